//! Arguments that only the build can split into words, as `%FLAGS%` in `cl %FLAGS% a.c`.
//!
//! The support file's `cmd_split` does that. sh gives a function only strings, so a tag goes before
//! each such argument: `cmd_split cl :convert: "$cmd_1" a.c`.

use super::Translated;

/// The tag of text to split into arguments.
pub(super) const SPLIT: &str = ":split:";

/// Like [`SPLIT`], and the paths among the arguments are converted for the host.
pub(super) const CONVERT: &str = ":convert:";

/// Refuses arguments that `cmd_split` would take for a tag, so that their line calls nmake back.
pub(super) fn refuse_tags(arguments: &str) -> Translated<()> {
    if arguments.contains(SPLIT) || arguments.contains(CONVERT) {
        return Err(format!("an argument is '{SPLIT}' or '{CONVERT}'"));
    }
    Ok(())
}

/// Cuts argument text at the blanks where the C runtime would, and leaves the pieces as written.
pub(super) fn pieces(text: &str) -> impl Iterator<Item = &str> {
    let mut quoted = false;
    let mut escaped = false;
    let is_gap = move |character| {
        quoted ^= character == '"' && !escaped;
        escaped = character == '\\' && !escaped;
        !quoted && matches!(character, ' ' | '\t')
    };
    text.split(is_gap).filter(|piece| !piece.is_empty())
}
