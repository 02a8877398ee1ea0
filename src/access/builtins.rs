//! The effects of cmd.exe's file commands.

use super::Cause;
use super::recorder::Recorder;
use crate::host::name;
use crate::shell::builtin::{Builtin, copy, delete, directory, link, rename};
use crate::shell::text::words;

/// Records what `builtin` does with the arguments in `text`.
pub fn examine(builtin: Builtin, program: &str, text: &str, recorder: &mut Recorder<'_>) {
    if examine_known(builtin, program, text, recorder).is_none() {
        let program = program.to_owned();
        recorder.unknown_writes(Cause::UnlistedFiles { program });
    }
}

/// `None` says that the arguments cannot be read, or that they do not tell all.
fn examine_known(
    builtin: Builtin,
    program: &str,
    text: &str,
    recorder: &mut Recorder<'_>,
) -> Option<()> {
    match builtin {
        Builtin::Copy => {
            let copy = copy::Copy::parse(text).ok()?;
            for source in &copy.sources {
                recorder.consume(&source.name);
                write_destination(&source.name, &copy.destination, recorder);
            }
        }
        Builtin::Move => {
            let moved = rename::Move::parse(text).ok()?;
            recorder.consume(&moved.source);
            recorder.remove(&moved.source);
            write_destination(&moved.source, &moved.destination, recorder);
        }
        Builtin::Rename => {
            let renamed = rename::Rename::parse(text).ok()?;
            // It fails if the new name is taken.
            recorder.build_on_itself();
            recorder.remove(&renamed.source);
            recorder.write(&name::join(
                name::split_file(&renamed.source).0,
                &renamed.new_name,
            ));
        }
        Builtin::Delete => {
            let delete = delete::Delete::parse(text).ok()?;
            for file in &delete.names {
                recorder.remove(file);
            }
            // A name with no extension may be a directory, which del empties.
            let is_bare = |file: &String| name::split_extension(file).1.is_empty();
            if delete.recursive || delete.names.iter().any(is_bare) {
                recorder.remove_unknown(program);
            }
        }
        Builtin::MakeDirectory => {
            for directory in &directory::MakeDirectory::parse(text).ok()?.names {
                recorder.make_directory(directory);
            }
        }
        Builtin::MakeLink => {
            recorder.write(&link::MakeLink::parse(text).ok()?.link);
            // A link changes what other names mean: all those below a directory, for one.
            return None;
        }
        Builtin::RemoveDirectory => recorder.remove_unknown(program),
        Builtin::Type | Builtin::Compare | Builtin::More | Builtin::Find => {
            for file in words(text).filter(|word| !word.starts_with('/')) {
                recorder.consume(file);
            }
        }
        Builtin::Dir | Builtin::Where | Builtin::FindString | Builtin::Attrib => {
            let program = program.to_owned();
            recorder.unknown(Cause::UnlistedFiles { program });
        }
        Builtin::Sort | Builtin::Xcopy => return None,
    }
    Some(())
}

/// Records the write of a copy or move. The destination may be a file or a directory, and where
/// its name does not tell, both readings are recorded.
fn write_destination(source: &str, destination: &str, recorder: &mut Recorder<'_>) {
    let inside = name::join(destination, name::split_file(source).1);
    if matches!(name::split_file(destination).1, "" | "." | "..") || recorder.is_target(&inside) {
        recorder.write(&inside);
        return;
    }
    recorder.write(destination);
    let has_extension = !name::split_extension(destination).1.is_empty();
    if !has_extension && !recorder.is_target(destination) {
        recorder.write(&inside);
    }
}
