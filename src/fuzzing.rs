//! What the targets in `fuzz/` call. No input can make one run a command, or write outside its
//! temporary directory.
//!
//! The unit tests compile this module too, so that it keeps up with the code that it calls.

use std::io::{self, Cursor};
use std::sync::Arc;

use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

use crate::access::{Declared, Effects, FileTable, Order, observed};
use crate::action::{Action, Command, Output};
use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::tables::{TableDialect, replay};
use crate::dialect::{
    Arguments, CallRefusal, Caller, Context, Dialect, Frontend, Halt, Input, JournaledHost,
    MayHalt, Options, Purpose, ReadRequest, Translation, TranslationRequest, att, ms, omake,
};
use crate::emit::Templates;
use crate::frozen::{Object, Tables, WRITER};
use crate::host::{Environment, FileSystem};
use crate::ir::{Id, Makefile, Name};
use crate::lower::{Disk, Expander, FileNames, Lowering, WalkEvent};
use crate::shell::print::{Host, KnownFiles, Printer};
use crate::shell::{Shell, ShellConfig, syntax};

const MAKEFILE: &str = "Makefile";

/// The end of a frozen object's header.
const CTRL_Z: u8 = 0x1a;

/// Reads `data` as an NMAKE makefile, and lowers every target.
pub fn makefile(data: &[u8]) {
    read_and_lower(&ms::Ms, &Scratch::holding(&[MAKEFILE], data).shell);
}

/// Reads `data` as an omake makefile, and expands every script that needs no command run.
pub fn omake(data: &[u8]) {
    read_and_lower(&omake::Omake, &Scratch::holding(&[MAKEFILE], data).shell);
}

/// Evaluates `data` as an AT&T makefile, and plans its translation.
pub fn att(data: &[u8]) {
    // It is a source too, so that the scanners see the data.
    let scratch = Scratch::holding(&[MAKEFILE, "a.c"], data);
    let format = ["ninja", "compdb", "cmake"][data.len() % 3];
    if let Err(Halt::Error(error)) = translate(&att::Att, format, &scratch.shell) {
        Discard.report(&error);
    }
}

/// Reads `data` as `nmake.observed`, and orders a step by each entry.
///
/// # Panics
///
/// If what was read does not come back the same once it has been written.
pub fn observed(data: &[u8]) {
    let (contents, fault) = observed::parse(data);
    let printed = observed::print(&contents);
    assert_eq!(
        observed::parse(printed.as_bytes()),
        (contents.clone(), None)
    );

    let directory = std::path::PathBuf::from("/nonexistent/project");
    let config = Arc::<ShellConfig>::default();
    let project = observed::Project::new(config.clone(), directory.clone(), contents.levels);
    let record = Arc::new(observed::Record::new(
        project,
        contents.entries,
        fault.is_some(),
    ));
    let mut files = FileTable::new(config, directory).with_record(Some(&record));
    let mut order = Order::default();
    for (step, key) in record.entries().keys().enumerate() {
        let declared = Declared {
            directory: ".",
            target: files.file(".", &key.name.target),
            inputs: &[],
            environment: &Environment::default(),
            settings: &[],
        };
        let commands = [Command::new("unknown")];
        let effects = Effects::of_step(&commands, &declared, vec![key.clone()], &mut files);
        order.admit(step, &[], &effects);
    }
}

/// Parses `data` as cmd.exe lines, and prints them for both hosts.
pub fn command(data: &[u8]) {
    let Ok(text) = str::from_utf8(data) else {
        return;
    };
    if let Ok(tree) = syntax::parse(text) {
        let _ = syntax::parse(&tree.to_string());
    }
    let action = Action {
        commands: text.lines().map(Command::new).collect(),
        directory: ".".into(),
        outputs: vec![Output::new("target")],
        ..Action::default()
    };
    let scratch = Scratch::new();
    for host in [Host::Posix, Host::Windows] {
        let printer = Printer {
            host,
            config: &scratch.shell.config,
            root: &scratch.shell.directory,
            support: "support",
            build_tool: "ninja",
            call_script: None,
            exports: &[],
            planned: &|_| None,
            known: &&KnownFiles::default(),
            observed_batch: &|_| None,
        };
        printer.print(&action, "target");
    }
}

/// Loads `data` as a frozen object, as it is and with right checksums, and lowers every target.
pub fn object(data: &[u8]) {
    let scratch = Scratch::new();
    load_and_lower(data, &scratch.shell);
    if let Some(resealed) = resealed(data) {
        load_and_lower(&resealed, &scratch.shell);
    }
}

/// A temporary directory, and a shell in it that has no variables and takes it for `\`.
struct Scratch {
    shell: Shell,
    _directory: TempDir,
}

