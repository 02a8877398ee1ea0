//! A makefile gives one result however it was saved.

use crate::harness::Project;

const TEXT: &str = "WORD = caf\u{e9} \\\n  cr\u{e8}me\nall : d\u{e9}j\u{e0}.txt\n\t@show $(WORD)\n";

#[track_caller]
fn builds(bytes: impl AsRef<[u8]>) {
    Project::new()
        .file("makefile", bytes)
        .files(["d\u{e9}j\u{e0}.txt"])
        .tool("show", r#"echo "$@""#)
        .build([])
        .prints("caf\u{e9} cr\u{e8}me\n");
}

fn with_crlf() -> String {
    TEXT.replace('\n', "\r\n")
}

#[test]
fn utf8_with_and_without_a_byte_order_mark() {
    builds(TEXT);
    builds(format!("\u{feff}{TEXT}"));
}

#[test]
fn utf16_in_either_byte_order() {
    let text = format!("\u{feff}{}", with_crlf());
    builds(
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>(),
    );
    builds(
        text.encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect::<Vec<_>>(),
    );
}

#[test]
fn the_western_code_page() {
    builds(
        with_crlf()
            .chars()
            .map(|letter| u8::try_from(letter).unwrap())
            .collect::<Vec<_>>(),
    );
}

#[test]
fn any_ending() {
    builds(with_crlf());
    builds(TEXT.trim_end());
    builds(format!("{TEXT}\u{1a}what follows Ctrl-Z is not read"));
}

#[test]
fn includes_and_command_files_have_their_own_encodings() {
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    Project::new()
        .makefile("!INCLUDE wide.mak\n")
        .file("wide.mak", utf16("\u{feff}!MESSAGE $(WORD)\r\n"))
        .file("arguments", utf16("\u{feff}WORD=wide\r\n"))
        .build(["@arguments"])
        .prints("wide\n");
}
