//! The omake dialect.

use crate::examples::example;
use crate::harness::{Project, Route};

pub fn omake(makefile: &str) -> Project {
    Project::new()
        .file("nmake.toml", "dialect = 'omake'\n")
        .makefile(makefile)
}

#[test]
fn the_example_builds_and_rebuilds_the_right_files_by_every_route() {
    for route in Route::ALL {
        let build = route.prepare(example("omake"), "0 calling nmake");
        let project = &build.runs("", "").project;
        project
            .run("out/tally", ["2", "4", "9"])
            .prints("sum 15, mean 5\n");
        let rebuilt_by = |source: &str| {
            let outputs = ["out/main.o", "out/sum.o", "out/mean.o", "out/tally"];
            let before = outputs.map(|output| project.modified(output));
            build.edit(source, &project.read(source)).runs("", "");
            std::array::from_fn(|index| project.modified(outputs[index]) != before[index])
        };
        assert_eq!(
            rebuilt_by("src/sum.c"),
            [false, true, false, true],
            "{route:?}"
        );
        assert_eq!(rebuilt_by("include/tally.h"), [true; 4], "{route:?}");
        assert_eq!(rebuilt_by("nmake.toml"), [false; 4], "{route:?}");
    }
}

#[test]
fn the_example_is_verified_and_has_a_compilation_database() {
    let project = example("omake");
    project
        .nmake(["--verify"])
        .stdout_has("ninja agrees")
        .stdout_has("make agrees")
        .any_stderr()
        .exit(0);
    project
        .nmake(["--emit", "compdb", "CFG=debug"])
        .stderr_has("macro CFG=debug")
        .exit(0);
    let database = project.read("compile_commands.json");
    assert!(
        database.contains("src/mean.c") && database.contains("\"-g\""),
        "{database}"
    );
}

#[test]
fn definitions_obey_their_operators_and_ranks() {
    let project = omake(
        r"
        A = $(LATE)
        B := $(LATE)-$$
        A +=tight
        a += loose
        C ?= default
        LATE = late
        D = file
        all :
            @%echo $A|$B|$C|$D|${LATE}
        ",
    );
    project
        .nmake([])
        .env("C", "env")
        .env("D", "env")
        .prints("latetight loose|-$|env|file|late\n");
    project
        .nmake(["-e", "late=given"])
        .env("D", "env")
        .prints("giventight loose|given-$|default|env|given\n");
}

