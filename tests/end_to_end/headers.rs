//! Headers that a makefile does not list, under `--track` and in Ninja.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::harness::{Project, Route, Routed};

/// A cl whose object is the text of the headers that its source includes. `note` lists one.
fn compiler(note: &str) -> String {
    let script = r#"
        for word in "$@"; do case $word in @*) set -- "$@" $(cat "${word#@}"); esac; done
        for word; do case $word in *.c) name=${word%.c};; /showIncludes) show=1;; esac; done
        echo "$name.c"
        for header in $(sed -n 's/^#include "\(.*\)"/\1/p' "$name.c"); do
            [ -z "$show" ] || { NOTE; }
            text=$text$(cat "$header")
        done
        [ ! -f during ] || { sleep 0.03; sh during; rm during; sleep 0.03; }
        printf %s "$text" >"$name.obj"; echo "$name" >>ran.log"#;
    script.replace("NOTE", note)
}

const ENGLISH: &str = r#"echo "Note: including file: $header""#;

fn project(note: &str, recipe: &str) -> Project {
    Project::new()
        .tool("cl", &compiler(note))
        .file("nmake.toml", "track = true\n")
        .file("a.c", "#include \"a.h\"\n")
        .file("a.h", "1")
        .file("makefile", format!("a.obj : a.c\n\t{recipe}\n"))
}

/// The project by each route that follows headers.
fn by_each_route(project: impl Fn() -> Project) -> impl Iterator<Item = Routed> {
    let routes = [Route::Direct, Route::Jobs, Route::Ninja].into_iter();
    routes.map(move |route| route.prepare(project(), "0 approximated"))
}

#[track_caller]
fn follows(build: &Routed, header: &str) {
    build.runs("", "a").runs("", "");
    build.edit(header, "2").runs("", "a").runs("", "");
}

#[test]
fn notes_are_read_in_any_language_and_spelling() {
    for note in [
        r#"echo "Hinweis: Einlesen der Datei:  $header""#,
        r#"printf 'Remarque\377: inclusion du fichier\377:  %s\r\n' "$header""#,
        r#"echo "Nota: archivo incluido:$header""#,
        r#"printf 'Nota: archivo incluido:z:%s\n' "$PWD/$header""#,
        r#"echo "注意：包含文件：$PWD/$header""#,
        r#"printf '\327\242\243\272\316\304\243\272 %s\n' "$header""#,
        r#"echo "Nota: file incluso  $PWD/$header""#,
        r#"printf '\203\201\203\202: \203\134: %s\n' "$header""#,
        r#"echo "Note: including file: $header" >&2"#,
        r#"echo "Note: including file: $header"; echo reopened >/dev/stdout"#,
        r#"printf 'Note: including file: z:%s\r\n' "$PWD/$header" | tr /a '\\A'"#,
    ] {
        // Only the compiler can know this header.
        let note = format!("header=api.h; {note}");
        for build in by_each_route(|| project(&note, "cl /c a.c").files(["api.h"])) {
            follows(&build, "api.h");
        }
    }
}

#[test]
fn other_messages_are_not_taken_for_notes() {
    let messages =
        "a.c(1): note: see: a.h\ncl: warning: unused: a.h\nNow: writing: a.obj\nSee: a.h\n";
    let note = format!("printf '{messages}'; echo 'Hinweis: Datei: a.h'");
    let project = project(&note, "@cl /c a.c");
    project.build([]).prints(&format!("a.c\n{messages}"));

    project.build(["/C", "--emit", "ninja"]).exit(0);
    let run = project.edit("a.c", "#include \"a.h\"").run("ninja", []);
    run.stdout_has(messages).stdout_lacks("Hinweis").exit(0);
}

#[test]
fn a_name_in_the_consoles_code_page_is_found() {
    // In code page 850, as a German console has it.
    let note = r"printf 'Note: including file: gr\201n/\216.h\n'";
    for build in by_each_route(|| project(note, "cl /c a.c").files(["grün/Ä.h"])) {
        follows(&build, "grün/Ä.h");
    }
}

