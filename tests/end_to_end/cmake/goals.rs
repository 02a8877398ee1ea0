//! `install`, `test` and the other pseudotargets.

use super::{MAIN, convert, has, printing, succeed};
use crate::harness::Project;

#[test]
fn the_copies_of_install_go_under_the_prefix() {
    let project = Project::new()
        .makefile(
            r"
            PREFIX = c:\Program Files\Tools
            all : app libx.a
            app :
                cc -o $@ main.c
            helper :
                cc -o $@ main.c
            libx.a :
                cc -c main.c
                ar rc $@ main.o
            install : all helper install-headers
                if not exist $(PREFIX)\bin md $(PREFIX)\bin
                copy app $(PREFIX)\bin
                copy helper $(PREFIX)\bin\other
                copy libx.a $(PREFIX)\lib
                xcopy /s /i docs $(PREFIX)\share\docs
            install-headers :
                for %h in (inc\*.h) do copy %h $(PREFIX)\include
            "
            .replace("$(PREFIX)", "\"$(PREFIX)\"")
            .as_str(),
        )
        .files(["inc/a.h", "inc/b.h", "docs/deep/page.txt"])
        .file("main.c", MAIN);

    let text = convert(&project);
    succeed(
        &project,
        &["cmake", "--install", "build", "--prefix", "build/prefix"],
    );

    for file in [
        "bin/app",
        "bin/other",
        "lib/libx.a",
        "include/a.h",
        "include/b.h",
        "share/docs/deep/page.txt",
    ] {
        project.has(&format!("build/prefix/{file}"));
    }
    has(&text, ["install(TARGETS app RUNTIME DESTINATION bin)"]);
    assert!(!text.contains("Program Files"), "{text}");
}

#[test]
fn each_program_of_check_is_a_test_that_builds_what_it_needs() {
    let project = Project::new()
        .makefile(
            r"
            app :
                cc -o $@ main.c
            unit : unit.c
                cc -o $@ unit.c
            check : app unit
                @echo testing
                .\app
                .\unit data.txt
            ",
        )
        .file("main.c", MAIN)
        .file("data.txt", "y")
        .file(
            "unit.c",
            "#include <stdio.h>\nint main(int n, char **w) { return fgetc(fopen(w[1], \"r\")) != 'y'; }\n",
        );

    has(&convert(&project), ["add_test(NAME app COMMAND app)"]);
    project.lacks("build/unit");
    succeed(&project, &["ctest", "--preset", "default"]);

    project.edit("data.txt", "n");
    let output = project
        .attempt(&["ctest", "--preset", "default"])
        .unwrap_err();
    assert!(output.contains("1 tests failed out of 3"), "{output}");
}

#[test]
fn a_test_with_redirections_is_one_test_and_can_fail() {
    let project = Project::new()
        .makefile(
            r"
            all : app test
            app :
                cc -o $@ main.c
            test :
                .\app >actual.txt
                fc actual.txt expected.txt
            ",
        )
        .file("main.c", printing("", r#""right\n""#))
        .file("expected.txt", "right\r\n");

    convert(&project);
    project.lacks("build/actual.txt");
    succeed(&project, &["ctest", "--preset", "default"]);

    project.edit("expected.txt", "wrong\n");
    assert!(project.attempt(&["ctest", "--preset", "default"]).is_err());
}

#[test]
fn another_pseudotarget_runs_when_it_is_asked_for() {
    let project = Project::new()
        .makefile(
            r"
            app :
                cc -o $@ main.c
            package : app
                pack app app.pkg
            help :
                @echo Ask for app.
            clean :
                del app *.c
            ",
        )
        .tool("pack", r#"cp "$1" "$2""#)
        .file("main.c", MAIN);

    convert(&project);
    project.lacks("build/app.pkg");

    succeed(
        &project,
        &["cmake", "--build", "build", "--target", "package_goal"],
    );
    project.has("build/app.pkg");
    project
        .run("ninja", ["-C", "build", "help_goal"])
        .stdout_has("Ask for app.\n")
        .exit(0);
    succeed(
        &project,
        &["cmake", "--build", "build", "--target", "clean"],
    );
    project.lacks("build/app").has("main.c");
}

#[test]
fn each_way_to_copy_can_install() {
    let project = Project::new()
        .makefile(
            r"
            app :
                cc -o $@ main.c
            install : app
                copy app C:\tools\bin
                xcopy /y /i inc C:\tools\include
                install -d C:\tools\share
                cp -r docs C:\tools\share
                install -m 644 main.c C:\tools\share\example.c
            ",
        )
        .files(["inc/a.h", "docs/deep/page.txt"])
        .file("main.c", MAIN);

    convert(&project);
    succeed(
        &project,
        &["cmake", "--install", "build", "--prefix", "build/prefix"],
    );

    for file in [
        "bin/app",
        "include/a.h",
        "share/docs/deep/page.txt",
        "share/example.c",
    ] {
        project.has(&format!("build/prefix/{file}"));
    }
}

#[test]
fn a_test_in_a_directory_of_data_runs_in_a_copy() {
    let project = Project::new()
        .makefile("all :\ncheck :\n\tcd tests\n\tprobe\n")
        .tool("probe", "cp cases/one scratch")
        .files(["tests/cases/one"]);

    convert(&project);
    succeed(&project, &["ctest", "--preset", "default"]);

    project.has("build/tests/scratch").lacks("tests/scratch");
}
