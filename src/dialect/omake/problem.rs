//! The errors and warnings that only omake has, and the line in which it reports any diagnostic.

use crate::diagnostic::{Code, Diagnostic, Problem};

/// How much of a text a message repeats.
const QUOTED_CHARACTERS: usize = 80;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OmakeError {
    #[error("'{0}' is no definition, dependency line or directive")]
    UnknownLine(String),
    #[error("'{0}' has a non-breaking space (U+00A0), which is not a blank")]
    HardSpace(String),
    #[error("'{0}' has a script already")]
    SecondScript(String),
    #[error("An inline file has no closing '<<'")]
    UnclosedInlineFile,

    #[error("A macro reference is not closed in '{0}'")]
    UnclosedReference(String),
    #[error("Unknown macro modifier '{0}'")]
    UnknownModifier(String),
    #[error("Can't read '{0}' for the modifier @")]
    UnreadableContents(String),
    #[error("Bad regular expression '{0}'")]
    BadRegularExpression(String),
    #[error("The transformation $[{name}] with {arguments} arguments is not supported")]
    UnsupportedTransformation { name: String, arguments: usize },

    #[error("Bad condition '{0}'")]
    BadCondition(String),
    #[error("'{0}' is not a number")]
    NotANumber(String),
    #[error("{left} {operator} {right} has no value")]
    NoValue {
        left: i64,
        operator: String,
        right: i64,
    },
    #[error("Unknown operator '%{0}'")]
    UnknownFunction(String),

    #[error("This block is never closed")]
    UnclosedBlock,
    #[error("A block in this inline file is never closed")]
    UnclosedInlineBlock,
    #[error("%else or %elif has no %if")]
    ElseWithoutIf,
    #[error("%endif or %end closes nothing")]
    EndWithoutBlock,
    #[error("%endif stands where %end is needed")]
    EndIfInLoop,
    #[error("%break or %continue is in no loop")]
    BreakWithoutLoop,
    #[error("%foreach needs a macro's name")]
    LoopWithoutVariable,

    #[error("Expected 'name = value' in '{0}'")]
    BadSet(String),
    #[error("%getenv needs a variable, and perhaps a macro")]
    BadGetVariable,
    #[error("%echo cannot write its file")]
    EchoFailed,
    #[error("%do: '{0}' has no script")]
    DoWithoutScript(String),
    #[error("%do: '{0}' is no definition")]
    BadDoArgument(String),
    /// `%abort`, `%error` or `%exit`, with the makefile's own words.
    #[error("{0}")]
    Aborted(String),
    #[error("The makefile gave up")]
    AbortedSilently,
    #[error("%do, %chdir and %restart are not supported at read time")]
    OnlyInScripts,
    #[error("%include, %restart and !CMDSWITCHES are not supported in a script")]
    NotInScripts,

    #[error("The directive {0} takes one character")]
    NeedsOneCharacter(String),
    #[error("Of .OPUS_52X only 'infer' is supported")]
    UnsupportedCompatibility,
    #[error("The directive {0} is not supported")]
    UnsupportedDirective(String),
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum OmakeWarning {
    #[error("'{0}' belongs to no rule, and is ignored")]
    StrayLine(String),
    #[error("Recursive macro '{name} = {value}'")]
    RecursiveMacro { name: String, value: String },
    /// A mistake that is an error in other places.
    #[error(transparent)]
    Tolerated(OmakeError),
}

impl From<OmakeError> for Problem {
    fn from(error: OmakeError) -> Self {
        Self::Dialect(Code(1920), error.to_string())
    }
}

impl From<OmakeWarning> for Problem {
    fn from(warning: OmakeWarning) -> Self {
        Self::Dialect(Code(4920), warning.to_string())
    }
}

/// The start of `text`, short enough for a message.
pub fn excerpt(text: &str) -> String {
    text.chars().take(QUOTED_CHARACTERS).collect()
}

/// A diagnostic in omake's words.
pub fn message(diagnostic: &Diagnostic) -> String {
    let place = match diagnostic.location() {
        Some(location) => format!("{} (line {}): ", location.file, location.line),
        None => String::new(),
    };
    let text = match diagnostic.problem() {
        Problem::CommandFailed(_, code) => format!("Shell line exit status {code}"),
        Problem::BuildFailed(name) => format!("'{name}' failed (keep working)"),
        Problem::NoWayToMake(name) => format!("Don't know how to make '{name}'"),
        other => other.to_string(),
    };
    let end = if diagnostic.is_warning() {
        " (warning)."
    } else {
        "."
    };
    // A warning's second line is one to copy into the makefile, and so must have no full stop.
    match text.split_once('\n') {
        Some((facts, advice)) if diagnostic.is_warning() => {
            format!("omake: {place}{facts}{end}\n{advice}")
        }
        _ => format!("omake: {place}{text}{end}"),
    }
}
