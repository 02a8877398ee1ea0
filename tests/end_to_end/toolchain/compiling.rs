//! `cl` and `ml`.

use super::{HELLO, build, project};

#[test]
fn headers_match_in_any_case_and_with_either_slash() {
    let project = project(
        r"
        all :
            cd build
            cl /nologo /W3 /I..\INC ..\src\main.c
            main
        ",
    )
    .directory("build")
    .file(
        "Inc/Sub/Deep.h",
        "#include \"..\\OTHER.h\"\n#define DEEP 1\n",
    )
    .file("Inc/other.h", "#define OTHER 2\n")
    .file("Src/memory.h", "#define OWN 3\n")
    .file("Shared/log.h", "#define LOG 4\n")
    .text(
        "Src/Main.c",
        r#"
        #include <Windows.H>
        #include <STDIO.h>
        #include "sub\deep.H"
        #include "Memory.h"
        #include "..\shared\Log.h"
        int main(void) { printf("%d%d%d%d\n", DEEP, OTHER, OWN, LOG); return 0; }
        "#,
    );
    build(&project).prints("Main.c\n1234\n");
}

#[test]
fn a_missing_header_fails_at_its_line() {
    let project = project("all :\n\tcl /c a.c\n").file("a.c", "\n#include \"absent.h\"\n");
    build(&project)
        .stdout("a.c\n")
        .stderr_has("a.c(2,10): fatal error: 'absent.h'")
        .exit(2);
    project.lacks("a.obj");
}

#[test]
fn cpp_has_its_library_and_exceptions() {
    let project = project("all :\n\tcl /EHsc /std:c++20 /MD a.cpp\n\ta\n").text(
        "a.cpp",
        r#"
        #include <iostream>
        #include <stdexcept>
        int main() {
            try { throw std::runtime_error("caught"); }
            catch (const std::exception &error) { std::cout << error.what() << '\n'; }
        }
        "#,
    );
    build(&project).prints("a.cpp\ncaught\n");
}

#[test]
fn response_files_wildcards_and_variables_are_read() {
    let project = project(
        r#"
        all :
            set INCLUDE=my headers\one;%%INCLUDE%%
            set CL=/DFIRST=1 /Imore\two
            cl @<<
        /c /Foout\
        "/DTEXT=\"a b\"" src\*.c
        <<
            link /nologo /out:out\app.exe out\*.obj
            out\app
        "#,
    )
    .directory("out")
    .file("My Headers/One/one.h", "int two(void);\n")
    .file("More/two/two.h", "#define TWO 2\n")
    .file(
        "src/b.c",
        "#include <two.h>\nint two(void) { return TWO; }\n",
    )
    .text(
        "src/a.c",
        r#"
        #include <stdio.h>
        #include <one.h>
        int main(void) { printf("%s %d %d\n", TEXT, FIRST, two()); return 0; }
        "#,
    );
    build(&project).prints("a.c\nb.c\na b 1 2\n");
}

#[test]
fn a_utf_16_source_and_a_precompiled_header_compile() {
    let source = "\u{feff}#include \"all.h\"\r\nint main(void) { puts(\"wide\"); return 0; }\r\n";
    let project = project(
        r"
        all :
            cl /c /WX /Ycall.h /Fpall.pch all.c
            cl /Yuall.h /Fpall.pch main.c all.obj
            main
        ",
    )
    .file("all.h", "#include <stdio.h>\n")
    .file("all.c", "#include \"all.h\"\n")
    .file(
        "main.c",
        source
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    build(&project).prints("all.c\nmain.c\nwide\n");
    project.has("all.pch");
}

#[test]
fn microsofts_extensions_of_c_compile() {
    let project = project("all :\n\tcl a.c b.c\n\ta\n")
        .file(
            "one.h",
            "#include <windows.h>\nstatic __forceinline __int64 one(void) { return 1i64; }\n",
        )
        .file(
            "b.c",
            "#include \"one.h\"\nint two(void) { return 2 * one(); }\n",
        )
        .text(
            "a.c",
            r#"
            #include <stdio.h>
            #include "one.h"
            int two(void);
            int main(void) {
                __try { RaiseException(5, 0, 0, 0); }
                __except (EXCEPTION_EXECUTE_HANDLER) { printf("%I64d %d\n", one(), two()); }
                return 0;
            }
            "#,
        );
    build(&project).prints("a.c\nb.c\n1 2\n");
}

#[test]
fn only_a_question_about_the_version_is_answered_as_cl() {
    let project = project("all :\n\tcl /nologo /EP ask.x\n\tcl /nologo /EP code.c\n")
        .file(
            "ask.x",
            "VERSION=_MSC_VER\n#ifdef _M_AMD64\nARCH=AMD64\n#endif\n",
        )
        .file(
            "code.c",
            "#ifdef _MSC_VER\nint as_cl;\n#else\nint as_compiled;\n#endif\n",
        );
    build(&project)
        .stdout_has("VERSION=1929")
        .stdout_has("ARCH=AMD64")
        .stdout_has("int as_compiled;")
        .exit(0);
}

#[test]
fn assembly_is_assembled_for_both_processors() {
    let project = project(
        r"
        all :
            $(AS) /nologo /c /Zi /Fo three.obj SRC\Three.asm
            cl main.c three.obj
            main
            ml /nologo /c /coff old.asm
            dumpbin /headers old.obj | findstr machine
        ",
    )
    .file(
        "src/three.asm",
        ".code\nthree PROC\n mov eax, 3\n ret\nthree ENDP\nEND\n",
    )
    .file("old.asm", ".code\n_old PROC\n ret\n_old ENDP\nEND\n")
    .file(
        "main.c",
        HELLO.replace(
            "puts(\"hello\")",
            "int three(void); printf(\"%d\\n\", three())",
        ),
    );
    build(&project).prints("main.c\n3\n             14C machine (x86)\n");
}

#[test]
fn ccache_answers_the_second_build() {
    let project = project("all :\n\tcl /nologo /c a.c\n").file("a.c", HELLO);
    let cache = project.path("cache");
    for _ in 0..2 {
        project
            .build(["/S", "--launcher", "ccache"])
            .env("CCACHE_DIR", &cache)
            .prints("a.c\n");
    }
    let statistics = project
        .run("ccache", ["--print-stats"])
        .env("CCACHE_DIR", &cache);
    statistics.stdout_has("direct_cache_hit\t1\n").exit(0);
}

#[test]
fn cpp_has_min_and_max_and_wide_printf_takes_wide_strings() {
    let project = project("all :\n\tcl /F 4000000 a.cpp\n\ta\n").text(
        "a.cpp",
        r#"
        #include <windows.h>
        #include <stdio.h>
        #include <string>
        int main() {
            std::wstring text = L"wide" + std::to_wstring(1.5);
            wprintf(L"%s %d %d\n", text.c_str(), min(1, 2L), max(1u, 2));
        }
        "#,
    );
    build(&project).prints("a.cpp\nwide1.500000 1 2\n");
}

#[test]
fn an_object_replaces_the_old_one_whatever_the_case_of_its_source() {
    let project = project("all :\n\tcl /c a.c\n\tlink a.obj\n\ta\n").file("A.c", HELLO);
    let project = project.file("a.obj", "stale");
    build(&project).prints("A.c\nhello\n");
    project.lacks("A.obj");
}

#[test]
fn two_sources_do_not_share_an_object() {
    let project = project("all :\n\tcl /c /Fox.obj a.c b.c\n").files(["a.c", "b.c"]);
    build(&project)
        .stdout_has("a.c")
        .stderr_has("one object for several sources")
        .exit(2);
}
