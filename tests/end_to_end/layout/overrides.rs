//! `make NAME=value` does what `nmake NAME=value` does, or stops and says why.

use super::{translation, with_tools};
use crate::harness::Project;

/// What a build has logged, without the line ends and in no order.
fn log(project: &Project) -> Vec<String> {
    let text = project.read("ran.log");
    let mut lines: Vec<_> = text.lines().map(str::to_owned).collect();
    lines.sort();
    lines
}

fn project(files: &[(&str, &str)]) -> Project {
    let mut project = with_tools(Project::new()).files(["a.in", "b.in", "c.in", "ran.log"]);
    for (name, text) in files {
        project = project.text(name, text);
    }
    project
}

/// Checks that make does with each list of macros, and with none, what nmake does.
fn follows_in(files: &[(&str, &str)], options: &[&str], changes: &[&[&str]]) {
    let mut logs = Vec::new();
    for change in [&[][..]].iter().chain(changes) {
        let direct = project(files);
        direct
            .attempt(&[&["nmake"], options, change].concat())
            .unwrap();
        let translated = project(files);
        let text = translation(&translated, "make", options);
        let built = translated.attempt(&[&["make"], *change].concat());
        assert_eq!(built, Ok(()), "{change:?}\n{text}");
        assert_eq!(log(&translated), log(&direct), "{change:?}\n{text}");
        assert!(!logs.contains(&log(&direct)), "{change:?} changes nothing");
        logs.push(log(&direct));
    }
}

fn follows(makefile: &str, changes: &[&[&str]]) {
    follows_in(&[("Makefile", makefile)], &[], changes);
}

/// Checks that make builds as nmake does, but refuses each change before it runs anything.
fn refuses_in(files: &[(&str, &str)], options: &[&str], changes: &[&str]) {
    follows_in(files, options, &[]);
    let project = project(files);
    let text = translation(&project, "make", options);
    project.edit("ran.log", "");
    for change in changes {
        let name = change.split('=').next().unwrap();
        let error = project.attempt(&["make", change]).expect_err(&text);
        assert!(error.contains(&format!("depend on {name},")), "{error}");
        project.holds("ran.log", "");
    }
}

fn refuses(makefile: &str, changes: &[&str]) {
    refuses_in(&[("Makefile", makefile)], &[], changes);
}

#[test]
fn a_program_and_its_options_can_be_changed() {
    follows(
        r#"
        TOOL = say
        MORE = /DNAME="a b"
        FLAGS = /Iinc $(MORE)
        FLAGS = $(FLAGS) /W3
        all :
            $(TOOL) $(FLAGS) $(NONE) last
        "#,
        &[
            &["TOOL=other"],
            &["TOOL=other -x", "FLAGS=/O2 \"/DX=1 2\""],
            &["MORE="],
            &["NONE=some"],
        ],
    );
}

#[test]
fn a_program_in_the_build_directory_is_found() {
    let project = project(&[("Makefile", "TOOL = say\nall :\n    $(TOOL) x\n")]);
    std::fs::copy(
        project.temporary().with_file_name("tools/say"),
        project.path("mine"),
    )
    .unwrap();
    translation(&project, "make", &[]);

    project.attempt(&["make", "TOOL=mine"]).unwrap();

    assert_eq!(log(&project).last().unwrap(), "mine [x]");
}

#[test]
fn text_stays_text() {
    follows(
        r"
        DIR = sub\dir
        NOTE = costs $$5 ^#1,  really
        all :
            say $(DIR)\x
            echo $(DIR:\=\\) [$(NOTE)] [$(NONE)]>>ran.log
            type << >>ran.log
        inline $(NOTE)
        <<
        ",
        &[&["NOTE=it's *"], &["NONE=two  blanks"]],
    );
}

#[test]
fn an_echo_in_brackets_or_after_if_stays_text() {
    follows(
        r"
        NOTE = one
        all :
            (echo $(NOTE))>>ran.log
            if exist a.in @echo $(NOTE)>>ran.log
        ",
        &[&["NOTE=two  words"]],
    );
}

#[test]
fn a_program_can_take_the_place_of_an_echo_that_stands_in() {
    let makefile = "CC = echo cc\nFLAGS = /O2\nall :\n    $(CC) $(FLAGS) a.in\n";
    follows(makefile, &[&["CC=say"], &["CC=say", "FLAGS=/Od /Zi"]]);
}

