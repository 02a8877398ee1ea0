//! Has an edge's compilers tell the build tool which headers they read.
//!
//! They get `/showIncludes`. On a POSIX host the command then runs inside `follow_headers`, of
//! `templates/support/headers.sh.j2`, which makes the notes fit for the build tool. A compile that
//! cannot list its headers goes into the report.
//!
//! ```text
//! . build.ninja.d/headers.sh; follow_headers a.c -- cl /showIncludes /c a.c
//! cmd_compile() ( cd lib && cl ... ); . build.ninja.d/headers.sh; follow_headers -d lib lib/a.c -- cmd_compile
//! ```

use std::path::Path;
use std::sync::Arc;

use minijinja::context;

use super::GraphBuilder;
use super::cmd::{ActionFacts, is_plain};
use super::graph::{CommandLine, Segment};
use super::report::NoteKind;
use crate::access::includes::{self, Gap};
use crate::access::{Compile, Effects, FileClass, FileTable, Tool, compilers};
use crate::action::{Action, Command, HeaderListing, Piece, Setting, Text};
use crate::diagnostic::Origin;
use crate::host::name;
use crate::shell::ShellConfig;
use crate::shell::bourne::quote;
use crate::shell::print::Host;
use crate::shell::template::ScriptTemplate;
use crate::shell::text::Device;

const FUNCTION: &str = include_str!("../../templates/support/headers.sh.j2");
const FILTER: &str = include_str!("../../templates/support/headers.awk");

/// How one command's headers are followed.
#[derive(Debug, Default)]
pub struct Following {
    shows_includes: bool,
    /// The options of `follow_headers`, but for the sources.
    options: String,
    sources: Vec<Segment>,
    /// What the report must say.
    notes: Vec<(Option<Origin>, String)>,
}

/// Asks the marked compilers of `action` for their headers, if the format can use them.
pub fn follow(
    action: &mut Action,
    facts: &ActionFacts<'_>,
    files: &FileTable,
    graph: &GraphBuilder<'_>,
) -> Following {
    let mut following = Following::default();
    let options = graph.options();
    let effects = facts.effects;
    if !options.format.reads_show_includes() || !facts.makes_file {
        return following;
    }
    if !effects.compiles.is_empty() {
        drop_needless_guards(action);
    }
    if let Some(command) = selective_compile(action, options.config) {
        let text = "it compiles only what is newer, by $? or a :: block";
        following.note(command, text);
        return following;
    }
    following.note_other_compilers(action, facts);
    following.uncover_output(action, options.host, files);
    for (index, compiler) in compilers::compilers_of(&action.commands) {
        match compiler.listing {
            HeaderListing::Unasked => following.shows_includes = true,
            HeaderListing::Lost | HeaderListing::BehindRedirection => {
                following.note(&action.commands[index], &Gap::Redirected.to_string());
            }
            _ => {}
        }
    }
    // The build tool has no other way to learn headers, so `/MP` gives way.
    let is_wanted = |listing| {
        matches!(
            listing,
            HeaderListing::OnRequest | HeaderListing::SerializingOnRequest
        )
    };
    let was_asked = compilers::show_includes(action, is_wanted);
    following.shows_includes |= was_asked;
    // On a POSIX host, `follow_headers` sets it.
    if was_asked && options.host == Host::Windows {
        let (name, value) = compilers::ENGLISH;
        action.settings.push(Setting {
            name: name.to_owned(),
            value: value.to_owned(),
            expands: false,
        });
    }
    if !following.shows_includes {
        return following;
    }

    let mut others = facts.foreign_precompiled.to_vec();
    for &file in &effects.response_files {
        if !effects.accesses.writes.contains(&file) {
            others.push(files.name(file).to_owned());
        }
    }
    following.ignore_own_inputs(action, effects, files, graph);
    match options.host {
        Host::Posix => following.describe(facts, &others, was_asked, files, options.config),
        Host::Windows if effects.moves_to.is_none() => list_on_windows(action, &others),
        Host::Windows => {}
    }
    following
}

