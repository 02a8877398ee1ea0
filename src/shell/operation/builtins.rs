//! The work of cmd.exe's own commands.

use super::{Program, Sink, Stage, Transfer, Work};
use crate::host::{arguments, name};
use crate::shell::builtin::compare::Compare;
use crate::shell::builtin::copy::Copy;
use crate::shell::builtin::delete::Delete;
use crate::shell::builtin::directory::{MakeDirectory, RemoveDirectory};
use crate::shell::builtin::rename::{Move, Rename};
use crate::shell::builtin::show::Type;
use crate::shell::builtin::xcopy::Xcopy;
use crate::shell::builtin::{Builtin, Failure};
use crate::shell::text::Device;

pub fn work_of(builtin: Builtin, text: &str) -> Work {
    read(builtin, text).unwrap_or_else(|_| unknown("its arguments are not valid"))
}

fn unknown(reason: &str) -> Work {
    Work::Unknown(reason.to_owned())
}

fn read(builtin: Builtin, text: &str) -> Result<Work, Failure> {
    Ok(match builtin {
        Builtin::Copy => copy(Copy::parse(text)?),
        Builtin::Xcopy => xcopy(Xcopy::parse(text)?),
        Builtin::Delete => Work::Remove(Delete::parse(text)?.names),
        Builtin::RemoveDirectory => Work::Remove(RemoveDirectory::parse(text)?.names),
        Builtin::MakeDirectory => Work::MakeDirectory(MakeDirectory::parse(text)?.names),
        Builtin::Move => {
            let request = Move::parse(text)?;
            Work::Move(Transfer {
                from: request.source,
                to: request.destination,
            })
        }
        Builtin::Rename => {
            let request = Rename::parse(text)?;
            let to = [name::split_file(&request.source).0, &request.new_name].concat();
            renaming(Work::Move, request.source, to)
        }
        Builtin::Type => Work::stage(concatenation(Type::parse(text)?.names)),
        Builtin::Compare => compare(Compare::parse(text)?),
        // Windows has these as programs, whose arguments are split in the usual way.
        Builtin::FindString => system_program("findstr.exe", text),
        // Every host has one that takes no options.
        Builtin::Sort if text.trim().is_empty() => system_program("sort", text),
        Builtin::Sort => system_program("sort.exe", text),
        Builtin::Attrib => Work::SetPermissions,
        Builtin::MakeLink | Builtin::Dir | Builtin::Find | Builtin::More | Builtin::Where => {
            unknown("only cmd.exe has this command")
        }
    })
}

fn system_program(program: &str, text: &str) -> Work {
    let mut words = vec![program.to_owned()];
    words.extend(arguments::split(text));
    Work::stage(Stage::Program(Program {
        words,
        ..Program::default()
    }))
}

fn concatenation(mut files: Vec<String>) -> Stage {
    files.retain(|file| Device::named(file).is_none());
    Stage::Concatenate(files)
}

fn renaming(work: fn(Transfer) -> Work, from: String, to: String) -> Work {
    if name::has_wildcard(&to) {
        return unknown("it renames files by a wildcard");
    }
    work(Transfer { from, to })
}

fn copy(request: Copy) -> Work {
    let mut sources: Vec<_> = request.sources.into_iter().map(|it| it.name).collect();
    let is_empty = sources.iter().all(|it| Device::named(it).is_some());
    if let ([_], true) = (&sources[..], request.joined) {
        return Work::Touch(sources);
    }
    if sources.len() == 1 && !is_empty {
        return renaming(Work::Copy, sources.remove(0), request.destination);
    }
    // Without a destination, the files are joined to the first.
    let mut name = request.destination;
    if matches!(name.as_str(), "" | ".") {
        name.clone_from(&sources[0]);
    }
    let appends = name::key(&name) == name::key(&sources[0]);
    sources.drain(..usize::from(appends));
    Work::Run(super::Pipeline {
        stages: vec![concatenation(sources)],
        output: Sink::File { name, appends },
        ..super::Pipeline::default()
    })
}

fn xcopy(request: Xcopy) -> Work {
    if request.directories_only
        || request.update
        || request.list_only
        || !request.exclusion_files.is_empty()
    {
        return unknown("it copies only some of the files");
    }
    let mut to = request.destination;
    // `xcopy a b*` is the idiom for a destination that is a file.
    if to.ends_with('*') {
        to.pop();
    } else if !request.assume_file && name::split_extension(&to).1.is_empty() {
        to.push('\\');
    }
    let work = if request.recursive {
        Work::CopyTree
    } else {
        Work::Copy
    };
    renaming(work, request.source, to)
}

fn compare(request: Compare) -> Work {
    if request.ignore_case || request.ignore_blanks {
        return unknown("it ignores some differences");
    }
    Work::stage(Stage::Compare {
        files: [request.first, request.second],
        ignores_line_ends: request.binary != Some(true),
    })
}
