//! A job as commands that run in the build tree.
//!
//! A command starts in the twin of its directory. A made file keeps its relative name there, and a
//! source gets its place in the source tree:
//!
//! ```text
//! gen table.txt >src\table.c          gen ${PROJECT_SOURCE_DIR}/table.txt > src/table.c
//! ```
//!
//! A source that a program may open without being told of it is copied to its twin.

mod arguments;
mod files;
mod programs;
mod staging;

use std::collections::BTreeSet;

use self::arguments::Arguments;
pub use self::arguments::objects_read;
use super::build::{Instruction, Line};
use super::facts::{Facts, Need, Needs};
use super::inventory::{Job, JobId, Role};
use super::model::{Command, Stage, Text};
use super::naming::{Names, identifier};
use super::places::Places;
use super::remarks::Remarks;
use super::tree::leaf;
use super::word::Word;
use crate::action::ShellKind;
use crate::shell::bourne;
use crate::shell::operation::{self, Pipeline, Sink, Work};

/// A job's commands, and all that they ask of the project.
#[derive(Default)]
pub struct Draft {
    pub commands: Vec<Command>,
    /// Where they start. `None` is the top of the build tree.
    pub directory: Option<Word>,
    pub needs: Needs,
    /// The sources that they read.
    pub sources: Vec<Word>,
    /// The sources that must be copied to their twins.
    pub staged: BTreeSet<String>,
    /// The directories whose twins must exist.
    pub directories: BTreeSet<String>,
    pub texts: Vec<Text>,
    pub expands_lists: bool,
    pub remarks: Vec<String>,
}

/// Why an instruction cannot be translated.
type Refusal = &'static str;

/// The commands of some of the job's instructions.
pub fn draft(
    id: JobId,
    instructions: &[Instruction],
    facts: &Facts<'_>,
    names: &Names,
    remarks: &mut Remarks<'_>,
) -> Draft {
    let job = &facts.inventory.jobs[id];
    let mut writer = Writer {
        job,
        facts,
        arguments: Arguments::new(job, instructions, facts, names),
        commands: Vec::new(),
        texts: Vec::new(),
        remarks: Vec::new(),
    };
    for instruction in instructions {
        writer.add(instruction, remarks);
    }
    let mut draft = writer.arguments.finish();
    let mut declared = facts.declared_needs(job.step);
    declared.extend(facts.yields(job.step));
    // An object stands for its whole target, which may be the very one that waits for the job.
    let takes_objects = job.role == Role::Always && !facts.goals.is_default(job.step);
    declared.retain(|need| takes_objects || !matches!(need, Need::Object(_)));
    draft.needs.append(&mut declared);
    draft.needs.extend(facts.earlier_writers(id));
    draft.needs.retain(|&need| match need {
        Need::Job(other) => other < id,
        Need::Product(product) => {
            product < job.earlier.products
                && job.role != Role::After(product)
                && facts.inventory.products[product].lacks.is_none()
        }
        Need::Object(object) => {
            object < job.earlier.objects
                && names.of_need(need).is_some()
                && !matches!(job.role, Role::After(_))
        }
    });
    Draft {
        commands: writer.commands,
        texts: writer.texts,
        remarks: writer.remarks,
        ..draft
    }
}

/// The files of a job that only writes text.
pub fn texts(job: &Job, facts: &Facts<'_>) -> Vec<Text> {
    let mut contents = vec![Vec::new(); job.outputs.len()];
    for instruction in &job.instructions {
        if let Work::Run(pipeline) = &instruction.work
            && let Sink::File { name, appends } = &pipeline.output
            && let name = facts.tree.name(&instruction.directory, name)
            && let Some(index) = job.outputs.iter().position(|it| *it == name)
        {
            if !appends {
                contents[index].clear();
            }
            contents[index].extend(echoed(pipeline));
        }
    }
    let text = |(output, lines): (&String, _)| Text {
        file: facts.places.built(output),
        lines,
    };
    job.outputs.iter().zip(contents).map(text).collect()
}

fn echoed(pipeline: &Pipeline) -> Option<String> {
    match &pipeline.stages[..] {
        [operation::Stage::Echo(text)] => Some(format!("{text}\n")),
        _ => None,
    }
}

pub fn utility(name: &'static str, arguments: Vec<Word>) -> Stage {
    Stage {
        utility: Some(name),
        arguments,
        ..Stage::default()
    }
}

pub fn alone(stage: Stage) -> Command {
    Command {
        stages: vec![stage],
        ..Command::default()
    }
}

struct Writer<'a> {
    job: &'a Job,
    facts: &'a Facts<'a>,
    arguments: Arguments<'a>,
    commands: Vec<Command>,
    texts: Vec<Text>,
    remarks: Vec<String>,
}

