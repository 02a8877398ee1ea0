//! The names that `$@`, `$<` and `$**` stand for in one recipe.

use super::formula::{Formula, Part};
use crate::emit::cmd::is_plain;
use crate::emit::outline::{FileName, Portion};
use crate::host::name;

/// A name is empty where it is not known. All are from the build directory.
#[derive(Clone, Debug, Default)]
pub struct Files {
    pub target: String,
    pub source: String,
    /// With blanks between them.
    pub dependents: String,
    /// Where the commands start, with a final `/`, or nothing for the build directory.
    pub directory: String,
    /// The word that stands for the stem, if many targets share the recipe.
    pub sample: Option<String>,
    pub variables: FileVariables,
}

/// The names that the build tool can put into a command by itself.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum FileVariables {
    #[default]
    None,
    /// The target and the source.
    Whole,
    /// The dependents too, and any portion of a name.
    All,
}

impl Files {
    fn whole(&self, file: FileName) -> &str {
        match file {
            FileName::Target => &self.target,
            FileName::Source => &self.source,
            FileName::Dependents => &self.dependents,
        }
    }

    /// What the makefile's command gets, but for slashes and letter case.
    pub fn as_written(&self, file: FileName, portion: Portion) -> Option<String> {
        let mut names = Vec::new();
        for name in self.whole(file).split_terminator(' ') {
            names.push(select(name.strip_prefix(&self.directory)?, portion));
        }
        (!names.is_empty()).then(|| names.join(" "))
    }

    /// What gives `wanted` in the build tool, for a filename macro that was written so.
    pub fn formula(&self, file: FileName, portion: Portion, wanted: &str) -> Formula {
        let whole = self.whole(file);
        let portions: &[Portion] = match self.variables {
            _ if !whole.split(' ').all(is_plain) => &[],
            FileVariables::All if file != FileName::Dependents => &[portion, Portion::File],
            FileVariables::Whole if file == FileName::Dependents => &[],
            FileVariables::All | FileVariables::Whole => &[Portion::Whole],
            FileVariables::None => &[],
        };
        for &portion in portions {
            for prefix in ["", "./"] {
                let given = whole.split(' ').map(|name| select(name, portion));
                let wanted = wanted.split(' ').map(|name| name.strip_prefix(prefix));
                if !given.map(Some).eq(wanted) {
                    continue;
                }
                let part = Part::File(file, portion);
                if file == FileName::Dependents && !prefix.is_empty() {
                    return Part::Prefixed(prefix.to_owned(), part.into()).into();
                }
                let mut formula = Formula::from(prefix);
                formula.push(part);
                return formula;
            }
        }
        self.literal(wanted)
    }

    /// Printed text as a formula, with a file's name wherever it has the sample.
    pub fn literal(&self, text: &str) -> Formula {
        let mut formula = Formula::default();
        let mut rest = text;
        while let Some(sample) = &self.sample
            && let Some((before, after)) = rest.split_once(sample)
        {
            let mut found = (before, Part::File(FileName::Target, Portion::Stem), after);
            for file in [FileName::Source, FileName::Target] {
                if self.variables != FileVariables::None
                    && is_plain(self.whole(file))
                    && let Some((directory, extension)) = self.whole(file).split_once(sample)
                    && let Some(start) = before.strip_suffix(directory)
                    && let Some(end) = after.strip_prefix(extension)
                    && !start.trim_end_matches("./").ends_with(['/', '.', '-', '_'])
                    && !end.starts_with(|it: char| it.is_ascii_alphanumeric())
                {
                    found = (start, Part::File(file, Portion::Whole), end);
                }
            }
            formula.push_text(found.0);
            formula.push(found.1);
            rest = found.2;
        }
        formula.push_text(rest);
        formula
    }
}

fn select(whole: &str, portion: Portion) -> &str {
    let (directory, file) = name::split_file(whole);
    match portion {
        Portion::Whole => whole,
        Portion::Directory if directory.is_empty() => ".",
        Portion::Directory => directory.trim_end_matches('/'),
        Portion::File => file,
        Portion::Stem => name::split_extension(file).0,
        Portion::Root => name::split_extension(whole).0,
    }
}
