//! Writes the adapters and what they read into a directory of the user's cache.
//!
//! The directory is named after its content, so it is written once and never changes under a build.

use std::fmt::Write;
use std::io;
use std::path::{Path, PathBuf};

use minijinja::context;
use minijinja::value::Serde;
use serde_json::json;
use xxhash_rust::xxh3::Xxh3;

use super::{Programs, Prompt, STAND_INS, Sdk, Target, error};
use crate::diagnostic::Result;
use crate::host::output::{cache_directory, make_script_executable, private_directory};
use crate::host::stamp::{Stamp, Time};
use crate::host::{Environment, arguments};
use crate::shell::adapters::Adapters;
use crate::shell::bourne::quote;
use crate::shell::print::functions::Functions;
use crate::shell::{ShellConfig, print};

macro_rules! embedded {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../templates/toolchain/", $name)))),*]
    };
}

/// The files that are the same on every machine.
const SCRIPTS: [(&str, &str); 22] = embedded![
    "as-cl",
    "as-cvtres",
    "as-dumpbin",
    "as-lib",
    "as-link",
    "as-ml",
    "as-mt",
    "as-rc",
    "as-sccache",
    "bridge.c",
    "c++/bits/os_defines.h",
    "cmake.sh",
    "common.sh",
    "compile.sh",
    "definitions.awk",
    "from-windows",
    "include/_mingw.h",
    "include/min_max.h",
    "manifest.awk",
    "resources.awk",
    "rules.cmake",
    "with-tools",
];

const TEMPLATES: [(&str, &str); 3] = embedded!["cl.cfg.j2", "prompt.sh.j2", "settings.sh.j2"];
const TOOL_TEMPLATE: &str = include_str!("../../templates/toolchain/tool.j2");

/// What the files are made from.
pub struct Parts<'a> {
    pub target: &'a Target,
    pub programs: &'a Programs,
    pub sdk: &'a Sdk,
    pub prompt: &'a Prompt,
    pub config: &'a ShellConfig,
}

/// A file's name in the directory, and its content.
type File = (String, String);

/// The directory for these parts, which is written if it is not there yet.
pub fn prepare(parts: &Parts<'_>, environment: &Environment) -> Result<PathBuf> {
    let mut files =
        render(parts).map_err(|cause| error(format!("cannot write the toolchain: {cause}")))?;
    let name = format!(
        "llvm-{}-{:08x}",
        parts.target.arch.name(),
        fingerprint(&files, parts.sdk)
    );
    let cache = cache_directory(environment);
    if let Some(ready) = cache.as_ref().map(|cache| cache.join(&name))
        && ready.is_dir()
    {
        return Ok(ready);
    }
    files.extend(overlays(parts.sdk));
    if let Some(cache) = cache
        && write(&cache, &name, &files).is_ok()
    {
        return Ok(cache.join(name));
    }
    // A container's user may have no home.
    let written = private_directory("nmake").and_then(|parent| {
        write(&parent, &name, &files)?;
        Ok(parent.join(&name))
    });
    written.map_err(|cause| {
        error(format!(
            "cannot write the toolchain: {cause}; set XDG_CACHE_HOME to a directory of yours"
        ))
    })
}

fn render(parts: &Parts<'_>) -> std::result::Result<Vec<File>, minijinja::Error> {
    let mut templates = crate::shell::template::environment();
    templates.add_filter("sh", |text: &str| quote(text));

    let arch = parts.target.arch;
    let mut tool_path: Vec<String> = parts
        .programs
        .directories()
        .iter()
        .map(|path| path.to_string_lossy().into_owned())
        .collect();
    tool_path.extend(["/usr/bin".to_owned(), "/bin".to_owned()]);
    let variables = context! {
        arch => context! { name => arch.name(), in_triple => arch.in_triple(), macros => Serde(arch.macros()) },
        options => arguments::join(parts.target.options()),
        programs => Serde(parts.programs.names()),
        llvm_package => parts.programs.llvm_package(),
        tool_path => tool_path.join(":"),
        sdk => Serde(parts.sdk),
        prompt => Serde(parts.prompt),
    };

    let mut files: Vec<File> = SCRIPTS
        .map(|(name, text)| (name.to_owned(), text.to_owned()))
        .into();
    for (name, template) in TEMPLATES {
        files.push((
            name.trim_end_matches(".j2").to_owned(),
            templates.render_str(template, &variables)?,
        ));
    }
    for stand_in in &STAND_INS {
        let command = stand_in.command(parts.programs, "$toolchain");
        let text =
            templates.render_str(TOOL_TEMPLATE, context! { name => stand_in.name, command })?;
        files.push((format!("bin/{}", stand_in.name), text));
    }
    let all = print::standalone_functions(parts.config);
    let mut functions = Functions::parse(&all);
    functions.keep_used_by(files.iter().map(|(_, text)| text.as_str()));
    files.push((print::functions::FILE.to_owned(), functions.text()));
    Ok(files)
}

/// A hash of the files and the SDK. The times of the SDK's directories stand for their contents,
/// since listing them takes longer.
fn fingerprint(files: &[File], sdk: &Sdk) -> u64 {
    let mut hasher = Xxh3::new();
    for (name, content) in files {
        hasher.update(name.as_bytes());
        hasher.update(content.as_bytes());
    }
    for directory in sdk.includes().iter().chain(sdk.libraries()) {
        match Stamp::of(directory).time() {
            Some(Time(nanoseconds)) => hasher.update(&nanoseconds.to_le_bytes()),
            None => hasher.update(b"missing"),
        }
    }
    hasher.digest() >> 32
}

/// The lists through which the SDK's names match in any letter case. That of the libraries is input
/// to `overlay` in `common.sh`, since lld takes only one overlay and the project's go into it too.
fn overlays(sdk: &Sdk) -> [File; 2] {
    let mut headers = Vec::new();
    for path in sdk.header_files() {
        let path = path.to_string_lossy();
        headers.push(json!({ "type": "file", "name": path, "external-contents": path }));
    }
    let headers = json!({ "version": 0, "case-sensitive": false, "roots": headers });

    let mut libraries = String::new();
    for (name, file) in sdk.library_files() {
        let _ = writeln!(libraries, "{}\t{}\trename", name.display(), file.display());
    }
    [
        ("headers.yaml".to_owned(), headers.to_string()),
        ("libraries.txt".to_owned(), libraries),
    ]
}

/// Makes the directory `name` in `parent`, whole or not at all.
fn write(parent: &Path, name: &str, files: &[File]) -> io::Result<()> {
    std::fs::create_dir_all(parent)?;
    let draft = tempfile::tempdir_in(parent)?;
    for subdirectory in Adapters::SUBDIRECTORIES {
        std::fs::create_dir_all(draft.path().join(subdirectory))?;
    }
    for (file, content) in files {
        std::fs::write(draft.path().join(file), content)?;
        make_script_executable(&draft.path().join(file))?;
    }
    match std::fs::rename(draft.path(), parent.join(name)) {
        // Another build made the same directory first.
        Err(_) if parent.join(name).is_dir() => Ok(()),
        outcome => outcome,
    }
}
