//! The support file: the machine's settings, then the functions that stand in for cmd.exe.

use std::path::Path;

use minijinja::context;

use crate::host::encoding::CodePage;
use crate::shell::bourne;
use crate::shell::print::{Printer, functions, toolchain};
use crate::shell::template::ScriptTemplate;
use crate::shell::{DEFAULT_RUNNER, ShellConfig};

pub(super) const NAME: &str = functions::FILE;

const FUNCTIONS: [&str; 6] = [
    include_str!("../../../../templates/support/cmd.sh"),
    include_str!("../../../../templates/support/shell.sh"),
    include_str!("../../../../templates/support/programs.sh"),
    include_str!("../../../../templates/support/llvm.sh"),
    include_str!("../../../../templates/support/files.sh"),
    include_str!("../../../../templates/support/filters.sh"),
];

const SETTINGS: &str = include_str!("../../../../templates/support/settings.sh.j2");

/// The file for a translation, which names what is in the build directory so that it can move.
pub(in crate::shell::print) fn functions_file(printer: &Printer<'_>) -> (String, String) {
    let content = with_settings(
        printer.config,
        Some(printer.root),
        &printer.config.recorder(),
    );
    (format!("{}/{NAME}", printer.support), content)
}

/// The file for scripts that run in any directory.
pub fn standalone_functions(config: &ShellConfig) -> String {
    with_settings(config, None, &[])
}

/// `top` is the build directory. `recorder` is the words that `--verify` puts before each program.
fn with_settings(config: &ShellConfig, top: Option<&Path>, recorder: &[String]) -> String {
    let word = |path: &Path| word_for(path, config, top);
    let mut drives = Vec::new();
    for letter in 'A'..='Z' {
        if let Ok(path) = config
            .files
            .map(config.files.root(), &format!("{letter}:\\"))
        {
            drives.push(context! { letter, directory => word(&path) });
        }
    }
    let runner: Vec<_> = config
        .runner
        .iter()
        .map(|text| word(Path::new(text)))
        .collect();
    let settings = ScriptTemplate::new(SETTINGS).render(context! {
        root => word(config.files.root()),
        runner => if runner.is_empty() { DEFAULT_RUNNER.to_owned() } else { runner.join(" ") },
        recorder => recorder.iter().map(|word| quote(word)).collect::<Vec<_>>(),
        code_page => iconv_name(config.code_page),
        never => quote(&config.paths.never.join("\n")),
        always => quote(&config.paths.always.join("\n")),
        drives,
    });
    format!("{settings}\n\n{}", FUNCTIONS.join("\n"))
}

/// The text as one word on one line, where nothing in it can look like the start of a definition.
fn quote(text: &str) -> String {
    bourne::quote(text).replace('\n', "'\"$cmd_lf\"'")
}

/// iconv knows the East Asian code pages only by number: its `Shift_JIS` has no backslash.
fn iconv_name(code_page: CodePage) -> &'static str {
    match code_page.name() {
        "Shift_JIS" => "CP932",
        "GBK" => "CP936",
        "EUC-KR" => "CP949",
        "Big5" => "CP950",
        name => name,
    }
}

/// The sh for `path`. One in the toolchain or the build directory starts with a variable.
fn word_for(path: &Path, config: &ShellConfig, top: Option<&Path>) -> String {
    let text = path.to_string_lossy();
    if let Some((_, below)) = config
        .adapters
        .as_ref()
        .and_then(|adapters| adapters.split(&text))
    {
        return format!("\"${}\"{}", toolchain::VARIABLE, quote(below));
    }
    match top.and_then(|top| path.strip_prefix(top).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "\"$cmd_top\"".to_owned(),
        Some(rest) => format!("\"$cmd_top\"/{}", quote(&rest.to_string_lossy())),
        None => quote(text.trim_end_matches('/')),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn no_function_hides_one_from_another_file() {
        let mut names = BTreeSet::new();
        for line in super::FUNCTIONS.iter().flat_map(|file| file.lines()) {
            if line.starts_with("cmd_")
                && let Some((name, _)) = line.split_once("() ")
            {
                assert!(names.insert(name), "{name} is defined twice");
            }
        }
        assert!(names.contains("cmd_locate"));
    }
}
