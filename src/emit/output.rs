//! Puts a translation and its support files on the disk, whole or not at all.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::Arc;

use minijinja::Value;

use super::choices::{Choices, Combination, SharedSupport, merged_text};
use super::clock_skew::{ClockSkew, has_future_input};
use super::declaration::{Encoding, Mark};
use super::graph::Graph;
use super::heading::{DETACHED_COMMAND, DETACHED_MARK, TEXT_MARK};
use super::{Format, Templates, companions, context, leftovers, names, project, support_directory};
use crate::diagnostic::{Problem, Result};
use crate::host::output::{is_replaceable, make_script_executable, write_whole};
use crate::host::raw_name;

const BLANK_MARK: &str = " \t \t";

/// How many bytes at the start of a file are searched for the mark.
const MARK_REACH: u64 = 1024;

/// Whether `path` is a file with `mark` near its start.
pub(super) fn has_mark(path: &Path, mark: &str) -> bool {
    let mut start = Vec::new();
    let read = |file: File| file.take(MARK_REACH).read_to_end(&mut start);
    path.is_file()
        && File::open(path).and_then(read).is_ok()
        && String::from_utf8_lossy(&start).contains(mark)
}

/// Where and how a graph is written.
pub struct Output<'a> {
    pub format: &'a Format,
    pub templates: &'a Templates,
    /// The build directory.
    pub directory: &'a Path,
    /// Whether to replace a file that nmake did not generate.
    pub force: bool,
}

