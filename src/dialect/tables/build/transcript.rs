//! Shows a parallel build's messages in the order of a serial one.
//!
//! The output is cut into sections at each message. A job's output is shown when the job ends if
//! all earlier sections are complete, and else as soon as they are.
//!
//! ```text
//! all:
//!     $(MAKE) /F a.mak       section 1: this line, then a's jobs as they end
//!     echo a is done         section 2: held until a's last job has ended, as is
//!     $(MAKE) /F b.mak       this line and the output of b's jobs, though they ran beside a's
//! ```

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::scope::Scope;
use crate::diagnostic::{Console, Diagnostic, Progress};
use crate::dialect::{Frontend, SubMakeVoice};
use crate::exec::CapturedOutput;
use crate::shell::supervisor::Printed;

/// A section's number. They are counted from the start of the build.
pub type SectionId = usize;

/// Who is writing to the transcript.
#[derive(Clone, Default)]
pub struct Speaker {
    /// If this is stopped before a message's turn, a serial build would not have come to it.
    pub scope: Scope,
    /// The first makefile has none.
    pub voice: Option<Arc<SubMakeVoice>>,
}

/// Something to show.
pub enum Message {
    Line(String),
    Printed(Printed),
    /// What a line prints because its call has failed.
    LastWords(Printed),
    Banner,
    /// A warning, or an error that does not end its invocation.
    Report(Diagnostic),
    /// The error that ends a sub-make.
    Stop(Diagnostic),
    /// The output of a job that changed no file.
    Remarks(CapturedOutput),
    /// The output of a job that did, or that failed.
    Work(CapturedOutput),
}

impl Message {
    /// Whether it tells of something that has happened, whatever a serial build would have done.
    fn must_be_shown(&self) -> bool {
        match self {
            Self::Report(diagnostic) => !diagnostic.is_warning(),
            Self::Stop(_) | Self::LastWords(_) | Self::Work(_) => true,
            Self::Line(_) | Self::Printed(_) | Self::Banner | Self::Remarks(_) => false,
        }
    }
}

#[derive(Default)]
struct Section {
    held: Vec<(Speaker, Message)>,
    /// How many of its tasks may yet add to it.
    unfinished: usize,
}

struct State {
    /// The first is being shown, and the last takes new tasks.
    sections: VecDeque<Section>,
    first: SectionId,
    /// Where [`Console`]'s methods write. No section means the last.
    selected: (Option<SectionId>, Speaker),
}

impl State {
    fn section(&mut self, id: Option<SectionId>) -> &mut Section {
        let index = id.map_or(self.sections.len() - 1, |id| id - self.first);
        &mut self.sections[index]
    }

    fn last(&self) -> SectionId {
        self.first + self.sections.len() - 1
    }
}

pub struct Transcript<'a> {
    frontend: &'a dyn Frontend,
    state: Mutex<State>,
}

impl<'a> Transcript<'a> {
    pub fn new(frontend: &'a dyn Frontend) -> Self {
        Self {
            frontend,
            state: Mutex::new(State {
                sections: VecDeque::from([Section::default()]),
                first: 0,
                selected: (None, Speaker::default()),
            }),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes what is written from now on follow the output of every task so far.
    pub fn start_section(&self) {
        let mut state = self.state();
        if state.section(None).unfinished > 0 {
            state.sections.push_back(Section::default());
        }
    }

    /// Adds a task to the last section, which is not complete until [`Self::leave`].
    pub fn enter(&self) -> SectionId {
        let mut state = self.state();
        state.section(None).unfinished += 1;
        state.last()
    }

    /// Notes that a task has no more to say, and shows the sections whose turn that brings.
    pub fn leave(&self, section: SectionId) {
        let mut state = self.state();
        state.section(Some(section)).unfinished -= 1;
        while state.sections.len() > 1 && state.sections[0].unfinished == 0 {
            self.advance(&mut state);
        }
    }

    /// Shows all that is held, for a build that ends with tasks unfinished.
    pub fn finish(&self) {
        let mut state = self.state();
        while state.sections.len() > 1 {
            self.advance(&mut state);
        }
    }

    fn advance(&self, state: &mut State) {
        state.sections.pop_front();
        state.first += 1;
        for (speaker, message) in std::mem::take(&mut state.sections[0].held) {
            self.show(&speaker, message);
        }
    }

    /// Chooses where, and for whom, the next messages are written.
    pub fn select(&self, section: Option<SectionId>, speaker: &Speaker) {
        self.state().selected = (section, speaker.clone());
    }

    pub fn write(&self, message: Message) {
        let mut state = self.state();
        let (section, speaker) = state.selected.clone();
        if section.unwrap_or(state.last()) == state.first {
            self.show(&speaker, message);
        } else {
            state.section(section).held.push((speaker, message));
        }
    }

    fn show(&self, speaker: &Speaker, message: Message) {
        if speaker.scope.is_stopped() && !message.must_be_shown() {
            return;
        }
        let frontend = self.frontend;
        match (message, &speaker.voice) {
            (Message::Line(line), _) => frontend.print(&line),
            (Message::Printed(text) | Message::LastWords(text), _) => {
                frontend.relay(&text.output, &text.errors);
            }
            (Message::Banner, _) => frontend.print_banner(),
            (Message::Remarks(output) | Message::Work(output), _) => output.show(frontend),
            (Message::Report(report), Some(voice)) => frontend.report_for(voice, &report),
            (Message::Stop(error), Some(voice)) => frontend.stop_for(voice, &error),
            (Message::Report(report) | Message::Stop(report), None) => frontend.report(&report),
        }
    }
}

impl Console for Transcript<'_> {
    fn print(&self, line: &str) {
        self.write(Message::Line(line.to_owned()));
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.write(Message::Report(diagnostic.clone()));
    }

    fn progress(&self, progress: Option<Progress>) {
        self.frontend.progress(progress);
    }
}

/// The messages of a reading that may have to be done again.
#[derive(Default)]
pub struct Draft(Mutex<Vec<Message>>);

impl Draft {
    fn add(&self, message: Message) {
        let mut messages = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        messages.push(message);
    }

    pub fn publish(self, transcript: &Transcript<'_>) {
        for message in self.0.into_inner().unwrap_or_else(PoisonError::into_inner) {
            transcript.write(message);
        }
    }
}

impl Console for Draft {
    fn print(&self, line: &str) {
        self.add(Message::Line(line.to_owned()));
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.add(Message::Report(diagnostic.clone()));
    }
}
