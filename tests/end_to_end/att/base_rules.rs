//! The assertion operators and common actions.

use super::{make, project};

const MAIN: &str = "int part(void);\nint main(void) { return part(); }\n";
const PART: &str = "int part(void) { return 0; }\n";

#[test]
fn an_archive_is_updated_by_its_changed_members() {
    let project = project("libx.a :: a.c b.c\n")
        .file("a.c", "int a;\n")
        .file("b.c", "int b;\n");
    make(&project, [])
        .stderr_has("+ ar r libx.a a.o b.o\n")
        .stderr_has("+ rm -f a.o b.o\n")
        .exit(0);
    make(&project, []).exit(0);
    let update = "+ cc -O -c b.c\n+ ar r libx.a b.o\n+ ignore ranlib libx.a\n+ rm -f b.o\n";
    make(project.edit("b.c", "int c;\n"), [])
        .stderr(update)
        .exit(0);
    make(project.edit("Makefile", "libx.a :: b.c\n"), ["-s"]).exit(0);
    project.run("ar", ["t", "libx.a"]).prints("b.o\n");
}

#[test]
fn a_shared_library_is_installed_with_its_link() {
    let project =
        project("INSTALLROOT = root\nCCFLAGS = $(CC.PIC)\npart 2.1 :LIBRARY: part.c -lm\n")
            .file("part.c", PART);
    make(&project, ["-s", "install"]).any_stderr().exit(0);
    project
        .has("root/lib/libpart.a")
        .holds("root/lib/lib/part", " -lpart -lm\n");
    assert_eq!(
        std::fs::read_link(project.path("root/lib/libpart.so"))
            .unwrap()
            .to_str(),
        Some("libpart.so.2.1")
    );
}

#[test]
fn clean_keeps_products_and_clobber_keeps_sources() {
    let makefile = "INSTALLROOT = root\ncleanignore = part.*\ntool :: main.c part.c\n$(ETCDIR) :INSTALLDIR: notes\n";
    let project = project(makefile)
        .file("main.c", MAIN)
        .file("part.c", PART)
        .files(["notes"]);
    make(&project, ["-s", "install"]).exit(0);
    make(&project, ["clean"]).stderr("+ rm -f main.o\n").exit(0);
    make(&project, ["-s", "clobber"]).exit(0);
    project
        .lacks("tool")
        .has("root/bin/tool")
        .has("root/etc/notes")
        .lacks("Makefile.ms");
    make(&project, ["-s", "clobber.install"]).exit(0);
    project.lacks("root/bin/tool").lacks("root/etc/notes");
    project.has("main.c").has("notes");
}

#[test]
fn recursion_follows_patterns_and_passes_on_variables_and_install() {
    let project = project(":MAKE: library - *\n")
        .file("library/Makefile", "part :LIBRARY: part.c\n")
        .file("library/part.c", PART)
        .file(
            "command/Makefile",
            ".SOURCE.a : $(LIBDIR)\ntool :: main.c -lpart\n",
        )
        .file("command/main.c", MAIN)
        .files(["notes/README"]);
    make(&project, ["install", "INSTALLROOT=../root"])
        .stderr_has("-o tool main.o ../root/lib/libpart.a\n")
        .exit(0);
    project.has("root/bin/tool");
    make(&project, ["install", "INSTALLROOT=../root"])
        .stderr("library:\ncommand:\n")
        .exit(0);
}

#[test]
fn yacc_and_lex_sources_become_objects() {
    let project = project("tool :: grammar.y words.l\n")
        .tool("yacc", "cp $2 y.tab.c; echo '#define DONE 0' > y.tab.h")
        .tool("lex", "cp $1 lex.yy.c")
        .file("grammar.y", MAIN)
        .file(
            "words.l",
            "#include \"grammar.h\"\nint part(void) { return DONE; }\n",
        );
    make(&project, [])
        .stderr_has("+ cc -O -I. -c words.c\n+ cc -O -o tool grammar.o words.o\n")
        .exit(0);
    make(&project, []).exit(0);
}

#[test]
fn state_variables_reach_programs_and_scripts_as_text() {
    let project = project("WORDS == \"it's $HOME\"\n:ALL:\ntool :: tool.c\nscript :: script.sh\n")
        .file(
            "tool.c",
            "#include <stdio.h>\nint main(void) { return puts(WORDS) < 0; }\n",
        )
        .file("script.sh", "#!/bin/sh\necho \"$WORDS\"\n");
    make(&project, ["-s"]).exit(0);
    project
        .run("sh", ["-c", "./tool && ./script"])
        .prints("it's $HOME\nit's $HOME\n");
}

#[test]
fn tar_packs_the_sources_and_their_headers() {
    let project = project("tool :: main.c\n")
        .file("main.c", "#include \"a.h\"\n")
        .files(["a.h", "other"]);
    make(&project, ["-s", "tar"]).prints("main.c\na.h\nMakefile\n");
}
