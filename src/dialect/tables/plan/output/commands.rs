//! The command of each edge: its task as an [`Action`], printed for the host's shell.
//!
//! The edges of one inference rule share one rule of the graph, where their commands allow it.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::batch_files::BatchFiles;
use super::paths::Paths;
use super::precompiled;
use crate::access::Effects;
use crate::action::{Action, Kind, Output, Setting};
use crate::diagnostic::{Diagnostic, Origin, Problem, Result};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::call::{ROOT, exports};
use crate::dialect::tables::plan::order::optional_settings;
use crate::dialect::tables::plan::patterns::{Label, NameParts, PatternId};
use crate::dialect::tables::plan::task::{Body, Commands, Inherited, Task, TaskId, TaskKind, Work};
use crate::emit::cmd::{ActionFacts, CmdPrinter, PendingCommand, is_plain};
use crate::emit::graph::{CommandLine, EdgeId, EdgeKind, Rule, RuleId, Segment};
use crate::emit::{GraphBuilder, support_directory};
use crate::host::name;
use crate::ir::{self, Makefile};
use crate::shell::Shell;
use crate::shell::print::{Host, Printer};

/// Gives each edge its command. The edges are those of `written`, in order. Returns the batch files
/// whose text the commands hold.
pub fn add_commands(
    written: &[TaskId],
    plan: &Plan<'_>,
    paths: &Paths<'_>,
    graph: &mut GraphBuilder<'_>,
) -> Result<Vec<String>> {
    let request = plan.request;
    let config = &request.shell.config;
    let mut settings = Vec::new();
    for (name, value) in &config.variables {
        settings.push(Setting {
            name: name.clone(),
            value: value.clone(),
            expands: true,
        });
    }
    settings.extend(exports(plan.calls[ROOT].makefile()));
    let support = support_directory(request.output);
    let batch_files = BatchFiles::new(request);
    let planned = |path: &Path| {
        let made = paths.spellings().of_made_path(path, &plan.files);
        made.or_else(|| batch_files.spelling(path))
    };
    let printer = Printer {
        host: request.host,
        config,
        root: &request.shell.directory,
        support: &support,
        build_tool: request.format.again(request.host),
        call_script: None,
        exports: &settings,
        planned: &planned,
        known: &LazyCell::new(|| super::known_files::collect(plan, &planned)),
        observed_batch: &|path| batch_files.find(path, planned(path).is_some()),
    };
    let foreign_precompiled = precompiled::depend_on_makers(written, plan, graph);
    let printer = CmdPrinter::new(graph, printer, &plan.files);
    let mut emitter = CommandEmitter {
        plan,
        paths,
        printer,
        graph,
        rules: FxHashMap::default(),
        foreign_precompiled,
    };
    for (edge, &task) in written.iter().enumerate() {
        let kind = emitter.edge_kind(edge, &plan.tasks[task])?;
        emitter.graph.edge_mut(edge).kind = kind;
    }
    let locate = |path: PathBuf| plan.files.locate(".", &config.files.windows_name(&path));
    Ok(batch_files.into_watched().into_iter().map(locate).collect())
}

/// All that a shared rule's command depends on. The names have `*` in place of the stem.
#[derive(PartialEq, Eq, Hash)]
struct RuleKey {
    pattern: PatternId,
    inherited: Vec<Inherited>,
    target: String,
    source: String,
    has_other_writers: bool,
    uses_call_script: bool,
}

struct CommandEmitter<'e, 'g> {
    plan: &'e Plan<'e>,
    paths: &'e Paths<'e>,
    printer: CmdPrinter<'e>,
    graph: &'e mut GraphBuilder<'g>,
    /// `None` where each edge needs a command of its own.
    rules: FxHashMap<RuleKey, Option<RuleId>>,
    /// The precompiled headers that each edge uses and no edge makes.
    foreign_precompiled: FxHashMap<EdgeId, Vec<String>>,
}

impl CommandEmitter<'_, '_> {
    fn edge_kind(&mut self, edge: EdgeId, task: &Task) -> Result<EdgeKind> {
        let work = match &task.body {
            Body::Empty => return Ok(EdgeKind::Group),
            Body::Reinvoke(goals) => return Ok(self.reinvocation(edge, task, goals).into()),
            Body::Work(work) => work,
        };
        if let Some(rule) = self.shared_rule(edge, task, work) {
            return Ok(EdgeKind::Rule(rule));
        }
        // Copies of a pseudotarget differ in their settings, and so in their support files.
        let mut label = work.label.spell(&work.target);
        if !task.is_public
            && task.is_phony()
            && let Some((_, number)) = self.output_of(edge).rsplit_once('@')
        {
            label.push_str(number);
        }
        let pending = self.print(edge, task, work, &label);
        if !pending.is_one_line() {
            let problem = Problem::Translation("a command holds a line break".to_owned());
            return Err(match task.position {
                Some(position) => {
                    Diagnostic::from(problem).at(self.plan.location(task.call, position))
                }
                None => problem.into(),
            });
        }
        Ok(self.commit(pending, task, &work.effects).into())
    }

