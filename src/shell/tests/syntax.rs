//! What can be told from a line alone.

use crate::shell::lookup::path_entries;
use crate::shell::syntax::{Command, SyntaxError, parse};
use crate::shell::{Lasting, lasting_effect, simple_command};

fn simple(text: &str, start: usize) -> Command {
    Command::Simple {
        text: text.to_owned(),
        start,
        redirections: Vec::new(),
    }
}

#[test]
fn operators_bind_from_pipe_to_ampersand() {
    let tightest = Command::Pipeline(vec![simple("d", 8), simple("e", 10)]);
    let or = Command::Or(vec![
        simple("b", 2),
        Command::And(vec![simple("c", 5), tightest]),
    ]);
    assert_eq!(
        parse("a&b||c&&d|e"),
        Ok(Command::Sequence(vec![simple("a", 0), or]))
    );
}

#[test]
fn trees_print_as_cmd_echoes_them() {
    for (line, echoed) in [
        (">a 2>&1 x ^& y <b", "x & y 1>a 2>&1 0<b"),
        (
            "IF /i NOT a==b (x) ELSE y&z",
            "if /I not a == b (x) else y & z",
        ),
        (
            "for /r /d %i in (a,b;\n\"c,d\" e^=f) do @x",
            "for /D /R . %i in (a b \"c,d\" e=f) do @x",
        ),
        ("(a\n\nb\n)2>>c", "(a & b) 2>>c"),
    ] {
        assert_eq!(parse(line).unwrap().to_string(), echoed);
    }
}

#[test]
fn malformed_lines_are_errors() {
    for line in [
        "a &&",
        "| a",
        "a >",
        "if",
        "if a b",
        "if a==b",
        "for %i in (a)",
        "(a) b",
        "a & & b",
    ] {
        assert!(parse(line).is_err(), "{line}");
    }
    assert_eq!(parse("(a"), Err(SyntaxError::Unclosed));
    assert_eq!(
        parse("a && | b"),
        Err(SyntaxError::Unexpected("|".to_owned()))
    );
}

#[test]
fn nesting_has_a_limit_but_length_has_none() {
    for opening in ["(", "if a==a ", "for %i in (a) do ", "if a==b (x) else "] {
        assert_eq!(
            parse(&(opening.repeat(10_000) + "x")),
            Err(SyntaxError::TooDeep),
            "{opening}"
        );
    }
    assert!(parse(&("(".repeat(60) + "x" + &")".repeat(60))).is_ok());
    assert!(parse(&("x && ".repeat(5_000) + "x")).is_ok());
}

#[test]
fn only_simple_cd_and_set_last() {
    let directory = |name: &str| Some(Lasting::Directory(name.to_owned()));
    let variable = |name: &str, value: &str| {
        Some(Lasting::Variable {
            name: name.into(),
            value: value.into(),
        })
    };
    for (line, effect) in [
        ("CD /D \"a b\" ", directory("a b")),
        ("cd..", directory("..")),
        ("chdir /data", directory("/data")),
        ("d:", directory("d:")),
        ("set A=%B% ", variable("A", "%B% ")),
        ("set \"A=x&y\"", variable("A", "x&y")),
        ("SET A=", variable("A", "")),
    ] {
        assert_eq!(lasting_effect(line), effect, "{line}");
    }
    for line in [
        "cd",
        "cd a && b",
        "set A",
        "set /a A=1",
        "set /p A=",
        "set A=1>f",
        "setup a=b",
        "cd.bat",
    ] {
        assert_eq!(lasting_effect(line), None, "{line}");
    }
}

#[test]
fn plain_commands_are_split() {
    for (line, words) in [
        (
            r#" cl /c "a b.c" /DX="&""#,
            &["cl", "/c", "a b.c", "/DX=&"][..],
        ),
        (
            r#""Z:\my bin\nmake"/nologo all"#,
            &[r"Z:\my bin\nmake", "/nologo", "all"],
        ),
        (r"Z:\bin\nmake/nologo", &[r"Z:\bin\nmake", "/nologo"]),
        ("tools/show", &["tools/show"]),
    ] {
        let (program, arguments) = simple_command(line).unwrap();
        assert_eq!([vec![program], arguments].concat(), words);
    }
    for line in ["a > b", "a & b", "a %B%", "if a==a b", "(a)", "rem a", ""] {
        assert_eq!(simple_command(line), None, "{line}");
    }
}

#[test]
fn a_path_may_mix_both_kinds_of_list() {
    let entries: Vec<_> = path_entries(r#"tools\bin;"C:\a b";;Z:/x;/usr/bin:/bin;d:\y"#).collect();
    assert_eq!(
        entries,
        [
            r"tools\bin",
            r#""C:\a b""#,
            "Z:/x",
            "/usr/bin",
            "/bin",
            r"d:\y"
        ]
    );
}
