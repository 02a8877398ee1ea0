# Rewrites the notes of /showIncludes so that the build tool can use them: in English, and with the
# names that the files have on this host, from the build directory. headers.sh gives the settings.
#
# A line in another language is a note if it ends in the name of a file, after words with two colons,
# or in an absolute name after words with one.

BEGIN {
  NOTE = "Note: including file:"
  top = ENVIRON["headers_top"]
  top_count = split(top, top_parts, "/")
  if (top == "/") top_count = 1
  log_file = ENVIRON["headers_log"]
  stamp = ENVIRON["headers_stamp"]
  facts = ENVIRON["headers_facts"]
  directory_count = read_list("headers_directories", directories)
  if (directory_count == 0) directories[++directory_count] = "."
  source_count = read_list("headers_sources", sources)
  for (i = 1; i <= source_count; i++) is_source[sources[i]] = 1
  count = read_list("headers_own", list)
  for (i = 1; i <= count; i++) is_own[tolower(list[i])] = 1
  # UTF-8, and the code pages 932, 936 and 950, have a wide colon too.
  split(": \357\274\232 \201F \243\272 \241G", colon_signs, " ")
  # Each drive is its letter, or a slash for the root, and then its directory.
  count = read_list("headers_drives", list)
  for (i = 1; i <= count; i++) drives[substr(list[i], 1, 1)] = substr(list[i], 2)
}

{
  lines[NR] = $0
  if (index($0, NOTE) == 1) prefix = NOTE
}

END {
  status = 1
  last = NR
  if (match(lines[last], /compile-exit [0-9]+$/)) {
    status = substr(lines[last], RSTART + 13) + 0
    lines[last] = substr(lines[last], 1, RSTART - 1)
    if (lines[last] == "") last--
  }
  for (number = 1; number <= last; number++) {
    if (take(lines[number])) continue
    if (log_file == "") print lines[number]
    else print lines[number] >>log_file
  }
  if (status == 0) finish()
  exit status
}

function read_list(variable, into,    count) {
  count = split(ENVIRON[variable], into, "\n")
  return (count > 0 && into[count] == "") ? count - 1 : count
}

function finish(    i, count, extra) {
  if (unknown != "") warn("no file has the name '" unknown "'")
  if (prefix == "" && facts !~ /quiet/) {
    for (i = 1; i <= source_count; i++) {
      if (!must_include(sources[i])) continue
      warn("the compiler, or its launcher, listed none for '" sources[i] "'")
      break
    }
  }
  count = read_list("headers_files", extra)
  for (i = 1; i <= count; i++) if (is_readable(extra[i])) add(extra[i])
  for (i = 1; i <= header_count; i++) if (!(tolower(headers[i]) in is_own)) print NOTE " " headers[i]
  # The build tool takes a header that is missing for one that has changed.
  if (facts !~ /writes/ && any_is_newer()) print NOTE " " stamp ".changed-since"
}

function warn(reason) {
  print "warning: changes to headers may go unnoticed: " reason
}

