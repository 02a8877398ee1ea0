//! Compiles an expression to instructions for a stack, so that running it never recurses.

use pest::iterators::Pair;

use super::super::edit::grammar::{self, Checked, Rule};

#[derive(Debug)]
pub enum Instruction {
    Number(i64),
    Variable(String),
    /// Unexpanded, and whether it was in double quotes, which make it a pattern.
    Text(String, bool),
    Prefix(String),
    Infix(String),
    /// The variable, and the operator of a compound assignment.
    Assign(String, Option<String>),
    /// Adds to the variable, and gives the old value if `true`.
    Increment(String, i64, bool),
    /// If the top value has this truth, it is the result of `&&` or `||`: go on from there.
    Decide(bool, usize),
    Truth,
    JumpUnless(usize),
    Jump(usize),
}

#[derive(Debug, Default)]
pub struct Program(pub Vec<Instruction>);

/// What waits for its right operand.
enum Pending {
    Open,
    Emit(Instruction),
    /// The place of a jump to the end of that operand.
    Logical(usize),
    Then(usize),
    Else(usize),
}

const ASSIGNMENT: u8 = 2;
const CONDITIONAL: u8 = 3;
const PREFIX: u8 = 14;

fn precedence(sign: &str) -> u8 {
    match sign {
        "," => 1,
        "||" => 4,
        "&&" => 5,
        "|" => 6,
        "^" => 7,
        "&" => 8,
        "==" | "!=" => 9,
        "<" | "<=" | ">" | ">=" => 10,
        "<<" | ">>" => 11,
        "+" | "-" => 12,
        _ => 13,
    }
}

/// An integer as C writes it, or as `base#digits`.
pub fn integer(text: &str) -> Option<i64> {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    let (radix, digits) = match digits.split_once('#') {
        Some((radix, digits)) => (radix.parse().ok().filter(|it| (2..=36).contains(it))?, digits),
        None if digits.starts_with("0x") || digits.starts_with("0X") => (16, &digits[2..]),
        None if digits.starts_with('0') && !digits.contains(['8', '9']) => (8, digits),
        None => (10, digits),
    };
    let value = u64::from_str_radix(digits, radix).ok()?.cast_signed();
    Some(if text.starts_with('-') { value.wrapping_neg() } else { value })
}

/// The program, or `None` if the text is not an expression as it stands.
pub fn compile(text: &str) -> Checked<Option<Program>> {
    let mut compiler = Compiler::default();
    Ok(grammar::parse(Rule::expression, text)?.ok().and_then(|mut parts| {
        parts.try_for_each(|part| compiler.take(&part))?;
        compiler.reduce(1);
        compiler.pending.is_empty().then_some(Program(compiler.code))
    }))
}

#[derive(Default)]
struct Compiler {
    code: Vec<Instruction>,
    pending: Vec<(u8, Pending)>,
}

impl Compiler {
    fn take(&mut self, part: &Pair<Rule>) -> Option<()> {
        let text = part.as_str();
        let inner = |rule| {
            part.clone()
                .into_inner()
                .find(|it| it.as_rule() == rule)
                .map(|it| it.as_str().to_owned())
        };
        match part.as_rule() {
            Rule::number => self.code.push(Instruction::Number(integer(text)?)),
            Rule::name => self.code.push(Instruction::Variable(text.to_owned())),
            Rule::pattern_string | Rule::exact_string => {
                self.code.push(Instruction::Text(
                    text[1..text.len() - 1].to_owned(),
                    text.starts_with('"'),
                ));
            }
            Rule::increment => {
                let amount = if text.contains('+') { 1 } else { -1 };
                self.code.push(Instruction::Increment(
                    inner(Rule::name)?,
                    amount,
                    text.ends_with(['+', '-']),
                ));
            }
            Rule::prefix => {
                self.pending.push((PREFIX, Pending::Emit(Instruction::Prefix(text.to_owned()))));
            }
            Rule::assign => {
                let assign = Instruction::Assign(inner(Rule::name)?, inner(Rule::compound));
                self.pending.push((ASSIGNMENT, Pending::Emit(assign)));
            }
            Rule::open => self.pending.push((0, Pending::Open)),
            Rule::close => {
                self.reduce(1);
                let (_, Pending::Open) = self.pending.pop()? else { return None };
            }
            Rule::infix => self.infix(text)?,
            _ => {}
        }
        Some(())
    }

    fn infix(&mut self, sign: &str) -> Option<()> {
        match sign {
            "?" => {
                self.reduce(CONDITIONAL + 1);
                self.pending.push((0, Pending::Then(self.code.len())));
                self.code.push(Instruction::JumpUnless(0));
            }
            ":" => {
                self.reduce(1);
                let (_, Pending::Then(test)) = self.pending.pop()? else { return None };
                self.pending.push((CONDITIONAL, Pending::Else(self.code.len())));
                self.code.push(Instruction::Jump(0));
                self.land(test);
            }
            "&&" | "||" => {
                self.reduce(precedence(sign));
                self.pending.push((precedence(sign), Pending::Logical(self.code.len())));
                self.code.push(Instruction::Decide(sign == "||", 0));
            }
            _ => {
                self.reduce(precedence(sign));
                self.pending
                    .push((precedence(sign), Pending::Emit(Instruction::Infix(sign.to_owned()))));
            }
        }
        Some(())
    }

    /// Completes the waiting operators that bind at least so tightly.
    fn reduce(&mut self, least: u8) {
        while let Some((_, pending)) = self.pending.pop_if(|(precedence, _)| *precedence >= least) {
            match pending {
                Pending::Emit(instruction) => self.code.push(instruction),
                Pending::Logical(jump) => {
                    self.land(jump);
                    self.code.push(Instruction::Truth);
                }
                Pending::Else(jump) => self.land(jump),
                Pending::Open | Pending::Then(_) => {}
            }
        }
    }

    /// Makes a jump lead to the next instruction.
    fn land(&mut self, jump: usize) {
        let here = self.code.len();
        if let Instruction::Decide(_, to) | Instruction::JumpUnless(to) | Instruction::Jump(to) =
            &mut self.code[jump]
        {
            *to = here;
        }
    }
}
