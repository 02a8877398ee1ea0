//! Inline files: writing them, and removing those that are not kept.
//!
//! One that nmake names lies in the support directory, and goes once its command has succeeded.
//! One that the makefile names lies in the tree, so a trap removes it however the recipe ends.

use std::path::PathBuf;

use super::Translator;
use super::code::{Binding, Code};
use super::lines::Line;
use crate::action::InlineFile;
use crate::host::name;
use crate::shell::bourne::quote;
use crate::shell::lasting_effect;
use crate::shell::print::reads_names_in_place;

/// The inline files of a recipe that are yet to be removed.
#[derive(Default)]
pub(super) struct Temporary {
    /// Those that the makefile names, as written and as absolute host paths.
    named: Vec<(String, PathBuf)>,
    /// The index of the first line of the first command that has one of those.
    first_line: Option<usize>,
    /// The others, of the command at hand, as their writers spell them.
    unnamed: Vec<String>,
    /// Whether any file is written into the support directory.
    uses_support_directory: bool,
}

impl Temporary {
    pub fn uses_support_directory(&self) -> bool {
        self.uses_support_directory
    }
}

impl Translator<'_> {
    /// The code that writes the file. `line` is its command, which may get another name for it.
    pub(super) fn inline_file(&mut self, file: &InlineFile, line: &mut String) -> Code {
        let spelled = self.spell(&file.name);
        let mut written = name::unquote(&spelled).into_owned();
        let own_name = (!file.named)
            .then(|| self.name_in_support(&written))
            .flatten();
        if let Some(relative) = own_name.as_ref() {
            // An absolute name holds wherever the command goes, and a relative one reads better.
            if !name::is_rooted(&written) || reads_names_in_place(line) {
                *line = line.replace(&spelled, &name::quote_if_needed(relative));
            }
            written.clone_from(relative);
            self.temporary.uses_support_directory = true;
        }
        let target = match self.host_name(&written) {
            Ok(target) => target,
            Err(reason) => return self.fatal(&reason),
        };
        let mut steps = Vec::new();
        if !file.named
            && own_name.is_none()
            && let Some((directory, _)) = target.rsplit_once('/')
        {
            steps.push(self.words(["mkdir", "-p", directory]));
        }
        let content = self.spell(&file.content);
        let writer = self.writer(&content, file.unicode).within(Binding::Command);
        steps.push(Code::command(format!("{writer} >{}", self.word(&target))));
        if let Some(path) = self.locate(&written) {
            self.made.add(&path, Some(content));
            if file.keep {
                return Code::all(steps);
            }
            if file.named {
                self.temporary.named.push((target, path));
            } else {
                self.temporary.unnamed.push(target);
            }
        }
        Code::all(steps)
    }

    /// If the file is in the support directory, its name as seen from the current one.
    fn name_in_support(&self, written: &str) -> Option<String> {
        let root = self.printer.root;
        let files = &self.printer.config.files;
        let path = files.map(root, written).ok()?;
        if path.parent()? != root.join(self.printer.support) {
            return None;
        }
        let below = path.strip_prefix(root).ok()?;
        let relative = (self.way_to_top() + below.to_str()?).replace('/', "\\");
        // No `..` leads out of a drive.
        let leads_there = !self.scope.is_directory_unknown
            && files.map(&self.scope.directory, &relative).ok()? == path;
        Some(if leads_there {
            relative
        } else {
            files.windows_name(&path)
        })
    }

    /// A command that prints the content with CRLF.
    fn writer(&mut self, content: &str, is_unicode: bool) -> Code {
        let writer = match content.strip_suffix('\n') {
            Some(lines) => self.words(["printf", r"%s\r\n"].into_iter().chain(lines.split('\n'))),
            None => self.words(["printf", "%s", &content.replace('\n', "\r\n")]),
        };
        if !is_unicode {
            return writer;
        }
        self.has_wide_inline_file = true;
        Code::list(format!(
            r"printf '\377\376'; {} | iconv -f UTF-8 -t UTF-16LE",
            writer.text
        ))
    }

    /// Adds what follows a command whose lines start at `first`.
    pub(super) fn remove_after_command(&mut self, first: usize) {
        if !self.temporary.named.is_empty() {
            self.temporary.first_line.get_or_insert(first);
        }
        let names = std::mem::take(&mut self.temporary.unnamed);
        if !names.is_empty() {
            let removal = self.removal(names);
            let line = self.end_line(removal, None);
            self.lines.push(line);
        }
    }

    /// Sets the trap, before the first line that needs it.
    pub(super) fn remove_at_end(&mut self) {
        let Some(first) = self.temporary.first_line else {
            return;
        };
        let commands = &self.recipe.action().commands;
        let may_move = commands
            .iter()
            .any(|command| lasting_effect(&command.text.to_str()).is_some());
        let mut names = Vec::new();
        for (spelled, path) in std::mem::take(&mut self.temporary.named) {
            names.push(if may_move {
                self.anchored(&path.to_string_lossy())
            } else {
                spelled
            });
        }
        let removal = self.removal(names);
        let trap = Code::command(format!("trap {} EXIT", quote(&removal.text)));
        let needs = std::mem::take(&mut self.needs);
        self.lines.insert(first, Line::preparing(trap, needs));
        for line in &mut self.lines[first..] {
            line.leaves_state = true;
        }
    }

    fn removal(&mut self, names: Vec<String>) -> Code {
        let words = ["rm", "-f"].map(str::to_owned).into_iter().chain(names);
        if self.has_changed_path() {
            self.helper(std::iter::once("cmd_host".to_owned()).chain(words))
        } else {
            self.words(words)
        }
    }
}
