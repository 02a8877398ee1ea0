//! The host's file names as text, and back, without loss.
//!
//! A Unix name is any bytes, but commands are text and read it by the rules of Windows. So a byte
//! that text cannot carry becomes a private-use character, its stand-in, until it reaches the disk,
//! a program or a stream again.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::io::{self, Write};

use super::name;

/// The stand-in of the byte 0. The other 255 follow it.
const FIRST_STAND_IN: u32 = 0xEF00;

fn stand_in(byte: u8) -> char {
    char::from_u32(FIRST_STAND_IN + u32::from(byte)).unwrap_or(char::REPLACEMENT_CHARACTER)
}

fn stands_for(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(FIRST_STAND_IN)?).ok()
}

fn has_stand_in(text: &str) -> bool {
    !text.is_ascii()
        && text
            .chars()
            .any(|character| stands_for(character).is_some())
}

/// The bytes as text, with stand-ins for those that are not UTF-8.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = str::from_utf8(bytes)
        && !has_stand_in(text)
    {
        return Cow::Borrowed(text);
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if stands_for(character).is_some() {
                // Left as it is, it would come back as another byte.
                text.extend(character.to_string().bytes().map(stand_in));
            } else {
                text.push(character);
            }
        }
        text.extend(chunk.invalid().iter().copied().map(stand_in));
    }
    Cow::Owned(text)
}

/// The bytes that `text` stands for.
pub fn encode(text: &str) -> Cow<'_, [u8]> {
    if !has_stand_in(text) {
        return Cow::Borrowed(text.as_bytes());
    }
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match stands_for(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    Cow::Owned(bytes)
}

/// Writes the bytes that text stands for. Each write must hold whole characters.
pub struct Encoder<'a>(pub &'a mut dyn Write);

impl Write for Encoder<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !bytes.is_ascii()
            && let Ok(text) = str::from_utf8(bytes)
        {
            self.0.write_all(&encode(text))?;
        } else {
            self.0.write_all(bytes)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// A name or path of the host as text.
pub fn to_text(name: &OsStr) -> Cow<'_, str> {
    if cfg!(windows) {
        name.to_string_lossy()
    } else {
        decode(name.as_encoded_bytes())
    }
}

/// The name or path of the host that `text` stands for.
pub fn to_host(text: &str) -> Cow<'_, OsStr> {
    #[cfg(unix)]
    if let Cow::Owned(bytes) = encode(text) {
        return Cow::Owned(std::os::unix::ffi::OsStringExt::from_vec(bytes));
    }
    Cow::Borrowed(OsStr::new(text))
}

/// A directory's entry as a Windows name that leads back to it and to nothing else. Beyond
/// [`to_text`], whatever Windows would not take for a part of the name gets a stand-in.
pub fn of_entry(entry: &OsStr) -> String {
    let text = to_text(entry);
    if cfg!(windows) {
        return text.into_owned();
    }
    let is_misread_start = !name::split_drive(&text).0.is_empty() || is_device(&text);
    let mut spelled = String::with_capacity(text.len());
    for (at, character) in text.char_indices() {
        let is_misread = matches!(character, '\\' | '"' | '*' | '?')
            || (at == 0 && is_misread_start)
            || (at + 1 == text.len() && matches!(character, '.' | ' '));
        match u8::try_from(character) {
            Ok(byte) if is_misread => spelled.push(stand_in(byte)),
            _ => spelled.push(character),
        }
    }
    spelled
}

fn is_device(file: &str) -> bool {
    let stem = file.split(['.', ':']).next().unwrap_or(file).trim_end();
    stem.eq_ignore_ascii_case("nul") || stem.eq_ignore_ascii_case("con")
}

/// Whether a directory's entry matches a pattern, which may hold a name from [`of_entry`].
pub fn matches(pattern: &str, entry: &OsStr) -> bool {
    name::matches_wildcard(pattern, &to_text(entry))
        || (has_stand_in(pattern) && name::matches_wildcard(pattern, &of_entry(entry)))
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    #[test]
    fn every_entry_comes_back_as_it_was() {
        let entries: [&[u8]; 9] = [
            b"plain.c",
            b"caf\xe9",
            b"caf\xc3\xa9",
            "\u{efe9}".as_bytes(),
            b"a\\b\"c",
            b"*",
            b"dot.",
            b"c:x",
            b"NUL.txt",
        ];
        for entry in entries.map(OsStr::from_bytes) {
            let text = of_entry(entry);
            assert_eq!(to_host(&text), entry);
            assert_eq!(name::tidy(&text), text);
            assert!(
                !name::has_wildcard(&text) && !name::is_rooted(&text),
                "{text}"
            );
            assert!(matches(&text, entry));
        }
    }
}
