//! The public Rust API.

use std::sync::mpsc;

use nmake::{Error, Format, Makefile, Reader, Step};

use crate::harness::Project;

#[test]
fn steps_come_after_their_dependents_and_nothing_runs() {
    let project = Project::new().files(["a.c"]).file(
        "other.mak",
        ".c.obj :\n\tcl /c $(WARN) $<\na.exe : a.obj\n\tlink $**\nbroken : missing\n",
    );
    let makefile = Reader::new(project.root())
        .file("other.mak")
        .define("WARN", "/W4")
        .read()
        .unwrap();
    let steps = makefile.lower(&[]).unwrap();
    let shown: Vec<_> = steps
        .iter()
        .map(|it| format!("{} {:?} {:?}", it.target, it.dependents, it.commands))
        .collect();
    assert_eq!(
        shown,
        [
            r#"a.obj ["a.c"] ["cl /c /W4 a.c"]"#,
            r#"a.exe ["a.obj"] ["link a.obj"]"#
        ]
    );
    assert_eq!(makefile.lower(&["broken"]).unwrap_err().code(), 1073);
}

#[test]
fn reading_runs_commands_only_when_allowed() {
    let project = Project::new().makefile("!IF [echo x>ran]\n!ENDIF\nall :\n");
    let error = Reader::new(project.root()).read().unwrap_err();
    assert!(
        error.to_string().starts_with("makefile(1) : fatal error"),
        "{error}"
    );
    project.lacks("ran");
    Reader::new(project.root())
        .allow_commands(true)
        .read()
        .unwrap();
    project.has("ran");
}

#[test]
fn messages_go_to_the_listener_and_a_failure_is_a_value() {
    let project = Project::new().makefile("!MESSAGE hello\nall :\n\texit 3\n");
    let (sender, messages) = mpsc::channel();
    let reader =
        Reader::new(project.root()).on_message(move |line| sender.send(line.to_owned()).unwrap());
    assert_eq!(reader.read().unwrap().run(&[]).unwrap_err().code(), 1077);
    assert_eq!(
        messages.try_iter().collect::<Vec<_>>(),
        ["hello", "\texit 3"]
    );
}

#[test]
fn a_translation_builds_and_spares_the_users_file() {
    let project = Project::new()
        .makefile("first :\n\techo wrong>$@\nsecond :\n\techo $(WORD)>$@\n")
        .file("GNUmakefile", "mine");
    let read = || {
        Reader::new(project.root())
            .define("WORD", "right")
            .read()
            .unwrap()
    };
    read().emit(Format::Ninja, &["second"]).unwrap();
    project.attempt(&["ninja"]).unwrap();
    assert_eq!(project.lacks("first").read("second").trim(), "right");
    read().emit(Format::Make, &[]).unwrap_err();
    project.holds("GNUmakefile", "mine");
}

#[test]
fn the_public_types_can_cross_threads() {
    fn is_shareable<Type: Send + Sync + Unpin + std::fmt::Debug + 'static>() {}
    fn is_unwind_safe<Type: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    is_shareable::<(Reader, Makefile, Step, Format, Error)>();
    is_unwind_safe::<(Step, Format, Error)>();

    let project = Project::new().makefile("made :\n\techo x>$@\n");
    let makefile = read(&project);
    std::thread::spawn(|| makefile.run(&[]))
        .join()
        .unwrap()
        .unwrap();
    project.has("made");
}

fn read(project: &Project) -> Makefile {
    Reader::new(project.root()).read().unwrap()
}

#[test]
fn the_settings_may_choose_omake() {
    let project = Project::new()
        .file("nmake.toml", "dialect = 'omake'\n")
        .makefile("%if 1\nWORD = chosen\n%endif\nmade :\n\techo $(WORD)>$(.TARGET)\n");
    assert_eq!(
        read(&project).lower(&[]).unwrap()[0].commands,
        ["echo chosen>made"]
    );
    read(&project).run(&[]).unwrap();
    assert_eq!(project.read("made").trim(), "chosen");

    std::fs::remove_file(project.path("made")).unwrap();
    read(&project).emit(Format::Ninja, &[]).unwrap();
    assert!(
        project
            .read("build.ninja")
            .contains("nmake --dialect=omake")
    );
    project.attempt(&["ninja"]).unwrap();
    assert_eq!(project.read("made").trim(), "chosen");
}

fn att(makefile: &str) -> Project {
    Project::new()
        .file("nmake.toml", "dialect = 'att'\n")
        .file("own.mk", makefile)
}

