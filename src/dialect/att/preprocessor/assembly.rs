//! Puts the makefiles' text together again, from the markers that cpp has let through.

use super::directives::Line;
use super::skeleton::{File, Marker, Skeletons};
use crate::dialect::att::compiled::ReadLog;
use crate::dialect::att::lines::is_continued;

/// The text of `file`, with the lines that do not count left empty.
///
/// An `#include` becomes an `include` statement for a text that `log` keeps, so that errors there
/// have their own file and line. A file that only continues a list or an action is put in as it is.
pub fn assemble<'m>(
    skeletons: &Skeletons,
    file: &File,
    markers: &mut impl Iterator<Item = Marker<'m>>,
    log: &mut ReadLog,
) -> String {
    let mut text = Text::default();
    while let Some(marker) = markers.next() {
        match marker {
            Marker::Text(first) => {
                text.skip_to(first);
                for line in file.lines.iter().skip(first) {
                    let Line::Text(line) = line else { break };
                    text.push(line);
                }
            }
            Marker::Enter(site) => {
                let site = skeletons.sites.get(site);
                let Some((line, Some(included))) = site.map(|site| (site.line, site.included))
                else {
                    continue;
                };
                let included = &skeletons.files[included];
                let inner = assemble(skeletons, included, markers, log);
                text.skip_to(line);
                let inner_lines = inner.lines().filter(|line| !line.trim().is_empty());
                let inner_lines: Vec<_> = inner_lines.collect();
                if text.is_continued || inner_lines.iter().all(|it| it.starts_with([' ', '\t'])) {
                    for line in inner_lines {
                        text.push(line);
                    }
                } else {
                    let name = log.keep_preprocessed(&included.name, inner);
                    text.push(&format!("include \"{name}\""));
                }
            }
            Marker::Leave => break,
            Marker::Open(..) => {}
        }
    }
    text.code
}

#[derive(Default)]
struct Text {
    code: String,
    lines: usize,
    is_continued: bool,
}

impl Text {
    fn push(&mut self, line: &str) {
        self.code.extend([line, "\n"]);
        self.lines += 1;
        self.is_continued = is_continued(line.trim_end());
    }

    /// A list goes on past the lines that are left out of it.
    fn skip_to(&mut self, line: usize) {
        while self.lines < line {
            self.push(if self.is_continued { "\\" } else { "" });
        }
    }
}
