//! `--vary`: options and cached choices.

use super::{has, printing, prints, succeed};
use crate::harness::Project;

#[test]
fn each_switch_is_an_option_or_a_choice_with_presets() {
    let project = Project::new()
        .makefile(
            r#"
            !IFDEF LOUD
            FLAGS = -DMARK=\"!\" -g
            EXTRA = extra.c
            !ELSE
            FLAGS = -DMARK=\".\" -O2
            !ENDIF
            app :
                cc $(FLAGS) -DWORD=\"$(WORD)\" -o $@ main.c $(EXTRA)
            "#,
        )
        .file("extra.c", "int extra;\n")
        .file("main.c", printing("", "WORD MARK"));
    let options = [
        "--emit",
        "cmake",
        "--vary",
        "LOUD=,1",
        "--vary",
        "WORD=hi,a;b,ho",
    ];
    project.build(options).any_output().exit(0);
    has(
        &project.read("CMakeLists.txt"),
        ["option(LOUD ", "set(WORD hi CACHE STRING", "if(LOUD)"],
    );
    let text = project.read("CMakeLists.txt");
    for once in ["add_executable(", "extra.c", r#"MARK=\"!"#, r#"WORD=\"ho"#] {
        assert_eq!(text.matches(once).count(), 1, "{once} in {text}");
    }
    let build = |options: &[&str]| {
        succeed(&project, &[&["cmake", "-B", "build"], options].concat());
        succeed(&project, &["cmake", "--build", "build"]);
    };

    build(&["--preset", "default"]);
    prints(&project, "app", "hi.");
    build(&["-DLOUD=ON", "-DWORD=ho"]);
    prints(&project, "app", "ho!");
    has(
        &project.read("build/build.ninja"),
        ["extra.c.o", "FLAGS = -g "],
    );
    build(&["--preset", "no-LOUD.WORD-a_b"]);
    prints(&project, "app", "a;b.");

    let output = project
        .attempt(&["cmake", "-B", "build", "-DWORD=other"])
        .unwrap_err();
    assert!(output.contains("WORD must be one of"), "{output}");
}
