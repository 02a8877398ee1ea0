//! What the built-in table says of command lines, and the checks on a user's entries.

use super::{Catalog, ToolUse};
use crate::host::arguments;

fn examine(catalog: &Catalog, line: &str) -> ToolUse {
    let words = arguments::split(line);
    let (description, in_name) = catalog.find(&words[0], &words[1..]).expect(line);
    description.examine(&words[1 + in_name..])
}

fn catalog(text: &str) -> Result<Catalog, String> {
    Catalog::with(&toml::from_str(text).unwrap()).map_err(|invalid| invalid.message)
}

/// Checks `command => inputs => outputs`, where the outputs are the certain ones.
fn check(catalog: &Catalog, rows: &[&str]) {
    for row in rows {
        let line = row.split(" =>").next().unwrap();
        let used = examine(catalog, line);
        let inputs = [used.sources, used.reads, used.searches].concat().join(" ");
        assert_eq!(
            format!("{line} => {inputs} => {}", used.writes.join(" ")).trim_end(),
            *row
        );
        assert!(!used.is_unknown, "{line}");
    }
}

#[test]
fn cl_names_its_outputs_after_its_sources_and_options() {
    check(
        &Catalog::default(),
        &[
            r"cl /c /I inc /D X src\a.c b.cpp => src\a.c b.cpp => a.obj b.obj",
            r"CL.EXE -c -Foobj\ a.c b.c => a.c b.c => obj\a.obj obj\b.obj",
            "clang-cl-19 /c /Fo: x /Tcs.txt => s.txt => x.obj",
            "clang-cl /c -o x.o -- /Users/a.c => /Users/a.c => x.o",
            "cl /c /home/a.c /I/usr/include => /home/a.c => a.obj",
            "cl /P a.c => a.c => a.i",
            "cl /Zs a.c => a.c =>",
            "cl /c /Ycall.h p.c => p.c => p.obj all.pch",
            "cl /c /Yuall.h /Fpx a.c => a.c x.pch => a.obj",
            "cl a.c b => a.c a.obj b.obj => a.obj a.exe",
            "cl /LD /Zi /Fez a.c z.def => a.c z.def a.obj => a.obj z.dll z.lib z.pdb",
            "cl a.obj /link /OUT:b.exe u.lib => a.obj u.lib => b.exe",
            "ml64 /c /Fo x.obj a.asm => a.asm => x.obj",
            r"rc /l 0x409 /i inc win\a.rc => win\a.rc => win\a.res",
            "rc -FO b.res a.rc => a.rc => b.res",
        ],
    );
}

#[test]
fn the_linker_and_the_librarian_have_default_inputs_and_outputs() {
    check(
        &Catalog::default(),
        &[
            r"link obj\a b.lib /defaultlib:c => obj\a.obj b.lib c.lib => a.exe",
            r"link /DEBUG /map /out:bin\a.exe a.obj => a.obj => bin\a.exe bin\a.pdb bin\a.map",
            "link /debug /PDB:NONE a.obj => a.obj => a.exe",
            "link /debug /debug:none a.obj => a.obj => a.exe",
            "link /def:h.def h.obj => h.def h.obj => h.exe h.lib",
            "lld-link -dll -implib:i.lib a.obj => a.obj => a.dll i.lib",
            "link /dll a.obj a.exp => a.obj a.exp => a.dll",
            "lib /def:one.def => one.def => one.lib one.exp",
            "link.exe /LIB a.obj b.obj => a.obj b.obj => a.lib",
            "mt -manifest a.manifest -outputresource:a.exe;1 => a.manifest => a.exe",
        ],
    );
    assert!(examine(&Catalog::default(), "link /nologo /dump a.obj").is_unknown);
}

#[test]
fn unix_tools_and_generators_are_known() {
    check(
        &Catalog::default(),
        &[
            "x86_64-w64-mingw32-gcc -c -I inc -MT t src/a.c => src/a.c => a.o",
            "cc -oapp a.o -L . -l:u.a => a.o u.a => app",
            "g++ -S a.cc => a.cc => a.s",
            "gfortran-12 -c -J mod m.f90 => m.f90 => m.o",
            "ifort /c m.f90 /object:x.obj => m.f90 => x.obj",
            "llvm-ar rcs libu.a u.o => rcs u.o => libu.a",
            "nasm -f win64 -o a.obj a.asm => a.asm => a.obj",
            "windres a.rc a.o => a.rc => a.o",
            "bison -d src/p.y => src/p.y => p.tab.c p.tab.h",
            "bison -d -o q.cpp p.y => p.y => q.cpp q.hpp",
            "yacc -d p.y => p.y => y.tab.c y.tab.h",
            "win_flex -os.c --header-file=s.h s.l => s.l => s.c s.h",
            "mc -h inc m.mc => m.mc => inc/m.h ./m.rc",
            "cmake -E touch a b =>  => a b",
        ],
    );
}

