//! Prints each task's recipe for the host's shell, once for all the edges of an inference rule.

use rustc_hash::FxHashMap;

use super::edges::Draft;
use super::patterns::{self, split_stem};
use super::task::{Action, Input, Kind, Task, TaskId, Work};
use super::{Planner, exports};
use crate::access::Effects;
use crate::action::{self, Command, Output, Setting};
use crate::diagnostic::{Origin, Result};
use crate::emit::cmd::{ActionFacts, CmdPrinter, PendingCommand, is_plain};
use crate::emit::graph::{CommandLine, Edge, EdgeKind, PathId, Rule, Segment};
use crate::emit::{GraphBuilder, support_directory};
use crate::host::name;
use crate::shell::print::{Host, Printer};

/// What a pattern's command depends on beside its lines.
type PatternKey = (usize, Vec<Setting>, String, String);

struct Typesetter<'a, 'g> {
    planner: &'a Planner<'a>,
    printer: CmdPrinter<'a>,
    outputs: &'a [Option<PathId>],
    graph: &'a mut GraphBuilder<'g>,
    rule_of_pattern: FxHashMap<PatternKey, Option<usize>>,
}

impl Planner<'_> {
    /// Gives each edge its command. The edges are those of `written`, in order.
    pub(super) fn add_commands(&mut self, draft: &mut Draft<'_>, written: &[TaskId]) -> Result<()> {
        let config = &self.request.shell.config;
        let mut settings = Vec::new();
        for (name, value) in &config.variables {
            settings.push(Setting { name: name.clone(), value: value.clone(), expands: true });
        }
        settings.extend(exports(self.makefile(0)));
        let support = support_directory(self.request.output);
        let planned = |path: &std::path::Path| self.planned(&draft.spellings, path);
        let printer = Printer {
            host: self.request.host,
            config,
            root: &self.request.shell.directory,
            support: &support,
            build_tool: self.request.format.again(self.request.host),
            exports: &settings,
            planned: &planned,
        };
        let mut typesetter = Typesetter {
            planner: self,
            printer: CmdPrinter::new(&mut draft.graph, printer, &self.file_table),
            outputs: &draft.outputs,
            graph: &mut draft.graph,
            rule_of_pattern: FxHashMap::default(),
        };
        for (index, &id) in written.iter().enumerate() {
            typesetter.graph.edge_mut(index).kind = typesetter.kind(&self.tasks[id], index)?;
        }
        Ok(())
    }
}

impl Typesetter<'_, '_> {
    fn kind(&mut self, task: &Task, index: usize) -> Result<EdgeKind> {
        let (pending, effects) = match &task.action {
            Action::None => return Ok(EdgeKind::Group),
            Action::Again(goals) => return Ok(self.again(task, goals, index).into()),
            Action::Run(work) => {
                if let Some(rule) = self.rule(task, work, index) {
                    return Ok(EdgeKind::Rule(rule));
                }
                // Copies of a pseudotarget differ in their settings, and so in their scripts.
                let output = self.graph.path(self.graph.edges()[index].output);
                let copy = output.rsplit_once('@').filter(|_| !task.public && task.is_nameless());
                let label = [work.label.as_str(), copy.map_or("", |(_, number)| number)].concat();
                (self.print(task, work, work.lines.clone(), &label), &work.effects)
            }
        };
        if !pending.is_one_line() {
            return Err(self.planner.error(task, "a command holds a line break".to_owned()));
        }
        Ok(self.commit(pending, task, effects).into())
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
        mut commands: Vec<Command>,
        label: &str,
    ) -> PendingCommand {
        for command in &mut commands {
            command.origin = self.planner.origin_of(task.call, command);
        }
        let action = action::Action {
            commands,
            directory: work.directory.clone().into(),
            settings: self.settings(task, &work.settings, !work.effects.calls.is_empty()),
            inputs: work.dependents.clone(),
            outputs: vec![Output::new(work.target.as_str())],
            ..action::Action::default()
        };
        let facts = ActionFacts {
            effects: &work.effects,
            target: self.planner.file_table.name(task.file),
            makes_file: task.kind == Kind::File,
            label,
        };
        self.printer.print(self.graph, action, &facts)
    }

    fn commit(&mut self, pending: PendingCommand, task: &Task, effects: &Effects) -> CommandLine {
        CommandLine {
            restat: matches!(task.kind, Kind::File | Kind::Expected)
                || task.deferred
                || task.always,
            by_time_alone: !task.is_nameless() && !is_tool_step(effects),
            console: task.kind == Kind::Pseudo,
            ..pending.commit(self.graph)
        }
    }

    fn again(&mut self, task: &Task, goals: &[Input], index: usize) -> CommandLine {
        let goals: Vec<_> = goals.iter().filter_map(|goal| self.outputs[goal.task()?]).collect();
        let output = self.graph.path(self.graph.edges()[index].output);
        let label = patterns::label(".", output, "again");
        let action = action::Action {
            directory: ".".into(),
            settings: task.inherited.clone(),
            outputs: vec![Output::new(output)],
            ..action::Action::default()
        };
        self.printer.build_again(self.graph, action, &goals, &label)
    }

    /// The rule that serves the edge, if its command is an inference rule's with the names put in.
    fn rule(&mut self, task: &Task, work: &Work, index: usize) -> Option<usize> {
        let (pattern, source) = work.pattern.filter(|_| task.kind == Kind::File)?;
        let Edge { output, inputs, .. } = &self.graph.edges()[index];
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
        let general = self.print(task, &shape, pattern.lines.clone(), &pattern.label);
        // The disk's case can differ from the rule's, and the placeholder is on no disk.
        let actual = self.print(task, work, work.lines.clone(), &work.label);
        if general.has_stem_in_support()
            || !general.text().with_stem_equals(split_stem(&work.target).1, actual.text())
            || !actual.is_one_line()
        {
            return None;
        }
        let mut command = self.commit(general, task, &shape.effects);
        // On Windows, Ninja chooses the slashes of $in and $out.
        for (path, segment) in [(source, Segment::Source), (target, Segment::Target)] {
            let (directory, extension) = path.rsplit_once('*')?;
            if is_plain(&[directory, "x", extension].concat())
                && self.planner.request.host == Host::Posix
            {
                command.replace_stemmed_name(directory, extension, &segment);
            }
        }

        let makefile = self.planner.makefile(task.call);
        let rule = &makefile.rules[pattern.rule];
        let shell = self.planner.request.shell;
        let top = shell.config.files.windows_name(&shell.directory);
        let head = makefile.rule_head(rule).replace(&format!("{{{top}\\"), "{");
        let head = head.replace(&format!("{{{top}}}"), "{.}");
        let location = self.planner.location(task.call, rule.position);
        let words = head.split(|it: char| !it.is_ascii_alphanumeric()).filter(|it| !it.is_empty());
        let name = ["infer"].into_iter().chain(words).collect::<Vec<_>>().join("_");
        Some(self.graph.share_rule(Rule { name, head, origin: Origin::from(&location), command }))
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
