//! The options that all dialects share, as clap reads and describes them.
//!
//! A new one also needs its name in `dialect/words.rs`, which splits them from the other words.

use std::path::PathBuf;

use clap::Parser;
use clap::error::{ContextKind, ErrorKind};

use super::value_parsers;
use crate::diagnostic::{Diagnostic, Problem};
use crate::dialect::{LongOption, Options};
use crate::emit::Omission;
use crate::emit::choices::Switch;
use crate::session::{JobCount, OutputOptions, Task, ToolchainOptions, Variation};
use crate::shell::print::Host;
use crate::toolchain;

/// The value of `--emit` that asks for a frozen object, and not for a translation.
pub const FROZEN_OBJECT: &str = "mo";

/// Runs NMAKE makefiles unchanged on any system, and translates them to other build tools.
#[derive(Debug, Default, Parser)]
#[command(
    name = "nmake",
    version,
    override_usage = "nmake [/OPTIONS] [--OPTIONS] [NAME=VALUE]... [TARGET]... [@FILE]...",
    after_help = include_str!("usage.txt"),
    args_override_self = true,
    group = clap::ArgGroup::new("writes").args(["emit", "trace"]).multiple(true),
    group = clap::ArgGroup::new("judged").args(["emit", "observe"]).multiple(true),
    group = clap::ArgGroup::new("copies").args(["verify", "observe"]).multiple(true),
    group = clap::ArgGroup::new("translates").args(["emit", "verify"]).multiple(true),
    disable_help_flag = true,
    disable_version_flag = true,
    next_help_heading = "Long options"
)]
pub struct LongOptions {
    /// Work in DIR
    #[arg(long, value_name = "DIR")]
    pub directory: Option<PathBuf>,

    /// The language of the makefiles, and of the rest of the command line
    #[arg(long, value_name = "DIALECT", ignore_case = true, value_parser = value_parsers::dialect())]
    pub dialect: Option<String>,

    /// Run up to N jobs at once, or with auto one on each core; also /J N and /J
    #[arg(long, value_name = "N")]
    pub jobs: Option<JobCount>,

    /// Let jobs wait only for their declared dependents
    #[arg(long)]
    pub trust_graph: bool,

    /// Also rebuild a target when its commands or its included headers change
    #[arg(long)]
    pub track: bool,

    /// Note the files that each step touches, in nmake.observed, and report missing dependencies
    #[arg(long, conflicts_with_all = ["targets", "why", "command", "no_commands"])]
    pub observe: bool,

    /// Put COMMAND, such as ccache, before each compiler
    #[arg(long, value_name = "COMMAND")]
    pub launcher: Option<String>,

    /// Stand in for cl, link, lib, rc and the rest, and set a developer prompt's variables
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = value_parsers::toolchain())]
    pub toolchain: Option<toolchain::Name>,

    /// The processor that --toolchain builds for [default: x64]
    #[arg(long, value_name = "ARCH", ignore_case = true, value_parser = value_parsers::arch())]
    pub arch: Option<toolchain::Arch>,

    /// Microsoft's headers and libraries, as xwin wrote them [default: mingw-w64's]
    #[arg(long, value_name = "DIR")]
    pub sysroot: Option<String>,

    /// Say why each target is built, and whether a frozen object was used; with --emit, report in full
    #[arg(long)]
    pub explain: bool,

    /// End a build with its critical path, the cores used and the lines that cost most width
    #[arg(long, conflicts_with_all = ["emit", "targets", "why"])]
    pub summary: bool,

    /// List the targets, or those that match PATTERN, with their makefile lines instead of building
    #[arg(
        long,
        value_name = "PATTERN",
        require_equals = true,
        conflicts_with = "emit"
    )]
    #[allow(clippy::option_option)] // Clap's form for an option whose value may be left out.
    pub targets: Option<Option<String>>,

    /// Show a macro's value and the lines that set it, or a target's rule, dependents and users
    #[arg(long, value_name = "NAME", conflicts_with_all = ["emit", "targets", "verify", "command"])]
    pub why: Option<String>,

    /// Refuse a makefile's [commands]; with /N, /P or /Q, run nothing at all
    #[arg(long, conflicts_with = "verify")]
    #[allow(rustdoc::broken_intra_doc_links)]
    pub no_commands: bool,

    /// Write a Chrome trace of the jobs to FILE
    #[arg(long, value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    pub trace: Option<String>,

    /// Also append all output to FILE, with each job's in one piece
    #[arg(long, value_name = "FILE", conflicts_with_all = ["emit", "verify"])]
    pub log: Option<PathBuf>,

    /// Write instead of building: ninja, make, cmake, mo, compdb, dot, json, mam, or a template's name
    #[arg(long, value_name = "FORMAT")]
    pub emit: Option<String>,

    /// Write it to FILE; - is standard output
    #[arg(long, value_name = "FILE", requires = "emit")]
    pub output: Option<String>,

    /// Whose shell its commands are for [default: this machine's]
    #[arg(long, value_name = "HOST", requires = "emit", value_parser = value_parsers::host())]
    pub host: Option<Host>,

    /// Keep the macro NAME as a switch with these values; an empty one means undefined
    #[arg(
        long,
        value_name = "NAME=A,B",
        requires = "translates",
        conflicts_with = "observe"
    )]
    pub vary: Vec<Switch>,

    /// Leave out of a graph the names that match PATTERN, and all that only they need
    #[arg(long, value_name = "PATTERN", requires = "emit")]
    pub omit: Vec<String>,

    /// The same for the names of a kind: generated, implicit or virtual
    #[arg(long, value_name = "PATTERN", requires = "emit")]
    pub omit_kind: Vec<String>,

    /// Use the templates in DIR in place of the built-in ones
    #[arg(long, value_name = "DIR", requires = "emit")]
    pub templates: Option<String>,

    /// Refuse a translation that approximates or calls nmake; fail if a dependency is missing
    #[arg(long, requires = "judged")]
    pub strict: bool,

    /// Write the final translation, which needs neither nmake nor the makefile, and is yours to edit
    #[arg(long, requires = "translates")]
    pub detach: bool,

    /// With --detach, leave out the targets that would call nmake, if the goals do not need them
    #[arg(long, requires = "detach")]
    pub prune: bool,

    /// Overwrite a file that nmake did not generate
    #[arg(long, requires = "writes")]
    pub force: bool,

    /// Build scratch copies directly and from the translation, and compare them
    #[arg(long, conflicts_with_all = ["output", "host", "command"])]
    pub verify: bool,

    /// The directory that --verify or --emit --observe copies [default: as far up as the makefile reads]
    #[arg(long, value_name = "DIR", requires = "copies")]
    pub verify_root: Option<PathBuf>,

    /// Run one cmd.exe line instead of a makefile
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    pub command: Option<String>,

    /// What /DUMPGRAPH stands for
    #[arg(long, hide = true, conflicts_with_all = ["emit", "verify"])]
    pub dump_graph: bool,

    /// What /KEEPTEMPFILES stands for
    #[arg(long, hide = true)]
    pub keep_inline_files: bool,

    /// Print a completion script for SHELL
    #[arg(long, value_name = "SHELL")]
    pub completions: Option<clap_complete::Shell>,

    /// Print the manual page, in roff
    #[arg(long)]
    pub man: bool,

    /// Print this help
    #[arg(long, action = clap::ArgAction::Help)]
    help: (),

    /// Print the version
    #[arg(long, action = clap::ArgAction::Version)]
    version: (),
}

