//! Generated files: their commands, and how compiles find them in the build tree.

use super::{build_translation, convert, emit, has, is_up_to_date, printing, prints, succeed};
use crate::harness::Project;

/// Prints a definition of VALUE from the number in the file that it is given, or else in `table.txt`.
const GENERATOR: &str = r##"
#include <stdio.h>
int main(int count, char **words) {
    int value = 0;
    FILE *table = fopen(count > 1 ? words[1] : "table.txt", "r");
    if (!table || fscanf(table, "%d", &value) != 1) return 1;
    printf("#define VALUE %d\n", value);
    return 0;
}
"##;

fn showing_value(header: &str) -> String {
    printing(&format!("#include \"{header}\""), r#""%d", VALUE"#)
}

/// Translates `win/makefile`, and builds that in `build`.
#[track_caller]
fn convert_in_win(project: &Project) {
    project
        .build(["--directory", "win", "--emit", "cmake"])
        .any_output()
        .exit(0);

    succeed(
        project,
        &["cmake", "-G", "Ninja", "-S", "win", "-B", "build"],
    );
    succeed(project, &["cmake", "--build", "build"]);
}

#[test]
fn a_generator_is_built_and_runs_again_when_its_input_changes() {
    let project = Project::new()
        .makefile(
            r"
            app : main.c inc\value.h
                cc -Iinc -o $@ main.c
            inc\value.h : gen data\value.txt
                if not exist inc mkdir inc
                .\gen data\value.txt >$@
            gen : gen.c
                cc -o $@ gen.c
            ",
        )
        .file("gen.c", GENERATOR)
        .file("data/value.txt", "7")
        .file("main.c", showing_value("value.h"));

    convert(&project);
    prints(&project, "app", "7");
    is_up_to_date(&project);

    project.edit("data/value.txt", "8");
    succeed(&project, &["ninja", "-C", "build"]);
    prints(&project, "app", "8");
}

#[test]
fn a_generator_finds_a_file_that_nothing_tells_it_of() {
    let project = Project::new()
        .makefile(
            r"
            all : value.h app
            value.h : gen
                .\gen >$@
            gen :
                cc -o $@ gen.c
            app :
                cc -o $@ main.c
            ",
        )
        .file("gen.c", GENERATOR)
        .file("table.txt", "5")
        .file("main.c", showing_value("value.h"));

    convert(&project);
    prints(&project, "app", "5");

    project.edit("table.txt", "6");
    succeed(&project, &["ninja", "-C", "build"]);
    prints(&project, "app", "6");
}

#[test]
fn a_program_that_writes_beside_its_input_writes_in_the_build_tree() {
    let project = Project::new()
        .makefile(
            r"
            app : src\parser.c src\parser.h
                cc -o $@ src\main.c src\parser.c
            src\parser.h : src\parser.c
            src\parser.c : src\parser.def
                derive src\parser.def
            ",
        )
        .tool(
            "derive",
            r#"cp "$1" "${1%.def}.h"; echo '#include "local.h"' >"${1%.def}.c""#,
        )
        .file("src/parser.def", "#define VALUE 3\n")
        .file("src/local.h", "int parsed;\n")
        .file("src/main.c", showing_value("parser.h"));

    convert(&project);

    prints(&project, "app", "3");
    is_up_to_date(&project);
}

#[test]
fn a_header_is_found_by_a_way_that_leads_up() {
    let project = Project::new()
        .text(
            "win/makefile",
            r"
            all : ..\gen\value.h app
            ..\gen\value.h :
                md ..\gen
                copy ..\value.in $@
            app :
                cc -o $@ ..\src\main.c
            ",
        )
        .file("value.in", "#define VALUE 4\n")
        .file("src/main.c", showing_value("../gen/value.h"));

    convert_in_win(&project);

    prints(&project, "win/app", "4");
    project.lacks("gen");
}

#[test]
fn the_file_commands_of_cmd_need_no_shell() {
    let project = Project::new()
        .makefile(
            r"
            all : out\whole.txt out\joined.txt out\inline.txt stamp
            out\whole.txt : a.txt b.txt
                @if not exist out md out
                echo head>out\draft.txt
                for %f in (a b) do @type %f.txt >>out\draft.txt
                move out\draft.txt $@ >nul
            out\joined.txt :
                copy /b a.txt+b.txt out\joined.tmp
                ren out\joined.tmp joined.txt
            out\inline.txt :
                copy << $@
            first
            second
            <<
            stamp :
                xcopy /s /i docs out\docs
                <<run.bat
            @echo off
            set FILE=b.txt
            copy %FILE% out\c.txt
            <<
                type nul >$@
            ",
        )
        .file("a.txt", "a\n")
        .file("b.txt", "b\n")
        .file("docs/deep/page.txt", "page");

    convert(&project);

    project
        .holds("build/out/whole.txt", "head\na\nb\n")
        .holds("build/out/joined.txt", "a\nb\n")
        .holds("build/out/inline.txt", "first\nsecond\n")
        .holds("build/out/docs/deep/page.txt", "page")
        .holds("build/out/c.txt", "b\n")
        .holds("build/stamp", "")
        .lacks("build/out/draft.txt");
    is_up_to_date(&project);
}

#[test]
fn a_program_gets_its_directory_variables_and_inline_file() {
    let project = Project::new()
        .makefile(
            r"
            sub\out.txt : in.txt
                set GREETING=hello
                cd sub && greet << >out.txt
            from a file
            <<
                sort_lines <in.txt | greet - >>$@
            ",
        )
        .tool(
            "greet",
            r#"echo "$GREETING $(basename "$PWD") $(cat "$1")""#,
        )
        .tool("sort_lines", "sort")
        .directory("sub")
        .file("in.txt", "b\na\n");

    convert(&project);

    project.holds(
        "build/sub/out.txt",
        "hello sub from a file\nhello build a\nb\n",
    );
}

#[test]
fn a_failure_that_is_ignored_hides_no_other() {
    let makefile = |first: &str| format!("out.txt :\n\t{first}\n\t-fails\n\techo done>$@\n");
    let project = Project::new()
        .tool("fails", "exit 3")
        .tool("works", "exit 0");
    convert(project.edit("makefile", &makefile("works")));
    project.holds("build/out.txt", "done\n");

    project.edit("makefile", &makefile("fails first"));
    emit(&project).exit(0);

    assert!(project.attempt(&["cmake", "--build", "build"]).is_err());
}

#[test]
fn a_translation_of_a_built_tree_is_the_same() {
    let project = Project::new()
        .makefile(
            r"
            app : config.h
                cc -c main.c
                cc -o $@ main.o
                if exist app copy app app.bak
            config.h :
                if not exist $@ copy config.in $@
            ",
        )
        .file("config.in", "#define VALUE 1\n")
        .file("main.c", showing_value("config.h"));
    emit(&project).exit(0);
    let fresh = project.read("CMakeLists.txt");
    has(
        &fresh,
        ["config.in", "app.bak", "add_executable(app main.c)"],
    );
    project.build([]).any_output().exit(0);

    emit(&project)
        .stderr_has("'config.h': delete it from the source tree")
        .exit(0);

    assert_eq!(project.read("CMakeLists.txt"), fresh);
}

#[cfg(target_os = "linux")]
#[test]
fn observing_supplies_a_generated_makefile_and_a_hidden_input() {
    let project = Project::new()
        .makefile(
            "
            all :
                configure
                $(MAKE) /NOLOGO /F made.mak
            ",
        )
        .tool("configure", "cp made.in made.mak; cp hidden.txt value.h")
        .file("made.in", "app :\n\tcc -o app main.c\n")
        .file("hidden.txt", "#define VALUE 9\n")
        .file("main.c", showing_value("value.h"));
    emit(&project).stderr_has("is not translated").exit(0);

    project
        .build(["--emit", "cmake", "--observe"])
        .any_output()
        .stderr_has(" 0 approximated")
        .exit(0);
    build_translation(&project);

    prints(&project, "app", "9");
}

#[test]
fn a_recipe_may_write_a_file_for_its_own_link() {
    let project = Project::new()
        .makefile(
            "
            app : main.o
                type symbols.txt >app.map
                cc -o $@ main.o -Wl,--version-script=app.map
            main.o :
                cc -c main.c
            ",
        )
        .file("symbols.txt", "{ local: *; };\n")
        .file("main.c", printing("", r#""linked""#));

    convert(&project);

    prints(&project, "app", "linked");
}

#[test]
fn version_control_is_asked_in_the_source_tree_and_may_fail() {
    let project = Project::new()
        .makefile(
            "
            all : known.txt unknown.txt
            known.txt :
                git describe >$@ || echo unknown>$@
            unknown.txt :
                git other >$@ || echo unknown>$@
            ",
        )
        .tool("git", r#"[ "$1" = describe ] && cat .git/tag"#)
        .file(".git/tag", "v1\n");
    emit(&project).stderr_has(" 0 approximated").exit(0);

    build_translation(&project);

    project
        .holds("build/known.txt", "v1\n")
        .holds("build/unknown.txt", "unknown\n");
}

#[test]
fn a_program_finds_each_dependent_that_it_is_not_given() {
    let project = Project::new()
        .makefile(
            r"
            out.txt : VERSION a.txt sub\b.txt
                join >$@
            ",
        )
        .tool("join", "cat VERSION a.txt sub/b.txt")
        .file("VERSION", "1")
        .file("a.txt", "a")
        .file("sub/b.txt", "b");

    convert(&project);

    project.holds("build/out.txt", "1ab");
}

#[test]
fn a_compile_follows_the_stamp_of_its_header() {
    let project = Project::new()
        .makefile(
            "
            app : main.o
                cc -o $@ main.o
            main.o : stamp
                cc -c main.c
            stamp : value.txt
                define value.txt stamp
            ",
        )
        .tool(
            "define",
            r##"echo "#define VALUE $(cat "$1")" >value.h; touch "$2""##,
        )
        .file("value.txt", "1")
        .file("main.c", showing_value("value.h"));
    convert(&project);

    project.edit("value.txt", "2");
    succeed(&project, &["ninja", "-C", "build"]);

    prints(&project, "app", "2");
}

#[test]
fn a_rule_for_two_files_runs_once() {
    let project = Project::new()
        .makefile(
            "
            all : table.c table.h
            table.c table.h :
                both
            ",
        )
        .tool("both", "echo ran >>log; touch table.c table.h");

    convert(&project);

    project.holds("build/log", "ran\n");
    is_up_to_date(&project);
}

#[test]
fn a_script_that_writes_beside_itself_takes_its_modules_and_data_along() {
    let project = Project::new()
        .makefile(
            r"
            gen\value.h : gen\make.sh
                sh gen\make.sh
            ",
        )
        .file(
            "gen/make.sh",
            "here=${0%/*}\n. $here/lib/show.sh\nshow data/*.num >$here/value.h\n",
        )
        .file("gen/lib/show.sh", "show() { cat \"$@\"; }\n")
        .file("data/one.num", "1");

    convert(&project);

    project.holds("build/gen/value.h", "1");
}

#[test]
fn commands_have_their_directory_though_all_files_are_made_above_it() {
    let project = Project::new()
        .text(
            "win/makefile",
            r"
            ..\app :
                cc -o $@ ..\main.c
                copy $@ ..\twin
            ",
        )
        .file("main.c", printing("", r#""copied""#));

    convert_in_win(&project);

    prints(&project, "twin", "copied");
}
