use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::access::{Declared, Effects, FileTable, Order, Wait};
use crate::action::{Command, InlineFile};
use crate::host::Environment;
use crate::host::watch::Gap;

const FIXTURE: &str = include_str!("../../../tests/fixtures/observed-1");

fn project(directory: &str, levels: usize) -> Project {
    Project::new(Arc::default(), directory.into(), levels)
}

fn key(project: &Project, target: &str, command: Command) -> StepKey {
    StepKey::new(project, project.directory(), (target, 0), &[command]).unwrap()
}

fn fault_in(text: &str) -> Option<(u32, Fault)> {
    parse(text.as_bytes()).1
}

#[test]
fn format_1_is_read_and_written_as_it_always_was() {
    let (contents, fault) = parse(FIXTURE.as_bytes());
    assert_eq!(fault, None);
    assert_eq!(print(&contents), FIXTURE);

    let project = project("/anywhere/build", contents.levels);
    let entry = &contents.entries[&key(&project, "b.out", Command::new("sh second.sh"))];
    assert!(entry.files(Access::Reads).any(|file| file == "carry"));
    assert!(entry.scripts.contains_key("second.sh"));
}

#[test]
fn line_ends_and_a_byte_order_mark_change_nothing() {
    let from_windows = format!("\u{feff}{}", FIXTURE.replace('\n', "\r\n"));
    assert_eq!(parse(from_windows.as_bytes()), parse(FIXTURE.as_bytes()));
}

#[test]
fn every_name_comes_back() {
    let names = [" a b ", "100%", "%41", "two\nlines", "#", "é\u{efe9}", "\t"];
    let mut contents = Contents::default();
    for name in names {
        let mut key = StepKey::default();
        (key.name.target, key.name.directory) = (name.into(), name.into());
        let entry = contents.entries.entry(key).or_default();
        entry.accesses.insert((Access::Reads, name.into()));
    }
    assert_eq!(parse(print(&contents).as_bytes()), (contents, None));
}

#[test]
fn any_lost_line_is_noticed() {
    let lines: Vec<_> = FIXTURE.lines().collect();
    for lost in (0..lines.len()).filter(|&at| !lines[at].is_empty()) {
        let without = [&lines[..lost], &lines[lost + 1..]].concat().join("\n");
        assert!(fault_in(&without).is_some(), "{}", lines[lost]);
        assert!(fault_in(&lines[..lost].join("\n")).is_some());
    }
}

#[test]
fn a_fault_has_its_line() {
    let cases = [
        ("", 1, Fault::Truncated),
        ("all :\n", 1, Fault::Foreign),
        ("nmake-observed 2\nnew things\n", 1, Fault::Newer(2)),
        (
            "nmake-observed 1\nroot .\n<<<<<<< HEAD\n",
            3,
            Fault::Conflict,
        ),
        ("nmake-observed 1\nroot .\nreads a\nend\n", 3, Fault::Syntax),
        (
            "nmake-observed 1\nroot .\nstep %zz\nend\n",
            3,
            Fault::Syntax,
        ),
    ];
    for (text, line, fault) in cases {
        assert_eq!(fault_in(text), Some((line, fault)), "{text}");
    }
}

