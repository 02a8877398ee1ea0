//! The limit on recursive calls, which brings a makefile that calls itself to an end.
//!
//! A count is not enough: two calls on each level, with errors ignored, would take 2^64 calls. So
//! the call that reaches the limit leaves a flag file, and every later call of the build refuses.

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use crate::diagnostic::{Problem, Result};
use crate::host::Environment;

/// The number of makes above this one, and the path of the flag.
const VARIABLE: &str = "NMAKE_DEPTH";
const LIMIT: usize = 64;
const TOO_DEEP: Problem = Problem::PastLimit("the depth of recursive calls", LIMIT);

pub struct Depth {
    flag: PathBuf,
    is_top: bool,
}

impl Depth {
    /// Counts this call.
    pub fn enter(environment: &mut Environment) -> Result<Self> {
        let inherited = environment.get(VARIABLE).and_then(|value| {
            let (depth, flag) = value.split_once(' ')?;
            Some((depth.parse().ok()?, PathBuf::from(flag)))
        });
        let (depth, flag) = inherited.unwrap_or_else(|| {
            let name = format!(
                "nmake-{:x}",
                RandomState::new().hash_one(std::process::id())
            );
            (0, std::env::temp_dir().join(name))
        });
        if depth >= LIMIT || (depth > 0 && flag.exists()) {
            // Another call may have made it first.
            let _ = std::fs::File::create_new(flag);
            return Err(TOO_DEEP.into());
        }
        environment.set(VARIABLE, &format!("{} {}", depth + 1, flag.display()));
        Ok(Self {
            flag,
            is_top: depth == 0,
        })
    }

    /// The top call fails if any below it went too deep, even if its makefile ignores that.
    pub fn leave(self, exit_code: Result<u8>) -> Result<u8> {
        let went_too_deep = self.is_top && std::fs::remove_file(self.flag).is_ok();
        if went_too_deep && exit_code.is_ok() {
            return Err(TOO_DEEP.into());
        }
        exit_code
    }
}
