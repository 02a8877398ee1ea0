//! `--emit compdb`, `dot` and `json`, and formats from `--templates`.

use serde_json::{Value, json};

use crate::examples::example;
use crate::harness::Project;

const SCRIPT: &str = include_str!("../../examples/templates/build.sh.j2");

fn parsed(project: &Project, file: &str) -> Value {
    serde_json::from_str(&project.read(file)).unwrap()
}

fn entry(project: &Project, [directory, file, output]: [&str; 3], arguments: &[&str]) -> Value {
    let path = |name| {
        project
            .path(name)
            .to_str()
            .unwrap()
            .trim_end_matches('/')
            .to_owned()
    };
    json!({
        "directory": path(directory),
        "file": path(file),
        "arguments": arguments,
        "output": path(output),
    })
}

#[test]
fn the_database_splits_batches_expands_response_files_and_follows_calls() {
    let project = Project::new()
        .makefile(
            r#"
            all : out\a.obj out\b.obj child
            {src}.c{out}.obj ::
                CL.exe /c @<<
            /DNAME=\"x\" /Foout\ $<
            <<
            child :
                cd sub && $(MAKE)
            "#,
        )
        .text(
            "sub/makefile",
            "both :\n\tset X=/W4 /O2\n\tcl /c %X% @flags c.c /Tp d.c\n",
        )
        .file("sub/flags", "/I..\\SRC\r\n")
        .files(["src/a.c", "src/B.c", "sub/c.c", "sub/d.c"]);
    project.build(["/C", "--emit", "compdb"]).exit(0);
    let outer = |source| ["cl", "/c", "/DNAME=\"x\"", "/Foout/", source];
    let inner = ["cl", "/c", "/W4", "/O2", "/I../src"];
    let expected = json!([
        entry(&project, ["", "src/a.c", "out/a.obj"], &outer("src/a.c")),
        entry(&project, ["", "src/B.c", "out/B.obj"], &outer("src/B.c")),
        entry(
            &project,
            ["sub", "sub/c.c", "sub/c.obj"],
            &[&inner[..], &["c.c"]].concat()
        ),
        entry(
            &project,
            ["sub", "sub/d.c", "sub/d.obj"],
            &[&inner[..], &["/Tp", "d.c"]].concat()
        ),
    ]);
    assert_eq!(parsed(&project, "compile_commands.json"), expected);
    project.lacks("compile_commands.json.d");
}

#[test]
fn sources_that_only_the_build_knows_are_reported() {
    let project = Project::new().makefile("all :\n\tcl /c *.c\n");
    project
        .build(["--emit", "compdb"])
        .stderr_has("makefile(2) : '*.c' is left out")
        .exit(0);
    assert_eq!(parsed(&project, "compile_commands.json"), json!([]));
}

#[test]
fn only_our_own_files_are_overwritten() {
    for format in ["compdb", "dot", "json"] {
        let project = Project::new().makefile("all :\n").file("theirs", "[\n]\n");
        let emit = |last| project.build(["--emit", format, "--output", "theirs", "/C", last]);
        emit("all").stderr_has("pass --force").exit(2);
        project.holds("theirs", "[\n]\n");
        emit("--force").exit(0);
        emit("all").exit(0);
    }
}

