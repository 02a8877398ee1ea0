use super::{project, value};

#[test]
fn conditions_are_32_bit_c_expressions() {
    for (condition, holds) in [
        (
            "1 + 2 * 3 == 7 && 8 - 2 - 1 == 5 && -7 / 2 == -3 && 7 % 4 == 3",
            true,
        ),
        (
            "(010 | 0x10) == 24 && (6 ^^ 3) == 5 && (6 & 3) == 2 && 1 << 4 >> 2 == 4",
            true,
        ),
        (
            "2147483647 + 1 < 0 && 0xFFFFFFFF == ~0 && -2147483648 / -1 < 0",
            true,
        ),
        ("1 || 0 && 0", true),
        ("!1 || 2 <= 1 || 1 >= 2 || 1 > 1", false),
        (r#""a" == "A""#, false),
        (
            r#""10" < "9" && "a""b" != "ab" && "" == "$(NONE)" && "\" == "\""#,
            true,
        ),
        (r##""#[x]" != "" # note"##, true),
        (
            "defined ( EMPTY ) && DEFINED(\"EMPTY\") && !DEFINED(empty)",
            true,
        ),
        (
            "EXIST(makefile) && exists( \"a (1)\\B\" ) && EXIST(a (1)) && EXIST(make*)",
            true,
        ),
        ("EXIST(none) || EXIST(\"\") || EXIST(q:\\none)", false),
        ("1 && \\\n!DEFINED(NONE)", true),
    ] {
        let text =
            format!("EMPTY =\n!IF {condition}\n!MESSAGE true\n!ELSE\n!MESSAGE false\n!ENDIF");
        let printed = project(text).file("a (1)/b", "").printed();
        assert_eq!(printed, [holds.to_string()], "{condition}");
    }
}

#[test]
fn one_branch_is_read_and_the_others_are_not_even_parsed() {
    for (lines, expected) in [
        (
            "!if(0)\nX=1\n! else if 0\nX=2\n!ELSEIFDEF CC\nX=3\n!ELSEIF 1/0\n!ELSE\nX=4\n!endif x",
            "3",
        ),
        ("!IFNDEF CC\nX=1\n!ELSE IFNDEF NONE\nX=2\n!ENDIF", "2"),
        (
            "!IF 0\n!IF $(\n!ERROR\n!ELSE\nX=1\n!ENDIF\n!BOGUS\n$(\n!ELSE # note\nX=2\n!ENDIF",
            "2",
        ),
        ("N = CC\n!IFDEF $(N)\nX=1\n!ENDIF", "1"),
    ] {
        assert_eq!(value(lines), expected, "{lines}");
    }
}

#[test]
fn messages_keep_quotes_and_drop_comments() {
    let printed = project("!MESSAGE\n!message   \"$(CC)\" ^# # note\n!MESSAGE a\\\nb").printed();
    assert_eq!(printed, ["", "\"cl\" #", "ab"]);
}

#[test]
fn includes_are_found_here_then_beside_their_parents_then_along_include() {
    let tree = project("INCLUDE = none;\"far\"\ninclude mk\\a.mk # note\n!INCLUDE <\"d.mk\">")
        .file("mk/a.mk", "!INCLUDE \"b.mk\"\n!INCLUDE c.mk")
        .file("b.mk", "X = b \\")
        .file("mk/b.mk", "!ERROR shadowed")
        .file("mk/c.mk", "")
        .file("far/d.mk", "!MESSAGE $X");
    assert_eq!(tree.printed(), ["b"]);
    let shown =
        [r"mk\a.mk", "b.mk", r"mk\c.mk", r"far\d.mk"].map(|file| format!("Included: {file}"));
    assert_eq!(tree.flags("G").printed()[..4], shown);
}

#[test]
fn an_included_file_may_hold_the_commands_of_a_block() {
    let split = project("all:\n!INCLUDE body\n\ttwo").file("body", "\tone");
    assert_eq!(split.blocks(), ["all: | one | two"]);
}

#[cfg(unix)]
#[test]
fn commands_all_run_first_with_the_exports_so_far() {
    let text = "LIB = new\n!IF EXIST(made) && (1 || [echo X=%LIB%> made]) && [exit 3] == 3\n\
                !INCLUDE made\n!ENDIF\n!IF 0\n!IF [echo X=no> made]\n!ENDIF\n!ENDIF\n\
                !INCLUDE made\n!MESSAGE $X";
    assert_eq!(project(text).variable("LIB", "old").printed(), ["new"]);
}
