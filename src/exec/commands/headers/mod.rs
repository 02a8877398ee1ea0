//! Learns what a job's commands read, for `--track`. Each is examined just before it runs, when its
//! directory, variables and response files are as the tool will find them.
//!
//! `cl` is asked for its headers with `/showIncludes`. Where that cannot be done or gives nothing,
//! and for other compilers, the sources are [scanned](includes::scan).
//!
//! `--observe` is [paused](Pause) meanwhile, since a scan reads headers that the compiler may not.

mod notes;
mod output;

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use self::notes::{NoteReader, Notes};
use self::output::Output;
use crate::access::includes::{self, Gap, SearchPath};
use crate::access::{Compile, FileId, FileTable, ToolUse, compilers};
use crate::action::{Action, Command, HeaderListing};
use crate::diagnostic::Console;
use crate::exec::{Place, ReadFile, Reads};
use crate::host::file_version::has_changed_since;
use crate::host::name;
use crate::host::watch::Pause;
use crate::shell::{Shell, ShellError, Streams};

/// The variables that change what a linker or librarian makes.
const LINKER_VARIABLES: [&str; 3] = ["LINK", "_LINK_", "LIB"];

/// The headers that `#import` has the compiler itself write.
const IMPORTED_EXTENSIONS: [&str; 2] = ["tlh", "tli"];

/// Gathers the [`Reads`] of one job.
pub struct Collector {
    reads: Reads,
    started: SystemTime,
    /// The files that the job has certainly written so far. They follow from its commands, and other
    /// steps may reuse their names, so they are no inputs.
    own_files: Vec<PathBuf>,
}

/// A compile, with its names found on the disk.
struct Located {
    compile: Compile,
    usage: ToolUse,
    search_path: SearchPath,
    sources: Vec<PathBuf>,
}

impl Collector {
    pub fn new() -> Self {
        Self {
            reads: Reads::default(),
            started: SystemTime::now(),
            own_files: Vec::new(),
        }
    }

    pub fn finish(self) -> Reads {
        Reads {
            started: Some(self.started),
            ..self.reads
        }
    }

    /// Notes what a command of `action` touches, and returns its compiles. If there are any, the
    /// command must then go to [`Self::run`].
    pub fn examine(&mut self, command: &Command, action: &Action, shell: &Shell) -> Vec<Compile> {
        let _pause = Pause::begin();
        let (effects, files) = compilers::examine(std::slice::from_ref(command), shell);
        for file in effects.accesses.changed() {
            self.reads.writes.extend(locate(file, &files, shell));
        }
        if !compilers::is_conditional(command) {
            for &file in &effects.accesses.writes {
                self.own_files.extend(locate(file, &files, shell));
            }
        }
        for file in &command.inline_files {
            let path = shell
                .config
                .files
                .locate(&shell.directory, &file.name.to_str());
            self.own_files.extend(path);
        }
        self.reads.has_unknown_writes |= effects.may_write_headers();
        if effects.linker.is_some() {
            self.reads
                .variables
                .extend(LINKER_VARIABLES.map(str::to_owned));
        }
        self.read_response_files(&effects.response_files, &files, action, shell);
        effects.compiles
    }

    /// One that the job has written follows from its commands, and other steps may reuse its name.
    fn read_response_files(
        &mut self,
        named: &[FileId],
        files: &FileTable,
        action: &Action,
        shell: &Shell,
    ) {
        let is_inline = |path: &Path| {
            let commands = action.commands.iter();
            let mut inline_files = commands.flat_map(|command| &command.inline_files);
            inline_files.any(|file| {
                let own = shell
                    .config
                    .files
                    .locate(&shell.directory, &file.name.to_str());
                own.is_ok_and(|own| own == path)
            })
        };
        for &file in named {
            if let Some(path) = locate(file, files, shell)
                && !self.reads.writes.contains(&path)
                && !is_inline(&path)
                && !has_changed_since(&path, self.started)
                && let Ok(bytes) = std::fs::read(&path)
            {
                let text = shell.config.code_page.decode(bytes);
                self.reads.response_files.push((path, text));
            }
        }
    }

