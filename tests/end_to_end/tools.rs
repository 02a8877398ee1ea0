//! The table of tools and the descriptions of `nmake.toml`, as a user meets them.
//!
//! `access::tests` has the orders that follow from the table, which need no process.

use serde_json::{Value, json};

use crate::harness::{Project, Route};

const STAMP: &str = r#"
    [tools.stamp]
    options.into = ["--into *"]
    operands = ["name"]
    reads = ["{name}.in"]
    writes = ["{into}/{name}.c", "{into}/{name}.h"]
"#;

fn stamping() -> Project {
    let makefile = r"
        all : out\v.c v.h
        out\v.c : v.in
            @stamp --into out v
        v.h : out\v.h
            @copy out\v.h $@ >nul
            @echo copy>>ran.log
    ";
    Project::new()
        .makefile(makefile)
        .directory("out")
        .file("v.in", "1")
        .tool(
            "stamp",
            "cp v.in out/v.c; cp v.in out/v.h; echo stamp >>ran.log",
        )
}

#[test]
fn a_described_side_file_reaches_its_users_by_every_route() {
    for route in Route::ALL {
        let build = route.prepare(stamping().text("nmake.toml", STAMP), "0 calling nmake");
        build
            .runs("", "stamp copy")
            .runs("", "")
            .edit("v.in", "2")
            .runs("", "stamp copy");
        build.project.holds("v.h", "2");
    }
}

#[test]
fn a_module_file_reaches_the_steps_that_depend_on_it_by_every_route() {
    let makefile = r"
        all : geometry.o lib\shapes.mod
        geometry.o : geometry.f90
            @gfortran -c geometry.f90
        lib\shapes.mod : shapes.mod
            @copy shapes.mod lib >nul
            @echo copy>>ran.log
    ";
    let compiler = "cp geometry.f90 shapes.mod; touch geometry.o; echo compile >>ran.log";
    for route in Route::ALL {
        let project = Project::new()
            .makefile(makefile)
            .directory("lib")
            .file("shapes.mod", "left over")
            .file("geometry.f90", "module shapes")
            .tool("gfortran", compiler);
        let build = route.prepare(project, "0 calling nmake");
        build
            .runs("", "compile copy")
            .runs("", "")
            .edit("geometry.f90", "module shapes ! new")
            .runs("", "compile copy");
        build.project.holds("lib/shapes.mod", "module shapes ! new");
    }
}

#[test]
fn the_report_has_each_compile_whose_sources_the_database_cannot_know() {
    for (recipe, word) in [
        ("cl /c *.c", "*.c"),
        ("cc -c %%NOT_SET%%", "%NOT_SET%"),
        ("cl /c @later.rsp", "@later.rsp"),
    ] {
        Project::new()
            .file("makefile", format!("a.obj :\n\t{recipe}\n"))
            .build(["--emit", "compdb"])
            .stderr_has(&format!("makefile(2) : '{word}' is left out"))
            .exit(0);
    }
}

#[test]
fn a_description_lets_a_step_overlap() {
    let arguments = ["/J2", "--explain"];
    stamping()
        .build(arguments)
        .stdout_has("runs alone because the unknown program 'stamp' is not given the target")
        .exit(0);
    stamping()
        .text("nmake.toml", STAMP)
        .build(arguments)
        .stdout_has("'v.h' is built")
        .stdout_lacks("runs alone")
        .exit(0);
}

#[test]
fn a_bad_description_is_an_error_at_its_line() {
    for (key, place, message) in [
        (
            "writes = ['{out}']",
            "nmake.toml(1)",
            "tool 'gen': no option, operand or default is named 'out'",
        ),
        ("write = []", "nmake.toml(2)", "unknown field `write`"),
        ("kind = 'gcc'", "nmake.toml(2)", "unknown variant `gcc`"),
    ] {
        Project::new()
            .makefile("all :\n")
            .file("nmake.toml", format!("[tools.gen]\n{key}\n"))
            .build([])
            .stderr_has(place)
            .stderr_has("U1901")
            .stderr_has(message)
            .exit(2);
    }
}

/// The arguments of the one entry in the compilation database of a recipe.
fn database_arguments(recipe: &str, settings: &str) -> Value {
    let project = Project::new()
        .file("makefile", format!("a.obj :\n\t{recipe}\n"))
        .file("nmake.toml", settings)
        .files(["a.c"]);
    project.build(["/C", "--emit", "compdb"]).exit(0);
    let entries: Vec<Value> = serde_json::from_str(&project.read("compile_commands.json")).unwrap();
    assert_eq!(entries.len(), 1, "{recipe}");
    entries[0]["arguments"].clone()
}

#[test]
fn the_database_has_the_compiler_and_all_that_it_is_given() {
    for (recipe, settings, expected) in [
        ("sccache cl /c a.c", "", json!(["cl", "/c", "a.c"])),
        ("call cl /c a.c", "", json!(["cl", "/c", "a.c"])),
        ("cl /c /TP a.tpl", "", json!(["cl", "/c", "/TP", "a.tpl"])),
        (
            "cl /c a.c",
            "tools.cl = ['wine', 'cl.exe']",
            json!(["cl.exe", "/c", "a.c"]),
        ),
        (
            "set CL=/DX\n\tset _CL_=/W4\n\tcl /c a.c",
            "",
            json!(["cl", "/DX", "/c", "a.c", "/W4"]),
        ),
        (
            "cl @<< a.c\n/O2 /link user32.lib\n<<",
            "",
            json!(["cl", "/O2", "a.c"]),
        ),
        (
            "clang-cl /c -- /src/a.c",
            "",
            json!(["clang-cl", "/c", "--", "/src/a.c"]),
        ),
        (
            "mycc /c a.c",
            "tools.mycc.like = 'cl'",
            json!(["mycc", "/c", "a.c"]),
        ),
    ] {
        assert_eq!(database_arguments(recipe, settings), expected);
    }
}
