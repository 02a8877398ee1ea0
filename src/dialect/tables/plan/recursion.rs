//! Follows `$(MAKE)` into the makefile that it names, where that is safe.

use std::rc::Rc;

use super::task::{Action, Input, Kind, Task, Work};
use super::walk::{Walk, settings_of};
use super::{Loaded, Planner, exports};
use crate::action;
use crate::action::Setting;
use crate::emit::report::NoteKind;
use crate::host::{Environment, arguments, name};
use crate::ir::journal::Entry;
use crate::shell::lookup::tool_key;
use crate::shell::syntax::{self, Command};
use crate::shell::text::{holds_variable, internal};
use crate::shell::{Streams, split_program};

const DEPTH_LIMIT: usize = 32;
const CALL_LIMIT: usize = 4096;

/// A recursive call, as its directory and arguments identify it from one attempt to the next.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site(String, Vec<String>);

/// A call that can be followed.
struct Child {
    loaded: Loaded,
    directory: String,
    environment: Environment,
    settings: Vec<Setting>,
    site: Site,
}

impl Planner<'_> {
    /// Replaces the recipe's calls by the targets that they ask for, and the lines between them by
    /// pseudotargets. Says whether any call could be followed; if so, `task` is now their group.
    pub(super) fn flatten(&mut self, walk: &mut Walk, task: &mut Task, work: &Work) -> bool {
        let is_forced = task.needs().any(|input| {
            let input = &self.tasks[input];
            input.kind == Kind::Pseudo || (input.kind == Kind::Group && input.inputs.is_empty())
        });
        let always_runs =
            task.always || task.kind == Kind::Pseudo || (task.kind == Kind::Unsure && is_forced);
        let mut segment = Work { lines: Vec::new(), pattern: None, ..work.clone() };
        for (index, line) in work.lines.iter().enumerate() {
            if !work.effects.calls.contains(&index) {
                segment.lines.push(line.clone());
                continue;
            }
            segment.effects = self.examine(&segment, task);
            let child = if always_runs {
                self.child(walk, &segment, line)
            } else {
                Err("it runs only when its target is out of date".to_owned())
            };
            match child {
                Ok(child) => {
                    self.close_segment(walk, task, &mut segment);
                    let goals = self.follow(walk, child);
                    task.inputs.extend(goals);
                    task.flattened = true;
                }
                Err(reason) => {
                    let text = format!("{}: {reason}", line.text.to_str().trim());
                    self.report.add(NoteKind::Callback, self.location_of(walk.call, line), text);
                    segment.lines.push(line.clone());
                }
            }
        }
        if task.flattened {
            segment.effects = self.examine(&segment, task);
            self.close_segment(walk, task, &mut segment);
            task.kind =
                if self.owners.contains_key(&task.file) { Kind::FileGroup } else { Kind::Group };
        }
        task.flattened
    }

    /// Makes a task of the lines so far, and starts the next segment where they end.
    fn close_segment(&mut self, walk: &mut Walk, task: &mut Task, segment: &mut Work) {
        let mut next = Work { lines: Vec::new(), ..segment.clone() };
        next.directory = segment.effects.moves_to.take().unwrap_or(next.directory);
        next.settings.extend(settings_of(&segment.lines));
        next.label.push('+');
        let closed = std::mem::replace(segment, next);
        if closed
            .lines
            .iter()
            .any(|line| crate::shell::lasting_effect(&line.text.to_str()).is_none())
        {
            walk.tainted |= closed.effects.has_unknown_writes();
            let mut part = Task::new(task.file, Kind::Pseudo, task.call, task.position);
            part.inputs = std::mem::take(&mut task.inputs);
            part.action = Action::Run(Rc::new(closed));
            task.inputs.push(Input::Task(self.add(part)));
        }
    }

    /// Reads the makefile that `line` calls after the lines of `before`, or says why not.
    fn child(
        &mut self,
        walk: &Walk,
        before: &Work,
        line: &action::Command,
    ) -> Result<Child, String> {
        let refuse = |reason: &str| Err(reason.to_owned());
        let mut directory = before.effects.moves_to.clone().unwrap_or(before.directory.clone());
        let Some((entered, words)) = plain_call(&line.text.to_str())
            .filter(|_| line.inline_files.is_empty() && !line.contains(&action::Piece::Newer))
        else {
            return refuse("the call is not a plain, unconditional command");
        };
        for to in entered {
            directory = self.file_table.locate(&directory, &to);
        }
        let site = Site(name::key(&directory), words.clone());
        let depth = self.calls.iter().filter(|call| call.active).count();
        if line.tolerated > 0 {
            return refuse("its failure is ignored");
        } else if walk.tainted || before.effects.has_unknown_writes() {
            return refuse("an earlier command may write what that makefile reads");
        } else if !walk.is_sole_path && !walk.settings.is_empty() {
            return refuse("another target sets variables for it");
        } else if self.refused.contains(&site) {
            return refuse("another makefile or call makes the same files differently");
        } else if depth >= DEPTH_LIMIT || self.calls.len() >= CALL_LIMIT {
            return refuse("there are too many nested calls");
        }

        let parent = &self.calls[walk.call];
        let own = settings_of(&before.lines);
        let settings = [&parent.settings, &walk.settings, &before.settings, &own];
        let settings: Vec<_> = settings.into_iter().flatten().cloned().collect();
        let mut environment = self.environment_with(&settings);
        environment.set("MAKEFLAGS", &parent.flags);
        let loaded = (self.request.read_child)(&self.host_path(&directory), &environment, &words)?;
        if self.same_call(&directory, &loaded, &environment).is_some_and(|it| self.calls[it].active)
        {
            return refuse("the makefile calls itself");
        }
        if let Some(fact) = self.written_fact(&loaded, &directory, before) {
            return Err(format!("the build writes '{fact}', on which that makefile depends"));
        }
        Ok(Child { loaded, directory, environment, settings, site })
    }

    pub(super) fn environment_with(&self, settings: &[Setting]) -> Environment {
        let mut shell = self.request.shell.clone();
        for setting in exports(self.makefile(0)).chain(settings.iter().cloned()) {
            let Setting { name, value, expands } = setting;
            if expands {
                // Only its effect on the variables matters, and a plain `set` cannot fail.
                let _ =
                    shell.run_recipe_line(&format!("set \"{name}={value}\""), &Streams::default());
            } else if value.is_empty() {
                shell.environment.remove(&name);
            } else {
                shell.environment.set(&name, &value);
            }
        }
        shell.environment
    }

    fn same_call(
        &self,
        directory: &str,
        loaded: &Loaded,
        environment: &Environment,
    ) -> Option<usize> {
        self.calls.iter().position(|call| {
            name::key(&call.directory) == name::key(directory)
                && call.arguments == loaded.arguments
                && call.environment == *environment
        })
    }

    /// A file that reading looked at and that an earlier step writes.
    fn written_fact(&self, loaded: &Loaded, directory: &str, before: &Work) -> Option<String> {
        let changed = || {
            let own = before.effects.accesses.writes.iter().chain(&before.effects.accesses.removes);
            own.chain(self.owners.keys()).chain(self.writers.keys())
        };
        let is_written = |fact: &str| {
            let located = self.file_table.locate(directory, fact);
            if name::has_wildcard(&located) {
                return changed()
                    .any(|&file| name::matches_wildcard(&located, self.file_table.name(file)));
            }
            self.file_table.find(&located).is_some_and(|file| changed().any(|&other| other == file))
        };
        let mut facts = loaded.journal.entries.iter().filter_map(|entry| match entry {
            Entry::Read { name, .. } | Entry::Absent(name) | Entry::Exists { name, .. } => {
                Some(name)
            }
            Entry::Wildcard { pattern, .. } => Some(pattern),
            _ => None,
        });
        facts.find(|fact| is_written(fact)).cloned()
    }

    fn follow(&mut self, parent: &mut Walk, child: Child) -> Vec<Input> {
        let Child { loaded, directory, environment, settings, site } = child;
        let goals = loaded.goals.clone();
        let call = self.same_call(&directory, &loaded, &environment).unwrap_or_else(|| {
            self.add_call(loaded, &directory, environment, settings, Some(site))
        });
        let mut walk = self.new_walk(call, true);
        (walk.start, walk.is_default) = (parent.start, parent.is_default);
        self.calls[call].active = true;
        let reached = self.walk_goals(&mut walk, &goals);
        self.calls[call].active = false;
        parent.tainted |= walk.tainted;
        reached
    }
}

/// The directories entered and the arguments of `nmake ...` or `cd sub && nmake ... && cd ..`.
fn plain_call(text: &str) -> Option<(Vec<String>, Vec<String>)> {
    let (members, keeps_status) =
        match syntax::parse(text).ok().filter(|_| !holds_variable(text))? {
            Command::And(members) => (members, true),
            Command::Sequence(members) => (members, false),
            single => (vec![single], true),
        };
    let (mut entered, mut call) = (Vec::new(), None);
    for member in &members {
        let member = if let Command::Quiet(inner) = member { inner } else { member };
        let Command::Simple { text, redirections } = member else { return None };
        let (command, rest) = internal::split_name(text).unwrap_or_default();
        let (program, words) = split_program(if command == "call" { rest } else { text });
        match (command.as_str(), &call) {
            _ if !redirections.is_empty() => return None,
            ("cd" | "chdir" | "pushd", None) => entered.push(internal::directory(rest)?),
            ("cd" | "chdir" | "popd", Some(_)) if keeps_status => {}
            (_, None) if tool_key(&name::unquote(program)) == "nmake" => {
                call = Some(arguments::split(words));
            }
            _ => return None,
        }
    }
    Some((entered, call?))
}
