use super::{Language, LinkInput, LinkKind, Runtime, ToolCall, without_launchers};
use crate::host::arguments;
use crate::shell::catalog::Catalog;

fn read(line: &str) -> Option<ToolCall> {
    let catalog = Catalog::default();
    ToolCall::read(
        &without_launchers(arguments::split(line), &catalog),
        &catalog,
    )
}

fn file(name: &str) -> LinkInput {
    LinkInput::File(name.to_owned())
}

#[test]
fn each_source_of_cl_gets_its_object_and_language() {
    let call = read(r"ccache cl -c /Foobj\ a.c src\b.cpp /Tp c.c").unwrap();

    let mut found: Vec<_> = (call.compiles.iter())
        .map(|it| (it.source.as_str(), it.object.as_str(), it.language))
        .collect();
    found.sort_unstable();
    assert_eq!(
        found,
        [
            ("a.c", r"obj\a.obj", Language::C),
            ("c.c", r"obj\c.obj", Language::Cxx),
            (r"src\b.cpp", r"obj\b.obj", Language::Cxx),
        ]
    );
    assert!(call.link.is_none());
}

#[test]
fn a_later_option_of_cl_overrides_an_earlier_one() {
    let call = read("cl /c /W3 /GR /D A=1 /DB /DC#3 /O1 /MT /DA=2 /UB /W4 /GR- /O2 /MDd a.c");
    let flags = &call.unwrap().compiles[0].flags;

    assert_eq!(flags.definitions, ["C=3", "A=2"]);
    assert_eq!(flags.options, [["/UB"], ["/W4"], ["/GR-"]]);
    assert_eq!(flags.optimization.as_deref(), Some("/O2"));
    let (is_dll, is_debug) = (true, true);
    assert_eq!(flags.runtime, Some(Runtime { is_dll, is_debug }));
}

#[test]
fn cl_links_what_it_compiles() {
    let call = read(r"cl /LD /Febin\ a.c b.obj x.def /link /base:1 user32.lib").unwrap();
    let link = call.link.unwrap();

    assert_eq!(link.kind, LinkKind::SharedLibrary);
    assert_eq!(link.output, r"bin\a.dll");
    assert_eq!(link.exports.as_deref(), Some("x.def"));
    assert_eq!(
        link.inputs,
        [file("a.obj"), file("b.obj"), file("user32.lib")]
    );
    assert_eq!(link.options, [["/base:1"]]);
}

#[test]
fn a_link_is_named_after_its_first_object() {
    let link = read(r"link kernel32.lib obj\main other")
        .unwrap()
        .link
        .unwrap();

    assert_eq!(link.output, "main.exe");
    assert_eq!(link.inputs[2], file("other.obj"));
}

#[test]
fn a_library_among_its_own_inputs_is_updated() {
    let link = read("link -lib UTIL.LIB new.obj").unwrap().link.unwrap();

    assert_eq!((link.output.as_str(), link.updates), ("UTIL.lib", true));
    assert_eq!(link.inputs, [file("new.obj")]);
}

#[test]
fn cc_keeps_the_order_of_its_inputs() {
    let line = "cc -o app -Wall -pthread -D X main.c -Wl,--whole-archive a.a -lm -Wl,-soname,s";
    let call = read(line).unwrap();
    let link = call.link.unwrap();

    assert_eq!(call.compiles[0].flags.definitions, ["X"]);
    assert_eq!(call.compiles[0].flags.options, [["-Wall"], ["-pthread"]]);
    assert_eq!(link.options, [["-pthread"]]);
    assert_eq!(link.soname.as_deref(), Some("s"));
    assert_eq!(
        link.inputs,
        [
            file(&call.compiles[0].object),
            LinkInput::Mode("-Wl,--whole-archive".to_owned()),
            file("a.a"),
            LinkInput::Library("m".to_owned()),
        ]
    );
}

#[test]
fn rc_takes_its_values_attached_or_apart() {
    let call = read("rc /r /dA /D B=1 /i inc /l 0x409 /fo out.res app.rc").unwrap();
    let compile = &call.compiles[0];

    assert_eq!(compile.object, "out.res");
    assert_eq!(compile.flags.definitions, ["A", "B=1"]);
    assert_eq!(compile.flags.include_directories, ["inc"]);
    assert_eq!(compile.flags.options, [["/l0x409"]]);
}

#[test]
fn other_uses_of_the_tools_are_no_calls() {
    for line in [
        "cl /EP a.c",
        "cl",
        "cl /c @unknown",
        "lib /list a.lib",
        "link /dump a.obj",
        "ar x a.a",
        "ranlib a.a",
        "cc -r -o all.o a.o",
        "cc -c a.m",
        "nasm a.asm",
    ] {
        assert!(read(line).is_none(), "{line}");
    }
}
