//! Oddities of cmd.exe that the interpreter and sh must both have.

use super::{recipes_give, scripts_give};

#[test]
fn expansion_and_arithmetic() {
    scripts_give(
        "job.bat",
        &[],
        &[
            ("set n=3\nset /a n * = \"1 < < 2\"\necho %n%", 0, "12\n"),
            ("set v=echo\n!!v!! a !!!v!!!", 0, "a echo\n"),
            (
                "set n=3\nfail 3\nif errorlevel !n! echo yes\nver>nul",
                0,
                "yes\n",
            ),
            ("for %%n in (0 1) do if errorlevel %%n echo %%n", 0, "0\n"),
            ("if errorlevel 0x0 (echo a) else echo b\necho c", 0, "c\n"),
            ("set v=1\necho !v!| sort\n(echo !v!)| sort", 0, "1\n!v!\n"),
        ],
    );
}

#[test]
fn text_is_ordered_as_windows_orders_it() {
    for (left, right) in [
        ("a", "A"),
        ("\"1\"", "\"-1\""),
        ("ab", "a-c"),
        ("a_", "a1"),
        ("Z", "z-"),
    ] {
        let script = format!(
            "set l={left}\nif {left} lss {right} echo a\nif !l! lss {right} echo b\nif !l! geq {right} echo c"
        );
        scripts_give("job.bat", &[], &[(&script, 0, "a\nb\n")]);
    }
}

#[test]
fn loops() {
    recipes_give(
        &[("row", "a b c d\n")],
        &[
            (
                "for /f \"skip=0\ttokens=2*\tdelims= \" %a in (row) do @echo %a-%b",
                0,
                "b-c d\n",
            ),
            (
                "for /f \"tokens=3,1,3*\" %a in (row) do @echo %a-%b-%c-%d-%e",
                0,
                "a-c---%e\n",
            ),
            (
                "for /f \"tokens=1-2,2\" %a in (\"x y z\") do @echo %a-%b-%c",
                0,
                "x-y-\n",
            ),
            ("for /f \"tokens=1-32\" %a in (row) do @echo %a", 1, ""),
            (
                r"for %f in (src/m*.c src\deep/*.h) do @echo %f",
                0,
                "Main.c\nsrc\\x.h\n",
            ),
            (
                r"for %f in (src/deep\*.h src/a.c) do @echo %f",
                0,
                "src/deep\\x.h\nsrc/a.c\n",
            ),
            ("cd src/d* && type x.h", 0, "x\n"),
        ],
    );
}

#[test]
fn names_of_commands_and_labels() {
    let files = [
        ("say.bat", "@echo [%1][%2]"),
        ("type.cmd", "@echo mine %1"),
        ("a;b/far.bat", "@echo far"),
    ];
    scripts_give(
        "job.bat",
        &files,
        &[
            ("call say(1;2)\nsay((3))", 0, "[(1][2)]\n[((3))][]\n"),
            ("call type x\ntype src\\main.c", 0, "mine x\nmain\n"),
            (
                "goto on\n::on\necho no\n @ @ :  on>junk\necho yes",
                0,
                "yes\n",
            ),
            (
                "set PATH=none;\"a;b\";%PATH%\ncall far\nfar.bat",
                0,
                "far\nfar\n",
            ),
            (
                "copy bin\\show \"a;b\\own\" >nul\npath \"a;b\";%PATH%\nown x",
                0,
                "<x>\n",
            ),
        ],
    );
}

#[test]
fn nested_shells() {
    recipes_give(
        &[],
        &[
            ("cmd /k \"echo a& exit 3\"", 3, "a\n"),
            ("cmd /k \"fail 1 && exit\"", 2, ""),
            ("cmd other words/c echo a", 0, "a\n"),
        ],
    );
}

#[test]
fn files() {
    recipes_give(
        &[],
        &[
            ("echo a>one >two\nif not exist one type two", 0, "a \n"),
            (
                "(echo a>&2) 2>one 1>&2 2>two\nif not exist one type two",
                0,
                "a\n",
            ),
            (
                r"type src\main.c absent src\util.c none\x src\main.c",
                1,
                "main\nutil\n",
            ),
            (
                "cd src\ncopy /b main.c+util.c+readme util.c >nul\ntype util.c",
                0,
                "main\nread\n",
            ),
            (
                "cd src\ncopy /b main.c+util.c main.c >nul\ntype main.c",
                0,
                "main\nutil\n",
            ),
            ("move src Src >nul", 1, ""),
        ],
    );
}

