//! Decides what a simple command's name means, and prints the start of a program.

use std::path::{Path, PathBuf};

use super::code::Code;
use super::holes::has_hole;
use super::split::{CONVERT, SPLIT, pieces, refuse_tags};
use super::{Translated, Translator};
use crate::host::{arguments, name, process};
use crate::shell::builtin::Builtin;
use crate::shell::line::split_program;
use crate::shell::lookup::{Prefer, Program, tool_key};
use crate::shell::text::internal::{self, NestedShell};
use crate::shell::text::{Invocation, split_word};
use crate::shell::{convert, llvm};

/// These are expected on PATH when the build runs, whether or not they are there now.
const USUAL_TOOLS: [&str; 14] = [
    "cl", "clang-cl", "dumpbin", "lib", "link", "lld-link", "llvm-lib", "llvm-rc", "midl", "ml",
    "ml64", "mt", "nmake", "rc",
];

/// The commands inside cmd.exe that the interpreter lacks too.
const MISSING: [&str; 5] = ["assoc", "ftype", "vol", "dpath", "keys"];

/// What a program's name turned out to mean.
enum Found {
    /// A host program, as sh finds it.
    Host(String),
    Batch(PathBuf),
    /// The absolute name of the script that stands in for nmake.
    CallScript(String),
    /// A program whose place or kind only the build knows.
    Later,
}

