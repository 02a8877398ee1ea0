//! The options of `cl`, `ml` and `rc`.

use rustc_hash::FxHashSet;

use super::{Compile, Flags, Language, Runtime, ToolCall, microsoft_link, object_of, stem};
use crate::host::name;
use crate::shell::catalog::ToolUse;

/// The options whose value may be the next word.
const WITH_VALUE: [&str; 14] = [
    "D",
    "U",
    "I",
    "FI",
    "FU",
    "AI",
    "F",
    "Tc",
    "Tp",
    "o",
    "Fo:",
    "Fe:",
    "imsvc",
    "external:I",
];

/// Those that pass the next word on to a part of clang.
const WITH_OWN_WORD: [&str; 2] = ["Xclang", "mllvm"];

/// The starts of the options that only say how the compiler goes about its work.
const BOOKKEEPING: [&str; 12] = [
    "nologo",
    "Fo",
    "Fd",
    "Fp",
    "FD",
    "FS",
    "MP",
    "Gm",
    "YX",
    "showIncludes",
    "errorReport",
    "ML",
];

const SIDE_OUTPUTS: [&str; 6] = ["Fa", "FA", "FR", "Fr", "Fl", "doc"];

/// The text of an option after its `/` or `-`.
pub(super) fn switch(word: &str) -> Option<&str> {
    word.strip_prefix(['/', '-'])
}

/// Whether a word that may start with a slash is a file's name all the same.
pub(super) fn is_operand(word: &str) -> bool {
    match word.strip_prefix('/') {
        Some(rest) => {
            let first = rest.split('/').next().unwrap_or_default();
            rest.contains('/')
                && !first.contains(':')
                && std::path::Path::new("/").join(first).is_dir()
        }
        None => !word.starts_with('-'),
    }
}

/// What the words of `cl` or `ml` have said so far.
#[derive(Default)]
struct Reading {
    flags: Flags,
    side_outputs: Vec<String>,
    only_compiles: bool,
    /// What `/TC` or `/TP` says of all sources, and `/Tc` or `/Tp` of one.
    language: Option<Language>,
    languages: Vec<(String, Language)>,
    image: Option<String>,
    is_dll: bool,
    /// Objects, libraries, and the words after `/link`.
    for_linker: Vec<String>,
}

pub fn compiler(arguments: &[String], used: &ToolUse) -> ToolCall {
    let mut reading = Reading::of(arguments, used);
    reading.flags.runtime.get_or_insert_default();
    reading.finish(used, |source| {
        if name::has_extension(source, &[".c"]) {
            Language::C
        } else {
            Language::Cxx
        }
    })
}

pub fn assembler(arguments: &[String], used: &ToolUse) -> ToolCall {
    Reading::of(arguments, used).finish(used, |_| Language::Masm)
}

impl Reading {
    fn of(arguments: &[String], used: &ToolUse) -> Self {
        let sources: FxHashSet<_> = used.sources.iter().collect();
        let mut reading = Self::default();
        let mut words = arguments.iter();
        while let Some(word) = words.next() {
            if sources.contains(word) {
                continue;
            }
            let Some(option) = switch(word).filter(|_| !is_operand(word)) else {
                // `ml /Fo a.obj` has its object's name apart.
                if !used.writes.contains(word) {
                    reading.for_linker.push(word.clone());
                }
                continue;
            };
            if option == "link" {
                reading.for_linker.extend(words.by_ref().cloned());
            } else if WITH_OWN_WORD.contains(&option) {
                let pair = [format!("-{option}")]
                    .into_iter()
                    .chain(words.next().cloned());
                reading.flags.options.push(pair.collect());
            } else if WITH_VALUE.contains(&option) {
                let value = words.next().map_or("", String::as_str);
                reading.add(&format!("{option}{value}"));
            } else {
                reading.add(option);
            }
        }
        reading
    }

    fn add(&mut self, option: &str) {
        let after = |start: &str| option.strip_prefix(start).map(str::to_owned);
        let is_among = |starts: &[&str]| starts.iter().any(|start| option.starts_with(start));
        let spelled = format!("/{option}");
        let flags = &mut self.flags;
        match option {
            "" => {}
            "c" => self.only_compiles = true,
            "TC" => self.language = Some(Language::C),
            "TP" => self.language = Some(Language::Cxx),
            "LD" | "LDd" => self.is_dll = true,
            "O1" | "O2" | "Ox" | "Od" => flags.optimization = Some(spelled),
            "Zi" | "ZI" | "Z7" => flags.debug = Some(spelled),
            "MD" | "MDd" | "MT" | "MTd" => {
                flags.runtime = Some(Runtime {
                    is_dll: option.starts_with("MD"),
                    is_debug: option.ends_with('d'),
                });
            }
            "Yc" | "Yu" => self.side_outputs.push(spelled),
            _ if is_among(&BOOKKEEPING) || option.starts_with("Ta") => {}
            _ if is_among(&SIDE_OUTPUTS) => self.side_outputs.push(spelled),
            _ => {
                if let Some(definition) = after("D") {
                    flags.define(with_equals_sign(definition));
                } else if let Some(directory) = after("I") {
                    flags.include_directories.push(directory);
                } else if let Some(directory) = after("external:I").or(after("imsvc")) {
                    flags.system_directories.push(directory);
                } else if let Some(header) = after("FI") {
                    flags.forced_includes.push(header);
                } else if let Some(header) = after("Yc").or(after("Yu")) {
                    flags.precompiled_header = Some(header);
                    flags.precompiles |= option.starts_with("Yc");
                } else if let Some(standard) = after("std:") {
                    flags.standard = Some(standard);
                } else if let Some(source) = after("Tc") {
                    self.languages.push((source, Language::C));
                } else if let Some(source) = after("Tp") {
                    self.languages.push((source, Language::Cxx));
                } else if let Some(map) = after("Fm") {
                    let colon = if map.is_empty() { "" } else { ":" };
                    self.for_linker.push(format!("/map{colon}{map}"));
                } else if let Some(image) = after("Fe").or(after("o"))
                    && !option.starts_with("openmp")
                    && !option.starts_with("options:")
                {
                    self.image = Some(image.trim_start_matches(':').to_owned());
                } else {
                    self.add_other(option);
                }
            }
        }
    }

