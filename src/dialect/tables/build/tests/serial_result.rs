//! The promise of a parallel build, tried on generated projects: whatever the order in which jobs
//! end, it makes the files and prints the messages of a serial build.
//!
//! The makefiles rely on order as real ones do. They read side files and other directories' targets
//! without declaring them, delete files, include generated headers, and call each other.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Write;
use std::hash::BuildHasher;
use std::ops::Range;

use fastrand::Rng;
use rustc_hash::FxBuildHasher;

use super::{BuildStatus, Project, project};
use crate::exec::Job;
use crate::exec::fake::Ending;
use crate::host::name::split_extension;

/// The limits on jobs under which each project is built.
const LIMITS: [usize; 3] = [2, 4, 32];

/// `NMAKE_TEST_SEEDS=100..400` tries others.
fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("NMAKE_TEST_SEEDS") else {
        return 0..24;
    };
    let (start, end) = range.split_once("..").unwrap();
    start.parse().unwrap()..end.parse().unwrap()
}

/// Whether it is a file that no target stands for, and that later steps may rewrite or delete.
fn is_side_file(name: &str) -> bool {
    split_extension(name).1 == ".dat"
}

/// Writes the makefiles of a project. Files are named from the top, as in `d1/t2.obj`.
struct Generator {
    random: Rng,
    makefiles: Vec<(String, String)>,
    sources: Vec<String>,
    /// The files that the steps so far may have written.
    made: Vec<String>,
    count: usize,
}

impl Generator {
    fn project(seed: u64) -> Self {
        let mut generator = Self {
            random: Rng::with_seed(seed),
            makefiles: Vec::new(),
            sources: Vec::new(),
            made: Vec::new(),
            count: 0,
        };
        let first = generator.makefile(0);
        let text = format!("all :\n\t@cd {first} && $(MAKE)\n");
        generator.makefiles.push((String::new(), text));
        generator
    }

    fn name(&mut self, stem: &str) -> String {
        self.count += 1;
        format!("{stem}{}", self.count)
    }

    fn source(&mut self, directory: &str, stem: &str) -> String {
        self.sources.push(format!("{directory}/{stem}.c"));
        format!("{stem}.c")
    }

    /// A file that exists by now, if all has gone well, as any of the directories names it.
    fn earlier(&mut self, directory: &str) -> String {
        if self.made.is_empty() {
            return self.source(directory, "first");
        }
        let file = &self.made[self.random.usize(..self.made.len())];
        format!("..\\{}", file.replace('/', "\\"))
    }

    /// Adds a directory with a makefile, and returns its name.
    fn makefile(&mut self, depth: usize) -> String {
        let directory = self.name("d");
        let mut blocks = String::new();
        let mut targets = Vec::new();
        for _ in 0..self.random.usize(2..7) {
            let (target, block) = self.block(&directory, depth);
            blocks.push_str(&block);
            targets.push(target);
        }
        let colons = if self.random.bool() { ":" } else { "::" };
        let mut text = format!("!MESSAGE in {directory}\nall : {}\n", targets.join(" "));
        let _ = write!(text, "{blocks}.c.obj {colons}\n\t@cl /c $<\n");
        self.makefiles.push((directory.clone(), text));
        directory
    }

