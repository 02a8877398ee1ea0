# Output, switches, and the host's spelling of Windows names.
#
# A translation gets only the definitions that it uses. Each must start in the first column, with a
# name that starts with cmd_, and be named in full wherever it is used.

# Ends the recipe, even from a subshell or from a line that may fail.
cmd_fatal() {
  printf 'fatal error: %s\n' "$1" >&2
  kill -USR1 $$
  exit 2
}
trap 'exit 2' USR1

# Runs one of the host's utilities, whatever the recipe has done to PATH.
cmd_host() { PATH=$cmd_tools LC_ALL=C "$@"; }
cmd_say() { printf '%s%s\n' "$1" "$cmd_eol"; }
# In a UTF-8 locale, bash takes the line feed after a stray byte for a part of a character.
cmd_read_line() { IFS= LC_ALL=C read -r "$1"; }
cmd_fail() { printf '%s\n' "$2" >&2; return "$1"; }

# Runs a function whose output goes to a file or pipe, where lines end in CRLF.
cmd_crlf() (cmd_eol=$cmd_cr; "$@")

# A function's switches are letters in its first argument, such as -qs.
cmd_switches='cmd_on=; case $1 in --) ;; -*) cmd_on=$1; shift; esac; [ "$1" != -- ] || shift'
cmd_has() { case $cmd_on in *$1*) ;; *) false; esac; }

# Sets cmd_replaced to TEXT with every OLD changed to NEW.
cmd_replace() {
  cmd_replaced=
  while case $1 in *"$2"*) ;; *) false; esac; do
    cmd_replaced=$cmd_replaced${1%%"$2"*}$3
    set -- "${1#*"$2"}" "$2" "$3"
  done
  cmd_replaced=$cmd_replaced$1
}

# Adds a word to cmd_list, for `eval "set -- $cmd_list"`.
cmd_add() {
  cmd_replace "$1" "'" "'\\''"
  cmd_list="$cmd_list '$cmd_replaced'"
}

# Sets cmd_glob to a pattern that matches NAME in any case, and keeps its * and ?.
cmd_fold() {
  cmd_glob=
  while [ -n "$1" ]; do
    set -- "${1#?}" "${1%"${1#?}"}"
    for cmd_pair in aA bB cC dD eE fF gG hH iI jJ kK lL mM nN oO pP qQ rR sS tT uU vV wW xX yY zZ ''; do
      case $cmd_pair in *"$2"*) break; esac
    done
    case $cmd_pair:$2 in
      ??:*) cmd_glob=${cmd_glob}[$cmd_pair] ;;
      :[][]) cmd_glob=${cmd_glob}[$2] ;;
      :\\) cmd_glob=$cmd_glob\\\\ ;;
      *) cmd_glob=$cmd_glob$2 ;;
    esac
  done
}

cmd_is_there() { [ -e "$1" ] || [ -L "$1" ]; }
cmd_is_wild() { case $1 in *[*?]*) ;; *) false; esac; }
cmd_is_null() { case /$1 in *[/\\][nN][uU][lL] | *[/\\][nN][uU][lL][:.]) ;; *) false; esac; }
cmd_is_console() { case $1 in [cC][oO][nN] | [cC][oO][nN]:) ;; *) false; esac; }

