//! What each command does to the error level, by the interpreter and by sh.

use super::{recipes_give, scripts_give};

/// Runs each command while the level is 40. A row has the command, the level that it leaves, and
/// its own exit code.
#[track_caller]
fn levels(file: &str, rows: &[(&str, i32, i32)]) {
    for &(command, level, code) in rows {
        let plain = format!("fail 40\n({command}) >nul\necho %errorlevel%\nexit /b 0");
        let tested = format!("fail 40\n({command}) >nul && echo 0|| echo !errorlevel!\nexit /b 0");
        let level = format!("{level}\n");
        let code = format!("{code}\n");
        scripts_give(file, &[], &[(&plain, 0, &level), (&tested, 0, &code)]);
    }
}

#[test]
fn some_commands_never_change_it() {
    levels(
        "job.cmd",
        &[
            ("echo text", 40, 0),
            ("title text& break& cls& rem.", 40, 0),
            (r"rmdir /s /q src\deep", 40, 0),
            ("rmdir src", 40, 145),
            ("rd absent", 40, 2),
            ("popd", 40, 1),
            ("pause <nul", 40, 1),
            ("if exist absent fail 1", 40, 0),
            ("for %%i in (*.none) do fail 1", 40, 0),
            ("for /f %%i in (absent) do fail 2", 40, 1),
            (r"echo text >absent\log", 40, 1),
            ("sort <absent", 40, 1),
        ],
    );
}

#[test]
fn others_change_it_only_by_failing() {
    levels(
        "job.cmd",
        &[("Z:", 40, 0), ("z: more words", 40, 0), ("shift /x", 1, 1)],
    );
    let failing = [("set absent", 1, 1), ("set /p answer=<nul", 1, 1)];
    levels("job.bat", &failing);
    levels("job.cmd", &failing);
}

#[test]
fn set_path_and_prompt_clear_it_only_in_a_cmd_file() {
    for command in [
        "set a=1",
        "set a=",
        "set /a a=1",
        "set wo",
        "path",
        "path src",
        "prompt $g",
    ] {
        levels("job.bat", &[(command, 40, 0)]);
        levels("job.cmd", &[(command, 0, 0)]);
    }
}

#[test]
fn the_rest_always_set_it() {
    levels(
        "job.bat",
        &[
            ("cd", 0, 0),
            ("cd src", 0, 0),
            ("cd absent", 1, 1),
            ("pushd", 0, 0),
            ("pushd absent", 1, 1),
            ("date /t", 0, 0),
            ("time /t", 0, 0),
            ("ver", 0, 0),
            ("ver /x", 1, 1),
            ("verify on", 0, 0),
            ("verify other", 1, 1),
            ("chcp 437", 0, 0),
            ("setlocal", 0, 0),
            ("setlocal other", 1, 1),
            ("del absent", 0, 0),
            ("mkdir src", 1, 1),
            ("type nul", 0, 0),
            ("call echo text", 0, 0),
            ("call rmdir absent", 2, 2),
            ("call :absent", 1, 1),
            ("cmd /c exit 1000", 1000, 1000),
            ("cmd /c exit /b -7", -7, -7),
        ],
    );
}

#[test]
fn a_missing_program_has_a_level_of_its_own() {
    levels(
        "job.bat",
        &[
            ("absent", 9009, 1),
            (r"src\absent.exe", 9009, 1),
            (r"absent\tool.exe", 3, 1),
            ("call absent", 1, 1),
            ("cmd /c absent", 1, 1),
        ],
    );
}

#[test]
fn a_batch_file_exits_with_its_last_failure_or_else_the_level() {
    scripts_give(
        "job.bat",
        &[],
        &[
            ("mkdir tmp\nfail 4\nrmdir tmp", 4, ""),
            ("fail 4\nrmdir absent\n\n", 2, ""),
            ("fail 4\nrmdir absent\ntitle done", 4, ""),
            ("rmdir absent\ngoto :eof", 0, ""),
            ("goto absent\necho no", 1, ""),
            (
                "call :sub\necho %errorlevel%\nexit /b 0\n:sub\nexit /b 700",
                0,
                "700\n",
            ),
        ],
    );
}

#[test]
fn a_pipeline_that_cannot_start_ends_its_shell() {
    recipes_give(
        &[("job.bat", "@echo off\nabsent | sort\necho no\n")],
        &[
            ("absent x | sort >out", 255, ""),
            ("echo a| dumpbin || echo no", 255, ""),
            ("job", 255, ""),
            ("-absent | sort\necho next line", 0, "next line\n"),
            ("cmd /c absent | sort", 0, ""),
            ("fail 3 | sort", 0, ""),
        ],
    );
}

#[test]
fn start_sets_it_to_what_it_waits_for() {
    levels(
        "job.bat",
        &[
            ("start /wait fail 6", 6, 0),
            ("start \"title\" /b /w cmd /c exit 1024", 1024, 0),
            ("start /wait /d src cmd /c if exist main.c exit 0", 0, 0),
            ("start /b fail 6", 40, 0),
            ("start /b absent", 1, 1),
            ("start /wait /d absent fail 6", 1, 1),
            ("start /other fail 6", 1, 1),
        ],
    );
    recipes_give(
        &[("set.bat", "@set a=%1\n@exit /b 5")],
        &[
            ("start /wait /min fail 6", 6, ""),
            (
                r"start /wait /d src show main.C& type src\main.c",
                0,
                "<Main.c>\nmain\n",
            ),
            (
                "start /wait set.bat 1& if not defined a echo apart",
                0,
                "apart\n",
            ),
        ],
    );
}
