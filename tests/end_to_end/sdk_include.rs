//! The built-in `win32.mak`.

use crate::harness::{Project, Route};

fn showing(include: &str, macros: &str) -> Project {
    Project::new().makefile(&format!("!INCLUDE {include}\nall :\n\t@echo {macros}\n"))
}

#[test]
fn it_stands_in_for_both_names_in_any_spelling() {
    for include in [
        "<win32.mak>",
        "Win32.Mak",
        "<NTWIN32.MAK>",
        "\"ntwin32.mak\"",
    ] {
        showing(include, "$(cc) $(link) $(implib)")
            .build([])
            .prints("cl link lib\n");
    }
}

#[test]
fn a_name_with_a_directory_is_the_projects_own() {
    let project = showing(r"..\config\win32.mak", "$(cc)");
    project.build([]).stderr_has("U1052").exit(2);
}

#[test]
fn a_second_include_adds_nothing() {
    let project = showing("<win32.mak>\n!INCLUDE <ntwin32.mak>", "$(dlllflags)");
    project
        .build(["/G"])
        .stdout_has("Included: <win32.mak>\n")
        .exit(0);
    project.build([]).prints(" -nologo -incremental:no -dll\n");
}

#[test]
fn the_processor_follows_the_prompt_unless_it_is_given() {
    let project = showing("<win32.mak>", "$(CPU) $(OUTDIR) [$(DLLENTRY)]");
    let on_x64 = |run: crate::harness::Run| run.env("PROCESSOR_ARCHITECTURE", "AMD64");
    project.build([]).prints("i386 WIN7_DEBUG [@12]\n");
    on_x64(project.build([])).prints("AMD64 WIN7_X64_DEBUG []\n");
    on_x64(project.build([]))
        .env("VSCMD_ARG_TGT_ARCH", "x86")
        .prints("i386 WIN7_DEBUG [@12]\n");
    on_x64(project.build([]))
        .env("Platform", "ARM64")
        .prints("ARM64 WIN7_ARM64_DEBUG []\n");
    on_x64(project.build(["CPU=i386"])).prints("i386 WIN7_DEBUG [@12]\n");
    project
        .build(["CPU=i386"])
        .env("VSCMD_ARG_TGT_ARCH", "x64")
        .prints("i386 WIN7_X64_DEBUG []\n");
}

#[test]
fn switches_choose_the_options() {
    let project = showing(
        "<win32.mak>",
        "$(cdebug) $(cvarsdll) $(OUTDIR) $(NMAKE_WINVER)",
    );
    project
        .build([])
        .prints("-Zi -Od -DDEBUG -MDd WIN7_DEBUG 0x0601\n");
    project
        .build(["nodebug=1", "APPVER=5.02"])
        .prints("-Ox -DNDEBUG -MD SRV2003_RETAIL 0x0502\n");
}

#[test]
fn cleanup_removes_only_the_output_directory() {
    let project = Project::new()
        .makefile("OUTDIR = src\n!INCLUDE <win32.mak>\nclean :\n\t@$(CLEANUP)\n")
        .files(["src/a.c", "WIN7_DEBUG/a.obj"]);
    project.build([]).exit(0);
    project.has("src/a.c").lacks("WIN7_DEBUG");
    project.build([]).exit(0);
}

#[test]
fn a_real_one_that_appears_later_wins_by_every_route() {
    let makefile = "!INCLUDE <win32.mak>\nall :\n\t@echo $(cc) >>ran.log\n";
    for route in Route::ALL {
        let routed = route.prepare(
            Project::new().makefile(makefile),
            "the built-in one is used",
        );
        routed.runs("", "cl").edit("win32.mak", "cc = own\n");
        if route.tool().is_some() {
            routed.edit("makefile", makefile);
        }
        routed.runs("", "own");
    }
}
