//! Inference rules, batch rules and `.SUFFIXES`.

use crate::harness::Project;

#[test]
fn predefined_rules_need_no_makefile() {
    let project = Project::new().files(["a.c", "b.cpp", "c.cxx", "d.cc", "e.rc"]);
    project.build(["/N", "a.exe"]).prints("\tcl  a.c\n");
    project
        .build(["/N", "a.obj", "CFLAGS=/O2"])
        .prints("\tcl /O2 /c a.c\n");
    project
        .build(["/N", "b.obj", "CPPFLAGS=/EHsc"])
        .prints("\tcl /EHsc /c b.cpp\n");
    project
        .build(["/N", "c.obj", "CXX=clang-cl"])
        .prints("\tclang-cl  /c c.cxx\n");
    project.build(["/N", "d.obj"]).prints("\tcl  /c d.cc\n");
    project.build(["/N", "e.res"]).prints("\trc  /r e.rc\n");
}

/// Extensions match in any case, and the source is spelled with the rule's.
#[test]
fn a_rule_serves_targets_without_commands() {
    Project::new()
        .makefile(
            r"
            all : a.obj b.obj c.obj
            .C.OBJ :
                @echo $< gives $@ from $**
            b.obj : b.h
            c.obj :
                @echo own commands
            ",
        )
        .files(["a.c", "b.c", "b.h", "c.c"])
        .build([])
        .prints("a.C gives a.obj from a.C\nb.C gives b.obj from b.C b.h\nown commands\n");
}

#[test]
fn an_inferred_dependent_triggers_a_blocks_own_commands() {
    Project::new()
        .makefile("a.obj : a.h\n\t@echo own commands\n")
        .files(["a.obj", "a.h", "a.c"])
        .age("a.c", 10)
        .build([])
        .prints("own commands\n");
}

#[test]
fn the_earliest_suffix_wins_whatever_the_explicit_dependent() {
    let rules = "a.obj : a.cpp\n.c.obj :\n\t@echo $<\n.cpp.obj :\n\t@echo $<\n";
    let project = Project::new().makefile(rules).files(["a.c", "a.cpp"]);
    project.build([]).prints("a.c\n");
    let reordered = format!("{rules}.SUFFIXES :\n.SUFFIXES : .cpp .c\n");
    project.makefile(&reordered).build([]).prints("a.cpp\n");
}

#[test]
fn a_rule_needs_its_source_extension_among_the_suffixes() {
    let project = Project::new()
        .makefile("!IFDEF LISTED\n.SUFFIXES : .md\n!ENDIF\n.md.html :\n\t@echo $<\n")
        .files(["a.md"]);
    project.build(["a.html", "LISTED=1"]).prints("a.md\n");
    project
        .build(["a.html"])
        .stops("NMAKE : fatal error U1073: don't know how to make 'a.html'");
}

#[test]
fn paths_choose_among_rules() {
    Project::new()
        .makefile(
            r"
            OUT = obj
            all : obj\a.obj OBJ\b.obj c.obj d.obj
            {src}.c{$(OUT)}.obj :
                @echo src $<
            {lib\}.c{$(OUT)\}.obj :
                @echo lib $<
            {.}.c.obj :
                @echo here $<
            {src}.c.obj :
                @echo flat $<
            ",
        )
        .files(["src/a.c", "lib/b.c", "c.c", "src/d.c"])
        .build([])
        .prints("src src\\a.c\nlib lib\\b.c\nhere .\\c.c\nflat src\\d.c\n");
}

#[test]
fn a_rule_without_paths_works_in_the_targets_directory() {
    Project::new()
        .makefile(".c.obj :\n\t@echo $<\n")
        .files(["sub/a.c"])
        .build([r"sub\a.obj"])
        .prints("sub\\a.c\n");
}

#[test]
fn the_source_may_be_a_target_or_written_by_an_earlier_one() {
    Project::new()
        .makefile(
            r"
            all : declared.obj setup surprise.obj
            .c.obj :
                @echo compile $<
            declared.c :
                @echo x> $@
            setup :
                @echo x> surprise.c
            ",
        )
        .build([])
        .prints("compile declared.c\ncompile surprise.c\n");
}

fn batch() -> Project {
    Project::new()
        .files(["src/a.c", "src/b.c", "src/c.c", "obj/b.obj"])
        .makefile(
            r"
        app.exe : obj\a.obj obj\b.obj obj\c.obj
            @echo link
        {src}.c{obj}.obj ::
            @echo compile $<
        ",
        )
}

#[test]
fn a_batch_rule_runs_once_for_the_stale_targets() {
    batch()
        .build([])
        .prints("compile src\\a.c src\\c.c\nlink\n");
}

#[test]
fn y_turns_batches_off() {
    batch()
        .build(["/Y"])
        .prints("compile src\\a.c\ncompile src\\c.c\nlink\n");
}

#[test]
fn a_batch_runs_before_the_next_other_command() {
    Project::new()
        .makefile("all : a.obj b.obj between c.obj\nbetween :\n\techo between\n")
        .files(["a.c", "b.c", "c.c"])
        .build(["/N"])
        .prints("\tcl  /c a.c b.c\n\techo between\n\tcl  /c c.c\n");
}

#[test]
fn a_batch_may_list_its_sources_in_an_inline_file() {
    Project::new()
        .makefile("all : a.obj b.obj\n.c.obj ::\n\t@type <<\n$<\n<<\n")
        .files(["a.c", "b.c"])
        .build([])
        .prints("a.c b.c\n");
}

#[test]
fn a_batch_has_no_single_target() {
    Project::new()
        .makefile("all : a.obj\n.c.obj ::\n\t@echo $@\n")
        .files(["a.c"])
        .build([])
        .stderr_has(
            "fatal error U1100: macro '$@' is illegal in the context of batch rule '.c.obj'",
        )
        .exit(2);
}

#[test]
fn braces_allow_longer_extensions_and_a_stray_dot() {
    let heads = [
        (".h.in{out}.h", "a.h.in", r"out\a.h"),
        ("{src}.h.in.h", r"src\a.h.in", "a.h"),
        ("{src}.in{out}.gen.h", r"src\a.in", r"out\a.gen.h"),
        ("{src}.in.{out}.h", r"src\a.in", r"out\a.h"),
    ];
    for (head, source, target) in heads {
        for route in crate::harness::Route::ALL {
            let makefile =
                format!(".SUFFIXES : .in\n{head} :\n\t@copy $< $@ >nul\nall : {target}\n");
            let project = Project::new().makefile(&makefile).directory("out");
            let routed = route.prepare(project.file(&source.replace('\\', "/"), "text"), "");
            routed
                .runs("", "")
                .project
                .holds(&target.replace('\\', "/"), "text");
        }
    }
}

#[test]
fn three_extensions_without_braces_are_a_file() {
    Project::new()
        .makefile(".config.h.in :\n\t@echo $@\n")
        .build([])
        .prints(".config.h.in\n");
}

#[test]
fn a_target_without_a_block_obeys_the_switches_where_it_is_named() {
    let project = Project::new().files(["a.c", "b.c", "c.c"]).makefile(
        "
        .c.obj :
            echo $<
        loud : a.obj
        .SILENT :
        quiet : b.obj
        ",
    );
    project
        .build(["loud", "quiet", "c.obj"])
        .prints("\techo a.c\na.c\nb.c\nc.c\n");
}
