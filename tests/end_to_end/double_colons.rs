//! `::` blocks that lack commands or dependents.

use crate::harness::{Project, Route};

const RULE: &str = ".SUFFIXES : .src\n.src.out :\n\t@echo rule>>ran.log\n\t@echo made>$@\n";
const OWN: &str = "page.out :: style.txt\n\t@echo own>>ran.log\n\t@echo made>$@\n";

#[test]
fn the_rule_serves_the_blocks_without_commands_once_and_last() {
    let orders = [
        format!("page.out :: a.h\npage.out :: b.h\n{OWN}{RULE}"),
        format!("page.out :: a.h\n{OWN}page.out :: b.h\n{RULE}"),
        format!("{OWN}page.out :: a.h b.h\n{RULE}"),
    ];
    for (route, makefile) in Route::ALL
        .into_iter()
        .flat_map(|route| orders.iter().map(move |it| (route, it)))
    {
        let project =
            Project::new()
                .makefile(makefile)
                .files(["page.src", "style.txt", "a.h", "b.h"]);
        let routed = route.prepare(project, "");
        routed.runs("", "own rule").runs("", "");
        routed.edit("page.src", "new").runs("", "rule");
        routed.edit("a.h", "new").runs("", "rule");
        routed.edit("style.txt", "new").runs("", "own");
    }
}

#[test]
fn a_block_without_dependents_runs_although_its_file_exists() {
    for route in Route::ALL {
        let project = Project::new().files(["log.in"]).makefile(
            "
            log.txt :: log.in
                @echo stale>>ran.log
                @copy log.in log.txt >nul
            log.txt ::
                @echo always>>ran.log
            ",
        );
        route
            .prepare(project, "")
            .runs("", "stale always")
            .runs("", "always");
    }
}

#[test]
fn it_rebuilds_what_needs_it_only_if_it_changes_the_file() {
    for route in Route::ALL {
        let project = Project::new().files(["stamp.txt"]).makefile(
            "
            app.txt : stamp.txt
                @echo app>>ran.log
                @copy stamp.txt app.txt >nul
            stamp.txt ::
                @echo check>>ran.log
            ",
        );
        route
            .prepare(project, "")
            .runs("", "check app")
            .runs("", "check");
    }
}

#[test]
fn its_call_is_followed_although_a_directory_has_its_name() {
    for route in Route::ALL {
        let project = Project::new()
            .makefile("lib ::\n\t@cd lib && $(MAKE) /NOLOGO\n")
            .text(
                "lib/makefile",
                "a.txt :\n\t@echo a>>..\\ran.log\n\t@echo a>$@\n",
            );
        if let Some(format) = route.tool() {
            project.build(["/C", "--emit", format, "--strict"]).exit(0);
        }
        route.prepare(project, "").runs("", "a");
    }
}

#[test]
fn a_single_colon_block_does_not_and_explain_tells_why_the_other_does() {
    let project = Project::new()
        .files(["one", "two"])
        .makefile("one :\n\t@echo 1\ntwo ::\n\t@echo 2\n");
    project
        .build(["--explain", "one", "two"])
        .prints("'one' is up-to-date\n'two' is built because its :: block has no dependents\n2\n");
}
