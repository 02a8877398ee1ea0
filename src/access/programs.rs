//! The effects of programs, described and unknown.

use super::builtins;
use super::file_class::FileClass;
use super::recorder::{ARCHIVES, PROGRAMS, Recorder, Writer, hosts_in, libraries_in};
use super::variables::Variables;
use super::{Cause, DefaultLibraries, Tool, ToolUse};
use crate::host::name;
use crate::shell::catalog::Description;

/// Programs that touch no file, and are there to wait or to give an exit code.
pub const WITHOUT_FILES: [&str; 5] = ["sleep", "true", "false", "ping", "timeout"];

/// The extensions of the programs that an interpreter runs.
const SCRIPTS: [&str; 14] = [
    ".awk", ".cmake", ".jar", ".js", ".lua", ".php", ".pl", ".ps1", ".py", ".rb", ".sed", ".sh",
    ".tcl", ".vbs",
];

/// The group of the compiles under `/Yc`.
const PRECOMPILED_HEADERS: &str = "any precompiled header";

/// One run of a described program.
pub struct Run<'a> {
    pub program: &'a str,
    pub description: &'a Description,
    pub used: &'a ToolUse,
    pub variables: &'a Variables<'a>,
}

impl Run<'_> {
    pub fn record(&self, recorder: &mut Recorder<'_>) {
        let Self { program, used, .. } = *self;
        let tool = self.description.tool();
        if used.is_unknown {
            let program = program.to_owned();
            recorder.unknown_writes(Cause::UnlistedFiles { program });
        }
        if used.links && !tool.archives() && tool != Tool::ManifestEmbedder {
            self.await_default_libraries(recorder);
        }
        self.record_inputs(recorder);
        self.record_outputs(recorder);
        if let Some(to) = &used.to {
            for from in &used.from {
                builtins::transfer(program, from, to, tool == Tool::Move, recorder);
            }
        }
        if used.links {
            recorder.effects().linker = Some(tool);
        }
        if self.description.includes()
            && (!tool.compiles() || !used.links || !used.sources.is_empty())
        {
            recorder.effects().includes = true;
        }
        if !used.sources.is_empty() {
            self.record_compile(recorder);
        } else if self.description.includes() && !tool.compiles() {
            // An .idl file can import a DLL. An optional input, such as its .acf, is passed over.
            let mut inputs = used.reads.clone();
            inputs.retain(|input| recorder.is_present(input));
            self.await_imports(&inputs, recorder);
        }
    }

    fn record_inputs(&self, recorder: &mut Recorder<'_>) {
        let used = self.used;
        for file in &used.sources {
            recorder.read(file);
        }
        for written in &used.reads {
            if used.links {
                if let Some(file) = recorder.read(written) {
                    recorder.note_linker_input(file);
                }
            } else if self.description.tool().compiles() {
                recorder.read(written);
            } else {
                builtins::read_file_or_directory(written, recorder);
            }
        }
        for file in &used.searches {
            self.search(file, recorder);
        }
        for file in &used.shares {
            recorder.share(file);
        }
    }

    fn record_outputs(&self, recorder: &mut Recorder<'_>) {
        let used = self.used;
        let tool = self.description.tool();
        let writer = if used.links && !tool.archives() {
            Writer::Linker
        } else if used.links || tool.compiles() || used.generates.is_some() {
            Writer::Described
        } else {
            Writer::Plain
        };
        for file in &used.removes {
            builtins::remove_file_or_directory(self.program, file, recorder);
        }
        for directory in &used.made_directories {
            recorder.make_directory(directory);
        }
        for file in &used.writes {
            recorder.write(file, writer);
        }
        for file in &used.may_write {
            recorder.may_write(file, writer);
        }
        for sample in &used.may_write_any {
            recorder.may_write_any(sample);
        }
        for (output, source) in &used.implied {
            let pair = recorder.file(output).zip(recorder.file(source));
            recorder.effects().implied.extend(pair);
        }

        let has_text =
            |files: &[String]| files.iter().any(|file| FileClass::of(file).is_includable());
        let is_generator =
            writer == Writer::Plain && (has_text(&used.writes) || has_text(&used.may_write));
        if !used.generates.unwrap_or(is_generator) {
            return;
        }
        // If this target is a file, the description has missed it, and so perhaps others.
        if recorder.target_has_extension() {
            recorder.other_effect();
        }
        let effects = recorder.effects();
        effects.generates = true;
        effects.has_unlisted_writes |= !used.may_write.is_empty();
        effects.has_only_possible_writes |= !used.may_write.is_empty() && used.writes.is_empty();
    }

    /// The directories in which a linker looks after the current one.
    fn library_path(&self) -> impl Iterator<Item = &str> {
        let variable = self.variables.get("LIB").unwrap_or_default();
        let options = self.used.library_path.iter().map(String::as_str);
        options
            .chain(variable.split(';'))
            .filter(|directory| !directory.is_empty())
    }

    fn search(&self, written: &str, recorder: &mut Recorder<'_>) {
        let found = recorder.read(written);
        if found.is_none_or(|file| recorder.files().history().is_changed(file))
            || name::is_rooted(written)
        {
            return;
        }
        for directory in self.library_path() {
            let candidate = name::join(directory, written);
            if recorder.is_changed(&candidate) {
                recorder.read(&candidate);
            }
        }
        // A translation may be built with another search path than it was made with.
        if !written.contains(name::SEPARATORS) && !FileClass::of(written).is_includable() {
            recorder.await_group(written);
        }
    }

    /// An object can name libraries, by `#pragma comment(lib)`. To wait for the import libraries of
    /// other directories too would put all the DLLs of a project in a row.
    fn await_default_libraries(&self, recorder: &mut Recorder<'_>) {
        let directories = ["."].into_iter().chain(self.library_path());
        let search_path: Vec<_> = directories.map(|one| recorder.locate(one)).collect();
        let mut groups = vec![recorder.files().resource(ARCHIVES)];
        // Any program may have exports, but only a plug-in imports from one. If programs waited
        // too, all those of a directory would be linked in a row.
        let is_program = |file: &String| name::split_extension(file).1.eq_ignore_ascii_case(".exe");
        let may_be_plug_in = !self.used.writes.iter().any(is_program);
        for directory in &search_path {
            groups.push(recorder.files().resource(&libraries_in(directory)));
            if may_be_plug_in {
                groups.push(recorder.files().resource(&hosts_in(directory)));
            }
        }
        let inputs = &self.used.searches;
        // GNU's linker also takes libraries from options and scripts that we do not follow.
        let inputs_tell = matches!(self.description.tool(), Tool::Linker | Tool::Compiler)
            && self.used.sources.is_empty()
            && inputs.iter().all(|input| recorder.is_plain_name(input))
            && !recorder.may_have_changed_objects();
        let effects = recorder.effects();
        if inputs_tell && effects.default_libraries.is_none() {
            let libraries = DefaultLibraries::new(groups, inputs.clone(), search_path);
            effects.default_libraries = Some(Box::new(libraries));
        } else {
            effects.accesses.awaits.extend(groups);
        }
    }

    fn record_compile(&self, recorder: &mut Recorder<'_>) {
        let used = self.used;
        if used.creates_precompiled_header {
            recorder.join(PRECOMPILED_HEADERS);
        } else if let Some(header) = &used.precompiled_header
            && !recorder.is_changed(header)
        {
            // `#pragma hdrstop` can give it another name.
            recorder.await_group(PRECOMPILED_HEADERS);
        }
        let is_fortran = self.description.tool() == Tool::Fortran;
        for source in &used.sources {
            let extension = name::fold_case(name::split_extension(source).1);
            if matches!(&*extension, ".ixx" | ".cppm") {
                recorder.effects().generates = true;
            } else if is_fortran && may_define_module(source, recorder) {
                recorder.may_write_any(".mod");
                recorder.may_write_any(".smod");
            }
        }
        self.await_imports(&used.sources, recorder);
    }

    fn await_imports(&self, inputs: &[String], recorder: &mut Recorder<'_>) {
        if !recorder.files().history().has_programs() {
            return;
        }
        let used = self.used;
        let mut include_path = vec![recorder.locate(".")];
        include_path.extend(
            used.include_path
                .iter()
                .map(|directory| recorder.locate(directory)),
        );
        // The system's headers import nothing that the build makes.
        for directory in self
            .variables
            .get("INCLUDE")
            .unwrap_or_default()
            .split_terminator(';')
        {
            let located = recorder.locate(directory);
            if !name::is_rooted(&located) {
                include_path.push(located);
            }
        }
        let mut sources = Vec::new();
        for source in inputs {
            if name::has_wildcard(source) {
                return recorder.await_group(PROGRAMS);
            }
            sources.extend(recorder.file(source));
        }
        let files = recorder.files();
        for header in &used.forced_includes {
            for directory in &include_path {
                let located = files.locate(directory, header);
                if files.stamp(&located).exists() {
                    sources.push(files.located(&located));
                }
            }
        }
        match files.imports(&sources, &include_path) {
            Some(groups) => recorder.effects().accesses.awaits.extend(groups),
            None => recorder.await_group(PROGRAMS),
        }
    }
}

