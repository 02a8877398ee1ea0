//! `:LIBRARY:`, `:PACKAGE:`, and the libraries that follow `-lname`.

use super::translation::by_each_route;
use super::{make, project};
use crate::harness::{Project, Run};

const BASE: &str =
    "#include <math.h>\n#include <base.h>\nint base(double x) { return (int)cbrt(x) - TWO; }\n";
const MIDDLE: &str = "#include <base.h>\nint middle(void) { return base(8.5); }\n";
const MAIN: &str = "int middle(void);\nint main(void) { return middle(); }\n";

/// Runs nmake in a directory of the project, with `root` as `INSTALLROOT`.
fn install(project: &Project, directory: &str) -> Run {
    make(
        project,
        ["--directory", directory, "--dialect=att", "install"],
    )
    .env("INSTALLROOT", project.path("root"))
}

/// Two installed libraries, of which `middle` needs `base` and that the system's `m`.
fn two_packages(program: &str) -> Project {
    let base = ":PACKAGE: base\nCCFLAGS = $(CC.DLL)\n.SOURCE : inner\nbase 2.0 :LIBRARY: base.c base.3 -lm -lnowhere\n$(INCLUDEDIR) :INSTALLDIR: base.h\n";
    let project = project("")
        .file("base/Makefile", base)
        .file("base/base.c", BASE)
        .file("base/base.3", "")
        .file("base/inner/base.h", "#define TWO 2\nint base(double);\n")
        .file(
            "middle/Makefile",
            ":PACKAGE: --shared base\nmiddle :LIBRARY: middle.c\n",
        )
        .file("middle/middle.c", MIDDLE)
        .file("app/Makefile", program)
        .file("app/app.c", MAIN);
    for directory in ["base", "middle"] {
        install(&project, directory).any_stderr().exit(0);
    }
    project
}

#[test]
fn a_package_is_installed_and_found_under_installroot() {
    let project = two_packages(":PACKAGE: base\napp :: app.c -lmiddle\n");
    project
        .holds("root/lib/lib/base", " -lbase -lm\n")
        .holds("root/lib/lib/middle", " -lmiddle -lbase -lm\n")
        .has("root/include/base/base.h")
        .has("root/man/man3/base.3");
    install(&project, "app").stderr_has("libmiddle.so ").exit(0);
    project.run("root/bin/app", []).exit(0);
    // No header has come to be bound to its installed copy.
    for directory in ["base", "middle", "app"] {
        install(&project, directory).exit(0);
    }
}

#[test]
fn a_plus_prefers_archives_all_the_way_down() {
    let project = two_packages(
        ":PACKAGE: base:nolibrary\n+lnowhere : .DONTCARE\napp :: app.c +lmiddle +lnowhere\n",
    );
    let root = project.path("root/lib");
    let root = root.display();
    install(&project, "app")
        .stderr_has(&format!(
            "-o app app.o {root}/libmiddle.a {root}/libbase.a -lm\n"
        ))
        .exit(0);
    project.run("root/bin/app", []).exit(0);
}

#[test]
fn a_package_has_options() {
    let project = two_packages(
        ":PACKAGE: base:static:20240102 other:order --clobber=a*\napp :: app.c +lmiddle\n",
    );
    let checked = format!("#if _API_base != 20240102 || !_PACKAGE_base\n#error\n#endif\n{MAIN}");
    project.edit("app/app.c", &checked);
    install(&project, "app")
        .stderr_has("libbase.a")
        .stderr_lacks(".so")
        .stderr_lacks("-lother")
        .exit(0);
    install(
        project.edit("app/app.c", &format!("int more = 1;\n{checked}")),
        "app",
    )
    .any_stderr()
    .exit(0);
    project.lacks("root/bin/app.old");
}

#[test]
fn a_package_may_bring_a_makefile_and_an_unknown_option_is_reported() {
    let project = project(":PACKAGE: loom:sideways\nall : .MAKE\n\tprint $(WEAVE)\n")
        .file("pkg-loom.mk", "WEAVE = twill\n");
    make(&project, [])
        .stdout("twill\n")
        .stderr("make: warning: :PACKAGE: loom: the option sideways has no effect\n")
        .exit(0);
}

#[test]
fn own_directories_come_before_those_of_a_package() {
    let makefile = "INSTALLROOT = root\n:PACKAGE: kit:nolibrary\n.SOURCE : src\ntool :: tool.c\n$(INCLUDEDIR) :INSTALLDIR: kit.h\n";
    let project = project(makefile)
        .file(
            "src/tool.c",
            "#include <kit.h>\nint main(void) { return FRESH; }\n",
        )
        .file("src/kit.h", "#define FRESH 0\n")
        .file("root/include/kit/kit.h", "#error stale\n");
    make(&project, ["-s", "install"]).exit(0);
    project.holds("root/include/kit/kit.h", "#define FRESH 0\n");
}

#[test]
fn a_list_may_map_a_name_to_other_libraries_or_to_none() {
    let makefile = "INSTALLROOT = root\n:PACKAGE: kit:nolibrary\ntool :: tool.c -lmaths -lgone\n";
    let project = project(makefile)
        .file("tool.c", "int main(void) { return 0; }\n")
        .file("root/lib/lib/gone", " -\n")
        .file(
            "maths/Makefile",
            "INSTALLROOT = ../root\nmaths :REQUIRE: -lm -lnowhere\n",
        );
    make(
        &project,
        ["-s", "--directory", "maths", "--dialect=att", "install"],
    )
    .exit(0);
    project.holds("root/lib/lib/maths", " -lm\n");
    make(&project, [])
        .stderr_has("-o tool tool.o -lm\n")
        .exit(0);
}

