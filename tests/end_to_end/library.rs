//! The public Rust API.

use std::sync::mpsc;

use nmake::{Format, Reader};

use crate::harness::Project;

#[test]
fn steps_come_after_their_dependents_and_nothing_runs() {
    let project = Project::new().files(["a.c"]).file(
        "other.mak",
        ".c.obj :\n\tcl /c $(WARN) $<\na.exe : a.obj\n\tlink $**\nbroken : missing\n",
    );
    let makefile =
        Reader::new(project.root()).file("other.mak").define("WARN", "/W4").read().unwrap();
    let steps = makefile.lower(&[]).unwrap();
    let shown: Vec<_> = steps
        .iter()
        .map(|it| format!("{} {:?} {:?}", it.target, it.dependents, it.commands))
        .collect();
    assert_eq!(shown, [r#"a.obj ["a.c"] ["cl /c /W4 a.c"]"#, r#"a.exe ["a.obj"] ["link a.obj"]"#]);
    assert_eq!(makefile.lower(&["broken"]).unwrap_err().code(), 1073);
}

#[test]
fn reading_runs_commands_only_when_allowed() {
    let project = Project::new().makefile("!IF [echo x>ran]\n!ENDIF\nall :\n");
    let error = Reader::new(project.root()).read().unwrap_err();
    assert!(error.to_string().starts_with("makefile(1) : fatal error"), "{error}");
    project.lacks("ran");
    Reader::new(project.root()).allow_commands(true).read().unwrap();
    project.has("ran");
}

#[test]
fn messages_go_to_the_listener_and_a_failure_is_a_value() {
    let project = Project::new().makefile("!MESSAGE hello\nall :\n\texit 3\n");
    let (sender, messages) = mpsc::channel();
    let reader =
        Reader::new(project.root()).on_message(move |line| sender.send(line.to_owned()).unwrap());
    assert_eq!(reader.read().unwrap().run(&[]).unwrap_err().code(), 1077);
    assert_eq!(messages.try_iter().collect::<Vec<_>>(), ["hello", "\texit 3"]);
}

#[test]
fn a_translation_builds_and_spares_the_users_file() {
    let project = Project::new()
        .makefile("first :\n\techo wrong>$@\nsecond :\n\techo $(WORD)>$@\n")
        .file("GNUmakefile", "mine");
    let read = || Reader::new(project.root()).define("WORD", "right").read().unwrap();
    read().emit(Format::Ninja, &["second"]).unwrap();
    project.attempt(&["ninja"]).unwrap();
    assert_eq!(project.lacks("first").read("second").trim(), "right");
    read().emit(Format::Make, &[]).unwrap_err();
    project.holds("GNUmakefile", "mine");
}
