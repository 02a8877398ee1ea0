//! Runs each page's commands in one shell, and compares what they print with what the page shows.
//!
//! A page becomes one sh script, so that `cd`, `export` and `$?` work as they do for a reader.

use std::fmt::Write;
use std::process::Stdio;
use std::sync::LazyLock;

use regex::Regex;

use super::page::{Block, Page};
use super::{assert_no_faults, repository};
use crate::examples::copy_sources;
use crate::harness::Project;

const PROMPT: &str = "$ ";
const ELLIPSIS: &str = "...";

/// The sentences by which a block or a page tells its reader why it is not run.
static BLOCK_EXCUSE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?m)^# Not run by the tests: \w").unwrap());
static PAGE_EXCUSE: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?:^|\s)The tests do not run this page: \w").unwrap());

/// The manual leaves the banner out.
static BANNER: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\nnmake-rs .*\nCompatible with .*\n\n").unwrap());

/// Follows each command. It prints the status between two NULs, and keeps it for `echo $?`. The
/// pause lets file times advance by a tick, as they do while a reader types.
const AFTER_A_COMMAND: &str = r"status=$?; printf '\0%s\0' $status; sleep 0.02; (exit $status)";

/// Shell text from a page, and what the page says that it prints.
struct Example {
    line: usize,
    command: String,
    shown: String,
}

impl Example {
    fn fault(&self, printed: &str, status: &str, next: Option<&Self>) -> Option<String> {
        let printed = printed.replace("\r\n", "\n");
        let printed = BANNER.replace_all(&printed, "");
        if !matches(&self.shown, &printed) {
            return Some(format!(
                "should print:\n{}but printed:\n{printed}",
                self.shown
            ));
        }
        let shows_failure =
            self.shown.contains("error") || next.is_some_and(|next| next.command == "echo $?");
        if status != "0" && !shows_failure {
            return Some(format!("failed with status {status}:\n{printed}"));
        }
        None
    }
}

/// Whether the text is as shown, where `...` stands for any text, or alone for any lines.
fn matches(shown: &str, printed: &str) -> bool {
    let mut pattern = String::from("^");
    for line in shown.lines() {
        if line == ELLIPSIS {
            pattern += "(?s:.*\n)?";
        } else {
            pattern += &line
                .split(ELLIPSIS)
                .map(regex::escape)
                .collect::<Vec<_>>()
                .join(".*");
            pattern += "\n";
        }
    }
    Regex::new(&(pattern + "$")).unwrap().is_match(printed)
}

fn examples(page: &Page) -> Vec<Example> {
    if PAGE_EXCUSE.is_match(&page.prose) {
        return Vec::new();
    }
    let runnable = page
        .blocks
        .iter()
        .filter(|block| !BLOCK_EXCUSE.is_match(&block.text));
    runnable
        .flat_map(|block| examples_in(page, block))
        .collect()
}

fn examples_in(page: &Page, block: &Block) -> Vec<Example> {
    let Block { line, text, .. } = block;
    let whole = |command, shown: &str| {
        vec![Example {
            line: *line,
            command,
            shown: shown.into(),
        }]
    };
    if let Some(file) = &block.file {
        return whole(
            format!("cat >{file} <<'END OF BLOCK'\n{text}END OF BLOCK"),
            "",
        );
    }
    match block.language.as_str() {
        "console" => transcript(page, block),
        "sh" => whole(format!("(\nset -e\n{text})"), ELLIPSIS),
        language => {
            let has_prompt = text.lines().any(|line| line.starts_with(PROMPT));
            let is_shell = has_prompt || matches!(language, "bash" | "shell");
            assert!(
                !is_shell,
                "{}:{line}: mark commands as console or sh",
                page.name
            );
            Vec::new()
        }
    }
}

fn transcript(page: &Page, block: &Block) -> Vec<Example> {
    let mut examples = Vec::new();
    for (text, line) in block.text.lines().zip(block.line + 1..) {
        if let Some(command) = text.strip_prefix(PROMPT) {
            examples.push(Example {
                line,
                command: command.to_owned(),
                shown: String::new(),
            });
        } else if let Some(example) = examples.last_mut() {
            writeln!(example.shown, "{text}").unwrap();
        } else {
            panic!("{}:{line}: a transcript starts with a command", page.name);
        }
    }
    examples
}

fn needs_toolchain(page: &Page) -> bool {
    examples(page)
        .iter()
        .any(|example| example.command.contains("llvm"))
}

/// Runs a page, and describes each command that does not do as shown.
fn faults(page: &Page) -> Vec<String> {
    let examples = examples(page);
    if examples.is_empty() {
        return Vec::new();
    }
    let mut script = String::from("exec 2>&1\n");
    for example in &examples {
        writeln!(script, "{}\n{AFTER_A_COMMAND}", example.command).unwrap();
    }
    let mut project = Project::new();
    if needs_toolchain(page) {
        project = project.with_wine();
    }
    copy_sources(&repository().join("examples"), &project.path("examples"));
    let mut shell = project.command("sh");
    shell
        .args(["-c", &script])
        .env("HOME", project.temporary())
        .stdin(Stdio::null());
    let output = String::from_utf8_lossy(&shell.output().unwrap().stdout).into_owned();

    let mut fields = output.split('\0');
    let mut faults = Vec::new();
    for (index, example) in examples.iter().enumerate() {
        let printed = fields.next().unwrap_or_default();
        let fault = match fields.next() {
            Some(status) => example.fault(printed, status, examples.get(index + 1)),
            None => Some(format!("did not run to its end:\n{printed}")),
        };
        if let Some(fault) = fault {
            faults.push(format!(
                "{}:{}: `{}` {fault}",
                page.name, example.line, example.command
            ));
        }
    }
    faults
}

#[test]
fn pages_that_need_no_toolchain_print_what_they_show() {
    let pages = Page::all()
        .into_iter()
        .filter(|page| !needs_toolchain(page));
    assert_no_faults(&pages.flat_map(|page| faults(&page)).collect::<Vec<_>>());
}

#[test]
fn pages_that_build_with_llvm_print_what_they_show() {
    let pages = Page::all().into_iter().filter(needs_toolchain);
    assert_no_faults(&pages.flat_map(|page| faults(&page)).collect::<Vec<_>>());
}

#[test]
fn a_wrong_transcript_is_a_fault() {
    let faults_in = |language: &str, text: &str| {
        faults(&Page::parse("page", &format!("```{language}\n{text}```\n")))
    };
    assert_eq!(
        faults_in("console", "$ echo one\none\n$ echo two\nthree\n"),
        ["page:4: `echo two` should print:\nthree\nbut printed:\ntwo\n"]
    );
    for (language, text) in [
        ("console", "$ echo unshown\n"),
        ("console", "$ printf 'a\\nb\\n'\na...b\n"),
        ("console", "$ false\n...\n"),
        ("console", "$ exit\n"),
        ("console", "$ false\n# Not run by the tests:\n"),
        ("sh", "false\ntrue\n"),
    ] {
        assert_eq!(faults_in(language, text).len(), 1, "{text}");
    }
    for text in [
        "$ false\n$ echo $?\n1\n",
        "$ printf 'a\\nb\\ncde\\n'\n...\nc...e\n",
        "$ false\n# Not run by the tests: it fails.\n",
    ] {
        assert_no_faults(&faults_in("console", text));
    }
}
