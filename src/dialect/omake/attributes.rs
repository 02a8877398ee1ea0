//! The attributes of targets, such as `.SILENT`. Each is on, off (`.NOSILENT`) or not mentioned.

use crate::dialect::Flags;
use crate::ir::Switches;

bitflags::bitflags! {
    /// Each is written as a dot and its name.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Attribute: u32 {
        const ALWAYS = 1;
        const CHAIN = 1 << 1;
        const COMPARE = 1 << 2;
        const DEFAULT = 1 << 3;
        const IGNORE = 1 << 4;
        const INFER = 1 << 5;
        const MAKE = 1 << 6;
        const PHONY = 1 << 7;
        const PRECIOUS = 1 << 8;
        const SILENT = 1 << 9;
        // The rest are accepted, and change no result here.
        const DEPSRC = 1 << 10;
        const LIBRARY = 1 << 11;
        const MISER = 1 << 12;
        const QUEUE = 1 << 13;
        const REREAD = 1 << 14;
        const RULE = 1 << 15;
        const VCSTOUCH = 1 << 16;
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    on: Attribute,
    off: Attribute,
}

impl Attributes {
    /// What a word turns on or off, if it is an attribute.
    pub fn named(word: &str) -> Option<Self> {
        let name = word.strip_prefix('.')?.to_ascii_uppercase();
        if let Some(negated) = name.strip_prefix("NO") {
            return Some(Self {
                off: Attribute::from_name(negated)?,
                ..Self::default()
            });
        }
        // A bare .DEFAULT is a target.
        let on = Attribute::from_name(&name).filter(|&on| on != Attribute::DEFAULT)?;
        Some(Self {
            on,
            ..Self::default()
        })
    }

    pub fn turn_on(&mut self, attribute: Attribute) {
        self.set(attribute, true);
    }

    pub fn set(&mut self, attribute: Attribute, is_on: bool) {
        self.on.set(attribute, is_on);
        self.off.set(attribute, !is_on);
    }

    /// These, but for what `later` says otherwise.
    #[must_use]
    pub fn then(self, later: Self) -> Self {
        Self {
            on: (self.on - later.off) | later.on,
            off: (self.off - later.on) | later.off,
        }
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn is_on(self, attribute: Attribute) -> bool {
        self.on.contains(attribute)
    }

    pub fn is_off(self, attribute: Attribute) -> bool {
        self.off.contains(attribute)
    }

    /// Whether the target's time can make those that depend on it stale.
    pub fn is_compared(self) -> bool {
        if self.is_off(Attribute::COMPARE) {
            return false;
        }
        self.is_on(Attribute::COMPARE) || !self.is_on(Attribute::PHONY)
    }

    /// The name of each that is mentioned, and whether it is on.
    pub fn settings(self) -> impl Iterator<Item = (String, bool)> {
        let mentioned = (self.on | self.off).iter_names();
        mentioned.map(move |(name, attribute)| (format!(".{name}"), self.is_on(attribute)))
    }

    /// The options of a block or recipe that has these attributes.
    pub fn switches(self, flags: Flags) -> Switches {
        Switches {
            display: flags.contains(Flags::DISPLAY_TIMES),
            ignore_errors: self.is_on(Attribute::IGNORE),
            dry_run: flags.contains(Flags::DRY_RUN) && !self.is_on(Attribute::MAKE),
            silent: self.is_on(Attribute::SILENT),
        }
    }
}
