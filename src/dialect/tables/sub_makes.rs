//! Reads the makefiles of a build's recursive calls, just as a process of each one's own would.

use super::adapter::LoadedTables;
use super::build::{Request, SubMakes};
use super::{ReadingCache, TableDialect};
use crate::diagnostic::{Console, Result};
use crate::dialect::{CallOpener, Context, OpenedCall, Purpose};
use crate::exec::JobLimit;
use crate::shell::SETTINGS_FILE;
use crate::shell::supervisor::MakeCall;

pub struct SubMakeReader<'a> {
    dialect: &'static dyn TableDialect,
    opener: &'a dyn CallOpener,
    /// That of the first makefile.
    context: &'a Context<'a>,
    limit: JobLimit,
    cache: ReadingCache,
}

impl<'a> SubMakeReader<'a> {
    /// `None` if each call of this run is to be a process.
    pub fn new(
        dialect: &'static dyn TableDialect,
        context: &'a Context<'a>,
        limit: &JobLimit,
    ) -> Option<Self> {
        Some(Self {
            dialect,
            opener: context.calls?,
            context,
            limit: limit.clone(),
            cache: ReadingCache::default(),
        })
    }

    fn context<'c>(&'c self, call: &'c OpenedCall, console: &'c dyn Console) -> Context<'c> {
        Context {
            arguments: &call.arguments,
            shell: &call.shell,
            console,
            ..*self.context
        }
    }

    fn request(&self, loaded: LoadedTables, context: &Context<'_>) -> Result<Request> {
        let goals = self
            .dialect
            .expand_goals(&context.arguments.goals, context.shell);
        loaded.into_request(&goals, &self.limit, context)
    }
}

impl SubMakes for SubMakeReader<'_> {
    fn open(&self, call: &MakeCall) -> Option<OpenedCall> {
        self.opener.open(call)
    }

    fn read(&self, call: &OpenedCall, console: &dyn Console) -> Result<Request> {
        let context = &self.context(call, console);
        let refuses_commands = context.options.no_commands;
        LoadedTables::read(
            self.dialect,
            Purpose::Build,
            context,
            refuses_commands,
            Some(&self.cache),
        )
        .and_then(|loaded| self.request(loaded, context))
        .map_err(|error| self.opener.with_hints(error, call))
    }

    fn read_on_trial(
        &self,
        call: &OpenedCall,
        console: &dyn Console,
    ) -> Option<(Request, Vec<String>)> {
        // A scratch build logs each reading, so none may be too early.
        if self.context.log.is_some() {
            return None;
        }
        let context = &self.context(call, console);
        let loaded = LoadedTables::read(
            self.dialect,
            Purpose::Build,
            context,
            true,
            Some(&self.cache),
        )
        .ok()?;
        let arguments = &call.arguments;
        let mut consulted: Vec<_> = loaded.journal().names().map(str::to_owned).collect();
        // Settings of its own would leave the call to a process.
        consulted.push(SETTINGS_FILE.to_owned());
        consulted.extend(arguments.makefiles.iter().cloned());
        if arguments.makefiles.is_empty() {
            let defaults = self.dialect.default_makefiles().iter();
            consulted.extend(defaults.map(|&name| name.to_owned()));
        }
        let wildcards = arguments
            .goals
            .iter()
            .filter(|goal| crate::host::name::has_wildcard(goal));
        consulted.extend(wildcards.cloned());
        Some((self.request(loaded, context).ok()?, consulted))
    }
}
