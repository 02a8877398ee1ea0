//! `link`, `lib` and `dumpbin`.

use super::{HELLO, build, project};

const TWICE: &str = "__declspec(dllexport) int twice(int n) { return 2 * n; }\n";
const USER: &str = "#include <stdio.h>\nint twice(int);\n\
                    int main(void) { printf(\"%d\\n\", twice(21)); return 0; }\n";

#[test]
fn cl_links_a_dll_and_a_program_that_uses_it() {
    let project = project(
        r"
        all :
            cl /nologo /LD twice.c /Feout\Twice.dll
            cl /nologo user.c /Feout\ /link /LIBPATH:OUT TWICE.LIB User32.Lib
            out\user
        ",
    )
    .directory("out")
    .file("twice.c", TWICE)
    .file("user.c", USER);
    build(&project).prints("twice.c\nuser.c\n42\n");
    project.has("out/Twice.lib").has("out/Twice.exp");
}

#[test]
fn lib_makes_an_import_library_before_its_dll_exists() {
    let project = project(
        r"
        all :
            cl /c twice.c user.c
            lib /nologo /def:twice.def /out:twice.lib
            link /nologo user.obj twice.lib
            link /nologo /dll twice.obj twice.exp
            user
        ",
    )
    .file("twice.def", "EXPORTS\r\n  twice\r\n")
    .file("twice.c", TWICE.replace("__declspec(dllexport) ", ""))
    .file("user.c", USER);
    build(&project).prints("twice.c\nuser.c\n42\n");
}

#[test]
fn lib_replaces_removes_and_extracts_members() {
    let project = project(
        r"
        all :
            cl /c /Foobj\ /DN=0 twice.c spare.c >nul
            lib /nologo /out:Util.lib obj\twice.obj obj\spare.obj
            cl /c /Foobj\ /DN=2 twice.c >nul
            lib /nologo util.lib obj\twice.obj
            lib /nologo /extract:spare.obj /out:spare.obj util.lib
            fc /b spare.obj obj\spare.obj >nul
            lib /nologo /remove:spare.obj util.lib
            dumpbin /linkermember:1 util.lib | findstr symbols
            cl user.c >nul
            user
        ",
    )
    .directory("obj")
    .file("twice.c", "int twice(int n) { return N * n; }\n")
    .file("spare.c", "int spare;\n")
    .file("user.c", format!("#pragma comment(lib, \"UTIL\")\n{USER}"));
    build(&project).prints("    1 public symbols\n42\n");
}

#[test]
fn an_object_can_name_a_library_of_the_current_directory_exactly() {
    let project = project(
        "all :\n\tcl /c /DN=2 twice.c >nul\n\tlib /nologo twice.obj\n\tcl user.c >nul\n\tuser\n",
    )
    .file("twice.c", "int twice(int n) { return N * n; }\n")
    .file("user.c", format!("#pragma comment(lib, \"twice\")\n{USER}"));
    build(&project).prints("42\n");
}

#[test]
fn each_kind_of_main_is_started() {
    for main in [
        "int wmain(int count, wchar_t **words)",
        "int WINAPI WinMain(HINSTANCE a, HINSTANCE b, char *line, int show)",
        "int WINAPI wWinMain(HINSTANCE a, HINSTANCE b, wchar_t *line, int show)",
    ] {
        let project = project("all :\n\tcl a.c\n\ta\n").file(
            "a.c",
            format!("#include <windows.h>\n{main} {{ return 7; }}\n"),
        );
        build(&project)
            .stdout("a.c\n")
            .stderr_has("'a' : return code '0x7'")
            .exit(2);
    }
}

#[test]
fn dumpbin_prints_the_columns_that_makefiles_cut() {
    let project = project(
        r#"
        all :
            cl /LD twice.c >nul
            for /f "tokens=1,4" %%a in ('dumpbin /exports twice.dll ^| findstr /e twice') do @echo %%a %%b
            dumpbin /symbols twice.obj | findstr External
            dumpbin /directives twice.obj | findstr EXPORT
            link /dump /dependents twice.dll | findstr KERNEL
        "#,
    )
    .file("twice.c", TWICE);
    build(&project)
        .stdout_has("1 twice\n")
        .stdout_has(" SECT1  notype ()    External     | twice\n")
        .stdout_has("   /EXPORT:twice\n    KERNEL32.dll\n")
        .exit(0);
}

