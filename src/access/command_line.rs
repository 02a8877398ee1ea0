//! Puts together all the arguments that a tool sees, from its line, variables and response files.

/// The arguments of one run, gathered a line at a time.
///
/// To `cl`, `/link` takes the rest of its own line only. So the linker's words are kept apart, and
/// come last:
///
/// ```text
/// cl @options a.c         with `/O2 /link user32.lib` in the file
/// /O2 a.c /link user32.lib
/// ```
pub struct CommandLine {
    has_link_switch: bool,
    own: Vec<String>,
    for_linker: Vec<String>,
}

/// A line whose words are being added.
#[derive(Clone, Copy, Default)]
pub struct Line {
    is_for_linker: bool,
}

impl CommandLine {
    pub fn new(has_link_switch: bool) -> Self {
        Self {
            has_link_switch,
            own: Vec::new(),
            for_linker: Vec::new(),
        }
    }

    pub fn push(&mut self, line: &mut Line, word: String) {
        if self.has_link_switch && matches!(word.as_str(), "/link" | "-link") {
            line.is_for_linker = true;
            if self.for_linker.is_empty() {
                self.for_linker.push(word);
            }
        } else if line.is_for_linker {
            self.for_linker.push(word);
        } else {
            self.own.push(word);
        }
    }

    pub fn finish(mut self) -> Vec<String> {
        self.own.append(&mut self.for_linker);
        self.own
    }
}
