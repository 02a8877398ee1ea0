//! jom's options and variable, and the program under jom's name.

use crate::harness::Project;

/// A job that logs how many tokens its build has besides its own, or `serial`.
const TOKENS: &str = r"
    case $CARGO_MAKEFLAGS in *auth=*) ;; *) echo serial; exit;; esac
    pair=${CARGO_MAKEFLAGS##*=}
    dd if=/dev/fd/${pair%,*} iflag=nonblock bs=64k count=1 2>/dev/null >tokens
    cat tokens >/dev/fd/${pair#*,}; echo $(($(wc -c <tokens) + 1)) jobs
";

fn counting(makefile: &str) -> Project {
    let project = Project::new().tool("tokens", TOKENS).makefile(makefile);
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_nmake"), project.path("jom")).unwrap();
    project
}

fn all_cores() -> String {
    match std::thread::available_parallelism().unwrap().get() {
        1 => "serial\n".to_owned(),
        cores => format!("{cores} jobs\n"),
    }
}

#[test]
#[cfg(target_os = "linux")]
fn auto_a_bare_j_and_the_name_jom_use_every_core() {
    let project = counting("all :\n\t@tokens\n");
    project.build([]).prints("serial\n");
    project.build(["--jobs", "auto"]).prints(&all_cores());
    project.build(["/J", "all"]).prints(&all_cores());
    project.run("./jom", ["/nologo"]).prints(&all_cores());
    project
        .run("./jom", ["/nologo", "-j", "3"])
        .prints("3 jobs\n");
    let project = project.text("nmake.toml", "jobs = 5");
    project.run("./jom", ["/nologo"]).prints("5 jobs\n");
}

#[test]
#[cfg(target_os = "linux")]
fn a_jom_below_keeps_to_the_limit_above() {
    let project = counting("all :\n\t@sh -c \"./jom inner\"\ninner :\n\t@tokens\n");
    project.run("./jom", ["/nologo", "/j1"]).prints("serial\n");
    project.run("./jom", ["/nologo", "/j5"]).prints("5 jobs\n");
    project.build([]).prints(&all_cores());
}

#[test]
#[cfg(target_os = "linux")]
fn jomflags_replaces_makeflags_and_loses_to_the_command_line() {
    let project = counting("all :\n\ttokens\n");
    for flags in ["j3s", "/J 3 /S", "-sj3"] {
        let run = project.build([]).env("JOMFLAGS", flags);
        run.env("MAKEFLAGS", "N").prints("3 jobs\n");
    }
    project
        .build(["/J4"])
        .env("JOMFLAGS", "sj3")
        .prints("4 jobs\n");
    project
        .build([])
        .env("JOMFLAGS", "z")
        .stderr_has("U1065: invalid option 'z'")
        .stderr_has("JOMFLAGS is 'z'")
        .exit(2);
}

#[test]
fn jomflags_does_not_take_a_dry_run_from_a_recursive_call() {
    let makefile = "all :\n\tset JOMFLAGS=k\n\t$(MAKE) inner\ninner :\n\techo x >made\n";
    let project = Project::new().makefile(makefile);
    project.build(["/N"]).stdout_has("echo x >made").exit(0);
    project.lacks("made");
}

#[test]
fn a_bare_jom_is_this_program_where_path_has_none() {
    let makefile = "all :\n\t@jom /nologo inner\ninner :\n\t@echo inside\n";
    let project = Project::new().makefile(makefile);
    project.build([]).prints("inside\n");
}

/// Whether `call` runs in the process of its caller, which `program` starts with `option`.
fn shares_the_process(program: &str, option: &str, call: &str) -> bool {
    let makefile = format!("all :\n\t@who\n\t@{call} inner\ninner :\n\t@who\n");
    let project = counting(&makefile).tool("who", "echo $PPID >>parents");
    project.run(program, ["/nologo", option]).exit(0);
    let parents = project.read("parents");
    let (outer, inner) = parents.trim_end().split_once('\n').unwrap();
    outer == inner
}

#[test]
fn a_call_needs_a_process_only_for_a_limit_of_its_own() {
    for (program, option, call, is_shared) in [
        ("nmake", "/J3", "$(MAKE) /J3", true),
        ("nmake", "/J3", "$(MAKE) /J8", true),
        ("nmake", "/J3", "$(MAKE) /J2", false),
        ("nmake", "/J3", "$(MAKE) /J1", false),
        ("nmake", "/S", "$(MAKE) /J1", true),
        ("nmake", "/S", "$(MAKE) /J2", false),
        ("nmake", "/J3", "jom", true),
        ("nmake", "/S", "jom", false),
        ("./jom", "/J1", "$(MAKE)", true),
        ("./jom", "/S", "$(MAKE) -$(MAKEFLAGS)", true),
        ("nmake", "/J3", "set JOMFLAGS=j8k\n\t@$(MAKE)", true),
        ("nmake", "/J3", "set JOMFLAGS=j1\n\t@$(MAKE)", false),
    ] {
        let found = shares_the_process(program, option, call);
        assert_eq!(found, is_shared, "{program} {option}: {call}");
    }
}

#[test]
fn a_call_takes_jomflags_alike_with_and_without_a_process() {
    // A call that is piped is a process.
    for pipe in ["", " | more"] {
        let project = Project::new().makefile(&format!(
            "all :\n\t@set JOMFLAGS=k\n\t@$(MAKE) inner{pipe}\n\
             inner :\n\t@echo $(MAKEFLAGS) [$(JOMFLAGS)]\n"
        ));
        for jobs in ["/J1", "/J2"] {
            project.build([jobs]).stdout_has("KL []").exit(0);
        }
    }
}

#[test]
fn a_translation_follows_a_call_with_a_count_unless_it_is_one() {
    let project = Project::new()
        .makefile("all :\n\t$(MAKE) /J$(N) /f sub.mak\n")
        .text("sub.mak", "a.txt :\n\techo a >$@\n");
    project
        .build(["/C", "--strict", "--emit", "ninja", "N=8"])
        .exit(0);
    project
        .build(["--emit", "ninja", "N=1"])
        .stderr_has("1 calling nmake")
        .exit(0);
}

#[test]
fn the_graph_is_dumped_as_a_tree_or_for_dot() {
    let makefile = "all : one two\none two : both\nboth : a.c\n\techo x >$@\n";
    let project = Project::new().makefile(makefile).files(["a.c"]);
    project
        .build(["/DUMPGRAPH"])
        .prints("all\n one\n  both\n   a.c\n two\n  both\n");
    project
        .build(["-dumpgraphdot"])
        .stdout_has("digraph")
        .any_stderr()
        .exit(0);
    project.lacks("both");
}

#[test]
fn keeptempfiles_keeps_inline_files() {
    let project = Project::new().makefile("all :\n\t@type <<list.txt\nx\n<<\n");
    project.build([]).any_stdout().exit(0);
    project.lacks("list.txt");
    project.build(["/KEEPTEMPFILES"]).any_stdout().exit(0);
    project.has("list.txt");
}

#[test]
fn h_and_version_answer() {
    let project = Project::new();
    project
        .nmake(["/H"])
        .stdout_has("/DUMPGRAPH")
        .any_stderr()
        .exit(0);
    let version = concat!("nmake ", env!("CARGO_PKG_VERSION"), "\n");
    project.nmake(["/VERSION"]).prints(version);
}

#[test]
fn a_translation_keeps_the_order_of_sync_and_notparallel() {
    let edges_with_waits = |makefile: &str| {
        let project = Project::new()
            .makefile(makefile)
            .files(["a.c", "b.c", "c.c", "d.c"]);
        project.build(["/C", "--emit", "ninja"]).exit(0);
        let ninja = project.read("build.ninja");
        let waiting = ninja.lines().filter_map(|line| {
            let (output, rest) = line.strip_prefix("build ")?.split_once(':')?;
            if output == "makefile" {
                return None;
            }
            Some(format!("{output} <{}", rest.split_once("||")?.1))
        });
        waiting.collect::<Vec<_>>().join(", ")
    };
    assert_eq!(edges_with_waits("all : a.obj b.obj c.obj\n"), "");
    assert_eq!(
        edges_with_waits("all : a.obj b.obj .SYNC c.obj d.obj\n"),
        "c.obj < a.obj b.obj, d.obj < c.obj"
    );
    assert_eq!(
        edges_with_waits("all : a.obj b.obj c.obj\n.NOTPARALLEL :\n"),
        "b.obj < a.obj, c.obj < b.obj"
    );
}