#[test]
fn the_settings_may_choose_att() {
    let project = att("first second :\n\tsilent echo $(WORD) > $(<)\nbroken :\n\tsilent exit 3\n");
    let read = || {
        Reader::new(project.root())
            .file("own.mk")
            .define("WORD", "a b")
            .read()
            .unwrap()
    };
    assert!(
        read()
            .lower(&[])
            .unwrap_err()
            .to_string()
            .contains("cannot be lowered")
    );
    project.lacks("own.mo").lacks("own.ms");

    read().run(&["second"]).unwrap();
    project.lacks("first").holds("second", "a b\n");
    read().run(&["broken"]).unwrap_err();

    read().emit(Format::Ninja, &["first"]).unwrap();
    project.attempt(&["ninja"]).unwrap();
    project.holds("first", "a b\n");
}

#[test]
fn reading_an_att_makefile_runs_commands_only_when_allowed_and_then_once() {
    let project = att("early : .FORCE\n\tsilent echo x >> ran\n.MAKE : early\nall : .VIRTUAL\n");
    let reader = Reader::new(project.root()).file("own.mk");
    reader.clone().read().unwrap_err();
    project.lacks("ran");
    reader
        .allow_commands(true)
        .read()
        .unwrap()
        .run(&["all"])
        .unwrap();
    project.holds("ran", "x\n");
}

/// Makes the file `$1`, and succeeds only once `a` and `b` both exist. The wait ends in a failure
/// that a serial build would otherwise turn into a hang.
const MEET: &str = r#"
    touch "$1"
    for i in $(seq 600); do [ -e a ] && [ -e b ] && exit 0; sleep 0.05; done
    exit 1
"#;

#[test]
fn the_settings_let_jobs_overlap_as_far_as_the_graph_says() {
    // Two unknown programs keep their order unless the graph is trusted.
    let project = Project::new()
        .text("meet.sh", MEET)
        .file(
            "nmake.toml",
            "jobs = 2\ntrust-graph = true\n[tools]\none = 'sh ./meet.sh'\nother = 'bash ./meet.sh'\n",
        )
        .makefile("all : a b\na :\n\tone a\nb :\n\tother b\n");
    read(&project).run(&[]).unwrap();
}

#[test]
fn the_settings_let_att_jobs_overlap() {
    let project = Project::new()
        .text("meet.sh", MEET)
        .file("nmake.toml", "dialect = 'att'\njobs = 2\n")
        .file(
            "Makefile",
            "all : .VIRTUAL a b\na b :\n\tsilent sh meet.sh $(<)\n",
        );
    read(&project).run(&[]).unwrap();
}

#[test]
fn the_settings_turn_on_tracking() {
    let project = Project::new()
        .file("nmake.toml", "track = true\n")
        .makefile("made :\n\techo $(WORD)>$@\n");
    for word in ["old", "new"] {
        Reader::new(project.root())
            .define("WORD", word)
            .read()
            .unwrap()
            .run(&[])
            .unwrap();
        assert_eq!(project.read("made").trim(), word);
    }
}

#[test]
fn the_settings_put_a_launcher_before_compilers() {
    let project = Project::new()
        .file("via.sh", "echo \"$@\" > launched\n")
        .file("nmake.toml", "launcher = 'sh via.sh'\n")
        .files(["a.c"])
        .makefile("a.obj : a.c\n\tgcc -c a.c -o a.obj\n");
    read(&project).run(&[]).unwrap();
    project.holds("launched", "gcc -c a.c -o a.obj\n");
    read(&project).emit(Format::Ninja, &[]).unwrap();
    assert!(project.read("build.ninja").contains("sh via.sh gcc -c"));
}

#[test]
fn the_settings_choose_the_host_of_a_translation() {
    let project = Project::new()
        .file("nmake.toml", "host = 'windows'\n")
        .makefile("a :\n\tcopy x $@\n");
    read(&project).emit(Format::Ninja, &[]).unwrap();
    let translation = project.read("build.ninja");
    assert!(translation.contains("cmd /c") && translation.contains("--host windows"));
}

#[test]
fn the_settings_choose_a_toolchain() {
    let project = Project::new()
        .file("nmake.toml", "toolchain = 'llvm'\narch = 'x86'\n")
        .makefile("all :\n\techo $(VSCMD_ARG_TGT_ARCH)\n");
    assert_eq!(read(&project).lower(&[]).unwrap()[0].commands, ["echo x86"]);
}
