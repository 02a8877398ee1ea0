//! `rc`, `cvtres` and `mt`.

use super::{build, project};
use crate::harness::Project;

/// Prints the last letter of string 101, and the sizes of the resource DATA and of manifest 1.
const READER: &str = r#"
#include <windows.h>
#include <stdio.h>
static DWORD size(const char *name, const char *type) {
    HRSRC found = FindResourceA(0, name, type);
    return found ? SizeofResource(0, found) : 0;
}
int main(void) {
    wchar_t text[20];
    int length = LoadStringW(0, 101, text, 20);
    printf("%x %lu %lu\n", length ? text[length - 1] : 0, size("DATA", RT_RCDATA),
           size(MAKEINTRESOURCEA(1), RT_MANIFEST));
    return 0;
}
"#;

const SCRIPT: &str = "#include <Windows.h>\r\n#include \"resource.H\"\r\n\
                      STRINGTABLE\r\nBEGIN\r\n  IDS_PRICE \"5 \u{20ac}\"\r\nEND\r\n\
                      DATA RCDATA DISCARDABLE \"..\\\\ART\\\\blob.BIN\"\r\n";

const MANIFEST: &str =
    "<assembly xmlns=\"urn:schemas-microsoft-com:asm.v1\" manifestVersion=\"1.0\"></assembly>\n";

fn with_script(makefile: &str, script: &[u8]) -> Project {
    project(makefile)
        .file("Res/App.rc", script)
        .file("Res/Resource.h", "#define IDS_PRICE 101\r\n")
        .file("Art/Blob.bin", "seven..")
        .file("app.manifest", MANIFEST)
        .file("main.c", READER)
}

#[test]
fn a_script_is_read_in_each_encoding_and_finds_files_in_any_case() {
    let marked = format!("\u{feff}{SCRIPT}");
    let (before, after) = SCRIPT.split_once('\u{20ac}').unwrap();
    let with_euro = |start: &str, euro: u8| {
        [
            start.as_bytes(),
            before.as_bytes(),
            &[euro],
            after.as_bytes(),
        ]
        .concat()
    };
    for script in [
        with_euro("", 0x80),
        with_euro("#pragma code_page(1251)\r\n", 0x88),
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ] {
        let makefile = "all :\n\trc /nologo /fo app.res res\\app.rc\n\tcl main.c app.res\n\tmain\n";
        build(&with_script(makefile, &script)).prints("main.c\n20ac 7 0\n");
    }
}

#[test]
fn mt_adds_a_manifest_beside_other_resources_or_none() {
    let makefile = r"
        all :
            rc -r res\app.rc
            cvtres /nologo /machine:x64 /out:res.obj res\app.res
            cl /Fewith main.c res.obj >nul
            cl /Zi /Fewithout main.c >nul
            mt -nologo -manifest app.manifest -outputresource:with.exe;1
            mt -nologo -manifest app.manifest -outputresource:without.exe;^#1
            with
            without
            mt -inputresource:with.exe;1 -out:back.manifest
        ";
    let project = with_script(makefile, format!("\u{feff}{SCRIPT}").as_bytes());
    build(&project).prints(&format!("20ac 7 {0}\n0 0 {0}\n", MANIFEST.len()));
    project.holds("back.manifest", MANIFEST);
}

#[test]
fn mt_leaves_a_file_that_is_no_program_alone() {
    let project = project("all :\n\tmt -manifest app.manifest -outputresource:notes.exe;1\n")
        .file("app.manifest", MANIFEST)
        .file("notes.exe", "text");
    build(&project)
        .stderr_has("'notes.exe' is no Windows program")
        .exit(2);
    project.holds("notes.exe", "text");
}

#[test]
fn rc_takes_the_slips_that_microsofts_does() {
    let script = r#"
        #include <windows.h>
        STRINGTABLE
        BEGIN 101 "main.c"
        END
        1 MENU
        BEGIN
            MENUITEM "&Open", 10,
        END
        1 DIALOG 0, 0, 100, 50
        BEGIN
            CTEXT "say ""a"" 1" -1, 0, 0, 90, 10
            DEFPUSHBUTTON "OK" IDOK, 0, 20, 40, 10
        END
        1 ACCELERATORS
        BEGIN
            "o", 10, ALT
        END
        "#;
    let makefile = "all :\n\trc res\\app.rc\n\tcl main.c res\\app.res\n\tmain\n";
    build(&with_script(makefile, script.as_bytes())).prints("main.c\n63 0 0\n");
}
