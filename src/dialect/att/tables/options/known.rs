//! The options that are built in.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Switch,
    /// A switch whose letter turns it off.
    Inverted,
    Number,
    Text,
}

/// Each option's name, letter and kind.
pub(super) const KNOWN: &[(&str, Option<char>, Kind)] = &[
    ("accept", Some('A'), Kind::Switch),
    ("base", Some('b'), Kind::Switch),
    ("believe", Some('B'), Kind::Number),
    ("byname", Some('o'), Kind::Text),
    ("compatibility", Some('C'), Kind::Switch),
    ("compile", Some('c'), Kind::Switch),
    ("debug", Some('d'), Kind::Number),
    ("disableautomaticprobe", Some('m'), Kind::Switch),
    ("errorid", Some('E'), Kind::Text),
    ("exec", Some('n'), Kind::Inverted),
    ("expandinclude", Some('p'), Kind::Switch),
    ("expandview", Some('x'), Kind::Switch),
    ("explain", Some('e'), Kind::Switch),
    ("file", Some('f'), Kind::Text),
    ("force", Some('F'), Kind::Switch),
    ("global", Some('g'), Kind::Text),
    ("ignore", Some('i'), Kind::Switch),
    ("ignorelock", Some('K'), Kind::Switch),
    ("include", Some('I'), Kind::Text),
    ("interrupt", None, Kind::Switch),
    ("jobs", Some('j'), Kind::Number),
    ("keepgoing", Some('k'), Kind::Switch),
    ("list", Some('l'), Kind::Switch),
    ("mam", Some('M'), Kind::Text),
    ("mismatch", Some('X'), Kind::Switch),
    ("never", Some('N'), Kind::Switch),
    ("option", None, Kind::Text),
    ("override", None, Kind::Switch),
    ("preprocess", Some('P'), Kind::Switch),
    ("readstate", Some('S'), Kind::Number),
    ("reread", None, Kind::Number),
    ("ruledump", Some('r'), Kind::Switch),
    ("scan", None, Kind::Switch),
    ("silent", Some('s'), Kind::Switch),
    ("strictview", Some('V'), Kind::Inverted),
    ("targetcontext", None, Kind::Switch),
    ("test", Some('T'), Kind::Text),
    ("tolerance", Some('z'), Kind::Number),
    ("touch", Some('t'), Kind::Switch),
    ("vardump", Some('v'), Kind::Switch),
    ("warn", Some('w'), Kind::Switch),
    ("writeobject", None, Kind::Switch),
    ("writestate", None, Kind::Switch),
];

pub(super) const ON_BY_DEFAULT: [&str; 7] = [
    "exec",
    "interrupt",
    "jobs",
    "scan",
    "strictview",
    "writeobject",
    "writestate",
];

/// Those that only their default value is supported for.
pub(super) const REFUSED: [&str; 2] = ["mam", "test"];

/// Those that `$(-)` leaves out, since they are about this call's own files.
pub(super) const PRIVATE: [&str; 6] = [
    "base",
    "compatibility",
    "errorid",
    "file",
    "global",
    "include",
];

/// The built-in option that has this letter.
pub fn lettered(letter: char) -> Option<(&'static str, Kind)> {
    KNOWN
        .iter()
        .find(|known| known.1 == Some(letter))
        .map(|&(name, _, kind)| (name, kind))
}
