//! The statements and edit operators that AT&T's later nmake added to those of the Lucent manual.

use super::language::expands;
use super::{make, project};

#[test]
fn a_value_decides_between_itself_and_a_text() {
    let pairs = [
        ("$(ON:+yes)", "yes"),
        ("$(ZERO:+yes)", "0"),
        ("$(ZERO:-other)", "other"),
        ("$(ON:-other)", "on"),
        ("$(ON:~other)$(NONE:~-lm)", "-lm"),
        ("$(ON:N=off:-$(ON:F=U):F=%3s)", " ON"),
        ("$(NONE:+$(LOOP))", ""),
        ("$(ON:?first)$(NONE:?first?second)", "firstsecond"),
    ];
    expands(project(""), "ON = on\nZERO = 0\nLOOP = $(LOOP)", &pairs);
}

#[test]
fn lists_and_files_are_edited() {
    let pairs = [
        ("$(W:U)", "shelf book absent"),
        ("$(W:O=N) $(W:O<n:O)", "absent 3"),
        ("$(W:T=FD)", "store/shelf store/shelf"),
        ("$(W:T=FR)", "store/book"),
        ("$(W:T=FX)", ""),
        (r#"$("cp: ln":N!=*[:]:F=U)"#, "LN"),
        ("$(W:U:T=*)", "store/shelf store/book absent"),
        (r#"$("a b/c":P=E)"#, "./a b/c"),
    ];
    let files = project("").files(["store/book"]).directory("store/shelf");
    expands(
        files,
        ".SOURCE : store\nW = shelf book shelf absent",
        &pairs,
    );
}

#[test]
fn only_the_first_edit_of_a_null_value_has_a_word() {
    let pairs = [
        ("$(NONE:/^$/default/)", "default"),
        ("[$(NONE:/^/-I/)$(NONE:/$/.c/)$(NONE:/.*/-l&/)]", "[]"),
        ("$(NONE:/.*/default/)", "default"),
        ("$(NONE:/./-I&/)", ""),
        ("$(NONE:N=*:/.*/--test=&/)", ""),
    ];
    expands(project(""), "", &pairs);
}

#[test]
fn a_time_may_be_a_date_or_a_distance() {
    let pairs = [
        (r#"$("2001-02-03":F=%(%d.%m.%Y)T)"#, "03.02.2001"),
        ("$(PAST:E)", "1"),
    ];
    let past = r#"PAST = $("now":F=%(%Y)T) - $("20 years ago":@F=%(%Y)T) == 20"#;
    expands(project(""), past, &pairs);
    make(&project("X := $(\"soonish\":F=%(%Y)T)\n"), [])
        .stderr_has("line 1: soonish: not a number of seconds")
        .exit(1);
}

#[test]
fn references_take_odd_names_and_brackets() {
    let pairs = [
        ("$($(ATOM):B)", "plum"),
        (r#"$(CALL:/$(")")/]/)"#, "f(x]"),
        ("$( echo $(CALL) )", "$( echo f(x) )"),
    ];
    let definitions = "FRUIT = plum.c\nATOM = (FRUIT)\nCALL = f(x)";
    expands(project(""), definitions, &pairs);
}

#[test]
fn brackets_in_literals_do_not_hide_deep_nesting() {
    let makefile = format!("X := ${}\n", r#"((")")"#.repeat(5000));
    make(&project(&makefile), [])
        .stderr_has("line 1: brackets are nested too deeply")
        .exit(1);
}

#[test]
fn a_call_of_no_function_is_reported() {
    make(&project("X := $(.UNHEARD.OF. a b)\nall :\n"), [])
        .stderr("make: \"Makefile\", line 1: warning: .UNHEARD.OF. is not a function, so its call gives nothing\n")
        .exit(0);
}

#[test]
fn an_expression_assigns_a_string() {
    let makefile = r#"
        all : .MAKE
            if ! ( NAME = "$(NONE)" ) && ( NAME = "a.tst" )
                print $(NAME:B)
            end
    "#;
    make(&project(makefile), []).prints("a\n");
}

#[test]
fn break_and_continue_count_loops() {
    let makefile = r#"
        all : .MAKE
            for ROW 1 2 3
                for SEAT a b
                    if "$(ROW)$(SEAT)" == "1b"
                        continue 2
                    else if "$(ROW)$(SEAT)" == "2b"
                        break 2
                    end
                    print $(ROW)$(SEAT)
                end
                print never
            end
    "#;
    make(&project(makefile), []).prints("1a\n2a\n");
}

#[test]
fn a_special_atom_in_lower_case_is_a_statement() {
    let makefile = r"
        .FRAGILE : .ATTRIBUTE
        fragile vase
        dontcare missing
        source attic
        ignore = 1
        force virtual : missing
        all : .MAKE missing
            make note
            print $(ignore) $(~force)
            unbind note
        note : trunk
            echo $(*) $(...:N!=.*:A=.FRAGILE) > note
    ";
    let project = project(makefile).files(["attic/trunk"]);
    make(&project, ["-s", "all"]).prints("1 missing\n");
    project.holds("note", "attic/trunk vase\n");
}

#[test]
fn export_reaches_actions_and_script_reaches_recursive_calls() {
    let makefile = r"
        export SHADE TOOLS=/a:/b
        SHADE = dark
        script DEPTH=3
        all :
            echo $SHADE $TOOLS $(=)
    ";
    let project = project(makefile);
    // The second run takes the tables from the object.
    for _ in 0..2 {
        make(&project, ["-s"]).prints("dark /a:/b DEPTH=3\n");
    }
}

#[test]
fn exit_ends_the_run_with_its_status() {
    let project = project("print early\nexit 2 + 2\nprint late\n");
    make(&project, []).stdout("early\n").exit(4);
}

#[test]
fn a_line_in_braces_is_for_the_shell() {
    let project = project("{ echo a:b > stamp }\nall :\n");
    make(&project, ["-s"]).exit(0);
    project.holds("stamp", "a:b\n");
}

#[test]
fn an_operator_takes_assignments_on_its_left_and_comes_from_a_file() {
    let operator = "COLOUR = plain\nhelper :\n\":PAINT:\" : .MAKE .OPERATOR\n\tprint $(<) / $(*) / $(COLOUR)\n";
    let project = project("COLOUR = red\nwall coats=2 :PAINT: brush\nall :\n\techo main\n")
        .file("root/lib/make/PAINT.mk", operator);
    make(&project, ["-s"])
        .env("INSTALLROOT", project.path("root"))
        .prints("wall coats=2 / brush / red\nmain\n");
}

#[test]
fn an_operator_that_no_file_defines_is_an_error() {
    let project = project("X = 1\n:PAINT: wall\n");
    let start = "make: \"Makefile\", line 2: operator :PAINT: is not defined, and";
    make(&project, [])
        .stderr(&format!("{start} there is no PAINT.mk along .SOURCE.mk\n"))
        .exit(1);
    make(project.edit("PAINT.mk", "X = 1\n"), [])
        .stderr(&format!("{start} PAINT.mk does not define it\n"))
        .exit(1);
    make(project.edit("PAINT.mk", ":PAINT: itself\n"), [])
        .stderr_has("PAINT.mk")
        .exit(1);
}

#[test]
fn each_statement_in_eval_sees_what_those_before_it_have_set() {
    let makefile = r#"
        ":TOOL:" : .MAKE .OPERATOR
            local name kind
            eval
            name = $(<:O=1)
            for kind $(>)
                if "$(kind)" != "none"
                    $(name).$(kind) :
                        echo $(name) as $(kind) >> ran.log
                    all : $(name).$(kind)
                end
            end
            end
        all : .VIRTUAL
        saw :TOOL: big none small
        axe :TOOL: big
    "#;
    let project = project(makefile);
    make(&project, ["-s", "all"]).exit(0);
    project.holds("ran.log", "saw as big\nsaw as small\naxe as big\n");
}

#[test]
fn export_refuses_blanks_around_the_equals_sign() {
    make(&project("export COLOUR = red\nall :\n"), [])
        .stderr_has("line 1: export and script take NAME=value")
        .exit(1);
}

#[test]
fn a_quote_goes_on_over_a_continued_line() {
    let project = project("").file(
        "Makefile",
        "all :\n\techo 'one # \\\ntwo' \"and # \\\nthree\"\n",
    );
    make(&project, ["-s"])
        .stdout("one # \\\ntwo and # three\n")
        .exit(0);
}
