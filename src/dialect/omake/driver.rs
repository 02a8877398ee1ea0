//! omake as a [`Dialect`].

use std::path::Path;

use super::arguments;
use crate::access::audit;
use crate::diagnostic::{Diagnostic, Result};
use crate::dialect::tables::{self, TableDialect};
use crate::dialect::{
    Arguments, Context, Dialect, Flags, JournaledHost, Loaded, MacroStyle, MayHalt, Occasion,
    Purpose, ReadRequest, Reading, Repetition,
};
use crate::host::Environment;
use crate::ir::Makefile;
use crate::shell::Shell;

#[derive(Debug)]
pub struct Omake;

impl Dialect for Omake {
    fn name(&self) -> &'static str {
        "omake"
    }

    fn description(&self) -> &'static str {
        "ClearCase omake"
    }

    fn program_name(&self) -> Option<&'static str> {
        Some("omake")
    }

    fn parse(&self, words: &[String], environment: &Environment) -> Result<Arguments> {
        arguments::parse(words, environment)
    }

    fn default_makefiles(&self) -> &'static [&'static str] {
        &["makefile", "makefile.mak", "makefile.mo", "makefile.mak.mo"]
    }

    fn read(&self, purpose: Purpose, context: &Context<'_>) -> MayHalt<Box<dyn Loaded>> {
        Ok(tables::read(&Self, purpose, context)?)
    }

    fn as_tables(&self) -> Option<&dyn TableDialect> {
        Some(self)
    }

    fn headline(&self, diagnostic: &Diagnostic, occasion: Occasion) -> String {
        let message = super::message(diagnostic);
        if occasion.ends_run {
            message + " Stop."
        } else {
            message
        }
    }

    fn dependency_line(&self, line: &audit::Line) -> String {
        tables::dependency_line(line, |name| {
            let name = tables::quoted_if_has(name, &[';', '=', '{']);
            name.replace('$', "$$").replace('#', "\\#")
        })
    }

    fn hint_for(&self, makefile: &str, _line: &str) -> Option<&'static str> {
        let is_ours = makefile.lines().any(super::recognizes);
        is_ours.then_some("this looks like an omake makefile: pass --dialect omake")
    }

    fn repetition(&self, arguments: &Arguments, _: &Path, _: &Environment) -> Result<Repetition> {
        tables::repetition(arguments)
    }
}

impl TableDialect for Omake {
    fn read_tables(&self, request: &ReadRequest, host: JournaledHost<'_>) -> Result<Reading> {
        super::read(request, host)
    }

    fn attach(&self, makefile: &mut Makefile, request: &ReadRequest, shell: &Shell) {
        super::attach(makefile, request, shell);
    }

    fn macro_style(&self) -> MacroStyle {
        MacroStyle::Private
    }

    /// omake says nothing of a goal that is up to date, except under `-d`.
    fn makes_remarks(&self, flags: Flags) -> bool {
        flags.contains(Flags::DISPLAY_TIMES) && !flags.contains(Flags::QUIET)
    }
}
