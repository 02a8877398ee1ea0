# Commands that print, search, sort and compare.

# `type NAME...`
cmd_type() (
  cmd_on= code=0
  for name do
    cmd_readable "$name"
    if [ -z "$cmd_list" ]; then
      # After a missing file the other names get their turn, but not after a missing directory.
      cmd_exist "${cmd_parent:-./}" || cmd_fail 1 "$cmd_no_path ($name)" || exit
      cmd_fail 1 "$cmd_no_file ($name)" || code=1
    fi
    eval "set -- $cmd_list"
    for path do cmd_read "$path" || code=1; done
  done
  exit $code
)

# Prints a file's lines with no CR at their ends and no byte-order mark.
cmd_lines() { cmd_read "$1" | cmd_host awk 'NR == 1 { sub(/^\357\273\277/, "") } { sub(/\r$/, ""); print }'; }
cmd_end_lines() { cmd_host awk -v end="$cmd_eol" '{ print $0 end }'; }
cmd_upper() { printf %s "$1" | cmd_host tr a-z A-Z; }

# `more`: SKIP TAB_WIDTH NAME...
cmd_more() (
  eval "$cmd_switches"
  skip=$1 width=$2 switches=$cmd_on
  shift 2
  [ $# -gt 0 ] || set -- con
  for name do
    cmd_on=
    cmd_readable "$name"
    [ -n "$cmd_list" ] || cmd_fail 1 "Cannot access file $name" || exit
    eval "set -- $cmd_list"
    for path do
      cmd_lines "$path" | cmd_host expand -t "$width" | cmd_host awk -v skip="$skip" -v on="$switches" '
        NR > skip { if (!(on ~ /s/ && blank && $0 == "")) print; blank = $0 == "" }' | cmd_end_lines
    done
  done
)

# `find TEXT NAME...`
cmd_find() (
  eval "$cmd_switches"
  text=$1 code=1 failed=
  shift
  [ $# -gt 0 ] || { cmd_find_in -; exit; }
  for name do
    cmd_readable "$name"
    [ -n "$cmd_list" ] || cmd_fail 1 "File not found - $(cmd_upper "$name")" || failed=yes
    eval "set -- $cmd_list"
    for path do
      cmd_label "$name" "$path"
      cmd_say ''
      printf -- '---------- %s' "$(cmd_upper "$label")"
      if cmd_has c; then printf ': '; else cmd_say ''; fi
      cmd_find_in "$path" && code=0
    done
  done
  [ $code$failed != 1yes ] || code=2
  exit $code
)

# NAME PATH: sets label to the name by which a search shows the file.
cmd_label() {
  cmd_part_name "$1"
  label=$cmd_parent$cmd_file
  if cmd_is_wild "$1" || cmd_has s; then
    cmd_locate "$cmd_parent"
    cmd_replace "${2#"${cmd_found%/}"/}" / \\
    label=$cmd_parent$cmd_replaced
  fi
}

cmd_find_in() {
  cmd_lines "$1" | cmd_host awk 'BEGIN { text = ARGV[1]; on = ARGV[2]; end = ARGV[3]; ARGC = 1 }
    (text != "" && (on ~ /i/ ? index(tolower($0), tolower(text)) : index($0, text)) > 0) != (on ~ /v/) {
      count++
      if (on !~ /c/) print (on ~ /n/ ? "[" NR "]" : "") $0 end
    }
    END { if (on ~ /c/) print (count + 0) end; exit !count }' "$text" "$cmd_on" "$cmd_eol"
}

# `findstr`: COUNT EXPRESSION... NAME...
cmd_findstr() (
  eval "$cmd_switches"
  left=$1 expression= code=1 label=
  shift
  while [ $((left -= 1)) -ge 0 ]; do expression=${expression:+$expression|}$1; shift; done
  [ $# -gt 0 ] || { cmd_findstr_in -; exit; }
  if [ $# -gt 1 ] || cmd_has '[sm]' || cmd_is_wild "$1"; then labelled=yes; else labelled=; fi
  for name do
    cmd_readable "$name"
    [ -n "$cmd_list" ] || cmd_has s || cmd_fail 0 "FINDSTR: Cannot open $name"
    eval "set -- $cmd_list"
    for path do
      [ -z "$labelled" ] || cmd_label "$name" "$path"
      cmd_findstr_in "$path" && code=0
    done
  done
  exit $code
)

# A line keeps its own end. The x that is added shows whether the last line had one.
cmd_findstr_in() {
  { cmd_read "$1"; echo x; } | cmd_host awk '
    function search(line, ending,  text) {
      text = line; sub(/\r$/, "", text); number++
      if (((on ~ /i/ ? tolower(text) : text) ~ expression) == (on ~ /v/)) return
      if (label != "" && on ~ /m/) { if (!found) print label end }
      else print (label == "" ? "" : label ":") (on ~ /n/ ? number ":" : "") (ending && end != "" ? line : text end)
      found = 1
    }
    BEGIN {
      expression = ARGV[1]; on = ARGV[2]; label = ARGV[3]; end = ARGV[4]; ARGC = 1
      if (on ~ /i/) expression = tolower(expression)
    }
    NR == 1 { sub(/^\357\273\277/, "") }
    NR > 1 { search(last, 1) }
    { last = $0 }
    END { if (last != "x") search(substr(last, 1, length(last) - 1), 0); exit !found }
  ' "$expression" "$cmd_on" "$label" "$cmd_eol"
}

# `sort`: SKIP INPUT OUTPUT
cmd_sort() (
  eval "$cmd_switches"
  skip=$1 output=$3
  cmd_readable "$2"
  eval "set -- $cmd_list"
  [ $# = 1 ] || cmd_fail 1 "$cmd_no_file" || exit
  cmd_is_console "$output" || cmd_eol=$cmd_cr
  sorted=$(cmd_lines "$1" | cmd_host awk -v skip="$skip" -v on="$cmd_on" "$cmd_order"'
    {
      text = substr($0, skip + 1); key = ""
      if (on !~ /l/) key = order_key(text, on ~ /c/)
      else {
        if (on !~ /c/) text = tolower(text)
        for (at = 1; at <= length(text); at++) key = key (100 + codes[substr(text, at, 1)])
      }
      printf "%s, %09d %s\n", key, NR, $0
    }' | cmd_host sort | cmd_host awk -v on="$cmd_on" '
    on !~ /u/ || NR == 1 || $1 "" != key { lines[++count] = substr($0, length($1) + 12) }
    { key = $1 }
    END { for (at = 1; at <= count; at++) print lines[on ~ /r/ ? count + 1 - at : at] }' | cmd_end_lines; echo x)
  if cmd_is_console "$output"; then printf %s "${sorted%x}"; else printf %s "${sorted%x}" >"$(cmd_path "$output")"; fi
)

# `fc FILE OTHER`
cmd_fc() (
  eval "$cmd_switches"
  for name do
    cmd_readable "$name"
    [ -n "$cmd_list" ] || cmd_fail 2 "FC: cannot open $(cmd_upper "$name") - No such file or folder" || exit
    eval "set -- \"\$@\" $cmd_list"
  done
  cmd_say "Comparing files $1 and $(cmd_upper "$2")"
  cmd_has l || case $(cmd_upper "$1") in *.EXE | *.COM | *.SYS | *.OBJ | *.LIB | *.BIN) cmd_on=b; esac
  if cmd_host cmp -s "$3" "$4" || { ! cmd_has b && [ "$(cmd_fc_text "$3")" = "$(cmd_fc_text "$4")" ]; }; then
    cmd_say 'FC: no differences encountered'
    cmd_say ''
  else
    cmd_host diff "$3" "$4" | cmd_end_lines
    exit 1
  fi
)

cmd_fc_text() {
  cmd_lines "$1" | if cmd_has t; then cmd_host cat; else cmd_host expand; fi | cmd_host awk -v on="$cmd_on" '
    on ~ /w/ { $1 = $1; if ($0 == "") next }
    { print (on ~ /c/ ? tolower($0) : $0) }' | cmd_host od -An -v -tx1
}

# `dir /b`. The switch d lists only directories, and f only files.
cmd_dir() (
  eval "$cmd_switches"
  code=1
  for name do
    cmd_place "$name"
    [ -d "$cmd_found" ] || cmd_fail 1 "$cmd_no_path" || exit
    pattern=$cmd_file
    rows=$(cmd_tree "$cmd_found" | while cmd_read_line top; do cmd_entries "$top" "$pattern"; done |
      while cmd_read_line path; do
        if [ -d "$path" ]; then cmd_has f; else cmd_has d; fi && continue
        if cmd_has s; then cmd_full_name "$path"; else cmd_full=${path##*/}; fi
        printf '%s\n' "$cmd_full"
      done | if cmd_has l; then cmd_host tr A-Z a-z; else cmd_host cat; fi)
    if [ -n "$rows" ]; then printf '%s\n' "$rows" | cmd_end_lines; code=0
    elif cmd_is_everything "$pattern" && ! cmd_has f; then code=0
    else cmd_fail 0 'File Not Found'; fi
  done
  exit $code
)
