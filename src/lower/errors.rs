//! The errors of lowering, with what helps to find their cause.

use super::extension_rules::{self, ExtensionRules};
use crate::diagnostic::{Diagnostic, Problem};
use crate::host::name;
use crate::ir::{Block, Id, Makefile, Name, Position};

/// How many targets of a long chain are shown at each end.
const CHAIN_END: usize = 4;

/// The most sources that a hint lists.
const LISTED_SOURCES: usize = 8;

/// The names as `'all' -> 'app.exe' -> 'a.obj'`.
fn chain(makefile: &Makefile, names: impl Iterator<Item = Id<Name>>) -> String {
    let mut links: Vec<_> = names
        .map(|name| format!("'{}'", makefile.names.spelling(name)))
        .collect();
    if links.len() > 2 * CHAIN_END + 1 {
        links.splice(CHAIN_END..links.len() - CHAIN_END, ["...".to_owned()]);
    }
    links.join(" -> ")
}

/// U1071. `path` leads from the goal to the target that wants `name` again.
pub fn cycle(makefile: &Makefile, name: Id<Name>, path: &[Id<Name>]) -> Diagnostic {
    let names = &makefile.names;
    let ring = path
        .iter()
        .copied()
        .skip_while(|&open| names.node(open) != names.node(name));
    let error = Diagnostic::from(Problem::DependencyCycle(names.spelling(name).to_owned())).hint(
        format!("the cycle is {}", chain(makefile, ring.chain([name]))),
    );
    match path
        .last()
        .and_then(|&last| makefile.first_block(names.node(last)))
    {
        Some(block) => error.near(makefile.location(makefile.blocks[block].position)),
        None => error,
    }
}

/// U1077. `path` leads from the goal to the target whose command failed.
pub fn command_failed(
    makefile: &Makefile,
    error: Diagnostic,
    path: &[Id<Name>],
    position: Position,
) -> Diagnostic {
    let text = format!("while making {}", chain(makefile, path.iter().copied()));
    let location = makefile.location(position);
    error.noted(&location, &text).hint(text).near(location)
}

/// U1073. `wanted_by` leads from the goal to the target whose `block` lists `name`.
pub fn no_way_to_make(
    makefile: &Makefile,
    rules: &ExtensionRules,
    name: Id<Name>,
    wanted_by: &[Id<Name>],
    block: Option<Id<Block>>,
) -> Diagnostic {
    let names = &makefile.names;
    let spelling = names.spelling(name);
    let mut error = Diagnostic::from(Problem::NoWayToMake(spelling.to_owned()));
    if let Some(block) = block {
        let location = makefile.location(makefile.blocks[block].position);
        let targets = chain(makefile, wanted_by.iter().copied());
        error = error
            .noted(&location, &format!("wanted by {targets}"))
            .near(location);
    }
    if !wanted_by.is_empty() {
        let path = chain(makefile, wanted_by.iter().copied().chain([name]));
        error = error.hint(format!("it is wanted by way of {path}"));
    }
    if let Some(similar) = similar_target(makefile, name) {
        error = error.hint(format!("did you mean '{}'?", names.spelling(similar)));
    }
    let sources = possible_sources(makefile, rules, name);
    if !sources.is_empty() {
        error = error.hint(format!(
            "a rule could make it from {}",
            sources.join(" or ")
        ));
    }
    if makefile
        .blocks
        .rows()
        .iter()
        .any(|block| names.spelling(block.target).starts_with("%."))
    {
        error = error.hint("this looks like a GNU makefile: NMAKE has no '%' rules");
    }
    error
}

/// The target that `name` may be a misspelling of.
fn similar_target(makefile: &Makefile, name: Id<Name>) -> Option<Id<Name>> {
    let names = &makefile.names;
    let key = names.key(names.node(name));
    let distance = |other: Id<Name>| {
        let other = names.key(names.node(other));
        let close_in_length = other.len().abs_diff(key.len()) <= 2;
        if close_in_length {
            strsim::osa_distance(key, other)
        } else {
            usize::MAX
        }
    };
    let targets = makefile.blocks.rows().iter().map(|block| block.target);
    let nearest = targets.min_by_key(|&target| distance(target))?;
    let most_edits = (key.len() / 3).clamp(1, 2);
    (distance(nearest) <= most_edits).then_some(nearest)
}

/// The sources, in quotes, that the rules in files would make `name` from. Those of the
/// predefined rules would be many, and mostly in languages that the project does not use.
fn possible_sources(makefile: &Makefile, rules: &ExtensionRules, name: Id<Name>) -> Vec<String> {
    let names = &makefile.names;
    let target = name::unquote(names.spelling(name));
    rules
        .candidates(names.key(names.node(name)))
        .map(|candidate| &makefile.rules[candidate.rule])
        .filter(|rule| makefile.sources[rule.position.source].file.is_some())
        .map(|rule| {
            format!(
                "'{}'",
                extension_rules::source_name(makefile, rule, &target)
            )
        })
        .take(LISTED_SOURCES)
        .collect()
}
