//! The one-letter options, by meaning. The letters are those that `MAKEFLAGS` carries.

use crate::host::Environment;

/// Those of GNU make's letters that mean the same to us.
const GNU_LETTERS: &str = "ikns";

bitflags::bitflags! {
    /// A set of one-letter options.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
    pub struct Flags: u32 {
        /// `/A`
        const ALWAYS_BUILD = bit('A');
        /// `/B`
        const EQUAL_IS_STALE = bit('B');
        /// `/C`
        const QUIET = bit('C');
        /// `/D`
        const DISPLAY_TIMES = bit('D');
        /// `/E`
        const ENVIRONMENT_WINS = bit('E');
        /// `/G`
        const SHOW_INCLUDED = bit('G');
        /// `/I`
        const IGNORE_ERRORS = bit('I');
        /// `/K`
        const KEEP_GOING = bit('K');
        /// `/NOLOGO`
        const NO_LOGO = bit('L');
        /// `/M`, which is only passed on.
        const NO_SWAPPING = bit('M');
        /// `/N`
        const DRY_RUN = bit('N');
        /// `/P`
        const PRINT_TABLES = bit('P');
        /// `/Q`
        const QUESTION = bit('Q');
        /// `/R`
        const NO_PREDEFINED = bit('R');
        /// `/S`
        const SILENT = bit('S');
        /// `/T`
        const TOUCH = bit('T');
        /// `/U`
        const SHOW_INLINE_FILES = bit('U');
        /// `/V`
        const EXPORT_MACROS = bit('V');
        /// `/W`, which is only passed on.
        const WARNINGS = bit('W');
        /// `/Y`
        const NO_BATCHES = bit('Y');
    }
}

const fn bit(letter: char) -> u32 {
    1 << (letter as u32 - 'A' as u32)
}

impl Flags {
    /// The options that change what a reader makes of a makefile.
    pub const READING: Self = Self::DISPLAY_TIMES
        .union(Self::SHOW_INCLUDED)
        .union(Self::DRY_RUN)
        .union(Self::LASTING);

    /// The options that shape commands, and so hold for a translation and for what it calls back.
    pub const LASTING: Self = Self::ENVIRONMENT_WINS
        .union(Self::IGNORE_ERRORS)
        .union(Self::NO_PREDEFINED)
        .union(Self::SILENT)
        .union(Self::EXPORT_MACROS)
        .union(Self::NO_BATCHES);

    /// The options under which a run builds nothing.
    pub const INSPECTING: Self = Self::DRY_RUN
        .union(Self::PRINT_TABLES)
        .union(Self::QUESTION);

    /// The options that make a run do something other than build what is stale.
    pub const DIVERTING: Self = Self::INSPECTING
        .union(Self::ALWAYS_BUILD)
        .union(Self::EQUAL_IS_STALE)
        .union(Self::TOUCH);

    /// The option with this upper-case letter.
    pub fn from_letter(letter: char) -> Option<Self> {
        if !letter.is_ascii_uppercase() {
            return None;
        }
        Self::from_bits(bit(letter))
    }

    /// The letters in alphabetical order, as `MAKEFLAGS` holds them.
    pub fn letters(self) -> String {
        ('A'..='Z')
            .filter(|&letter| self.bits() & bit(letter) != 0)
            .collect()
    }

    /// The options in `MAKEFLAGS`, which may also come from a GNU make or cargo above us.
    pub fn inherited(environment: &Environment) -> Self {
        let value = environment.get("MAKEFLAGS").unwrap_or_default();
        let word = value
            .split_whitespace()
            .next()
            .unwrap_or_default()
            .trim_start_matches('/');
        if !word.bytes().all(|byte| byte.is_ascii_alphabetic()) {
            return Self::empty();
        }
        let has_gnu_parent = environment.get("MAKELEVEL").is_some() || value.contains('-');
        let mut letters = word.to_owned();
        if has_gnu_parent && word.bytes().any(|byte| byte.is_ascii_lowercase()) {
            letters.retain(|letter| GNU_LETTERS.contains(letter));
        }
        let letters = letters.to_ascii_uppercase().replace("NOLOGO", "L");
        letters.chars().filter_map(Self::from_letter).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::{Environment, Flags};

    fn inherited(makeflags: &str) -> String {
        Flags::inherited(&Environment::from_iter([("MAKEFLAGS", makeflags)])).letters()
    }

    #[test]
    fn makeflags_gives_its_first_word() {
        assert_eq!(inherited("SIK"), "IKS");
        assert_eq!(inherited("/nologo"), "L");
        assert_eq!(inherited("AS -j --jobserver-auth=3,4"), "AS");
    }

    #[test]
    fn gnu_make_passes_only_the_letters_that_mean_the_same() {
        assert_eq!(inherited("rkw --no-print-directory"), "K");
        assert_eq!(inherited(" -j4"), "");
    }
}
