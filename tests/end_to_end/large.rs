//! A makefile so deep that a recursive walk would overflow the stack. That big makefiles cost work
//! only in proportion is tested by counting it, in the unit tests that use `host::work`.

use crate::harness::Project;

const DEPTH: usize = 20_000;

#[test]
fn a_deep_chain_of_pseudotargets_is_built_and_translated() {
    let link = |number| format!("p{number}: p{}\n", number + 1);
    let chain: String = (0..DEPTH).map(link).collect();
    let last = format!("p{DEPTH}:\n\t@echo x> last.txt\n");
    let project = Project::new().file("Makefile", format!("first:\n\techo first\n{chain}{last}"));
    project.build(["p0"]).exit(0);
    project.has("last.txt");
    project
        .build(["--emit", "ninja"])
        .stderr_has("0 calling nmake")
        .exit(0);
    assert_eq!(
        project.read("build.ninja").matches("\nbuild p").count(),
        DEPTH + 1
    );
}
