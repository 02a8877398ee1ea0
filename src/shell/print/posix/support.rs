//! The support file: the machine's settings, then the functions that stand in for cmd.exe.

use std::fmt::Write;
use std::path::Path;

use super::code::quote;
use crate::shell::print::{Printer, toolchain};
use crate::shell::{DEFAULT_RUNNER, ShellConfig};

pub(super) const NAME: &str = "cmd.sh";

const FUNCTIONS: [&str; 6] = [
    include_str!("../../../../templates/support/cmd.sh"),
    include_str!("../../../../templates/support/shell.sh"),
    include_str!("../../../../templates/support/programs.sh"),
    include_str!("../../../../templates/support/llvm.sh"),
    include_str!("../../../../templates/support/files.sh"),
    include_str!("../../../../templates/support/filters.sh"),
];

/// The line of `cmd.sh` that the settings replace.
const SETTINGS: &str = "# SETTINGS\n";

/// The file for a translation, which names what is in the build directory so that it can move.
pub(super) fn content(printer: &Printer<'_>) -> String {
    with_settings(printer.config, Some(printer.root), &printer.config.recorder())
}

/// The file for scripts that run in any directory.
pub fn standalone_functions(config: &ShellConfig) -> String {
    with_settings(config, None, &[])
}

fn with_settings(config: &ShellConfig, root: Option<&Path>, recorder: &[String]) -> String {
    let place = |path: &Path| {
        let text = path.to_string_lossy();
        if let Some((_, below)) = config.adapters.as_ref().and_then(|it| it.split(&text)) {
            return format!("\"${}\"{}", toolchain::VARIABLE, quote(below));
        }
        match root.and_then(|root| path.strip_prefix(root).ok()) {
            Some(rest) if rest.as_os_str().is_empty() => "\"$cmd_top\"".to_owned(),
            Some(rest) => format!("\"$cmd_top\"/{}", quote(&rest.to_string_lossy())),
            None => quote(text.trim_end_matches('/')),
        }
    };
    let mut settings = format!("cmd_root={}\ncmd_drives=\n", place(config.files.root()));
    for letter in 'A'..='Z' {
        if let Ok(path) = config.files.map(config.files.root(), &format!("{letter}:\\")) {
            let _ =
                writeln!(settings, "cmd_drives=${{cmd_drives}}{letter}:{}$cmd_lf", place(&path));
        }
    }
    let runner: Vec<_> = config.runner.iter().map(|word| place(Path::new(word))).collect();
    let runner = if runner.is_empty() { DEFAULT_RUNNER.to_owned() } else { runner.join(" ") };
    let recorder: String = recorder.iter().map(|word| [&quote(word), " "].concat()).collect();
    let _ = writeln!(settings, "cmd_runner() {{ {recorder}{runner} \"$@\"; }}");
    let _ = writeln!(settings, "cmd_exec() {{ exec {recorder}\"$@\"; }}");
    let _ = writeln!(settings, "cmd_never={}", quote(&config.paths.never.join("\n")));
    let _ = writeln!(settings, "cmd_always={}", quote(&config.paths.always.join("\n")));
    let first = FUNCTIONS[0].replacen(SETTINGS, &settings, 1);
    [&[&*first], &FUNCTIONS[1..]].concat().join("\n")
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn no_function_hides_one_from_another_file() {
        let mut names = BTreeSet::new();
        for line in super::FUNCTIONS.iter().flat_map(|file| file.lines()) {
            if let Some((name, _)) = line.split_once("() ").filter(|_| line.starts_with("cmd_")) {
                assert!(names.insert(name), "{name} is defined twice");
            }
        }
        assert!(names.contains("cmd_locate"));
    }
}
