//! The comment in which a template says what its format can do.
//!
//! The comment starts a line and holds one TOML table:
//!
//! ```text
//! {# [format]
//! file = "build.ninja"
//! reads_show_includes = true
//! #}
//! ```
//!
//! Only [`Format`](super::Format) reads the result. Its methods say what each key means.

use serde::Deserialize;

use crate::diagnostic::{Diagnostic, Location, Problem, Result};

const OPENING: &str = "{#";
const HEADER: &str = "[format]";
const CLOSING: &str = "#}";

/// The table. A key that is left out promises nothing.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Declaration {
    /// The name under which `file` applies.
    pub name: Option<Word>,
    pub file: Option<Word>,
    pub builds: bool,
    pub program: Option<Word>,
    pub state_files: Vec<String>,
    pub nested_options: Option<Vec<String>>,
    pub keep_going_options: Vec<String>,
    pub reads_show_includes: bool,
    pub makes_output_directories: bool,
    pub notices_changed_commands: Option<bool>,
    pub remembers_runs: bool,
    pub has_pools: bool,
    pub has_special_targets: bool,
    pub keeps_precious_files: bool,
    pub has_text_functions: bool,
    pub reserved_variables: Vec<String>,
    pub lists_compilations: bool,
    pub lists_targets: bool,
    pub companions: Vec<Companion>,
    pub conditionals: Option<Word>,
    pub indents_statements: bool,
    pub mark: Mark,
    pub encoding: Encoding,
    pub refused_names: Vec<NameRule>,
}

impl Default for Declaration {
    fn default() -> Self {
        Self {
            name: None,
            file: None,
            builds: true,
            program: None,
            state_files: Vec::new(),
            nested_options: None,
            keep_going_options: Vec::new(),
            reads_show_includes: false,
            makes_output_directories: false,
            notices_changed_commands: None,
            remembers_runs: false,
            has_pools: true,
            has_special_targets: false,
            keeps_precious_files: false,
            has_text_functions: false,
            reserved_variables: Vec::new(),
            lists_compilations: false,
            lists_targets: false,
            companions: Vec::new(),
            conditionals: None,
            indents_statements: false,
            mark: Mark::Text,
            encoding: Encoding::Bytes,
            refused_names: Vec::new(),
        }
    }
}

/// A file that is written beside the format's own.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Companion {
    pub file: Word,
    pub template: Word,
    /// Whether it is written only under `--toolchain`.
    #[serde(default)]
    pub for_toolchain: bool,
}

/// What tells a file of ours from the user's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    /// Words, anywhere near the start.
    Text,
    /// Blanks at the very start. JSON has no comments, and clangd refuses unknown keys.
    Blanks,
}

/// How a name that is not UTF-8 is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
pub enum Encoding {
    /// As its own bytes, which is what a build tool needs.
    #[serde(rename = "bytes")]
    Bytes,
    /// As valid UTF-8, which is what a reader of JSON needs.
    #[serde(rename = "utf-8")]
    Utf8,
}

/// Names that the format cannot hold. Any one of the tests refuses a name.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NameRule {
    #[serde(default)]
    containing: AsciiSet,
    starting: Option<Word>,
    ending: Option<Word>,
    /// Whether to refuse a name whose `[...]`, read as a wildcard, matches another file.
    #[serde(default)]
    pub matching_another: bool,
    pub reason: String,
}

impl NameRule {
    /// Whether the name's spelling alone breaks the rule.
    pub fn refuses_spelling(&self, name: &str) -> bool {
        self.containing.occurs_in(name)
            || self
                .starting
                .as_ref()
                .is_some_and(|start| name.starts_with(start.as_str()))
            || self
                .ending
                .as_ref()
                .is_some_and(|end| name.ends_with(end.as_str()))
    }
}

/// Text that is neither empty nor more than one line.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Word(String);

impl Word {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl TryFrom<String> for Word {
    type Error = &'static str;

    fn try_from(text: String) -> std::result::Result<Self, Self::Error> {
        if text.is_empty() || text.contains(['\n', '\r', '\0']) {
            return Err("expected one line of text that is not empty");
        }
        Ok(Self(text))
    }
}

/// A flag for each byte, since every name of a large graph is tested. `None` is the empty set.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
struct AsciiSet(Option<Box<[bool; 256]>>);

impl AsciiSet {
    fn occurs_in(&self, text: &str) -> bool {
        self.0
            .as_ref()
            .is_some_and(|members| text.bytes().any(|byte| members[usize::from(byte)]))
    }
}

impl TryFrom<String> for AsciiSet {
    type Error = &'static str;

