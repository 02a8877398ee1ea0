use super::project;

fn blocks(text: &str) -> Vec<String> {
    project(text).blocks()
}

#[test]
fn every_way_of_saving_a_file_reads_alike() {
    let text = "L = é \\\n b\nall: $L\n\techo\n";
    let wide = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<_>>()
    };
    for bytes in [
        text.as_bytes().to_vec(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "\r\r\n").into_bytes(),
        format!("\u{feff}{}", text.trim_end()).into_bytes(),
        format!("{text}\x1anot read").into_bytes(),
        text.chars().map(|character| character as u8).collect(),
        wide(&format!("\u{feff}{text}")),
        wide(text),
    ] {
        assert_eq!(project(bytes).blocks(), ["all: é b | echo"]);
    }
}

#[test]
fn dependency_lines_are_split_outside_quotes_braces_and_invocations() {
    for (line, expected) in [
        (r"c:\a.obj : d:\a.c # note", r"c:\a.obj: d:\a.c"),
        ("a : \"b;#c\" ; echo x=y # z", "a: \"b;#c\" | echo x=y # z"),
        ("\"a: b\":: c \\\n\td", "\"a: b\":: c d"),
        ("S = x.c\n$(S:.c=.obj): $(S:x=y)", "x.obj: y.c"),
        ("E = =\nall: a$(E)b c^#d", "all: a=b c#d"),
        (
            "D = p q;r\nall: {$(D)}\"a b\" {s;t}c",
            "all: \"a b\" in p q;r c in s;t",
        ),
        ("all: ^{a^}b c{d}", "all: {a}b c{d}"),
        ("includes: x", "includes: x"),
        ("include : x", "include: x"),
        (".PHONY: x", ".PHONY: x"),
    ] {
        assert_eq!(blocks(line), [expected]);
    }
}

#[test]
fn filename_macros_among_dependents_name_each_target() {
    assert_eq!(
        blocks("D = src\\$$(@B).c\no\\a.obj b.obj: $D $*.h $(@F:obj=i)"),
        [r"o\a.obj: src\a.c o\a.h a.i", r"b.obj: src\b.c b.h b.i"]
    );
}

