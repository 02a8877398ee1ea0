//! NMAKE as a [`Dialect`].

use std::path::Path;

use super::arguments;
use super::include::SDK_SOURCE;
use crate::access::audit;
use crate::diagnostic::{Diagnostic, Result};
use crate::dialect::tables::{self, TableDialect};
use crate::dialect::{
    Arguments, Context, Dialect, Flags, JournaledHost, Loaded, MacroStyle, MayHalt, Occasion,
    Purpose, ReadRequest, Reading, Repetition,
};
use crate::host::{Environment, name};
use crate::ir::Makefile;
use crate::shell::Shell;

#[derive(Debug)]
pub struct Ms;

impl Dialect for Ms {
    fn name(&self) -> &'static str {
        "ms"
    }

    fn description(&self) -> &'static str {
        "Microsoft NMAKE"
    }

    fn parse(&self, words: &[String], environment: &Environment) -> Result<Arguments> {
        arguments::parse(words, environment)
    }

    /// A goal with a wildcard stands for the files that match, if any do.
    fn expand_goals(&self, goals: &[String], shell: &Shell) -> Vec<String> {
        let mut expanded = Vec::new();
        for goal in goals {
            let mut matches = Vec::new();
            if name::has_wildcard(name::split_file(goal).1) {
                matches = shell
                    .config
                    .files
                    .matches(&shell.directory, goal)
                    .unwrap_or_default();
            }
            if matches.is_empty() {
                expanded.push(goal.clone());
            }
            for file in matches {
                expanded.push(name::quote_if_needed(&file.name).into_owned());
            }
        }
        expanded
    }

    fn default_makefiles(&self) -> &'static [&'static str] {
        &["makefile", "makefile.mo"]
    }

    fn read(&self, purpose: Purpose, context: &Context<'_>) -> MayHalt<Box<dyn Loaded>> {
        Ok(tables::read(&Self, purpose, context)?)
    }

    fn as_tables(&self) -> Option<&dyn TableDialect> {
        Some(self)
    }

    fn shows_banner(&self) -> bool {
        true
    }

    fn headline(&self, diagnostic: &Diagnostic, occasion: Occasion) -> String {
        // Under /C, NMAKE leaves out the words "fatal error".
        if occasion.is_quiet {
            diagnostic.line("")
        } else {
            diagnostic.to_string()
        }
    }

    fn dependency_line(&self, line: &audit::Line) -> String {
        tables::dependency_line(line, |name| {
            tables::quoted_if_has(name, &['#', ';', '=', '^', '{', '!']).replace('$', "$$")
        })
    }

    /// The headline of a build error starts with `NMAKE`, and so names no makefile line.
    fn log_note<'a>(&self, diagnostic: &'a Diagnostic) -> Option<&'a str> {
        diagnostic.note()
    }

    fn closing_line(&self) -> Option<&'static str> {
        Some("Stop.")
    }

    fn repetition(&self, arguments: &Arguments, _: &Path, _: &Environment) -> Result<Repetition> {
        tables::repetition(arguments)
    }
}

impl TableDialect for Ms {
    fn read_tables(&self, request: &ReadRequest, host: JournaledHost<'_>) -> Result<Reading> {
        super::read(request, host)
    }

    fn macro_style(&self) -> MacroStyle {
        MacroStyle::Exported
    }

    fn report_notes(&self, makefile: &Makefile) -> Vec<String> {
        if makefile
            .sources
            .rows()
            .iter()
            .any(|source| &*source.name == SDK_SOURCE)
        {
            return vec!["no win32.mak was found, so the built-in one is used".to_owned()];
        }
        Vec::new()
    }

    fn makes_remarks(&self, flags: Flags) -> bool {
        !flags.contains(Flags::QUIET)
    }
}