impl Scratch {
    fn new() -> Self {
        let directory = tempfile::tempdir().expect("a scratch directory");
        let files = FileSystem::new(directory.path().to_owned(), [].into());
        let shell = Shell {
            config: Arc::new(ShellConfig {
                files,
                ..ShellConfig::default()
            }),
            directory: directory.path().to_owned(),
            environment: Environment::default(),
        };
        Self {
            shell,
            _directory: directory,
        }
    }

    /// A directory in which each of the files holds `data`.
    fn holding(files: &[&str], data: &[u8]) -> Self {
        let scratch = Self::new();
        for file in files {
            std::fs::write(scratch.shell.directory.join(file), data).expect("a scratch file");
        }
        scratch
    }
}

/// A front end that formats each diagnostic, since that can fail too, and shows nothing.
struct Discard;

impl Console for Discard {
    fn print(&self, _: &str) {}

    fn report(&self, diagnostic: &Diagnostic) {
        std::hint::black_box((diagnostic.to_string(), diagnostic.explanation()));
    }
}

impl Frontend for Discard {
    fn print_aside(&self, _: &str) {}

    fn read_input(&self) -> io::Result<Vec<u8>> {
        Ok(Vec::new())
    }

    fn input_is_terminal(&self) -> bool {
        false
    }
}

/// Plans a translation as `--no-commands --emit` does. A session would go on to write it.
fn translate(dialect: &dyn Dialect, format: &str, shell: &Shell) -> MayHalt<Translation> {
    let context = Context {
        calls: None,
        timeline: None,
        record: None,
        log: None,
        watcher: None,
        observed: None,
        built_copy: None,
        stated: None,
        arguments: &Arguments::default(),
        options: &Options {
            no_commands: true,
            ..Options::default()
        },
        shell,
        jobserver: None,
        caller: Caller::Library,
        frontend: &Discard,
        console: &Discard,
    };
    let request = TranslationRequest {
        goals: &[],
        format: &Templates::new(None).format(format)?,
        host: Host::Posix,
        output: "output",
        launcher: None,
        long_options: &[],
        regenerates: true,
        parse_call: &|_, _| Err(CallRefusal::Options),
    };
    dialect
        .read(Purpose::Translate, &context)?
        .translate(&request, &context)
}

fn read_request() -> ReadRequest {
    ReadRequest {
        inputs: vec![Input::File(MAKEFILE.to_owned())],
        make: "nmake".to_owned(),
        refuse_commands: true,
        ..ReadRequest::default()
    }
}

fn read_and_lower(dialect: &dyn TableDialect, shell: &Shell) {
    let request = ReadRequest {
        macro_style: dialect.macro_style(),
        ..read_request()
    };
    match dialect.read_tables(&request, JournaledHost::new(&request, shell, &Discard)) {
        Ok(mut reading) => {
            dialect.attach(&mut reading.makefile, &request, shell);
            lower_every_target(reading.makefile, shell);
        }
        Err(error) => Discard.report(&error),
    }
}

/// Lowers an object's tables whether or not its journal holds, since that of a random one never does.
fn load_and_lower(bytes: &[u8], shell: &Shell) {
    let Ok(mut object) = Object::from_source(Cursor::new(bytes)) else {
        return;
    };
    let _ = object.texts();
    let Ok(tables) = Tables::of(&mut object) else {
        return;
    };
    let request = read_request();
    let mut host = JournaledHost::new(&request, shell, &Discard);
    if let Err(error) = replay::first_change(&tables, &mut host) {
        Discard.report(&error);
    }
    lower_every_target(tables.makefile.into_owned(), shell);
}

/// The object as this build would have sealed it. The last section takes all that is left.
fn resealed(data: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = data.to_vec();
    let mut rest = &mut bytes[memchr::memchr(CTRL_Z, data)? + 1..];
    for section in ["manifest", "text", "tables"] {
        let (length, checksum) = rest.split_off_mut(..16)?.split_at_mut(8);
        if section == "tables" {
            length.copy_from_slice(&(rest.len() as u64).to_le_bytes());
            rest.get_mut(..WRITER.len())?
                .copy_from_slice(WRITER.as_bytes());
        }
        let length = usize::try_from(u64::from_le_bytes(*length.first_chunk()?)).ok()?;
        let content = rest.split_off_mut(..length)?;
        checksum.copy_from_slice(&xxh3_64(content).to_le_bytes());
    }
    Some(bytes)
}

fn lower_every_target(makefile: Makefile, shell: &Shell) {
    let goals: Vec<_> = makefile
        .blocks
        .rows()
        .iter()
        .map(|block| block.target)
        .collect();
    let mut lowering = Lowering::new(makefile);
    let mut disk = Disk::of(shell);
    let mut files = FileTable::new(shell.config.clone(), shell.directory.clone());
    for goal in goals {
        if let Err(error) = lower_goal(&mut lowering, goal, &mut disk, &mut files) {
            Discard.report(&error);
        }
    }
}

