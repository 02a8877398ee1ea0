//! Where a translation or a frozen object goes, and what keeps it from being written.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use super::{OutputOptions, ToolchainOptions};
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::Options;
use crate::emit::choices::Choices;
use crate::emit::graph::Graph;
use crate::emit::report::Report;
use crate::emit::{self, Format, Output, Templates};
use crate::host::name;
use crate::host::output::write_whole;
use crate::shell::print::Host;
use crate::{frozen, toolchain};

/// The format and the file of a translation.
pub struct Destination<'a> {
    format: Format,
    /// The translation's own name, even if it goes to standard output.
    file: String,
    is_stream: bool,
    templates: Templates,
    options: &'a OutputOptions,
    directory: &'a Path,
}

impl<'a> Destination<'a> {
    pub fn new(format: &str, options: &'a OutputOptions, directory: &'a Path) -> Result<Self> {
        let templates = options.load_templates(directory)?;
        let format = templates.format(format)?;
        if options.detach && !format.leads_to_build() {
            return Err(cannot_detach(format.name()));
        }
        if !options.omission.is_empty() && (format.builds() || format.looks_into_recipes()) {
            return Err(cannot_omit(format.name()));
        }
        let wanted = options.file.as_deref().unwrap_or(format.default_file());
        let is_stream = wanted == "-";
        let file = name::tidy(if is_stream {
            format.default_file()
        } else {
            wanted
        });
        Ok(Self {
            format,
            file,
            is_stream,
            templates,
            options,
            directory,
        })
    }

    pub fn format(&self) -> &Format {
        &self.format
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    /// Whether the translation goes to standard output.
    pub fn is_stream(&self) -> bool {
        self.is_stream
    }

    /// Refuses a file that is the user's own.
    pub fn check(&self) -> Result<()> {
        if self.is_stream {
            Ok(())
        } else {
            self.check_file(&self.file)
        }
    }

    /// The same for another file that is to be written in this format.
    pub fn check_file(&self, file: &str) -> Result<()> {
        self.output().check(file)
    }

    /// Refuses a graph with a name that the format cannot hold.
    pub fn check_names(&self, graph: &Graph) -> Result<()> {
        self.output().check_names(graph)
    }

    /// The long options that write the same translation again, from the build directory.
    pub fn regeneration_options(
        &self,
        options: &Options,
        toolchain: &ToolchainOptions,
    ) -> Vec<String> {
        let host = options.host.map(|host| match host {
            Host::Posix => "posix",
            Host::Windows => "windows",
        });
        let values = [
            ("--emit", Some(self.format.name())),
            (
                "--output",
                self.options.file.as_deref().filter(|&file| file != "-"),
            ),
            ("--host", host),
            ("--launcher", options.launcher.as_deref()),
            ("--templates", self.options.templates.as_deref()),
            ("--toolchain", toolchain.name.map(toolchain::Name::as_str)),
            ("--arch", toolchain.arch.map(toolchain::Arch::name)),
            ("--sysroot", toolchain.sysroot.as_deref()),
        ];
        let mut words = Vec::new();
        for (option, value) in values {
            if let Some(value) = value {
                words.extend([option, value]);
            }
        }
        if self.options.strict {
            words.push("--strict");
        }
        if options.no_commands {
            words.push("--no-commands");
        }
        let mut words: Vec<_> = words.into_iter().map(str::to_owned).collect();
        if let Some(variation) = &self.options.variation {
            words.extend(variation.options());
        }
        words
    }

    /// Under `--strict`, fails with the report's last objection and shows the others.
    pub fn enforce_strictness(&self, report: &Report, console: &dyn Console) -> Result<()> {
        if !self.options.strict {
            return Ok(());
        }
        fail_with_last(report.objections(), console)
    }

    pub fn is_detached(&self) -> bool {
        self.options.detach
    }

    /// Obeys `--omit` and `--omit-kind`.
    pub fn omit(&self, graph: &mut Graph) -> Result<()> {
        self.options.omission.apply(graph)
    }

    /// Under `--detach`, makes the graph final, or fails with what still calls nmake.
    pub fn detach(
        &self,
        graph: &mut Graph,
        report: &mut Report,
        console: &dyn Console,
    ) -> Result<()> {
        if !self.options.detach {
            return Ok(());
        }
        emit::detach(graph, report, self.options.prune)
            .or_else(|errors| fail_with_last(errors, console))
    }

    /// Writes the graph to its file, or to `stream` if that is where it goes.
    pub fn write(&self, graph: &Arc<Graph>, stream: &mut dyn Write) -> Result<()> {
        self.send(stream, |stream| self.output().write(graph, stream))
    }

    /// Writes the graphs of all combinations as one, for a format with conditionals.
    pub fn write_choices(
        &self,
        graphs: Vec<Graph>,
        choices: &Choices,
        stream: &mut dyn Write,
    ) -> Result<()> {
        self.send(stream, |stream| {
            self.output().write_choices(graphs, choices, stream)
        })
    }

    /// Calls `write`, with the stream if that is where the translation goes.
    fn send(
        &self,
        stream: &mut dyn Write,
        write: impl FnOnce(Option<&mut dyn Write>) -> Result<()>,
    ) -> Result<()> {
        if !self.is_stream {
            return write(None);
        }
        let mut buffered = io::BufWriter::new(stream);
        write(Some(&mut buffered))?;
        // Dropping the buffer would hide that its end was lost.
        buffered.flush().map_err(|error| cannot_write("-", &error))
    }

    /// Makes the written file as new as its directory. A translation may have that among its
    /// inputs, and would else start out stale.
    pub fn catch_up_with_directory(&self) {
        let path = self.directory.join(&self.file);
        let time_of = |path: &Path| path.metadata().and_then(|data| data.modified()).ok();
        if !self.is_stream
            && let Some(time) = path.parent().and_then(time_of).max(time_of(&path))
        {
            // A failure costs only one needless check.
            let file = std::fs::File::options().write(true).open(&path);
            let _ = file.and_then(|file| file.set_modified(time));
        }
    }

    /// The report as people read it.
    pub fn render(&self, report: &Report, is_full: bool) -> Result<String> {
        report.render(
            &self.templates,
            if self.is_stream {
                "standard output"
            } else {
                &self.file
            },
            is_full,
        )
    }

    fn output(&self) -> Output<'_> {
        Output {
            format: &self.format,
            templates: &self.templates,
            directory: self.directory,
            force: self.options.force,
        }
    }
}

