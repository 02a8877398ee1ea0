//! Recipe lines that need no program.

use super::Scratch;
use crate::shell::ShellError;

#[test]
fn echo_prints_what_follows_one_separator() {
    Scratch::new(&[]).prints(&[
        ("echo  a  ", " a  \n"),
        (
            "echo.&echo(&echo:a&echo/b&echo\\c&echo,d&echo.off",
            "\n\na\nb\nc\nd\noff\n",
        ),
        ("echo &@ECHO OFF&echo", "ECHO is on.\nECHO is off.\n"),
        (
            r#"echo "a & ^b" ^& ^^ (c) ^"& echo d"#,
            "\"a & ^b\" & ^ (c) \"\nd\n",
        ),
        ("echo \"a & echo b", "\"a & echo b\n"),
        ("(echo a^)& echo (b)", "a)\n(b\n"),
        ("rem a & echo b", ""),
        ("echo é&", "é\n"),
    ]);
}

#[test]
fn redirections_stand_anywhere_and_files_get_crlf() {
    let mut scratch = Scratch::new(&[("Sub/", "")]);
    scratch.prints(&[
        (
            "echo a> f & >>F echo b2& echo c >>f d& (echo e)1>>\"f\"",
            "",
        ),
        ("echo a2>sub\\g & echo 2>nul x", " x\n"),
        ("(echo out& echo err>&2) >h 2>&1", ""),
        ("(echo out& echo err>&2) 2<&1 >i", "err\n"),
        ("(echo a>con) >NUL & echo b>sub\\nul", "a\n"),
        ("rem.>empty", ""),
        (
            "echo a>no\\f || echo failed",
            "The system cannot find the path specified. (no\\f)\nfailed\n",
        ),
        ("set /p x=<f & call echo [%^x%]", "[a ]\n"),
        ("<nul set /p =\"no end\"", "no end"),
    ]);
    assert_eq!(scratch.read("f"), "a \r\nb2\r\nc  d\r\ne\r\n");
    assert_eq!(scratch.read("Sub/g"), "a2 \r\n");
    assert_eq!(scratch.read("h"), "out\r\nerr\r\n");
    assert_eq!(scratch.read("empty"), "");
    assert!(!scratch.path("NUL").exists() && !scratch.path("Sub/nul").exists());
}

#[test]
fn exit_codes_steer_chains() {
    let mut scratch = Scratch::new(&[]);
    scratch.prints(&[
        ("cmd /c exit 1 && echo a|| echo b", "b\n"),
        ("echo a|| echo b&& echo c", "a\n"),
        (
            "cmd /c exit 3 & echo x& if errorlevel 3 if not errorlevel 4 echo three",
            "x\nthree\n",
        ),
        ("exit 0 & echo a", ""),
    ]);
    scratch.exits(&[
        ("exit 7", 7),
        ("exit /b -1", -1),
        ("cd no & exit", 1),
        ("if a==b exit 1", 0),
        ("a &&", 1),
    ]);
}

#[test]
fn variables_are_edited_and_undefined_ones_stay() {
    Scratch::new(&[]).prints(&[
        ("echo %WORD% %none% 5% %word%", "abcdef %none% 5% abcdef\n"),
        (
            "echo %word:~1,2% %word:~-2% %word:~1,-3% %word:~-9,2% [%word:~9%]",
            "bc ef bc ab []\n",
        ),
        (
            "echo %word:CD=-% %word:*c=_% %word:a=%",
            "ab-ef _def bcdef\n",
        ),
        ("set word=x& echo %word% !word!", "abcdef !word!\n"),
        (
            "cmd /v:on /c \"set word=x& echo !word! !none!\"",
            "x !none!\n",
        ),
        ("echo %CD% %ERRORLEVEL%", "Z:\\Work 0\n"),
        ("set wo", "Word=abcdef\n"),
        ("set zz", "Environment variable zz not defined\n"),
        (
            "if %RANDOM% lss 32768 echo %DATE:~6,1%%TIME:~2,1%%TIME:~8,1%",
            "/:.\n",
        ),
    ]);
}

#[test]
fn arithmetic_has_every_operator() {
    Scratch::new(&[]).prints(&[
        ("set /a 1+2*3-8/2/2", "5"),
        ("set /a (1 + 2) * -3 % 5", "-4"),
        ("set /a \"1<<4|3&6^1\"", "19"),
        ("set /a \"!0+~0+0x10+010, -16>>2\"", "-4"),
        ("set /a a=b=3, a*=b+1, a+none+word", "12"),
        ("set /a \"a=1, a<<=3\"", "8"),
        ("set /a 2147483647+1", "-2147483648"),
        ("set /a 0xffffffff", "-1"),
        ("set /a 1/0", "Divide by zero error.\n"),
        ("set /a 09", "Invalid number.\n"),
        ("set /a 1+", "Missing operand or operator.\n"),
        ("set /a (1", "Unbalanced parenthesis.\n"),
        (
            &format!("set /a {}1{}", "(".repeat(5000), ")".repeat(5000)),
            "The expression is nested too deeply.\n",
        ),
    ]);
}

