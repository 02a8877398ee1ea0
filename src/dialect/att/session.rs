//! One run, from the command line to the saved state.

use super::atom::Status;
use super::engine::Engine;
use super::error::{EvalResult, Stop};
use super::limit;
use super::listing::Listing;
use super::options::Setting;
use super::recording::Phase;
use super::variables::Rank;
use crate::diagnostic::Diagnostic;
use crate::host::interrupt;

/// The stack that a run needs: it recurses along chains of prerequisites, as deep as its limit allows.
pub const STACK: usize = 256 << 20;

/// What the command line asks for.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub settings: Vec<Setting>,
    pub scripts: Vec<String>,
    pub goals: Vec<String>,
    /// The value of `$(MAKE)`.
    pub make: String,
    /// The text of `-f -`.
    pub standard_input: Option<String>,
}

/// What became of a goal that was only tried.
pub enum Trial {
    Made,
    /// With the last error, if the makefile gave one.
    Failed(Option<Diagnostic>),
}

/// Tells recursive calls of `-n`, which a `$(MAKE)` without `$(-)` would not.
pub(super) const NO_EXECUTION: &str = "NMAKE_NOEXEC";

/// Whether the script is a plain assignment, which must be in force while makefiles are read.
/// Other scripts may need the base rules, and `+=` adds to what the makefile says.
pub(super) fn is_early(script: &str) -> bool {
    let name = script.split_once('=').map(|(left, _)| left.trim_end_matches(':').trim());
    name.is_some_and(|name| name.chars().all(|it| it.is_alphanumeric() || "._".contains(it)))
}

