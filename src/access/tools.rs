//! What compilers, linkers and archivers read and write, told from their arguments.

use crate::host::name::{self, SEPARATORS};
use crate::shell::lookup::tool_key;
use crate::shell::text::after_prefix;

const SOURCE_EXTENSIONS: [&str; 9] = [
    ".c", ".cc", ".cpp", ".cxx", ".c++", ".asm", ".s", ".m", ".ixx",
];

/// A family of programs with one command line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    /// `cl` and its look-alikes.
    Compiler,
    /// `ml` and `ml64`.
    Assembler,
    /// `rc`.
    ResourceCompiler,
    /// `link`.
    Linker,
    /// `lib`.
    Librarian,
    /// `mt`.
    ManifestEmbedder,
    /// `cc`, `gcc` and `clang`.
    UnixCompiler,
    /// `ar`.
    UnixArchiver,
}

/// What one use of a tool does. Names are as the command wrote them.
#[derive(Debug, Default)]
pub struct ToolUse {
    /// The files that it compiles, which may include any header.
    pub sources: Vec<String>,
    pub reads: Vec<String>,
    pub writes: Vec<String>,
    /// Those of `writes` that the tool names after a source, each with that source.
    pub implied: Vec<(String, String)>,
    pub links: bool,
    /// Whether it only preprocesses, and so writes text that others may include.
    pub preprocesses: bool,
    /// Whether it only checks syntax, and so writes no such text after all.
    pub only_checks: bool,
    pub creates_precompiled_header: bool,
    pub uses_precompiled_header: bool,
    /// The `.pch` file that it creates or uses.
    pub precompiled_header: Option<String>,
    /// Whether `/MP` has it compile its sources side by side.
    pub is_multiprocess: bool,
    /// Whether it writes a `.pdb` file without `/FS`, which two compiles cannot do at once.
    pub locks_database: bool,
    pub shows_includes: bool,
}

impl Tool {
    /// The family of the program.
    pub fn named(program: &str) -> Option<Self> {
        let key = tool_key(program);
        let unversioned = key.trim_end_matches(|last: char| last.is_ascii_digit() || last == '.');
        Some(match unversioned.trim_end_matches('-') {
            "cl" | "clang-cl" | "icl" | "icx-cl" => Self::Compiler,
            "ml" | "llvm-ml" => Self::Assembler,
            "rc" | "llvm-rc" => Self::ResourceCompiler,
            "link" | "lld-link" | "xilink" => Self::Linker,
            "lib" | "llvm-lib" | "xilib" => Self::Librarian,
            "mt" | "llvm-mt" => Self::ManifestEmbedder,
            "cc" | "c++" | "gcc" | "g++" | "clang" | "clang++" => Self::UnixCompiler,
            "ar" | "llvm-ar" => Self::UnixArchiver,
            cross if cross.ends_with("-gcc") || cross.ends_with("-g++") => Self::UnixCompiler,
            _ => return None,
        })
    }

    /// Whether ccache and its kin can stand before it.
    pub fn takes_launcher(self) -> bool {
        matches!(self, Self::Compiler | Self::UnixCompiler)
    }

    /// The variables whose words go before and after the arguments.
    pub(super) fn variables(self) -> Option<[&'static str; 2]> {
        match self {
            Self::Compiler => Some(["CL", "_CL_"]),
            Self::Linker => Some(["LINK", "_LINK_"]),
            _ => None,
        }
    }

    /// Reads the arguments, in which response files are already expanded.
    pub fn examine(self, arguments: &[String]) -> ToolUse {
        let mut found = ToolUse::default();
        match self {
            Self::Compiler | Self::Assembler | Self::UnixCompiler => found.compile(self, arguments),
            Self::ResourceCompiler => found.compile_resources(arguments),
            Self::Linker | Self::Librarian => found.link(self, arguments, None),
            Self::ManifestEmbedder => found.embed_manifest(arguments),
            Self::UnixArchiver => {
                let words = arguments.iter().skip(1);
                let mut files = words.filter(|word| !word.starts_with('-')).cloned();
                found.writes.extend(files.next());
                found.reads.extend(files);
                found.links = true;
            }
        }
        found
    }
}

