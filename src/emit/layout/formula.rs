//! Text with variables in it, as a translation writes it. Nothing here is escaped for a build tool.

use rustc_hash::FxHashMap;

use crate::emit::graph::{CommandLine, PathId, Segment};
use crate::emit::outline::{FileName, Portion, ValueId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    Text(String),
    Variable(ValueId),
    /// A list of names that the translation has given a name of its own.
    List(String),
    /// The names of the target that the command runs for.
    File(FileName, Portion),
    /// What `%` has matched in a pattern rule.
    Match,
    BuildTool,
    Replace {
        from: String,
        to: String,
        subject: Formula,
    },
    /// The words of a list, each after the same text.
    Prefixed(String, Formula),
    /// Text that stands between sh's single quotes, and may come to hold one.
    Quoted(Formula),
}

/// No two texts in it are neighbours.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Formula(Vec<Part>);

/// One or more names in a list of targets or prerequisites.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Entry {
    Path(PathId),
    /// Names that no build tool needs to escape.
    Plain(Formula),
}

impl Formula {
    pub fn parts(&self) -> &[Part] {
        &self.0
    }

    /// Its text, if it has nothing else.
    pub fn as_text(&self) -> Option<&str> {
        match &self.0[..] {
            [] => Some(""),
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }

    pub fn push_text(&mut self, text: &str) {
        match self.0.last_mut() {
            Some(Part::Text(last)) => last.push_str(text),
            _ if text.is_empty() => {}
            _ => self.0.push(Part::Text(text.to_owned())),
        }
    }

    pub fn push(&mut self, part: Part) {
        match part {
            Part::Text(text) => self.push_text(&text),
            other => self.0.push(other),
        }
    }

    pub fn append(&mut self, other: Self) {
        for part in other.0 {
            self.push(part);
        }
    }

    /// The formula with `change` applied to each part that has no others inside it.
    #[must_use]
    pub fn map(&self, change: &mut impl FnMut(&Part) -> Self) -> Self {
        let mut changed = Self::default();
        for part in &self.0 {
            match part {
                Part::Replace { from, to, subject } => changed.push(Part::Replace {
                    from: from.clone(),
                    to: to.clone(),
                    subject: subject.map(change),
                }),
                Part::Prefixed(prefix, list) => {
                    changed.push(Part::Prefixed(prefix.clone(), list.map(change)));
                }
                Part::Quoted(text) => changed.push(Part::Quoted(text.map(change))),
                _ => changed.append(change(part)),
            }
        }
        changed
    }

    /// The formula with each of these whole words replaced.
    #[must_use]
    pub fn with_words(&self, words: &FxHashMap<&str, &Self>) -> Self {
        self.map(&mut |part| {
            let Part::Text(text) = part else {
                return part.clone().into();
            };
            let mut changed = Self::default();
            for (index, word) in text.split(' ').enumerate() {
                changed.push_text(if index > 0 { " " } else { "" });
                changed.append(
                    words
                        .get(word)
                        .map_or_else(|| word.into(), |&it| it.clone()),
                );
            }
            changed
        })
    }

    /// Whether `is_wanted` holds for a part at any depth. It does not look into variables.
    pub fn has(&self, is_wanted: &impl Fn(&Part) -> bool) -> bool {
        self.0.iter().any(|part| match part {
            _ if is_wanted(part) => true,
            Part::Replace { subject: inner, .. }
            | Part::Prefixed(_, inner)
            | Part::Quoted(inner) => inner.has(is_wanted),
            _ => false,
        })
    }

    pub fn has_variable(&self) -> bool {
        self.has(&|part| matches!(part, Part::Variable(_)))
    }

    pub fn into_parts(self) -> Vec<Part> {
        self.0
    }

    /// The formula without this start and end, if it has both.
    #[must_use]
    pub fn without_ends(mut self, start: &str, end: &str) -> Self {
        let has_start = matches!(self.0.first(), Some(Part::Text(it)) if it.starts_with(start));
        if has_start
            && let Some(Part::Text(last)) = self.0.last_mut()
            && last.ends_with(end)
        {
            last.truncate(last.len() - end.len());
            if let Some(Part::Text(first)) = self.0.first_mut() {
                first.drain(..start.len());
            }
        }
        self
    }

    pub fn uses_stem(&self) -> bool {
        self.has(&|part| matches!(part, Part::File(_, Portion::Stem)))
    }

    /// The formula with one blank in place of each run of them.
    #[must_use]
    pub fn with_single_blanks(mut self) -> Self {
        for part in &mut self.0 {
            if let Part::Text(text) = part {
                let mut was_blank = false;
                *text = text.replace('\t', " ");
                text.retain(|character| {
                    let is_repeat = was_blank && character == ' ';
                    was_blank = character == ' ';
                    !is_repeat
                });
            }
        }
        self
    }

    /// The formula without blanks at its ends.
    #[must_use]
    pub fn trimmed(mut self) -> Self {
        if let Some(Part::Text(first)) = self.0.first_mut() {
            *first = first.trim_start_matches([' ', '\t']).to_owned();
        }
        // A backslash before the last blank makes that a part of the word.
        if let Some(Part::Text(last)) = self.0.last_mut()
            && !last.ends_with("\\ ")
        {
            last.truncate(last.trim_end_matches([' ', '\t']).len());
        }
        self.0.retain(|part| *part != Part::Text(String::new()));
        self
    }
}

impl From<Part> for Formula {
    fn from(part: Part) -> Self {
        let mut formula = Self::default();
        formula.push(part);
        formula
    }
}

impl From<&str> for Formula {
    fn from(text: &str) -> Self {
        Part::Text(text.to_owned()).into()
    }
}

impl From<&CommandLine> for Formula {
    fn from(command: &CommandLine) -> Self {
        let mut formula = Self::default();
        for segment in &command.segments {
            match segment {
                Segment::Text(text) => formula.push_text(text),
                Segment::Source => formula.push(Part::File(FileName::Source, Portion::Whole)),
                Segment::Target => formula.push(Part::File(FileName::Target, Portion::Whole)),
                Segment::Stem => formula.push(Part::File(FileName::Target, Portion::Stem)),
                Segment::BuildTool => formula.push(Part::BuildTool),
            }
        }
        formula
    }
}
