//! The support file: the machine's settings, then the functions that stand in for cmd.exe.

use std::fmt::Write;
use std::path::Path;

use super::code::quote;
use crate::shell::print::Printer;

pub(super) const NAME: &str = "cmd.sh";

const FUNCTIONS: [&str; 5] = [
    include_str!("../../../../templates/support/cmd.sh"),
    include_str!("../../../../templates/support/shell.sh"),
    include_str!("../../../../templates/support/programs.sh"),
    include_str!("../../../../templates/support/files.sh"),
    include_str!("../../../../templates/support/filters.sh"),
];

/// The line of `cmd.sh` that the settings replace.
const SETTINGS: &str = "# SETTINGS\n";

pub(super) fn content(printer: &Printer<'_>) -> String {
    let machine = printer.machine;
    let place = |path: &Path| match path.strip_prefix(printer.root) {
        Ok(rest) if rest.as_os_str().is_empty() => "\"$cmd_top\"".to_owned(),
        Ok(rest) => format!("\"$cmd_top\"/{}", quote(&rest.to_string_lossy())),
        Err(_) => quote(path.to_string_lossy().trim_end_matches('/')),
    };
    let mut settings = format!("cmd_root={}\ncmd_drives=\n", place(machine.files.root()));
    for letter in 'A'..='Z' {
        if let Ok(path) = machine.files.map(printer.root, &format!("{letter}:\\")) {
            let _ =
                writeln!(settings, "cmd_drives=${{cmd_drives}}{letter}:{}$cmd_lf", place(&path));
        }
    }
    let runner: Vec<_> = machine.runner.iter().map(|word| place(Path::new(word))).collect();
    let runner = if runner.is_empty() { "wine".to_owned() } else { runner.join(" ") };
    let recorder: String =
        machine.recorder().iter().map(|word| [&quote(word), " "].concat()).collect();
    let _ = writeln!(settings, "cmd_runner() {{ {recorder}{runner} \"$@\"; }}");
    let _ = writeln!(settings, "cmd_exec() {{ exec {recorder}\"$@\"; }}");
    let _ = writeln!(settings, "cmd_never={}", quote(&machine.paths.never.join("\n")));
    let _ = writeln!(settings, "cmd_always={}", quote(&machine.paths.always.join("\n")));
    let first = FUNCTIONS[0].replacen(SETTINGS, &settings, 1);
    [&[&*first], &FUNCTIONS[1..]].concat().join("\n")
}
