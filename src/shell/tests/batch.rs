//! Batch files.

use super::Scratch;

/// Runs each script, with echo off and the arguments `one "t w o" 3`.
#[track_caller]
fn scripts(cases: &[(&str, i32, &str)]) {
    for &(script, code, output) in cases {
        let text = format!("@echo off\n{script}\n");
        let other = "set other=%1\nexit /b 4\n";
        let mut scratch = Scratch::new(&[("Dir/Run.bat", &text), ("other.cmd", other)]);
        assert_eq!(
            scratch.run("dir\\run one,\"t w o\" 3"),
            (code, output.to_owned()),
            "{script}"
        );
    }
}

#[test]
fn arguments_and_percent_signs() {
    scripts(&[
        (
            "echo %0 %1 %2 %~2 [%4] %*",
            0,
            "dir\\run one \"t w o\" t w o [] one,\"t w o\" 3\n",
        ),
        (
            "cd \\\necho %~dp0 %~nx0 %~f1",
            0,
            "Z:\\Work\\Dir\\ Run.bat Z:\\one\n",
        ),
        (
            "shift /2\necho %1 %2\nshift\necho %0 %1",
            0,
            "one 3\none 3\n",
        ),
        ("echo [%none%] 100%% 5%", 0, "[] 100% 5\n"),
        ("set n=word\ncall echo %%%n%%%", 0, "abcdef\n"),
        ("for %%i in (a) do echo %%~ni%1", 0, "aone\n"),
        ("set /a n=7 %% 4\necho %n%", 0, "3\n"),
    ]);
}

#[test]
fn commands_span_lines() {
    scripts(&[
        (
            "if a==b (\n  echo a\n) else (\n  rem (x)\n  :: note\n\n  echo b\n)",
            0,
            "b\n",
        ),
        ("set n=1\n(\nset n=2\necho %n%\n)", 0, "1\n"),
        ("for %%i in (\na\nb\n) do (\necho %%i\n)", 0, "a\nb\n"),
        ("echo a^\nb ^\n& c", 0, "ab & c\n"),
        ("echo a^^\necho \"b^\nrem c^\necho d", 0, "a^\n\"b^\nd\n"),
        (
            "(\necho \"a\necho b\n)>f\n(set /p x=& set /p y=)<f\necho %y%",
            0,
            "b\n",
        ),
        (
            "set lf=^\n\n\nsetlocal enabledelayedexpansion\necho a!lf!b",
            0,
            "a\nb\n",
        ),
    ]);
}

#[test]
fn labels_and_calls() {
    scripts(&[
        (
            ":Top rest\nset /a n+=1\nif %n% lss 3 goto :top\necho %n%\ngoto:eof\necho no",
            0,
            "3\n",
        ),
        (
            "call :sub x y\necho %errorlevel% %1\nexit /b\n:sub\necho %* %~n0\nexit /b 5",
            5,
            "x y Run\n5 one\n",
        ),
        ("for %%i in (a b) do (echo %%i& goto out)\n:out", 0, "a\n"),
        ("goto in\nif a==b (\n:in\necho a\n)\necho b", 0, "a\nb\n"),
        (
            "call other x || echo failed\necho %other% %errorlevel%",
            4,
            "failed\nx 4\n",
        ),
        ("other x\necho no", 4, ""),
        ("call :sub\necho no\n:sub\nexit 6", 6, ""),
        (
            "goto gone\necho no",
            1,
            "The system cannot find the batch label specified - gone\n",
        ),
        ("absent 2>nul\necho %errorlevel%\nver>nul", 0, "9009\n"),
        ("absent 2>nul || echo a\n(call )", 0, "a\n"),
        (
            "echo a\nif %none%==1 echo b\necho c",
            255,
            "a\nZ:\\Work\\Dir\\Run.bat(3): echo was unexpected at this time.\n",
        ),
    ]);
}

#[test]
fn local_environments_and_delayed_expansion() {
    scripts(&[
        (
            "setlocal\nset a=1\ncd dir\nendlocal& set b=%a%\necho [%a%] %b% %cd%",
            0,
            "[] 1 Z:\\Work\n",
        ),
        (
            "call :sub\necho [%a%]\nexit /b\n:sub\nsetlocal\nset a=1",
            0,
            "[]\n",
        ),
        (
            "setlocal EnableDelayedExpansion\nfor %%i in (a b) do set l=!l!%%i\necho !l:a=x! ^^! [!none!]",
            0,
            "xb ! []\n",
        ),
    ]);
}

#[test]
fn commands_are_echoed_until_that_is_turned_off() {
    Scratch::new(&[("a.bat", "echo %1>&2\n:label\n@echo b\necho off\necho c")]).prints(&[(
        "a x",
        "\nZ:\\Work>echo x 1>&2\nx\nb\n\nZ:\\Work>echo off\nc\n",
    )]);
}

#[test]
fn every_encoding_and_line_end_gives_the_same_result() {
    let text = "@goto a\r\n:a\r\n@echo é\r\n";
    let wide = [0xfeff]
        .into_iter()
        .chain(text.encode_utf16())
        .flat_map(u16::to_le_bytes)
        .collect();
    let marked = format!("\u{feff}{text}").into_bytes();
    for bytes in [wide, marked, b"@echo \xe9\n\x1a".to_vec()] {
        let mut scratch = Scratch::new(&[]);
        scratch.write("A.BAT", &bytes);
        scratch.prints(&[("a", "é\n")]);
    }
}

#[test]
fn an_unsupported_command_names_its_file_and_line() {
    let mut scratch = Scratch::new(&[("a.bat", "@call b"), ("b.bat", "@rem\n@assoc .c")]);
    let message = scratch.try_run("a").unwrap_err().to_string();
    assert!(
        message.starts_with(r"the command 'assoc' in batch file Z:\Work\b.bat(2) is"),
        "{message}"
    );
}

#[test]
fn runaway_scripts_stop_at_a_limit() {
    let nested = format!("{}call a{}", "(if a==a ".repeat(30), ")".repeat(30));
    let cases = [
        (":a\ncall :a", "nested"),
        ("a", "nested"),
        ("cmd /c a", "nested"),
        ("for /f %%i in ('a') do rem", "nested"),
        ("for %%i in (x) do call a >nul", "nested"),
        (&nested, "nested"),
        (&"call ".repeat(2000), "nested"),
        (
            "setlocal enabledelayedexpansion\n:a\nset word=!word!!word!\ngoto a",
            "grew",
        ),
        (
            "setlocal enabledelayedexpansion\n:a\nset word=!word:a=aaaaaaaaaaaaaaaa!\ngoto a",
            "grew",
        ),
    ];
    std::thread::scope(|scope| {
        let check = || {
            for (script, reason) in cases {
                let mut scratch = Scratch::new(&[("a.bat", &format!("@echo off\n{script}"))]);
                let outcome = scratch.try_run("a");
                assert!(
                    outcome
                        .as_ref()
                        .is_err_and(|error| error.to_string().contains(reason)),
                    "{script}: {outcome:?}"
                );
            }
        };
        std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn_scoped(scope, check)
            .unwrap();
    });
}
