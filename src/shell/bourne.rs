//! What we know of the Bourne shell: how to quote a word, which commands a script calls, and how
//! to give it two commands that actions use. `silent COMMAND` is not traced, and `ignore COMMAND`
//! may fail.

use pest::Parser;
use pest::iterators::Pairs;

use crate::diagnostic::limit::Limit;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/bourne.pest"]
struct Grammar;

const UNTRACED: &str = include_str!("../../templates/actions/untraced.sh");
const TRACED: &str = include_str!("../../templates/actions/traced.sh");
const TRACED_SILENT: &str = include_str!("../../templates/actions/traced-silent.sh");
const KORN: &str = include_str!("../../templates/actions/korn.sh");
const KORN_SILENT: &str = include_str!("../../templates/actions/korn-silent.sh");

/// What stands for the command, in the text that takes the place of `silent COMMAND`.
const COMMAND: &str = r#""$@""#;

/// Text that nests deeper is left as it is, and its `silent` commands show.
const DEPTH: Limit = Limit::new("the nesting of a script", 100);

/// The action as a script for `shell` that needs nothing else. `traced` says whether it runs under `-x`.
pub fn script(action: &str, shell: &str, traced: bool) -> String {
    if !action.contains("silent") && !action.contains("ignore") {
        return action.to_owned();
    }
    let (functions, silent) = if !traced && !action.contains("set -x") {
        (UNTRACED, COMMAND)
    } else if shell
        .rsplit('/')
        .next()
        .is_some_and(|name| name.starts_with("ksh"))
    {
        (KORN, KORN_SILENT)
    } else {
        (TRACED, TRACED_SILENT)
    };
    let silent = on_one_line(silent);
    let (before, after) = silent
        .split_once(COMMAND)
        .expect("the text runs the command");
    format!(
        "{} {}",
        on_one_line(functions),
        hush_with(action, before, after)
    )
}

/// The code of a file, without comments. The shell's messages must count the action's own lines.
fn on_one_line(file: &str) -> String {
    let lines = file.lines().map(str::trim);
    let code: Vec<_> = lines
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
        .collect();
    code.join(" ")
}

/// A simple command of a script.
pub struct Call {
    /// The program and its arguments, without quotes.
    pub words: Vec<String>,
    /// The bytes of the script that name the program.
    pub program: std::ops::Range<usize>,
}

/// The simple commands of an action, in order, each up to its first redirection. The words that
/// only prepare a command are left out: `silent`, `ignore` and assignments.
pub fn calls(action: &str) -> Vec<Call> {
    let Some(pairs) = parse(action) else {
        return Vec::new();
    };
    let simple_commands = pairs
        .flatten()
        .filter(|pair| pair.as_rule() == Rule::simple);
    simple_commands.filter_map(call_of).collect()
}

fn call_of(simple: pest::iterators::Pair<'_, Rule>) -> Option<Call> {
    let is_redirection = |word: &str| word.trim_start_matches(['1', '2']).starts_with(['<', '>']);
    let written = simple.into_inner().map(|word| word.as_span());
    let written: Vec<_> = written
        .skip_while(|word| is_preparation(word.as_str()))
        .take_while(|word| !is_redirection(word.as_str()))
        .collect();
    let program = written.first()?;
    let line: Vec<_> = written.iter().map(pest::Span::as_str).collect();
    let words = shlex::split(&line.join(" ").replace("\\\n", ""))?;
    Some(Call {
        words,
        program: program.start()..program.end(),
    })
}

fn is_preparation(word: &str) -> bool {
    let is_variable = |name: &str| {
        name.bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    };
    matches!(word, "silent" | "ignore")
        || word
            .split_once('=')
            .is_some_and(|(name, _)| is_variable(name))
}

