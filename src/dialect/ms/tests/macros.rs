use super::{project, value};
use crate::ir::Function;

#[test]
fn values_follow_the_rules_for_comments_carets_and_continuation() {
    for (lines, expected) in [
        ("X = p \\\n   q\\\n\tr", "p  q r"),
        ("X = a \\\n\nY = b", "a"),
        ("X = a \\\n# gone\n b", "a  b"),
        ("X = a \\\n!IF 0\n b \\\n!ENDIF\n c", "a  c"),
        ("X = out\\ # note", "out\\"),
        ("X = out\\\\\nY = b", "out\\\\"),
        ("X = out^\\\nY = b", "out\\"),
        ("X = a^^\\\nb", "a^ b"),
        ("# \\\nX = a#b \\\nY = c", "a"),
        ("X = ^#a ^> ^^ ^$(B) \"^(\"", "#a ^> ^ $(B) \"^(\""),
        ("X = \"a#b\"", "\"a"),
        ("X = a^\n b", "a\n b"),
        ("X = $$(A) $$@ $$$$", "$(A) $@ $$"),
        ("A = 1\nX = $AB", "1B"),
        ("P = X\n$(P)$(NONE) = named", "named"),
        ("!IF 1\n  X = indented\n!ENDIF", "indented"),
        ("größe = 1\nX = $(größe)", "1"),
    ] {
        assert_eq!(value(lines), expected, "{lines}");
    }
}

#[test]
fn references_are_lazy_except_to_the_macro_itself() {
    assert_eq!(
        value("X = $(X)a $(B)\nX = <$(X)>\nX = $(X:a=b)\nB = z"),
        "<b z>"
    );
    assert_eq!(value("X = a\nX = $(uppercase $(X))$X"), "Aa");
    assert_eq!(value("X = a\n!UNDEF X\nX = $(X)b"), "b");
    assert_eq!(value("A = $(B)\nB = $(A)\nX = unused"), "unused");
}

#[test]
fn substitution_is_literal() {
    for (invocation, expected) in [
        ("$(S:s=)", "it Sat"),
        ("$(S: =:)", "sit:Sat"),
        ("$(S:s=$(N))", "$(Nit Sat)"),
        ("$(S:it=(a^))", "s(a) Sat"),
        ("$(S: =^\n)", "sit\nSat"),
    ] {
        assert_eq!(value(&format!("S = sit Sat\nX = {invocation}")), expected);
    }
}

#[test]
fn functions_split_their_arguments_before_expanding_them() {
    for (call, expected) in [
        ("$(subst x ,,x y)", "y"),
        ("$(subst $(COMMA),;,a$(COMMA)b)", "a;b"),
        ("$(subst $(NONE),x,ab)", "ab"),
        ("[$(subst ',,' ')]", "[ ]"),
        ("$(substi É,-,aébÉ)", "a-b-"),
        ("$(findstring AB,cab)|$(findstringi AB,cab)", "|AB"),
        ("$(strip  p   q )", "p q"),
        ("$(filter %.h %.c x,a.c b.o c.h x X)", "a.c c.h x"),
        ("$(filteri X,x y)|$(filterout x,x X)", "x|X"),
        ("$(filterouti %.C,a.c b.o)", "b.o"),
        (
            r"$(filter a\%b src\\% a%%,a%b axb src\x ax%)",
            r"a%b src\x ax%",
        ),
        ("$(filter ab%ba,aba abba)", "abba"),
        (r"$(patsubst %.c,o\\%.obj,a.c b.h)", r"o\a.obj b.h"),
        (
            "$(patsubsti A%,<%>,aB c)|$(patsubst a,b,a aa)",
            "<B> c|b aa",
        ),
        (r"$(basename d\a.b.c d\.rc d\ d.x\a)", r"d\a.b d\ d\ d.x\a"),
        ("$(lowercase $(uppercase a)B)", "ab"),
    ] {
        assert_eq!(value(&format!("COMMA = ,\nX = {call}")), expected, "{call}");
    }
    let paths = [r"a/../b// \x d:\y\.\z . \\?\c:\a\..\b \\host\share\a".to_owned()];
    assert_eq!(
        Function::AbsolutePath.apply(&paths, r"c:\w"),
        r"c:\w\b\ c:\x d:\y\z c:\w \\?\c:\b \\host\share\a"
    );
}

