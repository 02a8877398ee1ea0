//! Our own options. They are all long, so that no makefile's target or switch collides with them.

use std::path::PathBuf;

use clap::error::{ContextKind, ErrorKind};
use clap::{CommandFactory, Parser};

use crate::diagnostic::{Diagnostic, Problem};
use crate::emit::Format;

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

    /// Write a translation instead of building
    #[arg(long, value_name = "FORMAT")]
    pub emit: Option<Format>,

    /// Write it to FILE; - is standard output
    #[arg(long, value_name = "FILE", requires = "emit")]
    pub output: Option<String>,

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