/// Whether a Fortran source may write a `.mod` file. One that plainly holds only procedures does not.
fn may_define_module(source: &str, recorder: &mut Recorder<'_>) -> bool {
    let file = recorder.file(source);
    let Some(text) = file.and_then(|file| recorder.files().settled_text(file)) else {
        return true;
    };
    let text = text.to_ascii_lowercase();
    let has_any = |words: &[&str]| words.iter().any(|word| text.contains(word));
    has_any(&["module", "include"]) || !has_any(&["subroutine", "function", "program"])
}

/// Notes that the build may have made the program.
pub fn read_program(program: &str, recorder: &mut Recorder<'_>) {
    recorder.read(program);
    if name::split_extension(program).1.is_empty() {
        recorder.read(&[program, ".exe"].concat());
    }
    // It may be found along PATH.
    if recorder.files().history().has_programs() && !program.contains(name::SEPARATORS) {
        recorder.await_group(&[name::split_extension(program).0, ".exe"].concat());
    }
}

/// An unknown program is trusted while it names no file but those that the action declares.
pub fn examine_unknown(program: &str, arguments: &[String], recorder: &mut Recorder<'_>) {
    // Two scripts are two programs, though one interpreter runs them.
    let script = arguments.iter().find(|argument| is_script(argument));
    recorder.run_unknown_program(program, script.map(String::as_str));
    for argument in arguments {
        let is_declared = possible_names(argument).any(|word| recorder.mention_declared(word));
        let without_sign = argument.strip_prefix(['-', '/']).unwrap_or(argument);
        if !is_declared && without_sign.contains(['.', '\\', '/', '*']) {
            let (program, file) = (program.to_owned(), argument.clone());
            recorder.unknown(Cause::UndeclaredFile { program, file });
        } else if let Some(directory) = possible_names(argument)
            .find(|word| recorder.is_made_directory(word) && !recorder.is_target(word))
        {
            let (program, directory) = (program.to_owned(), directory.to_owned());
            recorder.unknown(Cause::Directory { program, directory });
        } else if !is_declared {
            for word in possible_names(argument) {
                if recorder.is_changed(word) {
                    recorder.read(word);
                }
            }
        }
    }
}

pub fn is_script(argument: &str) -> bool {
    name::has_extension(argument, &SCRIPTS)
}

/// The parts of an argument that may be a file's name: `f` in `f`, `out=f`, `-of` and `/Fof`.
fn possible_names(argument: &str) -> impl Iterator<Item = &str> {
    let value = argument.split_once(['=', ':']).map(|(_, value)| value);
    let mut names = [Some(argument), value, None, None];
    if argument.starts_with(['-', '/']) {
        names[2] = argument.get(2..);
        names[3] = argument.get(3..);
    }
    names.into_iter().flatten().filter(|name| !name.is_empty())
}
