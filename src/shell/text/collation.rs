//! The order in which Windows puts text, for `sort` and for `if a lss b`.

/// What comes before digits and letters.
const PUNCTUATION: &str = " \t!\"#$%&()*,./:;?@[\\]^_`{|}~+<=>";

/// What to compare in place of `text`: punctuation comes first, then digits, then letters. Hyphens
/// and apostrophes only settle ties, and so does case if it counts, with `a` before `A`.
pub fn key(text: &str, case_counts: bool) -> [Vec<usize>; 3] {
    let mut major = Vec::new();
    let mut minor = Vec::new();
    for character in text.chars().flat_map(char::to_lowercase) {
        let code = character as usize;
        if matches!(character, '-' | '\'') {
            minor.push(code);
        } else {
            major.push(
                PUNCTUATION
                    .find(character)
                    .unwrap_or(PUNCTUATION.len() + code),
            );
            minor.push(0);
        }
    }
    let mut cases = Vec::new();
    if case_counts {
        cases.extend(
            text.chars()
                .map(|letter| usize::from(letter.is_uppercase())),
        );
    }
    [major, minor, cases]
}
