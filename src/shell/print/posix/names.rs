//! Spells Windows names for the host, by the disk and by what the build will make.

use std::path::{Path, PathBuf};

use super::code::Code;
use super::holes::has_hole;
use super::{Translated, Translator};
use crate::host::name::{self, SEPARATORS};
use crate::shell::convert;
use crate::shell::print::find_directory;

/// A path that shares fewer directories with the build is no part of the project.
const SHARED_DIRECTORIES: usize = 2;

impl Translator<'_> {
    /// The spelling of a path that the build or this recipe makes, or makes something in.
    pub(super) fn planned(&self, path: &Path) -> Option<PathBuf> {
        (self.printer.planned)(path).or_else(|| self.made.spelling(path).map(Path::to_owned))
    }

    pub(super) fn will_exist(&self, path: &Path) -> bool {
        self.planned(path).is_some() || self.printer.config.files.stat(path).exists()
    }

    /// The absolute host path of a name, unless its drive is not mapped.
    pub(super) fn locate(&self, name: &str) -> Option<PathBuf> {
        let files = &self.printer.config.files;
        let directory = &self.scope.directory;
        let written = files.map(directory, name).ok()?;
        if let Some(planned) = self.planned(&written) {
            return Some(planned);
        }
        let located = match name::split_file(name) {
            // The stem is on no disk, and a miss would read the whole directory.
            (parent, file) if file.contains(self.recipe.stem()) && !name.contains('"') => {
                files.locate(directory, parent).ok()?.join(file)
            }
            _ => files.locate(directory, name).ok()?,
        };
        let mut missing = located
            .ancestors()
            .take_while(|above| !files.stat(above).exists());
        let respelled = missing.find_map(|above| {
            let rest = located.strip_prefix(above).ok()?;
            Some(self.planned(above)?.iter().chain(rest).collect())
        });
        Some(respelled.unwrap_or(located))
    }

    /// `text`, with a hole for the build directory if it leads there or near, so that the tree can move.
    pub(super) fn anchored(&mut self, text: &str) -> String {
        let root = self.printer.root;
        let is_near = |above: &&Path| above.iter().count() > SHARED_DIRECTORIES;
        let tops = root
            .ancestors()
            .take(1)
            .chain(root.ancestors().skip(1).take_while(is_near));
        for (steps, top) in tops.enumerate() {
            let top = top.to_string_lossy();
            if let Some((before, after)) = text.split_once(&*top)
                && top.len() > 1
                && (after.is_empty() || after.starts_with('/'))
                && !before.get(1..).is_some_and(|option| option.contains('/'))
            {
                self.needs.top = true;
                let hole = self.holes.add("$cmd_top".to_owned());
                return format!("{before}{hole}{}{after}", "/..".repeat(steps));
            }
        }
        text.to_owned()
    }

    /// `text`, with a hole wherever it holds `$(MAKEDIR)`, with either kind of slash.
    pub(super) fn movable(&mut self, text: &str) -> String {
        let mut text = text.to_owned();
        if !text.contains(':') {
            return text;
        }
        let Some(top) = self.windows_top.clone() else {
            return text;
        };
        let slashed = top.replace('\\', "/");
        for (top, variable) in [(top, "$cmd_windows_top"), (slashed, "$cmd_slashed_top")] {
            for at in find_directory(&text, &top).into_iter().rev() {
                self.needs.functions = true;
                self.needs.windows_top = true;
                let hole = self.holes.add(variable.to_owned());
                text.replace_range(at..at + top.len(), &hole.to_string());
            }
        }
        text
    }

    /// What leads from the current directory to the build directory: nothing, or such as `../`.
    pub(super) fn way_to_top(&self) -> String {
        let here = &self.scope.directory;
        let top = self.printer.root;
        let shared = here
            .iter()
            .zip(top)
            .take_while(|(one, other)| one == other)
            .count();
        let down = top
            .iter()
            .skip(shared)
            .map(|part| format!("{}/", part.to_string_lossy()));
        "../".repeat(here.iter().count() - shared) + &down.collect::<String>()
    }

    /// Whether only the build can tell where `name` leads.
    pub(super) fn is_spelled_later(&self, name: &str) -> bool {
        let is_absolute = name.starts_with('/') || !name::split_drive(name).0.is_empty();
        has_hole(name) || (self.scope.is_directory_unknown && !is_absolute)
    }

    /// The name as the host takes it. It fails on a drive that is not mapped.
    pub(super) fn host_name(&mut self, name: &str) -> Translated<String> {
        if self.is_spelled_later(name) {
            return Ok(self.output_of(["cmd_path", name]).to_string());
        }
        let Some(path) = self.locate(name) else {
            let mapped = self.printer.config.files.map(&self.scope.directory, name);
            return Err(mapped
                .err()
                .map(|error| error.to_string())
                .unwrap_or_default());
        };
        let tidied = name::tidy(name);
        let pinned = self
            .printer
            .config
            .files
            .pinned_to_drive(&self.scope.directory, name);
        if name::is_rooted(&tidied) || pinned.is_some() {
            return Ok(self.anchored(&path.to_string_lossy()));
        }
        let spelled = convert::respell(&tidied, &path);
        Ok(if spelled.starts_with('-') {
            format!("./{spelled}")
        } else {
            spelled
        })
    }

    /// The name for a function of the support file, which looks for it again in any case. A name
    /// that starts at a root stays as written, for the guard to judge.
    pub(super) fn operand(&mut self, name: &str) -> String {
        let is_in_tree = || {
            self.locate(name)
                .is_some_and(|path| path.starts_with(self.printer.root))
        };
        if self.is_spelled_later(name) || name.trim().is_empty() || name.starts_with(SEPARATORS) {
            return name.to_owned();
        }
        if name::is_rooted(name) && !is_in_tree() {
            return name.to_owned();
        }
        let mut spelled = self.host_name(name).unwrap_or_else(|_| name.to_owned());
        // The disk has no say in a name that the plan lacks: it may be there only once it is built.
        let (directory, file) = name::split_file(&spelled);
        let written = name::split_file(name).1;
        let is_known =
            |path: PathBuf| self.planned(&path).is_some() || self.printer.known.is_named(&path);
        if file != written
            && file.eq_ignore_ascii_case(written)
            && !self.locate(name).is_some_and(is_known)
        {
            spelled = [directory, written].concat();
        }
        if name.ends_with(SEPARATORS) || name.ends_with(r"\.") {
            spelled.push('/');
        }
        spelled
    }

    /// A host program's argument.
    pub(super) fn argument(&mut self, argument: &str) -> String {
        if !argument.contains(['\\', '/', '.']) {
            return argument.to_owned();
        }
        if self.scope.is_directory_unknown {
            return self.output_of(["cmd_argument", argument]).to_string();
        }
        let locate = |name: &str| self.locate(name);
        let exists = |path: &Path| self.will_exist(path);
        let converted = convert::located_argument(self.printer.config, argument, &locate, &exists);
        if converted != argument {
            return self.anchored(&converted);
        }
        // Its directory may be made by a command that declares no such thing, as SQLite's tsrc is.
        let could_be_path = argument.find('\\').is_some_and(|at| at > 0)
            && !argument.contains(['"', '^', '[', '|', '<', '>', '\n']);
        if could_be_path || (argument.contains(self.recipe.stem()) && argument.contains('\\')) {
            return self.output_of(["cmd_argument", argument]).to_string();
        }
        converted
    }

    pub(super) fn change_directory(&mut self, name: &str) -> Code {
        self.scope.is_changed = true;
        if has_hole(name) || name::has_wildcard(name) {
            let difference = "programs after a computed 'cd' are looked for as if it did not run";
            self.differences.push(difference.to_owned());
            self.scope.is_directory_unknown = true;
            return self.helper(["cmd_cd", name]);
        }
        if self.is_spelled_later(name) {
            if let Some(path) = self.locate(name) {
                self.scope.directory = path;
            }
            return self.helper(["cmd_cd", name]);
        }
        let spelled = match self.host_name(name) {
            Ok(spelled) => spelled,
            Err(reason) => return self.fatal(&reason),
        };
        if let Some(path) = self.locate(name) {
            self.scope.directory = path;
        }
        let is_anchored =
            has_hole(&spelled) || matches!(spelled.split('/').next(), Some("" | "." | ".."));
        self.has_bare_cd |= !is_anchored;
        self.words(["cd", &spelled])
    }

    /// Ends the recipe whatever failures it tolerates, as an error of the interpreter does.
    pub(super) fn fatal(&mut self, message: &str) -> Code {
        self.is_specialized = true;
        self.helper(["cmd_fatal", message])
    }
}
