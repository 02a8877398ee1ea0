//! The printed text, and what only a recipe has: inline files, `$?` and settings.

use std::fs::File;
use std::time::{Duration, SystemTime};

use super::{Twin, line, recipe};
use crate::action::{Action, Command, InlineFile, Piece, Setting, Text};
use crate::shell::print::Host;

fn inline(name: &str, content: &str, keep: bool) -> InlineFile {
    let named = !name.starts_with(".nmake");
    InlineFile {
        name: name.into(),
        named,
        content: content.into(),
        keep,
        unicode: false,
    }
}

#[test]
fn a_compile_needs_nothing_else() {
    let text = r#"CL.EXE /c /DA="b c" /Foobj\STEM.obj src\STEM.c obj\made.obj"#;
    let command = Command::new(Text::from(text).replace("STEM", &Piece::Stem));
    let printed = Twin::new(&[]).print(Host::Posix, &recipe(vec![command]));
    assert_eq!(
        printed.command,
        Text::from("cl /c '/DA=b c' /FoObj/STEM.obj Src/STEM.c Obj/Made.obj")
            .replace("STEM", &Piece::Stem)
    );
    assert!(printed.support.is_empty());
}

#[test]
fn text_that_looks_like_a_piece_stays_text() {
    let word = Text::unused_word([].iter());
    let text = Text::from(format!("cl {word}s \u{e000} STEM")).replace("STEM", &Piece::Stem);
    let printed = Twin::new(&[]).print(Host::Posix, &recipe(vec![Command::new(text)]));
    let expected = Text::from(format!("cl {word}s '\u{e000}' STEM"));
    assert_eq!(printed.command, expected.replace("STEM", &Piece::Stem));
}

#[test]
fn text_that_looks_like_a_hole_stays_text() {
    let own = "\u{f0000}";
    let twin = Twin::new(&[("t.bat", &format!("@echo batch {own}\n"))]);
    let file = inline("kept", &format!("{own}\n"), true);
    let lines = vec![
        line("echo %Word:~0,3%"),
        Command {
            inline_files: vec![file],
            ..line("type kept")
        },
        line("t.bat"),
        line("echo set %OWN%"),
    ];
    let settings = vec![Setting {
        name: "OWN".into(),
        value: own.into(),
        expands: false,
    }];
    let outcome = twin.run(&twin.print(
        Host::Posix,
        &Action {
            settings,
            ..recipe(lines)
        },
    ));
    assert_eq!(
        outcome.output,
        format!("abc\n{own}\nbatch {own}\nset {own}\n")
    );

    let lines = vec![line("echo %Word%"), line(&format!("echo {own}"))];
    let printed = twin.print(Host::Posix, &recipe(lines));
    assert_eq!(printed.callbacks.len(), 1);
    assert!(
        printed.command.to_str().contains(own),
        "{}",
        printed.command
    );
}

#[test]
fn an_argument_that_looks_like_a_tag_calls_back() {
    for text in [
        r#"find ":split:" a.txt"#,
        "show :convert: %Word%",
        "clang-cl :split: %Word%",
    ] {
        let printed = Twin::new(&[]).print(Host::Posix, &recipe(vec![line(text)]));
        assert_eq!(printed.callbacks.len(), 1, "{text}");
    }
}

#[test]
fn what_sh_cannot_do_calls_back() {
    let printed = Twin::new(&[]).print(Host::Posix, &recipe(vec![line("nmake a\\b"), line("dir")]));
    assert_eq!(
        printed.command.to_str(),
        r"nmake 'a\b' && nmake --command=dir"
    );
    assert_eq!(
        printed.callbacks,
        [(1, "sh has no form for 'dir' without /b".to_owned())]
    );
}

#[test]
fn inline_files_are_written_and_removed() {
    let files = [
        inline(".nmake/r.0.tmp", "a 'b' %s\n\\n\n", false),
        inline("kept", "k\n", true),
    ];
    let script = [inline("t.bat", "@echo off\ntype main.c >copy\n", false)];
    let lines = vec![
        line("cd src"),
        Command {
            inline_files: files.into(),
            ..line("type .nmake/r.0.tmp >out")
        },
        Command {
            inline_files: script.into(),
            ..line("t.bat")
        },
        line("fail 3"),
    ];
    let twin = Twin::new(&[]);
    let outcome = twin.run(&twin.print(Host::Posix, &recipe(lines)));
    let read = |name: &str| std::fs::read_to_string(twin.work.join(name)).ok();
    assert_eq!(outcome.status, 3);
    assert_eq!(read("Src/out").unwrap(), "a 'b' %s\r\n\\n\r\n");
    assert_eq!(read("Src/kept").unwrap(), "k\r\n");
    assert_eq!(read("Src/copy").unwrap(), "main\n");
    assert_eq!((read(".nmake/r.0.tmp"), read("Src/t.bat")), (None, None));
}

#[test]
fn a_response_file_takes_three_lines_that_need_no_shell_in_common() {
    let twin = Twin::new(&[]);
    let lines_for = |text: &str| {
        let name = r"Z:\Work\.nmake\r.tmp";
        let file = InlineFile {
            named: false,
            ..inline(name, "a.obj\n", false)
        };
        let command = Command {
            inline_files: vec![file],
            ..line(&text.replace("<<", name))
        };
        twin.print(Host::Posix, &recipe(vec![command]))
    };
    assert_eq!(
        lines_for("link @<<").command.to_str(),
        r"printf '%s\r\n' a.obj >.nmake/r.tmp && link @.nmake/r.tmp && rm -f .nmake/r.tmp"
    );
    let outcome = twin.run_lines(&lines_for("cd bin && type <<"));
    assert_eq!(outcome.output, "a.obj\n");
    assert!(!twin.work.join(".nmake/r.tmp").exists());
}

