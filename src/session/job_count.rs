//! The value of `--jobs`, and of `jobs` in `nmake.toml`.

use std::num::NonZeroU16;
use std::str::FromStr;

/// A number of jobs. It is written as a number, or as `auto` for one job on each core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct JobCount(NonZeroU16);

impl JobCount {
    /// The cores that this process may use, which its affinity or a container can make fewer than
    /// the machine has.
    pub fn of_cores() -> Self {
        let cores = std::thread::available_parallelism();
        Self(cores.map_or(NonZeroU16::MIN, |cores| {
            cores.try_into().unwrap_or(NonZeroU16::MAX)
        }))
    }

    pub fn get(self) -> NonZeroU16 {
        self.0
    }
}

#[derive(Debug, thiserror::Error)]
#[error("expected a number from 1 to 65535, or auto")]
pub struct InvalidJobCount;

impl FromStr for JobCount {
    type Err = InvalidJobCount;

    fn from_str(text: &str) -> Result<Self, InvalidJobCount> {
        if text.eq_ignore_ascii_case("auto") {
            return Ok(Self::of_cores());
        }
        text.parse().map(Self).map_err(|_| InvalidJobCount)
    }
}

impl<'de> serde::Deserialize<'de> for JobCount {
    fn deserialize<Source: serde::Deserializer<'de>>(
        source: Source,
    ) -> Result<Self, Source::Error> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "expected a number from 1 to 65535, or auto")]
        enum Written {
            Number(NonZeroU16),
            Word(String),
        }
        match Written::deserialize(source)? {
            Written::Number(count) => Ok(Self(count)),
            Written::Word(word) => word.parse().map_err(serde::de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::JobCount;

    fn setting(value: &str) -> Option<usize> {
        let table: BTreeMap<String, JobCount> = toml::from_str(&format!("jobs = {value}")).ok()?;
        Some(table["jobs"].get().get().into())
    }

    #[test]
    fn a_count_is_a_positive_number_or_auto() {
        let cores = std::thread::available_parallelism().unwrap().get();
        assert_eq!(setting("'auto'"), Some(cores));
        assert_eq!(setting("7"), Some(7));
        for invalid in ["0", "-1", "65536", "'many'", "true"] {
            assert_eq!(setting(invalid), None, "{invalid}");
        }
    }
}
