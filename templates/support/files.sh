# Commands that change files.

cmd_no_file='The system cannot find the file specified.'
cmd_exists='Cannot create a file when that file already exists.'
cmd_in_use='The process cannot access the file because it is being used by another process.'
cmd_no_path='The system cannot find the path specified.'

# The guard keeps commands that destroy files away from the root: with an empty macro,
# `del /s /q $(OUT)\*.*` would empty the machine. A command checks all its names first.
cmd_refuse() { cmd_fatal "refusing to run '$1' on '$2': $3; is a macro empty?"; }

cmd_guard_spelling() {
  cmd_replace "$2" '"' ''
  case $cmd_replaced in
    \\\\*) ;;
    \\*) cmd_refuse "$1" "$2" 'it starts at the root directory' ;;
    *[!\ ]*) ;;
    *) cmd_refuse "$1" "$2" 'the name is empty' ;;
  esac
}

# Sets cmd_depth to 0, 1 or 2 (or more): how far below the root DIRECTORY is, as written or through
# links, whichever is less.
cmd_measure() {
  cmd_depth=2
  for cmd_how in -L -P; do
    cmd_here=$(CDPATH= cd $cmd_how -- "$1" 2>/dev/null && pwd) || continue
    cmd_base=$(cd $cmd_how -- "$cmd_root/" && pwd)
    cmd_here=${cmd_here%/}/ cmd_base=${cmd_base%/}/
    case $cmd_base in "$cmd_here"*) cmd_depth=0; return; esac
    case $cmd_here in "$cmd_base"*) cmd_here=${cmd_here#"$cmd_base"} ;; *) cmd_here=${cmd_here#/}; esac
    case $cmd_here in */*/*) ;; *) cmd_depth=1; esac
  done
}

# COMMAND NAME: refuses to remove or replace the root or what is directly in it.
cmd_guard_entry() {
  cmd_guard_spelling "$1" "$2"
  cmd_locate "$2"
  case /$cmd_found in
    */. | */..) cmd_measure "$cmd_found/.." ;;
    /*/*) cmd_measure "${cmd_found%/*}/" ;;
    *) cmd_measure . ;;
  esac
  [ $cmd_depth != 0 ] || cmd_refuse "$1" "$2" 'it is the root directory or directly in it'
}

cmd_is_everything() { case $1 in *[!*?.]* | *.*.* | .* | *.\?*\?) false ;; *\**) ;; *) false; esac; }

# COMMAND NAME: refuses to remove files in the root, or to sweep a directory that is directly in it.
cmd_guard_contents() {
  cmd_guard_spelling "$1" "$2"
  cmd_place "$2"
  cmd_measure "$cmd_found"
  [ $cmd_depth != 0 ] || cmd_refuse "$1" "$2" 'it reaches the root directory'
  [ $cmd_depth = 1 ] && [ ! "$cmd_found" -ef . ] || return 0
  if cmd_has s || cmd_is_everything "$cmd_file" ||
    { cmd_is_wild "$cmd_file" && [ "$cmd_found" != "$cmd_root/tmp" ]; }; then
    cmd_refuse "$1" "$2" 'it sweeps a directory that is directly in the root'
  fi
}

cmd_guard_switch() { if cmd_exist "$2"; then cmd_guard_entry "$1" "$2"; fi; }

# Asks a question. Sets cmd_answer to the first line that starts with one of LETTERS.
cmd_question() {
  printf %s "$1"
  while read -r cmd_answer || [ -n "$cmd_answer" ]; do
    case $cmd_answer in [$2]*) cmd_say "$(printf %.1s "$cmd_answer" | cmd_host tr a-z A-Z)"; return; esac
  done
  cmd_say ''
  false
}

# Not `test -w`, which is always true for root.
cmd_is_read_only() { [ -f "$1" ] && case $(cmd_host ls -Lld -- "$1") in ??w*) false; esac; }

# `del NAME...`
cmd_del() (
  eval "$cmd_switches"
  for name do cmd_is_null "$name" || cmd_guard_contents del "$name"; done
  code=0
  for name do
    cmd_is_null "$name" && continue
    cmd_locate "$name"
    # Windows would empty the directory that a link points to.
    if [ -L "$cmd_found" ] && [ -d "$cmd_found" ]; then
      case /$name in *[/\\] | *[/\\]. | *[/\\]..) ;; *) cmd_host rm -f -- "$cmd_found"; continue; esac
    fi
    cmd_place "$name"
    top=$cmd_found pattern=$cmd_file
    [ -d "$top" ] || cmd_fail 1 "$cmd_no_path" || { code=1; continue; }
    cmd_full_name "$top/$pattern"
    shown=$cmd_full
    if cmd_is_everything "$pattern" && ! cmd_has q; then
      cmd_question "$shown, Are you sure (Y/N)? " YyNn || { code=1; continue; }
      case $cmd_answer in [Nn]*) continue; esac
    fi
    cmd_files "$top/$pattern"
    # A file that is missing or stays is no failure: `clean` targets depend on that.
    [ -n "$cmd_list" ] || cmd_is_everything "$pattern" || cmd_fail 0 "Could Not Find $shown"
    eval "set -- $cmd_list"
    if [ $# -gt 1 ] && ! cmd_has s; then
      # One process for them all, unless one is read-only.
      cmd_has f || [ -z "$(cmd_host find "$@" -prune ! -perm -200 2>&1)" ] &&
        cmd_host rm -f -- "$@" 2>/dev/null && continue
    fi
    for path do
      cmd_full_name "$path"
      if ! cmd_has f && [ ! -L "$path" ] && cmd_is_read_only "$path"; then
        cmd_say "$cmd_full"
        cmd_fail 0 'Access is denied.'
      elif cmd_host rm -f -- "$path" && cmd_has s; then
        cmd_say "Deleted file - $cmd_full"
      fi
    done
  done
  exit $code
)

# `mkdir NAME...`
cmd_mkdir() (
  code=0
  for name do
    cmd_is_null "$name" && continue
    cmd_locate "$name"
    if [ -z "$name" ] || cmd_is_wild "$name" || case $name in [!A-Za-z]:*) ;; *) false; esac; then
      cmd_fail 1 'The filename, directory name, or volume label syntax is incorrect.'
    elif cmd_is_there "$cmd_found"; then
      cmd_fail 1 "A subdirectory or file $name already exists."
    else
      cmd_host mkdir -p -- "$cmd_found"
    fi || code=1
  done
  exit $code
)

# `rmdir NAME...`. Its exit code is the error number of Windows.
cmd_rmdir() (
  eval "$cmd_switches"
  for name do cmd_guard_entry rmdir "$name"; done
  code=0
  for name do
    if cmd_has s && ! cmd_has q; then
      cmd_question "$name, Are you sure (Y/N)? " YyNn || { code=1; continue; }
      case $cmd_answer in [Nn]*) continue; esac
    fi
    cmd_locate "$name"
    path=$cmd_found
    if cmd_is_wild "$name"; then
      cmd_fail 123 'The filename, directory name, or volume label syntax is incorrect.'
    elif ! cmd_is_there "$path"; then
      if [ "${path%/*}" = "$path" ] || [ -d "${path%/*}" ]; then cmd_fail 2 "$cmd_no_file"; else cmd_fail 3 "$cmd_no_path"; fi
    elif [ -f "$path" ]; then
      cmd_fail 255 'The directory name is invalid.'
    elif [ -L "$path" ]; then
      cmd_host rm -f -- "$path"
    elif case $(pwd -P)/ in "$(CDPATH= cd -P -- "$path" && pwd)"/*) ;; *) false; esac; then
      cmd_fail 32 "$cmd_in_use"
    elif cmd_has s; then
      cmd_host rm -rf -- "$path"
    else
      cmd_host rmdir -- "$path" 2>/dev/null || cmd_fail 145 'The directory is not empty.'
    fi || code=$?
  done
  exit $code
)

# Sets cmd_masked to the name that FILE gets from a MASK such as *.bak.
cmd_mask() {
  case $2 in \*) cmd_masked=$1; return ;; *[*?]*) ;; *) cmd_masked=${2%"${2##*[!. ]}"}; return; esac
  cmd_masked= cmd_text=$1 cmd_tail=$2
  while [ -n "$cmd_tail" ]; do
    cmd_word=${cmd_tail%"${cmd_tail#?}"} cmd_tail=${cmd_tail#?}
    case $cmd_word in
      \*)
        cmd_word=
        case $cmd_tail in [!*?]*) cmd_word=${cmd_tail%"${cmd_tail#?}"} cmd_tail=${cmd_tail#?}; esac
        cmd_masked=$cmd_masked${cmd_text%"$cmd_word"*}$cmd_word
        case $cmd_text in *"$cmd_word"*) cmd_text=${cmd_text##*"$cmd_word"} ;; *) cmd_text=; esac ;;
      .)
        cmd_masked=$cmd_masked.
        case $cmd_text in *.*) cmd_text=${cmd_text#*.} ;; *) cmd_text=; esac ;;
      *)
        [ "$cmd_word" != \? ] || cmd_word=${cmd_text%"${cmd_text#[!.]}"}
        cmd_masked=$cmd_masked$cmd_word cmd_text=${cmd_text#[!.]} ;;
    esac
  done
  cmd_masked=${cmd_masked%"${cmd_masked##*[!. ]}"}
}

# Sets cmd_real to the file that PATH leads to, if that is a symbolic link.
cmd_follow_links() {
  cmd_real=$1
  while [ -L "$cmd_real" ] && [ -e "$cmd_real" ]; do
    cmd_part=$(cmd_host readlink -- "$cmd_real") || return
    case $cmd_part in /*) cmd_real=$cmd_part ;; *) cmd_real=${cmd_real%"${cmd_real##*/}"}./$cmd_part; esac
  done
}

