//! A script line as the tables keep it: the names and values of some locals, each ended by a NUL,
//! and then its text. A script runs when the read-time loops around it are over, so each line must
//! carry their variables:
//!
//! ```text
//! %foreach part in a b
//! $(part).txt :
//!     echo $(part) > $@
//! %end
//! ```

use super::macros::Local;

const END: &str = "\0";

/// What to put before a stored line to bind one more local, outside those that it has.
pub fn binding(name: &str, value: &str) -> String {
    [name, END, value, END].concat()
}

pub fn encode(locals: &[Local], text: &str) -> String {
    let mut line: String = locals.iter().map(|local| binding(&local.name, &local.value)).collect();
    line += &text.replace(END, "");
    line
}

pub fn decode(line: &str) -> (Vec<Local>, &str) {
    let mut parts: Vec<_> = line.split(END).collect();
    let text = parts.pop().unwrap_or_default();
    let local = |pair: &[&str]| Local { name: pair[0].to_owned(), value: pair[1].to_owned() };
    (parts.chunks_exact(2).map(local).collect(), text)
}
