//! Recipes in cmd.exe's language, as makefiles use them.

use crate::harness::Project;

#[test]
fn operators_follow_exit_codes() {
    Project::new()
        .tool("fail", "exit 1")
        .makefile("all :\n\t@fail || echo or\n\t@(fail && echo wrong) & echo then\n")
        .build([])
        .prints("or\nthen\n");
}

#[test]
fn echo_writes_a_header() {
    let project = Project::new().makefile(
        r#"
        config.h :
            @echo #include ^<stdio.h^>> $@
            @echo.>> $@
            @echo #define NAME "a & b" >> $@
        "#,
    );
    project.build([]).exit(0);
    project.holds(
        "config.h",
        "#include <stdio.h>\r\n\r\n#define NAME \"a & b\" \r\n",
    );
}

#[test]
fn install_and_clean() {
    let project = Project::new()
        .file("A.h", "header")
        .files(["b.h", "a.obj", "a.c"])
        .makefile(
            r"
        install :
            @if not exist dist\include\nul mkdir dist\include
            @copy *.h dist\include >nul
        clean :
            @-del /q *.obj *.pdb 2>nul
            @if exist dist rmdir /s /q dist
        ",
        );
    project.build(["install"]).exit(0);
    project
        .holds("dist/include/A.h", "header")
        .has("dist/include/b.h");
    project.build(["clean"]).exit(0);
    project.lacks("dist").lacks("a.obj").has("a.c");
}

#[test]
fn loops_and_pipes() {
    Project::new()
        .file("list.txt", "pear 2\r\napple 1\r\n# aside\r\n")
        .makefile(
            r##"
            all :
                @for %%f in (src\a.c b.cpp) do @echo %%~nf
                @for /f "eol=# tokens=2" %%n in (list.txt) do @echo %%n
                @type list.txt | find /v "#" | sort
            "##,
        )
        .build([])
        .prints("a\nb\n2\n1\napple 1\npear 2\n");
}

#[test]
fn a_batch_file_gives_its_exit_code() {
    Project::new()
        .file(
            "check.bat",
            "@echo off\r\nif %1==good goto :eof\r\necho bad %1\r\nexit /b 3\r\n",
        )
        .makefile("all :\n\t@check good\n\t@call check.bat egg\n")
        .build([])
        .stdout("bad egg\n")
        .stops_with_note(
            "NMAKE : fatal error U1077: 'call check.bat egg' : return code '0x3'",
            "makefile(3): while making 'all'",
        );
}

#[test]
fn host_programs_get_real_paths_converted_and_other_text_untouched() {
    Project::new()
        .tool("arguments", r#"printf '%s\n' "$@""#)
        .files(["tool/edit.tcl"])
        .makefile(
            r#"
            all :
                @ARGUMENTS.exe .\Tool\edit.tcl \1 "two words" \"quoted\" $$HOME *
            "#,
        )
        .build([])
        .prints("./tool/edit.tcl\n\\1\ntwo words\n\"quoted\"\n$HOME\n*\n");
}

#[test]
fn settings_rename_a_tool() {
    Project::new()
        .tool("other-cc", r#"echo "other $*""#)
        .file("nmake.toml", "[tools]\ncl = \"other-cc\"\n")
        .files(["a.c"])
        .build(["a.obj"])
        .prints("\tcl  /c a.c\nother /c a.c\n");
}