/// Shows all the errors but the last, and returns that one.
fn fail_with_last(mut errors: Vec<Diagnostic>, console: &dyn Console) -> Result<()> {
    let Some(last) = errors.pop() else {
        return Ok(());
    };
    for error in &errors {
        console.report(error);
    }
    Err(last)
}

pub fn cannot_detach(format: &str) -> Diagnostic {
    let text = format!("--detach needs a format that another tool builds from, not {format}");
    Problem::InvalidLongOption(text).into()
}

/// Writes a frozen object whole, unless that would replace a file of the user's.
pub fn write_object(bytes: &[u8], name: &str, path: &Path, options: &OutputOptions) -> Result<()> {
    let has_content = path.metadata().is_ok_and(|file| file.len() > 0);
    if has_content && !options.force && !frozen::is_object(path) {
        return Err(Problem::ForeignOutput(name.to_owned()).into());
    }
    write_whole(path, |out| out.write_all(bytes)).map_err(|error| cannot_write(name, &error))
}

pub fn write_to_stream(bytes: &[u8], stream: &mut dyn Write) -> Result<()> {
    stream
        .write_all(bytes)
        .and_then(|()| stream.flush())
        .map_err(|error| cannot_write("-", &error))
}

fn cannot_write(name: &str, error: &io::Error) -> Diagnostic {
    Problem::CannotWrite(name.to_owned(), error.to_string()).into()
}

pub fn cannot_omit(format: &str) -> Diagnostic {
    let text = format!(
        "--omit and --omit-kind cannot be used with --emit {format}: it needs the whole graph"
    );
    Problem::InvalidLongOption(text).into()
}
