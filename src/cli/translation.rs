//! `--emit`: plans, reports and writes a translation.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::arguments::{self, Arguments};
use super::invocation::{self, Invocation};
use super::loading::Loader;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::tables::plan::{self, Loaded};
use crate::dialect::{Flags, Input, Reading};
use crate::emit::graph::Graph;
use crate::emit::report::Report;
use crate::emit::{Format, Output, Templates};
use crate::host::Environment;
use crate::shell::Shell;
use crate::shell::print::Host;

/// What a recursive call would print belongs to the build, not to its translation.
struct Silence;

impl Console for Silence {
    fn print(&self, _: &str) {}
    fn report(&self, _: &Diagnostic) {}
}

impl Invocation<'_> {
    fn templates(&self) -> Result<Templates> {
        let directory = &self.shell.directory;
        let own_templates = self.long.templates.as_ref().map(|templates| directory.join(templates));
        if let Some(missing) = own_templates.as_ref().filter(|path| !path.is_dir()) {
            return Err(Problem::DirectoryNotFound(missing.display().to_string()).into());
        }
        Ok(Templates::new(own_templates))
    }

    /// Writes the frozen object that the command line asks for.
    pub(super) fn freeze(&mut self) -> Result<()> {
        let templates = self.templates()?;
        let mut request = self.request()?;
        let to_stream = self.long.output.as_deref() == Some("-");
        let messages = Messages { terminal: self.terminal, aside: to_stream };
        let loader = Loader { needs_text: true, ..self.loader(&messages) };
        let reading = loader.load(&mut request)?;
        if to_stream {
            let mut stream = std::io::stdout().lock();
            loader.freeze(&mut stream, &request, &reading, &templates)?;
            return flush(&mut stream);
        }
        let beside = match request.inputs.first().ok_or(Problem::NothingToRead)? {
            Input::File(first) => format!("{}.mo", crate::host::name::unquote(first)),
            Input::Text(_) => "makefile.mo".to_owned(),
        };
        let file = self.long.output.clone().unwrap_or(beside);
        let path = self.shell.config.files.locate(&self.shell.directory, &file);
        let path = path.map_err(|error| Problem::CannotWrite(file.clone(), error.to_string()))?;
        let is_empty = path.metadata().ok().is_none_or(|found| found.len() == 0);
        if !(self.long.force || is_empty || crate::frozen::is_object(&path)) {
            return Err(Problem::ForeignOutput(file).into());
        }
        loader.freeze_to(&path, &request, &reading, &templates)
    }

    /// Writes the translation that the command line asks for.
    pub(super) fn translate(&mut self, name: &str) -> Result<()> {
        let destination = self.destination(name)?;
        let (format, file) = (&destination.format, &destination.file);

        // A file system's clock can lag the system's by a tick.
        let started = SystemTime::now() - std::time::Duration::from_millis(10);
        self.arguments.flags.remove(Flags::DIVERTING);
        let mut request = self.request()?;
        if request.inputs.is_empty() && self.arguments.goals.is_empty() {
            return Err(Problem::NothingToRead.into());
        }
        // Standard output may be the translation.
        let messages = Messages { terminal: self.terminal, aside: destination.to_stream };
        let loaded = loaded(
            Loader { refresh: false, ..self.loader(&messages) }.load(&mut request)?,
            &self.arguments,
        );
        destination.check()?;
        let arguments =
            [&loaded.arguments[..], &loaded.goals, &self.long.for_regeneration()].concat();
        self.shell.config.files.assume_read_only();
        let (graph, report) = plan::plan(
            loaded,
            &plan::Request {
                shell: &self.shell,
                format,
                host: self.long.host.unwrap_or(if crate::host::process::IS_WINDOWS {
                    Host::Windows
                } else {
                    Host::Posix
                }),
                output: file,
                arguments: &arguments,
                regenerates: destination.regenerates(),
                started,
                launcher: self.long.launcher.as_deref().filter(|_| format.builds()),
                ends_process: true,
                read_child: &|directory, environment, words| {
                    read_child(&self.shell, directory, environment, words)
                },
            },
        )?;
        self.publish(&destination, graph, &report, self.terminal.quiet)
    }

    /// Where `--emit name` writes.
    pub(super) fn destination(&self, name: &str) -> Result<Destination> {
        let templates = self.templates()?;
        let format = templates.format(name)?;
        let file = self.long.output.as_deref().unwrap_or(format.default_file());
        let to_stream = file == "-";
        Ok(Destination {
            file: crate::host::name::tidy(if to_stream { format.default_file() } else { file }),
            to_stream,
            format,
            templates,
            directory: self.shell.directory.clone(),
            force: self.long.force,
        })
    }

    /// Writes the graph and its report, unless `--strict` objects.
    pub(super) fn publish(
        &self,
        destination: &Destination,
        graph: Graph,
        report: &Report,
        is_quiet: bool,
    ) -> Result<()> {
        let mut objections = if self.long.strict { report.objections() } else { Vec::new() };
        if let Some(last) = objections.pop() {
            objections.iter().for_each(|objection| self.terminal.report(objection));
            return Err(last);
        }
        let mut stream = std::io::BufWriter::new(std::io::stdout().lock());
        // Like the plan, it is left for the end of the run to free.
        let graph = std::mem::ManuallyDrop::new(std::sync::Arc::new(graph));
        destination.output().write(&graph, destination.to_stream.then_some(&mut stream))?;
        flush(&mut stream)?;
        if !is_quiet {
            let written = if destination.to_stream { "standard output" } else { &destination.file };
            self.terminal.error_text(&report.render(&destination.templates, written)?);
        }
        Ok(())
    }
}

