//! The base rules, which are written in the language itself.

/// Each part's name and text, in reading order.
pub const PARTS: [(&str, &str); 1] = [("base/core.mk", include_str!("base/core.mk"))];
