//! What a file's bytes and an action's text tell of whether the user wrote the file or the build did.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// How ELF, archive, PE and Mach-O files start.
const COMPILED: [&[u8]; 5] = [
    b"\x7fELF",
    b"!<arch>\n",
    b"MZ\x90",
    b"\xcf\xfa\xed\xfe",
    b"\xca\xfe\xba\xbe",
];

/// Whether the file is an object, a library or a program, which nobody writes by hand.
pub fn is_compiled(path: &Path) -> bool {
    if path
        .extension()
        .is_some_and(|extension| extension == "o" || extension == "a")
    {
        return true;
    }
    let mut start = Vec::new();
    let is_read = path.is_file()
        && File::open(path)
            .and_then(|file| file.take(8).read_to_end(&mut start))
            .is_ok();
    is_read && COMPILED.iter().any(|magic| start.starts_with(magic))
}

/// Whether the script only changes times, as in `a.h : b.h` with the action `touch a.h`.
pub fn only_touches(script: &str) -> bool {
    let mut programs = script.lines().filter_map(|line| {
        line.split_whitespace()
            .find(|word| !matches!(*word, "silent" | "ignore"))
    });
    programs.all(|program| matches!(program, "touch" | "cd"))
}
