//! The text of a command: literal stretches, and between them the pieces that have a meaning.
//!
//! ```text
//! .c.obj:
//!     cl /c $<        Compiler("cl"), " /c ", Stem, ".c"
//! app.lib: a.obj b.obj
//!     lib $@ $?       "lib app.lib ", Newer
//! ```

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

/// Something in a command that is more than its characters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    /// The name of a compiler, where the command starts it.
    Compiler(Box<Compiler>),
    /// `$?` in a translation: the inputs that the build will find to be newer than the target.
    Newer,
    /// In commands that many targets share: each one's name without directory and extension.
    Stem,
    /// The build tool that reads a translation.
    BuildTool,
}

/// A compiler's name in a command, with what may be put around it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Compiler {
    /// What starts it: `written`, unless a launcher has been added.
    pub name: String,
    /// The name as it is written, with any quotes.
    pub written: String,
    /// Whether ccache and its kin can stand before it.
    pub takes_launcher: bool,
    pub listing: HeaderListing,
    /// Whether it needs `/FS` to run beside another compile.
    pub locks_database: bool,
}

/// How a compile can be had to list its headers with `/showIncludes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum HeaderListing {
    /// The compiler has no such option, or the makefile takes the list for itself.
    Unavailable,
    /// The makefile passes the option already.
    Unasked,
    OnRequest,
    /// On request, and then it ignores `/MP`.
    SerializingOnRequest,
    /// On request, once the `>file` at the end of its line is out of the way.
    BehindRedirection,
    /// The list would go into a pipe or a file.
    Lost,
}

impl HeaderListing {
    /// Whether the option can be added at no cost.
    pub fn can_be_asked(self) -> bool {
        matches!(self, Self::OnRequest | Self::BehindRedirection)
    }

    /// Whether the list is then printed.
    pub fn prints(self) -> bool {
        self == Self::Unasked || self.can_be_asked()
    }
}

impl Piece {
    /// The piece as people read it. For a compiler, that is also what runs.
    pub fn as_str(&self) -> &str {
        match self {
            Self::Compiler(compiler) => &compiler.name,
            Self::Newer => "$?",
            Self::Stem => "*",
            Self::BuildTool => "$(MAKE)",
        }
    }
}

/// An element of a [`Text`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part<'a> {
    Literal(&'a str),
    Piece(&'a Piece),
}

/// Literal text with [`Piece`]s in it. Most commands have none, and are then one string.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Text {
    start: String,
    /// Each piece, with the literal text that follows it.
    rest: Vec<(Piece, String)>,
}

impl Text {
    pub fn push_str(&mut self, literal: &str) {
        match self.rest.last_mut() {
            Some((_, last)) => last.push_str(literal),
            None => self.start.push_str(literal),
        }
    }

    pub fn push(&mut self, piece: Piece) {
        self.rest.push((piece, String::new()));
    }

    pub fn push_part(&mut self, part: Part<'_>) {
        match part {
            Part::Literal(literal) => self.push_str(literal),
            Part::Piece(piece) => self.push(piece.clone()),
        }
    }

    /// Removes `suffix` from the last literal, and says whether that ended in it.
    pub fn strip_suffix(&mut self, suffix: &str) -> bool {
        let last = self
            .rest
            .last_mut()
            .map_or(&mut self.start, |(_, last)| last);
        let has_suffix = last.ends_with(suffix);
        if has_suffix {
            last.truncate(last.len() - suffix.len());
        }
        has_suffix
    }

    pub fn append(&mut self, other: &Self) {
        for part in other.parts() {
            self.push_part(part);
        }
    }

