//! The syntax tree of a cmd.exe line.
//!
//! cmd.exe expands `%VARIABLE%` before it parses, and `for` variables and `!VARIABLE!` after. So
//! every text in the tree has lost its `^` escapes, but keeps its quotes and those references.
//! The functions of [`super::text`] take it from there.

mod display;
mod parse;

pub(super) use parse::{Grammar, Rule, is_continued};
pub use parse::{SyntaxError, parse};

/// What separates words, outside quotes.
pub const DELIMITERS: [char; 5] = [' ', '\t', ',', ';', '='];

/// A command, simple or compound. Lists joined by an operator have two members or more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Command {
    /// `rem`, a label or an empty line, as written.
    Remark(String),
    /// A built-in command or a program.
    Simple {
        /// The name and arguments, with the blanks that surrounded the redirections.
        text: String,
        /// The byte of the parsed line at which the name starts.
        start: usize,
        /// In the order written, and only the last one for each handle.
        redirections: Vec<Redirection>,
    },
    /// `( ... )`. It is no subshell: `cd` and `set` outlast it.
    Block {
        /// What the brackets hold.
        body: Box<Command>,
        /// In the order written, and only the last one for each handle.
        redirections: Vec<Redirection>,
    },
    /// `@command`, which is not echoed.
    Quiet(Box<Command>),
    /// `a & b`, or the lines of a block.
    Sequence(Vec<Command>),
    /// `a || b`. It binds looser than `&&`, unlike sh's: `a || b && c` is `a || (b && c)`.
    Or(Vec<Command>),
    /// `a && b`.
    And(Vec<Command>),
    /// `a | b`. Each member runs in a shell of its own.
    Pipeline(Vec<Command>),
    /// `if`.
    If(Box<If>),
    /// `for`.
    For(Box<For>),
}

impl Command {
    /// The name and arguments, if this is one simple command.
    pub fn simple_text(&self) -> Option<&str> {
        match self {
            Self::Simple { text, .. } => Some(text),
            Self::Quiet(command) => command.simple_text(),
            _ => None,
        }
    }

    /// Whether this is an empty line.
    pub fn is_blank(&self) -> bool {
        matches!(self, Self::Remark(text) if text.is_empty())
    }
}

/// `2>file` and its kin.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Redirection {
    /// From 0 to 9.
    pub handle: u8,
    /// What the handle becomes.
    pub target: Target,
}

/// The right side of a redirection. A name may be a device: see [`super::text::Device`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    /// `<name`
    Read(String),
    /// `>name`
    Write(String),
    /// `>>name`
    Append(String),
    /// `>&1` or `<&1`
    Handle(u8),
}

/// `if [not] condition then [else otherwise]`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct If {
    /// `not`
    pub negated: bool,
    /// The test.
    pub condition: Condition,
    /// Runs if the test holds.
    pub then: Command,
    /// Runs if it does not.
    pub otherwise: Option<Command>,
}

/// The test of an `if`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// `exist name`
    Exist(String),
    /// `defined name`
    Defined(String),
    /// `errorlevel n`: the error level is at least `n`, which may still hold a variable.
    ErrorLevel(String),
    /// `cmdextversion n`: the version of the command extensions is at least `n`.
    Extensions(i32),
    /// `left == right`, `left lss right` and so on. Quotes are part of the operands.
    Compare {
        /// The left operand.
        left: String,
        /// The operator.
        comparator: Comparator,
        /// The right operand.
        right: String,
        /// `/i`
        ignore_case: bool,
    },
}

/// An operator of `if`. All but `==` compare numbers when both operands are numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparator {
    /// `==`
    Same,
    /// `equ`
    Equal,
    /// `neq`
    NotEqual,
    /// `lss`
    Less,
    /// `leq`
    LessOrEqual,
    /// `gtr`
    Greater,
    /// `geq`
    GreaterOrEqual,
}

impl Comparator {
    const SPELLINGS: [(&str, Self); 7] = [
        ("==", Self::Same),
        ("EQU", Self::Equal),
        ("NEQ", Self::NotEqual),
        ("LSS", Self::Less),
        ("LEQ", Self::LessOrEqual),
        ("GTR", Self::Greater),
        ("GEQ", Self::GreaterOrEqual),
    ];
}

/// `for [switches] %variable in (set) do body`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct For {
    /// What the switches chose.
    pub kind: Loop,
    /// The variable's letter. Case matters.
    pub variable: char,
    /// The text in the brackets. Each run of unquoted, unescaped delimiters is one blank.
    pub set: String,
    /// Runs once for each value.
    pub body: Command,
}

/// What a `for` walks over.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Loop {
    /// The words of the set, with wildcards replaced by what they match.
    Names {
        /// `/d`: wildcards match directories, not files.
        directories: bool,
        /// `/r`: do so in this directory and all below it. It is `.` if none was written.
        root: Option<String>,
    },
    /// `/l`: the set is start, step and end.
    Numbers,
    /// `/f`: the lines of files, a string or a command's output. See [`super::text::fields`].
    Lines {
        /// The options, possibly in quotes; empty if there are none.
        options: String,
    },
}
