//! Starts a sub-make in this process: reads its makefile as soon as no unfinished step can change
//! what that reading finds.
//!
//! Which files it needs is known only afterwards. So while steps are running it is read on trial,
//! with its messages held back and its `[commands]` refused, and read again if it was too early.

use std::sync::Arc;

use super::Request;
use super::cursor::Cursor;
use super::hindrances::Stall;
use super::invocation::Invocation;
use super::steps::Steps;
use super::task::{InvocationId, Place};
use super::transcript::{Draft, Message, Speaker};
use crate::diagnostic::{Console, Origin, Result};
use crate::dialect::{Flags, OpenedCall, SubMakeVoice};
use crate::exec::{Hindrance, TaskId};
use crate::ir::{Id, Makefile, Name};
use crate::lower::Step;
use crate::shell::supervisor::MakeCall;

/// The world outside a build, as far as its recursive calls need it.
pub trait SubMakes {
    /// Does what a new process would do with its command line. `None` if only a process can.
    fn open(&self, call: &MakeCall) -> Option<OpenedCall>;

    /// Reads the makefile of a call.
    fn read(&self, call: &OpenedCall, console: &dyn Console) -> Result<Request>;

    /// Reads it without running anything, if that works. Also gives every name and wildcard that
    /// the call has looked for.
    fn read_on_trial(
        &self,
        call: &OpenedCall,
        console: &dyn Console,
    ) -> Option<(Request, Vec<String>)>;
}

/// The line that makes a call.
pub struct Caller<'c> {
    pub place: &'c Place,
    pub step: &'c Step,
    pub origin: Option<&'c Origin>,
    /// What the callee's steps wait for.
    pub gate: Option<TaskId>,
}

impl Caller<'_> {
    /// Adds the call's invocation to the build, and returns it with its goals. One that could not
    /// be read has failed already. `None` leaves the call to a process.
    pub fn start(
        &self,
        call: &MakeCall,
        cursor: &mut Cursor<'_>,
        sub_makes: &dyn SubMakes,
    ) -> Result<Option<(InvocationId, Vec<Id<Name>>)>> {
        let unlisted_writers = Vec::from_iter(cursor.unlisted_writers());
        if !unlisted_writers.is_empty() {
            let why = self.hindrance(&Stall::Reading(self.origin.cloned()), cursor);
            cursor.wait_for(&unlisted_writers, || why)?;
        }
        if call.words.iter().any(|word| word.starts_with('@')) {
            self.drain(cursor)?;
        }
        loop {
            let opened = sub_makes.open(call);
            let Some(opened) = opened.filter(|_| !self.place.speaker.scope.is_stopped()) else {
                return Ok(None);
            };
            let place = self.place_of(&opened);
            if !cursor.is_busy() {
                greet(&opened, &place, cursor);
                let read = sub_makes.read(&opened, cursor.speak(&place));
                return Ok(Some(self.add(read, &opened, place, cursor)));
            }
            let draft = Draft::default();
            let Some((request, consulted)) = sub_makes.read_on_trial(&opened, &draft) else {
                self.drain(cursor)?;
                continue;
            };
            if !self.wait_for_changes(&consulted, &opened, cursor)? {
                greet(&opened, &place, cursor);
                draft.publish(cursor.speak(&place));
                return Ok(Some(self.add(Ok(request), &opened, place, cursor)));
            }
        }
    }

    fn hindrance(&self, stall: &Stall, cursor: &mut Cursor<'_>) -> Hindrance {
        stall.of(cursor.steps(self.place), Some(self.step))
    }

    fn drain(&self, cursor: &mut Cursor<'_>) -> Result<()> {
        let why = self.hindrance(&Stall::Reading(self.origin.cloned()), cursor);
        cursor.drain(|| why)
    }

    /// Waits for the tasks that may change any of the names, and says whether there were any.
    fn wait_for_changes(
        &self,
        consulted: &[String],
        opened: &OpenedCall,
        cursor: &mut Cursor<'_>,
    ) -> Result<bool> {
        let mut has_waited = false;
        for name in consulted {
            let changers = cursor.changers_of(&opened.shell, name);
            if !changers.is_empty() {
                let stall = Stall::Makefile(self.origin.cloned(), name.clone());
                let why = self.hindrance(&stall, cursor);
                cursor.wait_for(&changers, || why)?;
                has_waited = true;
            }
        }
        Ok(has_waited)
    }

    fn place_of(&self, opened: &OpenedCall) -> Place {
        let voice = SubMakeVoice {
            shell: opened.shell.clone(),
            is_quiet: opened.arguments.flags.contains(Flags::QUIET),
        };
        Place {
            speaker: Speaker {
                scope: self.place.speaker.scope.child(),
                voice: Some(Arc::new(voice)),
            },
            ..self.place.clone()
        }
    }

    fn add(
        &self,
        read: Result<Request>,
        opened: &OpenedCall,
        place: Place,
        cursor: &mut Cursor<'_>,
    ) -> (InvocationId, Vec<Id<Name>>) {
        let caller = cursor.invocation(self.place.invocation);
        let depth = caller.depth() + 1;
        let (request, error) = match read {
            Ok(request) => (request, None),
            Err(error) => {
                let nothing = Request {
                    name: String::new(),
                    makefile: Makefile::default(),
                    goals: Vec::new(),
                    shell: opened.shell.clone(),
                    options: caller.steps().options(),
                };
                (nothing, Some(error))
            }
        };
        let project = cursor.project();
        let transcript = project.transcript();
        let steps = Steps::new(
            request.makefile,
            request.shell,
            request.options,
            project.promises(),
            transcript,
        )
        .with_record(project.files().record());
        let mut invocation = Invocation::new(steps, place.speaker, depth, self.gate);
        if let Some(error) = error {
            invocation.fail(error, transcript);
        }
        let callee = project.add(invocation);
        project.state(callee, |stated, steps| {
            stated.add_invocation(&request.name, steps, Some(self.place.invocation));
        });
        (callee, request.goals)
    }
}

/// Shows what a process would before it reads its makefile.
fn greet(opened: &OpenedCall, place: &Place, cursor: &Cursor<'_>) {
    if opened.shows_banner {
        cursor.speak(place).write(Message::Banner);
    }
    for warning in &opened.arguments.warnings {
        cursor.speak(place).report(warning);
    }
}
