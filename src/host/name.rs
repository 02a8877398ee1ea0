//! File names as Windows spells them. Nothing here touches the disk.

use std::borrow::Cow;

/// Both characters that Windows accepts between directories.
pub const SEPARATORS: [char; 2] = ['\\', '/'];

/// The name without its double quotes, which no file name can hold.
pub fn unquote(name: &str) -> Cow<'_, str> {
    if has_any(name, |byte| byte == b'"') {
        Cow::Owned(name.replace('"', ""))
    } else {
        Cow::Borrowed(name)
    }
}

/// The name in double quotes if a command line would otherwise split it.
pub fn quote_if_needed(name: &str) -> Cow<'_, str> {
    if has_any(name, |byte| matches!(byte, b' ' | b'\t')) && !name.contains('"') {
        Cow::Owned(format!("\"{name}\""))
    } else {
        Cow::Borrowed(name)
    }
}

/// Splits `c:\a` into `c:` and `\a`. The first part is empty when there is no drive.
pub fn split_drive(name: &str) -> (&str, &str) {
    match name.as_bytes() {
        [letter, b':', ..] if letter.is_ascii_alphabetic() => name.split_at(2),
        _ => ("", name),
    }
}

/// Whether the name starts with a drive or a separator.
pub fn is_rooted(name: &str) -> bool {
    name.starts_with(SEPARATORS) || !split_drive(name).0.is_empty()
}

/// Splits `a\b.c` into `a\` and `b.c`.
pub fn split_file(name: &str) -> (&str, &str) {
    let last = name.bytes().rposition(|byte| matches!(byte, b'\\' | b'/'));
    name.split_at(last.map_or(split_drive(name).0.len(), |index| index + 1))
}

/// Splits `a\b.tar.gz` into `a\b.tar` and `.gz`.
pub fn split_extension(name: &str) -> (&str, &str) {
    let is_mark = |byte| matches!(byte, b'.' | b'\\' | b'/');
    match name.bytes().rposition(is_mark) {
        Some(dot) if name.as_bytes()[dot] == b'.' => {
            let is_last = dot + 1 == name.len();
            if is_last && matches!(split_file(name).1, "." | "..") {
                return (name, "");
            }
            name.split_at(dot)
        }
        _ => (name, ""),
    }
}

/// Whether the name ends in one of `extensions`, which are in lower case and have their dots.
pub fn has_extension(name: &str, extensions: &[&str]) -> bool {
    extensions.contains(&&*fold_case(split_extension(name).1))
}

/// `directory\file`, with no second separator when the directory already ends in one.
pub fn join(directory: &str, file: &str) -> String {
    joined(directory, file).concat()
}

/// The pieces of [`join`].
pub fn joined<'a>(directory: &'a str, file: &'a str) -> [&'a str; 3] {
    let bare = directory.is_empty() || directory.ends_with(['\\', '/', ':']);
    [directory, if bare { "" } else { "\\" }, file]
}

/// If the name is the null device, the directory that it was named in: `obj\` for `obj\nul`. The
/// device exists in every directory that does, which is how makefiles test for one.
pub fn null_device_directory(name: &str) -> Option<&str> {
    // Nearly every name is ruled out by its last character.
    if !matches!(
        name.as_bytes().last()?,
        b'l' | b'L' | b'"' | b':' | b'.' | b' '
    ) {
        return None;
    }
    let (directory, file) = split_file(name.trim_matches('"').trim_end_matches([':', '.', ' ']));
    if !file.eq_ignore_ascii_case("nul") {
        return None;
    }
    Some(if matches!(directory, "" | r"\\.\") {
        "."
    } else {
        directory
    })
}

/// Whether the name holds `*` or `?`.
pub fn has_wildcard(name: &str) -> bool {
    has_any(name, |byte| matches!(byte, b'*' | b'?'))
}

/// Whether one file name matches a pattern by the rules of Windows.
pub fn matches_wildcard(pattern: &str, file: &str) -> bool {
    let matches = |pattern| wildmatch::WildMatch::new_case_insensitive(pattern).matches(file);
    // `*.*` and `a.*` also match names that have no dot, and `*.` matches only those.
    let undotted = pattern.strip_suffix(".*").or(pattern.strip_suffix('.'));
    matches(pattern) || (!file.contains('.') && undotted.is_some_and(matches))
}

/// The text in lower case, for comparing names.
pub fn fold_case(text: &str) -> Cow<'_, str> {
    let may_change = |byte: u8| byte.is_ascii_uppercase() || !byte.is_ascii();
    if !has_any(text, may_change) {
        Cow::Borrowed(text)
    } else if text.is_ascii() {
        Cow::Owned(text.to_ascii_lowercase())
    } else {
        Cow::Owned(text.chars().flat_map(char::to_lowercase).collect())
    }
}

