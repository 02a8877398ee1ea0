//! LLVM's tools in `[tools]`, with no `--toolchain`. The stand-in logs what it is given.

use crate::harness::{Project, Route};

#[test]
fn they_get_response_files_wildcards_and_variables_in_the_hosts_form() {
    for route in Route::ALL {
        let project = Project::new()
            .tool(
                "clang-cl-19",
                r#"printf '%s\n' "$@" "$INCLUDE" $CL | tr -d '"' >>ran.log"#,
            )
            .file("nmake.toml", "[tools]\ncl = \"clang-cl-19\"\n")
            .files(["Src/a.c", "Src/b.c", "Inc/Sub/x.h"])
            .file("more.rsp", "\u{feff}/FIinc\\sub\\x.h\r\n")
            .makefile(
                r"
                all :
                    @set INCLUDE=inc\sub;src
                    @set CL=/Iinc\sub
                    @cl /c @<<
                src\*.c @more.rsp
                <<
                ",
            );
        let given = "/c Src/a.c Src/b.c /FIInc/Sub/x.h Inc/Sub;Src /IInc/Sub";
        route.prepare(project, "").runs("", given);
    }
}
