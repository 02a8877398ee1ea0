//! The options of `link` and `lib`.

use super::microsoft::{is_operand, switch};
use super::{Link, LinkInput, LinkKind, stem};
use crate::host::name;

/// The options that only say how the linker goes about its work, or what its objects show anyway.
const BOOKKEEPING: [&str; 9] = [
    "",
    "nologo",
    "machine",
    "incremental",
    "ilk",
    "pdb",
    "pdbtype",
    "errorreport",
    "manifestfile",
];

pub fn linker(arguments: &[String]) -> Option<Link> {
    let mut link = read(arguments);
    if link.output.is_empty() {
        let is_dll = link.kind == LinkKind::SharedLibrary;
        let extension = if is_dll { ".dll" } else { ".exe" };
        let is_object = |file: &&str| !name::has_extension(file, &[".lib", ".res"]);
        let first = files(&link).find(is_object).or(files(&link).next())?;
        link.output = [stem(first), extension].concat();
    }
    // The LIBRARY statement of a .def file stands for /dll.
    if name::has_extension(&link.output, &[".dll"]) {
        link.kind = LinkKind::SharedLibrary;
    }
    Some(link)
}

/// `None` if it only looks into a library, or takes members out.
pub fn librarian(arguments: &[String]) -> Option<Link> {
    let mut link = read(arguments);
    let has = |wanted: &str| link.options.iter().any(|it| split(&it[0][1..]).0 == wanted);
    if has("list") || has("extract") || has("remove") {
        return None;
    }
    link.kind = match link.exports {
        Some(_) => LinkKind::ImportLibrary,
        None => LinkKind::StaticLibrary,
    };
    if link.output.is_empty() {
        let root = match link.exports.as_deref().filter(|file| !file.is_empty()) {
            Some(file) => stem(file),
            None => name::split_extension(files(&link).next()?).0,
        };
        link.output = format!("{root}.lib");
    }
    let count = link.inputs.len();
    let own = name::key(&link.output);
    link.inputs
        .retain(|input| !matches!(input, LinkInput::File(file) if name::key(file) == own));
    link.updates = link.inputs.len() < count;
    Some(link)
}

fn files(link: &Link) -> impl Iterator<Item = &str> {
    link.inputs.iter().filter_map(|input| match input {
        LinkInput::File(file) => Some(file.as_str()),
        _ => None,
    })
}

/// An option's name in lower case, and its value.
fn split(option: &str) -> (String, &str) {
    let (name, value) = option.split_once(':').unwrap_or((option, ""));
    (name.to_ascii_lowercase(), value)
}

fn read(arguments: &[String]) -> Link {
    let mut link = Link::default();
    for word in arguments {
        match switch(word).filter(|_| !is_operand(word)) {
            Some(option) => add_option(&mut link, option),
            None if name::has_extension(word, &[".def"]) => link.exports = Some(word.clone()),
            None if name::split_extension(word).1.is_empty() => {
                link.inputs.push(LinkInput::File(format!("{word}.obj")));
            }
            None => link.inputs.push(LinkInput::File(word.clone())),
        }
    }
    link
}

fn add_option(link: &mut Link, option: &str) {
    let (key, value) = split(option);
    let lower = value.to_ascii_lowercase();
    match (key.as_str(), lower.as_str()) {
        ("out", _) => value.clone_into(&mut link.output),
        ("dll", _) => link.kind = LinkKind::SharedLibrary,
        ("def", _) => link.exports = Some(value.to_owned()),
        ("implib", _) => link.import_library = Some(value.to_owned()),
        ("libpath", _) => link.library_directories.push(value.to_owned()),
        ("debug", _) => link.has_debug_information = lower != "none",
        ("subsystem", "console" | "windows") => link.is_windowed = Some(lower == "windows"),
        ("manifest", "" | "embed") => {}
        ("manifestinput", _) => link.inputs.push(LinkInput::File(value.to_owned())),
        _ if BOOKKEEPING.contains(&key.as_str()) => {}
        _ => {
            if key == "subsystem" {
                link.is_windowed = Some(lower.starts_with("windows"));
            }
            let words = vec![format!("/{option}")];
            if !link.options.contains(&words) {
                link.options.push(words);
            }
        }
    }
}
