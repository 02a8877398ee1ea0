//! Finds the macros of a written line in the text that was printed for it.
//!
//! ```text
//! CFLAGS = /Iinc\sub
//! a.obj: a.c
//!     $(CC) $(CFLAGS) /c $**      printed: cl /Iinc/sub /c a.c      $(CC) $(CFLAGS) /c $^
//! ```
//!
//! The printer knows nothing of macros. So the line is expanded again here, and its words are
//! paired with the printed ones. Whatever finds no partner stays as it was printed, and the macros
//! in it are lost.

use std::ops::Range;

use super::draft::{Draft, Drafter, Losses};
use super::expansion::{Expansion, spans_near};
use super::files::Files;
use super::pairing::{Pair, Pairing};
use super::words::{self, PrintedWord, Spelling, WrittenWord};
use crate::access::compilers::ADDED_SWITCHES;

/// How a stretch of drafts is read when the command runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Context {
    /// As words of sh, between which the number of blanks is of no account.
    Words,
    /// The same, but some blanks are in quotes. Also any text for cmd.exe.
    Exact,
    /// As text, which must be put in sh's quotes.
    Text,
    /// As a line of a response file, whose tool takes either slash and any blanks.
    Response,
    /// As a list of the build tool's.
    Names,
}

#[derive(Debug)]
pub enum Stretch {
    Printed(String),
    Drafted(Context, Vec<Draft>),
}

/// A printed line in stretches.
#[derive(Debug, Default)]
pub struct Aligned {
    pub stretches: Vec<Stretch>,
    pub losses: Losses,
    /// Whether a macro names a program.
    pub has_variable_program: bool,
}

/// The drafts that take the place of some bytes of a printed line.
type Patch = (Range<usize>, Vec<Stretch>);