/// Lets the commands run whenever their edge does, if they would for any newer input. Otherwise a
/// changed header would start the edge, and its compile would be skipped.
fn drop_needless_guards(action: &mut Action) {
    let commands = &action.commands;
    let guards: Vec<_> = commands.iter().flat_map(|one| &one.if_newer).collect();
    let Some(&guard) = guards.first() else {
        return;
    };
    // The action lists its inputs only for `$?`. A `::` block guards each of its commands.
    let has_all_inputs = if action.inputs.is_empty() {
        guards.len() == commands.len()
    } else {
        action.inputs.iter().all(|input| guard.contains(input))
    };
    if has_all_inputs && guards.iter().all(|&other| other == guard) {
        for command in &mut action.commands {
            command.if_newer = None;
        }
    }
}

/// The first command that compiles only some of its sources in a run. The build tool keeps just the
/// last run's headers, and the command cannot tell which source a changed one belongs to.
///
/// ```text
/// my.lib : a.c b.c
///     cl /c $?
/// ```
fn selective_compile<'a>(action: &'a Action, config: &Arc<ShellConfig>) -> Option<&'a Command> {
    let is_selective =
        |command: &Command| command.if_newer.is_some() || command.contains(&Piece::Newer);
    if !action.commands.iter().any(is_selective) {
        return None;
    }
    // A compiler is known by its sources, and `$?` may be all of them.
    let inputs = action.inputs.join(" ");
    let spell = |text: &mut Text| {
        let spelled = text.spell(|piece| (*piece == Piece::Newer).then(|| inputs.as_str().into()));
        *text = spelled.into_owned().into();
    };
    let mut full = action.clone();
    for command in &mut full.commands {
        spell(&mut command.text);
        for file in &mut command.inline_files {
            spell(&mut file.content);
        }
    }
    compilers::mark(&mut full, config);
    let mut compiles = compilers::compilers_of(&full.commands).map(|(at, _)| &action.commands[at]);
    compiles.find(|command| is_selective(command))
}

/// Has the action name those of `others` that exist, as if they were headers.
fn list_on_windows(action: &mut Action, others: &[String]) {
    let directory = action.directory.to_string_lossy().into_owned();
    if directory.starts_with("..") || name::is_rooted(&directory) {
        return;
    }
    let depth = directory.split('/').filter(|&part| part != ".").count();
    for file in others.iter().filter(|file| !file.contains(['%', '&', '^'])) {
        let up = if name::is_rooted(file) { 0 } else { depth };
        let from_here = "..\\".repeat(up) + &file.replace('/', "\\");
        let line = format!("if exist \"{from_here}\" echo Note: including file: {file}");
        action.commands.push(Command {
            silent: true,
            ..Command::new(line)
        });
    }
}

impl Following {
    fn note(&mut self, command: &Command, text: &str) {
        self.notes.push((command.origin.clone(), text.to_owned()));
    }

    fn option(&mut self, letter: char, value: &str) {
        self.options
            .extend([" -", letter.encode_utf8(&mut [0; 4]), " ", &quote(value)]);
    }

    /// Reports the compilers that cannot be asked with `/showIncludes`.
    fn note_other_compilers(&mut self, action: &Action, facts: &ActionFacts<'_>) {
        let compiles = &facts.effects.compiles;
        let can_list = |command: &Command| {
            let mut marked = compilers::compilers_of(std::slice::from_ref(command));
            marked.any(|(_, compiler)| compiler.listing != HeaderListing::Unavailable)
        };
        for compile in compiles {
            if compile.tool != Tool::Compiler {
                let program = name::split_file(&compile.program).1;
                let text = format!("only cl and its like are asked for them, and not {program}");
                self.notes.push((None, text));
            } else if let Some(command) = action.commands.get(compile.command)
                && !can_list(command)
            {
                self.note(command, "the compiler's list of them cannot be reached");
            }
        }
        let effects = facts.effects;
        if effects.includes
            && effects.generates
            && compiles.is_empty()
            && effects.unknown_program.is_none()
        {
            let text = "only cl and its like are asked for them, and no generator such as midl";
            self.notes.push((None, text.to_owned()));
        }
        let is_object = |source| includes::is_object_of(facts.target, source);
        if compiles.is_empty()
            && facts.effects.calls.is_empty()
            && facts.first_input.is_some_and(is_object)
            && let Some(command) = action.commands.first()
        {
            self.note(command, &Gap::UnknownCompiler.to_string());
        }
    }