#[test]
fn precedence_is_arguments_makefile_environment_tools_ini_predefined() {
    let layered = |flags| {
        project("A = file\nB = file\n!MESSAGE $A $B $C $D $(RC) $(CC)")
            .file(
                "init/tools.ini",
                "[x]\nD=no\n[NMake]\n; note\nC=ini\nD=ini\nRC=ini\n[y]\nD=no",
            )
            .argument("A", "given")
            .variable("INIT", "init")
            .variable("A", "env")
            .variable("B", "env")
            .variable("c", "env")
            .flags(flags)
            .printed()
    };
    assert_eq!(layered(""), ["given file env ini ini cl"]);
    assert_eq!(layered("E"), ["given env env ini ini cl"]);
    assert_eq!(layered("R"), ["given file env   "]);
}

#[test]
fn arguments_have_upper_case_twins_and_are_exported() {
    let given = project("!MESSAGE $(Ab) $(AB) $(ab) $(CD)")
        .argument("Ab", "1")
        .argument("Ab", "2")
        .argument("CD", "3")
        .argument("cd", "4");
    assert_eq!(given.printed(), ["1 2  3"]);
    assert_eq!(given.exports(), ["Ab=2", "Ab=2", "CD=3", "cd=3"]);
    let undefined = project("!UNDEF A\nA = own\n!MESSAGE $A").argument("A", "1");
    assert_eq!(undefined.printed(), ["own"]);
    assert_eq!(undefined.exports(), ["A=1", "A=-"]);
}

#[test]
fn variables_become_macros_and_redefinitions_go_back() {
    let inherited = project("!IFNDEF PROMPT\n!MESSAGE $(Lib)|$(LIB)\n!ENDIF");
    assert_eq!(
        inherited
            .variable("Lib", "a^#")
            .variable("PROMPT", "$+$P")
            .printed(),
        ["|a^#"]
    );
    let redefined = project("B = 1\nLIB = $(LIB);$(B)\nB = 2\nNEW = x\nGONE =\n");
    let redefined = redefined.variable("LIB", "old").variable("GONE", "x");
    assert_eq!(redefined.exports(), ["LIB=old;1", "GONE=-"]);
    assert_eq!(
        project("A = $(B)\nB = 1").flags("V").exports(),
        ["A=1", "B=1"]
    );
}

#[test]
fn the_invocation_is_described_by_macros() {
    let text = "MAKEFLAGS = x\n!MESSAGE $(MAKE) $(MAKEFLAGS) $(_NMAKE_VER)\n.SILENT:\n\
                !CMDSWITCHES -n +I\n!MESSAGE $(MAKEFLAGS)\n!IF EXIST($(MAKEDIR)\\makefile)\n\
                !MESSAGE here\n!ENDIF";
    let printed = project(text)
        .flags("LN")
        .variable("MAKE", "gmake")
        .printed();
    assert_eq!(printed, ["nmake LN 14.40.33811.0", "ILS", "here"]);
}

#[test]
fn the_listing_has_earlier_values_put_in() {
    let makefile = project("X = a $(B)\nX = $(X) c")
        .flags("R")
        .argument("Y", "1")
        .reading()
        .makefile;
    let listed = makefile
        .macros
        .iter()
        .map(|it| (&makefile.texts[it.name], &makefile.texts[it.value]));
    assert_eq!(listed.collect::<Vec<_>>(), [("X", "a $(B) c"), ("Y", "1")]);
}