#[test]
fn json_and_dot_describe_the_declared_graph() {
    let project = Project::new()
        .makefile("again : clean \"a & b.txt\"\nclean :\n\tdel *.txt\n\"a & b.txt\" : in\n\techo \"\\\"> $@\n")
        .files(["in"]);
    project
        .build(["/C", "--emit", "json"])
        .stdout_has("\"version\": 1,")
        .exit(0);
    project
        .build(["/C", "--emit", "json", "--output", "graph"])
        .exit(0);
    let target = |name, phony, line, inputs: &[&str], commands: &[&str]| {
        let origin = format!("makefile({line})");
        json!({
            "name": name, "phony": phony, "origin": origin,
            "inputs": inputs, "after": [], "commands": commands,
        })
    };
    let graph = parsed(&project, "graph");
    assert_eq!(graph["default"], "again");
    let targets = json!([
        target("clean", true, 2, &[], &["del *.txt"]),
        target(
            "a & b.txt",
            false,
            4,
            &["in"],
            &[r#"echo "\"> "a & b.txt""#]
        ),
        target("again", true, 1, &["clean", "a & b.txt"], &[]),
    ]);
    assert_eq!(graph["targets"], targets);
    project
        .build(["/C", "--emit", "dot"])
        .stdout_has(r#""again" -> "a &amp; b.txt";"#)
        .exit(0);
    assert_eq!(std::fs::read_dir(project.root()).unwrap().count(), 3);
}

#[test]
fn a_template_replaces_each_built_in_one() {
    for format in ["ninja", "make", "compdb", "dot", "json"] {
        let project = Project::new()
            .makefile("all :\n")
            .file(&format!("own/{format}.j2"), "{{ default }}!");
        project
            .build([
                "/C",
                "--emit",
                format,
                "--templates",
                "own",
                "--output",
                "-",
            ])
            .prints("all!");
    }
}

#[test]
fn an_unknown_format_or_a_faulty_template_writes_nothing() {
    let project = Project::new()
        .makefile("all :\n")
        .file("own/x.j2", "a\n{{ fail('no') }}\n");
    let emit = |format| project.build(["--emit", format, "--templates", "own"]);
    emit("ninga")
        .stderr_has("unknown format 'ninga'; --emit takes ninja, make")
        .exit(2);
    emit("../own/x").stderr_has("unknown format").exit(2);
    emit("x").stderr_has("x.j2(2)").stderr_has(": no").exit(2);
    project.lacks("x");
}

#[test]
fn the_example_template_writes_a_script_that_builds() {
    let project = example("checksum")
        .with_wine()
        .file("own/build.sh.j2", SCRIPT);
    project
        .build([
            "/C",
            "--toolchain",
            "llvm",
            "--emit",
            "build.sh",
            "--templates",
            "own",
        ])
        .exit(0);
    let script = |goal| project.run("env", ["./build.sh", goal]);
    project
        .run("sh", ["build.sh"])
        .stdout_has("crc32.c")
        .exit(0);
    let built = project.modified("out/crc32.obj");
    script("test")
        .stdout_has("checksum 1.0\ncrc32 cbf43926\n")
        .exit(0);
    assert_eq!(project.modified("out/crc32.obj"), built);

    project.edit(
        "Makefile",
        &project.read("Makefile").replace("= 1.0", "= 2.0"),
    );
    script("test").stdout_has("checksum 2.0\n").exit(0);
    script("rebuild").stdout_has("crc32.c").exit(0);
    assert!(project.modified("out/crc32.obj") > built);
}

const BUILT_IN: [(&str, &str); 5] = [
    ("ninja", include_str!("../../templates/ninja.j2")),
    ("make", include_str!("../../templates/make.j2")),
    ("compdb", include_str!("../../templates/compdb.j2")),
    ("dot", include_str!("../../templates/dot.j2")),
    ("json", include_str!("../../templates/json.j2")),
];

/// It compiles, makes its output's directory, has a special target and builds in stages.
const DEMANDING: &str = r"
    all : a.obj out\a.txt
    again : clean all
    .DELETE_ON_ERROR :
    a.obj : a.c
        cl /c a.c
    out\a.txt :
        mkdir out
        echo made> $@
    clean :
        del a.obj
        rmdir /s /q out
";

/// It has a state variable, a semaphore and a compile.
const DEMANDING_ATT: &str = r"
    MODE == 1
    all : one two
    .alone : .SEMAPHORE
    one two : a.c (MODE) .alone
        cc -c a.c -DMODE=$(MODE) -o $(<)
";

/// A project with each built-in template in `own`, under its name with `my-` before it.
fn with_copies(makefile: &str) -> Project {
    let project = Project::new()
        .makefile(makefile)
        .files(["a.c"])
        .tool("cl", "touch a.obj");
    BUILT_IN
        .into_iter()
        .fold(project, |project, (name, source)| {
            project.file(&format!("own/my-{name}.j2"), source)
        })
}

#[test]
fn a_renamed_copy_of_each_template_writes_the_same() {
    for (dialect, makefile) in [
        ("--dialect=ms", DEMANDING),
        ("--dialect=att", DEMANDING_ATT),
    ] {
        let project = with_copies(makefile);
        let emit = |format: &str| {
            let words = [
                dialect,
                "--templates",
                "own",
                "--output",
                "file",
                "--emit",
                format,
            ];
            project
                .run("nmake", words)
                .any_stdout()
                .stderr_has("frozen")
                .exit(0);
            let written = project.read("file");
            std::fs::remove_file(project.path("file")).unwrap();
            written
        };
        for (name, _) in BUILT_IN {
            let copy = format!("my-{name}");
            assert_eq!(
                emit(&copy).replace(&copy, name),
                emit(name),
                "{dialect} {name}"
            );
        }
    }
}

#[test]
fn a_renamed_copy_builds_from_a_file_of_its_own_name() {
    for tool in ["ninja", "make"] {
        let project = with_copies(DEMANDING);
        let copy = format!("my-{tool}");
        project
            .build(["/C", "--templates", "own", "--emit", &copy])
            .exit(0);
        project.lacks("build.ninja").lacks("GNUmakefile");
        assert_eq!(project.read(&copy).contains("deps = msvc"), tool == "ninja");

        project.run(tool, ["-f", &copy]).any_stdout().exit(0);
        let built = project.has("a.obj").modified("out/a.txt");
        project
            .touch("a.c")
            .run(tool, ["-f", &copy, "again"])
            .any_stdout()
            .exit(0);
        assert!(project.modified("out/a.txt") > built);
    }
}

#[test]
fn a_renamed_copy_refuses_the_same_names() {
    let project = with_copies("\"~a\" :\n\techo x> $@\n");
    let emit = |format| project.build(["/C", "--templates", "own", "--emit", format]);
    emit("my-make")
        .stderr_has("makefile(1)")
        .stderr_has("for a home directory")
        .exit(2);
    emit("my-ninja").exit(0);
}

#[test]
fn a_renamed_copy_can_be_verified() {
    let project = with_copies(DEMANDING);
    let verify = |format| project.build(["--verify", "--templates", "own", "--emit", format]);
    verify("my-ninja").stdout_has("ninja").exit(0);
    verify("my-json")
        .stderr_has("--verify builds with ninja or make, not my-json")
        .exit(2);
}

#[test]
fn a_replacement_with_no_declaration_keeps_what_its_name_declares() {
    let (_, undeclared) = BUILT_IN[0].1.split_once("#}\n").unwrap();
    let project = with_copies(DEMANDING)
        .file("own/ninja.j2", undeclared)
        .file("own/plain.j2", undeclared);
    for (format, file, tracks_headers) in
        [("ninja", "build.ninja", true), ("plain", "plain", false)]
    {
        project
            .build(["/C", "--templates", "own", "--emit", format])
            .exit(0);
        assert_eq!(project.read(file).contains("/showIncludes"), tracks_headers);
    }
}

#[test]
fn a_wrong_declaration_is_an_error_at_its_line() {
    let project = Project::new()
        .makefile("all :\n")
        .file("own/x.j2", "{# [format]\n\nbiulds = false\n#}\n");
    project
        .build(["--emit", "x", "--templates", "own"])
        .stderr_has("x.j2(3)")
        .stderr_has("invalid format declaration: unknown field `biulds`")
        .exit(2);
    project.lacks("x");
}
