//! The options of `cc`, `ar` and `windres`.

use super::microsoft::resource_call;
use super::{
    Compile, Flags, Language, Link, LinkInput, LinkKind, Syntax, ToolCall, object_of, stem,
};
use crate::host::name;
use crate::shell::catalog::ToolUse;

/// The options whose value is attached, or else the next word. A longer one precedes its start.
const WITH_VALUE: [&str; 16] = [
    "-D",
    "-U",
    "-I",
    "-L",
    "-l",
    "-o",
    "-x",
    "-MF",
    "-MT",
    "-MQ",
    "-isystem",
    "-iquote",
    "-idirafter",
    "-include",
    "-imacros",
    "-T",
];

/// Those that keep the next word apart.
const WITH_OWN_WORD: [&str; 7] = [
    "-arch",
    "-target",
    "-isysroot",
    "-Xclang",
    "-Xassembler",
    "-Xpreprocessor",
    "--param",
];
const LINKERS_WITH_OWN_WORD: [&str; 4] = ["-Xlinker", "-framework", "-u", "-z"];

/// The starts of the options that mean nothing to a compile.
const LINKERS: [&str; 7] = [
    "-Wl,",
    "-static",
    "-rdynamic",
    "-nostdlib",
    "-nostartfiles",
    "-nodefaultlibs",
    "-fuse-ld",
];

/// Parts of the linker's options that hold for the inputs after them.
const MODES: [&str; 5] = [
    "whole-archive",
    "-group",
    "-Bstatic",
    "-Bdynamic",
    "as-needed",
];

/// What the words of `cc` have said so far.
#[derive(Default)]
struct Reading {
    flags: Flags,
    link: Link,
    only_compiles: bool,
    /// What the last `-x` says.
    language: Option<String>,
}

/// `is_cxx` says that the compiler takes C for C++, as `g++` does. `None` for a language that is
/// not known.
pub fn compiler(arguments: &[String], used: &ToolUse, is_cxx: bool) -> Option<ToolCall> {
    let mut reading = Reading::default();
    reading.flags.syntax = Syntax::Gnu;
    reading.link.syntax = Syntax::Gnu;
    // Each source, with its language and its place among the linker's inputs.
    let mut sources = Vec::new();
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        if word.starts_with('-') {
            reading.add(word, &mut words);
            continue;
        }
        if used.sources.get(sources.len()) == Some(word) {
            let language = language_of(word, reading.language.as_deref(), is_cxx)?;
            sources.push((word, language, reading.link.inputs.len()));
        }
        reading.link.inputs.push(LinkInput::File(word.clone()));
    }

    let Reading {
        flags, mut link, ..
    } = reading;
    if link.output.is_empty() {
        "a.out".clone_into(&mut link.output);
    }
    let mut compiles = Vec::new();
    for (index, (source, language, place)) in sources.into_iter().enumerate() {
        let object = if reading.only_compiles {
            object_of(used, index)
        } else {
            format!("{}-{index}-{}.o", link.output, stem(source))
        };
        link.inputs[place] = LinkInput::File(object.clone());
        compiles.push(Compile {
            source: source.clone(),
            object,
            language,
            flags: flags.clone(),
        });
    }
    let links = !reading.only_compiles && !link.inputs.is_empty();
    // With -r the result is one more object.
    if flags.options.iter().any(|option| option[0] == "-r") {
        return None;
    }
    Some(ToolCall {
        compiles,
        link: links.then_some(link),
        side_outputs: Vec::new(),
    })
}

fn language_of(source: &str, chosen: Option<&str>, is_cxx: bool) -> Option<Language> {
    let extension = name::split_extension(source).1;
    match (chosen.unwrap_or("none"), extension) {
        ("none", ".c") if is_cxx => Some(Language::Cxx),
        ("c", _) | ("none", ".c") => Some(Language::C),
        ("c++", _) | ("none", ".C" | ".cc" | ".cp" | ".cpp" | ".CPP" | ".cxx" | ".c++") => {
            Some(Language::Cxx)
        }
        ("assembler" | "assembler-with-cpp", _) | ("none", ".s" | ".S") => Some(Language::Assembly),
        _ => None,
    }
}

