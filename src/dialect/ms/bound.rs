//! The result of an expansion: text, with marks where filename macros wait for a target.

use crate::diagnostic::{Problem, limit};
use crate::dialect::JournaledHost;
use crate::ir::{FileMacro, FilePart, Function};

/// Text with its ordinary macros expanded.
#[derive(Debug, Default)]
pub struct Bound {
    pub text: String,
    /// In order, each with the offset in `text` where it stands.
    pub marks: Vec<(usize, Mark)>,
}

/// What the text alone cannot say.
#[derive(Debug)]
pub enum Mark {
    /// The next character had a caret before it.
    Escaped,
    /// `$(MAKE)` was invoked here.
    Make,
    File(FileMacro, FilePart),
    /// A call that waits for a filename macro in its arguments.
    Call(Function, Vec<Bound>),
    /// The command's inline file with this index, and its name.
    Inline(usize, Bound),
}

impl Mark {
    /// Whether it stands for text that is not known yet.
    pub fn is_hole(&self) -> bool {
        !matches!(self, Self::Escaped | Self::Make)
    }
}

impl Bound {
    pub fn has_holes(&self) -> bool {
        self.marks.iter().any(|(_, mark)| mark.is_hole())
    }

    /// The first filename macro that `wanted` accepts.
    pub fn find_file(&self, wanted: fn(FileMacro) -> bool) -> Option<FileMacro> {
        self.marks.iter().find_map(|(_, mark)| match mark {
            Mark::File(file, _) => Some(*file).filter(|file| wanted(*file)),
            Mark::Call(_, arguments) => arguments.iter().find_map(|inner| inner.find_file(wanted)),
            Mark::Inline(_, name) => name.find_file(wanted),
            Mark::Escaped | Mark::Make => None,
        })
    }

    /// A list of dependents as it reads for one target.
    pub fn for_target(&self, target: &str, host: &mut JournaledHost) -> Result<Self, Problem> {
        let mut filled = Self::default();
        let mut done = 0;
        for (offset, mark) in &self.marks {
            filled.text.push_str(&self.text[done..*offset]);
            done = *offset;
            match mark {
                Mark::Escaped => filled.mark(Mark::Escaped),
                Mark::File(file @ (FileMacro::Target | FileMacro::Stem), part) => {
                    filled.text.push_str(&file.select(*part, target));
                }
                Mark::Call(function, arguments) => {
                    let texts = (arguments.iter())
                        .map(|argument| Ok(argument.for_target(target, host)?.text))
                        .collect::<Result<Vec<_>, Problem>>()?;
                    filled.text.push_str(&apply(*function, &texts, host)?);
                }
                _ => {}
            }
            limit::EXPANSION_SIZE.check(filled.text.len())?;
        }
        filled.text.push_str(&self.text[done..]);
        Ok(filled)
    }

    /// Adds a mark at the end of the text.
    pub fn mark(&mut self, mark: Mark) {
        self.marks.push((self.text.len(), mark));
    }

    /// How deeply calls nest in it.
    pub fn depth(&self) -> usize {
        let inner = self.marks.iter().filter_map(|(_, mark)| match mark {
            Mark::Call(_, arguments) => arguments.iter().map(Self::depth).max(),
            _ => None,
        });
        inner.max().map_or(0, |depth| depth + 1)
    }
}

/// The result of a macro function whose arguments are all known.
pub fn apply(
    function: Function,
    texts: &[String],
    host: &mut JournaledHost,
) -> Result<String, Problem> {
    // Asking makes the directory a fact of the journal, so no other function asks.
    let directory = if function == Function::AbsolutePath {
        host.directory()
    } else {
        String::new()
    };
    limit::EXPANSION_SIZE.check(function.size_bound(texts, &directory))?;
    Ok(function.apply(texts, &directory))
}
