//! Keeps commands that destroy files away from the host's root.
//!
//! `del /s /q $(OUT)\*.*` with an empty macro empties one drive on Windows. Here it would be the
//! whole machine. A command checks all its names before it touches any.

use std::path::{Path, PathBuf};

use super::{Builtin, Call};
use crate::host::name;
use crate::shell::ShellError;

/// Refuses a name that is empty or starts with a lone backslash, as one with an empty macro does.
pub(super) fn check_spelling(command: Builtin, name: &str) -> Result<(), ShellError> {
    if name.trim().is_empty() {
        Err(refusal(command, name, "the name is empty"))
    } else if name.starts_with('\\') && !name.starts_with(r"\\") {
        Err(refusal(command, name, "it starts at the root directory"))
    } else {
        Ok(())
    }
}

/// Refuses to remove or replace `path`, which `name` led to, if it is the root or directly in it.
pub(super) fn check_entry(
    call: &Call<'_>,
    command: Builtin,
    name: &str,
    path: &Path,
) -> Result<(), ShellError> {
    check_spelling(command, name)?;
    // The entry itself may be a link, which is removed and not followed.
    match path.parent().map(|parent| depth(call, parent)) {
        _ if path == call.files().root() => Err(refusal(command, name, "it is the root directory")),
        None | Some(0) => Err(refusal(
            command,
            name,
            "it is directly in the root directory",
        )),
        Some(_) => Ok(()),
    }
}

/// Refuses to remove what `name` stands for: the matches of `pattern` in `directory`.
pub(super) fn check_contents(
    call: &Call<'_>,
    command: Builtin,
    name: &str,
    (directory, pattern): (&Path, &str),
    recursive: bool,
) -> Result<(), ShellError> {
    check_spelling(command, name)?;
    // `$(OUT)/lib/*.a` is an accident, but `%TEMP%\build*.tmp` is not.
    let is_temporary = directory == call.files().root().join("tmp");
    let sweeps =
        recursive || matches_everything(pattern) || (name::has_wildcard(pattern) && !is_temporary);
    match depth(call, directory) {
        0 => Err(refusal(command, name, "it reaches the root directory")),
        // Containers often build in a directory such as `/src`, which must be able to clean itself.
        1 if sweeps && real(directory) != real(&call.shell.directory) => Err(refusal(
            command,
            name,
            "it sweeps a directory that is directly in the root",
        )),
        _ => Ok(()),
    }
}

/// Refuses the `/bin` of `rmdir /s $(OUT)/bin`, which would otherwise pass for a bad switch.
pub(super) fn check_mistaken_switch(
    call: &Call<'_>,
    command: Builtin,
    word: &str,
) -> Result<(), ShellError> {
    let path = call.files().locate(&call.shell.directory, word)?;
    if path.exists() {
        check_entry(call, command, word, &path)
    } else {
        Ok(())
    }
}

/// Whether a pattern is `*`, `*.*` or the like.
pub(super) fn matches_everything(pattern: &str) -> bool {
    name::has_wildcard(pattern)
        && name::matches_wildcard(pattern, "a")
        && pattern
            .chars()
            .all(|character| matches!(character, '*' | '?' | '.'))
        && pattern.contains('*')
}

/// How far below the root a directory is: as written or through links, whichever is less, because
/// `/bin` is often a link to `/usr/bin`.
fn depth(call: &Call<'_>, directory: &Path) -> usize {
    let below = |root: &Path, directory: &Path| match directory.strip_prefix(root) {
        Ok(rest) => rest.components().count(),
        Err(_) if root.starts_with(directory) => 0,
        Err(_) => directory.ancestors().count() - 1,
    };
    let root = call.files().root();
    below(root, directory).min(below(&real(root), &real(directory)))
}

fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

fn refusal(command: Builtin, name: &str, reason: &str) -> ShellError {
    let command = command.name();
    ShellError::Refused(format!(
        "refusing to run '{command}' on '{name}': {reason}; is a macro empty?"
    ))
}

#[cfg(test)]
mod tests {
    use super::super::scratch::Scratch;
    use crate::host::attributes::link_directory;
    use crate::shell::ShellError;

    const FILES: &str = "a.obj keep/b ../../top.obj ../../bin/sh ../../bin/deep/x";

    #[test]
    fn the_root_is_refused_before_anything_is_deleted() {
        let scratch = Scratch::with(FILES);
        let before = scratch.everything();
        let names = r#"\ \*.* \*.obj \bin \bin\ \bin\deep\x "\bin" Z:\ z:\*.* Z:\bin Z:/ / /* /*.*
            /bin /BIN/ "/bin" /bin/.. /top.obj ..\.. ..\..\..\.. ..\..\..\*.* ../../bin .. "" "#;
        for name in names.split_whitespace() {
            for line in [
                format!("del /s /q a.obj {name}"),
                format!("erase /q {name}"),
                format!("rd /s /q keep {name}"),
                format!("move {name} keep"),
            ] {
                let Err(ShellError::Refused(message)) = scratch.try_run(&line, b"y\n") else {
                    panic!("'{line}' was not refused");
                };
                assert!(
                    message.contains(&format!("'{}'", name.replace('"', ""))),
                    "{message}"
                );
                assert_eq!(scratch.everything(), before, "{line}");
            }
        }
        for line in [
            r"move a.obj \",
            r"move a.obj \bin",
            r"move a.obj Z:\",
            r"ren \bin x",
            "del /bin/s*",
            "move /bin/s* keep",
        ] {
            assert!(
                matches!(scratch.try_run(line, b""), Err(ShellError::Refused(_))),
                "{line}"
            );
        }
        assert_eq!(scratch.everything(), before);
    }

    #[test]
    fn an_unmapped_drive_stops_the_whole_command() {
        let scratch = Scratch::with(FILES);
        let before = scratch.everything();
        for line in [
            r"del a.obj d:\*.*",
            r"rd /s /q keep c:\",
            r"move a.obj d:\",
            r"del \\x\y\z",
        ] {
            assert!(
                matches!(scratch.try_run(line, b""), Err(ShellError::Unmapped(_))),
                "{line}"
            );
        }
        assert_eq!(scratch.everything(), before);
    }

    #[test]
    fn links_are_not_followed() {
        let scratch = Scratch::with(FILES);
        assert!(link_directory(scratch.root(), &scratch.path("keep/up")));
        for line in [
            r"del /q keep\up\*",
            r"del /s /q keep\up",
            r"rd /s /q keep\up\bin",
        ] {
            assert!(
                matches!(scratch.try_run(line, b""), Err(ShellError::Refused(_))),
                "{line}"
            );
        }
        assert_eq!(scratch.run("del /s /q *.obj").code, 0);
        assert_eq!(scratch.run(r"rd /s /q keep\up").code, 0);
        assert!(link_directory(scratch.root(), &scratch.path("keep/up")));
        assert_eq!(scratch.run("rd /s /q keep").code, 0);
        assert_eq!(scratch.everything(), "bin/deep/x bin/sh home/work/ top.obj");
    }

    #[test]
    fn deeper_paths_and_a_build_directly_in_the_root_are_allowed() {
        let mut scratch = Scratch::with(FILES);
        assert_eq!(scratch.run(r"del /home/work/a.obj").code, 0);
        assert_eq!(scratch.run(r"rd /s /q Z:\home\work\keep").code, 0);
        scratch.shell.directory = scratch.root().join("bin");
        assert_eq!(scratch.run("del /s /q *.*").code, 0);
        assert_eq!(scratch.everything(), "bin/deep/ home/work/ top.obj");
    }
}