#[test]
fn wildcards_expand_while_reading() {
    let files = project("all: SUB\\*.C none*.h {sub}?.c\nsub/a.?:")
        .file("sub/b c.c", "")
        .file("sub/a.c", "");
    assert_eq!(
        files.blocks(),
        [r#"all: SUB\a.c "SUB\b c.c" none*.h sub\a.c"#, "sub/a.c:"]
    );
}

#[test]
fn a_target_keeps_its_first_commands() {
    let twice = project("aa bb: x\n\tone\nAA: y\n\ttwo\n.\\bb:\n\tthree");
    assert_eq!(
        twice.blocks(),
        ["aa: x | one", "bb: x | one", "AA: y", ".\\bb: | three"]
    );
    assert_eq!(twice.printed(), ["U4004"]);
    assert_eq!(
        blocks("aa::\n\tone\naa::\n\ttwo"),
        ["aa:: | one", "aa:: | two"]
    );
    assert_eq!(
        blocks("aa:\n \nbb:\n\n \ncc:\n \ncc:\n\tx"),
        ["aa: |", "bb:", "cc:", "cc: | x"]
    );
}

#[test]
fn commands_are_bound_where_the_block_stands_and_rules_at_the_end() {
    let text = project("S = 1\naa:\n\tx $S $T\n.c.obj:\n\tx $S $T\nS = 2\nT = 3").flags("R");
    assert_eq!(text.blocks(), ["aa: | x 1 "]);
    assert_eq!(text.rules(), [".c.obj: | x 2 3"]);
}

#[test]
fn modifiers_and_percent_signs_are_found_after_binding() {
    for (command, expected) in [
        ("$(Q) - ! a", "[@][-][!]a"),
        ("--5a", "[-5]a"),
        ("^@a ^> b", "@a ^> b"),
        ("a \\\n  b # c\n# gone\n\n\td ", "a  b # c | d "),
        ("$(LINES)", "[@]a | [-]b"),
        ("$(NONE)\n\t@\n\ta", "a"),
        (
            "a $(P) %% %x %|fF %|dF %|F",
            r"a [d:\p\f.e] % %x [f] [d] [d:\p\f.e]",
        ),
        ("a %|x", "a [U1098]x"),
        (
            "$@ $* $** $? $(@D) $(**F) $(M)",
            "[@] [*] [**] [?] [@ Directory] [** File] ([@])",
        ),
        (
            "$(M:a=b) $(patsubst %.c,%.o,$?)",
            "[subst a,b,([@])] [patsubst %.c,%.o,[?]]",
        ),
        ("cd x && $(strip $(SUB))", "[make]cd x && nmake /f x"),
        ("$(MAKEFLAGS)a $$(MAKE)", "a $(MAKE)"),
        ("\u{1}tool $(MAKE)", "\u{1}tool nmake"),
    ] {
        let macros = "Q = @\nP = %s\nM = ($@)\nLINES = @a^\n-b\nSUB = $(MAKE) /f x";
        assert_eq!(
            blocks(&format!("{macros}\nall:\n\t{command}")),
            [format!("all: | {expected}")]
        );
    }
    let source = project("all: x\n\ta $< b");
    assert_eq!(source.blocks(), ["all: x | a  b"]);
    assert_eq!(source.printed(), ["U4006"]);
}

#[test]
fn inline_files_take_the_lines_that_follow() {
    for (command, expected) in [
        (
            "a @<<\n# b\nA=%% ^# \\\n\n $$ $@\n<<",
            "a @[<<# b\nA=%% ^# \\\n\n $ [@]\n]",
        ),
        (
            "a <<$*.x+ <<\"y z\">o\n1\n<<Keep \n2\n<<NOKEEP",
            "a [[*].x+<<1\nkeep] [\"y z\"<<2\n]>o",
        ),
        ("cmd /c \"a @<<\"\n<<", "cmd /c \"a @[<<]\""),
        ("<<a.bat\n$(L: =+^\n)\nb^\n<<", "[a.bat<<x+\ny\nb^\n]"),
        ("a <<\n!IF 0\nb\n!ELSE\n!c\n!ENDIF\n<<", "a [<<!c\n]"),
        ("a < b $(ANGLES)", "a < b <<"),
    ] {
        let text = format!("L = x y\nANGLES = <<\nall:\n\t{command}");
        assert_eq!(blocks(&text), [format!("all: | {expected}")]);
    }
}

#[test]
fn a_redefined_rule_replaces_the_earlier_one() {
    let text = "D = \"a b\"\n{s}.c{o}.obj:\n\tone\n{$D}.c.obj: ; two\n.c{}.obj :\n\
                {S\\}.C{c:\\o}.obj::\n\tthree $<\n{S\\}.C{o}.obj:\n\tfour";
    assert_eq!(
        project(text).flags("R").rules(),
        [
            "{a b}.c.obj: | two",
            ".c{.}.obj: |",
            r"{S\}.C{c:\o}.obj:: | three [<]",
            r"{S\}.C{o}.obj: | four"
        ]
    );
    assert_eq!(blocks(".c .obj:\n..\\a.b:"), [".c:", ".obj:", "..\\a.b:"]);
}

#[test]
fn errors_in_rules_wait_until_the_rule_is_used() {
    let text = "A = $(B)\nB = $(A)\nT = $@\n.a.b:\n\t$A\n.c.d::\n\tx <<\n$T\n<<\n.e.f:\n\t$B";
    assert_eq!(
        project(text).flags("R").rules(),
        [".a.b: | [U1070]", ".c.d:: | [U1100]", ".e.f: | [U1070]"]
    );
    assert_eq!(project(text).flags("RY").rules()[1], ".c.d: | x [<<[@]\n]");
}

#[test]
fn predefined_rules_use_the_makefiles_macros() {
    let rules = project("CFLAGS = /W3").rules();
    assert_eq!(rules.len(), 18);
    assert!(rules.contains(&".c.obj:: | cl /W3 /c [<]".to_owned()));
    assert!(rules.contains(&".pas.exe: | pl  [*].pas".to_owned()));
}

#[test]
fn dot_directives_and_switches_hold_from_where_they_stand() {
    let text = "aa:\n!CMDSWITCHES +N\n\tx\n$(V).SILENT:\n.IGNORE :\nbb:\n\tx\n\
                .SUFFIXES:\n.SUFFIXES: .a .b\n.PRECIOUS: aa";
    let makefile = project(text).flags("D").reading().makefile;
    let switches = makefile.blocks.rows().iter().map(|block| {
        let on = makefile.recipes[block.recipe.unwrap()].switches;
        [on.display, on.dry_run, on.silent, on.ignore_errors]
    });
    assert_eq!(
        switches.collect::<Vec<_>>(),
        [[true, false, false, false], [true; 4]]
    );
    assert_eq!(makefile.suffixes, [".a", ".b"]);
    assert_eq!(makefile.precious, [makefile.default_goal().unwrap()]);
}

#[test]
fn tools_ini_comes_first_and_may_set_any_option() {
    let with_ini = project("all:").file("TOOLS.INI", "[nmake]\n!CMDSWITCHES +K\nfirst:\n");
    assert_eq!(with_ini.blocks(), ["first:", "all:"]);
    assert_eq!(with_ini.reading().flags.letters(), "K");
}