# Sets cmd_floor to the top of the drive that the current directory is on, with a final slash.
cmd_find_floor() {
  cmd_floor=$cmd_root/ cmd_other=$cmd_drives
  while [ -n "$cmd_other" ]; do
    cmd_part=${cmd_other%%"$cmd_lf"*} cmd_other=${cmd_other#*"$cmd_lf"}
    cmd_part=${cmd_part#?:}/
    case $PWD/ in "$cmd_part"*) [ ${#cmd_part} -le ${#cmd_floor} ] || cmd_floor=$cmd_part; esac
  done
}

# Sets cmd_found to the host's path for a Windows name, with as much of it as exists spelled as on
# disk. It fails on a drive that is not mapped.
cmd_try_locate() {
  cmd_replace "$1" '"' ''
  cmd_found=. cmd_floor=
  case $cmd_replaced in \\\\\?\\[A-Za-z]:*) cmd_replaced=${cmd_replaced#????}; esac
  case $cmd_replaced in
    \\\\*) return 1 ;;
    \\*) cmd_find_floor; cmd_found=${cmd_floor%/} cmd_replaced=.$cmd_replaced ;;
    *..*) cmd_find_floor ;;
  esac
  cmd_replace "$cmd_replaced" \\ /
  cmd_rest=$cmd_replaced
  case $cmd_rest in
    [A-Za-z]:*)
      cmd_fold "${cmd_rest%%:*}"
      cmd_found=$cmd_lf$cmd_drives
      case $cmd_found in *"$cmd_lf"$cmd_glob:*) ;; *) return 1; esac
      cmd_found=${cmd_found#*"$cmd_lf"$cmd_glob:}
      cmd_found=${cmd_found%%"$cmd_lf"*} cmd_rest=${cmd_rest#?:}
      cmd_floor=$cmd_found/
      case $cmd_rest:$PWD/ in /*) ;; *:"$cmd_floor"*) cmd_found=.; esac ;;
    "$cmd_top" | "$cmd_top"/*) cmd_found=$cmd_top cmd_rest=${cmd_rest#"$cmd_top"} cmd_floor=$cmd_root/ ;;
    /*) cmd_found=$cmd_root cmd_floor=$cmd_root/ ;;
  esac
  cmd_rest=$cmd_rest/
  while [ -n "$cmd_rest" ]; do
    cmd_part=${cmd_rest%%/*} cmd_rest=${cmd_rest#*/}
    case $cmd_part in
      '' | .) continue ;;
      ..)
        case $cmd_found/ in
          "$cmd_floor") ;;
          ./ | */../) [ "$cmd_found" -ef "$cmd_floor" ] || cmd_found=$cmd_found/.. ;;
          *) cmd_found=${cmd_found%/*} ;;
        esac
        continue ;;
    esac
    case $cmd_part in
      *[*?]*) ;;
      # Windows drops final dots and blanks. A wildcard may have found a name that has them.
      *[!.\ ]*[.\ ]) cmd_is_there "$cmd_found/$cmd_part" || cmd_part=${cmd_part%"${cmd_part##*[!. ]}"} ;;
    esac
    if ! cmd_is_there "$cmd_found/$cmd_part" && [ -d "$cmd_found/" ] && ! cmd_is_wild "$cmd_part"; then
      cmd_fold "$cmd_part"
      IFS=
      for cmd_other in "$cmd_found"/$cmd_glob; do
        if cmd_is_there "$cmd_other"; then cmd_part=${cmd_other##*/}; fi
      done
      unset IFS
    fi
    cmd_found=$cmd_found/$cmd_part
  done
  case $cmd_found in '') cmd_found=/ ;; ./-*) ;; *) cmd_found=${cmd_found#./}; esac
}

# cmd_try_locate, for a name that must be on a mapped drive.
cmd_locate() {
  cmd_try_locate "$1" ||
    cmd_fatal "'$1' is on a drive that is not mapped: add it to [drives] and translate again, or to cmd_drives in cmd.sh"
}

# DIRECTORY FILE: cmd_locate for a file's name from the disk, which Windows might not be able to spell.
cmd_locate_in() {
  case $2 in
    *[\\\"]* | *[.\ ]) cmd_locate "$1"; cmd_found=${cmd_found%/}/$2 ;;
    *) cmd_locate "${1:-./}$2" ;;
  esac
}

# Prints the host's path for a Windows name.
cmd_path() {
  if cmd_is_null "$1"; then cmd_found=/dev/null; else cmd_locate "$1"; fi
  printf %s "$cmd_found"
}