#[test]
fn a_key_does_not_depend_on_where_the_tree_lies() {
    let in_tree = |top: &str| {
        let windows = format!("Z:{}", top.replace('/', "\\"));
        let upper = windows.to_uppercase();
        let text = format!(r#"gen {top}/build/a "{windows}\src" {upper}\build /I{top}"#);
        let target = format!(r"{windows}\build\a.out");
        key(
            &project(&format!("{top}/build"), 1),
            &target,
            Command::new(text),
        )
    };
    assert_eq!(in_tree("/home/a/app"), in_tree("/mnt/b"));
    assert_eq!(in_tree("/mnt/b").name.target, "a.out");

    let project = project("/src/app", 1);
    let of = |text| key(&project, "a", Command::new(text));
    assert_ne!(of("gen /src/app/x"), of("gen /src/x"));
    assert_ne!(of("gen /src/app2"), of("gen /src/app"));
}

#[test]
fn a_key_has_the_text_of_an_inline_file_and_not_its_random_name() {
    let with_file = |name: &str, content: &str| {
        let mut command = Command::new(format!("link @{name}"));
        command.inline_files.push(InlineFile {
            name: name.into(),
            named: false,
            content: content.into(),
            keep: false,
            unicode: false,
        });
        key(&project("/src/app", 0), "a.exe", command)
    };
    assert_eq!(with_file("nm1.tmp", "a.obj"), with_file("nm2.tmp", "a.obj"));
    assert_ne!(with_file("nm1.tmp", "a.obj"), with_file("nm1.tmp", "b.obj"));
}

#[test]
fn only_the_project_has_names() {
    let project = project("/src/app/build", 1);
    let name_of = |path| project.name_of(Path::new(path));
    assert_eq!(name_of("/src/app/build/o/a.obj").unwrap(), "o/a.obj");
    assert_eq!(name_of("/src/app/a.c").unwrap(), "../a.c");
    assert_eq!(name_of("/src/app/build").unwrap(), ".");
    assert_eq!(name_of("/src/application/a.c"), None);
}

/// A target, its command, and its entry as words such as `reads:a`. `-` is no entry.
type Row = (&'static str, &'static str, &'static str);

fn entry_of(words: &str) -> Entry {
    let mut entry = Entry::default();
    for word in words.split_whitespace() {
        let access = match word.split_once(':') {
            Some(("reads", name)) => (Access::Reads, name),
            Some(("misses", name)) => (Access::Misses, name),
            Some(("lists", name)) => (Access::Lists, name),
            Some(("writes", name)) => (Access::Writes, name),
            Some(("borrows", name)) => (Access::Borrows, name),
            _ => {
                assert_eq!(word, "server");
                entry.unseen = Some(Unseen::Gap(Gap::Server));
                continue;
            }
        };
        entry.accesses.insert((access.0, access.1.to_owned()));
    }
    entry
}

/// For each step, the digits of the earlier ones that it waits for, in an empty directory.
fn waits(rows: &[Row], is_damaged: bool) -> Vec<String> {
    let project = project("/nonexistent/project", 0);
    let key_of = |&(target, command, _): &Row| key(&project, target, Command::new(command));
    let keys: Vec<_> = rows.iter().map(key_of).collect();
    let observed = keys.iter().zip(rows).filter(|(_, row)| row.2 != "-");
    let entries = observed.map(|(key, row)| (key.clone(), entry_of(row.2)));
    let files = FileTable::new(Arc::default(), project.directory().into());
    let record = Arc::new(Record::new(project, entries.collect(), is_damaged));
    let mut files = files.with_record(Some(&record));

    let mut order = Order::default();
    let mut all = Vec::new();
    for (step, (&(target, command, _), key)) in rows.iter().zip(keys).enumerate() {
        let declared = Declared {
            directory: ".",
            target: files.file(".", target),
            inputs: &[],
            environment: &Environment::default(),
            settings: &[],
        };
        let commands = [Command::new(command)];
        let effects = Effects::of_step(&commands, &declared, vec![key], &mut files);
        let mut pending = order.admit(step, &[], &effects);
        let mut steps = std::collections::BTreeSet::new();
        while let Some(wait) = pending.pop() {
            match wait {
                Wait::Step(earlier) => _ = steps.insert(earlier.to_string()),
                Wait::Join(join) => pending.extend(&order.joins()[join]),
            }
        }
        all.push(steps.into_iter().collect());
    }
    all
}

#[test]
fn an_entry_adds_the_order_that_no_command_tells() {
    for first in ["writes:a.out writes:x", "server writes:x", "borrows:x"] {
        for second in ["reads:x", "misses:x", "writes:x", "server reads:X"] {
            let rows = [
                ("a.out", "step a.out", first),
                ("b.out", "step b.out", second),
            ];
            assert_eq!(waits(&rows, false), ["", "0"], "{first}, {second}");
        }
    }
}

#[test]
fn scripts_that_were_seen_overlap_and_compiles_wait_for_their_headers() {
    let rows = [
        ("a.exe", "one.bat", "writes:a.exe"),
        ("b.txt", "perl two.pl", "writes:b.txt writes:b.h"),
        ("c.res", "three.bat", "writes:c.res"),
        ("d.obj", "cl /c d.c", "-"),
    ];
    assert_eq!(waits(&rows, false), ["", "", "1", "1"]);
}

#[test]
fn a_header_is_rewritten_after_the_compiles_that_may_read_it() {
    let rows = [
        ("a.obj", "cl /c a.c", "reads:x.h"),
        ("b.obj", "cl /c b.c", "reads:b.c"),
        ("c.obj", "cl /c c.c", "-"),
        ("x.txt", "x.bat", "writes:x.txt writes:x.h"),
    ];
    assert_eq!(waits(&rows, false)[3], "02");
}

#[test]
fn a_directory_that_a_barrier_has_made_is_no_reason_to_wait() {
    let rows = [
        ("o/a.obj", r"setup.bat & md o", "-"),
        ("o/b.obj", r"if not exist o md o & cl /c /Foo\ b.c", ""),
        ("o/c.obj", r"cl /c /Foo\ c.c", ""),
    ];
    assert_eq!(waits(&rows, false), ["", "0", "0"]);
}

#[test]
fn a_step_stays_a_barrier_unless_its_entry_can_be_trusted() {
    for (command, entry) in [
        ("two.bat", "-"),
        ("two.bat", "server writes:b.out"),
        ("two.bat %MODE%", "writes:b.out"),
        ("two.bat & del *.tmp", "writes:b.out"),
        ("two.bat & nmake", "writes:b.out"),
        // Seen in a built tree, it left this file as it was. Here it may write it.
        ("two.bat", "reads:config.h writes:b.out"),
    ] {
        let rows = [
            ("a.out", "one.bat", "writes:a.out"),
            ("b.out", command, entry),
        ];
        assert_eq!(waits(&rows, false), ["", "0"], "{command}: {entry}");
    }
}

#[test]
fn an_unknown_program_without_an_entry_keeps_its_place_among_those_with_one() {
    let rows = [
        ("a.obj", "one a.obj", "writes:a.obj"),
        ("b.obj", "two b.obj", "-"),
        ("c.obj", "three c.obj", "writes:c.obj"),
    ];
    assert_eq!(waits(&rows, false), ["", "0", "1"]);
}

#[test]
fn a_pseudotarget_overlaps_only_if_it_is_there_for_its_files() {
    for (entry, expected) in [
        ("writes:table.txt", ""),
        ("", "01"),
        ("reads:a.exe writes:test.log", "01"),
    ] {
        let rows = [
            ("a.exe", "one.bat", "writes:a.exe"),
            ("b.exe", "two.bat", "writes:b.exe"),
            ("other", "three.bat", entry),
        ];
        assert_eq!(waits(&rows, false)[2], expected, "{entry}");
    }
}

#[test]
fn a_listing_keeps_its_place_among_the_changes_to_that_directory() {
    let rows = [
        ("d/a.exe", "one.bat", "writes:d/a.exe"),
        ("e/b.exe", "two.bat", "writes:e/b.exe"),
        ("index.txt", "index.bat", "lists:d writes:index.txt"),
        ("d/c.txt", r"echo c >d\c.txt", "-"),
    ];
    assert_eq!(waits(&rows, false), ["", "", "0", "2"]);
}

#[test]
fn with_a_damaged_record_no_unknown_program_overlaps() {
    let rows = [
        ("a.out", "step a.out", "writes:a.out"),
        ("b.out", "step b.out", "-"),
        ("c.out", "step c.out", "-"),
    ];
    assert_eq!(waits(&rows, true), ["", "0", "1"]);
}
