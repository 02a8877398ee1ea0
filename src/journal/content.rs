//! The content of a file that was read, and what shows later that the file is the same.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128;

use crate::host::fingerprint::Fingerprint;

/// The bytes of a file, exactly as they were on disk.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Content {
    /// Bytes that are known not to have changed since they were frozen.
    #[default]
    Unread,
    /// Bytes that needed no decoding. The reader works on this same allocation.
    Plain(Arc<String>),
    /// Bytes with a byte-order mark, or in another encoding than UTF-8.
    Encoded(Arc<[u8]>),
}

impl Content {
    /// Sorts bytes by whether they need decoding.
    pub fn new(bytes: Vec<u8>) -> Self {
        let may_be_utf16 = bytes.iter().take(2).any(|&byte| byte == 0);
        let needs_decoding = may_be_utf16 || bytes.starts_with("\u{feff}".as_bytes());
        match String::from_utf8(bytes) {
            Ok(text) if !needs_decoding => Self::Plain(Arc::new(text)),
            Ok(text) => Self::Encoded(text.into_bytes().into()),
            Err(error) => Self::Encoded(error.into_bytes().into()),
        }
    }

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Unread => &[],
            Self::Plain(text) => text.as_bytes(),
            Self::Encoded(bytes) => bytes,
        }
    }
}

/// What a stored journal keeps of a file's content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Mark {
    digest: u128,
    fingerprint: Option<Fingerprint>,
}

impl Mark {
    /// `fingerprint` is that of the file, if no later change can leave it the same.
    pub fn new(bytes: &[u8], fingerprint: Option<Fingerprint>) -> Self {
        Self {
            digest: xxh3_128(bytes),
            fingerprint,
        }
    }

    /// Whether a file with this fingerprint is unchanged, and so need not be read.
    pub fn vouches_for(&self, fingerprint: Fingerprint) -> bool {
        self.fingerprint == Some(fingerprint)
    }

    pub fn matches(&self, bytes: &[u8]) -> bool {
        self.digest == xxh3_128(bytes)
    }
}

#[cfg(test)]
mod tests {
    use super::Content;

    #[test]
    fn only_bare_utf8_is_plain_and_no_byte_is_lost() {
        let saved: [&[u8]; 4] = [b"a=\xc3\xa9", b"\xef\xbb\xbfa", b"a\0=\0", b"a=\xe9"];
        for (index, bytes) in saved.into_iter().enumerate() {
            let content = Content::new(bytes.to_vec());
            assert_eq!(matches!(content, Content::Plain(_)), index == 0);
            assert_eq!(content.bytes(), bytes);
        }
    }
}
