//! A translation is the same whether or not the tree was built when it was made.

use crate::harness::{Project, Route};

/// Writes two files that its command line does not name.
const GENERATE: &str = "cp words.txt words.h; cp words.txt words.in";

/// Translates, builds directly and translates again. The first translation's support files stay
/// only if it `remembers`.
#[track_caller]
fn assert_same(lay_out: impl Fn() -> Project, remembers: bool) {
    for (format, file) in [("ninja", "build.ninja"), ("make", "GNUmakefile")] {
        let project = lay_out();
        let translate = || {
            project.attempt(&["nmake", "--emit", format]).unwrap();
            project.read(file)
        };
        let clean = translate();
        if !remembers {
            project.lacks(&format!("{file}.d/generated.txt"));
        }
        project.attempt(&["nmake"]).unwrap();
        assert_eq!(clean, translate());
    }
}

fn with_generator(makefile: &str) -> Project {
    Project::new()
        .file("words.txt", "1")
        .file("words.pl", "")
        .tool("generate", GENERATE)
        .makefile(makefile)
}

const HIDDEN_HEADER: &str = r"
    all : words.done a.out
    words.done : words.txt
        generate words.pl
        echo done>$@
    a.out : words.h
        type words.h >$@
";

#[test]
fn a_file_that_an_unknown_program_leaves_is_still_waited_for() {
    assert_same(|| with_generator(HIDDEN_HEADER), true);
    for route in Route::TRANSLATED {
        let build = route.prepare(with_generator(HIDDEN_HEADER), "");
        build.runs("", "").project.touch("makefile");
        build.runs("", "").edit("words.txt", "2").runs("", "");
        build.project.holds("a.out", "2");
    }
}

#[test]
fn a_missing_file_follows_a_program_that_names_only_declared_files() {
    let makefile = r"
        all : words.in other.out a.out
        words.in : words.txt
            generate $@
        other.out :
            echo other>$@
        a.out : words.h
            type words.h >$@
    ";
    assert_same(|| with_generator(makefile), true);
    for route in Route::TRANSLATED {
        let build = route.prepare(with_generator(makefile), "'words.h' has no rule");
        build.runs("", "").edit("words.txt", "2").runs("", "");
        build.project.holds("a.out", "2");
    }
}

#[test]
fn a_file_is_a_source_again_once_nothing_can_write_it() {
    let project = with_generator(HIDDEN_HEADER);
    project.attempt(&["nmake", "--emit", "ninja"]).unwrap();
    project.attempt(&["ninja"]).unwrap();
    project.edit("makefile", "a.out : words.h\n\ttype words.h >$@\n");
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 approximated")
        .stderr_lacks("words.h")
        .exit(0);
}

#[test]
fn a_source_that_an_unknown_program_leaves_chooses_no_rule() {
    let makefile = r"
        .SUFFIXES : .in
        all : prepare words.out
        prepare :
            generate words.pl
        .in.out :
            type $< >$@
    ";
    assert_same(|| with_generator(makefile), true);
}

#[test]
fn a_target_without_commands_may_be_left_by_its_dependent() {
    let makefile = r"
        a.out : words.h
            type words.h >$@
        words.h : words.done
        words.done : words.txt
            generate words.pl
            echo done>$@
    ";
    assert_same(|| with_generator(makefile), true);
}

#[test]
fn a_call_that_needs_a_built_file_is_not_followed() {
    let makefile = r"
        all :
            generate words.pl
        tidy :
            $(MAKE) /F tidy.mak
    ";
    let lay_out = || {
        with_generator(makefile)
            .file("words.txt", "WORD = a\n")
            .file("tidy.mak", "!INCLUDE words.in\ntidy :\n\techo $(WORD)\n")
    };
    assert_same(lay_out, true);
}

#[test]
fn a_directory_that_an_earlier_step_makes_needs_no_rule() {
    let makefile = r"
        all : places deep out\a.out other.out
        places :
            if not exist out mkdir out
        deep :
            mkdir deep\er
        out\a.out : out
            echo a>$@
        other.out : deep
            echo b>$@
    ";
    assert_same(|| Project::new().makefile(makefile), false);
    for route in Route::TRANSLATED {
        let build = route.prepare(Project::new().makefile(makefile), "0 approximated");
        build.runs("", "").runs("", "").project.has("out/a.out");
    }
}

#[test]
fn a_new_file_is_spelled_as_its_command_spells_it() {
    let makefile = r"
        all : Out Out\Notes.TXT
        Out :
            mkdir OUT
        Out\Notes.TXT :
            echo a>out\notes.txt
    ";
    assert_same(|| Project::new().makefile(makefile), false);
}

#[test]
fn what_a_known_tool_may_write_is_waited_for_in_any_tree() {
    let makefile = r"
        all : face.tlb face_i.obj a.out
        face.tlb : face.idl
            midl face.idl
        .c.obj :
            type $< >$@
        a.out : face.h
            type face.h >$@
    ";
    let lay_out = || {
        Project::new()
            .files(["face.idl"])
            .tool("midl", "touch face.tlb face.h face_i.c")
            .makefile(makefile)
    };
    assert_same(lay_out, false);
    for route in Route::TRANSLATED {
        let build = route.prepare(lay_out(), "0 approximated, 0 calling nmake");
        build.runs("", "").project.has("face_i.obj").has("a.out");
    }
}

#[test]
fn many_files_that_earlier_programs_may_write_are_followed_and_stay_short() {
    let logs: Vec<_> = (10..70).map(|number| format!("t{number}.log")).collect();
    let makefile = format!(
        ".SUFFIXES : .txt\nall : {}\n.txt.log :\n    check $< elsewhere.dat\n",
        logs.join(" ")
    );
    let check = r#"cp "$1" "${1%.txt}.log"; if [ "$1" = t10.txt ]; then cp t10.txt t69.txt; fi"#;
    for (tool, file) in [("ninja", "build.ninja"), ("make", "GNUmakefile")] {
        let mut project = Project::new()
            .tool("check", check)
            .file("makefile", &makefile);
        for log in &logs {
            project = project.file(&log.replace(".log", ".txt"), "old");
        }
        project.attempt(&["nmake", "--emit", tool]).unwrap();
        assert!(project.read(file).matches("t10.log").count() < 25);

        project.attempt(&[tool]).unwrap();
        project.edit("t10.txt", "new").attempt(&[tool]).unwrap();
        project.holds("t69.log", "new");
    }
}
