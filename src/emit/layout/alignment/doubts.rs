//! Where equal words do not prove that the printed line would follow another value of a macro, and
//! where it would although a word has no partner.

use super::pairing::{Pair, Pairing};
use crate::emit::layout::draft::{Drafter, Losses};
use crate::emit::layout::expansion::{Expansion, spans_near};
use crate::emit::layout::words::{self, WrittenWord};

/// Keeps the operands of `if A == B` out of all pairs, since an equal word elsewhere is not they.
pub fn forbid_comparisons(line: &Expansion, written: &[WrittenWord], is_free: &mut [bool]) {
    let source = |index: usize| line.text[written[index].range.clone()].to_ascii_lowercase();
    let mut is_condition = false;
    for index in 0..written.len() {
        let word = source(index);
        is_condition |= word.trim_start_matches('@') == "if";
        let is_named = ["equ", "neq", "lss", "leq", "gtr", "geq"].contains(&word.as_str());
        if is_condition && (is_named || word.contains("==")) {
            let start = index - usize::from(is_named || word.starts_with("=="));
            let end = index + usize::from(is_named || word.ends_with("=="));
            is_free[start..=end.min(written.len() - 1)].fill(false);
        }
    }
}

/// Spares the macros of a name that `if exist` tests and its command repeats, since `mkdir -p`
/// and `rm -f` name it only once.
pub fn excuse_twins(
    line: &Expansion,
    written: &[WrittenWord],
    pairs: &[Pair],
    drafter: &mut Drafter<'_>,
) {
    let mut is_paired = vec![false; written.len()];
    for pair in pairs {
        is_paired[pair.written.clone()].fill(true);
    }
    let key = |index: usize| written[index].value().map(|value| words::key(&value));
    for index in 1..written.len() {
        let is_tested = line.text[written[index - 1].range.clone()].eq_ignore_ascii_case("exist");
        let Some(tested) = key(index).filter(|_| is_tested) else {
            continue;
        };
        let twins: Vec<_> = (index..written.len())
            .filter(|&other| key(other).as_ref() == Some(&tested))
            .collect();
        if twins.iter().any(|&twin| is_paired[twin]) {
            for twin in twins.into_iter().filter(|&twin| !is_paired[twin]) {
                drafter.excuse(written[twin].range.clone());
            }
        }
    }
}

/// Loses the macros of each word from which the printer has made another, as `dir/a` from `a`.
pub fn lose_derived(pairing: &Pairing<'_>, pairs: &[Pair], losses: &mut Losses) {
    let mut is_paired = vec![false; pairing.printed.len()];
    for pair in pairs {
        is_paired[pair.printed.clone()].fill(true);
    }
    let mut own = String::new();
    for (word, _) in pairing.printed.iter().zip(is_paired).filter(|it| !it.1) {
        let text = &pairing.text[word.range.clone()];
        if text.contains(['/', '.']) && text != "/dev/null" {
            own.extend([&text.to_ascii_lowercase(), " "]);
        }
    }
    if own.is_empty() {
        return;
    }
    for word in pairing.written {
        let key = words::key(&word.value().unwrap_or_default());
        let is_apart = |(at, _): (usize, &str)| {
            !own[..at].ends_with(char::is_alphanumeric)
                && !own[at + key.len()..].starts_with(char::is_alphanumeric)
        };
        if key.len() > 1 && own.match_indices(&key).any(is_apart) {
            losses.add_all(spans_near(&pairing.line.spans, &word.range));
        }
    }
}

/// Loses each macro that is a part of a name. `rm $(OUT)/*` has none of the guards of our `del`,
/// which `OUT=` would need.
pub fn lose_directories(line: &Expansion, written: &[WrittenWord], losses: &mut Losses) {
    for word in written {
        let mut pending: Vec<_> = spans_near(&line.spans, &word.range).iter().collect();
        while let Some(span) = pending.pop() {
            if word.range.contains(&span.range.end) && span.range.start >= word.range.start {
                losses.add_all(std::slice::from_ref(span));
            } else {
                pending.extend(spans_near(&span.inner, &word.range));
            }
        }
    }
}

/// Whether other words would need other sh, here or in later commands.
pub fn depends_on_its_words(line: &Expansion, written: &[WrittenWord], start: usize) -> bool {
    let program = written.first().and_then(WrittenWord::value);
    let program = program.unwrap_or_default().to_ascii_lowercase();
    let has_one_command = written.iter().all(|word| word.letters.is_some());
    let lasts = has_one_command && matches!(program.as_str(), "set" | "cd" | "chdir");
    lasts || line.text[..start].contains('!')
}
