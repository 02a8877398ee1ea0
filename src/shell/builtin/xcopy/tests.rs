use super::super::scratch::{Scratch, check_files};
use crate::host::attributes::{is_read_only, link_directory};

#[test]
fn copies_files_and_trees() {
    const ALL: &str = r"s/a.c=1 s/d/b.h=2 s/e/ skip=\D\";
    for (line, code, printed, new) in [
        (
            "xcopy s t /i",
            0,
            "s\\a.c\r\n1 File(s) copied\r\n",
            " t/a.c=1",
        ),
        (r#"xcopy /S S "t\""#, 0, "2 File(s)", " t/a.c=1 t/d/b.h=2"),
        (
            "xcopy.exe /EIYQ s t/u",
            0,
            "2 File(s)",
            " t/u/a.c=1 t/u/d/b.h=2 t/u/e/",
        ),
        (
            r"xcopy s\*.h t /s/i/f",
            0,
            r"b.h -> Z:\home\work\t\d\b.h",
            " t/d/b.h=2",
        ),
        (r"xcopy s\b.h t\ /s", 0, "1 File(s)", " t/d/b.h=2"),
        (r"xcopy s t\ /t /e", 0, "", " t/d/ t/e/"),
        (r"xcopy s t\ /s /exclude:skip", 0, "1 File(s)", " t/a.c=1"),
        (r"xcopy s t\ /e /l", 0, "2 File(s)\r\n", ""),
        (r"xcopy s t\ /s /u", 0, "0 File(s)", ""),
        (r"xcopy s t\ /d:1-2-2001", 0, "1 File(s)", " t/a.c=1"),
        (r"xcopy s t\ /d:12-31-2999", 0, "0 File(s)", ""),
        (r"echo f | xcopy s\a.c t\n", 0, "(F = file", " t/n=1"),
        (r"echo D| xcopy s\a.c t", 0, "(F = file", " t/a.c=1"),
        (r"xcopy s\a.c t\n.x*", 0, "1 File(s)", " t/n.x=1"),
        (r"xcopy s\a.c t /-i", 0, "1 File(s)", " t=1"),
        (r"xcopy s\a.c t /i", 4, "No answer", ""),
        (r"xcopy s\*.x t\", 0, "File not found - *.x", ""),
        (r"xcopy gone t\", 4, "File not found - gone", ""),
        (r"xcopy s s\d /s", 4, "cyclic", ""),
        (r"xcopy s\a.c s", 4, "onto itself", ""),
        (r"xcopy s t\ /exclude:gone", 4, "Can't read", ""),
        ("xcopy s t /9", 4, "Invalid parameter - /9", ""),
        ("xcopy s t u", 4, "number of parameters", ""),
    ] {
        check_files(ALL, &[(line, code, printed, &[ALL, new].concat())]);
    }
}

#[test]
fn only_newer_files_are_copied_again() {
    let scratch = Scratch::with("s/a=1 s/b=2 t/A=old t/b=new");
    scratch.age("t/A", 100);
    scratch.age("s/b", 100);
    assert_eq!(
        scratch.run("xcopy /d /q s t").output,
        b"1 File(s) copied\r\n"
    );
    assert_eq!(
        scratch.run("xcopy /d /q s t").output,
        b"0 File(s) copied\r\n"
    );
    assert_eq!(scratch.tree(), "s/a=1 s/b=2 t/A=1 t/b=new");
}

#[test]
fn read_only_files_need_their_switches() {
    let scratch = Scratch::with("s/a t/");
    scratch.run(r"attrib +r s\a");
    for (switch, code, read_only) in [
        ("/k", 0, true),
        ("/y", 4, true),
        ("/c", 0, true),
        ("/r", 0, false),
    ] {
        assert_eq!(
            scratch.run(&format!("xcopy s t {switch}")).code,
            code,
            "{switch}"
        );
        assert_eq!(is_read_only(&scratch.path("t/a")), read_only, "{switch}");
    }
}

#[test]
fn links_are_entered_once() {
    let scratch = Scratch::with("s/a other/b");
    assert!(link_directory(
        &scratch.path("other"),
        &scratch.path("s/link")
    ));
    assert!(link_directory(
        &scratch.path("s"),
        &scratch.path("other/back")
    ));
    assert_eq!(
        scratch.run("xcopy /s /i s t").output,
        b"s\\a\r\ns\\link\\b\r\n2 File(s) copied\r\n"
    );
}
