use std::fs;
use std::path::{Path, PathBuf};

use super::Watcher;
use crate::host::Environment;
use crate::host::spawn::Spawn;
use crate::host::watch::{Gap, Observation, Uses, unnoticed};

struct Tree {
    _guard: tempfile::TempDir,
    path: PathBuf,
}

impl Tree {
    /// A directory after `script` has run in it.
    fn after(script: &str) -> Self {
        let guard = tempfile::tempdir().unwrap();
        let path = guard.path().canonicalize().unwrap();
        run(&path, script);
        Self {
            _guard: guard,
            path,
        }
    }

    fn watch(&self, script: &str) -> Observation {
        watch(|| run(&self.path, script))
    }

    /// A line for each name in the tree that is not temporary.
    fn describe(&self, observation: &Observation) -> Vec<String> {
        let mut lines = Vec::new();
        for (path, file) in &observation.files {
            if let Ok(name) = path.strip_prefix(&self.path)
                && !file.is_temporary()
                && (*path != self.path || file.uses - Uses::TESTED_DIRECTORY != Uses::FOUND)
            {
                let uses: Vec<_> = file.uses.iter_names().map(|(name, _)| name).collect();
                lines.push(format!("{}: {}", name.display(), uses.join(" ")));
            }
        }
        lines
    }
}

fn run(directory: &Path, script: &str) {
    let environment: Environment = [("PATH", "/usr/bin:/bin")].into_iter().collect();
    let mut shell = Spawn::new("/bin/sh", &environment);
    shell.args(["-ec", script]).directory(directory);
    assert_eq!(shell.run().unwrap(), 0, "{script}");
}

fn watch(work: impl FnOnce() + Send) -> Observation {
    let watcher = Watcher {
        keeper: None,
        protected: Vec::new(),
    };
    watcher.watch(work, &mut |_| true).unwrap().1
}

#[test]
fn each_kind_of_use_is_told_apart() {
    let cases: &[(&str, &[&str])] = &[
        ("cat a >/dev/null", &["a: READ"]),
        ("test -f a; test ! -f b", &["a: FOUND", "b: MISSED"]),
        ("echo >b; cat b >/dev/null", &["b: WRITTEN"]),
        ("read x <a; echo >a", &["a: READ WRITTEN"]),
        ("echo >>a", &["a: WRITTEN UPDATED"]),
        ("echo >>b", &["b: WRITTEN UPDATED"]),
        (": <>a", &["a: READ FOUND"]),
        ("unlink a", &["a: REMOVED"]),
        ("echo >b; unlink b", &[]),
        ("rmdir d 2>&- || :", &["d: FOUND"]),
        (
            "mkdir b; mkdir d 2>&- || :",
            &["b: MADE_DIRECTORY", "d: FOUND TESTED_DIRECTORY"],
        ),
        ("echo d/* >/dev/null", &["d: FOUND LISTED"]),
        (
            "cd d; read x <../a",
            &["a: READ", "d: FOUND TESTED_DIRECTORY"],
        ),
        ("read x <to-a", &["a: READ", "to-a: FOUND"]),
        ("read x <to-d/c", &["d/c: READ"]),
        ("./tool", &["tool: READ EXECUTED"]),
    ];
    for (script, expected) in cases {
        let tree = Tree::after(
            "echo >a; mkdir d; echo >d/c; ln -s a to-a; ln -s d to-d
             echo '#!/bin/sh' >tool; chmod +x tool",
        );
        let observation = tree.watch(script);
        assert_eq!(tree.describe(&observation), *expected, "{script}");
        assert_eq!(observation.gap, None, "{script}");
    }
}

#[test]
fn the_files_of_a_directory_move_with_it() {
    let tree = Tree::after("mkdir old; echo >old/a");
    let observation = watch(|| fs::rename(tree.path.join("old"), tree.path.join("new")).unwrap());
    let expected = [
        "new: MADE_DIRECTORY",
        "new/a: WRITTEN",
        "old: FOUND REMOVED",
        "old/a: READ REMOVED",
    ];
    assert_eq!(tree.describe(&observation), expected);
}

#[test]
fn a_listing_by_this_process_counts_unless_it_is_to_go_unnoticed() {
    let tree = Tree::after("mkdir seen unseen");
    let observation = watch(|| {
        assert_eq!(tree.path.join("seen").read_dir().unwrap().count(), 0);
        let unseen = unnoticed(&tree.path.join("unseen"));
        assert_eq!(unseen.read_dir().unwrap().count(), 0);
    });
    assert_eq!(tree.describe(&observation), ["seen: LISTED"]);
}

#[test]
fn the_observer_is_asked_once_and_before_the_file_changes() {
    let tree = Tree::after("echo old >a");
    let mut contents = Vec::new();
    let work = || run(&tree.path, "echo new >a; echo newer >a");
    Watcher {
        keeper: None,
        protected: Vec::new(),
    }
    .watch(work, &mut |change| {
        contents.push(fs::read_to_string(change.path).unwrap());
        true
    })
    .unwrap();
    assert_eq!(contents, ["old\n"]);
}

#[test]
fn a_connection_to_a_server_is_a_gap() {
    use std::os::unix::net::{UnixListener, UnixStream};

    let tree = Tree::after(":");
    let socket = tree.path.join("socket");
    let _server = UnixListener::bind(&socket).unwrap();
    let observation = watch(|| drop(UnixStream::connect(&socket).unwrap()));
    assert_eq!(observation.gap, Some(Gap::Server));
}

#[test]
fn a_watched_thread_cannot_watch() {
    watch(|| {
        let error = Watcher {
            keeper: None,
            protected: Vec::new(),
        }
        .try_out()
        .unwrap_err();
        assert_eq!(error.kind(), std::io::ErrorKind::ResourceBusy);
    });
}
