use super::{expanded, project};
use crate::dialect::Flags;

#[test]
fn each_operator_defines_in_its_own_way() {
    for (lines, value) in [
        ("Y = 1\nX = $(Y)\nY = 2", "2"),
        ("Y = 1\nX := $(Y)\nY = 2", "1"),
        ("Y = 1\n%set X = $(Y)\nY = 2", "1"),
        ("X = a\nX ?= b", "a"),
        ("X ?= b", "b"),
        ("X = a\nX += b\nX +=c", "a bc"),
        ("X = a\n%undef X", ""),
    ] {
        assert_eq!(expanded(lines, "$(X)"), value, "{lines}");
    }
}

#[test]
fn letter_case_matters_only_on_request() {
    assert_eq!(expanded("Name = a", "$(NAME)-${name}"), "a-a");
    assert_eq!(expanded(".CASE_MACRO :\nName = a", "$(NAME)-$(Name)"), "-a");
}

#[test]
fn arguments_outrank_the_makefile_and_variables_do_under_e() {
    let build = project("A = file\nB = file\n%echo $(A) $(B) $(C)")
        .argument("a", "argument")
        .variable("A", "variable")
        .variable("B", "variable")
        .variable("C", "variable");
    assert_eq!(build.printed(), ["argument file variable"]);
    assert_eq!(
        build.flags(Flags::ENVIRONMENT_WINS).printed(),
        ["argument variable variable"]
    );
}

#[test]
fn a_self_reference_is_the_old_value_only_as_nmake() {
    let lines = "X = a\nX = $(X)b";
    assert_eq!(
        expanded(lines, "$(X)"),
        "U4920: Recursive macro 'X = $(X)b'\nb"
    );
    assert_eq!(expanded(&format!(".MS_NMAKE :\n{lines}"), "$(X)"), "ab");
}

#[test]
fn a_definition_in_a_loop_binds_only_the_loop_variable() {
    let lines = "%foreach part in a b\nX += $($(part)_FLAGS)\n%end\na_FLAGS = 1\nb_FLAGS = 2";
    assert_eq!(expanded(lines, "$(X)"), "1 2");
}

#[test]
fn loops_can_be_left() {
    let text = "%foreach n in 1 2 3 4\n%if $n == 2\n%continue\n%elif $n == 4\n%break\n%endif\n\
                %echo $n\n%end";
    assert_eq!(project(text).printed(), ["1", "3"]);
}

#[test]
fn an_attribute_of_all_targets_is_a_macro() {
    assert_eq!(expanded(".SILENT :", "$(.SILENT)$(.IGNORE)"), "10");
    assert_eq!(expanded(".SILENT :\n.NoSilent :", "$(.SILENT)"), "0");
}

#[test]
fn runaway_expansions_are_refused() {
    let chain: Vec<_> = (0..300)
        .map(|number| format!("A{number} = $(A{})", number + 1))
        .collect();
    let error = project(&format!("{}\n%echo $(A0)", chain.join("\n"))).error();
    assert_eq!(error, "the nesting of macros is past the limit of 200");
    assert_eq!(
        project("%echo $(A").error(),
        "A macro reference is not closed in '$(A'"
    );
}
