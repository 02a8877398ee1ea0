//! A command for sh: runs of its words are the printed ones, with the printer's own between them.

use std::ops::Range;

use super::doubts::{
    depends_on_its_words, excuse_twins, forbid_comparisons, lose_derived, lose_directories,
};
use super::pairing::{Pair, Pairing};
use super::text::{echoed, echoed_words, find_echoed, unquoted_echo};
use super::{Aligned, Context, Patch, Stretch, after_modifiers, apply, place_for_switch};
use crate::access::compilers::ADDED_SWITCHES;
use crate::emit::layout::draft::Drafter;
use crate::emit::layout::expansion::Expansion;
use crate::emit::layout::files::Files;
use crate::emit::layout::words::{self, PrintedWord, Spelling};

/// Aligns a command with the sh that was printed for it.
pub fn sh_command(line: &Expansion, files: &Files, text: &str) -> Aligned {
    let start = after_modifiers(&line.text);
    let written = words::written_words(&line.text, start);
    let unquoted = unquoted_echo(line, start, text);
    let text = unquoted.as_deref().unwrap_or(text);
    let mut printed = words::printed_words(text);
    let mut drafter = Drafter::new(line, files);
    let mut patches = Vec::new();
    let mut is_free = vec![true; written.len()];

    let echoes = match unquoted {
        Some(_) => Vec::new(),
        None => echoed_words(line, &written),
    };
    for echo in echoes {
        let range = written[echo.start].range.end + 1
            ..(written.get(echo.end)).map_or(line.text.len(), |word| word.range.start);
        if range.start <= range.end
            && line.text.is_char_boundary(range.start)
            && let spelling = echoed(&line.text, range.clone())
            && let Some(at) = find_echoed(&printed, spelling.get(range.clone()))
        {
            let drafts = drafter.drafts(range, &spelling);
            let word = printed.remove(at);
            patches.push((word.range, vec![Stretch::Drafted(Context::Text, drafts)]));
        }
        // Text that was not found is lost: as words of sh, another value would print differently.
        is_free[echo].fill(false);
    }
    forbid_comparisons(line, &written, &mut is_free);

    let switch_ranges = take_added_switches(&line.text, text, &mut printed);
    let pairing = Pairing {
        line,
        written: &written,
        text,
        printed: &printed,
    };
    let pairs = pairing.pairs(&|index| is_free[index]);
    let follows = |a: &Pair, b: &Pair| {
        let gap = printed[a.printed.end - 1].range.end..printed[b.printed.start].range.start;
        let is_switch = |word: &str| word.is_empty() || ADDED_SWITCHES.contains(&word);
        a.written.end == b.written.start && text[gap].split(' ').all(is_switch)
    };
    let mut has_variable_program = false;
    for run in pairs.chunk_by(follows) {
        let first = run[0].written.start;
        has_variable_program |=
            pairing.starts_command(first) && line.has_spans_in(&written[first].range);
        patches.push(patch_run(
            &pairing,
            run,
            start,
            &switch_ranges,
            &mut drafter,
        ));
    }
    excuse_twins(line, &written, &pairs, &mut drafter);

    let mut losses = drafter.finish();
    lose_derived(&pairing, &pairs, &mut losses);
    if printed.iter().any(|word| &text[word.range.clone()] == "rm") {
        lose_directories(line, &written, &mut losses);
    }
    if depends_on_its_words(line, &written, start) {
        losses.add_all(&line.spans);
    }
    Aligned {
        stretches: apply(text, patches),
        losses,
        has_variable_program,
    }
}

/// Takes the switches that nmake has added out of the printed words, and gives their bytes.
fn take_added_switches(
    line: &str,
    text: &str,
    printed: &mut Vec<PrintedWord>,
) -> Vec<Range<usize>> {
    let added = printed.extract_if(.., |word| {
        let word = &text[word.range.clone()];
        ADDED_SWITCHES.contains(&word) && !line.contains(word)
    });
    added.map(|word| word.range).collect()
}

/// The patch for pairs that are neighbours in both lines.
fn patch_run(
    pairing: &Pairing<'_>,
    run: &[Pair],
    line_start: usize,
    switches: &[Range<usize>],
    drafter: &mut Drafter<'_>,
) -> Patch {
    let Pairing {
        line,
        written,
        text,
        printed,
    } = pairing;
    let (first, last) = (&run[0], &run[run.len() - 1]);
    let place = printed[first.printed.start].range.start..printed[last.printed.end - 1].range.end;
    // The blanks around a command's words may hold macros that are empty now.
    let mut start = written[first.written.start].range.start;
    if first.written.start == 0 {
        let modifiers = line.text[..line_start].trim_end();
        start = modifiers.len();
    }
    let end = match written.get(last.written.end) {
        None => line.text.len(),
        Some(next) if next.letters.is_none() => next.range.start,
        Some(_) => written[last.written.end - 1].range.end,
    };
    let mut spelling = Spelling::starting_at(start);
    let mut context = Context::Words;
    let mut added = String::new();
    let mut split = end;
    for pair in run {
        let word = written[pair.written.start].range.start..pair.spelling.end();
        spelling.keep(&line.text[spelling.end()..word.start].replace('\n', " "));
        spelling.append(&pair.spelling);
        let spelled = spelling.get(word.clone());
        if spelled.contains("  ") || spelled.contains('\t') {
            context = Context::Exact;
        }
        let mut after = printed[pair.printed.end - 1].range.end;
        let is_first = added.is_empty();
        for switch in switches.iter().filter(|it| place.contains(&it.start)) {
            if switch.start == after + 1 {
                added.push_str(&text[after..switch.end]);
                after = switch.end;
            }
        }
        if is_first && !added.is_empty() {
            split = place_for_switch(line, word.end).min(end);
        }
    }
    spelling.keep(&line.text[spelling.end()..end].replace('\n', " "));

    let mut stretches = vec![Stretch::Drafted(
        context,
        drafter.drafts(start..split, &spelling),
    )];
    if !added.is_empty() {
        stretches.push(Stretch::Printed(added));
    }
    if split < end {
        let drafts = drafter.drafts(split + 1..end, &spelling);
        stretches.extend([
            Stretch::Printed(" ".to_owned()),
            Stretch::Drafted(context, drafts),
        ]);
    }
    (place, stretches)
}
