//! The expansion of what is left in a command once its step is known.

use super::{Expander, FileNames, walk};
use crate::action::{Command, Piece, Text};
use crate::diagnostic::Result;

/// What the build knows of `$?`.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Newer {
    OnlyTheLast,
    Unknown,
}

/// The commands of `out\app.exe : src\a.obj b.obj`, and how many had `$?` overstated.
fn expand(recipe: &str, newer: Newer) -> Result<(Vec<Command>, usize)> {
    let mut walk = walk(
        &format!("out\\app.exe : src\\a.obj b.obj\n\t{recipe}"),
        "src/a.obj b.obj",
    );
    let step = walk.step();
    let makefile = &walk.lowering.makefile;
    let known = if newer == Newer::Unknown {
        &step.inputs
    } else {
        &step.inputs[1..]
    };
    let mut names = FileNames::of(makefile, &step, known);
    names.newer_is_unknown = newer == Newer::Unknown;
    let name_inline_file = &mut |keep| if keep { "kept.tmp" } else { "brief.tmp" }.to_owned();
    let mut expander = Expander::new(makefile, r"Z:\work", name_inline_file);
    let commands = expander.commands(&step, &names)?;
    Ok((commands, expander.newer_overstated_at().len()))
}

fn commands(recipe: &str) -> Vec<Command> {
    expand(recipe, Newer::OnlyTheLast).unwrap().0
}

fn texts(recipe: &str) -> Vec<String> {
    commands(recipe)
        .into_iter()
        .map(|command| command.text.into_string())
        .collect()
}

#[test]
fn filename_macros_take_their_modifiers_name_by_name() {
    for (written, expanded) in [
        ("x $@ $*", r"x out\app.exe out\app"),
        ("x $** / $?", r"x src\a.obj b.obj / b.obj"),
        ("x $(@D) $(@B) $(@F) $(@R)", r"x out app app.exe out\app"),
        ("x $(**D) $(**B)", "x src . a b"),
        ("x %s %|fF %|eF", r"x src\a.obj a obj"),
        ("x $(**:.obj=.c)", r"x src\a.c b.c"),
        ("x $(abspath $@)", r"x Z:\work\out\app.exe"),
    ] {
        assert_eq!(texts(written), [expanded]);
    }
}

#[test]
fn a_bang_repeats_the_command_for_the_list_that_it_uses() {
    assert_eq!(
        texts("!x $** $@"),
        [r"x src\a.obj out\app.exe", r"x b.obj out\app.exe"]
    );
    assert_eq!(texts("!x $?"), ["x b.obj"]);
    assert_eq!(texts("!x $@"), [r"x out\app.exe"]);
}

#[test]
fn a_command_that_expands_to_nothing_is_left_out() {
    assert_eq!(texts("$(filter %.c,$**)\n\tx"), ["x"]);
}

#[test]
fn modifiers_and_switches_reach_the_command() {
    let facts = |command: &Command| (command.silent, command.tolerated);
    let marked: Vec<_> = commands("x\n\t@-2 x").iter().map(facts).collect();
    assert_eq!(marked, [(false, 0), (true, 2)]);

    let mut walk = walk(".SILENT :\n.IGNORE :\nall :\n\tx", "");
    let obeying = super::super::obey_switches(Command::new("x"), &walk.step());
    assert_eq!(facts(&obeying), (true, Command::ANY_EXIT_CODE));
}

#[test]
fn an_inline_file_is_named_by_the_makefile_or_else_by_the_caller() {
    let command = commands("x @<< @<<$(@B).rsp <<\n$**\n<<\n$?\n<<\nz\n<<KEEP").remove(0);
    assert_eq!(command.text.to_str(), "x @brief.tmp @app.rsp kept.tmp");
    let files = command.inline_files.iter();
    let facts: Vec<_> = files
        .map(|file| (file.named, file.content.to_str()))
        .collect();
    assert_eq!(
        facts,
        [
            (false, "src\\a.obj b.obj\n".into()),
            (true, "b.obj\n".into()),
            (false, "z\n".into())
        ]
    );
}

#[test]
fn an_unknown_newer_stays_a_piece_unless_it_is_edited() {
    let (commands, overstated) = expand("x $?\n\tx $(?B)", Newer::Unknown).unwrap();
    let mut symbolic = Text::from("x ".to_owned());
    symbolic.push(Piece::Newer);
    assert_eq!(commands[0].text, symbolic);
    assert_eq!(commands[1].text.to_str(), "x a b");
    assert_eq!(overstated, 1);
}

#[test]
fn each_round_over_an_unknown_newer_is_conditional_on_its_dependent() {
    let (commands, _) = expand("!x $?", Newer::Unknown).unwrap();
    let conditions: Vec<_> = commands
        .iter()
        .map(|command| command.if_newer.as_ref().unwrap().join(" "))
        .collect();
    assert_eq!(conditions, [r"src\a.obj", "b.obj"]);
}

#[test]
fn parts_of_the_first_dependent_need_one() {
    let mut walk = walk("all :\n\tx %s", "");
    let step = walk.step();
    let makefile = &walk.lowering.makefile;
    let names = FileNames::of(makefile, &step, &[]);
    let error = Expander::new(makefile, "", &mut |_| String::new()).commands(&step, &names);
    assert_eq!(error.unwrap_err().code(), 1097);
}
