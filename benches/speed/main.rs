//! Measures nmake beside Ninja and GNU make, and prints the table of docs/internals/performance.md.
//!
//! `cargo bench` measures a release build. `cargo test --bench speed` runs the same steps on a tiny
//! project, to show that they work.

mod compiled;
mod flat;
mod measure;
mod recursive;
mod scanned;
mod table;

use std::error::Error;
use std::path::Path;
use std::time::SystemTime;

use self::measure::{Job, race};
use self::table::Table;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// The size of the largest project. The others are fractions of it.
const OBJECTS: usize = 100_000;
const OBJECTS_IN_A_TEST: usize = 100;

const NINJA: &[&str] = &["ninja", "-j2", "-f", "peer.ninja"];
const GNU_MAKE: &[&str] = &["make", "-j2", "-r", "-f", "peer.mk"];

const USAGE: &str = "usage: cargo bench -- [att | observe] [OBJECTS]
       cargo bench -- observe DIRECTORY [ARGUMENT]...";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let mut words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    // Cargo passes `--bench` to a benchmark, and nothing to a test.
    let mut objects = OBJECTS_IN_A_TEST;
    if words.contains(&"--bench") {
        objects = OBJECTS;
        words.retain(|&word| word != "--bench");
    }
    let mut table = Table::new()?;
    if let ["observe", directory, arguments @ ..] = &words[..]
        && Path::new(directory).is_dir()
    {
        observed_build(&mut table, directory, Path::new(directory), arguments)?;
        print!("\n{table}");
        return Ok(());
    }

    let mut only = None;
    for word in words.into_iter().filter(|word| !word.starts_with('-')) {
        if matches!(word, "att" | "observe") {
            only = Some(word);
        } else {
            objects = word.parse().map_err(|_| USAGE)?;
        }
    }
    if objects < OBJECTS_IN_A_TEST {
        return Err(format!("the smallest size is {OBJECTS_IN_A_TEST} objects").into());
    }

    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    if only.is_none() {
        no_op(&mut table, &scratch.join("no-op"), objects)?;
        full_build(&mut table, &scratch.join("full"), objects / 50)?;
        recursive_no_op(&mut table, &scratch.join("recursive"), objects / 100)?;
    }
    if only.is_none_or(|part| part == "att") {
        att_no_op(&mut table, &scratch.join("att"), objects / 10)?;
    }
    if only.is_none_or(|part| part == "observe") && cfg!(target_os = "linux") {
        let root = scratch.join("observed");
        let sources = objects.div_ceil(5000);
        compiled::generate(&root, sources)?;
        let subject = format!("{sources} C sources");
        observed_build(&mut table, &subject, &root, &["--toolchain=llvm"])?;
        modified(&[root.join(compiled::LIBRARY)])?;
    }
    print!("\n{table}");
    Ok(())
}

fn no_op(table: &mut Table, scratch: &Path, objects: usize) -> Result<()> {
    let large = scratch.join("large");
    let small = scratch.join("small");
    for (root, objects) in [(&large, objects), (&small, objects / 10)] {
        eprintln!("Building {objects} objects with Ninja, since only that fills its log");
        flat::generate(root, objects)?;
        Job::new(root, NINJA).run()?;
    }
    Job::new(&large, &[NMAKE, "--emit", "mo", "--output", "frozen.mo"]).run()?;

    eprintln!("Timing builds with nothing to do");
    let ninja = Job::new(&large, NINJA);
    let text = Job::new(&large, &[NMAKE]);
    let emit = Job::new(&large, &[NMAKE, "--emit", "ninja"]);
    let jobs = [
        &ninja,
        &text,
        &Job::new(&large, &[NMAKE, "/F", "frozen.mo"]),
        &Job::new(&large, &[NMAKE, flat::FIRST_OBJECT]),
        &Job::new(&large, &[NMAKE, "/F", "frozen.mo", flat::FIRST_OBJECT]),
        &Job::new(&small, &[NMAKE]),
        &emit,
    ];
    let programs = [large.join(flat::PROGRAM), small.join(flat::PROGRAM)];
    let unchanged = stay_unchanged(&programs)?;
    let [
        ninja_time,
        text_time,
        frozen_time,
        one_time,
        one_frozen_time,
        small_time,
        emit_time,
    ] = race(jobs, Job::time, &unchanged)?;
    let [ninja_memory, text_memory, emit_memory] =
        race([&ninja, &text, &emit], Job::peak_memory, &unchanged)?;

    let peer = "Ninja's no-op";
    table.add(
        &format!("No-op, {objects} objects"),
        &text_time,
        peer,
        &ninja_time,
    );
    table.add("The same from `.mo`", &frozen_time, peer, &ninja_time);
    table.add(
        "One of those objects as the goal",
        &one_time,
        peer,
        &ninja_time,
    );
    table.add("One object from `.mo`", &one_frozen_time, peer, &ninja_time);
    table.add("`--emit ninja`", &emit_time, peer, &ninja_time);
    table.add("Memory of the no-op", &text_memory, peer, &ninja_memory);
    table.add(
        "Memory of `--emit ninja`",
        &emit_memory,
        peer,
        &ninja_memory,
    );
    table.add(
        "Growth of the no-op",
        &text_time,
        "nmake on a tenth of the objects",
        &small_time,
    );
    Ok(())
}

