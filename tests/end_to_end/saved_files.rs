//! Every file that nmake reads works as people save it, and slips that cannot be seen are named.

use crate::harness::Project;

const SAVERS: [fn(&str) -> Vec<u8>; 6] = [
    |text| text.into(),
    |text| format!("\u{feff}{text}").into(),
    |text| {
        text.chars()
            .map(|letter| u8::try_from(letter).unwrap())
            .collect()
    },
    |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    },
    |text| {
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    },
];

#[test]
fn all_four_kinds_of_file_in_any_encoding_with_any_line_ends() {
    let files = [
        ("makefile", "A = à \\\n  a\nall:\n\t@say $A $B $C"),
        ("TOOLS.INI", "[NMAKE]\n; note\nB = é"),
        ("nmake.toml", "# réglages\n[tools]\nsay = 'show ü'"),
        ("options", "/S\nC=ç"),
    ];
    for save in SAVERS {
        for (ending, last) in [
            ("\n", ""),
            ("\r\n", "\r\n"),
            ("\r", ""),
            ("\r\r\n", "\r\r\n"),
        ] {
            let project = files.iter().fold(Project::new(), |project, (name, text)| {
                project.file(
                    &format!("mon été/{name}"),
                    save(&(text.replace('\n', ending) + last)),
                )
            });
            let project = project.tool("show", r#"echo "$@""#);
            project
                .build(["--directory", "mon été", "@mon été/options"])
                .prints("ü à a é ç\n");
        }
    }
}

#[test]
fn a_blank_after_a_final_backslash_is_named() {
    let project = |text: &str| Project::new().file("makefile", text).files(["a"]);
    project("A = a\\ \nb c\n")
        .build([])
        .stderr_has("line 1 is not continued")
        .exit(2);
    let warning = "makefile(1) : warning U4910: this line is not continued: it has a blank after its backslash\n";
    project("A = a \\ \n  B=b\nall:\n")
        .build([])
        .stderr(warning)
        .exit(0);
    project("A = dir\\ \nB = \\ \nall:\n").build([]).exit(0);
}

#[test]
fn a_non_breaking_space_is_named() {
    for (file, text) in [
        ("makefile", "all:\n\u{a0}echo a\n"),
        ("makefile", "all:\u{a0}a\n"),
        ("makefile", "A\u{a0}= 1\n"),
        ("makefile", "!IF 1\u{a0}== 1\n!ENDIF\n"),
        ("makefile", "all:\n\t@tool\u{a0}a\n"),
        ("TOOLS.INI", "[NMAKE]\nA\u{a0}= 1\n"),
        ("nmake.toml", "jobs\u{a0}= 2\n"),
        ("options", "/S\u{a0}/K"),
    ] {
        let project = Project::new()
            .makefile("all:\n")
            .files(["options"])
            .file(file, text);
        project
            .build(["@options"])
            .stderr_has("non-breaking space")
            .exit(2);
    }
}

#[test]
fn an_unknown_setting_is_named() {
    for (text, key) in [
        ("\njbos = 2\n", "`jbos`"),
        ("[paths]\nnevr = []\n", "`nevr`"),
    ] {
        let project = Project::new().makefile("all:\n").file("nmake.toml", text);
        project
            .build([])
            .stderr_has("nmake.toml(2)")
            .stderr_has(key)
            .exit(2);
    }
}
