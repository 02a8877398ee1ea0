//! What a child nmake inherits and reports.

use crate::harness::Project;

fn family(call: &str) -> Project {
    Project::new()
        .makefile(&format!("LOCAL = parent\nall :\n\t{call}\n"))
        .text("child.mak", "child :\n\techo [$(LOCAL)] [$(GIVEN)]\n")
}

#[test]
fn a_child_inherits_options_and_argument_macros_only() {
    family("$(MAKE) /F child.mak")
        .build(["/S", "GIVEN=yes"])
        .prints("[] [yes]\n");
}

#[test]
fn v_passes_every_macro_down() {
    family("$(MAKE) /F child.mak")
        .build(["/S", "/V"])
        .prints("[parent] []\n");
}

#[test]
fn makeflags_may_also_be_passed_by_hand() {
    for call in [
        "$(MAKE) -$(MAKEFLAGS) /F child.mak",
        "$(MAKE)/$(MAKEFLAGS) /F child.mak",
    ] {
        family(call).build(["/S"]).prints("[] []\n");
    }
}

#[test]
fn makeflags_holds_the_letters_in_force() {
    Project::new()
        .makefile("!MESSAGE $(MAKEFLAGS: =)\n!CMDSWITCHES +S\n!MESSAGE $(MAKEFLAGS: =)\n")
        .build(["/F", "makefile"])
        .prints("L\nLS\n");
}

#[test]
fn a_child_runs_under_n_and_only_shows_its_commands() {
    family("$(MAKE) /F child.mak")
        .build(["/N"])
        .stdout_has(" /F child.mak\n\techo [] []\n")
        .stdout_lacks("\n[] []")
        .exit(0);
}

#[test]
fn a_child_starts_where_cd_left_off_with_what_set_gave() {
    let project = Project::new()
        .makefile("all :\n\t@set GIVEN=by set\n\t@cd sub\n\t@$(MAKE)\n\t@cd ..\n")
        .text("sub/makefile", "out.txt :\n\t@echo $(GIVEN)> $@\n");
    project.build([]).exit(0);
    project.holds("sub/out.txt", "by set\r\n");
}

#[test]
fn makedir_does_not_follow_cd() {
    let project = Project::new()
        .directory("sub")
        .makefile("all :\n\t@cd sub\n\t@echo x> \"$(MAKEDIR)\\here.txt\"\n");
    project.build([]).exit(0);
    project.has("here.txt");
}

#[test]
fn each_level_reports_a_failure() {
    family("@$(MAKE) /F child.mak nothing")
        .build([])
        .stderr_has("U1073: don't know how to make 'nothing'\nStop.\nNMAKE : fatal error U1077: ")
        .stderr_has(" : return code '0x2'\n  note: makefile(3): while making 'all'\nStop.\n")
        .exit(2);
}

#[test]
fn a_dry_run_runs_the_lines_that_start_make_and_no_others() {
    let calls = [
        "if exist child.mak $(MAKE) /NOLOGO /F child.mak",
        "for %%f in (child) do call $(MAKE) /NOLOGO /F %%f.mak",
        r#"cmd /c "cd . && $(MAKE) /NOLOGO /F child.mak""#,
    ];
    for call in calls {
        family(call)
            .build(["/N"])
            .stdout_has("\techo [] []\n")
            .exit(0);
    }
    for mention in [
        "note MAKE=$(MAKE)",
        "note $(MAKE) all",
        "echo.$(MAKE)>ran.log",
    ] {
        let project = family(mention).tool("note", "echo >ran.log");
        project.build(["/N"]).stdout_has("nmake").exit(0);
        project.lacks("ran.log");
        project.build(["/C", "--emit", "ninja", "--strict"]).exit(0);
    }
}

#[test]
fn a_translation_knows_a_call_behind_a_wrapper() {
    let project = family("if exist child.mak call nmake /F child.mak >nul");
    project
        .build(["--emit", "ninja", "--strict"])
        .stderr_has("it is redirected")
        .exit(2);
    family("call $(MAKE) /F child.mak")
        .build(["/C", "--emit", "ninja", "--strict"])
        .exit(0);
}
