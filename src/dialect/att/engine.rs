//! The owner of the evaluator's parts, which lends each of them what it needs.
//!
//! Nothing here knows the language. [`Evaluator`] says why the parts take a `host`.

use std::io;
use std::path::Path;
use std::rc::Rc;

use super::binder::archive::Sharing;
use super::binder::metarule::Inference;
use super::binder::search::Search;
use super::binder::{self, Binder};
use super::compiled::ReadLog;
use super::error::{EvalResult, Stop};
use super::evaluator::Evaluator;
use super::expander::{self, Expander};
use super::messages::Messages;
use super::observed::{Observer, foresight};
use super::probe::Probes;
use super::reader::{self, Streams};
use super::recording::{Evaluation, Recorder};
use super::scan::{self, Headers, Scanner};
use super::scheduler::alarm::Alarm;
use super::scheduler::jobs::Jobs;
use super::scheduler::runner::Runner;
use super::scheduler::signals::Signals;
use super::scheduler::waiting::Waiting;
use super::scheduler::{self, Scheduler, calls};
use super::state::{State, StateFile};
use super::tables::Tables;
use super::tables::atom::{Action, AtomId};
use super::tables::atoms::Atoms;
use super::tables::options::Options;
use super::tables::variables::Variables;
use super::text_files::TextFiles;
use super::{limit, loader};
use crate::diagnostic::Console;
use crate::host::{Environment, interrupt};

pub struct Engine<'a> {
    tables: Tables,
    messages: Messages<'a>,
    /// What actions get.
    environment: Environment,
    log: ReadLog,
    probes: Probes,
    streams: Streams,
    expander: Rc<Expander>,
    binder: Binder,
    search: Search,
    sharing: Sharing,
    scanner: Scanner,
    headers: Headers,
    state: State,
    state_file: StateFile,
    scheduler: Scheduler,
    jobs: Jobs,
    waiting: Waiting,
    alarm: Alarm,
    runner: Box<dyn Runner + 'a>,
    /// The parts get it only in a translation.
    recorder: Recorder,
    observer: Observer,
}

/// The tables as reading left them. A goal may change them, so in a translation each starts from
/// these.
pub struct Checkpoint {
    atoms: Atoms,
    variables: Variables,
    options: Options,
    recorder: Recorder,
}

impl<'a> Engine<'a> {
    pub fn new(
        search: Search,
        environment: Environment,
        console: &'a dyn Console,
        runner: Box<dyn Runner + 'a>,
    ) -> Self {
        Self {
            tables: Tables::default(),
            messages: Messages::new(console),
            environment,
            log: ReadLog::default(),
            probes: Probes::default(),
            streams: Streams::default(),
            expander: Rc::default(),
            binder: Binder::default(),
            state: State::new(search.directory().to_owned()),
            search,
            sharing: Sharing::default(),
            scanner: Scanner::default(),
            headers: Headers::default(),
            state_file: StateFile::default(),
            scheduler: Scheduler::default(),
            jobs: Jobs::default(),
            waiting: Waiting::default(),
            alarm: Alarm::default(),
            runner,
            recorder: Recorder::default(),
            observer: Observer::default(),
        }
    }

    pub fn set_observer(&mut self, observer: Observer) {
        self.observer = observer;
    }

    pub fn messages_mut(&mut self) -> &mut Messages<'a> {
        &mut self.messages
    }

    /// Takes up the state for a build, now that all options are known.
    pub fn adopt_state(&mut self) -> EvalResult<()> {
        self.state_file
            .adopt(&mut self.state, &mut self.tables, &self.messages)?;
        self.search.prefetch(self.state.known_paths());
        Ok(())
    }

    /// Has actions recorded for a translation, and not run.
    pub fn start_recording(&mut self) {
        self.tables.options.record = true;
        self.tables.globals.start_tracking_imports();
    }

    pub fn recorder_mut(&mut self) -> &mut Recorder {
        &mut self.recorder
    }

    pub fn evaluation(&self) -> Evaluation<'_> {
        Evaluation {
            atoms: &self.tables.atoms,
            globals: &self.tables.globals,
            options: &self.tables.options,
            recording: self.recorder.recording(),
            directory: self.search.directory(),
            views: self.search.views(),
            environment: &self.environment,
            log: &self.log,
            observer: &self.observer,
        }
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            atoms: self.tables.atoms.clone(),
            variables: self.tables.globals.all().clone(),
            options: self.tables.options.clone(),
            recorder: self.recorder.clone(),
        }
    }

    /// Forgets what has been made since the checkpoint. Scans and the outputs of commands stay.
    pub fn rewind(&mut self, checkpoint: &Checkpoint) {
        self.tables.atoms = checkpoint.atoms.clone();
        self.tables
            .globals
            .replace_all(checkpoint.variables.clone());
        self.tables.options = checkpoint.options.clone();
        self.recorder.rewind(&checkpoint.recorder);
        self.binder = Binder::default();
        self.scanner = Scanner::default();
        self.headers = Headers::default();
        self.scheduler = Scheduler::default();
        self.observer.rewind();
        self.state.clear_records();
    }

    /// Lets go of the state file and of the runner.
    pub fn close(self) {
        let Self {
            tables,
            state,
            search,
            headers,
            binder,
            ..
        } = self;
        // Freeing large tables takes a noticeable part of a run that has nothing to do.
        if interrupt::owns_process() {
            std::mem::forget((tables, state, search, headers, binder));
        }
    }
}

/// The recorder for a part, which has none in a build.
fn lent<'r>(recorder: &'r mut Recorder, tables: &Tables) -> Option<&'r mut Recorder> {
    if tables.options.record {
        Some(recorder)
    } else {
        None
    }
}

