//! Our own options. They are all long, so that no makefile's target or switch collides with them.

use std::num::NonZeroU16;
use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser};

use crate::diagnostic::{Diagnostic, Problem};
use crate::shell::print::Host;

/// Runs NMAKE makefiles unchanged on any system, and translates them to other build tools.
#[derive(Debug, Default, Parser)]
#[command(
    name = "nmake",
    version,
    override_usage = "nmake [/OPTIONS] [--OPTIONS] [NAME=VALUE]... [TARGET]... [@FILE]...",
    after_help = include_str!("usage.txt"),
    args_override_self = true,
    disable_help_flag = true,
    disable_version_flag = true,
    next_help_heading = "Long options"
)]
pub struct LongOptions {
    /// Work in DIR
    #[arg(long, value_name = "DIR")]
    pub directory: Option<PathBuf>,

    /// Run up to N jobs at once; also /J N
    #[arg(long, value_name = "N")]
    pub jobs: Option<NonZeroU16>,

    /// Let jobs wait only for their declared dependents
    #[arg(long)]
    pub trust_graph: bool,

    /// Say whether a frozen object was used, and if not, why
    #[arg(long)]
    pub explain: bool,

    /// Write instead of building: ninja, make, mo, compdb, dot, json, or a template's name
    #[arg(long, value_name = "FORMAT")]
    pub emit: Option<String>,

    /// Write it to FILE; - is standard output
    #[arg(long, value_name = "FILE", requires = "emit")]
    pub output: Option<String>,

    /// Whose shell its commands are for [default: this machine's]
    #[arg(long, value_name = "HOST", requires = "emit")]
    pub host: Option<Host>,

    /// Use the templates in DIR in place of the built-in ones
    #[arg(long, value_name = "DIR", requires = "emit")]
    pub templates: Option<String>,

    /// Refuse a translation that approximates something or calls nmake
    #[arg(long, requires = "emit")]
    pub strict: bool,

    /// Overwrite a file that nmake did not generate
    #[arg(long, requires = "emit")]
    pub force: bool,

    /// Build scratch copies directly and from the translation, and compare them
    #[arg(long, conflicts_with_all = ["output", "host", "command"])]
    pub verify: bool,

    /// The directory that --verify copies [default: as far up as the makefile reads]
    #[arg(long, value_name = "DIR", requires = "verify")]
    pub verify_root: Option<PathBuf>,

    /// Run one cmd.exe line instead of a makefile
    #[arg(long, value_name = "LINE", allow_hyphen_values = true)]
    pub command: Option<String>,

    /// Print this help
    #[arg(long, action = clap::ArgAction::Help)]
    help: (),

    /// Print the version
    #[arg(long, action = clap::ArgAction::Version)]
    version: (),
}

impl LongOptions {
    /// The options that write the same translation again, from the build directory.
    pub fn for_regeneration(&self) -> Vec<String> {
        let host = self.host.map(|host| if host == Host::Windows { "windows" } else { "posix" });
        let values = [
            ("--emit", self.emit.as_deref()),
            ("--output", self.output.as_deref().filter(|&file| file != "-")),
            ("--host", host),
            ("--templates", self.templates.as_deref()),
        ];
        let given = values.into_iter().filter_map(|(option, value)| Some([option, value?]));
        given.flatten().chain(self.strict.then_some("--strict")).map(str::to_owned).collect()
    }
}

/// Whether the argument after `option` is its value.
pub fn takes_value(option: &str) -> bool {
    LongOptions::command().get_arguments().any(|argument| {
        argument.get_long() == option.strip_prefix("--") && argument.get_action().takes_values()
    })
}

/// Clap's complaint in the shape of NMAKE's errors.
pub fn refusal(error: &clap::Error) -> Diagnostic {
    let text = error.to_string();
    let mut paragraphs = text.trim_start_matches("error: ").split("\n\n");
    let words: Vec<_> = paragraphs.next().unwrap_or_default().split_whitespace().collect();
    let problem = match error.get(ContextKind::InvalidArg) {
        Some(option) if error.kind() == ErrorKind::UnknownArgument => {
            Problem::InvalidOption(option.to_string())
        }
        _ => Problem::InvalidLongOption(words.join(" ")),
    };
    let tips = paragraphs.filter_map(|paragraph| paragraph.trim().strip_prefix("tip: "));
    tips.fold(problem.into(), Diagnostic::hint)
}
