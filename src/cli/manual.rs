//! `--completions` and `--man`, both made from the description that `--help` shows.

use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::long_options::LongOptions;

/// The completion script for `shell`.
pub fn completions(shell: clap_complete::Shell) -> String {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut LongOptions::command(), "nmake", &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// The manual page, in roff.
pub fn page() -> std::io::Result<String> {
    let mut command = LongOptions::command();
    // Clap knows only the long options, so its own synopsis would mislead.
    let usage = command.render_usage().to_string();
    let mut synopsis = Roff::new();
    synopsis
        .control("SH", ["SYNOPSIS"])
        .text([roman(usage.trim_start_matches("Usage: "))]);

    let mut tables = Roff::new();
    let help = command
        .get_after_help()
        .map(ToString::to_string)
        .unwrap_or_default();
    for (heading, rows) in help
        .split("\n\n")
        .filter_map(|section| section.split_once(":\n"))
    {
        let (title, remark) = heading.split_once(", ").unwrap_or((heading, ""));
        tables
            .control("SH", [title.to_uppercase().as_str()])
            .control("nf", []);
        if !remark.is_empty() {
            tables.text([roman(format!("Written {remark}:"))]);
        }
        for row in rows.lines() {
            tables.text([roman(row)]);
        }
        tables.control("fi", []);
    }

    let (man, mut page) = (Man::new(command), Vec::new());
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    synopsis.to_writer(&mut page)?;
    man.render_options_section(&mut page)?;
    tables.to_writer(&mut page)?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}