#[test]
fn a_name_that_is_no_text_is_kept() {
    let project = project(r"printf 'Note: including file: \351.h\n'", "@cl /c a.c");
    let header = project.root().join(OsStr::from_bytes(b"\xe9.h"));
    std::fs::write(&header, "1").unwrap();
    project.build([]).prints("a.c\n");
    project.build([]).prints("'a.obj' is up-to-date\n");
    std::fs::write(&header, "22").unwrap();
    project.build([]).prints("a.c\n");
}

#[test]
fn a_compile_is_followed_however_it_is_written() {
    for recipe in [
        "sccache cl /c a.c",
        "cl /showIncludes /c a.c",
        "cl /MP /c a.c",
        "cl @a.rsp",
        "cl /c a.c >nul",
        "@echo first\n\tcl /c a.c >nul 2>&1",
        "cl /c a.c >>log.txt",
        "for %%f in (a) do cl /c %%f.c /Foa.obj",
        "!cl /c $?",
        "cl /c a.c\n\t$(MAKE) other\nother :",
    ] {
        let note = format!("header=api.h; {ENGLISH}");
        let project = || project(&note, recipe).tool("sccache", r#""$@""#);
        for build in by_each_route(|| project().files(["api.h"]).file("a.rsp", "/c a.c")) {
            follows(&build, "api.h");
        }
    }
}

#[test]
fn a_double_colon_block_is_followed() {
    let makefile = "a.obj :: a.c\n\tcl /c a.c\n";
    for build in by_each_route(|| project(ENGLISH, "").file("makefile", makefile)) {
        follows(&build, "a.h");
    }
}

#[test]
fn a_step_that_compiles_only_newer_sources_keeps_the_headers_of_the_others() {
    let project = || {
        project(ENGLISH, "")
            .files(["b.c"])
            .file("makefile", "my.lib : a.c b.c\n\t!cl /c $?\n\techo x>$@\n")
    };
    for route in [Route::Direct, Route::Jobs] {
        let build = route.prepare(project(), "");
        build.runs("", "a b");
        build.edit("b.c", "1").runs("", "b").runs("", "");
        build.edit("a.h", "2").runs("", "a b").runs("", "");
        build.edit("b.c", "2").edit("a.h", "3");
        build.runs("", "a b").runs("", "");
    }
    let reported = "makefile(2) : it compiles only what is newer";
    Route::Ninja.prepare(project(), reported);
}

#[test]
fn redirected_output_arrives_without_the_notes() {
    for build in by_each_route(|| project(ENGLISH, "cl /c a.c >log.txt").file("log.txt", "old")) {
        follows(&build, "a.h");
        build.project.holds("log.txt", "a.c\n");
    }
}

#[test]
fn a_makefile_that_asks_for_the_notes_sees_them() {
    let project = project(ENGLISH, "@cl /showIncludes /c a.c");
    project.build([]).prints("a.c\nNote: including file: a.h\n");
}

#[test]
fn a_failing_compile_keeps_its_messages_and_its_exit_code() {
    let project = || project("printf 'no end'; exit 3", "cl /c a.c");
    let run = project();
    run.build([]).stdout_has("no end").stderr_has("0x3").exit(2);
    Route::Ninja
        .prepare(project(), "0 calling")
        .fails("", "no end\n");
}

#[test]
fn a_changed_response_file_rebuilds() {
    for build in by_each_route(|| project(ENGLISH, "cl @a.rsp").file("a.rsp", "/c a.c")) {
        build.runs("", "a").runs("", "");
        build.edit("a.rsp", "/O2 /c a.c").runs("", "a").runs("", "");
    }
    let project = project(ENGLISH, "@cl @a.rsp").file("a.rsp", "/O1 /c a.c");
    project.build([]).prints("a.c\n");
    project.edit("a.rsp", "/O2 /c a.c").build(["--explain"]).prints(
        "'a.obj' is built because its response file 'a.rsp' has changed: '/O1' is now '/O2'\na.c\n",
    );
}

#[test]
fn a_response_file_that_each_step_writes_for_itself_is_no_input() {
    let makefile = "all : a.obj b.obj\n.c.obj :\n\tlist $< >x.rsp\n\tcl /c @x.rsp\n";
    let project = project(ENGLISH, "")
        .tool("list", "echo $1")
        .files(["b.c"])
        .file("makefile", makefile);
    let build = Route::Direct.prepare(project, "");
    build.runs("", "a b").runs("", "");
    build.edit("a.h", "2").runs("", "a");
}

#[test]
fn a_file_saved_during_its_compile_is_compiled_again() {
    for (save, object) in [("printf 2 >a.h", "2"), (": >a.c", "")] {
        for build in by_each_route(|| project(ENGLISH, "cl /c a.c").file("during", save)) {
            build.runs("", "a").project.holds("a.obj", "1");
            build.runs("", "a").project.holds("a.obj", object);
            build.runs("", "");
        }
    }
}

#[test]
fn a_header_that_the_step_writes_itself_does_not_rebuild_for_ever() {
    for recipe in ["echo 1 >a.h\n\tcl /c a.c", "generate && cl /c a.c"] {
        let project = || project(ENGLISH, recipe).tool("generate", "sleep 0.02; echo 1 >a.h");
        for build in by_each_route(project) {
            build.runs("", "a");
            let tool = build.route.tool().unwrap_or("nmake");
            build.project.run(tool, []).any_output().exit(0);
            build.runs("", "");
        }
    }
}

#[test]
fn steps_that_write_one_scratch_file_in_turn_leave_each_other_alone() {
    for recipe in [
        "echo $@ >own.h\n\tcl /c $**",
        "echo $@ >own.tbl\n\tcl /c $**",
        "type $** >t.c && cl /c t.c /Fo$@\n\tmove t.obj $@",
        "copy $** t.c\n\tcl /c t.c /Fo$@\n\tmove t.obj $@",
        "prepare $** t.c\n\tcl /c t.c /Fo$@\n\tmove t.obj $@",
        "cl /c <<t.c /Fo$@\n#include \"$*.h\"\n<<\n\tmove t.obj $@",
    ] {
        let makefile = format!("all : a.obj b.obj\na.obj b.obj : $$(@B).c\n\t{recipe}\n");
        let own = "#include \"own.h\"\n#include \"own.tbl\"\n";
        let name = if recipe.contains("t.c") { "t" } else { "a" };
        let project = || {
            project(ENGLISH, "")
                .tool("prepare", "sleep 0.03; cp $1 $2")
                .file("a.c", format!("#include \"a.h\"\n{own}"))
                .file("b.c", format!("#include \"b.h\"\n{own}"))
                .files(["b.h", "own.h", "own.tbl"])
                .file("makefile", &makefile)
        };
        for build in by_each_route(project) {
            build
                .runs("", if name == "t" { "t t" } else { "a b" })
                .runs("", "");
            build.edit("a.h", "2").runs("", name).runs("", "");
        }
    }
}

#[test]
fn a_header_that_the_step_writes_only_if_it_is_missing_is_followed() {
    let recipe = "if not exist mine.h copy a.h mine.h\n\tcl /c a.c";
    for build in by_each_route(|| project(ENGLISH, recipe).file("a.c", "#include \"mine.h\"\n")) {
        follows(&build, "mine.h");
    }
}

/// `a.c` includes `g.h`, which comes from `g.y`. `b.c` includes nothing.
fn generating(makefile: &str, bison: &str) -> Project {
    project(ENGLISH, "")
        .tool("bison", bison)
        .file("g.y", "1")
        .file("a.c", "#include \"g.h\"\n")
        .files(["b.c"])
        .file("makefile", format!("{makefile}\n.c.obj :\n\tcl /c $<\n"))
}

const BISON: &str = "cp g.y g.h; cp g.y g.c";
const PARSER: &str = "g.c : g.y\n\tbison -o $@ g.y";

#[test]
fn a_header_that_another_step_writes_beside_its_target_is_seen_in_the_same_build() {
    for first in [
        PARSER,
        "g.c : g.y\n\tcopy g.y g.h\n\techo x>$@",
        "g.c : g.y\n\tcopy g.y g.h\n\tbison g.y $@",
        "g.c : always\n\tcopy g.y g.h\n\techo x>$@\nalways :",
        "prepare :\n\tcopy g.y g.h",
    ] {
        let name = first.split(' ').next().unwrap();
        let makefile = format!("all : {name} a.obj b.obj\n{first}");
        let build = Route::Ninja.prepare(generating(&makefile, BISON), "0 calling");
        build.runs("a.obj", "a").runs("", "b").runs("", "");
        build.edit("g.y", "2").runs("", "a").runs("", "");
        build.project.holds("a.obj", "2");
    }
}

#[test]
fn a_side_header_that_never_appears_leaves_ninja_nothing_to_do() {
    let project = generating(&format!("all : g.c b.obj\n{PARSER}"), "cp g.y g.c");
    let build = Route::Ninja.prepare(project, "0 calling");
    build.runs("", "b");
    build
        .project
        .run("ninja", [])
        .prints("ninja: no work to do.\n");
}

#[test]
fn a_compile_before_the_writer_of_its_header_closes_no_cycle() {
    let project = generating(&format!("all : b.obj g.c a.obj\n{PARSER}"), BISON)
        .file("b.c", "#include \"g.h\"\n")
        .files(["g.h"]);
    let build = Route::Ninja.prepare(project, "0 calling");
    build.runs("", "b a").runs("", "b").runs("", "");
    build.edit("g.y", "2").runs("", "a");
    build.project.holds("a.obj", "2");
}

#[test]
fn a_compile_does_not_start_a_writer_that_its_goal_lacks() {
    let makefile = "all : a.obj\nfresh : write b.obj\nwrite :\n\tcopy g.y g.h";
    let build = Route::Ninja.prepare(generating(makefile, "").files(["g.h"]), "0 calling");
    build.runs("", "a").runs("", "").project.holds("g.h", "");
}

#[test]
fn a_translation_says_which_side_headers_it_sees_late() {
    for (makefile, line) in [
        (
            "all : g.c a.obj\ng.c : g.y\n\tgenerate g.y $@",
            "makefile(2) : if this step writes a header that it does not name",
        ),
        (
            "all : b.obj write a.obj\nwrite :\n\tcopy g.y g.h",
            "makefile(2) : other compiles see 'g.h' change only in the next build",
        ),
    ] {
        Route::Ninja.prepare(generating(makefile, ""), line);
    }
}

#[test]
fn a_file_saved_while_an_unknown_compiler_runs_is_compiled_again() {
    for save in ["printf 2 >a.h", "echo >>a.c"] {
        let project = project(ENGLISH, "@wrapped a.c")
            .tool("wrapped", r#"cl "$@""#)
            .file("during", save);
        for _ in 0..2 {
            project.build([]).stdout("a.c\n").any_stderr().exit(0);
        }
        project.build([]).prints("'a.obj' is up-to-date\n");
    }
}

#[test]
fn a_file_replaced_by_an_older_one_or_one_of_the_same_age_rebuilds() {
    for age in [1000, 5000] {
        let project = project(ENGLISH, "@cl /c a.c\na.obj : notes.txt").file("notes.txt", "1");
        project.build([]).prints("a.c\n");
        let project = project.file("a.h", "2").age("a.h", age);
        let expected = "'a.obj' is built because its header 'a.h' has changed\na.c\n";
        project.build(["--explain"]).prints(expected);
        let project = project.file("notes.txt", "2").age("notes.txt", age);
        let expected = "'a.obj' is built because its dependent 'notes.txt' has changed\na.c\n";
        project.build(["--explain"]).prints(expected);
    }
}

#[test]
fn a_copy_of_the_tree_watches_its_own_headers() {
    for tool in ["nmake", "ninja"] {
        let note = r#"echo "Note: including file: $(realpath "$header")""#;
        let project = Project::new()
            .tool("cl", &compiler(note))
            .file("one/win32/nmake.toml", "track = true\n")
            .file("one/win32/makefile", "a.obj : a.c\n\tcl /c a.c\n")
            .file("one/win32/a.c", "#include \"../a.h\"\n")
            .file("one/a.h", "1");
        let sh = |line: &str| project.attempt(&["sh", "-ec", line]).unwrap();
        sh(&format!(
            "cd one/win32; nmake --emit ninja; {tool}; cd ../..; cp -a one two"
        ));

        project.edit("one/a.h", "original");
        sh(&format!("cd two/win32; {tool}"));
        project.holds("two/win32/ran.log", "a\n");
        project.edit("two/a.h", "copy");
        sh(&format!("mv two three; cd three/win32; {tool}"));
        project.holds("three/win32/a.obj", "copy");
    }
}

/// The real clang-cl, which does not list the headers inside a precompiled header.
fn precompiling(makefile: &str) -> Project {
    let script = r#"
        for word; do case $word in *.cpp) echo "${word%.cpp}" >>ran.log; esac; done
        exec clang-19 --driver-mode=cl "$@""#;
    Project::new()
        .tool("cl", script)
        .file("nmake.toml", "track = true\n")
        .file("pch.h", "#include \"inner.h\"\n")
        .file("inner.h", "#define VALUE 1\n")
        .file("pch.cpp", "#include \"pch.h\"\n")
        .file(
            "a.cpp",
            "#include \"pch.h\"\n#include \"own.h\"\nint value = VALUE;\n",
        )
        .files(["own.h"])
        .makefile(makefile)
}

#[test]
fn a_header_inside_a_precompiled_header_rebuilds_its_users() {
    for maker in ["pch.obj", "pch.pch"] {
        let makefile = format!(
            "all : {maker} a.obj\n{maker} : pch.cpp\n\tcl /c /Ycpch.h /Fppch.pch pch.cpp\n\
             .cpp.obj :\n\tcl /c /Yupch.h /Fppch.pch $<\n"
        );
        for build in by_each_route(|| precompiling(&makefile)) {
            build.runs("", "pch a").runs("", "");
            build.edit("inner.h", "#define VALUE 2\n");
            build.runs("", "pch a").runs("", "");
            build.edit("own.h", "\n").runs("", "a");
        }
    }
}

#[test]
fn a_precompiled_header_may_come_from_another_sub_make() {
    let makefile = "
        all :
            $(MAKE) pch.obj
            $(MAKE) a.obj
        pch.obj : pch.cpp
            cl /c /Ycpch.h pch.cpp
        a.obj : a.cpp
            cl /c /Yupch.h a.cpp
        ";
    for build in by_each_route(|| precompiling(makefile)) {
        build.runs("", "pch a").runs("", "");
        build.edit("inner.h", "#define VALUE 2\n");
        build.runs("", "pch a").runs("", "");
    }
}

#[test]
fn sub_makes_that_share_a_state_file_lose_no_header() {
    let names = ["a", "b", "c", "d", "e", "f"];
    let makefile = "all :\n\tfor %%n in (a b c d e f) do $(MAKE) %%n.obj\n.c.obj :\n\tcl /c $<\n";
    for route in [Route::Direct, Route::Jobs] {
        let mut project = project(ENGLISH, "").file("makefile", makefile);
        for name in names {
            project = project
                .file(&format!("{name}.c"), format!("#include \"{name}.h\"\n"))
                .file(&format!("{name}.h"), "1");
        }
        let build = route.prepare(project, "");
        build.project.build(["/J4"]).any_stdout().exit(0);
        build.runs("", "");
        for name in names {
            build.edit(&format!("{name}.h"), "2").runs("", name);
        }
    }
}

#[test]
fn two_steps_may_write_one_precompiled_header_in_turn() {
    let makefile = "
        all : p1.obj a1.obj p2.obj a2.obj
        p1.obj p2.obj : pch.cpp
            cl /c /D$* /Ycpch.h /Fo$@ pch.cpp
        a1.obj a2.obj : a.cpp
            cl /c /D$(*:a=p) /Yupch.h /Fo$@ a.cpp
        ";
    for build in by_each_route(|| precompiling(makefile)) {
        build.runs("", "pch a pch a").runs("", "");
    }
}

#[test]
fn the_real_preprocessor_is_followed_and_its_text_is_left_alone() {
    for recipe in ["cl /P /EP a.cpp", "cl /EP a.cpp >a.i"] {
        let makefile = format!("a.i : a.cpp\n\t{recipe}\n");
        for build in by_each_route(|| precompiling(&makefile)) {
            build.runs("", "a").runs("", "");
            build.edit("inner.h", "#define VALUE 2\n").runs("", "a");
            assert_eq!(build.project.read("a.i").trim(), "int value = 2;");
        }
    }
}

#[test]
fn where_the_compiler_does_not_tell_the_source_is_scanned_with_a_warning() {
    for (note, recipe, reason) in [
        (
            ENGLISH,
            "cl /c a.c | sort",
            "the compiler's output is piped or redirected",
        ),
        (
            ENGLISH,
            "cl /MP /c b.c a.c",
            "cl does not list them under /MP",
        ),
        (
            ":",
            "cl /c a.c",
            "the compiler, or its launcher, listed none",
        ),
        (
            ENGLISH,
            "wrapped a.c",
            "its commands run no compiler that nmake knows",
        ),
    ] {
        let project = project(note, recipe)
            .tool("wrapped", r#"cl "$@""#)
            .file("a.h", "#if 0\n#include \"Sub\\B.h\"\n#endif\n")
            .files(["b.c", "sub/b.h"]);
        let warning = format!("U4901: --track may miss headers of 'a.obj': {reason}");
        project.build([]).any_stdout().stderr_has(&warning).exit(0);
        project.build([]).prints("'a.obj' is up-to-date\n");
        let run = project.edit("sub/b.h", "2").build(["--explain"]);
        run.stdout_has("its header 'sub/b.h' has changed")
            .any_stderr()
            .exit(0);
    }
}

#[test]
fn a_report_names_three_places_for_one_reason() {
    let stems = ["a", "b", "c", "d", "e"];
    let blocks = stems.map(|stem| format!("{stem}.obj : x.c\n\twrapped x.c $@\n"));
    Project::new()
        .makefile(&blocks.concat())
        .files(["x.c"])
        .build(["--emit", "ninja"])
        .stderr_has(
            "makefile(6) : its commands run no compiler that nmake knows\n    and 2 more, at makefile(8, 10)\n",
        )
        .stderr_lacks("makefile(8)")
        .exit(0);
}

#[test]
fn a_translation_says_where_it_cannot_follow() {
    for (recipe, line) in [
        (
            "cl /c a.c | sort",
            "makefile(2) : the compiler's output is piped or redirected",
        ),
        (
            "wrapped a.c",
            "makefile(2) : its commands run no compiler that nmake knows",
        ),
        (
            "cl /c $?\na.obj : b.c",
            "makefile(2) : it compiles only what is newer, by $? or a :: block",
        ),
        (
            "cl /showIncludes /c a.c | sort",
            "makefile(2) : the compiler's list of them cannot be reached",
        ),
        (
            "gcc -c a.c -o $@",
            "only cl and its like are asked for them, and not gcc",
        ),
    ] {
        let project = project(ENGLISH, recipe).files(["b.c"]);
        let run = project.build(["--emit", "ninja", "--strict"]);
        run.stderr_has(&format!("Headers are not followed:\n    {line}\n"))
            .exit(0);
    }
    let silent = Route::Ninja.prepare(project(":", "cl /c a.c"), "0 calling");
    let run = silent.project.run("ninja", []);
    run.stdout_has("the compiler, or its launcher, listed none for 'a.c'")
        .exit(0);
    silent.runs("", "");
}

#[test]
fn gcc_is_followed_into_its_search_path_and_its_precompiled_header() {
    let project = Project::new()
        .file("a.c", "#include <all.h>\nint value = VALUE;\n")
        .file("inc/all.h", "#include \"inner.h\"\n")
        .file("inc/inner.h", "#define VALUE 1\n")
        .files(["first.h"])
        .makefile("a.o : a.c\n\t@gcc -Iinc -include first.h -c a.c\n");
    let rebuilds_for = |header: &str| {
        let expected = format!("'a.o' is built because its header '{header}' has changed\n");
        project.build(["--track", "--explain"]).prints(&expected);
    };
    project.attempt(&["gcc", "inc/all.h"]).unwrap();
    project.build(["--track"]).prints("");

    project.edit("first.h", "\n");
    rebuilds_for("first.h");
    project.edit("inc/inner.h", "#define VALUE 2\n");
    rebuilds_for("inc/inner.h");
    project.attempt(&["gcc", "inc/all.h"]).unwrap();
    rebuilds_for("inc/all.h.gch");

    project.edit("a.c", "#define NAME <all.h>\n#include NAME\n");
    let run = project.build(["--track"]);
    run.stderr_has("'a.c' names a header by a macro").exit(0);
}

#[test]
fn gcc_is_followed_however_it_is_told_of_a_header() {
    let include = "#include <v.h>\n";
    for (command, source) in [
        ("set C_INCLUDE_PATH=lib&& gcc", include),
        ("env CPATH=none:lib gcc", include),
        ("gcc -Wp,-DX,-I,lib", include),
        ("gcc -Xpreprocessor -I -Xpreprocessor lib", include),
        ("gcc --include-directory lib", include),
        ("gcc @options", include),
        ("gcc -imacroslib/v.h", ""),
        ("gcc --include=lib/v.h", ""),
        ("gcc", "#inc\\\r\nlude \\\n\"lib/v.h\"\n"),
    ] {
        let project = Project::new()
            .file("m.c", format!("{source}int value = V;\n"))
            .file("lib/v.h", "#define V 1\n")
            .file("options", "'-DTEXT=\"a b\"' -DB=a\\ b -I'lib'\n")
            .file("makefile", format!("m.o : m.c\n\t@{command} -c m.c\n"));
        project.build(["--track"]).prints("");
        project.edit("lib/v.h", "#define V 2\n");
        let run = project.build(["--track", "--explain"]);
        run.prints("'m.o' is built because its header 'lib/v.h' has changed\n");
    }
}

#[test]
fn midl_is_followed_into_its_includes_and_imports() {
    let project = Project::new()
        .tool("midl", "touch api.tlb api.h")
        .file(
            "api.idl",
            "#include <ids.h>\nimport \"one.idl\", \"two.idl\";\n",
        )
        .files(["inc/ids.h", "one.idl", "two.idl"])
        .makefile("api.tlb : api.idl\n\t@midl /I inc api.idl\n");
    project.build(["--track"]).prints("");
    for header in ["inc/ids.h", "one.idl", "two.idl"] {
        let run = project.edit(header, "\n").build(["--track", "--explain"]);
        run.prints(&format!(
            "'api.tlb' is built because its header '{header}' has changed\n"
        ));
    }
    let run = project.build(["--emit", "ninja"]);
    run.stderr_has("no generator such as midl").exit(0);
}

#[test]
fn an_object_that_a_later_step_compiles_again_is_not_stale_for_ever() {
    let makefile = "a.exe : a.obj\n\tcl /c a.c\n\tcopy a.obj $@\na.obj : a.c\n\tcl /c a.c\n";
    let project = project(ENGLISH, "").file("makefile", makefile);
    let build = Route::Ninja.prepare(project, "a later step writes 'a.obj' too");
    build.runs("", "a a").runs("", "");
    build.edit("a.h", "2").runs("", "a").runs("", "");
}
