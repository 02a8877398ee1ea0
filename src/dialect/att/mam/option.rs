//! The value of `-M`: `kind[:file[:label[:root]]][,noport][,dontcare]`.

use serde::{Deserialize, Serialize};

use crate::diagnostic::{Problem, Result};
use crate::dialect::LongOption;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MamOption {
    /// `static`, `dynamic` or `regress`.
    pub kind: String,
    /// Empty for standard output.
    pub file: String,
    /// A number that starts each line, or nothing.
    pub label: String,
    /// The directory from which files are named, if not the current one.
    pub root: String,
    /// Whether to list `.DONTCARE` files that are missing.
    pub lists_missing: bool,
}

impl MamOption {
    pub fn parse(value: &str) -> Result<Self> {
        let refuse = |reason: &str| Err(Problem::Refused(format!("-M{value}: {reason}")).into());
        let mut words = value.split(',');
        let mut fields = words.next().unwrap_or_default().splitn(4, ':');
        let [kind, file, mut label, mut root] =
            [(); 4].map(|()| fields.next().unwrap_or_default().to_owned());
        if !matches!(kind.as_str(), "static" | "dynamic" | "regress") {
            return refuse("expected static, dynamic or regress");
        }
        if !label.bytes().all(|byte| byte.is_ascii_digit()) {
            if !root.is_empty() {
                return refuse("the label must be a number");
            }
            // The manual's own example, `dynamic:mamfile:/`, has the root in the label's place.
            root = std::mem::take(&mut label);
        }
        let mut lists_missing = false;
        for word in words {
            match word {
                // No porting hints are written in any case.
                "noport" => {}
                "dontcare" => lists_missing = true,
                _ => return refuse(&format!("{word} is neither noport nor dontcare")),
            }
        }
        if kind == "static" && (lists_missing || !label.is_empty() || !root.is_empty()) {
            return refuse(
                "a label, a root or dontcare is not supported in static MAM; use -n -F -Mdynamic",
            );
        }
        Ok(Self {
            kind,
            file,
            label,
            root,
            lists_missing,
        })
    }

    /// Whether it asks for a trace of a build, and not for a translation.
    pub fn is_trace(&self) -> bool {
        self.kind != "static"
    }

    /// The shared options that static MAM stands for.
    pub fn long_options(&self) -> [LongOption; 2] {
        let file = if self.file.is_empty() {
            "-"
        } else {
            &self.file
        };
        [
            LongOption::new("emit", Some("mam".to_owned())),
            LongOption::new("output", Some(file.to_owned())),
        ]
    }
}
