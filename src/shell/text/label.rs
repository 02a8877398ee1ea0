//! The labels of batch files.

use crate::shell::syntax::DELIMITERS;

/// The name, in lower case, that a label or the text after `goto` gives.
pub fn name(text: &str) -> String {
    let text = text.trim_start_matches(DELIMITERS);
    let text = text.strip_prefix(':').unwrap_or(text).trim_start();
    let end = text.find([' ', '\t', ',', ';', '=', ':', '+', '&', '|', '<', '>']);
    text[..end.unwrap_or(text.len())].to_lowercase()
}

/// The lines of a batch file. Ctrl+Z, which old editors append, ends a line too.
pub fn batch_lines(text: &str) -> impl Iterator<Item = String> {
    text.split_terminator(['\n', '\x1a'])
        .map(|line| line.replace('\r', ""))
}

/// The label that a line is, if any. A line that starts with `::` is only a remark.
pub fn of_line(line: &str) -> Option<String> {
    let line = line.trim_start_matches(|first| first == '@' || DELIMITERS.contains(&first));
    if !line.starts_with(':') {
        return None;
    }
    Some(name(line)).filter(|label| !label.is_empty())
}

/// The line after the label. The search starts at `next_line` and wraps round, so labels may repeat.
pub fn line_after(label: &str, lines: &[String], next_line: usize) -> Option<usize> {
    let wanted = Some(name(label));
    let mut order = (next_line..lines.len()).chain(0..next_line);
    order
        .find(|&index| of_line(&lines[index]) == wanted)
        .map(|index| index + 1)
}

/// What cmd.exe says when there is no such label.
pub fn missing(label: &str) -> String {
    format!(
        "The system cannot find the batch label specified - {}",
        name(label)
    )
}
