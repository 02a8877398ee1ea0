//! Runs recipes by the interpreter and by sh, in twin scratch trees that stand in for the root.

mod error_level;
mod lines;
mod links;
mod plain;
mod portability;
mod quirks;
mod recipes;
mod systems;
mod text;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::Arc;

use self::systems::System;
use super::functions::Functions;
use super::{Host, KnownFiles, Printed, Printer};
use crate::action::{self, Action, Output};
use crate::host::FileSystem;
use crate::shell::{Shell, ShellConfig, Streams};

const SHOW: &str = "#!/bin/sh\nfor a; do printf '<%s>' \"$a\"; done; echo\n";

const TREE: [(&str, &str); 13] = [
    ("bin/mt", SHOW),
    ("bin/show", SHOW),
    ("bin/fail", "#!/bin/sh\nexit $1\n"),
    (
        "bin/wine",
        "#!/bin/sh\nprintf 'wine %s ' \"${1##*/}\"; shift; show \"$@\"\n",
    ),
    ("Tool.exe", "MZ"),
    ("a.txt", "one two\r\nBeta,3\r\n;note\r\n\r\nalpha-1"),
    ("B.txt", "one two\nBeta,3\n;note\n\nalpha-1\n"),
    ("it's $x.dat", "text\x1ahidden"),
    ("Src/Main.c", "main\n"),
    ("Src/util.c", "util\n"),
    ("Src/README", "read\n"),
    ("Src/Deep/x.h", "x\n"),
    ("../Other/keep.txt", "keep\n"),
];

struct Twin {
    root: tempfile::TempDir,
    work: PathBuf,
    /// The sh and the utilities of a [`System`].
    utilities: tempfile::TempDir,
    config: Arc<ShellConfig>,
    /// Whether the plan has a step that may make files under any name.
    has_unknown_writer: bool,
}

#[derive(Debug, PartialEq, Eq)]
struct RecipeResult {
    /// That of the line that failed, as a byte. A refusal is 2.
    status: u8,
    output: String,
    files: BTreeMap<String, String>,
}

impl RecipeResult {
    /// Drops "1 file(s) copied." and its kin, if the command has a plain one that prints no count.
    fn drop_counts(&mut self, printed: &Printed) {
        let command = printed.command.to_str();
        if command.contains("cp -p ") || command.contains("mv -f ") {
            let lines = self.output.split_inclusive('\n');
            self.output = lines.filter(|line| !line.contains(" file(s) ")).collect();
        }
    }
}

fn line(text: &str) -> action::Command {
    let (text, tolerated) = text
        .strip_prefix('-')
        .map_or((text, 0), |text| (text, u32::MAX));
    action::Command {
        tolerated,
        ..action::Command::new(text)
    }
}

fn recipe(commands: Vec<action::Command>) -> Action {
    Action {
        commands,
        directory: ".".into(),
        outputs: vec![Output::new("out")],
        ..Action::default()
    }
}

impl Twin {
    fn new(extra: &[(&str, &str)]) -> Self {
        Self::on(System::Native, extra)
    }

    fn on(system: System, extra: &[(&str, &str)]) -> Self {
        let utilities = tempfile::tempdir().unwrap();
        system.install(utilities.path());
        let root = tempfile::tempdir().unwrap();
        let work = root.path().join("Work");
        for (name, content) in TREE.iter().chain(extra) {
            let path = work.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(&path, content).unwrap();
            if content.starts_with("#!") {
                fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
            }
        }
        let files = FileSystem::new(root.path().to_owned(), [('s', work.join("Src"))].into());
        Self {
            root,
            work,
            has_unknown_writer: true,
            utilities,
            config: Arc::new(ShellConfig {
                files,
                ..ShellConfig::default()
            }),
        }
    }

