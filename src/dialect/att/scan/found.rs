//! What the text of one file says, before any name in it is bound.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::{c, languages, own};

/// The `x` of `.SCAN.x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Strategy {
    C,
    Idl,
    Fortran,
    /// Fortran with embedded SQL and preprocessor lines.
    FortranSql,
    Ratfor,
    M4,
    Nroff,
    Shell,
    Sql,
}

impl Strategy {
    pub const ALL: [(&str, Self); 9] = [
        ("c", Self::C),
        ("idl", Self::Idl),
        ("f", Self::Fortran),
        ("F", Self::FortranSql),
        ("r", Self::Ratfor),
        ("m4", Self::M4),
        ("nroff", Self::Nroff),
        ("sh", Self::Shell),
        ("sql", Self::Sql),
    ];

    pub fn named(suffix: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .find(|(name, _)| *name == suffix)
            .map(|&(_, strategy)| strategy)
    }

    pub fn suffix(self) -> &'static str {
        Self::ALL
            .iter()
            .find(|(_, strategy)| *strategy == self)
            .map_or("", |(name, _)| name)
    }
}

/// How an include is written, which decides where it is looked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Form {
    /// `"file"`.
    Local,
    /// `<file>`.
    Standard,
    /// In a language that has one form: bound like any prerequisite.
    Plain,
    /// `EXEC SQL include`, where `.h` may be left off.
    Sql,
    /// By the `I` line with this index, in a scanner that the makefile defines.
    Own(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Include {
    pub name: Arc<str>,
    pub form: Form,
    /// Whether it may be missing, as inside `#if`.
    pub optional: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Found {
    pub includes: Vec<Include>,
    /// The candidate state variables that it mentions, in the order of their first mention.
    pub variables: Vec<String>,
}

/// Collects what a scanner sees.
pub struct Finder<'a> {
    candidates: &'a FxHashSet<Box<[u8]>>,
    mentioned: FxHashSet<&'a [u8]>,
    found: Found,
}

impl<'a> Finder<'a> {
    fn new(candidates: &'a FxHashSet<Box<[u8]>>) -> Self {
        Self {
            candidates,
            mentioned: FxHashSet::default(),
            found: Found::default(),
        }
    }

    pub fn mention(&mut self, word: &[u8]) {
        if let Some(known) = self.candidates.get(word)
            && self.mentioned.insert(known)
        {
            self.found
                .variables
                .push(String::from_utf8_lossy(word).into_owned());
        }
    }

    pub fn include(&mut self, name: &[u8], form: Form, optional: bool) {
        let name = Arc::<str>::from(String::from_utf8_lossy(name.trim_ascii()));
        if !name.is_empty() {
            self.found.includes.push(Include {
                name,
                form,
                optional,
            });
        }
    }
}

pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

/// The text without a byte-order mark, and with Unix line ends.
fn plain(text: &[u8]) -> Cow<'_, [u8]> {
    let text = match encoding_rs::Encoding::for_bom(text) {
        Some((encoding, length)) if encoding == encoding_rs::UTF_8 => Cow::from(&text[length..]),
        Some((encoding, _)) => encoding.decode(text).0.into_owned().into_bytes().into(),
        None => text.into(),
    };
    if memchr::memchr(b'\r', &text).is_none() {
        return text;
    }
    let is_kept = |&at: &usize| !text[at..].starts_with(b"\r\n");
    let unix = |at: usize| if text[at] == b'\r' { b'\n' } else { text[at] };
    (0..text.len())
        .filter(is_kept)
        .map(unix)
        .collect::<Vec<_>>()
        .into()
}

pub fn read(strategy: Strategy, text: &[u8], candidates: &FxHashSet<Box<[u8]>>) -> Found {
    let text = &*plain(text);
    let mut finder = Finder::new(candidates);
    match strategy {
        Strategy::C | Strategy::Idl => c::scan(text, &mut finder),
        Strategy::Shell => languages::shell(text, &mut finder),
        Strategy::M4 => languages::m4(text, &mut finder),
        Strategy::Nroff => languages::nroff(text, &mut finder),
        Strategy::Ratfor => languages::fortran(text, &mut finder),
        Strategy::Fortran => {
            languages::fortran(text, &mut finder);
            languages::sql(text, &mut finder);
        }
        Strategy::Sql | Strategy::FortranSql => {
            if strategy == Strategy::FortranSql {
                languages::fortran(text, &mut finder);
            }
            languages::sql(text, &mut finder);
            languages::bare_directives(text, &mut finder);
            c::scan(text, &mut finder);
        }
    }
    finder.found
}

