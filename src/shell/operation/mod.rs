//! What a recipe does, in terms that need no shell: programs to run, and files to copy or remove.
//!
//! ```text
//! for %f in (a b) do copy %f.in %f.h          Copy a.in to a.h; Copy b.in to b.h
//! type head.txt | gen >>out.c                 Run a pipeline of two stages that appends to out.c
//! ```
//!
//! Loops, conditions and variables are settled on the way. Names stay as the recipe wrote them.

mod builtins;
mod cmd;
mod sh;
#[cfg(all(test, unix))]
mod tests;
mod utilities;

use std::path::PathBuf;

pub use self::cmd::of_events;
pub use self::sh::of_script;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operation {
    /// Where it runs, as an absolute host path.
    pub directory: PathBuf,
    pub work: Work,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Work {
    Run(Pipeline),
    Copy(Transfer),
    /// Copies what matches in a directory and in all below it.
    CopyTree(Transfer),
    /// What `cp -r` does: it is a copy of a file, or of a tree to or into a directory.
    CopyAnything(Transfer),
    Move(Transfer),
    /// Makes the symbolic link `to`, whose text is `from`.
    Link(Transfer),
    Remove(Vec<String>),
    MakeDirectory(Vec<String>),
    Touch(Vec<String>),
    /// Changes who may read or write files.
    SetPermissions,
    /// Text that only sh can make sense of.
    Script(String),
    /// Something that cannot be put in these terms, for this reason.
    Unknown(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transfer {
    /// It may have a wildcard.
    pub from: String,
    /// A file, or a directory if it is one or ends with a separator.
    pub to: String,
}

/// Commands of which each reads what the one before it prints. Most have one stage.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pipeline {
    pub stages: Vec<Stage>,
    pub input: Option<String>,
    pub output: Sink,
    pub errors: Sink,
    /// What runs if it fails, and then stands for it.
    pub fallback: Option<Box<Pipeline>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stage {
    Program(Program),
    /// Prints one line.
    Echo(String),
    /// Prints the files, of which there may be none.
    Concatenate(Vec<String>),
    /// Fails if the files differ.
    Compare {
        files: [String; 2],
        ignores_line_ends: bool,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Program {
    /// Its name, then its arguments.
    pub words: Vec<String>,
    /// The variables that the makefile has set for it.
    pub variables: Vec<(String, String)>,
}

/// Where a stream goes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Sink {
    #[default]
    Console,
    Null,
    File {
        name: String,
        appends: bool,
    },
    /// For errors: where the output goes.
    Output,
}

impl Pipeline {
    /// Whether it can fail though all its files are there.
    pub fn can_fail(&self) -> bool {
        let is_test = |stage: &Stage| matches!(stage, Stage::Program(_) | Stage::Compare { .. });
        self.stages.iter().any(is_test)
    }
}

impl Sink {
    pub fn file(&self) -> Option<&str> {
        match self {
            Self::File { name, .. } => Some(name),
            _ => None,
        }
    }
}

impl Work {
    /// A pipeline of one stage, with no redirection.
    pub fn stage(stage: Stage) -> Self {
        Self::Run(Pipeline {
            stages: vec![stage],
            ..Pipeline::default()
        })
    }

    /// The program, if that is all that it runs.
    pub fn sole_program(&self) -> Option<&Program> {
        match self {
            Self::Run(pipeline) => match &pipeline.stages[..] {
                [Stage::Program(program)] => Some(program),
                _ => None,
            },
            _ => None,
        }
    }

    /// The words of its programs, and the names of the files that it reads by itself.
    pub fn operands(&self) -> Vec<&String> {
        let mut words = Vec::new();
        match self {
            Self::Run(pipeline) => {
                words.extend(&pipeline.input);
                for stage in &pipeline.stages {
                    match stage {
                        Stage::Program(program) => words.extend(&program.words),
                        Stage::Concatenate(files) => words.extend(files),
                        Stage::Compare { files, .. } => words.extend(files),
                        Stage::Echo(_) => {}
                    }
                }
            }
            Self::Copy(transfer) | Self::Move(transfer) => words.push(&transfer.from),
            _ => {}
        }
        words
    }

    /// The programs that it runs.
    pub fn programs(&self) -> impl Iterator<Item = &Program> {
        let stages = match self {
            Self::Run(pipeline) => &pipeline.stages[..],
            _ => &[],
        };
        stages.iter().filter_map(|stage| match stage {
            Stage::Program(program) => Some(program),
            _ => None,
        })
    }
}

/// Joins the works of a pipeline's members.
fn piped(members: Vec<Work>) -> Work {
    let mut whole: Option<Pipeline> = None;
    for member in members {
        let pipeline = match member {
            Work::Run(pipeline) => pipeline,
            Work::Unknown(_) => return member,
            _ => return Work::Unknown("its pipeline has a command that prints nothing".to_owned()),
        };
        let Some(whole) = &mut whole else {
            whole = Some(pipeline);
            continue;
        };
        whole.stages.extend(pipeline.stages);
        // A redirection around the whole pipeline has been given to each member.
        if whole.output.file().is_none() || whole.output.file() != pipeline.output.file() {
            whole.output = pipeline.output;
        }
        if pipeline.errors != Sink::Console {
            whole.errors = pipeline.errors;
        }
    }
    Work::Run(whole.unwrap_or_default())
}
