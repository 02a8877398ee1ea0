//! `nmake.toml`: what the machine is like, for makefiles that cannot say.

#[cfg(test)]
mod tests;
mod tools;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

use self::tools::ToolSettings;
use super::{JobCount, ToolchainOptions};
use crate::diagnostic::{Diagnostic, Location, Problem, Result};
use crate::dialect::{self, Dialect, Options};
use crate::host::encoding::CodePage;
use crate::host::{self, Environment, FileSystem};
use crate::shell::catalog::{Catalog, CommandSetting};
use crate::shell::print::Host;
use crate::shell::text::variable;
use crate::shell::{PathRules, ShellConfig};
use crate::toolchain::{self, Target};

pub const FILE: &str = crate::shell::SETTINGS_FILE;

/// The variable that names the settings file, for recursive calls in directories that have none.
pub const INHERITED: &str = "NMAKE_SETTINGS";

/// The value of an environment variable.
#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "a string or a whole number")]
enum VariableSetting {
    Text(String),
    Number(i64),
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
struct DialectSetting(&'static dyn Dialect);

impl TryFrom<String> for DialectSetting {
    type Error = String;

    fn try_from(name: String) -> std::result::Result<Self, String> {
        dialect::named(&name).map(Self).ok_or_else(|| {
            let known = dialect::ALL
                .iter()
                .map(|dialect| format!("`{}`", dialect.name()));
            let known = known.collect::<Vec<_>>().join(", ");
            format!("unknown variant `{name}`, expected one of {known}")
        })
    }
}

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    dialect: Option<DialectSetting>,
    jobs: Option<JobCount>,
    trust_graph: bool,
    track: bool,
    launcher: Option<String>,
    host: Option<Host>,
    shell: crate::shell::Choice,
    code_page: Option<u32>,
    runner: Option<CommandSetting>,
    drives: BTreeMap<String, PathBuf>,
    tools: ToolSettings,
    paths: PathRules,
    toolchain: Option<toolchain::Name>,
    arch: Option<toolchain::Arch>,
    sysroot: Option<PathBuf>,
    env: BTreeMap<String, VariableSetting>,
    /// What `tools` describes.
    #[serde(skip)]
    catalog: Arc<Catalog>,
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
    /// Reads the directory's file, or else the one that a parent make read. The `environment` then
    /// names that file for recursive calls.
    pub fn load(directory: &Path, environment: &mut Environment) -> Result<Self> {
        let own = FileSystem::default()
            .locate(directory, FILE)
            .ok()
            .filter(|path| path.exists());
        let Some(path) = own.or(environment.get(INHERITED).map(PathBuf::from)) else {
            return Ok(Self::default());
        };
        let bytes = std::fs::read(&path)
            .map_err(|error| Problem::Unreadable(path.display().to_string(), error.to_string()))?;
        let mut settings = Self::parse(&CodePage::default().decode(bytes))?;
        settings.is_inherited = environment.get(INHERITED) == path.to_str();
        environment.set(INHERITED, &path.to_string_lossy());
        path.parent()
            .unwrap_or(directory)
            .clone_into(&mut settings.home);
        Ok(settings)
    }

    fn parse(text: &str) -> Result<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let invalid_at = |offset: usize, message: &str| {
            let lines_before = text.get(..offset).unwrap_or_default().matches('\n').count();
            Diagnostic::from(Problem::Settings(message.to_owned())).at(Location {
                file: FILE.to_owned(),
                line: u32::try_from(lines_before + 1).unwrap_or(u32::MAX),
                text: text.lines().nth(lines_before).map(str::to_owned),
                span: None,
            })
        };
        let mut settings: Self = toml::from_str(&text)
            .map_err(|error| invalid_at(error.span().unwrap_or_default().start, error.message()))?;
        let catalog = settings.tools.catalog();
        settings.catalog =
            Arc::new(catalog.map_err(|(offset, message)| invalid_at(offset, &message))?);
        Ok(settings)
    }

