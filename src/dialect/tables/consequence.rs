//! What a line would do if one of its calls of make failed. Two rehearsals tell.
//!
//! ```text
//! cd a && $(MAKE) && cd ..                    the line fails
//! for %d in (a b) do $(MAKE) /F %d.mak        nothing for a, since a loop has its last exit code
//! $(MAKE) fast || $(MAKE) slow                something else, so the line must wait and see
//! ```

use crate::shell::rehearsal::{Event, Rehearsal};
use crate::shell::supervisor::Printed;

#[derive(Debug, PartialEq, Eq)]
pub enum Consequence {
    /// The line does just what it does after a success.
    None,
    /// It makes no more calls, prints this, and fails with this code.
    LineFails {
        code: i32,
        printed: Vec<Printed>,
    },
    Other,
}

impl Consequence {
    /// For the call that follows those which gave `earlier`, if it gives `code`. `rehearse` takes
    /// the exit codes of the line's first calls. The line fails with any code above `tolerated`.
    pub fn of(
        rehearse: &dyn Fn(&[i32]) -> Rehearsal,
        tolerated: u32,
        earlier: &[i32],
        code: i32,
    ) -> Self {
        let count = earlier.len() + 1;
        let failing = rehearse(&[earlier, &[code]].concat());
        let (Some(code), Some(after_failure)) = (failing.exit_code, failing.after_calls(count))
        else {
            return Self::Other;
        };
        if code.cast_unsigned() > tolerated {
            let mut printed = Vec::new();
            for event in after_failure {
                match event {
                    Event::Call(_) => return Self::Other,
                    Event::Print(text) => printed.push(text.clone()),
                    Event::Inquiry { .. } | Event::Variable(_) => {}
                }
            }
            return Self::LineFails { code, printed };
        }
        let succeeding = rehearse(earlier);
        let is_tolerated = |code: i32| code.cast_unsigned() <= tolerated;
        if succeeding.exit_code.is_some_and(is_tolerated)
            && succeeding.after_calls(count) == Some(after_failure)
        {
            Self::None
        } else {
            Self::Other
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::{Consequence, Rehearsal};
    use crate::host::Environment;
    use crate::shell::Shell;

    /// For the first call of the line.
    fn consequence(line: &str, tolerated: u32) -> String {
        let shell = Shell {
            config: Arc::default(),
            directory: std::env::temp_dir(),
            environment: Environment::default(),
        };
        let rehearse = |codes: &[i32]| Rehearsal::of(line, &shell, codes);
        match Consequence::of(&rehearse, tolerated, &[], 2) {
            Consequence::None => "none".to_owned(),
            Consequence::LineFails { code, printed } => format!("{code}, {}", printed.len()),
            Consequence::Other => "other".to_owned(),
        }
    }

    #[test]
    fn a_failure_ends_the_line_or_changes_nothing() {
        assert_eq!(consequence("nmake", 0), "2, 0");
        assert_eq!(consequence("cd . && nmake && nmake", 0), "2, 0");
        assert_eq!(consequence("nmake || (echo no & exit 7)", 0), "7, 1");
        assert_eq!(consequence("nmake", 2), "none");
        assert_eq!(consequence("nmake & cd .", 0), "none");
        assert_eq!(consequence("for %d in (a b) do @nmake %d", 0), "none");
    }

    #[test]
    fn a_line_that_goes_another_way_must_wait() {
        assert_eq!(consequence("nmake a || nmake b", 0), "other");
        assert_eq!(consequence("nmake || echo no", 0), "other");
        assert_eq!(consequence("nmake a && nmake b", 2), "other");
        assert_eq!(consequence("nmake || del a.obj", 0), "other");
    }
}
