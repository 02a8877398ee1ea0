use super::project;

#[test]
fn each_mistake_has_its_code_and_line() {
    for (text, code, line) in [
        ("A = $(B", 1000, 1),
        ("A = $(B C)", 1000, 1),
        ("A = a \\\n $(b.c)", 1001, 2),
        ("A = $($(B))", 1001, 1),
        ("A?=b", 1001, 1),
        (".c.obj:\n\techo $!", 1001, 2),
        ("all:\n\tx <<\nok\n5$\n<<", 1002, 4),
        ("A = $(B:c)", 1003, 1),
        ("A = $()", 1004, 1),
        ("$(NONE) = a", 1033, 1),
        ("A = $(B:=c)", 1005, 1),
        ("all: \"a b", 1006, 1),
        ("all: a\"b", 1007, 1),
        ("!BOGUS", 1017, 1),
        ("!IF", 1018, 1),
        ("!IF 1\n\nall:", 1020, 3),
        ("!IF 1\n!ELSE\n!ELSE\n!ENDIF", 1021, 3),
        ("!IF \"a", 1022, 1),
        ("!IF [a", 1022, 1),
        ("!IF $(NONE) == 1", 1023, 1),
        ("!IF a == a", 1023, 1),
        ("!IF +1", 1023, 1),
        ("!IF (1", 1023, 1),
        ("!IF 08", 1023, 1),
        ("!CMDSWITCHES +K", 1024, 1),
        ("!INCLUDE $(NONE)", 1031, 1),
        ("AB := c", 1033, 1),
        ("= c", 1033, 1),
        ("!ENDIF", 1033, 1),
        ("A = b\n\techo", 1033, 2),
        ("all:\n\tx <<\ntext", 1033, 2),
        ("one two", 1034, 1),
        ("a:", 1035, 1),
        ("A += b", 1036, 1),
        (": b", 1037, 1),
        ("!IF DEFINED( )", 1047, 1),
        ("\n!ERROR stop", 1050, 2),
        ("!INCLUDE none", 1052, 1),
        ("all: {a;b", 1059, 1),
        ("all: {a b}c", 1059, 1),
        ("*.none:", 1069, 1),
        ("A = $(B)\nB = $(A)\nall: $(A)", 1070, 3),
        ("!INCLUDE .\\makefile", 1072, 1),
        ("!IF 4294967296", 1078, 1),
        ("all:\n\t-4294967296 x", 1078, 2),
        ("!IF 1 % 0", 1079, 1),
        ("!IF \"1\" == 1", 1080, 1),
        ("$(NONE): a", 1083, 1),
        (".c.obj all:", 1085, 1),
        (".c.obj: a", 1086, 1),
        ("all:\nALL::", 1087, 2),
        (".SILENT:\n\tx", 1089, 2),
        (".IGNORE: a", 1090, 1),
        (".c.obj .c.exe:", 1092, 1),
        (".SILENT .IGNORE:", 1093, 1),
        ("all:\n\tx <<\n<<KEPT", 1094, 3),
        ("A = $(subst a,b)", 1903, 1),
        ("A = $(filter ,b)", 1903, 1),
    ] {
        let error = project(text).error();
        assert_eq!(
            (error.code(), error.location().unwrap().line),
            (code, line),
            "{text}"
        );
    }
}

#[test]
fn the_span_is_in_the_physical_line() {
    let error = project("A = é \\\n    é $(B:c) d").error();
    let location = error.location().unwrap().clone();
    assert_eq!(&location.text.unwrap()[location.span.unwrap()], "$(B:c)");
}

#[test]
fn common_mistakes_get_hints() {
    for (text, hint) in [
        ("CC := gcc", "GNU makefile"),
        ("CC ?= gcc", "GNU makefile"),
        ("CC += x", "GNU makefile"),
        ("ifeq ($(A),b)", "GNU makefile"),
        ("A = ${B}", "GNU makefile"),
        ("A = $(shell ls)", "GNU makefile"),
        ("%.o: %.c\n\tcc $^", "GNU makefile"),
        ("A = b \\ \n  c", "line 1 is not continued"),
        ("all:\n\u{a0}echo a", "non-breaking space"),
        ("all:\necho a", "indent it"),
        ("a: b", "is a drive"),
        ("\n!IFDEF A\n\n", "Makefile(2) has no !ENDIF"),
        ("!INCLDUE a", "did you mean '!INCLUDE'"),
        ("A = $(patsubts a,b,c)", "'patsubst'"),
        ("!IF $(CC) == 1", "expands to 'cl == 1'"),
    ] {
        let error = project(text).error().explanation().unwrap_or_default();
        assert!(error.contains(hint), "{text}: {error}");
    }
}

#[test]
fn random_text_never_panics() {
    const PIECES: [&str; 40] = [
        "\n", "\n", "\n\t", "\nall:", "\nA=", "\n!IF ", "\n!ENDIF", "\n<<", " ", "$(", ")", "$",
        "$$", "^", "\\", "\"", "#", ":", "=", ";", "{", "}", "<<", "@", "*", "%", "|", "é", "A",
        "$(A)", "$@", "$(subst ", ",", ".c", "-", "!", "(", "1", "\\\n", "^\n",
    ];
    let mut scratch = project("").flags("R");
    let (mut state, mut read) = (1_usize, 0);
    for _ in 0..3000 {
        let mut text = String::from(["all:", "A=", "all:\n\t"][state % 3]);
        for _ in 0..8 {
            state = state.wrapping_mul(1_103_515_245).wrapping_add(12_345) % (1 << 31);
            text += PIECES[(state >> 8) % PIECES.len()];
        }
        scratch.request.inputs = vec![super::Input::Text(text.clone())];
        match scratch.outcome().0 {
            Ok(_) => read += 1,
            Err(error) => assert!(error.location().is_some(), "{text}"),
        }
    }
    assert!(read > 100);
}
