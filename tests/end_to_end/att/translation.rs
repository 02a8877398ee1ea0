//! `--emit`: a translation does what a direct run does, or says why not.

use super::{NMAKE, make, project, ran};
use crate::harness::Project;

/// Gives `check` a fresh project and its build command, directly and for each translation.
#[track_caller]
pub fn by_each_route(
    fresh: impl Fn() -> Project,
    check: impl Fn(&Project, &dyn Fn(&str) -> String),
) {
    for tool in [NMAKE, "ninja", "make"] {
        let project = fresh();
        if tool != NMAKE {
            make(&project, ["--emit", tool])
                .stderr_has("frozen")
                .exit(0);
        }
        println!("by {tool}");
        check(&project, &|goal| {
            ran(
                &project,
                &[&[tool, "-j4"], &[goal][..usize::from(!goal.is_empty())]].concat(),
            )
        });
    }
}

#[test]
fn attributes_keep_their_meaning() {
    let makefile = r"
        MODE = plain
        all : file once
        file : group quiet (MODE) then
            echo file >>ran.log
            touch file
        group : source left right
        left right : .JOINT seed
            echo joint >>ran.log; touch left right
        quiet : .IGNORE .VIRTUAL .FORCE
            echo quiet >>ran.log
        then : .AFTER
            test -f file && echo then >>ran.log
        once : seed .VIRTUAL
            echo once >>ran.log
    ";
    by_each_route(
        || project(makefile).files(["source", "seed"]),
        |project, build| {
            assert_eq!(build(""), "file joint once quiet then");
            assert_eq!(build(""), "quiet");
            project.edit("source", "new");
            assert_eq!(build("file"), "file quiet then");
            project.edit("seed", "new");
            assert_eq!(build(""), "file joint once quiet then");
            project.edit(
                "Makefile",
                &project.read("Makefile").replace("plain", "fancy"),
            );
            assert_eq!(build(""), "file quiet then");
            std::fs::remove_file(project.path("right")).unwrap();
            assert_eq!(build("right"), "joint");
        },
    );
}

#[test]
fn order_is_kept_and_belongs_to_its_goal() {
    let makefile = r"
        all : slow - one two
        again : wipe - all
        .INIT :
            sleep 0.1; touch started
        .alone : .SEMAPHORE
        slow :
            test -f started; sleep 0.1; touch slow; echo slow >>ran.log
        one two : .alone
            test -f slow; mkdir lock; sleep 0.1; rmdir lock; touch $(<); echo $(<) >>ran.log
        wipe :
            rm slow one two; echo wipe >>ran.log
    ";
    by_each_route(
        || project(makefile),
        |_, build| {
            assert_eq!(build(""), "one slow two");
            assert_eq!(build("again"), "one slow two wipe");
            assert_eq!(build("all"), "");
        },
    );
}

#[test]
fn text_stays_text_and_exported_variables_arrive() {
    let makefile = r#"
        MAKEEXPORT = OUTER
        OUTER = it's $HOME
        all : "a b.txt" c$d.txt
        "a b.txt" :
            printf '%s\n' '$x ${y} #z' "$OUTER" > 'a b.txt'
        c$d.txt :
            for word in 1 2
            do silent echo $word$COTEMP | cut -c1
            done > '$(<)'
    "#;
    by_each_route(
        || project(makefile),
        |project, build| {
            build("");
            project
                .holds("a b.txt", "$x ${y} #z\nit's $HOME\n")
                .holds("c$d.txt", "1\n2\n");
        },
    );
}

#[test]
fn a_new_include_is_followed() {
    by_each_route(
        || {
            let compiler = "echo a.o >>ran.log; touch a.o";
            project("CC = compile\na.o :\n")
                .tool("compile", compiler)
                .files(["a.c", "new.h"])
        },
        |project, build| {
            assert_eq!(build(""), "a.o");
            project.edit("a.c", "#include \"new.h\"\n");
            assert_eq!(build(""), "a.o");
            project.edit("new.h", "int x;\n");
            assert_eq!(build(""), "a.o");
            assert_eq!(build(""), "");
        },
    );
}