    /// Keeps the files that the step writes out of its list. Other steps may reuse their names, and
    /// each would then make the others stale.
    fn ignore_own_inputs(
        &mut self,
        action: &Action,
        effects: &Effects,
        files: &FileTable,
        graph: &GraphBuilder<'_>,
    ) {
        let options = graph.options();
        for file in compilers::own_inputs(action, effects, files) {
            if options.host == Host::Posix {
                self.option('w', &host_name(&file, files, options.config));
            } else if FileClass::of(&file) == FileClass::Header {
                let text =
                    format!("if another step writes '{file}' too, this one runs in every build");
                self.note(&action.commands[0], &text);
            }
        }
    }

    /// Takes `>file` off a compile, where the output can reach the file in another way.
    fn uncover_output(&mut self, action: &mut Action, host: Host, files: &FileTable) {
        let is_behind = |listing| listing == HeaderListing::BehindRedirection;
        let hidden: Vec<_> = compilers::compilers_of(&action.commands)
            .filter(|(_, compiler)| is_behind(compiler.listing))
            .map(|(index, _)| index)
            .collect();
        for index in hidden {
            let mut command = action.commands[index].clone();
            let Some(redirection) = compilers::take_redirection(&mut command) else {
                continue;
            };
            let log = files.locate(&action.directory.to_string_lossy(), &redirection.file);
            let is_null = Device::named(&redirection.file) == Some(Device::Null);
            let can_divert = host == Host::Posix && action.commands.len() == 1;
            if can_divert && is_null {
                self.option('o', "/dev/null");
            } else if can_divert && is_plain(&log) && Device::named(&log).is_none() {
                self.option(if redirection.appends { 'a' } else { 'o' }, &log);
            } else if !is_null {
                continue;
            }
            // What `>nul` would hide is otherwise shown, which does less harm than a stale object.
            action.commands[index] = command;
        }
    }

    /// Gives `follow_headers` its options. The compiles also read the `others`.
    fn describe(
        &mut self,
        facts: &ActionFacts<'_>,
        others: &[String],
        was_asked: bool,
        files: &FileTable,
        config: &ShellConfig,
    ) {
        let on_disk = |name: &str| host_name(name, files, config);
        let effects = facts.effects;
        let is_cl = |compile: &&Compile| compile.tool == Tool::Compiler;
        let mut directories = Vec::new();
        let mut may_list_none = !was_asked;
        for compile in effects.compiles.iter().filter(is_cl) {
            if !directories.contains(&&compile.directory) {
                directories.push(&compile.directory);
            }
            let usage = compile.usage();
            may_list_none |= usage.uses_precompiled_header;
            for source in &usage.sources {
                let source = files.locate(&compile.directory, source);
                self.sources.push(Segment::Text(quote(&source)));
            }
        }
        if directories != ["."] {
            for directory in directories {
                self.option('d', &on_disk(directory));
            }
        }
        for file in others {
            self.option('f', &on_disk(file));
        }
        if effects.may_write_headers() {
            self.option('x', "writes");
        }
        if may_list_none {
            self.option('x', "quiet");
        }
    }

    /// See [`PendingCommand::share_with`](super::cmd::PendingCommand::share_with).
    pub fn share_with(&mut self, actual: &Self, has_plain_source: bool) -> bool {
        self.sources.clear();
        if has_plain_source {
            self.sources.push(Segment::Source);
        }
        (self.shows_includes, &self.options) == (actual.shows_includes, &actual.options)
    }