#[test]
fn conditions() {
    let mut scratch = Scratch::new(&[("Dir/a.c", ""), ("empty/", "")]);
    let holding = [
        "exist dir\\A.C",
        "exist \"dir\\\"",
        "exist dir\\nul",
        "exist dir/NUL",
        "exist dir\\*.c",
        "exist empty\\*",
        "defined WORD",
        "a==a",
        "\"a b\" == \"a b\"",
        "/i a==A",
        "9 lss 10",
        "0x10 EQU 16",
        "\"9\" gtr \"10\"",
        "a lss B",
        "-1 leq -1",
        "b geq a",
        "a neq A",
        "()==()",
        "errorlevel 0",
        "cmdextversion 2",
    ];
    let failing = [
        "exist dir\\a.c\\",
        "exist no\\nul",
        "exist dir\\*.h",
        "exist q:\\a",
        "exist \"\"",
        "defined none",
        "a==A",
        "01==1",
        "\"a\"==a",
        "errorlevel 1",
    ];
    for (tests, wanted) in [(&holding[..], "yes\n"), (&failing[..], "no\n")] {
        for test in tests {
            scratch.prints(&[(&format!("if {test} (echo yes) else echo no"), wanted)]);
        }
    }
    scratch.prints(&[
        ("if a==b echo a& echo b", ""),
        ("(if a==b echo a)& echo b", "b\n"),
        (
            "if not a==a (echo a) else if b==b (echo b) else (echo c)",
            "b\n",
        ),
        ("if a==a echo a else echo b", "a else echo b\n"),
    ]);
}

#[test]
fn loops_over_names_and_numbers() {
    Scratch::new(&[("src/b.c", "12345"), ("src/A.c", ""), ("src/in/c.c", "")]).prints(&[
        (
            "for %i in (a,\"b c\";d) do @echo %i-%~i-%I",
            "a-a-%I\n\"b c\"-b c-%I\nd-d-%I\n",
        ),
        (
            "for %i in (SRC\\* *.none) do @echo %i",
            "SRC\\A.c\nSRC\\b.c\n",
        ),
        ("for /d %i in (src\\*) do @echo %i", "src\\in\n"),
        (
            "for /r src %i in (?.c) do @echo %~pnxi",
            "\\Work\\src\\A.c\n\\Work\\src\\b.c\n\\Work\\src\\in\\c.c\n",
        ),
        (
            "for /r %i in (.) do @echo %~fi",
            "Z:\\Work\nZ:\\Work\\src\nZ:\\Work\\src\\in\n",
        ),
        ("for /l %n in (3,-2,-1) do @echo %n", "3\n1\n-1\n"),
        (
            "for /l %n in (2147483647 1 2147483647) do @echo %n",
            "2147483647\n",
        ),
        (
            "for %i in (src\\b.c) do @echo %~dpi %~xni %~zi %~ai",
            "Z:\\Work\\src\\ b.c 5 --a--------\n",
        ),
        (
            "for %x in (a.b) do @for %f in (c.d) do @echo %~nxf %~nx",
            "c.d a\n",
        ),
        (
            "set L=no;src& for %i in (a.c z.c) do @echo [%~$L:i]",
            "[Z:\\Work\\src\\A.c]\n[]\n",
        ),
        ("for %i in (\"a&b\") do @echo %~i", "a&b\n"),
        ("for %i in (a) do echo %i", "\nZ:\\Work>echo a\na\n"),
    ]);
}

#[test]
fn loops_over_lines() {
    Scratch::new(&[("my list", "head\r\n;note\r\n\r\n  a b  c d \r\n#x=1=2\r\n")]).prints(&[
        (
            "for /f \"usebackq\" %a in (\"my list\") do @echo %a",
            "head\na\n#x=1=2\n",
        ),
        (
            "for /f \"usebackq skip=3 eol=# tokens=1,2*\" %a in (\"my list\") do @echo %c/%b/%a",
            "c d /b/a\n",
        ),
        (
            "for /f \"tokens=2-4 delims==, \" %a in (\"a=b, c\") do @echo %a.%b.%c.",
            "b.c..\n",
        ),
        (
            "for /f \"tokens=*\" %a in (\"  a b\") do @echo [%a]",
            "[a b]\n",
        ),
        (
            "for /f \"delims=\" %a in ('echo  a^& echo b^=c') do @echo [%a]",
            "[a]\n[b=c]\n",
        ),
        ("for /f usebackq %a in (`echo a`) do @echo %a", "a\n"),
        ("for /f usebackq %a in ('b c') do @echo %a", "b\n"),
        (
            "for /f tokens^=2^ delims^=^\" %a in (\"a\"b\"c\") do @echo %a",
            "b\n",
        ),
        ("for /f \"tokens=3\" %a in (\"a b\") do @echo %a", ""),
        (
            "for /f %a in (none) do @echo %a",
            "The system cannot find the file none.\n",
        ),
        (
            "for /f \"token=1\" %a in (x) do @echo %a",
            "token=1 was unexpected at this time.\n",
        ),
    ]);
}

