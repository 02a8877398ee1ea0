//! Times nmake beside Ninja and GNU make in one run: `cargo bench -- [att] [OBJECTS]`.

mod project;
mod scanned;

use std::error::Error;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");
const DEFAULT_OBJECTS: usize = 100_000;
const FULL_BUILD_OBJECTS: usize = 2000;
const SCANNED_SOURCES: usize = 10_000;
const ROUNDS: usize = 5;

/// A label, and the program with its arguments.
type Entrant<'a> = (&'a str, &'a [&'a str]);

const NINJA: Entrant<'_> = ("ninja", &["ninja", "-j2", "-f", "peer.ninja"]);
const MAKE: Entrant<'_> = ("make -r", &["make", "-j2", "-r", "-f", "peer.mk"]);

/// Runs a command that must succeed, and returns the seconds that it took.
fn time(root: &Path, words: &[&str]) -> Result<f64> {
    let mut command = Command::new(words[0]);
    // Under cargo's jobserver, a tool would not keep to its own limit.
    command.args(&words[1..]).current_dir(root).env_remove("MAKEFLAGS");
    command.env_remove("CARGO_MAKEFLAGS").stdout(Stdio::null());
    let start = Instant::now();
    let output = command.output().map_err(|error| format!("cannot run {}: {error}", words[0]))?;
    if !output.status.success() {
        let errors = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{} failed\n{errors}", words.join(" ")).into());
    }
    Ok(start.elapsed().as_secs_f64())
}

/// Prints the medians of the peers and the entrants, with their ratios to each peer. They take
/// turns, so that noise falls on all alike. `check` follows each run.
fn race(
    root: &Path,
    peers: &[Entrant<'_>],
    entrants: &[Entrant<'_>],
    check: impl Fn() -> Result<()>,
) -> Result<()> {
    let entrants = [peers, entrants].concat();
    let mut times = vec![Vec::new(); entrants.len()];
    for _ in 0..ROUNDS {
        for ((label, words), times) in entrants.iter().zip(&mut times) {
            times.push(time(root, words)?);
            check().map_err(|error| format!("{label}: {error}"))?;
        }
    }
    times.iter_mut().for_each(|times| times.sort_by(f64::total_cmp));
    let medians: Vec<_> = times.iter().map(|times| times[ROUNDS / 2]).collect();
    let titles = peers.iter().map(|(_, words)| format!("{:>10}", format!("to {}", words[0])));
    println!("  {:<28}{:>10}{}", "", "ms", titles.collect::<Vec<_>>().concat());
    for ((label, _), median) in entrants.iter().zip(&medians) {
        let ratios = medians[..peers.len()].iter().map(|peer| format!("{:>10.2}", median / peer));
        println!("  {label:<28}{:>10.0}{}", median * 1000.0, ratios.collect::<Vec<_>>().concat());
    }
    Ok(())
}

fn nothing_to_do(root: &Path, count: usize) -> Result<()> {
    println!("nothing to do, {count} objects (Ninja builds them first)");
    project::generate(root, count)?;
    // Only a real build fills Ninja's log.
    time(root, NINJA.1)?;
    time(root, &[NMAKE, "--emit", "mo", "--output", "frozen.mo"])?;
    let modified = || root.join(project::PROGRAM).metadata()?.modified();
    let built = modified()?;
    let entrants: [Entrant<'_>; 5] = [
        ("nmake", &[NMAKE]),
        ("nmake from .mo", &[NMAKE, "/F", "frozen.mo"]),
        ("nmake, one object", &[NMAKE, project::FIRST_OBJECT]),
        ("nmake from .mo, one object", &[NMAKE, "/F", "frozen.mo", project::FIRST_OBJECT]),
        ("nmake --emit ninja", &[NMAKE, "--emit", "ninja"]),
    ];
    race(root, &[NINJA, MAKE], &entrants, || {
        if modified()? == built { Ok(()) } else { Err("an up-to-date tree was rebuilt".into()) }
    })
}

fn full_build(root: &Path, count: usize) -> Result<()> {
    println!("full build, {count} objects, 2 jobs");
    project::generate(root, count)?;
    race(root, &[NINJA, MAKE], &[("nmake", &[NMAKE, "--jobs", "2"])], || {
        let (made, wanted) = (project::clean(root)?, project::output_count(count));
        if made == wanted { Ok(()) } else { Err(format!("{made} of {wanted} files made").into()) }
    })
}

/// The AT&T dialect beside Ninja on its translation. Each builds a copy of its own first.
fn scanned(root: &Path, count: usize) -> Result<()> {
    println!("nothing to do, {count} scanned C files in the AT&T dialect");
    let (direct, translated) =
        ([NMAKE, "--dialect=att", "--directory=direct", "-j2"], ["ninja", "-C", "translated"]);
    for copy in ["direct", "translated"] {
        scanned::generate(&root.join(copy), count)?;
    }
    time(root, &[NMAKE, "--dialect=att", "--directory=translated", "--emit=ninja"])?;
    time(root, &translated)?;
    time(root, &direct)?;
    let modified = |copy: &str| root.join(copy).join(scanned::PROGRAM).metadata()?.modified();
    let built = (modified("direct")?, modified("translated")?);
    race(root, &[("ninja", &translated)], &[("nmake", &direct)], || {
        let is_same = (modified("direct")?, modified("translated")?) == built;
        if is_same { Ok(()) } else { Err("an up-to-date tree was rebuilt".into()) }
    })
}

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    if !arguments.iter().any(|argument| argument == "--bench") {
        println!("speed: a benchmark, which only `cargo bench` runs");
        return Ok(());
    }
    let only_scanned = arguments.iter().any(|argument| argument == "att");
    let count = match arguments.iter().find(|it| !it.starts_with('-') && *it != "att") {
        Some(word) => word.parse().ok().filter(|&count| count > 0),
        None => Some(DEFAULT_OBJECTS),
    };
    let count = count.ok_or("the argument is a number of objects, 1 or more")?;
    let scratch = tempfile::tempdir()?;
    if !only_scanned {
        nothing_to_do(&scratch.path().join("built"), count)?;
        full_build(&scratch.path().join("fresh"), count.min(FULL_BUILD_OBJECTS))?;
    }
    scanned(&scratch.path().join("scanned"), count.min(SCANNED_SOURCES))
}
