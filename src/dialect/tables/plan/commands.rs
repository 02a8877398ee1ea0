//! Prints each task's recipe for the host's shell, once for all the edges of an inference rule.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::edges::Draft;
use super::patterns::{self, is_plain, split_stem};
use super::task::{Action, Input, Kind, Task, TaskId, Work};
use super::{Planner, exports};
use crate::access::Effects;
use crate::access::compilers;
use crate::action::{self, Command, Output, Part, Piece, Setting, Text};
use crate::diagnostic::Result;
use crate::emit::graph::{
    self, Command as CommandLine, Edge, Graph, Origin, Piece as Segment, Rule,
};
use crate::emit::report::{NoteKind, Report};
use crate::host::{arguments, name};
use crate::shell::bourne::quote;
use crate::shell::print::{Host, Printed, Printer};

/// What a pattern's command depends on beside its lines.
type PatternKey = (usize, Vec<Setting>, String, String);

struct Typesetter<'a> {
    planner: &'a Planner<'a>,
    printer: Printer<'a>,
    outputs: &'a [Option<graph::PathId>],
    graph: &'a mut Graph,
    support: BTreeMap<String, String>,
    report: Report,
    rule_of_pattern: FxHashMap<PatternKey, Option<usize>>,
    rule_of_command: FxHashMap<(String, CommandLine), usize>,
    rule_names: FxHashMap<String, usize>,
}

impl Planner<'_> {
    /// Gives each edge its command. The edges are those of `written`, in order.
    pub(super) fn add_commands(&mut self, draft: &mut Draft, written: &[TaskId]) -> Result<()> {
        let config = &self.request.shell.config;
        let mut settings = Vec::new();
        for (name, value) in &config.variables {
            settings.push(Setting { name: name.clone(), value: value.clone(), expands: true });
        }
        settings.extend(exports(self.makefile(0)));
        let support = format!("{}.d", self.request.output);
        let report = std::mem::take(&mut self.report);
        let planned = |path: &std::path::Path| self.planned(&draft.spellings, path);
        let mut typesetter = Typesetter {
            planner: self,
            printer: Printer {
                host: self.request.host,
                config,
                root: &self.request.shell.directory,
                support: &support,
                build_tool: self.request.format.again(self.request.host),
                exports: &settings,
                planned: &planned,
            },
            outputs: &draft.outputs,
            graph: &mut draft.graph,
            support: BTreeMap::new(),
            report,
            rule_of_pattern: FxHashMap::default(),
            rule_of_command: FxHashMap::default(),
            rule_names: FxHashMap::default(),
        };
        typesetter.graph.preamble = typesetter.printer.preamble();
        for (index, &id) in written.iter().enumerate() {
            typesetter.graph.edges[index].action = typesetter.action(&self.tasks[id], index)?;
        }
        let Typesetter { support: files, report, .. } = typesetter;
        draft.graph.support = files.into_iter().collect();
        if self.request.format.builds() {
            draft.graph.add_toolchain(config, &support)?;
        }
        self.report = report;
        Ok(())
    }
}

