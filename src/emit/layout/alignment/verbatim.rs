//! A command for cmd.exe, which is printed as it was written but for the switches that nmake adds.

use super::{Aligned, Context, Stretch, after_modifiers, place_for_switch};
use crate::access::compilers::ADDED_SWITCHES;
use crate::emit::layout::draft::Drafter;
use crate::emit::layout::expansion::Expansion;
use crate::emit::layout::files::Files;
use crate::emit::layout::words::Spelling;

/// Aligns a command with text for cmd.exe, which holds it as it was written.
pub fn cmd_command(line: &Expansion, files: &Files, text: &str) -> Aligned {
    let whole = after_modifiers(&line.text)..line.text.trim_end().len();
    let wanted = line.text.get(whole.clone()).unwrap_or_default();
    let mut bare = text.to_owned();
    let mut switches = String::new();
    let mut switches_at = 0;
    for switch in ADDED_SWITCHES.map(|switch| format!(" {switch}")) {
        if let Some(at) = bare.find(&switch).filter(|_| !wanted.contains(&switch)) {
            bare.replace_range(at..at + switch.len(), "");
            switches.push_str(&switch);
            switches_at = at;
        }
    }
    let mut drafter = Drafter::new(line, files);
    let mut stretches = vec![Stretch::Printed(text.to_owned())];
    let found = bare.find(wanted).filter(|_| !wanted.is_empty());
    if let Some(at) = found
        && (switches.is_empty() || (at..=at + wanted.len()).contains(&switches_at))
    {
        let spelling = Spelling::same_length(whole.start, &line.text[whole.start..]);
        stretches = vec![Stretch::Printed(bare[..at].to_owned())];
        let mut start = whole.start;
        if !switches.is_empty() {
            let split = place_for_switch(line, whole.start + switches_at - at).min(whole.end);
            let drafts = drafter.drafts(start..split, &spelling);
            stretches.push(Stretch::Drafted(Context::Exact, drafts));
            stretches.push(Stretch::Printed(format!("{switches} ")));
            start = (split + 1).min(line.text.len());
        }
        let drafts = drafter.drafts(start..line.text.len(), &spelling);
        stretches.push(Stretch::Drafted(Context::Exact, drafts));
        let rest = &bare[at + wanted.len()..];
        let rest = rest.strip_prefix(&line.text[whole.end..]).unwrap_or(rest);
        stretches.push(Stretch::Printed(rest.to_owned()));
    }
    Aligned {
        stretches,
        losses: drafter.finish(),
        has_variable_program: false,
    }
}
