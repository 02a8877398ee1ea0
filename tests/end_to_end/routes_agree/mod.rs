//! Generated makefiles give the same files and the same rebuilds by every route.
//!
//! `NMAKE_TEST_SEEDS=100..400` runs other cases than the usual few.

mod generate;
mod observe;
mod random;
mod words;

use std::fmt::Write;
use std::ops::Range;

use self::generate::{Case, TOOLS};
use crate::harness::Project;

/// A way to build. Commands are a program and its arguments.
struct Route {
    /// Runs once, before the first build.
    prepare: Option<&'static [&'static str]>,
    build: &'static [&'static str],
    /// How the names of its own files start.
    own: &'static [&'static str],
}

const DIRECT: Route = Route {
    prepare: None,
    build: &["nmake", "/NOLOGO"],
    own: &[],
};

const ROUTES: &[Route] = &[
    Route {
        prepare: None,
        build: &["nmake", "/NOLOGO", "/J3"],
        own: &[],
    },
    Route {
        prepare: Some(&["nmake", "--emit", "mo"]),
        build: &["nmake", "/NOLOGO"],
        own: &["makefile.mo"],
    },
    Route {
        prepare: Some(&["nmake", "--emit", "ninja"]),
        build: &["ninja", "-j3"],
        own: &["build.ninja", ".ninja_"],
    },
    Route {
        prepare: Some(&["nmake", "--emit", "make"]),
        build: &["make", "-j3"],
        own: &["GNUmakefile"],
    },
];

fn seeds() -> Range<u64> {
    let Ok(text) = std::env::var("NMAKE_TEST_SEEDS") else {
        return 0..8;
    };
    let ends = text
        .split_once("..")
        .and_then(|(from, to)| from.parse().ok().zip(to.parse().ok()));
    let (from, to) = ends
        .filter(|(from, to)| from < to)
        .expect("seeds are a range, such as 0..300");
    from..to
}

fn lay_out(case: &Case) -> Project {
    let mut project = Project::new();
    project = TOOLS.iter().fold(project, |project, (name, script)| {
        project.tool(name, script)
    });
    project = case
        .directories
        .iter()
        .fold(project, |project, name| project.directory(name));
    project = case
        .sources
        .iter()
        .fold(project, |project, name| project.file(name, name));
    case.makefiles
        .iter()
        .fold(project, |project, (name, text)| project.file(name, text))
}

/// The facts of a first build, of one with nothing changed, and of one after each set of edits.
fn history(case: &Case, route: &Route) -> Result<Vec<Vec<String>>, String> {
    let project = lay_out(case);
    if let Some(command) = route.prepare {
        project.attempt(command)?;
    }
    let mut history = Vec::new();
    for (round, edited) in [Vec::new(), Vec::new()]
        .iter()
        .chain(&case.edits)
        .enumerate()
    {
        for name in edited {
            project.edit(name, &format!("{name} {round}"));
        }
        // A file that is written again must get another time.
        std::thread::sleep(std::time::Duration::from_millis(10));
        let before = observe::tree(&project, route.own);
        project
            .attempt(route.build)
            .map_err(|output| format!("build {round} fails:\n{output}"))?;
        history.push(observe::facts(
            &project,
            &before,
            &observe::tree(&project, route.own),
        ));
    }
    Ok(history)
}

fn compare(expected: &[Vec<String>], actual: &[Vec<String>]) -> Result<(), String> {
    let mut builds = expected.iter().zip(actual).enumerate();
    let Some((round, (expected, actual))) = builds.find(|(_, (one, other))| one != other) else {
        return Ok(());
    };
    let mut text = format!("build {round} differs:\n");
    for (sign, one, other) in [('-', expected, actual), ('+', actual, expected)] {
        let count = |facts: &[String], fact| facts.iter().filter(|&listed| listed == fact).count();
        for fact in one
            .iter()
            .filter(|&fact| count(one, fact) > count(other, fact))
        {
            writeln!(text, "{sign} {fact}").unwrap();
        }
    }
    Err(text)
}

fn faults(case: &Case) -> Vec<String> {
    let expected = match history(case, &DIRECT) {
        Ok(history) => history,
        Err(fault) => return vec![format!("directly, {fault}")],
    };
    let fault = |route: &Route| {
        let outcome = history(case, route).and_then(|actual| compare(&expected, &actual));
        outcome
            .err()
            .map(|fault| format!("by {}, {fault}", route.build.join(" ")))
    };
    ROUTES.iter().filter_map(fault).collect()
}

#[test]
fn every_route_makes_and_remakes_the_same_files() {
    let mut failed = Vec::new();
    for seed in seeds() {
        let case = generate::case(seed);
        let faults = faults(&case);
        if !faults.is_empty() {
            println!(
                "=== seed {seed}, with edits {:?}\n{}",
                case.edits,
                faults.concat()
            );
            for (name, text) in &case.makefiles {
                println!("--- {name}\n{text}");
            }
            failed.push(seed);
        }
    }
    assert!(
        failed.is_empty(),
        "the routes disagree for seeds {failed:?}"
    );
}

#[test]
fn a_built_tree_gives_the_same_translation_as_a_clean_one() {
    for seed in seeds() {
        let project = lay_out(&generate::case(seed));
        let translations = || {
            [("ninja", "build.ninja"), ("make", "GNUmakefile")].map(|(format, file)| {
                project.attempt(&["nmake", "--emit", format]).unwrap();
                project.read(file)
            })
        };
        let clean = translations();
        project.attempt(DIRECT.build).unwrap();
        assert_eq!(clean, translations(), "seed {seed}");
    }
}
