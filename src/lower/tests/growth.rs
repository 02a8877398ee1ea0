//! Lowering does work in proportion to the makefile, however wide or deep that is.

use super::walk;
use crate::host::work::{assert_linear, numbered};

#[test]
fn a_deep_chain() {
    assert_linear(|size| {
        let chain = numbered(size, |number| format!("t{number} : t{}\n", number + 1));
        assert_eq!(
            walk(&format!("{chain}t{size} :"), "").steps().len(),
            size + 1
        );
    });
}

#[test]
fn a_target_with_many_blocks_and_repeated_dependents() {
    assert_linear(|size| {
        let lines = numbered(size, |number| format!("all : common.h f{number}\n"));
        let files = numbered(size, |number| format!("f{number} ")) + "common.h";
        assert_eq!(walk(&lines, &files).step().inputs.len(), size + 1);
    });
}

#[test]
fn many_double_colon_blocks_that_share_a_rule() {
    assert_linear(|size| {
        let lines = numbered(size, |number| format!("a.obj :: p{number}\np{number} :\n"));
        let steps = walk(&lines, "a.c").steps();
        assert_eq!(steps.last().unwrap().inputs.len(), size + 1);
    });
}

#[test]
fn a_rule_for_each_of_many_directories() {
    assert_linear(|size| {
        let lines = numbered(size, |number| {
            format!("all : o{number}\\a.obj\n{{s{number}}}.c{{o{number}}}.obj :\n\tcc $<\n")
        });
        let files = numbered(size, |number| format!("s{number}/a.c o{number}/a.obj "));
        assert_eq!(walk(&lines, &files).steps().len(), size + 1);
    });
}

#[test]
fn sources_in_one_directory_are_found_in_another_case() {
    assert_linear(|size| {
        let objects = numbered(size, |number| format!(" F{number}.obj"));
        let files = numbered(size, |number| format!("f{number}.c "));
        assert_eq!(
            walk(&format!("all :{objects}"), &files).steps().len(),
            size + 1
        );
    });
}

#[test]
fn an_inferred_source_costs_one_stat() {
    let objects = numbered(20, |number| format!("f{number}.obj "));
    let sources = numbered(20, |number| format!("f{number}.c "));
    let mut walk = walk(&format!("all : {objects}"), &sources);
    walk.fake.take_counts();
    assert_eq!(walk.steps().len(), 21);
    assert_eq!(walk.fake.take_counts().stats, 20);
}
