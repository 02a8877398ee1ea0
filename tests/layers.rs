//! The rules of docs/internals/architecture.md that the compiler cannot check: imports point one
//! way, and only `dialect/` and `cli/` name a dialect.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

/// The modules of `src/`, from the top. Each may import only those in later rows.
const LAYERS: &[&[&str]] = &[
    &["main", "lib"],
    &["api", "cli", "fuzzing"],
    &["verify"],
    &["session"],
    &["dialect"],
    &["lower", "frozen", "toolchain"],
    // The executor and the graph builder lie below the tables, and so can see only actions.
    &["ir"],
    &["emit", "exec", "journal"],
    &["access"],
    &["shell"],
    &["action"],
    &["host"],
    &["diagnostic"],
];

/// The directories of `src/dialect/` that each hold one dialect.
const DIALECTS: [&str; 3] = ["ms", "omake", "att"];

static TEST_MODULE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m)^#\[cfg\((all\()?test\b.*\r?\n(pub )?mod \w+ \{").unwrap());
static COMMENT: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"(?m)^ *//.*$").unwrap());
/// A path from the crate's root, or a chain of `super`, and the name or list that follows.
static PATH: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\b(crate::|(?:super::)+)(\w+|\{[^;]*)").unwrap());
/// NMAKE is not among these: it is the product's own name, and its error lines' first word.
static DIALECT_NAME: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"(?i-u)(\b|_)omake|at&t|lucent|(\b|_)att(\b|_)|\bms::|::ms\b|"ms""#).unwrap()
});
static DIALECT_MODULE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?-u)\b(ms|omake|att)::|dialect::(ms|omake|att)\b").unwrap());

/// A source file, without its tests.
struct Source {
    /// The module path, from the crate's root.
    module: Vec<String>,
    text: String,
}

impl Source {
    fn new(path: &str, text: &str) -> Self {
        let path = path.trim_end_matches(".rs").trim_end_matches("/mod");
        let end = TEST_MODULE
            .find(text)
            .map_or(text.len(), |found| found.start());
        Self {
            module: path.split('/').map(str::to_owned).collect(),
            text: text[..end].to_owned(),
        }
    }

    fn name(&self) -> String {
        self.module.join("::")
    }

    /// The top-level modules that it names, outside comments.
    fn imports(&self) -> Vec<String> {
        let code = COMMENT.replace_all(&self.text, "");
        let to_root = "super::".repeat(self.module.len());
        let mut imports = Vec::new();
        for found in PATH.captures_iter(&code) {
            if found[1] != *"crate::" && found[1] != to_root {
                continue;
            }
            for path in found[2].trim_start_matches('{').split(',') {
                let first = path.trim().split([':', '}']).next().unwrap_or_default();
                if layer_of(first).is_some() {
                    imports.push(first.to_owned());
                }
            }
        }
        imports
    }

    fn upward_imports(&self) -> Vec<String> {
        let own = &self.module[0];
        let Some(layer) = layer_of(own) else {
            return vec![format!("{own} is in no layer")];
        };
        let mut imports = self.imports();
        imports.retain(|other| other != own && layer_of(other) <= Some(layer));
        imports
            .iter()
            .map(|other| format!("{} imports {other}", self.name()))
            .collect()
    }

    /// The lines that name a dialect which this module may not know.
    fn dialect_names(&self) -> Vec<String> {
        let module: Vec<_> = self.module.iter().map(String::as_str).collect();
        let is_fault = |line: &&str| match module[..] {
            // The fuzz targets are one for each dialect, and the registry lists them.
            ["cli" | "fuzzing", ..] | ["dialect"] => false,
            ["dialect", own, ..] if DIALECTS.contains(&own) => DIALECT_MODULE
                .find_iter(line)
                .any(|found| !found.as_str().contains(own)),
            _ => DIALECT_NAME.is_match(line),
        };
        let lines = self.text.lines().filter(is_fault);
        lines
            .map(|line| format!("{}: {}", self.name(), line.trim()))
            .collect()
    }
}

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut pending: Vec<PathBuf> = vec![root.clone()];
    let mut sources = Vec::new();
    while let Some(path) = pending.pop() {
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let name = path
                .strip_prefix(&root)
                .unwrap()
                .to_string_lossy()
                .replace('\\', "/");
            sources.push(Source::new(&name, &fs::read_to_string(&path).unwrap()));
        }
    }
    assert!(sources.len() > 100, "the sources were not found");
    sources
}

#[test]
fn imports_point_one_way() {
    let faults: Vec<_> = sources().iter().flat_map(Source::upward_imports).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn only_the_dialects_and_the_command_line_name_a_dialect() {
    let faults: Vec<_> = sources().iter().flat_map(Source::dialect_names).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_way_to_break_the_rules_is_seen() {
    for (path, text) in [
        ("exec/job.rs", "use crate::ir::Makefile;"),
        ("exec/job.rs", "use crate::{host::name, lower};"),
        ("exec/job.rs", "fn f() { super::super::dialect::all() }"),
        ("exec/mod.rs", "use super::emit::Format;"),
        ("new.rs", ""),
    ] {
        assert_eq!(Source::new(path, text).upward_imports().len(), 1, "{text}");
    }
    for (path, text) in [
        ("lower/walk.rs", "// As omake does."),
        ("session/mod.rs", r#"if name == "att" {"#),
        (
            "dialect/tables/adapter.rs",
            "use crate::dialect::ms::VERSION;",
        ),
        ("dialect/omake/reader.rs", "use super::super::att::edit;"),
    ] {
        assert_eq!(Source::new(path, text).dialect_names().len(), 1, "{text}");
    }
}
