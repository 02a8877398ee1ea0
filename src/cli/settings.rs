//! `nmake.toml`: what the machine is like, for makefiles that cannot say.

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::long_options::LongOptions;
use crate::diagnostic::{Diagnostic, Location, Problem, Result};
use crate::host::encoding::CodePage;
use crate::host::{self, Environment, FileSystem};
use crate::shell::print::Host;
use crate::shell::{Machine, PathRules};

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

    pub fn machine(&self) -> Result<Machine> {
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
        Ok(Machine {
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
            watch: crate::verify::watch(),
            own_program: std::env::current_exe().ok(),
            ..Machine::default()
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
