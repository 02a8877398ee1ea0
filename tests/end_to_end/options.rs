//! What each option does to a build, and the exit codes.

use crate::harness::Project;

/// `app.exe` and `app.obj` are up to date.
fn built() -> Project {
    Project::new()
        .makefile(
            r"
            app.exe : app.obj
                @echo link
            app.obj : app.c
                @echo compile
            other.exe :
                @echo unrelated
            ",
        )
        .file("app.exe", "program")
        .files(["app.obj", "app.c"])
        .age("app.obj", 200)
        .age("app.exe", 100)
}

fn failing() -> Project {
    Project::new().tool("fail", "exit $1").makefile(
        r"
        all : broken sound
            @echo all
        broken :
            @fail 26
            @echo rest of broken
        sound :
            @echo sound
        ",
    )
}

#[test]
fn a_builds_every_target_that_the_goal_reaches() {
    built().build([]).prints("'app.exe' is up-to-date\n");
    built().build(["/A"]).prints("compile\nlink\n");
}

#[test]
fn b_builds_on_equal_times() {
    let project = built().age("app.exe", 200);
    project.build([]).prints("'app.exe' is up-to-date\n");
    project.build(["/B"]).prints("link\n");
}

#[test]
fn c_hides_the_banner_and_warnings() {
    Project::new()
        .makefile("all :\n\t@echo one\nall :\n\t@echo two\n")
        .nmake(["/C"])
        .prints("one\n");
}

#[test]
fn c_drops_the_severity_from_errors() {
    built()
        .nmake(["/C", "nothing"])
        .stops("NMAKE :  U1073: don't know how to make 'nothing'");
}

#[test]
fn d_shows_times_and_reasons() {
    built()
        .age("app.obj", 50)
        .build(["/D", "app.exe", "other.exe"])
        .stdout_has("    app.c ")
        .stdout_has("** app.obj newer than app.exe\n")
        .stdout_has("target does not exist\n")
        .exit(0);
}

#[test]
fn e_lets_the_environment_beat_the_makefile_but_not_arguments() {
    let project = Project::new().makefile("MODE = file\nall :\n\t@echo $(MODE)\n");
    project.build([]).env("MODE", "outside").prints("file\n");
    project
        .build(["/E"])
        .env("MODE", "outside")
        .prints("outside\n");
    project
        .build(["/E", "MODE=argument"])
        .env("MODE", "outside")
        .prints("argument\n");
}

#[test]
fn g_reports_included_files() {
    let project = Project::new()
        .makefile("!INCLUDE part.mak\n")
        .file("part.mak", "A = 1\n");
    project.build([]).exit(0);
    project.build(["/G"]).stdout_has("part.mak").exit(0);
}

#[test]
fn a_failing_command_stops_the_build_with_2() {
    failing().build([]).stops_with_note(
        "NMAKE : fatal error U1077: 'fail 26' : return code '0x1a'",
        "makefile(4): while making 'all' -> 'broken'",
    );
}

#[test]
fn i_ignores_exit_codes_and_beats_k() {
    failing()
        .build(["/I"])
        .prints("rest of broken\nsound\nall\n");
    failing()
        .build(["/K", "/I"])
        .prints("rest of broken\nsound\nall\n");
}

#[test]
fn k_builds_what_is_unrelated_and_exits_with_1() {
    failing()
        .build(["/K"])
        .stdout("sound\n")
        .stderr(concat!(
            "NMAKE : fatal error U1077: 'fail 26' : return code '0x1a'\n",
            "  note: makefile(4): while making 'all' -> 'broken'\n",
            "NMAKE : warning U4010: 'broken' : build failed; /K specified, continuing ...\n",
            "NMAKE : warning U4011: 'all' : not all dependents available; target not built\n",
        ))
        .exit(1);
}

#[test]
fn n_shows_even_silent_commands_and_follows_their_effect() {
    built()
        .age("app.c", 10)
        .build(["/N"])
        .prints("\techo compile\n\techo link\n");
}

#[test]
fn n_runs_only_preprocessing_commands() {
    let project = Project::new().makefile(
        r"
        !IF [echo x> read.txt]
        !ENDIF
        all :
            echo x> built.txt
        ",
    );
    project.build(["/N"]).prints("\techo x> built.txt\n");
    project.has("read.txt").lacks("built.txt");
}

#[test]
fn p_lists_what_was_read_and_then_builds() {
    built()
        .build(["/P", "COLOUR=$(SHADE) green", "other.exe"])
        .stdout_has("MACROS:")
        .stdout_has("COLOUR = $(SHADE) green")
        .stdout_has("INFERENCE RULES:")
        .stdout_has(".c.obj")
        .stdout_has(".SUFFIXES:")
        .stdout_has("TARGETS:")
        .stdout_has("echo compile")
        .stdout_has("\nunrelated\n")
        .exit(0);
}

#[test]
fn p_needs_no_makefile() {
    Project::new().build(["/P"]).stdout_has("CC = cl").exit(0);
}

#[test]
fn q_answers_with_0_or_255() {
    built().build(["/Q"]).exit(0);
    built().age("app.c", 10).build(["/Q"]).exit(255);
}

#[test]
fn r_forgets_predefined_macros_and_rules() {
    let project = Project::new()
        .makefile("all :\n\t@echo [$(CC)]\n")
        .files(["a.c"]);
    project.build(["/R"]).prints("[]\n");
    project
        .build(["/R", "a.obj"])
        .stops("NMAKE : fatal error U1073: don't know how to make 'a.obj'");
}

#[test]
fn t_dates_the_goal_and_runs_nothing() {
    let project = built().age("app.obj", 50);
    project
        .build(["/T"])
        .stdout_has("app.exe")
        .stdout_lacks("link")
        .exit(0);
    project.holds("app.exe", "program");
    assert!(project.modified("app.exe") > project.modified("app.obj"));
}

#[test]
fn u_shows_inline_files_under_n() {
    let project = Project::new().makefile("all :\n\ttype <<list.txt\nfirst entry\n<<KEEP\n");
    project.build(["/N"]).prints("\ttype list.txt\n");
    project
        .build(["/N", "/U"])
        .stdout_has("first entry")
        .stdout_has("\ttype list.txt\n")
        .exit(0);
    project.lacks("list.txt");
}

#[test]
fn x_sends_errors_to_a_file_or_standard_output() {
    let error = "NMAKE : fatal error U1073: don't know how to make 'nothing'\nStop.\n";
    let project = built();
    project.build(["/X", "-", "nothing"]).stdout(error).exit(2);
    project.build(["/X", "errors.txt", "nothing"]).exit(2);
    assert_eq!(project.read("errors.txt").replace('\r', ""), error);
}

#[test]
fn x_leaves_the_errors_of_commands_alone() {
    let project = Project::new().makefile("all :\n\t@echo trouble>&2\n");
    project.build(["/Xerrors.txt"]).stderr("trouble\n").exit(0);
    project.holds("errors.txt", "");
}

#[test]
fn x_reports_a_file_that_it_cannot_write() {
    built()
        .build(["/X", "missing/errors.txt"])
        .stderr_has("fatal error U1048: cannot write to file 'missing/errors.txt'")
        .exit(2);
}
