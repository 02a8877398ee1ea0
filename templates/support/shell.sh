# Variables, the error level, directories, `if` and `for`.

# Makes the last status the error level. 255 stands for WIDE, if that does not fit a byte. 127 is
# from a program that is missing, for which cmd.exe exits with 1.
cmd_level() {
  set -- $? "${1:-0}"
  [ $1 != 127 ] || set -- 1 0
  cmd_errorlevel=$1
  if [ $1 = 255 ] && { [ "$2" -lt 0 ] || [ "$2" -gt 255 ]; }; then cmd_errorlevel=$2; fi
  return $1
}

# The same after a program, whose DIRECTORY may be missing too.
cmd_program_level() {
  cmd_errorlevel=$?
  [ $cmd_errorlevel = 127 ] || return $cmd_errorlevel
  if cmd_exist "${1:-.}/"; then cmd_errorlevel=9009; else cmd_errorlevel=3; fi
  return 1
}

# The status of a batch file that runs to its end: its last command's failure, or the error level.
cmd_final_status() {
  set -- $?
  [ $1 != 0 ] || set -- "$(cmd_status "$cmd_errorlevel")"
  return $1
}

# Keeps the last status, unless it is that of a redirection that failed.
cmd_unopened() {
  set -- $?
  [ -n "$cmd_opened" ] || return 1
  return $1
}

# Prints an exit code as a byte. A failure stays one.
cmd_status() {
  case $1 in '' | - | *[!0-9-]* | ?*-*) echo 0 ;; -* | ????*) echo 255 ;; *) [ "$1" -gt 255 ] && echo 255 || echo "$1"; esac
}

cmd_is_name() { case $1 in '' | [0-9]* | *[!A-Za-z0-9_]*) false; esac; }

# Sets cmd_spelling to the environment's spelling of a variable, and fails if there is none.
cmd_spell() {
  cmd_is_name "$1" || return
  cmd_spelling=$(cmd_host awk 'BEGIN {
    if (ARGV[1] in ENVIRON) print ARGV[1]
    else for (name in ENVIRON) if (toupper(name) == toupper(ARGV[1])) { print name; exit }
  }' "$1")
  [ -n "$cmd_spelling" ] && eval "[ -n \"\${$cmd_spelling+set}\" ]"
}

# Sets cmd_value, and fails if the variable is not defined.
cmd_defined() {
  if cmd_spell "$1"; then
    eval "cmd_value=\$$cmd_spelling"
    [ "$cmd_spelling" != PATH ] || cmd_value=${cmd_windows_path-$PATH}
    return 0
  fi
  case $(printf %s "$1" | cmd_host tr a-z A-Z) in
    CD) cmd_full_name .; cmd_value=$cmd_full ;;
    __CD__) cmd_full_name ./; cmd_value=$cmd_full ;;
    ERRORLEVEL) cmd_value=${cmd_errorlevel-0} ;;
    DATE) cmd_value=$(cmd_host date '+%a %m/%d/%Y') ;;
    TIME) cmd_value=$(cmd_host date +%H:%M:%S.00); case $cmd_value in 0*) cmd_value=" ${cmd_value#0}"; esac ;;
    RANDOM) cmd_value=$(($(cmd_host od -An -N2 -tu2 /dev/urandom) % 32768)) ;;
    *) false ;;
  esac
}

# Prints %NAME%, or else UNDEFINED. An edit is: slice START [LENGTH], all OLD NEW or start OLD NEW.
cmd_get() {
  cmd_defined "$1" || { printf %s "$2"; return; }
  [ $# -gt 2 ] || { printf %s "$cmd_value"; return; }
  shift 2
  cmd_host awk 'BEGIN {
    text = ARGV[1]; size = length(text)
    if (ARGV[2] == "slice") {
      start = ARGV[3] + 0; if (start < 0) start += size; if (start < 0) start = 0
      count = ARGC > 4 ? ARGV[4] + 0 : size; if (count < 0) count += size - start
      text = count > 0 ? substr(text, start + 1, count) : ""
    } else while (at = index(tolower(text), tolower(ARGV[3]))) {
      printf "%s%s", (ARGV[2] == "all" ? substr(text, 1, at - 1) : ""), ARGV[4]
      text = substr(text, at + length(ARGV[3]))
      if (ARGV[2] != "all") break
    }
    printf "%s", text
  }' "$cmd_value" "$@"
}

