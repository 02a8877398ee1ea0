//! Makefiles so wide or deep that a quadratic or recursive translation would never end.

use crate::harness::Project;

const SIZE: usize = 20_000;

fn translated(blocks: impl Fn(usize) -> String, last: &str) -> String {
    let blocks: String = (0..SIZE).map(blocks).collect();
    let project = Project::new().file("Makefile", format!("first:\n\techo first\n{blocks}{last}"));
    project.build(["--emit", "ninja"]).stderr_has("0 calling nmake").exit(0);
    project.read("build.ninja")
}

#[test]
fn a_chain_of_pseudotargets_outside_the_default_goal_needs_no_copies() {
    let link = |number| format!("p{number}: p{}\n\techo link\n", number + 1);
    let ninja = translated(link, &format!("p{SIZE}:\n"));
    assert_eq!(ninja.matches("\nbuild p").count(), SIZE + 1);
    assert!(ninja.contains("\nbuild p7: run p8\n"));
}

#[test]
fn double_colon_blocks_without_commands_become_one_edge() {
    let ninja = translated(|number| format!("all:: p{number}\np{number}:\n"), "");
    let members: Vec<_> = (0..SIZE).map(|number| format!("p{number}")).collect();
    assert!(ninja.contains(&format!("\nbuild all: phony {}\n", members.join(" "))));
}
