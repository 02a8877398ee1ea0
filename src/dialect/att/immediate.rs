//! The atoms that act as soon as they are asserted, such as `.BIND` and `.ALARM`.

use std::rc::Rc;
use std::time::{Duration, SystemTime};

use super::atom::{Action, AtomId, Status};
use super::engine::{Engine, Frame};
use super::error::EvalResult;

impl Engine<'_> {
    /// Obeys an assertion on an atom that acts at once, and says whether `name` is one.
    pub(super) fn immediate_rule(
        &mut self,
        name: &str,
        prerequisites: &[AtomId],
        action: Option<&Rc<Action>>,
    ) -> EvalResult<bool> {
        if name == ".QUERY" {
            prerequisites.iter().for_each(|&id| self.describe(id));
            return Ok(true);
        } else if name == ".ALARM" {
            let seconds = self.evaluate(&self.names(prerequisites))?;
            let delay = u64::try_from(seconds).ok().filter(|&it| it > 0).map(Duration::from_secs);
            self.alarm = delay.and_then(|delay| SystemTime::now().checked_add(delay));
            self.log.note_volatile();
            return Ok(true);
        } else if !matches!(
            name,
            ".ACCEPT"
                | ".BIND"
                | ".UNBIND"
                | ".REBIND"
                | ".IMMEDIATE"
                | ".MAKE"
                | ".RETAIN"
                | ".STATE"
                | ".SYNC"
        ) {
            return Ok(false);
        }
        for &id in prerequisites {
            let variable = self.atoms[id].variable().unwrap_or(&self.atoms[id].name).to_owned();
            match name {
                ".ACCEPT" => self.atoms[id].run.is_accepted = true,
                ".BIND" => self.bind(id)?,
                ".UNBIND" => {
                    self.forget_listings();
                    self.atoms[id].run.binding = None;
                    if self.atoms[id].run.status == Status::Exists {
                        self.atoms[id].run.status = Status::NotYet;
                    }
                }
                ".REBIND" => self.rebind(id)?,
                ".IMMEDIATE" | ".MAKE" => drop(self.make_now(id)?),
                ".RETAIN" => self.entry(&variable, true).is_retained = true,
                ".STATE" => self.mark_state(&variable),
                _ => {}
            }
        }
        if name == ".SYNC" {
            self.save_state()?;
        } else if let Some(action) = action.filter(|_| matches!(name, ".MAKE" | ".IMMEDIATE")) {
            let id = self.atoms.intern(name);
            self.in_frame(Frame::new(id), |engine| {
                if name == ".MAKE" {
                    engine.obey_action(action).map(drop)
                } else {
                    engine.run_at_once(id, action)
                }
            })?;
        }
        Ok(true)
    }

    /// What `.QUERY` says of an atom.
    fn describe(&self, id: AtomId) {
        let atom = &self.atoms[id];
        let time = atom
            .time()
            .map_or("not found".to_owned(), |time| crate::host::stamp::Time(time).display());
        let attributes = atom.attributes.iter_names().map(|(name, _)| name.to_lowercase());
        let marks: Vec<_> =
            attributes.chain(atom.is_target().then(|| "target".to_owned())).collect();
        self.messages.eprint(&format!(
            "{} : [{time}] {} {}",
            atom.name,
            marks.join(" "),
            format!("{:?}", atom.run.status).to_uppercase()
        ));
        self.messages.eprint(&format!(" prerequisites: {}", self.names(&atom.prerequisites)));
    }

    /// Makes `.INTERRUPT.ALARM` if its time has come. No signal is used, so a running action ends first.
    pub(super) fn check_alarm(&mut self) -> EvalResult<()> {
        if self.alarm.take_if(|due| *due <= SystemTime::now()).is_none() {
            return Ok(());
        }
        let handler = self.atoms.find(".INTERRUPT.ALARM");
        if handler.map_or(Ok(false), |handler| self.goes_on_after(handler))? {
            Ok(())
        } else {
            Err(self.error("stopped by .ALARM"))
        }
    }
}
