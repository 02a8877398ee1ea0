//! What a user can do about each cause in the report.
//!
//! A table's key is a part of the reason as a planner words it. The first key that occurs wins,
//! and each table has a remedy for the reasons that it does not know.

use super::NoteKind;

const OBSERVE: &str = "add --observe, which sees the call in a scratch build";
const SET_ALWAYS: &str = "move the set to a pseudotarget, which runs in every build";
const REWRITE: &str =
    "write the line with plainer commands, or move it to a script of the host's own";

const CALLBACKS: &[(&str, &str)] = &[
    (
        "this host or format",
        "translate for --host posix, to Ninja or GNU make",
    ),
    (
        "its arguments are in a file",
        "put the arguments on the line",
    ),
    (
        "it is made twice",
        "give each of the calls a macro that tells them apart",
    ),
    (
        "a script or program starts it",
        "make the call from the makefile",
    ),
    ("its batch file starts nmake", OBSERVE),
    (
        "the build writes the batch file",
        "add --observe, which sees the file in a scratch build",
    ),
    (
        "is not in the tree yet",
        "add --observe, which sees the file in a scratch build",
    ),
    (
        "is a batch file on PATH",
        "map it to a program under [tools] in nmake.toml",
    ),
    (
        "its source does not exist yet",
        "give the source a rule of its own, or add --observe",
    ),
    (
        "its failure is ignored",
        "drop the '-' or join the line's commands with &&, or add --observe",
    ),
    (
        "it is a recursive call",
        "assert the other makefile's targets in this one",
    ),
    (
        "by another command than an earlier goal",
        "translate that goal by itself, with --output",
    ),
    ("sh has no form", REWRITE),
    ("batch file", REWRITE),
    ("computed", REWRITE),
    ("its loops or calls unroll", REWRITE),
    ("it redirects to", REWRITE),
    (
        "the echo of its commands",
        "put '@echo off' first in the batch file",
    ),
    (
        "it has an inline file",
        "move the call to a line of its own, or add --observe",
    ),
];

const BY_HAND: &str = "write it by hand, at the comment that names its line";

const APPROXIMATIONS: &[(&str, &str)] = &[
    ("only cmd.exe has", BY_HAND),
    ("only copies can be installed", BY_HAND),
    ("CMake has no command", BY_HAND),
    ("CMake would not", BY_HAND),
    ("after a failure", BY_HAND),
    ("only the build can tell", BY_HAND),
    (
        "only Windows has",
        "build on Windows, or use a program that every host has",
    ),
    (
        "a project installs in one way",
        "give that goal's files an install(COMPONENT) by hand",
    ),
    (
        "a later goal makes these",
        "give the macro that tells the goals apart to --vary",
    ),
    (
        "it is a recursive call",
        "translate that directory by itself, and use add_subdirectory()",
    ),
    ("its makefile runs commands", OBSERVE),
    (
        "reads and writes are not known",
        "add --observe, which sees them in a scratch build",
    ),
    (
        "neither exists nor is made",
        "add --observe, if a program of the build makes it",
    ),
    (
        "holds the build directory's name",
        "use relative names, or translate again when the tree moves",
    ),
    (
        "is written as UTF-8",
        "keep its text to ASCII, or commit it as a file",
    ),
    (
        ".PRECIOUS",
        "use --emit make, or have the command write another name and then rename it",
    ),
    (
        "in just this letter case",
        "give the file a rule, or spell it as its command does",
    ),
    (
        "cmd.exe cannot compare file times",
        "write $** for $?, if the command can take all its dependents",
    ),
    (
        "longer than cmd.exe allows",
        "put the arguments in a response file",
    ),
    (
        "a line break in a command",
        "write each command on a line of its own",
    ),
    (
        "later edits of the batch file",
        "its commands are in the translation now, so make any later change there",
    ),
    (
        "stays after the build",
        "keep it with <<KEEP, or give each block a file of its own",
    ),
    ("its /K is left", "pass -k to make, or -k 0 to Ninja"),
    (
        "a call that fails stops the build",
        "end the loop's call with '|| exit 1', which stops nmake too",
    ),
    ("its set holds", SET_ALWAYS),
    ("the target that sets it", SET_ALWAYS),
    (
        "its cd holds",
        "join the cd to the commands that need it, with &&",
    ),
    (
        "conditional ''",
        "name those programs with their directories",
    ),
    (
        "a later step writes",
        "give each of the steps a file of its own",
    ),
    (
        "only the build knows its files",
        "name the sources, or give each a rule",
    ),
    (
        "is all its prerequisites",
        "write $(*), if the action can take them all",
    ),
    (
        "it is scanned before it is built",
        "add --observe, which scans the real file",
    ),
];

