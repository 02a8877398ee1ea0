//! What a program that a dry run has met means for a compilation database.

use crate::access::{Compile, Tool};
use crate::dialect::tables::plan::Plan;
use crate::dialect::tables::plan::output::dry_recipe::full_arguments;
use crate::host::{arguments, name};
use crate::shell::lookup::tool_key;
use crate::shell::{Shell, split_program};

/// Programs that run builds of their own.
const BUILD_TOOLS: [&str; 12] = [
    "b2",
    "bjam",
    "devenv",
    "gmake",
    "make",
    "mingw32-make",
    "msbuild",
    "msdev",
    "ninja",
    "scons",
    "vcbuild",
    "wmake",
];

const SOURCE_EXTENSIONS: [&str; 4] = [".c", ".cc", ".cpp", ".cxx"];

pub enum Meaning {
    Compile(Compile),
    /// It may compile in a way that cannot be listed, for this reason.
    Gap(&'static str),
    Nothing,
}

/// Judges the command `text`, which is the one at `index` in the recipe of `target`.
pub fn judge(text: &str, shell: &Shell, index: usize, target: &str, plan: &Plan<'_>) -> Meaning {
    let (program, rest) = split_program(text);
    let mut words = vec![name::unquote(program).into_owned()];
    words.extend(arguments::split(rest));
    let catalog = &shell.config.catalog;
    let tool = catalog
        .find(&words[0], &words[1..])
        .map(|(description, _)| description.tool());
    // A program that is not described may be a launcher too.
    let may_launch = matches!(tool, None | Some(Tool::Launcher));
    for start in 0..if may_launch { words.len() } else { 1 } {
        if let Some(compile) = compile_of(&words[start..], shell, index, plan)
            && (start == 0 || tool.is_some() || !compile.usage().sources.is_empty())
        {
            return Meaning::Compile(compile);
        }
    }

    let has_word = |wanted: &[&str]| words.iter().any(|word| wanted.contains(&word.as_str()));
    let key = tool_key(&words[0]);
    if BUILD_TOOLS.contains(&key.as_str()) || (key == "cmake" && has_word(&["--build"])) {
        return Meaning::Gap("it is another build tool");
    }
    if name::has_extension(&words[0], &[".bat", ".cmd"]) {
        return Meaning::Gap("the batch file is not there yet");
    }
    let names_source = words[1..]
        .iter()
        .any(|word| name::has_extension(word, &SOURCE_EXTENSIONS));
    let makes_object = name::has_extension(target, &[".obj", ".o"]) || has_word(&["/c", "-c"]);
    if may_launch && names_source && makes_object {
        return Meaning::Gap("it is not known as a compiler");
    }
    Meaning::Nothing
}

/// The compile, if the first word is a C or C++ compiler.
fn compile_of(words: &[String], shell: &Shell, command: usize, plan: &Plan<'_>) -> Option<Compile> {
    let (program, given) = words.split_first()?;
    let (description, in_name) = shell.config.catalog.find(program, given)?;
    let tool = description.tool();
    if !is_c_compiler(tool) {
        return None;
    }
    Some(Compile {
        command,
        tool,
        description: description.clone(),
        program: program.clone(),
        arguments: full_arguments(description, &given[in_name..], shell, plan, &mut drop),
        directory: plan.locate_directory(&shell.directory),
        span: None,
        is_launched: false,
        is_redirected: false,
        environment: None,
    })
}

pub fn is_c_compiler(tool: Tool) -> bool {
    matches!(tool, Tool::Compiler | Tool::UnixCompiler)
}
