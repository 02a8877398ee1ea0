//! Turns one edge's command into a rule's, by putting `Source` and `Target` in place of its files.

use super::graph::{CommandLine, Segment};

impl CommandLine {
    /// For a command with no stem: each whole word that is `source` or `target` stands for that
    /// file. `None` if no word is the source.
    ///
    /// ```text
    /// cc -c a.c -o a.o -MF a.o.d        cc -c Source -o Target -MF a.o.d
    /// ```
    pub fn with_words_as_files(&self, source: &str, target: &str) -> Option<Self> {
        let [Segment::Text(text)] = &self.segments[..] else {
            return None;
        };
        let mut segments = Vec::new();
        for spaced in text.split_inclusive(' ') {
            let word = spaced.trim_end();
            let mut rest = spaced;
            if word == source || word == target {
                segments.push(if word == source {
                    Segment::Source
                } else {
                    Segment::Target
                });
                rest = &spaced[word.len()..];
            }
            match segments.last_mut() {
                Some(Segment::Text(last)) => last.push_str(rest),
                _ => segments.push(Segment::Text(rest.to_owned())),
            }
        }
        segments.contains(&Segment::Source).then(|| Self {
            segments,
            ..self.clone()
        })
    }

    /// For a command with stems: `file` takes the place of each one that stands between
    /// `directory` and `extension`, unless a longer name holds them.
    ///
    /// ```text
    /// cl src/Stem.c old/src/Stem.c        cl Source old/src/Stem.c
    /// ```
    pub fn replace_stemmed_name(&mut self, directory: &str, extension: &str, file: &Segment) {
        for index in 1..self.segments.len().saturating_sub(1) {
            let [
                Segment::Text(before),
                stem @ Segment::Stem,
                Segment::Text(after),
            ] = &mut self.segments[index - 1..=index + 1]
            else {
                continue;
            };
            let Some(start) = before.strip_suffix(directory) else {
                continue;
            };
            if !start.ends_with(['/', '.', '-', '_']) && after.starts_with(extension) {
                before.truncate(start.len());
                after.drain(..extension.len());
                *stem = file.clone();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{CommandLine, Segment};
    use crate::action::{Piece, Text};

    fn text(text: &str) -> Segment {
        Segment::Text(text.to_owned())
    }

    #[test]
    fn only_whole_words_become_files() {
        let command = CommandLine::from("cc a.c -o a.o a.o.d".to_owned());

        let rule = command.with_words_as_files("a.c", "a.o").unwrap();

        let expected = [
            text("cc "),
            Segment::Source,
            text(" -o "),
            Segment::Target,
            text(" a.o.d"),
        ];
        assert_eq!(rule.segments, expected);
        assert_eq!(command.with_words_as_files("b.c", "a.o"), None);
    }

    #[test]
    fn a_longer_name_keeps_its_stem() {
        let written = Text::from("cl src/X.c old/src/X.c").replace("X", &Piece::Stem);
        let mut command = CommandLine::from(&written);

        command.replace_stemmed_name("src/", ".c", &Segment::Source);

        let expected = [
            text("cl "),
            Segment::Source,
            text(" old/src/"),
            Segment::Stem,
            text(".c"),
        ];
        assert_eq!(command.segments, expected);
    }
}