# Sets cmd_parent and cmd_file to the two parts of a Windows name.
cmd_part_name() {
  cmd_replace "$1" '"' ''
  cmd_file=${cmd_replaced##*[/\\:]}
  cmd_parent=${cmd_replaced%"$cmd_file"}
}

# Makes cmd_found absolute, with no `.` or `..` in it. The root becomes empty.
cmd_make_absolute() {
  case $cmd_found in /*) ;; *) cmd_found=${PWD%/}/$cmd_found; esac
  cmd_rest=${cmd_found#/}/ cmd_found=
  while [ -n "$cmd_rest" ]; do
    cmd_part=${cmd_rest%%/*} cmd_rest=${cmd_rest#*/}
    case $cmd_part in '' | .) ;; ..) cmd_found=${cmd_found%/*} ;; *) cmd_found=$cmd_found/$cmd_part; esac
  done
}

# Sets cmd_full to the absolute Windows name of NAME, on the drive that is nearest to it.
cmd_full_name() {
  cmd_try_locate "$1" || { cmd_full=$1; return; }
  cmd_make_absolute
  cmd_rest=$cmd_drives cmd_full=
  while [ -n "$cmd_rest" ]; do
    cmd_part=${cmd_rest%%"$cmd_lf"*} cmd_rest=${cmd_rest#*"$cmd_lf"}
    # bash 5.2 finds no match for a pattern that starts with an empty "${cmd_part#?:}".
    cmd_other=${cmd_part#?:}/
    case $cmd_found/ in "$cmd_other"*)
      cmd_other=${cmd_found#"${cmd_other%/}"}
      cmd_other=${cmd_part%%:*}:${cmd_other:-/}
      if [ -z "$cmd_full" ] || [ ${#cmd_other} -lt ${#cmd_full} ]; then cmd_full=$cmd_other; fi
    esac
  done
  cmd_replace "${cmd_full:-$cmd_found}" / \\
  cmd_full=$cmd_replaced
  case $1 in *[/\\]) cmd_full=${cmd_full%\\}\\; esac
}

# Sets cmd_windows_top and cmd_slashed_top to the Windows name of the build directory.
cmd_name_top() {
  cmd_full_name .
  cmd_replace "$cmd_full" \\ /
  cmd_windows_top=$cmd_full cmd_slashed_top=$cmd_replaced
}

# Prints the paths in DIRECTORY that match PATTERN, a line each, in the order of Windows.
cmd_entries() (
  cmd_fold "$2"
  # `*.*` and `a.*` also match names that have no dot, and `*.` matches only those.
  case $2 in *.\*) undotted=${cmd_glob%.\*} ;; *.) undotted=${cmd_glob%.} ;; *) undotted=/; esac
  for path in "${1%/}"/* "${1%/}"/.*; do
    case ${path##*/} in
      . | ..) continue ;;
      $cmd_glob) ;;
      *.*) continue ;;
      $undotted) ;;
      *) continue ;;
    esac
    case $path in *"$cmd_lf"*) cmd_fatal "the name '$path' holds a line feed"; esac
    if cmd_is_there "$path"; then printf '%s\n' "$path"; fi
  done | cmd_host sort -f
)