fn option(argument: &str) -> Option<&str> {
    argument.strip_prefix(['/', '-'])
}

/// `source`'s name with another extension, in the file or directory that an option chose.
fn output_name(chosen: Option<&str>, source: &str, extension: &str) -> String {
    let stem = name::split_extension(name::split_file(source).1).0;
    match chosen.unwrap_or_default() {
        directory if directory.is_empty() || directory.ends_with(SEPARATORS) => {
            [directory, stem, extension].concat()
        }
        file if name::split_extension(file).1.is_empty() => [file, extension].concat(),
        file => file.to_owned(),
    }
}

impl ToolUse {
    fn compile(&mut self, tool: Tool, arguments: &[String]) {
        let unix = tool == Tool::UnixCompiler;
        let mut object = None;
        let mut program = None;
        let mut output = None;
        let mut for_linker = Vec::new();
        let mut only_compiles = false;
        let mut library = false;
        let mut debugs = false;
        let mut synchronized = false;
        let mut checks = false;
        let mut header = "";
        let mut precompiled = None;
        let mut rest = arguments.iter().map(String::as_str);
        while let Some(argument) = rest.next() {
            let switch = if unix {
                argument.strip_prefix('-')
            } else {
                option(argument)
            };
            let Some(switch) = switch else {
                let extension = name::fold_case(name::split_extension(argument).1);
                if SOURCE_EXTENSIONS.contains(&&*extension) {
                    self.sources.push(argument.into());
                } else {
                    self.reads.push(argument.into());
                }
                continue;
            };
            let (head, tail) = switch.split_at_checked(2).unwrap_or((switch, ""));
            let mut value = || match tail.strip_prefix(':').unwrap_or(tail) {
                "" => rest.next().unwrap_or_default(),
                touching => touching,
            };
            match (switch, head) {
                ("c", _) => only_compiles = true,
                ("E" | "EP" | "P", _) => self.preprocesses = true,
                ("Zs" | "fsyntax-only", _) => checks = true,
                ("S", _) if unix => self.preprocesses = true,
                ("LD" | "LDd", _) => library = true,
                ("Zi" | "ZI", _) => debugs = true,
                ("Z7", _) => debugs = false,
                ("FS", _) => synchronized = true,
                ("o", _) => output = rest.next(),
                ("I" | "D" | "U" | "FI" | "MF" | "MT" | "include" | "isystem" | "L" | "x", _) => {
                    // To cl, /MT chooses a runtime and takes nothing.
                    if unix || switch != "MT" {
                        rest.next();
                    }
                }
                _ if unix => output = switch.strip_prefix('o').or(output),
                ("link", _) => for_linker.extend(rest.by_ref().map(str::to_owned)),
                (_, "Fo") => object = Some(value()),
                (_, "Fe") => program = Some(value()),
                (_, "Tc" | "Tp" | "Ta") => self.sources.push(value().to_owned()),
                (_, "Fp") => precompiled = Some(value()),
                (_, "MP") => self.is_multiprocess = true,
                (_, "Yc" | "Yu") => {
                    header = tail;
                    self.creates_precompiled_header |= head == "Yc";
                    self.uses_precompiled_header |= head == "Yu";
                }
                _ => self.shows_includes |= switch.starts_with("showIncludes"),
            }
        }
        if self.creates_precompiled_header || self.uses_precompiled_header {
            if header.is_empty() {
                header = self.sources.first().map_or("", String::as_str);
            }
            self.precompiled_header = Some(output_name(precompiled, header, ".pch"));
        }
        self.locks_database = tool == Tool::Compiler && debugs && !synchronized;
        self.only_checks = checks && !self.preprocesses;
        self.preprocesses |= checks;
        if self.preprocesses {
            self.writes.extend(output.map(str::to_owned));
            return;
        }
        let first = self
            .sources
            .iter()
            .chain(&self.reads)
            .next()
            .cloned()
            .unwrap_or_default();
        if unix && (output.is_some() || !only_compiles) {
            self.writes.push(output.unwrap_or("a.out").to_owned());
            self.links = !only_compiles;
            return;
        }
        if only_compiles {
            object = object.or(output);
        }
        for source in &self.sources {
            let written = output_name(object, source, if unix { ".o" } else { ".obj" });
            if object.is_none_or(|chosen| chosen.ends_with(SEPARATORS)) {
                self.implied.push((written.clone(), source.clone()));
            }
            self.writes.push(written);
        }
        if !only_compiles {
            let extension = if library { ".dll" } else { ".exe" };
            let linked = output_name(program.or(output), &first, extension);
            self.link(Tool::Linker, &for_linker, Some(linked));
        }
    }

