//! The replay of a frozen object's journal, in which commands run and messages are printed.

use super::JournaledHost;
use crate::diagnostic::{Diagnostic, Result};
use crate::frozen::Tables;
use crate::ir::{Makefile, Position};
use crate::journal::{self, Change, Entry, FileState, Mark, Question, World};

/// The first fact behind the tables that no longer holds. `host` records all that is asked and done.
pub fn first_change<'a>(
    tables: &'a Tables<'_>,
    host: &mut JournaledHost<'_>,
) -> Result<Option<Change<'a>>> {
    journal::replay(
        &tables.journal,
        &tables.marks,
        &mut Replay {
            host,
            makefile: &tables.makefile,
        },
    )
}

struct Replay<'a, 'run> {
    host: &'a mut JournaledHost<'run>,
    /// The tables, which name the makefile of each command.
    makefile: &'a Makefile,
}

impl World for Replay<'_, '_> {
    fn check_file(&mut self, name: &str, mark: Option<&Mark>) -> Result<FileState> {
        Ok(self.host.compare(name, mark)?)
    }

    fn exists(&mut self, name: &str) -> bool {
        self.host.exists(name)
    }

    fn answer(&mut self, question: &Question) -> Option<String> {
        self.host.ask(question.clone())
    }

    fn repeat<'a>(&mut self, entry: &'a Entry) -> Result<Option<Change<'a>>> {
        match entry {
            Entry::Options(old) => {
                if self.host.reading_options() != *old {
                    return Ok(Some(Change::Options(old)));
                }
            }
            Entry::Wildcard { pattern, names } => {
                if self.host.matches(pattern) != *names {
                    return Ok(Some(Change::Wildcard(pattern)));
                }
            }
            Entry::Command {
                text,
                position,
                exit_code,
            } => {
                let position = Position::from(*position);
                let now = self.host.run(text, position).map_err(|problem| {
                    Diagnostic::from(problem).at(self.makefile.location(position))
                })?;
                if now != *exit_code {
                    return Ok(Some(Change::ExitCode { command: text, now }));
                }
            }
            Entry::Export { name, value } => self.host.export(name, value.clone()),
            Entry::Message(line) => self.host.print(line.clone()),
            Entry::Warning(warning) => self.host.warn(warning.clone()),
            _ => return Ok(Some(Change::Unrepeatable)),
        }
        Ok(None)
    }
}
