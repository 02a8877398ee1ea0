//! Big makefiles are read with work in proportion to their size, and runaway ones are refused.

use super::{project, value};
use crate::diagnostic::Problem;
use crate::host::work::{assert_linear, numbered};

/// Far more levels than a stack could hold.
const MANY: usize = 100_000;

fn assert_refused(text: &str, what: &str) {
    let error = project(text).error();
    assert!(
        matches!(error.problem(), Problem::PastLimit(name, _) if name.contains(what)),
        "{error}"
    );
}

#[test]
fn a_macro_can_be_appended_to_many_times() {
    // Long pieces, so that to copy the value for each line would outweigh the parsing.
    let before = "a".repeat(20);
    let after = "b".repeat(20);
    assert_linear(|size| {
        let text = format!("LIB = {before}$(LIB){after}\n").repeat(size);
        let exports = project(text).variable("LIB", "-").exports();
        assert_eq!(
            exports,
            [format!(
                "LIB={}-{}",
                before.repeat(size),
                after.repeat(size)
            )]
        );
    });
}

#[test]
fn a_target_can_have_many_lines() {
    assert_linear(|size| {
        let lines = numbered(size, |number| format!("all: a{number}\n"));
        assert_eq!(project(lines).reading().makefile.blocks.rows().len(), size);
    });
}

#[test]
fn a_line_can_have_many_continuations() {
    assert_linear(|size| {
        let continued = numbered(size, |number| format!(" a{number} \\\n"));
        let makefile = project(format!("all: {continued}")).reading().makefile;
        assert_eq!(makefile.dependents.rows().len(), size);
    });
}

#[test]
fn a_makefile_can_have_many_rules() {
    assert_linear(|size| {
        let rules = numbered(size, |number| format!("{{d{number}}}.c.obj:\n\tcl $<\n"));
        assert_eq!(
            project(rules)
                .flags("R")
                .reading()
                .makefile
                .rules
                .rows()
                .len(),
            size
        );
    });
}

#[test]
fn doubling_is_refused() {
    let doubled = numbered(40, |number| {
        format!("A{} = $(A{number})$(A{number})\n", number + 1)
    });
    let long = "x".repeat(1000);
    assert_refused(&format!("A0 = {long}\n{doubled}all: $(A40)"), "size");
    assert_refused(&format!("A0 =\n{doubled}all: $(A40)"), "steps");
    assert_refused(
        &format!("A0 = $@\n{doubled}all:\n\t$(A40)"),
        "special macros",
    );
    assert_refused(
        &format!("A = x\n{}all: $A", format!("A = $(A:x={long})\n").repeat(9)),
        "size",
    );
}

#[test]
fn text_that_would_be_millions_of_tokens_is_refused() {
    let grown = |seed: &str| format!("A = {}\n{}", seed.repeat(1024), "A = $A$A\n".repeat(12));
    assert_refused(&(grown("%") + "all:\n\t$A"), "percent signs");
    assert_refused(&(grown("1+") + "!IF $A"), "expression");
    assert_refused(&(grown("a ") + "$A:"), "targets");
}

#[test]
fn deep_nesting_is_refused_before_the_stack_overflows() {
    let calls = |depth: usize| format!("X = {}a{}", "$(strip ".repeat(depth), ")".repeat(depth));
    assert_eq!(value(&calls(64)), "a");
    assert_refused(&calls(MANY), "functions");
    assert_refused(&format!("A = {}", "$(strip $)".repeat(MANY)), "functions");
    assert_refused(&format!("{}: a", "$(".repeat(MANY)), "functions");
    assert_refused(
        &format!("A = $@\n{}all:\n\t$A", "A = $(A:a=b)\n".repeat(99)),
        "functions",
    );
    assert_refused(&format!("!IF {}1", "(".repeat(MANY)), "expression");
    assert_refused(&format!("!IF {}1", "!".repeat(MANY)), "expression");
    assert_refused(&format!("!IF {}1", r#"(")"=="#.repeat(MANY)), "expression");
    assert_refused(
        &format!("!IF {}1", "1||1&&1|1==1<1<<1+1*(".repeat(250)),
        "expression",
    );
    let holds = |condition: String| value(&format!("!IF {condition}\nX = yes\n!ENDIF"));
    let bracketed = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(holds(bracketed(256)), "yes");
    assert_refused(&format!("!IF {}", bracketed(257)), "expression");
    assert_eq!(holds(format!("{}0 == {MANY}", "1+".repeat(MANY))), "yes");
    assert_refused(&"!IFDEF A\n".repeat(MANY), "!IF");
    let chain = (0..300).fold(project("!INCLUDE 0"), |chain, number| {
        chain.file(&number.to_string(), format!("!INCLUDE {}", number + 1))
    });
    assert_eq!(chain.error().code(), 1902);
}
