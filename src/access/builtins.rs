//! The effects of cmd.exe's file commands, which described tools such as `cp` share.

use super::Cause;
use super::recorder::{Recorder, Writer};
use crate::host::name;
use crate::shell::builtin::{Builtin, copy, delete, directory, link, rename, xcopy};
use crate::shell::text::{Device, words};

/// Records what `builtin`, named `program`, does with the arguments in `text`.
pub fn examine(builtin: Builtin, program: &str, text: &str, recorder: &mut Recorder<'_>) {
    if examine_known(builtin, program, text, recorder).is_none() {
        recorder.unknown_writes(unlisted(program));
    }
}

fn unlisted(program: &str) -> Cause {
    let program = program.to_owned();
    Cause::UnlistedFiles { program }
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
                transfer(program, &source.name, &copy.destination, false, recorder);
            }
        }
        Builtin::Xcopy => {
            let copy = xcopy::Xcopy::parse(text).ok()?;
            // It asks whether a new destination is a file or a directory, and makes directories.
            let is_plain = !copy.recursive && copy.exclusion_files.is_empty();
            if !is_plain || !recorder.is_directory(&copy.destination) {
                return None;
            }
            transfer(program, &copy.source, &copy.destination, false, recorder);
        }
        Builtin::Move => {
            let moved = rename::Move::parse(text).ok()?;
            transfer(program, &moved.source, &moved.destination, true, recorder);
        }
        Builtin::Rename => {
            let renamed = rename::Rename::parse(text).ok()?;
            if is_plainly_directory(&renamed.source, recorder) {
                return None;
            }
            // It fails if the new name is taken.
            recorder.effects().builds_on_itself = true;
            recorder.remove(&renamed.source);
            let directory = name::split_file(&renamed.source).0;
            recorder.write(&name::join(directory, &renamed.new_name), Writer::Plain);
        }
        Builtin::Delete => {
            let delete = delete::Delete::parse(text).ok()?;
            for file in &delete.names {
                remove_file_or_directory(program, file, recorder);
            }
            if delete.recursive {
                recorder.remove_unknown(program);
            }
        }
        Builtin::MakeDirectory => {
            for directory in &directory::MakeDirectory::parse(text).ok()?.names {
                recorder.make_directory(directory);
            }
        }
        Builtin::MakeLink => {
            recorder.write(&link::MakeLink::parse(text).ok()?.link, Writer::Plain);
            // A link changes what other names mean: all those below a directory, for one.
            return None;
        }
        Builtin::RemoveDirectory => recorder.remove_unknown(program),
        Builtin::Type | Builtin::Compare | Builtin::More | Builtin::Find => {
            if builtin != Builtin::Type {
                recorder.other_effect();
            }
            for file in words(text).filter(|word| !word.starts_with('/')) {
                recorder.consume(file);
            }
        }
        Builtin::Dir | Builtin::Where | Builtin::FindString | Builtin::Attrib => {
            recorder.unknown(unlisted(program));
        }
        Builtin::Sort => return None,
    }
    Some(())
}

/// Whether the name is a directory. The disk is not asked about the likes of `a.c`.
fn is_plainly_directory(written: &str, recorder: &mut Recorder<'_>) -> bool {
    let extension = name::split_extension(written).1;
    if extension.starts_with('.') && extension[1..].starts_with(char::is_alphabetic) {
        recorder.is_made_directory(written)
    } else {
        Device::named(written).is_none() && recorder.is_directory(written)
    }
}

pub fn read_file_or_directory(written: &str, recorder: &mut Recorder<'_>) {
    recorder.consume(written);
    if is_plainly_directory(written, recorder) {
        let pattern = name::join(written, "*");
        recorder.unknown(Cause::Wildcard { pattern });
    }
}

pub fn remove_file_or_directory(program: &str, written: &str, recorder: &mut Recorder<'_>) {
    recorder.remove(written);
    // A name with no extension may be a directory by the time that the command runs.
    if name::split_extension(written).1.is_empty() || is_plainly_directory(written, recorder) {
        recorder.remove_unknown(program);
    }
}

/// Records a copy or move. The destination may be a file or a directory, and where neither its
/// name nor the disk tells, both readings are recorded.
pub fn transfer(
    program: &str,
    source: &str,
    destination: &str,
    moves: bool,
    recorder: &mut Recorder<'_>,
) {
    recorder.consume(source);
    if moves {
        recorder.remove(source);
    }
    if is_plainly_directory(source, recorder) {
        recorder.unknown_writes(unlisted(program));
    }
    if recorder.is_target(destination) && !name::has_wildcard(source) {
        return recorder.write(destination, Writer::Plain);
    }
    let inside = name::join(destination, name::split_file(source).1);
    let extension = name::split_extension(destination).1;
    let is_directory = matches!(name::split_file(destination).1, "" | "." | "..")
        || recorder.is_target(&inside)
        || ((extension.is_empty()
            || !extension.eq_ignore_ascii_case(name::split_extension(source).1))
            && recorder.is_directory(destination));
    if is_directory {
        return recorder.write(&inside, Writer::Plain);
    }
    recorder.write(destination, Writer::Plain);
    if extension.is_empty()
        && !recorder.is_target(destination)
        && Device::named(destination).is_none()
    {
        recorder.write(&inside, Writer::Plain);
    }
}
