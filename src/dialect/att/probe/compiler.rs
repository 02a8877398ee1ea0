//! Finds the programs of a compiler's command line, and tells one compiler from another.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::host::process::is_executable;
use crate::host::spawn::{Printed, Spawn};
use crate::host::stamp::Stamp;
use crate::host::{Environment, resolve_links};

/// How ELF, PE and Mach-O files start.
const MACHINE_CODE: [&[u8]; 4] = [b"\x7fELF", b"MZ", b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe"];

/// They add directories for one user's shell, which are not the compiler's own.
const SEARCH_VARIABLES: [&str; 4] = [
    "CPATH",
    "C_INCLUDE_PATH",
    "CPLUS_INCLUDE_PATH",
    "LIBRARY_PATH",
];

pub struct Compiler<'a> {
    words: Vec<String>,
    /// The files of the first words: two for `ccache gcc -m32`.
    programs: Vec<PathBuf>,
    /// What those of them that are scripts start.
    wrapped: Vec<PathBuf>,
    environment: &'a Environment,
    directory: &'a Path,
}

impl<'a> Compiler<'a> {
    /// The compiler that `command` starts. Each file that is tried goes into `places`.
    ///
    /// A script is taken for one only if it is a plain wrapper. Any other may log or count its calls.
    pub fn find(
        command: &str,
        environment: &'a Environment,
        directory: &'a Path,
        places: &mut Vec<String>,
    ) -> Option<Self> {
        let words = shlex::split(command)?;
        let mut programs = Vec::new();
        let mut wrapped = Vec::new();
        for word in words.iter().take_while(|word| !word.starts_with('-')) {
            let program = find_program(word, environment, directory, places)?;
            if !is_machine_code(&program) {
                let text = std::fs::read_to_string(&program).ok()?;
                wrapped.push(find_program(
                    wrapped_compiler(&text)?,
                    environment,
                    directory,
                    places,
                )?);
            }
            programs.push(program);
        }
        if programs.is_empty() {
            return None;
        }
        Some(Self {
            words,
            programs,
            wrapped,
            environment,
            directory,
        })
    }

    /// A text that changes with the compiler, its options, or one of the environment's `variables`.
    pub fn identity(&self, variables: &[String]) -> String {
        let mut parts = self.words.clone();
        for program in self.programs.iter().chain(&self.wrapped) {
            let size = program.metadata().map_or(0, |metadata| metadata.len());
            let time = Stamp::of(program).time().map_or(0, |time| time.0);
            let real = resolve_links(program.clone());
            parts.push(format!("{} {size} {time}", real.display()));
        }
        // An option such as `--sysroot=../root` means something else in each directory.
        let options = &self.words[self.programs.len()..];
        if options.iter().any(|option| option.contains(['.', '/'])) {
            parts.push(self.directory.display().to_string());
        }
        for name in variables {
            let value = self.environment.get(name).unwrap_or_default();
            parts.push(format!("{name}={value}"));
        }
        parts.join("\0")
    }

    pub fn directory(&self) -> &Path {
        self.directory
    }

    pub fn run(&self, arguments: &[&str]) -> io::Result<Printed> {
        let mut environment = self.environment.clone();
        for name in SEARCH_VARIABLES {
            environment.remove(name);
        }
        environment.set("LC_ALL", "C");
        let mut spawn = Spawn::new(&self.programs[0], &environment);
        spawn.directory(self.directory);
        spawn.args(&self.words[1..]).args(arguments);
        spawn.collect()
    }
}

fn find_program(
    word: &str,
    environment: &Environment,
    directory: &Path,
    places: &mut Vec<String>,
) -> Option<PathBuf> {
    let directories = if word.contains('/') {
        vec![PathBuf::new()]
    } else {
        std::env::split_paths(environment.get("PATH")?).collect()
    };
    for listed in directories {
        let path = directory.join(listed).join(word);
        places.push(path.to_string_lossy().into_owned());
        if path
            .metadata()
            .is_ok_and(|it| it.is_file() && is_executable(&it))
        {
            return Some(path);
        }
    }
    None
}

/// The program to which a script such as `exec gcc -m32 "$@"` hands its arguments, if that is all
/// that it does.
fn wrapped_compiler(script: &str) -> Option<&str> {
    let lines = script.lines().map(str::trim);
    let mut commands = lines.filter(|line| !line.is_empty() && !line.starts_with('#'));
    let command = commands.next()?;
    if commands.next().is_some()
        || !command.contains("\"$@\"")
        || command.contains(['>', ';', '|', '&'])
    {
        return None;
    }
    command.split_whitespace().find(|word| *word != "exec")
}

fn is_machine_code(path: &Path) -> bool {
    let mut start = [0; 4];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut start));
    read.is_ok() && MACHINE_CODE.iter().any(|magic| start.starts_with(magic))
}
