//! `--why` for the dialects that read into tables. The reader has noted the macro's history, and
//! the target's side comes from the blocks and from a walk that runs nothing.

use rustc_hash::FxHashSet;

use super::ReadRequest;
use crate::diagnostic::Result;
use crate::dialect::why::{Answer, Mention, Place, RuleAnswer, TargetAnswer};
use crate::dialect::{Context, MacroWatch};
use crate::host::name;
use crate::ir::{Dependent, Id, Makefile, Name, Node, Position};
use crate::lower::{Disk, Expander, FileNames, Lowering, Step, WalkEvent};
use crate::shell::Shell;

/// Prints what the tables, and the request's watch, say of `name`.
pub fn answer(
    name: &str,
    mut makefile: Makefile,
    request: &ReadRequest,
    context: &Context<'_>,
) -> Result<()> {
    let target = makefile.names.intern(&name::quote_if_needed(name));
    let mut lowering = Lowering::new(makefile);
    let mut steps = Vec::new();
    let walked = gather_steps(&mut lowering, target, context.shell, &mut steps);
    let makefile = &lowering.makefile;
    let mut as_target = describe(makefile, makefile.names.node(target), &steps, context.shell);
    if let Err(error) = walked {
        as_target.problem = Some(error.problem().to_string());
    }
    let as_macro = request.watch.as_ref().map(MacroWatch::take_answer);
    let answer = Answer {
        name,
        macro_word: "macro",
        as_macro: as_macro.unwrap_or_default(),
        as_target,
    };
    let names = &makefile.names;
    let files = names.all().map(|name| names.spelling(name));
    let macros = makefile.macros.iter().map(|row| &makefile.texts[row.name]);
    let variables = context.shell.environment.iter().map(|(name, _)| name);
    Ok(answer.print(files.chain(macros).chain(variables), context.console)?)
}

/// Walks from every target, and keeps the steps that make `target` or have it as an input. Only a
/// walk finds the users that an inference rule gives a source.
fn gather_steps(
    lowering: &mut Lowering,
    target: Id<Name>,
    shell: &Shell,
    steps: &mut Vec<Step>,
) -> Result<()> {
    let mut disk = Disk::of(shell);
    let mut goals = vec![target];
    goals.extend(
        lowering
            .makefile
            .blocks
            .rows()
            .iter()
            .map(|block| block.target),
    );
    for goal in goals {
        lowering.start(goal);
        loop {
            match lowering.next(&mut disk)? {
                WalkEvent::Step(step) => {
                    let names = &lowering.makefile.names;
                    let is_target = |&name: &Id<Name>| names.node(name) == names.node(target);
                    if is_target(&step.target) || step.inputs.iter().any(is_target) {
                        steps.push(step);
                    }
                }
                WalkEvent::Unresolved(_) => lowering.skip(),
                WalkEvent::Sync => {}
                WalkEvent::Finished => break,
            }
        }
    }
    Ok(())
}

fn describe(makefile: &Makefile, node: Id<Node>, steps: &[Step], shell: &Shell) -> TargetAnswer {
    let names = &makefile.names;
    let spell = |name: Id<Name>| names.spelling(name).to_owned();
    let mut answer = TargetAnswer::default();

    let mut listed: FxHashSet<Id<Node>> = FxHashSet::default();
    for block in makefile.blocks_of(node) {
        let dependents = makefile.dependents[block.dependents].iter();
        let written: Vec<Id<Name>> = dependents.map(|&row| makefile.written_name(row)).collect();
        listed.extend(written.iter().map(|&name| names.node(name)));
        if !written.is_empty() {
            answer.dependents.push(Mention {
                place: place(makefile, block.position),
                names: written.into_iter().map(spell).collect(),
                is_inferred: false,
            });
        }
    }

    let mut users: FxHashSet<Id<Node>> = FxHashSet::default();
    let is_it = |&dependent: &Dependent| names.node(makefile.written_name(dependent)) == node;
    for block in makefile.blocks.rows() {
        if makefile.dependents[block.dependents].iter().any(is_it) {
            users.insert(names.node(block.target));
            answer.users.push(Mention {
                place: place(makefile, block.position),
                names: vec![spell(block.target)],
                is_inferred: false,
            });
        }
    }

    for step in steps {
        let inferred = |names: Vec<String>| Mention {
            place: place(makefile, rule_position(makefile, step)),
            names,
            is_inferred: true,
        };
        if names.node(step.target) == node {
            answer.rules.push(rule(makefile, step, shell));
            let mut found = step.inputs.clone();
            found.retain(|&input| !listed.contains(&names.node(input)));
            if !found.is_empty() {
                let found = found.into_iter().map(spell).collect();
                answer.dependents.push(inferred(found));
            }
        } else if users.insert(names.node(step.target)) {
            answer.users.push(inferred(vec![spell(step.target)]));
        }
    }

    // An error has ended the walk before the target's step.
    if answer.rules.is_empty() {
        for block in makefile
            .blocks_of(node)
            .filter(|block| block.recipe.is_some())
        {
            answer.rules.push(RuleAnswer {
                place: place(makefile, block.position),
                inferred_by: None,
                commands: super::listing::commands(makefile, block.recipe),
            });
        }
    }
    answer
}

/// The step's rule, with the commands that would run if all its dependents had changed.
fn rule(makefile: &Makefile, step: &Step, shell: &Shell) -> RuleAnswer {
    let directory = shell.config.files.windows_name(&shell.directory);
    let name_inline_file = &mut |_| "<<".to_owned();
    let file_names = FileNames::of(makefile, step, &step.inputs);
    let expanded =
        Expander::new(makefile, &directory, name_inline_file).commands(step, &file_names);
    let commands = match expanded {
        Ok(commands) => commands
            .into_iter()
            .map(|command| command.text.into_string())
            .collect(),
        // As they are written, since only a build can expand them, or nothing can.
        Err(_) => super::listing::commands(makefile, step.recipe),
    };
    RuleAnswer {
        place: place(makefile, rule_position(makefile, step)),
        inferred_by: step
            .inference
            .map(|(rule, _)| makefile.rule_head(&makefile.rules[rule])),
        commands,
    }
}

fn rule_position(makefile: &Makefile, step: &Step) -> Position {
    match step.inference {
        Some((rule, _)) => makefile.rules[rule].position,
        None => step.position,
    }
}

fn place(makefile: &Makefile, position: Position) -> Place {
    if makefile.sources[position.source].is_predefined() {
        return Place::Predefined;
    }
    Place::from(&makefile.origin(position))
}
