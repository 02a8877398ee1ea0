//! What `::` does with its words, the small operators, and the order of a bare `:MAKE:`.

use super::{make, project};
use crate::harness::Project;

const MAIN: &str = "int main(void) { return 0; }\n";

#[test]
fn a_document_is_no_prerequisite_unless_an_action_may_use_it() {
    let makefile = ":ALL:\ntool :: NOTES ABSENT tool.c stamp\nbundle :: NOTES\n\tcat $(*) > $(<)\nstamp :\n\ttouch stamp\n";
    let project = project(makefile).file("tool.c", MAIN).files(["NOTES"]);
    make(&project, ["-s"]).exit(0);
    project.has("stamp");
    make(project.edit("NOTES", "more"), [])
        .stderr("+ cat NOTES\n")
        .exit(0);
}

#[test]
fn assignments_reach_the_objects_and_link_flags_only_programs() {
    let makefile = r#"
        WORD ==
        CCLDFLAGS = -s
        CATALOG = words
        LICENSE = since=2019,author=ab+cd
        tool :: WORD='"two words"' tool.c
    "#;
    let source = "int puts(const char *);\nint main(void) { puts(WORD \" \" ERROR_CATALOG USAGE_LICENSE); return 0; }\n";
    let project = project(makefile).file("tool.c", source);
    make(&project, [])
        .stderr_has("+ cc -O -DWORD")
        .stderr_has("+ cc -s -O -o tool tool.o\n")
        .exit(0);
    project
        .run("./tool", [])
        .prints("two words words[-author?ab+cd][-copyright?2019][--catalog?words]\n");
}

#[test]
fn some_sources_lose_the_optimizer_or_the_stack_protector() {
    let makefile = r#"
        CC.HOSTTYPE = sun.sparc
        CCFLAGS = -O2 -w
        libx.a :: a.c b.c c.c d.c
        :NOOPTIMIZE: a.c
        "ibm.*" "sun*":NOOPTIMIZE: b.c
        linux* :NOOPTIMIZE: c.c
        :NOPROTECT: d.c
    "#;
    let compiles = "+ cc -w -c a.c\n+ cc -w -c b.c\n+ cc -O2 -w -c c.c\n+ cc -O2 -w -fno-stack-protector -c d.c\n";
    let project = project(makefile).files(["a.c", "b.c", "c.c", "d.c"]);
    make(&project, []).stderr_has(compiles).exit(0);
    make(&project, []).exit(0);
}

#[test]
fn a_directory_is_installed_whole() {
    let project = project("root/share :INSTALLDIR: maps\n")
        .files(["maps/.index", "maps/old town"])
        .file("maps/north/coast", "first");
    make(&project, ["-s", "install"]).exit(0);
    project
        .has("root/share/maps/.index")
        .has("root/share/maps/old town");
    make(&project, ["install"]).exit(0);
    make(
        project.edit("maps/north/coast", "second"),
        ["-s", "install"],
    )
    .exit(0);
    project.holds("root/share/maps/north/coast", "second");
}

#[test]
fn nothing_stops_with_success() {
    let project = project(":NOTHING:\nall :\n\tfalse\n");
    make(&project, ["install"]).exit(0);
    make(&project, ["--emit", "ninja"]).any_stderr().exit(0);
    project.run("ninja", []).any_stdout().exit(0);
}

#[test]
fn optional_files_may_be_missing() {
    let project =
        project("EXTRAS :OPTIONAL: here gone\nall : $(EXTRAS)\n\techo $(EXTRAS) / $(*)\n");
    make(&project.files(["here"]), ["-s"]).prints("here gone / here\n");
}

#[test]
fn a_parser_gets_a_prefix() {
    let yacc =
        "echo 'int yyparse(void) { return YYDONE; }' > y.tab.c; echo 'int yylval;' > y.tab.h";
    let project = project("CCFLAGS = -I.\ntool :: tool.c sums.y\n:YYPREFIX: sum done.h sums.y\n")
        .tool("yacc", yacc)
        .file(
            "tool.c",
            "int sumparse(void);\nint main(void) { return sumparse(); }\n",
        )
        .file("done.h", "#define SUMDONE 0\n")
        .files(["sums.y"]);
    make(&project, ["-s"]).exit(0);
    project
        .holds("sums.h", "int sumlval;\n")
        .run("./tool", [])
        .exit(0);
}

#[test]
fn a_variant_is_built_in_a_directory_of_its_own() {
    let project = project("part :LIBRARY: part.c\n:DLL: -O1\n").file("part.c", "int part;\n");
    make(&project, ["-s"]).any_stderr().exit(0);
    make(&project, ["cc-dll"])
        .stderr_has("+ cc -O1 -fPIC -D_BLD_DLL -c ")
        .exit(0);
    project.has("cc-dll/libpart.so.1.0").lacks("libpart.so.1.0");
}

/// A makefile that logs its directory when it has done.
fn logging(text: &str) -> String {
    format!("first :\n\tsleep 0.1; echo $(PWD:B) >> $(LOG)\n{text}\n")
}

