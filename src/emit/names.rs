//! Refuses a graph with a name that its format cannot hold, before anything is written.

use std::path::Path;

use regex::Regex;

use super::Format;
use super::graph::{Graph, PathId};
use crate::diagnostic::{Diagnostic, Problem, Result};

/// Tests every name against the format's `refused_names`. `directory` is the build directory.
pub fn check(graph: &Graph, format: &Format, directory: &Path) -> Result<()> {
    for (path, id) in graph.paths.iter().zip(0..) {
        for rule in format.refused_names() {
            if rule.refuses_spelling(path)
                || (rule.matching_another && matches_another(graph, directory, path))
            {
                return Err(refusal(graph, id, &rule.reason));
            }
        }
    }
    Ok(())
}

/// The error, at the line of the first edge that uses the name.
fn refusal(graph: &Graph, id: PathId, reason: &str) -> Diagnostic {
    let text = format!(
        "the name '{}' cannot be translated: {reason}",
        graph.path(id)
    );
    let error = Diagnostic::from(Problem::Translation(text));
    let mut users = graph
        .edges
        .iter()
        .filter(|edge| edge.output == id || edge.inputs.contains(&id));
    match users.find_map(|edge| edge.origin.as_ref()) {
        Some(origin) => error.at(origin.location()),
        None => error,
    }
}

/// Whether `path`, read as a wildcard, matches a file on the disk or in the graph.
fn matches_another(graph: &Graph, directory: &Path, path: &str) -> bool {
    let Some(wildcard) = bracket_wildcard(path) else {
        return false;
    };
    let parent = &path[..path.rfind('/').map_or(0, |slash| slash + 1)];
    let mut siblings = std::fs::read_dir(directory.join(parent))
        .into_iter()
        .flatten()
        .flatten();
    siblings.any(|entry| wildcard.is_match(&format!("{parent}{}", entry.file_name().display())))
        || graph.paths.iter().any(|other| wildcard.is_match(other))
}

/// What a name with `[...]` matches; `None` if it has no such part.
fn bracket_wildcard(path: &str) -> Option<Regex> {
    let mut pattern = String::new();
    let mut rest = path;
    while let Some((before, after)) = rest.split_once('[') {
        let Some((class, after)) = after.split_once(']') else {
            break;
        };
        let negated = class.strip_prefix(['!', '^']);
        let opening = if negated.is_some() { "[^" } else { "[" };
        let members = regex::escape(negated.unwrap_or(class)).replace("\\-", "-");
        pattern.extend([&regex::escape(before), opening, &members, "]"]);
        rest = after;
    }
    if pattern.is_empty() {
        return None;
    }
    Regex::new(&format!("^{pattern}{}$", regex::escape(rest))).ok()
}
