//! The makefiles' dependency lines, with each written name tied to its path in the graph.

use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::alignment::Context;
use super::draft::{self, Draft, Drafter};
use super::election::Election;
use super::expansion::Expansion;
use super::files::Files;
use super::macros::{Macros, MakefileId};
use super::notebook::{self, Makefile};
use super::recipes::BlockId;
use super::words::{Spelling, WrittenWord};
use crate::emit::cmd::is_plain;
use crate::emit::graph::{Graph, PathId};
use crate::emit::outline::{Term, ValueId};
use crate::host::name;

/// What a line has between two of its own blanks: a name, or a macro with any number of them.
#[derive(Debug)]
pub struct Item {
    /// Those of its names that are in the graph.
    pub paths: Vec<PathId>,
    /// None if it has no macro, or a name that cannot be written with one.
    pub drafts: Option<Vec<Draft>>,
    /// The macros in it, at any depth.
    pub macros: Vec<ValueId>,
}

#[derive(Debug)]
pub struct DependencyLine {
    pub block: BlockId,
    pub has_commands: bool,
    /// What goes before each of its names, in a makefile of another directory.
    pub prefix: String,
    pub targets: Vec<Item>,
    pub dependents: Vec<Item>,
}

#[derive(Debug, Default)]
pub struct DependencyLines {
    pub lines: Vec<DependencyLine>,
    /// The indices of the lines that have each target.
    pub by_target: FxHashMap<PathId, Vec<usize>>,
    /// The first spelling of a path that has a macro.
    pub spellings: FxHashMap<PathId, Vec<Draft>>,
}

/// Finds a path by any spelling. Only hashes are kept, since a large graph has many paths.
pub struct PathIndex(FxHashMap<u64, PathId>);

impl PathIndex {
    pub fn new(graph: &Graph) -> Self {
        let mut by_hash = FxHashMap::with_capacity_and_hasher(graph.paths.len(), FxBuildHasher);
        let mut key = String::new();
        for (path, id) in graph.paths.iter().zip(0..) {
            name::key_into(path, &mut key);
            by_hash.entry(FxBuildHasher.hash_one(&key)).or_insert(id);
        }
        Self(by_hash)
    }

    pub fn find(&self, spelling: &str) -> Option<PathId> {
        let hash = FxBuildHasher.hash_one(name::key(spelling));
        self.0.get(&hash).copied()
    }
}

pub struct LineReader<'a> {
    pub graph: &'a Graph,
    pub paths: &'a PathIndex,
    pub macros: &'a mut Macros,
    pub election: &'a mut Election,
    /// How much a name's spelling counts in the election.
    pub context: Context,
    pub found: DependencyLines,
}

