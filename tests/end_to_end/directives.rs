//! The preprocessor and the dot directives.

use crate::harness::Project;

#[track_caller]
fn evaluates(expression: &str, truth: bool) {
    Project::new()
        .makefile(&format!(
            "EMPTY =\n!IF {expression}\n!MESSAGE true\n!ELSE\n!MESSAGE false\n!ENDIF\n"
        ))
        .files(["some dir/a (1).txt"])
        .build([])
        .prints(&format!("{truth}\n"));
}

#[test]
fn arithmetic_follows_c() {
    evaluates("2 + 3 * 4 == 14 && (2 + 3) * 4 == 20", true);
    evaluates("-7 / 2 == -3 && 7 % 4 == 3 && 10 - 3 - 2 == 5", true);
    evaluates("0x1F == 31 && 010 == 8", true);
    evaluates("1 << 4 == 16 && 64 >> 2 == 16 && ~0 == -1", true);
    evaluates("(6 & 3) == 2 && (6 | 3) == 7 && (6 ^^ 3) == 5", true);
    evaluates("1 || 0 && 0", true);
    evaluates("!5 || 2 < 1 || 2 <= 1 || 1 > 2 || 1 >= 2 || 1 != 1", false);
    evaluates("2147483647 + 1 < 0", true);
}

