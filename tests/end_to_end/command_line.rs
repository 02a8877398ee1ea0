//! How arguments are spelled, and where else they come from.

use crate::harness::Project;

fn greeter() -> Project {
    Project::new().makefile(
        r"
        NAME = world
        hello :
            echo hello $(NAME)
        goodbye :
            echo goodbye $(NAME)
        ",
    )
}

#[test]
fn the_banner_goes_to_standard_error() {
    greeter()
        .nmake(["/S"])
        .stderr_has("Program Maintenance Utility Version 14.40")
        .stderr_lacks("Microsoft")
        .prints("hello world\n");
}

#[test]
fn help_succeeds_and_builds_nothing() {
    for option in ["/?", "-?", "/HELP", "/help"] {
        greeter()
            .nmake([option])
            .stderr_has("Program Maintenance Utility Version ")
            .stdout_has("/NOLOGO")
            .stdout_has("--directory")
            .stdout_lacks("hello world")
            .exit(0);
    }
}

#[test]
fn options_take_either_sign_and_case_and_may_cluster() {
    let project = greeter();
    project.nmake(["-nologo", "/s"]).prints("hello world\n");
    project.nmake(["/sNoLogoI"]).prints("hello world\n");
    project.nmake(["-LS"]).prints("hello world\n");
}

#[test]
fn options_macros_and_goals_mix_in_any_order() {
    greeter()
        .build(["goodbye", "NAME=moon", "/S", "HELLO"])
        .prints("goodbye moon\nhello moon\n");
}

#[test]
fn obsolete_and_empty_options_are_accepted() {
    for option in [
        "/M",
        "/W",
        "/ERRORREPORT:NONE",
        "-errorreport:prompt",
        "/",
        "-",
        "/   ",
    ] {
        greeter().build([option, "/S"]).prints("hello world\n");
    }
}

#[test]
fn blanks_around_a_macro_argument_are_dropped() {
    greeter()
        .build(["/S", " NAME = wide world"])
        .prints("hello wide world\n");
}

#[test]
fn bad_arguments_are_errors() {
    let project = greeter();
    project
        .build(["/Z"])
        .stops("NMAKE : fatal error U1065: invalid option 'Z'");
    project
        .build(["/F"])
        .stops("NMAKE : fatal error U1061: /F option requires a filename");
    project
        .build(["/X"])
        .stops("NMAKE : fatal error U1062: missing filename with /X option");
    project
        .build(["=1"])
        .stops("NMAKE : fatal error U1063: missing macro name before '='");
    project
        .build(["/F", "no.mak"])
        .stops("NMAKE : fatal error U1052: file 'no.mak' not found");
    project
        .build(["@no.txt"])
        .stops("NMAKE : fatal error U1052: file 'no.txt' not found");
    project
        .build(["--frobnicate"])
        .stderr_has("--frobnicate")
        .exit(2);
}

#[test]
fn the_default_makefile_may_have_any_case() {
    for name in ["MAKEFILE", "Makefile"] {
        Project::new()
            .text(name, "all :\n\t@echo found\n")
            .build([])
            .prints("found\n");
    }
}

#[test]
fn a_makefile_or_a_goal_is_needed() {
    Project::new()
        .build([])
        .stops("NMAKE : fatal error U1064: MAKEFILE not found and no target specified");
}

#[test]
fn f_names_a_makefile() {
    let project = greeter().text("win32/Other.mak", "all :\n\t@echo other\n");
    project.build(["/F", r"win32\other.mak"]).prints("other\n");
    project.build(["-fwin32/Other.mak"]).prints("other\n");
    project
        .build(["/f", project.path("win32/Other.mak").to_str().unwrap()])
        .prints("other\n");
}

#[test]
fn several_makefiles_are_read_in_order() {
    Project::new()
        .text("one.mak", "WORD = shared\n")
        .text("two.mak", "all :\n\t@echo $(WORD)\n")
        .build(["/F", "one.mak", "/F", "two.mak"])
        .prints("shared\n");
}

#[test]
fn a_dash_reads_the_makefile_from_standard_input() {
    greeter()
        .build(["/F", "-"])
        .stdin("all :\n\t@echo piped\n")
        .prints("piped\n");
}

#[test]
fn a_command_file_stands_where_it_is_named() {
    greeter()
        .file("arguments", "/S\r\n\"NAME = blue planet\"\r\ngoodbye\r\n")
        .build(["@arguments", "hello"])
        .prints("goodbye blue planet\nhello blue planet\n");
}

#[test]
fn command_files_do_not_nest() {
    greeter()
        .file("outer", "/S @inner")
        .file("inner", "goodbye")
        .build(["@outer"])
        .stderr("NMAKE : warning U4001: command file can be invoked only from command line\n")
        .prints("hello world\n");
}

#[test]
fn makeflags_in_the_environment_holds_option_letters() {
    greeter()
        .nmake([])
        .env("MAKEFLAGS", "LS")
        .prints("hello world\n");
}

#[test]
fn gnu_makes_makeflags_does_no_harm() {
    for flags in [
        " -j4 --jobserver-auth=3,4",
        "w --no-print-directory -- TARGET=quiet",
    ] {
        greeter()
            .build([])
            .env("MAKEFLAGS", flags)
            .prints("\techo hello world\nhello world\n");
    }
}

#[test]
fn gnu_make_can_call_nmake() {
    greeter()
        .file("outer.mk", "all:\n\t@nmake /NOLOGO /F makefile\n")
        .run("make", ["-j2", "--no-print-directory", "-f", "outer.mk"])
        .prints("\techo hello world\nhello world\n");
}

#[test]
fn directory_moves_the_whole_build() {
    let project = Project::new().text("sub dir/build.mak", "out.txt :\n\t@echo made> $@\n");
    project
        .build(["--directory", "sub dir", "/F", "build.mak"])
        .exit(0);
    project
        .holds("sub dir/out.txt", "made\r\n")
        .lacks("out.txt");
    project
        .build(["/F", "build.mak", "--directory=sub dir"])
        .prints("'out.txt' is up-to-date\n");
}

#[test]
fn a_missing_directory_is_an_error() {
    greeter()
        .build(["--directory", "nowhere"])
        .stderr_has("nowhere")
        .exit(2);
}

const TOOLS_INI: &str = r"
    [other]
    WHO = another tool
    [NMake]
    ; a comment
    WHO = settings
    .SUFFIXES : .in
    .in.out :
        @echo rule for $<
    [later]
    WHO = a later tool
    ";

#[test]
fn tools_ini_gives_macros_and_rules() {
    Project::new()
        .text("tools.ini", TOOLS_INI)
        .files(["a.in"])
        .makefile("all : a.out\n\t@echo $(WHO)\n")
        .build([])
        .prints("rule for a.in\nsettings\n");
}

#[test]
fn tools_ini_is_found_through_init_and_yields_to_the_environment() {
    let project = Project::new()
        .text("home/TOOLS.INI", TOOLS_INI)
        .makefile("all :\n\t@echo [$(WHO)]\n");
    let build = || project.build([]).env("INIT", project.path("home"));
    build().prints("[settings]\n");
    build().env("WHO", "environment").prints("[environment]\n");
}

#[test]
fn tools_ini_may_set_options_and_r_ignores_it() {
    let project = greeter().file("TOOLS.INI", "[NMAKE]\n!CMDSWITCHES +S\n");
    project.build([]).prints("hello world\n");
    project
        .build(["/R"])
        .prints("\techo hello world\nhello world\n");
}
