//! `--emit`: plans, reports and writes a translation.

use std::path::Path;
use std::time::SystemTime;

use super::arguments::{self, Arguments};
use super::invocation::{self, Invocation};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::ms::{self, Reading};
use crate::emit::plan::{self, Loaded};
use crate::emit::{Format, Output, Templates};
use crate::host::Environment;
use crate::shell::Shell;
use crate::shell::print::Host;

/// The options that shape commands, and so hold for a translation and for what it calls back.
const LASTING_FLAGS: &str = "EIRSVY";

/// The options that make a call do something else than build what is stale.
const DIVERTING_FLAGS: &str = "ABNPQT";

/// What a recursive call would print belongs to the build, not to its translation.
struct Silence;

impl Console for Silence {
    fn print(&self, _: &str) {}
    fn report(&self, _: &Diagnostic) {}
}

impl Invocation<'_> {
    /// Writes the translation that the command line asks for.
    pub(super) fn translate(&mut self, name: &str) -> Result<()> {
        let format = Format::named(name);
        let file = self.long.output.as_deref().unwrap_or(format.default_file(name));
        let to_stream = file == "-";
        let file =
            crate::host::name::tidy(if to_stream { format.default_file(name) } else { file });
        let directory = &self.shell.directory;
        let own_templates = self.long.templates.as_ref().map(|templates| directory.join(templates));
        if let Some(missing) = own_templates.as_ref().filter(|path| !path.is_dir()) {
            return Err(Problem::DirectoryNotFound(missing.display().to_string()).into());
        }
        let templates = Templates::new(own_templates);
        let template = templates.of_format(name)?;
        let force = self.long.force;
        let output =
            Output { format, template: &template, templates: &templates, directory, force };

        // A file system's clock can lag the system's by a tick.
        let started = SystemTime::now() - std::time::Duration::from_millis(10);
        self.arguments.flags.retain(|&flag| !DIVERTING_FLAGS.contains(flag));
        let request = self.request()?;
        if request.inputs.is_empty() && self.arguments.goals.is_empty() {
            return Err(Problem::NothingToRead.into());
        }
        // Standard output may be the translation.
        let messages = Messages { terminal: self.terminal, aside: to_stream };
        let loaded = loaded(ms::read(&request, &self.shell, &messages)?, &self.arguments);
        if !to_stream {
            output.check(&file)?;
        }
        let arguments =
            [&loaded.arguments[..], &loaded.goals, &self.long.for_regeneration()].concat();
        let (graph, report) = plan::plan(
            loaded,
            &plan::Request {
                shell: &self.shell,
                format,
                host: self.long.host.unwrap_or(if cfg!(windows) {
                    Host::Windows
                } else {
                    Host::Posix
                }),
                output: &file,
                arguments: &arguments,
                regenerates: !to_stream && format.builds(),
                started,
                launcher: None,
                read_child: &|directory, environment, words| {
                    read_child(&self.shell, directory, environment, words)
                },
            },
        )?;

        let mut objections = if self.long.strict { report.objections() } else { Vec::new() };
        if let Some(last) = objections.pop() {
            objections.iter().for_each(|objection| self.terminal.report(objection));
            return Err(last);
        }
        let mut stream = std::io::BufWriter::new(std::io::stdout().lock());
        output.write(graph, to_stream.then_some(&mut stream))?;
        if !self.terminal.quiet {
            let written = if to_stream { "standard output" } else { &file };
            self.terminal.error_text(&report.render(&templates, written)?);
        }
        Ok(())
    }
}

struct Messages<'a> {
    terminal: &'a super::terminal::Terminal,
    aside: bool,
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

fn loaded(Reading { makefile, journal, flags }: Reading, arguments: &Arguments) -> Loaded {
    let is_lasting = |flag: &&char| LASTING_FLAGS.contains(**flag);
    let mut words: Vec<_> =
        arguments.flags.iter().filter(is_lasting).map(|it| format!("/{it}")).collect();
    words.extend(arguments.makefiles.iter().flat_map(|file| ["/F".to_owned(), file.clone()]));
    words.extend(arguments.macros.iter().map(|(name, value)| format!("{name}={value}")));
    let flags = flags.iter().filter(is_lasting).collect();
    Loaded { makefile, journal, flags, arguments: words, goals: arguments.goals.clone() }
}

fn read_child(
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
    let words = arguments::expand_command_files(words.to_vec(), &shell.machine, directory);
    let mut arguments = words.and_then(Arguments::parse).map_err(unreadable)?;
    arguments.inherit(environment);
    let is_diverted =
        arguments.flags.iter().any(|&flag| DIVERTING_FLAGS.contains(flag) || flag == 'K');
    if is_diverted
        || arguments.help
        || !arguments.long.is_empty()
        || arguments.makefiles.contains(&"-".to_owned())
    {
        return Err("its options change how it builds".to_owned());
    }
    if directory != parent.directory && shell.machine.files.exists(directory, "nmake.toml") {
        return Err("its directory has settings of its own".to_owned());
    }
    let mut request = invocation::request(&arguments, &shell, "nmake").map_err(unreadable)?;
    if request.inputs.is_empty() {
        return Err("its makefile does not exist yet".to_owned());
    }
    request.refuse_commands = true;
    match ms::read(&request, &shell, &Silence) {
        Ok(reading) => Ok(loaded(reading, &arguments)),
        Err(error) if matches!(error.problem(), Problem::CommandsRefused(_)) => {
            Err("reading its makefile runs commands".to_owned())
        }
        Err(error) => Err(unreadable(error)),
    }
}
