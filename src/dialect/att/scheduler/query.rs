//! Making `.QUERY`: a loop that reads statements from standard input, and obeys each.

use std::fs::File;
use std::io::{ErrorKind, Read};

use super::signals::{self, Signals};
use super::waiting::Waiting;
use super::{Host, goals};
use crate::diagnostic::Origin;
use crate::diagnostic::limit::Limit;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::syntax::{self, Kind, Statement};
use crate::dialect::att::tables::atom::{AtomId, Attributes, Status};
use crate::dialect::att::tables::atoms::Atoms;
use crate::dialect::att::words::{unquote, words};
use crate::dialect::att::{limit, lines, listing};
use crate::host::interrupt::{self, Signal};
use crate::host::process;

pub const NAME: &str = ".QUERY";

/// What messages call the input.
const INPUT: &str = "query";
const PROMPT: &str = "make> ";
const PROMPT_FOR_MORE: &str = ">>>> ";

const LINE_SIZE: Limit = Limit::new("the size of a line of input in bytes", 1 << 20);

/// What the lines read so far amount to.
enum Entry {
    /// A block without its `end`, a comment without its end, or a line that is continued.
    Unfinished,
    /// It lasts until a blank line, since an action may follow.
    Assertion,
    /// A line with no operator.
    Atoms(String),
    Statements,
}

/// Runs the loop, until `quit` or the end of the input.
pub fn run(host: &mut impl Host, id: AtomId) -> EvalResult<()> {
    host.tables().refuse_translation(NAME)?;
    host.note_volatile();
    host.atoms_mut()[id].attributes |=
        Attributes::VIRTUAL | Attributes::IGNORE | Attributes::REPEAT;
    // The input of a library's caller is not ours to take.
    if interrupt::owns_process()
        && let Ok(input) = process::standard_input()
    {
        Waiting::finish_all(host)?;
        Signals::catch_all(host.tables())?;
        let handler = host.atoms().find(".INTERRUPT");
        let mut own_interrupt = None;
        if handler.is_some_and(|handler| !host.stack().contains(handler)) {
            own_interrupt =
                Signal::named("INT").filter(|&it| !Signals::is_handled(host.atoms(), it));
        }
        let mut session = Session {
            input,
            lines_read: 0,
            own_interrupt,
        };
        session.converse(host)?;
    }
    host.atoms_mut()[id].run.status = Status::Exists;
    Ok(())
}

struct Session {
    input: File,
    lines_read: usize,
    /// Ctrl-C, if `.INTERRUPT` is to decide whether it ends the loop.
    own_interrupt: Option<Signal>,
}

impl Session {
    fn converse(&mut self, host: &mut impl Host) -> EvalResult<()> {
        let mut text = String::new();
        loop {
            let prompt = if text.is_empty() {
                PROMPT
            } else {
                PROMPT_FOR_MORE
            };
            let line = self.read_line(host, prompt)?;
            let Some(line) = line.filter(|line| line.trim_end() != "quit") else {
                host.messages().write("", "\n");
                return self.obey(host, &text);
            };
            self.lines_read += 1;
            let is_blank = line.trim().is_empty();
            if is_blank && text.is_empty() {
                continue;
            }
            let is_first = text.is_empty();
            text.extend([&line, "\n"]);
            host.check_limit(limit::FILE_SIZE, text.len())?;
            // An action's lines need no parsing.
            if !is_first && !is_blank && line.starts_with([' ', '\t']) && line.trim() != "end" {
                continue;
            }
            let is_whole = match classify(&text) {
                Entry::Unfinished => false,
                Entry::Assertion => is_blank,
                Entry::Atoms(_) | Entry::Statements => true,
            };
            if is_whole {
                self.obey(host, &std::mem::take(&mut text))?;
            }
        }
    }

