//! The comparison signs of edit operators and expressions.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Absent,
    Not,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn named(sign: &str) -> Self {
        match sign {
            "!" => Self::Not,
            "=" | "==" => Self::Equal,
            "!=" => Self::Unequal,
            "<" => Self::Less,
            "<=" => Self::AtMost,
            ">" => Self::Greater,
            ">=" => Self::AtLeast,
            _ => Self::Absent,
        }
    }

    pub fn is_negative(self) -> bool {
        matches!(self, Self::Not | Self::Unequal)
    }

    pub fn is_descending(self) -> bool {
        matches!(self, Self::Greater | Self::AtLeast)
    }

    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Absent | Self::Equal => order.is_eq(),
            Self::Not | Self::Unequal => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::AtMost => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::AtLeast => order.is_ge(),
        }
    }
}
