//! The build type that stands for a makefile's options of optimization and debugging.

use crate::emit::project::facts::Facts;
use crate::shell::tool_call::Flags;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BuildType {
    Release,
    RelWithDebInfo,
    MinSizeRel,
    Debug,
    /// It adds no options.
    None,
}

impl BuildType {
    const ALL: [Self; 5] = [
        Self::None,
        Self::Debug,
        Self::MinSizeRel,
        Self::RelWithDebInfo,
        Self::Release,
    ];

    /// The one that fits most of the default goal's compiles.
    pub fn of_build(facts: &Facts<'_>) -> Self {
        let objects = facts.inventory.objects.iter();
        let compiles = objects.filter(|object| object.language.is_c_family());
        let kinds: Vec<_> = compiles
            .map(|it| (Self::of(&it.flags), facts.goals.is_default(it.step)))
            .collect();
        let support = |kind: &Self| {
            let fitting = kinds.iter().filter(|(own, _)| own == kind);
            (
                fitting
                    .clone()
                    .filter(|(_, is_default)| *is_default)
                    .count(),
                fitting.count(),
            )
        };
        Self::ALL
            .into_iter()
            .max_by_key(support)
            .unwrap_or(Self::None)
    }

    pub fn of(flags: &Flags) -> Self {
        let level = flags.optimization.as_deref();
        match (level, flags.debug.is_some()) {
            (None | Some("/Od" | "-O0" | "-Og"), true) => Self::Debug,
            (None | Some("/Od" | "-O0" | "-Og"), false) => Self::None,
            (_, true) => Self::RelWithDebInfo,
            (Some("/O1" | "-Os" | "-Oz"), false) => Self::MinSizeRel,
            (_, false) => Self::Release,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Release => "Release",
            Self::RelWithDebInfo => "RelWithDebInfo",
            Self::MinSizeRel => "MinSizeRel",
            Self::Debug => "Debug",
            Self::None => "None",
        }
    }

    /// Whether it optimizes. Such a type also defines NDEBUG.
    pub fn optimizes(self) -> bool {
        !matches!(self, Self::Debug | Self::None)
    }

    pub fn has_debug_information(self) -> bool {
        matches!(self, Self::Debug | Self::RelWithDebInfo)
    }

    /// Whether it optimizes as far as `other` does, and with the same aim.
    pub fn optimizes_like(self, other: Self) -> bool {
        self.optimizes() == other.optimizes()
            && (self == Self::MinSizeRel) == (other == Self::MinSizeRel)
    }
}
