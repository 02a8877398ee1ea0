//! The loops in which every call fails in the same way, so that one rehearsal speaks for all.
//!
//! ```text
//! for %d in (a b c) do @(cd %d && $(MAKE) && cd ..) || exit 1
//! ```
//!
//! To rehearse the line up to the failure of each call would take quadratic time.

use crate::host::name;
use crate::shell::syntax::{self, Command, Condition};
use crate::shell::text::internal;

/// Whether the line's calls all come from one command, and no test tells one pass from another
/// after that command.
pub fn has_uniform_calls(line: &str) -> bool {
    syntax::parse(line.trim()).is_ok_and(|command| count_programs(&command) == Some(1))
}

/// How many of its simple commands start a program, unless its way may depend on a name.
fn count_programs(command: &Command) -> Option<usize> {
    match command {
        Command::Remark(_) => Some(0),
        Command::Simple { text, .. } => count_in_simple(text),
        Command::Quiet(body) | Command::Block { body, .. } => count_programs(body),
        Command::For(repeat) => count_programs(&repeat.body),
        Command::Sequence(members)
        | Command::Or(members)
        | Command::And(members)
        | Command::Pipeline(members) => members.iter().map(count_programs).sum(),
        Command::If(test) => {
            let branches = [&test.then].into_iter().chain(&test.otherwise);
            let count = branches.map(count_programs).sum::<Option<usize>>()?;
            // A test around the call has passed by the time that the call fails.
            let is_neutral = count > 0 || matches!(test.condition, Condition::ErrorLevel(_));
            is_neutral.then_some(count)
        }
    }
}

fn count_in_simple(text: &str) -> Option<usize> {
    let own = internal::split_name(text.trim_start());
    match own.filter(|(name, _)| internal::is_own_command(name)) {
        Some((name, code)) if name == "exit" && code.contains('%') => None,
        Some((name, _)) if name != "call" => Some(0),
        // The line of a `cmd /c` fails with any of its calls if `&&` is all that joins them.
        _ => {
            let rest = name::fold_case(text).replace("&&", " ");
            let is_chain = !rest.contains(['&', '|']) && !rest.contains("for ");
            is_chain.then_some(1)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::has_uniform_calls;

    #[test]
    fn one_call_in_a_loop_is_uniform() {
        for body in [
            "@(cd %d && nmake && cd ..) || exit 1",
            "(nmake /f %d.mak & if errorlevel 1 exit 1)",
            r#"if exist %d\makefile cmd /c "cd %d && nmake" || exit 1"#,
        ] {
            let line = format!("for %d in (a b) do {body}");
            assert!(has_uniform_calls(&line), "{line}");
        }
    }

    #[test]
    fn a_pass_that_may_go_its_own_way_is_not() {
        for body in [
            "if %d==a (nmake a || exit 1) else nmake %d",
            "nmake %d || if %d==a exit 1",
            "nmake %d || exit %d",
            r#"cmd /c "nmake a & nmake b" || exit 1"#,
        ] {
            let line = format!("for %d in (a b) do {body}");
            assert!(!has_uniform_calls(&line), "{line}");
        }
    }
}
