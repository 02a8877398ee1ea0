//! Reads makefiles from memory, and shows what they print and what their scripts expand to.

mod conditions;
mod macros;
mod modifiers;
mod scripts;

use std::sync::{Arc, Mutex};

use super::{attach, read};
use crate::action::Command;
use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::{Flags, Input, JournaledHost, MacroStyle, ReadRequest};
use crate::host::name;
use crate::ir::Makefile;
use crate::ir::interpreter::{CommandSink, RecipeContext};
use crate::shell::Shell;

#[derive(Default)]
struct Transcript(Mutex<Vec<String>>);

impl Console for Transcript {
    fn print(&self, line: &str) {
        self.0.lock().unwrap().push(line.to_owned());
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.print(&format!("U{}: {}", diagnostic.code(), diagnostic.problem()));
    }
}

/// Collects commands, as a translation does.
#[derive(Default)]
struct Collector(Vec<String>);

impl CommandSink for Collector {
    fn shell(&self) -> Option<&Shell> {
        None
    }

    fn command(&mut self, command: Command) -> Result<i32> {
        self.0.push(command.text.to_str().into_owned());
        Ok(0)
    }

    fn name_inline_file(&mut self, _: bool) -> String {
        "inline".to_owned()
    }
}

/// A makefile in an empty directory. It may run no command.
struct Project {
    directory: tempfile::TempDir,
    request: ReadRequest,
    variables: Vec<(String, String)>,
}

fn project(makefile: &str) -> Project {
    let request = ReadRequest {
        inputs: vec![Input::Text(makefile.to_owned())],
        macro_style: MacroStyle::Private,
        refuse_commands: true,
        ..ReadRequest::default()
    };
    Project {
        directory: tempfile::tempdir().unwrap(),
        request,
        variables: Vec::new(),
    }
}

impl Project {
    fn file(self, name: &str, content: &str) -> Self {
        let path = self.directory.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
        self
    }

    fn flags(mut self, flags: Flags) -> Self {
        self.request.flags = flags;
        self
    }

    fn argument(mut self, name: &str, value: &str) -> Self {
        self.request.macros.push((name.into(), value.into()));
        self
    }

    fn variable(mut self, name: &str, value: &str) -> Self {
        self.variables.push((name.into(), value.into()));
        self
    }

    fn read(&self) -> Result<(Makefile, Vec<String>)> {
        let shell = Shell {
            config: Arc::default(),
            directory: self.directory.path().to_owned(),
            environment: self.variables.iter().cloned().collect(),
        };
        let transcript = Transcript::default();
        let host = JournaledHost::new(&self.request, &shell, &transcript);
        let mut makefile = read(&self.request, host)?.makefile;
        attach(&mut makefile, &self.request, &shell);
        Ok((makefile, transcript.0.into_inner().unwrap()))
    }

    /// The messages and warnings.
    fn printed(&self) -> Vec<String> {
        self.read().unwrap().1
    }

    /// The wording of the error that ends the reading.
    fn error(&self) -> String {
        self.read().err().unwrap().problem().to_string()
    }

    /// The commands of `target`, given its dependents but not which are newer.
    fn commands(&self, target: &str, dependents: &[&str]) -> Result<Vec<String>> {
        let (makefile, _) = self.read().unwrap();
        let node = makefile.names.find(&name::key(target)).unwrap();
        let recipe = makefile
            .blocks_of(node)
            .find_map(|block| block.recipe)
            .unwrap();
        let context = RecipeContext {
            target,
            dependents,
            newer: None,
            source: None,
        };
        let mut collector = Collector::default();
        let interpreter = makefile.interpreter.as_ref().unwrap();
        interpreter.expand_recipe(&makefile, recipe, context, &mut collector)?;
        Ok(collector.0)
    }
}

/// What `text` expands to after these lines.
fn expanded(lines: &str, text: &str) -> String {
    project(&format!("{lines}\n%echo {text}"))
        .printed()
        .join("\n")
}
