//! Gives a recorded action its edge, with an inline command or a script.

use super::MAKE;
use super::draft::{Draft, origin};
use super::needs::Needs;
use crate::dialect::att::atom::{Atom, Attributes};
use crate::dialect::att::automatic::is_special;
use crate::dialect::att::base;
use crate::dialect::att::engine::Engine;
use crate::dialect::att::recording::Recorded;
use crate::dialect::att::sources::{is_compiled, only_touches};
use crate::emit::graph::{Action, Command, Edge, PathId, Piece};
use crate::shell::bourne::{self, quote};

/// Systems limit the size of the one argument that a build tool gives its shell.
const LONGEST_LINE: usize = 32 << 10;

/// Whether a script surely writes its target, so that `clobber` may delete it. A target such as
/// `test` may share its name with a file of the user's, which the script runs or only touches.
fn writes(engine: &Engine<'_>, atom: &Atom, script: &str, target: &str) -> bool {
    let path = engine.directory.join(target);
    if !path.exists() || is_compiled(&path) {
        return atom.run.rule.is_some() || script.contains(target);
    }
    let is_output_of = |line: &str| {
        let spaced = line.replace('>', " > ");
        let words: Vec<_> = spaced.split_whitespace().map(|it| it.trim_matches('"')).collect();
        let is_copied_to = words.iter().any(|word| matches!(*word, "cp" | "mv" | "ln"))
            && words.last() == Some(&target);
        is_copied_to || words.windows(2).any(|it| matches!(it[0], ">" | "-o") && it[1] == target)
    };
    (atom.run.rule.is_some() && !only_touches(script))
        || script.split(['\n', ';']).any(is_output_of)
}

/// An action, and those that follow it in the same command.
pub struct Job<'a> {
    pub action: &'a Recorded,
    pub followers: Vec<&'a Recorded>,
    pub text: String,
}

impl<'a> Job<'a> {
    pub fn new(action: &'a Recorded) -> Self {
        Self { action, followers: Vec::new(), text: action.text.trim().to_owned() }
    }

    /// Each action has a shell of its own, so that a `cd` or `exit` ends with it.
    pub fn append(&mut self, follower: &'a Recorded) {
        if self.followers.is_empty() {
            self.text = format!("(\n{}\n)", self.text);
        }
        self.text.extend(["\n(\n", follower.text.trim(), "\n)"]);
        self.followers.push(follower);
    }

    fn makes_file(&self, atom: &Atom) -> bool {
        let no_file =
            Attributes::VIRTUAL | Attributes::STATE | Attributes::OPERATOR | Attributes::AFTER;
        !(self.action.is_message
            || atom.has(no_file)
            || atom.variable().is_some()
            || is_special(&atom.name))
    }
}

