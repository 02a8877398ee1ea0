//! `--verify --emit cmake`: what it accepts, and what it catches.
//!
//! Most tests replace the template with a fixed `CMakeLists.txt`, which they then damage. So they
//! test the comparison, whatever the translator writes.

use crate::harness::{Project, Run};

const MAKEFILE: &str = r"
    app : main.o libparts.a
        cc -o app main.o -L. -lparts
    libparts.a : one.o made.o
        ar rc libparts.a one.o
        ar rc libparts.a made.o
    main.o : main.c
        cc -c -DLEVEL=1 -DNAME=./a -Ifirst -Isecond -Ithird -Inowhere -I/usr/include main.c
    one.o : one.c
        cc -c one.c
    made.o : made.c
        cc -c made.c
    made.c : made.in
        copy made.in made.c
";

const LISTS: &str = "
cmake_minimum_required(VERSION 3.21)
project(sample C)
configure_file(made.in made.c COPYONLY)
add_library(parts STATIC one.c ${CMAKE_BINARY_DIR}/made.c)
add_executable(app main.c)
target_compile_definitions(app PRIVATE LEVEL NAME=./a)
target_include_directories(app PRIVATE third first second)
target_link_libraries(app parts)
";

const DECLARATION: &str = "{# [format]
file = 'CMakeLists.txt'
builds = false
lists_targets = true
program = 'cmake'
#}";

const PRESETS: &str =
    r#"{"version": 3, "configurePresets": [{"name": "default", "generator": "Ninja"}]}"#;

const AGREES: &str =
    "cmake agrees with the direct build: compared 3 compiles, 1 library and 1 program\n";

fn sample() -> Project {
    Project::new()
        .makefile(MAKEFILE)
        .file("main.c", "int main(void) { return 0; }\n")
        .file("one.c", "int one;\n")
        .file("made.in", "int made;\n")
        .files(["other.c", "first/a.h", "second/a.h", "third/b.h"])
}

/// Verifies `project` against a translation with this text.
fn verify(project: Project, lists: &str) -> (Project, Run) {
    let project = project
        .file("own/fixed.j2", [DECLARATION, lists].concat())
        .file("CMakePresets.json", PRESETS);
    let run = project.build(["--verify", "--emit", "fixed", "--templates", "own"]);
    (project, run)
}

/// Makes each replacement in the right translation, and expects exactly these differences.
#[track_caller]
fn differs(replacements: &[(&str, &str)], differences: &[&str]) {
    let mut lists = LISTS.to_owned();
    for (from, to) in replacements {
        assert!(lists.contains(from));
        lists = lists.replace(from, to);
    }
    let mut expected = AGREES.replace("agrees with", "differs from");
    for difference in differences {
        expected = format!("{expected}  {difference}\n");
    }
    let (_project, run) = verify(sample(), &lists);
    run.stdout(&expected).exit(1);
}

#[test]
fn what_only_cmake_builds_is_counted_and_the_tree_is_left_alone() {
    let lists = format!("{LISTS}add_library(more STATIC other.c)\n");
    let (project, run) = verify(sample(), &lists);
    run.prints(&format!(
        "{AGREES}  not compared, since only it has them: 1 compile and 1 library\n"
    ));
    project.lacks("CMakeLists.txt").lacks("made.c").lacks("app");
    assert_eq!(project.temporary().read_dir().unwrap().count(), 0);
}

#[test]
fn a_dropped_source_and_a_changed_member_are_caught() {
    differs(
        &[
            ("one.c", ""),
            ("app main.c", "app main.c other.c"),
            ("target_link_libraries(app parts)", ""),
        ],
        &[
            "libparts.a: only the direct build's has one.c",
            "app: only the translation's has other.c",
            "app: only the direct build links libparts.a",
        ],
    );
}

#[test]
fn changed_definitions_and_directories_are_caught() {
    differs(
        &[
            ("LEVEL", "LEVEL=2"),
            ("third first second", "second first ."),
        ],
        &[
            "main.c in app: only the direct build defines LEVEL",
            "main.c in app: only the translation defines LEVEL=2",
            "main.c in app: only the direct build searches third",
            "main.c in app: only the translation searches .",
            "main.c in app: only the translation searches second before first, and both hold a.h",
        ],
    );
}

