//! The patterns of `--targets`.

use wildmatch::WildMatch;

use crate::host::name;

/// Which targets to list. With no pattern, all pass. A `*` also matches across directories.
#[derive(Debug, Default)]
pub struct TargetFilter {
    patterns: Vec<WildMatch>,
    /// The same patterns, for names that have been through [`windows_form`].
    windows_patterns: Vec<WildMatch>,
}

impl TargetFilter {
    /// The patterns are the option's own value, and the goals that have a wildcard. Any other goal
    /// selects nothing, so that `--targets` can be added to the command line of a build.
    pub fn new(value: Option<&str>, goals: &[String]) -> Self {
        let goals = goals.iter().map(String::as_str);
        let wild_goals = goals.filter(|goal| name::has_wildcard(goal));
        let mut filter = Self::default();
        for pattern in value.into_iter().chain(wild_goals) {
            filter
                .patterns
                .push(WildMatch::new(&name::unquote(pattern)));
            filter
                .windows_patterns
                .push(WildMatch::new(&windows_form(pattern)));
        }
        filter
    }

    /// Whether a name passes as it is spelled.
    pub fn passes(&self, target: &str) -> bool {
        self.patterns.is_empty() || self.patterns.iter().any(|pattern| pattern.matches(target))
    }

    /// Whether a name passes in any letter case, and with either kind of slash.
    pub fn passes_windows_name(&self, target: &str) -> bool {
        if self.windows_patterns.is_empty() {
            return true;
        }
        let target = windows_form(target);
        self.windows_patterns
            .iter()
            .any(|pattern| pattern.matches(&target))
    }
}

fn windows_form(text: &str) -> String {
    name::fold_case(&name::unquote(text)).replace('\\', "/")
}
