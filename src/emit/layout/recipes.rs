//! The commands of edges and rules, a line at a time and with the makefile's macros in them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::alignment::{self, Aligned, Context, Stretch};
use super::election::Election;
use super::expansion::Expansion;
use super::files::Files;
use super::formula::{Formula, Part};
use super::macros::{Macros, MakefileId};
use super::notebook::{Makefile, Recipe};
use super::variables::Variables;
use crate::action::{Piece, Text};
use crate::diagnostic::Origin;
use crate::emit::outline::{Block, Command, Term};
use crate::shell::print::{Host, PrintedLine};

/// A command as a build tool gets it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent facts")]
pub struct Line {
    pub text: Formula,
    pub is_silent: bool,
    pub ignores_failure: bool,
    pub uses_functions: bool,
    /// Whether the next line must run in the same shell.
    pub continues: bool,
}

/// A block: its makefile, and its index there.
pub type BlockId = (MakefileId, usize);

/// A recipe whose lines have been aligned with the makefile's.
#[derive(Debug, Default)]
pub struct DraftedRecipe {
    lines: Vec<(PrintedLine, String, Vec<Stretch>)>,
    silent: Vec<bool>,
    files: Files,
    /// The block that its first known command is in.
    pub block: Option<BlockId>,
    /// Whether it has the names of its dependents written out.
    pub has_lost_dependents: bool,
}

/// Aligns recipes, and keeps count of the written commands that it has found in them.
pub struct RecipeDrafter<'a> {
    makefiles: &'a [Makefile],
    host: Host,
    /// A line has several commands if its file was included more than once.
    by_origin: FxHashMap<(MakefileId, &'a Origin), Vec<(usize, usize)>>,
    /// Commands by block and index, with an inline file's index or none for the command's own text.
    found: FxHashSet<(BlockId, usize, Option<usize>)>,
    used_blocks: FxHashSet<BlockId>,
    has_variable_program: bool,
}

impl<'a> RecipeDrafter<'a> {
    pub fn new(makefiles: &'a [Makefile], host: Host) -> Self {
        let mut by_origin: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut used_blocks = FxHashSet::default();
        for (id, makefile) in makefiles.iter().enumerate() {
            for (index, block) in makefile.outline.blocks.iter().enumerate() {
                // With its targets unknown, it may be in the build and have no line at all.
                if !block.is_rule && block.targets.is_empty() {
                    used_blocks.insert((id, index));
                }
                for (place, command) in block.commands.iter().enumerate() {
                    let commands = by_origin.entry((id, &command.origin)).or_default();
                    commands.push((index, place));
                }
            }
        }
        Self {
            makefiles,
            host,
            by_origin,
            found: FxHashSet::default(),
            used_blocks,
            has_variable_program: false,
        }
    }

    pub fn has_variable_program(&self) -> bool {
        self.has_variable_program
    }

    pub fn block(&self, (makefile, index): BlockId) -> &'a Block {
        &self.makefiles[makefile].outline.blocks[index]
    }

    /// The block of a recipe's first command that has one.
    pub fn block_of(&self, recipe: &Recipe) -> Option<BlockId> {
        let mut origins = recipe.commands.iter().filter_map(|it| it.origin.as_ref());
        let places = origins.find_map(|origin| self.by_origin.get(&(recipe.makefile, origin)))?;
        Some((recipe.makefile, places[0].0))
    }

    /// Notes that a target of the block is in the graph, so that all its commands should be.
    pub fn note_use(&mut self, block: BlockId) {
        self.used_blocks.insert(block);
    }

    /// Notes a recipe that is written as it was printed.
    pub fn skip(&mut self, recipe: &Recipe) {
        self.used_blocks.extend(self.block_of(recipe));
    }

    pub fn draft(
        &mut self,
        recipe: &Recipe,
        lines: Vec<PrintedLine>,
        files: &Files,
        macros: &mut Macros,
        election: &mut Election,
    ) -> DraftedRecipe {
        let mut drafted = DraftedRecipe {
            block: self.block_of(recipe),
            files: files.clone(),
            ..DraftedRecipe::default()
        };
        for line in lines {
            let text = spell(&line.text, files.sample.as_deref());
            let command = line.command.and_then(|index| recipe.commands.get(index));
            drafted.silent.push(command.is_none_or(|it| it.is_silent));
            let aligned = self.align(recipe, &line, &text, files, macros);
            let Some(aligned) = aligned else {
                let stretches = vec![Stretch::Printed(text.clone())];
                drafted.lines.push((line, text, stretches));
                continue;
            };
            macros.fix_lost(&aligned.losses);
            drafted.has_lost_dependents |= aligned.losses.has_dependents;
            self.has_variable_program |= aligned.has_variable_program;
            for stretch in &aligned.stretches {
                if let Stretch::Drafted(context, drafts) = stretch {
                    election.vote(drafts, *context);
                }
            }
            drafted.lines.push((line, text, aligned.stretches));
        }
        drafted
    }

    fn align(
        &mut self,
        recipe: &Recipe,
        line: &PrintedLine,
        text: &str,
        files: &Files,
        macros: &Macros,
    ) -> Option<Aligned> {
        let printed = recipe.commands.get(line.command?)?;
        let origin = printed.origin.as_ref()?;
        let places = self.by_origin.get(&(recipe.makefile, origin))?;
        let blocks = places.iter().map(|place| (recipe.makefile, place.0));
        self.used_blocks.extend(blocks);
        let &[(block, place)] = &places[..] else {
            return None;
        };
        let block = (recipe.makefile, block);
        let command = &self.block(block).commands[place];
        let terms = match line.inline_file {
            Some(index) => command.inline_files.get(index)?,
            None => &command.terms,
        };
        self.found.insert((block, place, line.inline_file));
        if matches!(terms[..], [] | [Term::Text(_)]) {
            return None;
        }
        let terms = macros.terms(recipe.makefile, terms);
        let written = Expansion::of(&terms, macros.values(), files);
        let mut aligned = match line.inline_file {
            _ if self.host == Host::Windows => alignment::cmd_command(&written, files, text),
            Some(index) if printed.response_files.contains(&index) => {
                alignment::sh_file(&written, files, text, Context::Response)
            }
            Some(_) => alignment::sh_file(&written, files, text, Context::Text),
            None => alignment::sh_command(&written, files, text),
        };
        if line.is_specialized {
            aligned.losses.add_all(&written.spans);
        }
        Some(aligned)
    }

    /// Fixes the macros of each command that is in the build, but in no line: a followed call, say.
    pub fn fix_the_rest(&self, macros: &mut Macros) {
        let mut blocks: Vec<_> = self.used_blocks.iter().copied().collect();
        blocks.sort_unstable();
        for block in blocks {
            for (place, command) in self.block(block).commands.iter().enumerate() {
                let Command {
                    terms,
                    inline_files,
                    ..
                } = command;
                let files = inline_files.iter().enumerate();
                let texts = files.map(|(index, terms)| (Some(index), terms));
                for (file, terms) in texts.chain([(None, terms)]) {
                    if !self.found.contains(&(block, place, file)) {
                        macros.fix_call(&macros.terms(block.0, terms));
                    }
                }
            }
        }
    }
}

