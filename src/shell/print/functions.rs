//! Cuts a file of sh functions down to those that some text calls.
//!
//! Such a file is a heading and then definitions. Each starts in the first column, under its comment:
//!
//! ```text
//! # Prints a line.
//! cmd_say() { printf '%s%s\n' "$1" "$cmd_eol"; }
//! cmd_eol=
//! ```
//!
//! Any word that is a definition's name counts as a use, so a mistake only keeps too much.

use memchr::memmem;
use rustc_hash::{FxHashMap, FxHashSet};

/// The name of the file, in a translation's support directory.
pub const FILE: &str = "cmd.sh";

/// Every function's and variable's name starts so.
const PREFIX: &str = "cmd_";

/// Takes the place of the only function that starts nmake.
const NO_BATCH_FILES: &str = include_str!("../../../templates/support/detached.sh");

/// A parsed file of functions.
pub struct Functions<'a> {
    heading: &'a str,
    definitions: Vec<Definition<'a>>,
}

/// A function or a variable.
#[derive(Clone, Copy)]
struct Definition<'a> {
    name: &'a str,
    /// Its lines, with the comment above.
    text: &'a str,
}

impl<'a> Functions<'a> {
    /// Reads the file. Its first paragraph is the heading; other comments that stand alone are dropped.
    pub fn parse(file: &'a str) -> Self {
        let (heading, body) = file.split_once("\n\n").unwrap_or((file, ""));
        let mut definitions: Vec<Definition<'a>> = Vec::new();
        let mut comment_start = None;
        let mut definition_start = 0;
        let mut end = 0;
        for line in body.split_inclusive('\n') {
            let start = end;
            end += line.len();
            if line.starts_with('#') {
                comment_start.get_or_insert(start);
                continue;
            }
            let comment_start = comment_start.take();
            if let Some(name) = defined_name(line) {
                definition_start = comment_start.unwrap_or(start);
                let text = &body[definition_start..end];
                definitions.push(Definition { name, text });
            } else if line != "\n"
                && let Some(last) = definitions.last_mut()
            {
                last.text = &body[definition_start..end];
            }
        }
        Self {
            heading,
            definitions,
        }
    }

    /// Keeps what `callers` use, directly or through other functions.
    pub fn keep_used_by<'t>(&mut self, callers: impl IntoIterator<Item = &'t str>) {
        let by_name: FxHashMap<_, _> = (self.definitions.iter())
            .map(|definition| (definition.name, definition))
            .collect();
        let known = |word: &str| by_name.get(word).copied();
        let mut waiting: Vec<_> = (callers.into_iter().flat_map(names_in))
            .filter_map(known)
            .collect();
        let mut used = FxHashSet::default();
        while let Some(definition) = waiting.pop() {
            if used.insert(definition.name) {
                waiting.extend(definition.uses().filter_map(known));
            }
        }
        self.definitions
            .retain(|definition| used.contains(definition.name));
    }

    /// Adds the definitions that only `other` has. Both must be cuts of one file.
    pub fn merge(&mut self, other: &Self) {
        for definition in &other.definitions {
            if !(self.definitions.iter()).any(|own| own.name == definition.name) {
                self.definitions.push(*definition);
            }
        }
    }

    /// Makes a batch file that only the build finds an error, where it would be left to nmake.
    pub fn detach(&mut self) {
        for replacement in Functions::parse(NO_BATCH_FILES).definitions {
            for definition in &mut self.definitions {
                if definition.name == replacement.name {
                    *definition = replacement;
                }
            }
        }
    }

    /// Whether it defines nothing.
    pub fn is_empty(&self) -> bool {
        self.definitions.is_empty()
    }

    /// The file's content. A blank line sets off each definition that has more than one line.
    pub fn text(&self) -> String {
        let mut text = format!("{}\n", self.heading);
        let mut follows_long = true;
        for definition in &self.definitions {
            let is_long = definition.text.lines().count() > 1;
            if is_long || follows_long {
                text.push('\n');
            }
            text.push_str(definition.text);
            follows_long = is_long;
        }
        text
    }
}

impl<'a> Definition<'a> {
    fn uses(&self) -> impl Iterator<Item = &'a str> {
        let is_code = |line: &&str| !line.trim_start().starts_with('#');
        self.text.lines().filter(is_code).flat_map(names_in)
    }
}

/// The name that a line starts to define.
fn defined_name(line: &str) -> Option<&str> {
    if !line.starts_with(PREFIX) {
        return None;
    }
    let name = first_name(line);
    line[name.len()..].starts_with(['=', '(']).then_some(name)
}

/// The words of the text that may name a definition.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    memmem::find_iter(text.as_bytes(), PREFIX).map(|start| first_name(&text[start..]))
}

fn first_name(text: &str) -> &str {
    let is_end = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    &text[..text.find(is_end).unwrap_or(text.len())]
}

#[cfg(test)]
mod tests {
    use super::Functions;

    const FILE: &str = "\
# Heading.

cmd_end='
'
# A section.

# Unlike cmd_shout.
cmd_say() {
  # cmd_shout is louder.
  printf %s \"$1$cmd_end\"
}
cmd_say_twice() { cmd_say; cmd_say; }

cmd_shout() { cmd_shout; }
";

    fn cut(caller: &str) -> Functions<'static> {
        let mut functions = Functions::parse(FILE);
        functions.keep_used_by([caller]);
        functions
    }

    #[test]
    fn a_function_brings_its_comment_and_what_its_code_uses() {
        let expected = "\
# Heading.

cmd_end='
'

# Unlike cmd_shout.
cmd_say() {
  # cmd_shout is louder.
  printf %s \"$1$cmd_end\"
}
";
        assert_eq!(cut("x=$(cmd_say a)").text(), expected);
        assert!(cut("cl cmd_line.c").is_empty());
    }

    #[test]
    fn two_cuts_merge_into_the_cut_for_both() {
        let (first, second) = (cut("cmd_say").text(), cut("cmd_shout $cmd_end").text());
        let mut merged = Functions::parse(&first);
        merged.merge(&Functions::parse(&second));
        assert_eq!(merged.text(), cut("cmd_say; cmd_shout").text());
    }
}
