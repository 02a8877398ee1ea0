//! What the targets in `fuzz/` call. None of them runs a command.

use std::io::Cursor;
use std::sync::Arc;

use tempfile::TempDir;

use crate::diagnostic::{Console, Diagnostic, Result};
use crate::dialect::att::engine::Engine;
use crate::dialect::att::runner::Refusal;
use crate::dialect::att::session;
use crate::dialect::att::translate as recorded;
use crate::dialect::{self, Dialect, Input, JournaledHost, ReadRequest, Reading, ms};
use crate::emit::Templates;
use crate::frozen::{Object, Tables};
use crate::host::FileSystem;
use crate::ir::Makefile;
use crate::lower::{Declared, Disk, Effects, FileTable, Lowering, Names, Script, WalkEvent};
use crate::shell::print::{Host, Line, Printer, Recipe};
use crate::shell::{Shell, ShellConfig, syntax};

/// Reads `data` as an NMAKE makefile, and lowers every target.
pub fn makefile(data: &[u8]) {
    read_and_lower(data, ms::read);
}

/// Reads `data` as an omake makefile, and expands every script that needs no command run.
pub fn omake(data: &[u8]) {
    read_and_lower(data, |request, outside| {
        let request = ReadRequest { dialect: Dialect::Omake, ..request.clone() };
        let mut reading = dialect::read(&request, outside)?;
        dialect::attach(&mut reading.makefile, &request, &empty_shell().1);
        Ok(reading)
    });
}

/// Evaluates `data` as an AT&T makefile, and plans its translation. It may write no file.
pub fn att(data: &[u8]) {
    let (_scratch, shell) = empty_shell();
    std::fs::write(shell.directory.join("Makefile"), data).expect("a scratch file");
    // The file is a source too, so that the scanners see the data.
    std::fs::write(shell.directory.join("a.c"), data).expect("a scratch file");
    let evaluate = || {
        let mut engine =
            Engine::new(shell.directory, shell.environment, &Discard, Box::new(Refusal));
        (engine.options.record, engine.options.refuses_writing) = (true, true);
        let name = if data.len() % 2 == 0 { "ninja" } else { "compdb" };
        let format = Templates::new(None).format(name).expect("a built-in format");
        let request = recorded::Request {
            config: &shell.config,
            format: &format,
            output: "output",
            words: &[],
            goals: &[],
            options: &[],
            regenerates: true,
        };
        let given = session::Request::default();
        let loaded = engine.start(&given).and_then(|()| engine.load(&given));
        let planned = loaded.and_then(|()| recorded::plan(&mut engine, &request));
        engine.exit_code(planned.map(drop));
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(session::STACK);
        thread.spawn_scoped(scope, evaluate).expect("a thread");
    });
}

/// Parses `data` as cmd.exe lines, and prints them for both hosts.
pub fn command(data: &[u8]) {
    let Ok(text) = str::from_utf8(data) else { return };
    if let Ok(tree) = syntax::parse(text) {
        let _ = syntax::parse(&tree.to_string());
    }
    let (_scratch, shell) = empty_shell();
    let line = |text| Line { text, tolerated: 0, inline_files: &[], if_newer: None };
    let recipe = Recipe {
        label: "target",
        directory: ".",
        settings: &[],
        target: "target",
        dependents: &[],
        lines: text.lines().map(line).collect(),
    };
    for host in [Host::Posix, Host::Windows] {
        let printer = Printer {
            host,
            config: &shell.config,
            root: &shell.directory,
            support: "support",
            exports: &[],
            planned: &|_| None,
        };
        printer.print(&recipe);
    }
}

/// Loads `data` as a frozen object, as it is and with right checksums, and lowers every target.
pub fn object(data: &[u8]) {
    for bytes in [Some(data.to_vec()), resealed(data)].into_iter().flatten() {
        let Ok(mut object) = Object::from_source(Cursor::new(bytes)) else { continue };
        let _ = object.texts();
        let Ok(tables) = Tables::of(&mut object) else { continue };
        let (_scratch, shell) = empty_shell();
        let request = request();
        let _ = JournaledHost::new(&request, &shell, &Discard).replay(&tables);
        lower(tables.makefile.into_owned(), &shell);
    }
}