impl Draft<'_> {
    /// The output of the edge that an earlier goal has added for the job.
    pub(super) fn edge_for(&self, engine: &Engine<'_>, job: &Job<'_>) -> Option<PathId> {
        let atom = &engine.atoms[job.action.atom];
        if job.makes_file(atom) {
            self.find(&atom.name).filter(|output| self.scripts.contains_key(output))
        } else {
            self.nameless.get(&(atom.name.to_string(), job.text.clone())).copied()
        }
    }

    /// Whether an earlier goal makes the job's file in another way.
    pub(super) fn disagrees(&self, engine: &Engine<'_>, job: &Job<'_>) -> bool {
        let known = self.edge_for(engine, job).and_then(|output| self.scripts.get(&output));
        known.is_some_and(|script| *script != job.text)
    }

    /// Adds the job's edge, and gives its output.
    pub(super) fn add_job(
        &mut self,
        engine: &Engine<'_>,
        job: &Job<'_>,
        mut needs: Needs,
    ) -> PathId {
        let (action, builds) = (job.action, self.request.format.builds());
        let (atom, place) = (&engine.atoms[action.atom], action.place.as_ref());
        let (is_file, mut text) = (job.makes_file(atom), job.text.clone());
        let is_remembered = !action.is_message
            && !atom.has(Attributes::FORCE)
            && (atom.has(Attributes::VIRTUAL | Attributes::STATE) || atom.variable().is_some());
        let mut other_outputs = Vec::new();
        let mut output = if is_file {
            let siblings =
                atom.joint.iter().flat_map(|all| all.iter()).filter(|&&it| it != action.atom);
            other_outputs = siblings.map(|&it| self.path(&engine.atoms[it].name)).collect();
            other_outputs.retain(|it| !self.scripts.contains_key(it));
            self.path(&atom.name)
        } else if action.is_message
            || self.has_path(&atom.name)
            || atom.name.starts_with(['.', ':', '('])
        {
            self.private_path(atom.name.trim_matches([':', '(', ')']))
        } else {
            self.path(&atom.name)
        };
        if is_file {
            for &file in other_outputs.iter().chain([&output]) {
                self.scripts.insert(file, text.clone());
                let is_written = writes(engine, atom, &text, self.graph.path(file));
                self.removable.extend(is_written.then_some(file));
            }
        } else {
            if is_remembered && builds {
                let stamp = self.new_support_name(&atom.name, "stamp");
                text = format!("(\n{text}\n)\ntouch {}", quote(&stamp));
                let stamp = self.path(&stamp);
                self.add_group(output, vec![stamp], place);
                output = stamp;
            }
            self.nameless.insert((atom.name.to_string(), job.text.clone()), output);
        }
        if builds {
            text = with_guard(engine, action, text);
            self.add_values(engine, job, &mut needs);
            if atom.has(Attributes::FORCE) || !(is_file || is_remembered) {
                needs.inputs.push(self.always());
            }
        }
        let mut needs = needs.without_repeats();
        needs.inputs.retain(|it| *it != output && !other_outputs.contains(it));
        // The base rules need no more than POSIX sh.
        let is_users = atom.action.as_ref().is_some_and(|it| !base::holds(&it.place))
            || !job.followers.is_empty();
        let shell = self.shell.clone().filter(|_| is_users);
        let mut command = self.command(&atom.name, &text, shell.as_deref(), &mut needs.inputs);
        (command.restat, command.silent) = (is_file, action.is_message || engine.options.silent);
        command.console = atom.has(Attributes::FOREGROUND);
        let is_pooled = self.note_semaphores(engine, action);
        let edge = Edge {
            output,
            other_outputs,
            inputs: needs.inputs,
            after: needs.after,
            action: Action::Command(Box::new(command)),
            origin: place.map(origin),
            phony: !(is_file || is_remembered && builds),
        };
        let edge = if is_pooled || !builds { edge } else { self.with_rule(engine, atom, edge) };
        self.graph.edges.push(edge);
        self.note_differences(engine, job);
        if self.request.format.lists_compilations() {
            self.add_compilations(engine, job);
        }
        output
    }

    /// A state variable is followed through the command's text, or else through a file of its value.
    fn add_values(&mut self, engine: &Engine<'_>, job: &Job<'_>, needs: &mut Needs) {
        let atom = &engine.atoms[job.action.atom];
        let written = atom.action.as_ref().map_or("", |action| &action.text);
        let scanned = needs.variables.iter().map(|&it| &engine.atoms[it]);
        for name in scanned.chain([atom]).filter_map(Atom::variable) {
            let is_defined = |word: &str| {
                let word = word.strip_prefix("-D").unwrap_or_default();
                word.split('=').next() == Some(name)
            };
            let is_in_text =
                written.contains(&format!("$({name})")) || job.text.split(' ').any(is_defined);
            // GNU make does not notice that a command has changed.
            if !is_in_text || self.request.format.notices_changed_commands() != Some(true) {
                let file = self.support_name(&format!("{}.value", name.replace('/', "_")));
                if !self.has_path(&file) {
                    let value = self.values.get(name).cloned().unwrap_or_default();
                    self.graph.support.push((file.clone(), value + "\n"));
                }
                needs.inputs.push(self.path(&file));
            }
        }
    }

    /// The command that runs `text`. A script that holds it is added to the inputs.
    pub(super) fn command(
        &mut self,
        target: &str,
        text: &str,
        shell: Option<&str>,
        inputs: &mut Vec<PathId>,
    ) -> Command {
        self.calls_back |= text.contains(MAKE);
        let mut line = text.to_owned();
        if self.request.format.builds() {
            line = bourne::script(text, shell.unwrap_or("sh"), false);
            if text.contains("COTEMP") {
                line.insert_str(0, "export COTEMP=$$; ");
            }
            if line != text || line.contains(['\n', '\r']) || line.len() > LONGEST_LINE {
                let file = self.new_support_name(target, "sh");
                inputs.push(self.path(&file));
                let command = format!("{} -e {}", quote(shell.unwrap_or("sh")), quote(&file));
                self.graph.support.push((file, std::mem::replace(&mut line, command) + "\n"));
            } else if let Some(shell) = shell {
                line = format!("{} -ec -- {}", quote(shell), quote(&line));
            }
        }
        Command { pieces: vec![Piece::Text(line)], ..Command::default() }
    }
}

/// The script, made to fail if a file that it writes uses a state variable that scanning did not
/// foresee. The compile would lack its `-D`, and might well succeed.
fn with_guard(engine: &Engine<'_>, action: &Recorded, mut text: String) -> String {
    let guesses: Vec<_> = action.guesses.iter().filter(|(_, names)| !names.is_empty()).collect();
    if !guesses.is_empty() {
        text = format!("(\n{text}\n)");
    }
    for (file, names) in guesses {
        let name = &engine.atoms[*file].name;
        let words: String =
            names.iter().flat_map(|name| [" -e ".to_owned(), quote(name)]).collect();
        let place = action.place.as_ref().map(|it| format!("\"{}\", line {}: ", it.file, it.line));
        let message = format!(
            "nmake: {}{name} uses a state variable that the translation did not foresee; translate again",
            place.unwrap_or_default()
        );
        let (file, message) = (quote(name), quote(&message));
        // The file stays for the next translation to scan, and is made old so that it is not trusted.
        text = format!(
            "{text}\nif grep -qsFw{words} -- {file}; then\n    printf '%s\\n' {message} >&2\n    \
             touch -t 198001020000 -- {file}\n    exit 1\nfi"
        );
    }
    text
}