# `set NAME=VALUE`
cmd_set() {
  cmd_is_name "$1" || return 0
  case $1 in [pP][aA][tT][hH]) cmd_set_path "$2"; return; esac
  cmd_spell "$1" || cmd_spelling=$1
  if [ -n "$2" ]; then export "$cmd_spelling=$2"; else unset "$cmd_spelling"; fi
}

# After `set PATH=tools\bin;%PATH%` the list has both kinds of separator. Wine reads WINEPATH.
cmd_set_path() {
  cmd_windows_path=$1
  # A semicolon inside quotes travels as a line feed.
  cmd_text= cmd_tail=$1\"\"
  while case $cmd_tail in *\"*\"*) ;; *) false; esac; do
    cmd_text=$cmd_text${cmd_tail%%\"*} cmd_tail=${cmd_tail#*\"}
    cmd_replace "${cmd_tail%%\"*}" \; "$cmd_lf"
    cmd_text=$cmd_text$cmd_replaced cmd_tail=${cmd_tail#*\"}
  done
  cmd_text=$cmd_text\; cmd_host_path= cmd_wine_path=
  while [ -n "$cmd_text" ]; do
    case $cmd_text in [A-Za-z]:[/\\]*) cmd_name=${cmd_text%%:*}: cmd_text=${cmd_text#?:} ;; *) cmd_name=; esac
    cmd_name=$cmd_name${cmd_text%%[:;]*} cmd_text=${cmd_text#*[:;]}
    cmd_replace "$cmd_name" "$cmd_lf" \;
    cmd_name=$cmd_replaced
    case $cmd_name in
      '') continue ;;
      *\\* | [!/]*) cmd_try_locate "$cmd_name" || continue ;;
      *) cmd_found=$cmd_name ;;
    esac
    case $cmd_found in /*) ;; *) cmd_found=$PWD/$cmd_found; esac
    cmd_host_path=$cmd_host_path:$cmd_found
    cmd_full_name "$cmd_name"
    cmd_wine_path=$cmd_wine_path$cmd_full\;
  done
  export PATH="${cmd_host_path#:}"
}

# `set PREFIX`
cmd_list_variables() {
  cmd_host awk 'BEGIN {
    for (name in ENVIRON) if (substr(toupper(name), 1, length(ARGV[1])) == toupper(ARGV[1]))
      print name "=" ENVIRON[name] ARGV[2]
  }' "$1" "$cmd_eol" | cmd_host sort -f -t = -k 1,1 | cmd_host grep '' ||
    cmd_fail 1 "Environment variable $1 not defined"
}

# `set /p NAME=PROMPT`
cmd_ask() {
  printf %s "$2"
  cmd_read_line cmd_answer
  cmd_answer=${cmd_answer%"$cmd_cr"}
  [ -n "$1" ] && [ -n "$cmd_answer" ] && cmd_set "$1" "$cmd_answer"
}

cmd_is_number() {
  case ${1#[-+]} in
    0[xX] | 0[xX]*[!0-9a-fA-F]*) false ;;
    0[xX]*) ;;
    '' | *[!0-9]* | 0*[89]* | ???????????????????*) false ;;
  esac
}

# Prints an operand of `set /a`: a number, or the number that a variable starts with.
cmd_number() {
  cmd_value=$1
  if cmd_is_name "$1"; then cmd_defined "$1" || cmd_value=; fi
  cmd_value=${cmd_value#"${cmd_value%%[! ]*}"}
  while [ -n "$cmd_value" ] && ! cmd_is_number "$cmd_value"; do cmd_value=${cmd_value%?}; done
  printf '(%s)' "${cmd_value:-0}"
}

# `set /a NAME=NUMBER`, which has 32 bits.
cmd_calculate() {
  cmd_result=$((($2 & 0xffffffff ^ 0x80000000) - 0x80000000))
  cmd_set "$1" "$cmd_result"
}

cmd_unless_blank() { case $1 in *[!\ $cmd_tab]*) printf %s "$1" ;; *) printf %s "$2"; esac; }

# `cd NAME`
cmd_cd() {
  cmd_part_name "$1"
  if cmd_is_wild "$cmd_file"; then
    cmd_replace "$cmd_parent" / \\
    case $cmd_parent in /*) cmd_replaced=$cmd_parent; esac
    cmd_names directories "\"$cmd_replaced$cmd_file\""
    eval "set -- $cmd_list \"\$1\""
  fi
  cmd_locate "$1"
  [ -d "$cmd_found" ] || cmd_fail 1 "The system cannot find the path specified. ($1)" || return
  CDPATH= cd -- "$cmd_found" || return
}

cmd_pushd() { "$@" && cmd_pushed=$OLDPWD$cmd_lf$cmd_pushed || return 1; }
cmd_popd() {
  [ -n "$cmd_pushed" ] && cd "${cmd_pushed%%"$cmd_lf"*}" && cmd_pushed=${cmd_pushed#*"$cmd_lf"}
}

cmd_list_pushed() {
  printf %s "$cmd_pushed" | while cmd_read_line cmd_name; do
    cmd_full_name "$cmd_name"
    cmd_say "$cmd_full"
  done
}

# An awk function for the order of Windows: punctuation comes first, then digits, then letters.
# Hyphens and apostrophes only settle ties, and so does case if it counts.
cmd_order='
  BEGIN {
    for (code = 1; code < 256; code++) codes[sprintf("%c", code)] = code
    marks = " \t!\"#$%&()*,./:;?@[\\]^_`{|}~+<=>"
  }
  function order_key(text, case_counts,  at, written, letter, is_minor, major, minor, cases) {
    for (at = 1; at <= length(text); at++) {
      written = substr(text, at, 1); letter = tolower(written)
      is_minor = letter == "-" || letter == "\047"
      if (!is_minor) major = major (index(marks, letter) ? 100 + index(marks, letter) : 200 + codes[letter])
      minor = minor (is_minor ? codes[letter] : 10)
      if (case_counts) cases = cases (written != letter)
    }
    return major "," minor "," cases
  }'

# LEFT OPERATOR RIGHT [ignore-case]
cmd_compare() {
  if [ "$2" = = ]; then
    [ -n "$4" ] || { [ "$1" = "$3" ]; return; }
    set -- "$1" -eq "$3" "$4"
  elif cmd_is_number "$1" && cmd_is_number "$3"; then
    test $(($1)) "$2" $(($3))
    return
  fi
  test "$(cmd_host awk "$cmd_order"' BEGIN {
    left = order_key(ARGV[1], ARGV[3] == ""); right = order_key(ARGV[2], ARGV[3] == "")
    order = (left > right) - (left < right)
    print order
  }' "$1" "$3" "$4")" "$2" 0
}

# Prints VALUE as %~LETTERS gives it.
cmd_modify() (
  cmd_on=$1 value=$2 shown=
  case $value in \"*) value=${value#\"} value=${value%\"}; esac
  [ -n "$1" ] && [ -n "$value" ] || { printf %s "$value"; exit; }
  cmd_full_name "$value"
  cmd_part_name "$cmd_full"
  path=${cmd_parent#?:} stem=${cmd_file%.*}
  if cmd_has z && cmd_try_locate "$value" && [ -f "$cmd_found" ]; then
    printf %s $(($(cmd_host wc -c <"$cmd_found")))
    if cmd_has '[dpnxfs]'; then shown=' '; fi
  fi
  if cmd_has d; then shown=$shown${cmd_parent%"$path"}; fi
  if cmd_has p; then shown=$shown$path; fi
  if cmd_has n; then shown=$shown$stem; fi
  if cmd_has x; then shown=$shown${cmd_file#"$stem"}; fi
  if ! cmd_has '[dpnx]' && cmd_has '[fs]'; then shown=$shown$cmd_full; fi
  printf %s "$shown"
)

# Sets cmd_list to the values of a `for` over files or directories, in SET, below ROOT if given.
cmd_names() {
  cmd_list=$(
    kind=$1 cmd_on=s cmd_list=
    if [ $# -gt 2 ]; then cmd_locate "$3"; cmd_tree "$cmd_found"; else echo; fi | {
      while cmd_read_line top; do
        [ -z "$top" ] || { cmd_full_name "$top/"; top=$cmd_full; }
        rest="$2 " word=
        while [ -n "$rest" ]; do
          piece=${rest%%[\"\ $cmd_tab,;=]*}
          word=$word$piece rest=${rest#"$piece"}
          case $rest in
            (\"*\"*) rest=${rest#\"}; word=$word\"${rest%%\"*}\" rest=${rest#*\"}; continue ;;
            (\"*) word=$word${rest% } rest= ;;
            (*) rest=${rest#?} ;;
          esac
          if cmd_is_wild "$word"; then cmd_add_matches "$top$word"
          elif [ -n "$word" ]; then cmd_add "$top$word"; fi
          word=
        done
      done
      printf %s "$cmd_list"
    }
  )
}

# Adds what PATTERN matches to cmd_list, for cmd_names.
cmd_add_matches() {
  cmd_part_name "$1"
  cmd_locate "$cmd_parent"
  # cmd.exe cuts only at a backslash, so `src/*.c` gives bare names. A path of the host stays whole.
  case $cmd_parent in /*) ;; */) cmd_parent=${cmd_parent%"${cmd_parent##*\\}"}; esac
  while cmd_read_line path; do
    if [ -d "$path" ]; then is=directories; else is=files; fi
    if [ -n "$path" ] && [ "$is" = "$kind" ]; then cmd_add "$cmd_parent${path##*/}"; fi
  done <<END