pub(super) struct Destination {
    pub format: Format,
    /// The translation's own name, even if it goes to standard output.
    pub file: String,
    to_stream: bool,
    templates: Templates,
    directory: PathBuf,
    force: bool,
}

impl Destination {
    fn output(&self) -> Output<'_> {
        let Self { format, templates, directory, force, .. } = self;
        Output { format, templates, directory, force: *force }
    }

    /// Refuses a file that is the user's own.
    pub fn check(&self) -> Result<()> {
        if self.to_stream { Ok(()) } else { self.output().check(&self.file) }
    }

    pub fn regenerates(&self) -> bool {
        !self.to_stream && self.format.builds()
    }
}

/// Dropping a buffer would hide that its end was lost.
fn flush(stream: &mut dyn std::io::Write) -> Result<()> {
    let failed = |error: std::io::Error| Problem::CannotWrite("-".to_owned(), error.to_string());
    Ok(stream.flush().map_err(failed)?)
}

pub(super) struct Messages<'a> {
    pub terminal: &'a super::terminal::Terminal,
    pub aside: bool,
}

impl Console for Messages<'_> {
    fn print(&self, line: &str) {
        if self.aside {
            self.terminal.error_text(&format!("{line}\n"));
        } else {
            self.terminal.print(line);
        }
    }

    fn report(&self, diagnostic: &Diagnostic) {
        self.terminal.report(diagnostic);
    }
}

pub fn loaded(Reading { makefile, journal, flags }: Reading, arguments: &Arguments) -> Loaded {
    let mut words: Vec<_> =
        (arguments.flags & Flags::LASTING).letters().chars().map(|it| format!("/{it}")).collect();
    words.splice(..0, arguments.dialect_words());
    words.extend(arguments.makefiles.iter().flat_map(|file| ["/F".to_owned(), file.clone()]));
    words.extend(arguments.macros.iter().map(|(name, value)| format!("{name}={value}")));
    let flags = (flags & Flags::LASTING).letters();
    Loaded { makefile, journal, flags, arguments: words, goals: arguments.goals.clone() }
}

pub fn read_child(
    parent: &Shell,
    directory: &Path,
    environment: &Environment,
    words: &[String],
) -> std::result::Result<Loaded, String> {
    let unreadable =
        |error: Diagnostic| format!("its makefile cannot be read yet ({})", error.problem());
    let shell = Shell {
        directory: directory.to_owned(),
        environment: environment.clone(),
        ..parent.clone()
    };
    let words = arguments::expand_command_files(words.to_vec(), &shell.config, directory);
    let mut arguments = words
        .and_then(|words| Arguments::parse(words, environment, directory))
        .map_err(unreadable)?;
    arguments.inherit(environment);
    arguments.expand_goals(&shell);
    let is_diverted = arguments.flags.intersects(Flags::DIVERTING | Flags::KEEP_GOING);
    if is_diverted
        || arguments.help
        || arguments.long.iter().any(|word| !word.starts_with("--dialect="))
        || arguments.makefiles.contains(&"-".to_owned())
    {
        return Err("its options change how it builds".to_owned());
    }
    if directory != parent.directory && shell.config.files.exists(directory, "nmake.toml") {
        return Err("its directory has settings of its own".to_owned());
    }
    let mut request = invocation::request(&arguments, &shell, "nmake").map_err(unreadable)?;
    if request.inputs.is_empty() {
        return Err("its makefile does not exist yet".to_owned());
    }
    request.refuse_commands = true;
    let started = SystemTime::now();
    let loader = Loader {
        shell: &shell,
        console: &Silence,
        explain: false,
        refresh: false,
        needs_text: false,
        started,
    };
    match loader.load(&mut request) {
        Ok(reading) => Ok(loaded(reading, &arguments)),
        Err(error) if matches!(error.problem(), Problem::CommandsRefused(_)) => {
            Err("reading its makefile runs commands".to_owned())
        }
        Err(error) => Err(unreadable(error)),
    }
}
