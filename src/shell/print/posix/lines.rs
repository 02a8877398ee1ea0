//! Divides a recipe into lines, for a build tool that starts a shell for each.
//!
//! Lines that need what an earlier one left in the shell form a run with it:
//!
//! ```text
//! cl /c a.c       cl /c a.c
//! cd lib          cd lib &&
//! lib b.obj           lib b.obj &&
//! cd ..               cd ..
//! link a.obj      link a.obj
//! ```

use super::code::Code;
use crate::shell::print::{PrintedLine, Recipe};

/// What a shell must have done, in the build directory, before it runs some code.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Needs {
    /// Read the support file.
    pub functions: bool,
    /// Set `$cmd_top`, the build directory. The support file does that too.
    pub top: bool,
    /// Set `$cmd_windows_top`, that directory's Windows name.
    pub windows_top: bool,
}

impl Needs {
    pub fn add(&mut self, other: Self) {
        self.functions |= other.functions;
        self.top |= other.top;
        self.windows_top |= other.windows_top;
    }
}

/// A [`PrintedLine`] before its neighbours are known.
pub(super) struct Line {
    pub code: Code,
    pub command: Option<usize>,
    pub inline_file: Option<usize>,
    pub needs: Needs,
    /// The highest exit code that is no failure.
    pub tolerated: u32,
    /// Whether a new shell would lack something that this one holds after the line.
    pub leaves_state: bool,
    pub is_specialized: bool,
}

impl Line {
    /// A line that only prepares for those after it.
    pub fn preparing(code: Code, needs: Needs) -> Self {
        Self {
            code,
            command: None,
            inline_file: None,
            needs,
            tolerated: 0,
            leaves_state: true,
            is_specialized: false,
        }
    }
}

/// The lines as a build tool gets them, each run after the line that prepares for it, if any.
pub(super) fn finish(lines: Vec<Line>, recipe: &Recipe<'_>) -> Vec<PrintedLine> {
    let mut printed = Vec::new();
    let mut run = Vec::new();
    let mut lines = lines.into_iter().peekable();
    while let Some(line) = lines.next() {
        let continues = line.leaves_state && lines.peek().is_some();
        run.push(line);
        if continues {
            continue;
        }
        if let Some(preparation) = preparation(&run) {
            run.insert(0, preparation);
        }
        let count = run.len();
        for (index, line) in run.drain(..).enumerate() {
            // A function that refuses a command must end the recipe, even if the line may fail.
            let ignores_failure =
                count == 1 && line.tolerated >= u32::from(u8::MAX) && !line.needs.functions;
            let code = if ignores_failure {
                line.code
            } else {
                tolerating(line.code, line.tolerated)
            };
            let is_braced = !code.can_be_chained();
            printed.push(PrintedLine {
                text: recipe.recover(code.chained()),
                command: line.command,
                inline_file: line.inline_file,
                uses_functions: line.needs.functions,
                ignores_failure,
                continues: index + 1 < count,
                is_specialized: line.is_specialized,
                is_braced,
            });
        }
    }
    printed
}

fn preparation(run: &[Line]) -> Option<Line> {
    let any = |need: fn(Needs) -> bool| run.iter().any(|line| need(line.needs));
    let functions = any(|needs| needs.functions);
    let text = if any(|needs| needs.windows_top) {
        "cmd_name_top"
    } else if any(|needs| needs.top) && !functions {
        "cmd_top=$PWD"
    } else {
        return None;
    };
    let needs = Needs {
        functions,
        ..Needs::default()
    };
    Some(Line::preparing(Code::command(text), needs))
}

/// The text of each line, as it stands in one command that joins them all by `&&`.
pub(super) fn chain(lines: &[PrintedLine], recipe: &Recipe<'_>) -> Vec<String> {
    let text_of = |line: &PrintedLine| {
        let text = recipe.spell(&line.text, "");
        if line.ignores_failure {
            format!("{{ {text} || true; }}")
        } else {
            text
        }
    };
    lines.iter().map(text_of).collect()
}

/// The length of the longest run, which is one argument of `sh -c`.
pub(super) fn longest_run(lines: &[PrintedLine]) -> usize {
    let length = |line: &PrintedLine| line.text.to_str().len() + " && ".len();
    let runs = lines.split_inclusive(|line| !line.continues);
    runs.map(|run| run.iter().map(length).sum())
        .max()
        .unwrap_or(0)
}

/// The code, made to succeed if it exits with no more than `tolerated`.
pub(super) fn tolerating(code: Code, tolerated: u32) -> Code {
    let recovery = match tolerated {
        0 => return code,
        255.. => "true".to_owned(),
        limit => format!("(code=$?; [ $code -le {limit} ] || exit $code)"),
    };
    Code::any(vec![code, Code::command(recovery)])
}
