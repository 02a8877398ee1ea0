//! Lines run in a scratch directory that stands in for the root, so `Z:\Work` is where they start.

mod batch;
mod lines;
mod programs;
mod syntax;

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Shell, ShellConfig, ShellError, Streams};
use crate::host::FileSystem;

/// A host program that prints its arguments.
const SHOW: &str = "#!/bin/sh\nfor a; do printf '<%s>' \"$a\"; done; echo\n";

struct Scratch {
    root: tempfile::TempDir,
    shell: Shell,
}

impl Scratch {
    fn new(files: &[(&str, &str)]) -> Self {
        Self::with(files, |_| {})
    }

    /// A name that ends in `/` is a directory, and a file that starts with `#!` is a program.
    fn with(files: &[(&str, &str)], configure: impl FnOnce(&mut ShellConfig)) -> Self {
        let root = tempfile::tempdir().unwrap();
        let mut config = ShellConfig {
            files: FileSystem::new(root.path().to_owned(), BTreeMap::new()),
            ..ShellConfig::default()
        };
        configure(&mut config);
        let directory = root.path().join("Work");
        fs::create_dir(&directory).unwrap();
        let path = format!("{}/bin:/usr/bin:/bin", directory.display());
        let environment = [("PATH", &*path), ("Word", "abcdef")].into_iter().collect();
        let scratch = Self {
            root,
            shell: Shell {
                config: Arc::new(config),
                directory,
                environment,
            },
        };
        for (name, content) in files {
            scratch.write(name, content.as_bytes());
        }
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join("Work").join(name)
    }

    fn write(&self, name: &str, content: &[u8]) {
        let path = self.path(name);
        if name.ends_with('/') {
            return fs::create_dir_all(path).unwrap();
        }
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        if content.starts_with(b"#!") {
            fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
        }
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The exit code and the console's text, where `ROOT` stands for the scratch directory.
    fn try_run(&mut self, line: &str) -> Result<(i32, String), ShellError> {
        let console = tempfile::NamedTempFile::new().unwrap();
        let sink = Some(Arc::new(console.reopen().unwrap()));
        let input = Some(Arc::new(tempfile::tempfile().unwrap()));
        let streams = Streams {
            input,
            output: sink.clone(),
            error: sink,
            is_console: true,
        };
        let code = self.shell.run_recipe_line(line, &streams)?;
        let text = fs::read_to_string(console.path()).unwrap();
        Ok((
            code,
            text.replace(self.root.path().to_str().unwrap(), "ROOT"),
        ))
    }

    fn run(&mut self, line: &str) -> (i32, String) {
        self.try_run(line)
            .unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    /// Runs each line, and reports all whose output differs.
    #[track_caller]
    fn prints(&mut self, cases: &[(&str, &str)]) {
        let results = cases
            .iter()
            .map(|&(line, wanted)| (line, wanted, self.run(line).1));
        let wrong: Vec<_> = results.filter(|(_, wanted, got)| wanted != got).collect();
        assert!(wrong.is_empty(), "line, wanted, got: {wrong:#?}");
    }

    #[track_caller]
    fn exits(&mut self, cases: &[(&str, i32)]) {
        for &(line, code) in cases {
            assert_eq!(self.run(line).0, code, "{line}");
        }
    }
}
