//! Defining and expanding macros.

use crate::harness::Project;

/// Checks what `text` expands to after the definitions.
#[track_caller]
fn expands(definitions: &str, text: &str, value: &str) {
    Project::new()
        .makefile(&format!("{definitions}\n!MESSAGE [{text}]\n"))
        .build([])
        .prints(&format!("[{value}]\n"));
}

#[test]
fn names_keep_their_case_and_one_letter_needs_no_parentheses() {
    expands(
        "a = low\nA = high\n1_x = digit",
        "$a $AB $(1_x) $(UNSET).",
        "low highB digit .",
    );
}

#[test]
fn a_definition_is_expanded_when_used() {
    expands(
        "OUTER = <$(INNER)>\nINNER = early\nINNER = late",
        "$(OUTER)",
        "<late>",
    );
}

#[test]
fn self_reference_takes_the_previous_value() {
    expands(
        "L = a\nL = $(L) b $(END)\nL = $(L:a=z)\nEND = c",
        "$(L)",
        "z b c",
    );
    expands("NEW = $(NEW)x", "$(NEW)", "x");
}

#[test]
fn the_name_being_defined_may_hold_macros() {
    expands("CPU = arm\n$(CPU)_FLAGS = thumb", "$(arm_FLAGS)", "thumb");
}

#[test]
fn comments_carets_and_backslashes() {
    expands("A = x   # aside", "$(A)", "x");
    expands("A = ^#define", "$(A)", "#define");
    expands(
        "A = dir^\\\nB = dir\\# aside\nC = dir\\\\",
        "$(A) $(B) $(C)",
        r"dir\ dir\ dir\\",
    );
    expands("A = one \\\n    two\\\n    three", "$(A)", "one  two three");
    expands("A = one^\ntwo", "$(A)", "one\ntwo");
    expands("# not continued \\\nA = seen", "$(A)", "seen");
}

#[test]
fn expanded_text_is_not_scanned_again() {
    expands("A = $$(B)\nB = wrong", "$(A)", "$(B)");
}

#[test]
fn substitution_is_literal_and_replaces_everywhere() {
    expands("S = a.c b.cpp C.C", "$(S:.c=.o)", "a.o b.opp C.C");
    expands(
        "S = a b",
        "$(S: =) $(S:a=c:\\x) $(S:b=(b^))",
        r"ab c:\x b a (b)",
    );
}

#[test]
fn predefined_macros_name_the_tools() {
    expands("", "$(CC) $(CPP) $(CXX) $(RC) $(CFLAGS).", "cl cl cl rc .");
    Project::new()
        .makefile("!MESSAGE $(_NMAKE_VER)\n")
        .build([])
        .stdout_has("14.40.")
        .exit(0);
}

#[test]
fn text_functions() {
    expands(
        "",
        "$(subst ss,t,Mississippi) $(substi M,,Mimic)",
        "Mititippi iic",
    );
    expands(
        "",
        "$(findstring ell,Hello).$(findstring ELL,Hello).",
        "ell..",
    );
    expands("", "$(findstringi ELL,Hello)", "ELL");
    expands(
        "",
        "$(uppercase Mixed up) $(lowercase Mixed UP)",
        "MIXED UP mixed up",
    );
    expands("COMMA = ,", "$(subst $(COMMA),;,1$(COMMA)2)", "1;2");
}

#[test]
fn list_functions() {
    let list = "L = x.c   Y.C z.h";
    expands(list, "$(strip $(L) )", "x.c Y.C z.h");
    expands(
        list,
        "$(filter %.h %.c,$(L))/$(filteri %.c,$(L))",
        "x.c z.h/x.c Y.C",
    );
    expands(
        list,
        "$(filterout %.c,$(L))/$(filterouti %.c,$(L))",
        "Y.C z.h/z.h",
    );
    expands(list, r"$(patsubst %.c,obj\\%.o,$(L))", r"obj\x.o Y.C z.h");
    expands(
        list,
        "$(uppercase $(patsubsti %.c,%.o,$(L)))",
        "X.O Y.O Z.H",
    );
    expands(
        "",
        r"$(basename lib\pack.tar.gz v1.0\readme)",
        r"lib\pack.tar v1.0\readme",
    );
}

#[test]
fn abspath_starts_from_the_current_directory() {
    Project::new()
        .makefile(
            r#"
            !IF "$(abspath gone/../kept//x.c)" == "$(MAKEDIR)\kept\x.c"
            !MESSAGE same
            !ENDIF
            "#,
        )
        .build([])
        .prints("same\n");
}

#[test]
fn blocks_bind_where_they_stand_and_rules_at_the_end() {
    Project::new()
        .makefile(
            r"
            WHEN = early
            all : a.obj
                @echo block $(WHEN) [$(BELOW)]
            .c.obj :
                @echo rule $(WHEN) [$(BELOW)]
            WHEN = late
            BELOW = defined
            ",
        )
        .files(["a.c"])
        .build([])
        .prints("rule late [defined]\nblock early []\n");
}

#[test]
fn an_argument_beats_the_makefile_until_undef() {
    Project::new()
        .makefile("A = $(A) more\n!MESSAGE $(A)\n!UNDEF A\nA = file\n!MESSAGE $(A)\n")
        .build(["A=argument"])
        .prints("argument\nfile\n");
}

#[test]
fn variables_become_upper_case_macros_if_they_are_valid_text() {
    Project::new()
        .makefile("!MESSAGE [$(PLATFORM)] [$(Platform)] [$(PROMPT)] [$(CC)]\n")
        .build([])
        .env("Platform", "x64")
        .env("PROMPT", "$+$P")
        .env("CC", "clang-cl")
        .prints("[x64] [] [] [clang-cl]\n");
}

#[test]
fn only_arguments_and_redefined_variables_reach_commands() {
    Project::new()
        .tool("show", r#"echo "$LIB, $GIVEN, ${PRIVATE-unset}""#)
        .makefile("LIB = $(LIB);extra\nPRIVATE = 1\nall :\n\t@show\n")
        .build(["GIVEN=yes"])
        .env("LIB", "base")
        .prints("base;extra, yes, unset\n");
}

#[test]
fn filename_macros_and_their_parts() {
    Project::new()
        .makefile(
            r"
            INDIRECT = <$(@F)>
            out\pack.tar.gz : src\a.c b.h
                echo $@ $* $(@D) $(@B) $(@F) $(@R)
                echo $(**D), $(**B), $(?F), $(**R)
                echo $(@:out=bin) $(**F:.c=.obj) $(INDIRECT)
            ",
        )
        .files(["src/a.c", "b.h"])
        .build(["/N"])
        .prints(concat!(
            "\techo out\\pack.tar.gz out\\pack.tar out pack.tar pack.tar.gz out\\pack.tar\n",
            "\techo src ., a b, a.c b.h, src\\a b\n",
            "\techo bin\\pack.tar.gz a.obj b.h <pack.tar.gz>\n",
        ));
}

#[test]
fn the_inferred_source_is_undefined_in_a_block() {
    Project::new()
        .makefile("all :\n\t@echo [$<]\n")
        .build([])
        .stderr_has("warning U4006: special macro undefined : '$<'\n")
        .prints("[]\n");
}
