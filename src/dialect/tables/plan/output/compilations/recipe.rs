//! The compiles of one recipe, a line at a time.

use super::Lister;
use super::entries::CompilerRun;
use super::programs::{self, Meaning, is_c_compiler};
use crate::access::Compile;
use crate::action::{Command, Piece};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::output::dry_recipe::{DryRecipe, apply};
use crate::dialect::tables::plan::output::spelling::Spellings;
use crate::dialect::tables::plan::task::{Task, Work};
use crate::host::{arguments, name};
use crate::shell::dry_run::Event;
use crate::shell::lookup::tool_key;
use crate::shell::text::words;
use crate::shell::{Shell, lasting_effect};

pub struct RecipeLister<'p> {
    plan: &'p Plan<'p>,
    spellings: &'p Spellings<'p>,
    task: &'p Task,
    work: &'p Work,
    recipe: DryRecipe<'p>,
}

impl<'p> RecipeLister<'p> {
    pub fn new(
        plan: &'p Plan<'p>,
        spellings: &'p Spellings<'p>,
        task: &'p Task,
        work: &'p Work,
    ) -> Self {
        Self {
            plan,
            spellings,
            task,
            work,
            recipe: DryRecipe::new(plan, task, work),
        }
    }

    pub fn add_to(&self, lister: &mut Lister<'_, '_>) {
        // Most recipes are one plain compile, and need no shell.
        let mut shell = None;
        for (index, command) in self.work.commands().iter().enumerate() {
            let compiles = self.work.effects.compiles.iter();
            let written: Vec<_> = compiles
                .filter(|compile| compile.command == index && is_c_compiler(compile.tool))
                .collect();
            let line = self.recipe.spell(&command.text);
            let is_settled = !written.is_empty() && written.iter().all(|one| self.is_settled(one));
            if is_settled && !line.contains(['&', '|', '(']) && !keeps_a_file(command) {
                self.add_compiles(written, command, lister);
                continue;
            }
            let shell = shell.get_or_insert_with(|| self.recipe.first_shell());
            match lasting_effect(&line) {
                Some(effect) => apply(&effect, shell),
                None => self.add_line(command, index, shell, written, lister),
            }
        }
    }

    /// Lists what a dry run of the line finds. The plan has seen the compiles that are `written` in it.
    fn add_line(
        &self,
        command: &Command,
        index: usize,
        shell: &Shell,
        mut written: Vec<&Compile>,
        lister: &mut Lister<'_, '_>,
    ) {
        let line = self.recipe.spell(&command.text);
        let (events, obstacle) = self.recipe.dry_run(command, shell);
        let is_all_written = !written.is_empty() && written.iter().all(|one| self.is_settled(one));
        let mut found = Vec::new();
        let mut gaps = Vec::new();
        // What leaves the arguments or the number of any compiles in doubt.
        let mut doubts = Vec::new();
        let mut has_call = false;
        for event in events {
            match event {
                Event::Program {
                    shell,
                    text,
                    is_in_batch_file,
                } => {
                    match programs::judge(&text, &shell, index, &self.work.target, self.plan) {
                        Meaning::Compile(_) if is_all_written && !is_in_batch_file => {}
                        Meaning::Compile(compile) => found.push(compile),
                        // The plan reads a batch file that is an inline file.
                        Meaning::Gap(_) if is_all_written && !command.inline_files.is_empty() => {}
                        Meaning::Gap(reason) => gaps.push((text, reason.to_owned())),
                        Meaning::Nothing => {}
                    }
                }
                Event::Call(call) => {
                    has_call = true;
                    let text = format!("nmake {}", arguments::join(&call.words));
                    if let Err(reason) = lister.add_call(call, self.plan) {
                        gaps.push((text, reason));
                    }
                }
                Event::UnknownLoop(body) if self.may_compile(&body) => {
                    gaps.push((body, "its loop reads a program's output".to_owned()));
                }
                Event::UnknownLoop(_) => doubts.push("a loop reads a program's output".to_owned()),
                Event::Wildcard { shell, pattern } => {
                    let directory = self.plan.locate_directory(&shell.directory);
                    let located = self.plan.files.locate(&directory, &pattern);
                    if self.plan.tasks.writes_any(&located, &self.plan.files) {
                        doubts.push(format!("the build writes files that '{pattern}' matches"));
                    }
                }
                _ => {}
            }
        }

        let mut reasons = Vec::from_iter(
            obstacle
                .filter(|_| self.may_compile(&line))
                .map(|it| it.to_string()),
        );
        if has_call || !found.is_empty() {
            reasons.append(&mut doubts);
        }
        if !has_call
            && self.work.effects.calls.contains(&index)
            && reasons.is_empty()
            && gaps.is_empty()
        {
            reasons.push("it makes no call on the tree as it is now".to_owned());
        }
        gaps.extend(reasons.into_iter().map(|reason| (line.to_string(), reason)));
        for (text, reason) in gaps {
            lister.graph().omit_compilations(
                text.trim(),
                &reason,
                self.recipe.origin(command).as_ref(),
            );
        }
        // A compile in a branch that is not taken now is still one that a build may run.
        if !found.is_empty() {
            written.retain(|compile| self.is_settled(compile));
        }
        self.add_compiles(written.into_iter().chain(&found), command, lister);
    }

    /// Whether the plan knows all the arguments: there is no variable, `$?` or file left to look
    /// into, and no earlier target has set `CL`.
    fn is_settled(&self, compile: &Compile) -> bool {
        let is_open = |word: &String| {
            word.starts_with('@') || word.contains('%') || word.contains(Piece::Newer.as_str())
        };
        let is_inherited = |variable: &String| {
            (self.task.inherited.iter()).any(|one| one.setting.name.eq_ignore_ascii_case(variable))
        };
        let mut variables = compile.description.variables().into_iter().flatten();
        !compile.arguments.iter().any(is_open) && !variables.any(is_inherited)
    }

    /// Whether the text names a compiler, a make or a batch file.
    fn may_compile(&self, text: &str) -> bool {
        let config = &self.plan.request.shell.config;
        let text = text.replace(['(', ')', '&', '|', '@'], " ");
        words(&text).any(|word| {
            let word = name::unquote(word);
            let key = tool_key(&word);
            config.catalog.tool(&word).is_some_and(is_c_compiler)
                || config.is_own_name(&key)
                || key == "call"
                || name::has_extension(&word, &[".bat", ".cmd"])
        })
    }

    fn add_compiles<'c>(
        &self,
        compiles: impl IntoIterator<Item = &'c Compile>,
        command: &Command,
        lister: &mut Lister<'_, '_>,
    ) {
        for compile in compiles {
            let run = CompilerRun::new(self.plan, self.spellings, compile);
            for unknown in run.add_to(lister.graph()) {
                lister
                    .graph()
                    .omit_compilation(&unknown, self.recipe.origin(command).as_ref());
            }
        }
    }
}

/// Whether a later command may read one of its inline files.
fn keeps_a_file(command: &Command) -> bool {
    command.inline_files.iter().any(|file| file.named)
}
