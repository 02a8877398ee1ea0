//! How Ninja and GNU make spell names and commands, so that a user's text stays text.

use super::graph::Segment;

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
    if memchr::memchr3(b'$', b' ', b':', path.as_bytes()).is_none() {
        return out.push_str(path);
    }
    push_escaped(path, out, |byte| match byte {
        b'$' => Some("$$"),
        b' ' => Some("$ "),
        b':' => Some("$:"),
        _ => None,
    });
}

/// One word of POSIX sh. It is always quoted, so that it can be a command or a pattern too.
pub fn sh_word(text: &str, out: &mut String) {
    out.push('\'');
    push_escaped(text, out, |byte| (byte == b'\'').then_some(r"'\''"));
    out.push('\'');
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
    push_escaped(path, out, |byte| make_escape(byte).or((byte == b'%').then_some("\\%")));
}

/// A command with `$` doubled, and with these words for source, target, stem and the build tool.
pub fn command(segments: &[Segment], [source, target, stem, again]: [&str; 4]) -> String {
    let mut out = String::new();
    for segment in segments {
        match segment {
            Segment::Text(text) => {
                push_escaped(text, &mut out, |byte| (byte == b'$').then_some("$$"));
            }
            Segment::Source => out.push_str(source),
            Segment::Target => out.push_str(target),
            Segment::Stem => out.push_str(stem),
            Segment::BuildTool => out.push_str(again),
        }
    }
    out
}
