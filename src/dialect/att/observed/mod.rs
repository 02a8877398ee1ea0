//! This dialect's part in `--observe`.

mod assertion;

pub use self::assertion::assertion;