    pub fn dialect(&self) -> Option<&'static dyn Dialect> {
        self.dialect.as_ref().map(|setting| setting.0)
    }

    /// The table of tools, with the entries of `[tools]`.
    pub fn catalog(&self) -> Arc<Catalog> {
        self.catalog.clone()
    }

    /// Fills in the options that the command line leaves open.
    pub fn complete(&self, options: &mut Options) {
        options.jobs = options.jobs.or(self.jobs.map(JobCount::get));
        options.trust_graph |= self.trust_graph;
        options.track |= self.track;
        options.host = options.host.or(self.host);
        // An empty `--launcher` turns off that of the settings.
        let launcher = options.launcher.take().or_else(|| self.launcher.clone());
        options.launcher = launcher.filter(|command| !command.is_empty());
    }

    /// The toolchain for a run in `directory`, if the options or the settings ask for one.
    pub(super) fn toolchain_target(
        &self,
        given: &ToolchainOptions,
        host: Option<Host>,
        directory: &Path,
    ) -> Result<Option<Target>> {
        let refuse = |message: &str| Err(Problem::InvalidLongOption(message.to_owned()).into());
        match given.name.or(self.toolchain) {
            None if given.arch.is_some() => refuse("--arch needs --toolchain llvm"),
            None if given.sysroot.is_some() => refuse("--sysroot needs --toolchain llvm"),
            None | Some(toolchain::Name::None) => Ok(None),
            Some(_) if host == Some(Host::Windows) => refuse(
                "--toolchain llvm does not run on Windows: for --host windows, pass --toolchain none",
            ),
            Some(toolchain::Name::Llvm) => {
                let sysroot = match &given.sysroot {
                    Some(sysroot) => Some(directory.join(sysroot)),
                    None => self.sysroot.as_ref().map(|sysroot| self.home.join(sysroot)),
                };
                let arch = given.arch.or(self.arch).unwrap_or_default();
                Ok(Some(Target {
                    arch,
                    sysroot: sysroot.map(host::resolve_links),
                }))
            }
        }
    }

    /// Sets the variables of `[env]`.
    pub fn set_variables(&self, environment: &mut Environment) -> Result<()> {
        // A makefile may have changed a variable for the one that it calls.
        if self.is_inherited {
            return Ok(());
        }
        for (name, value) in self.variables()? {
            let lookup = |name: &str| environment.get(name).map(str::to_owned);
            let value = variable::expand_prompt(&value, &lookup).map_err(invalid)?;
            if value.is_empty() {
                environment.remove(&name);
            } else {
                environment.set(&name, &value);
            }
        }
        Ok(())
    }

    fn variables(&self) -> Result<Vec<(String, String)>> {
        let mut variables = Vec::new();
        for (name, value) in &self.env {
            let value = match value {
                VariableSetting::Text(text) => text.clone(),
                VariableSetting::Number(number) => number.to_string(),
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

    /// The machine as the settings describe it, without a toolchain.
    pub(super) fn shell_config(&self) -> Result<ShellConfig> {
        let files = FileSystem::new(PathBuf::from("/"), self.drives()?);
        let mut tools = BTreeMap::new();
        for (tool, command) in self.tools.commands() {
            let tool = tool.to_lowercase();
            let key = tool.strip_suffix(".exe").unwrap_or(&tool);
            tools.insert(key.to_owned(), self.words_of(&tool, command)?);
        }
        let code_page = match self.code_page {
            Some(number) => CodePage::numbered(number)
                .ok_or_else(|| invalid(format!("code page {number} is not known")))?,
            None => CodePage::default(),
        };
        let runner = match &self.runner {
            Some(command) => self.words_of("runner", command)?,
            None => Vec::new(),
        };
        Ok(ShellConfig {
            shell: self.shell,
            files,
            code_page,
            tools,
            catalog: self.catalog.clone(),
            runner,
            paths: self.paths.clone(),
            variables: self.variables()?,
            aliases: dialect::ALL
                .iter()
                .filter_map(|dialect| dialect.program_name())
                .collect(),
            ..ShellConfig::default()
        })
    }

    fn drives(&self) -> Result<BTreeMap<char, PathBuf>> {
        let mut drives = BTreeMap::new();
        for (drive, path) in &self.drives {
            let &[letter @ (b'a'..=b'z' | b'A'..=b'Z')] = drive.trim_end_matches(':').as_bytes()
            else {
                return Err(invalid(format!(
                    "'{drive}' in [drives] is not a drive letter"
                )));
            };
            let path = self.home.join(path);
            drives.insert(char::from(letter), path.canonicalize().unwrap_or(path));
        }
        Ok(drives)
    }

    /// The words of a command. Those that name files beside the settings work from any directory.
    fn words_of(&self, key: &str, command: &CommandSetting) -> Result<Vec<String>> {
        let mut words = match command {
            CommandSetting::Line(line) => host::arguments::split(line),
            CommandSetting::List(list) => list.clone(),
        };
        if words.is_empty() {
            return Err(invalid(format!("'{key}' names no program")));
        }
        for word in &mut words {
            let path = self.home.join(word.strip_prefix("./").unwrap_or(word));
            if word.contains('/') && path.is_file() {
                *word = path.to_string_lossy().into_owned();
            }
        }
        Ok(words)
    }
}
