//! Names that a translation could mistake for something else.

use crate::harness::Project;

const JOIN: &str = r#"out=$1; shift; cat "$@" > "$out""#;

/// Translates a fresh project for each tool, builds it, and hands it over.
fn by_each_tool(project: impl Fn() -> Project, report: &str, check: impl Fn(&Project, &str)) {
    for tool in ["ninja", "make"] {
        let project = project().tool("join", JOIN);
        project.build(["--emit", tool]).stderr_has(report).exit(0);
        project.attempt(&[tool]).unwrap();
        check(&project, tool);
    }
}

fn follows_an_edit(project: &Project, tool: &str) {
    project
        .holds("b.out", "old")
        .edit("a.in", "new")
        .attempt(&[tool])
        .unwrap();
    project.holds("b.out", "new");
}

#[test]
fn a_side_output_may_have_a_percent_sign() {
    let project = || {
        Project::new().file("a.in", "old").makefile(
            r"
            all : a.out b.out
            a.out : a.in
                join $@ $**
                type $@ > Side%%1.txt
            b.out : SIDE%1.TXT
                join $@ $**
            ",
        )
    };
    by_each_tool(project, "0 approximated", |project, tool| {
        follows_an_edit(project.has("Side%1.txt"), tool);
    });
}

#[test]
fn a_directory_with_a_percent_sign_need_only_exist() {
    let project = || {
        Project::new().file("a.in", "").makefile(
            r"
            5%\a.out : 5% a.in
                join $@ a.in
            5% :
                mkdir $@
            ",
        )
    };
    by_each_tool(project, "0 approximated", |project, tool| {
        let made = project.modified("5%/a.out");
        project.edit("5%/other", "").attempt(&[tool]).unwrap();
        assert_eq!(project.modified("5%/a.out"), made, "by {tool}");
    });
}

#[test]
fn a_file_with_no_known_writer_is_followed_and_reported() {
    let project = || {
        Project::new()
            .file("a.in", "old")
            .tool("hidden", "cat a.in > side.txt")
            .makefile(
                r"
            all : a.out b.out
            a.out : a.in
                join $@ $**
                hidden
            b.out : side.txt
                join $@ $**
            ",
            )
    };
    by_each_tool(project, "'side.txt' has no rule", follows_an_edit);
}

#[test]
fn a_dependent_may_be_named_as_a_directive_of_make() {
    let project = || {
        Project::new().file("a.in", "old").makefile(
            r"
            b.out : define undefine
                join $@ define
            define undefine : a.in
                type a.in > $@
            ",
        )
    };
    by_each_tool(project, "0 approximated", follows_an_edit);
}

#[test]
fn make_is_not_given_names_that_it_would_join_into_an_archive_member() {
    let project = Project::new()
        .files(["a(b", "c)"])
        .makefile("x : \"a(b\" \"c)\"\n\techo x> x\n");
    project
        .build(["--emit", "make"])
        .stderr_has("the name 'c)' cannot be translated")
        .exit(2);
}

#[test]
fn make_is_not_given_brackets_that_match_another_file() {
    let project = Project::new()
        .files(["a[1].in"])
        .makefile("x : a[1].in\n\techo x> x\n");
    project
        .build(["--emit", "make"])
        .stderr_has("0 approximated")
        .exit(0);
    let project = project.files(["a1.in"]);
    project
        .build(["--emit", "make"])
        .stderr_has("takes its brackets for a wildcard")
        .exit(2);
}

#[test]
fn the_default_goal_makes_a_file_once_though_a_group_in_it_has_stages() {
    let project = || {
        Project::new().file("a.in", "old").makefile(
            r"
            all : group b.out
            group : setup a.out
            setup :
                set FLAVOUR=plain
            a.out : a.in
                join $@ $**
            b.out : a.out
                join $@ $**
                echo made>> log
            ",
        )
    };
    by_each_tool(project, "0 approximated", |project, tool| {
        follows_an_edit(project, tool);
        project.attempt(&[tool]).unwrap();
        project.holds("log", "made\r\nmade\r\n");
    });
}
