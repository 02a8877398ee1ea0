//! What `/P` prints: the tables, as a person would write them.

use minijinja::{Value, context};

use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::emit::template_environment;
use crate::ir::{Block, Command, FileMacro, FilePart, Fragment, Id, List, Makefile, Recipe};

/// A line for each target, in the shape that editors can jump to.
pub fn targets(makefile: &Makefile) -> impl Iterator<Item = String> {
    let firsts = makefile
        .blocks
        .iter()
        .filter(|(id, block)| makefile.first_block(makefile.names.node(block.target)) == Some(*id));
    firsts.map(|(_, first)| {
        let mut blocks = makefile.blocks_of(makefile.names.node(first.target));
        let block = blocks.find(|block| block.recipe.is_some()).unwrap_or(first);
        let (location, name) =
            (makefile.location(block.position), makefile.names.spelling(block.target));
        let remark = if makefile.default_goal() == Some(first.target) { " (default)" } else { "" };
        format!("{}({}) : {name}{remark}", location.file, location.line)
    })
}

/// The listing. Rules that can never be used are reported on the way.
pub fn listing(makefile: &Makefile, console: &dyn Console) -> Result<String> {
    let macros: Vec<_> = makefile
        .macros
        .iter()
        .map(|each| Value::from_iter([&makefile.texts[each.name], &makefile.texts[each.value]]))
        .collect();
    let mut rules = Vec::new();
    for rule in makefile.rules.rows() {
        let head = makefile.rule_head(rule);
        let extension = &makefile.texts[rule.from_extension];
        let usable = makefile.suffixes.iter().any(|suffix| suffix.eq_ignore_ascii_case(extension));
        if !usable
            && rule.matching == crate::ir::Matching::Extensions
            && makefile.sources[rule.position.source].file.is_some()
        {
            console.report(
                &Diagnostic::from(Problem::RuleIgnored(head.clone()))
                    .at(makefile.location(rule.position)),
            );
        }
        rules.push(context! {
            head => if head.contains(" : ") { head } else { head + if rule.batch { "::" } else { ":" } },
            commands => commands(makefile, Some(rule.recipe)),
        });
    }
    let mut targets = Vec::new();
    for (id, block) in makefile.blocks.iter() {
        let node = makefile.names.node(block.target);
        if block.independent {
            targets.push(target(makefile, &[block]));
        } else if makefile.first_block(node) == Some(id) {
            targets.push(target(makefile, &makefile.blocks_of(node).collect::<Vec<_>>()));
        }
    }
    template_environment()
        .render_str(
            include_str!("../../../templates/listing.txt.j2"),
            context! { macros, rules, suffixes => makefile.suffixes.clone(), targets },
        )
        .map_err(|error| Problem::Translation(error.to_string()).into())
}

fn target(makefile: &Makefile, blocks: &[&Block]) -> Value {
    let spell = |name| makefile.names.spelling(name);
    let dependents: Vec<_> = blocks
        .iter()
        .flat_map(|block| &makefile.dependents[block.dependents])
        .map(|dependent| match dependent.name().map_err(|search| makefile.searches[search]) {
            Ok(name) => spell(name).to_owned(),
            Err(search) => {
                format!("{{{}}}{}", &makefile.texts[search.directories], spell(search.name))
            }
        })
        .collect();
    let block = blocks.iter().find(|block| block.recipe.is_some()).unwrap_or(&blocks[0]);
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

fn commands(makefile: &Makefile, recipe: Option<Id<Recipe>>) -> Vec<String> {
    let list = recipe.map(|recipe| makefile.recipes[recipe].commands).unwrap_or_default();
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
        Fragment::Text(text) => {
            makefile.texts[text].rsplit('\0').next().unwrap_or_default().to_owned()
        }
        Fragment::File(which, part) => file_macro(which, part),
        Fragment::FirstDependent(parts) => {
            let letters =
                [(parts.drive, 'd'), (parts.path, 'p'), (parts.base, 'f'), (parts.extension, 'e')];
            let letters: String =
                letters.iter().filter(|(set, _)| *set).map(|(_, letter)| letter).collect();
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
