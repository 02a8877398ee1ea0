//! The filters that break a long line of Ninja, of GNU make or of a comment, and keep its meaning.

use minijinja::Environment;

/// Lines are broken before they get longer than this.
const WIDTH: usize = 100;

/// A word is cut only if it would make its line longer than this.
const LONGEST: usize = 160;

/// The least length of a piece that is cut off a word.
const PIECE: usize = 80;

const INDENTATION: &str = "    ";

pub fn add_filters(environment: &mut Environment<'_>) {
    environment.add_filter("ninja_lines", |text: &str| each_line(text, ninja));
    environment.add_filter("make_lines", |text: &str| each_line(text, make));
    environment.add_filter("recipe_lines", |text: &str| each_line(text, recipe));
    environment.add_filter("comment_lines", comment);
}

fn each_line(text: &str, wrap: fn(&str, &mut String)) -> String {
    let mut out = String::with_capacity(text.len() + text.len() / 8);
    for line in text.split_inclusive('\n') {
        wrap(line, &mut out);
    }
    out
}

/// Appends `line`, with `joint` in place of as few of the blanks at `places` as will do.
fn fill(line: &str, places: impl Iterator<Item = usize>, joint: &str, out: &mut String) {
    let indentation = joint.len() - joint.rfind('\n').map_or(0, |at| at + 1);
    let (mut start, mut room) = (0, WIDTH - 2);
    let mut last = None;
    for place in places.chain([line.trim_end_matches('\n').len()]) {
        if let Some(last) = last.filter(|_| place - start > room) {
            out.extend([&line[start..last], joint]);
            (start, room) = (last + 1, WIDTH - 2 - indentation);
        }
        last = Some(place).filter(|&place| place > start + INDENTATION.len());
    }
    out.push_str(&line[start..]);
}

/// Whether this is a blank that has none beside it. Both tools drop those around a line break.
fn is_single_blank(line: &[u8], at: usize) -> bool {
    let is_text = |at: usize| line.get(at).is_some_and(|it| !it.is_ascii_whitespace());
    line[at] == b' ' && at > 0 && is_text(at - 1) && is_text(at + 1)
}

fn single_blanks(line: &str) -> impl Iterator<Item = usize> {
    memchr::memchr_iter(b' ', line.as_bytes()).filter(|&at| is_single_blank(line.as_bytes(), at))
}

fn ninja(line: &str, out: &mut String) {
    if line.len() <= WIDTH {
        return out.push_str(line);
    }
    let bytes = line.as_bytes();
    let is_place = |&at: &usize| {
        let dollars = bytes[..at].iter().rev().take_while(|&&byte| byte == b'$');
        is_single_blank(bytes, at) && dollars.count() % 2 == 0
    };
    // A large graph has many such lines, so only the blanks near each break are looked at.
    let start = out.len();
    let (mut done, mut room) = (0, WIDTH - 2);
    let end = line.trim_end_matches('\n').len();
    while end - done > room {
        let within = (done + INDENTATION.len() + 1..=done + room)
            .rev()
            .find(is_place);
        let Some(at) = within.or_else(|| (done + room..end).find(is_place)) else {
            break;
        };
        out.extend([&line[done..at], " $\n", INDENTATION]);
        (done, room) = (at + 1, WIDTH - 2 - INDENTATION.len());
    }
    out.push_str(&line[done..]);
    cut_long_words(out, start, "$\n    ");
}

fn make(line: &str, out: &mut String) {
    let places = single_blanks(line).filter(|&at| !line[..at].ends_with('\\'));
    let start = out.len();
    fill(line, places, " \\\n    ", out);
    // make turns the line break into a blank, and `$ ` is a variable that is always empty.
    cut_long_words(out, start, "$\\\n    ");
}

/// Puts `joint` into each line of `out[start..]` that is still too long, after the separators in a
/// word such as `a;b;c`. make's references stay whole.
fn cut_long_words(out: &mut String, start: usize, joint: &str) {
    if out[start..].lines().all(|line| line.len() <= LONGEST) {
        return;
    }
    let text = out.split_off(start);
    let mut brackets = 0_usize;
    for line in text.split_inclusive('\n') {
        let bytes = line.as_bytes();
        let mut done = 0;
        for at in 1..bytes.len() {
            match bytes[at - 1] {
                b'(' => brackets += 1,
                b')' => brackets = brackets.saturating_sub(1),
                b';' | b',' | b':'
                    if brackets == 0
                        && !bytes[at].is_ascii_whitespace()
                        && at - done >= PIECE
                        && line.len() - done > LONGEST =>
                {
                    out.extend([&line[done..at], joint]);
                    done = at;
                }
                _ => {}
            }
        }
        out.push_str(&line[done..]);
    }
}