#[test]
fn strings_compare_by_character() {
    evaluates(
        r#""$(EMPTY)" == "" && "dir\" != "dir" && "abc" < "abd""#,
        true,
    );
    evaluates(r#""Debug" == "debug""#, false);
}

#[test]
fn defined_and_exist() {
    evaluates("DEFINED(EMPTY) && !defined ( UNSET )", true);
    evaluates(
        r#"EXIST("SOME DIR\a (1).txt") && exists( "some dir" ) && EXIST(makefile)"#,
        true,
    );
    evaluates("EXIST(absent.txt)", false);
}

#[test]
fn a_command_in_brackets_gives_its_exit_code() {
    evaluates("[exit 7] == 7 && [echo x >nul] == 0", true);
}

#[test]
fn commands_are_skipped_by_branches_but_not_by_operators() {
    let project = Project::new().makefile(
        r"
        !IF 0 && [echo x> operator.txt]
        !IF [echo x> branch.txt]
        !ENDIF
        !ENDIF
        ",
    );
    project.build([]).exit(0);
    project.has("operator.txt").lacks("branch.txt");
}

#[test]
fn the_first_true_branch_is_taken() {
    let project = Project::new().makefile(
        r"
        !ifdef A
        !  message a
        !ELSE IFDEF B
        !  MESSAGE b
        !ELSEIF DEFINED(C)
        !  MESSAGE c
        !ELSEIFNDEF D
        !  MESSAGE none
        !ELSE
        !  MESSAGE d
        !ENDIF trailing words
        ",
    );
    project.build(["A=", "B=1"]).prints("a\n");
    project.build(["B=1", "C=1"]).prints("b\n");
    project.build(["C=1"]).prints("c\n");
    project.build(["D=1"]).prints("d\n");
    project.build([]).prints("none\n");
}

#[test]
fn conditionals_choose_list_items_and_commands() {
    Project::new()
        .makefile(
            r"
            PARTS = core\
            !IFDEF GUI
                window\
            !ELSE
                console\
            !ENDIF
                main
            all :
            !IFNDEF GUI
                @echo no window
            !ENDIF
                @echo $(PARTS)
            ",
        )
        .build([])
        .prints("no window\ncore console main\n");
}

#[test]
fn error_stops_whatever_the_options() {
    Project::new()
        .makefile("CPU = z80\n!MESSAGE \"checking\"\n!MESSAGE\n!ERROR no support for $(CPU)\n")
        .build(["/I", "/K"])
        .stdout("\"checking\"\n\n")
        .stops("makefile(4) : fatal error U1050: no support for z80");
}

#[test]
fn includes_are_sought_here_then_beside_the_includer_then_on_include() {
    Project::new()
        .makefile("!INCLUDE \"Parts\\Outer.mak\"\ninclude bare.mak\n")
        .text(
            "parts/outer.mak",
            "!INCLUDE both.mak\n!INCLUDE near.mak\n!INCLUDE <far.mak>\n",
        )
        .text("both.mak", "!MESSAGE current directory\n")
        .text("parts/both.mak", "!MESSAGE wrong\n")
        .text("parts/near.mak", "!MESSAGE beside\n")
        .text("sdk/far.mak", "!MESSAGE search path\n")
        .text("bare.mak", "!MESSAGE bare\n")
        .build([])
        .env("INCLUDE", "nowhere;sdk")
        .prints("current directory\nbeside\nsearch path\nbare\n");
}

#[test]
fn a_file_written_while_reading_can_be_included() {
    Project::new()
        .makefile(
            r"
            !IF !EXIST(found.mak) && [echo VERSION=3 > found.mak] == 0
            !ENDIF
            !INCLUDE found.mak
            !MESSAGE version $(VERSION)
            ",
        )
        .build([])
        .prints("version 3\n");
}

#[test]
fn cmdswitches_applies_from_the_next_block() {
    Project::new()
        .makefile(
            r"
            !CMDSWITCHES +IS
            calm :
                exit 1
            !CMDSWITCHES -IS
                echo calm
            !CMDSWITCHES +N
            shown :
                echo shown
            !CMDSWITCHES -N
            plain :
                echo plain
            ",
        )
        .build(["calm", "shown", "plain"])
        .prints("calm\n\techo shown\n\techo plain\nplain\n");
}

#[test]
fn silent_and_ignore_affect_later_blocks() {
    Project::new()
        .makefile(
            r"
            before :
                echo before
            $(VERBOSE).SILENT :
            .IGNORE :
            after :
                exit 1
                echo after
            ",
        )
        .build(["before", "after"])
        .prints("\techo before\nbefore\nafter\n");
}

#[test]
fn dot_directives_are_not_default_goals() {
    Project::new()
        .makefile(".PRECIOUS : all\n.SUFFIXES : .x\nall :\n\t@echo all\n.PHONY : all\n")
        .build([])
        .prints("all\n");
}

#[test]
fn bitwise_operators_share_a_level_and_decimal_constants_are_signed() {
    let holds = |condition: &str| {
        Project::new().makefile(&format!("!IF {condition}\n!MESSAGE yes\n!ENDIF\n"))
    };
    for condition in [
        "(4 | 3 & 1) == 1",
        "(1 | 3 ^^ 1) == 2",
        "-2147483648 < 0xFFFFFFFF",
    ] {
        holds(condition).build([]).prints("yes\n");
    }
    holds("2147483648")
        .build([])
        .stops("makefile(1) : fatal error U1078: constant overflow at '2147483648'");
}

#[test]
fn carets_in_a_command_are_for_the_shell() {
    let project = Project::new().makefile(
        r"
        !IF [(echo LIST = ^$(ITEM^) b^^>made.mak) & echo c[0^]>>made.mak] || (1 ^^ 1)
        !ENDIF
        ",
    );
    project.build([]).exit(0);
    project.holds("made.mak", "LIST = $(ITEM) b^\r\nc[0]\r\n");
}

#[test]
fn a_condition_does_not_check_the_names_of_macros() {
    let project = Project::new().makefile(
        r#"
        !IF "$(my.cfg)$(x-y:a=b)" == ""
        !MESSAGE unset
        !ENDIF
        "#,
    );
    project.build([]).prints("unset\n");
    project.build(["my.cfg=1"]).prints("");
}

#[test]
fn empty_macros_may_stand_before_a_directive_but_not_in_inline_text() {
    let project = Project::new().makefile(
        "
        $(LOUD)$Q!CMDSWITCHES +S
        $(NONE)!IF 0
        !ERROR skipped
        $(NONE)!ENDIF
        all :
            type <<
        $(NONE)!ENDIF
        <<
        ",
    );
    project.build([]).prints("!ENDIF\n");
    project
        .build(["LOUD=1"])
        .stderr_has("makefile(1) : fatal error U1034")
        .exit(2);
}
