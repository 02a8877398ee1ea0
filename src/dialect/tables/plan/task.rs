//! A task: a step as a translation sees it, tied to files and examined. It becomes one edge.

use std::borrow::Cow;
use std::rc::Rc;

use super::call::CallId;
use super::patterns::{Label, NameParts, Pattern, PatternId};
use crate::access::observed::StepKey;
use crate::access::{Effects, FileId};
use crate::action::{Command, Piece, Setting};
use crate::ir::Position;
use crate::shell::{Lasting, lasting_effect};

/// A place in [`Tasks`](super::tasks::Tasks). Tasks are numbered in the order they are made.
pub type TaskId = usize;

/// What a name turned out to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// A [`TaskId`] in 32 bits, since big graphs have millions of inputs.
    Task(u32),
    /// A file that nothing in the build makes.
    Source(FileId),
}

impl Input {
    pub fn of_task(task: TaskId) -> Self {
        Self::Task(u32::try_from(task).expect("the limits keep tasks below 2^32"))
    }

    pub fn task(self) -> Option<TaskId> {
        match self {
            Self::Task(task) => Some(task as TaskId),
            Self::Source(_) => None,
        }
    }
}

/// How a task relates to the file that has its name. NMAKE does not declare this; the commands and
/// the disk suggest it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskKind {
    /// Its commands write its target.
    File,
    /// Its target looks like a file, which its commands may or may not write.
    MaybeFile,
    /// A pseudotarget with commands, which run whenever it is asked for.
    Pseudo,
    /// It has no commands and stands for its inputs.
    Group,
    /// A group whose name is a file too.
    FileGroup,
    /// A file with no rule, which earlier commands must have left.
    Expected,
    /// Steps that others wait for together.
    Join,
}

/// The commands of a task.
#[derive(Clone, Debug)]
pub struct Work {
    /// Where they start, from the build directory.
    pub directory: Rc<str>,
    /// The target as the commands name it.
    pub target: Box<str>,
    /// The dependents as the commands name them. They are kept only if `$?` needs them.
    pub dependents: Vec<String>,
    pub commands: Commands,
    /// What earlier lines of the same recipe have set.
    pub settings: Vec<Setting>,
    pub label: Label,
    /// The inference rule's pattern that the commands follow, and the source.
    pub pattern: Option<(PatternId, FileId)>,
    pub effects: Effects,
}

/// How a [`Work`] holds its commands.
#[derive(Clone, Debug)]
pub enum Commands {
    Own(Vec<Command>),
    /// A pattern's, which lack the target's stem. Most of a big graph's are like this.
    Shared(Rc<[Command]>),
}

impl Work {
    pub fn commands(&self) -> Cow<'_, [Command]> {
        let shared = match &self.commands {
            Commands::Own(commands) => return Cow::Borrowed(commands),
            Commands::Shared(commands) => commands,
        };
        let stem = NameParts::of(&self.target).stem;
        let word_for = |piece: &Piece| (*piece == Piece::Stem).then_some(Cow::Borrowed(stem));
        let with_stem = |command: &Command| Command {
            text: command.text.spell(word_for).into_owned().into(),
            ..command.clone()
        };
        shared.iter().map(with_stem).collect()
    }

    /// Where the record of `--observe` was asked for the commands.
    pub fn keys(&self) -> &[StepKey] {
        let observed = self.effects.observed.as_ref();
        observed.map_or(&[], |observed| &observed.keys)
    }

    pub fn commands_mut(&mut self) -> &mut Vec<Command> {
        if let Commands::Shared(_) = self.commands {
            self.commands = Commands::Own(self.commands().into_owned());
        }
        match &mut self.commands {
            Commands::Own(commands) => commands,
            Commands::Shared(_) => unreachable!("they have just been copied"),
        }
    }

    /// Frees the commands, if the pattern's can stand for them.
    pub fn share_commands(&mut self, pattern: &Pattern) {
        if pattern.stands_for(NameParts::of(&self.target).stem, &self.commands()) {
            self.commands = Commands::Shared(pattern.commands.clone());
        }
    }
}

/// A variable that an earlier task has set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inherited {
    pub setting: Setting,
    /// That task, if the value must be left out of a build in which it does not run.
    pub only_after: Option<TaskId>,
}

/// What a task does when its turn comes.
#[derive(Clone, Debug)]
pub enum Body {
    Empty,
    Work(Rc<Work>),
    /// Starts the build tool again for these tasks, so that it looks at the disk anew.
    Reinvoke(Vec<TaskId>),
}

