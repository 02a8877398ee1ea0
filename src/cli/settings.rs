//! `nmake.toml`: what the machine is like, for makefiles that cannot say.

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::long_options::{self, LongOptions};
use crate::diagnostic::{Diagnostic, Location, Problem, Result};
use crate::host::encoding::CodePage;
use crate::host::{self, Environment, FileSystem};
use crate::shell::print::Host;
use crate::shell::text::variable;
use crate::shell::{PathRules, ShellConfig};
use crate::toolchain::{self, Target};

const FILE: &str = "nmake.toml";

/// Names the settings file for recursive calls in directories that have none.
const INHERITED: &str = "NMAKE_SETTINGS";

/// A program and its first arguments.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a command, as a string or a list of strings")]
enum Words {
    Line(String),
    List(Vec<String>),
}

/// The value of an environment variable.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a string or a whole number")]
enum Value {
    Text(String),
    Number(i64),
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    pub dialect: Option<crate::dialect::Dialect>,
    jobs: Option<NonZeroU16>,
    trust_graph: bool,
    track: bool,
    launcher: Option<String>,
    host: Option<Host>,
    shell: crate::shell::Choice,
    code_page: Option<u32>,
    runner: Option<Words>,
    drives: BTreeMap<String, PathBuf>,
    tools: BTreeMap<String, Words>,
    paths: PathRules,
    toolchain: Option<toolchain::Name>,
    arch: Option<toolchain::Arch>,
    sysroot: Option<PathBuf>,
    env: BTreeMap<String, Value>,
    /// Whether a calling make read the same file, and so has set the variables.
    #[serde(skip)]
    is_inherited: bool,
    /// The directory of the file, from which its relative paths start.
    #[serde(skip)]
    home: PathBuf,
}

fn invalid(message: impl std::fmt::Display) -> Diagnostic {
    Problem::Settings(format!("{FILE}: {message}")).into()
}

impl Settings {
    /// Reads the directory's file, or else the one that a parent make read.
    pub fn load(directory: &Path, environment: &mut Environment) -> Result<Self> {
        let own = FileSystem::default().locate(directory, FILE).ok().filter(|path| path.exists());
        let Some(path) = own.or(environment.get(INHERITED).map(PathBuf::from)) else {
            return Ok(Self::default());
        };
        let bytes = std::fs::read(&path)
            .map_err(|error| Problem::Unreadable(path.display().to_string(), error.to_string()))?;
        let text = CodePage::default().decode(bytes).replace("\r\n", "\n").replace('\r', "\n");
        let mut settings: Self = toml::from_str(&text).map_err(|error| {
            let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count();
            Diagnostic::from(Problem::Settings(error.message().to_owned())).at(Location {
                file: FILE.to_owned(),
                line: u32::try_from(line + 1).unwrap_or(u32::MAX),
                text: text.lines().nth(line).map(str::to_owned),
                span: None,
            })
        })?;
        settings.is_inherited = environment.get(INHERITED) == path.to_str();
        environment.set(INHERITED, &path.to_string_lossy());
        path.parent().unwrap_or(directory).clone_into(&mut settings.home);
        Ok(settings)
    }

    /// Fills in the options that the command line leaves open.
    pub fn complete(&self, long: &mut LongOptions) {
        long.jobs = long.jobs.or(self.jobs);
        long.trust_graph |= self.trust_graph;
        long.track |= self.track;
        long.launcher = long.launcher.take().or(self.launcher.clone()).filter(|it| !it.is_empty());
        long.host = long.host.or(self.host);
    }

    /// The machine for a run in `directory`. Its variables go into `environment`.
    pub fn config(
        &self,
        long: &LongOptions,
        directory: &Path,
        environment: &mut Environment,
    ) -> Result<ShellConfig> {
        let mut config = self.bare_machine()?;
        if let Some(target) = self.toolchain_target(long, directory)? {
            let search_path = crate::verify::real_search_path(environment);
            toolchain::install(&target, &search_path, &mut config, environment)?;
            long_options::pass_down(&target.options(), environment);
        } else if long.toolchain.is_some() {
            long_options::pass_down(&["--toolchain=none".to_owned()], environment);
        }
        // A makefile may change a variable for the one that it calls.
        if !self.is_inherited {
            for (name, value) in &config.variables {
                let lookup = |name: &str| environment.get(name).map(str::to_owned);
                match variable::expand_prompt(value, &lookup).map_err(invalid)? {
                    value if value.is_empty() => environment.remove(name),
                    value => environment.set(name, &value),
                }
            }
        }
        Ok(config)
    }

