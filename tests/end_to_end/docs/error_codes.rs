//! The index of errors has a row for each code in the source, and for no other.

use std::collections::BTreeSet;

use regex::Regex;

use super::{files_under, read};

const INDEX: &str = "docs/reference/errors.md";

fn codes(pattern: &str, text: &str) -> BTreeSet<String> {
    let pattern = Regex::new(pattern).unwrap();
    pattern
        .captures_iter(text)
        .map(|found| format!("U{}", &found[1]))
        .collect()
}

#[test]
fn the_index_lists_exactly_the_codes_that_nmake_has() {
    let source: String = files_under("src").iter().map(|file| read(file)).collect();
    let mut defined = codes(r"\bCode\((\d{4})\)", &source);
    // The error for lack of memory is a fixed line, since there is no room to build a diagnostic.
    defined.extend(codes(r#"b"NMAKE : fatal error U(\d{4})"#, &source));
    let listed = codes(r"(?m)^\| U(\d{4}) \|", &read(INDEX));

    let missing: Vec<_> = defined.difference(&listed).collect();
    assert!(missing.is_empty(), "{INDEX} lacks {missing:?}");
    let stale: Vec<_> = listed.difference(&defined).collect();
    assert!(
        stale.is_empty(),
        "{INDEX} lists {stale:?}, which the source does not have"
    );
}
