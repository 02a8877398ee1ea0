//! Command lines: modifiers, percent signs, and the `cd` and `set` that last.

use crate::harness::Project;

fn with(makefile: &str) -> Project {
    Project::new().tool("fail", "exit $1").makefile(makefile)
}

#[test]
fn a_command_is_echoed_after_a_tab_without_its_modifiers() {
    with("all :\n    echo loud\n    - echo dash\n    @ echo quiet\n")
        .build([])
        .prints("\techo loud\nloud\n\techo dash\ndash\nquiet\n");
}

#[test]
fn modifiers_combine_in_any_order_and_may_come_from_macros() {
    with("CALM = -@\nall :\n\t@-fail 1\n\t-@fail 200\n\t$(CALM)fail 3\n\t@echo end\n")
        .build([])
        .prints("end\n");
}

#[test]
fn a_number_after_the_dash_is_the_highest_code_ignored() {
    with("all :\n\t@-4 fail 4\n\t@echo passed\n\t@-4 fail 5\n")
        .build([])
        .stdout("passed\n")
        .stops_with_note(
            "NMAKE : fatal error U1077: 'fail 5' : return code '0x5'",
            "makefile(4): while making 'all'",
        );
}

#[test]
fn an_unknown_program_fails_unless_ignored() {
    with("all :\n\t@no-such-program\n")
        .build([])
        .stderr_has("no-such-program")
        .exit(2);
    with("all :\n\t@-no-such-program\n\t@echo next\n")
        .build([])
        .stderr_has("no-such-program")
        .prints("next\n");
}

#[test]
fn an_exclamation_mark_repeats_for_each_dependent() {
    with("out.txt : a.c b.c c.c\n\t@!echo all $(**B)\n\t!@echo new $?\n\t@!echo once\n")
        .files(["out.txt", "a.c", "b.c", "c.c"])
        .age("a.c", 10)
        .age("c.c", 10)
        .build([])
        .prints("all a\nall b\nall c\nnew a.c\nnew c.c\nonce\n");
}

#[test]
fn a_command_may_follow_a_semicolon_and_be_continued() {
    with("all : ; @echo a=b; c\n\t@echo one\\\n\t\ttwo\n")
        .build([])
        .prints("a=b; c\none two\n");
}

#[test]
fn a_command_that_expands_to_nothing_succeeds() {
    with("all :\n\t@$(NOTHING)\n\t@echo end\n")
        .build([])
        .prints("end\n");
}

#[test]
fn percent_names_parts_of_the_first_dependent() {
    with("all : src\\main.c other.c\n\techo %s %|F %|pF %|fF %|eF %|pfF.obj\n")
        .files(["src/main.c", "other.c"])
        .build(["/N"])
        .prints("\techo src\\main.c src\\main.c src\\ main c src\\main.obj\n");
}

#[test]
fn percent_parts_need_a_dependent() {
    with("all :\n\techo %s\n")
        .build([])
        .stderr_has("fatal error U1097: filename-parts syntax requires dependent\n")
        .exit(2);
}

#[test]
fn doubled_percent_and_dollar_signs_become_single() {
    with("all :\n\techo 5%% $$(HOME) %%WHO%%\n")
        .build(["/N"])
        .prints("\techo 5% $(HOME) %WHO%\n");
}

#[test]
fn set_lasts_into_later_targets_and_changes_no_macro() {
    with(
        r"
        all : prepare
            @echo %%MODE%% $(MODE)
            @show
            @set MODE=
            @show
        prepare :
            @set MODE=fast
        ",
    )
    .tool("show", r#"echo "${MODE-unset}""#)
    .build([])
    .env("MODE", "slow")
    .prints("fast slow\nfast\nunset\n");
}

#[test]
fn cd_lasts_into_later_targets() {
    let project = with(
        r"
        all : enter
            @echo x> inside.txt
            @chdir ..
            @echo x> outside.txt
        enter :
            @cd SUB
        ",
    )
    .directory("sub");
    project.build([]).exit(0);
    project.has("sub/inside.txt").has("outside.txt");
}

#[test]
fn cd_and_set_in_a_compound_line_end_with_it() {
    let project = with(
        r"
        all :
            @cd sub && echo x> inside.txt
            @set MODE=fast&& echo x> outside.txt
            @echo %%MODE%%
        ",
    )
    .directory("sub");
    project.build([]).env("MODE", "slow").prints("slow\n");
    project.has("sub/inside.txt").has("outside.txt");
}

#[test]
fn cd_to_a_missing_directory_stops_the_build() {
    with("all :\n\t@cd nowhere\n\t@echo went on\n")
        .build([])
        .stderr_has("U1077")
        .exit(2);
}

#[test]
fn commands_read_nmakes_standard_input() {
    with("all :\n\t@ask\n")
        .tool("ask", r#"read answer; echo "got $answer""#)
        .build([])
        .stdin("yes\n")
        .prints("got yes\n");
}
