//! The compiles that `--emit compdb` finds behind loops, batch files and calls, and those that it cannot.

use serde_json::Value;

use crate::harness::Project;

/// Writes the database, and gives each entry's arguments. The report must hold each of the `gaps`,
/// and `--strict` must refuse the database if there are any.
#[track_caller]
fn commands(project: &Project, gaps: &[&str]) -> Vec<String> {
    let mut run = project.build(["--emit", "compdb"]).any_output();
    for gap in gaps {
        run = run.stderr_has(gap);
    }
    run.exit(0);
    let strict = project.build(["--emit", "compdb", "--strict"]).any_output();
    strict.exit(if gaps.is_empty() { 0 } else { 2 });

    let database: Vec<Value> =
        serde_json::from_str(&project.read("compile_commands.json")).unwrap();
    let line = |entry: &Value| {
        let words = entry["arguments"].as_array().unwrap().iter();
        let words: Vec<_> = words.map(|word| word.as_str().unwrap()).collect();
        words.join(" ")
    };
    database.iter().map(line).collect()
}

#[test]
fn loops_wildcards_and_variables_are_expanded() {
    let project = Project::new()
        .makefile(
            r"
            all : my.lib
                for %%n in (one two) do cl /c /DN=%%n %%n.c
                cl /c /DALL t*.c
                for /f %%f in ('dir /b o*.c') do cl /c /DLISTED %%f | findstr error
                set SOURCES=one.c
                cl /c /DSET %%SOURCES%%
            my.lib : one.c two.c
                cl /c $?
            ",
        )
        .files(["one.c", "two.c"]);
    assert_eq!(
        commands(&project, &[]),
        [
            "cl /c one.c",
            "cl /c two.c",
            "cl /c /DN=one one.c",
            "cl /c /DN=two two.c",
            "cl /c /DALL two.c",
            "cl /c /DLISTED one.c",
            "cl /c /DSET one.c",
        ]
    );
}

#[test]
fn a_variable_lasts_from_an_earlier_target() {
    let project = Project::new()
        .makefile("all : flags objects\nflags :\n\tset CL=/DX\nobjects :\n\tcl /c a.c\n")
        .files(["a.c"]);
    assert_eq!(commands(&project, &[]), ["cl /DX /c a.c"]);
}

#[test]
fn batch_files_are_read_and_nothing_runs() {
    let project = Project::new()
        .makefile("all :\n\tcall build fast >log\n")
        .file(
            "build.bat",
            "@echo off\r\nset CL=/D%1\r\ndel keep.txt\r\ntouch touched\r\n\
             echo a.c>list\r\ncl /c @list\r\ncd sub\r\nnmake\r\n",
        )
        .text("sub/makefile", "b.obj : b.c\nunasked.obj : unasked.c\n")
        .files(["a.c", "keep.txt", "sub/b.c", "sub/unasked.c"]);
    assert_eq!(
        commands(&project, &[]),
        ["cl /Dfast /c b.c", "cl /Dfast /c a.c"]
    );
    assert!(project.path("keep.txt").exists());
    for file in ["log", "list", "touched"] {
        project.lacks(file);
    }
}

#[test]
fn a_call_reads_what_earlier_lines_would_write() {
    let project = Project::new()
        .makefile(
            r"
            all :
                if exist objects.inc del objects.inc
                echo OBJECTS = \>>objects.inc
                for %%n in (a b) do echo %%n.obj \>>objects.inc
                echo.>>objects.inc
                configure
                -$(MAKE) /K /F inner.mak >log
            ",
        )
        .text("inner.mak", "!INCLUDE objects.inc\nall : $(OBJECTS)\n")
        .files(["a.c", "b.c", "old.c"]);
    let expected = ["cl /c a.c", "cl /c b.c"];
    assert_eq!(commands(&project, &[]), expected);
    project.lacks("objects.inc");

    let project = project.file("objects.inc", "OBJECTS = old.obj\n");
    assert_eq!(commands(&project, &[]), expected);
}

#[test]
fn an_unknown_launcher_is_left_out() {
    let project = Project::new()
        .makefile("a.obj : a.c\n\tstopwatch -v cl /c a.c\n")
        .files(["a.c"]);
    assert_eq!(commands(&project, &[]), ["cl /c a.c"]);
}

#[test]
fn what_is_missing_is_reported() {
    for (lines, gap) in [
        (
            "configure >config.inc\n\t$(MAKE) /F inner.mak",
            "'config.inc' not found",
        ),
        (
            "for /f %%f in ('lister') do cl /c %%f",
            "its loop reads a program's output",
        ),
        ("lister >list\n\tcl /c @list", "'@list' is left out"),
        ("cl /c a.c @options", "'@options' is left out"),
        ("echo x>made.c\n\tcl /c *.c", "'*.c' is left out"),
        ("later.bat", "the batch file is not there yet"),
        ("wait.bat", "it seems never to end"),
        (
            "msbuild all.sln",
            "another build tool\n        remedy: use that tool's own database",
        ),
        ("strangecc -c a.c", "it is not known as a compiler"),
        (
            "if exist later\\makefile $(MAKE) /F later\\makefile",
            "it makes no call",
        ),
    ] {
        let project = Project::new()
            .makefile(&format!("all :\n\t{lines}\n"))
            .text("inner.mak", "!INCLUDE config.inc\nall :\n")
            .file(
                "wait.bat",
                "@echo off\n:again\nif not exist done goto again\n",
            )
            .files(["a.c"]);
        commands(&project, &[gap]);
    }
}