#[derive(Clone, Debug)]
pub struct Task {
    pub file: FileId,
    pub kind: TaskKind,
    pub call: CallId,
    pub position: Option<Position>,
    pub body: Body,
    /// What the makefile declares, in order.
    pub inputs: Vec<Input>,
    /// What replaces `inputs` in the graph, if its order as a goal needs copies of them.
    pub rewired: Option<Vec<Input>>,
    /// Its order-only inputs.
    pub waits: Vec<TaskId>,
    /// What earlier tasks have set for it.
    pub inherited: Vec<Inherited>,
    /// What it sets for later tasks. In NMAKE, a line that is only a `set` lasts for the whole run.
    pub lasting_settings: Vec<Setting>,
    /// Whether its recipe runs only when its file is out of date.
    pub runs_if_stale: bool,
    /// Whether a user can ask for it by name.
    pub is_public: bool,
    /// Whether it is the group of the targets that its recursive calls ask for.
    pub is_flattened: bool,
    /// Whether it is only a part of a recipe, between two such calls. Nobody can ask for it.
    pub is_segment: bool,
    /// Whether it calls nmake to judge and make its target, and so must run in every build.
    pub calls_back: bool,
    /// Whether it has a `::` block without dependents, which runs even if its file is there.
    pub always_runs: bool,
    /// Whether a later step of the same run writes its file too.
    pub is_rewritten: bool,
    /// Whether it is a step of the observed build.
    pub is_observed: bool,
    /// Whether `.SYNC` or `.NOTPARALLEL` keeps it from overlapping any other.
    pub runs_alone: bool,
    /// Whether it, or a task that it needs, may write files that we cannot name.
    pub follows_unknown_writes: bool,
}

impl Task {
    /// A private task with nothing to do.
    pub fn new(file: FileId, kind: TaskKind, call: CallId, position: Option<Position>) -> Self {
        Self {
            file,
            kind,
            call,
            position,
            body: Body::Empty,
            inputs: Vec::new(),
            rewired: None,
            waits: Vec::new(),
            inherited: Vec::new(),
            lasting_settings: Vec::new(),
            runs_if_stale: false,
            is_public: false,
            is_flattened: false,
            is_segment: false,
            calls_back: false,
            always_runs: false,
            is_rewritten: false,
            is_observed: false,
            runs_alone: false,
            follows_unknown_writes: false,
        }
    }

    pub fn work(&self) -> Option<&Work> {
        match &self.body {
            Body::Work(work) => Some(work),
            _ => None,
        }
    }

    pub fn work_mut(&mut self) -> Option<&mut Work> {
        match &mut self.body {
            Body::Work(work) => Some(Rc::make_mut(work)),
            _ => None,
        }
    }

    pub fn set_work(&mut self, work: Work) {
        self.body = Body::Work(Rc::new(work));
    }

    pub fn effects(&self) -> Option<&Effects> {
        self.work().map(|work| &work.effects)
    }

    /// Whether no file has its name, so that a copy under another name does the same.
    pub fn is_phony(&self) -> bool {
        matches!(
            self.kind,
            TaskKind::Pseudo | TaskKind::Group | TaskKind::Join
        )
    }

    /// Whether it has a `cd` that lasts for later tasks.
    pub fn changes_directory(&self) -> bool {
        self.effects()
            .is_some_and(|effects| effects.moves_to.is_some())
    }

    pub fn has_unknown_writes(&self) -> bool {
        self.effects().is_some_and(Effects::has_unknown_writes)
    }

    /// What it passes on to later tasks, if its own id is `id`.
    pub fn passed_on(&self, id: TaskId) -> impl Iterator<Item = Inherited> {
        let only_after = self.runs_if_stale.then_some(id);
        self.lasting_settings.iter().map(move |setting| Inherited {
            setting: setting.clone(),
            only_after,
        })
    }

    /// The tasks among its declared inputs.
    pub fn needs(&self) -> impl DoubleEndedIterator<Item = TaskId> {
        self.inputs.iter().filter_map(|input| input.task())
    }

    /// Its inputs in the graph.
    pub fn graph_inputs(&self) -> &[Input] {
        self.rewired.as_deref().unwrap_or(&self.inputs)
    }
}

/// The lasting `set` lines among the commands.
pub fn lasting_settings(commands: &[Command]) -> Vec<Setting> {
    let mut settings = Vec::new();
    for command in commands {
        if let Some(Lasting::Variable { name, value }) = lasting_effect(&command.text.to_str()) {
            settings.push(Setting {
                name,
                value,
                expands: true,
            });
        }
    }
    settings
}
