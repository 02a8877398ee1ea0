//! Error lines, which editors match: file, line, code and wording.

use crate::harness::Project;

/// The makefile must be refused at `line`.
#[track_caller]
fn refuses(makefile: &str, line: u32, message: &str) {
    Project::new()
        .makefile(makefile)
        .build([])
        .stops(&format!("makefile({line}) : fatal error {message}"));
}

/// A test for each `name: makefile => line, message`.
macro_rules! refusals {
    ($($name:ident: $makefile:literal => $line:literal, $message:literal;)*) => {
        $(#[test]
        fn $name() {
            refuses($makefile, $line, $message);
        })*
    };
}

refusals! {
    unclosed_invocation: "all :\nunused :\n\techo $(A\n"
        => 3, "U1000: syntax error : ')' missing in macro invocation";
    nested_invocation: "all : $($(A))\n"
        => 1, "U1001: syntax error : illegal character '$' in macro";
    lone_dollar: "all :\n\techo $\n" => 2, "U1002: syntax error : invalid macro invocation '$'";
    half_a_substitution: "all : $(A:b)\n"
        => 1, "U1003: syntax error : '=' missing in macro substitution";
    nameless_invocation: "all : $()\n" => 1, "U1004: syntax error : macro name missing";
    nothing_to_substitute: "all : $(A:=b)\n"
        => 1, "U1005: syntax error : text must follow ':' in macro";
    unclosed_quote: "all : \"a b\n"
        => 1, "U1006: syntax error : missing closing double quotation mark";
    unknown_directive: "\r\n!LOOP\r\n" => 2, "U1017: unknown directive '!LOOP'";
    bare_if: "!IF\n!ENDIF\n" => 1, "U1018: directive and/or expression part missing";
    stray_else: "A = 1\n!ELSE\n" => 2, "U1021: syntax error : !ELSE unexpected";
    unclosed_command: "!IF [exit 1\n!ENDIF\n"
        => 1, "U1022: missing terminating character for string/program invocation : ']'";
    missing_operand: "!IF $(UNSET) == 1\n!ENDIF\n" => 1, "U1023: syntax error in expression";
    bad_switch: "!CMDSWITCHES +Z\n" => 1, "U1024: illegal argument to !CMDSWITCHES";
    nameless_include: "!INCLUDE $(UNSET)\n" => 1, "U1031: filename missing (or macro is null)";
    no_separator: "A = 1 \\\n  2\nsome words here\n" => 3, "U1034: syntax error : separator missing";
    one_word: "word\n" => 1, "U1035: syntax error : expected ':' or '=' separator";
    gnu_append: "FLAGS += -O2\n" => 1, "U1036: syntax error : too many names to left of '='";
    no_target: ": a.c\n" => 1, "U1037: syntax error : target name missing";
    missing_include: "!INCLUDE absent.mak\n" => 1, "U1052: file 'absent.mak' not found";
    unclosed_search_path: "all : {src a.c\n" => 1, "U1059: syntax error : '}' missing in dependent";
    macro_cycle: "A = $(B)\nB = $(A)\nall : $(A)\n" => 3, "U1070: cycle in macro definition 'A'";
    include_cycle: "!INCLUDE makefile\n" => 1, "U1072: cycle in include files : 'makefile'";
    huge_number: "!IF 99999999999\n!ENDIF\n" => 1, "U1078: constant overflow at '99999999999'";
    division_by_zero: "!IF 1 / 0\n!ENDIF\n" => 1, "U1079: illegal expression : divide by zero";
    string_and_number: "!IF \"1\" == 1\n!ENDIF\n"
        => 1, "U1080: operator and/or operand usage illegal";
    empty_target: "$(UNSET) : a.c\n" => 1, "U1083: target macro '$(UNSET)' expands to nothing";
    rule_among_targets: ".c.obj all :\n" => 1, "U1085: cannot mix implicit and explicit rules";
    rule_with_dependents: ".c.obj : a.h\n" => 1, "U1086: inference rule cannot have dependents";
    mixed_separators: "all : a.c\nall :: b.c\n"
        => 2, "U1087: cannot have : and :: dependents for same target";
    directive_with_dependents: ".SILENT : all\n"
        => 1, "U1090: cannot have dependents for directive '.SILENT'";
    inline_file_ending: "all :\n\ttype <<\nx\n<<SAVE\n"
        => 4, "U1094: syntax error : only (NO)KEEP allowed here";
}

#[test]
fn a_file_that_ends_too_soon() {
    for (makefile, message) in [
        (
            "!IF 1\nall :\n",
            "U1020: end-of-file found before next directive\n",
        ),
        (
            "all :\n\ttype <<\ntext\n",
            "U1033: syntax error : 'EOF' unexpected\n",
        ),
    ] {
        Project::new()
            .makefile(makefile)
            .build([])
            .stderr_has(message)
            .exit(2);
    }
}

#[test]
fn an_error_names_the_included_file() {
    Project::new()
        .makefile("A = 1\n!INCLUDE parts\\inner.mak\n")
        .text("parts/inner.mak", "# one\n# two\n!ERROR three\n")
        .build([])
        .stops(r"parts\inner.mak(3) : fatal error U1050: three");
}

#[test]
fn a_bad_function_call_is_an_error() {
    let project = |call: &str| Project::new().makefile(&format!("all : {call}\n"));
    project("$(subst a,b)")
        .build([])
        .stderr_has("makefile(1) : fatal error U1903")
        .stderr_has("'subst' takes 3 arguments, not 2")
        .exit(2);
    // A name that is no function is a macro's, and the blank comes where `)` should.
    project("$(wildcard *.c)")
        .build([])
        .stops("makefile(1) : fatal error U1000: syntax error : ')' missing in macro invocation");
}

#[test]
fn functions_of_filename_macros_cannot_grow_without_bound() {
    let wide = "a".repeat(1000);
    let call = (0..4).fold("$@".to_owned(), |inner, _| {
        format!("$(subst a,{wide},{inner})")
    });
    Project::new()
        .makefile(&format!("all :\n\t@rem {call}\n"))
        .build([])
        .stderr_has("makefile(2) : fatal error U1902")
        .exit(2);
}

#[test]
fn runaway_nesting_is_an_error_and_no_crash() {
    let depth = 100_000;
    let parentheses = format!("!IF {}1{}\n!ENDIF\n", "(".repeat(depth), ")".repeat(depth));
    let calls = format!("all : {}x{}\n", "$(strip ".repeat(depth), ")".repeat(depth));
    for makefile in [parentheses, calls] {
        Project::new()
            .makefile(&makefile)
            .build([])
            .stderr_has("makefile(1) : fatal")
            .exit(2);
    }
}
