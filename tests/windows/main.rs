//! Runs `nmake.exe` on Windows or under Wine, with nothing but cmd.exe beside it.
#![cfg(windows)]

use std::fmt::Write as _;
use std::fs;
use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

const NMAKE: &str = env!("CARGO_BIN_EXE_nmake");

/// Puts a line in the results, where the other test program would only report 0 tests.
#[test]
#[ignore = "tests/end_to_end needs a POSIX sh, so none of it runs on Windows"]
fn end_to_end() {
    panic!("run tests/end_to_end on a POSIX system");
}

fn project(files: &[(&str, &str)]) -> TempDir {
    let root = tempfile::Builder::new()
        .prefix("two words ")
        .tempdir()
        .unwrap();
    for (name, text) in files {
        let path = root.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text.replace('\n', "\r\n")).unwrap();
    }
    root
}

fn nmake(directory: &Path) -> Command {
    let mut command = Command::new(NMAKE);
    command.current_dir(directory).args(["/nologo", "/s"]);
    command
        .env_remove("MAKEFLAGS")
        .env_remove("CARGO_MAKEFLAGS");
    command
}

/// The lines that a successful run prints.
fn lines(command: &mut Command) -> Vec<String> {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(|it| it.trim().to_owned())
        .collect()
}

/// `C:\a` as `\\localhost\C$\a` needs a share that may be closed; this form is always there.
fn verbatim(path: &Path) -> String {
    format!(r"\\?\{}", path.display())
}

#[test]
fn recipes_and_bracket_commands_go_to_cmd_unless_the_setting_says_otherwise() {
    let makefile = "!IF [ver > read.txt]\n!ENDIF\nall:\n\tver > run.txt\n";
    for (setting, is_builtin) in [("", false), ("shell = \"builtin\"", true)] {
        let root = project(&[("Makefile", makefile), ("nmake.toml", setting)]);
        lines(&mut nmake(root.path()));
        for file in ["read.txt", "run.txt"] {
            let version = fs::read(root.path().join(file)).unwrap();
            assert_eq!(
                String::from_utf8_lossy(&version).contains("Microsoft"),
                !is_builtin
            );
        }
    }
}

#[test]
fn quotes_reach_cmd_as_written_and_exit_codes_come_back() {
    let root = project(&[
        (
            "Makefile",
            "all:\n\t\"my tools\\say.bat\" \"a & b\" && echo \"c\"\nbad:\n\texit 7\n",
        ),
        ("my tools/say.bat", "@echo %1\n"),
    ]);
    assert_eq!(lines(&mut nmake(root.path())), ["\"a & b\"", "\"c\""]);
    let failed = nmake(root.path()).arg("bad").output().unwrap();
    assert_eq!(failed.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&failed.stderr).contains("0x7"));
}

#[test]
fn a_simple_command_starts_without_cmd() {
    // As the command processor, nmake.exe would refuse cmd.exe's switches.
    let makefile = "all:\n\t$(MAKE) /nologo inner\ninner:\n!MESSAGE read\nbad:\n\techo a\n";
    let root = project(&[("Makefile", makefile)]);
    assert_eq!(
        lines(nmake(root.path()).env("COMSPEC", NMAKE)),
        ["read", "read"]
    );
    assert!(
        !nmake(root.path())
            .env("COMSPEC", NMAKE)
            .arg("bad")
            .output()
            .unwrap()
            .status
            .success()
    );
}

#[test]
fn cd_and_set_last_and_a_drive_keeps_its_directory() {
    let makefile = "all:\n\tcd sub\n\tset WORD=kept\n\t$(DRIVE)\n\techo %%WORD%%> here.txt\n";
    let root = project(&[("Makefile", makefile), ("sub/empty", "")]);
    lines(nmake(root.path()).arg(format!("DRIVE={}", &root.path().to_str().unwrap()[..2])));
    assert_eq!(
        fs::read_to_string(root.path().join("sub/here.txt")).unwrap(),
        "kept\r\n"
    );
}

#[test]
fn a_line_too_long_for_cmd_still_runs() {
    let text = "word ".repeat(2000) + "end";
    let root = project(&[("Makefile", &format!("all:\n\techo {text}> long.txt\n"))]);
    lines(&mut nmake(root.path()));
    assert_eq!(
        fs::read_to_string(root.path().join("long.txt")).unwrap(),
        text + "\r\n"
    );
}

#[test]
fn parallel_jobs_keep_their_output() {
    let root = project(&[(
        "Makefile",
        "all: a b c\na b c :\n\techo $@> $@\n\ttype $@\n",
    )]);
    let mut printed = lines(nmake(root.path()).args(["--jobs", "3"]));
    printed.sort();
    assert_eq!(printed, ["a", "b", "c"]);
}

