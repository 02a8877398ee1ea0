//! How a recipe is divided for a build tool that starts a shell for each line.

use super::{Host, Twin, agree, line, recipe};

/// The lines, with `-` before one that may fail and `&&` after one that continues.
fn divided(host: Host, text: &str) -> Vec<String> {
    let printed = Twin::new(&[]).print(host, &recipe(text.lines().map(line).collect()));
    let mut shown = Vec::new();
    for line in &printed.lines {
        let before = if line.ignores_failure { "-" } else { "" };
        let after = if line.continues { " &&" } else { "" };
        shown.push(format!("{before}{}{after}", line.text));
        if host == Host::Posix {
            assert!(printed.command.to_str().contains(&*line.text.to_str()));
        }
    }
    shown
}

#[test]
fn lines_share_a_shell_only_while_it_holds_something() {
    assert_eq!(
        divided(
            Host::Posix,
            "-mt 1\ncd bin\n-mt 2\ncd ..\nrem\nmt 3\nset A=b\nmt 4\nmt 5"
        ),
        [
            "-mt 1",
            "cd bin &&",
            "{ ./mt 2 || true; } &&",
            "cd ..",
            "mt 3",
            "export A=b &&",
            "mt 4 &&",
            "mt 5"
        ]
    );
}

#[test]
fn lines_run_apart_do_what_the_interpreter_does() {
    agree(
        &[],
        &[
            "cd bin\necho a>x\ncd ..\necho b>x",
            "-cd missing\ncd ..\necho a>x",
            "cd src & echo a>x\necho b>x",
            "set A=%Word%\ncd src\ncd ..\necho %A%",
            "-fail 3\necho a\nfail 4\necho b",
            "-del \\a.txt\necho not reached",
            "-echo a& exit 3\necho b",
        ],
    );
}

#[test]
fn a_line_says_whether_it_holds_for_other_words() {
    let specialized = |text: &str| -> Vec<bool> {
        let action = recipe(text.lines().map(line).collect());
        let printed = Twin::new(&[("b.bat", "mt")]).print(Host::Posix, &action);
        printed
            .lines
            .iter()
            .map(|line| line.is_specialized)
            .collect()
    };
    assert_eq!(
        specialized("mt a\nfor %i in (a b) do mt %i\nif a==a mt\nb.bat\nif exist a mt"),
        [false, true, true, true, false]
    );
    assert_eq!(specialized("set A=1\nmt"), [false, false]);
    assert_eq!(specialized("set A=1\nmt %A%"), [true, true]);
}

#[test]
fn a_windows_recipe_is_divided_only_if_make_can_run_every_line() {
    assert_eq!(
        divided(Host::Windows, "-del a.obj\ncl /c src\\a.c >log"),
        ["-del a.obj", r"cl /c src\a.c >log"]
    );
    for awkward in ["cd src", "set A=1", "echo %A%", "mklink a b", "cl it's.c"] {
        assert!(divided(Host::Windows, &format!("cl\n{awkward}")).is_empty());
    }
}
