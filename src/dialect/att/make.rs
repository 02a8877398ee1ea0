//! Makes an atom: its prerequisites from left to right, then its action if it is out of date.

use super::atom::{AtomId, Attributes, Status};
use super::automatic::is_special;
use super::edit::tokens;
use super::engine::{Engine, Frame};
use super::error::{EvalResult, Stop};
use super::reader::unquote;
use super::staleness::combine;

impl Engine<'_> {
    /// Makes the atom to its end, and says whether that succeeded.
    pub fn make_now(&mut self, id: AtomId) -> EvalResult<bool> {
        self.make(id)?;
        self.wait_for(id)?;
        Ok(self.atoms[id].run.status != Status::Failed)
    }

    /// Makes an atom such as `.INIT`, if anything has been asserted of it.
    pub fn make_if_defined(&mut self, name: &str) -> EvalResult<bool> {
        self.atoms
            .find(name)
            .filter(|&id| self.atoms[id].is_target())
            .map_or(Ok(true), |id| self.make_now(id))
    }

    /// Makes the atom. With several jobs, its action may still be running afterwards.
    pub fn make(&mut self, id: AtomId) -> EvalResult<()> {
        let atom = &self.atoms[id];
        match atom.run.status {
            Status::Exists if atom.has(Attributes::REPEAT) => {}
            Status::NotYet => {}
            // An atom that needs itself is as made as it can be.
            _ => return Ok(()),
        }
        // The work for one target has its own allowance, unless a loop can ask for it again.
        let steps =
            if atom.has(Attributes::REPEAT) { None } else { Some(std::mem::take(&mut self.steps)) };
        self.step()?;
        self.atoms[id].run.status = Status::Active;
        self.trace(format_args!("make({})", self.atoms[id].name));
        let expanding = std::mem::take(&mut self.expanding);
        let outcome = self.in_frame(Frame::new(id), |engine| engine.bring_up_to_date(id));
        (self.steps, self.expanding) = (steps.unwrap_or(self.steps), expanding);
        if outcome.is_err() && self.atoms[id].run.status == Status::Active {
            self.atoms[id].run.status = Status::Failed;
        }
        outcome
    }

    fn bring_up_to_date(&mut self, id: AtomId) -> EvalResult<()> {
        if let Some(place) = self.atoms[id].place.clone() {
            self.place = Some(place);
        }
        self.inherit(id);
        self.bind(id)?;
        self.inherit(id);
        let name = self.atoms[id].name.clone();
        if self.atoms[id].has(Attributes::USE | Attributes::SEMAPHORE | Attributes::ATTRIBUTE) {
            self.atoms[id].run.status = Status::Exists;
            return Ok(());
        }
        for (base, at_start) in [(".INSERT", true), (".APPEND", false)] {
            for list in self.associated(base, &name).into_iter().filter(|_| !is_special(&name)) {
                let mut added = self.atoms[list].prerequisites.clone();
                added.retain(|&it| it != id);
                self.add_prerequisites(id, &added, at_start);
            }
        }
        self.enter_scope(id)?;
        self.start_listed(id, &mut Vec::new())?;
        if self.takes_metarule(id) && self.await_prerequisites(id)? && self.apply_metarule(id)? {
            self.inherit(id);
            self.enter_scope(id)?;
            // A `.REPEAT` prerequisite must not be made twice.
            let mut repeated = std::mem::take(&mut self.atoms[id].run.repeated);
            self.start_listed(id, &mut repeated)?;
        }
        if self.block(id) { Ok(()) } else { self.complete(id) }
    }

    /// What follows the start of the target's prerequisites.
    pub(super) fn complete(&mut self, id: AtomId) -> EvalResult<()> {
        let is_sound = self.await_prerequisites(id)?;
        if let Some(variable) = self.atoms[id].variable().map(str::to_owned) {
            self.atoms[id].run.stamp =
                xxhash_rust::xxh3::xxh3_64(self.primary_value(&variable)?.as_bytes());
        }
        if self.atoms[id].run.status != Status::Active {
            // A sibling's action has made it meanwhile.
            Ok(())
        } else if !is_sound {
            let is_excused = self.atoms[id].has(Attributes::DONTCARE);
            self.atoms[id].run.status = if is_excused { Status::Ignored } else { Status::Failed };
            Ok(())
        } else if self.atoms[id].action.is_some() {
            self.consider_action(id)
        } else {
            self.settle_without_action(id)
        }
    }

    /// Takes the action, attributes and prerequisites of the target's `.USE` prerequisites.
    pub(super) fn inherit(&mut self, id: AtomId) {
        let mut index = 0;
        while let Some(&used) = self.atoms[id].prerequisites.get(index) {
            index += 1;
            if !self.atoms[used].has(Attributes::USE)
                || used == id
                || self.atoms[id].run.lenders.contains(&used)
            {
                continue;
            }
            let (lender, atom) = (self.atoms[used].clone(), &mut self.atoms[id]);
            atom.run.lenders.push(used);
            if atom.action.is_none() || lender.action.is_none() {
                atom.action = atom.action.take().or(lender.action);
                atom.attributes |= lender.attributes - Attributes::USE - Attributes::ATTRIBUTE;
                atom.named.extend(&lender.named);
                atom.scope.extend(lender.scope);
                self.add_prerequisites(id, &lender.prerequisites, false);
            }
        }
    }

    /// Obeys the assignments among the target's prerequisites, for as long as it is being made.
    pub(super) fn enter_scope(&mut self, id: AtomId) -> EvalResult<()> {
        for word in self.atoms[id].scope.clone() {
            let (name, value) = word.split_once('=').unwrap_or((&word, ""));
            let (bare, value) =
                (name.trim_end_matches(['+', ':', '&']), unquote(value.trim_start_matches('=')));
            let old = self.variable(bare).cloned().unwrap_or_default();
            let value = match &name[bare.len()..] {
                "" => value.to_owned(),
                ":" => self.expand(value)?,
                _ if old.value.ends_with(value) => old.value.clone(),
                _ => format!("{} {value}", old.value).trim().to_owned(),
            };
            if let Some(frame) = self.frames.last_mut() {
                frame.locals.insert(bare.to_owned(), super::variables::Variable { value, ..old });
            }
        }
        Ok(())
    }

    fn takes_metarule(&self, id: AtomId) -> bool {
        let atom = &self.atoms[id];
        let is_bare = atom.action.is_none()
            && !atom.prerequisites.iter().any(|&it| self.is_file_prerequisite(it));
        let is_name = !is_special(&atom.name)
            && atom.variable().is_none()
            && !atom.has(Attributes::VIRTUAL | Attributes::MAKE);
        is_name
            && atom.run.rule.is_none()
            && atom.run.alias.is_none()
            && (is_bare || atom.has(Attributes::IMPLICIT))
    }

    /// Makes the explicit prerequisites to their ends, and says whether all succeeded.
    pub(super) fn make_prerequisites(&mut self, id: AtomId) -> EvalResult<bool> {
        self.start_listed(id, &mut Vec::new())?;
        self.await_prerequisites(id)
    }

    /// Makes the explicit prerequisites, whose actions may still be running afterwards.
    fn start_listed(&mut self, id: AtomId, repeated: &mut Vec<AtomId>) -> EvalResult<()> {
        let mut index = 0;
        // A `.MAKE` prerequisite may change the list.
        while let Some(&next) = self.atoms[id].prerequisites.get(index) {
            if self.replace_prerequisite(id, index)? {
                continue;
            }
            index += 1;
            if &*self.atoms[next].name == "-" {
                let earlier = self.atoms[id].prerequisites[..index].to_vec();
                self.await_all(&earlier)?;
                continue;
            }
            self.inherit(next);
            let atom = &self.atoms[next];
            if atom.has(Attributes::AFTER | Attributes::BEFORE | Attributes::USE)
                || (repeated.contains(&next) && !atom.has(Attributes::MULTIPLE))
            {
                continue;
            }
            repeated.extend(atom.has(Attributes::REPEAT).then_some(next));
            self.make(next)?;
            if self.atoms[id].prerequisites.get(index - 1) != Some(&next) {
                self.step()?;
                index = 0;
            }
        }
        self.atoms[id].run.repeated = std::mem::take(repeated);
        Ok(())
    }

    /// Replaces a `$$(...)` prerequisite, or one that `.REQUIRE` maps, and says whether it did.
    fn replace_prerequisite(&mut self, id: AtomId, index: usize) -> EvalResult<bool> {
        let old = self.atoms[id].prerequisites[index];
        let name = self.atoms[old].name.clone();
        let text = if name.contains("$(") {
            self.expand(&name)?
        } else if let Some(&rule) = self
            .associated(".REQUIRE", &name)
            .first()
            .filter(|_| !self.atoms[id].run.lenders.contains(&old))
        {
            self.atoms[id].run.lenders.push(old);
            let Some(text) = self.call(rule, &name)?.filter(|text| !text.is_empty()) else {
                return Ok(false);
            };
            text
        } else {
            return Ok(false);
        };
        self.step()?;
        let added: Vec<_> = tokens(&text)
            .into_iter()
            .filter(|it| *it != "\n")
            .map(|it| self.atoms.intern(unquote(it)))
            .collect();
        let list = &mut self.atoms[id].prerequisites;
        let Some(index) = list.iter().position(|&it| it == old) else { return Ok(true) };
        let after = list.split_off(index).split_off(1);
        self.add_prerequisites(id, &[added, after].concat(), false);
        Ok(true)
    }

    /// Makes the `.BEFORE` or `.AFTER` prerequisites, and says whether all succeeded.
    pub(super) fn make_marked(&mut self, id: AtomId, mark: Attributes) -> EvalResult<bool> {
        let marked: Vec<_> = self.atoms[id]
            .prerequisites
            .iter()
            .copied()
            .filter(|&it| self.atoms[it].has(mark))
            .collect();
        marked.into_iter().try_fold(true, |is_sound, atom| Ok(is_sound && self.make_now(atom)?))
    }

    fn settle_without_action(&mut self, id: AtomId) -> EvalResult<()> {
        if let Some(other) = self.atoms[id].run.alias {
            // A header keeps the directory in which the search found its name.
            let own = self.atoms[id].run.binding.take().filter(|it| &*it.directory != ".");
            let mut binding = self.atoms[other].run.binding.clone();
            if let Some((binding, own)) = binding.as_mut().zip(own).filter(|(it, _)| it.view == 0) {
                binding.directory = own.directory;
            }
            self.atoms[id].run.binding = binding;
        }
        let atom = &self.atoms[id];
        let is_label = atom.is_target()
            || atom.variable().is_some()
            || atom.has(Attributes::DONTCARE | Attributes::VIRTUAL);
        if atom.time().is_none() && self.search.is_outdated && atom.run.alias.is_none() {
            // An action may have left it since it was bound.
            self.atoms[id].run.binding = None;
            self.bind(id)?;
        }
        let atom = &self.atoms[id];
        let is_label = is_label || atom.run.alias.is_some() || !atom.prerequisites.is_empty();
        if atom.time().is_none() && !is_label {
            let chain = self.frames.iter().map(|frame| &*self.atoms[frame.target].name);
            let chain: Vec<_> =
                chain.filter(|name| !is_special(name) || **name == *atom.name).collect();
            let text = format!("don't know how to make {}", chain.join(" : "));
            if self.frames.iter().any(|frame| self.atoms[frame.target].has(Attributes::DONTCARE)) {
                self.messages.warning(None, &text);
                self.atoms[id].run.status = Status::Failed;
                return Ok(());
            }
            self.messages.error(None, &text);
            return self.fail(id);
        }
        let own = if atom.variable().is_some() {
            atom.run.stamp
        } else {
            atom.time().unwrap_or(0).cast_unsigned()
        };
        let forced = atom.has(Attributes::FORCE).then(|| super::jobs::now().cast_unsigned());
        let below = self.counted(id).map(|it| self.with_implicit(it).0);
        self.atoms[id].run.stamp = below.chain(forced).fold(own, combine);
        if self.make_marked(id, Attributes::BEFORE)? && self.make_marked(id, Attributes::AFTER)? {
            return self.finish(id);
        }
        self.atoms[id].run.status = Status::Failed;
        Ok(())
    }

    /// Ends the making of an atom that is up to date: scans it, and makes what it includes.
    pub(super) fn finish(&mut self, id: AtomId) -> EvalResult<()> {
        self.atoms[id].run.status = Status::Exists;
        let run = &self.atoms[id].run;
        let is_readable = run.binding.as_ref().is_some_and(|binding| binding.is_regular)
            || (run.is_triggered && self.is_recording());
        let Some(strategy) = self.scan_strategy(id).filter(|_| self.options.scan && is_readable)
        else {
            return Ok(());
        };
        let found = self.scan(id, &strategy)?;
        (self.atoms[id].run.implicit, self.atoms[id].run.is_scanned) = (found.clone(), true);
        found.iter().try_for_each(|&atom| self.make(atom))?;
        if found.iter().any(|&it| self.atoms[it].run.status == Status::Failed) {
            self.atoms[id].run.status = Status::Failed;
        }
        Ok(())
    }

    /// Gives up on an atom whose error has been shown, and on the run unless `.ERROR` or `-k` saves it.
    pub(super) fn fail(&mut self, id: AtomId) -> EvalResult<()> {
        self.atoms[id].run.status = Status::Failed;
        if let Some(handler) = self.atoms.find(".ERROR")
            && self.goes_on_after(handler)?
        {
            self.atoms[id].run.status = Status::Exists;
            return Ok(());
        }
        self.failures += 1;
        if self.options.keepgoing { Ok(()) } else { Err(Stop::Exit(1)) }
    }

    /// Runs a handler's action, and says whether it lets the run go on.
    pub(super) fn goes_on_after(&mut self, handler: AtomId) -> EvalResult<bool> {
        let is_active = self.frames.iter().any(|frame| frame.target == handler);
        let Some(action) = self.atoms[handler].action.clone().filter(|_| !is_active) else {
            return Ok(false);
        };
        self.in_frame(Frame::new(handler), |engine| {
            if engine.atoms[handler].has(Attributes::MAKE) {
                Ok(engine.obey_action(&action)?.as_deref() != Some("-1"))
            } else {
                engine.run_at_once(handler, &action).map(|()| false)
            }
        })
    }
}
