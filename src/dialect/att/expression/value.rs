//! The values of expressions, and the arithmetic on them, which wraps at 64 bits.

use crate::dialect::att::edit::grammar::Checked;

#[derive(Clone)]
pub enum Value {
    Number(i64),
    Text(String),
    /// A string in double quotes. To the right of `==` or `!=` it is a shell pattern.
    Pattern(String),
}

impl Value {
    /// A string is true unless it is empty, even if it is `"0"`.
    pub fn is_true(&self) -> bool {
        match self {
            Self::Number(number) => *number != 0,
            Self::Text(text) | Self::Pattern(text) => !text.is_empty(),
        }
    }

    /// A string that spells no number counts as its truth.
    pub fn number(&self) -> i64 {
        match self {
            Self::Number(number) => *number,
            Self::Text(text) | Self::Pattern(text) => {
                integer(text.trim()).unwrap_or(i64::from(!text.is_empty()))
            }
        }
    }

    /// The text, if the value is a string.
    pub fn text(&self) -> Option<&str> {
        match self {
            Self::Number(_) => None,
            Self::Text(text) | Self::Pattern(text) => Some(text),
        }
    }

    pub fn into_text(self) -> String {
        match self {
            Self::Number(number) => number.to_string(),
            Self::Text(text) | Self::Pattern(text) => text,
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Number(truth.into())
    }
}

/// An integer as C writes it, or as `base#digits`.
pub fn integer(text: &str) -> Option<i64> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = if let Some((base, digits)) = unsigned.split_once('#') {
        (
            base.parse().ok().filter(|radix| (2..=36).contains(radix))?,
            digits,
        )
    } else if unsigned.starts_with("0x") || unsigned.starts_with("0X") {
        (16, &unsigned[2..])
    } else if unsigned.starts_with('0') && !unsigned.contains(['8', '9']) {
        (8, unsigned)
    } else {
        (10, unsigned)
    };
    let value = u64::from_str_radix(digits, radix).ok()?.cast_signed();
    Some(if text.starts_with('-') {
        value.wrapping_neg()
    } else {
        value
    })
}

/// An operator before its one operand.
#[derive(Clone, Copy, Debug)]
pub enum Sign {
    Not,
    Complement,
    Minus,
    Plus,
}

impl Sign {
    pub fn named(text: &str) -> Option<Self> {
        Some(match text {
            "!" => Self::Not,
            "~" => Self::Complement,
            "-" => Self::Minus,
            "+" => Self::Plus,
            _ => return None,
        })
    }

    pub fn apply(self, operand: &Value) -> i64 {
        match self {
            Self::Not => i64::from(!operand.is_true()),
            Self::Complement => !operand.number(),
            Self::Minus => operand.number().wrapping_neg(),
            Self::Plus => operand.number(),
        }
    }
}

/// An operator on two numbers.
#[derive(Clone, Copy, Debug)]
pub enum Arithmetic {
    Multiply,
    Divide,
    Remainder,
    Add,
    Subtract,
    ShiftLeft,
    ShiftRight,
    And,
    Xor,
    Or,
}

impl Arithmetic {
    pub fn named(text: &str) -> Option<Self> {
        Some(match text {
            "*" => Self::Multiply,
            "/" => Self::Divide,
            "%" => Self::Remainder,
            "+" => Self::Add,
            "-" => Self::Subtract,
            "<<" => Self::ShiftLeft,
            ">>" => Self::ShiftRight,
            "&" => Self::And,
            "^" => Self::Xor,
            "|" => Self::Or,
            _ => return None,
        })
    }

    pub fn apply(self, left: i64, right: i64) -> Checked<i64> {
        let shift = u32::try_from(right).unwrap_or(u32::MAX);
        Ok(match self {
            Self::Divide | Self::Remainder if right == 0 => {
                return Err("division by zero".to_owned());
            }
            Self::Multiply => left.wrapping_mul(right),
            Self::Divide => left.wrapping_div(right),
            Self::Remainder => left.wrapping_rem(right),
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::ShiftLeft => left.unbounded_shl(shift),
            Self::ShiftRight => left.unbounded_shr(shift),
            Self::And => left & right,
            Self::Xor => left ^ right,
            Self::Or => left | right,
        })
    }
}