#[test]
fn newer_dependents_are_chosen_by_the_build() {
    let twin = Twin::new(&[("out", "")]);
    for (name, age) in [("a.txt", 30), ("out", 20)] {
        let time = SystemTime::now() - Duration::from_secs(age);
        File::open(twin.work.join(name))
            .unwrap()
            .set_modified(time)
            .unwrap();
    }
    let dependents = ["a.txt", r"src\main.c", "it's $x.dat"].map(str::to_owned);
    let text = Text::from("show $? %Colour%").replace("$?", &Piece::Newer);
    let lines = vec![
        Command::new(text),
        line("echo.>out"),
        Command {
            if_newer: Some(dependents[..1].into()),
            ..line("echo old")
        },
        Command {
            if_newer: Some(dependents[1..2].into()),
            ..line("echo new")
        },
        Command {
            tolerated: 3,
            ..line("exit 3")
        },
        Command {
            tolerated: 3,
            ..line("exit 4")
        },
    ];
    let settings = [Setting {
        name: "COLOUR".into(),
        value: "%word:~0,2%".into(),
        expands: true,
    }];
    let recipe = Action {
        inputs: dependents.into(),
        settings: settings.into(),
        ..recipe(lines)
    };
    let outcome = twin.run(&twin.print(Host::Posix, &recipe));
    assert_eq!(
        (outcome.status, &*outcome.output),
        (4, "<Src/Main.c><it's $x.dat><ab>\nnew\n")
    );
}

#[test]
fn a_long_command_becomes_a_script() {
    let twin = Twin::new(&[]);
    let text = "word ".repeat(30_000);
    let printed = twin.print(
        Host::Posix,
        &recipe(vec![line(&format!("echo {text}STEM"))]),
    );
    assert!(printed.command.to_str().starts_with("sh .nmake/r."));
    assert_eq!(twin.run(&printed).output, format!("{text}STEM\n"));
}

#[test]
fn windows_keeps_the_text() {
    let twin = Twin::new(&[]);
    let print = |lines: &[&str]| {
        twin.print(
            Host::Windows,
            &recipe(lines.iter().copied().map(line).collect()),
        )
    };
    assert_eq!(
        print(&[r#"cl /c "a b.c""#]).command.to_str(),
        r#"cmd /c cl /c "a b.c""#
    );
    assert_eq!(
        print(&["a && b >c"]).command.to_str(),
        r#"cmd /c "a && b >c""#
    );
    let printed = print(&[
        "set A=%B%;5%",
        r#"for %i in (a) do echo "%i&" >x"#,
        "-del x",
    ]);
    let [(name, script)] = &printed.support[..] else {
        panic!("{printed:?}")
    };
    assert_eq!(
        printed.command.to_str(),
        format!("cmd /c {}", name.replace('/', "\\"))
    );
    let wanted = [
        r#"set "A=%B%;5%%""#,
        r#"cmd /s /c "for %%i in (a) do echo "%%i^&" >x""#,
        "set cmd_code=%errorlevel%",
        "if %cmd_code% neq 0 goto end",
        r#"cmd /s /c "del x""#,
        "set cmd_code=0",
    ];
    assert!(script.contains(&wanted.join("\r\n")), "{script}");
    let long = print(&[&format!("link {}", "a.obj ".repeat(2000))]);
    assert!(
        long.support[1]
            .1
            .contains(r#"link @"%%cmd_top%%\.nmake\r."#),
        "{}",
        long.support[1].1
    );
}

#[test]
fn a_windows_script_names_no_directory_of_this_machine() {
    let name = r"Z:\Work\.nmake\r.tmp";
    let file = InlineFile {
        named: false,
        ..inline(name, "Z:\\Work\\a.obj\n", false)
    };
    let commands = vec![
        line(r"set LIB=Z:\Work\lib"),
        Command {
            inline_files: vec![file],
            ..line(&format!(
                r"link /out:Z:/Work/a.exe Z:\Workshop\b.obj @{name}"
            ))
        },
    ];
    let printed = Twin::new(&[]).print(Host::Windows, &recipe(commands));
    let script = &printed.support[0].1;
    assert_eq!(script.matches("Z:").count(), 1, "{script}");
    assert!(script.contains(r"Z:\Workshop\b.obj"), "{script}");
    assert!(!script.contains("nmake_"), "{script}");
    assert!(printed.approximations.is_empty());
}

#[test]
fn only_a_windows_response_file_gets_a_byte_order_mark() {
    let print = |text| {
        let command = Command {
            inline_files: vec![inline("list", "naïve.obj\n", true)],
            ..line(text)
        };
        let printed = Twin::new(&[]).print(Host::Windows, &recipe(vec![command]));
        (printed.support[0].1.clone(), printed.approximations.len())
    };
    assert_eq!(print("lib @list"), ("\u{feff}naïve.obj\r\n".to_owned(), 0));
    assert_eq!(print("type list"), ("naïve.obj\r\n".to_owned(), 1));
}
