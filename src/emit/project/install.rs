//! The copies of the goal `install`, as what is installed where.
//!
//! The directory that all destinations share is the prefix, which the user chooses anew:
//!
//! ```text
//! copy app.exe c:\tools\bin           the target app, to bin
//! copy *.h c:\tools\include           the headers, to include
//! ```

use super::build::Instruction;
use super::facts::{Facts, Need, Needs};
use super::inventory::{Job, Role, destination};
use super::model::{Install, InstallKind};
use super::naming::Names;
use super::remarks::Remarks;
use super::tree::{Maker, is_under, joined, leaf, parent};
use super::word::{Part, Word};
use crate::emit::report::NoteKind;
use crate::host::name;
use crate::shell::operation::{Transfer, Work};
use crate::shell::tool_call::LinkKind;

/// The directories that lie right below a prefix.
const USUAL: [&str; 10] = [
    "bin", "sbin", "lib", "lib64", "libexec", "include", "share", "doc", "man", "etc",
];

/// What is installed, and what must be built for that.
pub fn installs(
    facts: &Facts<'_>,
    names: &Names,
    remarks: &mut Remarks<'_>,
) -> (Vec<Install>, Needs) {
    let mut installer = Installer {
        facts,
        names,
        all: Vec::new(),
        needs: Needs::new(),
    };
    for job in facts
        .inventory
        .jobs
        .iter()
        .filter(|job| job.role == Role::Install)
    {
        for instruction in &job.instructions {
            if let Err(reason) = installer.add(instruction, job) {
                let comment = remarks.omit(&instruction.line, reason);
                remarks.keep(comment);
            }
        }
    }
    let Installer { mut all, needs, .. } = installer;
    let prefix = prefix_of(&all);
    for install in &mut all {
        let rest: Vec<_> = install.destination.split('/').skip(prefix.len()).collect();
        install.destination = if rest.is_empty() {
            ".".to_owned()
        } else {
            rest.join("/")
        };
    }
    if !all.is_empty() {
        let text =
            "what the makefile installs goes under the prefix that CMake is given".to_owned();
        remarks.add(NoteKind::General, None, text);
    }
    (merged(all), needs)
}

/// The parts that all destinations start with, up to the first that is usually below a prefix.
fn prefix_of(installs: &[Install]) -> Vec<String> {
    let Some(first) = installs.first() else {
        return Vec::new();
    };
    let mut prefix = Vec::new();
    for (index, part) in first.destination.split('/').enumerate() {
        let has_part = |it: &Install| it.destination.split('/').nth(index) == Some(part);
        if !installs.iter().all(has_part) {
            break;
        }
        prefix.push(part.to_owned());
    }
    let is_usual = |part: &String| USUAL.contains(&&*name::fold_case(part));
    prefix.truncate(prefix.iter().rposition(is_usual).unwrap_or(prefix.len()));
    prefix
}

fn merged(installs: Vec<Install>) -> Vec<Install> {
    let mut all: Vec<Install> = Vec::new();
    for install in installs {
        let is_alike = |it: &&mut Install| {
            (it.kind, &it.destination, &it.pattern)
                == (install.kind, &install.destination, &install.pattern)
                && it.new_name.is_none()
                && install.new_name.is_none()
        };
        match all.iter_mut().find(is_alike) {
            Some(known) if known.items.contains(&install.items[0]) => {}
            Some(known) => known.items.extend(install.items),
            None => all.push(install),
        }
    }
    all
}

struct Installer<'a> {
    facts: &'a Facts<'a>,
    names: &'a Names,
    /// Their destinations are whole names as yet.
    all: Vec<Install>,
    needs: Needs,
}

