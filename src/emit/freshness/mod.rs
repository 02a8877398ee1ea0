//! Keeps an observed translation from building once what was observed has changed.
//!
//! One script compares files with their sums, and directories with their [`Listing`]s, at three moments:
//!
//! | When | Why then |
//! | --- | --- |
//! | In place of the regeneration, when one is newer than the translation | The build tool can go on with the new one |
//! | Before the first step, until its stamp is current | A checkout gives files their times in any order |
//! | Before the steps of a generated makefile or batch file | Only then does that exist |

mod listing;

use std::collections::BTreeMap;

use minijinja::context;
use minijinja::value::Serde;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::Serialize;

pub use self::listing::Listing;
use super::graph::{CommandLine, Edge, Graph, PathId};
use super::support_directory;
use crate::shell::bourne::quote;
use crate::shell::template::ScriptTemplate;

const TEMPLATE: &str = include_str!("../../../templates/scripts/observed.sh.j2");

/// The script's name in the support directory.
pub const SCRIPT: &str = "observed.sh";

/// The line below which `makedepend` and its like keep a makefile's lists of headers.
const DEPENDENCY_MARK: &str = "# DO NOT DELETE";

/// What counts of a file. The script has a function of each name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum View {
    Whole,
    /// For a makefile whose lists of headers the build keeps up.
    AboveDependencies,
    /// For a directory, whose content is then its sorted names, one on each line.
    Names,
    /// Without comments, which often hold the date, and without the place of the tree.
    Generated,
}

/// A file as it was observed.
#[derive(Debug, Serialize)]
pub struct Premise {
    /// From the build directory.
    name: String,
    view: View,
    sums: Vec<u32>,
    /// Whether a step writes it anew, so that to delete it loses nothing.
    is_product: bool,
}

impl Premise {
    /// The file may have any of the `contents`. `top` is the absolute name of the tree, unless its
    /// place counts.
    pub fn new(name: String, view: View, contents: &[Vec<u8>], top: Option<&[u8]>) -> Self {
        let sum = |content: &Vec<u8>| cksum(&view.of(content, top));
        let mut sums: Vec<_> = contents.iter().map(sum).collect();
        sums.dedup();
        Self {
            name,
            view,
            sums,
            is_product: false,
        }
    }

