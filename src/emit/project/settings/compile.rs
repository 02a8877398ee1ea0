//! The settings of one compile.

use rustc_hash::FxHashSet;

use super::include_path::IncludePaths;
use super::{BuildType, Setting, condition_of, language_name, option_word};
use crate::emit::project::facts::Facts;
use crate::emit::project::generated::{Directory, Generated};
use crate::emit::project::inventory::Object;
use crate::emit::project::model::{Condition, SettingKind, Text};
use crate::emit::project::places::Places;
use crate::emit::project::tree::{joined, parent};
use crate::emit::project::word::{Word, breaks_lists, has_make_variable};
use crate::host::{arguments, name};
use crate::shell::tool_call::{Language, Runtime, Syntax};

/// The macros that tell a source it is built for Windows, or that only Windows' headers read.
const WINDOWS_MACROS: [&str; 17] = [
    "WIN32",
    "_WIN32",
    "WIN64",
    "_WIN64",
    "WINNT",
    "WINVER",
    "_WIN32_IE",
    "_WIN32_WINNT",
    "_WINDOWS",
    "_CONSOLE",
    "_MBCS",
    "_USRDLL",
    "_WINDLL",
    "_X86_",
    "_AMD64_",
    "WIN32_LEAN_AND_MEAN",
    "NOMINMAX",
];
const WINDOWS_PREFIXES: [&str; 3] = ["_CRT_", "_SCL_", "_WINSOCK"];

/// The starts of the options that belong to one build type.
const TUNING: [&str; 5] = ["/O", "/RTC", "/GZ", "/GL", "-flto"];

/// The standards that CMake has a number for.
const STANDARDS: [(&str, &str); 13] = [
    ("89", "90"),
    ("90", "90"),
    ("99", "99"),
    ("11", "11"),
    ("17", "17"),
    ("18", "17"),
    ("2x", "23"),
    ("98", "98"),
    ("03", "98"),
    ("14", "14"),
    ("20", "20"),
    ("2a", "20"),
    ("23", "23"),
];

/// What all sources of one language in a target must agree on.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Traits {
    pub runtime: Option<Runtime>,
    /// Its number, and whether it is without extensions.
    pub standard: Option<(&'static str, bool)>,
    pub precompiled_header: Option<Word>,
    pub is_position_independent: bool,
}

pub struct Compiler<'a> {
    facts: &'a Facts<'a>,
    generated: &'a Generated<'a>,
    build_type: BuildType,
    include_paths: IncludePaths<'a>,
    /// The compiles that make a precompiled header.
    precompilers: Vec<&'a Object>,
    /// The definitions that only a response file can carry.
    awkward: Vec<String>,
}

impl<'a> Compiler<'a> {
    pub fn new(facts: &'a Facts<'a>, generated: &'a Generated<'a>, build_type: BuildType) -> Self {
        Self {
            facts,
            generated,
            build_type,
            include_paths: IncludePaths::new(facts, generated),
            precompilers: facts
                .inventory
                .objects
                .iter()
                .filter(|it| it.flags.precompiles)
                .collect(),
            awkward: Vec::new(),
        }
    }

    /// The response files that the settings name.
    pub fn into_texts(self) -> Vec<Text> {
        let text = |(index, definition): (usize, &String)| Text {
            file: response_file(index),
            lines: vec![arguments::join([format!("-D{definition}")]) + "\n"],
        };
        self.awkward.iter().enumerate().map(text).collect()
    }

    pub fn traits(&self, object: &Object) -> Traits {
        if !object.language.is_c_family() {
            return Traits::default();
        }
        let flags = &object.flags;
        let header = flags.precompiled_header.as_ref().map(|written| {
            // cl takes the image, though a header of that name may lie nearer to the source.
            let is_origin = |it: &&&Object| {
                let header = it.flags.precompiled_header.as_deref();
                it.step <= object.step
                    && header.is_some_and(|it| name::key(it) == name::key(written))
            };
            let origin = self.precompilers.iter().rfind(is_origin).copied();
            let found = self.find_header(written, origin.unwrap_or(object));
            found.unwrap_or_else(|| Word::text(format!("<{}>", name::tidy(written))))
        });
        Traits {
            runtime: flags.runtime,
            standard: standard_of(object),
            precompiled_header: header,
            is_position_independent: flags.is_position_independent,
        }
    }

