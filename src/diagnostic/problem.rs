//! Every error and warning, with its code and wording.

/// What went wrong. Codes from 1900 to 1999 are ours: NMAKE has no such errors.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Problem {
    #[error("syntax error : ')' missing in macro invocation")]
    UnclosedInvocation,
    #[error("syntax error : illegal character '{0}' in macro")]
    IllegalMacroCharacter(char),
    #[error("syntax error : invalid macro invocation '$'")]
    LoneDollar,
    #[error("syntax error : '=' missing in macro substitution")]
    SubstitutionWithoutEquals,
    #[error("syntax error : macro name missing")]
    MacroNameMissing,
    #[error("syntax error : text must follow ':' in macro")]
    SubstitutionWithoutText,
    #[error("syntax error : missing closing double quotation mark")]
    UnclosedQuote,
    #[error("double quotation mark not allowed in name")]
    QuoteInName,
    #[error("unknown directive '!{0}'")]
    UnknownDirective(String),
    #[error("directive and/or expression part missing")]
    DirectiveIncomplete,
    #[error("end-of-file found before next directive")]
    UnclosedConditional,
    #[error("syntax error : !ELSE unexpected")]
    ElseUnexpected,
    #[error("missing terminating character for string/program invocation : '{0}'")]
    UnclosedStringOrCommand(char),
    #[error("syntax error in expression")]
    ExpressionSyntax,
    #[error("illegal argument to !CMDSWITCHES")]
    IllegalSwitch,
    #[error("filename missing (or macro is null)")]
    IncludeNameMissing,
    #[error("syntax error : '{0}' unexpected")]
    Unexpected(String),
    #[error("syntax error : separator missing")]
    SeparatorMissing,
    #[error("syntax error : expected ':' or '=' separator")]
    SeparatorExpected,
    #[error("syntax error : too many names to left of '='")]
    TooManyMacroNames,
    #[error("syntax error : target name missing")]
    TargetNameMissing,
    #[error("argument before ')' expands to nothing")]
    EmptyOperand,
    #[error("cannot write to file '{0}' : {1}")]
    CannotWrite(String, String),
    #[error("{0}")]
    User(String),
    #[error("file '{0}' not found")]
    FileNotFound(String),
    #[error("file '{0}' unreadable : {1}")]
    Unreadable(String, String),
    #[error("cannot create inline file '{0}' : {1}")]
    CannotCreateInlineFile(String, String),
    #[error("syntax error : '}}' missing in dependent")]
    UnclosedSearchPath,
    #[error("terminated by user")]
    Interrupted,
    #[error("/F option requires a filename")]
    MakefileNameMissing,
    #[error("missing filename with /X option")]
    ErrorFileNameMissing,
    #[error("missing macro name before '='")]
    ArgumentMacroNameMissing,
    #[error("MAKEFILE not found and no target specified")]
    NothingToRead,
    #[error("invalid option '{0}'")]
    InvalidOption(String),
    #[error("{0}")]
    InvalidLongOption(String),
    #[error("directory '{0}' not found")]
    DirectoryNotFound(String),
    #[error("no match found for wildcard '{0}'")]
    NoWildcardMatch(String),
    #[error("cycle in macro definition '{0}'")]
    MacroCycle(String),
    #[error("cycle in dependency tree for target '{0}'")]
    DependencyCycle(String),
    #[error("cycle in include files : '{0}'")]
    IncludeCycle(String),
    #[error("don't know how to make '{0}'")]
    NoWayToMake(String),
    #[error("'{0}' : return code '{1:#x}'")]
    CommandFailed(String, i32),
    #[error("constant overflow at '{0}'")]
    ConstantOverflow(String),
    #[error("illegal expression : divide by zero")]
    DivisionByZero,
    #[error("operator and/or operand usage illegal")]
    IllegalOperand,
    #[error("target macro '{0}' expands to nothing")]
    EmptyTarget(String),
    #[error("cannot mix implicit and explicit rules")]
    RuleMixedWithTargets,
    #[error("inference rule cannot have dependents")]
    RuleWithDependents,
    #[error("cannot have : and :: dependents for same target")]
    MixedSeparators,
    #[error("cannot have build commands for directive '{0}'")]
    DirectiveWithCommands(String),
    #[error("cannot have dependents for directive '{0}'")]
    DirectiveWithDependents(String),
    #[error("too many names in rule")]
    TooManyRuleNames,
    #[error("cannot mix dot directives")]
    MixedDotDirectives,
    #[error("syntax error : only (NO)KEEP allowed here")]
    InlineFileEnding,
    #[error("filename-parts syntax requires dependent")]
    PartsWithoutDependent,
    #[error("illegal filename-parts syntax in '{0}'")]
    IllegalParts(String),
    #[error("macro '{0}' is illegal in the context of batch rule '{1}'")]
    IllegalInBatchRule(String, String),
    #[error("{0}")]
    Refused(String),
    #[error("{0}")]
    Settings(String),
    #[error("{0} is past the limit of {1}")]
    PastLimit(&'static str, usize),
    #[error("syntax error : {0}")]
    FunctionCall(String),
    #[error("{0}")]
    Translation(String),
    #[error("reading this makefile would run [{0}]")]
    CommandsRefused(String),
    #[error("cannot use '{0}': {1}")]
    Frozen(String, String),
    #[error("{0}")]
    Omake(String),
    #[error("{0} can be decided only while the script runs")]
    NeedsEngine(String),
    #[error("{0}")]
    OmakeWarning(String),
    /// One that was stored in a frozen object, by its code and wording.
    #[error("{1}")]
    Stored(u16, String),
    #[error("command file can be invoked only from command line")]
    NestedCommandFile,
    #[error("resetting value of special macro '{0}'")]
    SpecialMacroReset(String),
    #[error("too many rules for target '{0}'")]
    TooManyRules(String),
    #[error("ignoring rule '{0}' (extension not in .SUFFIXES)")]
    RuleIgnored(String),
    #[error("special macro undefined : '{0}'")]
    SpecialMacroUndefined(String),
    #[error("'{0}' : build failed; /K specified, continuing ...")]
    BuildFailed(String),
    #[error("'{0}' : not all dependents available; target not built")]
    DependentsFailed(String),
    #[error("the state cannot be saved: {0}")]
    StateNotSaved(String),
    #[error("{0}")]
    NearMiss(&'static str),
}

impl Problem {
    /// The number after the `U`.
    pub fn code(&self) -> u16 {
        match self {
            Self::UnclosedInvocation => 1000,
            Self::IllegalMacroCharacter(..) => 1001,
            Self::LoneDollar => 1002,
            Self::SubstitutionWithoutEquals => 1003,
            Self::MacroNameMissing => 1004,
            Self::SubstitutionWithoutText => 1005,
            Self::UnclosedQuote => 1006,
            Self::QuoteInName => 1007,
            Self::UnknownDirective(..) => 1017,
            Self::DirectiveIncomplete => 1018,
            Self::UnclosedConditional => 1020,
            Self::ElseUnexpected => 1021,
            Self::UnclosedStringOrCommand(..) => 1022,
            Self::ExpressionSyntax => 1023,
            Self::IllegalSwitch => 1024,
            Self::IncludeNameMissing => 1031,
            Self::Unexpected(..) => 1033,
            Self::SeparatorMissing => 1034,
            Self::SeparatorExpected => 1035,
            Self::TooManyMacroNames => 1036,
            Self::TargetNameMissing => 1037,
            Self::EmptyOperand => 1047,
            Self::CannotWrite(..) => 1048,
            Self::User(..) => 1050,
            Self::FileNotFound(..) | Self::DirectoryNotFound(..) => 1052,
            Self::Unreadable(..) => 1053,
            Self::CannotCreateInlineFile(..) => 1054,
            Self::UnclosedSearchPath => 1059,
            Self::MakefileNameMissing => 1061,
            Self::ErrorFileNameMissing => 1062,
            Self::ArgumentMacroNameMissing => 1063,
            Self::Interrupted => 1058,
            Self::NothingToRead => 1064,
            Self::InvalidOption(..) | Self::InvalidLongOption(..) => 1065,
            Self::NoWildcardMatch(..) => 1069,
            Self::MacroCycle(..) => 1070,
            Self::DependencyCycle(..) => 1071,
            Self::IncludeCycle(..) => 1072,
            Self::NoWayToMake(..) => 1073,
            Self::CommandFailed(..) => 1077,
            Self::ConstantOverflow(..) => 1078,
            Self::DivisionByZero => 1079,
            Self::IllegalOperand => 1080,
            Self::EmptyTarget(..) => 1083,
            Self::RuleMixedWithTargets => 1085,
            Self::RuleWithDependents => 1086,
            Self::MixedSeparators => 1087,
            Self::DirectiveWithCommands(..) => 1089,
            Self::DirectiveWithDependents(..) => 1090,
            Self::TooManyRuleNames => 1092,
            Self::MixedDotDirectives => 1093,
            Self::InlineFileEnding => 1094,
            Self::PartsWithoutDependent => 1097,
            Self::IllegalParts(..) => 1098,
            Self::IllegalInBatchRule(..) => 1100,
            Self::Refused(..) => 1900,
            Self::Settings(..) => 1901,
            Self::PastLimit(..) => 1902,
            Self::FunctionCall(..) => 1903,
            Self::Translation(..) => 1904,
            Self::CommandsRefused(..) => 1905,
            Self::Frozen(..) => 1910,
            Self::Omake(..) => 1920,
            Self::NeedsEngine(..) => 1921,
            Self::OmakeWarning(..) => 4920,
            Self::Stored(code, _) => *code,
            Self::NestedCommandFile => 4001,
            Self::SpecialMacroReset(..) => 4002,
            Self::TooManyRules(..) => 4004,
            Self::RuleIgnored(..) => 4005,
            Self::SpecialMacroUndefined(..) => 4006,
            Self::BuildFailed(..) => 4010,
            Self::DependentsFailed(..) => 4011,
            Self::StateNotSaved(..) => 4900,
            Self::NearMiss(..) => 4910,
        }
    }
}

impl serde::Serialize for Problem {
    fn serialize<To: serde::Serializer>(&self, serializer: To) -> Result<To::Ok, To::Error> {
        (self.code(), self.to_string()).serialize(serializer)
    }
}

impl<'de> serde::Deserialize<'de> for Problem {
    fn deserialize<From: serde::Deserializer<'de>>(
        deserializer: From,
    ) -> Result<Self, From::Error> {
        <(u16, String)>::deserialize(deserializer).map(|(code, text)| Self::Stored(code, text))
    }
}
