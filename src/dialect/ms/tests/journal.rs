use super::{Project, project};
use crate::journal::{Entry, Given, Question};

fn entries(project: &Project) -> Vec<String> {
    let show = |entry: &Entry| match entry {
        Entry::Options(letters) => format!("options {letters}"),
        Entry::Read { name, content } => format!("read {name} {}", content.bytes().len()),
        Entry::Input(text) => format!("input {text}"),
        Entry::Absent(name) => format!("absent {name}"),
        Entry::Exists { name, found } => format!("exists {name} {found}"),
        Entry::Wildcard { pattern, names } => format!("wildcard {pattern} {names:?}"),
        Entry::Answer { question, value } => match question {
            Question::Argument(name) => format!("Argument {name} {value:?}"),
            Question::Variable(name) => format!("Environment {name} {value:?}"),
            Question::Given(Given::Make) => format!("Invocation MAKE {value:?}"),
            other => format!("{other:?} {value:?}"),
        },
        Entry::Command {
            text,
            position,
            exit_code,
        } => {
            format!("line {}: {text} {exit_code}", position.line)
        }
        Entry::Export { name, value } => format!("export {name} {value:?}"),
        Entry::Message(text) => format!("message {text}"),
        Entry::Warning(warning) => format!("warning {}", warning.code()),
    };
    project.reading().journal.entries.iter().map(show).collect()
}

#[test]
fn facts_are_recorded_in_order_and_once() {
    let recorded = project("!INCLUDE mk\\a\nall: *.c\n\t$(MAKE) $A $A $<\n")
        .file("mk/a", "!INCLUDE b\n!IF EXIST(none)\n!ENDIF")
        .file("mk/b", "\u{feff}!MESSAGE $B")
        .file("x.c", "")
        .flags("RK")
        .argument("B", "given")
        .variable("UNUSED", "1");
    assert_eq!(
        entries(&recorded),
        [
            "options R",
            "read Makefile 41",
            r"read mk\a 33",
            "absent b",
            r"read mk\b 14",
            "Argument B Some(\"given\")",
            "message given",
            "exists none false",
            "wildcard *.c [\"x.c\"]",
            "Argument MAKE None",
            "Invocation MAKE Some(\"nmake\")",
            "Argument A None",
            "Environment A None",
            "warning 4006",
        ]
    );
}

#[test]
fn the_search_for_tools_ini_is_recorded() {
    let journal = project("")
        .variable("INIT", "far")
        .reading()
        .journal
        .entries
        .clone();
    let init = Entry::Answer {
        question: Question::Variable("INIT".into()),
        value: Some("far".into()),
    };
    let search = [
        Entry::Absent("TOOLS.INI".into()),
        init,
        Entry::Absent(r"far\TOOLS.INI".into()),
    ];
    assert!(journal.windows(3).any(|window| window == search));
}

#[cfg(unix)]
#[test]
fn exports_stand_between_the_commands() {
    let recorded = project("L = 1\n!IF [exit %L%]\n!ENDIF\nL = 2")
        .flags("R")
        .variable("L", "0");
    assert_eq!(
        entries(&recorded)[2..],
        [
            "Argument L None",
            "Environment L Some(\"0\")",
            "export L Some(\"1\")",
            "line 2: exit %L% 1",
            "export L Some(\"2\")",
        ]
    );
}
