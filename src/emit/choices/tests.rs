use super::conditions::{self, Block};
use super::statements::{self, Statement};
use super::{Choices, SharedSupport, merge, merged_text};
use crate::emit::Templates;

fn choices(options: &[&str]) -> Choices {
    Choices::new(options.iter().map(|it| it.parse().unwrap()).collect()).unwrap()
}

/// The merged makefile, from where its defaults and their checks end.
fn merged(options: &[&str], texts: &[&str]) -> String {
    let texts: Vec<_> = texts
        .iter()
        .map(|it| format!("# Top\n\nV = 1\n{it}"))
        .collect();
    let format = Templates::new(None).format("make").unwrap();
    let variables = merged_text(&texts, &choices(options), &format).unwrap();
    let mut out = Vec::new();
    let templates = Templates::new(None);
    templates
        .render("make-choices.j2", variables, &mut out)
        .unwrap();
    let out = String::from_utf8(out).unwrap();
    assert!(out.starts_with("# Top\n\n"), "{out}");
    out.split_once("\nV = 1\n").unwrap().1.to_owned()
}

#[test]
fn a_statement_holds_all_that_must_stay_together() {
    let parts = [
        "# Why\nA = 1 \\\n  2\n",
        "B = c:\\\\\n",
        "a: b\n\tone \\\ntwo\n# Then\n\tthree\n",
        "define X\nendif\n\ny\nendef\n",
        "ifdef A\nifeq (a,b)\n\nelse\nendif\nendif\n",
        "# Alone\n",
    ];
    let text = parts.concat();
    let found = statements::split(&text).unwrap();
    let found: Vec<_> = found
        .iter()
        .map(|it| [it.comment, it.code, it.recipe].concat())
        .collect();
    assert_eq!(found, parts);
}

#[test]
fn neighbours_share_a_conditional_and_its_comment() {
    assert_eq!(
        merged(
            &["D=1,"],
            &[
                "\n# Flags\nO = 2\nall:\n",
                "\n# Flags\nO = d\nLOG = 1\nall:\n"
            ]
        ),
        "\n# Flags\nifeq ($(D),1)\nO = d\nLOG = 1\nelse\nO = 2\nendif\nall:\n"
    );
}

#[test]
fn each_statement_is_tested_only_for_the_switches_that_matter() {
    assert_eq!(
        merged(
            &["D=n,y", "G=n,y"],
            &["d0:\n", "d0:\ng:\n", "d1:\n", "d1:\nboth:\ng:\n"]
        ),
        "ifeq ($(D),n)\nd0:\nelse\nd1:\nifeq ($(G),y)\nboth:\nendif\nendif\n\
         ifeq ($(G),y)\ng:\nendif\n"
    );
}

#[test]
fn a_recipe_stands_once_if_every_choice_has_it() {
    let (one, other) = ("a: b\n\tcc\n", "a: c\n\tcc\n");
    assert_eq!(
        merged(&["D=n,y"], &[one, other]),
        "ifeq ($(D),n)\na: b\nelse\na: c\nendif\n\tcc\n"
    );
    assert_eq!(
        merged(&["D=n,y,z"], &[one, other, ""]),
        format!("ifeq ($(D),n)\n{one}else ifeq ($(D),y)\n{other}endif\n")
    );
}

#[test]
fn values_that_agree_share_a_branch() {
    assert_eq!(
        merged(
            &["C=a,b,c,d"],
            &["x:\nz:\n", "x:\nz:\n", "y:\nz:\n", "y:\n"]
        ),
        "ifneq ($(filter a b,$(C)),)\nx:\nelse\ny:\nendif\nifneq ($(C),d)\nz:\nendif\n"
    );
}

#[test]
fn a_macro_that_the_makefile_sets_is_tested_through_a_copy() {
    assert_eq!(
        merged(&["C=,b"], &["override C = a\n", ""]),
        "ifeq ($(chosen_C),)\noverride C = a\nendif\n"
    );
}

/// The statements that a combination reaches.
fn select<'a>(blocks: &[Block<'a>], choices: &Choices, index: usize) -> Vec<Statement<'a>> {
    let mut reached = Vec::new();
    for block in blocks {
        match block {
            Block::Plain(statement) => reached.push(*statement),
            Block::Conditional(conditional) => {
                let value = choices.value_in(index, conditional.switch);
                let mut branches = conditional.branches.iter();
                if let Some(branch) = branches.find(|branch| !branch.others.contains(&value)) {
                    assert!(branch.values.contains(&value));
                    reached.extend(select(&branch.blocks, choices, index));
                }
            }
        }
    }
    reached
}

#[test]
fn every_combination_gets_its_own_statements_in_its_own_order() {
    let mut seed: usize = 14;
    let mut below = |limit: usize| {
        seed = (seed * 75 + 74) % 65537;
        seed % limit
    };
    let widest = ["A=1,2,3,4", "B=,1,2,3", "C=1,2,3,4"];
    for options in [&["A=,1"][..], &["A=1,2,3", "B=,1"], &widest] {
        let choices = choices(options);
        for _ in 0..30 {
            let mut list = || -> Vec<_> {
                let codes = (0..below(8)).map(|_| ["a", "b", "c", "d", "e"][below(5)]);
                let statement = |code| Statement {
                    is_apart: false,
                    comment: "",
                    code,
                    recipe: "",
                };
                codes.map(statement).collect()
            };
            let lists: Vec<_> = choices.combinations().map(|_| list()).collect();
            let blocks = conditions::nest(&merge::merge(&lists), &choices);
            for (index, list) in lists.iter().enumerate() {
                assert_eq!(&select(&blocks, &choices, index), list);
            }
        }
    }
}

#[test]
fn a_script_is_renamed_if_it_or_a_file_that_it_uses_differs() {
    let choices = choices(&["D=,1,2"]);
    let mut support = SharedSupport::new("m.d");
    let mut texts = Vec::new();
    for (combination, flags) in choices.combinations().zip(["/O2", "/Od", "/Od"]) {
        let files = [
            ("a.sh", "cl @m.d/a.rsp"),
            ("a.rsp", flags),
            ("b.sh", "true"),
        ];
        let files = files.map(|(name, text)| (format!("m.d/{name}"), text.to_owned()));
        let text = "sh m.d/a.sh; sh m.d/b.sh";
        texts.push(support.add(combination, &files, text).unwrap());
    }
    let files: std::collections::BTreeMap<_, _> = support.into_files().collect();
    for (text, flags) in texts.iter().zip(["/O2", "/Od", "/Od"]) {
        let script = text.strip_suffix("; sh m.d/b.sh").unwrap();
        let response_file = &files[&script["sh ".len()..]]["cl @".len()..];
        assert_eq!(files[response_file], flags);
    }
    assert_eq!(texts[1], texts[2]);
}
