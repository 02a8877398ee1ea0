//! `--toolchain llvm`: LLVM's tools under the names of Microsoft's, and a developer prompt.
//!
//! [`programs`] and [`sdk`] find what is installed. [`directory`] writes the adapters, which are sh
//! scripts, so that a translation can take them along. To the rest of nmake, the result is only
//! more entries in `[tools]` and more environment variables.

mod arch;
mod directory;
mod programs;
mod prompt;
mod sdk;

use std::path::PathBuf;

pub use self::arch::Arch;
use self::programs::Programs;
use self::prompt::Prompt;
pub use self::prompt::put_first_on_path;
use self::sdk::Sdk;
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::host::{Environment, process};
use crate::shell::adapters::Adapters;
use crate::shell::{DEFAULT_RUNNER, ShellConfig};

/// The values of `--toolchain`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Name {
    /// clang, lld and LLVM's other tools.
    Llvm,
    /// The tools that are on PATH, whatever nmake.toml says.
    None,
}

impl Name {
    /// As the command line spells it.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Llvm => "llvm",
            Self::None => "none",
        }
    }
}

/// Which machine to build for, and with whose headers and libraries.
#[derive(Clone, Debug)]
pub struct Target {
    pub arch: Arch,
    /// An absolute path. Without one, the system's mingw-w64 is used.
    pub sysroot: Option<PathBuf>,
}

impl Target {
    /// The options that make a recursive call choose the same.
    pub fn options(&self) -> Vec<String> {
        let mut options = vec![
            "--toolchain=llvm".to_owned(),
            format!("--arch={}", self.arch.name()),
        ];
        if let Some(sysroot) = &self.sysroot {
            options.push(format!("--sysroot={}", sysroot.display()));
        }
        options
    }
}

/// One of Microsoft's tools, and the command that stands in for it.
struct StandIn {
    name: &'static str,
    /// The script that translates the arguments.
    adapter: &'static str,
    /// LLVM's program, without a version.
    program: &'static str,
    /// `{}` is the directory of the adapters.
    options: &'static [&'static str],
}

const STAND_INS: [StandIn; 9] = [
    StandIn {
        name: "cl",
        adapter: "as-cl",
        program: "clang",
        options: &["--driver-mode=cl", "--config={}/cl.cfg"],
    },
    StandIn {
        name: "link",
        adapter: "as-link",
        program: "lld-link",
        options: &[],
    },
    StandIn {
        name: "lib",
        adapter: "as-lib",
        program: "llvm-lib",
        options: &[],
    },
    StandIn {
        name: "rc",
        adapter: "as-rc",
        program: "llvm-rc",
        options: &[],
    },
    StandIn {
        name: "ml",
        adapter: "as-ml",
        program: "llvm-ml",
        options: &["-m32"],
    },
    StandIn {
        name: "ml64",
        adapter: "as-ml",
        program: "llvm-ml",
        options: &["-m64"],
    },
    StandIn {
        name: "mt",
        adapter: "as-mt",
        program: "llvm-mt",
        options: &[],
    },
    StandIn {
        name: "cvtres",
        adapter: "as-cvtres",
        program: "llvm-cvtres",
        options: &[],
    },
    StandIn {
        name: "dumpbin",
        adapter: "as-dumpbin",
        program: "llvm-readobj",
        options: &[],
    },
];

impl StandIn {
    fn command(&self, programs: &Programs, directory: &str) -> Vec<String> {
        let mut words = vec![
            format!("{directory}/{}", self.adapter),
            programs.name(self.program),
        ];
        words.extend(
            self.options
                .iter()
                .map(|option| option.replace("{}", directory)),
        );
        words
    }
}

/// Gives the machine the toolchain's programs, and the environment its variables. An entry of
/// `[tools]` is left as the user wrote it. `search_path` is where LLVM's programs may be.
pub fn install(
    target: &Target,
    search_path: &[PathBuf],
    config: &mut ShellConfig,
    environment: &mut Environment,
) -> Result<()> {
    if process::IS_WINDOWS {
        return Err(error(
            "--toolchain llvm does not run on Windows: open a developer prompt, and pass CC=clang-cl",
        ));
    }
    let programs = Programs::find(search_path)?;
    let sdk = Sdk::find(target, search_path)?;
    let prompt = Prompt::new(target.arch, &sdk, &config.files);
    let parts = directory::Parts {
        target,
        programs: &programs,
        sdk: &sdk,
        prompt: &prompt,
        config,
    };
    let directory = directory::prepare(&parts, environment)?;
    prompt.enter(&directory, environment);

    let place = directory.to_string_lossy().into_owned();
    for stand_in in &STAND_INS {
        let entry = config.tools.entry(stand_in.name.to_owned());
        entry.or_insert_with(|| stand_in.command(&programs, &place));
    }
    if config.runner.is_empty() {
        config.runner.push(DEFAULT_RUNNER.to_owned());
    }
    config.runner.insert(0, format!("{place}/with-tools"));
    config.adapters = Some(Adapters::new(directory, target.arch.name(), prompt.names()));
    Ok(())
}

fn error(message: impl Into<String>) -> Diagnostic {
    Problem::Settings(message.into()).into()
}
