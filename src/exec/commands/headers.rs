//! Reads what a compiler prints for `/showIncludes`, so that `--track` learns the headers.

use std::path::{Path, PathBuf};

use crate::action::{Action, Command, Piece};
use crate::host::Environment;
use crate::shell::ShellConfig;

const PREFIX: &[u8] = b"Note: including file:";

/// Has cl print [`PREFIX`], which it would otherwise word in the user's language.
pub fn ask_for_english(environment: &mut Environment) {
    environment.set("VSLANG", "1033");
}

/// Where the command's compiler runs, if it has one that prints its headers.
pub fn compiler_directory(
    command: &Command,
    action: &Action,
    config: &ShellConfig,
) -> Option<PathBuf> {
    command.text.pieces().find_map(|piece| match piece {
        Piece::Compiler(compiler) if compiler.can_show_includes => config
            .files
            .locate(&action.directory, &compiler.directory)
            .ok(),
        _ => None,
    })
}

/// The headers that a compiler in `directory` named in its output, and the rest of that output.
pub fn split(output: &[u8], directory: &Path, config: &ShellConfig) -> (Vec<PathBuf>, Vec<u8>) {
    let mut headers = Vec::new();
    let mut rest = Vec::new();
    for line in output.split_inclusive(|&byte| byte == b'\n') {
        match line.strip_prefix(PREFIX) {
            Some(name) => {
                let name = config.code_page.decode(name.trim_ascii().to_vec());
                headers.extend(config.files.locate(directory, &name));
            }
            None => rest.extend_from_slice(line),
        }
    }
    (headers, rest)
}
