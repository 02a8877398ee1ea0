//! The properties under which a target's files keep the makefile's names and directories.

use super::facts::Facts;
use super::inventory::{Product, Role};
use super::places::Places;
use super::tree::{leaf, parent, stem};
use super::word::{Word, is_built_in_target};
use crate::host::name;
use crate::shell::tool_call::{LinkKind, Syntax};

/// A property that a kind of target has. `None` is its default.
pub type Choice = (&'static str, Option<Word>);

/// A product's file, in the parts that a build tool puts together.
pub struct OutputName<'a> {
    product: &'a Product,
    base: &'a str,
    /// Whether the host's `lib` must not go before it.
    lacks_prefix: bool,
    /// Its extension, if that is not the usual one.
    suffix: Option<&'a str>,
    /// The `1.2` of `libx.so.1.2`.
    version: Option<&'a str>,
}

impl<'a> OutputName<'a> {
    pub fn of(product: &'a Product) -> Self {
        let link = &product.link;
        let mut file = leaf(&link.output);
        let mut version = None;
        if let Some(at) = file.find(".so.")
            && link.kind == LinkKind::SharedLibrary
        {
            version = Some(&file[at + ".so.".len()..]);
            file = &file[..at + ".so".len()];
        }
        let (mut base, mut extension) = name::split_extension(file);
        let is_gnu = link.syntax == Syntax::Gnu;
        let usual: &[&str] = match (link.kind, is_gnu) {
            (LinkKind::Program, false) => &[".exe"],
            (LinkKind::Program, true) => &[""],
            (LinkKind::SharedLibrary, false) => &[".dll"],
            (LinkKind::SharedLibrary, true) => &[".so", ".dylib"],
            (_, false) => &[".lib"],
            (_, true) => &[".a"],
        };
        if link.kind == LinkKind::Program && is_gnu && extension != ".exe" {
            (base, extension) = (file, "");
        }
        let is_library = link.kind != LinkKind::Program;
        let bare = base
            .strip_prefix("lib")
            .filter(|rest| is_library && !rest.is_empty());
        let lacks_prefix = is_library && is_gnu != bare.is_some();
        Self {
            product,
            base: bare.filter(|_| is_gnu).unwrap_or(base),
            lacks_prefix,
            suffix: (!usual.contains(&extension)).then_some(extension),
            version,
        }
    }

    pub fn base(&self) -> &'a str {
        self.base
    }

    /// The extension that keeps a program apart from CMake's own goal of its name. CMake makes a Ninja
    /// goal of each program's file name, in whatever directory, and overlooks the clash.
    fn distinguishing_suffix(&self, facts: &Facts<'_>) -> Option<&'static str> {
        let link = &self.product.link;
        let has_tests = || {
            facts
                .inventory
                .jobs
                .iter()
                .any(|job| job.role == Role::Test)
        };
        let is_taken = is_built_in_target(self.base) && (self.base != "test" || has_tests());
        if link.kind != LinkKind::Program || self.suffix.is_some() || !is_taken {
            return None;
        }
        Some(if link.syntax == Syntax::Gnu {
            ".out"
        } else {
            ".exe"
        })
    }

    /// The name that the file has instead of the makefile's, if it cannot keep that.
    pub fn replacement(&self, facts: &Facts<'_>) -> Option<String> {
        let file = format!("{}{}", self.base, self.distinguishing_suffix(facts)?);
        (!file.eq_ignore_ascii_case(leaf(&self.product.link.output))).then_some(file)
    }

    /// The other names that the build tool gives a shared library, as links.
    pub fn aliases(&self) -> Vec<String> {
        let output = &self.product.link.output;
        let Some(version) = self.version else {
            return Vec::new();
        };
        let plain = &output[..output.len() - version.len() - 1];
        let mut names = vec![plain.to_owned()];
        names.extend(self.api_version().map(|it| format!("{plain}.{it}")));
        names
    }

    fn api_version(&self) -> Option<&'a str> {
        Some(self.product.link.soname.as_ref()?.split_once(".so.")?.1)
    }

    pub fn properties(&self, target: &str, facts: &Facts<'_>) -> Vec<Choice> {
        let link = &self.product.link;
        let text = |name, value: Option<&str>| value.map(|it| (name, Some(Word::text(it))));
        let import_name = link.import_library.as_deref().map(stem);
        let own = [
            text(
                "OUTPUT_NAME",
                Some(self.base).filter(|&base| base != target),
            ),
            text("PREFIX", self.lacks_prefix.then_some("")),
            text("SUFFIX", self.suffix.or(self.distinguishing_suffix(facts))),
            text(
                "ARCHIVE_OUTPUT_NAME",
                import_name.filter(|&it| it != self.base && link.syntax == Syntax::Microsoft),
            ),
            text("VERSION", self.version),
            text(
                "SOVERSION",
                self.api_version().filter(|&it| Some(it) != self.version),
            ),
        ];
        let mut choices: Vec<_> = own.into_iter().flatten().collect();
        let directory = |file: &str| {
            let place = Some(parent(file)).filter(|_| !name::is_rooted(file));
            place.and_then(|it| facts.places.below_top(it))
        };
        let property = match (link.kind, link.syntax) {
            (LinkKind::StaticLibrary, _) => "ARCHIVE_OUTPUT_DIRECTORY",
            (LinkKind::SharedLibrary, Syntax::Gnu) => "LIBRARY_OUTPUT_DIRECTORY",
            _ => "RUNTIME_OUTPUT_DIRECTORY",
        };
        choices.push((property, directory(&link.output)));
        if let Some(library) = &link.import_library {
            // CMake gives each product a short name at the top, and overlooks import libraries there.
            let mut products = facts.inventory.products.iter();
            let is_hidden = products.any(|other| leaf(&other.link.output) == leaf(library));
            let apart = is_hidden.then(|| Places::private(format!("{target}.import")));
            choices.push(("ARCHIVE_OUTPUT_DIRECTORY", directory(library).or(apart)));
        }
        choices
    }
}