/// Whether the name has a byte that `is_wanted` accepts. Names are too short for `memchr` to pay,
/// but the compiler tests a block of fixed size all at once.
#[inline]
pub fn has_any(name: &str, is_wanted: impl Fn(u8) -> bool) -> bool {
    let bytes = name.as_bytes();
    let Some(last) = bytes.last_chunk::<8>() else {
        return bytes.iter().any(|&byte| is_wanted(byte));
    };
    let in_block = |block: &[u8; 8]| {
        block
            .iter()
            .fold(false, |found, &byte| found | is_wanted(byte))
    };
    in_block(last) || bytes.as_chunks().0.iter().any(in_block)
}

/// The text in upper case, as the names of variables are compared.
pub fn upper_case(text: &str) -> Cow<'_, str> {
    if text.is_ascii() && !text.bytes().any(|byte| byte.is_ascii_lowercase()) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.to_uppercase())
    }
}

/// The name without quotes, with `/` between directories, and with `.`, `..` and repeated or
/// final separators and final dots folded away as Windows does, without asking the disk. Case is
/// kept.
pub fn tidy(name: &str) -> String {
    let mut tidied = String::with_capacity(name.len());
    tidy_into(name, &mut tidied);
    tidied
}

/// Replaces the content of `tidied` with [`tidy`] of `name`.
pub fn tidy_into(name: &str, tidied: &mut String) {
    if !respell_plain(name, tidied, &TIDY_BYTES) {
        tidy_parts(name, tidied);
    }
}

/// What each byte of a plain name becomes in [`tidy`] and in [`key`]: ASCII, or else [`ODD`].
const TIDY_BYTES: [u8; 256] = respellings(false);
const KEY_BYTES: [u8; 256] = respellings(true);

/// The mark of a byte that no plain name has.
const ODD: u8 = 0;

const fn respellings(folds_case: bool) -> [u8; 256] {
    let mut table = [ODD; 256];
    let mut byte = 0_u8;
    while byte.is_ascii() {
        table[byte as usize] = match byte {
            b'"' | b':' => ODD,
            b'\\' => b'/',
            _ if folds_case => byte.to_ascii_lowercase(),
            _ => byte,
        };
        byte += 1;
    }
    table
}

/// The fast path of [`tidy`], for an ASCII name such as `src\a.c` in which each byte changes by
/// itself. Says whether this was one.
#[inline]
fn respell_plain(name: &str, out: &mut String, table: &[u8; 256]) -> bool {
    // A separator or dot is odd beside another, and at either end.
    let mut follows_punctuation = true;
    let mut is_odd = name.ends_with(' ');
    out.clear();
    // SAFETY: the tables hold only ASCII, so the string stays UTF-8.
    unsafe { out.as_mut_vec() }.extend(name.bytes().map(|byte| {
        let respelled = table[usize::from(byte)];
        let is_punctuation = matches!(respelled, b'.' | b'/');
        is_odd |= respelled == ODD;
        is_odd |= is_punctuation && follows_punctuation;
        follows_punctuation = is_punctuation;
        respelled
    }));
    !is_odd && !follows_punctuation
}

/// One part of a name without the dots and blanks that Windows drops from its end. In a pattern
/// they count: `*.` matches only names with no extension.
pub fn without_final_dots(part: &str) -> &str {
    let trimmed = part.trim_end_matches(['.', ' ']);
    if trimmed.is_empty() || has_wildcard(part) {
        part
    } else {
        trimmed
    }
}

