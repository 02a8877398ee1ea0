//! Gives a Bourne shell the `silent` and `ignore` commands that AT&T nmake's actions use.

use pest::Parser;

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/bourne.pest"]
struct Grammar;

/// For a shell that does not trace. Like [`TRACED`], it has no newline, so that the shell's
/// messages count the action's own lines.
const UNTRACED: &str = r#"silent() { "$@"; }; ignore() { "$@" || :; }; "#;

/// The shell's options are kept on a stack, since these commands nest and `set +x` must last.
const TRACED: &str = concat!(
    r#"nmake_hush() { nmake_options="$-/${nmake_options-}"; set +x; }; "#,
    r#"nmake_resume() { case ${nmake_options%%/*} in *x*) set -x;; esac; "#,
    r#"nmake_options=${nmake_options#*/}; return "$1"; }; "#,
    r#"silent() { "$@"; }; "#,
    r#"ignore() { { nmake_hush; } 2>/dev/null; "$@" || :; { nmake_resume 0; } 2>/dev/null; }; "#,
);

/// A shell traces a function's call before the function can stop it, so `silent` is rewritten.
const BEFORE: &str = "{ { nmake_hush; } 2>/dev/null; ";
const AFTER: &str = "; { nmake_resume $?; } 2>/dev/null; }";

/// ksh traces a redirection, and so cannot be hushed by one; but it does not trace `set +x`.
const KORN_BEFORE: &str = concat!(
    "{ case $- in *x*) set +x; nmake_options=x/${nmake_options-};; ",
    "*) nmake_options=/${nmake_options-};; esac; ",
);
const KORN_AFTER: &str = "; nmake_resume $?; }";
const KORN_RESUME: &str = concat!(
    r#"nmake_resume() { set -- "$1" "${nmake_options%%/*}"; nmake_options=${nmake_options#*/}; "#,
    r#"case $2$1 in x0) set -x;; x*) ! set -x;; *) return "$1";; esac; }; "#,
    r#"silent() { "$@"; }; "#,
);

/// Text that nests deeper is left as it is, and its `silent` commands show.
const DEEPEST: usize = 100;

/// The action as a script for `shell` that needs nothing else. `traced` says whether it runs under `-x`.
pub fn script(action: &str, shell: &str, traced: bool) -> String {
    if !action.contains("silent") && !action.contains("ignore") {
        action.to_owned()
    } else if !traced && !action.contains("set -x") {
        [UNTRACED, &hush_with(action, "", "")].concat()
    } else if shell.rsplit('/').next().is_some_and(|name| name.starts_with("ksh")) {
        let ignore = format!(r#"ignore() {KORN_BEFORE}"$@" || :{KORN_AFTER}; "#);
        [KORN_RESUME, &ignore, &hush_with(action, KORN_BEFORE, KORN_AFTER)].concat()
    } else {
        [TRACED, &hush_with(action, BEFORE, AFTER)].concat()
    }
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
    if depth(action) > DEEPEST {
        return Vec::new();
    }
    let Ok(pairs) = Grammar::parse(Rule::script, action) else { return Vec::new() };
    let simple_commands = pairs.flatten().filter(|pair| pair.as_rule() == Rule::simple);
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
    Some(Call { words, program: program.start()..program.end() })
}

fn is_preparation(word: &str) -> bool {
    let is_variable =
        |name: &str| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    matches!(word, "silent" | "ignore")
        || word.split_once('=').is_some_and(|(name, _)| is_variable(name))
}

/// The text as one word of a command.
pub fn quote(text: &str) -> String {
    let is_plain = |it: char| it.is_alphanumeric() || "_-+=,.:/@%".contains(it);
    if !text.is_empty() && text.chars().all(is_plain) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

fn hush_with(action: &str, before: &str, after: &str) -> String {
    let is_worth_reading = action.contains("silent") && depth(action) <= DEEPEST;
    let Some(Ok(pairs)) = is_worth_reading.then(|| Grammar::parse(Rule::script, action)) else {
        return action.to_owned();
    };
    let mut edits = Vec::new();
    for pair in pairs.flatten() {
        let (start, end) = (pair.as_span().start(), pair.as_span().end());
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
    let (mut text, mut done) = (String::new(), 0);
    for (start, end, replacement) in edits {
        text.extend([&action[done..start], &replacement]);
        done = end;
    }
    text + &action[done..]
}

/// How deeply the brackets nest.
fn depth(text: &str) -> usize {
    let levels = text.bytes().scan(0_usize, |level, byte| {
        match byte {
            b'(' | b'{' => *level += 1,
            b')' | b'}' => *level = level.saturating_sub(1),
            _ => {}
        }
        Some(*level)
    });
    levels.max().unwrap_or(0)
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
    fn only_commands_are_rewritten() {
        for (action, expected) in [
            (
                "silent a 'b;c' >&2 && silent d | e # silent f",
                "[a 'b;c' >&2] && [d] | e # silent f",
            ),
            ("if silent a\nthen silent b \\\n c; fi", "if [a]\nthen [b \\\n c]; fi"),
            ("silent a `silent b` \"$(silent c)\"", "[a `[b]` \"$([c])\"]"),
            ("case x in a) silent b;; silent ) ;; esac", "case x in a) [b];; silent ) ;; esac"),
            ("silent a <<'E'\nsilent it's\nE\nsilent b", "[a <<'E']\nsilent it's\nE\n[b]"),
            (
                "echo silent a '\nsilent b' $((1<<2))\nsilent c",
                "echo silent a '\nsilent b' $((1<<2))\n[c]",
            ),
        ] {
            assert_eq!(hush_with(action, "[", "]"), expected);
        }
    }
}
