//! Runs CMake on the copy, and finds out which commands its build ran.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::diagnostic::Result;
use crate::host::spawn::Spawn;
use crate::host::{Environment, tree};
use crate::shell::bourne;
use crate::shell::catalog::{Catalog, Tool};
use crate::shell::tool_call::Syntax;
use crate::verify::invocation::{Invocation, OPTION_VARIABLES};
use crate::verify::scratch::{Scratch, TEMPORARY};
use crate::verify::{Route, failure};

/// The build tool of the presets.
const NINJA: &str = "ninja";

/// The first CMake that reads those presets, and the first Ninja that lists all its commands.
const OLDEST_CMAKE: (u32, u32) = (3, 21);
const OLDEST_NINJA: (u32, u32) = (1, 10);

/// Fails if a program is missing or too old, before any time is spent on builds.
pub fn check_programs(route: &Route) -> Result<()> {
    for (program, oldest) in [(&*route.program, OLDEST_CMAKE), (NINJA, OLDEST_NINJA)] {
        let wanted = format!(
            "--emit {} needs {program} {}.{} or later",
            route.format.name(),
            oldest.0,
            oldest.1
        );
        let mut ask = Spawn::new(program, &Environment::of_process());
        ask.arg("--version");
        let mut output = Vec::new();
        if ask.capture(&mut output).is_err() {
            return Err(failure(format!("{wanted}, and there is none on PATH")));
        }
        if let Some(found) = version(&String::from_utf8_lossy(&output))
            && found < oldest
        {
            return Err(failure(format!("{wanted}, not {}.{}", found.0, found.1)));
        }
    }
    Ok(())
}

/// The first two numbers of `cmake version 3.25.1`.
fn version(text: &str) -> Option<(u32, u32)> {
    text.split_whitespace().find_map(|word| {
        let mut numbers = word.split('.');
        Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
    })
}

/// Fails if the direct build used a `cl` of which CMake will know nothing.
pub fn check_compiler(direct: &[Invocation], catalog: &Catalog) -> Result<()> {
    let environment = Environment::of_process();
    let compiler = environment.get("CC").unwrap_or_default();
    if environment.get("CMAKE_TOOLCHAIN_FILE").is_some()
        || catalog.tool(compiler) == Some(Tool::Compiler)
        || direct.iter().any(Invocation::is_adapted)
    {
        return Ok(());
    }
    let calls = direct.iter().filter_map(|it| it.read(catalog));
    let mut compiles = calls.flat_map(|call| call.compiles);
    if compiles.any(|it| it.language.is_c_family() && it.flags.syntax == Syntax::Microsoft) {
        return Err(failure(
            "the makefile compiles with cl, and CMake would choose this host's own compiler: \
             pass --toolchain llvm, or set CMAKE_TOOLCHAIN_FILE",
        ));
    }
    Ok(())
}

/// A build of the current copy.
pub struct Cmake<'a> {
    scratch: &'a Scratch,
    program: &'a str,
    environment: Environment,
    /// CMake's build directory.
    directory: PathBuf,
}

/// What a successful build leaves to compare.
pub struct Finished {
    directory: PathBuf,
    commands: Vec<Invocation>,
    implicit_directories: Vec<PathBuf>,
}

/// An entry of `ninja -t compdb`.
#[derive(Deserialize)]
struct Edge {
    command: String,
    output: String,
}

impl<'a> Cmake<'a> {
    pub fn new(scratch: &'a Scratch, program: &'a str, mut environment: Environment) -> Self {
        // Their options must have come into the translation.
        for name in OPTION_VARIABLES {
            environment.remove(name);
        }
        Self {
            scratch,
            program,
            environment,
            // Outside the copy, this is the one place where the write guard lets nmake write.
            directory: scratch.place(TEMPORARY).join("cmake-build"),
        }
    }

    /// Configures and builds. Gives the end of the output if either fails.
    pub fn build(&self, preset: &str) -> Result<Option<String>> {
        tree::remove(&self.directory).map_err(failure)?;
        let mut configure = Spawn::new(self.program, &self.environment);
        configure.args(["--preset", preset, "-B"]);
        configure.arg(&self.directory);
        if let Some(output) = self.scratch.run(configure)? {
            return Ok(Some(output));
        }
        self.scratch.empty_logs()?;
        let mut build = Spawn::new(self.program, &self.environment);
        build.arg("--build").arg(&self.directory);
        self.scratch.run(build)
    }

    /// Reads the commands, while the response files of the copy are still there.
    pub fn finish(self, catalog: &Catalog) -> Result<Finished> {
        let mut commands = Vec::new();
        for edge in self.edges_that_ran()? {
            let mut directory = self.directory.clone();
            for call in bourne::calls(&edge.command) {
                match &call.words[..] {
                    [cd, target] if cd == "cd" => directory.push(target),
                    _ => commands.push(Invocation::new(call.words, &directory, catalog)),
                }
            }
        }
        // These are the tools of custom commands, even inside a script.
        commands.extend(self.scratch.recorded_calls()?.1);
        Ok(Finished {
            implicit_directories: implicit_directories(&self.directory),
            directory: self.directory,
            commands,
        })
    }

    fn edges_that_ran(&self) -> Result<Vec<Edge>> {
        let mut list = Spawn::new(NINJA, &self.environment);
        list.args(["-t", "compdb", "-x"]).directory(&self.directory);
        let mut output = Vec::new();
        list.capture(&mut output).map_err(failure)?;
        let mut edges: Vec<Edge> = serde_json::from_str(&String::from_utf8_lossy(&output))
            .map_err(|_| failure("Ninja lists no commands: the preset must use its generator"))?;

        // A line has two times, a stamp, the output and a hash. With nothing to do there is no log.
        let log = fs::read(self.directory.join(".ninja_log")).unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let lines = log.lines();
        let made: BTreeSet<_> = lines.filter_map(|line| line.split('\t').nth(3)).collect();
        edges.retain(|edge| made.contains(&*edge.output));
        Ok(edges)
    }
}

impl Finished {
    pub fn directory(&self) -> &Path {
        &self.directory
    }

    pub fn commands(&self) -> &[Invocation] {
        &self.commands
    }

    /// The compilers' own include directories, which CMake never passes to them.
    pub fn implicit_directories(&self) -> &[PathBuf] {
        &self.implicit_directories
    }
}

fn implicit_directories(build_directory: &Path) -> Vec<PathBuf> {
    let mut directories = Vec::new();
    // What CMake has learned of a compiler is in a directory named after its own version.
    let entries = build_directory.join("CMakeFiles").read_dir();
    for entry in entries.into_iter().flatten().flatten() {
        for language in ["C", "CXX"] {
            let file = entry.path().join(format!("CMake{language}Compiler.cmake"));
            let text = fs::read_to_string(file).unwrap_or_default();
            let start = format!("set(CMAKE_{language}_IMPLICIT_INCLUDE_DIRECTORIES \"");
            let list = text
                .lines()
                .find_map(|line| line.strip_prefix(&start)?.strip_suffix("\")"));
            let names = list.unwrap_or_default().split_terminator(';');
            directories.extend(names.map(|name| tree::resolve(Path::new(name))));
        }
    }
    directories
}