impl LineReader<'_> {
    /// Reads the lines of a makefile that have a target in the graph.
    pub fn read(&mut self, id: MakefileId, makefile: &Makefile) {
        let prefix = notebook::prefix(&makefile.directory);
        for (index, block) in makefile.outline.blocks.iter().enumerate() {
            if block.is_rule {
                continue;
            }
            let targets = self.items(id, &block.targets, &prefix);
            let mut paths = targets.iter().flat_map(|item| &item.paths).peekable();
            if paths.peek().is_none() {
                if id == 0 {
                    self.macros.fix_all(&self.macros.terms(id, &block.targets));
                }
                continue;
            }
            for &path in paths {
                let lines = self.found.by_target.entry(path).or_default();
                lines.push(self.found.lines.len());
            }
            let dependents = self.items(id, &block.dependents, &prefix);
            self.found.lines.push(DependencyLine {
                block: (id, index),
                has_commands: !block.commands.is_empty(),
                prefix: prefix.clone(),
                targets,
                dependents,
            });
        }
    }

    /// The drafts for the directory of an inference rule, whose name in the graph is `directory`.
    pub fn directory(
        &mut self,
        id: MakefileId,
        terms: &[Term],
        directory: &str,
    ) -> Option<Vec<Draft>> {
        let files = Files::default();
        let line = Expansion::of(&self.macros.terms(id, terms), self.macros.values(), &files);
        let range = 0..line.text.trim_end_matches(['/', '\\']).len();
        if line.spans.is_empty() || name::key(&line.text) != name::key(directory) {
            return None;
        }
        let spelling = spell_name(&line.text, range.clone(), directory, true)?;
        let drafts = Drafter::new(&line, &files).drafts(range, &spelling);
        self.election.vote(&drafts, self.context);
        Some(drafts)
    }

    fn items(&mut self, id: MakefileId, terms: &[Term], prefix: &str) -> Vec<Item> {
        let files = Files::default();
        let line = Expansion::of(&self.macros.terms(id, terms), self.macros.values(), &files);
        let chunks = chunks(&line).into_iter();
        chunks
            .map(|chunk| self.item(&line, chunk, prefix))
            .collect()
    }

    fn item(&mut self, line: &Expansion, chunk: Range<usize>, prefix: &str) -> Item {
        let files = Files::default();
        let mut paths = Vec::new();
        let has_macros = line.has_spans_in(&chunk);
        let mut spelling = has_macros.then(|| Spelling::starting_at(chunk.start));
        for word in words(&line.text, chunk.clone()) {
            let path = self
                .paths
                .find(&[prefix, &line.text[word.clone()]].concat());
            paths.extend(path);
            if !has_macros {
                continue;
            }
            let name = path.and_then(|path| self.graph.path(path).strip_prefix(prefix));
            let spelled =
                name.filter(|name| is_plain(name) && (prefix.is_empty() || is_plain(prefix)));
            let spelled = spelled
                .and_then(|name| spell_name(&line.text, word.clone(), name, prefix.is_empty()));
            let (Some(path), Some(spelled)) = (path, spelled) else {
                spelling = None;
                continue;
            };
            if prefix.is_empty() && line.has_macro_within(&word) {
                let drafts = || Drafter::new(line, &files).drafts(word.clone(), &spelled);
                self.found.spellings.entry(path).or_insert_with(drafts);
            }
            if let Some(spelling) = &mut spelling {
                spelling.keep(&line.text[spelling.end()..word.start]);
                spelling.append(&spelled);
            }
        }

        let mut all = draft::Losses::default();
        all.add_all(super::expansion::spans_near(&line.spans, &chunk));
        self.macros.fix_all(&all.terms);
        let drafts = spelling.map(|mut spelling| {
            spelling.keep(&line.text[spelling.end()..chunk.end]);
            Drafter::new(line, &files).drafts(chunk, &spelling)
        });
        match &drafts {
            Some(drafts) => {
                self.election.vote(drafts, self.context);
                self.fix_parts_of_names(drafts, &all.macros);
            }
            None => self.macros.fix_lost(&all),
        }
        Item {
            paths,
            drafts,
            macros: all.macros,
        }
    }

    /// Fixes each macro that is no list of whole names. The order of the steps rests on their names.
    fn fix_parts_of_names(&mut self, drafts: &[Draft], written: &[ValueId]) {
        let mut drafted = Vec::new();
        draft::visit(drafts, &mut |draft| {
            if let Draft::Macro(used) = draft {
                drafted.push(used.id);
                if used.is_glued {
                    self.macros.fix_all(&[Term::Macro(used.id)]);
                }
            }
        });
        if drafted.len() < written.len() {
            for &id in written {
                self.macros.fix(id);
            }
        }
    }
}

/// The written name, spelled as the graph's.
fn spell_name(text: &str, word: Range<usize>, name: &str, keeps_dot: bool) -> Option<Spelling> {
    // Nearly all differ in their slashes alone, and a large graph has many.
    let turned = |byte: u8| if byte == b'\\' { b'/' } else { byte };
    if text[word.clone()].bytes().map(turned).eq(name.bytes()) {
        return Some(Spelling::same_length(word.start, name));
    }
    let letters: Vec<_> = name.chars().map(|letter| (letter, false)).collect();
    let spelling = WrittenWord::name(text, word.clone()).spell(&letters, keeps_dot)?;
    let spelled = spelling.get(word);
    (spelled == name || spelled.strip_prefix("./") == Some(name)).then_some(spelling)
}

fn words(text: &str, range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let words = text[range].split_ascii_whitespace();
    words.map(move |word| {
        let start = word.as_ptr().addr() - text.as_ptr().addr();
        start..start + word.len()
    })
}

/// The ranges between the blanks that are in no macro. That of an empty macro is empty.
fn chunks(line: &Expansion) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut done = 0;
    for span in &line.spans {
        pieces.extend(words(&line.text, done..span.range.start));
        pieces.push(span.range.clone());
        done = span.range.end;
    }
    pieces.extend(words(&line.text, done..line.text.len()));
    let mut chunks: Vec<Range<usize>> = Vec::new();
    for piece in pieces {
        match chunks.last_mut() {
            Some(last) if last.end == piece.start => last.end = piece.end,
            _ => chunks.push(piece),
        }
    }
    chunks
}