    /// Adds the notes and support files to the graph, and gives `line` as the edge must run it.
    pub fn commit(
        self,
        mut line: CommandLine,
        files: &FileTable,
        graph: &mut GraphBuilder<'_>,
    ) -> CommandLine {
        for (origin, text) in self.notes {
            graph.note(NoteKind::Unfollowed, origin.as_ref(), text);
        }
        line.shows_includes = self.shows_includes;
        if !self.shows_includes || graph.options().host != Host::Posix {
            return line;
        }
        let script = add_support(files, graph);
        let mut segments = vec![Segment::Text(format!(
            ". {script}; follow_headers{}",
            self.options
        ))];
        for source in self.sources {
            let is_like_option =
                matches!(&source, Segment::Text(name) if name.starts_with(['-', '\'']));
            let before = if is_like_option { " -s " } else { " " };
            segments.extend([Segment::Text(before.to_owned()), source]);
        }
        if is_simple_command(&line.segments) {
            segments.push(Segment::Text(" -- ".to_owned()));
            segments.append(&mut line.segments);
        } else {
            segments.push(Segment::Text(" -- cmd_compile".to_owned()));
            let start = Segment::Text("cmd_compile() ( ".to_owned());
            let end = Segment::Text(" ); ".to_owned());
            segments = [vec![start], line.segments, vec![end], segments].concat();
        }
        line.segments = segments;
        line
    }
}

/// Whether the command is surely only a program and its arguments, which can follow other words.
fn is_simple_command(segments: &[Segment]) -> bool {
    let Some(Segment::Text(start)) = segments.first() else {
        return false;
    };
    let program = start.split(' ').next().unwrap_or_default();
    let has_operator = |segment: &Segment| match segment {
        Segment::Text(text) => text.contains([';', '&', '|', '<', '>', '(', '`']),
        _ => false,
    };
    !program.contains(['=', '!']) && !segments.iter().any(has_operator)
}

/// The host's name, from the build directory, for a name of the file table.
fn host_name(name: &str, files: &FileTable, config: &ShellConfig) -> String {
    let Ok(path) = config.files.locate(files.root(), name) else {
        return name.to_owned();
    };
    if name::is_rooted(name) {
        return path.to_string_lossy().into_owned();
    }
    files.relative(&path, 0).unwrap_or_else(|| name.to_owned())
}

/// Adds the script and its filter, unless they are there. Returns the script's name for sh.
fn add_support(files: &FileTable, graph: &mut GraphBuilder<'_>) -> String {
    let mut support = graph.support().directory().to_owned();
    if support.starts_with('-') {
        support.insert_str(0, "./");
    }
    let name = graph.support().name("headers.sh");
    if !graph.support().has(&name) {
        let drives = drives(graph.options().config, files);
        let (variable, value) = compilers::ENGLISH;
        let english = format!("{variable}={value}");
        let script = ScriptTemplate::new(FUNCTION)
            .render(context! { support => support.as_str(), drives, english });
        let filter = graph.support().name("headers.awk");
        graph.support().add(name, script + "\n");
        graph.support().add(filter, FILTER.to_owned());
    }
    quote(&format!("{support}/headers.sh"))
}

/// A line for the root and for each mapped drive, as the filter reads them.
fn drives(config: &ShellConfig, files: &FileTable) -> String {
    let spell = |path: &Path| match path.strip_prefix(files.root()) {
        // One in the build directory moves with that.
        Ok(below) => format!("./{}", below.to_string_lossy()),
        Err(_) => path.to_string_lossy().into_owned(),
    };
    let root = config.files.root();
    let mut lines = vec![format!("/{}", spell(root))];
    for letter in 'A'..='Z' {
        if let Ok(path) = config.files.map(root, &format!("{letter}:\\")) {
            lines.push(format!("{letter}{}", spell(&path)));
        }
    }
    lines.join("\n")
}