#[test]
fn a_difference_of_many_compiles_takes_one_line() {
    differs(
        &[("add_library", "add_compile_definitions(X)\nadd_library")],
        &["one.c in libparts.a, and 2 more compiles: only the translation defines X"],
    );
}

#[test]
fn a_target_that_is_not_built_and_a_write_into_the_tree_are_caught() {
    differs(
        &[
            ("app main.c", "app EXCLUDE_FROM_ALL main.c"),
            ("made.c COPYONLY", "${CMAKE_SOURCE_DIR}/made.c COPYONLY"),
            ("${CMAKE_BINARY_DIR}/", ""),
        ],
        &[
            "only the direct build makes app",
            "the translation changes made.c in the source tree",
        ],
    );
}

#[test]
fn a_source_that_is_compiled_twice_is_compared_in_each_program() {
    let project = sample().makefile(
        "
        all :
            cc -DA -o a main.c
            cc -DB -o b main.c
            cc -c one.c
        ",
    );
    let lists = r#"
        cmake_minimum_required(VERSION 3.21)
        project(sample C)
        file(WRITE ${CMAKE_BINARY_DIR}/options "'-DA'")
        add_executable(a main.c)
        add_executable(b main.c)
        add_compile_definitions(B)
        target_compile_options(a PRIVATE @options -UB)
        target_compile_options(b PRIVATE @options -UB)
    "#;
    let (_project, run) = verify(project, lists);
    run.stdout(
        "cmake differs from the direct build: compared 3 compiles and 2 programs\n  \
         only the direct build compiles one.c\n  \
         main.c in b: only the direct build defines B\n  \
         main.c in b: only the translation defines A\n",
    )
    .exit(1);
}

#[test]
fn a_failure_of_cmake_is_shown() {
    let (_project, run) = verify(sample(), "message(FATAL_ERROR broken)");
    run.stdout_has("cmake fails where the direct build succeeds:\n")
        .stdout_has("broken")
        .exit(1);
}

#[test]
fn a_missing_or_old_cmake_is_named() {
    let (_project, run) = verify(sample().tool("cmake", "echo cmake version 3.16.3"), LISTS);
    run.stderr_has("needs cmake 3.21 or later, not 3.16")
        .exit(2);
    let (_project, run) = verify(sample(), LISTS);
    run.env("PATH", "/nowhere")
        .stderr_has("needs cmake 3.21 or later, and there is none on PATH")
        .exit(2);
}

#[test]
fn a_makefile_for_cl_needs_a_toolchain() {
    let project = sample().tool("cl", "").makefile("all :\n\tcl /c one.c\n");
    let (_project, run) = verify(project, LISTS);
    run.stderr_has("pass --toolchain llvm").exit(2);
}

#[test]
fn a_build_with_no_compile_is_no_evidence() {
    let project = sample().makefile("all :\n\tcopy one.c two.c\n");
    let (_project, run) = verify(project, LISTS);
    run.stderr_has("the direct build compiles and links nothing")
        .exit(2);
}

#[test]
fn the_real_translation_agrees_in_each_combination() {
    sample()
        .makefile(&MAKEFILE.replace("LEVEL=1", "LEVEL=$(LEVEL)"))
        .build(["--verify", "--emit", "cmake", "--vary", "LEVEL=1,2"])
        .prints(&format!("With LEVEL=1:\n{AGREES}With LEVEL=2:\n{AGREES}"));
}

#[test]
fn a_source_may_be_generated_above_the_makefile() {
    sample()
        .directory(".git")
        .text(
            "build/makefile",
            r"
            app : ..\main.c ..\made.c
                cc -o app -I.. ../main.c ../made.c
            ..\made.c : ..\made.in
                copy ..\made.in ..\made.c
            ",
        )
        .build(["--directory", "build", "--verify", "--emit", "cmake"])
        .prints("cmake agrees with the direct build: compared 2 compiles and 1 program\n");
}

#[test]
fn an_att_makefile_agrees() {
    Project::new()
        .text("Makefile", "LEVEL == 2\napp :: main.c\n")
        .file("main.c", "int main(void) { return LEVEL; }\n")
        .nmake(["--dialect", "att", "--verify", "--emit", "cmake"])
        .prints("cmake agrees with the direct build: compared 1 compile and 1 program\n");
}
