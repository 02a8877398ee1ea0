//! File commands that become the host's own, and those that must not.

use std::fs;

use super::{Host, Twin, line, recipe};
use crate::action::{Action, Output};

const FILES: [(&str, &str); 4] = [
    ("x.obj", "x"),
    ("y.obj", "y"),
    ("Z.BAK", "z"),
    ("Obj/Made.obj", "made"),
];

fn twin(has_unknown_writer: bool) -> Twin {
    Twin {
        has_unknown_writer,
        ..Twin::new(&FILES)
    }
}

fn shown(twin: &Twin, action: &Action) -> String {
    let lines = twin.print(Host::Posix, action).lines;
    let texts: Vec<_> = lines.iter().map(|line| line.text.to_str()).collect();
    texts.join("\n")
}

/// Each case is a recipe and its lines of sh, which must leave the same files and fail alike.
#[track_caller]
fn prints(has_unknown_writer: bool, cases: &[(&str, &str)]) {
    let mut report = Vec::new();
    for (text, wanted) in cases {
        let action = recipe(text.lines().map(line).collect());
        let translated = twin(has_unknown_writer);
        let printed = shown(&translated, &action);
        let got = translated.run_lines(&translated.print(Host::Posix, &action));
        let direct = twin(has_unknown_writer).interpret(&action);
        if printed != *wanted || (got.status, &got.files) != (direct.status, &direct.files) {
            let statuses = (direct.status, got.status, got.files == direct.files);
            report.push(format!("{text:?}: {printed:?}, {statuses:?}"));
        }
    }
    assert!(report.is_empty(), "{}", report.join("\n"));
}

#[test]
fn deleting() {
    prints(
        false,
        &[
            ("del A.TXT none", "rm -f a.txt none"),
            ("-del *.obj 2>nul", "rm -f *.obj 2>/dev/null"),
            ("-if exist *.obj del *.obj", "rm -f *.obj"),
            (r"if exist obj\*.obj del /q obj\*.obj", "rm -f Obj/*.obj"),
            (r"del /q src\*.c", "rm -f Src/*.c"),
            (
                "if exist a.txt del b.txt",
                "if [ -e a.txt ]; then rm -f B.txt; fi",
            ),
            (r"-del no\x", "rm -f no/x"),
            (r"del no\x", "cmd_del no/x"),
            (
                r"-del no\x || echo caught>log",
                r"{ { cmd_del no/x || printf '%s\r\n' caught >log; } || true; }",
            ),
            ("set PATH=src\ndel a.txt", "cmd_set PATH src\ncmd_del a.txt"),
            ("del *.bak", "cmd_del '*.bak'"),
            ("del *.OBJ", "cmd_del '*.OBJ'"),
            ("del a.*", "cmd_del 'a.*'"),
            ("del /q src", "cmd_del -q Src"),
            ("del /s *.h", "cmd_del -s '*.h'"),
            (
                "attrib +r a.txt\ndel a.txt",
                "cmd_attrib -r a.txt\ncmd_del a.txt",
            ),
            (r"del ..\Other\keep.txt", "cmd_del ../Other/keep.txt"),
        ],
    );
}

#[test]
fn directories() {
    prints(
        false,
        &[
            (r"if not exist a\b mkdir a\b", "mkdir -p a/b"),
            (r"if not exist obj\nul md obj", "mkdir -p Obj"),
            ("-mkdir src", "mkdir -p Src"),
            ("mkdir src", "mkdir Src"),
            ("mkdir new\nmkdir NEW\\sub", "mkdir new\nmkdir new/sub"),
            (r"mkdir a\b", "cmd_mkdir a/b"),
            (
                "if not exist a.txt mkdir a.txt",
                "if [ ! -e a.txt ]; then cmd_mkdir a.txt; fi",
            ),
            ("if exist obj rmdir /s /q obj", "rm -rf Obj"),
            (r"if exist obj\nul rd /s /q obj", "rm -rf Obj"),
            ("-rmdir /s /q none", "rm -rf none"),
            ("rmdir /s /q none", "cmd_rmdir -qs none"),
            ("-rmdir /s /q a.txt", "{ cmd_rmdir -qs a.txt || true; }"),
            ("-rmdir /s /q .", "{ cmd_rmdir -qs . || true; }"),
            (
                r"if exist a.txt\nul echo no",
                "if [ -d a.txt ]; then echo no; fi",
            ),
        ],
    );
}

