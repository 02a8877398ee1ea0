//! The variables and the PATH of a developer prompt, and what is said when a part is missing.

use super::{HELLO, build, project};
use crate::harness::Project;

#[test]
fn the_variables_follow_arch_into_recursive_calls() {
    let project = Project::new()
        .makefile("all :\n\tcd sub && $(MAKE) /nologo\n")
        .text(
            "sub/makefile",
            r"
            !IFNDEF VCINSTALLDIR
            !ERROR no prompt
            !ENDIF
            all :
                echo $(PLATFORM) $(PROCESSOR_ARCHITECTURE) %VSCMD_ARG_TGT_ARCH% $(AS)
                cl 2>&1
            ",
        );
    for (arch, variables) in [("x64", "x64 AMD64 x64 ml64\n"), ("x86", "x86 x86 x86 ml\n")] {
        project
            .build(["/S", "--toolchain", "llvm", "--arch", arch])
            .stdout_has(variables)
            .stdout_has(&format!("Compiler Version 19.29.30133 for {arch}\n"))
            .exit(0);
    }
}

#[test]
fn env_sets_more_variables_and_may_extend_the_prompts() {
    let project = project("all :\n\techo $(FLAVOUR) %PLATFORM%\n\tcl /c a.c\n")
        .text(
            "nmake.toml",
            r#"
            toolchain = "llvm"
            [env]
            FLAVOUR = "plain-%Platform%"
            INCLUDE = 'extra\include;%INCLUDE%'
            "#,
        )
        .file("extra/include/extra.h", "")
        .file("a.c", format!("#include <extra.h>\n{HELLO}"));
    build(&project).prints("plain-x64 x64\na.c\n");
}

#[test]
fn scripts_and_windows_programs_find_the_tools() {
    let project = project(
        r#"
        all :
            sh -c "cl /c /Fofrom_sh.obj a.c"
            cl driver.c
            driver
        "#,
    )
    .file("a.c", HELLO)
    .text(
        "driver.c",
        r#"
        #include <stdlib.h>
        int main(void) {
            if (system("cl /c absent.c 2>nul") == 0) return 1;
            return system("cl /c /Fofrom_wine.obj .\\A.C");
        }
        "#,
    );
    build(&project).prints("a.c\ndriver.c\nabsent.c\na.c\n");
    project.has("from_sh.obj").has("from_wine.obj");
}

#[test]
fn an_entry_of_tools_wins() {
    let project = project("all :\n\trc a.rc\n").file(
        "nmake.toml",
        "toolchain = \"llvm\"\n[tools]\nrc = \"echo mine\"\n",
    );
    build(&project).prints("mine a.rc\n");
}

#[test]
fn a_missing_compiler_points_to_the_toolchain_and_then_to_its_package() {
    let project = Project::new().makefile("all :\n\t@cl /c a.c\n");
    let missing = project.build([]).env("PATH", "");
    missing
        .stderr_has("'cl' is not recognized")
        .stderr_has("--toolchain llvm")
        .exit(2);
    let chosen = project.build(["--toolchain", "llvm"]).env("PATH", "");
    chosen
        .stderr_has("needs 'clang', which is not on PATH: install the package clang-19")
        .exit(2);
}

#[test]
fn none_turns_the_setting_off() {
    let project = project("all :\n\t@echo [$(VCINSTALLDIR)]\n");
    project.build(["--toolchain", "none"]).prints("[]\n");
}
