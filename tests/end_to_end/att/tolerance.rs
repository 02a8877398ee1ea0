//! `-z`.

use std::time::Duration;

use super::{NMAKE, make, project, ran};
use crate::harness::Project;

const MAKEFILE: &str = r"
    last : first
        echo last >>ran.log; touch last
    first : plain.txt scanned.c
        echo first >>ran.log; touch first
";

fn shift(project: &Project, name: &str, seconds: u64) {
    let time = project.modified(name) + Duration::from_secs(seconds);
    let file = std::fs::File::open(project.path(name)).unwrap();
    file.set_modified(time).unwrap();
}

fn sources() -> Project {
    project(MAKEFILE)
        .files(["plain.txt", "own.h"])
        .file("scanned.c", "#include \"own.h\"\n")
}

#[test]
fn a_time_within_the_tolerance_has_not_changed() {
    for name in ["plain.txt", "scanned.c", "own.h", "first"] {
        let project = sources();
        assert_eq!(ran(&project, &[NMAKE]), "first last");
        shift(&project, name, 40);
        assert_eq!(ran(&project, &[NMAKE, "-z", "60"]), "", "{name}");
        // Small steps add up, and a target that is remade counts however soon that is.
        shift(&project, name, 40);
        assert_eq!(ran(&project, &[NMAKE, "-z", "60"]), "first last", "{name}");
        assert_eq!(ran(&project, &[NMAKE]), "", "{name}");
    }
}

#[test]
fn an_accepted_target_may_be_a_little_older() {
    for (seconds, made) in [("600", ""), ("0", "out")] {
        let project = project("out : in\n\techo out >>ran.log\n").files(["out", "in"]);
        shift(&project, "in", 40);
        assert_eq!(ran(&project, &[NMAKE, "-A", "-z", seconds]), made);
    }
}

#[test]
fn a_translation_reports_the_option() {
    make(&sources(), ["-z", "2", "--emit", "ninja"])
        .stderr_has("tolerance")
        .exit(0);
}