    fn environment(&self) -> [(&'static str, String); 2] {
        let path = format!(
            "{}/bin:{}:{}",
            self.work.display(),
            self.utilities.path().display(),
            std::env::var("PATH").unwrap()
        );
        [("PATH", path), ("Word", "abcDEF abc".to_owned())]
    }

    fn print(&self, host: Host, recipe: &Action) -> Printed {
        let planned = |path: &Path| {
            let made = self.work.join("Obj/Made.obj");
            made.ancestors()
                .find(|above| above.as_os_str().eq_ignore_ascii_case(path))
                .map(Path::to_owned)
        };
        let mut known = KnownFiles::default();
        known.add_output(&self.work.join("Obj/Made.obj"));
        known.add_source(&self.work.join("Src/Main.c"));
        if self.has_unknown_writer {
            known.add_unknown_writer();
        }
        for command in &recipe.commands {
            known.add_command(command);
        }
        let config = &*self.config;
        let root = &*self.work;
        let printer = Printer {
            host,
            config,
            root,
            support: ".nmake",
            build_tool: "make",
            call_script: None,
            exports: &[],
            planned: &planned,
            known: &&known,
            observed_batch: &|_| None,
        };
        let mut printed = printer.print(recipe, "r");
        if printed.uses_functions {
            let (name, all) = printer.functions_file();
            let mut functions = Functions::parse(&all);
            let command = printed.command.to_str();
            let scripts = printed.support.iter().map(|(_, script)| script.as_str());
            functions.keep_used_by(scripts.chain([&*command]));
            printed.support.push((name, functions.text()));
        }
        printed
    }

    fn interpret(&self, recipe: &Action) -> RecipeResult {
        let console = tempfile::NamedTempFile::new().unwrap();
        let sink = |file| Some(Arc::new(file));
        let streams = Streams {
            input: sink(tempfile::tempfile().unwrap()),
            output: sink(console.reopen().unwrap()),
            error: sink(tempfile::tempfile().unwrap()),
            is_console: true,
        };
        let environment = self.environment().into_iter().collect();
        let mut shell = Shell {
            config: self.config.clone(),
            directory: self.work.clone(),
            environment,
        };
        let failure = recipe.commands.iter().find_map(|line| {
            match shell.run_recipe_line(&line.text.to_str(), &streams) {
                Ok(code) if code.cast_unsigned() <= line.tolerated => None,
                Ok(code) => Some(u8::try_from(code).unwrap_or(u8::MAX)),
                Err(_) => Some(2),
            }
        });
        self.outcome(failure.unwrap_or(0), &fs::read(console.path()).unwrap())
    }

    fn run(&self, printed: &Printed) -> RecipeResult {
        assert!(
            !printed.command.to_str().contains('\n'),
            "{}",
            printed.command
        );
        self.write_support(printed);
        let (status, output) = self.sh(&printed.command.to_str());
        self.outcome(status, &output)
    }

    /// Runs the lines as GNU make would: in a new shell, but for those that continue.
    fn run_lines(&self, printed: &Printed) -> RecipeResult {
        self.write_support(printed);
        let mut output = Vec::new();
        for run in printed.lines.split_inclusive(|line| !line.continues) {
            let mut texts: Vec<_> = run.iter().map(|line| line.text.to_str()).collect();
            if run.iter().any(|line| line.uses_functions) {
                texts.insert(0, ". .nmake/cmd.sh".into());
            }
            let (status, printed) = self.sh(&texts.join(" && "));
            output.extend(printed);
            if status != 0 && !run[0].ignores_failure {
                return self.outcome(status, &output);
            }
        }
        self.outcome(0, &output)
    }

    fn write_support(&self, printed: &Printed) {
        for (name, content) in &printed.support {
            let path = self.work.join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
    }

    fn sh(&self, command: &str) -> (u8, Vec<u8>) {
        let mut sh = Command::new(self.utilities.path().join("sh"));
        sh.args(["-c", command]).current_dir(&self.work).env_clear();
        let output = sh
            .envs(self.environment())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        eprint!("{}", String::from_utf8_lossy(&output.stderr));
        let status = u8::try_from(output.status.code().unwrap()).unwrap();
        (status, output.stdout)
    }

    fn outcome(&self, status: u8, output: &[u8]) -> RecipeResult {
        let top = self.root.path().to_str().unwrap();
        let utilities = self.utilities.path().to_str().unwrap();
        let text = |bytes: &[u8]| {
            let text = String::from_utf8_lossy(bytes);
            text.replace(top, "ROOT").replace(utilities, "UTILITIES")
        };
        let mut files = BTreeMap::new();
        let mut waiting = vec![self.root.path().to_owned()];
        while let Some(directory) = waiting.pop() {
            for path in directory
                .read_dir()
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                let name = text(path.as_os_str().as_encoded_bytes());
                if let Ok(target) = path.read_link() {
                    files.insert(
                        name,
                        format!("link to {}", text(target.as_os_str().as_encoded_bytes())),
                    );
                } else if path.is_file() {
                    let mode = File::open(&path)
                        .unwrap()
                        .metadata()
                        .unwrap()
                        .permissions()
                        .mode();
                    files.insert(name, format!("{mode:o} {}", text(&fs::read(path).unwrap())));
                } else if !path.ends_with(".nmake") {
                    files.insert(name, "directory".to_owned());
                    waiting.push(path);
                }
            }
        }
        // `type` passes CRLF on to the console, where the interpreter drops the CR.
        RecipeResult {
            status,
            output: text(output).replace("\r\n", "\n"),
            files,
        }
    }
}

/// Each case is the lines of a recipe. A line that starts with `-` may fail.
#[track_caller]
fn agree(extra: &[(&str, &str)], cases: &[&str]) {
    let mut report = Vec::new();
    for (case, &system) in cases
        .iter()
        .flat_map(|case| std::iter::repeat(case).zip(System::ALL))
    {
        let recipe = recipe(case.lines().map(line).collect());
        let direct = Twin::new(extra);
        let translated = Twin::on(system, extra);
        let printed = translated.print(Host::Posix, &recipe);
        if !printed.callbacks.is_empty() {
            report.push(format!("{case}\n  {:?}", printed.callbacks));
            continue;
        }
        let mut wanted = direct.interpret(&recipe);
        wanted.drop_counts(&printed);
        let mut got = translated.run(&printed);
        got.drop_counts(&printed);
        if wanted == got && recipe.commands.len() > 1 && system == System::Native {
            let divided = Twin::new(extra);
            got = divided.run_lines(&divided.print(Host::Posix, &recipe));
            got.drop_counts(&printed);
        }
        if wanted != got {
            wanted.files.retain(|name, content| {
                let is_same = got.files.get(name) == Some(content);
                !(is_same && got.files.remove(name).is_some())
            });
            report.push(format!(
                "{case} ({system:?})\n  {}\n  wanted {wanted:?}\n  got    {got:?}",
                printed.command
            ));
        }
    }
    assert!(report.is_empty(), "{}", report.join("\n"));
}

/// Runs a recipe both ways, and says how either differs from this exit status and console text.
fn differences(extra: &[(&str, &str)], lines: &str, status: u8, output: &str) -> Vec<String> {
    let on = |&system: &System| {
        let report = differences_on(system, extra, lines, status, output);
        report
            .into_iter()
            .map(move |text| format!("{system:?}: {text}"))
    };
    System::ALL.iter().flat_map(on).collect()
}

fn differences_on(
    system: System,
    extra: &[(&str, &str)],
    lines: &str,
    status: u8,
    output: &str,
) -> Vec<String> {
    let recipe = recipe(lines.lines().map(line).collect());
    let direct = Twin::new(extra);
    let translated = Twin::on(system, extra);
    let printed = translated.print(Host::Posix, &recipe);
    if !printed.callbacks.is_empty() {
        return vec![format!("{lines} {extra:?}\n  {:?}", printed.callbacks)];
    }
    let outcomes = [
        ("interpreter", direct.interpret(&recipe)),
        (&*printed.command.to_str(), translated.run(&printed)),
    ];
    let mut report = Vec::new();
    for (way, outcome) in &outcomes {
        let got = (outcome.status, &*outcome.output);
        if got != (status, output) {
            let wanted = (status, output);
            report.push(format!(
                "{lines} {extra:?}\n  {way}\n  wanted {wanted:?}, got {got:?}"
            ));
        }
    }
    if outcomes[0].1.files != outcomes[1].1.files {
        report.push(format!(
            "{lines} {extra:?}\n  the files differ: {outcomes:#?}"
        ));
    }
    report
}

/// Each case is the lines of a recipe, its exit status and what it prints.
#[track_caller]
fn recipes_give(extra: &[(&str, &str)], cases: &[(&str, u8, &str)]) {
    let check =
        |&(lines, status, output): &(&str, u8, &str)| differences(extra, lines, status, output);
    let report: Vec<_> = cases.iter().flat_map(check).collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
}

/// The same for the text of a batch file, which runs with echo off and with `!` expanded.
#[track_caller]
fn scripts_give(file: &str, extra: &[(&str, &str)], cases: &[(&str, u8, &str)]) {
    let mut report = Vec::new();
    for &(script, status, output) in cases {
        let text = format!("@echo off\n{script}\n");
        let files = [extra, &[(file, &text)]].concat();
        report.extend(differences(
            &files,
            &format!("cmd /v:on /c {file}"),
            status,
            output,
        ));
    }
    assert!(report.is_empty(), "{}", report.join("\n"));
}