# Prints DIRECTORY and, if the switch s is on, those below it. Links are entered only if asked.
cmd_tree() (
  printf '%s\n' "$1"
  cmd_has s || exit 0
  cmd_entries "$1" '*' | while cmd_read_line path; do
    [ -d "$path" ] || continue
    if [ -L "$path" ]; then
      [ -n "$2" ] || continue
      case $(cd -P -- "$1" && pwd)/ in "$(cd -P -- "$path" && pwd)"/*) continue; esac
    fi
    cmd_tree "$path" "$2"
  done
)

# Sets cmd_list to the files that match PATTERN in what cmd_tree prints for DIRECTORY.
cmd_files_in() {
  cmd_list=$(cmd_tree "$1" "$3" | while cmd_read_line directory; do cmd_entries "$directory" "$2"; done |
    while cmd_read_line path; do
      [ -d "$path" ] || { cmd_list=; cmd_add "$path"; printf %s "$cmd_list"; }
    done)
}

# Sets cmd_list to the files that a name or pattern stands for.
cmd_files() {
  cmd_part_name "$1"
  cmd_list=
  if cmd_is_wild "$cmd_file" || cmd_has s; then
    cmd_locate "$cmd_parent"
    cmd_files_in "$cmd_found" "$cmd_file"
  else
    cmd_locate "$1"
    if cmd_is_there "$cmd_found" && [ ! -d "$cmd_found" ]; then cmd_add "$cmd_found"; fi
  fi
}

# Like cmd_files, for a command that also reads devices.
cmd_readable() {
  if cmd_is_null "$1"; then cmd_list=/dev/null
  elif cmd_is_console "$1"; then cmd_list=-
  else cmd_files "$1"; fi
}

# Sets cmd_found and cmd_file to the directory and pattern of NAME. A directory means all in it.
cmd_place() {
  cmd_part_name "$1"
  cmd_locate "$1"
  if ! cmd_is_wild "$cmd_file" && [ -d "$cmd_found" ]; then cmd_file='*'; else cmd_locate "$cmd_parent"; fi
}

# Prints a file, with UTF-16 as UTF-8.
cmd_read() {
  if [ ! -f "$1" ]; then
    cmd_host cat "$1"
  elif [ "$(cmd_host od -An -N2 -tx1 "$1" | cmd_host tr -d ' ')" = fffe ]; then
    cmd_host iconv -f UTF-16 -t UTF-8 "$1"
  else
    # It stops at the present size, since `type *.txt >all.txt` reads the file that it writes.
    cmd_size=$(cmd_host wc -c <"$1") || return
    [ $((cmd_size)) = 0 ] || cmd_host head -c $((cmd_size)) "$1"
  fi
}

# `if exist NAME`
cmd_exist() {
  cmd_part_name "$1"
  [ -n "$cmd_parent$cmd_file" ] || return
  case $cmd_file in
    '' | \* | \*.\* | [nN][uU][lL]) cmd_try_locate "$cmd_parent" && [ -d "$cmd_found" ] ;;
    *[*?]*) cmd_try_locate "$cmd_parent" && [ -n "$(cmd_entries "$cmd_found" "$cmd_file")" ] ;;
    *) cmd_try_locate "$1" && [ -e "$cmd_found" ] ;;
  esac
}

# Whether FILE is newer than OTHER. In bash 3.2 and busybox, `test -nt` sees only whole seconds. So
# does the find of busybox, whose stat shows the rest.
cmd_is_newer() {
  [ ! "$1" -nt "$2" ] || return 0
  [ ! "$2" -nt "$1" ] || return 1
  [ -z "$(cmd_host find -L "$1" -prune -newer "$2")" ] || return 0
  cmd_host stat -L -c %y "$1" "$2" 2>/dev/null |
    cmd_host awk '{ time[NR] = $0 } END { exit !(NR == 2 && time[1] > time[2]) }'
}

# Sets cmd_newer, which is $?, to the DEPENDENTS that are missing or newer than TARGET.
cmd_find_newer() {
  cmd_try_locate "$1" || cmd_found=
  cmd_target=$cmd_found cmd_newer=
  shift
  for cmd_name do
    if [ -e "$cmd_target" ] && cmd_try_locate "$cmd_name" && [ -e "$cmd_found" ]; then
      cmd_is_newer "$cmd_found" "$cmd_target" || continue
    fi
    case $cmd_name in *\"*) ;; *' '*) cmd_name=\"$cmd_name\"; esac
    cmd_newer=${cmd_newer:+$cmd_newer }$cmd_name
  done
}

# Sets VARIABLE to true or false: whether TARGET is missing, or older than one of the DEPENDENTS.
cmd_stale() {
  if (shift; cmd_find_newer "$@"; [ -n "$cmd_newer" ] || [ ! -e "$cmd_target" ]); then
    eval "$1=true"
  else
    eval "$1=false"
  fi
}
