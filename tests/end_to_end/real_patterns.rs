//! Habits of real projects' makefiles, as Ninja and GNU make build them.

use std::fs;

use crate::harness::Project;

const ROUTES: [(&str, &str); 2] = [("ninja", "build.ninja"), ("make", "GNUmakefile")];

fn translate(project: &Project, route: &str) {
    project
        .build(["--emit", route])
        .stderr_has("0 calling nmake")
        .exit(0);
}

/// The line of `build.ninja` that declares the output.
fn edge(project: &Project, output: &str) -> String {
    let (text, start) = (project.read("build.ninja"), format!("build {output}:"));
    text.lines()
        .find(|line| line.starts_with(&start))
        .unwrap()
        .to_owned()
}

#[test]
fn a_sole_newer_dependent_is_an_ordinary_source() {
    let project = Project::new().files(["a.c", "b.c"]).makefile(
        "
        all : a.obj b.obj
        a.obj : a.c
            cl /c /Fo$@ $?
        b.obj : b.c
            cl /c /Fo$@ $?
        ",
    );
    translate(&project, "ninja");
    assert_eq!(edge(&project, "b.obj"), "build b.obj: run b.c");
    assert!(
        project
            .read("build.ninja")
            .contains("cl /showIncludes /c /Fob.obj b.c")
    );
}

#[test]
fn links_without_a_database_do_not_wait_for_each_other() {
    let project = Project::new().files(["a.obj", "b.obj"]).makefile(
        "
        all : a.exe b.exe
        a.exe b.exe : $*.obj
            link /PDB:NONE /out:$@ $**
        ",
    );
    translate(&project, "ninja");
    assert_eq!(edge(&project, "b.exe"), "build b.exe: run b.obj");
}

#[test]
fn compiles_wait_for_a_copied_source_but_not_a_copied_library() {
    let project = Project::new()
        .files(["old/z.lib", "old/z.txt", "a.c", "b.c"])
        .makefile(
            r"
        all : z.lib a.obj z.txt b.obj
        z.lib z.txt : old\$@
            copy $** $@
        ",
        );
    translate(&project, "ninja");
    assert!(edge(&project, "a.obj").ends_with(" a.c"));
    assert!(edge(&project, "b.obj").ends_with(" b.c || z.txt"));
}

#[test]
fn names_built_on_makedir_move_with_the_tree() {
    for (route, output) in ROUTES {
        let project = Project::new()
            .tool("take", r#"cat "$1" > "$2""#)
            .file("tree/generic/a.in", "a")
            .text(
                "tree/win/makefile",
                r"
                .SUFFIXES : .in
                all : $(MAKEDIR)\a.out
                    echo $(MAKEDIR)\x $(MAKEDIR:\=/)/y> names.txt
                    copy $(MAKEDIR)\..\generic\a.in copy.txt
                    type << > inline.txt
                $(MAKEDIR)\z
                <<
                {$(MAKEDIR)\..\generic}.in{$(MAKEDIR)}.out :
                    take $< $@
                ",
            );
        let emit = format!("cd tree/win && nmake --emit {route}");
        project
            .run("sh", ["-c", &emit])
            .stdout_lacks("error")
            .stderr_has("0 calling")
            .exit(0);
        assert!(!project.read(&format!("tree/win/{output}")).contains("tree"));

        fs::rename(project.path("tree"), project.path("moved")).unwrap();
        project
            .run(route, ["-C", "moved/win"])
            .stdout_lacks("error")
            .exit(0);
        project
            .holds("moved/win/a.out", "a")
            .holds("moved/win/copy.txt", "a");
        let names = project.read("moved/win/names.txt");
        assert!(
            names.contains(r"\moved\win\x ") && names.contains("/moved/win/y"),
            "{names}"
        );
        assert!(
            project
                .read("moved/win/inline.txt")
                .contains(r"\moved\win\z")
        );
    }
}

#[test]
fn compiles_that_list_their_headers_in_a_nested_shell_stay_parallel() {
    for (route, _) in ROUTES {
        let project = Project::new()
            .tool("cl", r#"echo "$@""#)
            .files(["a.c", "b.c"])
            .makefile(
                r#"
            all : a.obj b.obj
            a.obj b.obj : $*.c
                "cl" /c /Fo$@ "$*.c"
                cmd /C ""cl" /Zs /Zi /showIncludes "$*.c" > $*.d 2>&1"
            "#,
            );
        translate(&project, route);
        if route == "ninja" {
            assert_eq!(edge(&project, "b.obj"), "build b.obj: run b.c");
        }
        project.run(route, []).stdout_lacks("error").exit(0);
        project.holds("b.d", "/FS /Zs /Zi /showIncludes b.c\n");
    }
}

#[test]
fn a_nested_shell_that_writes_a_header_is_still_waited_for() {
    let project = Project::new().files(["a.c"]).makefile(
        r#"
        all : stamp.obj a.obj
        stamp.obj :
            cmd /c "echo x> made.h & echo x> $@"
        "#,
    );
    translate(&project, "ninja");
    assert!(edge(&project, "a.obj").ends_with("|| stamp.obj"));
}
