//! A dependency line with its macros expanded: targets, attributes and dependents. The reader
//! decides whether it is a rule, a list of attributes or a dot directive.

use super::attributes::Attributes;
use super::evaluator::Evaluator;
use super::problem::OmakeWarning;
use super::syntax::{self, Rule, words};
use crate::diagnostic::Result;
use crate::host::name;
use crate::ir::Position;

#[derive(Debug)]
pub struct DependencyLine {
    position: Position,
    targets: Vec<String>,
    attributes: Attributes,
    is_group: bool,
    is_independent: bool,
    /// Whether no macro on the left stood for no word or for several.
    is_left_as_written: bool,
    /// One list for all the targets, or one for each.
    dependents: Vec<Vec<String>>,
}

impl DependencyLine {
    pub fn expand(
        [left, separator, right]: [&str; 3],
        position: Position,
        evaluator: &mut Evaluator,
    ) -> Result<Self> {
        let expanded = evaluator.in_scope(position, |scope| scope.expand(left))?;
        if let Err(error) = syntax::refuse_hard_space(&format!("{left}:{right}")) {
            evaluator.warn(position, OmakeWarning::Tolerated(error));
        }
        let expanded = words(&expanded);
        let mut line = Self {
            position,
            targets: Vec::new(),
            attributes: Attributes::default(),
            is_group: false,
            is_independent: separator == "::",
            is_left_as_written: !left.contains('$') || words(left).len() == expanded.len(),
            dependents: Vec::new(),
        };
        for word in expanded {
            match Attributes::named(word) {
                Some(attribute) => line.attributes = line.attributes.then(attribute),
                None if word == "+" => line.is_group = true,
                None => line.targets.push(word.to_owned()),
            }
        }
        let mut suffix_source = None;
        if let [only] = &mut line.targets[..]
            && let Some((target, source)) = suffix_rule(only)
        {
            *only = target;
            suffix_source = Some(source);
        }
        line.expand_dependents(right, evaluator)?;
        if let Some(source) = suffix_source {
            line.dependents[0].insert(0, source);
        }
        Ok(line)
    }

    /// Expands the dependents: once, or for each target if they refer to it, as `$*.c` does.
    fn expand_dependents(&mut self, written: &str, evaluator: &mut Evaluator) -> Result<()> {
        let written = written.replace("$$@", "$@").replace("$$(@", "$(@");
        loop {
            let target = self
                .targets
                .get(self.dependents.len())
                .map_or("", String::as_str);
            let (text, usage) = evaluator.for_target(target, self.position, |scope| {
                Ok((scope.expand(&written)?, scope.usage()))
            })?;
            self.dependents
                .push(words(&text).into_iter().map(str::to_owned).collect());
            if !usage.target || self.dependents.len() >= self.targets.len() {
                return Ok(());
            }
        }
    }

    pub fn position(&self) -> Position {
        self.position
    }

    /// With `%` in them, the line is an inference rule.
    pub fn targets(&self) -> &[String] {
        &self.targets
    }

    /// The dependents of the target with this index.
    pub fn dependents(&self, index: usize) -> &[String] {
        self.dependents
            .get(index)
            .or(self.dependents.first())
            .map_or(&[], Vec::as_slice)
    }

    /// Those that the line itself names.
    pub fn attributes(&self) -> Attributes {
        self.attributes
    }

    /// `a + b :`, where one run of the script makes all the targets.
    pub fn is_group(&self) -> bool {
        self.is_group
    }

    /// `::`
    pub fn is_independent(&self) -> bool {
        self.is_independent
    }

    /// Whether it is like `.PHONY : clean`. In `$(NONE) .PHONY :` the attribute is for no target,
    /// and not for all.
    pub fn only_gives_attributes(&self) -> bool {
        self.targets.is_empty() && !self.attributes.is_empty() && self.is_left_as_written
    }
}

/// `.c.obj` as the patterns of its target and source.
fn suffix_rule(word: &str) -> Option<(String, String)> {
    let [from, source, to, target] = syntax::parts(Rule::suffix_rule, word).ok()??;
    if source.eq_ignore_ascii_case(".DEFAULT") {
        return None;
    }
    let pattern = |folder: &str, extension| {
        name::join(
            &name::unquote(folder.trim_matches(['{', '}'])),
            &format!("%{extension}"),
        )
    };
    Some((pattern(to, target), pattern(from, source)))
}