#[test]
fn options_that_llvm_would_refuse_do_not_stop_the_build() {
    let project = project(
        r"
        all :
            cl /c /EHa /Zc:wchar_t- /GX /YX /Op a.cpp
            link /opt:ref,icf,3 /opt:nowin98 /version:1.2.3 /base:@bases.txt,a /pdb:none a.obj noenv.obj
            a
        ",
    )
    .file("a.cpp", format!("#include <vector>\nstd::vector<int> unused(1);\n{HELLO}"));
    build(&project).prints("a.cpp\nhello\n");
}

#[test]
fn an_unresolved_symbol_fails_and_leaves_no_program() {
    let project = project("all :\n\tcl user.c\n").file("user.c", USER);
    build(&project)
        .stdout("user.c\n")
        .stderr_has("undefined symbol: twice")
        .exit(2);
    project.lacks("user.exe");
}

#[test]
fn arch_chooses_the_processor() {
    let project =
        project("all :\n\tcl $(ONLY) a.c\n\tdumpbin /headers $(MADE)\n").file("a.c", HELLO);
    project
        .build(["--arch", "x86", "MADE=a.exe"])
        .stdout_has("14C machine (x86)")
        .exit(0);
    let arm = project.build(["--arch", "arm64", "ONLY=/c", "MADE=a.obj"]);
    arm.stdout_has("AA64 machine (ARM64)").exit(0);
}

#[test]
fn lib_keeps_members_that_share_a_name() {
    let project = project(
        r"
        all :
            cl /c /Foone\ /DNAME=twice util.c >nul
            cl /c /Fotwo\ /DNAME=other util.c >nul
            lib /out:util.lib one\util.obj
            lib util.lib two\util.obj
            lib util.lib .\two\util.obj
            lib /out:all.lib util.lib
            lib /list:members.txt all.lib
            cl user.c all.lib >nul
            user
        ",
    )
    .directory("one")
    .directory("two")
    .file("util.c", "int NAME(int n) { return 2 * n; }\n")
    .file("user.c", USER);
    build(&project).prints("42\n");
    assert_eq!(project.read("members.txt").lines().count(), 2);
}

#[test]
fn an_old_def_file_is_read() {
    let definitions = "LIBRARY \"my lib\" ; its name\r\nDESCRIPTION 'old'\r\nEXETYPE WINDOWS\r\n\
                       DATA PRELOAD MOVEABLE\r\nSECTIONS\r\n  .data READ WRITE SHARED\r\n\
                       EXPORTS\r\n  twice @1\r\n\x1a";
    let project = project(
        r"
        all :
            cl /c twice.c user.c >nul
            lib /def:old.def /out:early.lib
            link /def:old.def twice.obj
            link user.obj early.lib
            user
        ",
    )
    .file("old.def", definitions)
    .file(
        "twice.c",
        "int factor = 2;\nint twice(int n) { return factor * n; }\n",
    )
    .file("user.c", USER);
    build(&project).prints("42\n");
    project.has("my lib.dll");
}

#[test]
fn a_program_may_export_and_have_its_main_in_a_library() {
    let project = project(
        r"
        all :
            cl /c twice.c main.c >nul
            lib /out:main.lib main.obj
            lib /def /name:app.exe /out:app.lib twice.obj
            link /subsystem:console /out:app.exe twice.obj app.exp main.lib
            app
        ",
    )
    .file("twice.c", TWICE)
    .file("main.c", USER.replace("main(void)", "wmain(void)"));
    build(&project).prints("42\n");
}

#[test]
fn a_link_waits_for_an_earlier_library_only_if_its_objects_name_it() {
    let makefile = r"
        all : out\util.lib main.exe
        out\util.lib : util.obj
            hold $(TRIES)
            lib /nologo /out:$@ util.obj
        main.exe : main.obj
            link /nologo /libpath:out main.obj
    ";
    // The librarian starts when the link has ended, or else after that many tries.
    let hold = "for i in $(seq $1); do [ -e main.exe ] && exit 0; sleep 0.1; done; touch gave-up";
    let building = |source: &str| {
        project(makefile)
            .file(
                "nmake.toml",
                "toolchain = 'llvm'\ntools.hold.operands = ['tries']\n",
            )
            .tool("hold", hold)
            .directory("out")
            .file("util.c", "int util(void) { return 0; }\n")
            .file("main.c", source)
    };

    let apart = building("int main(void) { return 0; }\n");
    apart.build(["/J2", "TRIES=600"]).any_stdout().exit(0);
    apart.lacks("gave-up");

    let naming = building(
        "#pragma comment(lib, \"util\")\nint util(void);\nint main(void) { return util(); }\n",
    );
    let run = naming.build(["/J2", "--explain", "TRIES=20"]);
    run.stdout_has("link /nologo")
        .stdout_lacks("tried again")
        .exit(0);
    naming.has("gave-up").has("main.exe");
}
