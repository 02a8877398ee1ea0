//! The option `targetcontext`.

use super::translation::by_each_route;
use super::{make, project};

#[test]
fn an_action_runs_in_its_targets_directory_and_names_files_from_there() {
    let makefile = r"
        FLAGS = -Iinclude -Llib/x -DA=b
        lib/x/out : lib/x/in lib/y/in top
            echo $(<) $(*) $(<:D) $(<:D:B:S=.log) $(*:B:S) top $(FLAGS)
    ";
    let project = project(makefile).files(["lib/x/in", "lib/y/in", "top"]);
    make(&project, ["-n", "-o", "targetcontext"]).prints(
        "+ cd lib/x\n+ echo out in ../y/in ../../top . out.log in in top top -I../../include -L. -DA=b\n",
    );
    make(&project, ["-n"])
        .stdout_has("+ echo lib/x/out lib/x/in")
        .exit(0);
}

#[test]
fn sources_of_one_name_get_objects_of_their_own() {
    let makefile = r"
        set targetcontext
        .SOURCE.h : include
        check : prog .VIRTUAL
            ./prog >>ran.log
        prog :: one/unit.c two/deep/unit.c
    ";
    let main =
        "#include <stdio.h>\n#include \"two.h\"\nint main(void) { printf(\"%d\\n\", two()); }\n";
    by_each_route(
        || {
            project(makefile)
                .file("include/two.h", "int two(void);\n")
                .file("one/unit.c", main)
                .file(
                    "two/deep/unit.c",
                    "#include <two.h>\nint two(void) { return 2; }\n",
                )
        },
        |project, build| {
            assert_eq!(build(""), "2");
            assert_eq!(build(""), "");
            project
                .has("one/unit.o")
                .has("two/deep/unit.o")
                .lacks("unit.o");
        },
    );
}

#[test]
fn a_missing_directory_is_made() {
    let project = project("set targetcontext\nnew/out : in\n\tcp $(*) $(<)\n").file("in", "text");
    make(&project, [])
        .stderr("+ mkdir -p new\n+ cd new\n+ cp ../in out\n")
        .exit(0);
    project.holds("new/out", "text");
}
