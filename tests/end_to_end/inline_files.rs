//! Files written from `<<` text.

use std::fs;

use crate::harness::Project;

#[test]
fn text_is_copied_with_macros_expanded_and_crlf() {
    let project = Project::new().files(["a.obj", "b.obj"]).makefile(
        r"
        FLAGS = /debug
        app.exe : a.obj b.obj
            @rem <<link.rsp
        $(FLAGS) /out:$@ $**
        # not a comment

          A=b ^ $$ 100%% dir\
        <<keep
        ",
    );
    project.build([]).exit(0);
    project.holds(
        "link.rsp",
        "/debug /out:app.exe a.obj b.obj\r\n# not a comment\r\n\r\n  A=b ^ $ 100%% dir\\\r\n",
    );
}

#[test]
fn a_file_without_keep_lasts_until_nmake_exits() {
    let project = Project::new().makefile(
        r"
        all : write
            @type note.txt
        write :
            rem <<note.txt
        still here
        <<NOKEEP
        ",
    );
    project.build([]).prints("\trem note.txt\nstill here\n");
    project.lacks("note.txt");
}

#[test]
fn an_unnamed_file_goes_to_tmp_and_is_removed_even_after_a_failure() {
    let project = Project::new()
        .tool("reader", r#"echo "$1"; cat "${1#@}"; exit 1"#)
        .makefile("all :\n\t@reader @<<\ncontent\n<<\n");
    project
        .build([])
        .stdout_has(&format!("@{}/nm", project.temporary().display()))
        .stdout_has("\ncontent\n")
        .stderr_has("U1077")
        .exit(2);
    assert_eq!(fs::read_dir(project.temporary()).unwrap().count(), 0);
}

#[test]
fn one_command_may_have_several() {
    let project = Project::new().makefile(
        r#"
        all :
            @copy /b <<one.txt + <<"part two.txt" both.txt >nul
        first
        <<
        second
        <<KEEP
        "#,
    );
    project.build([]).exit(0);
    project
        .holds("both.txt", "first\r\nsecond\r\n")
        .has("part two.txt")
        .lacks("one.txt");
}

#[test]
fn a_substitution_may_put_each_item_on_a_line() {
    Project::new()
        .makefile("ITEMS = a b c\nall :\n\t@type <<\n$(ITEMS: =,^\n)\n<<\n")
        .build([])
        .prints("a,\nb,\nc\n");
}

#[test]
fn directives_work_inside_the_text() {
    let project =
        Project::new().makefile("all :\n\t@type <<\n!IFDEF DEBUG\nslow\n!ELSE\nfast\n!ENDIF\n<<\n");
    project.build([]).prints("fast\n");
    project.build(["DEBUG=1"]).prints("slow\n");
}

#[test]
fn the_file_may_be_the_command() {
    Project::new()
        .makefile("all :\n\t@<<steps.bat word\n@echo off\necho got %1\n<<\n")
        .build([])
        .prints("got word\n");
}

#[test]
fn nothing_is_written_for_a_target_that_is_up_to_date() {
    let project = Project::new()
        .files(["done"])
        .makefile("done :\n\trem <<a.txt\nx\n<<KEEP\n");
    project.build([]).prints("'done' is up-to-date\n");
    project.lacks("a.txt");
}

#[test]
fn a_file_that_cannot_be_created_is_an_error() {
    Project::new()
        .makefile("all :\n\t@rem <<missing\\a.txt\nx\n<<\n")
        .build([])
        .stderr_has(r"fatal error U1054: cannot create inline file 'missing\a.txt'")
        .exit(2);
}

#[test]
fn a_substitution_may_hold_a_line_break_without_a_caret() {
    let project =
        |text: &str| Project::new().makefile(&format!("L = a b\nall :\n\t@type <<\n{text}\n<<\n"));
    project("[$(L: =,\n  )] $(L: =\n)")
        .build([])
        .prints("[a,\n  b] a\nb\n");
    project("$(L: =")
        .build([])
        .stderr_has("makefile(5) : fatal error U1000")
        .exit(2);
    project("$(L\n)")
        .build([])
        .stderr_has("makefile(4) : fatal error U1000")
        .exit(2);
}

#[test]
fn a_translation_keeps_a_file_that_another_block_uses_and_says_so() {
    for format in ["ninja", "make"] {
        let project = Project::new().makefile(
            r"
            both.txt : first.txt
                @type flags.txt >both.txt
            first.txt :
                @type <<flags.txt <<own.txt >first.txt
            shared
            <<
            own
            <<
            clean :
                -del own.txt
            ",
        );
        project
            .build(["--emit", format, "--strict"])
            .any_stdout()
            .stderr_has("the inline file 'flags.txt' stays after the build")
            .exit(2);
        project.build(["--emit", format]).any_output().exit(0);
        project.run(format, []).any_output().exit(0);
        project.holds("both.txt", "shared\r\n").lacks("own.txt");
    }
}

#[test]
fn a_translation_keeps_a_file_that_a_later_batch_file_reads() {
    let project = Project::new()
        .file("outer.bat", "@call inner\n")
        .file("inner.cmd", "@type flags.txt >both.txt\n")
        .makefile(
            r"
            both.txt : first.txt
                @outer
            first.txt :
                @type <<flags.txt >first.txt
            shared
            <<
            ",
        );
    project
        .build(["--emit", "ninja"])
        .stderr_has("the inline file 'flags.txt' stays after the build")
        .exit(0);
    project.run("ninja", []).any_output().exit(0);
    project.holds("both.txt", "shared\r\n");
}