#[test]
fn an_option_can_make_a_source_of_any_name() {
    for (line, sources, outputs) in [
        ("cl /c table.txt /TC", "table.txt", "table.obj"),
        (
            "cl /TP /Fex body.tpl u.obj u.lib",
            "body.tpl",
            "body.obj x.exe",
        ),
        ("cl /c table.txt", "", ""),
        ("cl /EP exports.def", "exports.def", ""),
        ("cl /P exports.sym", "exports.sym", "exports.i"),
        ("ml /c start.x86", "start.x86", "start.obj"),
        ("cc -xassembler -c boot.x", "boot.x", "boot.o"),
        ("cc -x c main.txt u.o -o app", "main.txt", "app"),
        ("cc -x c -c /dev/null -o empty.o", "", "empty.o"),
        ("g++ inc/all.hpp", "inc/all.hpp", "inc/all.hpp.gch"),
        ("clang -x c-header all.inc -o all.pch", "all.inc", "all.pch"),
        ("cc -o app main.o all.h", "", "app"),
        ("cc -c main.c all.h", "main.c", "main.o"),
    ] {
        let used = examine(&Catalog::default(), line);
        assert_eq!(used.sources.join(" "), sources, "{line}");
        assert_eq!(used.writes.join(" "), outputs, "{line}");
    }
    assert!(!examine(&Catalog::default(), "g++ all.hpp").links);
}

#[test]
fn a_description_ends_at_an_option_or_operand_that_it_cannot_follow() {
    for line in [
        "ar x libu.a",
        "bison -do p.c p.y",
        "cp -r a b",
        "rm -rf a.d",
        "gcc -c -save-temps a.c",
        "gcc a.o -Wl,@more",
        "mt -manifest a.manifest -hashupdate",
    ] {
        assert!(examine(&Catalog::default(), line).is_unknown, "{line}");
    }
}

#[test]
fn a_launcher_leaves_the_options_of_its_command_alone() {
    let used = examine(&Catalog::default(), "cmake -E chdir sub cc -C x -- y");
    assert_eq!(used.directory.as_deref(), Some("sub"));
    assert_eq!(used.command.join(" "), "cc -C x -- y");
    assert!(
        Catalog::default()
            .find("cmake", &arguments::split("-E tar xf a"))
            .is_none()
    );
}

#[test]
fn a_users_entry_adds_a_tool_or_extends_one() {
    let text = r#"
        "My.exe" = { like = "cl" }
        cl = { like = "cl", options.notes = ["/Qnotes:*"], writes = ["{notes}"] }
        [pack]
        options.into = ["--into *"]
        operands = ["first", "middle...", "last"]
        reads = ["{middle}"]
        writes = ["{into}/{middle:stem}.{last}", { name = "{first:dir}log", if = "!into" }]
    "#;
    check(
        &catalog(text).unwrap(),
        &[
            "my /c /Qnotes:n a.c => a.c => a.obj n",
            "pack --into out a b.x c.x z => b.x c.x => out/b.z out/c.z",
            "pack d/a z =>  => d/log",
        ],
    );
}

#[test]
fn a_bad_entry_is_refused_with_its_fault() {
    for (text, message) in [
        (
            "a.reads = ['{in}']",
            "no option, operand or default is named 'in'",
        ),
        ("a.reads = ['{in']", "'{in' lacks a '}'"),
        ("a.like = 'gc'", "it is like 'gc', which is not described"),
        (
            "a = { linker = 'gold', links-with = ['x'] }",
            "its linker 'gold' is not built in",
        ),
        ("a.like = 'b'\nb.like = 'a'", "its `like` leads in a circle"),
        (
            "a.kind = 'copy'",
            "no option, operand or default is named 'from', which its kind needs",
        ),
        (
            "a.operands = ['x...', 'y...']",
            "only one of its operands may end in '...'",
        ),
        (
            "a.options.o = ['-o FILE']",
            "the option '-o FILE' is not like '-c', '-o*', '-o *' or '-link ...'",
        ),
        ("a.extensions.x = ['c']", "the extension 'c' lacks its dot"),
        ("' ' = {}", "it has an empty name"),
    ] {
        assert_eq!(catalog(text).err().as_deref(), Some(message));
    }
}
