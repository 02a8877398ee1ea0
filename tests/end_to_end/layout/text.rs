//! The text of a translation, as its maintainer reads it.

use super::{translation, with_tools};
use crate::harness::Project;

fn library() -> Project {
    with_tools(Project::new())
        .files([
            "src/a.in", "src/b.in", "src/c.in", "w.h", "x.h", "y.h", "z.h",
        ])
        .makefile(
            r"
            # A library.

            .SUFFIXES : .in
            # Where the parts go.
            OUT = build\parts
            FLAGS = -fast -to:$(OUT)
            PARTS = $(OUT)\a.part $(OUT)\b.part $(OUT)\c.part
            HEADERS = w.h x.h y.h z.h

            # All of it.
            all.txt : $(PARTS)
                @gen $@ $(PARTS)
                -say done
            $(PARTS) : $(OUT) $(HEADERS)
            {src}.in{$(OUT)}.part :
                gen $@ $(FLAGS) $<
            $(OUT) :
                if not exist $(OUT) mkdir $(OUT)
            ",
        )
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert_eq!(text.matches(part).count(), 1, "{part:?} in\n{text}");
    }
}

#[test]
fn gnu_make_gets_variables_comments_lists_and_patterns() {
    let project = library();

    assert_has(
        &translation(&project, "make", &[]),
        &[
            "\n# A library.\n",
            "\n# Where the parts go.\nOUT = build/parts\nFLAGS = -fast -to:$(OUT)\n",
            "\nPARTS = $(OUT)/a.part $(OUT)/b.part $(OUT)/c.part\n",
            "\n# All of it.\nall.txt: $(PARTS)\n\t@gen $@ $(PARTS)\n\t-say done\n",
            "\n$(PARTS): $(HEADERS) | $(OUT)\n",
            "\n$(OUT)/%.part: src/%.in",
            "\n\tgen $@ $(FLAGS) $<\n",
            "\n$(OUT):\n\tmkdir -p $(OUT)\n",
            "w.h",
        ],
    );
    project.attempt(&["make"]).unwrap();
    project
        .has("build/parts/c.part")
        .lacks("GNUmakefile.d/cmd.sh");
}

#[test]
fn ninja_gets_variables_and_names_a_list_once() {
    let project = library();

    assert_has(
        &translation(&project, "ninja", &[]),
        &[
            "\n# Where the parts go.\nOUT = build/parts\nFLAGS = -fast -to:$OUT\n",
            "command = gen $out $FLAGS $in\n",
            "\nbuild $OUT/a.part: ",
            "w.h",
        ],
    );
    project.attempt(&["ninja"]).unwrap();
    project.run("ninja", []).prints("ninja: no work to do.\n");
    project.edit("ran.log", "").edit("y.h", "");
    project.attempt(&["ninja"]).unwrap();
    assert_eq!(project.read("ran.log").matches("gen ").count(), 4);
}

