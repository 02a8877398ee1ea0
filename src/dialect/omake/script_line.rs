//! A line of a script, on its way into the tables and out of them. A script runs when the read-time
//! loops around it are over, so each line must carry their variables:
//!
//! ```text
//! %foreach part in a b
//! $(part).txt :
//!     echo $(part) > $@
//! %end
//! ```

use super::macros::Local;
use crate::ir::{Command, Fragment, Macro, Makefile, Position};

/// A line as it was read.
#[derive(Debug)]
pub struct ScriptLine {
    text: String,
    /// The variables of the loops around it, outermost first.
    locals: Vec<Local>,
    position: Position,
}

impl ScriptLine {
    pub fn new(text: &str, locals: &[Local], position: Position) -> Self {
        Self {
            text: text.to_owned(),
            locals: locals.to_vec(),
            position,
        }
    }

    /// The line as a command with one fragment of unexpanded text. `outer` is bound outside the
    /// line's own locals.
    pub fn store(&self, outer: Option<&Local>, makefile: &mut Makefile) -> Command {
        // No program can be given a NUL.
        let mut store = |text: &str| makefile.texts.push(&text.replace('\0', ""));
        let text = store(&self.text);
        let locals = outer.into_iter().chain(&self.locals);
        let locals = locals.map(|local| Macro {
            name: store(&local.name),
            value: store(&local.value),
        });
        Command {
            position: self.position,
            fragments: makefile.fragments.extend([Fragment::Text(text)]),
            locals: makefile.locals.extend(locals),
            silent: false,
            tolerated: 0,
            for_each_dependent: false,
            recursive: false,
        }
    }
}

/// The text of a stored line. Only a forged object has a command of another shape.
pub fn text<'a>(makefile: &'a Makefile, command: &Command) -> Option<&'a str> {
    match makefile.fragments[command.fragments] {
        [Fragment::Text(text)] => Some(&makefile.texts[text]),
        _ => None,
    }
}

/// The locals of a stored line, outermost first.
pub fn locals(makefile: &Makefile, command: &Command) -> Vec<Local> {
    let local = |stored: &Macro| Local {
        name: makefile.texts[stored.name].to_owned(),
        value: makefile.texts[stored.value].to_owned(),
    };
    makefile.locals[command.locals].iter().map(local).collect()
}