#[test]
fn the_list_is_made_before_the_objects() {
    let makefile = r"
        part :LIBRARY: a.c b.c
        part.req : prepare
        prepare : .VIRTUAL
            sleep 0.2; echo 'int prepared;' > hidden.inc
    ";
    let source = "#define NAME \"hidden.inc\"\n#include NAME\n";
    by_each_route(
        || {
            project(makefile)
                .file("a.c", source)
                .file("b.c", "int b;\n")
        },
        |project, build| {
            build("");
            project.has("libpart.a").holds("part.req", " -lpart\n");
        },
    );
}

#[test]
fn what_a_makefile_adds_to_its_list_follows_the_library() {
    let makefile = r"
        app :: app.c -lmiddle
        middle :LIBRARY: middle.c
        middle.req : .more
        .more : .AFTER .VIRTUAL .FORCE
            echo ' -lm' >> $(<<)
    ";
    let project = project(makefile)
        .file("app.c", MAIN)
        .file("middle.c", "int middle(void) { return 0; }\n");
    make(&project, [])
        .stderr_has("-o app app.o libmiddle.a -lm\n")
        .exit(0);
    make(&project, []).exit(0);
}

#[test]
fn libraries_that_need_each_other_are_listed() {
    let project = project(":ALL:\nup :LIBRARY: a.c -ldown\ndown :LIBRARY: b.c -lup\n")
        .file("a.c", "int a;\n")
        .file("b.c", "int b;\n");
    make(&project, ["-s"]).any_stderr().exit(0);
    project
        .holds("up.req", " -lup -ldown\n")
        .holds("down.req", " -ldown -lup\n");
}

#[test]
fn a_plugin_keeps_its_archive_unless_it_is_static() {
    let makefile = r"
        INSTALLROOT = root
        CCFLAGS = $(CC.DLL)
        zip plugin=pack :LIBRARY: zip.c
        tar 3.1 plugin=pack static id=tape :LIBRARY: tar.c
    ";
    let project = project(makefile)
        .file("zip.c", "int zip = _BLD_zip;\n")
        .file("tar.c", "int tar = _BLD_tape;\n");
    make(&project, ["-s", "install"]).any_stderr().exit(0);
    project
        .has("libpackzip.a")
        .lacks("root/lib/libpackzip.a")
        .has("root/lib/pack/libzip.so.1.0")
        .has("root/lib/pack/libtar.so")
        .has("root/lib/libpacktar.a")
        .holds("root/lib/lib/packtar", " -lpacktar\n");
}

#[test]
fn a_program_may_have_the_name_of_the_library_beside_it() {
    let project = project(":ALL:\nmiddle :LIBRARY: part.c\nmiddle :: app.c -lmiddle\n")
        .file("part.c", "int middle(void) { return _BLD_middle - 1; }\n")
        .file(
            "app.c",
            format!("#ifdef _BLD_middle\n#error\n#endif\n{MAIN}"),
        );
    make(&project, ["-s"]).any_stderr().exit(0);
    project.run("./middle", []).exit(0);
    make(&project, []).exit(0);
}

#[test]
fn a_makefile_walks_from_the_library_to_its_sources() {
    let makefile = r"
        kit :LIBRARY: NOTES a.c b.c list.h
        SOURCES = $(*$(*$(*kit)):N=*.c:T=F)
        list.h : (SOURCES)
            echo $($(~)) > $(<)
    ";
    let project = project(makefile)
        .file("a.c", "int a;\n")
        .file("b.c", "int b;\n");
    make(&project, ["-s", "kit"]).any_stderr().exit(0);
    // The objects go once they are in the archive, but a listed header is no member.
    project.holds("list.h", "a.c b.c\n").lacks("a.o");
    make(&project, []).exit(0);
}

#[test]
fn a_plugin_gets_the_list_of_its_functions() {
    let project = project("kit list=do_ :LIBRARY: table.c work.c\n")
        .file(
            "table.c",
            "#define CMDLIST(name) int has_##name;\n#include \"kitlist.h\"\n",
        )
        .file(
            "work.c",
            "int\ndo_sum(void) { return 0; }\nint\ndo_cut(void) { return 0; }\n",
        );
    make(&project, ["-s", "-j2"]).any_stderr().exit(0);
    project
        .holds("kitlist.h", "CMDLIST(cut)\nCMDLIST(sum)\n")
        .has("libkit.a");
    make(&project, []).exit(0);
}

#[test]
fn a_document_with_the_name_of_the_list_is_kept() {
    let project = project("tiny :LIBRARY: tiny.c\n")
        .file("tiny.c", "int tiny;\n")
        .file("tiny.req", "It shall be small.\n");
    make(&project, [])
        .stderr_has("tiny.req is not a list of libraries")
        .exit(1);
    make(&project, ["-s", "clobber"]).exit(0);
    project.holds("tiny.req", "It shall be small.\n");
}

#[test]
fn an_object_beside_a_borrowed_source_does_not_hide_the_member() {
    let project = project(".SOURCE : other\ntiny :LIBRARY: tiny.c\n")
        .file("other/tiny.c", "int tiny;\n")
        .files(["other/tiny.o"]);
    make(&project, []).stderr_has("-c other/tiny.c").exit(0);
    make(&project, []).exit(0);
}

#[test]
fn a_package_of_the_system_has_its_headers_in_a_directory_of_its_name() {
    let project =
        project(":PACKAGE: netinet:nolibrary\napp :: app.c\n\t: $(.PACKAGE.) $(USRDIRS)\n")
            .file("app.c", "#include <ip_icmp.h>\n");
    make(&project, ["-n"])
        .stdout_has("-I/usr/include/netinet ")
        .stdout_has(": netinet /usr/local:")
        .exit(0);
}
