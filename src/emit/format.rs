//! What `--emit` writes: a template, and what that template declares about its build tool.
//!
//! [`Templates::format`](super::Templates::format) makes a [`Format`]. The planners, the graph
//! builder and `--verify` ask it questions; none of them knows a format by name.

use super::declaration::{Companion, Declaration, Encoding, Mark, NameRule, Word};
use crate::diagnostic::Result;
use crate::shell::print::Host;

/// Each built-in format's name and template.
pub(super) const BUILT_IN: [(&str, &str); 7] = [
    ("ninja", include_str!("../../templates/ninja.j2")),
    ("make", include_str!("../../templates/make.j2")),
    ("cmake", include_str!("../../templates/cmake.j2")),
    ("compdb", include_str!("../../templates/compdb.j2")),
    ("dot", include_str!("../../templates/dot.j2")),
    ("json", include_str!("../../templates/json.j2")),
    ("mam", include_str!("../../templates/mam.j2")),
];

/// A format of `--emit`.
#[derive(Clone, Debug)]
pub struct Format {
    name: String,
    declared: Declaration,
}

impl Format {
    /// The format `name`, whose template has the text `source`.
    ///
    /// A template with no declaration takes that of the built-in one which it replaces, since
    /// copies from release 0.1 have none.
    pub(super) fn new(name: &str, source: &str) -> Result<Self> {
        let file = template_name(name);
        let mut declared = Declaration::find(&file, source)?;
        if declared.is_none()
            && let Some(original) = built_in_source(name)
        {
            declared = Declaration::find(&file, original)?;
        }
        Ok(Self {
            name: name.to_owned(),
            declared: declared.unwrap_or_default(),
        })
    }

    /// The formats that need no `--templates`.
    pub fn built_in() -> impl Iterator<Item = Self> {
        BUILT_IN.into_iter().map(|(name, source)| {
            Self::new(name, source).expect("a test reads each built-in declaration")
        })
    }

    /// The word after `--emit`.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn template(&self) -> String {
        template_name(&self.name)
    }

    /// The file that is written unless the user names one. `-` is standard output.
    ///
    /// A renamed copy of a template writes a file of its own name, and so leaves the original's alone.
    pub fn default_file(&self) -> &str {
        let is_copy = self
            .declared
            .name
            .as_ref()
            .is_some_and(|name| name.as_str() != self.name);
        match &self.declared.file {
            Some(file) if !is_copy => file.as_str(),
            _ => &self.name,
        }
    }

    /// Whether the output runs the makefile's commands as they are. Otherwise it describes them.
    pub fn builds(&self) -> bool {
        self.declared.builds
    }

    /// The build tool, which takes `-f FILE`, `-jN` and goals.
    pub fn program(&self) -> Option<&str> {
        self.declared.program.as_ref().map(Word::as_str)
    }

    /// The shell text that starts the build tool again from one of its own commands.
    pub fn again(&self, host: Host) -> &str {
        self.program().unwrap_or(match host {
            Host::Posix => "$NMAKE_AGAIN",
            Host::Windows => "%NMAKE_AGAIN%",
        })
    }

    /// The words that start the build tool in place of a recursive call, if the format allows that.
    pub fn nested_command(&self, keeps_going: bool) -> Option<Vec<String>> {
        let mut words = vec![self.program()?.to_owned()];
        words.extend_from_slice(self.declared.nested_options.as_ref()?);
        if keeps_going {
            words.extend_from_slice(&self.declared.keep_going_options);
        }
        Some(words)
    }

    /// The files that the build tool keeps for itself in the build directory.
    pub fn state_files(&self) -> &[String] {
        &self.declared.state_files
    }

    /// Whether the tool learns a compile's headers from what `/showIncludes` prints.
    pub fn reads_show_includes(&self) -> bool {
        self.declared.reads_show_includes
    }

    /// Whether the tool makes an output's directory before it runs the command.
    pub fn makes_output_directories(&self) -> bool {
        self.declared.makes_output_directories
    }

    /// Whether the tool runs a command again when its text changes, if the template says.
    pub fn notices_changed_commands(&self) -> Option<bool> {
        self.declared.notices_changed_commands
    }

    /// Whether the build tool knows when a command last ran, so that an output which the command
    /// leaves older than its inputs does not keep it stale.
    pub fn remembers_runs(&self) -> bool {
        self.declared.remembers_runs
    }

    /// Whether the tool can limit some commands' overlap without making the whole build serial.
    pub fn has_pools(&self) -> bool {
        self.declared.has_pools
    }

    /// Whether the tool expands a variable where it is used, takes variables from its command line,
    /// and has lists, functions and patterns, as GNU make does.
    pub fn has_text_functions(&self) -> bool {
        self.declared.has_text_functions
    }

    /// Whether a variable of this name means something to the tool or to the template.
    pub fn reserves_variable(&self, name: &str) -> bool {
        self.declared.reserved_variables.iter().any(|it| it == name)
    }

    /// Whether the tool takes a target such as `.PRECIOUS` for a directive.
    pub fn has_special_targets(&self) -> bool {
        self.declared.has_special_targets
    }

    /// Whether the template tells the tool which outputs an interrupt must not delete.
    pub fn keeps_precious_files(&self) -> bool {
        self.declared.keeps_precious_files
    }

    /// Whether the template needs the graph's list of compilations.
    pub fn lists_compilations(&self) -> bool {
        self.declared.lists_compilations
    }

    /// Whether the template needs the build as a [`Project`](super::project::Project).
    pub fn lists_targets(&self) -> bool {
        self.declared.lists_targets
    }

    /// Whether a build comes of the file, directly or through a generator such as CMake.
    pub fn leads_to_build(&self) -> bool {
        self.builds() || self.lists_targets()
    }

    /// Whether the planner must find the programs that each recipe starts.
    pub fn looks_into_recipes(&self) -> bool {
        self.lists_compilations() || self.lists_targets()
    }

    pub(super) fn companions(&self) -> &[Companion] {
        &self.declared.companions
    }

    /// Whether one file can hold all the choices of `--vary`.
    pub fn has_conditionals(&self) -> bool {
        self.conditionals().is_some()
    }

    /// The template that puts this one's statements under conditionals.
    pub(super) fn conditionals(&self) -> Option<&str> {
        self.declared.conditionals.as_ref().map(Word::as_str)
    }

    /// Whether all lines of a statement but its first are indented. Otherwise it is GNU make's.
    pub(super) fn indents_statements(&self) -> bool {
        self.declared.indents_statements
    }

    pub(super) fn mark(&self) -> Mark {
        self.declared.mark
    }

    pub(super) fn encoding(&self) -> Encoding {
        self.declared.encoding
    }

    pub(super) fn refused_names(&self) -> &[NameRule] {
        &self.declared.refused_names
    }
}

