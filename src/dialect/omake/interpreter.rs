//! What a build or a translation asks for the commands of a recipe. It is made from the tables, so
//! it works alike after reading and after loading a frozen makefile.

use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashSet;

use super::macros::{Macros, hidden};
use super::outliner::Outliner;
use super::scope::{NO_RECIPE, Scope};
use super::script::ScriptRun;
use super::script_line;
use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::{Flags, JournaledHost, ReadRequest};
use crate::emit::outline::Outline;
use crate::ir::interpreter::{CommandSink, Interpreter, RecipeContext};
use crate::ir::{Id, Makefile, Node, Recipe};
use crate::shell::Shell;

#[derive(Debug)]
pub struct ScriptInterpreter {
    request: ReadRequest,
    shell: Shell,
    /// As reading left them, and as `%set` has changed them since.
    macros: Mutex<Macros>,
    uncompared: Vec<Id<Node>>,
    /// The names that macros and scripts refer to, in upper case.
    mentioned: OnceLock<FxHashSet<String>>,
}

/// Nothing that a script expands prints by itself.
struct NoConsole;

impl Console for NoConsole {
    fn print(&self, _: &str) {}
    fn report(&self, _: &Diagnostic) {}
}

impl ScriptInterpreter {
    pub fn new(makefile: &Makefile, request: &ReadRequest, shell: &Shell) -> Self {
        let mut macros = Macros::default();
        for stored in &makefile.macros {
            macros.put(
                &makefile.texts[stored.name],
                makefile.texts[stored.value].to_owned(),
            );
        }
        let keys = macros.get(hidden::UNCOMPARED).unwrap_or_default().lines();
        Self {
            request: request.clone(),
            shell: shell.clone(),
            uncompared: keys.filter_map(|key| makefile.names.find(key)).collect(),
            macros: Mutex::new(macros),
            mentioned: OnceLock::new(),
        }
    }

    /// Adds the scripts to the outline that the reader has begun.
    pub fn outline(&self, makefile: &Makefile, begun: Outline) -> Outline {
        let mut macros = self.macros.lock().unwrap_or_else(PoisonError::into_inner);
        self.with_host(None, |host| {
            let mut scope = Scope::new(&mut macros, host, self.flags(), NO_RECIPE);
            scope.run_ahead();
            Outliner::new(&mut scope, begun).finish(makefile)
        })
    }

    pub fn flags(&self) -> Flags {
        self.request.flags
    }

    /// Lends the host that a script's line sees. Variables became macros at the start, but files are
    /// found from where the `running` shell is now.
    pub fn with_host<Value>(
        &self,
        running: Option<&Shell>,
        act: impl FnOnce(&mut JournaledHost) -> Value,
    ) -> Value {
        let directory = running.unwrap_or(&self.shell).directory.clone();
        let shell = Shell {
            directory,
            ..self.shell.clone()
        };
        act(&mut JournaledHost::new(&self.request, &shell, &NoConsole))
    }

    /// Whether `%setenv` of this variable matters to a macro reference, and not only to programs.
    pub fn is_mentioned(&self, makefile: &Makefile, variable: &str) -> bool {
        self.mentioned
            .get_or_init(|| mentioned_names(makefile))
            .contains(&variable.to_uppercase())
    }
}

fn mentioned_names(makefile: &Makefile) -> FxHashSet<String> {
    let mut texts: Vec<_> = makefile
        .macros
        .iter()
        .map(|stored| &makefile.texts[stored.value])
        .collect();
    for command in makefile.commands.rows() {
        let Some(line) = script_line::text(makefile, command) else {
            continue;
        };
        // `%setenv PATH=$(PATH);bin` alone should not keep a script from being translated.
        if line.to_ascii_lowercase().contains("setenv") {
            continue;
        }
        texts.push(line);
        texts.extend(
            makefile.locals[command.locals]
                .iter()
                .map(|local| &makefile.texts[local.value]),
        );
    }
    let references = texts.into_iter().flat_map(|text| text.split('$').skip(1));
    let names = references.filter_map(|rest| {
        rest.strip_prefix(['(', '{'])?
            .split([')', '}', ',', ':'])
            .next()
    });
    names.map(str::to_uppercase).collect()
}

impl Interpreter for ScriptInterpreter {
    fn uncompared(&self) -> &[Id<Node>] {
        &self.uncompared
    }

    fn expand_recipe(
        &self,
        makefile: &Makefile,
        recipe: Id<Recipe>,
        context: RecipeContext<'_>,
        sink: &mut dyn CommandSink,
    ) -> Result<()> {
        let mut macros = self.macros.lock().unwrap_or_else(PoisonError::into_inner);
        // A script that failed inside a loop has left its variable.
        macros.truncate_locals(0);
        ScriptRun::new(self, makefile, &mut macros, context, sink).run(recipe)
    }
}