impl Translator<'_> {
    /// A simple command whose variables are expanded.
    pub(super) fn simple(&mut self, text: &str, invocation: Invocation) -> Translated {
        let first = name::unquote(split_word(text).0);
        if split_word(text).0.is_empty() {
            return Ok(Code::nothing());
        }
        if let Some(drive) = internal::drive(text) {
            return Ok(self.change_drive(drive));
        }
        if let Some((name, arguments)) = internal::split_name(text) {
            self.check_local(&name)?;
            let touches = arguments.starts_with(['.', '\\', '/']) && first.len() > name.len() + 1;
            let is_file = touches && self.in_tree(&first).is_some();
            if !is_file && !self.printer.config.replaces_own_command(&name) {
                if invocation == Invocation::Called
                    && let Some(path) = self.batch_file_named(&name)
                {
                    return self.batch(&path, &name, arguments, invocation);
                }
                if let Some(code) = self.internal(&name, arguments)? {
                    return Ok(code);
                }
                let is_program = Builtin::named(&format!("{name}.exe")).is_some();
                // `find/c` is the program with a switch.
                let is_switched =
                    arguments.starts_with('/') && !self.printer.config.tools.contains_key(&name);
                if (!is_program || is_switched)
                    && let Some(builtin) = Builtin::named(&name)
                {
                    return self.builtin(builtin, arguments);
                }
                if MISSING.contains(&&*name) && self.in_tree(&first).is_none() {
                    return Err(format!("sh has no form for '{name}'"));
                }
            }
        }
        let (written, rest) = self.split_off_program(text);
        self.program(written, rest, invocation)
    }

    /// The program's name and the text after it. In `cl/c a.c` a switch touches a tool's name,
    /// unless `cl` is a directory.
    fn split_off_program<'text>(&self, text: &'text str) -> (&'text str, &'text str) {
        let (written, rest) = split_program(text);
        let Some((start, _)) = written.split_once('/') else {
            return (written, rest);
        };
        let is_tool =
            start.eq_ignore_ascii_case("cmd") || USUAL_TOOLS.contains(&&*name::fold_case(start));
        if !is_tool || self.in_tree(&name::unquote(written)).is_some() {
            return (written, rest);
        }
        let is_directory = |path: PathBuf| path.is_dir() || self.planned(&path).is_some();
        if self.locate(start).is_some_and(is_directory) {
            return (written, rest);
        }
        text[text.len() - written.len() - rest.len()..].split_at(start.len())
    }

    fn program(&mut self, written: &str, rest: &str, invocation: Invocation) -> Translated {
        let config = self.printer.config;
        let command = name::unquote(written);
        let key = tool_key(&command);
        let parent = name::fold_case(name::split_file(&command).0);
        let is_system = parent.is_empty()
            || parent
                .trim_end_matches(name::SEPARATORS)
                .ends_with("system32");
        let is_mapped = parent.is_empty() || self.in_tree(&command).is_none();
        let tool = match config.tools.get(&key) {
            Some(words) if is_mapped => words.split_first(),
            _ => None,
        };
        if tool.is_none() && is_system {
            if key == "cmd" {
                let nested = NestedShell::read(rest, &|name| self.in_tree(name).is_some());
                return self.nested_shell(&nested.map_err(|error| error.to_string())?);
            }
            if let Some(builtin) = Builtin::named(&format!("{key}.exe"))
                && self.in_tree(&command).is_none()
            {
                return self.builtin(builtin, rest);
            }
        }
        let (program, first) = match tool {
            Some((program, first)) => (program.as_str(), first),
            None => (&*command, &[][..]),
        };
        let is_verbatim = matches!(key.as_str(), "nmake" | "jom")
            || [&*command, program]
                .iter()
                .any(|name| convert::is_verbatim(config, name));
        if !is_verbatim && let Some(command) = self.llvm_command(program, first, rest)? {
            if has_hole(rest) {
                refuse_tags(rest)?;
            }
            let code = self.llvm_tool(&command, rest);
            return Ok(self.setting_level(code));
        }
        let found = if tool.is_none() && parent.is_empty() && config.is_own_name(&key) {
            self.find_make(program)?
        } else {
            self.find(program)?
        };
        let converts = !is_verbatim && matches!(found, Found::Host(_));
        let mut words = match found {
            Found::CallScript(script) => {
                let top = self.anchored(&self.printer.root.to_string_lossy());
                let mut words = vec!["sh".to_owned(), self.anchored(&script), top];
                if key != "nmake" {
                    words.push(format!("--program={key}"));
                }
                words
            }
            Found::Batch(path) => {
                return self.batch(&path, written, &(arguments::join(first) + rest), invocation);
            }
            Found::Host(name) => [config.recorder(), vec![name]].concat(),
            Found::Later => {
                self.needs.functions = true;
                let start = if is_verbatim {
                    "cmd_start_verbatim"
                } else {
                    "cmd_start"
                };
                if has_hole(program) {
                    vec![start.to_owned(), SPLIT.to_owned(), written.to_owned()]
                } else {
                    vec![start.to_owned(), self.operand_of_start(program)]
                }
            }
        };
        words.extend(first.iter().map(|word| self.anchored(word)));
        for piece in pieces(rest) {
            if has_hole(piece) {
                words.extend([if converts { CONVERT } else { SPLIT }, piece].map(str::to_owned));
            } else {
                for word in arguments::split(piece) {
                    words.push(if converts { self.argument(&word) } else { word });
                }
            }
        }
        if has_hole(rest) || has_hole(program) {
            refuse_tags(rest)?;
            self.needs.functions = true;
            words.insert(0, "cmd_split".to_owned());
        }
        if invocation == Invocation::Direct {
            self.note_start(if has_hole(program) { written } else { program });
        }
        let code = self.words(words);
        Ok(self.setting_level_of_program(code, program))
    }

    /// The host's program and its first arguments, if the command runs one of LLVM's tools.
    fn llvm_command(
        &mut self,
        program: &str,
        first: &[String],
        rest: &str,
    ) -> Translated<Option<Vec<String>>> {
        let mut command = [&[program.to_owned()], first].concat();
        let words = [command.clone(), arguments::split(rest)].concat();
        let adapter = llvm::sccache_adapter(self.printer.config, &words);
        if adapter.is_none() && !llvm::is_tool(self.printer.config, &words) {
            return Ok(None);
        }
        if !program.starts_with('/') {
            match self.find(program)? {
                Found::Host(name) => command[0] = name,
                Found::Later if !program.contains(name::SEPARATORS) => {
                    command[0] = tool_key(program);
                }
                _ => return Ok(None),
            }
        }
        if let Some(adapter) = adapter {
            command.insert(0, adapter.to_string_lossy().into_owned());
        }
        Ok(Some(command))
    }

    /// A name with a directory keeps one, so that PATH is not searched.
    pub(super) fn operand_of_start(&mut self, program: &str) -> String {
        let name = self.operand(program);
        let lost_directory = program.contains(name::SEPARATORS) && !name.contains(name::SEPARATORS);
        if lost_directory {
            format!("./{name}")
        } else {
            name
        }
    }

    /// The file that a command names without the help of PATH, now or once it is built.
    pub(super) fn in_tree(&self, command: &str) -> Option<PathBuf> {
        if has_hole(command) {
            return None;
        }
        let written = self
            .printer
            .config
            .files
            .map(&self.scope.directory, command)
            .ok()?;
        let planned = [".com", ".exe", ".bat", ".cmd", ""]
            .iter()
            .find_map(|extension| {
                let path = self.planned(Path::new(&[written.to_str()?, extension].concat()))?;
                let own = path.extension()?.to_ascii_lowercase();
                ["com", "exe", "bat", "cmd"]
                    .iter()
                    .any(|runnable| own == *runnable)
                    .then_some(path)
            });
        planned.or_else(|| {
            let (parent, file) = name::split_file(command);
            let directory = if parent.is_empty() {
                self.scope.directory.clone()
            } else {
                self.locate(parent)?
            };
            let (Program::Host(path) | Program::Windows(path) | Program::Batch(path)) = self
                .printer
                .config
                .program_in(&directory, file, Prefer::Windows, None)?;
            Some(path)
        })
    }

    /// [`Self::find`], for one of this program's own names.
    fn find_make(&mut self, command: &str) -> Translated<Found> {
        let found = self.find(command)?;
        if matches!(found, Found::Batch(_)) {
            return Ok(found);
        }
        let Some(script) = self.printer.call_script else {
            self.calls_from_batch |= self.scope.frame.is_some();
            return Ok(found);
        };
        self.uses_call_script = true;
        let path = self.printer.root.join(script);
        Ok(Found::CallScript(path.to_string_lossy().into_owned()))
    }

    fn find(&mut self, command: &str) -> Translated<Found> {
        let key = tool_key(command);
        let is_bare = name::split_file(command).0.is_empty();
        let extension = |name: &str| name::split_extension(name).1.to_ascii_lowercase();
        if is_bare && key == "nmake" {
            return Ok(Found::Host(key));
        }
        if let Some(path) = self.in_tree(command) {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            return Ok(match &*extension(&file) {
                ".bat" | ".cmd" => Found::Batch(path),
                ".exe" | ".com" => Found::Later,
                _ => {
                    if self.scope.is_directory_unknown {
                        return Ok(Found::Later);
                    }
                    let name = self.host_name(&[name::split_file(command).0, &file].concat())?;
                    Found::Host(if name.contains('/') {
                        name
                    } else {
                        format!("./{name}")
                    })
                }
            });
        }
        if is_bare && let Some(path) = self.batch_file_on_path(command) {
            return Ok(Found::Batch(path));
        }
        if matches!(&*extension(command), ".bat" | ".cmd") {
            return Err(format!("the batch file '{command}' is not in the tree yet"));
        }
        if is_bare && USUAL_TOOLS.contains(&&*key) {
            return Ok(Found::Host(key));
        }
        if !is_bare || has_hole(command) || self.has_changed_path() {
            return Ok(Found::Later);
        }
        let list = std::env::var_os("PATH").unwrap_or_default();
        let on_path = std::env::split_paths(&list).find_map(|directory| {
            self.printer
                .config
                .program_in(&directory, command, Prefer::Host, None)
        });
        Ok(match on_path {
            Some(Program::Host(path)) if !process::IS_WINDOWS => Found::Host(
                path.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into_owned(),
            ),
            Some(Program::Batch(_)) => return Err(format!("'{command}' is a batch file on PATH")),
            _ => Found::Later,
        })
    }
}