/// [`read`] for a scanner that the makefile defines.
pub fn read_by(rules: &own::Rules, text: &[u8], candidates: &FxHashSet<Box<[u8]>>) -> Found {
    let mut finder = Finder::new(candidates);
    own::scan(rules, &plain(text), &mut finder);
    finder.found
}

/// What a file may come to say that is made from this text, which may be a script or a template.
pub fn guess(strategy: Strategy, text: &[u8], candidates: &FxHashSet<Box<[u8]>>) -> Found {
    let mut found = read(strategy, text, candidates);
    if strategy == Strategy::C {
        let text = String::from_utf8_lossy(text).replace("\\\"", "\"");
        let lines = text.split('#').filter_map(|rest| rest.lines().next());
        let lines = lines.filter(|line| line.trim_start().starts_with("include"));
        let directives: String = lines.flat_map(|line| ["#", line, "\n"]).collect();
        found.includes = read(strategy, directives.as_bytes(), candidates).includes;
        found.variables = read(Strategy::Shell, text.as_bytes(), candidates).variables;
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Includes as `name`, `<name>` or `name?`, then variables as `(NAME)`.
    fn seen(strategy: Strategy, text: impl AsRef<[u8]>) -> String {
        let candidates = ["A", "B", "C"]
            .iter()
            .map(|name| name.as_bytes().into())
            .collect();
        let found = read(strategy, text.as_ref(), &candidates);
        let includes = found.includes.iter().map(
            |Include {
                 name,
                 form,
                 optional,
             }| {
                let name = if *form == Form::Standard {
                    format!("<{name}>")
                } else {
                    name.to_string()
                };
                name + if *optional { "?" } else { "" }
            },
        );
        let variables = found.variables.iter().map(|name| format!("({name})"));
        includes.chain(variables).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn c_includes_are_found_however_they_are_spaced() {
        let text = "#include \"a.h\"\n  # /* c */ include\\\n <b//c.h> // d\n#include MACRO\n";
        assert_eq!(seen(Strategy::C, text), "a.h <b//c.h>");
    }

    #[test]
    fn c_comments_literals_and_dead_branches_say_nothing() {
        let text = "/* A\n#include \"a.h\" */ // A \\\n A\n\"A\\\"A\" 'A' AB 1A R\"x(\n#include <r>)x\"\n\
                    #if 0\n#include \"b.h\"\nA isn't\n#else\n#include \"c.h\"\n#endif\n\
                    1'000 C B C\n#include \"d.h\"";
        assert_eq!(seen(Strategy::C, text), "c.h? d.h (C) (B)");
    }

    #[test]
    fn line_ends_and_encodings_make_no_difference() {
        let text = "\u{feff}#include \\\r\n\"a.h\"\r#ifdef A\r\n#include <b.h>\r\n#endif";
        let wide: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(seen(Strategy::C, text), "a.h <b.h>? (A)");
        assert_eq!(seen(Strategy::C, wide), "a.h <b.h>? (A)");
    }

    #[test]
    fn text_may_end_anywhere() {
        let text = "#if 0\n#elif 0 /* */\n#endif\n#include <a>\n\"\\\"\" R\"(x)\" // \\\n include(`a') EXEC SQL include 'x';";
        for (_, strategy) in Strategy::ALL {
            assert_eq!(seen(strategy, ""), "");
            (0..text.len()).for_each(|end| drop(seen(strategy, &text[..end])));
        }
    }

    #[test]
    fn each_language_has_its_own_include() {
        assert_eq!(seen(Strategy::Shell, "echo $B ${A} $AB"), "(B) (A)");
        let m4 = "include(a) sinclude(`b')\nINCLUDE (c) # include(d)\ndnl include(e)\ninclude($1)";
        assert_eq!(seen(Strategy::M4, m4), "a b? c");
        assert_eq!(
            seen(Strategy::Nroff, ".so a\n .so b\n.sox c\n.so \\*(d\n"),
            "a"
        );
        let fortran = "      INCLUDE 'a.f'\nC     include 'b'\n include \"c\" ! d\n include = 1\n";
        assert_eq!(seen(Strategy::Fortran, fortran), "a.f c");
        assert_eq!(seen(Strategy::Ratfor, "include defs\n"), "defs");
        let sql =
            "exec sql include a;\n EXEC SQL INCLUDE \"b\"\n$include c;\n#include d;\n#include <e>";
        assert_eq!(seen(Strategy::Sql, sql), "a b c d <e>");
    }
}
