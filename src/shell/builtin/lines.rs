//! Text as lines of bytes, whatever its line ends and encoding.

use std::borrow::Cow;

use crate::host::encoding::CodePage;

/// The usual distance between tab stops.
pub(super) const TAB_WIDTH: u8 = 8;

/// UTF-16 with a byte-order mark as UTF-8, and any other bytes as they are.
pub(super) fn narrowed(bytes: Vec<u8>) -> Vec<u8> {
    match bytes.strip_prefix(b"\xff\xfe") {
        Some(wide) => encoding_rs::UTF_16LE
            .decode_without_bom_handling(wide)
            .0
            .into_owned()
            .into(),
        None => bytes,
    }
}

/// The lines, each with its LF or CRLF, and without a byte-order mark before the first.
pub(super) fn split_with_ends(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes
        .strip_prefix(b"\xef\xbb\xbf")
        .unwrap_or(bytes)
        .split_inclusive(|byte| *byte == b'\n')
}

/// The lines without their ends.
pub(super) fn split(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    split_with_ends(bytes).map(without_end)
}

pub(super) fn without_end(line: &[u8]) -> &[u8] {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    line.strip_suffix(b"\r").unwrap_or(line)
}

/// Appends a line and CRLF.
pub(super) fn push(output: &mut Vec<u8>, line: &[u8]) {
    output.extend_from_slice(line);
    output.extend_from_slice(b"\r\n");
}

/// A line as text to compare. What is printed is always the original bytes.
pub(super) fn text(line: &[u8], code_page: CodePage) -> Cow<'_, str> {
    str::from_utf8(line).map_or_else(|_| code_page.decode(line.to_vec()).into(), Cow::Borrowed)
}

pub(super) fn expand_tabs(line: &[u8], width: u8) -> Vec<u8> {
    let mut expanded = Vec::with_capacity(line.len());
    for &byte in line {
        if byte == b'\t' {
            expanded.resize(
                (expanded.len() + 1).next_multiple_of(width.max(1).into()),
                b' ',
            );
        } else {
            expanded.push(byte);
        }
    }
    expanded
}