    fn toolchain_target(&self, long: &LongOptions, directory: &Path) -> Result<Option<Target>> {
        let refuse = |message: &str| Err(Problem::InvalidLongOption(message.to_owned()).into());
        match long.toolchain.or(self.toolchain) {
            None if long.arch.is_some() => refuse("--arch needs --toolchain llvm"),
            None if long.sysroot.is_some() => refuse("--sysroot needs --toolchain llvm"),
            None | Some(toolchain::Name::None) => Ok(None),
            Some(_) if long.host == Some(Host::Windows) => refuse(
                "--toolchain llvm does not run on Windows: for --host windows, pass --toolchain none",
            ),
            Some(toolchain::Name::Llvm) => {
                let given = long.sysroot.as_ref().map(|sysroot| directory.join(sysroot));
                let sysroot = given.or_else(|| Some(self.home.join(self.sysroot.as_ref()?)));
                let arch = long.arch.or(self.arch).unwrap_or_default();
                Ok(Some(Target { arch, sysroot: sysroot.map(host::resolve_links) }))
            }
        }
    }

    fn variables(&self) -> Result<Vec<(String, String)>> {
        let mut variables = Vec::new();
        for (name, value) in &self.env {
            let value = match value {
                Value::Text(text) => text.clone(),
                Value::Number(number) => number.to_string(),
            };
            if name.is_empty() || name.contains(['=', '\0']) || value.contains('\0') {
                return Err(invalid(format!(
                    "'{name}' in [env] cannot be an environment variable"
                )));
            }
            variables.push((name.clone(), value));
        }
        Ok(variables)
    }

    /// The machine without a toolchain.
    fn bare_machine(&self) -> Result<ShellConfig> {
        let mut drives = BTreeMap::new();
        for (drive, path) in &self.drives {
            let &[letter @ (b'a'..=b'z' | b'A'..=b'Z')] = drive.trim_end_matches(':').as_bytes()
            else {
                return Err(invalid(format!("'{drive}' in [drives] is not a drive letter")));
            };
            let path = self.home.join(path);
            drives.insert(char::from(letter), path.canonicalize().unwrap_or(path));
        }
        let mut tools = BTreeMap::new();
        for (tool, words) in &self.tools {
            let tool = tool.to_lowercase();
            tools.insert(
                tool.strip_suffix(".exe").unwrap_or(&tool).to_owned(),
                self.command(&tool, words)?,
            );
        }
        let code_page = self.code_page.map(|number| {
            CodePage::numbered(number)
                .ok_or_else(|| invalid(format!("code page {number} is not known")))
        });
        Ok(ShellConfig {
            shell: self.shell,
            files: FileSystem::new(PathBuf::from("/"), drives),
            code_page: code_page.transpose()?.unwrap_or_default(),
            tools,
            runner: self
                .runner
                .as_ref()
                .map(|words| self.command("runner", words))
                .transpose()?
                .unwrap_or_default(),
            paths: self.paths.clone(),
            variables: self.variables()?,
            watch: crate::verify::watch(),
            own_program: std::env::current_exe().ok(),
            ..ShellConfig::default()
        })
    }

    /// The words of a command. Those that name files beside the settings work from any directory.
    fn command(&self, key: &str, words: &Words) -> Result<Vec<String>> {
        let words = match words {
            Words::Line(line) => host::arguments::split(line),
            Words::List(list) => list.clone(),
        };
        if words.is_empty() {
            return Err(invalid(format!("'{key}' names no program")));
        }
        let anchored = |word: String| {
            let path = self.home.join(word.strip_prefix("./").unwrap_or(&word));
            if word.contains('/') && path.is_file() {
                path.to_string_lossy().into_owned()
            } else {
                word
            }
        };
        Ok(words.into_iter().map(anchored).collect())
    }
}
