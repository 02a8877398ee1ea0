use std::sync::Arc;

use super::{GraphBuilder, GraphOptions, Rerun};
use crate::action::{Action, Command, Output, ShellKind};
use crate::diagnostic::Origin;
use crate::emit::graph::{
    CommandLine, Compilation, Edge, EdgeId, EdgeKind, Graph, PathId, Rule, Segment,
};
use crate::emit::report::Report;
use crate::emit::{Templates, sh};
use crate::shell::print::Host;

/// The graph of `--emit format --output out --launcher ccache`, once `fill` has added to it.
fn build_for(format: &str, host: Host, fill: impl FnOnce(&mut GraphBuilder<'_>)) -> Graph {
    let format = &Templates::new(None).format(format).unwrap();
    let config = &Arc::default();
    let options = GraphOptions {
        format,
        host,
        output: "out",
        config,
        launcher: Some("ccache"),
    };
    let mut builder = GraphBuilder::new(options, Report::default());
    fill(&mut builder);
    builder.finish("nmake").unwrap().0
}

fn build(fill: impl FnOnce(&mut GraphBuilder<'_>)) -> Graph {
    build_for("ninja", Host::Posix, fill)
}

fn add_command(builder: &mut GraphBuilder<'_>, output: &str) -> EdgeId {
    let group = Edge::group(builder.intern_path(output), Vec::new(), None);
    let command = CommandLine {
        console: true,
        ..output.to_owned().into()
    };
    builder.add_edge(Edge {
        kind: command.into(),
        ..group
    })
}

fn names<'a>(graph: &'a Graph, paths: &[PathId]) -> Vec<&'a str> {
    paths.iter().map(|&path| graph.path(path)).collect()
}

fn sh_action(script: &str) -> Action {
    Action {
        shell: ShellKind::Sh { program: None },
        commands: vec![Command::new(script)],
        outputs: vec![Output::new("dir/a")],
        ..Action::default()
    }
}

fn text(line: &str) -> Segment {
    Segment::Text(line.to_owned())
}

#[test]
fn a_private_path_passes_over_the_users_names() {
    let graph = build(|builder| {
        assert_eq!(builder.intern_path("all@2"), builder.intern_path("all@2"));
        for name in ["all", "all", "other"] {
            builder.add_private_path(name);
        }
    });

    assert_eq!(graph.paths, ["all@2", "all@1", "all@3", "other@1"]);
}

#[test]
fn the_always_edge_is_added_once_under_a_free_name() {
    let graph = build(|builder| {
        builder.intern_path(".always-run");
        assert_eq!(builder.always(), builder.always());
    });

    let [edge] = &graph.edges[..] else {
        panic!("{graph:?}")
    };
    assert_eq!(graph.path(edge.output), ".always-run@1");
    assert!(edge.phony && edge.inputs.is_empty());
}

#[test]
fn equal_rules_are_shared_and_others_get_names_of_their_own() {
    let rule = |command: &str| Rule {
        name: "cc".to_owned(),
        head: ".c.o".to_owned(),
        origin: Origin::default(),
        command: command.to_owned().into(),
    };
    let graph = build(|builder| {
        let ids = ["cc -g", "cc -O", "cc -g"].map(|command| builder.share_rule(rule(command)));
        assert_eq!(ids, [0, 1, 0]);
    });

    let names: Vec<_> = graph.rules.iter().map(|rule| rule.name.as_str()).collect();
    assert_eq!(names, ["cc", "cc__2"]);
}

#[test]
fn support_names_stay_inside_their_directory_and_differ_in_more_than_case() {
    build(|builder| {
        let support = builder.support();

        assert_eq!(support.new_name("../a b/C", "sh"), "out.d/a_b_C.sh");
        assert_eq!(support.new_name("a$b/c", "sh"), "out.d/a_b_c-2.sh");
        assert!(support.new_name(&"é".repeat(300), "sh").len() < 120);
    });
}