#[test]
fn modifiers() {
    let cases = [
        ("B", "main parse"),
        ("R", r"src\main parse"),
        ("P", r"src\"),
        ("2", "parse.l"),
        ("<-I,>;", r"-Isrc\main.c; -Iparse.l;"),
        (r#"M"*.C""#, r"src\main.c"),
        (r#"N"*.c",UC"#, "PARSE.L"),
        (r"F,W\,", "main.c,parse.l"),
        (r"F,S/\(.*\)\.\(.\)/\2-\1/", "c-main l-parse"),
        ("main=Test", r"src\Test.c parse.l"),
        ("2,X", r"grammar\parse.l"),
        (r"2,X,@/^%token \(.*\)/T_\1/", "T_ONE T_TWO"),
        (r"2,parse.l=grammar\*,*F", r"grammar\parse.l"),
    ];
    for (modifiers, expected) in cases {
        let makefile = format!(
            ".PATH.l = grammar\nX = src\\main.c parse.l\nall :\n\t@%echo $(X,{modifiers})\n"
        );
        let project = omake("")
            .file("makefile", makefile)
            .file("grammar/parse.l", "%token ONE\nother\n%token TWO\n");
        project.nmake([]).prints(&format!("{expected}\n"));
    }
}

#[test]
fn conditions() {
    let truths = [
        "1 + 2 * 3 == 7",
        "10 > 9 && abc < abd",
        r#""a b" == "$(X)""#,
        "!$(NONE)",
        "%defined(X) && !%null(X)",
        "%length(X) == 3",
        "%member(b, $(X))",
        "%make(all)",
        "%file(makefile) && %dir(.) && !%exists(none)",
        "%status(exit 3) == 3",
        "1 || [exit 1] / 0",
        "%time(makefile) > 0 && %writable(makefile)",
        "$(NONE) != 1",
    ];
    for truth in truths {
        let makefile = format!(
            "X = a b\n%if {truth}\n%echo yes\n%endif\n%if !({truth})\n%echo no\n%endif\nall :\n"
        );
        omake("")
            .file("makefile", makefile)
            .nmake(["all"])
            .prints("yes\n");
    }
}

#[test]
fn scripts_decide_while_they_run_and_a_translation_says_so() {
    let makefile = r"
        all : counted
            @%echo n=$(N) >> ran.log
            -@exit 4
            %if $(status) == 4
            %do say WORD=failed
            %endif
        counted :
            %set N = x
            %while 1
                %if $(N) == xxx
                %break
                %endif
                %set N +=x
            %end
            @%echo $(N) >> ran.log
        say :
            @%echo $(WORD)-$(.TARGET) >> ran.log
    ";
    for route in [Route::Direct, Route::Jobs, Route::Frozen] {
        route
            .prepare(omake(makefile), "")
            .runs("", "xxx n=xxx failed-all");
    }
    for route in Route::TRANSLATED {
        let reported = "makefile(8) : 'counted': %set can be decided only while the script runs";
        route
            .prepare(omake(makefile), reported)
            .runs("counted", "xxx");
    }
}

#[test]
fn static_directives_inline_files_and_recursion_are_translated() {
    let makefile = r"
        %foreach name in one.a two.b
        all :: $(name,B)
        $(name,B) :
            @%echo $(name,E) >> ran.log
        %end
        all ::
            %setenv COLOUR = green
            %foreach word a b
            %if $(word) == a
            %continue
            %endif
            @echo $(word)-%COLOUR%>> ran.log
            %end
            @type << >> ran.log
        $(.TARGET)#kept
        <<
            @$(MAKE) -f child.mak $(MAKEMACROS)
    ";
    for route in Route::ALL {
        let project =
            omake(makefile).file("child.mak", "child :\n\t@%echo $(.TARGET,UC) >> ran.log\n");
        route
            .prepare(project, "0 calling nmake")
            .runs("", ".a .b b-green all#kept CHILD");
    }
}

#[test]
fn rules_chain_and_obey_attributes() {
    let makefile = r"
        all : lib_a.out plain.txt b.out
        lib_%.out : %.mid common.h
            @type $(.SOURCE) > $(.TARGET)
            @%echo $(.SOURCES) >> ran.log
        .in.mid :
            @type $(.SOURCE) > $@
            @%echo mid >> ran.log
        %.out .IGNORE : %.in
            @exit 3
            @echo x> $@
        .DEFAULT.txt :
            @echo x> $@
            @%echo default >> ran.log
        .BEFORE :
            @%echo before >> ran.log
        .AFTER :
            @%echo after >> ran.log
    ";
    for route in Route::ALL {
        let build = route.prepare(
            omake(makefile).files(["a.in", "b.in", "common.h"]),
            "0 calling nmake",
        );
        build
            .runs("", "before mid a.mid common.h default after")
            .runs("", "before after");
        build
            .edit("common.h", "x")
            .runs("", "before a.mid common.h after");
    }
    let unchained =
        omake("a.out .NOCHAIN : a.h\n.mid.out :\n\t@%echo out\n.in.mid :\n\t@%echo mid\n");
    unchained.files(["a.in", "a.h"]).nmake([]).prints("");
}

#[test]
fn built_in_rules_and_the_initialization_file() {
    let project = omake("app.exe : a.obj\nall :\n\t@%echo mine\n").files(["a.c"]);
    let project = project
        .file("make.ini", "CFLAGS = -Ox\nall :\n\t@%echo ini\n")
        .file("other.ini", "CC = bcc\n");
    project
        .nmake(["-n"])
        .prints("\tcl -Ox -c a.c\n\tlink -out:app.exe  a.obj \n");
    project
        .nmake(["-n", "a.obj"])
        .env("OMAKEOPTS", "-b other.ini")
        .prints("\tbcc  -c a.c\n");
    project.nmake(["all"]).prints("mine\n");
    project
        .nmake(["-r"])
        .stderr_has("Don't know how to make 'a.obj'. Stop.")
        .exit(2);
}

#[test]
fn prefixes_and_failures() {
    let project =
        omake("QUIET = @\nall : a b\n\t!$(QUIET)echo $(.SOURCES)\n\t-4 @exit 4\n\t-4 @exit 5\n")
            .files(["a", "b"]);
    project
        .nmake([])
        .stdout("a\nb\n")
        .stderr("omake: makefile (line 5): Shell line exit status 5. Stop.\n")
        .exit(2);
}

#[test]
fn emulation_reads_nmakes_forms() {
    let makefile = "X = a.c\nX = $(X) b.c\n!IF DEFINED(X)\nall : $(X:.c=.obj)\n!ENDIF\n{src}.c.obj :\n\t@echo $< $(@B) 5%%\n";
    omake(makefile)
        .files(["src/a.c", "src/b.c"])
        .nmake(["-EN"])
        .prints("src\\a.c a 5%\nsrc\\b.c b 5%\n");
}

#[test]
fn the_name_omake_chooses_the_dialect_and_nmake_hints_at_it() {
    let project = Project::new().makefile("%if 1\nall :\n\t@%echo $(.TARGET)\n%endif\n");
    project.build([]).stderr_has("pass --dialect omake").exit(2);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_nmake"), project.path("omake")).unwrap();
    project
        .run(&project.path("omake").to_string_lossy(), [])
        .prints("all\n");
}

#[test]
fn bad_and_runaway_makefiles_are_refused_with_their_line() {
    let doubling = (0..40).fold("A0 = x\n".to_owned(), |text, n| {
        format!("{text}A{} = $(A{n})$(A{n})\n", n + 1)
    });
    let cases = [
        (
            format!("{doubling}%echo $(A40)\n"),
            "(line 42): the number of references",
        ),
        (
            "%include makefile\n".to_owned(),
            "(line 1): the nesting of %include",
        ),
        (
            "all :\n\t%do all\n".to_owned(),
            "(line 2): the nesting of %include or %do",
        ),
        (
            format!("%if {}1\n", "(".repeat(100_000)),
            "(line 1): the nesting of an expression",
        ),
        (
            format!("%echo ${}\n", "(]".repeat(100_000)),
            "(line 1): the nesting of an expression",
        ),
        (
            "\n%if 1\n".to_owned(),
            "(line 2): This block is never closed",
        ),
        (
            "%echo $(A\n".to_owned(),
            "(line 1): A macro reference is not closed",
        ),
        (
            "%echo $(A,Y)\n".to_owned(),
            "(line 1): Unknown macro modifier 'Y'",
        ),
        (
            ".SHELL : sh\n".to_owned(),
            "(line 1): The directive .SHELL is not supported",
        ),
        ("%error no good\n".to_owned(), "(line 1): no good"),
    ];
    for (makefile, message) in cases {
        omake("")
            .file("makefile", makefile)
            .nmake([])
            .stderr_has(message)
            .exit(2);
    }
}