    /// A target, and the block that makes it.
    fn block(&mut self, directory: &str, depth: usize) -> (String, String) {
        let stem = self.name("t");
        let one = self.earlier(directory);
        let other = self.earlier(directory);
        let side = format!("{}.dat", self.name("side"));
        let (extension, dependents, lines) = match self.random.u8(..12) {
            0 | 1 => {
                self.source(directory, &stem);
                self.made.push(format!("{directory}/{stem}.obj"));
                return (format!("{stem}.obj"), String::new());
            }
            2 => (".h", &*one, vec![format!("copy {one} $@")]),
            3 => (".lib", &*one, vec![format!("lib /out:$@ {one}")]),
            4 => (".txt", &*one, vec![format!("copy {other} $@")]),
            5 => {
                self.made.push(format!("{directory}/{side}"));
                let lines = vec![format!("copy {one} {side}"), format!("copy {side} $@")];
                (".txt", &*one, lines)
            }
            6 if is_side_file(&other) => {
                let lines = vec![format!("copy {one} $@"), format!("copy $@ {other}")];
                (".txt", &*one, lines)
            }
            7 if is_side_file(&other) && self.random.bool() => {
                ("", "", vec![format!("del {other}")])
            }
            7 => {
                // The source of an inference rule is a side file.
                let block =
                    format!("{stem}.txt : {one}\n\t@copy {one} {stem}.c\n\t@copy {one} $@\n");
                self.made.push(format!("{directory}/{stem}.obj"));
                return (format!("{stem}.txt {stem}.obj"), block);
            }
            8 if self.random.u8(..4) == 0 => (".txt", "", vec!["copy fail.txt $@".to_owned()]),
            _ if depth < 2 => (
                "",
                if self.random.bool() { "" } else { &*one },
                self.calls(directory, depth),
            ),
            _ => (".txt", "", vec![format!("copy {one} $@")]),
        };
        if !extension.is_empty() {
            self.made.push(format!("{directory}/{stem}{extension}"));
        }
        let block = format!(
            "{stem}{extension} : {dependents}\n\t@{}\n",
            lines.join("\n\t@")
        );
        (format!("{stem}{extension}"), block)
    }

    /// The lines of a recipe that calls two new makefiles, or one of them twice.
    fn calls(&mut self, directory: &str, depth: usize) -> Vec<String> {
        let one = self.makefile(depth + 1);
        let between = self.earlier(directory);
        let copy = format!("{}.dat", self.name("copy"));
        let other = if self.random.u8(..4) == 0 {
            one.clone()
        } else {
            self.makefile(depth + 1)
        };
        let lines = match self.random.u8(..5) {
            0 => format!(
                "cd ..\\{one}\n$(MAKE)\necho next\ncd ..\\{other}\n$(MAKE)\ncd ..\\{directory}"
            ),
            1 => format!("for %%d in ({one} {other}) do @(cd ..\\%%d && $(MAKE) || exit 3)"),
            2 => format!("cd ..\\{one} && $(MAKE) && cd ..\\{other} && $(MAKE)\necho done"),
            3 => format!("cd ..\\{one} && $(MAKE)\nif exist {between} (cd ..\\{other} && $(MAKE))"),
            _ => {
                self.made.push(format!("{directory}/{copy}"));
                format!("cd ..\\{one} && $(MAKE)\ncopy {between} {copy}\ncd ..\\{other} && $(MAKE)")
            }
        };
        lines.lines().map(str::to_owned).collect()
    }
}

/// A project on a fake disk, with a number that stands for the content of each file.
struct Tree {
    project: Project,
    contents: RefCell<BTreeMap<String, u64>>,
}

/// All that a build leaves.
struct Outcome {
    status: Result<BuildStatus, u16>,
    messages: Vec<String>,
    contents: BTreeMap<String, u64>,
}

impl Tree {
    fn new(generated: &Generator, jobs: usize, ending: Ending) -> Self {
        let ((_, top), children) = generated.makefiles.split_last().unwrap();
        let mut project = project(top).jobs(jobs);
        project.ending = ending;
        for (directory, text) in children {
            project = project.child(directory, text);
        }
        let tree = Self {
            project,
            contents: RefCell::default(),
        };
        for source in &generated.sources {
            tree.write(source, 0);
        }
        tree
    }

    fn write(&self, name: &str, from: u64) {
        self.project.touch(name);
        let content = FxBuildHasher.hash_one((name, from));
        self.contents.borrow_mut().insert(name.to_owned(), content);
    }

