//! The printf formats of `:F` and `print -f`.

use pest::iterators::Pair;

use super::grammar::{self, Checked, Rule, excerpt, within};
use super::time;
use crate::dialect::att::limit;

#[derive(Debug)]
pub struct Format {
    /// The obsolete `L`, `U` and `V`, as the names of the conversions that replace them.
    first: Vec<&'static str>,
    pieces: Vec<Piece>,
}

#[derive(Debug)]
enum Piece {
    Text(String),
    Conversion(Conversion),
}

#[derive(Debug, Default)]
struct Conversion {
    flags: String,
    width: usize,
    precision: Option<usize>,
    /// What stands in brackets before the letter.
    detail: String,
    letter: char,
}

impl Format {
    pub fn new(text: &str) -> Checked<Self> {
        let rest = text.trim_start_matches(['L', 'U', 'V']);
        let rest = if rest.is_empty() || rest.starts_with('%') {
            rest
        } else {
            text
        };
        let name = |letter| match letter {
            'L' => "lower",
            'U' => "upper",
            _ => "variable",
        };
        let first: Vec<_> = text[..text.len() - rest.len()].chars().map(name).collect();
        within(limit::FIELD, first.len())?;
        let rest = if rest.is_empty() { "%s" } else { rest };
        let pairs = grammar::parse(Rule::template, rest)?
            .map_err(|_| format!("invalid format: {}", excerpt(text)))?;
        let piece = |pair: Pair<Rule>| match pair.as_rule() {
            Rule::conversion => Conversion::new(pair).map(Piece::Conversion),
            Rule::percent => Ok(Piece::Text("%".to_owned())),
            _ => Ok(Piece::Text(pair.as_str().to_owned())),
        };
        Ok(Self {
            first,
            pieces: pairs.map(piece).collect::<Checked<_>>()?,
        })
    }

    /// How many values one use of the format takes.
    pub fn conversions(&self) -> usize {
        self.pieces
            .iter()
            .filter(|piece| matches!(piece, Piece::Conversion(_)))
            .count()
    }

    pub fn is_of_time(&self) -> bool {
        let is_time = |piece: &Piece| matches!(piece, Piece::Conversion(it) if it.letter == 'T');
        self.pieces.iter().any(is_time)
    }

    pub fn apply<'a>(&self, mut values: impl Iterator<Item = &'a str>) -> Checked<String> {
        let mut result = String::new();
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => result += text,
                Piece::Conversion(conversion) => {
                    let value = values.next().unwrap_or_default().to_owned();
                    let value = self
                        .first
                        .iter()
                        .try_fold(value, |it, name| convert(name, &it))?;
                    result += &conversion.apply(&value)?;
                }
            }
            within(limit::EXPANSION_SIZE, result.len())?;
        }
        Ok(result)
    }
}

impl Conversion {
    fn new(pair: Pair<Rule>) -> Checked<Self> {
        let mut conversion = Self::default();
        let size = |digits: &str| {
            let size = if digits.is_empty() {
                0
            } else {
                digits.parse().unwrap_or(usize::MAX)
            };
            within(limit::FIELD, size).map(|()| size)
        };
        for part in pair.into_inner() {
            match (part.as_rule(), part.as_str()) {
                (Rule::flags, text) => text.clone_into(&mut conversion.flags),
                (Rule::width, text) => conversion.width = size(text)?,
                (Rule::precision, text) => conversion.precision = Some(size(text)?),
                (Rule::detail, text) => text.clone_into(&mut conversion.detail),
                (_, text) => conversion.letter = text.chars().next().unwrap_or_default(),
            }
        }
        if "cdeEfFgGiosSTuxX".contains(conversion.letter) {
            Ok(conversion)
        } else {
            Err(format!(
                "the format conversion %{} is not supported",
                conversion.letter
            ))
        }
    }

    fn apply(&self, value: &str) -> Checked<String> {
        let text = match self.letter {
            'T' => time::format(&self.detail, time::parse(value)?)?,
            's' | 'S' => convert(&self.detail, value)?,
            'c' => value.chars().take(1).collect(),
            _ => return Ok(self.number(value)),
        };
        Ok(self.pad(
            text.chars()
                .take(self.precision.unwrap_or(usize::MAX))
                .collect(),
        ))
    }