fn tree() -> Project {
    let files = [
        (
            "cmd/app",
            ":PACKAGE: base:static\napp :: app.c $(WIRED:+-lnet)",
        ),
        (
            "cmd/shell",
            ":PACKAGE: base\nID = shell\n$(ID) 1.0 :LIBRARY: x.c",
        ),
        ("cmd/INIT", ""),
        ("lib/libnet", "net :LIBRARY: x.c +lshell"),
        ("lib/zero", ":PACKAGE: base\nbase :LIBRARY: x.c"),
    ];
    let mut tree = project(":MAKE:\n")
        .file("cmd/Makefile", "/* all of them */\n:MAKE:\n")
        .file("lib/Makefile", ":MAKE:\n");
    for (directory, text) in files {
        tree = tree.file(&format!("{directory}/Makefile"), logging(text));
    }
    tree
}

#[test]
fn a_bare_make_goes_by_libraries_and_packages() {
    for jobs in ["1", "4"] {
        let tree = tree();
        make(&tree, ["-j", jobs, "recurse=4"])
            .env("LOG", tree.path("log"))
            .any_stderr()
            .exit(0);
        tree.holds("log", "INIT\nzero\nshell\nlibnet\napp\n");
    }
}

#[test]
fn directories_that_need_each_other_are_both_made() {
    let project = project(":MAKE:\n")
        .file("a/Makefile", logging("a :LIBRARY: x.c -lb"))
        .file("b/Makefile", logging("b :LIBRARY: x.c -la"));
    make(&project, ["-j2"])
        .env("LOG", project.path("log"))
        .any_stderr()
        .exit(0);
    project.holds("log", "b\na\n");
}

#[test]
fn install_recurses_before_a_target_of_that_name() {
    let project = project(":MAKE: below\ninstall :\n\techo above >> log\n")
        .file("below/Makefile", "install :\n\techo below >> ../log\n");
    make(&project, ["install"]).any_stderr().exit(0);
    project.holds("log", "below\nabove\n");
}

#[test]
fn a_directory_is_installed_with_no_files_or_made_as_a_prerequisite() {
    let makefile = r"
        INSTALLROOT = root
        index : $(SHAREDIR)
            test -d $(*)
            touch $(<)
        $(SHAREDIR)/game/scores :INSTALLDIR: mode=700
    ";
    let project = project(makefile);
    make(&project, ["-s"]).exit(0);
    project.has("index").lacks("root/share/game");
    make(&project, ["install"])
        .stderr_has("+ chmod 700 root/share/game/scores\n")
        .exit(0);
    make(&project, ["-s", "clobber", "clobber.install"]).exit(0);
    project.has("root/share/game/scores");
}

#[test]
fn a_missing_optional_file_is_not_installed() {
    let project = project("dontcare local.rc site.rc\nroot :INSTALLDIR: local.rc site.rc\n")
        .files(["site.rc"]);
    make(&project, ["-s", "install"]).exit(0);
    project.has("root/site.rc").lacks("root/local.rc");
    make(&project, ["install"]).exit(0);
}

#[test]
fn install_does_not_build_what_was_kept_from_it_beforehand() {
    let makefile =
        "INSTALLROOT = root\n:ALL:\ntool :: tool.c\n:INSTALLDIR: check\ncheck :: check.c\n";
    for goals in [["-s", "all"], ["-s", "-k"]] {
        let project = project(makefile).file("tool.c", MAIN).file("check.c", MAIN);
        make(&project, ["-s", "install"]).exit(0);
        project.has("root/bin/tool").lacks("check");
        make(&project, goals).exit(0);
        project.has("check");
    }
}

#[test]
fn a_rule_may_borrow_a_metarules_prerequisites_and_action() {
    let makefile = r#"
        RULE := $("%.c":T=SM%)
        tool : $(&$(RULE)) body.c extra.o $(*$(RULE))
            $(@$(RULE))
    "#;
    let project = project(makefile)
        .file("body.c", MAIN)
        .file("extra.c", "int extra;\n");
    make(&project, ["-s"]).exit(0);
    make(project.edit("extra.c", "int more;\n"), [])
        .stderr_has("-o tool body.c extra.o\n")
        .exit(0);
}

#[test]
fn a_plugin_follows_its_host_and_a_group_what_its_members_need() {
    let says = |name: &str, text: &str| format!("show :\n\techo {name}\n{text}\n");
    let project = project(":MAKE:\n")
        .file(
            "addon/Makefile",
            says("addon", "addon plugin=viewer :LIBRARY: a.c"),
        )
        .file("group/Makefile", ":MAKE:\n:: NOTES\n")
        .file(
            "group/member/Makefile",
            says("member", "tool :: t.c -lzone"),
        )
        .file("viewer/Makefile", says("viewer", ""))
        .file("zlib/Makefile", says("zone", "zone :LIBRARY: z.c"));
    make(&project, ["-s"])
        .stdout("viewer\naddon\nzone\nmember\n")
        .any_stderr()
        .exit(0);
}

#[test]
fn a_library_word_does_not_wait_for_a_plugin_of_its_name() {
    let project = project(":MAKE:\n")
        .file("app/Makefile", "show :\n\techo app\napp :: a.c -lzip\n")
        .file(
            "zip/Makefile",
            "show :\n\techo zip\nzip plugin=app :LIBRARY: z.c\n",
        );
    make(&project, ["-s"])
        .stdout("app\nzip\n")
        .any_stderr()
        .exit(0);
}
