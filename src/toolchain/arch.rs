//! The processors that a toolchain builds for, and what each party calls them.

/// The values of `--arch`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Arch {
    #[default]
    X64,
    X86,
    Arm64,
}

impl Arch {
    /// Microsoft's name, as in `/MACHINE` and `Platform`.
    pub fn name(self) -> &'static str {
        match self {
            Self::X64 => "x64",
            Self::X86 => "x86",
            Self::Arm64 => "arm64",
        }
    }

    /// The first part of a target triple.
    pub(super) fn in_triple(self) -> &'static str {
        match self {
            Self::X64 => "x86_64",
            Self::X86 => "i686",
            Self::Arm64 => "aarch64",
        }
    }

    /// The value of `PROCESSOR_ARCHITECTURE`.
    pub(super) fn processor(self) -> &'static str {
        match self {
            Self::X64 => "AMD64",
            Self::X86 => "x86",
            Self::Arm64 => "ARM64",
        }
    }

    /// The macros by which cl tells sources of the processor.
    pub(super) fn macros(self) -> &'static [&'static str] {
        match self {
            Self::X64 => &["_M_X64=100", "_M_AMD64=100"],
            Self::X86 => &["_M_IX86=600"],
            Self::Arm64 => &["_M_ARM64=1"],
        }
    }
}