#[test]
fn a_backslash_that_sh_would_drop_is_refused() {
    let makefile = r"
        FLAGS = -a $(MORE)
        all :
            say $(FLAGS)
            echo [$(NOTE)]>>ran.log
        ";
    follows(
        makefile,
        &[&[r"NOTE=a\b", r"UNUSED=c\d"], &[r#"MORE=/DV=\"1\""#]],
    );

    let project = project(&[("Makefile", makefile)]);
    translation(&project, "make", &[]);
    for name in ["FLAGS", "MORE"] {
        let change = format!(r"{name}=/Iinc\sub");
        let error = project.attempt(&["make", &change]).unwrap_err();
        assert!(error.contains(&format!("backslash in {name};")), "{error}");
    }
}

#[test]
fn a_name_in_small_letters_is_not_passed_over() {
    let makefile = "!IFDEF DEBUG\n!ENDIF\nall :\n    say $(FLAGS) $(own)\n";
    follows(makefile, &[&["own=1"]]);

    let project = project(&[("Makefile", makefile)]);
    translation(&project, "make", &[]);
    for (change, name) in [("debug=1", "DEBUG"), ("Flags=-b", "FLAGS")] {
        let error = project.attempt(&["make", change]).unwrap_err();
        assert!(error.contains(&format!("{name} in capitals")), "{error}");
    }
}

#[test]
fn a_name_that_make_has_too_is_the_makefiles() {
    follows(
        "GPATH = a\nall :\n    say $(GPATH) $(MAKE_VERSION) $(OUTPUT_OPTION)\n",
        &[&["GPATH=b"]],
    );
}

#[test]
fn blanks_between_quotes_stay_in_a_response_file() {
    let makefile = "NAME = \"a  b\"\nall :\n    link @<<\n/out:$(NAME)\n<<\n";
    let project = project(&[("Makefile", makefile)]).tool("link", r#"cat "${1#@}" >ran.log"#);
    translation(&project, "make", &[]);

    project.attempt(&["make"]).unwrap();

    assert_eq!(log(&project), ["/out:\"a  b\""]);
}

#[test]
fn a_long_word_is_cut_and_stays_one() {
    let word = vec!["some-directory"; 40].join(";");
    let makefile = format!("DIRS = {word}\nall :\n    say $(DIRS) $(DIRS)x{word} \"$(A){word}\"\n");
    let given: Vec<_> = (0..30).map(|it| format!("GIVEN_{it}=1")).collect();
    let given: Vec<_> = given.iter().map(String::as_str).collect();
    let direct = project(&[("Makefile", &makefile)]);
    direct.attempt(&["nmake"]).unwrap();

    for format in ["make", "ninja"] {
        let project = project(&[("Makefile", &makefile)]);
        let text = translation(&project, format, &given);
        project.attempt(&[format]).expect(&text);

        assert_eq!(log(&project), log(&direct), "{text}");
        assert!(text.lines().all(|line| line.len() <= 200), "{text}");
    }
}

#[test]
fn a_list_of_dependents_can_be_changed() {
    follows(
        r"
        .SUFFIXES : .in
        SOURCES = a.in b.in
        PARTS = $(SOURCES:.in=.part)
        all.txt : $(PARTS) $(EXTRA)
            gen $@ $**
        $(PARTS) : Makefile
        .in.part :
            gen $@ $<
        ",
        &[
            &["SOURCES=b.in a.in c.in"],
            &["EXTRA=c.part"],
            &["PARTS=b.part"],
        ],
    );
}

#[test]
fn a_default_is_no_switch() {
    follows(
        r#"
        !IFNDEF FLAGS
        FLAGS = -a
        !ENDIF
        !IF "$(MORE)" == ""
        MORE = -b
        !ENDIF
        all :
            say $(FLAGS) $(MORE)
        "#,
        &[&["FLAGS=-c"], &["MORE=-d"]],
    );
}

#[test]
fn the_command_line_replaces_every_definition() {
    let top = r#"
        PASSED = -p
        FLAGS = -top
        all : one
            say $(FLAGS)
            cd sub && $(MAKE) MODE=fixed PASSED="$(PASSED)"
        FLAGS = -again
        one :
            say $(FLAGS) $(MODE)
        "#;
    let sub = "FLAGS = -sub\nall :\n    echo $(FLAGS) $(MODE) [$(PASSED)]>>..\\ran.log\n";
    follows_in(
        &[("Makefile", top), ("sub/Makefile", sub)],
        &[],
        &[&["FLAGS=-x"], &["MODE=other"], &["PASSED=-q"]],
    );
}

#[test]
fn a_called_makefile_inherits_only_what_it_does_not_define() {
    let top = "BOTH = -top\nall :\n    cd sub && $(MAKE)\n    say $(BOTH)\n";
    let sub = r"
        BOTH = -top
        ONLY = -sub
        LONGER = $(LONGER) -sub
        !IFNDEF DEFAULT
        DEFAULT = -sub
        !ENDIF
        all :
            echo $(BOTH) $(ONLY) $(LONGER) $(DEFAULT) $(CC) [$(NONE)]>>..\ran.log
        ";
    let files = [("Makefile", top), ("sub/Makefile", sub)];
    let text = translation(&project(&files), "make", &[]);
    assert!(text.contains("\noverride ONLY = -sub\n"), "{text}");

    let changes: &[&[_]] = &[&["BOTH=-x", "ONLY=-y"], &["DEFAULT=-z", "CC=c", "NONE=n"]];
    follows_in(&files, &[], changes);
    refuses_in(&files, &[], &["LONGER=-x"]);
}

#[test]
fn a_dependent_stays_when_a_list_that_had_it_too_is_changed() {
    let makefile = "LIST = a.in b.in\nall : $(LIST) a.in c.in\n    say $**\n";
    follows(makefile, &[&["LIST=b.in"]]);
}

#[test]
fn a_macro_that_was_given_is_exported_with_its_new_value() {
    let project = project(&[("Makefile", "all :\n    show $(MODE)\n")])
        .tool("show", r#"echo "$1 $MODE $UNUSED" >ran.log"#);
    translation(&project, "make", &["MODE=a", "UNUSED=b"]);

    project.attempt(&["make"]).unwrap();
    project.holds("ran.log", "a a b\n");
    project.attempt(&["make", "MODE=c", "UNUSED=d"]).unwrap();
    project.holds("ran.log", "c c d\n");
}

#[test]
fn a_macro_that_chose_the_rules_is_refused() {
    refuses(
        r#"
        OUT = out
        KIND = $(INNER)
        !IF "$(KIND)" == "x" || DEFINED(DEBUG)
        !ENDIF
        !IFNDEF SPEED
        SPEED = 1
        OTHER = 2
        !ENDIF
        $(OUT).txt :
            say $(KIND) $(SPEED)
        "#,
        &["OUT=x", "KIND=x", "INNER=x", "DEBUG=", "SPEED=2"],
    );
}

#[test]
fn a_macro_whose_use_was_written_out_is_refused() {
    refuses(
        r"
        LIST = a
        WHEN = a
        LASTS = a
        UPPER = a
        NEWER = a.in b.in
        all : $(NEWER)
            for %%x in ($(LIST)) do say %%x
            if $(WHEN) == a say a
            set SEEN=$(LASTS)
            say $(uppercase $(UPPER)) $?
            $(NOTHING)
        ",
        &[
            "LIST=b c",
            "WHEN=b",
            "LASTS=b",
            "UPPER=b",
            "NOTHING=say",
            "NEWER=c.in",
        ],
    );
}

#[test]
fn no_empty_directory_reaches_rm() {
    let makefile = "OUT = out\nall : out\n    -del $(OUT)\\*.obj\nout :\n    mkdir out\n";
    refuses(makefile, &["OUT=other"]);
}

#[test]
fn a_name_that_only_the_build_can_convert_stays_in_its_macro() {
    let makefile = r"
        FLAGS = /Imissing\yet $(MORE)
        all :
            cl $(FLAGS) /c a.in
        ";
    let project = project(&[("Makefile", makefile)]).tool("cl", r#"say "$@""#);
    let text = translation(&project, "make", &[]);

    project.attempt(&["make", "MORE=/W4"]).expect(&text);
    assert!(
        project
            .read("ran.log")
            .ends_with("yet] [/W4] [/c] [a.in]\n")
    );
}

#[test]
fn a_digit_before_a_redirection_stays_a_handle() {
    follows("N = 9\nall :\n    echo $(N)>>ran.log\n", &[]);
}

#[test]
fn the_value_that_was_translated_may_be_given_again() {
    let makefile = "!IF \"$(MODE)\" == \"fast\"\nall :\n    say fast\n!ENDIF\n";
    let project = project(&[("Makefile", makefile)]);
    translation(&project, "make", &["MODE=fast"]);

    project
        .attempt(&["make", "MODE=fast", "UNRELATED=1"])
        .unwrap();
    project.attempt(&["make", "MODE=fast slow"]).unwrap_err();
}

#[test]
fn omake_keeps_its_macros_too() {
    let makefile = r"
        FLAGS = -a $(MORE)
        NAMES = a.in
        all : $(NAMES)
            say $(FLAGS) $(.TARGET) $(NAMES,B)
        ";
    let files = [("Makefile", makefile)];
    let options = ["--dialect", "omake"];
    follows_in(&files, &options, &[&["FLAGS=-b"], &["MORE=-c"]]);
    refuses_in(&files, &options, &["NAMES=b.in"]);
}

#[test]
fn att_refuses_every_change() {
    let project = project(&[]).file("Makefile", "FLAGS = -a\nall :\n\tsay $(FLAGS)\n");
    project
        .attempt(&["nmake", "--dialect", "att", "--emit", "make"])
        .unwrap();

    let error = project.attempt(&["make", "FLAGS=-b"]).unwrap_err();
    assert!(error.contains("depend on FLAGS,"), "{error}");
    project.attempt(&["make", "SHELL=/bin/sh"]).unwrap();
    assert_eq!(log(&project).last().unwrap(), "say [-a]");
}
