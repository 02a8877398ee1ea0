//! The options with which a translation starts nmake. They are no part of the user's command
//! line, so they are taken out before any dialect sees it.
//!
//! After `make CFLAGS=-Od`, GNU make's commands have `CFLAGS` in their environment. A regeneration
//! must not freeze it, and a target that is left to nmake must get it as an argument.

use super::terminal::Terminal;
use crate::emit::{FROZEN_VARIABLE, INHERIT_MACROS, REGENERATING, is_machine_variable};
use crate::host::{Environment, makeflags};

/// What the makes above tell those below them.
const INHERITED_OPTIONS: [&str; 6] = [
    makeflags::HIDDEN_LETTERS,
    makeflags::JOMFLAGS,
    "MAKEOVERRIDES",
    "MAKE_RESTARTS",
    "MFLAGS",
    "NMAKE_OPTIONS",
];

/// Takes the options out of `words`, and obeys them.
pub fn take_options(
    words: &mut Vec<String>,
    environment: &mut Environment,
    terminal: &mut Terminal,
) {
    if take_regenerating(words, environment) {
        terminal.show_only_errors();
    }
    take_inherit_macros(words, environment);
}

/// Takes out [`REGENERATING`], and with it all that the build tool has put in the environment.
/// Says whether it was there.
fn take_regenerating(words: &mut Vec<String>, environment: &mut Environment) -> bool {
    let Some(rest) = words.first().and_then(|it| it.strip_prefix(REGENERATING)) else {
        return false;
    };
    let letters = match rest.strip_prefix('=') {
        Some(letters) => letters,
        None if rest.is_empty() => "",
        None => return false,
    };
    let flags = environment.get(makeflags::VARIABLE).unwrap_or_default();
    for name in makeflags::overridden_names(flags) {
        if !is_machine_variable(&name) {
            environment.remove(&name);
        }
    }
    for name in INHERITED_OPTIONS {
        environment.remove(name);
    }
    environment.set(makeflags::VARIABLE, letters);
    words.remove(0);

    // The frozen variables come as words, since make's command line may have the same names.
    while let Some(setting) = words
        .first()
        .and_then(|it| it.strip_prefix(FROZEN_VARIABLE))
    {
        if let Some((name, value)) = setting.split_once('=') {
            environment.set(name, value);
        }
        words.remove(0);
    }
    true
}

/// Replaces [`INHERIT_MACROS`] with the macros of GNU make's command line. They come last, and so
/// replace those that the translation was made with.
fn take_inherit_macros(words: &mut Vec<String>, environment: &Environment) {
    // It may follow `--dialect`.
    let Some(place) = words.iter().take(2).position(|it| it == INHERIT_MACROS) else {
        return;
    };
    words.remove(place);
    // The line may have set MAKEFLAGS to NMAKE's letters, so the GNU makefile exports a copy.
    let flags = environment.get("CARGO_MAKEFLAGS").unwrap_or_default();
    for name in makeflags::overridden_names(flags) {
        // A switch of `--vary` that is to be undefined is not exported.
        if let Some(value) = environment.get(&name) {
            words.push(format!("{name}={value}"));
        }
    }
}