#[test]
fn a_directory_that_another_step_may_make_first_needs_no_test_of_the_exit_code() {
    let racing = |text| {
        let mut command = line(text);
        command.tolerated = 1;
        shown(&twin(false), &recipe(vec![command]))
    };
    assert_eq!(racing("if not exist new mkdir new"), "mkdir -p new");
    assert_eq!(
        racing(r"if not exist Z:\Other\new mkdir Z:\Other\new"),
        r"{ if ! cmd_exist 'Z:\Other\new'; then cmd_mkdir 'Z:\Other\new'; fi || true; }"
    );
}

#[test]
fn copying_and_moving() {
    prints(
        false,
        &[
            ("copy /y A.TXT new >nul", "cp -p a.txt new >/dev/null"),
            ("copy a.txt src", "cp -p a.txt Src"),
            (r"copy a.txt none\", "cp -p a.txt none/"),
            ("copy none.txt x", "cp -p none.txt x"),
            ("copy *.obj src", "cp -p *.obj Src"),
            ("copy *.obj all", "cmd_copy '*.obj' all"),
            ("copy src .", "cmd_copy Src ."),
            ("copy a.txt .", "cmd_copy a.txt ."),
            ("copy a.txt new >log", "cmd_crlf cmd_copy a.txt new >log"),
            (
                r"copy src\main.c out",
                "{ cp -p Src/Main.c out || { rm -f out; false; }; }",
            ),
            ("copy a.txt out", "cmd_copy a.txt out"),
            ("move a.txt src", "mv -f a.txt Src"),
            ("move a.txt b.TXT", "cmd_move a.txt b.TXT"),
            (
                "if exist y.obj del y.obj\nren x.obj y.obj",
                "rm -f y.obj\nmv x.obj y.obj",
            ),
            ("ren x.obj y.obj", "cmd_ren x.obj y.obj"),
            ("type b.txt >new", "cat B.txt >new"),
        ],
    );
}

#[test]
fn a_name_that_an_unknown_program_may_make_is_looked_up_by_the_build() {
    prints(
        true,
        &[
            ("del z.bak", "cmd_del z.bak"),
            ("copy z.bak new", "cmd_copy z.bak new"),
            (
                "if exist z.bak echo a",
                "if cmd_exist z.bak; then echo a; fi",
            ),
            ("del *.obj x.pdb", "rm -f *.obj x.pdb"),
            (r"copy obj\made.obj new", "cp -p Obj/Made.obj new"),
            (
                r"if exist obj\Made.pdb echo a",
                "if [ -e Obj/Made.pdb ]; then echo a; fi",
            ),
            (r"-del obj\made.pdb", "{ cmd_del Obj/made.pdb || true; }"),
        ],
    );
}

#[test]
fn a_built_tree_gets_the_same_text() {
    let text = "del obj\\*.obj\n-del obj\\made.pdb gen.h\nmkdir obj\\sub\n-rmdir /s /q obj\n\
                copy obj\\made.obj obj\\copy.obj\nif exist gen.h type gen.h";
    let action = recipe(text.lines().map(line).collect());
    let built = Twin::new(&[("Obj/Made.obj", ""), ("Obj/Made.pdb", ""), ("Gen.H", "")]);
    assert_eq!(shown(&built, &action), shown(&Twin::new(&[]), &action));
}

#[test]
fn half_a_copy_does_not_stay_as_the_target() {
    let twin = twin(false);
    fs::write(twin.work.join("Src/Main.c"), vec![b'x'; 100_000]).unwrap();
    let action = Action {
        outputs: vec![Output::new(r"bin\Main.c")],
        ..recipe(vec![line(r"copy src\main.c bin")])
    };
    let command = twin.print(Host::Posix, &action).command;
    assert_ne!(
        twin.sh(&format!("trap '' XFSZ; ulimit -f 8; {command}")).0,
        0
    );
    assert!(!twin.work.join("bin/Main.c").exists());
    assert_eq!(twin.sh(&command.to_str()).0, 0);
    assert!(twin.work.join("bin/Main.c").exists());
}