# FILE COMMAND...: has COMMAND write the file $draft, which then takes the place of FILE. A copy that
# stops half way thus leaves nothing that looks up to date.
cmd_write_whole() (
  ! cmd_is_read_only "$1" && [ ! -d "$1" ] || cmd_fail 1 'Access is denied.' || exit
  cmd_follow_links "$1" || exit
  shift
  draft=${cmd_real%"${cmd_real##*/}"}.copy.$$.tmp
  trap 'cmd_host rm -f -- "$draft"; exit 1' HUP INT TERM
  if [ -e "$cmd_real" ] && [ ! -f "$cmd_real" ]; then
    # A device is written to, and never replaced.
    draft=${TMPDIR:-/tmp}/copy.$$.tmp
    (set -C; : >"$draft") || exit 1
    "$@" && cmd_host cat "$draft" >"$cmd_real"
  else
    "$@" && cmd_host mv -f -- "$draft" "$cmd_real" && exit
  fi
  code=$?
  cmd_host rm -f -- "$draft"
  [ $code = 0 ]
)

# Copies a file with its time, which decides what is rebuilt. The copy is not read-only.
cmd_copy_file() { cmd_write_whole "$2" cmd_draft_copy "$1"; }

# The cp of busybox drops the fraction of a second, which would leave the copy older than its source.
cmd_draft_copy() {
  cmd_host cp -p -- "$1" "$draft" && cmd_host chmod -- u+w "$draft" && cmd_host touch -r "$1" -- "$draft"
}