impl LongOptions {
    /// Reads the words that a parent passed down, and then the command line's own options.
    pub fn read(inherited: &[String], given: &[LongOption]) -> Result<Self, clap::Error> {
        let mut words = vec!["nmake"];
        words.extend(inherited.iter().map(String::as_str));
        words.extend(given.iter().flat_map(LongOption::words));
        Self::try_parse_from(words)
    }

    pub fn shared(&self) -> Options {
        Options {
            jobs: self.jobs.map(JobCount::get),
            keep_inline_files: self.keep_inline_files,
            trust_graph: self.trust_graph,
            track: self.track,
            observe: self.observe,
            strict: self.strict,
            explain: self.explain,
            summary: self.summary,
            why: self.why.clone(),
            no_commands: self.no_commands,
            launcher: self.launcher.clone(),
            host: self.host,
            ..Options::default()
        }
    }

    pub fn toolchain(&self) -> ToolchainOptions {
        ToolchainOptions {
            name: self.toolchain,
            arch: self.arch,
            sysroot: self.sysroot.clone(),
        }
    }

    pub fn task(&self, variation: Option<Variation>) -> Task {
        if let Some(pattern) = &self.targets {
            return Task::ListTargets(pattern.clone());
        }
        if let Some(name) = &self.why {
            return Task::Why(name.clone());
        }
        let output = OutputOptions {
            file: self.output.clone(),
            templates: self.templates.clone(),
            strict: self.strict,
            force: self.force,
            variation,
            detach: self.detach,
            prune: self.prune,
            omission: Omission {
                names: self.omit.clone(),
                kinds: self.omit_kind.clone(),
            },
        };
        match self.emit.as_deref() {
            Some(FROZEN_OBJECT) => Task::Freeze(output),
            Some(format) => Task::Translate {
                format: format.to_owned(),
                output,
            },
            None => Task::Build {
                trace: self.trace.clone(),
                force: self.force,
            },
        }
    }
}

/// Clap's complaint in the shape of NMAKE's errors.
pub fn diagnostic(error: &clap::Error) -> Diagnostic {
    let text = error.to_string();
    let mut paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let words: Vec<_> = paragraphs
        .next()
        .unwrap_or_default()
        .split_whitespace()
        .collect();
    let problem = match error.get(ContextKind::InvalidArg) {
        Some(option) if error.kind() == ErrorKind::UnknownArgument => {
            Problem::InvalidOption(option.to_string())
        }
        _ => Problem::InvalidLongOption(words.join(" ")),
    };
    let tips = paragraphs.filter_map(|paragraph| paragraph.trim().strip_prefix("tip: "));
    tips.fold(problem.into(), Diagnostic::hint)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::{LongOption, LongOptions};
    use crate::dialect::Words;

    #[test]
    fn the_splitter_knows_each_option_and_whether_it_takes_a_value() {
        for argument in LongOptions::command().get_arguments() {
            let name = argument.get_long().unwrap();
            assert!(LongOption::new(name, None).is_shared(), "{name}");
            let words = [format!("--{name}"), "next".to_owned()];
            let has_value = Words::new(&words).last_value_of(name).is_some();
            let takes_next_word =
                argument.get_action().takes_values() && !argument.is_require_equals_set();
            assert_eq!(has_value, takes_next_word, "{name}");
        }
    }
}