impl Installer<'_> {
    fn add(&mut self, instruction: &Instruction, job: &Job) -> Result<(), &'static str> {
        let name = |written: &String| self.facts.tree.name(&instruction.directory, written);
        match &instruction.work {
            Work::Copy(transfer) | Work::Move(transfer) => self.copy(transfer, instruction, job),
            Work::CopyTree(transfer) => self.copy_tree(&name(&transfer.from), &name(&transfer.to)),
            // Installing makes directories, replaces files, and links a shared library's other names.
            Work::MakeDirectory(_) | Work::Remove(_) => Ok(()),
            Work::Link(transfer) if leaf(&transfer.from).contains(".so.") => Ok(()),
            _ => Err("only copies can be installed"),
        }
    }

    fn copy(
        &mut self,
        transfer: &Transfer,
        instruction: &Instruction,
        job: &Job,
    ) -> Result<(), &'static str> {
        let Facts { tree, .. } = self.facts;
        let sources = tree.expand(&tree.name(&instruction.directory, &transfer.from), job.step);
        let to = tree.name(&instruction.directory, &transfer.to);
        if sources.is_empty() {
            return Err("it names no file that is known to be there");
        }
        for from in sources {
            // The directory may be one that only the user's machine has.
            let lacks_extension = name::split_extension(&to).1.is_empty()
                && !name::split_extension(&from).1.is_empty();
            let is_usual =
                USUAL.contains(&&*name::fold_case(leaf(&to))) && leaf(&to) != leaf(&from);
            let file =
                if lacks_extension || is_usual || self.all.iter().any(|it| it.destination == to) {
                    joined(&to, leaf(&from))
                } else {
                    destination(transfer, &from, instruction, tree)
                };
            let new_name = Some(leaf(&file)).filter(|new| tree.key(new) != tree.key(leaf(&from)));
            let (kind, item) = match self.item(&from, new_name.is_some()) {
                Err(_) if name::has_wildcard(&transfer.from) => continue,
                found => found?,
            };
            self.all.push(Install {
                kind,
                items: vec![item],
                destination: parent(&file).to_owned(),
                new_name: new_name.map(str::to_owned),
                pattern: None,
            });
        }
        Ok(())
    }

    fn item(&mut self, file: &str, is_renamed: bool) -> Result<(InstallKind, Word), &'static str> {
        let Facts {
            tree,
            places,
            inventory,
            ..
        } = self.facts;
        let maker = tree.maker(file);
        let (id, is_import) = match maker {
            Some(Maker::Product(id)) => (id, false),
            Some(Maker::ImportLibrary(id)) => (id, true),
            Some(Maker::Object(_)) => return Err("it installs an object"),
            None if !tree.has_file(file) => {
                return Err("it reads a file that neither exists nor is made");
            }
            _ => {
                self.needs
                    .extend(maker.and_then(|it| self.facts.need_of(it)));
                let is_program = tree.text(file).starts_with("#!");
                let kind = if is_program {
                    InstallKind::Programs
                } else {
                    InstallKind::Files
                };
                return Ok((kind, places.file(file, usize::MAX)));
            }
        };
        let product = &inventory.products[id];
        if product.lacks.is_some() {
            return Err("it needs a target that is left out");
        }
        self.needs.insert(Need::Product(id));
        let target = self.names.product(id).to_owned();
        Ok(match (product.link.kind, is_renamed) {
            (_, true) if is_import => (InstallKind::Files, Part::ImportLibrary(target).into()),
            (LinkKind::StaticLibrary, true) => (InstallKind::Files, Part::File(target).into()),
            (_, true) => (InstallKind::Programs, Part::File(target).into()),
            _ if is_import || product.is_archive() => (InstallKind::Archive, Word::text(target)),
            (LinkKind::SharedLibrary, _) => (InstallKind::Shared, Word::text(target)),
            _ => (InstallKind::Runtime, Word::text(target)),
        })
    }

    fn copy_tree(&mut self, from: &str, to: &str) -> Result<(), &'static str> {
        let Facts { tree, places, .. } = self.facts;
        let (directory, pattern) = if tree.is_directory(from) {
            (from, "*")
        } else {
            (parent(from), leaf(from))
        };
        let mut items = Vec::new();
        if tree.has_directory(directory) {
            items.push(places.source(directory));
        }
        let inside: Vec<_> = tree
            .made()
            .filter(|(file, _)| is_under(file, directory))
            .collect();
        if !inside.is_empty() && directory != "." {
            items.push(places.built(directory));
            self.needs.extend(
                inside
                    .into_iter()
                    .filter_map(|(_, it)| self.facts.need_of(it)),
            );
        }
        if items.is_empty() {
            return Err("it names no file that is known to be there");
        }
        for item in items {
            self.all.push(Install {
                kind: InstallKind::Directory,
                items: vec![item.then(Part::Text("/".to_owned()))],
                destination: to.to_owned(),
                new_name: None,
                pattern: Some(pattern)
                    .filter(|it| !matches!(*it, "*" | "*.*"))
                    .map(str::to_owned),
            });
        }
        Ok(())
    }
}
