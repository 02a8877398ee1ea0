//! One run of the AT&T dialect, which has an evaluator of its own.

use std::io::{IsTerminal, Read};
use std::path::Path;

use super::att_arguments;
use super::depth::Depth;
use super::invocation::Invocation;
use super::translation::Messages;
use crate::diagnostic::{Console, Problem, Result};
use crate::dialect::att::engine::{Engine, Outcome, Stop};
use crate::dialect::att::options::Setting;
use crate::dialect::att::runner::{Refusal, Scripts};
use crate::dialect::att::session::{Request, STACK};
use crate::dialect::att::state::State;
use crate::dialect::att::translate::{self as recorded, Transcript};
use crate::host::output::write_whole;
use crate::shell::bourne;
use crate::shell::print::Host;

impl Invocation<'_> {
    /// Returns the exit code.
    pub(super) fn run_att(mut self) -> Result<u8> {
        let refused = [
            ("--trace", self.long.trace.is_some()),
            ("--launcher", self.long.launcher.is_some()),
            ("--verify", self.long.verify),
            ("--host windows", self.long.host == Some(Host::Windows)),
        ];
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
        let program = std::env::current_exe().ok().filter(|_| self.translation().is_none());
        request.make =
            program.map_or(recorded::MAKE.to_owned(), |it| bourne::quote(&it.to_string_lossy()));
        let is_input =
            |it: &Setting| matches!(&*it.name, "f" | "file") && it.value.as_deref() == Some("-");
        if request.settings.iter().any(is_input) && !std::io::stdin().is_terminal() {
            let mut bytes = Vec::new();
            let read = std::io::stdin().read_to_end(&mut bytes);
            read.map_err(|error| Problem::Unreadable("-".to_owned(), error.to_string()))?;
            request.standard_input = Some(self.shell.config.code_page.decode(bytes));
        }
        Ok(request)
    }

    /// The format of `--emit`, unless it is an object.
    fn translation(&self) -> Option<&str> {
        self.long.emit.as_deref().filter(|&format| format != "mo")
    }

    fn scripts(&self) -> Box<Scripts<'_>> {
        Box::new(Scripts::new(self.shell.directory.clone(), self.terminal, self.jobserver.clone()))
    }

    fn evaluate(&self, request: &Request) -> u8 {
        let (directory, environment) =
            (self.shell.directory.clone(), self.shell.environment.clone());
        // Standard output may be the translation.
        let messages = Messages { terminal: self.terminal, aside: true };
        let transcript = Transcript::default();
        let mut engine = Engine::new(directory, environment, self.terminal, self.scripts());
        if self.long.no_commands {
            (engine.runner, engine.options.refuses_writing) = (Box::new(Refusal), true);
        }
        let outcome = if let Some(format) = self.translation() {
            engine.console = &messages;
            self.translate_att(format, &mut engine, &transcript, request)
        } else {
            self.drive(&mut engine, request)
        };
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
        engine.start(request)?;
        if self.long.emit.is_some() {
            return self.freeze_att(engine, request);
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

    /// `--emit`, for any format but an object.
    fn translate_att<'a>(
        &self,
        format: &str,
        engine: &mut Engine<'a>,
        transcript: &'a Transcript,
        request: &Request,
    ) -> Outcome<()> {
        let told = |error| {
            self.terminal.stop(&error);
            Stop::Exit(1)
        };
        let destination = self.destination(format).map_err(told)?;
        destination.check().map_err(told)?;
        engine.options.record = true;
        engine.start(request)?;
        engine.load(request)?;
        // Whatever was asked, the actions are all recorded, one after another.
        (engine.options.jobs, engine.options.touch, engine.options.keepgoing) = (1, false, false);
        let (graph, report) = recorded::plan(
            engine,
            transcript,
            &recorded::Request {
                config: &self.shell.config,
                format: &destination.format,
                output: &destination.file,
                words: &att_arguments::without_goals(&self.arguments.words).map_err(told)?,
                goals: &request.goals,
                options: &self.long.for_regeneration(),
                regenerates: destination.regenerates(),
            },
        )?;
        let is_quiet = engine.options.is_on("compatibility");
        self.publish(&destination, graph, &report, is_quiet).map_err(told)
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
