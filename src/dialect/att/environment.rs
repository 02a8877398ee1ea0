//! What the environment gives the evaluator, and what actions must find in it.

use std::path::{Path, PathBuf};

use super::tables::Tables;
use super::tables::options::Setting;
use super::tables::variables::Rank;
use crate::host::{Environment, resolve_links};

/// Tells recursive calls of `-n`, which a `$(MAKE)` without `$(-)` would not.
pub const NO_EXECUTION: &str = "NMAKE_NOEXEC";

const DEFAULTS: [(&str, &str); 6] = [
    ("MAKEARGS", "Makeargs:makeargs"),
    ("MAKEFILES", "Nmakefile:nmakefile:Makefile:makefile"),
    ("MAKERULES", "makerules"),
    ("MAKEPP", "$(CC|\"cc\") -E"),
    (
        "MAKEVERSION",
        concat!("nmake-rs ", env!("CARGO_PKG_VERSION")),
    ),
    ("MAKELEVEL", "0"),
];

/// The options that environment variables set.
pub fn inherited_settings(environment: &Environment) -> Vec<Setting> {
    let mut settings = Vec::new();
    for (variable, option) in [("NPROC", "jobs"), (NO_EXECUTION, "noexec")] {
        if let Some(value) = environment.get(variable).filter(|value| !value.is_empty()) {
            let value = Some(value.to_owned());
            settings.push(Setting {
                name: option.to_owned(),
                is_on: true,
                value,
            });
        }
    }
    settings
}

/// Gives `PWD` and `COSHELL` values, unless they have good ones.
pub fn complete(environment: &mut Environment, directory: &Path) {
    // The shell's name for the directory keeps the links that the user went through.
    let logical = environment.get("PWD").map(PathBuf::from);
    if logical.is_none_or(|path| !path.is_absolute() || resolve_links(path) != directory) {
        environment.set("PWD", &directory.to_string_lossy());
    }
    if environment.get("COSHELL").is_none_or(str::is_empty)
        && let Some(shell) = usual_shell(environment)
    {
        environment.set("COSHELL", shell);
    }
}

/// The shell for actions, if it is not the system's own. Makefiles were written for ksh, and use its
/// `[[` and `print`.
pub fn usual_shell(environment: &Environment) -> Option<&'static str> {
    has_ksh(environment).then_some("ksh")
}

fn has_ksh(environment: &Environment) -> bool {
    let mut directories = std::env::split_paths(environment.get("PATH").unwrap_or_default());
    directories.any(|directory| directory.is_absolute() && directory.join("ksh").is_file())
}

/// The default of `MAKERULESPATH`, which has `lib/make` beside each directory of `PATH`.
fn rules_path(environment: &Environment) -> String {
    let mut text = "$(LOCALRULESPATH):$(MAKELOCALPATH):$(INSTALLROOT|.HOME.)/lib/make:".to_owned();
    for directory in std::env::split_paths(environment.get("PATH").unwrap_or_default()) {
        if let Some(parent) = directory.parent()
            && parent.is_absolute()
        {
            let rules = parent.join("lib/make");
            text.extend([&rules.to_string_lossy().replace("$(", "$$("), ":"]);
        }
    }
    text + "$(MAKELIB):/usr/local/lib/make:/usr/lib/make"
}

/// Sets the evaluator's own variables, and then the environment's. `make` is `$(MAKE)`.
pub fn import(environment: &Environment, make: &str, tables: &mut Tables) {
    let mut set = |name: &str, value: String, rank: Rank| {
        tables.globals.set_rank(rank);
        tables.set_variable(name, value);
    };
    let rules_path = rules_path(environment);
    // A use of `HOME` itself would have every translation report that it depends on it.
    let home = environment.get("HOME").unwrap_or_default();
    let computed = [
        ("MAKE", make),
        (".HOME.", home),
        ("MAKERULESPATH", &rules_path),
    ];
    for (name, value) in DEFAULTS.into_iter().chain(computed) {
        set(name, value.to_owned(), Rank::Global);
    }
    // The variables that `MAKEIMPORT` lists hold over a makefile's.
    let favoured = environment.get("MAKEIMPORT").unwrap_or_default();
    for (name, value) in environment.for_child() {
        let Some(name) = name.to_str().filter(|name| *name != "MAKE") else {
            continue;
        };
        let is_favoured = favoured.split(':').any(|listed| listed == name);
        let rank = if is_favoured {
            Rank::Import
        } else {
            Rank::Environment
        };
        set(name, value.to_string_lossy().into_owned(), rank);
    }
    for setting in Setting::all_in(environment.get("MAKE_OPTIONS").unwrap_or_default()) {
        set(
            &setting.name,
            setting.value.unwrap_or("1".to_owned()),
            Rank::Environment,
        );
    }
}
