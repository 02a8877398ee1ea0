//! File commands as the host's own `rm`, `cp`, `mkdir`, `mv` and `cat`, where those leave the same
//! files and fail in the same cases. They do not print cmd.exe's "1 file(s) copied."
//!
//! ```text
//! -del *.obj                      rm -f *.obj
//! if not exist out mkdir out      mkdir -p out
//! rmdir /s /q out                 cmd_rmdir -qs out       which fails if there is no `out`
//! ```

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::code::Code;
use super::operand::{Operand, Use};
use super::{Stream, Translator};
use crate::host::name;
use crate::shell::builtin::Builtin;
use crate::shell::builtin::copy::{Copy, Mode};
use crate::shell::builtin::delete::Delete;
use crate::shell::builtin::directory::{MakeDirectory, RemoveDirectory};
use crate::shell::builtin::rename::{Move, Rename};
use crate::shell::builtin::show::Type;

fn call<'a>(start: &'a str, operands: impl IntoIterator<Item = &'a Operand>) -> Code {
    let words = operands.into_iter().map(|operand| operand.word.as_str());
    Code::command(
        [start]
            .into_iter()
            .chain(words)
            .collect::<Vec<_>>()
            .join(" "),
    )
}

fn is_same_name(one: &Path, other: &Path) -> bool {
    name::fold_case(&one.to_string_lossy()) == name::fold_case(&other.to_string_lossy())
}