#[test]
fn only_simple_cd_and_set_outlast_their_line() {
    Scratch::new(&[("My Dir/in/", "")]).prints(&[
        (
            "cd my dir&& cd& pushd in& cd& popd& cd..& cd& cd\\& cd",
            "Z:\\Work\\My Dir\nZ:\\Work\\My Dir\\in\nZ:\\Work\nZ:\\\n",
        ),
        ("set a=1& path x& path", "PATH=x\n"),
        ("echo %a% %cd%", "%a% Z:\\Work\n"),
        ("set a=%word%!", ""),
        ("set word=", ""),
        ("cd /d \"%CD%\\my dir\"", ""),
        ("z:", ""),
        ("echo %a% %word% %cd%", "abcdef! %word% Z:\\Work\\My Dir\n"),
    ]);
}

#[test]
fn nested_shells_strip_the_outer_quotes() {
    Scratch::new(&[("my tool", super::SHOW)]).prints(&[
        ("cmd /C \"echo a& echo b\"", "a\nb\n"),
        (
            "%COMSPEC% /d/s/c \"\"my tool\" \"a b\" > f\" & type f",
            "<a b>\n",
        ),
        ("cmd.exe /c \"my tool\" a", "<a>\n"),
        ("cmd/q/c for %i in (a) do echo %i", "a\n"),
        ("cmd /c set a=1& if not defined a echo gone", "gone\n"),
    ]);
}

#[test]
fn what_is_missing_is_named() {
    let mut scratch = Scratch::new(&[]);
    for (line, named) in [
        ("start \"title\"", "'start'"),
        ("assoc .c", "'assoc'"),
        ("cmd /k echo x", "/k"),
        ("date", "'date'"),
    ] {
        let error = scratch.try_run(line).unwrap_err();
        assert!(
            matches!(&error, ShellError::Unsupported(what) if what.contains(named)),
            "{error}"
        );
    }
    assert!(matches!(
        scratch.try_run("echo a>q:\\b"),
        Err(ShellError::Unmapped(_))
    ));
}

#[test]
fn two_shells_on_two_threads_share_nothing() {
    let before = std::env::current_dir().unwrap();
    let turn = std::sync::Barrier::new(2);
    std::thread::scope(|scope| {
        for name in ["one", "two"] {
            let turn = &turn;
            scope.spawn(move || {
                let mut scratch = Scratch::new(&[(&format!("{name}/"), "")]);
                let moved = [format!("cd {name}"), format!("set SIDE={name}")]
                    .map(|line| scratch.try_run(&line));
                turn.wait();
                assert!(moved.iter().all(Result::is_ok));
                let wanted = format!("{name}\nROOT/Work/{name}\n");
                scratch.prints(&[("printenv SIDE PWD", &wanted)]);
            });
        }
    });
    assert_eq!(std::env::current_dir().unwrap(), before);
    assert!(std::env::var_os("SIDE").is_none());
}

#[test]
fn a_missing_target_is_made_once_whatever_case_its_line_uses() {
    for (line, expected) in [
        (r"echo a>o\x.txt", "x.txt"),
        (r"echo a>O\X.TXT 2>>o\x.txt", "X.TXT"),
        (r"echo a>O\X.TXT & echo b>>o\x.txt", "X.TXT"),
        (r"echo a | sort >O\X.TXT & echo b>>o\x.txt", "X.TXT"),
        (
            r"for /f %a in ('echo a^>O\X.TXT ^& echo b') do @echo %a>>o\x.txt",
            "X.TXT",
        ),
    ] {
        let mut scratch = Scratch::new(&[("O/", "")]);
        let streams = super::Streams::default();
        let code = scratch.shell.run_making(Some(r"o\x.txt"), line, &streams);
        assert_eq!(code.unwrap(), 0, "{line}");
        let entries = std::fs::read_dir(scratch.path("O")).unwrap();
        let names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
        assert_eq!(names, [expected], "{line}");
    }
}
