//! cpp directives in makefiles.

use super::{make, project};

const SHOW: &str = "show : .MAKE\n\tprint -- $(VALUE)\n";

#[test]
fn directives_select_lines_and_leave_them_as_they_are() {
    let project = project(&format!(
        "#define linux 1\n#define WORD other\n#if WIDE > 2\n# if it is wide, it's this\n\
         VALUE = WORD linux dir/*.c a//b it's\ta\n#else\nVALUE = narrow\n#endif\n{SHOW}"
    ));
    for compiler in ["CC=gcc", "CC=clang-19"] {
        make(&project, [compiler, "-Ulinux"])
            .stdout("narrow\n")
            .exit(0);
        make(&project, [compiler, "-DWIDE=3", "-Ulinux"])
            .stdout("WORD linux dir/*.c a//b it's\ta\n")
            .exit(0);
    }
}

#[test]
fn included_files_share_macros_and_make_the_object_stale() {
    let project = project(&format!(
        "#define PART <part.mk>\n#include PART\n#include <part.mk>\n#ifdef SEEN\nVALUE += seen\n\
         #else\n#include \"missing.mk\"\n#endif\n{SHOW}"
    ))
    .file(
        "lib/part.mk",
        "\u{feff}#ifndef SEEN\r\n#define SEEN\r\n#include \"inner.mk\"\r\n#endif",
    )
    .file("lib/inner.mk", "VALUE += one/*\n");
    make(&project, ["-I", "lib"]).stdout("one/* seen\n").exit(0);
    project.edit("lib/inner.mk", "VALUE += two\n");
    make(&project, ["-I", "lib"]).stdout("two seen\n").exit(0);
}

#[test]
fn directives_may_stand_in_a_list_an_action_or_an_if() {
    let project = project(
        "VALUE = a \\\n#ifdef NO\n b \\\n#endif\n c\nif 1\n#include \"more.mk\"\nend\n\
         show :\n#ifdef NO\n\techo no\n#endif\n\techo $(VALUE)\n#include \"tail.mk\"\n",
    )
    .file("more.mk", "VALUE += d\n")
    .file("tail.mk", "\techo tail\n");
    make(&project, ["-s"]).stdout("a c d\ntail\n").exit(0);
}

#[test]
fn errors_have_the_makefiles_own_lines() {
    for (included, message) in [
        (
            "\n#if 0\n#else\n#error no way\n#endif\n",
            "\"b.mk\", line 4: #error no way",
        ),
        ("#if 1\n#endif\nnonsense\n", "\"b.mk\", line 3: no operator"),
        (
            "\n#include \"c.mk\"\n",
            "\"b.mk\", line 2: c.mk: cannot read",
        ),
        ("\n#ifdef A\n", "\"b.mk\", line 2: unterminated"),
        ("#include \"b.mk\"\n#include \"./b.mk\"\n", "nested"),
        ("A = 1\n", "\"Makefile\", line 3: no operator"),
    ] {
        let project = project("A = 0\n#include \"b.mk\"\nnonsense\n").file("b.mk", included);
        make(&project, []).stderr_has(message).exit(1);
    }
}

#[test]
fn an_action_that_writes_c_needs_no_preprocessor() {
    let project = project(
        "# if all is well\nshow :\n\tcat <<EOF\n\t#include <a.h>\n#ifndef A\n\tEOF\n\t#if gone\n\
         \techo | sed '1i\\\n#define B\\\n#endif'\n",
    );
    make(&project, ["-s", "MAKEPP=missing"])
        .stdout("#include <a.h>\n#ifndef A\n#define B\n#endif\n\n")
        .exit(0);
}

#[test]
fn the_option_forces_preprocessing() {
    let project = project(&format!("# ifdef NO\nVALUE = kept\n# endif\n{SHOW}"));
    make(&project, []).stdout("kept\n").exit(0);
    make(&project, ["-P"]).stdout("\n").exit(0);
}

#[test]
fn a_preprocessor_that_cannot_run_is_an_error() {
    let project = project(&format!("\n\n#define A\n{SHOW}")).tool("mute", "true");
    for (argument, message) in [
        ("--no-commands", "because of --no-commands"),
        ("MAKEPP=missing", "cannot run missing"),
        ("CC=mute", "gave no output"),
    ] {
        make(&project, [argument])
            .stderr_has("\"Makefile\", line 2: ")
            .stderr_has(message)
            .exit(1);
    }
}