#[test]
fn goals_that_change_variables_print_or_recurse_work() {
    let makefile = r"
        FLAVOUR = plain
        out : (FLAVOUR)
            echo $(FLAVOUR) | tee out >>ran.log
        fancy : choose out
        choose : .MAKE
            FLAVOUR = fancy
        below :MAKE: sub
    ";
    by_each_route(
        || project(makefile).file("sub/Makefile", "all :\n\techo sub >>../ran.log\n"),
        |_, build| {
            assert_eq!(build(""), "plain");
            assert_eq!(build("fancy"), "fancy");
            assert_eq!(build("below"), "sub");
        },
    );
    let project = project("all :\nhelp : .MAKE\n\tprint 100% of $(<)\n");
    make(&project, ["-C", "--emit", "make"]).exit(0);
    project.run("make", ["help"]).prints("100% of help\n");
}

#[test]
fn a_translation_stands_alone_and_cleans_only_what_it_makes() {
    for tool in ["ninja", "make"] {
        let project = project("tool :: main.c\ncheck :\n\ttrue\n")
            .file("main.c", "int main(void) { return 0; }\n")
            .files(["check"]);
        make(&project, ["-C", "--emit", tool, "--strict"]).exit(0);
        std::fs::remove_file(project.path("Makefile")).unwrap();
        let project = project.tool("nmake", "exit 9");
        ran(&project, &[tool]);
        ran(project.has("main.o"), &[tool, "clean"]);
        ran(project.lacks("main.o").has("tool"), &[tool, "clobber"]);
        project.lacks("tool").has("main.c").has("check");
    }
}

#[test]
fn what_needs_the_evaluator_is_refused_with_its_line() {
    for (rest, message) in [
        (".RETAIN : COUNT", "line 4: .RETAIN cannot"),
        ("made : .ACCEPT", "line 4: .ACCEPT cannot"),
        (".ERROR :", "line 4: .ERROR cannot"),
        (
            "all : twice\ntwice : .REPEAT\n\ttrue",
            "line 5: the .REPEAT shell action of twice cannot",
        ),
        (
            "all : show\nshow : made\n\techo $(*:T=I)",
            "line 6: made: reading a built file cannot",
        ),
        (
            "all : ask\nask : made .READ\n\tcat made",
            "line 5: ask needs made built, so its output cannot",
        ),
        (
            "all : when\nwhen :\n\techo $(<:T=R)",
            "line 6: the time that :T=R asks for cannot",
        ),
        (
            "all : log\nlog : .MAKE\n\tprint -o log x",
            "line 6: log: a file written by nmake while it builds cannot",
        ),
    ] {
        let project = project(&format!("all : made\nmade :\n\ttouch made\n{rest}\n"));
        make(&project, ["--emit", "ninja"])
            .stderr_has(&format!("\"Makefile\", {message} be translated\n"))
            .exit(1);
        project.lacks("build.ninja").lacks("made");
    }
}

#[test]
fn a_goal_that_cannot_be_lowered_spoils_no_other() {
    let project = project("good :\n\ttouch good\nbad : absent\n");
    let reason = "'bad': don't know how to make bad : absent";
    make(&project, ["--emit", "ninja"])
        .stderr_has(&format!("Makefile(3) : {reason}"))
        .exit(0);
    project.run("ninja", ["bad"]).stdout_has(reason).exit(1);
    ran(&project, &["ninja"]);
    project.has("good");
}

#[test]
fn the_report_names_what_changes_meaning() {
    let makefile = "all : list libx.a\nlist : a.c b.c\n\techo $(>) $(WHO) $(HOST)\nlibx.a :: a.c\nHOST :COMMAND:\n\techo here\n";
    let project = project(makefile).files(["a.c", "b.c"]);
    (make(&project, ["--emit", "ninja"]).env("WHO", "me"))
        .stderr_has("environment variable WHO\n")
        .stderr_has("Makefile(5) : the output of 'echo here': here\n")
        .stderr_has("Makefile(2) : 'list': $(>) is all its prerequisites, changed or not\n")
        .stderr_has("Makefile(4) : 'libx.a': the archive is rebuilt whole")
        .exit(0);
    make(&project, ["--emit", "make", "--strict"])
        .stderr_has("--strict: this is approximated")
        .exit(1);
    project.lacks("GNUmakefile").lacks("Makefile.ms");
}

