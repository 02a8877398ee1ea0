//! The changes that make a recipe safe beside others, and that let its headers be tracked.

use super::{Effects, Line};
use crate::host::{arguments, name};
use crate::shell::ShellConfig;
use crate::shell::lookup::tool_key;

/// What to do to the compiles of a recipe.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amendments<'a> {
    /// Whether other steps may run at the same time.
    pub parallel: bool,
    /// Whether to ask the compiler for the headers that it reads.
    pub show_includes: bool,
    /// A command to put before each compiler, and the settings that say which program that is.
    pub launcher: Option<(&'a str, &'a ShellConfig)>,
}

impl Amendments<'_> {
    /// Amends the lines that `effects` came from, and says whether they will show their headers.
    pub fn apply(&self, lines: &mut [Line], effects: &Effects) -> bool {
        let mut shows_includes = false;
        // From the end, so that each offset still holds.
        for compile in effects.compiles.iter().rev() {
            let Some(program) = &compile.program else { continue };
            let text = &mut lines[compile.line].text;
            if text.get(program.clone()).is_none() {
                continue;
            }
            if self.show_includes && compile.can_show_includes {
                text.insert_str(
                    program.end,
                    " /showIncludes ".trim_end_matches(blank(text, program.end)),
                );
                shows_includes = true;
            }
            if self.parallel && compile.locks_database {
                text.insert_str(program.end, " /FS ".trim_end_matches(blank(text, program.end)));
            }
            if let Some((launcher, config)) =
                self.launcher.filter(|_| compile.tool.takes_launcher())
            {
                let compiler = launched_name(config, &text[program.clone()]);
                text.replace_range(program.clone(), &format!("{launcher} {compiler}"));
            }
        }
        if self.parallel {
            // Another step may make the directory between the test and the mkdir.
            for &index in &effects.ensuring_lines {
                lines[index].tolerated = lines[index].tolerated.max(1);
            }
        }
        shows_includes
    }
}

/// A launcher knows neither `nmake.toml` nor that `CL.EXE` means `cl`.
fn launched_name(config: &ShellConfig, written: &str) -> String {
    let program = name::unquote(written);
    let key = tool_key(&program);
    let is_bare = name::split_file(&program).0.is_empty();
    match config.tools.get(&key) {
        // The toolchain's own `cl` is on PATH, and by that name ccache knows its options.
        Some(words) if config.is_adapted(words) => key,
        Some(words) if is_bare || name::is_rooted(&program) => arguments::join(words),
        _ if is_bare => key,
        _ => written.to_owned(),
    }
}

/// Matches blanks if `text` has one at `offset`, so that none is doubled.
fn blank(text: &str, offset: usize) -> impl Fn(char) -> bool + use<> {
    let is_blank = text[offset..].starts_with([' ', '\t']);
    move |character| is_blank && character == ' '
}