    /// Obeys the text that ends with the last line read. An error in it is shown, and ends nothing.
    fn obey(&self, host: &mut impl Host, text: &str) -> EvalResult<()> {
        host.stack_mut().set_steps(0);
        let earlier = self.lines_read - text.lines().count().min(self.lines_read);
        let result = if let Entry::Atoms(names) = classify(text)
            && !is_keyword(host.atoms(), &names)
        {
            let line = u32::try_from(earlier + 1).unwrap_or(u32::MAX);
            host.stack_mut().set_origin(Some(Origin::new(INPUT, line)));
            list(host, &names)
        } else {
            host.read_text(INPUT, &("\n".repeat(earlier) + text))
        };
        match result.and_then(|()| Waiting::finish_all(host)) {
            Err(error @ Stop::Error(_)) => match host.messages().reported::<()>(Err(error)) {
                Err(Stop::Interrupted) => Err(Stop::Interrupted),
                _ => Ok(()),
            },
            other => other,
        }
    }

    /// `None` at the end of the input.
    fn read_line(&mut self, host: &mut impl Host, prompt: &str) -> EvalResult<Option<String>> {
        if let Some(signal) = self.own_interrupt {
            let cannot = |error| host.error(format!("cannot catch INT: {error}"));
            signal.catch().map_err(cannot)?;
        }
        host.messages().write("", prompt);
        let line = self.read_bytes(host);
        if let Some(signal) = self.own_interrupt {
            signal.release();
        }
        Ok(line?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// Reads a byte at a time, since what follows the line may be meant for an action.
    fn read_bytes(&mut self, host: &mut impl Host) -> EvalResult<Option<Vec<u8>>> {
        let mut line = Vec::new();
        loop {
            let is_ready = interrupt::await_input();
            self.check_signals(host)?;
            if !is_ready {
                continue;
            }
            let mut byte = [0];
            match self.input.read(&mut byte) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Ok(1) if byte == [b'\n'] => return Ok(Some(line)),
                Ok(1) => line.extend(byte),
                _ if line.is_empty() => return Ok(None),
                _ => return Ok(Some(line)),
            }
            host.check_limit(LINE_SIZE, line.len())?;
        }
    }

    fn check_signals(&self, host: &mut impl Host) -> EvalResult<()> {
        if interrupt::requested() {
            return Err(Stop::Interrupted);
        }
        while let Some(signal) = Signals::take_pending(host) {
            if Some(signal) == self.own_interrupt {
                make_interrupt(host, signal)?;
            } else {
                Signals::handle(host, signal)?;
            }
        }
        super::alarm::Alarm::check(host)
    }
}

/// Makes `.INTERRUPT`, and ends the run unless that has obeyed `set nointerrupt`.
fn make_interrupt(host: &mut impl Host, signal: Signal) -> EvalResult<()> {
    goals::make_interrupt(host)?;
    if host.tables_mut().options.take_nointerrupt() {
        return Ok(());
    }
    host.scheduler_parts().scheduler.has_made_interrupt = true;
    Err(signals::stop(host, signal))
}

fn parse(text: &str) -> Option<Vec<Statement>> {
    syntax::parse(text, &Origin::new(INPUT, 1), false).ok()
}

fn classify(text: &str) -> Entry {
    let Ok(code) = lines::without_comments(text, INPUT) else {
        return Entry::Unfinished;
    };
    if code.ends_with("\\\n") {
        return Entry::Unfinished;
    }
    let Some(mut statements) = parse(&code) else {
        let most_open = code.lines().count().min(limit::BLOCKS.1);
        let is_open =
            (1..=most_open).any(|open| parse(&(code.clone() + &"end\n".repeat(open))).is_some());
        return if is_open {
            Entry::Unfinished
        } else {
            Entry::Statements
        };
    };
    match statements.pop().map(|last| last.kind) {
        Some(Kind::Assertion { .. }) => Entry::Assertion,
        Some(Kind::Bare(names)) if statements.is_empty() => Entry::Atoms(names),
        _ => Entry::Statements,
    }
}

/// Whether the line starts with a word such as `make` or `exit`, and not with an atom.
fn is_keyword(atoms: &Atoms, line: &str) -> bool {
    let first = words(line).next().unwrap_or_default();
    first.bytes().all(|byte| byte.is_ascii_lowercase()) && atoms.find(first).is_none()
}

/// Shows each atom, as `.QUERY : names` does.
fn list(host: &mut impl Host, names: &str) -> EvalResult<()> {
    for name in words(&host.expand(names)?) {
        let id = host.atoms_mut().intern(unquote(name));
        host.messages().eprint(&listing::query(host.atoms(), id));
    }
    Ok(())
}