#[test]
fn only_a_pool_that_can_hold_an_edge_back_is_kept() {
    let graph = build(|builder| {
        for (output, pool) in [("a", "idle"), ("b", "narrow"), ("c", "narrow")] {
            assert!(!builder.needs_pools());
            let edge = add_command(builder, output);
            builder.add_to_pool(edge, pool, 1);
        }
        assert!(builder.needs_pools());
    });

    let placing = |edge: &Edge| match &edge.kind {
        EdgeKind::Command(command) => (command.pool, command.console),
        other => panic!("{other:?}"),
    };
    let placings: Vec<_> = graph.edges.iter().map(placing).collect();
    assert_eq!(placings, [(None, true), (Some(0), false), (Some(0), false)]);
    assert_eq!(graph.pools, [1]);
}

#[test]
fn regeneration_knows_its_sources_and_is_one_line_for_each_host() {
    let for_sh = ("sh out.d/regenerate.sh", "'--frozen=A=50% {{ 1 }}'");
    let for_cmd = (
        r"cmd /c out.d\regenerate.cmd",
        r#""--frozen=A=50%% {{ 1 }}" "X&Y""#,
    );
    for (host, (expected, in_script)) in [(Host::Posix, for_sh), (Host::Windows, for_cmd)] {
        let graph = build_for("ninja", host, |builder| {
            let inputs = vec![builder.intern_path("written"), builder.intern_path("made")];
            let variables = [("A", "50% {{ 1 }}"), ("B", "two\nlines")];
            builder.regenerate_with(Rerun {
                scanned: Vec::new(),
                inputs,
                makefile: "my makefile".to_owned(),
                variables: variables
                    .map(|(name, value)| (name.into(), value.into()))
                    .into(),
                flags: String::new(),
                arguments: vec!["X&Y".to_owned()],
            });
            add_command(builder, "made");
        });

        let regeneration = graph.regeneration.as_ref().unwrap();
        assert_eq!(regeneration.command, expected);
        assert!(graph.mentions(in_script), "{:?}", graph.support);
        assert_eq!(names(&graph, &regeneration.sources), ["written"]);
    }
}

#[test]
fn a_repeated_compilation_is_listed_once() {
    let graph = build_for("compdb", Host::Posix, |builder| {
        for directory in ["/a", "/b", "/a"] {
            builder.add_compilation(Compilation {
                directory: directory.to_owned(),
                source: "a.c".to_owned(),
                output: "a.o".to_owned(),
                arguments: vec!["cc".to_owned(), "a.c".to_owned()],
            });
        }
    });

    let directories: Vec<_> = graph
        .compilations
        .iter()
        .map(|entry| &entry.directory)
        .collect();
    assert_eq!(directories, ["/a", "/b"]);
}

#[test]
fn a_short_sh_action_is_inline_and_a_longer_one_is_an_input() {
    let mut inputs = Vec::new();
    let graph = build(|builder| {
        let short = sh::command(builder, sh_action("cc -c a.c"), &mut inputs);
        assert_eq!(short.segments, [text("ccache cc -c a.c")]);

        let long = sh::command(builder, sh_action("cd x\ncc -c a.c"), &mut inputs);
        assert_eq!(long.segments, [text("sh -e out.d/dir_a.sh")]);
    });

    assert_eq!(names(&graph, &inputs), ["out.d/dir_a.sh"]);
    assert_eq!(
        graph.support,
        [("out.d/dir_a.sh".into(), "cd x\nccache cc -c a.c\n".into())]
    );
}

#[test]
fn a_format_that_only_describes_gets_no_support_file() {
    let graph = build_for("json", Host::Posix, |builder| {
        let command = sh::command(builder, sh_action("silent a\nb"), &mut Vec::new());
        assert_eq!(command.segments, [text("silent a\nb")]);
    });

    assert!(graph.support.is_empty());
}

#[test]
fn each_stage_starts_the_build_tool() {
    build(|builder| {
        let [clean, first, second] = ["clean", "a b", "c"].map(|name| builder.intern_path(name));

        let command = sh::build_in_stages(builder, &[&[clean], &[first, second]]);

        let expected = [
            Segment::BuildTool,
            text(" -f out clean"),
            text(" && "),
            Segment::BuildTool,
            text(" -f out 'a b' c"),
        ];
        assert_eq!(command.segments, expected);
    });
}