impl Typesetter<'_> {
    fn action(&mut self, task: &Task, index: usize) -> Result<graph::Action> {
        let (command, printed) = match &task.action {
            Action::None => return Ok(graph::Action::None),
            Action::Again(goals) => self.again(task, goals, index),
            Action::Run(work) => {
                if let Some(rule) = self.rule(task, work, index) {
                    return Ok(graph::Action::Rule(rule));
                }
                // Copies of a pseudotarget differ in their settings, and so in their scripts.
                let output = self.graph.path(self.graph.edges[index].output);
                let copy = output.rsplit_once('@').filter(|_| !task.public && task.is_nameless());
                let label = [work.label.as_str(), copy.map_or("", |(_, number)| number)].concat();
                self.print(task, work, work.lines.clone(), &work.target, &label)
            }
        };
        if printed.command.to_str().contains(['\n', '\r', '\0']) {
            return Err(self.planner.error(task, "a command holds a line break".to_owned()));
        }
        self.support.extend(printed.support);
        Ok(graph::Action::Command(Box::new(command)))
    }

    fn settings(&self, task: &Task, own: &[Setting], calls_nmake: bool) -> Vec<Setting> {
        let call = &self.planner.calls[task.call];
        let flags =
            Setting { name: "MAKEFLAGS".to_owned(), value: call.flags.clone(), expands: false };
        let flags = Some(flags).filter(|flags| calls_nmake && !flags.value.is_empty());
        let settings = call.settings.iter().chain(&task.inherited).chain(own);
        flags.into_iter().chain(settings.cloned()).collect()
    }

    fn print(
        &mut self,
        task: &Task,
        work: &Work,
        lines: Vec<Command>,
        target: &str,
        label: &str,
    ) -> (CommandLine, Printed) {
        let request = self.planner.request;
        let effects = &work.effects;
        let mut directories = effects.compiles.iter().map(|compile| compile.directory.as_str());
        let directory = directories.next().filter(|first| directories.all(|other| other == *first));
        let mut action = action::Action {
            commands: lines,
            directory: work.directory.clone().into(),
            settings: self.settings(task, &work.settings, !effects.calls.is_empty()),
            inputs: work.dependents.clone(),
            outputs: vec![Output::new(target)],
            ..action::Action::default()
        };
        if !effects.compiles.is_empty() {
            compilers::mark(&mut action, &request.shell.config);
        }
        let shows_includes = request.format.reads_show_includes()
            && task.kind == Kind::File
            && effects.calls.is_empty()
            && directory.is_some_and(|it| it == "." || is_plain(it))
            && compilers::show_includes(&mut action);
        compilers::allow_overlap(&mut action, effects);
        if let Some(launcher) = request.launcher {
            compilers::add_launcher(&mut action, launcher, &request.shell.config);
        }
        if request.format.makes_output_directories()
            && !effects.accesses.made_directories.is_empty()
        {
            self.excuse_mkdir(task, &mut action.commands);
        }
        let mut printed = self.printer.print(&action, label);
        let lines = &action.commands;
        for (kind, notes) in [
            (NoteKind::Callback, &printed.callbacks),
            (NoteKind::Approximated, &printed.approximations),
        ] {
            for (line, text) in notes {
                let location = self.planner.location_of(task.call, &lines[*line]);
                self.report.add(kind, location, text.clone());
            }
        }
        if printed.command.is_blank() {
            printed.command = if request.host == Host::Posix { ":" } else { "cmd /c rem" }.into();
        }
        if let Some(directory) =
            directory.filter(|&it| shows_includes && it != "." && request.host == Host::Posix)
        {
            printed.command =
                rebase_includes(&printed.command, &self.planner.spelled_directory(directory));
        }
        let command = CommandLine {
            pieces: segments(&printed.command),
            restat: matches!(task.kind, Kind::File | Kind::Expected)
                || task.deferred
                || task.always,
            by_time_alone: !task.is_nameless() && !is_tool_step(effects),
            shows_includes,
            console: task.kind == Kind::Pseudo,
            silent: lines.iter().all(|line| line.silent),
            pool: None,
        };
        (command, printed)
    }

    /// Ninja makes an output's directory itself, and then a plain mkdir of it would fail.
    fn excuse_mkdir(&self, task: &Task, lines: &mut [Command]) {
        let file_table = &self.planner.file_table;
        let (output, directory) =
            (file_table.name(task.file).to_lowercase(), task.work().map(|it| &it.directory));
        for line in lines {
            let Some((program, names)) = crate::shell::simple_command(&line.text.to_str()) else {
                continue;
            };
            let holds_output = |name: &String| {
                let located = file_table.locate(directory.map_or(".", String::as_str), name);
                output.starts_with(&(located.to_lowercase() + "/"))
            };
            if matches!(program.to_lowercase().as_str(), "md" | "mkdir")
                && names.iter().any(holds_output)
            {
                line.tolerated = line.tolerated.max(1);
            }
        }
    }

    fn again(&mut self, task: &Task, goals: &[Input], index: usize) -> (CommandLine, Printed) {
        let name = |goal: &Input| {
            goal.task().and_then(|goal| self.outputs[goal]).map(|it| self.graph.path(it))
        };
        let mut words = vec!["-f", self.graph.output.as_str()];
        words.extend(goals.iter().filter_map(name));
        let command =
            |pieces| CommandLine { pieces, console: true, silent: true, ..CommandLine::default() };
        if self.printer.host == Host::Posix && task.inherited.is_empty() {
            let words = words.into_iter().flat_map(|word| [" ".to_owned(), quote(word)]);
            return (
                command(vec![Segment::Again, Segment::Text(words.collect())]),
                Printed::default(),
            );
        }
        let mut text = Text::from(Piece::BuildTool);
        text.push_str(&format!(" {}", arguments::join(words)));
        let output = self.graph.path(self.graph.edges[index].output);
        let action = action::Action {
            commands: vec![Command::new(text)],
            directory: ".".into(),
            settings: task.inherited.clone(),
            outputs: vec![Output::new(output)],
            ..action::Action::default()
        };
        let printed = self.printer.print(&action, &patterns::label(".", output, "again"));
        (command(segments(&printed.command)), printed)
    }

    /// The rule that serves the edge, if its command is an inference rule's with the names put in.
    fn rule(&mut self, task: &Task, work: &Work, index: usize) -> Option<usize> {
        let (pattern, source) = work.pattern.filter(|_| task.kind == Kind::File)?;
        let Edge { output, inputs, .. } = &self.graph.edges[index];
        let (output, first) = (self.graph.path(*output), self.graph.path(*inputs.first()?));
        let stem = split_stem(&work.target).1;
        let source = self.planner.file_table.name(source);
        let is_source = first == source || name::key(first) == name::key(source);
        if split_stem(output).1 != stem || split_stem(first).1 != stem || !is_source {
            return None;
        }
        let with_stem = |path| [split_stem(path).0, "*", split_stem(path).2].concat();
        let key = (pattern, task.inherited.clone(), with_stem(output), with_stem(first));
        if let Some(&known) = self.rule_of_pattern.get(&key) {
            return known;
        }
        let rule = self.new_rule(task, work, &key);
        self.rule_of_pattern.insert(key, rule);
        rule
    }

    fn new_rule(
        &mut self,
        task: &Task,
        work: &Work,
        (pattern, _, target, source): &PatternKey,
    ) -> Option<usize> {
        let pattern = &self.planner.patterns.rows[*pattern];
        let shape = Work { effects: pattern.effects.clone(), lines: Vec::new(), ..work.clone() };
        let (mut command, printed) =
            self.print(task, &shape, pattern.lines.clone(), &work.target, &pattern.label);
        // The disk's case can differ from the rule's, and the placeholder is on no disk.
        let (_, actual) = self.print(task, work, work.lines.clone(), &work.target, &work.label);
        if printed.has_stem_in_support
            || !printed.command.with_stem_equals(split_stem(&work.target).1, &actual.command)
            || actual.command.to_str().contains(['\n', '\r'])
        {
            return None;
        }
        self.support.extend(printed.support);
        // On Windows, Ninja chooses the slashes of $in and $out.
        for (path, segment) in [(source, Segment::Source), (target, Segment::Target)] {
            let (directory, extension) = path.rsplit_once('*')?;
            if is_plain(&[directory, "x", extension].concat()) && self.printer.host == Host::Posix {
                name_file(&mut command.pieces, directory, extension, &segment);
            }
        }

        let makefile = self.planner.makefile(task.call);
        let rule = &makefile.rules[pattern.rule];
        let shell = self.planner.request.shell;
        let top = shell.config.files.windows_name(&shell.directory);
        let head = makefile.rule_head(rule).replace(&format!("{{{top}\\"), "{");
        let head = head.replace(&format!("{{{top}}}"), "{.}");
        let location = self.planner.location(task.call, rule.position);
        let rules = &mut self.graph.rules;
        Some(*self.rule_of_command.entry((head.clone(), command.clone())).or_insert_with(|| {
            let words =
                head.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
            let mut name = ["infer"].into_iter().chain(words).collect::<Vec<_>>().join("_");
            let count = self.rule_names.entry(name.clone()).or_default();
            *count += 1;
            if *count > 1 {
                name = format!("{name}__{count}");
            }
            let origin = Origin { file: location.file, line: location.line };
            rules.push(Rule { name, head, origin, command });
            rules.len() - 1
        }))
    }
}

