//! `--verify`: turns the command line into the runs that are compared.

use std::path::Path;

use super::long_options::LongOptions;
use crate::diagnostic::{Console, Diagnostic, Problem, Result};
use crate::dialect::{Arguments, Dialect, Words};
use crate::emit::{Format, Templates};
use crate::host::Environment;
use crate::session::{Settings, Variation};
use crate::verify::{self, Route};

/// The options that a direct build in the copy must not get.
const WITHHELD: [&str; 10] = [
    "verify",
    "verify-root",
    "directory",
    "emit",
    "templates",
    "strict",
    "force",
    "detach",
    "prune",
    "observe",
];

/// The run that a command line with `--verify` describes.
pub struct Run<'a> {
    pub dialect: &'static dyn Dialect,
    pub words: &'a [String],
    pub arguments: &'a Arguments,
    pub long: &'a LongOptions,
}

impl Run<'_> {
    /// Returns the exit code: 1 if anything differs.
    pub fn verify(
        &self,
        directory: &Path,
        environment: Environment,
        console: &dyn Console,
    ) -> Result<u8> {
        let mut request = self.request(directory, environment)?;
        // A translation of the copy would be made from other sources than the tree itself.
        if let Some(variable) = request.repetition.viewpath {
            return Err(crate::dialect::unfit_for_verify(&format!(
                "a viewpath, since a copy of the tree is in no view: unset {variable}"
            )));
        }
        request.routes = self.routes(directory)?;
        let all_agree = verify::verify(&request, console)?;
        Ok(u8::from(!all_agree))
    }

    /// What a direct build in a copy of the tree needs.
    pub fn request<'r>(
        &'r self,
        directory: &'r Path,
        mut environment: Environment,
    ) -> Result<verify::Request<'r>> {
        // The dialect judges the environment that a build would have.
        let settings = Settings::load(directory, &mut environment)?;
        settings.set_variables(&mut environment)?;
        let mut makefiles: Vec<_> = self
            .arguments
            .makefiles
            .iter()
            .map(String::as_str)
            .collect();
        if makefiles.is_empty() {
            makefiles.extend(self.dialect.default_makefiles());
        }
        let words = Words::new(self.words).without(&WITHHELD);
        Ok(verify::Request {
            repetition: self
                .dialect
                .repetition(self.arguments, directory, &environment)?,
            directory,
            root: self
                .long
                .verify_root
                .as_ref()
                .map(|root| directory.join(root)),
            makefiles,
            variation: Variation::new(self.long.vary.clone(), &words)?,
            is_observed: self.long.observe,
            catalog: settings.catalog(),
            words,
            routes: Vec::new(),
        })
    }

    /// The route of `--emit`, or else one for each built-in format that a build tool runs as it is.
    fn routes(&self, directory: &Path) -> Result<Vec<Route>> {
        let mut options = vec!["--force".to_owned()];
        if self.long.strict {
            options.push("--strict".to_owned());
        }
        if self.long.detach {
            options.push("--detach".to_owned());
        }
        if self.long.prune {
            options.push("--prune".to_owned());
        }
        if self.long.observe {
            options.push("--observe".to_owned());
        }
        let own_templates = self
            .long
            .templates
            .as_ref()
            .map(|templates| directory.join(templates));
        if let Some(path) = &own_templates {
            options.push(format!("--templates={}", path.display()));
        }
        let templates = Templates::new(own_templates);
        let route = |name: &str| {
            let format = match name {
                super::long_options::FROZEN_OBJECT => None,
                _ => Some(templates.format(name)?),
            };
            format
                .and_then(|format| Route::new(format, &options))
                .ok_or_else(|| unknown_route(name))
        };
        if let Some(name) = &self.long.emit {
            return Ok(vec![route(name)?]);
        }
        let names = built_in_names(Format::builds);
        names.iter().map(|name| route(name)).collect()
    }
}

fn unknown_route(name: &str) -> Diagnostic {
    let building = built_in_names(Format::builds).join(" or ");
    let listing = built_in_names(Format::lists_targets).join(" or ");
    let message =
        format!("--verify builds with {building}, not {name}; it also checks --emit {listing}");
    Problem::InvalidLongOption(message).into()
}

fn built_in_names(is_wanted: fn(&Format) -> bool) -> Vec<String> {
    let formats = Format::built_in().filter(is_wanted);
    let routes = formats.filter_map(|format| Route::new(format, &[]));
    routes
        .map(|route| route.format().name().to_owned())
        .collect()
}