impl Evaluator for Engine<'_> {
    fn tables(&self) -> &Tables {
        &self.tables
    }

    fn tables_mut(&mut self) -> &mut Tables {
        &mut self.tables
    }

    fn messages(&self) -> &Messages<'_> {
        &self.messages
    }

    fn expand(&mut self, text: &str) -> EvalResult<String> {
        Expander::expand(self, text)
    }

    fn value(&mut self, name: &str) -> EvalResult<String> {
        Expander::value(self, name)
    }

    fn primary_value(&mut self, name: &str) -> EvalResult<String> {
        Expander::primary_value(self, name)
    }

    fn evaluate(&mut self, expression: &str) -> EvalResult<i64> {
        Expander::evaluate(self, expression)
    }

    fn bind(&mut self, id: AtomId) -> EvalResult<()> {
        Binder::bind(self, id)
    }

    fn read_text(&mut self, name: &str, text: &str) -> EvalResult<()> {
        reader::read_text(self, name, text)
    }

    fn obey_action(&mut self, action: &Action) -> EvalResult<Option<String>> {
        reader::obey_action(self, action)
    }

    fn call(&mut self, function: AtomId, arguments: &str) -> EvalResult<Option<String>> {
        calls::call(self, function, arguments)
    }

    fn step(&mut self) -> EvalResult<()> {
        self.tables.stack.add_steps(1);
        if interrupt::requested() {
            return Err(Stop::Interrupted);
        }
        Alarm::check(self)?;
        Signals::check(self)?;
        self.tables
            .check_limit(limit::STEPS, self.tables.stack.steps())
    }

    fn note_volatile(&mut self) {
        self.log.note_volatile();
    }
}

impl binder::Host for Engine<'_> {
    fn binder_parts(&mut self) -> binder::Parts<'_> {
        let Self {
            binder,
            sharing,
            tables,
            search,
            state,
            ..
        } = self;
        binder::Parts {
            binder,
            sharing,
            tables,
            search,
            state,
        }
    }
}

impl scan::Host for Engine<'_> {
    fn scan_parts(&mut self) -> scan::Parts<'_> {
        let Self {
            scanner,
            headers,
            tables,
            search,
            state,
            recorder,
            observer,
            ..
        } = self;
        scan::Parts {
            observer,
            recorder: lent(recorder, tables),
            scanner,
            headers,
            tables,
            search,
            state,
        }
    }
}

impl scheduler::Host for Engine<'_> {
    fn scheduler_parts(&mut self) -> scheduler::Parts<'_> {
        scheduler::Parts {
            recorder: lent(&mut self.recorder, &self.tables),
            scheduler: &mut self.scheduler,
            jobs: &mut self.jobs,
            waiting: &mut self.waiting,
            alarm: &mut self.alarm,
            runner: &mut *self.runner,
            environment: &mut self.environment,
            tables: &mut self.tables,
            search: &mut self.search,
            state: &mut self.state,
            observer: &mut self.observer,
        }
    }

    fn apply_metarule(&mut self, id: AtomId) -> EvalResult<bool> {
        Inference::new(self).apply(id)
    }

    fn scan(&mut self, file: AtomId) -> EvalResult<Option<Vec<AtomId>>> {
        Scanner::scan(self, file)
    }
}

impl expander::Host for Engine<'_> {
    fn expander(&self) -> Rc<Expander> {
        Rc::clone(&self.expander)
    }

    fn search(&self) -> &Search {
        &self.search
    }

    fn state(&self) -> &State {
        &self.state
    }

    fn log(&self) -> &ReadLog {
        &self.log
    }

    fn log_mut(&mut self) -> &mut ReadLog {
        &mut self.log
    }

    fn recorder(&mut self) -> Option<(&mut Recorder, &Tables)> {
        Some((lent(&mut self.recorder, &self.tables)?, &self.tables))
    }

    fn probes(&mut self) -> &mut Probes {
        &mut self.probes
    }

    fn text_files(&mut self) -> TextFiles<'_> {
        let recorder = lent(&mut self.recorder, &self.tables).map(|recorder| &*recorder);
        TextFiles::new(&mut self.tables, &mut self.search, &mut self.log, recorder)
    }
}

impl reader::Host for Engine<'_> {
    fn streams(&mut self) -> &mut Streams {
        &mut self.streams
    }

    fn save_state(&mut self) -> EvalResult<()> {
        self.state_file.save(&mut self.state, &self.tables)
    }

    fn forget_search_paths(&mut self) {
        self.binder.forget_search_paths();
        self.headers.forget_search_paths();
    }

    fn generated_makefile(&mut self, path: &str) -> Option<Vec<u8>> {
        foresight::generated_makefile(&mut scheduler::Host::scheduler_parts(self), path)
    }

    fn label_messages(&mut self) {
        self.messages
            .set_label(self.tables.options.value("errorid"));
    }
}

impl loader::Host for Engine<'_> {
    fn open_state(&mut self) -> EvalResult<()> {
        self.observer.set_views(self.search.views());
        let options = &self.tables.options;
        let name = options.own_file("ms");
        let views = self.search.views().iter();
        self.state
            .set_lower_files(views.map(|view| Path::new(view).join(&name)).collect());
        // A translation holds every action, whatever has been built.
        if !options.record {
            let cannot_start =
                |error: io::Error| self.tables.error(format!("cannot start: {error}"));
            self.state_file =
                StateFile::open(self.search.directory(), options).map_err(cannot_start)?;
        }
        Ok(())
    }

    fn await_state(&mut self) {
        self.state_file.finish_reading(&mut self.state);
    }
}
