//! `mklink`, and what the other commands do with a link.

use super::recipes_give;

#[test]
fn each_kind_of_link_leads_to_its_target() {
    recipes_give(
        &[],
        &[
            (
                "mklink m src\\main.c\ntype m",
                0,
                "symbolic link created for m <<===>> src\\main.c\nmain\n",
            ),
            (
                "mklink src\\deep\\u ..\\UTIL.C >nul\ntype src\\deep\\u",
                0,
                "util\n",
            ),
            ("mklink /D inc src\\deep >nul\ntype inc\\x.h", 0, "x\n"),
            (
                "mklink /d inc Z:\\work\\src\\deep >nul\ntype inc\\x.h",
                0,
                "x\n",
            ),
            (
                "mklink /j src\\up ..\\other >nul\nmove src\\up . >nul\ntype up\\keep.txt",
                0,
                "keep\n",
            ),
            (
                "mklink /h src\\deep\\m src\\main.c >nul\necho more>>src\\main.c\ntype src\\deep\\m",
                0,
                "main\nmore\n",
            ),
            ("mklink later made >nul\necho a>made\ntype later", 0, "a\n"),
        ],
    );
}

#[test]
fn nothing_is_replaced_by_a_link() {
    let failing = [
        "mklink",
        "mklink one",
        "mklink /z one a.txt",
        "mklink /h /d one a.txt",
        "mklink A.TXT b.txt",
        "mklink /d src bin",
        r"mklink absent\one a.txt",
        "mklink /h one absent",
        "mklink /h one src",
    ];
    recipes_give(&[], &failing.map(|line| (line, 1, "")));
}

#[test]
fn removing_or_copying_a_link_spares_what_it_points_to() {
    let directory = ["mklink /d to src", "mklink /j to src"];
    let file = [r"mklink to src\main.c", r"mklink /h to src\main.c"];
    for (links, command, remains) in [
        (directory, "rmdir to", false),
        (directory, r"rmdir /s /q to\", false),
        (directory, "del /q to", false),
        (directory, "del /s /q to", false),
        (
            directory,
            r"md box & move to box & del /s /q box\*.c & rmdir /s /q box",
            false,
        ),
        (directory, "xcopy /s /y to src", true),
        (file, "del /f to", false),
        (file, r"copy to src\main.c", true),
        (file, r"copy src\main.c to", true),
        (file, r"move to src\main.c", true),
        ([file[1]; 2], "copy a.txt to", true),
        ([file[1]; 2], "copy a.txt+b.txt to", true),
    ] {
        for link in links {
            let lines =
                format!("{link} >nul\n-({command}) >nul\ntype src\\main.c\nif exist to echo link");
            recipes_give(
                &[],
                &[(&lines, 0, if remains { "main\nlink\n" } else { "main\n" })],
            );
        }
    }
}
