//! What `/P` and `--targets` print: the tables, as a person would write them.

use minijinja::{Value, context};

use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::TargetFilter;
use crate::ir::{
    Block, Command, DependentKind, FileMacro, FilePart, Fragment, Id, List, Makefile, Matching,
    Recipe, Rule,
};
use crate::shell::template;

const TEMPLATE: &str = include_str!("../../../templates/listing.txt.j2");

/// A line for each target that passes the filter, in the shape that editors can jump to.
pub fn targets(makefile: &Makefile, filter: &TargetFilter) -> impl Iterator<Item = String> {
    let firsts = makefile
        .blocks
        .iter()
        .filter(|&(id, block)| is_first(makefile, id, block))
        .filter(|(_, block)| filter.passes_windows_name(makefile.names.spelling(block.target)));
    firsts.map(|(_, first)| {
        let mut blocks = makefile.blocks_of(makefile.names.node(first.target));
        let block = blocks.find(|block| block.recipe.is_some()).unwrap_or(first);
        let location = makefile.location(block.position);
        let name = makefile.names.spelling(block.target);
        let remark = if makefile.default_goal() == Some(first.target) {
            " (default)"
        } else {
            ""
        };
        format!("{}({}) : {name}{remark}", location.file, location.line)
    })
}

/// Whether no earlier block has the same target.
fn is_first(makefile: &Makefile, id: Id<Block>, block: &Block) -> bool {
    makefile.first_block(makefile.names.node(block.target)) == Some(id)
}

/// The listing. Rules that can never be used are reported on the way.
pub fn listing(makefile: &Makefile, console: &dyn Console) -> Result<String> {
    let mut macros = Vec::new();
    for definition in &makefile.macros {
        let name = &makefile.texts[definition.name];
        macros.push(Value::from_iter([name, &makefile.texts[definition.value]]));
    }
    let mut rules = Vec::new();
    for rule in makefile.rules.rows() {
        let mut head = makefile.rule_head(rule);
        if is_ignored(makefile, rule) {
            let warning = Diagnostic::from(Problem::RuleIgnored(head.clone()));
            console.report(&warning.at(makefile.location(rule.position)));
        }
        // The head of a pattern rule has its colon already.
        if !head.contains(" : ") {
            head += if rule.batch { "::" } else { ":" };
        }
        rules.push(context! { head, commands => commands(makefile, Some(rule.recipe)) });
    }
    let mut targets = Vec::new();
    for (id, block) in makefile.blocks.iter() {
        if block.independent {
            targets.push(target(makefile, &[block]));
        } else if is_first(makefile, id, block) {
            let blocks: Vec<_> = makefile
                .blocks_of(makefile.names.node(block.target))
                .collect();
            targets.push(target(makefile, &blocks));
        }
    }
    let values = context! { macros, rules, suffixes => makefile.suffixes.clone(), targets };
    let text = template::environment().render_str(TEMPLATE, values);
    text.map_err(|error| Problem::Translation(error.to_string()).into())
}

/// Whether the user wrote the rule for an extension that `.SUFFIXES` lacks.
fn is_ignored(makefile: &Makefile, rule: &Rule) -> bool {
    let is_predefined = makefile.sources[rule.position.source].file.is_none();
    if is_predefined || rule.matching != Matching::Extensions {
        return false;
    }
    let extension = &makefile.texts[rule.from_extension];
    !makefile
        .suffixes
        .iter()
        .any(|suffix| suffix.eq_ignore_ascii_case(extension))
}

/// The entry of a target that these blocks describe together.
fn target(makefile: &Makefile, blocks: &[&Block]) -> Value {
    let spell = |name| makefile.names.spelling(name);
    let dependents: Vec<_> = blocks
        .iter()
        .flat_map(|block| &makefile.dependents[block.dependents])
        .map(|dependent| match dependent.kind() {
            DependentKind::Named(name) => spell(name).to_owned(),
            DependentKind::Searched(search) => {
                let search = makefile.searches[search];
                format!(
                    "{{{}}}{}",
                    &makefile.texts[search.directories],
                    spell(search.name)
                )
            }
        })
        .collect();
    let block = blocks
        .iter()
        .find(|block| block.recipe.is_some())
        .unwrap_or(&blocks[0]);
    let switches = block.switches;
    let flags = [
        (switches.display, "-d"),
        (switches.ignore_errors, "-i"),
        (switches.dry_run, "-n"),
        (switches.silent, "-s"),
    ];
    context! {
        head => [spell(block.target), if block.independent { "::" } else { ":" }].concat(),
        flags => flags.iter().filter(|(set, _)| *set).map(|(_, flag)| *flag).collect::<Vec<_>>(),
        dependents,
        commands => commands(makefile, block.recipe),
    }
}

/// The commands as they are written.
pub(super) fn commands(makefile: &Makefile, recipe: Option<Id<Recipe>>) -> Vec<String> {
    let list = recipe
        .map(|recipe| makefile.recipes[recipe].commands)
        .unwrap_or_default();
    makefile.commands[list]
        .iter()
        .map(|command| modifiers(command) + &spell(makefile, command.fragments))
        .collect()
}

fn modifiers(command: &Command) -> String {
    let tolerated = match command.tolerated {
        0 => String::new(),
        u32::MAX => "-".to_owned(),
        highest => format!("-{highest} "),
    };
    [
        if command.silent { "@" } else { "" },
        if command.for_each_dependent { "!" } else { "" },
        &tolerated,
    ]
    .concat()
}

fn spell(makefile: &Makefile, fragments: List<Fragment>) -> String {
    let one = |fragment: &Fragment| match *fragment {
        Fragment::Text(text) => makefile.texts[text].to_owned(),
        Fragment::File(which, part) => file_macro(which, part),
        Fragment::FirstDependent(parts) => {
            let letters = [
                (parts.drive, 'd'),
                (parts.path, 'p'),
                (parts.base, 'f'),
                (parts.extension, 'e'),
            ];
            let letters: String = letters
                .iter()
                .filter(|(set, _)| *set)
                .map(|(_, letter)| letter)
                .collect();
            format!("%|{letters}F")
        }
        Fragment::Call(function, arguments) => {
            let arguments: Vec<_> = makefile.arguments[arguments]
                .iter()
                .map(|argument| spell(makefile, argument.0))
                .collect();
            format!("$({} {})", function.name(), arguments.join(","))
        }
        Fragment::Inline(file) => {
            format!("<<{}", spell(makefile, makefile.inline_files[file].name))
        }
        Fragment::Fault(fault) => format!("[{}]", makefile.faults[fault]),
    };
    makefile.fragments[fragments].iter().map(one).collect()
}

fn file_macro(which: FileMacro, part: FilePart) -> String {
    let modifier = match part {
        FilePart::Whole => return format!("${}", which.symbol()),
        FilePart::Directory => 'D',
        FilePart::Base => 'B',
        FilePart::File => 'F',
        FilePart::Root => 'R',
    };
    format!("$({}{modifier})", which.symbol())
}
