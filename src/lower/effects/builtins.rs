//! The effects of cmd.exe's file commands.

use super::Examiner;
use crate::host::name;
use crate::shell::builtin::{Builtin, copy, delete, directory, link, rename};
use crate::shell::text::start::Start;
use crate::shell::text::words;

impl Examiner<'_> {
    pub fn builtin(&mut self, builtin: Builtin, text: &str) {
        let understood = match builtin {
            Builtin::Copy => copy::Copy::parse(text).ok().map(|copy| {
                for source in &copy.sources {
                    self.read(&source.name);
                    self.transfer(&source.name, &copy.destination);
                }
            }),
            Builtin::Move => rename::Move::parse(text).ok().map(|moved| {
                self.remove(&moved.source);
                self.transfer(&moved.source, &moved.destination);
            }),
            Builtin::Rename => rename::Rename::parse(text).ok().map(|renamed| {
                self.remove(&renamed.source);
                self.write(&name::join(name::split_file(&renamed.source).0, &renamed.new_name));
            }),
            Builtin::Delete => delete::Delete::parse(text).ok().map(|delete| {
                delete.names.iter().for_each(|file| self.remove(file));
                // A name with no extension may be a directory, which del empties.
                let is_bare = |file: &String| name::split_extension(file).1.is_empty();
                self.effects.unknown_access |= delete.recursive || delete.names.iter().any(is_bare);
            }),
            Builtin::MakeDirectory => directory::MakeDirectory::parse(text).ok().map(|made| {
                for written in &made.names {
                    let mut next = self.file(written);
                    self.effects.writes_target |= next == Some(self.target);
                    while let Some(file) = next {
                        self.effects.directories.push(file);
                        next = self.file_table.parent(file);
                    }
                }
            }),
            Builtin::MakeLink => {
                if let Ok(made) = link::MakeLink::parse(text) {
                    self.write(&made.link);
                }
                // It changes what other names mean: all those below a directory, for one.
                None
            }
            Builtin::RemoveDirectory => {
                (self.effects.unknown_access, self.effects.deletes) = (true, true);
                Some(())
            }
            Builtin::Type | Builtin::Compare | Builtin::More | Builtin::Find => {
                words(text).filter(|word| !word.starts_with('/')).for_each(|file| self.read(file));
                Some(())
            }
            Builtin::Dir | Builtin::Where | Builtin::FindString | Builtin::Attrib => {
                self.effects.unknown_access = true;
                Some(())
            }
            Builtin::Sort | Builtin::Xcopy => None,
        };
        if understood.is_none() {
            self.unknowable();
        }
    }

    /// `start /wait` does what its command does. What is left running may do anything at any time.
    pub fn start(&mut self, text: &str, redirected: bool) {
        match Start::read(text) {
            // Each `start` in the command would be one more level of recursion here.
            Ok(start) if start.waits && !name::fold_case(start.command).starts_with("start") => {
                let started_in = self.directory.clone();
                start.directory.iter().for_each(|directory| self.enter(directory));
                self.simple(start.command, redirected);
                self.directory = started_in;
            }
            _ => self.unknowable(),
        }
    }

    /// Notes the write of a copy or move, whose destination may be a file or a directory.
    fn transfer(&mut self, source: &str, destination: &str) {
        let inside = name::join(destination, name::split_file(source).1);
        let is_target = |this: &mut Self, written: &str| {
            this.file_table.file(&this.directory, written) == this.target
        };
        let is_directory =
            matches!(name::split_file(destination).1, "" | "." | "..") || is_target(self, &inside);
        let is_file = !name::split_extension(destination).1.is_empty();
        if !is_directory {
            self.write(destination);
        }
        if is_directory || !(is_file || is_target(self, destination)) {
            self.write(&inside);
        }
    }
}