#[test]
fn an_unforeseen_state_variable_stops_the_build_until_it_is_translated_again() {
    for tool in ["ninja", "make"] {
        let project = project("LEVEL == 3\nmade.o :\nmade.c :\n\tgenerate > $(<)\n")
            .tool("generate", "echo 'int level = LEVEL;'");
        make(&project, ["-C", "--emit", tool]).exit(0);
        for _ in 0..2 {
            let output = project.attempt(&[tool]).unwrap_err();
            assert!(
                output.contains("\"Makefile\", line 3: made.c uses a state variable"),
                "{output}"
            );
        }
        make(&project, ["-C", "--emit", tool]).exit(0);
        ran(&project, &[tool]);
        project.has("made.o");
    }
}

#[test]
fn the_database_has_each_compile_with_its_derived_flags() {
    let makefile = "NAME == \"a b\"\n.SOURCE.h : include\ntool :: a.c\nother :\n\tcd sub && gcc -c x.c y.c 2>log\n";
    let project = project(makefile)
        .file("a.c", "#include <a.h>\nchar *name = NAME;\n")
        .files(["include/a.h"]);
    make(&project, ["-C", "--emit", "compdb"]).exit(0);
    let root = project.root().display().to_string();
    let entry = |directory: &str, stem: &str, arguments: &[&str]| {
        let [file, output] = ["c", "o"].map(|suffix| format!("{root}{directory}/{stem}.{suffix}"));
        serde_json::json!({"directory": format!("{root}{directory}"), "file": file, "arguments": arguments, "output": output})
    };
    let expected = [
        entry(
            "",
            "a",
            &["cc", "-O", "-Iinclude", "-DNAME=\"a b\"", "-c", "a.c"],
        ),
        entry("/sub", "x", &["gcc", "-c", "x.c"]),
        entry("/sub", "y", &["gcc", "-c", "y.c"]),
    ];
    assert_eq!(
        serde_json::from_str::<Vec<serde_json::Value>>(&project.read("compile_commands.json"))
            .unwrap(),
        expected
    );
}

#[test]
fn a_launcher_goes_before_each_compile() {
    let makefile = r"
        all : a.o b.o
        %.o : %.c
            cc -c $(>) -o $(<)
        b.o : b.c
            echo cc b.c >/dev/null
            silent cc -c b.c -o b.o
    ";
    for tool in ["ninja", "make"] {
        let project = project(makefile)
            .files(["a.c", "b.c"])
            .tool("via", r#"echo "$1:$3" >>ran.log; touch "$5""#);
        make(&project, ["--emit", tool, "--launcher", "via"])
            .stderr_has("frozen")
            .exit(0);
        assert_eq!(ran(&project, &[tool]), "cc:a.c cc:b.c");
    }
}

#[test]
fn a_built_tree_is_translated_as_a_clean_one() {
    let project = project(
        ":ALL: tool out/copy\ntool :: main.c\nout :\n\tmkdir -p out\nout/copy : out main.c\n\tcp main.c out/copy\n",
    )
    .file("main.c", "int main(void) { return 0; }\n");
    let translate = || {
        make(&project, ["-C", "--emit", "ninja"]).exit(0);
        project.read("build.ninja")
    };
    let clean = translate();
    ran(&project, &["ninja"]);
    project.has("out/copy");
    assert_eq!(clean, translate());
}

#[test]
fn an_after_action_has_its_own_prerequisites() {
    let makefile = r"
        list : .more
            echo first > list
        .more : .AFTER extra
            cat extra >> list
        extra :
            echo second > extra
    ";
    by_each_route(
        || project(makefile),
        |project, build| {
            build("");
            project.holds("list", "first\nsecond\n");
        },
    );
}
