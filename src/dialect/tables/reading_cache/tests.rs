//! A cached load gives what a plain one does, whatever has changed since the last.

use std::sync::Arc;

use super::ReadingCache;
use crate::dialect::tables::loading::Loader;
use crate::dialect::{self, Input, ReadRequest, Reading};
use crate::exec::fake::FakeConsole;
use crate::host::Environment;
use crate::shell::Shell;

/// The directories `a` and `b`, whose makefiles include the same `rules.mak`.
struct Tree {
    root: tempfile::TempDir,
    cache: ReadingCache,
    environment: Environment,
    macros: Vec<(String, String)>,
}

impl Tree {
    /// A tree that has been read in `a` often enough for the reading to be kept.
    fn with_rules(rules: &str) -> Self {
        let tree = Self {
            root: tempfile::tempdir().unwrap(),
            cache: ReadingCache::default(),
            environment: Environment::default(),
            macros: Vec::new(),
        };
        tree.write("rules.mak", rules);
        for directory in ["a", "b"] {
            std::fs::create_dir(tree.root.path().join(directory)).unwrap();
            tree.write(&format!("{directory}/Makefile"), "!INCLUDE ..\\rules.mak\n");
        }
        tree.load("a");
        tree.load("a");
        tree
    }

    fn write(&self, file: &str, text: &str) {
        std::fs::write(self.root.path().join(file), text).unwrap();
    }

    /// The reading in a directory, and what it printed.
    fn load(&self, directory: &str) -> (Reading, Vec<String>) {
        let shell = Shell {
            config: Arc::default(),
            directory: self.root.path().join(directory),
            environment: self.environment.clone(),
        };
        let console = FakeConsole::default();
        let loader = Loader {
            console: &console,
            ..Loader::plain(&dialect::ms::Ms, &shell)
        };
        let mut request = ReadRequest {
            inputs: vec![Input::File("Makefile".to_owned())],
            macros: self.macros.clone(),
            ..ReadRequest::default()
        };
        let reading = loader.load_cached(&mut request, &self.cache).unwrap();
        (reading, console.lines())
    }

    fn printed(&self, directory: &str) -> String {
        self.load(directory).1.join("\n")
    }
}

#[test]
fn one_reading_serves_every_directory_with_the_same_text_and_prints_each_time() {
    let mut tree = Tree::with_rules("!MESSAGE hello\nall :\n");
    let (first, _) = tree.load("a");
    tree.environment.set("UNUSED", "1");
    let (second, printed) = tree.load("b");
    assert!(Arc::ptr_eq(&first.journal, &second.journal));
    assert_eq!(printed, ["hello"]);
}

#[test]
fn a_makefile_that_is_rewritten_is_read_again() {
    let tree = Tree::with_rules("!MESSAGE old\n");
    tree.write("rules.mak", "!MESSAGE new\n");
    assert_eq!(tree.printed("a"), "new");
    tree.write("a/Makefile", "!MESSAGE own\n");
    assert_eq!(tree.printed("a"), "own");
}

#[test]
fn a_variable_or_macro_that_was_consulted_must_be_the_same() {
    let mut tree = Tree::with_rules("!MESSAGE [$(CFG)]\n");
    tree.environment.set("CFG", "variable");
    assert_eq!(tree.printed("a"), "[variable]");
    tree.macros.push(("CFG".to_owned(), "macro".to_owned()));
    assert_eq!(tree.printed("a"), "[macro]");
}

#[test]
fn a_consulted_variable_may_come_change_and_go_in_any_letter_case() {
    let mut tree = Tree::with_rules("!IFDEF CFG\n!MESSAGE $(CFG)\n!ENDIF\n");
    for value in ["one", "two"] {
        tree.environment.set("Cfg", value);
        assert_eq!(tree.printed("a"), value);
    }
    tree.environment.remove("cfg");
    assert_eq!(tree.printed("a"), "");
}

#[test]
fn each_directory_has_its_own_name_and_files() {
    let tree = Tree::with_rules("!MESSAGE $(MAKEDIR)\n");
    assert!(tree.printed("b").ends_with(r"\b"));

    for test in ["EXIST(x.c)", "EXIST(*.c)"] {
        let tree = Tree::with_rules(&format!("!IF {test}\n!MESSAGE found\n!ENDIF\n"));
        tree.write("b/x.c", "");
        assert_eq!(tree.printed("b"), "found");
    }

    let tree = Tree::with_rules("!MESSAGE [$(TOOL)]\n");
    tree.write("b/tools.ini", "[NMAKE]\nTOOL = own\n");
    assert_eq!(tree.printed("b"), "[own]");
}

#[test]
fn a_command_runs_once_in_every_reading() {
    let tree = Tree::with_rules("!IF [echo x>>..\\log]\n!ENDIF\n");
    tree.load("a");
    let log = std::fs::read_to_string(tree.root.path().join("log")).unwrap();
    assert_eq!(log.lines().count(), 3);
}

#[test]
fn shared_lines_are_obeyed_anew_for_each_makefile() {
    let rules =
        "!IF DEFINED(ONE) && \"$(ONE)\" == \"1\"\nALL = $(ALL) one\n!ENDIF\n!MESSAGE $(ALL)\n";
    let tree = Tree::with_rules(rules);
    for (definitions, expected) in [("ONE = 1\nALL = b", "b one"), ("ONE = 2\nALL = c", "c")] {
        tree.write(
            "b/Makefile",
            &format!("{definitions}\n!INCLUDE ..\\rules.mak\n"),
        );
        assert_eq!(tree.printed("b"), expected);
    }
}
