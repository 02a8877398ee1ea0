//! Inference rules such as `{src}.c{obj}.obj`, indexed by the extension and directory of the
//! targets that they serve.

use hashbrown::HashMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::host::name;
use crate::ir::{Id, Makefile, Matching, Rule};

/// A rule that is usable, because its source's extension is in `.SUFFIXES`.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub rule: Id<Rule>,
    /// The place of the source's extension in `.SUFFIXES`. The lowest wins.
    pub rank: usize,
    /// The target's extension in lower case, if it has several parts: `.c{obj}.pic.obj`.
    long_ending: Option<String>,
}

impl Candidate {
    /// Whether the target with this [`name::key`] has all parts of the rule's extension. The index
    /// goes only by the last.
    fn fits(&self, key: &str) -> bool {
        self.long_ending
            .as_ref()
            .is_none_or(|ending| key.ends_with(ending))
    }
}

/// `.in` for `.h.in`.
fn last_part(extension: &str) -> &str {
    &extension[extension.rfind('.').unwrap_or(0)..]
}

#[derive(Debug, Default)]
struct ForExtension {
    /// Rules with no paths, which serve every directory.
    anywhere: Vec<Candidate>,
    /// For each directory that has rules of its own, those together with `anywhere`.
    by_directory: FxHashMap<String, Vec<Candidate>>,
}

/// The index of a makefile's rules.
#[derive(Debug)]
pub struct ExtensionRules {
    by_extension: HashMap<String, ForExtension, FxBuildHasher>,
    /// The first place of each extension in `.SUFFIXES`.
    ranks: FxHashMap<String, usize>,
}

impl ExtensionRules {
    pub fn new(makefile: &Makefile) -> Self {
        let suffixes = makefile.suffixes.iter().enumerate().rev();
        let ranks: FxHashMap<String, usize> = suffixes
            .map(|(rank, suffix)| (name::fold_case(suffix).into_owned(), rank))
            .collect();
        let mut by_extension = HashMap::<String, ForExtension, FxBuildHasher>::default();
        for (id, rule) in makefile.rules.iter() {
            let from = name::fold_case(&makefile.texts[rule.from_extension]);
            let to = name::fold_case(&makefile.texts[rule.to_extension]);
            let mut rank = ranks.get(&*from);
            if rule.matching == Matching::Extensions {
                rank = rank.or(ranks.get(last_part(&from)));
            }
            let Some(&rank) = rank else { continue };
            let rules = by_extension.entry_ref(last_part(&to)).or_default();
            let list = match (rule.from_path, rule.to_path) {
                (None, None) => &mut rules.anywhere,
                (_, to_path) => {
                    let directory = name::key(to_path.map_or(".", |path| &makefile.texts[path]));
                    rules.by_directory.entry(directory).or_default()
                }
            };
            let long_ending = (last_part(&to) != to).then(|| to.into_owned());
            list.push(Candidate {
                rule: id,
                rank,
                long_ending,
            });
        }
        // Of two rules for one extension, the later wins.
        let priority =
            |candidate: &Candidate| (candidate.rank, std::cmp::Reverse(candidate.rule.index()));
        for rules in by_extension.values_mut() {
            rules.anywhere.sort_by_key(priority);
            for list in rules.by_directory.values_mut() {
                list.extend(rules.anywhere.iter().cloned());
                list.sort_by_key(priority);
            }
        }
        Self {
            by_extension,
            ranks,
        }
    }

    /// The rules that could make the target with this [`name::key`], best first.
    pub fn candidates<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a Candidate> {
        self.indexed_under(key)
            .iter()
            .filter(|candidate| candidate.fits(key))
    }

    fn indexed_under(&self, key: &str) -> &[Candidate] {
        let Some(rules) = self.by_extension.get(name::split_extension(key).1) else {
            return &[];
        };
        let directory = match name::split_file(key).0 {
            "" => ".",
            top if name::split_drive(top).1.len() <= 1 => top,
            directory => &directory[..directory.len() - 1],
        };
        rules.by_directory.get(directory).unwrap_or(&rules.anywhere)
    }

    /// The place in `.SUFFIXES` of the extension of the name with this [`name::key`].
    pub fn rank(&self, key: &str) -> Option<usize> {
        self.ranks.get(name::split_extension(key).1).copied()
    }
}

/// The directory in which `rule` looks for the source of `target`, as it will be spelled.
pub fn source_directory<'a>(makefile: &'a Makefile, rule: &Rule, target: &'a str) -> &'a str {
    match (rule.from_path, rule.to_path) {
        (Some(path), _) => &makefile.texts[path],
        (None, Some(_)) => "",
        (None, None) => name::split_file(target).0,
    }
}

/// Replaces the content of `source` with [`source_name`].
pub fn source_name_into(makefile: &Makefile, rule: &Rule, target: &str, source: &mut String) {
    let mut base = name::split_file(target).1.trim_end_matches('.');
    for _ in 0..makefile.texts[rule.to_extension]
        .matches('.')
        .count()
        .max(1)
    {
        base = name::split_extension(base).0;
    }
    source.clear();
    source.extend(name::joined(source_directory(makefile, rule, target), base));
    source.push_str(&makefile.texts[rule.from_extension]);
}

/// The source that `rule` would make the unquoted `target` from.
pub fn source_name(makefile: &Makefile, rule: &Rule, target: &str) -> String {
    let mut source = String::new();
    source_name_into(makefile, rule, target, &mut source);
    source
}
