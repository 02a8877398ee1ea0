//! The files that nmake and the build tools keep for themselves. They are no result of a build.

use std::path::{Path, PathBuf};

use super::Request;
use crate::access::observed;
use crate::emit::choices::Choices;
use crate::emit::{Format, Output, Templates, support_directory};
use crate::frozen;
use crate::session::Variation;

pub struct Bookkeeping {
    /// The translations, their support directories and their tools' logs, from the top of the tree.
    of_translations: Vec<PathBuf>,
    /// Those among them that are the project's own, such as a `GNUmakefile` that a person wrote.
    users_files: Vec<PathBuf>,
    is_state_file: fn(&Path) -> bool,
}

impl Bookkeeping {
    /// `inner` is the way from the top of the tree to the build directory.
    pub fn new(request: &Request<'_>, inner: &Path) -> Self {
        let templates = &Templates::new(None);
        let mut of_translations = Vec::new();
        let mut users_files = Vec::new();
        let verified = request.routes.iter().map(|route| route.format.clone());
        for format in Format::built_in().filter(Format::builds).chain(verified) {
            let file = format.default_file();
            of_translations.push(inner.join(file));
            of_translations.push(inner.join(support_directory(file)));
            let choices = request.variation.iter().map(Variation::choices);
            for combination in choices.flat_map(Choices::combinations) {
                let file = combination.file_name(file);
                of_translations.extend([inner.join(support_directory(&file)), inner.join(file)]);
            }
            of_translations.extend(format.state_files().iter().map(|name| inner.join(name)));
            let output = Output {
                format: &format,
                templates,
                directory: request.directory,
                force: false,
            };
            if output.check(file).is_err() {
                users_files.push(inner.join(file));
            }
        }
        Self {
            of_translations,
            users_files,
            is_state_file: request.repetition.is_state_file,
        }
    }

    /// Whether the entry `name` of the tree at `top` stays out of the copies, so that no build takes
    /// a step for done.
    pub fn is_left_out(&self, top: &Path, name: &Path) -> bool {
        self.is_own(top, name) && !self.users_files.iter().any(|file| file == name)
    }

    /// Whether a change to the entry says nothing of a build. A direct build refreshes frozen objects.
    pub fn is_uncompared(&self, top: &Path, name: &Path) -> bool {
        self.is_own(top, name)
            || name.ends_with(observed::FILE)
            || frozen::is_object(&top.join(name))
    }

    fn is_own(&self, top: &Path, name: &Path) -> bool {
        self.of_translations.iter().any(|own| name.starts_with(own))
            || (self.is_state_file)(&top.join(name))
    }
}
