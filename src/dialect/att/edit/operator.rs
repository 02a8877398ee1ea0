//! Reads a list of edit operators.

use std::cmp::Ordering;

use pest::iterators::Pair;

use super::grammar::{self, Checked, Rule};

/// One operator, or one `D:B:S` group, with its texts unexpanded.
#[derive(Debug)]
pub struct Operator {
    pub kind: Rule,
    /// `@`: the value is one token.
    pub is_whole: bool,
    pub relation: Relation,
    /// Which `P` or `T` operator it is.
    pub form: String,
    /// The argument; the two texts of `C` and `Y`; or the new directory, base and suffix.
    pub texts: [Option<String>; 3],
    /// Which of the directory, base and suffix are named.
    pub components: [bool; 3],
    /// The `G` of `C`, the `O` of `Y`, the `U` of `H`, or the `X` of `T`.
    pub is_modified: bool,
    /// What `T=type?yes?no` gives for a token that passes, and for one that does not.
    pub outcomes: Vec<String>,
}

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

/// The operators, or the offset of the first that is not one.
pub fn parse(text: &str) -> Checked<Result<Vec<Operator>, usize>> {
    let steps = grammar::parse(Rule::operators, text)?;
    Ok(steps
        .map(|steps| steps.filter(|it| it.as_rule() == Rule::step).map(Operator::new).collect()))
}

impl Operator {
    fn new(step: Pair<Rule>) -> Self {
        let mut operator = Self {
            kind: step.clone().into_inner().next_back().map_or(Rule::step, |it| it.as_rule()),
            is_whole: false,
            relation: Relation::Absent,
            form: String::new(),
            texts: [None, None, None],
            components: [false; 3],
            is_modified: false,
            outcomes: Vec::new(),
        };
        let (mut slot, mut delimiter) = (0, ":");
        for part in step.into_inner().flatten() {
            let text = part.as_str();
            match part.as_rule() {
                Rule::whole => operator.is_whole = true,
                Rule::relation | Rule::equality => operator.relation = Relation::named(text),
                Rule::delimiter => delimiter = text,
                Rule::global | Rule::original | Rule::unique | Rule::unbound => {
                    operator.is_modified = true;
                }
                Rule::write => operator.form.push('O'),
                Rule::path_form
                | Rule::path_form_with_argument
                | Rule::type_form
                | Rule::write_mode => {
                    operator.form.push_str(text);
                }
                rule @ (Rule::directory | Rule::base | Rule::suffix) => {
                    slot = usize::from(rule == Rule::base) + 2 * usize::from(rule == Rule::suffix);
                    operator.components[slot] = true;
                }
                Rule::branch => operator.outcomes.push(unprotect(text, ":")),
                rule @ (Rule::argument | Rule::datum | Rule::old | Rule::field) => {
                    // In `C`, the backslash must stay before what would be special without it.
                    let is_special = operator.kind == Rule::substitute
                        && if rule == Rule::old { ".*[^$" } else { "&" }.contains(delimiter);
                    operator.texts[slot % 3] =
                        Some(if is_special { text.to_owned() } else { unprotect(text, delimiter) });
                    slot += 1;
                }
                _ => {}
            }
        }
        operator
    }
}

/// The text without the backslashes that keep `delimiter` from ending it. Those within a reference
/// are for that reference.
fn unprotect(text: &str, delimiter: &str) -> String {
    let (mut plain, mut depth, mut characters) = (String::new(), 0_usize, text.chars());
    while let Some(character) = characters.next() {
        match character {
            '\\' => {
                let is_kept = depth > 0 || !characters.as_str().starts_with(delimiter);
                plain.extend(is_kept.then_some('\\').into_iter().chain(characters.next()));
                continue;
            }
            '(' if depth > 0 || plain.ends_with('$') => depth += 1,
            ')' => depth = depth.saturating_sub(1),
            _ => {}
        }
        plain.push(character);
    }
    plain
}
