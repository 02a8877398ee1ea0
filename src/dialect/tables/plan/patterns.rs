//! Expands a step's commands, and finds the pattern that an inference rule's steps share.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Planner;
use super::task::Work;
use super::walk::Walk;
use crate::access::{Declared, Effects};
use crate::action::Command;
use crate::action::{Piece, Text};
use crate::diagnostic::Result;
use crate::emit::cmd::is_plain;
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::ir::Position;
use crate::ir::{Id, Rule};
use crate::lower::Step;
use crate::lower::{Expander, FileNames};

/// A rule's commands for one pair of directories, with a [`Piece::Stem`] in the names.
pub struct Pattern {
    pub rule: Id<Rule>,
    pub label: String,
    pub lines: Vec<Command>,
    pub effects: Effects,
}

#[derive(Default)]
pub struct Patterns {
    pub rows: Vec<Pattern>,
    by_key: FxHashMap<(usize, Id<Rule>, String, String, String), usize>,
}

/// The parts of `dir\stem.ext`.
pub fn split_stem(file: &str) -> (&str, &str, &str) {
    let (directory, file) = name::split_file(file);
    let (stem, extension) = name::split_extension(file);
    (directory, stem, extension)
}

fn with_stem(file: &str, stem: &str) -> String {
    let (directory, _, extension) = split_stem(file);
    [directory, stem, extension].concat()
}

/// A file name for a task's support files. It does not change when other targets come and go.
pub fn label(directory: &str, target: &str, variant: impl std::hash::Hash) -> String {
    let (parent, stem, extension) = split_stem(target);
    let (shown, hidden) = if is_plain(stem) { (stem, "") } else { ("target", stem) };
    let hash = FxBuildHasher.hash_one((directory, parent, hidden, extension, variant));
    format!("{shown}-{:08x}", hash >> 32)
}

impl Planner<'_> {
    /// The step's work, not yet examined.
    pub(super) fn expand(&mut self, walk: &Walk, step: &Step) -> Result<Work> {
        let makefile = &self.calls[walk.call].lowering.makefile;
        // A step with one dependent runs only when that one is in `$?`.
        let newer_is_unknown = step.inputs.len() != 1;
        let names = FileNames { newer_is_unknown, ..FileNames::of(makefile, step, &step.inputs) };
        let label = self.label(walk, step, names.target);
        let (lines, overstated) = self.lines(walk, step, &names, &label)?;
        let is_symbolic = |line: &Command| line.if_newer.is_some() || line.contains(&Piece::Newer);
        let uses_newer = !overstated.is_empty() || lines.iter().any(is_symbolic);
        let dependents = names.dependents.iter().filter(|_| uses_newer);
        let mut work = Work {
            directory: walk.directory.clone(),
            target: names.target.to_owned(),
            dependents: dependents.map(|&name| name.to_owned()).collect(),
            lines,
            settings: Vec::new(),
            label,
            pattern: None,
            effects: Effects::default(),
        };
        for position in overstated.into_iter().filter(|_| !step.switches.dry_run) {
            let text = "$? with a modifier or function names all dependents".to_owned();
            self.note(NoteKind::Approximated, walk.call, Some(position), text);
        }
        if let Some((_, source)) = step.inference.filter(|_| !uses_newer) {
            work.pattern = self.pattern(walk, step, &work).map(|id| (id, self.file(walk, source)));
        }
        Ok(work)
    }

    fn label(&self, walk: &Walk, step: &Step, target: &str) -> String {
        let arguments =
            self.calls[walk.call].site.as_ref().map(|_| &self.calls[walk.call].arguments);
        label(&walk.directory, target, (arguments, step.part))
    }

    fn lines(
        &self,
        walk: &Walk,
        step: &Step,
        names: &FileNames<'_>,
        label: &str,
    ) -> Result<(Vec<Command>, Vec<Position>)> {
        let shell = self.request.shell;
        let files = &shell.config.files;
        let mut count = 0;
        let mut name_inline_file = |_| {
            count += 1;
            let file = format!("{}.d/{label}.{count}.tmp", self.request.output);
            // Absolute, so that it holds after a `cd`. The printer makes it relative again.
            name::quote_if_needed(&files.windows_name(&shell.directory.join(file))).into_owned()
        };
        let mut expander =
            Expander::new(self.makefile(walk.call), &walk.windows_directory, &mut name_inline_file);
        let commands = expander.commands(step, names)?;
        Ok((commands, expander.newer_overstated_at().to_vec()))
    }

    /// The pattern that gives the work's lines when its stem is put in, if there is one.
    fn pattern(&mut self, walk: &Walk, step: &Step, work: &Work) -> Option<usize> {
        let (rule, source) = step.inference?;
        let source = self.makefile(walk.call).names.spelling(source);
        let stem = split_stem(&work.target).1;
        if !is_plain(stem) || split_stem(source).1 != stem {
            return None;
        }
        let sample = Text::unused_word([].iter());
        let (target, source) = (with_stem(&work.target, &sample), with_stem(source, &sample));
        let key = (walk.call, rule, walk.directory.clone(), target, source);
        let id = if let Some(&known) = self.patterns.by_key.get(&key) {
            known
        } else {
            let (target, source) = (key.3.clone(), key.4.clone());
            let label = self.label(walk, step, &target);
            let sources = vec![source.as_str()];
            let (dependents, newer) = (sources.clone(), sources.clone());
            let names =
                FileNames { target: &target, dependents, newer, sources, ..FileNames::default() };
            let (mut lines, _) = self.lines(walk, step, &names, &label).ok()?;
            let [made, read] =
                [&target, &source].map(|name| self.file_table.file(&walk.directory, name));
            let declared = Declared { directory: &walk.directory, target: made, inputs: &[read] };
            let effects = Effects::of(&lines, &declared, &mut self.file_table);
            for line in &mut lines {
                line.replace(&sample, &Piece::Stem);
            }
            let label = label.replace(&sample, "rule");
            self.patterns.rows.push(Pattern { rule, label, lines, effects });
            self.patterns.by_key.insert(key, self.patterns.rows.len() - 1);
            self.patterns.rows.len() - 1
        };
        let fits = |pattern: &Text, text: &Text| pattern.with_stem_equals(stem, text);
        let line_fits = |(pattern, line): (&Command, &Command)| {
            let mut files = pattern.inline_files.iter().zip(&line.inline_files);
            fits(&pattern.text, &line.text)
                && pattern.tolerated == line.tolerated
                && files.all(|(pattern, file)| fits(&pattern.content, &file.content))
        };
        let lines = &self.patterns.rows[id].lines;
        (lines.len() == work.lines.len() && lines.iter().zip(&work.lines).all(line_fits))
            .then_some(id)
    }
}