$(cmd_entries "$cmd_found" "$cmd_file")
END
}

# Sets cmd_list to the values of `for /l` over START STEP END.
cmd_numbers() {
  cmd_list=$(cmd_host awk 'BEGIN {
    step = ARGV[2] + 0; end = ARGV[3] + 0
    for (at = ARGV[1] + 0; step < 0 ? at >= end : step && at <= end; at += step) printf "%d ", at
  }' "$@")
}

cmd_is_utf8() { printf %s "$1" | cmd_host iconv -f UTF-8 -t UTF-8 >/dev/null 2>&1; }

# Makes cmd_text UTF-8 if it is in the code page. Text from `wmic` is UTF-16, less its zero bytes.
cmd_decode() {
  ! cmd_is_utf8 "$cmd_text" || return 0
  cmd_value=$(printf %s "${cmd_text#"$(printf '\377\376')"}" |
    cmd_host iconv -f "$cmd_code_page" -t UTF-8 2>/dev/null) || return 0
  cmd_text=$cmd_value
}

# The same for a command's output, unless a line of it that is not UTF-8 is the name of a file.
cmd_decode_output() {
  ! cmd_is_utf8 "$cmd_text" || return 0
  printf '%s\n' "$cmd_text" | while cmd_read_line line; do
    line=${line%"$cmd_cr"}
    [ ! -e "$line" ] || cmd_is_utf8 "$line" || exit 1
  done || return 0
  cmd_decode
}