    /// Does what a command would, or fails if a file that it reads is missing.
    fn run(&self, job: &Job, line: &str) -> Option<()> {
        let name = |written: &str| self.project.name_from_root(job, written);
        let read = |written: &str| self.contents.borrow().get(&name(written)).copied();
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["copy", from, to] => self.write(&name(to), read(from)?),
            ["lib", output, member] => self.write(&name(&output["/out:".len()..]), read(member)?),
            ["del", file] => {
                self.contents.borrow_mut().remove(&name(file))?;
                self.project.disk.remove(&name(file));
            }
            ["cl", "/c", ref sources @ ..] => {
                for source in sources {
                    let content = FxBuildHasher.hash_one((read(source)?, self.headers(source)));
                    self.write(&name(&source.replace(".c", ".obj")), content);
                }
            }
            _ => panic!("no job should run '{line}'"),
        }
        Some(())
    }

    /// A source includes every header that the generator made before it, in any directory.
    fn headers(&self, source: &str) -> Vec<u64> {
        let number = |name: &str| {
            let (stem, _) = name.rsplit_once('.').unwrap();
            stem.rsplit_once('t').unwrap().1.parse::<usize>().unwrap()
        };
        let contents = self.contents.borrow();
        let included = contents
            .iter()
            .filter(|(name, _)| split_extension(name).1 == ".h" && number(name) < number(source));
        included.map(|(_, &content)| content).collect()
    }

    /// Also says whether any two jobs ran at once.
    fn build(&self) -> (Outcome, bool) {
        let built = self.project.build_with("", &|job, _| {
            let mut commands = job.action.commands.iter();
            let ran = commands.try_for_each(|command| self.run(job, &command.text.to_str()));
            i32::from(ran.is_none())
        });
        let events: Vec<_> = built.log.split(' ').collect();
        let has_overlap = events
            .windows(2)
            .any(|two| two.iter().all(|it| it.starts_with('+')));
        let outcome = Outcome {
            status: built.status,
            messages: built.messages,
            contents: self.contents.borrow().clone(),
        };
        (outcome, has_overlap)
    }
}

/// A build that fails may have run later steps too, and some of those may have failed.
fn check(parallel: &Outcome, serial: &Outcome, context: &str) {
    assert_eq!(parallel.status, serial.status, "{context}");
    let has_failed = serial.status.is_err();
    let lines = |outcome: &Outcome| {
        let mut lines = outcome.messages.clone();
        lines.retain(|line| !has_failed || !line.starts_with('U'));
        lines
    };
    assert_eq!(lines(parallel), lines(serial), "{context}");
    for (name, content) in serial
        .contents
        .iter()
        .filter(|(name, _)| !has_failed || !is_side_file(name))
    {
        assert_eq!(
            parallel.contents.get(name),
            Some(content),
            "{name} in {context}"
        );
    }
    if !has_failed {
        assert!(
            parallel.contents.keys().eq(serial.contents.keys()),
            "{context}"
        );
    }
}

#[test]
fn any_schedule_gives_the_serial_result() {
    let (mut successes, mut failures, mut overlaps) = (0, 0, 0);
    for seed in seeds() {
        let generated = Generator::project(seed);
        // A full build, and one after an edit.
        let builds = |jobs, ending| {
            let tree = Tree::new(&generated, jobs, ending);
            let full = tree.build();
            let sources = &generated.sources;
            tree.write(&sources[Rng::with_seed(seed).usize(..sources.len())], 1);
            [full, tree.build()]
        };
        let [(full, _), (again, _)] = builds(1, Ending::OldestFirst);
        if full.status.is_ok() {
            successes += 1;
        } else {
            failures += 1;
        }
        let mut schedules = Rng::with_seed(seed);
        for jobs in LIMITS {
            let [first, second] = builds(jobs, Ending::Shuffled(schedules.u64(..)));
            let mut context = format!("project {seed}, {jobs} jobs\n");
            for (directory, text) in &generated.makefiles {
                let _ = write!(context, "--- {directory}\n{text}");
            }
            check(&first.0, &full, &context);
            if full.status.is_ok() {
                check(&second.0, &again, &context);
            }
            overlaps += usize::from(first.1);
        }
    }
    let projects = successes + failures;
    // The generator must not drift into projects that prove nothing.
    assert!(
        successes > projects / 3 && failures > projects / 20,
        "{successes}, {failures}"
    );
    assert!(overlaps > projects * LIMITS.len() / 2, "{overlaps}");
}
