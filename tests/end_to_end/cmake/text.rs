//! A user's names and values stay text.

use super::{convert, has, is_up_to_date, printing, prints};
use crate::harness::Project;

/// Each is a string of C, and a word to CMake, its lists or its generator expressions.
const VALUES: [&str; 11] = [
    "a b",
    "a;b",
    "${HOME}",
    "$<CONFIG>",
    "$(X)",
    "#1",
    "[",
    "]",
    "[[a]]",
    "it's",
    "@A@",
];

/// The text as a makefile must spell it.
fn in_makefile(text: &str) -> String {
    text.replace('$', "$$")
}

#[test]
fn a_definition_reaches_the_compiler_as_it_is() {
    let definitions = VALUES.iter().enumerate();
    let options: Vec<_> = definitions
        .map(|(index, value)| format!(r#""-DV{index}=\"{}\"""#, in_makefile(value)))
        .collect();
    let macros: Vec<_> = (0..VALUES.len())
        .map(|index| format!(r#"V{index} "\n""#))
        .collect();
    let options = options.join(" ");
    let project = Project::new()
        .file("makefile", format!(
            "all : one two\none two :\n\tcc -o $@ main.c -DPUBLIC \"-DF(x)=x\" @<<\n{options}\n<<\n"
        ))
        .file("main.c", printing("int public = F(PUBLIC);", &format!(r#""%s", {}"#, macros.join(" "))));

    convert(&project);

    prints(&project, "two", &(VALUES.join("\n") + "\n"));
}

#[test]
fn a_written_line_and_an_argument_stay_as_they_are() {
    let lines: Vec<_> = VALUES.iter().map(|it| in_makefile(it)).collect();
    let words = lines.iter().filter(|it| !it.contains('('));
    let arguments: Vec<_> = words.map(|it| format!("\"{it}\"")).collect();
    let (lines, arguments) = (lines.join("\n"), arguments.join(" "));
    let project = Project::new()
        .file(
            "makefile",
            format!(
                "all : text.txt mixed.txt words.txt\n\
             text.txt :\n\ttype << >$@\n{lines}\n\"quoted\" back\\slash\\ .\n<<\n\
             mixed.txt :\n\ttype << >$@\n{lines}\n<<\n\tshow end >>$@\n\
             words.txt :\n\tshow {arguments} COMMAND \"\" >$@\n"
            ),
        )
        .tool("show", r#"printf '%s\n' "$@""#);

    convert(&project);

    let all = VALUES.join("\n");
    project
        .holds(
            "build/text.txt",
            &format!("{all}\n\"quoted\" back\\slash\\ .\n"),
        )
        .holds("build/mixed.txt", &format!("{all}\nend\n"))
        .holds(
            "build/words.txt",
            &format!("{}\nCOMMAND\n\n", all.replace("$(X)\n", "")),
        );
}

#[test]
fn files_may_have_odd_names() {
    let names = ["a b", "c$d", "e#f", "g[h", "i]j", "k'l", "m;n", "é"];
    let sources: Vec<_> = names
        .iter()
        .map(|it| format!("\"my src\\{}.c\"", in_makefile(it)))
        .collect();
    let mut project = Project::new()
        .file("makefile", format!(
            "\"my app\" : \"gen #1 $$.c\"\n\tcc -o \"my app\" \"-Imy inc\" main.c \"gen #1 $$.c\" {}\n\
             \"gen #1 $$.c\" :\n\tcopy \"in [1].txt\" \"gen #1 $$.c\"\n",
            sources.join(" ")
        ))
        .file("in [1].txt", "int made = 100;\n")
        .file("my inc/all.h", "extern int made, v0, v1, v2, v3, v4, v5, v6, v7;\n")
        .file("main.c", printing("#include <all.h>", r#""%d", made + v0 + v1 + v2 + v3 + v4 + v5 + v6 + v7"#));
    for (index, name) in names.iter().enumerate() {
        project = project.file(&format!("my src/{name}.c"), format!("int v{index} = 1;\n"));
    }

    let text = convert(&project);

    prints(&project, "my app", "108");
    has(&text, ["add_executable(my_app"]);
}

#[test]
fn a_makefile_as_windows_saves_it_gives_the_same_project() {
    let makefile =
        "App : Main.O\n\tcc -o app MAIN.O\nmain.o : MAIN.C\n\tcc -IINC -c Main.c -o main.o\n";
    let mut saved = vec![0xff, 0xfe];
    saved.extend(
        makefile
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let project = Project::new()
        .file("makefile", saved)
        .file("inc/text.h", "#define TEXT \"found\"\n")
        .file("main.c", printing("#include <text.h>", "TEXT"));

    has(
        &convert(&project),
        ["add_executable(app main.c)", "PRIVATE inc)"],
    );

    prints(&project, "app", "found");
    is_up_to_date(&project);
}
