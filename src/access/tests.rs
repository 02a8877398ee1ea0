//! Effects, order and compiler rewrites, from command text alone.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Declared, Effects, FileTable, Knowledge, Order, TargetUse, Wait, compilers};
use crate::action::{Action, Command, InlineFile, Kind, Piece, ShellKind, Text};
use crate::host::Environment;
use crate::shell::ShellConfig;

fn file_table() -> FileTable {
    FileTable::new(Arc::default(), "/project/build".into())
}

/// The effects of `target: inputs ; commands`, where a line feed separates commands.
fn effects_in(files: &mut FileTable, block: &str) -> Effects {
    let (line, recipe) = block.split_once(" ; ").unwrap();
    let (target, inputs) = line.split_once(':').unwrap();
    let inputs: Vec<_> = inputs
        .split_whitespace()
        .map(|input| files.file(".", input))
        .collect();
    let declared = Declared {
        directory: ".",
        target: files.file(".", target),
        inputs: &inputs,
        environment: &Environment::default(),
        settings: &[],
    };
    let commands: Vec<_> = recipe.lines().map(Command::new).collect();
    Effects::of(&commands, &declared, files)
}

fn effects(block: &str) -> Effects {
    effects_in(&mut file_table(), block)
}

/// For each block in serial order, the earlier ones that it must wait for.
fn waits(blocks: &[&str]) -> Vec<Vec<usize>> {
    waits_in(file_table(), blocks)
}

fn waits_in(mut files: FileTable, blocks: &[&str]) -> Vec<Vec<usize>> {
    fn steps(order: &Order, wait: Wait) -> Vec<usize> {
        match wait {
            Wait::Step(step) => vec![step],
            Wait::Join(join) => order.joins()[join]
                .iter()
                .flat_map(|&member| steps(order, member))
                .collect(),
        }
    }
    let mut order = Order::default();
    let mut all = Vec::new();
    for (step, block) in blocks.iter().enumerate() {
        let waits = order.admit(step, &[], &effects_in(&mut files, block));
        let earlier = waits.into_iter().flat_map(|wait| steps(&order, wait));
        all.push(earlier.collect::<BTreeSet<_>>().into_iter().collect());
    }
    all
}

const NOTHING: [usize; 0] = [];

#[test]
fn knowledge_ends_where_a_command_names_what_is_not_declared() {
    for (block, knowledge, target_use) in [
        (
            "a.obj: ; cl /c a.c",
            Knowledge::Complete,
            TargetUse::Written,
        ),
        (
            "a.out: a.in ; gen a.in /oa.out",
            Knowledge::Complete,
            TargetUse::Mentioned,
        ),
        (
            "a.out: a.in ; gen other.in a.out",
            Knowledge::UnknownWrites,
            TargetUse::Mentioned,
        ),
        ("a.out: ; gen", Knowledge::UnknownWrites, TargetUse::Unnamed),
        (
            "a.out: ; dir /b >a.out",
            Knowledge::UnknownAccess,
            TargetUse::Written,
        ),
        (
            "a.out: ; rmdir old\ncopy x a.out",
            Knowledge::UnknownAccess,
            TargetUse::Written,
        ),
        (
            "a.out: ; make.bat a.out",
            Knowledge::UnknownWrites,
            TargetUse::Unnamed,
        ),
    ] {
        let effects = effects(block);
        assert_eq!(
            (effects.accesses.knowledge, effects.target_use),
            (knowledge, target_use),
            "{block}"
        );
    }
}