# Sets cmd_text to the content of a file.
cmd_load() {
  cmd_locate "$1"
  [ -f "$cmd_found" ] || cmd_fail 1 "The system cannot find the file $1." || return
  cmd_text=$(cmd_read "$cmd_found") && cmd_decode
}

# DELIMITERS COMMENT SKIP TOKENS VARIABLES: sets cmd_list to a word for each round of a `for /f`
# over cmd_text. The word assigns the variables. One more variable than tokens takes the rest.
cmd_fields() {
  cmd_list=$(printf '%s\n' "$cmd_text" | cmd_host awk '
    function quoted(text,  parts, count, at, out) {
      count = split(text, parts, "\047"); out = parts[1]
      for (at = 2; at <= count; at++) out = out "\047\\\047\047" parts[at]
      return "\047" out "\047"
    }
    function span(wanted,  at, taken) {
      for (at = 1; at <= length(rest) && (index(gaps, substr(rest, at, 1)) > 0) == wanted; at++) ;
      taken = substr(rest, 1, at - 1); rest = substr(rest, at)
      return taken
    }
    BEGIN {
      gaps = ARGV[1]; comment = ARGV[2]; skip = ARGV[3] + 0
      tokens = split(ARGV[4], token, " "); names = split(ARGV[5], name, " "); ARGC = 1
    }
    NR == 1 { sub(/^\357\273\277/, "") }
    { sub(/\r$/, ""); rest = $0; span(1) }
    NR > skip && $0 != "" && (comment == "" || substr(rest, 1, 1) != comment) {
      row = all = ""; taken = 0
      for (number = 1; taken < tokens; number++) {
        field = span(0); span(1)
        if (number == token[taken + 1]) { row = row " " name[++taken] "=" quoted(field); all = all field }
      }
      if (names > tokens) { row = row " " name[names] "=" quoted(rest); all = all rest }
      if (!tokens || all != "") printf " %s", quoted(row)
    }' "$@")
}