    fn try_from(characters: String) -> std::result::Result<Self, Self::Error> {
        if !characters.is_ascii() {
            return Err("expected ASCII characters");
        }
        let mut members = Box::new([false; 256]);
        for byte in characters.bytes() {
            members[usize::from(byte)] = true;
        }
        Ok(Self(Some(members)))
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    format: Declaration,
}

impl Declaration {
    /// The declaration in `source`, which is the text of the template `file`.
    pub fn find(file: &str, source: &str) -> Result<Option<Self>> {
        let error = |offset, message: &str| {
            let problem = Problem::Translation(format!("invalid format declaration: {message}"));
            Diagnostic::from(problem).at(location(file, source, offset))
        };
        let mut starts = table_starts(source);
        let Some(start) = starts.next() else {
            return Ok(None);
        };
        if let Some(second) = starts.next() {
            return Err(error(second, "the template has one already"));
        }
        let Some((table, _)) = source[start..].split_once(CLOSING) else {
            return Err(error(start, "the comment has no end"));
        };
        // Jinja allows a sign before the end of a comment.
        let table = table.strip_suffix(['-', '+']).unwrap_or(table);
        let Document { format } = toml::from_str(table).map_err(|cause| {
            error(
                start + cause.span().map_or(0, |span| span.start),
                cause.message(),
            )
        })?;
        if format.lists_compilations && format.builds {
            return Err(error(start, "'lists_compilations' needs 'builds = false'"));
        }
        if format.lists_targets && format.builds {
            return Err(error(start, "'lists_targets' needs 'builds = false'"));
        }
        Ok(Some(format))
    }
}

/// The offset of each `[format]` that opens a comment at the start of a line.
fn table_starts(source: &str) -> impl Iterator<Item = usize> {
    source
        .match_indices(HEADER)
        .map(|(offset, _)| offset)
        .filter(|&offset| {
            let before = source[..offset].trim_end().trim_end_matches(['-', '+']);
            before
                .strip_suffix(OPENING)
                .is_some_and(|rest| rest.is_empty() || rest.ends_with('\n'))
        })
}

fn location(file: &str, source: &str, offset: usize) -> Location {
    let index = source
        .bytes()
        .take(offset)
        .filter(|&byte| byte == b'\n')
        .count();
    Location {
        file: file.to_owned(),
        line: u32::try_from(index + 1).unwrap_or(u32::MAX),
        text: source.lines().nth(index).map(str::to_owned),
        span: None,
    }
}

#[cfg(test)]
mod tests {
    use super::Declaration;

    #[test]
    fn the_comment_is_found_in_each_spelling() {
        for source in [
            "{# [format]\nbuilds = false\n#}",
            "{# Licence #}\n{#\n[format]\nbuilds = false #}\ntext",
            "{#- [format]\nbuilds = false\n-#}",
        ] {
            assert!(
                !Declaration::find("a.j2", source).unwrap().unwrap().builds,
                "{source}"
            );
        }
    }

    #[test]
    fn other_text_is_no_declaration() {
        for source in [
            "[format]\nbuilds = false",
            "{# see [format] #}",
            "a {# [format] #}",
        ] {
            assert_eq!(Declaration::find("a.j2", source).unwrap(), None, "{source}");
        }
    }

    #[test]
    fn a_mistake_is_reported_at_its_line() {
        for (table, line, message) in [
            (
                "builds = true\nbiulds = true\n#}",
                4,
                "unknown field `biulds`",
            ),
            ("builds = 'no'\n#}", 3, "expected a boolean"),
            ("\nmark = 'x'\n#}", 4, "unknown variant `x`"),
            ("file = ''\n#}", 3, "not empty"),
            (
                "refused_names = [{ containing = 'é', reason = '' }]\n#}",
                3,
                "ASCII",
            ),
            (
                "[[format.refused_names]]\nending = ')'\n#}",
                3,
                "missing field `reason`",
            ),
            ("lists_compilations = true\n#}", 2, "needs 'builds = false'"),
            ("#}\n{# [format] #}", 4, "has one already"),
            ("builds = true\n", 2, "no end"),
        ] {
            let error = Declaration::find("a.j2", &format!("\n{{# [format]\n{table}")).unwrap_err();
            let location = error.location().unwrap();
            assert_eq!(
                (location.file.as_str(), location.line),
                ("a.j2", line),
                "{table}"
            );
            assert!(error.problem().to_string().contains(message), "{error}");
        }
    }

    #[test]
    fn any_test_of_a_rule_refuses_a_name() {
        let source = "{# [format]\nrefused_names = [\
            { containing = ';|', starting = '~', ending = '()', reason = 'no' }]\n#}";
        let rule = &Declaration::find("a.j2", source)
            .unwrap()
            .unwrap()
            .refused_names[0];
        for name in ["a;b", "a|", "~a", "a()"] {
            assert!(rule.refuses_spelling(name), "{name}");
        }
        for name in ["a~", "()a", "é"] {
            assert!(!rule.refuses_spelling(name), "{name}");
        }
    }
}