/// Whether the second of two blocks waits for the first, in a directory with these files.
fn second_waits(on_disk: &[(&str, &str)], blocks: [&str; 2]) -> bool {
    let scratch = tempfile::tempdir().unwrap();
    for (name, content) in on_disk {
        let path = scratch.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    let files = FileTable::new(Arc::default(), scratch.path().into());
    waits_in(files, &blocks)[1] == [0]
}

/// Checks rows of `first block => second block`. `=>` says that the second waits, `||` that it
/// does not. Neither may be a barrier.
fn check_pairs(on_disk: &[(&str, &str)], rows: &[&str]) {
    for row in rows {
        let (first, second) = row.split_once(" => ").or(row.split_once(" || ")).unwrap();
        assert_eq!(
            second_waits(on_disk, [first, second]),
            row.contains(" => "),
            "{row}"
        );
        let mut files = file_table();
        for block in [first, second] {
            assert_eq!(effects_in(&mut files, block).barrier(), None, "{block}");
        }
    }
}

#[test]
fn a_link_waits_for_what_it_may_find_without_naming_it() {
    check_pairs(
        &[],
        &[
            r"x\u.lib: ; lib /out:x\u.lib u.obj => a.exe: ; link a.obj",
            "z.dll: ; link /dll z.obj => a.exe: ; link a.obj",
            r"x\z.dll: ; link /dll /out:x\z.dll z.obj || a.exe: ; link a.obj",
            r"x\z.dll: ; link /dll /out:x\z.dll z.obj => a.exe: ; link /libpath:x a.obj",
            "h.exe: ; link h.obj || a.exe: ; link a.obj",
            "h.exe: ; link h.obj => a.exe: ; link a.obj h.lib",
            "e.lib: ; lib /def:e.def => copy.exp: ; copy e.exp copy.exp",
            "u.obj: ; cl /c u.c => a.exe: ; link a u",
            r"x\u.obj: ; cl /c /Fox\ u.c => a.exe: ; link /libpath:x a.obj u.obj",
            r"x\u.obj: ; cl /c /Fox\ u.c => a.exe: ; set LIB=x& link a.obj u.obj",
            "u.obj: ; cl /c u.c => a.exe: ; set _LINK_=u.obj& link a.obj",
            "u.obj: ; cl /c u.c || a.exe: ; link a.obj",
            "libu.a: ; ar rcs libu.a u.o => a: ; gcc -o a a.o -Wl,-lu",
            "a.exe: ; link /debug a.obj => b.pdb: ; copy a.pdb b.pdb",
        ],
    );
}

#[test]
fn only_a_plug_in_waits_for_the_import_library_that_a_program_may_have() {
    check_pairs(
        &[],
        &[
            "editor.exe: ; link editor.obj => spell.dll: ; link /dll spell.obj",
            "editor.exe: ; cl editor.c => spell.pyd: ; cl /LD /Fespell.pyd spell.c",
            r"x\e.exe: ; link /out:x\e.exe e.obj || spell.dll: ; link /dll spell.obj",
            "editor.exe: ; link /implib:e.lib editor.obj || b.exe: ; link b.obj",
        ],
    );
}

#[test]
fn a_link_waits_for_the_files_in_the_options_for_its_linker() {
    for options in [
        "-Trom.x",
        "-Wl,-T,rom.x",
        "-Wl,--gc-sections,-Trom.x",
        "-Wl,--script -Wl,rom.x",
        "-Xlinker --dynamic-list=rom.x",
        "-Wl,--whole-archive,rom.x,--no-whole-archive",
    ] {
        let row = format!("rom.x: ; cp rom.in rom.x => fw: ; cc -o fw fw.o {options}");
        check_pairs(&[], &[&row]);
    }
    check_pairs(
        &[],
        &[
            "x/z.dll: ; cc -shared -o x/z.dll z.o => a: ; cc -o a a.o -Lx -lz",
            "x/libz.dylib: ; cc -o x/libz.dylib z.o => a: ; ld -o a a.o -L x -l z",
            "z.so: ; cc -o z.so z.o || y.so: ; cc -o y.so y.o -Wl,-soname,z.so",
            "a: ; cc -o a a.o -Wl,-O1,-Map=a.map => b.map: ; cp a.map b.map",
            "at.txt: ; echo >at.txt => z.dll: ; link /dll /BASE:@at.txt,z z.obj",
        ],
    );
}

#[test]
fn a_reader_waits_for_the_files_that_a_tool_names_itself() {
    let on_disk = [("g.f90", "module shapes\n"), ("s.f", "  SUBROUTINE s\n")];
    for (writer, file, waits) in [
        ("g.o: ; gfortran -c -Jmod g.f90", r"mod\SHAPES.MOD", true),
        ("g.o: ; gfortran -c g.f90", "shapes.txt", false),
        ("s.o: ; gfortran -c s.f", "shapes.mod", false),
        ("g.obj: ; cl /c g.ixx", "shapes.ifc", true),
        ("g.obj: ; cl /c /ifcOutputx g.cpp", r"x\shapes.ifc", true),
        ("g.obj: ; cl /c g.cpp", "shapes.ifc", false),
        ("g.o: ; g++ -c -fmodules-ts g.cc", "gcm.cache/s.gcm", true),
        ("g.obj: ; cl /c /FAcu g.c", "g.cod", true),
        ("g.obj: ; cl /c /FAu /Falist g.c", "list.asm", true),
        ("g.obj: ; cl /c /docnotes g.c", "notes.xdc", true),
        ("g.c: ; bison -o g.c g.y", "tokens.h", true),
        ("g.c: ; flex -og.c g.l", "scanner.h", true),
        ("g.rc: ; mc g.mc", "german.bin", true),
    ] {
        for reader in [
            format!("kept: ; type {file} >kept"),
            format!("kept: ; move {file} kept"),
        ] {
            let found = second_waits(&on_disk, [writer, &reader]);
            assert_eq!(found, waits, "{writer} and {reader}");
        }
    }
}

#[test]
fn a_compile_waits_for_a_binary_however_its_source_takes_that_in() {
    for (source, text, command, waits) in [
        ("a.cpp", "# using \"s.dll\" as_friend", "cl /c", true),
        ("a.cpp", "#using <other.dll>", "cl /c", false),
        ("a.cpp", "using namespace s;", "cl /c", false),
        ("a.cpp", "", r"cl /c /AIx /FUs.dll", true),
        ("a.cpp", "#import WHICH no_namespace", "cl /c", true),
        ("a.cpp", "#include WHICH", "cl /c", false),
        ("a.cpp", "#import \"types.tlb\"", "cl /c", true),
        ("a.c", r#"asm(".incbin \"s.dll\"");"#, "cc -c", true),
        ("a.asm", "start INCBIN 's.dll',2", "nasm", true),
        ("a.idl", "library L { importlib(\"s.dll\"); }", "midl", true),
        ("a.idl", "importlib(\"stdole2.tlb\");", "midl", false),
        ("a.rc", "ID BINARY MOVEABLE WHICH // why", "rc", true),
        ("a.rc", "ID ICON WHICH\n2 RCDATA PURE\n", "rc", false),
        ("a.rc", "/*\nthree plain words\n*/", "rc", false),
    ] {
        let link = "s.dll: ; link /dll /tlbout:types.tlb s.obj";
        let compile = format!("a.log: ; {command} {source} >a.log");
        let found = second_waits(&[(source, text)], [link, &compile]);
        assert_eq!(found, waits, "{command}: {text}");
    }
}

/// An x64 object whose one section holds options for the linker.
fn object_with(options: &str) -> Vec<u8> {
    let mut bytes = vec![0; 60];
    bytes[..3].copy_from_slice(&[0x64, 0x86, 1]);
    bytes[20..28].copy_from_slice(b".drectve");
    bytes[36] = u8::try_from(options.len()).unwrap();
    bytes[40] = 60;
    bytes.extend(options.bytes());
    bytes
}

fn archive_of(member: &[u8]) -> Vec<u8> {
    let header = format!("!<arch>\n{:48}{:<10}`\n", "m.obj/", member.len());
    [header.as_bytes(), member].concat()
}

#[test]
fn a_links_objects_tell_whether_it_needs_earlier_libraries() {
    let naming = |library: &str| object_with(&format!("/EXPORT:f -defaultlib:{library} "));
    for (object, library, is_needed) in [
        (naming("libcmt"), naming("user32.lib"), false),
        (naming("\"UTIL\""), naming("user32.lib"), true),
        (naming(r"..\x\util.lib"), naming("user32.lib"), true),
        (naming("old"), naming("old"), false),
        (naming("old"), naming("util"), true),
        (b"BC\xc0\xde and more bitcode".to_vec(), Vec::new(), true),
        (naming("libcmt")[..70].to_vec(), Vec::new(), true),
    ] {
        let scratch = tempfile::tempdir().unwrap();
        std::fs::write(scratch.path().join("a.obj"), &object).unwrap();
        std::fs::write(scratch.path().join("old.lib"), archive_of(&library)).unwrap();
        let mut files = FileTable::new(Arc::default(), scratch.path().into());
        effects_in(&mut files, "util.lib: ; lib util.obj");

        let link = effects_in(&mut files, "a.exe: ; link a.obj kernel32.lib");

        let may_be_built = link.default_libraries.unwrap().may_be_built(&files);
        assert_eq!(may_be_built, is_needed, "{}", object.escape_ascii());
    }
}

#[test]
fn a_link_whose_objects_cannot_be_read_beforehand_waits_for_certain() {
    for recipe in ["cl a.c", "cl /c a.c\nlink a.obj", "link *.obj", "gcc a.o"] {
        let link = effects(&format!("a.exe: ; {recipe}"));
        assert!(link.default_libraries.is_none(), "{recipe}");
        assert!(!link.accesses.awaits.is_empty(), "{recipe}");
    }
}

#[test]
fn a_compile_waits_for_the_programs_that_its_sources_name() {
    let on_disk = [
        ("plain.c", "#include <stdio.h>\n"),
        ("deep.cpp", "#include <a.h>\n"),
        ("inc/a.h", "#if X\n#import \"..\\S.DLL\"\n#endif\n"),
        ("setup.rc", "7 RCDATA s.dll\n"),
    ];
    check_pairs(
        &on_disk,
        &[
            "s.dll: ; link /dll s.obj || plain.obj: ; cl /c plain.c",
            "s.dll: ; link /dll s.obj => deep.obj: ; cl /c /Iinc deep.cpp",
            "t.dll: ; link /dll t.obj || deep.obj: ; cl /c /Iinc deep.cpp",
            "s.dll: ; link /dll s.obj => setup.res: ; rc setup.rc",
            "s.dll: ; link /dll s.obj => new.obj: ; copy x new.c & cl /c new.c",
        ],
    );
}

#[test]
fn a_compile_waits_for_modules_and_for_the_outputs_of_generators() {
    let on_disk = [("m.f90", "MODULE m\nEND\n"), ("s.f", "  SUBROUTINE s\n")];
    check_pairs(
        &on_disk,
        &[
            "m.obj: ; cl /c m.ixx => a.obj: ; cl /c a.cpp",
            "m.o: ; gfortran -c m.f90 => p.o: ; gfortran -c p.f90",
            "s.o: ; gfortran -c s.f || p.o: ; gfortran -c p.f90",
            "p.c: ; bison -o p.c p.y => a.obj: ; nasm -o a.obj a.asm",
            "cmake_clean_target.cmake: ; echo >cmake_clean_target.cmake => \
             u.lib: ; cmake -P cmake_clean_target.cmake & lib u.obj",
            "m.h: ; mc m.mc => a.res: ; rc a.rc",
            "a.h: ; midl a.idl => b.h: ; midl b.idl",
            "a.obj: ; cl /c a.c => b.txt: ; copy x side.h & copy x b.txt",
        ],
    );
}

#[test]
fn runs_of_one_unknown_program_overlap_and_all_else_follows_them() {
    check_pairs(
        &[],
        &[
            "a.out: ; gen a.out || b.out: ; gen b.out",
            "a.out: ; gen a.out => b.out: ; use b.out",
            "a.out: ; gen a.out => b.out: ; copy side b.out",
            "a.h: ; gen a.h => b.obj: ; gen b.obj",
            "v.h: ; echo >v.h => b.obj: ; tcc b.obj",
            "a.out: g.py ; python g.py a.out || b.out: g.py ; python g.py b.out",
            "a.out: g.py ; python g.py a.out => b.out: u.py ; python u.py b.out",
            r"x\a: ; cd x && .\gen a => y\a: ; cd y && .\gen a",
        ],
    );
}

#[test]
fn a_wildcard_is_ordered_with_the_files_that_it_matches() {
    check_pairs(
        &[],
        &[
            "a.txt: ; echo >a.txt => all.log: ; type *.txt >all.log",
            "all.log: ; type *.txt >all.log => b.txt: ; echo >b.txt",
            "a.dat: ; echo >a.dat || all.log: ; type *.txt >all.log",
            r"a.obj: ; cl /c /Zi a.c => x.log: ; copy *.pdb out\ >x.log",
        ],
    );
}

#[test]
fn harmless_lines_and_known_pseudotargets_make_no_barrier() {
    for block in [
        "banner: ; echo half way",
        "directories: ; if not exist out mkdir out",
        "library: ; del u.lib\nlib /out:u.lib u.obj",
        "b.obj: ; cmake -E cmake_echo_color --progress-dir=p \"Building b.obj\"\ncl /c b.c",
        "b.exe: ; cmake -E vs_link_exe --intdir=d --manifests -- link b.obj /out:b.exe",
        r"x\b.obj: ; pushd x && cl /c b.c && popd",
        r"x\b.obj: ; cl /c x\b.c",
        "b.obj: ; call cl /c b.c",
        "b.zip: ; zip -r -Xother b.zip",
    ] {
        let waits = waits(&["a.obj: ; cl /c a.c", block]);
        assert_eq!(waits[1], NOTHING, "{block}");
    }
    for block in [
        "clean: ; del a.exe",
        "check: ; if not exist b exit 1",
        "b.obj: ; cl /c other.c",
        "b.zip: ; zip b.zip out",
        "b.zip: ; zip --from=out b.zip",
        "b.zip: ; zip /in:OUT b.zip",
        "b.zip: ; zip -bout b.zip",
    ] {
        let waits = waits(&[r"out\a.obj: ; cl /c /Foout\ a.c", block]);
        assert_eq!(waits[1], [0], "{block}");
    }
}

#[test]
fn the_writer_of_a_file_may_remove_it_or_make_it_as_a_directory() {
    let mut files = file_table();
    let mut order = Order::default();
    let recipes = [
        r"mkdir x\y",
        r"copy b.txt x\",
        "move c.txt d.txt",
        "link e.obj",
    ];
    for (step, recipe) in recipes.iter().enumerate() {
        let block = format!("{step}.log: ; {recipe} >{step}.log");
        order.admit(step, &[], &effects_in(&mut files, &block));
    }
    let writers = ["x", r"x\b.txt", "c.txt", "e.lib", "b.txt"]
        .map(|name| order.writer(files.file(".", name)));
    assert_eq!(writers, [Some(0), Some(1), Some(2), Some(3), None]);
}

#[test]
fn no_name_of_the_users_is_taken_for_the_newer_dependents() {
    for source in ["\u{ffff}.c".to_owned(), Text::unused_word([].iter()) + ".c"] {
        let mut files = file_table();
        let declared = Declared {
            directory: ".",
            target: files.file(".", "a.exe"),
            inputs: &[],
            environment: &Environment::default(),
            settings: &[],
        };
        let text = Text::from(format!("cl /Fea.exe {source} $?")).replace("$?", &Piece::Newer);

        let effects = Effects::of(&[Command::new(text)], &declared, &mut files);

        assert!(
            effects.accesses.reads.contains(&files.file(".", &source)),
            "{source}"
        );
        assert_eq!(effects.compiles[0].arguments, ["/Fea.exe", &source, "$?"]);
    }
}

#[test]
fn an_action_has_the_kind_of_its_last_stage() {
    for (block, kind) in [
        ("a.obj: ; cl /c a.c", Kind::Compile),
        ("a.exe: ; cl a.c", Kind::Link),
        ("a.lib: ; lib /out:a.lib a.obj", Kind::Archive),
        ("all: ; cd sub && nmake", Kind::SubMake),
        ("b: ; copy a b", Kind::Other),
    ] {
        assert_eq!(effects(block).kind(), kind, "{block}");
    }
}

#[test]
fn compiles_overlap_each_other_but_wait_for_every_generated_file() {
    let waits = waits(&[
        "v.h: ; echo 1 >v.h",
        "w.h: ; echo 2 >w.h",
        "a.obj: ; cl /c a.c",
        "b.obj: ; cl /c b.c",
    ]);
    assert_eq!(waits, [&NOTHING[..], &[], &[0, 1], &[0, 1]]);
}

#[test]
fn a_barrier_follows_all_before_it_and_precedes_all_after_it() {
    let waits = waits(&[
        "a.obj: ; cl /c a.c",
        "b.obj: ; cl /c b.c",
        "a.lib: ; lib /out:a.lib a.obj",
        "setup: ; setup.bat",
        "again: ; again.bat",
        "c.obj: ; cl /c c.c",
    ]);
    // The library stands for a.obj, which it has waited for.
    assert_eq!(waits, [&NOTHING[..], &[], &[0], &[1, 2], &[3], &[4]]);
}

#[test]
fn a_side_file_orders_its_writers_and_readers_in_any_spelling() {
    let waits = waits(&[
        "a.lib: ; echo a >Side.lib\necho >a.lib",
        r"b.lib: ; type .\side.lib >b.lib",
        "c.lib: ; type SIDE.LIB >c.lib",
        "d.lib: ; echo d >side.lib\necho >d.lib",
    ]);
    assert_eq!(waits, [&NOTHING[..], &[0], &[0], &[0, 1, 2]]);
}

#[test]
fn a_write_waits_for_the_step_that_makes_its_directory() {
    let waits = waits(&[
        r"out\a.lib: ; mkdir out & echo >out\a.lib",
        r"out\b.lib: ; echo >out\b.lib",
    ]);
    assert_eq!(waits, [&NOTHING[..], &[0]]);
}

#[test]
fn a_precompiled_header_is_made_before_it_is_used() {
    let waits = waits(&[
        "p.obj: ; cl /c /Ycp.h p.c",
        "a.obj: ; cl /c /Yup.h a.c",
        "b.obj: ; cl /c b.c",
    ]);
    assert_eq!(waits, [&NOTHING[..], &[0], &[]]);
}

#[test]
fn the_waits_of_many_compiles_after_many_generators_grow_linearly() {
    let size_for = |count: usize| {
        let mut files = file_table();
        let mut order = Order::default();
        let headers = (0..count).map(|index| format!("{index}.h: ; echo >{index}.h"));
        let objects = (0..count).map(|index| format!("{index}.obj: ; cl /c {index}.c"));
        let mut size = 0;
        for (step, block) in headers.chain(objects).enumerate() {
            size += order
                .admit(step, &[], &effects_in(&mut files, &block))
                .len();
        }
        size + order.joins().iter().map(Vec::len).sum::<usize>()
    };
    assert_eq!([size_for(50), size_for(200)], [100, 400]);
}

fn marked(shell: ShellKind, command: Command) -> Action {
    let mut action = Action {
        shell,
        commands: vec![command],
        directory: "/project".into(),
        ..Action::default()
    };
    compilers::mark(&mut action, &Arc::default());
    action
}

#[test]
fn each_compiler_of_a_line_gets_the_launcher_and_the_switches_that_it_can_take() {
    let line =
        "echo cl /c a.c & CL.EXE/c /Zi a.c & CL.EXE/c /Zi a.c & cl /c $? b.c >log & link a.obj";
    let mut action = marked(
        ShellKind::Cmd,
        Command::new(Text::from(line).replace("$?", &Piece::Newer)),
    );

    assert!(compilers::show_includes(&mut action, |listing| listing
        == crate::action::HeaderListing::OnRequest));
    compilers::allow_overlap(&mut action, &Effects::default());
    compilers::add_launcher(&mut action, "ccache", &ShellConfig::default());

    let compile = "ccache cl /FS /showIncludes /c /Zi a.c";
    assert_eq!(
        action.commands[0].text.to_str(),
        format!("echo cl /c a.c & {compile} & {compile} & ccache cl /c $? b.c >log & link a.obj")
    );
    assert!(action.commands[0].contains(&Piece::Newer));
}

#[test]
fn the_launcher_goes_before_the_compile_and_not_before_text_that_reads_like_it() {
    // `CC` is the compiler, and `cl` only looks like it.
    for pattern in [
        "echo cl /c a.c && CC /c a.c",
        "  @echo cl /c a.c& >log CC /c a.c",
        "CC /c a.c 2>&1 /O2",
        "echo cl /c a.c & call CC /c a.c",
        "if \"cl /c a.c\"==\"\" (CC /c a.c) else CC /c a.c",
        "echo cl /c a.c & start /wait CC /c a.c",
        "echo cl /c a.c & cmd /c \"echo cl /c a.c && CC /c a.c\" & CC /c a.c",
        "cmd /c CC /c a.c ^&^& CC /c a.c",
        "cmd /d /s /c CC /c a.c ^& CC /c a.c",
    ] {
        let mut action = marked(ShellKind::Cmd, Command::new(pattern.replace("CC", "cl")));
        compilers::add_launcher(&mut action, "ccache", &ShellConfig::default());
        assert_eq!(
            action.commands[0].text.to_str(),
            pattern.replace("CC", "ccache cl")
        );
    }
}

#[test]
fn a_compiler_is_found_by_the_sources_in_its_response_file() {
    let file = InlineFile {
        name: "r.tmp".into(),
        named: false,
        content: "/c\na.c\n".into(),
        keep: false,
        unicode: false,
    };
    let action = marked(
        ShellKind::Cmd,
        Command {
            inline_files: vec![file],
            ..Command::new("cl @r.tmp")
        },
    );

    assert_eq!(compilers::compilers_of(&action.commands).count(), 1);
}

#[test]
fn a_script_gets_the_launcher_once_and_only_before_compiles() {
    let script = "echo cc -c a.c\nsilent LANG=C cc -c a.c && cc -o a a.o\ncat <<E\ncc -c b.c\nE";
    let mut action = marked(ShellKind::Sh { program: None }, Command::new(script));

    for _ in 0..2 {
        compilers::add_launcher(&mut action, "./via", &ShellConfig::default());
    }

    assert_eq!(
        action.commands[0].text.to_str(),
        script.replace("C cc", "C ./via cc")
    );
}

#[test]
fn a_call_by_another_name_of_this_program_is_a_sub_make() {
    let block = "all: ; cd sub && XMAKE.exe all";
    let config = ShellConfig {
        aliases: vec!["xmake"],
        ..ShellConfig::default()
    };
    let mut files = FileTable::new(Arc::new(config), "/project/build".into());
    assert_eq!(effects_in(&mut files, block).kind(), Kind::SubMake);
    assert_eq!(effects(block).kind(), Kind::Other);
}

#[test]
fn a_barrier_names_its_command_and_its_cause() {
    for (block, command, cause) in [
        (
            "a: ; echo >a\ngen a b.in",
            1,
            "the unknown program 'gen' is given 'b.in', which is not a dependent",
        ),
        (
            "a: ; gen",
            0,
            "the unknown program 'gen' is not given the target",
        ),
        (
            "a: ; type %X% >a\nsetup.bat",
            1,
            "'setup.bat' may run any command",
        ),
        ("a: ; echo\ncd sub && nmake", 1, "it calls nmake"),
        (
            "a: ; link @gone.rsp /out:a",
            0,
            "the response file 'gone.rsp' cannot be read ahead",
        ),
    ] {
        let barrier = effects(block).barrier().unwrap();
        assert_eq!(
            (barrier.command, &*barrier.cause.to_string()),
            (command, cause)
        );
    }
    assert_eq!(effects("a.obj: ; cl /c a.c").barrier(), None);
}

#[test]
fn commands_are_repeatable_unless_they_build_on_their_own_results() {
    for (recipe, is_repeatable) in [
        ("cl /c a.c", true),
        ("gen a.in a", true),
        ("echo 1 >a\necho 2 >>a", true),
        ("if exist a.log del a.log\necho 2 >>a.log", true),
        ("echo 1 >a.tmp\nmove a.tmp a", true),
        ("if not exist out mkdir out\necho >a", true),
        ("echo 2 >>a", false),
        ("move b a", false),
        ("copy a+b a", false),
        ("copy b a\ndel b", false),
        ("if not exist a gen a", false),
        ("mkdir out\necho >a", false),
        ("gen other.in a", false),
    ] {
        let effects = effects(&format!("a: a.in ; {recipe}"));
        assert_eq!(effects.is_repeatable(), is_repeatable, "{recipe}");
    }
}

#[test]
fn a_compile_is_seen_through_launchers_variables_and_response_files() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(
        scratch.path().join("a.rsp"),
        "/O2 /link x.lib\r\n/Yup.h\r\n",
    )
    .unwrap();
    let mut files = FileTable::new(Arc::default(), scratch.path().into());
    let block = "a.exe: ; set CL=/Zi\nset _CL_=%CL% /W4\nsccache wine cl.exe @A.RSP a.c";

    let effects = effects_in(&mut files, block);

    let compile = &effects.compiles[0];
    assert_eq!(
        compile.arguments.join(" "),
        "/Zi /O2 /Yup.h a.c /Zi /W4 /link x.lib"
    );
    assert_eq!(
        (compile.span.clone(), compile.is_launched),
        (Some(13..19), true)
    );
    assert_eq!(compile.usage().precompiled_header.as_deref(), Some("p.pch"));
    assert!(!effects.is_barrier());

    effects_in(&mut files, "a.rsp: ; echo /c >a.rsp");
    assert!(effects_in(&mut files, block).is_barrier());
}
