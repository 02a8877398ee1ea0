# What every adapter starts with. An adapter is called as `as-TOOL PROGRAM ARGUMENT...`: it takes
# the arguments of Microsoft's TOOL, with the host's file names, and does its work with PROGRAM.

toolchain=${0%/*}
tool=${0##*/as-}
program=$1
. "$toolchain/settings.sh"
# A makefile may have replaced PATH with one for Windows.
PATH=$PATH:$tool_path
. "$toolchain/cmd.sh"
lf=$cmd_lf

fail() {
  printf '%s : fatal error: %s\n' "$tool" "$1" >&2
  exit 2
}

need() {
  command -v "$1" >/dev/null || fail "'$1' is not found: install the package $llvm_package"
}

need "$program"
scratch=$(mktemp -d "${TMPDIR:-/tmp}/as-$tool.XXXXXX") || exit 2
trap 'rm -rf "$scratch"' EXIT
trap 'exit 2' HUP INT TERM
cmd_convert_llvm_variables

# Whether an argument names a file. Options and rooted names both start with a slash.
is_file() {
  case $1 in
    '' | -*) false ;;
    /*/*) [ -d "${1%/*}" ] ;;
    /*) [ -f "$1" ] ;;
  esac
}

lower() { printf '%s\n' "$@" | cmd_host tr A-Z a-z; }

# Sets cmd_list to the words of a variable such as CL.
split_options() {
  cmd_list= cmd_mode=split:
  [ -z "$1" ] || cmd_add_split "$1"
}

# Sets found to the file or directory NAME, spelled as on disk if it is there.
locate() {
  found=$1
  if [ ! -e "$1" ] && cmd_try_locate "$1"; then found=$cmd_found; fi
}

# Sets found to the file NAME in the first of the DIRECTORIES, a line each, that has it.
search() {
  case $1 in [/\\]* | [A-Za-z]:*) locate "$1"; [ -f "$found" ]; return; esac
  while IFS= read -r directory; do
    [ -n "$directory" ] || continue
    locate "$directory/$1"
    [ ! -f "$found" ] || return 0
  done <<END
$2
END
  false
}

# Sets lines to the entries of a list such as INCLUDE, a line each.
list_to_lines() {
  cmd_replace "$1" ';' "$lf"
  lines=$cmd_replaced
}

# Sets parent and stem to the directory of PATH, and its name without the extension.
split_path() {
  case $1 in */*) parent=${1%/*}/ ;; *) parent=./; esac
  stem=${1##*/}
  stem=${stem%.*}
}

# Sets output to the file that /Fo or /Fe names: CHOSEN may be empty, a directory, or lack the
# EXTENSION. The default is named after INPUT.
name_output() {
  split_path "$2"
  case ${1##*/} in
    '') output=$1$stem$3 ;;
    *.*) output=$1 ;;
    *) output=$1$3 ;;
  esac
  # An older file in another letter case would stay, and be taken for this one.
  locate "$output"
  output=$found
}

# Copies a .def FILE to $scratch/exports.def as lld reads it, and sets module to what its LIBRARY
# statement names. It fails if there is no such statement.
read_definitions() {
  OPTIONS=$scratch/sections cmd_host awk -f "$toolchain/definitions.awk" <"$1" >"$scratch/exports.def" ||
    fail "cannot read '$1'"
  module=$(cmd_host sed -En 's/^[[:space:]]*LIBRARY([[:space:]]+("([^"]*)"|([^[:space:]]*)).*)?$/=\3\4/p' "$scratch/exports.def")
  [ -n "$module" ] || return
  # `LIBRARY BASE=0x1000` has no name.
  case ${module#=} in *=*) module= ;; *) module=${module#=}; esac
}

# Prints the files whose names match PATTERN in the DIRECTORIES, a line each. The SDK's are
# left out, since their overlay is made once.
list_files() {
  while IFS= read -r directory; do
    case $lf$sdk_includes$lf$sdk_libraries$lf in *"$lf$directory$lf"*) continue; esac
    [ -n "$directory" ] || continue
    for path in "${directory%/}"/$1; do
      [ ! -f "$path" ] || printf '%s\n' "$path"
    done
  done <<END
$2
END
}

# Prints an LLVM file system overlay, through which names match in any letter case. Each line of
# input is a path, or else a path, a tab and the file that is read in its place.
overlay() {
  { printf '%s\n' "${PWD%/}"; cat; } | cmd_host sed 's/[\\"]/\\&/g' | cmd_host awk -F '\t' '
    # LLVM folds the dots out of a name before it makes it absolute, and then misses `../a.h`.
    function absolute(path) { return path ~ /^\// ? path : directory "/" path }
    NR == 1 {
      directory = $0
      print "{\"version\": 0, \"case-sensitive\": false, \"roots\": ["
      next
    }
    NF {
      keeps_name = NF > 1 && $3 != "rename"
      printf "%s{\"type\": \"file\", \"name\": \"%s\", ", separator, absolute($1)
      printf "\"external-contents\": \"%s\", ", (NF > 1 ? $2 : $1)
      printf "\"use-external-name\": %s}", (keeps_name ? "false" : "true")
      separator = ",\n"
    }
    END { print "]}" }'
}
