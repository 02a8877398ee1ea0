use super::{expanded, project};

const FILES: &str = r"X = src\a.c b.h lib\c.C";

#[test]
fn modifiers_change_or_select_elements() {
    for (modifiers, value) in [
        ("B", "a b c"),
        ("f", "a.c b.h c.C"),
        ("E", ".c .h .C"),
        ("D", "src . lib"),
        ("R", r"src\a b lib\c"),
        ("2", "b.h"),
        ("4", ""),
        ("F,UC", "A.C B.H C.C"),
        ("B,<-l,>.lib", "-la.lib -lb.lib -lc.lib"),
        ("B,W+", "a+b+c"),
        (r"B,W\,", "a,b,c"),
        (r#"M"*.c",B"#, "a c"),
        ("N^src,B", "b c"),
        (".h=.i,2", "b.i"),
        ("F,%.c=%.obj", "a.obj b.h c.obj"),
        (r"F,S/\(.\)\.c/\1-&/", "a-a.c b.h c-c.C"),
    ] {
        assert_eq!(
            expanded(FILES, &format!("$(X,{modifiers})")),
            value,
            "{modifiers}"
        );
    }
}

#[test]
fn a_macro_may_hold_several_modifiers() {
    assert_eq!(
        expanded(&format!("{FILES}\nHOW = B,UC"), "$(X,$(HOW))"),
        "A B C"
    );
}

#[test]
fn quotes_join_words_unless_that_is_turned_off() {
    let quoted = r#"X = "a b" c"#;
    assert_eq!(expanded(quoted, "$(X,>1)"), r#""a b"1 c1"#);
    assert_eq!(expanded(quoted, "$(X,Q-,>1)"), r#""a1 b"1 c1"#);
    assert_eq!(expanded("X = \"a\u{2} b\"", "$(X,Q-,>1)"), "\"a\u{2}1 b\"1");
    assert_eq!(
        expanded(&format!(".OPTIONS : MacroQuoted\n{quoted}"), "$(X,>1)"),
        r#""a b1" c1"#
    );
}

#[test]
fn the_makefile_may_choose_the_characters_of_regular_expressions() {
    let lines = format!("{FILES}\n.REGEX_CHAR : ~\n.REGEX_WILD : ?");
    assert_eq!(expanded(&lines, r"$(X,1,S/\~(?~)./-~1-/)"), "src-a-c");
}

#[test]
fn some_modifiers_ask_the_disk() {
    let text = ".PATH.c = none;src\nALL = s*\nLIST = list\nA = a.c\n\
                %echo $(ALL,*D) | $(ALL,*F) | $(LIST,@) | $(A,X)";
    let tree = project(text)
        .file("src/a.c", "")
        .file("some", "")
        .file("list", "x # note\ny z");
    assert_eq!(tree.printed(), [r"src | some | x y z | src\a.c"]);
}

#[test]
fn transformations_are_chosen_by_their_first_letter() {
    let text = r#"$[separators,";",$[r,$(X)]] $[m,*.h,$(X)] $[t,ab,A,abc]"#;
    assert_eq!(expanded(FILES, text), "a;b;c b.h Ac");
}

#[test]
fn mistakes_are_named() {
    for (text, error) in [
        ("$(X,J)", "Unknown macro modifier 'J'"),
        ("$(X,M*)", "Bad regular expression '*'"),
        ("$(X,@)", "Can't read 'none' for the modifier @"),
        (
            "$[q,a]",
            "The transformation $[q] with 1 arguments is not supported",
        ),
    ] {
        assert_eq!(project(&format!("X = none\n%echo {text}")).error(), error);
    }
}