/// The text as one word of a command, in quotes if it needs them.
pub fn quote(text: &str) -> String {
    // In some locales, a shell takes a byte of a UTF-8 letter for a blank.
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"_-+=,.:/@%".contains(&byte);
    if !text.is_empty() && text.bytes().all(is_plain) {
        return text.to_owned();
    }
    let mut word = String::with_capacity(text.len() + 2);
    push_quoted(text, &mut word);
    word
}

/// Appends the text as one word in quotes.
pub fn push_quoted(text: &str, out: &mut String) {
    out.extend(["'", &text.replace('\'', r"'\''"), "'"]);
}

/// The action with `before` in place of each command's `silent`, and `after` at that command's end.
fn hush_with(action: &str, before: &str, after: &str) -> String {
    if !action.contains("silent") {
        return action.to_owned();
    }
    let Some(pairs) = parse(action) else {
        return action.to_owned();
    };
    let mut edits = Vec::new();
    for pair in pairs.flatten() {
        let start = pair.as_span().start();
        let end = pair.as_span().end();
        match pair.as_rule() {
            Rule::prefix => edits.push((start, end, before.to_owned())),
            Rule::silent => edits.push((end, end, after.to_owned())),
            // With a backslash, the shell reads other text than this.
            Rule::backquoted if !pair.as_str().contains('\\') => {
                edits.push((start, end, hush_with(pair.as_str(), before, after)));
            }
            _ => {}
        }
    }
    edits.sort_by_key(|&(start, ..)| start);
    let mut text = String::new();
    let mut done = 0;
    for (start, end, replacement) in edits {
        text.extend([&action[done..start], &replacement]);
        done = end;
    }
    text + &action[done..]
}

fn parse(action: &str) -> Option<Pairs<'_, Rule>> {
    DEPTH.check_brackets(action, &[*b"()", *b"{}"]).ok()?;
    Grammar::parse(Rule::script, action).ok()
}

#[cfg(test)]
mod tests {
    use super::hush_with;

    #[test]
    fn a_call_names_its_program_after_the_words_that_prepare_it() {
        let script = "cd x && silent ignore A=1 'c c' -c \\\n a.c 2>log # cc";
        let calls = super::calls(script);

        assert_eq!(calls.len(), 2);
        assert_eq!(calls[1].words, ["c c", "-c", "a.c"]);
        assert_eq!(&script[calls[1].program.clone()], "'c c'");
    }

    #[test]
    fn the_functions_add_no_line_to_an_action() {
        for shell in ["sh", "/bin/ksh"] {
            for action in ["silent a\nignore b", "set -x\nsilent a"] {
                let script = super::script(action, shell, false);

                assert_eq!(script.lines().count(), 2, "{script}");
            }
        }
    }

    #[test]
    fn a_word_is_quoted_unless_it_is_plain_ascii() {
        for (text, word) in [
            ("a/b.c", "a/b.c"),
            ("", "''"),
            ("à", "'à'"),
            ("it's", r"'it'\''s'"),
        ] {
            assert_eq!(super::quote(text), word);
        }
    }

    #[test]
    fn only_commands_are_rewritten() {
        for (action, expected) in [
            (
                "silent a 'b;c' >&2 && silent d | e # silent f",
                "[a 'b;c' >&2] && [d] | e # silent f",
            ),
            (
                "if silent a\nthen silent b \\\n c; fi",
                "if [a]\nthen [b \\\n c]; fi",
            ),
            (
                "silent a `silent b` \"$(silent c)\"",
                "[a `[b]` \"$([c])\"]",
            ),
            (
                "case x in a) silent b;; silent ) ;; esac",
                "case x in a) [b];; silent ) ;; esac",
            ),
            (
                "silent a <<'E'\nsilent it's\nE\nsilent b",
                "[a <<'E']\nsilent it's\nE\n[b]",
            ),
            (
                "echo silent a '\nsilent b' $((1<<2))\nsilent c",
                "echo silent a '\nsilent b' $((1<<2))\n[c]",
            ),
        ] {
            assert_eq!(hush_with(action, "[", "]"), expected);
        }
    }
}
