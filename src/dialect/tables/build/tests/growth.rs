//! A build does work in proportion to its steps, with one job or several.

use super::project;
use crate::host::work::{assert_linear, numbered};

/// Builds `size` objects from nothing, and then finds them up to date.
fn build_objects(size: usize, jobs: usize, rest: &str) {
    let objects = numbered(size, |number| format!(" f{number}.obj"));
    let makefile = format!("OBJECTS ={objects}\napp.exe : $(OBJECTS)\n\tlink /out:$@ $**\n{rest}");
    let project = project(&makefile).jobs(jobs);
    project.touch(&numbered(size, |number| format!("f{number}.c ")));
    assert!(project.log().contains(&format!("f{}.obj", size - 1)));
    assert_eq!(project.log(), "");
}

#[test]
fn objects_that_fill_one_directory() {
    for jobs in [1, 4] {
        assert_linear(|size| build_objects(size, jobs, ".c.obj :\n\tcl /c $<"));
    }
}

#[test]
fn objects_in_one_batch() {
    for jobs in [1, 4] {
        assert_linear(|size| build_objects(size, jobs, ".c.obj ::\n\tcl /c $<"));
    }
}

#[test]
fn objects_that_are_all_precious() {
    assert_linear(|size| build_objects(size, 1, ".c.obj :\n\tcl /c $<\n.PRECIOUS : $(OBJECTS)"));
}

#[test]
fn generated_headers_between_the_compiles() {
    assert_linear(|size| {
        let lines = numbered(size, |number| {
            format!("all : h{number}.h f{number}.obj\nh{number}.h :\n\techo x> $@\n")
        });
        let project = project(&format!("{lines}.c.obj :\n\tcl /c $<")).jobs(4);
        project.touch(&numbered(size, |number| format!("f{number}.c ")));
        assert_eq!(project.build("").commands.len(), 2 * size);
    });
}