/// Whether it is safe to run again when its flags change. Ninja also runs whatever its log lacks,
/// which a rule such as OpenSSL's for its own makefile does not survive.
fn is_tool_step(effects: &Effects) -> bool {
    let runs_tool = matches!(
        effects.kind(),
        action::Kind::Compile | action::Kind::Archive | action::Kind::Link
    );
    runs_tool && effects.writes_target()
}

/// Ninja reads the names of headers from the build directory, and the compiler ran elsewhere.
fn rebase_includes(command: &Text, directory: &str) -> Text {
    let edit = format!(r"s|^\(Note: including file:  *\)\([^/ ]\)|\1{directory}/\2|");
    let mut text = Text::from("said=$( ");
    text.append(command);
    text.push_str(&format!(r#" ); status=$?; printf '%s\n' "$said" | sed '{edit}'; exit $status"#));
    text
}

fn segments(text: &Text) -> Vec<Segment> {
    let segment = |part| match part {
        Part::Literal(literal) => Segment::Text(literal.to_owned()),
        Part::Piece(Piece::Stem) => Segment::Stem,
        Part::Piece(Piece::BuildTool) => Segment::Again,
        Part::Piece(other) => Segment::Text(other.as_str().to_owned()),
    };
    text.parts().map(segment).collect()
}

/// Puts `file` in place of each stem that stands between `directory` and `extension`, unless a
/// longer name holds them.
fn name_file(segments: &mut [Segment], directory: &str, extension: &str, file: &Segment) {
    for index in 1..segments.len().saturating_sub(1) {
        let [Segment::Text(before), stem @ Segment::Stem, Segment::Text(after)] =
            &mut segments[index - 1..=index + 1]
        else {
            continue;
        };
        let Some(start) = before.strip_suffix(directory) else { continue };
        if !start.ends_with(['/', '.', '-', '_']) && after.starts_with(extension) {
            before.truncate(start.len());
            after.drain(..extension.len());
            *stem = file.clone();
        }
    }
}
