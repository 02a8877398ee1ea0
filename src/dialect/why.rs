//! What `--why` learns of a name, in terms that all dialects share.

/// The macro whose definitions a reader is to note.
#[derive(Clone, Debug)]
pub struct MacroWatch {
    name: String,
}

impl MacroWatch {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.to_owned(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}
