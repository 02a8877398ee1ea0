//! `where`.

use std::path::PathBuf;

use super::arguments::{Argument, Syntax};
use super::{Call, Failure, selection};
use crate::host::name;
use crate::shell::lookup::path_entries;

const SYNTAX: Syntax = Syntax {
    unsupported: "t",
    ..Syntax::program(
        "where",
        "q f r",
        ("ERROR: Invalid argument or option - '/{}'.", 2),
    )
};

/// The extensions that are tried when `PATHEXT` is not set.
const EXTENSIONS: &str = ".com;.exe;.bat;.cmd";

/// A request to print where files are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Where {
    /// Each is `pattern`, `directories:pattern` or `$VARIABLE:pattern`.
    pub patterns: Vec<String>,
    /// `/r`: look in this directory and below it, not in the current one and `PATH`.
    pub below: Option<String>,
    /// `/q`
    pub quiet: bool,
    /// `/f`: print names in quotes.
    pub quote: bool,
}

impl Where {
    /// Reads the arguments.
    pub fn parse(text: &str) -> Result<Self, Failure> {
        let mut request = Self::default();
        let mut wants_directory = false;
        for argument in SYNTAX.read(text)?.0 {
            match argument {
                Argument::Switch("q", _) => request.quiet = true,
                Argument::Switch("f", _) => request.quote = true,
                Argument::Word(word) if std::mem::take(&mut wants_directory) => {
                    request.below = Some(name::unquote(&word).into());
                }
                Argument::Word(word) if word.eq_ignore_ascii_case("-q") => request.quiet = true,
                Argument::Word(word) => request.patterns.push(name::unquote(&word).into()),
                _ => wants_directory = true,
            }
        }
        if request.patterns.is_empty() || wants_directory {
            return Err(Failure::exit(super::failure::BAD_SYNTAX, 2));
        }
        Ok(request)
    }

    pub(super) fn run(&self, call: &mut Call<'_>) -> Result<i32, Failure> {
        let mut unmatched = Vec::new();
        for pattern in &self.patterns {
            let found = self.search(call, pattern)?;
            if found.is_empty() {
                unmatched.push(pattern);
            }
            if self.quiet {
                continue;
            }
            for path in &found {
                let quote = if self.quote { "\"" } else { "" };
                call.say([quote, &call.windows_name(path), quote].concat())?;
            }
        }
        if unmatched.len() == self.patterns.len() && !self.quiet {
            call.complain("INFO: Could not find files for the given pattern(s).");
        } else if !self.quiet {
            for pattern in &unmatched {
                call.complain(format_args!("INFO: Could not find \"{pattern}\"."));
            }
        }
        Ok(i32::from(!unmatched.is_empty()))
    }

    fn search(&self, call: &Call<'_>, pattern: &str) -> Result<Vec<PathBuf>, Failure> {
        let variable = |name| call.shell.environment.get(name);
        let (list, pattern) = match pattern.rsplit_once(':') {
            Some((list, pattern)) => match list.strip_prefix('$') {
                Some(name) => (variable(name).unwrap_or_default().to_owned(), pattern),
                None => (list.to_owned(), pattern),
            },
            None => (
                format!(".;{}", variable("PATH").unwrap_or_default()),
                pattern,
            ),
        };
        if pattern.contains(name::SEPARATORS) {
            return Err(Failure::exit(
                "ERROR: Invalid pattern is specified in \"path:pattern\".",
                2,
            ));
        }
        let directories = match &self.below {
            Some(top) if call.locate(top)?.is_dir() => selection::tree(&call.locate(top)?),
            Some(_) => {
                return Err(Failure::exit(
                    format!("ERROR: {}", super::failure::NO_FILE),
                    2,
                ));
            }
            None => path_entries(&list)
                .filter_map(|name| call.locate(name).ok())
                .collect(),
        };
        let extensions = variable("PATHEXT").unwrap_or(EXTENSIONS).split(';');
        let mut forms: Vec<_> = extensions
            .chain([""])
            .map(|end| [pattern, end].concat())
            .collect();
        // `cl.exe` runs the host's `cl`, so a makefile that looks before it runs must find that.
        let (stem, extension) = name::split_extension(pattern);
        if extension.eq_ignore_ascii_case(".exe") && !name::has_wildcard(stem) {
            forms.push(stem.to_owned());
        }
        let mut found = Vec::new();
        for entry in directories
            .iter()
            .flat_map(|directory| selection::entries(directory, "*"))
        {
            let matches = forms
                .iter()
                .any(|form| name::matches_wildcard(form, &entry.name));
            if matches && entry.path.is_file() && !found.contains(&entry.path) {
                found.push(entry.path);
            }
        }
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::super::scratch::Scratch;

    #[test]
    fn looks_here_and_along_the_path() {
        let mut scratch = Scratch::with("t.bat a/cl b/T.exe b/deep/t.h c/t.txt");
        scratch
            .shell
            .environment
            .set("Path", r"D:\unmapped;Z:\home\work\b;/home/work/a:c");
        for (line, code, expected) in [
            ("where t", 0, r"t.bat b\T.exe"),
            ("where CL.EXE", 0, r"a\cl"),
            ("where $PATH:t.*", 0, r"b\T.exe c\t.txt"),
            (r"where b\deep:*.h", 0, r"b\deep\t.h"),
            ("where /R b /f *.h", 0, r#""b\deep\t.h""#),
            ("where /q cl", 0, ""),
            ("where cl gone", 1, r"a\cl"),
            ("where /r gone x", 2, ""),
            (r"where a\cl", 2, ""),
            ("where", 2, ""),
        ] {
            let outcome = scratch.run(line);
            let output = String::from_utf8(outcome.output)
                .unwrap()
                .replace(r"Z:\home\work\", "");
            assert_eq!(
                (outcome.code, output.replace("\r\n", " ").trim()),
                (code, expected),
                "{line}"
            );
        }
    }
}
