//! A Windows program gets one string, and its C runtime splits it. These are the runtime's rules.

use std::iter::repeat_n;

/// The arguments in `line`, which does not include the program's name.
pub fn split(line: &str) -> Vec<String> {
    // Without quotes, backslashes are plain too.
    if !line.contains('"') {
        let words = line.split([' ', '\t']).filter(|word| !word.is_empty());
        return words.map(str::to_owned).collect();
    }
    let mut arguments = Vec::new();
    let mut current: Option<String> = None;
    let mut quoted = false;
    let mut rest = line.chars().peekable();
    while let Some(character) = rest.next() {
        if matches!(character, ' ' | '\t') && !quoted {
            arguments.extend(current.take());
            continue;
        }
        let argument = current.get_or_insert_default();
        match character {
            '\\' => {
                let count = 1 + std::iter::from_fn(|| rest.next_if_eq(&'\\')).count();
                if rest.peek() != Some(&'"') {
                    argument.extend(repeat_n('\\', count));
                    continue;
                }
                // Before a quote, each pair is one backslash, and one left over escapes the quote.
                argument.extend(repeat_n('\\', count / 2));
                if count % 2 == 1 {
                    rest.next();
                    argument.push('"');
                }
            }
            '"' if quoted && rest.next_if_eq(&'"').is_some() => argument.push('"'),
            '"' => quoted = !quoted,
            _ => argument.push(character),
        }
    }
    arguments.extend(current);
    arguments
}

/// A line that [`split`] turns back into `arguments`. What cmd.exe would take for an operator is
/// put in quotes too, which protects it unless an argument holds a quote itself.
pub fn join(arguments: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let quoted: Vec<_> = arguments
        .into_iter()
        .map(|argument| quote(argument.as_ref()))
        .collect();
    quoted.join(" ")
}

fn quote(argument: &str) -> String {
    if !argument.is_empty() && !argument.contains([' ', '\t', '"', '&', '|', '<', '>', '^']) {
        return argument.to_owned();
    }
    let mut quoted = String::from('"');
    let mut backslashes = 0;
    for character in argument.chars() {
        if character == '"' {
            quoted.extend(repeat_n('\\', backslashes + 1));
        }
        backslashes = if character == '\\' {
            backslashes + 1
        } else {
            0
        };
        quoted.push(character);
    }
    quoted.extend(repeat_n('\\', backslashes));
    quoted + "\""
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_split_as_the_c_runtime_splits_them_and_join_again() {
        let cases: [(&str, &[&str]); 8] = [
            (" a\tb  ", &["a", "b"]),
            (r#""a b" "" c"d e"f"#, &["a b", "", "cd ef"]),
            (r#"/Fo"dir\\" /Fo.\ x"#, &[r"/Fodir\", r"/Fo.\", "x"]),
            (r#"-DS=\"x\" a\\\"b"#, &[r#"-DS="x""#, r#"a\"b"#]),
            (r#""a""b" c"#, &[r#"a"b"#, "c"]),
            (r#""a b\\" \\server\x"#, &[r"a b\", r"\\server\x"]),
            (r#""open end"#, &["open end"]),
            ("'a b' a,b;c=d", &["'a", "b'", "a,b;c=d"]),
        ];
        for (line, arguments) in cases {
            assert_eq!(split(line), arguments, "{line}");
            assert_eq!(split(&join(arguments)), arguments, "{line}");
        }
    }
}