fn tidy_parts(name: &str, tidied: &mut String) {
    let name = unquote(name);
    // `\\?\C:\a` is the long form of `C:\a`. Windows reads that form itself.
    let long_form = if cfg!(windows) {
        None
    } else {
        name.strip_prefix(r"\\?\")
    };
    let on_drive = long_form.filter(|rest| !split_drive(rest).0.is_empty());
    let (drive, mut rest) = split_drive(on_drive.unwrap_or(&name));
    tidied.clear();
    tidied.push_str(drive);
    let rooted = rest.starts_with(SEPARATORS);
    if rooted {
        let is_share =
            rest.starts_with("\\\\") || (cfg!(windows) && rest[1..].starts_with(SEPARATORS));
        tidied.push('/');
        if drive.is_empty() && is_share {
            // `\\server\share` is a root, which `..` does not leave.
            for _ in 0..2 {
                rest = rest.trim_start_matches(SEPARATORS);
                let (part, after) = rest.split_once(SEPARATORS).unwrap_or((rest, ""));
                if !part.is_empty() || tidied.len() == 1 {
                    tidied.extend(["/", part]);
                }
                rest = after;
            }
        }
    }
    let start = tidied.len();
    let is_on_share = start > 2 && tidied.starts_with("//");
    let mut parts = rest
        .trim_end_matches(SEPARATORS)
        .split(SEPARATORS)
        .peekable();
    while let Some(mut part) = parts.next() {
        // The directories of an absolute name may be the host's own, which can end in a dot.
        if parts.peek().is_none() || (!rooted && part.ends_with('.')) {
            part = without_final_dots(part);
        }
        if part.is_empty() || part == "." {
            continue;
        }
        if part == ".." {
            let last = tidied[start..]
                .rfind('/')
                .map_or(start, |slash| start + slash + 1);
            if tidied.len() > start && &tidied[last..] != ".." {
                tidied.truncate(last.saturating_sub(1).max(start));
                continue;
            } else if rooted {
                continue;
            }
        }
        if tidied.len() > start || is_on_share {
            tidied.push('/');
        }
        tidied.push_str(part);
    }
    if tidied.is_empty() {
        tidied.push('.');
    }
}

/// The text that all spellings of one name share.
pub fn key(name: &str) -> String {
    let mut key = String::with_capacity(name.len());
    key_into(name, &mut key);
    key
}

/// Replaces the content of `key` with [`key`] of `name`.
pub fn key_into(name: &str, key: &mut String) {
    if respell_plain(name, key, &KEY_BYTES) {
        return;
    }
    tidy_parts(name, key);
    if key.is_ascii() {
        key.make_ascii_lowercase();
    } else {
        *key = fold_case(key).into_owned();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_short_way_to_tidy_agrees_with_the_long_one() {
        let letters = ["", "A", ".", "\\", "/", ":", "\"", "É"];
        for number in 0..8_usize.pow(5) {
            let name: String = (0..5)
                .map(|place| letters[number >> (3 * place) & 7])
                .collect();
            let mut long = String::new();
            tidy_parts(&name, &mut long);
            assert_eq!(tidy(&name), long);
            assert_eq!(key(&name), fold_case(&long));
        }
    }

    #[test]
    fn a_byte_is_found_at_every_place_in_a_name_of_any_length() {
        for length in 0..30 {
            let plain = "a".repeat(length);
            assert!(!has_wildcard(&plain));
            for place in 0..=length {
                assert!(has_wildcard(
                    &[&plain[..place], "*", &plain[place..]].concat()
                ));
            }
        }
    }

    #[test]
    fn spellings_of_one_name_share_a_key() {
        for spelling in [r"Obj\A.obj", r".\obj//a.OBJ", r#""obj\x\..\a.obj""#] {
            assert_eq!(key(spelling), "obj/a.obj");
        }
        assert_eq!(key(r"..\..\a\"), "../../a");
        assert_eq!(key(r"C:\..\Ä"), "c:/ä");
        assert_eq!(key(r"a\.."), ".");
    }

    #[test]
    fn final_dots_are_dropped_except_from_patterns() {
        assert_eq!(tidy(r"sub.\notes.txt. ."), "sub/notes.txt");
        assert_eq!(tidy(r"Z:\Acme Inc.\makefile."), "Z:/Acme Inc./makefile");
        assert_eq!(tidy(r"sub\*."), "sub/*.");
        assert_eq!(tidy(r"..\..."), "../...");
    }

    #[test]
    fn a_share_is_a_root() {
        assert_eq!(tidy(r"\\server\share\a\..\..\b"), "//server/share/b");
        assert_eq!(tidy(r"\\server\share\a\.."), "//server/share");
        assert_eq!(tidy(r"\\server\"), "//server");
        assert_eq!(
            tidy(r"\\?\C:\a"),
            if cfg!(windows) { "//?/C:/a" } else { "C:/a" }
        );
    }

    #[test]
    fn the_null_device_is_in_every_directory() {
        for name in ["nul", "NUL:", "\"nul\"", r"\\.\nul"] {
            assert_eq!(null_device_directory(name), Some("."));
        }
        assert_eq!(null_device_directory(r"obj\Nul"), Some(r"obj\"));
        assert_eq!(null_device_directory(r"obj\annul"), None);
    }

    #[test]
    fn only_the_last_extension_of_the_file_is_split_off() {
        assert_eq!(split_extension(r"d.x\a.tar.gz"), (r"d.x\a.tar", ".gz"));
        assert_eq!(split_extension(r"d.x\a"), (r"d.x\a", ""));
        assert_eq!(split_extension(".."), ("..", ""));
        assert_eq!(split_file("c:a"), ("c:", "a"));
    }

    #[test]
    fn star_dot_star_matches_names_without_a_dot() {
        assert!(matches_wildcard("*.*", "README"));
        assert!(matches_wildcard("*.C", "a.c"));
        assert!(!matches_wildcard("*.", "a.c"));
    }
}
