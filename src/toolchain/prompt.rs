//! The environment variables of a Visual Studio developer prompt, which makefiles ask for.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{Arch, Sdk};
use crate::host::{Environment, FileSystem};

/// Holds what a prompt added to INCLUDE and LIB, so that a recursive call can tell it is in one.
const ADDED: &str = "NMAKE_SDK";

/// The release of Microsoft's compiler that the toolchain passes for.
#[derive(Clone, Copy, Debug, Serialize)]
struct Release {
    cl: &'static str,
    visual_studio: &'static str,
    tools: &'static str,
}

/// With mingw-w64 the number only steers makefiles, and this is one that the most of them know.
const WITH_MINGW: Release = Release {
    cl: "19.29.30133",
    visual_studio: "16.0",
    tools: "14.29.30133",
};

/// Microsoft's own headers ask for a compiler of their time.
const WITH_MICROSOFT: Release = Release {
    cl: "19.33.31629",
    visual_studio: "17.0",
    tools: "14.33.31629",
};

/// What a prompt sets. The templates read the fields.
#[derive(Debug, Serialize)]
pub struct Prompt {
    release: Release,
    variables: Vec<(&'static str, String)>,
    /// Lists of directories, with what goes after the user's own entries.
    lists: [(&'static str, String); 2],
}

impl Prompt {
    pub fn new(arch: Arch, sdk: &Sdk, files: &FileSystem) -> Self {
        let release = if sdk.is_mingw() {
            WITH_MINGW
        } else {
            WITH_MICROSOFT
        };
        let root = files.windows_name(sdk.root()) + "\\";
        let lists = [
            ("INCLUDE", join(sdk.includes())),
            ("LIB", join(sdk.libraries())),
        ];
        let added = format!("{};{};{}", arch.name(), lists[0].1, lists[1].1);
        let variables = [
            ("OS", "Windows_NT"),
            // Older makefiles take the host's processor for the target's.
            ("PROCESSOR_ARCHITECTURE", arch.processor()),
            ("Platform", arch.name()),
            ("VSCMD_ARG_HOST_ARCH", arch.name()),
            ("VSCMD_ARG_TGT_ARCH", arch.name()),
            ("VSCMD_VER", release.visual_studio),
            ("VisualStudioVersion", release.visual_studio),
            ("VCToolsVersion", release.tools),
            ("VSINSTALLDIR", &root),
            ("VCINSTALLDIR", &root),
            ("VCToolsInstallDir", &root),
            ("WindowsSdkDir", &root),
            (ADDED, &added),
        ];
        Self {
            release,
            variables: variables
                .map(|(name, value)| (name, value.to_owned()))
                .into(),
            lists,
        }
    }

    /// Sets the variables, and puts the tools of `directory` first on PATH.
    pub fn enter(&self, directory: &Path, environment: &mut Environment) {
        put_first_on_path(directory, environment);
        let added_before = environment.get(ADDED).unwrap_or_default().to_owned();
        if self.variables.contains(&(ADDED, added_before.clone())) {
            // The calling makefile may have changed some of them on purpose.
            return;
        }
        for (name, value) in &self.variables {
            environment.set(name, value);
        }
        for (name, own) in &self.lists {
            let old = environment.get(name).unwrap_or_default().to_owned();
            let is_users = |entry: &&str| !added_before.split(';').any(|added| added == *entry);
            let mut entries: Vec<&str> = old.split(';').filter(is_users).collect();
            entries.push(own);
            entries.retain(|entry| !entry.is_empty());
            environment.set(name, &entries.join(";"));
        }
    }

    /// The names of all that it sets.
    pub fn names(&self) -> Vec<String> {
        self.variables
            .iter()
            .chain(&self.lists)
            .map(|(name, _)| (*name).to_owned())
            .collect()
    }
}

fn join(directories: &[PathBuf]) -> String {
    let names: Vec<_> = directories
        .iter()
        .map(|path| path.to_string_lossy())
        .collect();
    names.join(";")
}

/// Makes the programs of the toolchain in `directory` the first that PATH finds.
pub fn put_first_on_path(directory: &Path, environment: &mut Environment) {
    let tools = directory.join("bin").to_string_lossy().into_owned();
    let path = environment.get("PATH").unwrap_or_default();
    if path.split(':').next() != Some(&tools) {
        environment.set("PATH", &format!("{tools}:{path}"));
    }
}
