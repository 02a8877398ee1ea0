//! Directives that look like dependency lines, such as `.CASE_MACRO :`. The reader obeys them.

use super::macros::Switch;
use super::problem::OmakeError;
use super::regular;
use crate::host::name;

/// Directives about ClearCase's records or about omake's own workings, which change no result here.
const WITHOUT_EFFECT: &[&str] = &[
    ".AUTODEPEND",
    ".AUTODEPEND_MODE",
    ".DEBUG",
    ".DEBUG_GRAPHICS",
    ".DEBUG_PRINT",
    ".DEBUG_RUN",
    ".LOGO",
    ".NOLOGO",
    ".OPUS",
    ".SUFFIXES",
    ".NO_CMP_SCRIPT",
    ".NOCMP_SCRIPT",
    ".NO_CONFIG_REC",
    ".NOCONFIG_REC",
    ".NO_WINK_IN",
    ".NOWINK_IN",
    ".NO_CMP_NON_MF_DEPS",
    ".NOCMP_NON_MF_DEPS",
    ".SIBLING_IGNORED_FOR_REUSE",
    ".DEPENDENCY_IGNORED_FOR_REUSE",
    ".INCREMENTAL_TARGET",
    ".DO_FOR_SIBLING",
    ".OMAKE",
];

const UNSUPPORTED: [&str; 6] = [
    ".CASE_TARGET",
    ".MACRO_CHAR",
    ".POLY_MAKE",
    ".RULE_CHAR",
    ".SHELL",
    ".UNIXPATHS",
];

/// Whether `.SHELL` with these words leaves cmd.exe, or its forerunner, as the shell.
fn keeps_shell(arguments: &[String]) -> bool {
    let mut program = arguments
        .iter()
        .filter(|word| !word.eq_ignore_ascii_case(".AUTO"));
    program.next().is_none_or(|word| {
        let file = name::key(name::split_file(word).1);
        matches!(name::split_extension(&file).0, "cmd" | "command")
    })
}

/// Those that a directive of their name turns on, and one with `.NO` before it turns off.
const SWITCHES: [Switch; 4] = [
    Switch::CaseSensitive,
    Switch::EnvironmentMacros,
    Switch::EmulateNmake,
    Switch::KeepWorking,
];

pub enum DotDirective {
    TurnOn(Switch),
    TurnOff(Switch),
    /// A setting that is kept as a macro.
    Define {
        name: &'static str,
        value: String,
    },
    RejectRules,
    /// Inference rules are tried even for the later targets that have a script.
    AlwaysInfer,
    /// The arguments are files to read.
    Include,
    WithoutEffect,
}

impl DotDirective {
    /// The directive that `word` is with these arguments, if it is one.
    pub fn parse(word: &str, arguments: &[String]) -> Result<Option<Self>, OmakeError> {
        if !word.starts_with('.') {
            return Ok(None);
        }
        let word = word.to_ascii_uppercase();
        for switch in SWITCHES {
            if word == switch.name() {
                return Ok(Some(Self::TurnOn(switch)));
            }
            if word.strip_prefix(".NO") == switch.name().strip_prefix('.') {
                return Ok(Some(Self::TurnOff(switch)));
            }
        }
        let has = |keyword: &str| {
            arguments
                .iter()
                .any(|word| word.eq_ignore_ascii_case(keyword))
        };
        let character = |name| match arguments {
            [value] if value.chars().count() == 1 => Ok(Self::Define {
                name,
                value: value.clone(),
            }),
            _ => Err(OmakeError::NeedsOneCharacter(word.clone())),
        };
        Ok(Some(match word.as_str() {
            ".REJECT_RULES" => Self::RejectRules,
            regular::ESCAPE | ".REGEX_BACK" => character(regular::ESCAPE)?,
            regular::WILDCARD => character(regular::WILDCARD)?,
            ".INCLUDE" => Self::Include,
            ".OPTIONS" if has("MacroQuoted") => Self::TurnOn(Switch::Quoted),
            ".OPUS_52X" if arguments.len() == 1 && has("infer") => Self::AlwaysInfer,
            ".OPUS_52X" => return Err(OmakeError::UnsupportedCompatibility),
            ".SHELL" if keeps_shell(arguments) => Self::WithoutEffect,
            // Automatic response files only get round the short command lines of MS-DOS.
            name if name == ".RESPONSE" || name.starts_with(".RESPONSE.") => Self::WithoutEffect,
            name if name == ".OPTIONS" || WITHOUT_EFFECT.contains(&name) => Self::WithoutEffect,
            name if UNSUPPORTED.contains(&name) => {
                return Err(OmakeError::UnsupportedDirective(word));
            }
            _ => return Ok(None),
        }))
    }
}