    /// The words of a resource script, and of the project's headers that it includes.
    pub fn words_of_script(&self, object: &Object) -> FxHashSet<String> {
        let mut words = FxHashSet::default();
        if object.language != Language::Resource {
            return words;
        }
        let mut pending = vec![object.source.clone()];
        let mut seen = FxHashSet::default();
        while let Some(file) = pending.pop() {
            // Visual Studio saves them as UTF-16.
            let text = self.facts.tree.text(&file).replace('\0', "");
            for line in text.lines().filter(|line| line.contains("include")) {
                let header = line.split(['"', '<', '>']).nth(1);
                let found = header.and_then(|it| self.locate_header(it, parent(&file), object));
                pending.extend(found.filter(|it| seen.insert(it.clone())));
            }
            words.extend(
                text.split(|it: char| !it.is_alphanumeric() && it != '_')
                    .map(str::to_owned),
            );
        }
        words
    }

    pub fn settings(&mut self, object: &Object, include_path: &[Directory]) -> Vec<Setting> {
        let flags = &object.flags;
        let mut settings = self.include_paths.settings(include_path);
        for directory in &flags.system_directories {
            for word in self
                .include_paths
                .words(&self.generated.directory(directory))
            {
                settings.push(Setting::new(
                    SettingKind::SystemDirectories,
                    Condition::Always,
                    word,
                ));
            }
        }
        let mut searched = Vec::new();
        for (option, directory) in &flags.other_directories {
            let words = self
                .include_paths
                .words(&self.generated.directory(directory));
            searched.extend(words.into_iter().map(|word| word.after(option)));
        }
        if !searched.is_empty() {
            settings.push(Setting {
                kind: SettingKind::CompileOptions,
                condition: Condition::Gnu,
                words: searched,
            });
        }
        for definition in &flags.definitions {
            settings.extend(self.definition(definition, object));
        }
        let option = |word| {
            Setting::new(
                SettingKind::CompileOptions,
                condition_of(flags.syntax),
                word,
            )
        };
        if object.language.is_c_family() {
            settings.extend(self.against_build_type(object));
            settings.extend(self.forced_includes(object));
        }
        if let Some(standard) = &flags.standard
            && standard_of(object).is_none()
            && is_for(standard, object.language)
        {
            let start = if flags.syntax == Syntax::Gnu {
                "-std="
            } else {
                "/std:"
            };
            settings.push(option(Word::text([start, standard].concat())));
        }
        for words in &flags.options {
            let word = option_word(words);
            if !object.language.is_c_family() || !TUNING.iter().any(|it| words[0].starts_with(it)) {
                settings.push(option(word));
            } else if (self.build_type, words[0].as_str()) != (BuildType::Debug, "/RTC1") {
                settings.push(option(word.for_build_type(self.build_type.name())));
            }
        }
        for file in self.generated.stamps(object) {
            settings.push(Setting::new(
                SettingKind::Dependents,
                Condition::Always,
                self.facts.places.built(&file),
            ));
        }
        if usual_language(&object.source) != Some(object.language) {
            let language = Word::text(language_name(object.language));
            settings.push(Setting::new(
                SettingKind::Language,
                Condition::Always,
                language,
            ));
        }
        settings
    }

    fn definition(&mut self, definition: &str, object: &Object) -> Option<Setting> {
        let option = |word| {
            Some(Setting::new(
                SettingKind::CompileOptions,
                Condition::Always,
                word,
            ))
        };
        let name = definition.split('=').next().unwrap_or_default();
        let is_c_family = object.language.is_c_family();
        if definition == "NDEBUG" && is_c_family && self.build_type.optimizes() {
            return None;
        }
        if has_make_variable(definition) || breaks_lists(definition) {
            let known = self.awkward.iter().position(|it| it == definition);
            let index = known.unwrap_or_else(|| {
                self.awkward.push(definition.to_owned());
                self.awkward.len() - 1
            });
            return option(response_file(index).after("@"));
        }
        // CMake drops these from its definitions.
        if name.contains('(') || definition.contains('#') {
            return option(Word::text(format!("-D{definition}")));
        }
        let is_windows = object.flags.syntax == Syntax::Microsoft
            && (WINDOWS_MACROS.contains(&name)
                || WINDOWS_PREFIXES.iter().any(|it| name.starts_with(it)));
        let condition = if is_windows {
            Condition::Windows
        } else {
            Condition::Always
        };
        let mut word = Word::text(definition);
        if name == "_DEBUG" && self.build_type == BuildType::Debug {
            word = word.for_build_type(self.build_type.name());
        }
        Some(Setting::new(SettingKind::Definitions, condition, word))
    }