impl Engine<'_> {
    /// Takes in the options, the environment and the command line's variables.
    pub fn start(&mut self, request: &Request) -> EvalResult<()> {
        let inherited = [("NPROC", "jobs"), (NO_EXECUTION, "noexec")];
        for (variable, name) in inherited {
            if let Some(value) = self.environment.get(variable).filter(|it| !it.is_empty()) {
                let value = Some(value.to_owned());
                self.set_option(&Setting { name: name.to_owned(), is_on: true, value }, true)?;
            }
        }
        request.settings.iter().try_for_each(|setting| self.set_option(setting, true))?;
        self.options.scripts.clone_from(&request.scripts);
        self.take_environment(&request.make);
        self.read_scripts(true)?;
        self.find_views()
    }

    fn read_scripts(&mut self, early: bool) -> EvalResult<()> {
        self.rank = Rank::CommandLine;
        let scripts = self.options.scripts.clone();
        let mut due = scripts.iter().filter(|script| is_early(script) == early);
        due.try_for_each(|script| self.read_text("command line", script))
    }

    /// Fills the tables, from the object or the makefiles, and then from the command line.
    pub fn load(&mut self, request: &Request) -> EvalResult<()> {
        self.find_makefiles()?;
        let reader = std::thread::Builder::new().spawn(self.open_state());
        self.state_reader =
            Some(reader.map_err(|error| self.error(format!("cannot start: {error}")))?);
        let outcome = self.read_or_load(request);
        self.await_state();
        outcome?;
        self.read_scripts(false)?;
        (self.rank, self.place) = (Rank::Dynamic, None);
        self.refuse_unknown_option()
    }

    /// Does what is asked for once the tables are full.
    pub fn perform(&mut self, goals: &[String]) -> EvalResult<()> {
        if self.options.is_on("list") {
            self.listing().list();
            return Ok(());
        } else if self.options.is_on("compile") {
            return Ok(());
        }
        self.adopt_state()?;
        self.start_preview();
        let outcome = self.build(goals);
        let outcome =
            if interrupt::requested() { self.wind_up() } else { outcome.and(self.save_state()) };
        self.listing().dump();
        outcome
    }

    pub(super) fn listing(&self) -> Listing<'_> {
        let Self { atoms, variables, options, .. } = self;
        Listing { atoms, variables, options, console: self.console }
    }

    /// Makes the goals, or else the main targets, between the atoms that begin and end a run.
    pub fn build(&mut self, goals: &[String]) -> EvalResult<()> {
        (self.rank, self.place) = (Rank::Dynamic, None);
        self.recording.phase = Phase::Start;
        let mut outcome = self.make_goals(goals);
        outcome = self.messages.reported(outcome);
        let finished = if outcome.is_ok() { self.finish_jobs() } else { self.abandon_jobs() };
        outcome = outcome.and(self.messages.reported(finished));
        self.recording.phase = Phase::Finish;
        for name in [".DONE", ".MAKEDONE"] {
            if !interrupt::requested() {
                let made = self.make_if_defined(name).map(drop).and(self.finish_jobs());
                outcome = outcome.and(self.messages.reported(made));
            }
        }
        if self.failures > 0 && outcome.is_ok() {
            let plural = if self.failures == 1 { "" } else { "s" };
            self.messages.notice(&format!("*** {} action{plural} failed", self.failures));
            return Err(Stop::Exit(1));
        }
        outcome
    }

    /// Makes a goal that nobody has asked for yet, and so shows nothing.
    pub fn try_goal(&mut self, name: &str) -> EvalResult<Trial> {
        self.messages.mute();
        let result = self.build(&[name.to_owned()]);
        let error = self.messages.unmute();
        match result {
            Ok(()) => Ok(Trial::Made),
            Err(Stop::Interrupted) => Err(Stop::Interrupted),
            Err(_) => {
                self.failures += 1;
                Ok(Trial::Failed(error))
            }
        }
    }

    fn make_goals(&mut self, goals: &[String]) -> EvalResult<()> {
        let list = self.atoms.intern(".ARGS");
        let named: Vec<_> = goals.iter().map(|goal| self.atoms.intern(goal)).collect();
        self.atoms[list].prerequisites.splice(..0, named);
        for name in [".MAKEINIT", ".INIT"] {
            self.export()?;
            if !self.make_if_defined(name)? {
                return Ok(());
            }
        }
        self.export()?;
        self.recording.phase = Phase::Goals;
        // `clean all` must not overlap, as the prerequisites of `.MAIN` may.
        let is_serial = !self.atoms[list].prerequisites.is_empty();
        if !is_serial {
            self.atoms[list].prerequisites = self.atoms.list(".MAIN").to_vec();
            if self.atoms[list].prerequisites.is_empty() && !self.is_recording() {
                let makefile = self.options.files.first().map_or("", String::as_str);
                return Err(self.error(format!("{makefile}: a main target must be specified")));
            }
        }
        // What is made may change the list.
        let mut count = 0;
        while !self.atoms[list].prerequisites.is_empty() {
            count += 1;
            self.within(limit::STEPS, count)?;
            let goal = self.atoms[list].prerequisites.remove(0);
            let name = self.atoms[goal].name.clone();
            if name.contains("$(") {
                let text = self.expand(&name)?;
                let named: Vec<_> =
                    text.split_whitespace().map(|it| self.atoms.intern(it)).collect();
                self.atoms[list].prerequisites.splice(..0, named);
            } else {
                self.record_goal(goal, is_serial);
                if &*name != "-" {
                    self.make(goal)?;
                }
            }
            if is_serial || &*name == "-" {
                self.finish_jobs()?;
            }
        }
        Ok(())
    }

    /// What follows an interrupt.
    fn wind_up(&mut self) -> EvalResult<()> {
        let outcome = interrupt::afterwards(|| {
            self.save_state()?;
            if let Some(handler) = self.atoms.find(".INTERRUPT") {
                self.atoms[handler].run.status = Status::NotYet;
            }
            self.make_if_defined(".INTERRUPT").map(drop)
        });
        self.messages.reported(outcome).and(Err(Stop::Interrupted))
    }

    /// Ends the run, and gives its exit code.
    pub fn exit_code(&self, outcome: EvalResult<()>) -> u8 {
        match self.messages.reported(outcome) {
            Ok(()) => 0,
            Err(Stop::Exit(code)) => code,
            Err(_) => 1,
        }
    }
}
