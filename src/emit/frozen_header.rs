//! The part of a frozen object that people read.

use minijinja::{Value, context};

use super::Templates;
use crate::diagnostic::Result;
use crate::frozen::{FORMAT, Manifest};
use crate::ir::journal::{Entry, Journal, Provider};

/// The lines that follow the object's first.
pub fn frozen_header(
    templates: &Templates,
    manifest: &Manifest,
    journal: &Journal,
) -> Result<String> {
    let given_by = |wanted| {
        journal.entries.iter().filter_map(move |entry| match entry {
            Entry::Value { provider, name, value: Some(value) } if *provider == wanted => {
                Some((name.trim_start_matches('='), value))
            }
            _ => None,
        })
    };
    let variables = context! {
        version => env!("CARGO_PKG_VERSION"),
        format => FORMAT,
        dialect => manifest.dialect.as_str(),
        sources => manifest.files.iter().map(|file| file.name.as_str()).collect::<Value>(),
        macros => given_by(Provider::Argument).map(|(name, value)| context! { name, value }).collect::<Value>(),
        variables => given_by(Provider::Environment).map(|(name, _)| name).collect::<Value>(),
    };
    let mut text = Vec::new();
    templates.render("mo.j2", variables, &mut text)?;
    Ok(String::from_utf8_lossy(&text).into_owned())
}
