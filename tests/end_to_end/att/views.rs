//! `.NOCROSSPRODUCT` and `quoteinclude`, which matter only with a viewpath.

use super::{make, project};
use crate::harness::{Project, Run};

/// Runs nmake in `top`, above the view `low`.
fn in_views(project: &Project, argument: &str) -> Run {
    let views = format!(
        "{}:{}",
        project.path("top").display(),
        project.path("low").display()
    );
    make(
        project,
        ["--dialect=att", "--directory", "top", "-s", argument],
    )
    .env("VPATH", views)
}

#[test]
fn an_archive_in_a_search_list_is_given_in_its_first_view_only() {
    let makefile = ".SOURCE.pkg : .NOCROSSPRODUCT.%.zip both.zip deep.zip none.zip dir\n\
                    all : .MAKE .VIRTUAL .FORCE\n\tprint $(*.SOURCE.pkg:C,.*/low,LOW,)\n";
    let project = project("").file("top/Makefile", makefile).files([
        "top/both.zip",
        "low/both.zip",
        "low/deep.zip",
    ]);
    for _ in 0..2 {
        in_views(&project, "all").prints(". LOW both.zip LOW/deep.zip none.zip dir LOW/dir\n");
    }
}

#[test]
fn quoteinclude_reports_quoted_headers_at_its_level() {
    let project = project("")
        .file("top/Makefile", "out : main.c\n\techo ran\n")
        .file(
            "top/main.c",
            "#include \"net/a.h\"\n#include <plain.h>\n#include \"stdio.h\"\n",
        )
        .file("low/net/a.h", "#include \"b.h\"\n")
        .files(["low/net/b.h", "low/plain.h"]);
    let outer = "main.c uses quoted include for net/a.h\n";
    let inner = "net/a.h uses quoted include for b.h\n";
    for (setting, errors) in [
        ("0", String::new()),
        ("1", format!("make: warning: {outer}make: warning: {inner}")),
        ("1 prefix", format!("make: warning: {inner}")),
        (
            "2",
            format!("make: *** error {outer}make: *** error {inner}"),
        ),
    ] {
        in_views(&project, &format!("quoteinclude={setting}"))
            .stdout("ran\n")
            .stderr(&errors)
            .exit(0);
    }
    in_views(&project, "quoteinclude=3")
        .stderr(&format!("make: *** error {outer}"))
        .exit(1);
}