/// For the compiles that a database may lack.
const MISSING_COMPILES: [(&str, &str); 6] = [
    ("runs commands", OBSERVE),
    (
        "not known as a compiler",
        "describe it under [tools] in nmake.toml",
    ),
    (
        "another build tool",
        "use that tool's own database for those",
    ),
    ("a program's output", "name the sources in the makefile"),
    (
        "settings of its own",
        "write a database in that directory too",
    ),
    ("too many nested calls", "write a database for each part"),
];

/// The classes of frozen answers, by a text that each has at its start or else anywhere.
const FROZEN_STARTS: [(&str, &str); 5] = [
    ("macro ", "to keep a choice, use --vary NAME=a,b"),
    ("environment variable ", "translate again when one changes"),
    (
        "[",
        "translate again when the tools that they ask about change",
    ),
    (
        "the output of ",
        "translate again when the tools that they ask about change",
    ),
    ("EXIST(", FILES_CHANGE),
];
const FROZEN_PARTS: [(&str, &str); 6] = [
    (
        "nested translations stand",
        "none is needed while the line makes the calls that were observed",
    ),
    (
        ", from the command line",
        "to keep a choice, use --vary NAME=a,b",
    ),
    (" matched ", FILES_CHANGE),
    (" exist", FILES_CHANGE),
    ("the list of files", FILES_CHANGE),
    (
        "was not observed",
        "translate in a clean tree, to observe every step",
    ),
];
const FILES_CHANGE: &str = "translate again when such a file comes or goes";

/// The class of a frozen answer, if it has one, and the remedy.
pub fn for_frozen(text: &str) -> (Option<&'static str>, &'static str) {
    let by_start = FROZEN_STARTS.iter().find(|(key, _)| text.starts_with(key));
    match by_start.or(FROZEN_PARTS.iter().find(|(key, _)| text.contains(key))) {
        Some(&(key, remedy)) => (Some(key), remedy),
        None => (None, "translate again when that changes"),
    }
}

/// The remedy, if the note is one of [`GraphBuilder::omit_compilations`](crate::emit::GraphBuilder).
pub fn for_missing_compiles(text: &str) -> Option<&'static str> {
    let (_, reason) = text.split_once("' may be missing: ")?;
    let found = MISSING_COMPILES
        .iter()
        .find(|(key, _)| reason.contains(key));
    Some(found.map_or(
        "build once, then write the database again",
        |&(_, remedy)| remedy,
    ))
}

/// `None` for what holds for every translation, and so has no remedy.
pub fn for_reason(kind: NoteKind, reason: &str) -> Option<&'static str> {
    let (table, other): (&[_], _) = match kind {
        NoteKind::Callback => (
            CALLBACKS,
            "add --observe with a goal that makes the call, or give its targets rules here",
        ),
        NoteKind::Approximated => (APPROXIMATIONS, "see with --verify whether it matters"),
        NoteKind::Unfollowed => (&[], "list those headers as dependents"),
        NoteKind::Fails => (
            &[],
            "none is needed unless you build these; they spoil no other target",
        ),
        NoteKind::Frozen | NoteKind::General => return None,
    };
    let found = table.iter().find(|(key, _)| reason.contains(key));
    Some(found.map_or(other, |&(_, remedy)| remedy))
}
