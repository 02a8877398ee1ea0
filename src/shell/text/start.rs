//! The arguments of `start`.

use super::after_prefix;
use crate::host::name;

/// Switches for the window, the priority and the like, which mean nothing here.
const IGNORED: [&str; 12] = [
    "b",
    "i",
    "min",
    "max",
    "separate",
    "shared",
    "low",
    "normal",
    "high",
    "realtime",
    "abovenormal",
    "belownormal",
];

/// The same, for those that a value follows.
const IGNORED_WITH_VALUE: [&str; 3] = ["affinity", "machine", "node"];

/// What `start` would do with no command.
pub const OPENS_WINDOW: &str = "'start' with no command";

/// A request to run a command in a shell of its own.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Start<'a> {
    /// `/wait`
    pub waits: bool,
    /// `/d`: where the command runs.
    pub directory: Option<String>,
    /// The name and arguments. It may be empty.
    pub command: &'a str,
}

/// A switch that `start` does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("Invalid switch - \"/{0}\".")]
pub struct InvalidSwitch(String);

impl<'a> Start<'a> {
    /// Reads the text that follows the name.
    pub fn read(arguments: &'a str) -> Result<Self, InvalidSwitch> {
        let mut start = Self::default();
        let mut rest = arguments;
        let mut has_title = false;
        loop {
            rest = rest.trim_start();
            // The first word in quotes is the window's title, even if it was meant as the program.
            if rest.starts_with('"') && !has_title {
                has_title = true;
                rest = first_word(rest).1;
            } else if let Some(text) = rest.strip_prefix('/')
                && !is_host_path(text)
            {
                rest = start.read_switch(text)?;
            } else {
                start.command = rest;
                return Ok(start);
            }
        }
    }

    /// Reads what follows a `/`, and returns the text after the switch.
    fn read_switch(&mut self, text: &'a str) -> Result<&'a str, InvalidSwitch> {
        if let Some(rest) = after_prefix(text, "d") {
            let (directory, rest) = first_word(rest);
            self.directory = Some(name::unquote(directory).into_owned());
            return Ok(rest);
        }
        let (switch, rest) = text.split_at(text.find([' ', '\t', '/', '"']).unwrap_or(text.len()));
        match &*name::fold_case(switch) {
            "w" | "wait" => self.waits = true,
            known if IGNORED.contains(&known) => {}
            known if IGNORED_WITH_VALUE.contains(&known) => return Ok(first_word(rest).1),
            _ => return Err(InvalidSwitch(switch.to_owned())),
        }
        Ok(rest)
    }
}

/// Whether the text after a `/` is like `usr/bin/cc`, and not like `b/wait`.
fn is_host_path(text: &str) -> bool {
    let Some((first, _)) = first_word(text).0.split_once('/') else {
        return false;
    };
    let first = name::fold_case(first);
    let is_switch = matches!(&*first, "w" | "wait" | "d") || IGNORED.contains(&&*first);
    !is_switch && !first.starts_with("d\"")
}

/// Splits off the first word, which ends at a blank outside quotes.
fn first_word(text: &str) -> (&str, &str) {
    super::split_at_blank(text.trim_start())
}

#[cfg(test)]
mod tests {
    use super::Start;

    #[test]
    fn the_command_follows_a_title_and_switches() {
        for (text, waits, directory, command) in [
            (" tool /wait", false, None, "tool /wait"),
            (r#" /W "" "my tool" a"#, true, None, r#""my tool" a"#),
            (
                r#" "A title" /b/wait /MIN /affinity 3 tool"#,
                true,
                None,
                "tool",
            ),
            (r#" /d "a b" /b tool"#, false, Some("a b"), "tool"),
            (r"/Dout\x tool", false, Some(r"out\x"), "tool"),
            (" /wait /data/bin/tool a", true, None, "/data/bin/tool a"),
            (r#" "tool.exe""#, false, None, ""),
        ] {
            let wanted = Start {
                waits,
                directory: directory.map(str::to_owned),
                command,
            };
            assert_eq!(Start::read(text), Ok(wanted), "{text}");
        }
        assert_eq!(
            Start::read(" /x a").unwrap_err().to_string(),
            "Invalid switch - \"/x\"."
        );
    }
}
