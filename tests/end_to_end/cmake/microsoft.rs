//! Makefiles for Microsoft's tools, built with `--toolchain llvm` and with the host's compiler.

use super::{convert, emit, has, is_up_to_date, printing, prints, succeed};
use crate::harness::Project;

fn project(makefile: &str) -> Project {
    Project::new()
        .with_wine()
        .file("nmake.toml", "toolchain = 'llvm'\n")
        .makefile(makefile)
}

#[test]
fn a_dll_with_its_resources_and_a_generated_header_builds_and_runs() {
    let project = project(
        r"
        CFLAGS = /nologo /MD /O2 /W3 /DWIN32 /DNDEBUG /I.
        all : static\calc.lib app.exe
        calc.dll : calc.obj calc.res calc.def
            link /dll /def:calc.def /out:$@ calc.obj calc.res Version.lib
            if exist $@.manifest mt -manifest $@.manifest -outputresource:$@;2
        static\calc.lib : calc.obj
            lib /out:$@ calc.obj
        calc.obj : value.h
        value.h : gen.c
            cl /nologo gen.c
            gen >$@
        app.exe : main.obj calc.dll
            link main.obj CALC.LIB /out:$@
        test : app.exe
            app
        ",
    )
    .file("calc.def", "LIBRARY calc\nEXPORTS\n  value\n")
    .file("calc.rc", "STRINGTABLE\nBEGIN\n  1 \"text\"\nEND\n")
    .file(
        "calc.c",
        "#include \"Value.H\"\nint value(void) { return VALUE; }\n",
    )
    .file("gen.c", printing("", r##""#define VALUE 42\n""##))
    .file(
        "main.c",
        "int value(void);\nint main(void) { return value() != 42; }\n",
    );

    let text = convert(&project);

    project
        .has("build/calc.dll")
        .has("build/static/calc.lib")
        .has("llvm-toolchain.cmake");
    project
        .run("ctest", ["--preset", "default"])
        .stdout_has("0 tests failed out of 1")
        .exit(0);
    is_up_to_date(&project);
    has(
        &text,
        ["calc.rc", "calc.def", "if(MSVC) target_compile_options("],
    );
    assert!(!text.contains("manifest"), "{text}");
}

#[test]
fn a_precompiled_header_a_standard_and_a_window_become_cmakes_own() {
    let project = project(
        r"
        CPPFLAGS = /nologo /MTd /Od /Zi /RTC1 /EHsc /std:c++17 /D_DEBUG
        app.exe : pch.obj main.obj plain.obj
            link /debug /out:$@ $** user32.lib
        pch.obj :
            cl $(CPPFLAGS) /c /Ycpch.h /Fpapp.pch pch.cpp
        main.obj : pch.obj
            cl $(CPPFLAGS) /c /Yupch.h /Fpapp.pch main.cpp
        plain.obj :
            cl $(CPPFLAGS) /c /TP plain.c
        ",
    )
    .file(
        "pch.h",
        "#pragma once\nstatic_assert(__cplusplus >= 201703);\n#define SHARED\n",
    )
    .file("pch.cpp", "#include \"pch.h\"\n")
    .file(
        "plain.c",
        "#ifdef SHARED\n#error\n#endif\nnamespace plain { int code; }\n",
    )
    .file(
        "main.cpp",
        "#include \"pch.h\"\nextern \"C\" int WinMain(void *, void *, char *, int) { return 0; }\n",
    );

    let text = convert(&project);

    project.has("build/app.exe");
    has(
        &text,
        [
            "set(CMAKE_BUILD_TYPE Debug)",
            "set(CMAKE_CXX_STANDARD 17)",
            "set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded$<$<CONFIG:Debug>:Debug>)",
            "add_executable(app WIN32 ",
            "target_precompile_headers(app PRIVATE \"${PROJECT_SOURCE_DIR}/pch.h\")",
        ],
    );
    for option in ["/Yu", "/Zi", "/Od", "/MT", "/RTC", "/std"] {
        assert!(!text.contains(option), "{option} in {text}");
    }
}

#[test]
fn an_import_library_that_lib_makes_first_belongs_to_its_dll() {
    let project = project(
        r"
        app.exe : main.obj imports.lib core.dll
            link /out:$@ main.obj imports.lib
        imports.lib : core.obj core.def
            lib /def:core.def /out:$@ core.obj
        core.dll : imports.lib
            link /dll /out:$@ imports.exp core.obj
        ",
    )
    .file("core.def", "LIBRARY core\nEXPORTS\n  value\n")
    .file("core.c", "int value(void) { return 0; }\n")
    .file(
        "main.c",
        "int value(void);\nint main(void) { return value(); }\n",
    );

    has(
        &convert(&project),
        [
            "ARCHIVE_OUTPUT_NAME imports",
            "target_link_libraries(app PRIVATE core",
        ],
    );

    project.has("build/imports.lib").has("build/app.exe");
}

#[test]
fn portable_sources_also_build_with_the_hosts_compiler() {
    let project = Project::new()
        .makefile(
            r"
            CFLAGS = /nologo /W4 /GS- /MT /O2 /DWIN32 /DNUMBER=3 /FIforced.h /Iinc
            app.exe : main.obj app.res fast.obj
                link /out:$@ /stack:100000 $** ws2_32.lib
            ",
        )
        .files(["app.rc", "fast.asm"])
        .file("inc/forced.h", "#define FORCED 4\n")
        .file(
            "main.c",
            printing("#ifdef WIN32\n#error\n#endif", r#""%d", NUMBER + FORCED"#),
        );
    emit(&project).exit(0);

    succeed(&project, &["cmake", "--preset", "default"]);
    succeed(&project, &["cmake", "--build", "--preset", "default"]);

    prints(&project, "app", "7");
    project.lacks("llvm-toolchain.cmake");
}

#[test]
fn resources_and_assembly_do_not_get_the_options_of_c() {
    let project = project(
        r"
        CFLAGS = /nologo /DWIN32 /DONLY_C /FIforced.h
        RFLAGS = /dONLY_RC
        app.exe : main.obj app.res fast.obj
            link /out:$@ $**
        fast.obj : fast.asm
            ml64 /c fast.asm
        ",
    )
    .files(["forced.h"])
    .file(
        "check.h",
        "#if defined(ONLY_C) || defined(WIN32) || !defined(ONLY_RC)\n#error\n#endif\n",
    )
    .file(
        "app.rc",
        "#include \"check.h\"\nSTRINGTABLE\nBEGIN\n  1 \"text\"\nEND\n",
    )
    .file(
        "fast.asm",
        ".code\nfast PROC\n  xor eax, eax\n  ret\nfast ENDP\nEND\n",
    )
    .file(
        "main.c",
        "int fast(void);\nint main(void) { return fast() + ONLY_C; }\n",
    );

    has(
        &convert(&project),
        ["enable_language(ASM_MASM)", "OBJECT fast.asm)"],
    );

    project.has("build/app.exe");
}
