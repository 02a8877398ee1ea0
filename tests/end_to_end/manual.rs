//! What the program says about itself.

use crate::harness::Project;

#[test]
fn help_has_both_kinds_of_option_and_examples() {
    let project = Project::new();
    let help = project
        .nmake(["--help"])
        .stdout_has("--emit <FORMAT>")
        .stdout_has("/NOLOGO");
    help.stdout_has("Examples:\n  nmake /F").exit(0);
    project
        .nmake(["--version"])
        .prints(concat!("nmake ", env!("CARGO_PKG_VERSION"), "\n"));
}

#[test]
fn bash_completes_options_and_their_values() {
    let project = Project::new();
    let complete = |words: &str| {
        let script = format!(
            r#"eval "$(nmake --completions bash)"
            COMP_WORDS=(nmake {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _nmake nmake "${{COMP_WORDS[COMP_CWORD]}}" "${{COMP_WORDS[COMP_CWORD - 1]}}"
            echo "${{COMPREPLY[@]}}""#
        );
        project.run("bash", ["--norc", "-c", &script])
    };
    complete("--laun").prints("--launcher\n");
    complete("--host w").prints("windows\n");
}

#[test]
fn other_shells_have_completions_and_an_unknown_one_is_named() {
    let project = Project::new();
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        project
            .nmake(["--completions", shell])
            .stdout_has("trust-graph")
            .exit(0);
    }
    project
        .nmake(["--completions", "csh"])
        .stderr_has("'csh'")
        .exit(2);
}

#[test]
fn the_manual_page_has_both_kinds_of_option() {
    Project::new()
        .nmake(["--man"])
        .stdout_has(".TH nmake 1")
        .stdout_has(".SH SYNOPSIS\nnmake [/OPTIONS]")
        .stdout_has(r"\-\-emit")
        .stdout_has("/NOLOGO")
        .stdout_has(".SH EXAMPLES\n")
        .exit(0);
}
