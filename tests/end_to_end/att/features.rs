//! Feature tests, and the headers that are generated or installed.

use super::translation::by_each_route;
use super::{NMAKE, make, project, ran};
use crate::harness::Project;

/// Logs its arguments, and copies the test as its result. Like iffe, it names a scratch file after
/// the start of `COTEMP`.
const IFFE: &str = r#"
    echo "$*" >> iffe.log
    scratch=$(echo "x$COTEMP" | cut -c1-9)
    while test "$1" != run && test "$1" != def; do shift; done
    name=${2##*/}
    echo "$name" >> ran.log
    if test "$1" = run; then grep '^#' "$2" > "$scratch"; else : > "$scratch"; fi
    sleep 0.1
    mkdir -p FEATURE
    mv "$scratch" "FEATURE/${name%.*}"
"#;

fn with_iffe(makefile: &str) -> Project {
    project(makefile).tool("iffe", IFFE)
}

fn including(names: &[&str]) -> String {
    let lines: Vec<_> = names
        .iter()
        .map(|name| format!("#include \"{name}\"\n"))
        .collect();
    lines.concat() + "int main(void) { return 0; }\n"
}

#[test]
fn each_kind_of_test_gets_its_arguments() {
    let names = [
        "FEATURE/code",
        "FEATURE/script",
        "FEATURE/plain",
        "FEATURE/short",
        "FEATURE/none",
    ];
    let project = with_iffe("CCFLAGS = -w\n.SOURCE : data\n.SOURCE.h : std\ntool :: tool.c\n")
        .file("tool.c", including(&names))
        .file("features/code.c", "#include <extra.h>\n")
        .file("features/code", "#error not the first\n")
        .file("features/script.sh", "#\n: include table\n")
        .file("features/plain", "#include \"FEATURE/short\"\n")
        .file("short.iffe", "#\n")
        .files(["std/extra.h", "data/table"]);
    make(&project, ["-s"]).exit(0);
    let calls = "-v -c cc -w -Istd run features/code.c\n\
        -v -c cc -w run features/script.sh data/table\n\
        -v -c cc -w run short.iffe\n\
        -v -c cc -w run features/plain\n\
        -v -c cc -w def none\n";
    project.holds("iffe.log", calls);
    assert_eq!(ran(&project, &[NMAKE]), "");
    project.edit("data/table", "new");
    assert_eq!(ran(&project, &[NMAKE]), "script.sh");
}

#[test]
fn a_test_is_told_of_packages_and_their_archives() {
    let project = with_iffe("INSTALLROOT = root\n:PACKAGE: kit\nall : FEATURE/size\n")
        .file("features/size", "#\n")
        .file("root/lib/lib/kit", " -lkit -lm\n")
        .files(["root/lib/libkit.a", "root/lib/libkit.so"]);
    make(&project, ["-s"]).exit(0);
    let call = "-v -c cc -O ref -Iroot/include/kit -Iroot/include -Lroot/lib root/lib/libkit.a -lm : run features/size\n";
    project.holds("iffe.log", call);
}

#[test]
fn a_hand_written_feature_header_is_kept() {
    let project = with_iffe("tool :: tool.c\n")
        .file("tool.c", including(&["FEATURE/mine"]))
        .file("FEATURE/mine", "/* mine */\n");
    make(&project, ["-s"])
        .stderr_has("FEATURE/mine is not known to be generated, so it is not remade;")
        .exit(0);
    project.holds("FEATURE/mine", "/* mine */\n");
}

/// Two headers that are copies of test results, and include each other.
fn mutual_headers(makefile: &str) -> Project {
    let guarded = |own: &str, other: &str| {
        format!("#ifndef {own}\n#define {own}\n#include <kit_{other}.h>\n#endif\n")
    };
    with_iffe(makefile)
        .file("tool.c", including(&["kit_in.h", "kit_out.h"]))
        .file("features/in", guarded("IN", "out"))
        .file("features/out", guarded("OUT", "in"))
}

#[test]
fn copies_that_include_each_other_are_made_once_by_each_route() {
    let makefile = "tool :: tool.c\nkit_in.h kit_out.h :COPY: FEATURE/$$(<:B:/kit_//)\n";
    by_each_route(
        || mutual_headers(makefile),
        |project, build| {
            assert_eq!(build(""), "in out");
            let built = project.modified("tool");
            assert_eq!(build(""), "");
            assert_eq!(project.modified("tool"), built);
        },
    );
    let project = mutual_headers(makefile);
    make(&project, ["-s", "-j4"]).exit(0);
    make(&project, []).exit(0);
}

#[test]
fn a_cycle_through_includes_does_not_end_a_parallel_build_early() {
    let makefile = "tool :: tool.c\nkit_in.h kit_out.h : FEATURE/$$(<:B:/kit_//)\n\tcp $(*) $(<)\n";
    let project = mutual_headers(makefile);
    make(&project, ["-s", "-j4"]).exit(0);
    project.has("tool");
}

#[test]
fn a_virtual_name_is_no_header_and_the_compiler_has_its_own() {
    let source = "#if 0\n#include <kit/old.h>\n#endif\n".to_owned() + &including(&["sys/stat.h"]);
    let project = project("virtual kit/old.h\ntool :: tool.c\n").file("tool.c", source);
    make(&project, ["-s"]).exit(0);
    let project = project.file("kit/old.h", "");
    make(&project, []).exit(0);
    // A compiler that cannot be asked has the usual directories.
    make(&project, ["-s", "CC=env cc -w", "-m"]).exit(0);
}

const INSTALLS_HEADER: &str = "INSTALLROOT = root\n$(INCLUDEDIR) :INSTALLPROTO: shape.h\n";

#[test]
fn proto_is_told_to_include_its_header_only_if_there_is_one() {
    let project = project(INSTALLS_HEADER)
        .files(["shape.h"])
        .tool("proto", "echo \"$*\"");
    make(&project, ["-s", "install"]).exit(0);
    project.holds("root/include/shape.h", "-p shape.h\n");
    let project = project.files(["prototyped.h"]);
    make(&project, ["-s", "-F", "install"]).exit(0);
    project.holds("root/include/shape.h", "-p -s shape.h\n");
}

#[test]
fn without_proto_its_input_is_copied() {
    let makefile =
        format!("{INSTALLS_HEADER}shape.h : shape.in\n\t$(PROTO) -p $(PROTOFLAGS) $(*) > $(<)\n");
    let project = project(&makefile).file("shape.in", "#pragma prototyped\n");
    make(&project, ["-s", "install"]).exit(0);
    project.holds("root/include/shape.h", "#pragma prototyped\n");
}

#[test]
fn a_scanner_builds_on_that_of_the_shell() {
    let makefile = ".SCAN.case : .SCAN\n\t$(@.SCAN.sh)\n\tI| LOAD@ % |\n.ATTRIBUTE.%.case : .SCAN.case\nall : main.case\n\techo $(!)\n";
    let project = project(makefile)
        .file(
            "main.case",
            "# it's first\nLOAD=absent\nsay '\nLOAD quoted\n'\n  LOAD more\n",
        )
        .files(["more"]);
    make(&project, ["-s"]).prints("main.case more\n");
}

#[test]
fn a_test_waits_for_the_result_that_its_program_includes() {
    let project = with_iffe("all : FEATURE/late\n").file("features/early", "#\n");
    let project = project.file(
        "features/late",
        "tst link{\n\t#include \"FEATURE/early\"\n\t#include \"absent.h\"\n}end\n",
    );
    make(&project, ["-s", "-j4"]).exit(0);
    project.holds("ran.log", "early\nlate\n");
}

#[test]
fn a_test_that_only_install_needs_follows_the_preparations() {
    let makefile = r"
        INSTALLROOT = root
        kit :LIBRARY: kit.c
        kit.req : prepare
        prepare : .VIRTUAL FEATURE/first
            sleep 0.3; echo prepare >> ran.log
        $(INCLUDEDIR) :INSTALLDIR: FEATURE/size
    ";
    by_each_route(
        || {
            with_iffe(makefile)
                .files(["kit.c"])
                .file("features/size", "#\n")
        },
        |project, build| {
            build("install");
            project.holds("ran.log", "first\nprepare\nsize\n");
        },
    );
}

#[test]
fn one_translation_foresees_what_a_test_prints() {
    let test = "tst link{\n #include <private.h>\n}end\ncat{\n#include <public.h>\n}end\n";
    let project = with_iffe(
        "LEVEL == 3\n.SOURCE.h : open closed\ntool :: tool.c\nkit.h :COPY: FEATURE/kit\n",
    )
    .tool(
        "iffe",
        "mkdir -p FEATURE; printf '#include <public.h>\\nint level = LEVEL;\\n' > FEATURE/kit",
    )
    .file("features/kit", test)
    .file("tool.c", including(&["kit.h"]))
    .files(["open/public.h", "closed/private.h"]);
    make(&project, ["--emit", "ninja"]).any_stderr().exit(0);
    project
        .run("ninja", ["-v"])
        .stdout_has(" -Iopen ")
        .stdout_lacks("-Iclosed")
        .exit(0);
    project.run("ninja", []).prints("ninja: no work to do.\n");
}

#[test]
fn clobber_deletes_the_results() {
    let project = with_iffe("tool :: tool.c\n")
        .file("tool.c", including(&["FEATURE/plain", "FEATURE/mine"]))
        .file("FEATURE/mine", "")
        .file("features/plain", "#\n");
    make(&project, ["-s"]).stderr_has("FEATURE/mine").exit(0);
    make(project.has("FEATURE/plain"), ["-s", "clobber"]).exit(0);
    project.lacks("FEATURE/plain").has("FEATURE/mine");
}

#[test]
fn a_header_is_made_from_the_test_of_its_name_unless_it_is_the_users() {
    let project = project(":PACKAGE: none:order\ntool :: tool.c\n")
        .tool("iffe", "echo \"$*\" > iffe.log; : > \"$3\"")
        .file("tool.c", including(&["fresh.h", "mine.h"]))
        .file("mine.h", "/* mine */\n")
        .files(["fresh.iffe", "mine.iffe"]);
    make(&project, ["-s"])
        .stderr_has("mine.h is not known to be generated")
        .exit(0);
    project
        .holds("iffe.log", "-v -o fresh.h -c cc -O run fresh.iffe\n")
        .holds("mine.h", "/* mine */\n");
}

#[test]
fn a_grammar_may_include_its_own_header_and_install_it() {
    let makefile = ":PACKAGE: calc:nolibrary\nINSTALLROOT = root\ncalc :: rules.y main.c\n$(INCLUDEDIR) :INSTALLDIR: rules.h\n:YYPREFIX: my rules.y\n";
    let yacc = "echo yacc >> ran.log; cp \"$2\" y.tab.c; echo 'int mytoken(void);' > y.tab.h";
    let grammar =
        "#include \"all.h\"\nint yyparse(void) { int yytoken = mytoken(); return yytoken; }\n";
    let project = project(makefile)
        .tool("yacc", yacc)
        .file("rules.y", grammar)
        .file("all.h", "#include <rules.h>\n")
        .file(
            "main.c",
            including(&["all.h"]) + "int mytoken(void) { return 0; }\n",
        );
    assert_eq!(ran(&project, &[NMAKE, "install"]), "yacc");
    project.has("root/include/calc/rules.h");
    make(&project, ["install"]).exit(0);
}