#[test]
fn a_mapped_drive_is_a_root() {
    recipes_give(
        &[],
        &[
            ("cd src\\deep\ncd \\\ncd", 0, "S:\\\n"),
            (
                "cd s:\\deep\ncd ..\\..\\..\ncd\ntype ..\\main.c \\UTIL.c",
                0,
                "S:\\\nmain\nutil\n",
            ),
            (
                "cd src\necho a>..\\new\nmd \\made\ncopy new \\made >nul\ntype made\\new",
                0,
                "a\n",
            ),
            (
                "cd src\ncat ..\\main.c\nshow \\util.c \\1",
                0,
                "main\n<ROOT/Work/Src/util.c><\\1>\n",
            ),
            ("cd src\nif exist ..\\a.txt echo escaped", 0, ""),
            ("cd \\\ncd", 0, "Z:\\\n"),
        ],
    );
    scripts_give(
        "job.bat",
        &[],
        &[("cd src\nset up=..\ncd %up%\\%up%\ncd", 0, "S:\\\n")],
    );
}

#[test]
fn a_digit_after_an_equals_sign_is_a_handle() {
    recipes_give(
        &[],
        &[(
            "echo a=1>f\necho b=^1>>f\necho c=11>>f\ntype f",
            0,
            "a=\nb=1\nc=11\n",
        )],
    );
}

#[test]
fn names_are_spelled_where_a_computed_cd_has_led() {
    scripts_give(
        "job.bat",
        &[],
        &[
            (
                "cd /d %~dp0src\ncd ..\ndel a.txt 2>nul\ncd\ntype ..\\main.c",
                0,
                "S:\\\nmain\n",
            ),
            (
                "pushd %~dp0src\necho x>DEEP\\new\ncat deep\\NEW\npopd\ntype src\\deep\\new",
                0,
                "x\nx\n",
            ),
            (
                "if exist src cd src\necho x>..\\DEEP\\new\ntype deep\\new",
                0,
                "x\n",
            ),
        ],
    );
}

#[test]
fn commands_drop_final_dots() {
    recipes_give(
        &[],
        &[
            ("ren src\\main.c plain.\ndir /b src\\plain.", 0, "plain\n"),
            (
                "for %f in (src\\m*.c) do @copy %f %~nf. >nul\ncat Main",
                0,
                "main\n",
            ),
            (
                "for %f in (src\\read*) do @if exist src\\%~nf. echo there",
                0,
                "there\n",
            ),
            (
                "findstr main src\\main.c.\ncat src\\util.c.",
                0,
                "main\nutil\n",
            ),
            ("mklink l. src\\main.c. >nul\ncat l", 0, "main\n"),
            ("type \\\\?\\S:\\main.c", 0, "main\n"),
        ],
    );
}

#[test]
fn no_command_makes_a_file_that_is_named_nul() {
    recipes_give(
        &[],
        &[
            ("mkdir NUL src\\nul\ndir /b /s nul*", 1, ""),
            (
                "-move a.txt nul\n-ren a.txt NUL\n-mklink nul a.txt\ndir /b a.* nul*",
                0,
                "a.txt\n",
            ),
            ("mkdir @:\\x", 1, ""),
        ],
    );
}

#[test]
fn a_pipeline_fails_however_its_missing_program_is_named() {
    recipes_give(
        &[("plain.sh", "echo not executable\n")],
        &[
            ("%Word% | sort >out", 255, ""),
            ("for %t in (src\\m*.c) do @%~nt | sort >out", 255, ""),
            (".\\plain.sh | sort >out", 255, ""),
            ("for %t in (bin\\sho*) do @%~nt a | sort", 0, "<a>\n"),
        ],
    );
}

#[test]
fn a_nested_shell_does_not_bring_back_an_older_level() {
    let script = "cmd /c exit -1\ncmd /c fail 255\necho %errorlevel%";
    scripts_give("job.bat", &[], &[(script, 255, "255\n")]);
}