/// A line of sh in a recipe. sh joins lines only outside single quotes, so a long word in those is
/// cut by closing them.
fn recipe(line: &str, out: &mut String) {
    if line.len() <= WIDTH {
        return out.push_str(line);
    }
    let (blanks, inner) = recipe_places(line);
    let mut inner = inner.into_iter().peekable();
    let mut pieces = String::new();
    let mut cuts = Vec::new();
    let mut start = 0;
    for &end in blanks.iter().chain(&[line.len()]) {
        let mut done = start;
        while let Some((at, joint)) = inner.next_if(|&(at, _)| at < end) {
            if at - done >= PIECE && end - done > LONGEST {
                pieces.extend([&line[done..at], joint]);
                done = at;
            }
        }
        pieces.push_str(&line[done..end]);
        // A run of blanks outside quotes is as good as one.
        if !line[end..].starts_with("  ") {
            cuts.push(pieces.len());
        }
        start = end;
    }
    cuts.pop();
    fill(&pieces, cuts.into_iter(), " \\\n\t    ", out);
}

/// The offsets of the blanks between words, and those at which a word can be cut, with what joins
/// its pieces there.
fn recipe_places(line: &str) -> (Vec<usize>, Vec<(usize, &'static str)>) {
    let (mut blanks, mut inner) = (Vec::new(), Vec::new());
    let bytes = line.as_bytes();
    // The quotes and command substitutions that are open, and the depth of make's own references.
    let mut open: Vec<u8> = Vec::new();
    let mut references = 0;
    let mut at = 0;
    while let Some(&byte) = bytes.get(at) {
        let next = bytes.get(at + 1).copied();
        let innermost = open.last().copied();
        let follows = |marks: &[u8]| at > 0 && marks.contains(&bytes[at - 1]);
        match open[..] {
            _ if references > 0 => {}
            [b'\''] if byte == b'$' || follows(b" ,:;") => inner.push((at, "'\\\n\t'")),
            [b'"'] if follows(b" ,:;") => inner.push((at, "\\\n\t")),
            [] if follows(b",:;") => inner.push((at, "\\\n\t")),
            _ => {}
        }
        match byte {
            b'(' if references > 0 => references += 1,
            b')' if references > 0 => references -= 1,
            _ if references > 0 => {}
            b'$' if next == Some(b'(') => {
                references = 1;
                at += 1;
            }
            b'$' => {
                at += 1;
                if innermost != Some(b'\'')
                    && next == Some(b'$')
                    && bytes.get(at + 1) == Some(&b'(')
                {
                    open.push(b'(');
                    at += 1;
                }
            }
            b'\'' | b'"' | b'`' if innermost == Some(byte) => drop(open.pop()),
            _ if innermost == Some(b'\'') => {}
            b'\\' if next != Some(b'$') => at += 1,
            b'"' | b'`' => open.push(byte),
            _ if innermost == Some(b'"') => {}
            b'\'' => open.push(byte),
            b'(' if innermost.is_some() => open.push(byte),
            b')' if innermost == Some(b'(') => drop(open.pop()),
            b' ' if open.iter().all(|&it| it == b'(') => blanks.push(at),
            _ => {}
        }
        at += 1;
    }
    (blanks, inner)
}

/// The lines of a comment, each with its `#`. To GNU make, a final backslash would join the next.
fn comment(lines: Vec<String>) -> String {
    let mut out = String::new();
    for line in lines {
        let line = line.replace(|it: char| it.is_control() && it != '\t', " ");
        let line = format!("#{line}{}\n", if line.ends_with('\\') { " " } else { "" });
        if line.len() <= LONGEST {
            out.push_str(&line);
        } else {
            let places = single_blanks(&line).filter(|&at| !line[..at].ends_with('\\'));
            fill(&line, places, "\n# ", &mut out);
        }
    }
    out
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(count: usize) -> String {
        vec!["word"; count].join(" ")
    }

    #[test]
    fn a_long_line_is_broken_only_where_a_blank_is_a_separator() {
        let line = format!("build {0} a$ b {0}\n", words(18));
        let wrapped = each_line(&line, ninja);

        assert!(wrapped.lines().all(|line| line.len() <= WIDTH), "{wrapped}");
        assert_eq!(wrapped.replace("$\n    ", ""), line);
    }

    #[test]
    fn a_recipe_is_never_broken_inside_a_substitution_or_a_function() {
        let line = format!("\techo \"$$(a \"{0}\")\" $(subst a,b,{0}) end", words(30));

        let wrapped = each_line(&line, recipe);

        assert_eq!(wrapped.matches(&words(30)).count(), 2, "{wrapped}");
        assert!(wrapped.ends_with(" \\\n\t    end"), "{wrapped}");
    }

    #[test]
    fn a_long_word_is_cut_by_closing_its_quotes() {
        let line = format!("\techo '{}'", words(100));

        let wrapped = each_line(&line, recipe);

        assert!(wrapped.lines().all(|line| line.len() <= 200), "{wrapped}");
        assert_eq!(
            wrapped.replace("'\\\n\t'", "").replace("\\\n\t    ", ""),
            line
        );
    }
}
