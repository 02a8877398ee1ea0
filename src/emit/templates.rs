//! The template engine, set up alike for every format.

use std::io::Write;
use std::path::PathBuf;

use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, Error, ErrorKind, UndefinedBehavior, Value};

use super::Format;
use crate::diagnostic::{Diagnostic, Location, Problem, Result};
use crate::host::encoding::CodePage;

const BUILT_IN: [(&str, &str); 7] = [
    ("mo.j2", include_str!("../../templates/mo.j2")),
    ("compdb.j2", include_str!("../../templates/compdb.j2")),
    ("dot.j2", include_str!("../../templates/dot.j2")),
    ("json.j2", include_str!("../../templates/json.j2")),
    ("ninja.j2", include_str!("../../templates/ninja.j2")),
    ("make.j2", include_str!("../../templates/make.j2")),
    ("report.txt.j2", include_str!("../../templates/report.txt.j2")),
];

/// Tags take their line with them, and a misspelled variable is an error.
pub fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .lstrip_blocks(true)
        .keep_trailing_newline(true)
        .build();
    environment.set_syntax(syntax.expect("the default delimiters are valid"));
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment
}

/// The built-in templates, and the user's in place of those with the same names.
pub struct Templates(Environment<'static>);

impl Templates {
    pub fn new(directory: Option<PathBuf>) -> Self {
        let mut environment = environment();
        super::context::add_filters(&mut environment);
        environment.set_loader(move |name| {
            let own = directory.as_ref().map(|directory| directory.join(name));
            if let Some(path) = own.filter(|path| path.exists()) {
                let unreadable =
                    |error| Error::new(ErrorKind::InvalidOperation, format!("{error}"));
                let text = CodePage::default().decode(std::fs::read(path).map_err(unreadable)?);
                return Ok(Some(text.replace("\r\n", "\n")));
            }
            Ok(BUILT_IN
                .iter()
                .find(|(known, _)| *known == name)
                .map(|(_, text)| (*text).to_owned()))
        });
        Self(environment)
    }

    /// The name of the template for `--emit format`, which must exist and compile.
    pub fn of_format(&self, format: &str) -> Result<String> {
        let name = format!("{format}.j2");
        let is_plain =
            !format.is_empty() && format != "report.txt" && !format.contains(['/', '\\']);
        match is_plain.then(|| self.0.get_template(&name)) {
            Some(Ok(_)) => Ok(name),
            Some(Err(error)) if error.kind() != ErrorKind::TemplateNotFound => {
                Err(diagnostic(&error))
            }
            _ => Err(Problem::InvalidLongOption(format!(
                "unknown format '{format}'; --emit takes {}, mo, or NAME for a NAME.j2 in --templates",
                Format::BUILT_IN.map(Format::name).join(", ")
            ))
            .into()),
        }
    }

    pub fn render(&self, name: &str, variables: Value, out: &mut dyn Write) -> Result<()> {
        let template = self.0.get_template(name).map_err(|error| diagnostic(&error))?;
        template.render_captured_to(variables, out).map(drop).map_err(|error| diagnostic(&error))
    }
}

fn diagnostic(error: &Error) -> Diagnostic {
    let cause = std::error::Error::source(error).map(ToString::to_string);
    let detail = cause.or(error.detail().map(str::to_owned)).map(|detail| format!(": {detail}"));
    let problem = Problem::Translation(format!("{}{}", error.kind(), detail.unwrap_or_default()));
    match error.name().zip(error.line()).filter(|_| error.kind() != ErrorKind::WriteFailure) {
        Some((file, line)) => Diagnostic::from(problem).at(Location {
            file: file.to_owned(),
            line: u32::try_from(line).unwrap_or(u32::MAX),
            ..Location::default()
        }),
        None => problem.into(),
    }
}
