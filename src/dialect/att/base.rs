//! The base rules, which are written in the language itself.
//!
//! Names in capitals after a dot are theirs: `.NAME` is a rule or a list, and `.NAME.` a function
//! or a variable. Locals start with a dot too, or they would hide a makefile's variables.

use crate::diagnostic::Origin;

/// Whether the line is one of theirs.
pub fn holds(place: &Origin) -> bool {
    place.file.starts_with("<base>/")
}

macro_rules! parts {
    ($($file:literal),*) => { [$((concat!("<base>/", $file), include_str!(concat!("base/", $file)))),*] };
}

/// Each part's name and text, in reading order.
pub const PARTS: &[(&str, &str)] = &parts![
    "variables.mk",
    "compiler.mk",
    "core.mk",
    "compile.mk",
    "link.mk",
    "features.mk",
    "requirements.mk",
    "libraries.mk",
    "packages.mk",
    "headers.mk",
    "variants.mk",
    "operators.mk",
    "install.mk",
    "clean.mk",
    "save.mk",
    "actions.mk",
    "refused.mk",
    "recurse.mk"
];
