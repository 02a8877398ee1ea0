//! One run of the AT&T dialect, which has an evaluator of its own.

use std::io::{IsTerminal, Read};
use std::path::Path;

use super::att_arguments;
use super::depth::Depth;
use super::invocation::Invocation;
use crate::diagnostic::{Console, Problem, Result};
use crate::dialect::att::engine::{Engine, Outcome};
use crate::dialect::att::options::Setting;
use crate::dialect::att::session::Request;
use crate::dialect::att::state::State;
use crate::host::output::write_whole;
use crate::run::scripts::{Refusal, Scripts};
use crate::shell::bourne;

/// The evaluator recurses along chains of prerequisites, as deep as its limit allows.
const STACK: usize = 512 << 20;

impl Invocation<'_> {
    /// Returns the exit code.
    pub(super) fn run_att(mut self) -> Result<u8> {
        let refused =
            [("--trace", self.long.trace.is_some()), ("--launcher", self.long.launcher.is_some())];
        if let Some((option, _)) = refused.iter().find(|(_, is_given)| *is_given) {
            return Err(
                Problem::Refused(format!("{option} is not supported in this dialect")).into()
            );
        }
        let request = self.att_request()?;
        let depth = Depth::enter(&mut self.shell.environment)?;
        depth.leave(std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().stack_size(STACK);
            let thread = thread.spawn_scoped(scope, || self.evaluate(&request));
            let thread =
                thread.map_err(|error| Problem::Refused(format!("cannot start: {error}")))?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        }))
    }

    fn att_request(&self) -> Result<Request> {
        let words = att_arguments::from_file(&self.shell.environment, &self.shell.directory)?;
        let (mut request, long) =
            att_arguments::parse(&[words, self.arguments.words.clone()].concat())?;
        if long != att_arguments::parse(&self.arguments.words)?.1 {
            return Err(Problem::Refused(format!("{} cannot be given in Makeargs", long[0])).into());
        }
        let implied = [
            self.long.jobs.map(|jobs| format!("jobs={jobs}")),
            self.long.explain.then(|| "explain".to_owned()),
        ];
        request.settings.splice(..0, implied.iter().flatten().flat_map(|it| Setting::all_in(it)));
        // A translation must not hold this machine's path to the program.
        let is_translation = self.long.emit.as_ref().is_some_and(|format| format != "mo");
        let program = std::env::current_exe().ok().filter(|_| !is_translation);
        request.make =
            program.map_or("nmake".to_owned(), |it| bourne::quote(&it.to_string_lossy()));
        let is_input =
            |it: &Setting| matches!(&*it.name, "f" | "file") && it.value.as_deref() == Some("-");
        if request.settings.iter().any(is_input) && !std::io::stdin().is_terminal() {
            let mut bytes = Vec::new();
            let read = std::io::stdin().read_to_end(&mut bytes);
            read.map_err(|error| Problem::Unreadable("-".to_owned(), error.to_string()))?;
            request.standard_input = Some(self.shell.machine.code_page.decode(bytes));
        }
        Ok(request)
    }

    fn scripts(&self) -> Box<Scripts<'_>> {
        Box::new(Scripts::new(self.shell.directory.clone(), self.terminal, self.jobserver.clone()))
    }

    fn evaluate(&self, request: &Request) -> u8 {
        let (directory, environment) =
            (self.shell.directory.clone(), self.shell.environment.clone());
        let mut engine = Engine::new(directory, environment, self.terminal, self.scripts());
        let outcome = self.drive(&mut engine, request);
        let code = engine.exit_code(outcome);
        // Freeing large tables takes a noticeable part of a run that has nothing to do.
        engine.state.unlock();
        engine.runner = Box::new(Refusal);
        if crate::host::interrupt::owns_process() {
            std::mem::forget(engine);
        }
        code
    }

    fn drive<'a>(&'a self, engine: &mut Engine<'a>, request: &Request) -> Outcome<()> {
        if self.long.no_commands {
            (engine.runner, engine.options.refuses_writing) = (Box::new(Refusal), true);
        }
        engine.start(request)?;
        match self.long.emit.as_deref() {
            Some("mo") => return self.freeze_att(engine, request),
            Some(format) => return Err(engine.error(format!("--emit {format} is not supported"))),
            None => {}
        }
        let state = engine.options.files.first().filter(|_| engine.options.is_on("list"));
        if let Some(lines) = state.and_then(|file| State::listing(&engine.directory.join(file))) {
            lines.iter().for_each(|line| self.terminal.print(line));
            return Ok(());
        }
        if self.long.targets {
            engine.insist("list")?;
            return engine.load(request).map(|()| engine.list_targets());
        }
        // The makefile cannot take back what the command line says.
        let is_dry = !engine.options.exec;
        engine.load(request)?;
        if self.long.no_commands && is_dry {
            engine.insist("never")?;
        } else if self.long.no_commands {
            (engine.runner, engine.options.refuses_writing) = (self.scripts(), false);
        }
        engine.perform(&request.goals)
    }

    /// `--emit mo`
    fn freeze_att(&self, engine: &mut Engine<'_>, request: &Request) -> Outcome<()> {
        engine.insist("compile nowriteobject")?;
        engine.load(request)?;
        if request.standard_input.is_some() {
            return Err(engine.error("standard input cannot be frozen"));
        }
        let file = self.long.output.clone().unwrap_or_else(|| engine.own_file("mo"));
        let path = engine.directory.join(Path::new(&file));
        let is_empty = path.metadata().ok().is_none_or(|found| found.len() == 0);
        let written = if file == "-" {
            engine
                .write_object(&mut std::io::stdout().lock())
                .and_then(|()| std::io::Write::flush(&mut std::io::stdout()))
        } else if self.long.force || is_empty || crate::frozen::is_object(&path) {
            write_whole(&path, |out| engine.write_object(out))
        } else {
            let text = format!("'{file}' was not generated by nmake; pass --force to overwrite it");
            return Err(engine.error(text));
        };
        written.map_err(|error| engine.error(format!("{file}: cannot write: {error}")))
    }
}