/// The text, with `sample` for each stem.
pub fn spell(text: &Text, sample: Option<&str>) -> String {
    let word_for = |piece: &Piece| sample.filter(|_| *piece == Piece::Stem).map(Into::into);
    text.spell(word_for).into_owned()
}

impl DraftedRecipe {
    /// Its commands one by one.
    pub fn lines(&self, variables: &mut Variables<'_>, has_functions: bool) -> Vec<Line> {
        let mut lines: Vec<Line> = Vec::new();
        for ((printed, _, stretches), &is_silent) in self.lines.iter().zip(&self.silent) {
            let mut text = self.formula(stretches, variables, has_functions);
            let is_alone = !printed.continues && lines.last().is_none_or(|last| !last.continues);
            if printed.is_braced && is_alone && !printed.uses_functions {
                text = text.without_ends("{ ", "; }");
            }
            lines.push(Line {
                text,
                is_silent,
                ignores_failure: printed.ignores_failure,
                uses_functions: printed.uses_functions,
                continues: printed.continues,
            });
        }
        lines
    }

    /// The one line `whole`, with each of the recipe's lines that it holds as a formula.
    pub fn whole(
        &self,
        whole: &str,
        variables: &mut Variables<'_>,
        has_functions: bool,
    ) -> Formula {
        let mut formula = Formula::default();
        let mut rest = whole;
        for (_, text, stretches) in &self.lines {
            if let Some((before, after)) = rest.split_once(text) {
                formula.append(self.files.literal(before));
                formula.append(self.formula(stretches, variables, has_functions));
                rest = after;
            }
        }
        formula.append(self.files.literal(rest));
        formula
    }

    fn formula(
        &self,
        stretches: &[Stretch],
        variables: &mut Variables<'_>,
        has_functions: bool,
    ) -> Formula {
        let mut formula = Formula::default();
        for stretch in stretches {
            match stretch {
                Stretch::Printed(text) => {
                    formula.append(self.files.literal(text));
                }
                Stretch::Drafted(context, drafts) => {
                    let found = variables.formula(drafts, *context);
                    formula.append(match context {
                        Context::Text => in_quotes(found, has_functions),
                        Context::Response => in_quotes(found, false),
                        Context::Exact => found,
                        Context::Words | Context::Names => found.with_single_blanks().trimmed(),
                    });
                }
            }
        }
        formula
    }
}

/// The text as one word of sh. With `guards_values`, it stays one whatever its variables hold.
fn in_quotes(text: Formula, guards_values: bool) -> Formula {
    let mut word = Formula::from("'");
    for part in text.into_parts() {
        match part {
            Part::Text(text) => word.push_text(&text.replace('\'', r"'\''")),
            value if guards_values && Formula::from(value.clone()).has_variable() => {
                word.push(Part::Quoted(value.into()));
            }
            other => word.push(other),
        }
    }
    word.push_text("'");
    word
}