impl Output<'_> {
    /// Refuses to go on if `file`, or one that is always written beside it, is the user's own.
    pub fn check(&self, file: &str) -> Result<()> {
        self.check_one(file)?;
        let companions = companions::files(self.format, file, false);
        companions.iter().try_for_each(|(it, _)| self.check_one(it))
    }

    fn check_one(&self, file: &str) -> Result<()> {
        let is_ours = |start: &[u8]| match self.format.mark() {
            Mark::Blanks => start.starts_with(BLANK_MARK.as_bytes()),
            Mark::Text => {
                let start = String::from_utf8_lossy(start);
                start.contains(TEXT_MARK) && !start.contains(DETACHED_COMMAND)
            }
        };
        if self.force || is_replaceable(&self.directory.join(file), MARK_REACH, is_ours) {
            return Ok(());
        }
        if has_mark(&self.directory.join(file), DETACHED_COMMAND) {
            let text =
                format!("'{file}' is detached, and so is your own; pass --force to overwrite it");
            return Err(Problem::Translation(text).into());
        }
        Err(Problem::ForeignOutput(file.to_owned()).into())
    }

    /// Refuses a name that the format cannot hold, in the graph or in one nested in it.
    pub fn check_names(&self, graph: &Graph) -> Result<()> {
        names::check(graph, self.format, self.directory)?;
        graph.nested.iter().try_for_each(|it| self.check_names(it))
    }

    /// Writes the graph to `stream`, or else to its own file.
    pub fn write(&self, graph: &Arc<Graph>, stream: Option<&mut dyn Write>) -> Result<()> {
        self.check_names(graph)?;
        let companions = self.companions(&[(graph, None)], stream.is_some())?;
        self.write_file(graph, stream, |out| {
            self.render(&self.format.template(), self.variables(graph), out)?;
            // The support files come last, so that a faulty template changes nothing.
            for (file, content) in graph.support.iter().chain(&companions) {
                self.write_support(file, content)?;
            }
            for nested in &graph.nested {
                self.write(nested, None)?;
            }
            Ok(())
        })
    }

    /// Writes the graph of each combination into one text, under the format's conditionals.
    pub fn write_choices(
        &self,
        mut graphs: Vec<Graph>,
        choices: &Choices,
        stream: Option<&mut dyn Write>,
    ) -> Result<()> {
        let mut projects: Vec<_> = graphs
            .iter()
            .filter_map(|it| it.project.as_deref().cloned())
            .collect();
        project::divide_lists(&mut projects);
        for (graph, project) in graphs.iter_mut().zip(projects) {
            graph.project = Some(Arc::new(project));
        }
        let (Some(first), Some(template)) = (graphs.first(), self.format.conditionals()) else {
            return Ok(());
        };
        let first = first.clone();
        let choices_of: Vec<_> = graphs
            .iter()
            .zip(choices.combinations().map(Some))
            .collect();
        let companions = self.companions(&choices_of, stream.is_some())?;
        let mut support = SharedSupport::new(&support_directory(&first.output));
        let mut texts = Vec::new();
        for (combination, mut graph) in choices.combinations().zip(graphs) {
            names::check(&graph, self.format, self.directory)?;
            graph.varied = choices.names();
            let graph = Arc::new(graph);
            let mut text = Vec::new();
            self.templates
                .render(&self.format.template(), self.variables(&graph), &mut text)?;
            texts.push(support.add(
                combination,
                &graph.support,
                &String::from_utf8_lossy(&text),
            )?);
        }
        let variables = merged_text(&texts, choices, self.format)?;
        self.write_file(&first, stream, |out| {
            self.render(template, variables, out)?;
            for (file, content) in support.into_files().chain(companions) {
                self.write_support(&file, &content)?;
            }
            Ok(())
        })
    }

    /// Lets `write` fill `stream`, or else the graph's file, which is replaced only if that succeeds.
    fn write_file(
        &self,
        graph: &Graph,
        stream: Option<&mut dyn Write>,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if let Some(stream) = stream {
            return write(stream);
        }
        let file = &graph.output;
        let path = self.directory.join(file);
        let skew = ClockSkew::of(graph, self.directory);
        let mut rendered = Ok(());
        let written = write_whole(&path, |out| {
            rendered = write(out);
            rendered.clone().map_err(io::Error::other)
        });
        rendered?;
        if let Some(skew) = skew {
            skew.keep_time_if_unchanged();
        }
        if graph.is_detached && self.format.builds() && written.is_ok() {
            leftovers::remove(graph, self.directory);
        }
        written
            .and_then(|()| make_script_executable(&path))
            .map_err(|error| Problem::CannotWrite(file.to_owned(), error.to_string()).into())
    }

    /// The name and text of each file that goes beside the translation. A stream has none.
    fn companions(
        &self,
        graphs: &[(&Graph, Option<Combination<'_>>)],
        is_stream: bool,
    ) -> Result<Vec<(String, String)>> {
        if is_stream || self.format.companions().is_empty() {
            return Ok(Vec::new());
        }
        let mark = self.mark(graphs[0].0);
        let files = companions::render(graphs, self.format, self.templates, mark, self.directory)?;
        files
            .iter()
            .try_for_each(|(file, _)| self.check_one(file))?;
        Ok(files)
    }

    fn mark(&self, graph: &Graph) -> &'static str {
        match self.format.mark() {
            Mark::Text if graph.is_detached => DETACHED_MARK,
            Mark::Text => TEXT_MARK,
            Mark::Blanks => BLANK_MARK,
        }
    }

    fn variables(&self, graph: &Arc<Graph>) -> Value {
        let mark = self.mark(graph);
        minijinja::context! {
            clock_is_skewed => has_future_input(graph, self.directory),
            ..context::variables(graph, self.format, mark)
        }
    }

    fn render(&self, template: &str, variables: Value, out: &mut dyn Write) -> Result<()> {
        match self.format.encoding() {
            Encoding::Utf8 => self.templates.render(template, variables, out),
            Encoding::Bytes => {
                self.templates
                    .render(template, variables, &mut raw_name::Encoder(out))
            }
        }
    }

    fn write_support(&self, file: &str, content: &str) -> Result<()> {
        let path = self.directory.join(file);
        let content = raw_name::encode(content);
        if std::fs::read(&path).is_ok_and(|old| old == *content) {
            return Ok(());
        }
        std::fs::create_dir_all(path.parent().unwrap_or(self.directory))
            .and_then(|()| write_whole(&path, |out| out.write_all(&content)))
            .and_then(|()| make_script_executable(&path))
            .map_err(|error| Problem::CannotWrite(file.to_owned(), error.to_string()).into())
    }
}
