//! `--jobs`: what overlaps, what does not, and how the limit is shared.

use crate::harness::Project;

/// A compiler that ends only when as many as `$TOGETHER` have started, and logs how many ran.
const COMPILER: &str = r#"
    top=${TOP:-.}; sources=
    for a; do case $a in *.c) sources="$sources ${a%.c}";; esac; done
    echo "begin$sources"; touch "$top/$$.started" "$top/$$.running"
    for i in $(seq 200); do [ $(ls "$top"/*.started | wc -l) -ge "${TOGETHER:-1}" ] && met=1 && break; sleep 0.05; done
    sleep 0.1; ls "$top" | grep -c running >>"$top/peaks"; rm "$top/$$.running"
    echo "end$sources"
    [ "$met" ] && [ "$sources" != " bad" ] || exit 2
    for n in $sources; do touch $n.obj; done
"#;

fn compiling(makefile: &str) -> Project {
    Project::new()
        .tool("cl", COMPILER)
        .files(["a.c", "b.c", "c.c", "d.c", "bad.c"])
        .makefile(makefile)
}

fn peak(project: &Project) -> usize {
    project
        .read("peaks")
        .lines()
        .map(|count| count.trim().parse().unwrap())
        .max()
        .unwrap()
}

#[test]
fn compiles_overlap_up_to_the_limit_and_print_in_one_piece() {
    for option in ["/J2", "--jobs=2"] {
        let project = compiling("all : a.obj b.obj c.obj d.obj\n.c.obj :\n\tcl /c $<\n");
        let run = project.build([option]).env("TOGETHER", "2");
        run.stdout_has("\tcl /c a.c\nbegin a\nend a\n")
            .stdout_has("\tcl /c b.c\nbegin b\nend b\n")
            .exit(0);
        assert_eq!(peak(&project), 2);
    }
}

#[test]
fn the_default_is_serial() {
    let project = compiling("all : a.obj b.obj\n.c.obj :\n\tcl /c $<\n");
    project.build([]).stdout_has("end b").exit(0);
    assert_eq!(peak(&project), 1);
}

#[test]
fn a_batch_is_split_between_jobs() {
    let project = compiling("all : a.obj b.obj c.obj d.obj\n.c.obj ::\n\t@cl /c $<\n");
    project
        .build(["/J", "2"])
        .env("TOGETHER", "2")
        .stdout_has("end a b\n")
        .stdout_has("end c d\n")
        .exit(0);
}

#[test]
fn a_failure_stops_new_jobs_unless_k_is_given() {
    let makefile = "all : app.exe c.obj d.obj\napp.exe : bad.obj a.obj\n\tpack $@\n";
    let project = compiling(makefile).tool("pack", "touch $1");
    project
        .build(["/J2"])
        .stdout_has("end a")
        .stderr_has("U1077")
        .exit(2);
    project.has("a.obj").lacks("app.exe").lacks("d.obj");
    project
        .build(["/J2", "/K"])
        .stdout_has("end d")
        .stderr_has("U4011")
        .exit(1);
    project.has("c.obj").has("d.obj").lacks("app.exe");
}

#[test]
fn a_long_run_of_brief_jobs_loses_neither_a_job_nor_a_failure() {
    let names: Vec<_> = (0..400).map(|number| format!("f{number}.txt")).collect();
    let (before, after) = (names[..300].join(" "), names[300..].join(" "));
    let makefile = format!(
        "all : {before} bad.txt {after}\n{before} {after} :\n\t@echo x> $@\nbad.txt :\n\t@exit 3\n"
    );
    let project = Project::new().makefile(&makefile);
    project.build(["/J2"]).stderr_has("U1077").exit(2);
    for name in &names[..300] {
        project.has(name);
    }
    project
        .build(["/J2", "/K", "/A"])
        .stderr_has("U4011")
        .exit(1);
    for name in &names[300..] {
        project.has(name);
    }
}

#[test]
fn a_set_belongs_to_the_steps_after_it() {
    let project = Project::new().makefile(
        r"
        all : a.txt b.txt c.txt
        a.txt :
            @set WHO=a
            @sleep 0.2
            @cmd /c echo %%WHO%%> $@
        b.txt :
            @set WHO=b
            @echo x> $@
        c.txt :
            @echo %%WHO%%> $@
        ",
    );
    project.build(["/J4"]).exit(0);
    project.holds("a.txt", "a\r\n").holds("c.txt", "b\r\n");
}

#[test]
fn a_missing_dependent_waits_for_the_steps_before_it() {
    let project = Project::new()
        .tool("generate", "sleep 0.2; touch $1 side.h made.in")
        .makefile(
            r"
        .SUFFIXES : .in
        all : first.c made.out user.txt lost.txt
        first.c :
            @generate $@
        made.out : first.c
        user.txt : side.h
            @echo x> $@
        lost.txt : nowhere.h
        .in.out :
            @echo x> $@
        ",
        );
    project
        .build(["/J4"])
        .stderr_has("U1073: don't know how to make 'nowhere.h'")
        .exit(2);
    project.has("user.txt").has("made.out");
}

#[test]
fn barriers_overlap_only_if_the_graph_is_trusted() {
    let makefile = "all : one two\none :\n\t@true && cl /c a.c\ntwo :\n\t@true && cl /c b.c\n";
    let project = compiling(makefile);
    project.build(["/J2"]).stdout_has("end b").exit(0);
    assert_eq!(peak(&project), 1);
    let project = compiling(makefile).file("nmake.toml", "jobs = 2\ntrust-graph = true\n");
    project
        .build([])
        .env("TOGETHER", "2")
        .stdout_has("end b")
        .exit(0);
}

#[test]
fn recursive_calls_share_the_limit() {
    let calls = "all : one two\none :\n\t@$(MAKE) /NOLOGO a.obj b.obj.all\ntwo :\n\t@$(MAKE) /NOLOGO rest\n";
    let groups = "b.obj.all : b.obj\nrest : c.obj d.obj e.obj f.obj\n.c.obj :\n\tcl /c $<\n";
    let project = compiling(&[calls, groups].concat()).files(["e.c", "f.c"]);
    project
        .build(["/J3", "--trust-graph"])
        .env("TOGETHER", "3")
        .stdout_has("end f")
        .exit(0);
    assert_eq!(peak(&project), 3);
}

#[test]
fn the_limit_is_shared_with_gnu_make_in_both_directions() {
    let objects = "all : a.obj b.obj c.obj d.obj\n";
    let project = compiling(&[objects, ".c.obj :\n\tcl /c $<\n"].concat())
        .file("outer.mk", "all:\n\t+@nmake /NOLOGO\n");
    project
        .run("make", ["-j2", "-f", "outer.mk"])
        .env("TOGETHER", "2")
        .stdout_has("end d")
        .exit(0);
    assert_eq!(peak(&project), 2);

    let project = compiling("all :\n\t@make -f inner.mk\n");
    let project = project.file("inner.mk", [objects, "%.obj: %.c\n\t@cl $<\n"].concat());
    project
        .build(["/J2"])
        .env("TOGETHER", "2")
        .stdout_has("end d")
        .exit(0);
    assert_eq!(peak(&project), 2);
}

#[test]
fn the_number_of_jobs_must_be_positive() {
    compiling("all :\n")
        .build(["/J", "0"])
        .stderr_has("invalid value '0' for '--jobs <N>'")
        .exit(2);
}

#[test]
fn a_new_target_is_found_in_the_case_that_an_earlier_command_gave_it() {
    for jobs in ["1", "2"] {
        let makefile = "sub\\out.txt:\n\t@touch sub\\OUT.TXT & cp SUB\\out.txt seen.txt & cp sub\\out.txt too.txt\n";
        let project = Project::new().makefile(makefile).directory("sub");
        project.build(["--jobs", jobs]).exit(0);
        project.has("seen.txt").has("too.txt");
    }
}