/// The object as this build would have sealed it. The last section takes all that is left.
fn resealed(data: &[u8]) -> Option<Vec<u8>> {
    const WRITER: &str = concat!(env!("CARGO_PKG_VERSION"), "+", env!("NMAKE_READER_HASH"), "\n");
    let mut bytes = data.to_vec();
    let mut rest = &mut bytes[memchr::memchr(0x1a, data)? + 1..];
    for is_tables in [false, false, true] {
        let (length, checksum) = rest.split_off_mut(..16)?.split_at_mut(8);
        if is_tables {
            length.copy_from_slice(&(rest.len() as u64).to_le_bytes());
            rest.get_mut(..WRITER.len())?.copy_from_slice(WRITER.as_bytes());
        }
        let length = usize::try_from(u64::from_le_bytes(*length.first_chunk()?)).ok()?;
        let sum = xxhash_rust::xxh3::xxh3_64(rest.split_off_mut(..length)?);
        checksum.copy_from_slice(&sum.to_le_bytes());
    }
    Some(bytes)
}

/// Formats each diagnostic, since that can fail too, and drops it.
struct Discard;

impl Console for Discard {
    fn print(&self, _: &str) {}

    fn report(&self, diagnostic: &Diagnostic) {
        std::hint::black_box((diagnostic.to_string(), diagnostic.explanation()));
    }
}

/// A shell with no variables, in an empty directory that is also what `\` means.
fn empty_shell() -> (TempDir, Shell) {
    let scratch = tempfile::tempdir().expect("a scratch directory");
    let directory = scratch.path().to_owned();
    let files = FileSystem::new(directory.clone(), [].into());
    let config = Arc::new(ShellConfig { files, ..ShellConfig::default() });
    (scratch, Shell { config, directory, environment: crate::host::Environment::default() })
}

fn request() -> ReadRequest {
    let inputs = vec![Input::File("makefile".to_owned())];
    ReadRequest {
        inputs,
        make: "nmake".to_owned(),
        refuse_commands: true,
        ..ReadRequest::default()
    }
}

fn read_and_lower(data: &[u8], read: fn(&ReadRequest, JournaledHost<'_>) -> Result<Reading>) {
    let (_scratch, shell) = empty_shell();
    std::fs::write(shell.directory.join("makefile"), data).expect("a scratch file");
    let request = request();
    match read(&request, JournaledHost::new(&request, &shell, &Discard)) {
        Ok(reading) => lower(reading.makefile, &shell),
        Err(error) => Discard.report(&error),
    }
}

fn lower(makefile: Makefile, shell: &Shell) {
    let goals: Vec<_> = makefile.blocks.rows().iter().map(|block| block.target).collect();
    let mut disk = Disk::new(shell.config.clone(), shell.directory.clone());
    let mut file_table = FileTable::new(shell.config.clone(), shell.directory.clone());
    let mut lowering = Lowering::new(makefile);
    let mut lower_goal = |goal| -> Result<()> {
        lowering.start(goal);
        loop {
            match lowering.next(&mut disk)? {
                WalkEvent::Finished => return Ok(()),
                WalkEvent::Unresolved(name) => {
                    Discard.report(&lowering.no_way_to_make(name));
                    lowering.skip();
                }
                WalkEvent::Step(step) => {
                    let makefile = &lowering.makefile;
                    let names = Names::of(makefile, &step, &step.inputs);
                    let name_inline_file = &mut |_| "inline.tmp".to_owned();
                    let lines = Script { makefile, directory: "Z:\\", name_inline_file }
                        .lines(&step, &names)?;
                    let target = file_table.file(".", names.target);
                    let declared = Declared { directory: ".", target, inputs: &[] };
                    Effects::of(&lines, &declared, &mut file_table);
                }
            }
        }
    };
    for error in goals.into_iter().filter_map(|goal| lower_goal(goal).err()) {
        Discard.report(&error);
    }
}
