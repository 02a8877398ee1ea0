//! The `CC.*` variables, and the cache of what compilers have said.

use std::path::PathBuf;

use super::{make, project};
use crate::harness::{Project, Run};

fn printing(text: &str) -> Project {
    project(&format!("show : .MAKE\n\tprint -- {text}\n"))
}

fn cached<const N: usize>(project: &Project, arguments: [&str; N]) -> Run {
    make(project, arguments).env("XDG_CACHE_HOME", project.path("cache"))
}

fn files_in(project: &Project, directory: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project.path(directory));
    let entries = entries.into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).collect()
}

/// Builds `spy`, a program that logs each call and then becomes the compiler in its `name`.
fn with_spy(project: Project, name: &str) -> Project {
    let source = format!(
        "#include <stdio.h>\n#include <unistd.h>\nint main(int n, char **v) {{\n\
         FILE *log = fopen(\"calls\", \"a\"); fputs(\"call\\n\", log); fclose(log);\n\
         v[0] = \"{name}\"; return execvp(v[0], v); }}\n"
    );
    let project = project.file("spy.c", source);
    project.attempt(&["gcc", "-o", "spy", "spy.c"]).unwrap();
    project
}

#[test]
fn each_compiler_speaks_for_itself() {
    let project = printing("$(CC.DIALECT) : $(CC.INCLUDE.LOCAL) : $(CC.DLL) $(CC.OPTIMIZE)");
    for (compiler, start) in [
        ("CC=gcc", "ANSI DYNAMIC GNU -I- : -I-"),
        ("CC=g++", "ANSI C++ DYNAMIC GNU -I- : -I-"),
        ("CC=clang-19", "ANSI DYNAMIC GNU : "),
        ("cctype=clang-19", "ANSI DYNAMIC GNU : "),
    ] {
        cached(&project, [compiler])
            .stdout(&format!("{start} : -fPIC -D_BLD_DLL -O\n"))
            .exit(0);
    }
}

#[test]
fn values_follow_cc_while_the_makefile_is_read() {
    let project = project(
        "CC = clang-19 --target=aarch64-linux-gnu\nFIRST := $(CC.HOSTTYPE)\n\
         CC = i686-w64-mingw32-gcc\nif CC.HOSTTYPE == \"win32.*\"\nCC.PIC = mine\nend\n\
         show : .MAKE\n\tprint $(FIRST) $(CC.HOSTTYPE) $(CC.SUFFIX.COMMAND) $(CC.NATIVE) $(CC.DLL)\n",
    );
    cached(&project, [])
        .stdout("linux.arm-64 win32.i386 .exe cc mine -D_BLD_DLL\n")
        .exit(0);
}

#[test]
fn a_compiler_is_asked_once_until_it_changes() {
    let makefile = "CC = ./spy\nLOCAL := $(CC.INCLUDE.LOCAL)\nshow : .MAKE\n\tprint [$(LOCAL)]\n";
    let project = with_spy(project(makefile), "gcc");
    cached(&project, []).stdout("[-I-]\n").exit(0);
    let calls = project.read("calls");
    cached(&project, ["--reread"]).stdout("[-I-]\n").exit(0);
    project.holds("calls", &calls);

    let project = with_spy(project, "clang-19");
    cached(&project, ["-e"])
        .stdout("[]\n")
        .stderr_has("spy changed")
        .exit(0);
}

#[test]
fn a_damaged_or_unwritable_cache_is_harmless() {
    let project = with_spy(printing("$(CC.PIC)"), "gcc");
    let probe = || cached(&project, ["CC=./spy"]).stdout("-fPIC\n").exit(0);
    probe();
    let file = files_in(&project, "cache/nmake/probe").remove(0);
    let whole = std::fs::read_to_string(&file).unwrap();
    std::fs::write(&file, whole.replace("-fPIC", "-wrong")).unwrap();
    probe();
    assert_eq!(std::fs::read_to_string(&file).unwrap(), whole);

    std::fs::remove_dir_all(project.path("cache")).unwrap();
    project.edit("cache", "no directory");
    probe();
    let calls = project.read("calls");
    probe();
    project.holds("calls", &calls);
}

#[test]
fn the_table_serves_where_no_compiler_may_be_asked() {
    let project =
        with_spy(printing("$(CC.DIALECT) $(CC.PIC)"), "gcc").tool("stand-in", "echo call >> calls");
    for arguments in [
        ["CC=missing", "-s"],
        ["CC=stand-in", "-s"],
        ["CC=", "-s"],
        ["CC=./spy", "--no-commands"],
        ["CC=./spy", "-m"],
    ] {
        cached(&project, arguments)
            .stdout("ANSI DYNAMIC -fPIC\n")
            .exit(0);
    }
    cached(
        &project,
        ["CC=./spy", "-m", "disable_probe_message=4 ask first"],
    )
    .stderr_has("ask first")
    .exit(2);
    project.lacks("calls").lacks("cache");
}

#[test]
fn a_makefile_that_does_not_compile_asks_nothing() {
    let project = with_spy(project("copy : spy.c\n\tcp $(*) $(<)\n"), "gcc");
    cached(&project, ["-s", "CC=./spy"]).exit(0);
    project.has("copy").lacks("calls").lacks("cache");
}

#[test]
fn linker_flags_may_stand_among_sources() {
    let project = project(
        "LDFLAGS = $(CC.LD.LAZY) $(CC.LD.NORECORD) $(CC.LD.ORIGIN)\ntool :: main.c libpart.a\n\
         part :LIBRARY: $(CC.LD.STATIC) part.c $(CC.LD.DYNAMIC)\n",
    )
    .file(
        "main.c",
        "int part(void);\nint main(void) { return part(); }\n",
    )
    .file("part.c", "int part(void) { return 0; }\n");
    cached(&project, []).stderr_has("$ORIGIN/../lib").exit(0);
    project.run("./tool", []).exit(0);
    cached(&project, []).exit(0);
}

#[test]
fn cc_may_mention_its_own_variables() {
    cached(&printing("$(CC) $(CC.PIC)"), ["CC=cc $(CC.PIC)"])
        .stdout("cc -fPIC -fPIC\n")
        .exit(0);
}

#[test]
fn an_unknown_name_gets_one_warning_in_each_run() {
    let project = project("A := $(CC.TYPO) $(CC.TYPO) $(CC.SUFFIX.DEBUG)\nall :\n");
    for _ in 0..2 {
        cached(&project, [])
            .stderr("make: \"Makefile\", line 1: warning: CC.TYPO is not a known compiler variable, and so is null\n")
            .exit(0);
    }
}

#[test]
fn the_file_may_be_local_and_is_a_makefile() {
    let project = project("include \"$(CC:P=P=C)\"\nshow : .MAKE\n\tprint -- $(CC.PIC:V)\n");
    cached(&project, ["localprobe=1", "PROBEPATH=site"])
        .stdout("-fPIC\n")
        .exit(0);
    assert_eq!(files_in(&project, "site/lib/probe/C/make").len(), 1);
    project.lacks("cache");
}

#[test]
fn a_plain_wrapper_is_asked_and_any_other_script_is_not() {
    let project = project("show : .MAKE\n\tprint $(CC.HOSTTYPE:S)\n")
        .tool("cross", "exec clang-19 --target=riscv64-linux-gnu \"$@\"")
        .tool("noisy", "echo asked > ran.log\nexec cc \"$@\"");
    make(&project, ["CC=cross"]).prints(".riscv-64\n");
    make(&project, ["CC=noisy"]).any_stdout().exit(0);
    project.lacks("ran.log");
}
