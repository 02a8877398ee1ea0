use std::fs;

use super::*;

fn key(target: &str) -> Key {
    Key {
        target: target.to_owned(),
        ..Key::default()
    }
}

fn header(name: &str) -> Input {
    Input {
        name: name.to_owned(),
        role: Role::Header,
        version: None,
        text: None,
    }
}

fn built(target: &str, time: i64, header: Input) -> [Entry; 2] {
    let record = Record {
        key: key(target),
        time,
        inputs: vec![header.address()],
        ..Record::default()
    };
    [Entry::Input(header), Entry::Record(record)]
}

fn open(root: &Path) -> TrackLog {
    let mut log = TrackLog::new(root);
    log.refresh();
    log
}

#[test]
fn format_1_is_migrated_whole_by_the_first_write() {
    let root = tempfile::tempdir().unwrap();
    let json = r#"{"target":"a.obj","part":2,"time":5,"commands":7,"headers":["a.h","/b.h"]}"#;
    let fixture = include_str!("../../../../../tests/fixtures/track-1");
    let first = format!("{fixture}\n{:016x} {json}", xxh3_64(json.as_bytes()));
    fs::write(root.path().join(FILE), first).unwrap();
    let object = Key {
        part: 2,
        ..key("a.obj")
    };
    let check = |log: &TrackLog| {
        let record = log.record(&object).unwrap();
        assert_eq!((record.time, record.commands), (5, 7));
        assert_eq!(record.headers, ["a.h", "/b.h"]);
        let time = log.record(&key("out")).unwrap().time;
        assert_eq!(time, 1_700_000_000_000_000_000);
    };

    let mut log = open(root.path());
    check(&log);
    log.append(&built("new", 1, header("new.h"))).unwrap();

    check(&open(root.path()));
    let text = fs::read_to_string(root.path().join(FILE)).unwrap();
    assert!(text.starts_with("nmake track 2\n") && !text.contains(json));
}

#[test]
fn a_log_sees_what_another_adds_and_survives_its_compaction() {
    let root = tempfile::tempdir().unwrap();
    let (mut one, mut other) = (open(root.path()), open(root.path()));
    one.append(&built("a", 1, header("old.h"))).unwrap();
    other.append(&built("a", 2, header("new.h"))).unwrap();
    other.compact().unwrap();
    assert_eq!(other.input(header("old.h").address()), None);

    one.append(&built("b", 3, header("old.h"))).unwrap();
    other.refresh();

    for log in [one, other] {
        assert_eq!(log.record(&key("a")).unwrap().time, 2);
        let inputs = log.record(&key("b")).unwrap().inputs;
        assert_eq!(log.input(inputs[0]), Some(header("old.h")));
    }
}

#[test]
fn writers_that_compact_under_each_other_lose_nothing() {
    let root = tempfile::tempdir().unwrap();
    let target = |writer: usize, number: usize| format!("{writer}-{number}");
    std::thread::scope(|scope| {
        for writer in 0..4 {
            let mut log = TrackLog::new(root.path());
            scope.spawn(move || {
                for number in 0..60 {
                    let entries = built(&target(writer, number), 1, header(&number.to_string()));
                    log.append(&entries).unwrap();
                    if number % 7 == writer {
                        let _ = log.compact();
                    }
                }
            });
        }
    });

    let log = open(root.path());
    for writer in 0..4 {
        for number in 0..60 {
            let record = log.record(&key(&target(writer, number))).unwrap();
            assert!(log.input(record.inputs[0]).is_some());
        }
    }
}

#[test]
fn the_file_does_not_grow_for_ever() {
    let root = tempfile::tempdir().unwrap();
    let mut log = TrackLog::new(root.path());
    for time in 0..2500 {
        log.append(&built("a", time, header(&time.to_string())))
            .unwrap();
    }

    assert!(log.line_count <= 2 * SLACK + 10, "{}", log.line_count);
    assert_eq!(open(root.path()).record(&key("a")).unwrap().time, 2499);
}
