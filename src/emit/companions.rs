//! The files that a format writes beside its own, such as CMake's presets.

use std::path::Path;

use minijinja::value::Serde;
use minijinja::{Value, context};

use super::choices::{Combination, switch_variables};
use super::graph::Graph;
use super::{Format, Templates};
use crate::diagnostic::Result;
use crate::host::name;

/// The name of each, from the build directory, with its template. Those of a toolchain are among
/// them only if there is one.
pub fn files<'f>(format: &'f Format, output: &str, has_toolchain: bool) -> Vec<(String, &'f str)> {
    let directory = name::split_file(output).0;
    let companions = format.companions().iter();
    let wanted = companions.filter(|it| has_toolchain || !it.for_toolchain);
    wanted
        .map(|it| ([directory, it.file.as_str()].concat(), it.template.as_str()))
        .collect()
}

/// The name and text of each. `graphs` has one graph, or else one for each choice of `--vary`.
pub fn render(
    graphs: &[(&Graph, Option<Combination<'_>>)],
    format: &Format,
    templates: &Templates,
    mark: &str,
    directory: &Path,
) -> Result<Vec<(String, String)>> {
    let Some(&(first, _)) = graphs.first() else {
        return Ok(Vec::new());
    };
    let home = name::split_file(&first.output).0;
    let builds = build_directory(&directory.join(home));
    let mut presets = Vec::new();
    for &(graph, combination) in graphs {
        let name = combination.map_or("default".to_owned(), Combination::label);
        let is_default = combination.is_none_or(Combination::is_default);
        presets.push(context! {
            directory => if is_default { builds.to_owned() } else { format!("{builds}-{name}") },
            name,
            switches => combination.map(switch_variables).unwrap_or_default(),
            project => Serde(&graph.project),
        });
    }
    let toolchain = first.toolchain.as_ref();
    let variables = context! {
        mark,
        presets => Value::from(presets),
        adapters => toolchain.map(|it| it.adapters.strip_prefix(home).unwrap_or(&it.adapters)),
        arch => toolchain.map(|it| it.arch),
        runner => toolchain.map(|it| it.runner.clone()),
    };
    let mut rendered = Vec::new();
    for (file, template) in files(format, &first.output, toolchain.is_some()) {
        let mut text = Vec::new();
        templates.render(template, variables.clone(), &mut text)?;
        rendered.push((file, String::from_utf8_lossy(&text).into_owned()));
    }
    Ok(rendered)
}

/// `build`, unless the project keeps files of its own under that name.
fn build_directory(home: &Path) -> &'static str {
    let usual = home.join("build");
    if usual.exists() && !usual.join("CMakeCache.txt").exists() {
        "cmake-build"
    } else {
        "build"
    }
}
