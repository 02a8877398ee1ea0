//! The order in which a bare `:MAKE:` visits directories.
//!
//! ```text
//! app/Makefile:      :PACKAGE: base
//!                    app :: app.c -lnet
//! libnet/Makefile:   net :LIBRARY: net.c -lbase
//! zbase/Makefile:    base :LIBRARY: base.c
//! ```
//!
//! These are made as `zbase`, `libnet`, `app`. The makefiles are parsed but not obeyed, since one
//! may need files that another is yet to install.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::binder::Binder;
use super::error::EvalResult;
use super::expander::Host;
use super::lines;
use super::syntax::{self, Assertion, Kind, Statement};
use super::words::{unquote, words};
use crate::diagnostic::Origin;

/// AT&T's trees keep the tools that all other directories run in one of this name.
const TOOLS: &str = "INIT";

/// What one makefile makes and uses: libraries and packages by their bare names, and files of
/// operators as `NAME.mk`.
#[derive(Default)]
struct Summary {
    provided: BTreeSet<String>,
    needed: BTreeSet<String>,
    /// The names after `-l`, for which no plugin's directory stands.
    linked: BTreeSet<String>,
    is_plugin: bool,
    /// The unexpanded values of its variables, for names such as `$(ID)`.
    variables: Vec<(String, String)>,
    /// Whether it has a bare `:MAKE:`.
    recurses: bool,
}

impl Summary {
    fn add(&mut self, statements: &[Statement]) {
        for statement in statements {
            match &statement.kind {
                Kind::If(branches) => branches.iter().for_each(|branch| self.add(&branch.body)),
                Kind::For(_, body) | Kind::While(_, body) => self.add(body),
                Kind::Assignment { name, value, .. } => {
                    let value = self.substituted(value);
                    self.add_libraries(&value);
                    if !value.contains([' ', '\t']) {
                        self.variables.push((format!("$({name})"), value));
                    }
                }
                Kind::Assertion {
                    targets,
                    operator,
                    prerequisites,
                    ..
                } => {
                    let left = self.substituted(targets);
                    let right = self.substituted(prerequisites);
                    self.add_libraries(&right);
                    if let Assertion::Operator(operator) = operator {
                        self.add_operator(operator, &left, &right);
                    }
                }
                _ => {}
            }
        }
    }

    fn add_operator(&mut self, operator: &str, left: &str, right: &str) {
        self.needed
            .insert(format!("{}.mk", operator.trim_matches(':')));
        match operator {
            // A plugin is loaded, and never linked by its name. It uses its host's headers.
            ":LIBRARY:" if left.contains("plugin=") => {
                let hosts = words(left).filter_map(|word| word.strip_prefix("plugin="));
                self.needed.extend(hosts.map(str::to_owned));
                self.is_plugin = true;
            }
            ":MAKE:" => self.recurses |= left.is_empty() && right.is_empty(),
            ":LIBRARY:" | ":REQUIRE:" => {
                self.provided.extend(words(left).next().map(str::to_owned));
            }
            ":PACKAGE:" => {
                let names = words(right).filter_map(|word| word.split([':', '$']).next());
                self.needed.extend(names.map(str::to_owned));
            }
            "::" => self.provided.extend(words(left).filter_map(library_name)),
            ":INSTALL:" | ":INSTALLDIR:" => {
                let files = words(right).filter(|word| word.strip_suffix(".mk").is_some());
                self.provided.extend(files.map(str::to_owned));
            }
            _ => {}
        }
    }

    /// Finds `-lname` and `+lname`, also within a reference such as `$(NET:+-lnet)`.
    fn add_libraries(&mut self, text: &str) {
        for word in text.split([' ', '\t', ':', '?', ')', '"']) {
            let signed = word.strip_prefix(['-', '+']);
            let name =
                signed.and_then(|rest| rest.trim_start_matches(['-', '+']).strip_prefix('l'));
            let name = name.and_then(|name| name.split('$').next());
            self.linked.extend(name.map(str::to_owned));
        }
    }

    fn substituted(&self, text: &str) -> String {
        let mut text = text.to_owned();
        for (reference, value) in self.variables.iter().rev() {
            // A value with references stays out, so that no text can grow without bound.
            if !value.contains('$') && value.len() <= 64 {
                text = text.replace(reference, value);
            }
        }
        text
    }
}

/// The `x` of `libx.a` or `libx.so`.
fn library_name(file: &str) -> Option<String> {
    let (name, suffix) = file.strip_prefix("lib")?.split_once('.')?;
    (suffix == "a" || suffix.starts_with("so")).then(|| name.to_owned())
}

struct Directory {
    path: String,
    summary: Summary,
}

impl Directory {
    fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }
}

