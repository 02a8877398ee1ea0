//! Effects, order and compiler rewrites, from command text alone.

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
    fn steps(order: &Order, wait: Wait) -> Vec<usize> {
        match wait {
            Wait::Step(step) => vec![step],
            Wait::Join(join) => order.joins()[join]
                .iter()
                .flat_map(|&member| steps(order, member))
                .collect(),
        }
    }
    let mut files = file_table();
    let mut order = Order::default();
    let mut all = Vec::new();
    for (step, block) in blocks.iter().enumerate() {
        let waits = order.admit(step, &[], &effects_in(&mut files, block));
        all.push(
            waits
                .into_iter()
                .flat_map(|wait| steps(&order, wait))
                .collect(),
        );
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