# Notes the header if the line names one, and says whether it does.
function take(line,    name, at, letter, colons, words, is_after_colon) {
  sub(/[ \r]+$/, "", line)
  if (prefix != "") {
    if (index(line, prefix) != 1) return 0
    name = substr(line, length(prefix) + 1)
    sub(/^ +/, "", name)
    if (!find(name, 0)) unknown = name
    return 1
  }
  for (at = 1; at <= 100 && at <= length(line); at++) {
    letter = substr(line, at, 1)
    # A diagnostic has a file, a line or a number before its text.
    if (index("0123456789./('\"", letter)) return 0
    words = substr(line, 1, at)
    is_after_colon = ends_in_colon(words)
    colons += is_after_colon
    name = substr(line, at + 1)
    if (name ~ /^ / ? (!colons || letter == " ") : (!is_after_colon || colons < 2 || name ~ /^\/\//)) continue
    if (tolower(words) ~ /warning|error/) return 0
    sub(/^ +/, "", name)
    if (tolower(name) ~ /\.(o|obj|exe|dll|lib|pdb|pch|i)$/) return 0
    if ((is_absolute(name) || (colons > 1 && is_after_colon)) && find(name, 1)) {
      prefix = words
      return 1
    }
  }
  return 0
}

# The colon of a drive does not count.
function ends_in_colon(words,    i, sign) {
  if (words ~ /[ :][A-Za-z]:$/) return 0
  for (i in colon_signs) {
    sign = colon_signs[i]
    if (substr(words, length(words) - length(sign) + 1) == sign) return 1
  }
  return 0
}

function is_absolute(name) {
  return name ~ /^[A-Za-z]:/ || index("/\\", substr(name, 1, 1))
}

# Adds the files that a printed name can mean, and says whether there are any.
function find(name, is_guess,    i, drive, found) {
  if (name == "") return 0
  if (name ~ /^[A-Za-z]:/ || substr(name, 1, 1) == "\\") {
    drive = substr(name, 2, 1) == ":" ? toupper(substr(name, 1, 1)) : "/"
    if (!(drive in drives)) return 0
    name = drives[drive] "/" substr(name, drive == "/" ? 1 : 3)
    if (substr(name, 1, 1) != "/") name = top "/" name
  }
  gsub(/\\/, "/", name)
  if (substr(name, 1, 1) == "/") return try_path(name, 1, is_guess)
  for (i = 1; i <= directory_count; i++) {
    found += try_path((directories[i] ~ /^\// ? "" : top "/") directories[i] "/" name, 0, is_guess)
  }
  return found
}

function try_path(path, shared, is_guess,    name, command, found) {
  name = from_top(path, shared)
  if (name in is_header) return 1
  # Some awks stop at a directory, which a guess may be.
  if (!is_guess && is_readable(name)) return add(name)
  command = "test -f " quote(path) " && printf '%s\\n' " quote(path) " || for file in " pattern(path)
  command = command "; do test -f \"$file\" && printf '%s\\n' \"$file\"; done"
  while ((command | getline path) > 0) {
    name = from_top(path, shared)
    if (!(is_guess && (name in is_source))) found = add(name)
  }
  close(command)
  return found
}

function add(name) {
  if (!(name in is_header)) headers[++header_count] = name
  is_header[name] = 1
  return 1
}

function is_readable(name,    text, result) {
  if (name == "-") name = "./-"
  result = (getline text <name)
  close(name)
  return result >= 0
}

# The name of an absolute path from the build directory, if the two share so many directories. A copy
# of the tree then watches its own headers.
function from_top(path, shared,    logical, parts, kept, count, depth, i, common, name) {
  logical = ENVIRON["headers_logical_top"]
  if (index(path, logical "/") == 1) path = top substr(path, length(logical) + 1)
  count = split(path, parts, "/")
  depth = 1
  for (i = 2; i <= count; i++) {
    if (parts[i] == "..") depth -= (depth > 1)
    else if (parts[i] != "" && parts[i] != ".") kept[++depth] = parts[i]
  }
  common = 1
  while (common < top_count && common < depth - 1 && (kept[common + 1] "") == (top_parts[common + 1] "")) common++
  if (common <= shared && common < top_count) {
    name = "/"
  } else {
    for (i = common; i < top_count; i++) name = name "../"
  }
  for (i = common + 1; i <= depth; i++) name = name kept[i] (i < depth ? "/" : "")
  return name
}

# A wildcard for the path in any letter case, and with any code page for what is not ASCII.
function pattern(path,    at, letter, result) {
  for (at = 1; at <= length(path); at++) {
    letter = substr(path, at, 1)
    if (letter == "?" || letter !~ /[ -~]/) result = result (result ~ /\*$/ ? "" : "*")
    else if (letter ~ /[A-Za-z]/) result = result "[" tolower(letter) toupper(letter) "]"
    else if (letter == "/") result = result letter
    else result = result quote(letter)
  }
  return result
}

function quote(text,    parts, count, i, result) {
  count = split(text, parts, "'")
  result = parts[1]
  for (i = 2; i <= count; i++) result = result "'\\''" parts[i]
  return "'" result "'"
}

# Whether the source has an #include outside every comment and condition.
function must_include(source,    line, conditions, in_comment, found) {
  while (!found && (getline line <source) > 0) {
    if (!in_comment) {
      if (line ~ /^[ \t]*#[ \t]*if/) conditions++
      if (line ~ /^[ \t]*#[ \t]*endif/) conditions--
      found = !conditions && line ~ /^[ \t]*#[ \t]*include/
    }
    if (line ~ /\/\*/) in_comment = 1
    if (line ~ /\*\//) in_comment = 0
  }
  close(source)
  return found
}

# Whether a header or a source was saved after the compile had started. #import writes its own.
function any_is_newer(    i, script, file, times) {
  if (header_count + source_count == 0) return 0
  # The answer's file also tells the present time, so that a file from the future does not count.
  script = "sh 2>/dev/null >" quote(stamp ".newer")
  times = " -prune -newer " quote(stamp) " ! -newer " quote(stamp ".newer")
  for (i = 1; i <= source_count; i++) headers[header_count + i] = sources[i]
  for (i = 1; i <= header_count + source_count; i++) {
    if (tolower(headers[i]) ~ /\.tl[hi]$/ || (tolower(headers[i]) in is_own)) continue
    # `test` spares most files a process, but in bash 3.2 it sees only whole seconds.
    file = quote((headers[i] ~ /^\// ? "" : "./") headers[i])
    print "test " quote(stamp) " -nt " file " || find -L " file times | script
  }
  print "exit" | script
  close(script)
  return (getline i <(stamp ".newer")) > 0
}
