//! How Ninja, GNU make and Graphviz spell names and commands, so that a user's text stays text.

use super::graph::Segment;
use crate::host::name;

fn push_escaped(text: &str, out: &mut String, escape: impl Fn(u8) -> Option<&'static str>) {
    let mut start = 0;
    for (index, byte) in text.bytes().enumerate() {
        if let Some(escaped) = escape(byte) {
            out.push_str(&text[start..index]);
            out.push_str(escaped);
            start = index + 1;
        }
    }
    out.push_str(&text[start..]);
}

pub fn ninja_path(path: &str, out: &mut String) {
    // Most names need nothing, and a large graph has hundreds of thousands.
    if !name::has_any(path, |byte| matches!(byte, b'$' | b' ' | b':')) {
        out.push_str(path);
        return;
    }
    push_escaped(path, out, |byte| match byte {
        b'$' => Some("$$"),
        b' ' => Some("$ "),
        b':' => Some("$:"),
        _ => None,
    });
}

/// Graphviz reads backslash escapes and HTML entities in what it draws.
pub fn dot_string(text: &str, out: &mut String) {
    out.push('"');
    push_escaped(text, out, |byte| match byte {
        b'"' => Some("\\\""),
        b'\\' => Some(r"\\"),
        b'&' => Some("&amp;"),
        b'\n' => Some(r"\n"),
        _ => None,
    });
    out.push('"');
}

fn make_escape(byte: u8) -> Option<&'static str> {
    match byte {
        b'$' => Some("$$"),
        b' ' => Some("\\ "),
        b':' => Some("\\:"),
        b'#' => Some("\\#"),
        // A bare one would make the line an assignment.
        b'=' => Some("$(strip =)"),
        _ => None,
    }
}

pub fn make_prerequisite(path: &str, out: &mut String) {
    // After a colon, these would begin a variable of the target's own.
    if matches!(path, "define" | "undefine") {
        out.push_str("./");
    }
    push_escaped(path, out, make_escape);
}

/// Only on the left of the colon does `%` make a pattern.
pub fn make_target(path: &str, out: &mut String) {
    // First in a list of targets, one of these would begin a directive.
    const DIRECTIVES: [&str; 19] = [
        "-include", "-load", "define", "else", "endef", "endif", "export", "ifdef", "ifeq",
        "ifndef", "ifneq", "include", "load", "override", "private", "sinclude", "undefine",
        "unexport", "vpath",
    ];
    if DIRECTIVES.contains(&path) {
        out.push_str("./");
    }
    push_escaped(path, out, |byte| {
        make_escape(byte).or((byte == b'%').then_some("\\%"))
    });
}

/// What a build tool writes for each [`Segment`] that is not text.
pub struct Placeholders<'a> {
    pub source: &'a str,
    pub target: &'a str,
    pub stem: &'a str,
    pub build_tool: &'a str,
}

/// A command for a tool in which `$` starts a variable and `$$` is a dollar.
pub fn command(segments: &[Segment], placeholders: &Placeholders<'_>) -> String {
    let mut out = String::new();
    for segment in segments {
        match segment {
            Segment::Text(text) => {
                push_escaped(text, &mut out, |byte| (byte == b'$').then_some("$$"));
            }
            Segment::Source => out.push_str(placeholders.source),
            Segment::Target => out.push_str(placeholders.target),
            Segment::Stem => out.push_str(placeholders.stem),
            Segment::BuildTool => out.push_str(placeholders.build_tool),
        }
    }
    out
}
