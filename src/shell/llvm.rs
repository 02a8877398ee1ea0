//! What Microsoft's tools do for themselves and LLVM's, on this host, do not: read Windows names in
//! response files and variables, and expand wildcards. `templates/support/llvm.sh` does the same.

use std::path::PathBuf;

use super::lookup::tool_key;
use super::{Shell, ShellConfig, convert};
use crate::host::{arguments, name, process};

/// The programs that take the command lines of Microsoft's.
const PROGRAMS: [&str; 7] = [
    "clang-cl",
    "lld-link",
    "llvm-cvtres",
    "llvm-lib",
    "llvm-ml",
    "llvm-mt",
    "llvm-rc",
];

/// The variables that they read: lists of directories, and further options.
pub const DIRECTORY_VARIABLES: [&str; 2] = ["INCLUDE", "LIB"];
pub const OPTION_VARIABLES: [&str; 4] = ["CL", "_CL_", "LINK", "_LINK_"];

/// A response file that is nested deeper is left to the tool, which reports the cycle.
const DEEPEST_RESPONSE_FILE: usize = 16;

/// Whether the command, which is a program and its arguments, runs one of these tools.
pub fn is_tool(config: &ShellConfig, command: &[String]) -> bool {
    if process::IS_WINDOWS {
        return false;
    }
    if config.is_adapted(command) {
        return true;
    }
    let is_launcher = |word: &String| matches!(&*tool_key(word), "ccache" | "sccache" | "distcc");
    let mut words = command.iter().skip_while(|word| is_launcher(word));
    let program = words.next().map(|word| tool_key(word)).unwrap_or_default();
    let unversioned = program.trim_end_matches(|last: char| last.is_ascii_digit() || last == '-');
    PROGRAMS.contains(&unversioned)
        || (unversioned == "clang" && words.any(|word| word == "--driver-mode=cl"))
}

/// The script that must start the command, if that is sccache with the `cl` of `--toolchain`.
pub fn sccache_adapter(config: &ShellConfig, command: &[String]) -> Option<PathBuf> {
    let adapters = config.adapters.as_ref()?;
    let [launcher, compiler, ..] = command else {
        return None;
    };
    let is_adapted_cl = tool_key(compiler) == "cl"
        && name::split_file(compiler).0.is_empty()
        && adapters.starts(config.tools.get("cl")?);
    (is_adapted_cl && tool_key(launcher) == "sccache").then(|| adapters.script("as-sccache"))
}

/// Whether only a look at the disk, just before the tool starts, tells what the argument means.
pub fn needs_expansion(argument: &str) -> bool {
    argument.starts_with('@') || is_pattern(argument)
}

/// `/DX=*` is an option, though a rooted name starts in the same way.
fn is_pattern(argument: &str) -> bool {
    let (parent, file) = name::split_file(argument);
    name::has_wildcard(file) && !argument.starts_with('-') && parent != "/"
}

/// Turns an argument into what a host's program needs.
pub type Convert<'a> = &'a dyn Fn(&str) -> String;

/// The arguments with response files and wildcards expanded, and then converted.
pub fn expand(shell: &Shell, words: Vec<String>, convert: Convert<'_>) -> Vec<String> {
    let mut expanded = Vec::new();
    for word in words {
        add(shell, &word, 0, convert, &mut expanded);
    }
    expanded
}

fn add(shell: &Shell, word: &str, depth: usize, convert: Convert<'_>, expanded: &mut Vec<String>) {
    let files = &shell.config.files;
    let directory = &shell.directory;
    if let Some(file) = word.strip_prefix('@')
        && depth < DEEPEST_RESPONSE_FILE
        && let Ok(path) = files.locate(directory, file)
        && let Ok(bytes) = std::fs::read(path)
    {
        let text = shell.config.code_page.decode(bytes);
        for inner in text.split(['\r', '\n']).flat_map(arguments::split) {
            add(shell, &inner, depth + 1, convert, expanded);
        }
        return;
    }
    if is_pattern(word) {
        let mut matches = files.matches(directory, word).unwrap_or_default();
        matches.retain(|found| !found.path.is_dir());
        if !matches.is_empty() {
            expanded.extend(matches.iter().map(|found| convert(&found.name)));
            return;
        }
    }
    expanded.push(convert(word));
}

/// The variables that the tools read, with the host's names in them.
pub fn variables(shell: &Shell, convert: Convert<'_>) -> Vec<(&'static str, String)> {
    let mut variables = Vec::new();
    for variable in DIRECTORY_VARIABLES {
        let Some(list) = shell.environment.get(variable) else {
            continue;
        };
        let entries = list.split(';').filter(|entry| !entry.is_empty());
        let located: Vec<String> = entries.map(|entry| host_directory(shell, entry)).collect();
        variables.push((variable, located.join(";")));
    }
    for variable in OPTION_VARIABLES {
        if let Some(line) = shell.environment.get(variable) {
            variables.push((
                variable,
                arguments::join(expand(shell, arguments::split(line), convert)),
            ));
        }
    }
    variables
}

/// A relative name stays one, since it ends up in objects. One on an unmapped drive is left alone.
fn host_directory(shell: &Shell, entry: &str) -> String {
    match shell.config.files.locate(&shell.directory, entry) {
        Ok(path) if name::is_rooted(&name::unquote(entry)) => path.to_string_lossy().into_owned(),
        Ok(path) => convert::respell(&name::tidy(entry), &path),
        Err(_) => entry.to_owned(),
    }
}