    /// The literals and pieces in order. A literal may be empty.
    pub fn parts(&self) -> impl Iterator<Item = Part<'_>> {
        let rest = self.rest.iter();
        let rest = rest.flat_map(|(piece, literal)| [Part::Piece(piece), Part::Literal(literal)]);
        std::iter::once(Part::Literal(&self.start)).chain(rest)
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.rest.iter().map(|(piece, _)| piece)
    }

    pub fn pieces_mut(&mut self) -> impl Iterator<Item = &mut Piece> {
        self.rest.iter_mut().map(|(piece, _)| piece)
    }

    pub fn contains(&self, piece: &Piece) -> bool {
        self.pieces().any(|own| own == piece)
    }

    pub fn is_blank(&self) -> bool {
        self.rest.is_empty() && self.start.trim().is_empty()
    }

    /// The text as people read it. For an action that is about to run, that is also what runs.
    pub fn to_str(&self) -> Cow<'_, str> {
        self.spell(|_| None)
    }

    /// [`Self::to_str`], with no copy.
    pub fn into_string(self) -> String {
        if self.rest.is_empty() {
            self.start
        } else {
            self.to_str().into_owned()
        }
    }

    /// The text as one string. A piece for which `word_for` has nothing is spelled as people read it.
    pub fn spell<'word>(
        &self,
        mut word_for: impl FnMut(&Piece) -> Option<Cow<'word, str>>,
    ) -> Cow<'_, str> {
        if self.rest.is_empty() {
            return Cow::Borrowed(&self.start);
        }
        let mut spelled = self.start.clone();
        for (piece, literal) in &self.rest {
            spelled.push_str(word_for(piece).as_deref().unwrap_or(piece.as_str()));
            spelled.push_str(literal);
        }
        Cow::Owned(spelled)
    }

    /// The text with `piece` wherever a literal has `word`.
    #[must_use]
    pub fn replace(&self, word: &str, piece: &Piece) -> Self {
        let mut replaced = Self::default();
        for part in self.parts() {
            let Part::Literal(literal) = part else {
                replaced.push_part(part);
                continue;
            };
            for (index, stretch) in literal.split(word).enumerate() {
                if index > 0 {
                    replaced.push(piece.clone());
                }
                replaced.push_str(stretch);
            }
        }
        replaced
    }

    /// The text with a piece in place of each span that a parser found.
    ///
    /// The spans are in order, and are bytes of the string in which each piece so far is
    /// `width(piece)` long. A span that is not within one literal is left as it is.
    #[must_use]
    pub fn with_pieces(
        &self,
        spans: impl IntoIterator<Item = (Range<usize>, Piece)>,
        width: impl Fn(&Piece) -> usize,
    ) -> Self {
        let mut spans = spans.into_iter().peekable();
        let mut marked = Self::default();
        let mut done = 0;
        for part in self.parts() {
            let mut literal = match part {
                Part::Literal(literal) => literal,
                Part::Piece(piece) => {
                    marked.push(piece.clone());
                    done += width(piece);
                    continue;
                }
            };
            let end = done + literal.len();
            while let Some((span, piece)) = spans.next_if(|(span, _)| span.start < end) {
                if span.start >= done && span.end <= end {
                    marked.push_str(&literal[..span.start - done]);
                    marked.push(piece);
                    literal = &literal[span.end - done..];
                    done = span.end;
                }
            }
            marked.push_str(literal);
            done = end;
        }
        marked
    }

    /// Whether `other` is this text with `stem` in place of each [`Piece::Stem`].
    pub fn with_stem_equals(&self, stem: &str, other: &Self) -> bool {
        let other = other.to_str();
        let mut rest: &str = &other;
        for part in self.parts() {
            let expected = match part {
                Part::Literal(literal) => literal,
                Part::Piece(Piece::Stem) => stem,
                Part::Piece(piece) => piece.as_str(),
            };
            let Some(after) = rest.strip_prefix(expected) else {
                return false;
            };
            rest = after;
        }
        rest.is_empty()
    }

    /// A word of letters and digits that is in none of `texts`.
    ///
    /// Parsers and macro functions work on strings. To pass a piece through one, spell it as such
    /// a word, and [`replace`](Self::replace) that in the result.
    pub fn unused_word<'a>(texts: impl IntoIterator<Item = &'a Self, IntoIter: Clone>) -> String {
        let texts = texts.into_iter();
        let mut word = String::from("Qx0z");
        while texts.clone().any(|text| text.to_str().contains(&word)) {
            word.insert(2, '0');
        }
        word
    }
}

impl From<String> for Text {
    fn from(literal: String) -> Self {
        Self {
            start: literal,
            rest: Vec::new(),
        }
    }
}

impl From<&str> for Text {
    fn from(literal: &str) -> Self {
        literal.to_owned().into()
    }
}

impl From<Piece> for Text {
    fn from(piece: Piece) -> Self {
        Self {
            start: String::new(),
            rest: vec![(piece, String::new())],
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.to_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_that_looks_like_a_piece_stays_a_literal() {
        let text = Text::from("echo $? * X").replace("X", &Piece::Newer);

        assert_eq!(text.pieces().collect::<Vec<_>>(), [&Piece::Newer]);
        assert_eq!(text.spell(|_| Some("a b".into())), "echo $? * a b");
    }

    #[test]
    fn spans_are_counted_across_the_pieces_that_are_there() {
        let text = Text::from("a X bb cc").replace("X", &Piece::Newer);
        let spans = [
            (0..1, Piece::Stem),
            (1..4, Piece::Stem),
            (7..9, Piece::BuildTool),
        ];

        assert_eq!(text.with_pieces(spans, |_| 1).to_str(), "* $? bb $(MAKE)");
    }

    #[test]
    fn a_pattern_equals_only_the_text_with_that_stem_everywhere() {
        let pattern = Text::from("cl X.c /FoX.obj").replace("X", &Piece::Stem);

        assert!(pattern.with_stem_equals("a", &"cl a.c /Foa.obj".into()));
        assert!(!pattern.with_stem_equals("a", &"cl a.c /Fob.obj".into()));
        assert!(!pattern.with_stem_equals("a", &"cl a.c /Foa.obj /Zi".into()));
    }

    #[test]
    fn an_unused_word_avoids_the_users_text() {
        let first = Text::unused_word([].iter());
        let texts = [Text::from(format!("echo {first} Qx00z"))];

        assert!(!texts[0].to_str().contains(&Text::unused_word(texts.iter())));
    }
}
