# Programs that are found, and arguments that are split or converted, while the build runs.

# Whether TEXT matches one of the wildcard patterns in LINES.
cmd_is_listed() {
  while [ -n "$2" ]; do
    cmd_fold "${2%%"$cmd_lf"*}"
    case $1 in $cmd_glob) return 0; esac
    case $2 in *"$cmd_lf"*) set -- "$1" "${2#*"$cmd_lf"}" ;; *) break; esac
  done
  false
}

# Sets cmd_value to PREFIX and the host's spelling of the rest of ARGUMENT, if that is a real path:
# it or its directory exists.
cmd_real_path() {
  set -- "$1" "${2#"$1"}"
  case $2 in *\"* | [A-Za-z]:[!/\\]*) return 1 ;; *[/\\.]*) ;; *) return 1; esac
  cmd_try_locate "$2" || return
  cmd_other=${cmd_found%/*}
  case $2 in
    [A-Za-z]:*) ;;
    [/\\]*) [ "${cmd_found%/}/" != "$cmd_floor" ] &&
      { [ -e "$cmd_found" ] || { [ "$cmd_other/" != "$cmd_floor" ] && [ -e "$cmd_other" ]; }; } ;;
    *[/\\][!/\\]*) [ "$cmd_other" = "$cmd_found" ] || [ -e "$cmd_other" ] ;;
    *) [ -e "$cmd_found" ] ;;
  esac || return
  case $2:$cmd_found in .[/\\]*:. | .[/\\]*:./*) ;; .[/\\]*) cmd_found=./$cmd_found; esac
  case $2 in *[/\\]) cmd_found=${cmd_found%/}/; esac
  cmd_value=$1$cmd_found
}

# Sets cmd_value to an argument as a host program needs it. A backslash is not always a separator.
cmd_convert() {
  cmd_value=$1
  case $1 in *[/\\.]*) ;; *) return 0; esac
  cmd_is_listed "$1" "$cmd_never" && return
  cmd_marks='[=:,]'
  case $1 in
    @*) cmd_marks='[=]'; cmd_real_path @ "$1" && return ;;
    [-/]*[/\\]*)
      case $1 in /*) cmd_real_path '' "$1" && return; esac
      for cmd_option in '[A-Za-z]' '[A-Za-z][A-Za-z]' '[A-Za-z][A-Za-z][A-Za-z]' \
        isystem include iquote idirafter imacros imsvc; do
        case $1 in ?$cmd_option*) cmd_real_path "${1%"${1#?$cmd_option}"}" "$1" && return; esac
      done ;;
    [-/]*) ;;
    *) cmd_marks='[=]'; cmd_real_path '' "$1" && return ;;
  esac
  cmd_tail=$1
  while case $cmd_tail in *$cmd_marks*) ;; *) false; esac; do
    cmd_tail=${cmd_tail#*$cmd_marks}
    cmd_real_path "${1%"$cmd_tail"}" "$1" && return
  done
  if cmd_is_listed "$1" "$cmd_always"; then cmd_replace "$1" \\ /; cmd_value=$cmd_replaced; fi
}

cmd_argument() { cmd_convert "$1"; printf %s "$cmd_value"; }

# Runs a command. The text after a word :split: is split by the rules of the C runtime; after
# :convert:, its paths are converted too.
cmd_split() {
  cmd_list= cmd_mode=
  for cmd_word do
    case $cmd_mode:$cmd_word in
      ::split: | ::convert:) cmd_mode=${cmd_word#:} ;;
      :*) cmd_add "$cmd_word" ;;
      *) cmd_add_split "$cmd_word"; cmd_mode= ;;
    esac
  done
  eval "set -- $cmd_list"
  "$@"
}

cmd_add_split() {
  while cmd_read_line cmd_value; do
    [ -n "$cmd_value" ] || continue
    cmd_value=${cmd_value#:}
    [ "$cmd_mode" = split: ] || cmd_convert "$cmd_value"
    cmd_add "$cmd_value"
  done <<END
$(printf '%s \n' "$1" | cmd_host awk '{
  for (at = 1; at <= length($0); at++) {
    letter = substr($0, at, 1)
    if (letter ~ /[ \t]/ && (!quoted || at == length($0))) {
      if (open) print ":" word
      open = 0; word = ""; continue
    }
    open = 1
    if (letter == "\\") {
      for (count = 1; substr($0, at + 1, 1) == "\\"; count++) at++
      halved = substr($0, at + 1, 1) == "\""
      for (kept = halved ? int(count / 2) : count; kept > 0; kept--) word = word "\\"
      if (halved && count % 2) { word = word "\""; at++ }
    } else if (letter != "\"") word = word letter
    else if (quoted && substr($0, at + 1, 1) == "\"") { word = word letter; at++ }
    else quoted = !quoted
  }
}')
END
}

# Sets cmd_program to the first of the FILES in DIRECTORY, in any case, that can be run.
cmd_program_in() {
  cmd_directory=$1
  shift
  for cmd_file do
    cmd_fold "$cmd_file"
    IFS=
    for cmd_program in "$cmd_directory/$cmd_file" "$cmd_directory"/$cmd_glob; do
      unset IFS
      [ -f "$cmd_program" ] || continue
      case $cmd_program in *.[eE][xX][eE] | *.[cC][oO][mM] | *.[bB][aA][tT] | *.[cC][mM][dD]) return 0; esac
      [ -x "$cmd_program" ] && return
    done
  done
  false
}

# Sets cmd_program as Windows would: here first, then along PATH, with extensions implied.
cmd_find_program() {
  cmd_part_name "$1"
  case $cmd_file in
    *.[eE][xX][eE]) set -- "$cmd_file" "${cmd_file%.*}" ;;
    *.*) set -- "$cmd_file" "$cmd_file.exe" ;;
    *) set -- "$cmd_file.com" "$cmd_file.exe" "$cmd_file.bat" "$cmd_file.cmd" "$cmd_file" ;;
  esac
  cmd_name=$cmd_file cmd_text=$PATH:
  cmd_try_locate "$cmd_parent" && cmd_program_in "$cmd_found" "$@" && return
  while [ -z "$cmd_parent" ] && [ -n "$cmd_text" ]; do
    cmd_program_in "${cmd_text%%:*}" "$cmd_name" "$@" && return
    cmd_text=${cmd_text#*:}
  done
  false
}

cmd_unknown() {
  cmd_fail 127 "'$1' is not recognized as an internal or external command,
operable program or batch file."
}

# Fails unless the command's program can be started.
cmd_require() {
  case ${1-} in
    '') ;;
    */*) [ -x "$1" ] && [ -f "$1" ] ;;
    *) command -v -- "$1" >/dev/null ;;
  esac || cmd_find_program "$1" || cmd_unknown "$1" || return 1
}