    /// Runs a command that has these compiles, and returns its exit code.
    pub fn run(
        &mut self,
        command: &Command,
        compiles: Vec<Compile>,
        shell: &Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<i32, ShellError> {
        let line = command.text.to_str();
        let pause = Pause::begin();
        let compiles: Vec<_> = compiles
            .into_iter()
            .map(|one| Located::new(one, shell))
            .collect();
        let listings: Vec<_> = compiles
            .iter()
            .map(|one| compilers::header_listing(&one.compile, &one.usage, &line, &shell.config))
            .collect();
        // An unknown program may have written a source. For a header that would be too bold a guess.
        if self.reads.has_unknown_writes {
            let sources = compiles.iter().flat_map(|one| &one.sources);
            let new =
                sources.filter(|path| path.is_file() && has_changed_since(path, self.started));
            self.own_files.extend(new.cloned());
        }
        drop(pause);
        let started = SystemTime::now();
        let (code, notes) = if listings.iter().any(|listing| listing.prints()) {
            self.run_listing(command, &compiles, &listings, shell, streams, console)?
        } else {
            (shell.run(&line, streams)?, Notes::default())
        };

        let _pause = Pause::begin();
        let has_notes = !notes.headers.is_empty() || !notes.unknown.is_empty();
        let mut headers = notes.headers;
        self.reads
            .gaps
            .extend(notes.unknown.into_iter().map(Gap::NotFound));
        for (compile, listing) in compiles.iter().zip(listings) {
            if !has_notes || !listing.prints() {
                headers.extend(self.scan(compile, listing, shell));
            }
            self.add_compile(compile, started, shell);
        }
        headers.retain(|path| !self.own_files.contains(path));
        for path in headers {
            let extension = path.extension().unwrap_or_default();
            if IMPORTED_EXTENSIONS
                .iter()
                .any(|own| extension.eq_ignore_ascii_case(own))
            {
                self.reads.writes.push(path.clone());
            }
            self.reads.headers.push(ReadFile {
                place: place_of(&path, &compiles),
                path,
                read_after: started,
            });
        }
        Ok(code)
    }

    /// Runs the command with its output caught, and passes on what is no note.
    fn run_listing(
        &self,
        command: &Command,
        compiles: &[Located],
        listings: &[HeaderListing],
        shell: &Shell,
        streams: &Streams,
        console: &dyn Console,
    ) -> Result<(i32, Notes), ShellError> {
        let mut action = Action {
            commands: vec![command.clone()],
            directory: shell.directory.clone(),
            environment: shell.environment.clone(),
            ..Action::default()
        };
        compilers::mark(&mut action, &shell.config);
        let mut redirection = None;
        if listings.contains(&HeaderListing::BehindRedirection) {
            redirection = compilers::take_redirection(&mut action.commands[0]);
        }
        if let Some(redirection) = &redirection {
            // The shell makes or empties the file, so that its checks and messages are the usual ones.
            let code = shell.run(&format!("type nul {redirection}"), streams)?;
            if code != 0 {
                return Ok((code, Notes::default()));
            }
        }
        let mut shell = shell.clone();
        if compilers::show_includes(&mut action, |listing| listing == HeaderListing::OnRequest) {
            let (name, value) = compilers::ENGLISH;
            shell.environment.set(name, value);
        }
        let output = Output::new(redirection, &shell)?;
        let ended = shell.run(&action.commands[0].text.to_str(), &output.streams(streams));

        let directories: Vec<_> = compiles
            .iter()
            .map(|one| one.search_path.directory())
            .collect();
        let mut own_files = self.reads.writes.clone();
        own_files.extend(compiles.iter().flat_map(|one| one.sources.clone()));
        let config = &shell.config;
        let mut reader = NoteReader::new(&config.files, config.code_page, &directories, &own_files);
        // A makefile that asks for the notes itself wants to see them.
        let keeps_notes = listings.contains(&HeaderListing::Unasked);
        output.pass_on(console, |bytes| {
            let rest = reader.read(&bytes);
            if keeps_notes { bytes } else { rest }
        })?;
        Ok((ended?, reader.finish()))
    }

    /// The headers of a compile that has listed none.
    fn scan(&mut self, compile: &Located, listing: HeaderListing, shell: &Shell) -> Vec<PathBuf> {
        let scan = includes::scan(&compile.sources, &compile.search_path, &shell.config);
        // The headers inside a precompiled header are not listed, and may be all there are.
        let expected_notes = scan.must_include && !compile.usage.uses_precompiled_header;
        let gaps = &mut self.reads.gaps;
        match listing {
            HeaderListing::Lost => gaps.push(Gap::Redirected),
            HeaderListing::SerializingOnRequest => gaps.push(Gap::Multiprocess),
            _ if listing.can_be_asked() && expected_notes => gaps.push(Gap::Silent),
            _ => {}
        }
        if let Some(file) = scan.computes_a_name {
            let name = file.strip_prefix(&shell.directory).unwrap_or(&file);
            gaps.push(Gap::Computed(name.to_string_lossy().into_owned()));
        }
        // A wildcard or the variable of a loop may stand for the sources.
        let mut sources = compile.usage.sources.iter();
        let unknown = sources.find(|name| name::has_wildcard(name) || name.contains('%'));
        if !listing.prints() {
            gaps.extend(unknown.cloned().map(Gap::NotFound));
        }
        scan.headers
    }

    fn add_compile(&mut self, compile: &Located, started: SystemTime, shell: &Shell) {
        let Located {
            usage, search_path, ..
        } = compile;
        let reads = &mut self.reads;
        reads.has_compile = true;
        reads
            .variables
            .extend(SearchPath::variables(&compile.compile));
        let is_input = |path: &&PathBuf| path.is_file() && !self.own_files.contains(path);
        for path in compile.sources.iter().filter(is_input) {
            reads.sources.push(ReadFile {
                path: path.clone(),
                place: Place::Unknown,
                read_after: started,
            });
        }
        if let Some(name) = &usage.precompiled_header
            && let Ok(path) = shell.config.files.locate(search_path.directory(), name)
        {
            if usage.creates_precompiled_header {
                reads.made_precompiled.push(path);
            } else {
                reads.used_precompiled.push(path);
            }
        }
    }
}

impl Located {
    fn new(compile: Compile, shell: &Shell) -> Self {
        let usage = compile.usage();
        let search_path = SearchPath::of(&compile, &usage, shell);
        let locate = |name: &String| {
            shell
                .config
                .files
                .locate(search_path.directory(), name)
                .ok()
        };
        // A generator, such as midl, has no sources by that name.
        let is_generator = !compile.tool.compiles() && usage.sources.is_empty();
        let sources = if is_generator {
            &usage.reads
        } else {
            &usage.sources
        };
        Self {
            sources: sources.iter().filter_map(locate).collect(),
            compile,
            usage,
            search_path,
        }
    }
}

fn locate(file: FileId, files: &FileTable, shell: &Shell) -> Option<PathBuf> {
    if files.is_resource(file) {
        return None;
    }
    shell
        .config
        .files
        .locate(files.root(), files.name(file))
        .ok()
}

fn place_of(header: &Path, compiles: &[Located]) -> Place {
    let answers = compiles
        .iter()
        .map(|one| one.search_path.is_reached_absolutely(header));
    match answers.max().flatten() {
        Some(true) => Place::Absolute,
        Some(false) => Place::Relative,
        None => Place::Unknown,
    }
}