impl Writer<'_> {
    fn add(&mut self, instruction: &Instruction, remarks: &mut Remarks<'_>) {
        let line = &instruction.line;
        let outcome = match &instruction.work {
            Work::Run(pipeline) => self.pipeline(pipeline, instruction).map(|it| vec![it]),
            Work::Script(script) => Ok(vec![self.script(script, instruction)]),
            Work::Unknown(reason) => return self.refuse(instruction, reason, remarks),
            _ => files::commands(instruction, self.job, self.facts, &mut self.arguments),
        };
        match outcome {
            Ok(commands) => commands
                .into_iter()
                .for_each(|it| files::push(&mut self.commands, it)),
            Err(reason) => self.refuse(instruction, reason, remarks),
        }
        for reason in self.arguments.take_doubts() {
            self.remark(remarks.doubt(line, reason));
        }
    }

    /// Adds a comment. Says whether it is new.
    fn remark(&mut self, comment: String) -> bool {
        let is_new = !self.remarks.contains(&comment);
        if is_new {
            self.remarks.push(comment);
        }
        is_new
    }

    fn refuse(&mut self, instruction: &Instruction, reason: &str, remarks: &mut Remarks<'_>) {
        let Line {
            origin, may_fail, ..
        } = &*instruction.line;
        let is_new = self.remark(remarks.omit(&instruction.line, reason));
        // Half a file or half a test would pass for a whole one. The default goal goes on without
        // what makes no file.
        let is_needed = match self.job.role {
            Role::After(_) => false,
            Role::Always => !self.facts.goals.is_default(self.job.step),
            _ => true,
        };
        if is_new && is_needed && !may_fail && instruction.work != Work::SetPermissions {
            let place = origin
                .as_ref()
                .map_or("a line".to_owned(), ToString::to_string);
            let message = Word::text(format!("{place} is not translated"));
            self.commands
                .extend([utility("echo", vec![message]), utility("false", Vec::new())].map(alone));
        }
    }

    fn pipeline(
        &mut self,
        pipeline: &Pipeline,
        instruction: &Instruction,
    ) -> Result<Command, Refusal> {
        let mut command = Command::default();
        for stage in &pipeline.stages {
            command.stages.push(self.stage(stage, instruction)?);
        }
        let tree = self.facts.tree;
        let name = |written: &str| tree.name(&instruction.directory, written);
        if let Some(input) = &pipeline.input {
            let file = self.arguments.input(&name(input))?;
            // A redirection after a pipeline would be its last member's.
            if command.stages.len() == 1 {
                command.redirections.push(("<", Some(file)));
            } else {
                command.stages.insert(0, utility("cat", vec![file]));
            }
        }
        if let Sink::File {
            name: file,
            appends,
        } = &pipeline.output
        {
            let sign = if *appends { ">>" } else { ">" };
            command
                .redirections
                .push((sign, Some(self.arguments.output(&name(file))?)));
        }
        match &pipeline.errors {
            Sink::File { appends: true, .. } => return Err("it appends its errors to a file"),
            Sink::File { name: file, .. } => command
                .redirections
                .push(("2>", Some(self.arguments.output(&name(file))?))),
            Sink::Output if pipeline.output.file().is_some() => {
                command.redirections.push(("2>&1", None));
            }
            _ => {}
        }
        if let Some(fallback) = &pipeline.fallback {
            command.fallback = Some(Box::new(self.pipeline(fallback, instruction)?));
        } else if instruction.line.may_fail && pipeline.can_fail() {
            command.fallback = Some(Box::new(alone(utility("true", Vec::new()))));
        }
        Ok(command)
    }

    fn stage(
        &mut self,
        stage: &operation::Stage,
        instruction: &Instruction,
    ) -> Result<Stage, Refusal> {
        let (tree, step) = (self.facts.tree, self.job.step);
        let mut inputs = |files: &[String]| -> Result<Vec<Word>, Refusal> {
            let names = files
                .iter()
                .flat_map(|it| tree.expand(&tree.name(&instruction.directory, it), step));
            names.map(|name| self.arguments.input(&name)).collect()
        };
        Ok(match stage {
            operation::Stage::Program(program) => {
                programs::stage(program, instruction, self.facts, &mut self.arguments)?
            }
            operation::Stage::Concatenate(files) => match inputs(files)? {
                words if words.is_empty() => utility("true", words),
                words => utility("cat", words),
            },
            operation::Stage::Compare {
                files,
                ignores_line_ends,
            } => {
                let mut words = inputs(files)?;
                if *ignores_line_ends {
                    words.insert(0, Word::text("--ignore-eol"));
                }
                utility("compare_files", words)
            }
            operation::Stage::Echo(text) if arguments::is_passable(text) => {
                utility("echo", vec![Word::text(text)])
            }
            operation::Stage::Echo(text) => utility(
                "cat",
                vec![self.text_file("txt", vec![format!("{text}\n")])],
            ),
        })
    }

    /// sh gets the script as it is, and finds the sources that it names at their twins.
    fn script(&mut self, script: &str, instruction: &Instruction) -> Command {
        let shell = match &self.facts.build.shell {
            ShellKind::Sh {
                program: Some(program),
            } => program,
            _ => "sh",
        };
        let whole = bourne::script(script, shell, false);
        let file = self.text_file(
            "sh",
            whole.lines().map(|line| format!("{line}\n")).collect(),
        );
        let directory = self.facts.tree.name_of_directory(&instruction.directory);
        alone(Stage {
            arguments: vec![Word::text(shell), Word::text("-e"), file],
            directory: self.arguments.other_directory(&directory),
            ..Stage::default()
        })
    }

    fn text_file(&mut self, extension: &str, lines: Vec<String>) -> Word {
        let step = &self.facts.build.steps[self.job.step].name;
        let name = identifier(leaf(step));
        // The same name in two jobs must have the same text.
        let hash = xxhash_rust::xxh3::xxh3_64(lines.concat().as_bytes()) >> 40;
        let file = Places::private(format!("{name}-{hash:06x}.{extension}"));
        self.arguments.depend_on(file.clone());
        self.texts.push(Text {
            file: file.clone(),
            lines,
        });
        file
    }
}
