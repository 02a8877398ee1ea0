//! Recursive calls run in their caller's process and schedule, and behave as processes would.

use crate::harness::Project;

/// Logs the process that has started it.
const WHO: &str = "echo $PPID >>../parents";

/// Succeeds only if the compiles in `a` and `b` run at the same time.
const MEETING_COMPILER: &str = r"
    touch started
    for try in $(seq 400); do [ -f ../a/started -a -f ../b/started ] && exec touch x.obj; sleep 0.05; done
    exit 1
";

const CHILD: &str = r"
    !MESSAGE reading with [$(GIVEN)] [$(LOCAL)]
    all : out.txt
        who
        @echo done with %GIVEN%
    out.txt :
        type <<named.rsp >$@
    text
    <<
    bad : out.txt
        who
        exit 3
        echo never
    lost : out.txt missing.c
";

/// A project with the same makefile in `a` and `b`.
fn family(makefile: &str, child: &str) -> Project {
    Project::new()
        .makefile(makefile)
        .text("a/makefile", child)
        .text("b/makefile", child)
}

/// The exit code and both streams.
fn outcome(project: &Project, arguments: &[&str]) -> (Option<i32>, String, String) {
    let output = project.command("nmake").args(arguments).output().unwrap();
    let top = project.root().parent().unwrap().to_owned();
    let own = top.file_name().unwrap().to_str().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap().replace(own, "");
    (
        output.status.code(),
        text(output.stdout),
        text(output.stderr),
    )
}

fn count_parents(project: &Project) -> usize {
    let log = project.read("parents");
    let mut parents: Vec<_> = log.lines().collect();
    parents.dedup();
    parents.len()
}

#[test]
fn a_call_in_this_process_cannot_be_told_from_a_process() {
    let recipes = [
        "cd a && $(MAKE) GIVEN=1\n\tcd b && $(MAKE) /NOLOGO /S",
        "cd a\n\tset GIVEN=2\n\t$(MAKE) out.txt all\n\tcd ..\\b\n\t$(MAKE)\n\tcd ..",
        "for %%d in (a b) do cmd /c \"cd %%d && $(MAKE) /NOLOGO\"",
        "for %%d in (a b) do @(pushd %%d & $(MAKE) /L bad & popd)\n\techo after",
        "if exist a\\makefile (cd a && $(MAKE) /L) else echo none\n\tcd b && $(MAKE) /L bad",
        "-cd a && $(MAKE) /L bad\n\tcd b && $(MAKE) /L /K lost all",
        "cd a && $(MAKE) /L bad || echo failed with something\n\tcd b && $(MAKE) /L all lost",
    ];
    for recipe in recipes {
        let project =
            || family(&format!("LOCAL = top\nall :\n\t{recipe}\n"), CHILD).tool("who", WHO);
        // Settings of its own leave a call to a process.
        let apart = project().files(["a/nmake.toml", "b/nmake.toml"]);
        let expected = outcome(&apart, &[]);
        assert_eq!(count_parents(&apart), 2, "{recipe}");
        for arguments in [&[][..], &["/J", "4"]] {
            let joined = project();
            assert_eq!(
                outcome(&joined, arguments),
                expected,
                "{recipe} {arguments:?}"
            );
            assert_eq!(count_parents(&joined), 1, "{recipe}");
            joined.lacks("a/named.rsp").lacks("b/named.rsp");
        }
    }
}

#[test]
fn the_compiles_of_different_calls_overlap() {
    for recipe in [
        "@cd a && $(MAKE)\n\t@cd b && $(MAKE)",
        "@cd a\n\t@$(MAKE)\n\t@cd ..\\b\n\t@$(MAKE)\n\t@cd ..",
        "@for %%d in (a b) do @if exist %%d\\makefile (pushd %%d & $(MAKE) & popd)",
    ] {
        let project = family(
            &format!("all :\n\t{recipe}\n"),
            "x.obj : x.c\n\t@cl /c x.c\n",
        )
        .files(["a/x.c", "b/x.c"])
        .tool("cl", MEETING_COMPILER);
        project.build(["/J", "2", "--trace", "trace.json"]).exit(0);
        let trace = project.read("trace.json");
        assert!(
            trace.contains("a/x.obj") && trace.contains("b/x.obj"),
            "{trace}"
        );
    }
}

#[test]
fn a_child_is_read_after_the_step_that_writes_its_include() {
    let makefile = r"
        all : one two
        one :
            @cd a && $(MAKE) /F first.mak
        two :
            @cd b && $(MAKE)
    ";
    family(
        makefile,
        "!INCLUDE ..\\a\\config.mak\nall :\n\t@echo $(VALUE)\n",
    )
    .text(
        "a/first.mak",
        "config.mak : new.txt\n\t@copy new.txt $@ >nul\n",
    )
    .text("a/config.mak", "VALUE = old\n")
    .text("a/new.txt", "VALUE = new\n")
    .touch("a/new.txt")
    .build(["/J", "4"])
    .prints("new\n");
}

#[test]
fn explain_sees_inside_a_call() {
    family("all :\n\t@cd a && $(MAKE)\n", "x.txt :\n\t@echo x>$@\n")
        .build(["--explain"])
        .stdout_has("'x.txt' is built because")
        .exit(0);
}

#[test]
fn each_child_uses_its_own_object() {
    let project = family("all :\n\t@cd a && $(MAKE)\n", "all :\n\t@echo in a\n");
    project
        .run("sh", ["-c", "cd a && nmake /NOLOGO --emit mo"])
        .any_output()
        .exit(0);
    project
        .build(["--explain"])
        .stdout_has("makefile.mo")
        .stdout_has("in a\n")
        .exit(0);
}

#[test]
fn a_first_notparallel_is_the_default_goal_only_in_a_serial_build() {
    let project = Project::new().makefile(".NOTPARALLEL :\nall :\n\t@echo built\n");
    project.build([]).prints("");
    project.build(["/J", "2"]).prints("built\n");
}

#[test]
fn a_failure_after_a_call_that_was_a_process_still_counts() {
    let makefile = "all :\n\t@for %%d in (a b) do @cmd /c \"cd %%d && $(MAKE)\"\n\t@echo x>after\n";
    let project = family(makefile, "x.txt :\n\t@copy source.txt $@ >nul\n")
        .files(["a/nmake.toml", "a/source.txt"]);
    project.build(["/J", "4"]).any_output().exit(2);
    project.has("a/x.txt").lacks("after");
}
