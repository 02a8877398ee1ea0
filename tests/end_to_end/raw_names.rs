//! Wildcards over files whose names Windows could not hold. macOS cannot hold them all either.
#![cfg(target_os = "linux")]

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use crate::harness::{Project, Route};

const NOT_UTF8: [&[u8]; 4] = [b"caf\xe8", b"caf\xe9", b"caf\xc3\xa9", b"cafe"];

/// Read by the rules of Windows, the second would be the first, and the last a device.
const RESERVED: [&[u8]; 4] = [b"ab", b"a\"b", b"ab.", b"nul.txt"];

/// Each file in `from` holds its own name.
fn project(names: &[&[u8]], makefile: &str) -> Project {
    let project = Project::new()
        .directory("from")
        .directory("to")
        .makefile(makefile);
    for name in names {
        std::fs::write(project.path("from").join(OsStr::from_bytes(name)), name).unwrap();
    }
    project
}

fn files(project: &Project, directory: &str) -> BTreeMap<Vec<u8>, Vec<u8>> {
    let entries = project
        .path(directory)
        .read_dir()
        .unwrap()
        .map(Result::unwrap);
    entries
        .map(|it| (it.file_name().into_vec(), std::fs::read(it.path()).unwrap()))
        .collect()
}

#[track_caller]
fn arrive(names: &[&[u8]], commands: &[&str]) {
    let wanted: BTreeMap<_, _> = names
        .iter()
        .map(|name| (name.to_vec(), name.to_vec()))
        .collect();
    for command in commands {
        for route in [Route::Direct, Route::Ninja] {
            let makefile = format!("all :\n\t{command}\n\tdel /q from\\*\n");
            let routed = route.prepare(project(names, &makefile), "");
            routed.runs("", "");
            assert_eq!(
                files(&routed.project, "to"),
                wanted,
                "{command} by {route:?}"
            );
            assert!(
                files(&routed.project, "from").is_empty(),
                "{command} by {route:?}"
            );
        }
    }
}

#[test]
fn copies_and_moves_keep_every_file() {
    let commands = [
        r"copy from\* to",
        r"move from\*.* to",
        r"xcopy /s /q from to",
    ];
    arrive(&NOT_UTF8, &commands);
    arrive(&RESERVED, &commands);
}

#[test]
fn loops_and_renames_keep_the_bytes_of_a_name() {
    arrive(
        &NOT_UTF8,
        &[
            r"for %%f in (from\*) do @copy %%f to\%%~nxf",
            r"for %%f in (from\*) do @cp %%f to",
            r"for /r from %%f in (*) do @cp %%f to",
            r"for /f %%f in ('dir /b from') do @move from\%%f to",
            r"ren from\* *.old && copy from\*.old to\*.",
        ],
    );
}

#[test]
fn listings_print_the_bytes_of_a_name() {
    for route in [Route::Direct, Route::Ninja] {
        let makefile = "all :\n\tdir /b from >to\\list\n\ttype from\\* >to\\text\n";
        let routed = route.prepare(project(&NOT_UTF8[..2], makefile), "");
        routed.runs("", "");
        let written: Vec<_> = files(&routed.project, "to").into_values().collect();
        assert_eq!(
            written,
            [&b"caf\xe8\r\ncaf\xe9\r\n"[..], b"caf\xe8caf\xe9"],
            "{route:?}"
        );
    }
}

#[test]
fn dependents_keep_their_bytes_in_an_inline_file_and_in_translations() {
    let makefile = "done : from\\*\n\t@sh <<\ncp $(**:\\=/) to/ && touch done #\n<<\n";
    for route in Route::ALL {
        let routed = route.prepare(project(&NOT_UTF8, makefile), "");
        routed.runs("", "");
        assert_eq!(
            files(&routed.project, "to"),
            files(&routed.project, "from"),
            "by {route:?}"
        );
    }
}