impl Reading {
    fn add<'w>(&mut self, word: &str, rest: &mut impl Iterator<Item = &'w String>) {
        let mut next = || rest.next().cloned().unwrap_or_default();
        match word {
            "-c" => self.only_compiles = true,
            "-shared" | "-dynamiclib" => self.link.kind = LinkKind::SharedLibrary,
            "-fPIC" | "-fpic" => self.flags.is_position_independent = true,
            "-MD" | "-MMD" | "-MP" | "-pipe" => {}
            "-g" | "-g1" | "-g2" | "-g3" | "-ggdb" => self.flags.debug = Some(word.to_owned()),
            "-s" | "-pie" | "-no-pie" => self.link.options.push(vec![word.to_owned()]),
            _ if word.starts_with("-O") => self.flags.optimization = Some(word.to_owned()),
            _ if WITH_OWN_WORD.contains(&word) => {
                let pair = vec![word.to_owned(), next()];
                if !word.starts_with("-X") {
                    self.link.options.push(pair.clone());
                }
                self.flags.options.push(pair);
            }
            _ if LINKERS_WITH_OWN_WORD.contains(&word) => {
                self.link.options.push(vec![word.to_owned(), next()]);
            }
            _ if LINKERS.iter().any(|start| word.starts_with(start)) => self.add_for_linker(word),
            _ => match WITH_VALUE.iter().find(|start| word.starts_with(**start)) {
                Some(&start) if start == word => self.add_value(start, next()),
                Some(start) => self.add_value(start, word[start.len()..].to_owned()),
                None => self.add_other(word),
            },
        }
    }

    fn add_value(&mut self, option: &str, value: String) {
        let flags = &mut self.flags;
        match option {
            "-D" => flags.define(value),
            "-U" => {
                flags.undefine(&value);
                flags.add_option(vec![format!("-U{value}")], |_| false);
            }
            "-I" if value == "-" => flags.options.push(vec!["-I-".to_owned()]),
            "-iquote" | "-idirafter" => flags.other_directories.push((option.to_owned(), value)),
            "-I" => flags.include_directories.push(value),
            "-isystem" => flags.system_directories.push(value),
            "-include" | "-imacros" => flags.forced_includes.push(value),
            "-x" => self.language = Some(value),
            "-o" => self.link.output = value,
            "-L" => self.link.library_directories.push(value),
            "-l" => self.link.inputs.push(LinkInput::Library(value)),
            "-T" => self.link.options.push(vec![format!("-T{value}")]),
            // The build tool has its own list of headers.
            _ => {}
        }
    }

    fn add_for_linker(&mut self, word: &str) {
        let sonames = ["-Wl,-soname,", "-Wl,-soname=", "-Wl,--soname=", "-Wl,-h,"];
        if let Some(soname) = sonames.iter().find_map(|start| word.strip_prefix(start))
            && !soname.contains(',')
        {
            self.link.soname = Some(soname.to_owned());
        } else if MODES.iter().any(|mode| word.contains(mode)) {
            self.link.inputs.push(LinkInput::Mode(word.to_owned()));
        } else {
            self.link.options.push(vec![word.to_owned()]);
        }
    }

    fn add_other(&mut self, word: &str) {
        if let Some(standard) = word.strip_prefix("-std=") {
            self.flags.standard = Some(standard.to_owned());
            return;
        }
        // `-fno-common` takes `-fcommon` back.
        let positive = |option: &str| option.replacen("no-", "", 1);
        self.flags.add_option(vec![word.to_owned()], |known| {
            positive(known) == positive(word)
        });
        // Such as -m32, -pthread and -fsanitize also choose what is linked.
        let is_warning = word.starts_with("-W") || word.starts_with("-pedantic");
        let words = vec![word.to_owned()];
        if !is_warning && !matches!(word, "-w" | "-ansi") && !self.link.options.contains(&words) {
            self.link.options.push(words);
        }
    }
}

/// `None` unless it adds members.
pub fn archiver(arguments: &[String]) -> Option<Link> {
    let (mode, rest) = arguments.split_first()?;
    let mode = mode.trim_start_matches('-');
    if !mode.contains(['r', 'q']) || !mode.chars().all(|letter| "rqcsuvDUT".contains(letter)) {
        return None;
    }
    let mut operands = rest.iter().filter(|word| !word.starts_with('-')).cloned();
    Some(Link {
        syntax: Syntax::Gnu,
        kind: LinkKind::StaticLibrary,
        output: operands.next()?,
        inputs: operands.map(LinkInput::File).collect(),
        updates: true,
        ..Link::default()
    })
}

pub fn resource_compiler(arguments: &[String], used: &ToolUse) -> ToolCall {
    let mut flags = Flags {
        syntax: Syntax::Gnu,
        include_directories: used.include_path.clone(),
        ..Flags::default()
    };
    let mut words = arguments.iter();
    while let Some(word) = words.next() {
        if matches!(word.as_str(), "-D" | "--define") {
            flags.define(words.next().cloned().unwrap_or_default());
        } else if let Some(attached) = word.strip_prefix("-D").or(word.strip_prefix("--define=")) {
            flags.define(attached.to_owned());
        }
    }
    resource_call(flags, used)
}
