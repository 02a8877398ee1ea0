//! A word of a project: a user's text, with the places and targets that only the build tool knows.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Word {
    parts: Vec<Part>,
    /// The languages in whose compiles it counts. Empty for all.
    languages: Vec<String>,
    /// The only build type in which it counts.
    build_type: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "kind", content = "value", rename_all = "snake_case")]
pub enum Part {
    Text(String),
    /// A name from the project's own file.
    Source(String),
    /// A name from the top of the build tree.
    Built(String),
    /// The file of this target.
    File(String),
    ImportLibrary(String),
    Objects(String),
    /// One of the project's lists, or a variable of the build tool.
    Variable(String),
    /// Text that only a build of the type Debug has.
    IfDebug(String),
}

impl Word {
    pub fn text(text: impl Into<String>) -> Self {
        Part::Text(text.into()).into()
    }

    /// The same word, with `text` at its start.
    #[must_use]
    pub fn after(mut self, text: &str) -> Self {
        if !text.is_empty() {
            self.parts.insert(0, Part::Text(text.to_owned()));
        }
        self
    }

    #[must_use]
    pub fn then(mut self, part: Part) -> Self {
        self.parts.push(part);
        self
    }

    #[must_use]
    pub fn for_languages(mut self, languages: &[&str]) -> Self {
        self.languages = languages.iter().map(|&it| it.to_owned()).collect();
        self
    }

    #[must_use]
    pub fn for_build_type(mut self, build_type: &str) -> Self {
        self.build_type = Some(build_type.to_owned());
        self
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn languages(&self) -> &[String] {
        &self.languages
    }

    pub fn build_type(&self) -> Option<&str> {
        self.build_type.as_deref()
    }
}

impl From<Part> for Word {
    fn from(part: Part) -> Self {
        Self {
            parts: vec![part],
            ..Self::default()
        }
    }
}

/// Whether the text has `$(NAME)`, which CMake hands to its build tool as a variable of that.
pub fn has_make_variable(text: &str) -> bool {
    text.split("$(").skip(1).any(|rest| {
        let name = rest.split_once(')').map(|(name, _)| name);
        name.is_some_and(|it| {
            it.chars()
                .all(|letter| letter.is_ascii_alphabetic() || letter == '_')
        })
    })
}

/// Whether the text would run into the next item of one of CMake's lists.
pub fn breaks_lists(text: &str) -> bool {
    text.matches('[').count() != text.matches(']').count() || text.ends_with('\\')
}

/// Whether a list can hold the name among others.
pub fn is_listable(name: &str) -> bool {
    !name.contains(';') && !breaks_lists(name)
}

/// Whether CMake gives its build tool a target of this name, which a file then cannot have.
pub fn is_built_in_target(name: &str) -> bool {
    [
        "all",
        "clean",
        "edit_cache",
        "help",
        "install",
        "rebuild_cache",
        "test",
    ]
    .contains(&name)
}

/// Whether CMake lets a rule have the file among its outputs.
pub fn can_be_output(file: &str) -> bool {
    !file.contains(['#', '<', '>']) && is_listable(file) && !is_built_in_target(file)
}
