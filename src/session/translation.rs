//! What a session does for `--emit`: it has the dialect translate or freeze, and writes the result.

use std::io::Write;
use std::sync::Arc;

use super::destination::{self, Destination};
use super::premises::PremiseFinder;
use super::{OutputOptions, Session};
use crate::diagnostic::{Console, Problem, Result};
use crate::dialect::{
    Aside, Caller, Context, Frontend, Loaded, MayHalt, Purpose, Translation, TranslationRequest,
};
use crate::shell::print::Host;

/// The report on a translation that has been written.
struct Summary {
    text: String,
    /// Whether the user asked not to see it.
    is_quiet: bool,
}

impl Session {
    /// Reads the makefiles, writes their translation, and shows the report on it.
    pub(super) fn emit(
        &self,
        goals: &[String],
        format: &str,
        output: &OutputOptions,
        frontend: &dyn Frontend,
        stream: &mut dyn Write,
    ) -> MayHalt<()> {
        let destination = self.destination(format, output)?;
        let aside = Aside(frontend);
        let console: &dyn Console = if destination.is_stream() {
            &aside
        } else {
            frontend
        };
        let context = self.context(frontend, console);
        if let Some(variation) = &output.variation {
            return self.emit_choices(variation, goals, &destination, &context, stream);
        }
        let loaded = self.dialect.read(Purpose::Translate, &context)?;
        let summary = self.write_translation(loaded, goals, &destination, &context, stream)?;
        if !summary.is_quiet {
            frontend.print_aside(&summary.text);
        }
        Ok(())
    }

    /// Writes a translation to its format's own file, and returns the report on it.
    pub fn translate(
        &self,
        loaded: Box<dyn Loaded>,
        goals: &[String],
        format: &str,
        frontend: &dyn Frontend,
    ) -> MayHalt<String> {
        let output = OutputOptions::default();
        let destination = self.destination(format, &output)?;
        let context = self.context(frontend, frontend);
        let stream = &mut std::io::sink();
        Ok(self
            .write_translation(loaded, goals, &destination, &context, stream)?
            .text)
    }

    fn destination<'a>(
        &'a self,
        format: &str,
        output: &'a OutputOptions,
    ) -> Result<Destination<'a>> {
        Destination::new(format, output, &self.shell.directory)
    }

    fn write_translation(
        &self,
        loaded: Box<dyn Loaded>,
        goals: &[String],
        destination: &Destination<'_>,
        context: &Context<'_>,
        stream: &mut dyn Write,
    ) -> MayHalt<Summary> {
        destination.check()?;
        let Translation {
            graph,
            report,
            is_quiet,
        } = self.plan(loaded, goals, destination, destination.file(), context)?;
        destination.enforce_strictness(&report, context.frontend)?;
        let graph = Arc::new(graph);
        destination.write(&graph, stream)?;
        if let Some(findings) = self.findings()
            && !destination.is_detached()
        {
            findings.keep_record(&self.shell.directory)?;
            destination.catch_up_with_directory();
        }
        if self.caller == Caller::Program {
            // Freeing a large graph takes a noticeable time, and the process is about to end.
            std::mem::forget(graph);
        }
        Ok(Summary {
            text: destination.render(&report, self.options.explain)?,
            is_quiet,
        })
    }

    /// Has the dialect plan the graph that is to be written to `file`.
    pub(super) fn plan(
        &self,
        loaded: Box<dyn Loaded>,
        goals: &[String],
        destination: &Destination<'_>,
        file: &str,
        context: &Context<'_>,
    ) -> MayHalt<Translation> {
        let record = self.load_record(context.console);
        let context = &Context {
            record: record.as_ref(),
            ..*context
        };
        let format = destination.format();
        let mut options = self.options.clone();
        // The library refuses commands unless it is told otherwise, which says nothing of what the
        // user wants from a later regeneration.
        options.no_commands &= self.caller == Caller::Program;
        let own_host = if crate::host::process::IS_WINDOWS {
            Host::Windows
        } else {
            Host::Posix
        };
        let mut long_options = destination.regeneration_options(&options, &self.toolchain);
        if let Some(findings) = self.findings() {
            long_options.extend_from_slice(&findings.options);
        }
        let request = TranslationRequest {
            goals,
            format,
            host: options.host.unwrap_or(own_host),
            output: file,
            launcher: if format.builds() {
                options.launcher.as_deref()
            } else {
                None
            },
            long_options: &long_options,
            regenerates: format.builds() && !destination.is_stream() && !destination.is_detached(),
            parse_call: &|shell, words| self.calls().parse_for_translation(words, shell),
        };
        let mut translation = loaded.translate(&request, context)?;
        let Translation { graph, report, .. } = &mut translation;
        destination.omit(graph)?;
        destination.detach(graph, report, context.frontend)?;
        if format.builds() {
            report.add_needs(graph, goals);
        }
        if let Some(findings) = self.findings()
            && format.builds()
        {
            let record = record.as_deref();
            PremiseFinder {
                findings,
                record,
                shell: &self.shell,
            }
            .guard(graph, report);
            if !graph.is_detached {
                findings.list_outputs(graph, &self.shell.directory);
            }
        }
        Ok(translation)
    }

    /// Does `--emit mo`.
    pub(super) fn freeze(
        &self,
        output: &OutputOptions,
        frontend: &dyn Frontend,
        stream: &mut dyn Write,
    ) -> MayHalt<()> {
        if output.variation.is_some() {
            let text = "--vary cannot be used with --emit mo: a frozen object holds one reading";
            return Err(Problem::InvalidLongOption(text.to_owned()).into());
        }
        if output.detach {
            return Err(destination::cannot_detach("mo").into());
        }
        if !output.omission.is_empty() {
            return Err(destination::cannot_omit("mo").into());
        }
        let templates = output.load_templates(&self.shell.directory)?;
        let aside = Aside(frontend);
        let console: &dyn Console = if output.is_stream() { &aside } else { frontend };
        let context = self.context(frontend, console);
        let object = self
            .dialect
            .read(Purpose::Freeze, &context)?
            .freeze(&templates, &context)?;
        if output.is_stream() {
            return Ok(destination::write_to_stream(&object.bytes, stream)?);
        }
        let name = output.file.as_ref().unwrap_or(&object.name);
        let path = self.dialect.output_path(name, &self.shell)?;
        Ok(destination::write_object(
            &object.bytes,
            name,
            &path,
            output,
        )?)
    }
}