fn template_name(format: &str) -> String {
    format!("{format}.j2")
}

pub(super) fn built_in_source(format: &str) -> Option<&'static str> {
    BUILT_IN
        .iter()
        .find(|(name, _)| *name == format)
        .map(|&(_, source)| source)
}

/// The directory, beside the translation `output`, of the scripts that its commands need.
pub fn support_directory(output: &str) -> String {
    format!("{output}.d")
}

#[cfg(test)]
mod tests {
    use super::{BUILT_IN, Declaration, Format, Host, built_in_source};

    #[test]
    fn each_built_in_template_declares_its_own_name() {
        for (name, source) in BUILT_IN {
            let declared = Declaration::find(name, source).unwrap().unwrap();
            assert_eq!(declared.name.unwrap().as_str(), name);
        }
    }

    #[test]
    fn a_renamed_copy_differs_only_in_its_file() {
        for original in Format::built_in() {
            let copy = Format::new("mine", built_in_source(original.name()).unwrap()).unwrap();
            assert_eq!(copy.declared, original.declared);
            assert_eq!(copy.default_file(), "mine");
            assert_ne!(original.default_file(), original.name());
        }
    }

    #[test]
    fn a_declaration_with_no_name_keeps_its_file() {
        let format = Format::new("mine", "{# [format]\nfile = 'out.txt'\n#}").unwrap();
        assert_eq!(format.default_file(), "out.txt");
    }

    #[test]
    fn an_undeclared_template_builds_and_promises_nothing() {
        let format = Format::new("mine", "{# format #}{{ default }}").unwrap();
        assert!(format.builds());
        assert!(!format.reads_show_includes() && !format.makes_output_directories());
        assert_eq!(format.default_file(), "mine");
        assert_eq!(format.again(Host::Posix), "$NMAKE_AGAIN");
        assert_eq!(format.again(Host::Windows), "%NMAKE_AGAIN%");
    }

    #[test]
    fn an_undeclared_replacement_is_like_the_built_in_one() {
        for original in Format::built_in() {
            let replacement = Format::new(original.name(), "{{ default }}").unwrap();
            assert_eq!(replacement.declared, original.declared);
        }
    }

    #[test]
    fn a_declared_replacement_inherits_nothing() {
        let format = Format::new("ninja", "{# [format] #}").unwrap();
        assert_eq!(format.declared, Declaration::default());
    }
}
