//! What a session does for `--emit --vary`: it translates once for each combination.

use std::io::Write;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::destination::Destination;
use super::{Session, Variation};
use crate::diagnostic::{Diagnostic, Problem, Result};
use crate::dialect::{Arguments, Context, Halt, MayHalt, Purpose, Translation};
use crate::emit::choices::{Combination, share_regeneration, shared_output};
use crate::emit::report::Report;

impl Session {
    /// Writes one file with conditionals if the format has them, and else a file for each
    /// combination. Shows one report on them all.
    pub(super) fn emit_choices(
        &self,
        variation: &Variation,
        goals: &[String],
        destination: &Destination<'_>,
        context: &Context<'_>,
        stream: &mut dyn Write,
    ) -> MayHalt<()> {
        let choices = variation.choices();
        if self.arguments.reads_standard_input() {
            return Err(refusal("cannot read standard input more than once").into());
        }
        let files = files_of(variation, destination)?;
        let mut translations = Vec::new();
        // The default comes last, so that what its [commands] write is what stays.
        for (combination, file) in choices.combinations().rev().zip(files.iter().rev()) {
            let planned =
                self.plan_choice(variation, combination, goals, destination, file, context);
            translations.push(planned.map_err(|halt| naming(combination, halt, context))?);
        }
        let is_quiet = translations.iter().any(|it| it.is_quiet);
        let mut graphs = Vec::new();
        let mut report = Report::default();
        for translation in translations.into_iter().rev() {
            graphs.push(translation.graph);
            report.append(translation.report);
        }
        share_regeneration(&mut graphs);
        report.omit_macros(&choices.names());
        destination.enforce_strictness(&report, context.frontend)?;

        let mut lines = Vec::new();
        if let Some(name) = shared_output(&graphs, destination.format()) {
            lines.push(format!(
                "Clean before you switch: a new choice alone does not remake '{name}'.\n"
            ));
        }
        if destination.format().has_conditionals() {
            destination.write_choices(graphs, choices, stream)?;
        } else {
            for graph in &graphs {
                destination.check_names(graph)?;
            }
            for (combination, graph) in choices.combinations().zip(graphs) {
                lines.push(format!("{} is for {combination}.\n", graph.output));
                destination.write(&Arc::new(graph), stream)?;
            }
        }
        if !is_quiet {
            lines.insert(0, destination.render(&report, self.options.explain)?);
            context.frontend.print_aside(&lines.concat());
        }
        Ok(())
    }

    fn plan_choice(
        &self,
        variation: &Variation,
        combination: Combination<'_>,
        goals: &[String],
        destination: &Destination<'_>,
        file: &str,
        context: &Context<'_>,
    ) -> MayHalt<Translation> {
        let mut shell = self.shell.clone();
        variation.clear(&mut shell.environment);
        // The last plan took the disk for still, but a reading's [commands] change it.
        shell.config.files.allow_writes();
        let words = variation.words(combination);
        let arguments = &Arguments {
            flags: self.arguments.flags,
            ..self.dialect.parse(&words, &shell.environment)?
        };
        let context = &Context {
            arguments,
            shell: &shell,
            ..*context
        };
        let loaded = self.dialect.read(Purpose::Translate, context)?;
        self.plan(loaded, goals, destination, file, context)
    }
}

/// The file of each combination. Refuses any that cannot be written.
fn files_of(variation: &Variation, destination: &Destination<'_>) -> Result<Vec<String>> {
    let combinations = variation.choices().combinations();
    if destination.format().has_conditionals() {
        destination.check()?;
        return Ok(combinations
            .map(|_| destination.file().to_owned())
            .collect());
    }
    if destination.is_stream() {
        let format = destination.format().name();
        return Err(refusal(&format!(
            "writes a {format} file for each choice, and so not to standard output: \
             name the default's with --output"
        )));
    }
    let mut files = Vec::new();
    let mut owners = FxHashMap::default();
    for combination in combinations {
        let file = combination.file_name(destination.file());
        // The disk may ignore case.
        if let Some(other) = owners.insert(file.to_lowercase(), combination) {
            return Err(refusal(&format!(
                "would write '{file}' both for {other} and for {combination}"
            )));
        }
        destination.check_file(&file)?;
        files.push(file);
    }
    Ok(files)
}

fn refusal(text: &str) -> Diagnostic {
    Problem::InvalidLongOption(format!("--vary {text}")).into()
}

/// Adds to a failure the combination that it is in.
fn naming(combination: Combination<'_>, halt: Halt, context: &Context<'_>) -> Halt {
    let text = format!("this is with {combination}, a choice of --vary");
    match halt {
        Halt::Error(error) => Halt::Error(error.caused_by(text)),
        Halt::Exit(code) => {
            context.frontend.print_aside(&format!("{text}\n"));
            Halt::Exit(code)
        }
    }
}
