//! What a file that a translation cannot read yet is likely to say.
//!
//! ```text
//! config.h :COPY: FEATURE/config
//! table.c : generate table.in
//!     ./generate < table.in > table.c
//! ```
//!
//! The text of `table.c` most likely stands in its action, in `table.in`, or in the strings of
//! `generate.c`. That of `config.h` stands in the parts of `features/config` that iffe prints.

use std::path::Path;

use rustc_hash::FxHashSet;

use crate::dialect::att::recording::Recorder;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::tables::atom::{Atom, AtomId};

#[derive(Default)]
pub struct Forecast {
    pub text: Vec<u8>,
    /// Whether a feature test has a part in the file. iffe adds names that no source has.
    pub is_tested: bool,
}

impl Forecast {
    pub fn of(file: AtomId, tables: &Tables, directory: &Path, recorder: &Recorder) -> Self {
        let atoms = &tables.atoms;
        let text_of = |id: AtomId| {
            let path = directory.join(&**atoms[id].path());
            let text = path.is_file().then(|| std::fs::read(path).ok())??;
            (!text.contains(&0)).then_some(text)
        };
        let mut forecast = Self::default();
        // An earlier build may have left the file.
        forecast.add(text_of(file));
        let mut seen = FxHashSet::from_iter([file]);
        let mut pending = vec![file];
        while let Some(made) = pending.pop() {
            let action = recorder.action_of(made);
            forecast.add(action.map(|action| action.text.clone().into_bytes()));
            let is_test = is_feature(&atoms[made]);
            forecast.is_tested |= is_test;
            let is_compiled = made != file && has_code(tables, made);
            for source in tables.counted_files(made).filter(|&id| seen.insert(id)) {
                // A program's own directives are not what it prints. A script's may be.
                let is_program = (is_test || is_compiled) && !atoms[source].name.ends_with(".sh");
                if recorder.recording().is_yet_to_be_built(atoms, source) {
                    pending.push(source);
                } else if is_program {
                    forecast.add(text_of(source).map(|text| printed_by(&text)));
                } else {
                    forecast.add(text_of(source));
                }
            }
        }
        forecast
    }

    fn add(&mut self, text: Option<Vec<u8>>) {
        self.text.extend(text.unwrap_or_default());
        self.text.push(b'\n');
    }
}

/// Whether the target is made from C sources, as an object or a program is.
fn has_code(tables: &Tables, target: AtomId) -> bool {
    let mut sources = tables.counted_files(target);
    sources.any(|source| tables.atoms[source].name.ends_with(".c"))
}

fn is_feature(atom: &Atom) -> bool {
    atom.run.rule.is_some() && atom.name.starts_with("FEATURE/")
}

/// The lines of a program or an iffe test, less the directives that only serve to compile it.
/// Those in a block such as `cat{` ... `}end` are iffe's output.
fn printed_by(text: &[u8]) -> Vec<u8> {
    let mut printed = Vec::new();
    let mut is_copied = false;
    for line in text.split_inclusive(|&byte| byte == b'\n') {
        let trimmed = line.trim_ascii();
        if is_copied || !trimmed.starts_with(b"#") {
            printed.extend(line);
        }
        if trimmed.starts_with(b"}end") {
            is_copied = false;
        }
        if trimmed.ends_with(b"{") && !is_copied {
            let openers: [&[u8]; 6] = [b"cat{", b"yes{", b"no{", b"pass{", b"fail{", b"run{"];
            is_copied = openers.iter().any(|opener| trimmed.ends_with(opener));
        }
    }
    printed
}
