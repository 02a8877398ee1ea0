//! The program of a command: one of the project, one of the toolchain, or the host's.

use super::Refusal;
use super::arguments::{Arguments, NOT_PASSABLE, is_passable};
use crate::emit::project::build::Instruction;
use crate::emit::project::facts::Facts;
use crate::emit::project::model::Stage;
use crate::emit::project::tree::Maker;
use crate::emit::project::word::{Part, Word};
use crate::host::name;
use crate::shell::catalog::Tool;
use crate::shell::lookup::{path_entries, tool_key};
use crate::shell::operation::Program;
use crate::shell::tool_call::Language;

/// The programs that ask about the source tree, and so must run in it.
const VERSION_CONTROL: [&str; 5] = ["git", "hg", "svn", "svnversion", "fossil"];

/// The file of the tree that a command's first word starts.
pub fn file_of(written: &str, instruction: &Instruction, facts: &Facts<'_>) -> Option<String> {
    let tree = facts.tree;
    let extensions: &[&str] = match (tree.is_windows(), written.contains('/')) {
        (true, _) => &[".exe", ".com", ""],
        (false, true) => &[""],
        (false, false) => &[],
    };
    let mut names = extensions
        .iter()
        .map(|it| tree.name(&instruction.directory, &format!("{written}{it}")));
    names.find(|name| !name::is_rooted(name) && tree.is_file(name))
}

pub fn stage(
    program: &Program,
    instruction: &Instruction,
    facts: &Facts<'_>,
    arguments: &mut Arguments<'_>,
) -> Result<Stage, Refusal> {
    let directory = facts.tree.name_of_directory(&instruction.directory);
    let mut stage = Stage {
        directory: arguments.other_directory(&directory),
        ..Stage::default()
    };
    let (written, rest) = (&program.words[0], &program.words[1..]);
    match file_of(written, instruction, facts) {
        Some(file) => {
            if let Some(Maker::Product(id)) = facts.tree.maker(&file) {
                stage.target = Some(arguments.product(id)?);
            } else {
                arguments.known_file(&file, &directory)?;
                stage.arguments.push(arguments.whole_name(&file));
                stage.is_emulated = name::has_extension(&file, &[".exe", ".com"]);
            }
        }
        None => stage.arguments = outside_program(program, facts, arguments)?,
    }
    if VERSION_CONTROL.contains(&tool_key(written).as_str()) && facts.tree.has_directory(&directory)
    {
        if !rest.iter().all(|word| is_passable(word)) {
            return Err(NOT_PASSABLE);
        }
        stage.directory = Some(facts.places.source(&directory));
        stage.arguments.extend(rest.iter().map(Word::text));
        return Ok(stage);
    }
    let mut words = rest.iter();
    while let Some(word) = words.next() {
        // Joined to its option, a directory is known for one that is searched.
        let joined = matches!(word.as_str(), "-I" | "/I")
            .then(|| words.next())
            .flatten();
        let word = [word.as_str(), joined.map_or("", String::as_str)].concat();
        for word in arguments.argument(&word, instruction)? {
            // One word stands for all the objects of a library.
            let is_repeat =
                matches!(word.parts(), [Part::Objects(_)]) && stage.arguments.contains(&word);
            if !is_repeat {
                stage.arguments.push(word);
            }
        }
    }
    // Python would leave its caches beside the modules that a script imports.
    if program
        .words
        .iter()
        .take(2)
        .any(|word| name::has_extension(word, &[".py"]))
        || tool_key(written).starts_with("python")
    {
        stage
            .variables
            .push(Word::text("PYTHONDONTWRITEBYTECODE=1"));
    }
    let tool = facts.config.catalog.tool(written);
    for (name, value) in &program.variables {
        match name.to_ascii_uppercase().as_str() {
            "PATH" => arguments.doubt("it runs without the makefile's PATH"),
            "INCLUDE" if tool == Some(Tool::Compiler) => {
                for directory in path_entries(value).filter(|it| !it.is_empty()) {
                    stage
                        .arguments
                        .extend(arguments.argument(&format!("/I{directory}"), instruction)?);
                }
            }
            "INCLUDE" if tool.is_some() => {
                arguments.doubt("it runs without the makefile's INCLUDE");
            }
            "LIB" if matches!(tool, Some(Tool::Linker | Tool::Librarian)) => {
                arguments.doubt("it runs without the makefile's LIB");
            }
            "INCLUDE" | "LIB" | "CL" | "_CL_" | "LINK" | "_LINK_" => {}
            _ if is_passable(value) => stage.variables.push(Word::text(format!("{name}={value}"))),
            _ => return Err(NOT_PASSABLE),
        }
    }
    Ok(stage)
}

/// The words that start a program which is not in the tree.
fn outside_program(
    program: &Program,
    facts: &Facts<'_>,
    arguments: &mut Arguments<'_>,
) -> Result<Vec<Word>, Refusal> {
    let Facts {
        config, inventory, ..
    } = facts;
    let written = &program.words[0];
    let key = tool_key(written);
    let variable = |name: &str| Word::from(Part::Variable(name.to_owned()));
    if config.is_own_name(&key) {
        return Err("it calls make in a way that cannot be followed");
    }
    if name::has_extension(written, &[".bat", ".cmd"]) {
        return Err("its batch file is not in the tree");
    }
    if key == "sort" && facts.tree.is_windows() && program.words.len() == 1 {
        arguments.doubt("outside Windows it may sort in another order");
    }
    if matches!(written.as_str(), "findstr.exe" | "sort.exe") {
        arguments.doubt("only Windows has this program");
        return Ok(vec![Word::text(written)]);
    }
    let tool = match config.catalog.tool(written) {
        Some(Tool::Compiler | Tool::UnixCompiler)
            if inventory.has(Language::Cxx)
                && (!inventory.has(Language::C) || key.contains("++")) =>
        {
            "CMAKE_CXX_COMPILER"
        }
        Some(Tool::Compiler | Tool::UnixCompiler) => "CMAKE_C_COMPILER",
        Some(Tool::Linker) => "CMAKE_LINKER",
        Some(Tool::Librarian) => "CMAKE_AR",
        Some(Tool::ManifestEmbedder) => "CMAKE_MT",
        _ if key == "dumpbin" => return Ok(vec![variable("CMAKE_LINKER"), Word::text("/dump")]),
        _ if key == "cmake" => "CMAKE_COMMAND",
        _ => "",
    };
    if !tool.is_empty() {
        return Ok(vec![variable(tool)]);
    }
    if let Some(mapped) = config.tools.get(&key).filter(|it| !config.is_adapted(it)) {
        return Ok(mapped.iter().map(Word::text).collect());
    }
    if !is_passable(written) {
        return Err(NOT_PASSABLE);
    }
    if name::is_rooted(written) {
        arguments.doubt("its program has a path on one machine");
    }
    // Every host finds `perl.exe` as `perl`.
    let is_bare = facts.tree.is_windows() && !written.contains(name::SEPARATORS);
    Ok(vec![Word::text(if is_bare {
        key
    } else {
        written.replace('\\', "/")
    })])
}