    fn output_of(&self, edge: EdgeId) -> &str {
        self.graph.path(self.graph.edges()[edge].output)
    }

    /// The work as an action that stands alone.
    fn action(&self, task: &Task, work: &Work) -> Action {
        let call = &self.plan.calls[task.call];
        let mut commands = work.commands().into_owned();
        for command in &mut commands {
            command.origin = call
                .location_of(command, &self.plan.files)
                .as_ref()
                .map(Origin::from);
        }
        let mut settings = Vec::new();
        if !work.effects.calls.is_empty() && !call.flags().is_empty() {
            let value = call.flags().to_owned();
            settings.push(Setting {
                name: "MAKEFLAGS".to_owned(),
                value,
                expands: false,
            });
        }
        settings.extend_from_slice(call.settings());
        let setting_conditions = self.inherit(task, &work.directory, &mut settings);
        settings.extend_from_slice(&work.settings);
        let mut action = Action {
            commands,
            directory: Path::new(&*work.directory).to_owned(),
            environment: call.environment().clone(),
            settings,
            setting_conditions,
            inputs: work.dependents.clone(),
            outputs: vec![Output::new(&*work.target)],
            ..Action::default()
        };
        action.drop_replaced_settings();
        action
    }

    /// Adds what earlier tasks have set to `settings`, and returns the conditions of those.
    fn inherit(
        &self,
        task: &Task,
        directory: &str,
        settings: &mut Vec<Setting>,
    ) -> BTreeMap<usize, String> {
        let mut conditions = BTreeMap::new();
        for inherited in &task.inherited {
            if let Some(setter) = inherited.only_after
                && let Some(stamp) = optional_settings::stamp(setter, directory, self.plan)
            {
                conditions.insert(settings.len(), stamp);
            }
            settings.push(inherited.setting.clone());
        }
        conditions
    }

    fn print(&mut self, edge: EdgeId, task: &Task, work: &Work, label: &str) -> PendingCommand {
        let first_input = task.inputs.first();
        let first_input = first_input.map(|&input| self.plan.tasks.file_of(input));
        let facts = ActionFacts {
            effects: &work.effects,
            target: self.plan.files.name(task.file),
            makes_file: matches!(task.kind, TaskKind::File | TaskKind::MaybeFile)
                && !self.has_other_writers(task),
            call_script: self
                .plan
                .nesting
                .call_script
                .as_deref()
                .filter(|_| task.is_observed),
            first_input: first_input.map(|file| self.plan.files.name(file)),
            foreign_precompiled: self
                .foreign_precompiled
                .get(&edge)
                .map_or(&[], Vec::as_slice),
            label,
            makefile: task.call,
            written_at: work.commands().iter().map(|it| it.origin.clone()).collect(),
        };
        let action = self.action(task, work);
        self.printer.print(self.graph, action, &facts)
    }

    fn commit(&mut self, pending: PendingCommand, task: &Task, effects: &Effects) -> CommandLine {
        let is_file = matches!(task.kind, TaskKind::File | TaskKind::Expected);
        let may_repeat = is_safe_to_repeat(effects) && !self.has_other_writers(task);
        let line = pending.commit(&self.plan.files, self.graph);
        CommandLine {
            restat: is_file || task.calls_back || task.always_runs,
            by_time_alone: !task.is_phony() && !may_repeat,
            console: task.kind == TaskKind::Pseudo,
            calls_nmake: line.calls_nmake || !effects.calls.is_empty(),
            ..line
        }
    }

    /// Whether the task's file may also be written by another step, in this graph or another.
    fn has_other_writers(&self, task: &Task) -> bool {
        let made = &self.plan.nesting.made_files;
        task.is_rewritten
            || self.plan.request.is_nested
            || (!made.is_empty() && made.contains(&name::key(self.plan.files.name(task.file))))
    }

