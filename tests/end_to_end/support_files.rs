//! The sh functions that go beside a translation.

use crate::harness::{Project, Route};

#[test]
fn only_the_functions_in_use_are_written() {
    for (tool, file) in [
        ("ninja", "build.ninja.d/cmd.sh"),
        ("make", "GNUmakefile.d/cmd.sh"),
    ] {
        let project = Project::new()
            .makefile("all :\n\t@sort in >out\n")
            .file("in", "b\na\n");
        project.build(["--emit", tool]).any_output().exit(0);
        let functions = project.read(file);
        assert!(functions.contains("\ncmd_sort() ") && !functions.contains("cmd_xcopy"));
        assert!(!functions.to_lowercase().contains("nmake"));
        project.run(tool, []).any_output().exit(0);
        project.holds("out", "a\r\nb\r\n");

        let project = Project::new().makefile("all :\n\t@echo plain\n");
        project.build(["--emit", tool]).any_output().exit(0);
        project.lacks(file);
    }
}

#[test]
fn a_name_that_looks_like_a_definition_stays_text() {
    let project = Project::new()
        .makefile("all :\n\t@for %%f in (*.c) do @show %%f\n")
        .file(
            "nmake.toml",
            "[paths]\nnever = [\"a\", \"# b\", \"\", \"cmd_c=d\", \"e\"]\n",
        )
        .tool("show", "echo \"$1\" >shown")
        .files(["a.c"]);
    for tool in Route::TRANSLATED.into_iter().filter_map(Route::tool) {
        project.build(["--emit", tool]).any_output().exit(0);
        project.run(tool, []).any_stdout().exit(0);
        project.holds("shown", "a.c\n");
    }
}
