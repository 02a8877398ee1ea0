//! Description blocks: their forms, their names and their order.

use crate::harness::Project;

#[test]
fn dependents_are_built_depth_first_and_once() {
    Project::new()
        .makefile(
            r"
            top : left right
                @echo $@
            left right : base
                @echo $@
            base : ; @echo $@
            unused : ; @echo $@
            ",
        )
        .build([])
        .prints("base\nleft\nright\ntop\n");
}

#[test]
fn only_the_first_target_of_the_first_line_is_the_default() {
    Project::new()
        .makefile("one two :\n\t@echo $@\n")
        .build([])
        .prints("one\n");
}

#[test]
fn a_makefile_without_targets_succeeds() {
    Project::new().makefile("A = 1\n").build([]).exit(0);
}

#[test]
fn dependency_lines_add_up() {
    Project::new()
        .makefile(
            r"
            all : a.h
            all : b.h \
                  c.h # a comment
                @echo $**
            other :
            all : d.h
            ",
        )
        .files(["a.h", "b.h", "c.h", "d.h"])
        .build([])
        .prints("a.h b.h c.h d.h\n");
}

#[test]
fn commands_belong_to_the_last_line_only() {
    Project::new()
        .makefile("one two :\ntwo three :\n\t@echo $@\n")
        .build(["one", "two", "three"])
        .prints("two\nthree\n");
}

#[test]
fn a_second_command_block_is_dropped_but_its_dependents_count() {
    Project::new()
        .makefile("all :\n\t@echo first $**\nall : a.h\n\t@echo second\n")
        .files(["a.h"])
        .build([])
        .stderr_has("warning U4004: too many rules for target 'all'\n")
        .prints("first a.h\n");
}

#[test]
fn double_colon_blocks_are_judged_apart_by_the_time_before_any_ran() {
    Project::new()
        .makefile(
            r"
            both.lib :: a.c
                @echo $**
                @echo changed> $@
            both.lib :: b.c
                @echo $**
            both.lib :: c.c
                @echo $**
            ",
        )
        .files(["both.lib", "a.c", "b.c", "c.c"])
        .age("a.c", 10)
        .age("c.c", 10)
        .build([])
        .prints("a.c\nc.c\n");
}

#[test]
fn blank_lines_and_comments_do_not_end_a_block() {
    Project::new()
        .makefile("all :\n\t@echo one\n\n# aside\n\t@echo two # kept\n")
        .build([])
        .prints("one\ntwo # kept\n");
}

#[test]
fn names_ignore_case_and_slash_and_print_as_written() {
    Project::new()
        .makefile(
            r"
            all : OUT/Report.txt SRC\Notes.TXT
                @echo $**
            out\report.txt :
                @echo making
            ",
        )
        .files(["src/notes.txt"])
        .build([])
        .prints("making\nOUT/Report.txt SRC\\Notes.TXT\n");
}

#[test]
fn quoted_names_may_hold_blanks_and_special_characters() {
    let project = Project::new()
        .makefile(
            r#"
            "final copy.txt" : "draft #2; new.txt"
                copy $** $@ >nul
            "#,
        )
        .file("draft #2; new.txt", "words");
    project
        .build([])
        .prints("\tcopy \"draft #2; new.txt\" \"final copy.txt\" >nul\n");
    project.holds("final copy.txt", "words");
}

#[test]
fn wildcards_expand_in_name_order_and_keep_their_directory() {
    Project::new()
        .makefile("all : src\\*.c ?.h\n\t@echo $**\n")
        .files(["src/b.c", "src/a.c", "src/C.C", "src/a.txt", "x.h", "xy.h"])
        .build([])
        .prints("src\\a.c src\\b.c src\\C.C x.h\n");
}

#[test]
fn a_search_path_is_tried_in_order_after_the_current_directory() {
    Project::new()
        .makefile(
            r"
            PLACES = first;second
            all : {$(PLACES)}a.h {$(PLACES)}b.h {$(PLACES)}c.h
                @echo $**
            ",
        )
        .files(["a.h", "first/a.h", "first/b.h", "second/b.h", "second/c.h"])
        .build([])
        .prints("a.h first\\b.h second\\c.h\n");
}

#[test]
fn dependents_may_be_named_after_each_target() {
    Project::new()
        .makefile("out\\a.h out\\b.h : src\\$$(@B).in $$(@F)\n\t@echo $@ from $**\n")
        .files(["src/a.in", "src/b.in", "a.h", "b.h"])
        .build([r"out\a.h", r"out\b.h"])
        .prints("out\\a.h from src\\a.in a.h\nout\\b.h from src\\b.in b.h\n");
}

#[test]
fn a_missing_dependent_is_noticed_when_its_turn_comes() {
    Project::new()
        .makefile("all : early absent.c late\nearly late :\n\t@echo $@\n")
        .build([])
        .stdout("early\n")
        .stops_with_note(
            "NMAKE : fatal error U1073: don't know how to make 'absent.c'",
            "makefile(1): wanted by 'all'",
        );
}

#[test]
fn a_file_written_by_an_earlier_target_counts() {
    Project::new()
        .makefile("all : setup made.h\n\t@echo done\nsetup :\n\t@echo x> made.h\n")
        .build([])
        .prints("done\n");
}

#[test]
fn a_cycle_is_an_error() {
    Project::new()
        .makefile("egg : hen\nhen : egg\n")
        .build([])
        .stops("NMAKE : fatal error U1071: cycle in dependency tree for target 'egg'");
}

#[test]
fn a_very_long_chain_of_targets_builds() {
    let links = (0..20_000).map(|link| format!("link{link} : link{}\n", link + 1));
    let text = links.collect::<Vec<_>>().concat() + "link20000 :\n\t@echo end\n";
    Project::new().makefile(&text).build([]).prints("end\n");
}

#[test]
fn a_pair_of_backslashes_continues_no_line() {
    let project = Project::new().directory("out").makefile(
        r"
        all : out\\
            @echo one\\
            @echo two\\\
            three
        ",
    );
    project.build([]).prints("one\\\\\ntwo\\\\ three\n");
}

#[test]
fn a_repeated_command_goes_by_the_list_that_it_names_first() {
    let project = Project::new()
        .makefile("app : old new\n\t@!echo $** & rem $?\n\t@!echo $?-& rem $**\n")
        .files(["old", "app", "new"])
        .age("new", 10);
    project.build([]).prints("old \nnew \nnew-\n");
}
