//! The project, as a template gets it under the name `project`. These names are a promise to users.

use serde::Serialize;

use super::word::Word;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Project {
    pub name: String,
    /// `C`, `CXX`, `ASM` or `ASM_MASM`.
    pub languages: Vec<&'static str>,
    pub build_type: &'static str,
    /// Whether the makefile is written for Microsoft's tools.
    pub is_microsoft: bool,
    /// The properties that all targets share.
    pub properties: Vec<Property>,
    pub lists: Vec<List>,
    pub option_sets: Vec<OptionSet>,
    /// The directories that commands need.
    pub directories: Vec<Word>,
    /// The sources that programs look for in the directory where they run.
    pub copies: Vec<StagedFile>,
    /// The twin of the directory of the project's own file, if it has one.
    pub home: Option<Word>,
    pub texts: Vec<Text>,
    pub sections: Vec<Section>,
    pub source_settings: Vec<SourceSettings>,
    pub goals: Vec<Goal>,
    pub tests: Vec<Test>,
    pub installs: Vec<Install>,
    /// The comments that stand by nothing else.
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Property {
    pub name: &'static str,
    pub value: Word,
}

/// Sources under a macro's name.
#[derive(Clone, Debug, Serialize)]
pub struct List {
    pub name: String,
    pub items: Vec<Word>,
}

/// The settings that several targets share.
#[derive(Clone, Debug, Serialize)]
pub struct OptionSet {
    pub name: String,
    pub settings: Vec<Settings>,
}

/// The settings of one kind that hold under one condition.
#[derive(Clone, Debug, Serialize)]
pub struct Settings {
    pub kind: SettingKind,
    pub condition: Condition,
    pub words: Vec<Word>,
    /// Whether only some choices of `--vary` have them, so that they need a statement of their own.
    pub is_apart: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum SettingKind {
    IncludeDirectories,
    SystemDirectories,
    Definitions,
    CompileOptions,
    PrecompiledHeaders,
    LinkDirectories,
    LinkLibraries,
    LinkOptions,
    ArchiveOptions,
    Language,
    /// The files that make a source's object stale, though it does not include them.
    Dependents,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Condition {
    Always,
    Windows,
    /// The compiler takes Microsoft's options.
    Microsoft,
    /// It takes GCC's.
    Gnu,
}

#[derive(Clone, Debug, Serialize)]
pub struct StagedFile {
    /// From the directory of the project's own file.
    pub name: String,
    pub from: Word,
    pub to: Word,
}

/// A file whose content the makefile spells out.
#[derive(Clone, Debug, Serialize)]
pub struct Text {
    pub file: Word,
    /// Each ends with a line feed.
    pub lines: Vec<String>,
}

/// What the makefiles of one directory make.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Section {
    pub directory: String,
    pub rules: Vec<Rule>,
    pub targets: Vec<Target>,
}

/// Commands that make files.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Rule {
    pub outputs: Vec<Word>,
    /// The outputs whose names CMake refuses in a rule.
    pub unnamed_outputs: Vec<Word>,
    pub recipe: Recipe,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Recipe {
    pub commands: Vec<Command>,
    pub by_products: Vec<Word>,
    /// Files and targets.
    pub dependents: Vec<Word>,
    /// `None` is the top of the build tree.
    pub directory: Option<Word>,
    /// Whether a word stands for several.
    pub expands_lists: bool,
    pub remarks: Vec<String>,
}

/// A pipeline.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Command {
    pub stages: Vec<Stage>,
    /// Each sign, such as `>>`, with its file unless it is `2>&1`.
    pub redirections: Vec<(&'static str, Option<Word>)>,
    /// What runs if it fails, and then stands for it.
    pub fallback: Option<Box<Command>>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Stage {
    /// A command of `cmake -E`. Without one, the first argument or `target` is the program.
    pub utility: Option<&'static str>,
    pub target: Option<String>,
    /// Whether the first argument is a program for the system that is built for.
    pub is_emulated: bool,
    pub arguments: Vec<Word>,
    /// Each is `NAME=value`.
    pub variables: Vec<Word>,
    /// Where it runs, if not in its recipe's directory.
    pub directory: Option<Word>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum TargetKind {
    Program,
    /// A program with no console.
    Windowed,
    Static,
    Shared,
    Object,
}

#[derive(Clone, Debug, Serialize)]
pub struct Target {
    pub name: String,
    pub kind: TargetKind,
    pub is_default: bool,
    pub sources: Vec<Word>,
    /// The groups of sources that only some choices of `--vary` have.
    pub more_sources: Vec<Vec<Word>>,
    pub properties: Vec<Property>,
    pub settings: Vec<Settings>,
    /// The targets that must be built first, beside those that it links.
    pub waits: Vec<String>,
    pub afterwards: Vec<Recipe>,
}

#[derive(Clone, Debug, Serialize)]
pub struct SourceSettings {
    pub sources: Vec<Word>,
    pub settings: Vec<Settings>,
}

/// A target that is no library or program.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Goal {
    pub name: String,
    pub is_default: bool,
    pub recipe: Recipe,
    pub waits: Vec<String>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub struct Test {
    pub name: String,
    /// The program. Without one, the test is to build `builds`.
    pub stage: Option<Stage>,
    pub directory: Option<Word>,
    pub builds: Vec<String>,
    /// Whether it only builds what other tests need, under its own name.
    pub is_fixture: bool,
    pub fixture: Option<String>,
    pub remarks: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Install {
    pub kind: InstallKind,
    pub items: Vec<Word>,
    pub destination: String,
    pub new_name: Option<String>,
    /// For a directory, the wildcard that its files must match.
    pub pattern: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum InstallKind {
    /// The targets' programs.
    Runtime,
    /// The targets' shared libraries.
    Shared,
    /// The targets' static or import libraries.
    Archive,
    Files,
    Programs,
    Directory,
}