#[test]
fn a_response_file_names_a_list_by_its_variable() {
    let project = Project::new()
        .tool("lib", r#"tr -d '\r' <"${1#@}" >ran.log"#)
        .files(["out/a.obj", "out/b.obj"])
        .makefile(
            r#"
            OUT = .\out
            OBJS = "$(OUT)\a.obj" "$(OUT)\b.obj"
            all : $(OBJS)
                lib @<<
            $(OBJS)
            <<
            "#,
        );

    assert_has(&translation(&project, "make", &[]), &["a.obj", "'$(OBJS)'"]);
    project.attempt(&["make"]).unwrap();
    project.holds("ran.log", "./out/a.obj ./out/b.obj\n");
}

#[test]
fn a_response_file_follows_the_dependents() {
    let project = Project::new()
        .tool("lib", r#"tr -d '\r' <"${1#@}" >ran.log"#)
        .files(["out/a.obj", "out/b.obj"])
        .makefile(
            r"
            OBJS = out\a.obj out\b.obj
            all : $(OBJS)
                lib @<<
            $**
            <<
            ",
        );
    translation(&project, "make", &[]);

    project.attempt(&["make", "OBJS=out/b.obj"]).unwrap();

    project.holds("ran.log", "out/b.obj\n");
}

#[test]
fn a_maintainer_can_add_a_source_and_move_a_directory() {
    let project = library().file("src/d.in", "");
    let text = translation(&project, "make", &[])
        .replace("$(OUT)/c.part\n", "$(OUT)/c.part $(OUT)/d.part\n")
        .replace("OUT = build/parts", "OUT = elsewhere");

    project
        .edit("GNUmakefile", &text)
        .attempt(&["make"])
        .unwrap();

    project.has("elsewhere/d.part").lacks("build");
}

#[test]
fn a_pattern_that_would_take_another_rules_target_is_limited() {
    let project = with_tools(Project::new())
        .files(["new/a.in", "old/a.txt", "old/b.txt"])
        .makefile(
            r"
            .SUFFIXES : .in .txt
            all : b.part a.part
            {old}.txt.part :
                gen $@ $<
            {new}.in.part :
                gen $@ $<
            ",
        );

    let text = translation(&project, "make", &[]);

    assert_has(
        &text,
        &["\nb.part: %.part: old/%.txt", "\n%.part: new/%.in"],
    );
    project.attempt(&["make"]).unwrap();
    project.holds(
        "ran.log",
        "gen [b.part] [old/b.txt]\ngen [a.part] [new/a.in]\n",
    );
}

#[test]
fn a_comment_or_a_name_of_the_build_tools_changes_nothing() {
    for (format, tool) in [("make", "make"), ("ninja", "ninja")] {
        let project = with_tools(Project::new()).makefile(
            r"
            # Ends in C:\
            SHELL = one
            pool = two
            include = three^#four
            all :
                say $(SHELL) $(pool) $(include)
            ",
        );
        translation(&project, format, &[]);

        project.attempt(&[tool]).unwrap();

        project.holds("ran.log", "say [one] [two] [three#four]\n");
    }
}

#[test]
fn no_line_is_long_and_breaking_it_changes_nothing() {
    let words = |start: &str| {
        (0..60)
            .map(|n| format!("{start}{n}"))
            .collect::<Vec<_>>()
            .join(" ")
    };
    let makefile = format!(
        "# {0}\nLIST = {1}\nall : {2}\n    say $(LIST) {0}\n    echo {0}>>ran.log\n{2} :\n",
        words("word"),
        words("item"),
        words("group"),
    );
    let direct = with_tools(Project::new()).file("Makefile", &makefile);
    direct.attempt(&["nmake"]).unwrap();
    for (format, tool) in [("make", "make"), ("ninja", "ninja")] {
        let project = with_tools(Project::new()).file("Makefile", &makefile);

        let text = translation(&project, format, &[]);

        assert!(text.lines().all(|line| line.len() <= 200), "{text}");
        project.attempt(&[tool]).unwrap();
        assert_eq!(project.read("ran.log"), direct.read("ran.log"));
    }
}

#[test]
fn the_report_lists_the_switches_with_their_values() {
    let project = Project::new().makefile(
        r#"
        !IF "$(CFG)" == "small"
        INTERNAL = 1
        !ELSEIF "$(CFG)" == "fast"
        !ENDIF
        !IFDEF DEBUG
        !ENDIF
        !IFDEF ZLIB
        FLAGS = /I$(ZLIB)
        !ENDIF
        !IF "$(INTERNAL)" == "1"
        !ENDIF
        all :
        "#,
    );

    project
        .build(["--emit", "make", "CFG=small"])
        .stderr_has("CFG=small,fast")
        .stderr_has("DEBUG=,1")
        .stderr_has("ZLIB=,<value>")
        .stderr_lacks("INTERNAL")
        .exit(0);
}

#[test]
fn cmd_exe_gets_the_macros_as_they_are_written() {
    let project = Project::new()
        .file("a.c", "")
        .makefile("FLAGS = /Iinc\\sub\na.obj : a.c\n    cl $(FLAGS) /c a.c\n");

    let make = translation(&project, "make", &["--host", "windows"]);
    let ninja = translation(&project, "ninja", &["--host", "windows"]);

    assert_has(&make, &["\nFLAGS = /Iinc\\sub\n", "\tcl $(FLAGS) /c a.c\n"]);
    assert_has(
        &ninja,
        &["\nFLAGS = /Iinc\\sub\n", "cl /showIncludes $FLAGS /c a.c"],
    );
}
