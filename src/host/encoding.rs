//! Turns the bytes of a file that a person saved into text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The ANSI code page: the encoding of files that are not Unicode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static Encoding);

impl Default for CodePage {
    fn default() -> Self {
        #[cfg(windows)]
        // SAFETY: the call takes nothing and cannot fail.
        if let Some(page) = Self::numbered(unsafe { windows_sys::Win32::Globalization::GetACP() }) {
            return page;
        }
        Self(WINDOWS_1252)
    }
}

impl CodePage {
    /// The code page with this Windows number, such as 1251 or 932.
    pub fn numbered(number: u32) -> Option<Self> {
        let label = match number {
            866 => "ibm866".to_owned(),
            932 => "shift_jis".to_owned(),
            936 => "gbk".to_owned(),
            949 => "euc-kr".to_owned(),
            950 => "big5".to_owned(),
            65001 => "utf-8".to_owned(),
            _ => format!("windows-{number}"),
        };
        Encoding::for_label(label.as_bytes()).map(Self)
    }

    /// The encoding's standard name, such as `windows-1252`.
    pub fn name(self) -> &'static str {
        self.0.name()
    }

    /// The bytes of a text file for this host's programs. Those of Windows assume this code page,
    /// so text that it cannot hold is marked as UTF-8.
    pub fn encode_for_programs(self, text: &str) -> Vec<u8> {
        if !cfg!(windows) {
            return super::raw_name::encode(text).into_owned();
        }
        let (bytes, _, lost_characters) = self.0.encode(text);
        if lost_characters {
            ["\u{feff}", text].concat().into_bytes()
        } else {
            bytes.into_owned()
        }
    }

    /// Decodes by the byte-order mark; without one, as UTF-16 or UTF-8 if the bytes can only be
    /// that, and otherwise by this code page. Line ends are left as they are.
    pub fn decode(self, bytes: Vec<u8>) -> String {
        let marked = Encoding::for_bom(&bytes).or(match bytes[..] {
            [1..=0x7f, 0, _, 0, ..] => Some((UTF_16LE, 0)),
            [0, 1..=0x7f, 0, _, ..] => Some((UTF_16BE, 0)),
            _ => None,
        });
        if let Some((encoding, mark)) = marked {
            return encoding
                .decode_without_bom_handling(&bytes[mark..])
                .0
                .into_owned();
        }
        String::from_utf8(bytes).unwrap_or_else(|error| {
            self.0
                .decode_without_bom_handling(error.as_bytes())
                .0
                .into_owned()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let saved: [&[u8]; 6] = [
            b"a=\xc3\xa9",
            b"\xef\xbb\xbfa=\xc3\xa9",
            b"a=\xe9",
            b"\xff\xfea\0=\0\xe9\0",
            b"\xfe\xff\0a\0=\0\xe9",
            b"a\0=\0\xe9\0",
        ];
        for bytes in saved {
            assert_eq!(CodePage(WINDOWS_1252).decode(bytes.to_vec()), "a=é");
        }
        assert_eq!(CodePage::numbered(1251).unwrap().decode(vec![0xe9]), "й");
    }
}