    fn add_other(&mut self, option: &str) {
        if let Some(size) = option.strip_prefix('F')
            && size.starts_with(|first: char| first.is_ascii_digit())
        {
            self.for_linker.push(format!("/stack:{size}"));
            return;
        }
        if let Some(name) = option.strip_prefix('U') {
            self.flags.undefine(name);
        }
        // clang-cl has GCC's long options, and those need their dash.
        let is_clangs = option.starts_with(['-', 'm'])
            || option.starts_with("Wno-")
            || (option.starts_with('f') && !option.contains(':'));
        let sign = if is_clangs { '-' } else { '/' };
        let is_level = |it: &str| matches!(it, "w" | "W0" | "W1" | "W2" | "W3" | "W4" | "Wall");
        let overrides = |known: &str| {
            let known = &known[1..];
            known.trim_end_matches('-') == option.trim_end_matches('-')
                || (is_level(known) && is_level(option))
        };
        self.flags
            .add_option(vec![format!("{sign}{option}")], overrides);
    }

    fn finish(mut self, used: &ToolUse, language_of: fn(&str) -> Language) -> ToolCall {
        let mut compiles = Vec::new();
        for (index, source) in used.sources.iter().enumerate() {
            let own = self.languages.iter().find(|(named, _)| named == source);
            let chosen = own.map(|&(_, language)| language).or(self.language);
            compiles.push(Compile {
                source: source.clone(),
                object: object_of(used, index),
                language: chosen.unwrap_or_else(|| language_of(source)),
                flags: self.flags.clone(),
            });
        }
        let mut link = None;
        if !self.only_compiles {
            let objects = compiles.iter().map(|compile| compile.object.clone());
            let mut words: Vec<_> = objects.collect();
            if self.is_dll {
                words.push("/dll".to_owned());
            }
            if self.flags.debug.is_some() {
                words.push("/debug".to_owned());
            }
            let first = used.sources.first().or(self.for_linker.first());
            if let (Some(image), Some(first)) = (&self.image, first) {
                words.push(format!("/out:{}", self.completed(image, first)));
            }
            words.append(&mut self.for_linker);
            link = microsoft_link::linker(&words);
        }
        ToolCall {
            compiles,
            link,
            side_outputs: self.side_outputs,
        }
    }

    /// The file that `/Fe` names, which may be a directory or lack its extension.
    fn completed(&self, image: &str, first_input: &str) -> String {
        let extension = if self.is_dll { ".dll" } else { ".exe" };
        let file = name::split_file(image).1;
        if file.is_empty() {
            [image, stem(first_input), extension].concat()
        } else if file.contains('.') {
            image.to_owned()
        } else {
            [image, extension].concat()
        }
    }
}

/// `cl` takes `NAME#value` too, since `set CL=` cannot hold an equals sign.
fn with_equals_sign(definition: String) -> String {
    match definition.find(['=', '#']) {
        Some(at) => [&definition[..at], "=", &definition[at + 1..]].concat(),
        None => definition,
    }
}

pub fn resource_compiler(arguments: &[String], used: &ToolUse) -> ToolCall {
    let mut flags = Flags::default();
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        let Some(option) = switch(word).filter(|_| !used.sources.contains(word)) else {
            continue;
        };
        let lower = option.to_ascii_lowercase();
        let starts = ["fo", "fm", "ln", "d", "u", "i", "l", "c"];
        let Some(start) = starts.into_iter().find(|start| lower.starts_with(start)) else {
            if !matches!(lower.as_str(), "r" | "v" | "nologo") {
                flags.options.push(vec![format!("/{option}")]);
            }
            continue;
        };
        let value = match &option[start.len()..] {
            "" => words.next().cloned().unwrap_or_default(),
            attached => attached.to_owned(),
        };
        match start {
            "fo" => {}
            "d" => flags.define(value),
            "i" => flags.include_directories.push(value),
            _ => flags.options.push(vec![format!("/{start}{value}")]),
        }
    }
    resource_call(flags, used)
}

pub(super) fn resource_call(flags: Flags, used: &ToolUse) -> ToolCall {
    let compile = used.sources.first().map(|source| Compile {
        source: source.clone(),
        object: object_of(used, 0),
        language: Language::Resource,
        flags,
    });
    ToolCall {
        compiles: Vec::from_iter(compile),
        ..ToolCall::default()
    }
}
