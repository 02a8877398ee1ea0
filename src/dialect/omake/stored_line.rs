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

/// Frozen makefiles hold lines in this form. No command can have a NUL, so others are dropped.
const END: &str = "\0";

/// What to put before a stored line to bind one more local, outside those that it has.
pub fn binding(name: &str, value: &str) -> String {
    [&name.replace(END, ""), END, &value.replace(END, ""), END].concat()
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

#[cfg(test)]
mod tests {
    use super::{Local, decode, encode};

    #[test]
    fn a_nul_in_the_text_does_not_end_a_part() {
        let line = encode(&[Local { name: "part".into(), value: "a\0b".into() }], "echo\0 x");
        let (locals, text) = decode(&line);

        assert_eq!(text, "echo x");
        let pairs: Vec<_> = locals.iter().map(|local| (&*local.name, &*local.value)).collect();
        assert_eq!(pairs, [("part", "ab")]);
    }
}