fn full_build(table: &mut Table, root: &Path, objects: usize) -> Result<()> {
    eprintln!("Timing full builds of {objects} objects");
    flat::generate(root, objects)?;
    let count_and_clean = || {
        let made = flat::clean(root)?;
        let wanted = flat::output_count(objects);
        if made != wanted {
            return Err(format!("it made {made} of {wanted} files").into());
        }
        Ok(())
    };
    let jobs = [
        &Job::new(root, GNU_MAKE),
        &Job::new(root, &[NMAKE, "--jobs", "2"]),
    ];
    let [make, nmake] = race(jobs, Job::time, &count_and_clean)?;
    table.add(
        &format!("Full build, {objects} objects, 2 jobs"),
        &nmake,
        "GNU make",
        &make,
    );
    Ok(())
}

fn recursive_no_op(table: &mut Table, root: &Path, calls: usize) -> Result<()> {
    eprintln!("Timing {calls} recursive calls with nothing to do");
    let objects = recursive::generate(root, calls)?;
    let ninja = Job::new(root, NINJA);
    let nmake = Job::new(root, &[NMAKE, "--jobs", "2"]);
    // nmake goes first, to show that its calls reach every object. Ninja then fills its log.
    nmake.run()?;
    modified(&objects)?;
    ninja.run()?;
    let [ninja, nmake] = race([&ninja, &nmake], Job::time, &stay_unchanged(&objects)?)?;
    table.add(
        &format!("No-op, {calls} recursive calls"),
        &nmake,
        "Ninja on one flat file",
        &ninja,
    );
    Ok(())
}

fn att_no_op(table: &mut Table, scratch: &Path, sources: usize) -> Result<()> {
    eprintln!("Building and timing {sources} scanned C files in the AT&T dialect");
    // Each tool keeps its own record of a build, so each gets its own tree.
    let direct = scratch.join("direct");
    let translated = scratch.join("translated");
    scanned::generate(&direct, sources)?;
    scanned::generate(&translated, sources)?;
    Job::new(&translated, &[NMAKE, "--dialect=att", "--emit=ninja"]).run()?;
    let ninja = Job::new(&translated, &["ninja", "-j2"]);
    let nmake = Job::new(&direct, &[NMAKE, "--dialect=att", "-j2"]);
    ninja.run()?;
    nmake.run()?;
    let programs = [
        direct.join(scanned::PROGRAM),
        translated.join(scanned::PROGRAM),
    ];
    let [ninja, nmake] = race([&ninja, &nmake], Job::time, &stay_unchanged(&programs)?)?;
    let measure = format!("AT&T no-op, {sources} scanned sources");
    table.add(&measure, &nmake, "Ninja on the translation", &ninja);
    Ok(())
}

/// Times whole builds of the project in `root`, with and without `--observe`.
fn observed_build(table: &mut Table, subject: &str, root: &Path, arguments: &[&str]) -> Result<()> {
    eprintln!("Timing observed builds of {subject}");
    let plain = [&[NMAKE, "/A", "--jobs=2"], arguments].concat();
    let observed = [&plain[..], &["--observe"]].concat();
    let [plain, observed] = [plain, observed].map(|words| Job::new(root, &words));
    // This fills the toolchain's cache, and gives every round the same record to start from.
    observed.run()?;
    let [plain, observed] = race([&plain, &observed], Job::time, &|| Ok(()))?;
    modified(&[root.join("nmake.observed")])?;
    let measure = format!("`--observe`, {subject}, 2 jobs");
    table.add(&measure, &observed, "The same build unobserved", &plain);
    Ok(())
}

/// A check that fails once any of the files is written again.
fn stay_unchanged(files: &[impl AsRef<Path>]) -> Result<impl Fn() -> Result<()>> {
    let built = modified(files)?;
    Ok(move || {
        if modified(files)? != built {
            return Err("it rebuilt an up-to-date tree".into());
        }
        Ok(())
    })
}

fn modified(files: &[impl AsRef<Path>]) -> Result<Vec<SystemTime>> {
    let mut times = Vec::new();
    for file in files.iter().map(AsRef::as_ref) {
        let metadata = file
            .metadata()
            .map_err(|error| format!("{}: {error}", file.display()))?;
        times.push(metadata.modified()?);
    }
    Ok(times)
}
