//! What sccache is given. A script logs its calls and compiles; `scripts/check-sccache` tries
//! the real one.

use super::project;
use crate::harness::{Project, Route};

const SCCACHE: &str = r#"
    compiler=$1; shift
    echo "$*" >>calls; echo "$SCCACHE_C_CUSTOM_CACHE_BUSTER" >>keys
    exec "$compiler" "$@"
"#;

fn cached(commands: &str) -> Project {
    project(&format!("all :\n{commands}"))
        .tool("sccache", SCCACHE)
        .files(["Src/a.c", "Src/b.c"])
        .directory("Obj")
}

#[test]
fn each_call_has_one_source_and_its_object_in_the_hosts_names() {
    let commands = "\tcl /c /Foobj\\ @<<\n/D X=1 src\\a.c src\\b.c\n<<\n\tcl /c src\\a.c\n";
    let calls =
        "-c -D X=1 -FoObj/a.obj Src/a.c\n-c -D X=1 -FoObj/b.obj Src/b.c\n-c -Foa.obj Src/a.c\n";
    let project = cached(commands);
    project
        .build(["--launcher", "sccache"])
        .any_stdout()
        .exit(0);
    project.holds("calls", calls).has("Obj/b.obj").has("a.obj");

    for tool in Route::TRANSLATED.into_iter().filter_map(Route::tool) {
        let project = cached(commands);
        project
            .build(["/C", "--launcher", "sccache", "--strict", "--emit", tool])
            .exit(0);
        project.attempt(&[tool]).unwrap();
        assert_eq!(project.read("calls").replace("-showIncludes ", ""), calls);
    }
}

#[test]
fn what_is_no_plain_compile_goes_past_sccache() {
    let project = cached("\tsccache CL.EXE /c /Tcsrc\\a.c\n\tsccache cl /Zs src\\b.c\n");
    project.build([]).any_stdout().exit(0);
    project.has("a.obj").lacks("calls");
}

#[test]
fn the_key_tells_processors_apart_and_whether_headers_are_shown() {
    let project = cached("\tsccache cl /c $(MORE) src\\a.c\n");
    for option in [
        "--arch=x64",
        "--arch=x64",
        "--arch=x86",
        "MORE=/showIncludes",
    ] {
        project.build([option]).any_stdout().exit(0);
    }
    let keys = project.read("keys");
    let keys: Vec<&str> = keys.lines().collect();
    assert_eq!(keys[0], keys[1]);
    assert_ne!(keys[0], keys[2]);
    assert_ne!(keys[0], keys[3]);
}
