//! Statements, variables and edit operators.

use super::{make, project};
use crate::harness::Project;

/// Checks what each reference expands to, after the definitions.
#[track_caller]
pub fn expands(project: Project, definitions: &str, pairs: &[(&str, &str)]) {
    let prints: Vec<_> = pairs
        .iter()
        .map(|(text, _)| format!("\tprint -- [{text}]\n"))
        .collect();
    let expected: Vec<_> = pairs
        .iter()
        .map(|(_, value)| format!("[{value}]\n"))
        .collect();
    let project = project.file(
        "Makefile",
        format!("{definitions}\nshow : .MAKE\n{}", prints.concat()),
    );
    make(&project, ["show"]).prints(&expected.concat());
}

#[test]
fn assignments_bind_early_or_late() {
    let definitions =
        "A = 1\nLATE = $(A)\nEARLY := $(A)\nSUM = $(A)\nSUM += $(A) $$(A)\nA = 2\nA &= x";
    let pairs = [
        ("$(LATE)", "2 x"),
        ("$(EARLY)", "1"),
        ("$(SUM)", "2 x 1 2 x"),
        ("$(A:VP)", "2"),
        ("$(A:VA)", "x"),
    ];
    expands(project(""), definitions, &pairs);
}

#[test]
fn ranks_decide_between_assignments() {
    let project =
        project("A = file\nB = file\nC = file\nshow : .MAKE\n\tprint $(A) $(B) $(C) $(CC)\n");
    let run = make(&project, ["A=line"])
        .env("A", "outer")
        .env("B", "outer")
        .env("C", "outer");
    run.env("CC", "outer")
        .env("MAKEIMPORT", "B")
        .prints("line outer file outer\n");
}

#[test]
fn text_is_edited() {
    let pairs = [
        ("$(F:D)", "src . /usr"),
        ("$(F:B:S=.o)", "b.o a.o c.o"),
        ("$(F:N=*.c|*.y:N!=*/*)", "a.y"),
        ("$(F:M=^/)", "/usr/c.h"),
        (r"$(F:C,\(.\)\.\(.\),\2.\1,)", "src/c.b y.a /usr/h.c"),
        ("$(F:@/ /+/G)", "src/b.c+a.y+/usr/c.h"),
        ("$(F:H)", "/usr/c.h a.y src/b.c"),
        (r#"$("10 9 9":H<=U)"#, "9 10"),
        ("$(F:O) $(F:O>1:O=1) $(F:O!)", "3 a.y 7 3 8"),
        ("$(F:I=a.y z)", "a.y"),
        (r#"$("p q":X=x y)"#, "p/x q/x p/y q/y"),
        ("$(F:G=%.o)", "b.o a.o"),
        (
            "$(NONE:?yes?no?) $(F:?yes?no?) $(NONE|F:O=1)",
            "no yes src/b.c",
        ),
        (
            r#"$("2 * (3 + 4)":E) $("255":F=%x) $("ab":F=%(upper)S)"#,
            "14 ff AB",
        ),
        (r#"$("a/./b/../c":P=C) $("a/b":P=R)"#, "a/c ../.."),
        (r#"$("a;b":Q)"#, "'a;b'"),
        (
            r#"$("(ON) (TEXT) (OFF) (CC)":T=D)"#,
            r#"-DON -DTEXT='"a b"'"#,
        ),
        (r#"$("(ON) (OFF) (CC)":T=E)"#, "ON=1 OFF="),
        (r#"$("x.o":T=SR) $("()x.o":T=SA)"#, "()x.o x.o"),
    ];
    expands(
        project(""),
        "F = src/b.c a.y /usr/c.h\nON == 1\nOFF ==\nTEXT == \"a b\"",
        &pairs,
    );
}

#[test]
fn files_are_asked_about() {
    let project = project("")
        .files(["here.c", "src/there.c"])
        .file("list", "$(F) more\n");
    let pairs = [
        ("$(F:T=F)", "here.c src/there.c"),
        ("$(F:T!=F)", "nowhere.c"),
        ("$(F:P=X)", "here.c"),
        ("$(*.SOURCE) $(*.SOURCE.h)", ". ./src ."),
        ("$(*.SOURCE:L<=*.c)", "here.c there.c"),
        (r#"$("list":T=I-)"#, "$(F) more"),
        ("$(F:A=.MINE)", "there.c"),
    ];
    let definitions =
        ".SOURCE : ./src\nF = here.c there.c nowhere.c\n.MINE : .ATTRIBUTE\nthere.c : .MINE";
    expands(project, definitions, &pairs);
}

#[test]
fn constructs_functions_and_operators_work_together() {
    let project = project(
        r#"
        twice : .FUNCTION
            local (first rest) $(%)
            return $(first)$(first) $(#)
        ":EACH:" : .MAKE .OPERATOR
            local word
            for word $(>)
                if "$(word)" == "skip*"
                    continue
                end
                eval
                $(<)-$(word) :
                    $(@:V)
                end
                all : $(<)-$(word)
            end
        all :
        let count = 0
        while count < 5
            let count = count + 2
        end
        say :EACH: a skipped b /* not this */
            silent echo $(<) $(twice x y z) $(count) # nor this
        "#,
    );
    make(&project, []).prints("say-a xx 3 6\nsay-b xx 3 6\n");
}

#[test]
fn a_local_action_assigns_for_its_parent_alone() {
    let project = project(
        "all : a b\na : mark\na b :\n\tsilent echo $(<)$(X)\nmark : .MAKE .LOCAL\n\tX = 1\n",
    );
    make(&project, []).prints("a1\nb\n");
}

#[test]
fn a_makefile_reads_alike_however_it_is_saved() {
    let text = "X = caf\u{e9} \\\n\tau lait\nshow :\n\tsilent echo $(X)";
    let wide = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin = text.chars().map(|it| u8::try_from(it).unwrap()).collect();
    for bytes in [
        text.replace('\n', "\r\n").into_bytes(),
        format!("\u{feff}{text}").into_bytes(),
        wide,
        latin,
    ] {
        make(&project("").file("Makefile", bytes), []).prints("caf\u{e9} au lait\n");
    }
}

#[test]
fn read_as_nmake_it_gets_a_hint() {
    let hint = "note: this looks like an AT&T nmake makefile: pass --dialect att\n";
    for text in [
        ":ALL:\nhello :: a.c\n",
        "/* A comment. */\nall :\n",
        "db 1.0 :LIBRARY: a.c\n",
        ".SOURCE.h : include\n",
        "hello :: a.c -lm\n",
        "x : .MAKE\n\tprint hi\n",
        "O = $(S:B:S=.o)\nx : $(O) absent\n",
        "x : a.c\n\tfalse -o $(<) $(*)\n",
    ] {
        Project::new()
            .makefile(text)
            .files(["a.c"])
            .build([])
            .any_stdout()
            .stderr_has(hint)
            .exit(2);
    }
    let own = "all : missing\n\ttype <<\n/* C */\n<<\n.c.obj:\n\tcl $(<) /Fo$(*).obj\n";
    Project::new().makefile(own).build([]).stops_with_note(
        "NMAKE : fatal error U1073: don't know how to make 'missing'",
        "makefile(1): wanted by 'all'",
    );
}