    fn pad(&self, text: String) -> String {
        let blanks = " ".repeat(self.width.saturating_sub(text.chars().count()));
        if self.flags.contains('-') {
            text + &blanks
        } else {
            blanks + &text
        }
    }

    fn number(&self, value: &str) -> String {
        let (integer, has) = (leading_integer(value), |flag| self.flags.contains(flag));
        let sign = |is_negative| match is_negative {
            true => "-",
            false if has('+') => "+",
            false if has(' ') => " ",
            false => "",
        };
        let base = |mark| if has('#') && integer != 0 { mark } else { "" };
        let least = self.precision.unwrap_or(0);
        let (prefix, digits) = match self.letter {
            'd' | 'i' => (
                sign(integer < 0),
                format!("{:0least$}", integer.unsigned_abs()),
            ),
            'u' => ("", format!("{:0least$}", integer.cast_unsigned())),
            'o' => (base("0"), format!("{integer:0least$o}")),
            'x' | 'X' => (base("0x"), format!("{integer:0least$x}")),
            _ => {
                let real = value
                    .parse()
                    .ok()
                    .filter(|it: &f64| it.is_finite())
                    .unwrap_or(0.0);
                (sign(real < 0.0), self.real(real.abs()))
            }
        };
        let room = if has('0') && !has('-') {
            self.width.saturating_sub(prefix.len())
        } else {
            0
        };
        let text = format!("{prefix}{digits:0>room$}");
        self.pad(if self.letter.is_uppercase() {
            text.to_uppercase()
        } else {
            text
        })
    }

    fn real(&self, value: f64) -> String {
        let precision = self.precision.unwrap_or(6);
        let scientific = |places: usize| {
            let text = format!("{value:.places$e}");
            let (digits, exponent) = text.split_once('e').unwrap_or_default();
            (digits.to_owned(), exponent.parse::<isize>().unwrap_or(0))
        };
        let trimmed = |digits: String| {
            if digits.contains('.') && !self.flags.contains('#') {
                digits
                    .trim_end_matches('0')
                    .trim_end_matches('.')
                    .to_owned()
            } else {
                digits
            }
        };
        match self.letter.to_ascii_lowercase() {
            'f' => format!("{value:.precision$}"),
            'e' => {
                let (digits, exponent) = scientific(precision);
                format!("{digits}e{exponent:+03}")
            }
            _ => {
                let places = precision.saturating_sub(1);
                let (digits, exponent) = scientific(places);
                match places
                    .checked_add_signed(-exponent)
                    .filter(|_| exponent >= -4)
                {
                    Some(places) => trimmed(format!("{value:.places$}")),
                    None => format!("{}e{exponent:+03}", trimmed(digits)),
                }
            }
        }
    }
}

/// The number that the text starts with, or zero.
pub fn leading_integer(text: &str) -> i64 {
    let text = text.trim_start();
    let start = usize::from(text.starts_with(['-', '+']));
    let end = start + text[start..].bytes().take_while(u8::is_ascii_digit).count();
    let hexadecimal = text
        .strip_prefix("0x")
        .and_then(|it| i64::from_str_radix(it, 16).ok());
    hexadecimal
        .or_else(|| text[..end].parse().ok())
        .unwrap_or(0)
}

fn convert(name: &str, text: &str) -> Checked<String> {
    let only = |filler: char| {
        let is_valid = |it: char| it.is_alphanumeric() || it == '_';
        text.chars()
            .map(|it| if is_valid(it) { it } else { filler })
            .collect::<String>()
    };
    Ok(match name {
        "" => text.to_owned(),
        "lower" => text.to_lowercase(),
        "upper" => text.to_uppercase(),
        "invert" => text
            .chars()
            .map(|it| {
                if it.is_uppercase() {
                    it.to_lowercase().to_string()
                } else {
                    it.to_uppercase().to_string()
                }
            })
            .collect(),
        "identifier" => only('_'),
        "variable" => only('.'),
        _ => {
            return Err(format!(
                "the format conversion %({})S is not supported",
                excerpt(name)
            ));
        }
    })
}
