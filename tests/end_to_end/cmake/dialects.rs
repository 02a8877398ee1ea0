//! The omake and AT&T dialects.

use super::{convert, emit, has, is_up_to_date, printing, prints, succeed};
use crate::examples::example;
use crate::harness::Project;

fn att(makefile: &str) -> Project {
    Project::new()
        .text("Makefile", makefile)
        .file("nmake.toml", "dialect = 'att'\n")
}

fn convert_att(project: &Project) -> String {
    project.nmake(["--emit", "cmake"]).any_output().exit(0);
    super::build_translation(project);
    project.read("CMakeLists.txt")
}

#[test]
fn the_omake_example_builds_and_passes_its_test() {
    let project = example("omake");

    has(
        &convert(&project),
        ["add_executable(tally src/main.c src/sum.c src/mean.c)"],
    );

    project
        .run("ctest", ["--preset", "default"])
        .stdout_has("0 tests failed out of 1")
        .exit(0);
}

#[test]
fn an_omake_script_that_only_nmake_can_run_is_reported() {
    let project = Project::new()
        .file("nmake.toml", "dialect = 'omake'\n")
        .makefile("out.txt :\n\t-probe\n\t%if $(status) == 0\n\techo yes >out.txt\n\t%endif\n");

    emit(&project)
        .stderr_has("only a running nmake can tell")
        .stderr_has(" 0 calling nmake")
        .exit(0);
}

#[test]
fn the_att_example_builds_from_its_view_and_installs() {
    let project = example("att");
    let script = r#"cd work && VPATH=$PWD:$PWD/../official "$0" --emit cmake &&
        cmake --preset default && cmake --build --preset default && ctest --preset default &&
        cmake --install build --prefix "$PWD/build/prefix""#;
    let outcome = project.attempt(&["sh", "-c", script, env!("CARGO_BIN_EXE_nmake")]);
    assert_eq!(outcome, Ok(()));

    let installed = project.run("sh", ["-c", "work/build/prefix/bin/convert 5000"]);
    installed.prints("convert 1.4: 16404.20 ft, 3.11 mi\n");
    project
        .has("work/build/prefix/lib/libunits.a")
        .has("work/build/prefix/include/units.h");
    let text = project.read("work/CMakeLists.txt");
    assert!(!text.contains(project.root().to_str().unwrap()), "{text}");
}

#[test]
fn an_action_that_needs_a_shell_gets_one() {
    let project = att(r#"
        SOURCES = main.c table.c
        app :: $(SOURCES)
        table.c table.h : .JOINT words.txt
        	count=0
        	for word in `cat words.txt`; do count=$((count + 1)); done
        	echo "int count = $count;" > table.c
        	echo 'extern int count;' > table.h
        "#
    .replace("$((", "$$((")
    .as_str())
    .file("words.txt", "a b c\n")
    .file("main.c", printing("#include \"table.h\"", r#""%d", count"#));

    has(&convert_att(&project), ["set(SOURCES main.c"]);
    prints(&project, "app", "3");
    is_up_to_date(&project);

    project.edit("words.txt", "a b\n");
    succeed(&project, &["ninja", "-C", "build"]);
    prints(&project, "app", "2");
}

#[test]
fn a_shared_library_keeps_its_version() {
    let project = att("
        CCFLAGS = $(CC.PIC)
        :ALL:
        greet 1.2 :LIBRARY: greet.c
        app :: main.c -lgreet
        ")
    .file("greet.c", "int number = 5;\n")
    .file("main.c", printing("extern int number;", r#""%d", number"#));

    convert_att(&project);

    prints(&project, "app", "5");
    project.has("build/libgreet.a").has("build/libgreet.so.1.2");
}

#[test]
fn a_target_that_makes_no_file_needs_no_attribute_to_be_a_test() {
    let project = att("app :: main.c\ntest : app\n\t./app\n").file("main.c", super::MAIN);

    has(&convert_att(&project), ["add_test(NAME app COMMAND app)"]);
}
