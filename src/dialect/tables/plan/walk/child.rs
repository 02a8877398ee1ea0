//! The reading of the makefile that a `$(MAKE)` line names, where that is safe before the build.

use rustc_hash::FxHashSet;

use super::run_state::RunState;
use crate::action::{Command, Piece};
use crate::dialect::tables::plan::call::{CallId, CallSetup, CallSite, ROOT, environment_with};
use crate::dialect::tables::plan::task::{Work, lasting_settings};
use crate::dialect::tables::plan::{Invocation, Plan};
use crate::host::{arguments, name};
use crate::journal::Entry;
use crate::shell::lookup::tool_key;
use crate::shell::text::{holds_variable, internal};
use crate::shell::{split_program, syntax};

const DEPTH_LIMIT: usize = 32;
const CALL_LIMIT: usize = 4096;

/// A recursive call that can be followed.
pub struct Child {
    pub invocation: Invocation,
    pub setup: CallSetup,
}

/// The judge of recursive calls at one point of a serial run.
pub struct ChildFinder<'p, 'a> {
    plan: &'p Plan<'a>,
    run: &'p RunState,
    refused: &'p FxHashSet<CallSite>,
    /// The calls that lead to this point.
    active: &'p [CallId],
}

impl<'p, 'a> ChildFinder<'p, 'a> {
    pub fn new(
        plan: &'p Plan<'a>,
        run: &'p RunState,
        refused: &'p FxHashSet<CallSite>,
        active: &'p [CallId],
    ) -> Self {
        Self {
            plan,
            run,
            refused,
            active,
        }
    }

    /// Reads the makefile that `command` calls, or says why not. `before` is the part of its recipe
    /// since the last call that was followed.
    pub fn find(&self, command: &Command, before: &Work) -> Result<Child, String> {
        let Some(PlainCall { entered, words }) = PlainCall::parse(command) else {
            return Err("the call is not a plain, unconditional command".to_owned());
        };
        let mut directory = before
            .effects
            .moves_to
            .as_deref()
            .unwrap_or(&before.directory)
            .to_owned();
        for next in entered {
            directory = self.plan.files.locate(&directory, &next);
        }
        let site = CallSite::new(&directory, &words);
        if let Some(reason) = self.objection(command, before, &site) {
            return Err(reason.to_owned());
        }

        let setup = self.setup(directory, site, before);
        let request = self.plan.request;
        let path = request.host_path(&setup.directory);
        let invocation = (request.read_child)(&path, &setup.environment, &words)?;
        if self
            .active
            .iter()
            .any(|&call| self.plan.calls[call].is_same_as(&invocation, &setup))
        {
            return Err("the makefile calls itself".to_owned());
        }
        for consulted in invocation.journal.entries.iter().filter_map(consulted_name) {
            if self.is_changed_by_build(&setup.directory, consulted, before) {
                return Err(format!(
                    "the build writes '{consulted}', on which that makefile depends"
                ));
            }
        }
        Ok(Child { invocation, setup })
    }

    /// A reason not to follow the call that shows before its makefile is read.
    fn objection(&self, command: &Command, before: &Work, site: &CallSite) -> Option<&'static str> {
        if command.tolerated > 0 {
            Some("its failure is ignored")
        } else if self.run.follows_unknown_writes() || before.effects.has_unknown_writes() {
            Some("an earlier command may write what that makefile reads")
        } else if !self.run.is_sole_path() && !self.run.settings().is_empty() {
            Some("another target sets variables for it")
        } else if self.refused.contains(site) {
            Some("another makefile or call makes the same files differently")
        } else if self.active.len() >= DEPTH_LIMIT || self.plan.calls.len() >= CALL_LIMIT {
            Some("there are too many nested calls")
        } else {
            None
        }
    }

    fn setup(&self, directory: String, site: CallSite, before: &Work) -> CallSetup {
        let parent = &self.plan.calls[self.run.call()];
        let own = lasting_settings(&before.commands);
        let settings = [
            parent.settings(),
            self.run.settings(),
            &before.settings,
            &own,
        ]
        .concat();
        let root = &self.plan.calls[ROOT];
        let mut environment = environment_with(self.plan.request.shell, root, &settings);
        environment.set("MAKEFLAGS", parent.flags());
        CallSetup {
            directory,
            environment,
            settings,
            site: Some(site),
        }
    }

    /// Whether a step before the call writes or removes a file with this name or wildcard.
    fn is_changed_by_build(&self, directory: &str, written: &str, before: &Work) -> bool {
        let Plan { files, tasks, .. } = self.plan;
        let accesses = &before.effects.accesses;
        let mut own = accesses.writes.iter().chain(&accesses.removes).copied();
        let located = files.locate(directory, written);
        if name::has_wildcard(&located) {
            let mut changed = own.chain(tasks.written_files());
            return changed.any(|file| name::matches_wildcard(&located, files.name(file)));
        }
        let Some(file) = files.find(&located) else {
            return false;
        };
        tasks.is_written(file) || own.any(|changed| changed == file)
    }
}

/// The file or wildcard that an entry of a journal is about.
fn consulted_name(entry: &Entry) -> Option<&str> {
    match entry {
        Entry::Read { name, .. } | Entry::Absent(name) | Entry::Exists { name, .. } => Some(name),
        Entry::Wildcard { pattern, .. } => Some(pattern),
        _ => None,
    }
}

/// A line such as `nmake ...` or `cd sub && nmake ... && cd ..`.
struct PlainCall {
    /// The directories that it enters before the call, in order.
    entered: Vec<String>,
    /// The arguments of nmake.
    words: Vec<String>,
}

impl PlainCall {
    fn parse(command: &Command) -> Option<Self> {
        let line = command.text.to_str();
        if !command.inline_files.is_empty()
            || command.contains(&Piece::Newer)
            || holds_variable(&line)
        {
            return None;
        }
        // After `&`, a last `cd` would hide the call's failure.
        let (members, keeps_failure) = match syntax::parse(&line).ok()? {
            syntax::Command::And(members) => (members, true),
            syntax::Command::Sequence(members) => (members, false),
            single => (vec![single], true),
        };
        let mut entered = Vec::new();
        let mut words = None;
        for member in &members {
            let text = simple_text(member)?;
            let (builtin, rest) = internal::split_name(text).unwrap_or_default();
            let (program, arguments) = split_program(if builtin == "call" { rest } else { text });
            match (builtin.as_str(), &words) {
                ("cd" | "chdir" | "pushd", None) => entered.push(internal::directory(rest)?),
                ("cd" | "chdir" | "popd", Some(_)) if keeps_failure => {}
                (_, None) if tool_key(&name::unquote(program)) == "nmake" => {
                    words = Some(arguments::split(arguments));
                }
                _ => return None,
            }
        }
        Some(Self {
            entered,
            words: words?,
        })
    }
}

/// The text of a simple command that has no redirection, and at most one `@`.
fn simple_text(command: &syntax::Command) -> Option<&str> {
    let command = if let syntax::Command::Quiet(inner) = command {
        inner
    } else {
        command
    };
    match command {
        syntax::Command::Simple {
            text, redirections, ..
        } if redirections.is_empty() => Some(text),
        _ => None,
    }
}