#[test]
fn children_die_with_the_build() {
    let root = project(&[("Makefile", "all:\n\techo ready& set /p answer=\n")]);
    let mut child = nmake(root.path())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let _open_input = child.stdin.take();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    let mut first = String::new();
    output.read_line(&mut first).unwrap();
    assert_eq!(first.trim(), "ready");
    child.kill().unwrap();
    child.wait().unwrap();
    // The pipe ends only when cmd.exe, which waits for input, is gone too.
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || sender.send(output.read_to_end(&mut Vec::new()).is_ok()));
    assert_eq!(receiver.recv_timeout(Duration::from_secs(30)), Ok(true));
}

#[test]
fn inline_files_are_in_the_code_page_or_else_marked() {
    let makefile = "all:\n\trem <<a.rsp <<b.rsp\nй\n<<KEEP\n語\n<<KEEP\n";
    let root = project(&[("Makefile", makefile), ("nmake.toml", "code-page = 1251")]);
    lines(&mut nmake(root.path()));
    assert_eq!(fs::read(root.path().join("a.rsp")).unwrap(), b"\xe9\r\n");
    assert_eq!(
        fs::read_to_string(root.path().join("b.rsp")).unwrap(),
        "\u{feff}語\r\n"
    );
}

#[test]
fn long_and_verbatim_paths_name_files() {
    let deep: PathBuf = std::iter::repeat_n("a-rather-long-directory-name", 12).collect();
    let source = deep.join("source.txt");
    let makefile = "all: $(RELATIVE) \"$(VERBATIM)\"\n\techo found\n";
    let root = project(&[("Makefile", makefile), (source.to_str().unwrap(), "")]);
    let mut command = nmake(root.path());
    command.arg(format!("RELATIVE={}", source.display()));
    command.arg(format!("VERBATIM={}", verbatim(&root.path().join(&source))));
    assert_eq!(lines(&mut command), ["found"]);
}

#[test]
fn a_directory_that_cmd_cannot_start_in_gets_the_interpreter() {
    let root = project(&[
        ("Makefile", "all:\n\tcd $(THERE)\n\tver > here.txt\n"),
        ("sub/a", ""),
    ]);
    lines(nmake(root.path()).arg(format!("THERE={}", verbatim(&root.path().join("sub")))));
    assert!(
        fs::read_to_string(root.path().join("sub/here.txt"))
            .unwrap()
            .contains("nmake")
    );
}

#[test]
fn one_stale_file_is_found_among_many_in_another_case() {
    let mut makefile = String::from("all:");
    (0..300).for_each(|number| write!(makefile, " F{number}.OUT").unwrap());
    (0..300).for_each(|number| write!(makefile, "\nF{number}.OUT: source\n\techo $@").unwrap());
    let root = project(&[("Makefile", &makefile), ("source", "")]);
    let (now, hour) = (SystemTime::now(), Duration::from_secs(3600));
    for number in 0..300 {
        let file = fs::File::create(root.path().join(format!("f{number}.out"))).unwrap();
        file.set_modified(if number == 200 {
            now - hour
        } else {
            now + hour
        })
        .unwrap();
    }
    assert_eq!(lines(&mut nmake(root.path())), ["F200.OUT"]);
}

#[test]
fn observing_is_a_clear_error() {
    let root = project(&[("Makefile", "out:\n\techo x>out\n")]);
    let output = nmake(root.path()).arg("--observe").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot observe: it needs Linux"));
    assert!(!root.path().join("out").exists());
}

#[test]
fn a_record_from_linux_lifts_barriers_and_keeps_order() {
    let record = "\
nmake-observed 1
root .

step one.out
commands 5400826e0690fe60
script 38db2632e66ac3d9 one.bat
writes carry
writes one.out
check 88973b38a6d1c9a1

step two.out
commands ac1d1415a30cb82c
script b491093daf03722f two.bat
reads carry
writes two.out
check c100f21252b779b1

end
";
    let makefile =
        "all: one.out two.out\none.out:\n\tcall one.bat \"$(MAKEDIR)\"\ntwo.out:\n\tcall two.bat\n";
    for (name, runs_alone) in [("unused", true), ("nmake.observed", false)] {
        let root = project(&[
            ("Makefile", makefile),
            ("one.bat", "@echo new>carry\n@echo 1 >one.out\n"),
            ("two.bat", "@copy carry two.out >nul\n"),
            (name, record),
        ]);
        let printed = lines(nmake(root.path()).args(["--jobs", "2", "--explain"])).join("\n");
        assert_eq!(printed.contains("runs alone"), runs_alone, "{printed}");
        let copied = fs::read_to_string(root.path().join("two.out")).unwrap();
        assert_eq!(copied.trim(), "new");
    }
}
