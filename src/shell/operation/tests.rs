use std::path::Path;
use std::sync::Arc;

use super::{Operation, Sink, Stage, Work, of_events, of_script};
use crate::host::{Environment, name};
use crate::shell::dry_run::DryRun;
use crate::shell::foreseen::ForeseenFiles;
use crate::shell::{Shell, ShellConfig};

/// An operation as one line, with files by their last part.
fn describe(operation: &Operation) -> String {
    let leaf = |file: &str| name::split_file(file).1.to_owned();
    let Work::Run(pipeline) = &operation.work else {
        return format!("{:?}", operation.work);
    };
    let stage = |stage: &Stage| match stage {
        Stage::Program(program) => program.words.join("·"),
        other => format!("{other:?}"),
    };
    let stages: Vec<_> = pipeline.stages.iter().map(stage).collect();
    let input = pipeline
        .input
        .as_deref()
        .map(|it| format!(" <{}", leaf(it)));
    let output = match &pipeline.output {
        Sink::File { name, appends } if *appends => format!(" >>{}", leaf(name)),
        Sink::File { name, .. } => format!(" >{}", leaf(name)),
        _ => String::new(),
    };
    [stages.join(" | "), input.unwrap_or_default(), output].concat()
}

fn of_line(line: &str) -> Vec<String> {
    let directory = tempfile::tempdir().unwrap();
    let shell = Shell {
        config: Arc::new(ShellConfig::default()),
        directory: directory.path().to_owned(),
        environment: Environment::default(),
    };
    let (events, obstacle) = DryRun::of(line, &shell, &ForeseenFiles::default());
    assert_eq!(obstacle, None);
    of_events(&events, &shell).iter().map(describe).collect()
}

fn of_sh(script: &str) -> Vec<String> {
    let operations = of_script(script, Path::new("/top"));
    operations.iter().map(|(it, _)| describe(it)).collect()
}

#[test]
fn the_later_commands_of_a_block_append() {
    assert_eq!(
        of_line("(echo one& gen \"a b\") >out"),
        [r#"Echo("one") >out"#, "gen·a b >>out"]
    );
}

#[test]
fn a_pipeline_has_the_input_of_its_first_member_and_the_output_of_its_last() {
    assert_eq!(
        of_line("first <in | second >>out"),
        ["first | second <in >>out"]
    );
    assert_eq!(of_line("(first | second) >out"), ["first | second >out"]);
}

#[test]
fn a_loop_is_unrolled() {
    assert_eq!(
        of_line("for %f in (a b) do @gen %f.in"),
        ["gen·a.in", "gen·b.in"]
    );
}

#[test]
fn each_way_to_make_an_empty_file_is_one() {
    for line in ["type nul >stamp", "copy nul stamp >nul", "cd . >stamp"] {
        assert_eq!(of_line(line), ["Concatenate([]) >stamp"], "{line}");
    }
}

#[test]
fn a_joining_copy_is_a_concatenation() {
    assert_eq!(of_line("copy /b a+b c"), [r#"Concatenate(["a", "b"]) >c"#]);
    assert_eq!(of_line("copy /b a+b"), [r#"Concatenate(["b"]) >>a"#]);
}

#[test]
fn plain_sh_needs_no_shell() {
    assert_eq!(
        of_sh("silent sed 's/a b/c/' <in | A=1 sort >out 2>&1 # why\nignore ranlib a\\\n b && x"),
        ["sed·s/a b/c/ | sort <in >out", "ranlib·a·b", "x"]
    );
}

#[test]
fn other_sh_stays_a_script() {
    for script in [
        "echo $x",
        "a || b",
        "if a\nthen b\nfi",
        "cat *.c",
        "a `b`",
        "cat <<E\nx\nE",
    ] {
        assert_eq!(of_sh(script), [format!("Script({script:?})")]);
    }
}
