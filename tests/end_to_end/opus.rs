//! What makefiles written for Opus Make use of the omake dialect.

use crate::harness::{Project, Route};
use crate::omake::omake;

/// A project whose makefile is exactly this text.
fn exactly(makefile: &str) -> Project {
    omake("").file("makefile", makefile)
}

#[test]
fn modifiers_and_transformations() {
    let cases = [
        ("$(X:F,UC)", "ONE.OBJ TWO.LIB"),
        ("$(X:S/one/1/,f)", "1.obj two.lib"),
        ("$(X:.obj=.c)", r"d:\out\one.c two.lib"),
        ("$(X,F,%.OBJ=src/%.c)", "src/one.c two.lib"),
        ("$(PERCENT,%=!)", "5!"),
        (r#"$(X, M"*.lib", B, >.def)"#, "two.def"),
        (r"$(X,B,<sub\\,>.c)", r"sub\one.c sub\two.c"),
        (r"$(X,B,</I\=)", "/I=one /I=two"),
        (r"$(PAIRS,Mb\=,S/b\=//)", "2"),
        ("$(X,1,Z)", "d:"),
        ("$(X,$(STEPS))", "ONE+TWO"),
        ("$(QUOTED,>.c)", r#""a b.c""#),
        ("$(QUOTED,Q-,2)", "b\""),
        (r#"$[s,"; ",$[t,=," ",$(PAIRS)]]"#, "a; 1; b; 2"),
        ("$[r,$[m,*.obj,$(X)]]", "one"),
        ("$(MAKEFILE) $(FIRSTTARGET) $(MFLAGS)", "makefile all -k"),
    ];
    for (reference, expected) in cases {
        let definitions = ".OPTIONS : MacroQuoted\nX = d:\\out\\one.obj two.lib\nPERCENT = 5%\n\
            PAIRS = a=1 b=2\nSTEPS = B,UC,W+\nQUOTED = \"a b\"\n";
        let project = exactly(&format!("{definitions}%echo {reference}\nfirst :\nall :\n"));
        project
            .nmake(["-k", "all"])
            .prints(&format!("{expected}\n"));
    }
}

#[test]
fn the_chosen_regular_expression_characters_reach_scripts_by_every_route() {
    let makefile = r"
        .REGEX_CHAR : ^
        .REGEX_WILD : ?
        FILES = dir\a.c dir\abc
        all :
            @%echo $(FILES,M\a.c,S/dir\^(?*^)/^1.x/) >> ran.log
    ";
    for route in Route::ALL {
        route
            .prepare(omake(makefile), "0 calling nmake")
            .runs("", "a.c.x");
    }
}

#[test]
fn conditions() {
    let truths = [
        "'$(MAKEVERSION)' >= '601' && $(MKMFVERSION) > 321",
        "'$(NONE)' == ''",
        r#"'a "b' == 'A "B'"#,
        "-z hollow && ! -z makefile && ! -z missing",
        "-e hollow && -f hollow && -d . && -r hollow && -w hollow && ! -d hollow",
        "empty(hollow)",
        "-1 < 0",
    ];
    for truth in truths {
        let makefile = format!("%if {truth}\n%echo yes\n%else\n%echo no\n%endif\nall :\n");
        exactly(&makefile)
            .files(["hollow"])
            .nmake([])
            .prints("yes\n");
    }
}

#[test]
fn continued_lines_pass_over_conditions_and_comments() {
    let makefile = r"
        BREAK =^

        LIST = a \
        %ifdef NONE
            b \
        %else
            c \
        %endif
        #   d \
            %if 1
            e \
            %endif
            f
        .DEBUG_PRINT
        %echo $(LIST)$(BREAK)g
        all :
    ";
    omake(makefile).nmake([]).prints("a c e f\ng\n");
}

#[test]
fn a_skipped_rule_is_skipped_whole() {
    let makefile = r"
        %if 0
        other :
            @%if 1
            tool @<<
        text
            %endif
        %endif
        all :
            @%echo done
    ";
    omake(makefile).nmake([]).prints("done\n");
    exactly("all :\n\ttool @<<\n")
        .nmake([])
        .stderr_has("(line 2): An inline file has no")
        .exit(2);
}

#[test]
fn set_expands_at_once_and_definitions_keep_their_loop_variables() {
    let makefile = r"
        %foreach part in a b
        %set part := $(part)x
        ALL += $(part) $($(part)_MORE)
        %set SEEN += $(part,UC)
        %end
        bx_MORE = late
        %set FLAG
        %setenv WHERE = here
        %getenv WHERE COPY
        all : one two
            @%echo $(ALL,W+) $(SEEN) $(MADE) $(COPY) $(WHERE)
            %do say SEEN+=more
        one two :
            %set MADE += $@
            %setenv WHERE = $@
        say :
            %ifdef FLAG
            @%echo $(SEEN)
            %endif
    ";
    let expected = "ax+bx+late AX BX one two here two\nAX BX more\n";
    omake(makefile).nmake([]).prints(expected);
    omake(makefile).nmake(["-j", "2"]).prints(expected);
}

#[test]
fn script_lines_reach_the_shell_by_every_route() {
    let makefile = r"
        NAMES = x y
        all :
            (cd sub; echo in>mark; type mark>>..\ran.log)
            @(echo a\;b; echo c) >>ran.log
            --2 @exit 2
            @=echo \<d\> e\|f>>ran.log
            @%echo g\>h >>ran.log
            -(cd missing; echo wrong>>ran.log)
            @type <<
        %foreach name in $(NAMES)
        %if $(.TARGET)-$(name) != all-x
        \#$(name)
        %endif
        %end
        << NOKEEP >>ran.log # the comment is no argument
    ";
    for route in Route::ALL {
        let build = route.prepare(omake(makefile).directory("sub"), "0 calling nmake");
        build
            .runs("", "in a;b c <d> e|f g>h #y")
            .project
            .has("sub/mark")
            .lacks("mark");
    }
    exactly("all :\n\t--2 @exit 3\n")
        .nmake([])
        .stderr_has("exit status 3")
        .exit(2);
}

#[test]
fn dependents_refer_to_their_target_and_a_group_lists_its_own() {
    let makefile = r"
        NONE =
        $(NONE) .PHONY :
        left_FROM = l.in
        right_FROM = r.in
        all : left.out right.out b.two g.h
        left.out right.out : $($(*,B)_FROM) $(@,B,>.h)
            @echo $(.SOURCES)> $@
            @type $@>> ran.log
        a.one + b.two : l.in
            @echo x> $(.TARGET,1)
            @echo x> $(.TARGET,2)
            @%echo $(.TARGET) >> ran.log
        %.c + %.h : %.y
            @echo x> $(.TARGET,1)
            @echo x> $(.TARGET,2)
            @%echo $(.TARGET,W+) >> ran.log
    ";
    for route in Route::ALL {
        let project = omake(makefile).files(["l.in", "r.in", "left.h", "right.h", "g.y"]);
        let build = route.prepare(project, "0 calling nmake");
        build
            .runs("", "l.in left.h r.in right.h a.one b.two g.c+g.h")
            .runs("", "");
    }
}

#[test]
fn search_directories_place_targets_by_every_route() {
    let makefile = r"
        .PATH.obj = out
        .PATH.exe = bin
        .PATH.c = first;second
        OBJECTS = a.obj b.obj far.obj
        app.exe : $(OBJECTS)
            @echo $(OBJECTS,X)> $@
            @%echo $@ $(OBJECTS,X,W+) >> ran.log
        far.obj : far.h other\far.c
        %.obj : %.c
            @copy $< $@ > nul
            @%echo $@=$< >> ran.log
    ";
    for route in Route::ALL {
        let sources = ["first/a.c", "second/b.c", "other/far.c", "far.h", "a.obj"];
        let project = omake(makefile)
            .files(sources)
            .directory("out")
            .directory("bin");
        let build = route.prepare(project, "0 calling nmake");
        let link = r"bin\app.exe out\a.obj+out\b.obj+out\far.obj";
        let compiles = r"out\a.obj=first\a.c out\b.obj=second\b.c out\far.obj=other\far.c";
        build.runs("", &format!("{compiles} {link}")).runs("", "");
        build
            .edit("second/b.c", "x")
            .runs("b.obj", r"out\b.obj=second\b.c")
            .runs("app.exe", link);
    }
}

#[test]
fn a_phony_dependent_runs_first_and_makes_nothing_stale() {
    let makefile = r"
        .NODEFAULT :
        announce .PHONY :
            @%echo announce >> ran.log
        .DEFAULT :
        made.txt : announce seed.txt notes.txt
            @echo x> $@
            @%echo made >> ran.log
        notes.txt .NOCOMPARE :
    ";
    for route in Route::ALL {
        let project = omake(makefile).files(["seed.txt", "notes.txt"]);
        let build = route.prepare(project, "0 calling nmake");
        build.runs("", "announce made").runs("", "announce");
        build.edit("notes.txt", "x").runs("", "announce");
        build.edit("seed.txt", "x").runs("", "announce made");
    }
}

#[test]
fn the_rule_with_the_shortest_stem_wins() {
    let makefile = "% : %.in\n\t@%echo any\n%.txt : %.src\n\t@%echo text\n";
    exactly(makefile)
        .files(["a.txt.in", "a.src"])
        .nmake(["a.txt"])
        .prints("text\n");
}

#[test]
fn directives_about_ms_dos_have_no_effect() {
    let makefile = ".MISER :\n.SHELL : .AUTO\n.RESPONSE.LINK : pre=@ link\n.AUTODEPEND\n\
        .INCLUDE : more\nall .MISER :\n\t@%echo $(X)\n";
    exactly(makefile)
        .file("more", "X = read\n")
        .nmake(["-nologo"])
        .prints("read\n");
}

#[test]
fn a_call_of_make_can_be_mapped_to_nmake() {
    let project = exactly("all .MAKE :\n\t@%chdir sub\n\t@make $(MFLAGS)\n")
        .file("nmake.toml", "dialect = 'omake'\n[tools]\nmake = 'nmake'\n")
        .file("sub/makefile", "%if 1\nall :\n\techo child\n%endif\n");
    project.nmake(["-n"]).prints("\techo child\n");
}

#[test]
fn a_non_breaking_space_is_named() {
    for line in [
        "A\u{a0}= 1",
        "%set A\u{a0}= 1",
        "%echo $(A\u{a0})",
        "%if 1\u{a0}== 1",
        "\u{a0}echo",
    ] {
        let project = exactly(&format!("all :\n{line}\n"));
        project
            .nmake([])
            .stderr_has("(line 2)")
            .stderr_has("non-breaking")
            .exit(2);
    }
    exactly("all\u{a0}:\n")
        .nmake([])
        .stderr_has("non-breaking")
        .exit(0);
}

#[test]
fn the_extension_of_a_makefile_is_implied() {
    let project = omake("")
        .file("build.mak", "all :\n\t@%echo $(MAKEFILE)\n")
        .directory("build");
    project.nmake(["-fbuild"]).prints("build.mak\n");
}

#[test]
fn slips_that_working_makefiles_have_are_borne() {
    let makefile = "all :\n%if 0\n%elseif\n\t@%echo otherwise\n%endif\nLIST =\n\tstray.c\n";
    let warning =
        "omake: makefile (line 7): 'stray.c' belongs to no rule, and is ignored (warning).\n";
    exactly(makefile)
        .nmake([])
        .stderr(warning)
        .prints("otherwise\n");
}