impl Translator<'_> {
    /// The plain form of a built-in command, if it has one.
    pub(super) fn plain_builtin(&mut self, builtin: Builtin, text: &str) -> Option<Code> {
        // Messages that go to a file, and exact error levels, are part of what the command does.
        let keeps_output = self.scope.streams[1] == Stream::File && builtin != Builtin::Type;
        if self.scope.keeps_error_level || keeps_output || self.scope.streams[2] == Stream::File {
            return None;
        }
        if self.has_changed_path() {
            return None;
        }
        let needs = self.needs;
        let code = match builtin {
            Builtin::Copy => self.plain_copy(&Copy::parse(text).ok()?),
            Builtin::Delete => self.plain_delete(&Delete::parse(text).ok()?),
            Builtin::MakeDirectory => self.plain_mkdir(&MakeDirectory::parse(text).ok()?),
            Builtin::Move => self.plain_move(&Move::parse(text).ok()?),
            Builtin::RemoveDirectory => self.plain_rmdir(&RemoveDirectory::parse(text).ok()?),
            Builtin::Rename => self.plain_rename(&Rename::parse(text).ok()?),
            Builtin::Type => self.plain_type(&Type::parse(text).ok()?),
            _ => None,
        };
        if code.is_none() {
            self.needs = needs;
        }
        code
    }

    fn plain_operands(&mut self, names: &[String], usage: Use) -> Option<Vec<Operand>> {
        let operands = names.iter().map(|name| self.plain_operand(name, usage));
        operands.collect()
    }

    /// Whether nothing comes of it if the command exits with `code` and not 0.
    fn tolerates(&self, code: u32) -> bool {
        self.scope.tolerated >= code && !self.scope.is_tested
    }

    /// Whether the `if exist` around the command has found that the path is there, or is not.
    fn was_tested(&self, path: &Path, exists: bool) -> bool {
        matches!(&self.scope.tested, Some(tested) if *tested == (path.to_owned(), exists))
    }

    fn plain_delete(&mut self, request: &Delete) -> Option<Code> {
        if request.recursive || !request.attributes.0.is_empty() {
            return None;
        }
        let operands = self.plain_operands(&request.names, Use::Delete)?;
        for operand in &operands {
            // Without /q, nobody means a directory: `del` would stop to ask.
            let is_file =
                self.is_file(operand) || !(request.quiet || self.is_known_directory(&operand.path));
            // `del` fails if the directory is missing, though not if the file is.
            let fails_alike = self.tolerates(1) || self.has_directory(operand.directory());
            let is_same = is_file
                && fails_alike
                && (request.force || self.is_ordinary(&operand.path))
                && self.is_safe_to_change(operand.directory());
            if !is_same {
                return None;
            }
        }
        if let [only] = &operands[..]
            && (!self.scope.is_conditional || self.was_tested(&only.path, true))
        {
            self.deleted = Some(only.path.clone());
        }
        Some(call("rm -f", &operands))
    }

    fn plain_rmdir(&mut self, request: &RemoveDirectory) -> Option<Code> {
        if !request.recursive || !request.quiet {
            return None;
        }
        let operands = self.plain_operands(&request.names, Use::Find)?;
        for operand in &operands {
            let path = &operand.path;
            // `rmdir` fails on a missing directory, and spares a file and the current directory.
            let may_be_file =
                path.is_file() || self.printer.known.is_named(path) || self.planned(path).is_some();
            let is_same = !operand.is_pattern
                && (self.tolerates(u8::MAX.into()) || self.was_tested(path, true))
                && (self.is_planned_directory(path) || !may_be_file)
                && !self.scope.directory.starts_with(path)
                && !self.printer.root.starts_with(path)
                && self.is_safe_to_change(operand.directory());
            if !is_same {
                return None;
            }
        }
        // With an empty macro, `$(OUT)/lib` would start at the root, and `rm` has no guard.
        self.is_specialized |= operands.iter().any(|operand| operand.word.contains('/'));
        Some(call("rm -rf", &operands))
    }

    fn plain_mkdir(&mut self, request: &MakeDirectory) -> Option<Code> {
        let operands = self.plain_operands(&request.names, Use::Make)?;
        if operands.iter().any(|operand| operand.path.is_file()) {
            return None;
        }
        // cmd.exe makes the parents, as `-p` does, but fails if the directory itself is there.
        let is_missing = |operand: &Operand| self.was_tested(&operand.path, false);
        let has_parent = |operand: &Operand| self.has_directory_already(operand.directory());
        let start = if self.tolerates(1) || operands.iter().all(is_missing) {
            "mkdir -p"
        } else if operands.iter().all(has_parent) {
            // Other names might lack theirs.
            self.is_specialized = true;
            "mkdir"
        } else {
            return None;
        };
        Some(call(start, &operands))
    }

    fn plain_copy(&mut self, request: &Copy) -> Option<Code> {
        let [written] = &request.sources[..] else {
            return None;
        };
        if request.joined || request.mark_end || request.ask || written.mode == Some(Mode::Text) {
            return None;
        }
        let source = self.plain_operand(&written.name, Use::Find)?;
        let destination = self.plain_operand(&request.destination, Use::Make)?;
        let copy = call("cp -p", [&source, &destination]);
        let target = self.target_path()?;
        if source.is_pattern {
            // Copied to a file, the matches would be joined. Nor may one of them be the target.
            let holds_target = target.parent() == Some(&destination.path)
                && target.extension() == source.path.extension();
            let is_same = self.is_planned_directory(&destination.path)
                && !holds_target
                && self.is_ordinary(&destination.path);
            return is_same.then_some(copy);
        }
        let result = self.result_of_transfer(&source, &destination)?;
        if !is_same_name(&result, &target) {
            self.made.add(&result, None);
            return Some(copy);
        }
        // Half a copy must not stay as a target that is up to date. A source that may be missing
        // must not cost the old target either.
        if !self.printer.known.is_named(&source.path) {
            return None;
        }
        let word = if result == destination.path {
            destination.word
        } else {
            let spelled = self.host_name(&written.name).ok()?;
            let inside = name::join(&request.destination, name::split_file(&spelled).1);
            self.plain_operand(&inside, Use::Make)?.word
        };
        let removal = Code::list(format!("rm -f {word}; false"));
        Some(Code::any(vec![copy, removal]))
    }

    /// The file that copying or moving one file writes, if the host's command writes the same.
    fn result_of_transfer(&self, source: &Operand, destination: &Operand) -> Option<PathBuf> {
        let file = source.path.file_name()?;
        let mut result = destination.path.clone();
        if self.is_known_directory(&result) {
            // A file that is there in another case would be replaced, and keep its name.
            let inside = result.join(file);
            let files = &self.printer.config.files;
            result = self
                .planned(&inside)
                .or_else(|| files.locate(&result, file.to_str()?).ok())?;
            if result != inside {
                return None;
            }
        }
        let is_same = self.is_file(source)
            && !self.is_known_directory(&result)
            && !is_same_name(&source.path, &result)
            && self.is_ordinary(&source.path)
            && self.is_ordinary(&result);
        is_same.then_some(result)
    }

    fn plain_move(&mut self, request: &Move) -> Option<Code> {
        if request.ask {
            return None;
        }
        self.moved(&request.source, &request.destination, "mv -f")
    }

    /// `ren` refuses to replace a file, so it is `mv` only just after the new name was deleted.
    fn plain_rename(&mut self, request: &Rename) -> Option<Code> {
        let is_free = self.deleted_before == Some(self.actual_path(&request.new_name)?);
        if !is_free || !name::split_file(&request.source).0.is_empty() {
            return None;
        }
        self.moved(&request.source, &request.new_name, "mv")
    }

    fn moved(&mut self, from: &str, to: &str, start: &str) -> Option<Code> {
        let source = self.plain_operand(from, Use::Find)?;
        let destination = self.plain_operand(to, Use::Make)?;
        let result = self.result_of_transfer(&source, &destination)?;
        // A file that is moved onto another takes the spelling in the command.
        let keeps_spelling = result != destination.path
            || self
                .actual_name(to)
                .ends_with(result.file_name()?.to_str()?);
        let is_same = !source.is_pattern
            && keeps_spelling
            && self.is_safe_to_change(source.directory())
            && self.is_safe_to_change(result.parent()?);
        if !is_same {
            return None;
        }
        self.made.add(&result, None);
        Some(call(start, [&source, &destination]))
    }

    /// `type` turns UTF-16 into UTF-8, which matters if the text goes to a file.
    fn plain_type(&mut self, request: &Type) -> Option<Code> {
        let operands = self.plain_operands(&request.names, Use::Find)?;
        let [file] = &operands[..] else {
            return None;
        };
        let is_narrow = if self.planned(&file.path).is_some() {
            self.made.text(&file.path).is_some() || self.scope.streams[1] != Stream::File
        } else {
            let mut mark = [0; 2];
            let read = File::open(&file.path).and_then(|mut file| file.read_exact(&mut mark));
            read.is_err() || mark != [0xff, 0xfe]
        };
        let is_same = is_narrow && !file.is_pattern && !self.has_wide_inline_file;
        is_same.then(|| call("cat", [file]))
    }

    /// The test for `if exist`.
    pub(super) fn plain_test(&mut self, written: &str, is_negated: bool) -> Option<Code> {
        let directory = name::null_device_directory(written);
        let is_directory = directory.is_some() || written.ends_with(name::SEPARATORS);
        let operand = self.plain_operand(directory.unwrap_or(written), Use::Find)?;
        let not = if is_negated { "! " } else { "" };
        let test = if is_directory { "-d" } else { "-e" };
        let text = format!("[ {not}{test} {} ]", operand.word);
        (!operand.is_pattern).then(|| Code::command(text))
    }

    /// Whether `then` has no need of the `if exist` around it, as `rm -f X` has not.
    pub(super) fn needs_no_test(&mut self, written: &str, is_negated: bool, then: &Code) -> bool {
        let directory = name::null_device_directory(written);
        let starts: &[_] = match (is_negated, directory) {
            (true, _) => &["mkdir -p"],
            (false, Some(_)) => &["rm -rf"],
            (false, None) => &["rm -f", "rm -rf"],
        };
        let needs = self.needs;
        let usage = if is_negated { Use::Make } else { Use::Delete };
        let name = directory.unwrap_or(written);
        let operand = self.plain_operand(name.trim_end_matches(name::SEPARATORS), usage);
        self.needs = needs;
        let Some(operand) = operand else {
            return false;
        };
        let mut text = then.text.as_str();
        for silence in [" 2>&1", " 2>/dev/null", " >/dev/null"] {
            text = text.strip_suffix(silence).unwrap_or(text);
        }
        let text = text.strip_suffix('/').unwrap_or(text);
        starts
            .iter()
            .any(|start| text == call(start, [&operand]).text)
    }
}
