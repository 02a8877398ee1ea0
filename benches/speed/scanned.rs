//! A C project for the AT&T dialect, whose makefile names no header: scanning finds them.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::Path;

const SOURCES_PER_DIRECTORY: usize = 100;
const SOURCES_PER_HEADER: usize = 20;
const HEADERS_PER_SOURCE: usize = 10;

pub const PROGRAM: &str = "program";

/// Stands for the compiler and the linker, so that the build tool's own cost shows.
const COMPILER: &str = r#"
while test $# -gt 0; do
    case $1 in
    -c) name=${2##*/}; : >"${name%.c}.o" ;;
    -o) : >"$2" ;;
    esac
    shift
done
"#;

/// Writes `count` sources, their headers and a `Makefile`.
pub fn generate(root: &Path, count: usize) -> io::Result<()> {
    let header_count = (count / SOURCES_PER_HEADER).max(HEADERS_PER_SOURCE);
    let include = |number: usize| format!("#include \"header{}.h\"\n", number % header_count);
    fs::create_dir_all(root.join("include"))?;
    fs::write(root.join("include/common.h"), "extern int level[DEBUG];\n")?;
    for number in 0..header_count {
        fs::write(
            root.join(format!("include/header{number}.h")),
            "#include \"common.h\"\n",
        )?;
    }
    let mut makefile = "CC = sh compiler\nDEBUG == 1\n.SOURCE.h : include\n".to_owned();
    for unit in 0..count {
        let part = format!("part{}", unit / SOURCES_PER_DIRECTORY);
        fs::create_dir_all(root.join(&part))?;
        // Primes scatter the headers, so that neighbours share few.
        let text: String = (0..HEADERS_PER_SOURCE)
            .map(|nth| include(unit * 7919 + nth * 613))
            .collect();
        fs::write(root.join(format!("{part}/unit{unit}.c")), text)?;
        let _ = writeln!(makefile, "SOURCES += {part}/unit{unit}.c");
    }
    fs::write(root.join("compiler"), COMPILER)?;
    fs::write(
        root.join("Makefile"),
        format!("{makefile}{PROGRAM} :: $(SOURCES)\n"),
    )
}