# Runs a batch file that was not there when the recipes were translated.
cmd_run_batch() {
  cmd_text=\"$1\"
  shift
  for cmd_word do
    case $cmd_word in '' | *[\ \&\|\<\>^]*) cmd_word=\"$cmd_word\"; esac
    cmd_text="$cmd_text $cmd_word"
  done
  exec nmake "--command=$cmd_text"
}

cmd_start_verbatim() (cmd_never='*'; cmd_start "$@")

# Starts a program. A Windows one goes through the runner, with its arguments as written.
cmd_start() (
  [ $# -gt 0 ] || exit 0
  cmd_find_program "$1" || cmd_unknown "$1" || exit
  shift
  case $cmd_program in
    *.[bB][aA][tT] | *.[cC][mM][dD]) cmd_run_batch "$cmd_program" "$@" ;;
    *.[eE][xX][eE] | *.[cC][oO][mM])
      if [ "$(cmd_host od -An -N2 -tx1 "$cmd_program" | cmd_host tr -d ' ')" = 4d5a ]; then
        [ -z "$cmd_wine_path" ] || export WINEPATH="$cmd_wine_path$WINEPATH"
        cmd_runner "$cmd_program" "$@"
        exit
      fi ;;
  esac
  for cmd_word do
    cmd_convert "$cmd_word"
    shift
    set -- "$@" "$cmd_value"
  done
  cmd_exec "$cmd_program" "$@"
)

# `where NAME...`
cmd_where() (
  eval "$cmd_switches"
  code=1
  for name do
    cmd_find_program "$name" || continue
    code=0
    cmd_has q || { cmd_full_name "$cmd_program"; cmd_say "$cmd_full"; }
  done
  [ $code = 0 ] || cmd_has q || cmd_fail 1 'INFO: Could not find files for the given pattern(s).'
  exit $code
)