/// The directories, each after those that it needs. Those become its prerequisites too, so that
/// the order holds with several jobs.
pub fn in_build_order(host: &mut impl Host, paths: &str) -> EvalResult<String> {
    let mut directories = Vec::new();
    collect(host, paths, &mut directories)?;
    let needs = needs_of(&directories);
    let mut order = Vec::new();
    let mut seen = FxHashSet::default();
    for index in 0..directories.len() {
        visit(index, &needs, &mut seen, &mut order);
    }
    let atoms = host.atoms_mut();
    for (position, &index) in order.iter().enumerate() {
        // One that comes later closes a cycle.
        let earlier = needs[index]
            .iter()
            .filter(|other| order[..position].contains(other));
        let earlier: Vec<_> = earlier
            .map(|&other| atoms.intern(&directories[other].path))
            .collect();
        let own = atoms.intern(&directories[index].path);
        atoms.add_prerequisites(own, &earlier);
    }
    let paths: Vec<_> = order
        .iter()
        .map(|&index| &*directories[index].path)
        .collect();
    Ok(paths.join(" "))
}

/// Adds the directories. One whose makefile is only a bare `:MAKE:` stands for those below it,
/// since `cmd/x` may need `lib/y` while `lib/z` needs `cmd/w`.
fn collect(host: &mut impl Host, paths: &str, directories: &mut Vec<Directory>) -> EvalResult<()> {
    for path in words(paths).map(unquote) {
        let statements = statements_in(host, path)?;
        let is_target = host
            .atoms()
            .find(path)
            .is_some_and(|id| host.atoms()[id].is_target());
        if only_recurses(&statements) && !is_target {
            let first = directories.len();
            let below = host.value(&format!(".PLACES. {path}/*"))?;
            host.nested(|host| collect(host, &below, directories))?;
            let leaves: Vec<_> = directories[first..]
                .iter()
                .map(|leaf| &*leaf.path)
                .collect();
            host.read_text(
                ":MAKE:",
                &format!("{path} : .SPECIAL .VIRTUAL {}", leaves.join(" ")),
            )?;
            continue;
        }
        let mut summary = Summary::default();
        summary.add(&statements);
        if summary.recurses {
            add_those_below(host, path, &mut summary)?;
        }
        directories.push(Directory {
            path: path.to_owned(),
            summary,
        });
    }
    Ok(())
}

/// A directory that recurses by itself makes and uses all that those below it do.
fn add_those_below(host: &mut impl Host, path: &str, summary: &mut Summary) -> EvalResult<()> {
    let paths = host.value(&format!(".PLACES. {path}/*"))?;
    let mut below = Vec::new();
    host.nested(|host| collect(host, &paths, &mut below))?;
    for directory in below {
        summary.provided.extend(directory.summary.provided);
        summary.needed.extend(directory.summary.needed);
        summary.linked.extend(directory.summary.linked);
    }
    Ok(())
}

/// The statements of the directory's makefile. Its own run reports any fault in them.
fn statements_in(host: &mut impl Host, directory: &str) -> EvalResult<Vec<Statement>> {
    for name in host.colon_list("MAKEFILES")? {
        if let Some(file) = Binder::find_file(host, &format!("{directory}/{name}"))? {
            let text = host.text_files().read(&file.path)?;
            let parsed = lines::without_comments(&text, &file.path)
                .and_then(|text| syntax::parse(&text, &Origin::new(&*file.path, 1), false));
            return Ok(parsed.unwrap_or_default());
        }
    }
    Ok(Vec::new())
}

fn only_recurses(statements: &[Statement]) -> bool {
    let [
        Statement {
            kind:
                Kind::Assertion {
                    targets,
                    operator,
                    prerequisites,
                    ..
                },
            ..
        },
    ] = statements
    else {
        return false;
    };
    *operator == Assertion::Operator(":MAKE:".to_owned())
        && targets.is_empty()
        && prerequisites.is_empty()
}

/// For each directory, the indexes of those that it needs.
fn needs_of(directories: &[Directory]) -> Vec<BTreeSet<usize>> {
    // A directory also stands for a package of its name, unless another makes such a library.
    let mut providers = FxHashMap::default();
    for (index, directory) in directories.iter().enumerate() {
        providers.insert(directory.name(), index);
    }
    for (index, directory) in directories.iter().enumerate() {
        providers.extend(
            directory
                .summary
                .provided
                .iter()
                .map(|name| (&**name, index)),
        );
    }
    let needs = directories.iter().enumerate().map(|(index, directory)| {
        let names = directory
            .summary
            .needed
            .iter()
            .map(String::as_str)
            .chain([TOOLS]);
        let found = names.filter_map(|name| providers.get(name).copied());
        let libraries = directory.summary.linked.iter().filter_map(|name| {
            let other = *providers.get(name.as_str())?;
            let summary = &directories[other].summary;
            (!summary.is_plugin || summary.provided.contains(name)).then_some(other)
        });
        found
            .chain(libraries)
            .filter(|&other| other != index && directory.name() != TOOLS)
            .collect()
    });
    needs.collect()
}

fn visit(
    index: usize,
    needs: &[BTreeSet<usize>],
    seen: &mut FxHashSet<usize>,
    order: &mut Vec<usize>,
) {
    if seen.insert(index) {
        for &other in &needs[index] {
            visit(other, needs, seen, order);
        }
        order.push(index);
    }
}
