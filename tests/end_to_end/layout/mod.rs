//! How a translation reads, and what its variables do.

mod overrides;
mod text;

use crate::harness::Project;

/// Tools that log their name and each argument, and one that also makes its first.
fn with_tools(mut project: Project) -> Project {
    const LOG: &str =
        r#"{ printf %s "${0##*/}"; for word; do printf ' [%s]' "$word"; done; echo; } >>ran.log"#;
    for name in ["say", "other"] {
        project = project.tool(name, LOG);
    }
    project.tool("gen", &format!(r#"{LOG}; : >"$1""#))
}

/// Translates the project, and gives the text.
fn translation(project: &Project, format: &str, arguments: &[&str]) -> String {
    let words = [&["nmake", "/C", "--emit", format], arguments].concat();
    project.attempt(&words).unwrap();
    project.read(if format == "make" {
        "GNUmakefile"
    } else {
        "build.ninja"
    })
}