/// Finds the goal's steps, their commands, and the files that those touch.
fn lower_goal(
    lowering: &mut Lowering,
    goal: Id<Name>,
    disk: &mut Disk,
    files: &mut FileTable,
) -> Result<()> {
    lowering.start(goal);
    loop {
        match lowering.next(disk)? {
            WalkEvent::Finished => return Ok(()),
            WalkEvent::Sync => {}
            WalkEvent::Unresolved(name) => {
                Discard.report(&lowering.no_way_to_make(name));
                lowering.skip();
            }
            WalkEvent::Step(step) => {
                let makefile = &lowering.makefile;
                let names = FileNames::of(makefile, &step, &step.inputs);
                let name_inline_file = &mut |_| "inline.tmp".to_owned();
                let mut expander = Expander::new(makefile, r"Z:\", name_inline_file);
                let commands = expander.commands(&step, &names)?;
                let target = files.file(".", names.target);
                Effects::of(
                    &commands,
                    &Declared {
                        directory: ".",
                        target,
                        inputs: &[],
                        environment: &crate::host::Environment::default(),
                        settings: &[],
                    },
                    files,
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scratch_with(makefile: &str) -> Scratch {
        Scratch::holding(&[MAKEFILE], makefile.as_bytes())
    }

    #[track_caller]
    fn assert_holds_only_the_makefile(scratch: &Scratch, makefile: &str) {
        let entries = scratch.shell.directory.read_dir().unwrap();
        let names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
        assert_eq!(names, [MAKEFILE], "{makefile}");
    }

    #[test]
    fn a_makefile_that_is_lowered_runs_and_writes_nothing() {
        let cases: [(&dyn TableDialect, &str); 5] = [
            (&ms::Ms, "!IF [echo x> ran]\n!ENDIF\n"),
            (&ms::Ms, "all :\n\techo x> ran\n\ttype <<kept\nx\n<<KEEP\n"),
            (&omake::Omake, "%exec echo x> ran\n"),
            (&omake::Omake, "%echo > written x\n"),
            (
                &omake::Omake,
                "all :\n\techo x> ran\n\t%exec echo x> ran\n\t%echo > written x\n",
            ),
        ];
        for (dialect, makefile) in cases {
            let scratch = scratch_with(makefile);
            read_and_lower(dialect, &scratch.shell);
            assert_holds_only_the_makefile(&scratch, makefile);
        }
    }

    #[test]
    fn a_makefile_that_is_translated_runs_and_writes_nothing() {
        for (makefile, translates) in [
            ("all :\n\techo x > ran\n", true),
            ("set compile writeobject writestate\nall :\n\t: x\n", true),
            ("print -o written x\nall :\n", false),
            ("all :\nearly :\n\techo x > ran\nmake early\n", true),
        ] {
            let scratch = scratch_with(makefile);
            let translation = translate(&att::Att, "ninja", &scratch.shell);
            assert_holds_only_the_makefile(&scratch, makefile);
            assert_eq!(translation.is_ok(), translates, "{makefile}");
        }
    }

    #[test]
    fn no_change_to_a_record_passes_for_another_sound_one() {
        let sound = include_bytes!("../tests/fixtures/observed-1");
        let (original, _) = observed::parse(sound);
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..600 {
            let mut data = sound.to_vec();
            let at = random.usize(..data.len());
            let end = data.len().min(at + random.usize(1..40));
            match random.u8(..4) {
                0 => data[at] = random.u8(..),
                1 => data.truncate(at),
                2 => drop(data.drain(at..end)),
                _ => drop(data.splice(at..at, sound[at..end].iter().copied())),
            }
            observed(&data);
            let (read, fault) = observed::parse(&data);
            let is_original = |(key, entry)| original.entries.get(key) == Some(entry);
            assert!(read.entries.iter().all(is_original));
            assert!(fault.is_some() || read.entries == original.entries);
        }
    }

    #[test]
    fn a_resealed_object_passes_the_checksums() {
        let mut bytes = b"# nmake frozen makefile, format 1\n\x1a".to_vec();
        let manifest = r#"{"dialect":"ms","makefiles":[],"files":[]}"#;
        for section in [manifest, "", &"?".repeat(WRITER.len())] {
            bytes.extend((section.len() as u64).to_le_bytes());
            bytes.extend([0; 8]);
            bytes.extend(section.bytes());
        }

        assert!(Object::from_source(Cursor::new(&bytes)).is_err());
        let mut object = Object::from_source(Cursor::new(resealed(&bytes).unwrap())).unwrap();
        assert_eq!(object.texts(), Ok(Vec::new()));
    }
}
