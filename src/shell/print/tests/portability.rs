//! What the support functions must get right whichever shell and utilities run them.

use std::fs::{self, File};
use std::path::Path;
use std::time::{Duration, SystemTime};

use super::systems::System;
use super::{Host, Twin, agree, line, recipe, recipes_give};

#[test]
fn text_in_the_code_page_is_decoded() {
    let tool = "#!/bin/sh\nprintf 'na\\357ve \\200\\r\\n'\n";
    let wide = "#!/bin/sh\nprintf '\\377\\376o\\0k\\0\\r\\0\\n\\0'\n";
    let lister = "#!/bin/sh\nname=$(printf 'r\\351'); echo raw >$name; echo $name\n";
    recipes_give(
        &[
            ("bin/ansi", tool),
            ("bin/wide", wide),
            ("bin/lister", lister),
        ],
        &[
            (
                "@for /f \"delims=\" %l in ('ansi') do @echo %l",
                0,
                "naïve €\n",
            ),
            (
                "ansi >t\n@for /f \"tokens=2\" %w in (t) do @echo %w",
                0,
                "€\n",
            ),
            ("@for /f %w in ('wide') do @echo [%w]", 0, "[ok]\n"),
            ("@for /f %f in ('lister') do @type %f", 0, "raw\n"),
        ],
    );
}

#[test]
fn devices_and_files_that_are_read_while_written() {
    agree(
        &[],
        &[
            "for %f in (nul a.txt) do @copy %f Src",
            "type *.txt >z.txt",
            "type B.txt >>B.txt",
            "mklink l.txt B.txt\ncopy a.txt l.txt\ncopy a.txt+Src\\README l.txt",
            "mklink /h h.txt B.txt\ncopy a.txt h.txt",
        ],
    );
}

#[test]
fn a_copy_that_runs_out_of_room_leaves_the_old_file() {
    let large = "x".repeat(100_000);
    for &system in System::ALL {
        for text in ["copy l* B.txt", "copy large+a.txt B.txt", "copy l* new"] {
            let twin = Twin::on(system, &[("large", &large)]);
            let printed = twin.print(Host::Posix, &recipe(vec![line(text)]));
            twin.write_support(&printed);
            let before = twin.outcome(0, &[]).files;
            let (status, _) = twin.sh(&format!("trap '' XFSZ; ulimit -f 8; {}", printed.command));
            assert_eq!(status, 1, "{system:?}: {text}");
            assert!(twin.outcome(0, &[]).files == before, "{system:?}: {text}");
        }
    }
}

#[test]
fn times_differ_within_a_second() {
    for &system in System::ALL {
        let twin = Twin::on(
            system,
            &[("early", ""), ("same", ""), ("late", ""), ("out", "")],
        );
        for (name, milliseconds) in [("early", 200), ("out", 500), ("same", 500), ("late", 700)] {
            let time = Duration::from_secs(1_600_000_000) + Duration::from_millis(milliseconds);
            let file = File::options().write(true).open(twin.work.join(name));
            file.unwrap()
                .set_modified(SystemTime::UNIX_EPOCH + time)
                .unwrap();
        }
        let all = crate::shell::print::standalone_functions(&twin.config);
        fs::write(twin.work.join("all.sh"), all).unwrap();
        let (_, newer) = twin.sh(". ./all.sh; cmd_find_newer out early same late; echo $cmd_newer");
        assert_eq!(newer, b"late\n", "{system:?}");
    }
}

/// bash 3.2 ends a `$( )` at the first bracket that closes nothing, even if it is a pattern's.
#[test]
fn case_patterns_in_substitutions_have_both_brackets() {
    assert_eq!(
        bare_patterns("a=$(\n  case $1 in (x) ;; y) ;; esac\n)"),
        [2]
    );
    assert_eq!(
        bare_patterns("case $(f ')') in x) a=\"$(case $1 in x) ;; esac)\"; esac"),
        [1]
    );
    assert!(bare_patterns("case $(f) in x) $(case $1 in (y) ;; esac); esac").is_empty());

    let templates = Path::new(env!("CARGO_MANIFEST_DIR")).join("templates");
    for directory in ["support", "actions", "scripts", "toolchain"] {
        for entry in templates.join(directory).read_dir().unwrap() {
            let path = entry.unwrap().path();
            let name = path.file_name().unwrap().to_string_lossy();
            if path.is_file() && (name.contains(".sh") || !name.contains('.')) {
                let lines = bare_patterns(&fs::read_to_string(&path).unwrap());
                assert!(lines.is_empty(), "{name}: lines {lines:?}");
            }
        }
    }
}

/// The lines on which a `$( )` ends inside a `case`, when brackets are counted as bash 3.2 does.
fn bare_patterns(script: &str) -> Vec<usize> {
    let mut lines = Vec::new();
    for (start, _) in script.match_indices("$(") {
        let Some(length) = substitution_length(&script[start + 1..]) else {
            continue;
        };
        let inside = &script[start + 2..start + 1 + length];
        let count = |keyword| {
            let words =
                inside.split(|letter: char| letter.is_whitespace() || ";()".contains(letter));
            words.filter(|&word| word == keyword).count()
        };
        if count("case") > count("esac") {
            lines.push(script[..start + 1 + length].lines().count());
        }
    }
    lines
}

/// Where the bracket is that matches the first byte, leaving out what is quoted.
fn substitution_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut quote = None;
    let mut bytes = text.bytes().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match (quote, byte) {
            (None | Some(b'"'), b'\\') => _ = bytes.next(),
            (Some(open), _) if byte == open => quote = None,
            (None, b'\'' | b'"') => quote = Some(byte),
            (None, b'(') => depth += 1,
            (None, b')') if depth == 1 => return Some(at),
            (None, b')') => depth -= 1,
            _ => {}
        }
    }
    None
}