    pub fn set_product(&mut self, is_product: bool) {
        self.is_product = is_product;
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

impl View {
    fn of(self, content: &[u8], top: Option<&[u8]>) -> Vec<u8> {
        let mut content = content.to_vec();
        content.retain(|&byte| byte != b'\r' && (byte != 0 || self != Self::Generated));
        if matches!(self, Self::Whole | Self::Names) {
            return content;
        }
        if self == Self::Generated {
            for byte in content.iter_mut().filter(|byte| **byte == b'\\') {
                *byte = b'/';
            }
            content.dedup_by(|one, other| *one == b'/' && *other == b'/');
        }
        let lines = content.split_inclusive(|&byte| byte == b'\n');
        let lines = lines.take_while(|line| !line.starts_with(DEPENDENCY_MARK.as_bytes()));
        if self == Self::AboveDependencies {
            return lines.flatten().copied().collect();
        }
        let mut kept = Vec::new();
        for line in lines.filter(|line| !line.starts_with(b"#")) {
            let mut line = line.strip_suffix(b"\n").unwrap_or(line).to_vec();
            while let Some(top) = top
                && let Some(start) = line.windows(top.len()).position(|part| part == top)
            {
                line.drain(start..start + top.len());
            }
            kept.extend(line);
            kept.push(b'\n');
        }
        kept
    }
}

/// The sum of POSIX `cksum`, the only one that every system has a program for.
fn cksum(bytes: &[u8]) -> u32 {
    const POLYNOMIAL: u32 = 0x04c1_1db7;
    let length = bytes.len().to_le_bytes();
    let digits = length.iter().rposition(|&byte| byte != 0);
    let mut sum = 0_u32;
    for &byte in bytes
        .iter()
        .chain(&length[..digits.map_or(0, |last| last + 1)])
    {
        sum ^= u32::from(byte) << 24;
        for _ in 0..8 {
            sum = (sum << 1) ^ (POLYNOMIAL * (sum >> 31));
        }
    }
    !sum
}

/// All that a translation takes to be as it was observed.
#[derive(Debug, Default)]
pub struct Premises {
    /// The files whose change stops the build where nmake is missing.
    pub essential: Vec<Premise>,
    /// Those whose change only starts a regeneration, where there can be one.
    pub advisory: Vec<Premise>,
    /// The generated makefiles and batch files, by the number that their check gives the script.
    pub generated: BTreeMap<usize, Vec<Premise>>,
    /// The directories in which a new or lost name stops the build where nmake is missing.
    pub listings: Vec<Listing>,
    /// The way from the build directory to the top of the tree, unless its place counts.
    pub top: Option<String>,
}

/// The script of the translation `output`, from the build directory.
pub fn script_name(output: &str) -> String {
    format!("{}/{SCRIPT}", support_directory(output))
}

impl Premises {
    /// Adds the script to the graph, and has it run before every command.
    pub fn guard(&self, graph: &mut Graph) {
        let script = script_name(&graph.output);
        let stamp = format!("{}/observed.stamp", support_directory(&graph.output));
        let regeneration = graph.regeneration.as_ref();
        let text = ScriptTemplate::new(TEMPLATE).render(context! {
            detached => graph.is_detached,
            output => graph.output.as_str(),
            command_line => graph.command_line.as_str(),
            regeneration => regeneration.map(|it| it.command.as_str()),
            makefile => regeneration.map(|it| it.makefile.as_str()),
            stamp => stamp.as_str(),
            dependency_mark => DEPENDENCY_MARK,
            top => self.top.as_deref(),
            listings => Serde(&self.listings),
            essential => Serde(&self.essential),
            advisory => Serde(&self.advisory),
            generated => Serde(Vec::from_iter(&self.generated)),
        });
        // A detached file rests on no source, but its steps still check the files that they came from.
        if graph.is_detached {
            if graph.mentions(SCRIPT) {
                graph.support.push((script, text + "\n"));
            }
            return;
        }
        graph.support.push((script.clone(), text + "\n"));

        let command = format!("sh {}", quote(&script));
        let mut paths = Sources::of(graph);
        self.renew_generated(&paths, graph);
        let mut find = |name: &str| paths.find(name, graph);
        let mut essential: Vec<_> = self.essential.iter().map(|it| find(&it.name)).collect();
        let advisory: Vec<_> = self.advisory.iter().map(|it| find(&it.name)).collect();
        let listed = self.listings.iter().flat_map(Listing::watched);
        let listed: Vec<_> = listed.map(find).collect();
        if let Some(regeneration) = &mut graph.regeneration {
            regeneration.command.clone_from(&command);
            for &source in essential.iter().chain(&advisory).chain(&listed).flatten() {
                if !regeneration.inputs.contains(&source) {
                    regeneration.inputs.push(source);
                    regeneration.sources.push(source);
                }
            }
        }
        // A build changes the times of directories, and one check for that is enough.
        let regenerates = graph.regeneration.is_some();
        essential.extend(listed.into_iter().filter(|it| it.is_none() || !regenerates));
        add_gate(graph, &stamp, format!("{command} stamp"), &essential);
    }

    /// Makes the step of a generated file run again when a new translation expects another text.
    /// What the tree has may be up to date by its inputs, and would then fail every check.
    fn renew_generated(&self, paths: &Sources, graph: &mut Graph) {
        for (number, files) in &self.generated {
            for (place, file) in files.iter().enumerate().filter(|(_, it)| it.is_product) {
                let Some(&path) = paths.by_name.get(&file.name) else {
                    continue;
                };
                let is_maker = |edge: &Edge| {
                    !edge.phony && edge.has_command() && edge.outputs().any(|it| it == path)
                };
                let Some(maker) = graph.edges.iter().position(is_maker) else {
                    continue;
                };
                let support = support_directory(&graph.output);
                let name = format!("{support}/observed-{number}-{place}.sum");
                let sum = add_path(graph, &name);
                graph.support.push((name, format!("{:?}\n", file.sums)));
                graph.edges[maker].inputs.push(sum);
            }
        }
    }
}

/// The graph's paths by name.
struct Sources {
    by_name: FxHashMap<String, PathId>,
    made: FxHashSet<PathId>,
}

impl Sources {
    fn of(graph: &Graph) -> Self {
        Self {
            by_name: graph.paths.iter().cloned().zip(0..).collect(),
            made: graph.edges.iter().flat_map(Edge::outputs).collect(),
        }
    }

    /// The name's path, unless an edge makes it: to depend on that would run the edge.
    fn find(&mut self, name: &str, graph: &mut Graph) -> Option<PathId> {
        let known = self.by_name.entry(name.to_owned());
        let path = *known.or_insert_with(|| add_path(graph, name));
        (!self.made.contains(&path)).then_some(path)
    }
}

fn add_path(graph: &mut Graph, name: &str) -> PathId {
    graph.paths.push(name.to_owned());
    PathId::try_from(graph.paths.len() - 1).expect("the limits keep paths below 2^32")
}

/// Adds the edge of the stamp. If one of its `inputs` has no path, it runs in every build.
fn add_gate(graph: &mut Graph, stamp: &str, command: String, inputs: &[Option<PathId>]) {
    let gate = add_path(graph, stamp);
    for edge in &mut graph.edges {
        if edge.has_command() {
            edge.after.push(gate);
        }
    }
    let mut known: Vec<_> = inputs.iter().flatten().copied().collect();
    if known.len() < inputs.len() {
        let always = add_path(graph, &format!("{stamp}-always"));
        graph.edges.push(Edge::group(always, Vec::new(), None));
        known.push(always);
    }
    let command = CommandLine {
        silent: true,
        ..command.into()
    };
    graph.edges.push(Edge {
        kind: command.into(),
        phony: false,
        ..Edge::group(gate, known, None)
    });
}

#[cfg(test)]
mod tests {
    use super::{View, cksum};

    #[test]
    fn the_sum_is_that_of_cksum() {
        assert_eq!(cksum(b""), 4_294_967_295);
        assert_eq!(cksum(b"123456789"), 930_766_865);
    }

    #[test]
    fn a_generated_makefile_counts_without_comments_headers_and_the_trees_place() {
        let text = b"# made today\r\nA = Z:\\top\\\\dir\\a.c\r\n# DO NOT DELETE\r\na.obj: a.h";
        assert_eq!(View::Generated.of(text, Some(b"/top/dir")), b"A = Z:/a.c\n");
    }
}