/// Aligns a command with the sh that was printed for it.
pub fn sh_command(line: &Expansion, files: &Files, text: &str) -> Aligned {
    let start = after_modifiers(&line.text);
    let written = words::written_words(&line.text, start);
    let mut printed = words::printed_words(text);
    let mut drafter = Drafter::new(line, files);
    let mut patches = Vec::new();
    let mut is_free = vec![true; written.len()];

    for echo in echoed_words(line, &written) {
        let range = written[echo.start].range.start + "echo ".len()
            ..(written.get(echo.end)).map_or(line.text.len(), |word| word.range.start);
        if range.start <= range.end
            && line.text.is_char_boundary(range.start)
            && let spelling = echoed(&line.text, range.clone())
            && let Some(at) = find_echoed(&printed, spelling.get(range.clone()))
        {
            let drafts = drafter.drafts(range, &spelling);
            let word = printed.remove(at);
            patches.push((word.range, vec![Stretch::Drafted(Context::Text, drafts)]));
            is_free[echo].fill(false);
        }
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

/// Aligns the content of an inline file with the sh that writes it, a word for each line.
pub fn sh_file(content: &Expansion, files: &Files, text: &str, context: Context) -> Aligned {
    let printed = words::printed_words(text);
    let mut drafter = Drafter::new(content, files);
    let mut patches = Vec::new();
    let mut start = 0;
    // The lines follow `printf` and its format.
    let mut next = find_word(&printed, 0, "printf").map_or(0, |at| at + 2);
    for line in content.text.split_terminator('\n') {
        let range = start..start + line.len();
        start = range.end + 1;
        let Some(at) = find_word(&printed, next, line) else {
            continue;
        };
        next = at + 1;
        if content.has_spans_in(&range) {
            let drafts = drafter.drafts(range.clone(), &Spelling::same_length(range.start, line));
            let stretch = Stretch::Drafted(context, drafts);
            patches.push((printed[at].range.clone(), vec![stretch]));
        }
    }
    Aligned {
        stretches: apply(text, patches),
        losses: drafter.finish(),
        has_variable_program: false,
    }
}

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
        let mut pieces = vec![whole.start..line.text.len()];
        if !switches.is_empty() {
            let split = place_for_switch(line, whole.start + switches_at - at).min(whole.end);
            pieces = vec![
                whole.start..split,
                (split + 1).min(line.text.len())..line.text.len(),
            ];
        }
        stretches = vec![Stretch::Printed(bare[..at].to_owned())];
        for (index, piece) in pieces.into_iter().enumerate() {
            if index > 0 {
                stretches.push(Stretch::Printed(format!("{switches} ")));
            }
            let drafts = drafter.drafts(piece, &spelling);
            stretches.push(Stretch::Drafted(Context::Exact, drafts));
        }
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

/// The offset at which a line's command starts.
fn after_modifiers(line: &str) -> usize {
    let mut follows_dash = false;
    let rest = line.trim_start_matches(|character: char| {
        follows_dash = character == '-' || (follows_dash && character.is_ascii_digit());
        follows_dash || matches!(character, '@' | '!' | ' ' | '\t')
    });
    line.len() - rest.len()
}

/// The words of each `echo` command, up to its first operator.
fn echoed_words(line: &Expansion, written: &[WrittenWord]) -> Vec<Range<usize>> {
    let mut echoes = Vec::new();
    for (index, word) in written.iter().enumerate() {
        let text = line.text[word.range.clone()].trim_start_matches('@');
        if text.eq_ignore_ascii_case("echo") && text.len() == word.range.len() {
            let words = written[index..].iter();
            let is_text = |word: &&WrittenWord| {
                word.letters.is_some() || line.text[word.range.clone()].starts_with(['(', ')'])
            };
            echoes.push(index..index + words.take_while(is_text).count());
        }
    }
    echoes
}

/// What `echo` prints for these bytes.
fn echoed(line: &str, range: Range<usize>) -> Spelling {
    let mut spelling = Spelling::starting_at(range.start);
    let (mut is_quoted, mut escape) = (false, None);
    for (at, character) in line[range.clone()].char_indices() {
        let at = range.start + at;
        let is_escape = (character == '^' && !is_quoted)
            || (character == '%' && line[at + 1..].starts_with('%'));
        if is_escape && escape.is_none() {
            escape = Some(character);
            spelling.replace_to(at + 1, "");
            continue;
        }
        is_quoted ^= character == '"' && escape.is_none();
        escape = None;
        spelling.keep(&line[at..at + character.len_utf8()]);
    }
    spelling
}

/// The first word from the index `from` on that has this value.
fn find_word(printed: &[PrintedWord], from: usize, value: &str) -> Option<usize> {
    (from..printed.len()).find(|&at| printed[at].value().is_some_and(|it| it == value))
}

/// The word that gives this text to `echo` or `printf`.
fn find_echoed(printed: &[PrintedWord], text: &str) -> Option<usize> {
    let prints = |word: String| word == "echo" || word.starts_with("%s");
    let is_argument = |&at: &usize| printed[at - 1].value().is_some_and(prints);
    let mut arguments = (1..printed.len()).filter(is_argument);
    arguments.find(|&at| printed[at].value().is_some_and(|it| it == text))
}

/// Keeps the operands of `if A == B` out of all pairs, since an equal word elsewhere is not they.
fn forbid_comparisons(line: &Expansion, written: &[WrittenWord], is_free: &mut [bool]) {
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

/// The first written offset from `after` on that is outside all macros and words. `CC = cl /MT`
/// stays whole if `/FS` goes after it.
fn place_for_switch(line: &Expansion, after: usize) -> usize {
    let mut place = after;
    loop {
        let spans = spans_near(&line.spans, &(place..place)).iter();
        let end = spans.map(|span| span.range.end).max().unwrap_or(place);
        let rest = &line.text[end..];
        let end = end + rest.find([' ', '\t']).unwrap_or(rest.len());
        let passed = line.text[after..end].to_ascii_lowercase();
        let is_past_options = passed.split([' ', '\t']).any(|word| {
            matches!(word, "/link" | "-link" | "--") || word.contains(['&', '|', '<', '>'])
        });
        if is_past_options || passed.matches('"').count() % 2 == 1 {
            return after;
        }
        if end == place {
            return end;
        }
        place = end;
    }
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

fn excuse_twins(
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
fn lose_derived(pairing: &Pairing<'_>, pairs: &[Pair], losses: &mut Losses) {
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
fn lose_directories(line: &Expansion, written: &[WrittenWord], losses: &mut Losses) {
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
fn depends_on_its_words(line: &Expansion, written: &[WrittenWord], start: usize) -> bool {
    let program = written.first().and_then(WrittenWord::value);
    let program = program.unwrap_or_default().to_ascii_lowercase();
    let has_one_command = written.iter().all(|word| word.letters.is_some());
    let lasts = has_one_command && matches!(program.as_str(), "set" | "cd" | "chdir");
    lasts || line.text[..start].contains('!')
}

fn apply(text: &str, mut patches: Vec<Patch>) -> Vec<Stretch> {
    patches.sort_by_key(|(range, _)| range.start);
    let mut stretches = Vec::new();
    let mut done = 0;
    for (range, patch) in patches {
        stretches.push(Stretch::Printed(text[done..range.start].to_owned()));
        stretches.extend(patch);
        done = range.end;
    }
    stretches.push(Stretch::Printed(text[done..].to_owned()));
    stretches
}
