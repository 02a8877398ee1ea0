//! Finds and renders the templates that users may replace: the formats, the report and a frozen
//! object's header.

use std::io::Write;
use std::path::PathBuf;

use minijinja::{Environment, Error, ErrorKind, Value};

use super::format::{self, Format};
use crate::diagnostic::{Diagnostic, Location, Problem, Result};
use crate::host::encoding::CodePage;
use crate::shell::template::environment;

/// The templates that are no formats.
const OTHERS: [(&str, &str); 6] = [
    (
        "cmake-choices.j2",
        include_str!("../../templates/cmake-choices.j2"),
    ),
    (
        "cmake-presets.j2",
        include_str!("../../templates/cmake-presets.j2"),
    ),
    (
        "cmake-toolchain.j2",
        include_str!("../../templates/cmake-toolchain.j2"),
    ),
    (
        "make-choices.j2",
        include_str!("../../templates/make-choices.j2"),
    ),
    ("mo.j2", include_str!("../../templates/mo.j2")),
    (
        "report.txt.j2",
        include_str!("../../templates/report.txt.j2"),
    ),
];

/// The built-in templates, and the user's in place of those with the same names.
pub struct Templates(Environment<'static>);

impl Templates {
    pub fn new(directory: Option<PathBuf>) -> Self {
        let mut environment = environment();
        super::filters::add_to(&mut environment);
        environment.set_loader(move |name| {
            let own = directory.as_ref().map(|directory| directory.join(name));
            if let Some(path) = own.filter(|path| path.exists()) {
                let unreadable =
                    |error| Error::new(ErrorKind::InvalidOperation, format!("{error}"));
                let text = CodePage::default().decode(std::fs::read(path).map_err(unreadable)?);
                return Ok(Some(text.replace("\r\n", "\n")));
            }
            Ok(built_in(name).map(str::to_owned))
        });
        Self(environment)
    }

    /// The format of `--emit name`, whose template must exist and compile.
    pub fn format(&self, name: &str) -> Result<Format> {
        let unknown = || {
            let known = format::BUILT_IN.map(|(name, _)| name).join(", ");
            Problem::InvalidLongOption(format!(
                "unknown format '{name}'; --emit takes {known}, mo, or NAME for a NAME.j2 in --templates"
            ))
        };
        let is_other = |file: &str| file != "mo.j2" && file.strip_suffix(".j2") == Some(name);
        if name.is_empty()
            || OTHERS.iter().any(|(file, _)| is_other(file))
            || name.contains(['/', '\\'])
        {
            return Err(unknown().into());
        }
        match self.0.get_template(&format!("{name}.j2")) {
            Ok(template) => Format::new(name, template.source()),
            Err(error) if error.kind() == ErrorKind::TemplateNotFound => Err(unknown().into()),
            Err(error) => Err(diagnostic(&error)),
        }
    }

    pub fn render(&self, name: &str, variables: Value, out: &mut dyn Write) -> Result<()> {
        let template = self
            .0
            .get_template(name)
            .map_err(|error| diagnostic(&error))?;
        template
            .render_captured_to(variables, out)
            .map(drop)
            .map_err(|error| diagnostic(&error))
    }
}

fn built_in(file: &str) -> Option<&'static str> {
    match OTHERS.iter().find(|(name, _)| *name == file) {
        Some(&(_, source)) => Some(source),
        None => format::built_in_source(file.strip_suffix(".j2")?),
    }
}

fn diagnostic(error: &Error) -> Diagnostic {
    let cause = std::error::Error::source(error).map(ToString::to_string);
    let text = match cause.as_deref().or(error.detail()) {
        Some(detail) => format!("{}: {detail}", error.kind()),
        None => error.kind().to_string(),
    };
    let diagnostic = Diagnostic::from(Problem::Translation(text));
    // A full disk is not the fault of the line that was being written.
    if error.kind() == ErrorKind::WriteFailure {
        return diagnostic;
    }
    let (Some(file), Some(line)) = (error.name(), error.line()) else {
        return diagnostic;
    };
    diagnostic.at(Location {
        file: file.to_owned(),
        line: u32::try_from(line).unwrap_or(u32::MAX),
        ..Location::default()
    })
}