    /// The command that starts the build tool again for `goals`.
    fn reinvocation(&mut self, edge: EdgeId, task: &Task, goals: &[TaskId]) -> CommandLine {
        let goals: Vec<_> = goals
            .iter()
            .filter_map(|&goal| self.paths.of_task(goal))
            .collect();
        let output = self.output_of(edge);
        let label = Label::new(".", output, "again").spell(output);
        let mut settings = Vec::new();
        let setting_conditions = self.inherit(task, ".", &mut settings);
        let action = Action {
            directory: ".".into(),
            settings,
            setting_conditions,
            outputs: vec![Output::new(output)],
            ..Action::default()
        };
        self.printer.build_again(self.graph, action, &goals, &label)
    }

    /// The rule that serves the edge, if its command is an inference rule's with the names put in.
    fn shared_rule(&mut self, edge: EdgeId, task: &Task, work: &Work) -> Option<RuleId> {
        let (pattern, source) = work.pattern?;
        if task.kind != TaskKind::File || self.foreign_precompiled.contains_key(&edge) {
            return None;
        }
        // A rule finds the source as the edge's first input.
        let first_input = self.graph.path(*self.graph.edges()[edge].inputs.first()?);
        let source = self.plan.files.name(source);
        if first_input != source && name::key(first_input) != name::key(source) {
            return None;
        }
        let stem = NameParts::of(&work.target).stem;
        let target = NameParts::of(self.output_of(edge));
        let source = NameParts::of(first_input);
        if target.stem != stem || source.stem != stem {
            return None;
        }
        let key = RuleKey {
            pattern,
            inherited: task.inherited.clone(),
            target: target.with_stem("*"),
            source: source.with_stem("*"),
            has_other_writers: self.has_other_writers(task),
            uses_call_script: task.is_observed && self.plan.nesting.call_script.is_some(),
        };
        if let Some(&known) = self.rules.get(&key) {
            return known;
        }
        let rule = self.new_rule(edge, task, work, &key);
        self.rules.insert(key, rule);
        rule
    }

    /// Prints the pattern as a rule, and tries it on `work`, the first that follows the pattern.
    fn new_rule(
        &mut self,
        edge: EdgeId,
        task: &Task,
        work: &Work,
        key: &RuleKey,
    ) -> Option<RuleId> {
        let pattern = &self.plan.patterns[key.pattern];
        let general_work = Work {
            commands: Commands::Own(pattern.commands.to_vec()),
            effects: pattern.effects.clone(),
            ..work.clone()
        };
        let mut general = self.print(edge, task, &general_work, &pattern.label);
        // Printing takes each name's letter case from the disk, where no file has the pattern's stem.
        let actual = self.print(edge, task, work, &work.label.spell(&work.target));
        let stem = NameParts::of(&work.target).stem;
        let fits = general.text().with_stem_equals(stem, actual.text());
        if !fits || general.has_stem_in_support() || !actual.is_one_line() {
            return None;
        }
        if !general.share_with(&actual, is_plain(&key.source.replace('*', "x"))) {
            return None;
        }

        let mut command = self.commit(general, task, &pattern.effects);
        // On Windows, Ninja chooses the slashes of $in and $out.
        if self.plan.request.host == Host::Posix {
            for (path, segment) in [
                (&key.source, Segment::Source),
                (&key.target, Segment::Target),
            ] {
                let (directory, extension) = path.rsplit_once('*')?;
                if is_plain(&[directory, "x", extension].concat()) {
                    command.replace_stemmed_name(directory, extension, &segment);
                }
            }
        }
        let makefile = self.plan.calls[task.call].makefile();
        let rule = &makefile.rules[pattern.rule];
        let head = portable_head(rule, makefile, self.plan.request.shell);
        let origin = Origin::from(&self.plan.location(task.call, rule.position));
        Some(self.graph.share_rule(Rule {
            name: rule_name(&head),
            head,
            origin,
            command,
        }))
    }
}

/// The rule's head, such as `{src}.c.obj`, without the build directory's absolute name.
fn portable_head(rule: &ir::Rule, makefile: &Makefile, shell: &Shell) -> String {
    let top = shell.config.files.windows_name(&shell.directory);
    let head = makefile.rule_head(rule).replace(&format!("{{{top}\\"), "{");
    head.replace(&format!("{{{top}}}"), "{.}")
}

/// `infer_src_c_obj` for `{src}.c.obj`.
fn rule_name(head: &str) -> String {
    let mut words = vec!["infer"];
    words.extend(head.split(|character: char| !character.is_ascii_alphanumeric()));
    words.retain(|word| !word.is_empty());
    words.join("_")
}

/// Whether a step may run again just because its command has changed. Ninja also runs whatever its
/// log lacks, which a rule such as OpenSSL's for its own makefile does not survive.
fn is_safe_to_repeat(effects: &Effects) -> bool {
    matches!(effects.kind(), Kind::Compile | Kind::Archive | Kind::Link) && effects.writes_target()
}
