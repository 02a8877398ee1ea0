//! The named lists that a tool's arguments are sorted into, and conditions on them.

use std::borrow::Cow;

/// A list's place among those of its description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct List(u8);

impl List {
    pub const SOURCE: Self = Self(0);
    pub const INCLUDE_PATH: Self = Self(1);
    pub const LIBRARY_PATH: Self = Self(2);
    pub const PREPROCESS: Self = Self(3);
    pub const CHECK: Self = Self(4);
    pub const COMPILE_ONLY: Self = Self(5);
    pub const SHOW_INCLUDES: Self = Self(6);
    pub const MULTIPROCESS: Self = Self(7);
    pub const CREATE_PCH: Self = Self(8);
    pub const USE_PCH: Self = Self(9);
    pub const PCH: Self = Self(10);
    pub const SYNCHRONIZED: Self = Self(11);
    pub const FORCED_INCLUDE: Self = Self(12);
    pub const COMMAND: Self = Self(13);
    pub const DIRECTORY: Self = Self(14);
    pub const FROM: Self = Self(15);
    pub const TO: Self = Self(16);

    fn bit(self) -> u64 {
        1 << self.0
    }
}

/// The lists that mean something to nmake itself, in the order of their constants.
const RESERVED: [&str; 17] = [
    "source",
    "include-path",
    "library-path",
    "preprocess",
    "check",
    "compile-only",
    "show-includes",
    "multiprocess",
    "create-pch",
    "use-pch",
    "pch",
    "synchronized",
    "forced-include",
    "command",
    "directory",
    "from",
    "to",
];

/// The names of one description's lists.
pub struct ListNames<'a> {
    names: Vec<&'a str>,
    /// The lists that something can fill.
    defined: u64,
}

impl<'a> ListNames<'a> {
    pub fn new() -> Self {
        Self {
            names: RESERVED.to_vec(),
            defined: 0,
        }
    }

    pub fn define(&mut self, name: &'a str) -> Result<List, String> {
        if self.position(name).is_none() {
            if self.names.len() == u64::BITS as usize {
                let most = self.names.len() - RESERVED.len();
                return Err(format!("it has more than {most} lists of its own"));
            }
            self.names.push(name);
        }
        let list = self.position(name).expect("the name has been added");
        self.defined |= list.bit();
        Ok(list)
    }

    pub fn find(&self, name: &str) -> Result<List, String> {
        match self.position(name) {
            Some(list) if self.defined & list.bit() != 0 => Ok(list),
            _ => Err(format!("no option, operand or default is named '{name}'")),
        }
    }

    fn position(&self, name: &str) -> Option<List> {
        let place = self.names.iter().position(|known| *known == name)?;
        u8::try_from(place).ok().map(List)
    }
}

/// Lists that must be given, and lists that must not: `debug !pdb`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Condition {
    given: u64,
    absent: u64,
}

impl Condition {
    pub fn parse(text: &str, names: &ListNames<'_>) -> Result<Self, String> {
        let mut condition = Self::default();
        for word in text.split_whitespace() {
            match word.strip_prefix('!') {
                Some(name) => condition.absent |= names.find(name)?.bit(),
                None => condition.given |= names.find(word)?.bit(),
            }
        }
        Ok(condition)
    }
}

/// The lists of one run. An option without a value gives its list, but leaves it empty.
#[derive(Default)]
pub struct Lists<'a> {
    given: u64,
    filled: u64,
    values: Vec<(List, Cow<'a, str>)>,
}

impl<'a> Lists<'a> {
    pub fn add(&mut self, list: List, value: impl Into<Cow<'a, str>>) {
        self.given |= list.bit();
        let value = value.into();
        if !value.is_empty() {
            self.filled |= list.bit();
            self.values.push((list, value));
        }
    }

    pub fn clear(&mut self, list: List) {
        self.given &= !list.bit();
        if self.is_filled(list) {
            self.filled &= !list.bit();
            self.values.retain(|(own, _)| *own != list);
        }
    }

    pub fn is_given(&self, list: List) -> bool {
        self.given & list.bit() != 0
    }

    pub fn is_filled(&self, list: List) -> bool {
        self.filled & list.bit() != 0
    }

    pub fn meets(&self, condition: Condition) -> bool {
        self.given & condition.given == condition.given && self.given & condition.absent == 0
    }

    pub fn values(&self, list: List) -> impl DoubleEndedIterator<Item = &str> {
        let searched = if self.is_filled(list) {
            &self.values[..]
        } else {
            &[]
        };
        let own = searched.iter().filter(move |(own, _)| *own == list);
        own.map(|(_, value)| &**value)
    }

    pub fn to_vec(&self, list: List) -> Vec<String> {
        self.values(list).map(str::to_owned).collect()
    }
}
