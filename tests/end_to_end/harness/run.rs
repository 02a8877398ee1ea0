//! One run of a program, and what it must print.

use std::ffi::OsStr;
use std::io::{Seek, Write};
use std::process::Command;

/// Both streams must be empty unless the test says otherwise. CRLF in them counts as LF.
#[must_use = "nothing runs until `exit` is called"]
pub struct Run {
    command: Command,
    input: Vec<u8>,
    stdout: Vec<Check>,
    stderr: Vec<Check>,
}

enum Check {
    Anything,
    Is(String),
    Has(String),
    Lacks(String),
}

impl Run {
    pub(super) fn new(command: Command) -> Self {
        Self {
            command,
            input: Vec::new(),
            stdout: Vec::new(),
            stderr: Vec::new(),
        }
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    pub fn stdin(mut self, text: &str) -> Self {
        self.input = text.into();
        self
    }

    pub fn stdout(mut self, text: &str) -> Self {
        self.stdout.push(Check::Is(text.to_owned()));
        self
    }

    pub fn stdout_has(mut self, text: &str) -> Self {
        self.stdout.push(Check::Has(text.to_owned()));
        self
    }

    pub fn stdout_lacks(mut self, text: &str) -> Self {
        self.stdout.push(Check::Lacks(text.to_owned()));
        self
    }

    pub fn stderr(mut self, text: &str) -> Self {
        self.stderr.push(Check::Is(text.to_owned()));
        self
    }

    pub fn stderr_has(mut self, text: &str) -> Self {
        self.stderr.push(Check::Has(text.to_owned()));
        self
    }

    pub fn stderr_lacks(mut self, text: &str) -> Self {
        self.stderr.push(Check::Lacks(text.to_owned()));
        self
    }

    /// Lifts the rule that the streams must be empty. Other checks of them still hold.
    pub fn any_output(self) -> Self {
        self.any_stdout().any_stderr()
    }

    pub fn any_stdout(mut self) -> Self {
        self.stdout.push(Check::Anything);
        self
    }

    pub fn any_stderr(mut self) -> Self {
        self.stderr.push(Check::Anything);
        self
    }

    /// Runs the program, which must succeed and print exactly this.
    #[track_caller]
    pub fn prints(self, text: &str) {
        self.stdout(text).exit(0);
    }

    /// Runs the program, which must stop with exactly this error line.
    #[track_caller]
    pub fn stops(self, line: &str) {
        self.stderr(&format!("{line}\nStop.\n")).exit(2);
    }

    /// Like [`Self::stops`], for a build error: a note follows its line.
    #[track_caller]
    pub fn stops_with_note(self, line: &str, note: &str) {
        self.stops(&format!("{line}\n  note: {note}"));
    }

    /// Runs the program and makes every check.
    #[track_caller]
    pub fn exit(mut self, code: i32) {
        let mut input = tempfile::tempfile().unwrap();
        input.write_all(&self.input).unwrap();
        input.rewind().unwrap();
        let program = self.command.get_program().display().to_string();
        let output = match self.command.stdin(input).output() {
            Ok(output) => output,
            Err(error) => panic!("cannot start {program}: {error}; scripts/test installs tools"),
        };
        let [stdout, stderr] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).replace("\r\n", "\n"));

        let mut faults = compare("stdout", &stdout, &self.stdout);
        faults.extend(compare("stderr", &stderr, &self.stderr));
        if output.status.code() != Some(code) {
            faults.push(format!("the exit code should be {code}"));
        }
        assert!(
            faults.is_empty(),
            "{program} {:?}\n{}\nstdout is        {stdout:?}\nstderr is        {stderr:?}\n{}",
            self.command.get_args().collect::<Vec<_>>(),
            faults.join("\n"),
            output.status,
        );
    }
}

fn compare(stream: &str, actual: &str, checks: &[Check]) -> Vec<String> {
    let empty = [Check::Is(String::new())];
    let checks = if checks.is_empty() { &empty } else { checks };
    let faults = checks.iter().filter_map(|check| match check {
        Check::Is(text) if actual != text => Some(("be", text)),
        Check::Has(text) if !actual.contains(text) => Some(("have", text)),
        Check::Lacks(text) if actual.contains(text) => Some(("lack", text)),
        _ => None,
    });
    faults
        .map(|(verb, text)| format!("{stream} should {verb} {text:?}"))
        .collect()
}