# `copy SOURCE... DESTINATION`. The switch j joins the sources, and z ends the result with Ctrl+Z.
cmd_copy() (
  eval "$cmd_switches"
  eval "destination=\${$#}"
  files= left=$# count=0 code=0 listed=
  cmd_has j && listed=yes
  for name do
    [ $((left -= 1)) -gt 0 ] || break
    cmd_locate "$name"
    if [ -n "$name" ] && [ -d "$cmd_found" ]; then name=$name/'*'; fi
    cmd_is_wild "$name" && listed=yes
    cmd_readable "$name"
    files="$files $cmd_list"
  done
  eval "set -- $files"
  cmd_part_name "$destination"
  parent=$cmd_parent mask=$cmd_file
  cmd_locate "$destination"
  if [ -z "$mask" ] || [ -d "$cmd_found" ]; then parent=$parent$mask/ mask='*'; fi
  if cmd_has j || { [ $# -gt 1 ] && ! cmd_is_wild "$mask"; }; then joining=yes; else joining=; fi
  [ $# -gt 0 ] || cmd_fail 1 "$cmd_no_file" || { [ -n "$listed" ] || exit 1; code=1; }
  for path do
    [ -z "$listed" ] || { cmd_replace "${path#./}" / \\; cmd_say "$cmd_replaced"; }
    [ -z "$joining" ] || continue
    cmd_copy_to "$path" && count=$((count + 1)) || code=1
  done
  if [ -n "$joining" ] && [ $# -gt 0 ]; then cmd_copy_to "$@" && count=1 || code=1; fi
  cmd_say "$(printf %9d $count) file(s) copied."
  exit $code
)

# Copies or joins the FILES, for cmd_copy.
cmd_copy_to() {
  cmd_is_null "$destination" && return
  cmd_is_console "$destination" && { cmd_host cat "$@"; return; }
  if [ "$1" = /dev/null ]; then cmd_mask nul "$mask"; else cmd_mask "${1##*/}" "$mask"; fi
  cmd_locate_in "$parent" "$cmd_masked"
  target=$cmd_found
  [ "$1:$cmd_masked" != /dev/null:nul ] || target=/dev/null
  if [ $# = 1 ] && [ "$1" -ef "$target" ]; then
    [ -n "$joining" ] || cmd_fail 1 'The file cannot be copied onto itself.' || return
    cmd_has z || { cmd_host touch -- "$target"; return; }
  fi
  if [ -z "$joining" ] && [ -f "$1" ] && ! cmd_has '[az]'; then cmd_copy_file "$1" "$target"; return; fi
  cmd_write_whole "$target" cmd_draft_joined "$@"
}

# Writes the FILES to $draft, which gets the permissions of $target.
cmd_draft_joined() {
  [ ! -f "$target" ] || cmd_host cp -p -- "$target" "$draft" || return
  (
    index=0
    for path do
      # `copy a+b a` appends. Otherwise Windows has emptied the destination by its turn.
      index=$((index + 1))
      if [ "$path" -ef "$target" ]; then cmd_has j && [ $index = 1 ] || continue; fi
      size=
      if [ -f "$path" ] && { cmd_has a || { [ -n "$joining" ] && ! cmd_has b; }; }; then
        # Text ends at its first Ctrl+Z.
        size=$({ cmd_host cat "$path"; printf '\032'; } | cmd_host tr -c '\032' x | cmd_host tr '\032' '\n' |
          cmd_host awk 'NR == 1 { print length($0) }')
      fi
      case $size in '') cmd_host cat "$path" ;; 0) ;; *) cmd_host head -c "$size" "$path"; esac || exit
    done
    if cmd_has z; then printf '\032'; fi
  ) >"$draft"
}

# `xcopy SOURCE DESTINATION`
cmd_xcopy() (
  eval "$cmd_switches"
  count=0
  cmd_xcopy_all "$@"
  code=$?
  cmd_has t || cmd_say "$count File(s) copied"
  exit $code
)

cmd_xcopy_all() {
  cmd_place "$1"
  top=$cmd_found pattern=$cmd_file whole= mask='*'
  cmd_is_wild "$1" || [ "$pattern" != \* ] || whole=yes
  cmd_files_in "$top" "$pattern" links
  files=$cmd_list
  if [ -z "$1" ] || [ ! -d "$top" ] || { [ -z "$files" ] && ! cmd_is_wild "$pattern"; }; then
    cmd_fail 4 "File not found - $pattern"
    return
  fi
  [ -n "$files$whole" ] || cmd_has e || { cmd_fail 0 "File not found - $pattern"; return; }
  cmd_part_name "$2"
  cmd_locate "$2"
  if cmd_is_wild "$2" || [ -f "$cmd_found" ]; then cmd_answer=f
  elif [ -d "$cmd_found" ] || [ -z "$cmd_file" ]; then cmd_answer=d
  elif cmd_is_wild "$pattern" && cmd_has i; then cmd_answer=d
  elif ! cmd_is_wild "$pattern" && cmd_has I; then cmd_answer=f
  else
    cmd_replace "$2" / \\
    cmd_say "Does $cmd_replaced specify a file name"
    cmd_say 'or directory name on the target'
    cmd_question '(F = file, D = directory)? ' FfDd ||
      cmd_fail 4 "No answer was given: end a directory with \\, or use 'echo f | xcopy'." || return
  fi
  case $cmd_answer in [Ff]*) mask=$cmd_file; cmd_locate "$cmd_parent"; esac
  destination=$cmd_found
  if [ -n "$whole" ] && cmd_has s; then
    cmd_full_name "$top/"; outer=$cmd_full
    cmd_full_name "$destination"
    case $cmd_full in "$outer"?*) cmd_fail 4 'Cannot perform a cyclic copy'; return; esac
  fi
  if cmd_has e && ! cmd_has u; then
    cmd_tree "$top" links | while cmd_read_line path; do
      cmd_locate "$destination/${path#"$top"}"
      cmd_host mkdir -p -- "$cmd_found" || exit
    done || return 4
  fi
  eval "set -- $files"
  for path do
    cmd_mask "${path##*/}" "$mask"
    below=${path#"${top%/}"}
    cmd_locate_in "$destination${below%/*}/" "$cmd_masked"
    target=$cmd_found
    if [ -e "$target" ]; then ! cmd_has d || cmd_is_newer "$path" "$target"; else ! cmd_has u; fi || continue
    [ ! "$path" -ef "$target" ] || cmd_fail 4 'File cannot be copied onto itself' || return
    cmd_has q || { cmd_replace "${path#./}" / \\; cmd_say "$cmd_replaced"; }
    case $target in ?*/*) [ -d "${target%/*}" ] || cmd_host mkdir -p -- "${target%/*}" || return 4; esac
    cmd_has t && continue
    if cmd_has r && [ -f "$target" ]; then cmd_host chmod u+w "$target"; fi
    if cmd_copy_file "$path" "$target"; then count=$((count + 1)); else cmd_has c || return 4; fi
    if cmd_has k && cmd_is_read_only "$path"; then cmd_host chmod a-w "$target"; fi
  done
  return 0
}

# COMMAND NAME: sets cmd_list to what NAME stands for, if the guard lets it be taken away.
cmd_sources() {
  cmd_on= cmd_list=
  if cmd_is_wild "$2"; then
    cmd_guard_contents "$1" "$2"
    cmd_files "$2"
  else
    cmd_guard_entry "$1" "$2"
    if cmd_is_there "$cmd_found"; then cmd_add "$cmd_found"; fi
  fi
  [ -n "$cmd_list" ] || cmd_fail 1 "$cmd_no_file"
}

# Whether PATH is a symbolic or hard link to FILE.
cmd_is_link_to() {
  [ "$1" -ef "$2" ] && { [ -L "$1" ] || [ -n "$(cmd_host find "$1" -prune -type f -links +1)" ]; }
}

# `move SOURCE DESTINATION`
cmd_move() (
  source=$1 destination=$2 count=0 code=0 kind=file into=
  cmd_guard_spelling move "$2"
  ! cmd_is_null "$2" || cmd_fail 1 "$cmd_exists" || exit
  cmd_sources move "$1" || exit
  eval "set -- $cmd_list"
  [ ! -d "$1" ] || kind=dir
  cmd_part_name "$destination"
  cmd_locate "$destination"
  if [ $kind = dir ] && [ "$cmd_found" = "$1" ] && [ "$cmd_file" = "${1##*/}" ]; then
    cmd_fail 1 "$cmd_in_use"
    exit
  fi
  if [ -d "$cmd_found" ] && [ "$cmd_found" != "$1" ]; then into=yes; fi
  if [ $kind = file ] && [ -z "$cmd_file" ]; then into=yes; fi
  [ -n "$into" ] || { [ $# = 1 ] && ! cmd_is_wild "$destination"; } ||
    cmd_fail 1 'Cannot move multiple files to a single file.' || exit
  for path do
    name=${destination%[/\\]}${into:+/${path##*/}}
    if cmd_is_wild "$source"; then cmd_full_name "$path"; cmd_say "$cmd_full"; fi
    cmd_guard_entry move "$name"
    cmd_part_name "$name"
    if [ -n "$into" ]; then cmd_file=${path##*/}; cmd_locate_in "${destination%[/\\]}/" "$cmd_file"; fi
    target=$cmd_found
    spelled=${target%"${target##*/}"}$cmd_file
    if [ "$target" != "$path" ]; then
      # A link that replaced what it points to would be all that is left of it.
      [ ! -d "$target" ] && ! cmd_is_read_only "$target" && ! cmd_is_link_to "$path" "$target" ||
        cmd_fail 1 'Access is denied.' && cmd_host mv -f -- "$path" "$target"
    fi && { [ "$target" = "$spelled" ] || cmd_host mv -f -- "$target" "$spelled"; } &&
      count=$((count + 1)) || code=1
  done
  cmd_say "$(printf %9d $count) $kind(s) moved."
  exit $code
)

# `ren NAME NEW`
cmd_ren() (
  cmd_replace "$2" '"' ''
  mask=$cmd_replaced code=0
  case $mask in '' | *[/\\:]*) cmd_fail 1 'The syntax of the command is incorrect.'; exit; esac
  ! cmd_is_null "$mask" || cmd_fail 1 "$cmd_exists" || exit
  cmd_sources ren "$1" || exit
  eval "set -- $cmd_list"
  for path do
    cmd_mask "${path##*/}" "$mask"
    target=${path%"${path##*/}"}$cmd_masked
    [ "$target" != "$path" ] || continue
    cmd_locate "$target"
    if [ "${cmd_found##*/}" != "${path##*/}" ] && cmd_is_there "$cmd_found"; then
      cmd_fail 1 'A duplicate file name exists, or the file cannot be found.'
    else
      cmd_host mv -f -- "$path" "$target"
    fi || code=1
  done
  exit $code
)

# LINK TARGET. The switch h makes a hard link, and j a junction, which holds an absolute name.
cmd_mklink() (
  eval "$cmd_switches"
  ! cmd_is_wild "$1" || cmd_fail 1 'The filename, directory name, or volume label syntax is incorrect.' || exit
  cmd_locate "$1"
  cmd_make_absolute
  link=$cmd_found what='symbolic link'
  ! cmd_is_there "${link:-/}" && ! cmd_is_null "$1" || cmd_fail 1 "$cmd_exists" || exit
  [ -d "${link%/*}/" ] || cmd_fail 1 "$cmd_no_path" || exit
  # A symbolic link's target is seen from the link's directory.
  cmd_has '[hj]' || cd "${link%/*}/" || exit
  cmd_locate "$2"
  if cmd_has h; then
    what=Hardlink
    [ -f "$cmd_found" ] || cmd_fail 1 "$cmd_no_file" || exit
    cmd_follow_links "$cmd_found" && cmd_host ln -- "$cmd_real" "$link"
  else
    if cmd_has j; then what=Junction; cmd_make_absolute; fi
    cmd_host ln -s -- "${cmd_found:-/}" "$link"
  fi || exit 1
  cmd_replace "$1 <<===>> $2" / \\
  cmd_say "$what created for $cmd_replaced"
)

# The switch r makes files read-only, and w writable.
cmd_attrib() (
  eval "$cmd_switches"
  cmd_guard_spelling attrib "$1"
  cmd_files "$1"
  [ -n "$cmd_list" ] || cmd_exist "$1" || cmd_say "File not found - $1"
  eval "set -- $cmd_list"
  for path do
    [ ! -L "$path" ] || continue
    if cmd_has r; then cmd_host chmod a-w "$path"; elif cmd_has w; then cmd_host chmod u+w "$path"; fi
  done
)
