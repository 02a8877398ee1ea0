//! Clap's view of the options that have a fixed set of values. The types themselves know no clap.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::dialect;
use crate::shell::print::Host;
use crate::toolchain::{Arch, Name};

/// Only for the help and for completions: the dialect is chosen before clap sees any word.
pub fn dialect() -> PossibleValuesParser {
    let dialects = dialect::ALL.iter();
    dialects
        .map(|dialect| PossibleValue::new(dialect.name()).help(dialect.description()))
        .into()
}

pub fn host() -> impl TypedValueParser<Value = Host> {
    one_of(vec![
        (PossibleValue::new("posix").help("POSIX sh"), Host::Posix),
        (PossibleValue::new("windows").help("cmd.exe"), Host::Windows),
    ])
}

pub fn toolchain() -> impl TypedValueParser<Value = Name> {
    let described = |name: Name, help| (PossibleValue::new(name.as_str()).help(help), name);
    one_of(vec![
        described(Name::Llvm, "clang, lld and LLVM's other tools"),
        described(
            Name::None,
            "The tools that are on PATH, whatever nmake.toml says",
        ),
    ])
}

pub fn arch() -> impl TypedValueParser<Value = Arch> {
    let all = [Arch::X64, Arch::X86, Arch::Arm64];
    one_of(
        all.map(|arch| (PossibleValue::new(arch.name()), arch))
            .into(),
    )
}

fn one_of<Value: Copy + Send + Sync + 'static>(
    choices: Vec<(PossibleValue, Value)>,
) -> impl TypedValueParser<Value = Value> {
    let names = PossibleValuesParser::new(choices.iter().map(|(name, _)| name.clone()));
    names.map(move |word| {
        let choice = choices
            .iter()
            .find(|(name, _)| name.get_name().eq_ignore_ascii_case(&word));
        choice.expect("clap accepts only these names").1
    })
}