    /// The options by which the compile differs from what the build type gives it.
    fn against_build_type(&self, object: &Object) -> Vec<Setting> {
        let flags = &object.flags;
        let own = BuildType::of(flags);
        let mut options = Vec::new();
        // -Ofast changes what a program computes.
        if !own.optimizes_like(self.build_type) || flags.optimization.as_deref() == Some("-Ofast") {
            let none = if flags.syntax == Syntax::Gnu {
                "-O0"
            } else {
                "/Od"
            };
            options.push(flags.optimization.as_deref().unwrap_or(none));
        }
        if !self.build_type.has_debug_information() {
            options.extend(flags.debug.as_deref());
        }
        let mut settings = Vec::new();
        for option in options {
            let word = Word::text(option).for_build_type(self.build_type.name());
            settings.push(Setting::new(
                SettingKind::CompileOptions,
                condition_of(flags.syntax),
                word,
            ));
        }
        // The makefile keeps its assertions.
        let defines = flags
            .definitions
            .iter()
            .any(|it| it.split('=').next() == Some("NDEBUG"));
        if self.build_type.optimizes() && !defines {
            settings.push(Setting::undefining("NDEBUG"));
        }
        settings
    }

    /// One setting for each kind of compiler, since their order matters.
    fn forced_includes(&self, object: &Object) -> Vec<Setting> {
        let flags = &object.flags;
        let mut own = Vec::new();
        let mut all = Vec::new();
        for written in &flags.forced_includes {
            if Some(written) == flags.precompiled_header.as_ref() {
                continue;
            }
            let found = self.find_header(written, object);
            own.extend(found.clone());
            all.push(found.unwrap_or_else(|| Word::text(name::tidy(written))));
        }
        let mut settings = Vec::new();
        for (syntax, start) in [(Syntax::Microsoft, "/FI"), (Syntax::Gnu, "-include")] {
            // A header from elsewhere belongs to the makefile's own system.
            let headers = if syntax == flags.syntax { &all } else { &own };
            if !headers.is_empty() {
                settings.push(Setting {
                    kind: SettingKind::CompileOptions,
                    condition: condition_of(syntax),
                    words: headers
                        .iter()
                        .map(|header| header.clone().after(start))
                        .collect(),
                });
            }
        }
        settings
    }

    fn find_header(&self, written: &str, object: &Object) -> Option<Word> {
        let found = self.locate_header(written, parent(&object.source), object)?;
        Some(self.facts.places.file(&found, object.step))
    }

    /// The header that a file in `directory` includes, if it is the project's.
    fn locate_header(&self, written: &str, directory: &str, object: &Object) -> Option<String> {
        let tree = self.facts.tree;
        let first = [directory, &object.directory];
        let path = object.flags.include_directories.iter().map(String::as_str);
        let mut names = first.into_iter().chain(path).map(|directory| {
            if name::is_rooted(written) {
                tree.spelled(written)
            } else {
                tree.spelled(&joined(directory, written))
            }
        });
        names.find(|name| tree.is_file(name))
    }
}

fn response_file(index: usize) -> Word {
    Places::private(format!("definition-{}.rsp", index + 1))
}

/// cl ignores a standard of the other language.
fn is_for(standard: &str, language: Language) -> bool {
    language.is_c_family() && standard.contains("++") == (language == Language::Cxx)
}

fn standard_of(object: &Object) -> Option<(&'static str, bool)> {
    let written = object
        .flags
        .standard
        .as_deref()
        .filter(|it| is_for(it, object.language))?;
    let year = written.trim_start_matches(|letter: char| !letter.is_ascii_digit());
    let (_, number) = STANDARDS.into_iter().find(|&(known, _)| known == year)?;
    let is_strict = object.flags.syntax == Syntax::Gnu && !written.starts_with("gnu");
    Some((number, is_strict))
}

/// The language that CMake takes a file for.
fn usual_language(source: &str) -> Option<Language> {
    match name::split_extension(source).1 {
        ".c" => Some(Language::C),
        ".C" | ".cc" | ".cpp" | ".CPP" | ".cxx" | ".c++" => Some(Language::Cxx),
        ".rc" | ".RC" => Some(Language::Resource),
        ".asm" | ".ASM" => Some(Language::Masm),
        ".s" | ".S" => Some(Language::Assembly),
        _ => None,
    }
}