    fn compile_resources(&mut self, arguments: &[String]) {
        let mut output = None;
        let mut rest = arguments.iter().map(String::as_str);
        while let Some(argument) = rest.next() {
            match option(argument).map(|switch| (name::fold_case(switch), switch)) {
                None => self.sources.push(argument.to_owned()),
                Some((switch, _)) if switch == "fo" => output = rest.next(),
                Some((switch, _)) if matches!(&*switch, "i" | "d" | "l" | "c" | "u") => {
                    rest.next();
                }
                Some((_, switch)) => output = after_prefix(switch, "fo").or(output),
            }
        }
        let beside = self
            .sources
            .last()
            .map(|source| [name::split_extension(source).0, ".res"].concat());
        self.writes.extend(output.map(str::to_owned).or(beside));
    }

    fn link(&mut self, tool: Tool, arguments: &[String], mut output: Option<String>) {
        self.links = true;
        let mut archives = tool == Tool::Librarian;
        let mut import_library = None;
        let mut exports = false;
        for argument in arguments {
            let Some(switch) = option(argument) else {
                self.reads.push(argument.clone());
                continue;
            };
            let (key, value) = switch.split_once(':').unwrap_or((switch, ""));
            match &*name::fold_case(key) {
                "out" => output = Some(value.to_owned()),
                "implib" => import_library = Some(value.to_owned()),
                "lib" => archives = true,
                "dll" => exports = true,
                "pdb" if value.eq_ignore_ascii_case("none") => {}
                "pdb" | "map" if !value.is_empty() => self.writes.push(value.to_owned()),
                "def" | "defaultlib" | "manifestinput" | "wholearchive" if !value.is_empty() => {
                    self.reads.push(value.to_owned());
                }
                _ => {}
            }
        }
        let extension = if archives {
            ".lib"
        } else if exports {
            ".dll"
        } else {
            ".exe"
        };
        let first = self
            .reads
            .first()
            .map(|first| output_name(None, first, extension));
        let Some(output) = output.or(first) else {
            return;
        };
        let (stem, extension) = name::split_extension(&output);
        if !archives && (exports || extension.eq_ignore_ascii_case(".dll")) {
            import_library.get_or_insert_with(|| [stem, ".lib"].concat());
        }
        self.writes.extend(import_library);
        self.writes.push(output);
    }

    fn embed_manifest(&mut self, arguments: &[String]) {
        self.links = true;
        for argument in arguments {
            match option(argument).map(|switch| switch.split_once(':')) {
                None => self.reads.push(argument.clone()),
                Some(Some((key, value))) => {
                    let file = value.split(';').next().unwrap_or(value).to_owned();
                    if name::fold_case(key).starts_with("input") {
                        self.reads.push(file);
                    } else {
                        self.writes.push(file);
                    }
                }
                Some(None) => {}
            }
        }
    }
}
