//! The macro functions. The reader calls them, and so does lowering when they hold filename macros.

/// A macro function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// `subst`
    Substitute,
}

impl Function {
    /// The name that a makefile calls it by.
    pub fn name(self) -> &'static str {
        "subst"
    }

    /// The result for expanded arguments. `directory` is the Windows name of the current one.
    pub fn apply(self, arguments: &[String], _directory: &str) -> String {
        arguments[2].replace(&arguments[0], &arguments[1])
    }
}
