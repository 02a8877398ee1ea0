//! The commands that work on files. One that has no plain form becomes a function of the support
//! file, whose first argument is its switches.

use super::code::Code;
use super::holes::{has_hole, is_hole};
use super::split::{SPLIT, refuse_tags};
use super::{Stream, Translated, Translator};
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::builtin::attrib::Attrib;
use crate::shell::builtin::copy::{Copy, Mode};
use crate::shell::builtin::delete::Delete;
use crate::shell::builtin::directory::{MakeDirectory, RemoveDirectory};
use crate::shell::builtin::link::{Kind, MakeLink};
use crate::shell::builtin::rename::{Move, Rename};
use crate::shell::builtin::show::Type;
use crate::shell::builtin::xcopy::{Newer, Xcopy};
use crate::shell::builtin::{Builtin, Failure};

/// The words of a call, or why there is none.
pub(super) type HelperCall = Result<Vec<String>, Failure>;

/// The start of a call: the function, and the letters that are on as one word such as `-qs`.
pub(super) fn call(function: &str, switches: &[(char, bool)]) -> Vec<String> {
    let chosen = switches.iter().filter(|(_, is_on)| *is_on);
    let letters: String = chosen.map(|(letter, _)| letter).collect();
    let mut words = vec![function.to_owned()];
    if !letters.is_empty() {
        words.push(format!("-{letters}"));
    }
    words
}

/// Fails if the request uses something that the support file lacks.
pub(super) fn refuse_if(is_used: bool, what: &str) -> Result<(), Failure> {
    if is_used {
        Err(ShellError::Unsupported(what.to_owned()).into())
    } else {
        Ok(())
    }
}

impl Translator<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, text: &str) -> Translated {
        refuse_tags(text)?;
        let plain = self.plain_builtin(builtin, text);
        if builtin == Builtin::MakeDirectory {
            self.note_directories(text);
        }
        if let Some(code) = plain {
            return Ok(code);
        }
        let code = match self.builtin_call(builtin, text) {
            Ok(words) => self.helper_with_crlf(words),
            Err(Failure::Exit { message, code }) => self.failure(&message, code),
            // The `/bin` of `rmdir /s $(OUT)/bin`.
            Err(Failure::InvalidSwitch {
                word,
                message,
                code,
            }) => {
                let failure = self.failure(&message, code);
                if matches!(
                    builtin,
                    Builtin::Delete | Builtin::Move | Builtin::RemoveDirectory
                ) {
                    Code::sequence(vec![
                        self.helper(["cmd_guard_switch", builtin.name(), &word]),
                        failure,
                    ])
                } else {
                    failure
                }
            }
            Err(Failure::Shell(ShellError::Unsupported(what))) => {
                return Err(format!("sh has no form for {what}"));
            }
            Err(other) => return Err(other.to_string()),
        };
        // Those that are programs on Windows have no entry in the table, and always set the level.
        Ok(self.with_level_rule(builtin.name(), code))
    }

    fn note_directories(&mut self, text: &str) {
        for name in MakeDirectory::parse(text).map_or(Vec::new(), |request| request.names) {
            if let Some(path) = self.locate(&name) {
                self.made.add_directory(&path);
            }
        }
    }

    /// A call of a function that prints lines, which end in CRLF in a file or pipe.
    pub(super) fn helper_with_crlf(&mut self, mut words: Vec<String>) -> Code {
        if self.scope.streams[1] == Stream::File && words[0] != "cmd_type" {
            words.insert(0, "cmd_crlf".to_owned());
        }
        if words.iter().any(|word| word == SPLIT) {
            words.insert(0, "cmd_split".to_owned());
        }
        self.helper(words)
    }

    /// Adds a list of names. A hole outside the quotes of `text` may be several.
    pub(super) fn with_names(
        &mut self,
        mut words: Vec<String>,
        names: &[String],
        text: &str,
    ) -> Vec<String> {
        let is_bare = |hole| {
            is_hole(hole)
                && text
                    .split('"')
                    .step_by(2)
                    .any(|unquoted| unquoted.contains(hole))
        };
        for name in names {
            if has_hole(name) && name.contains(is_bare) {
                words.push(SPLIT.to_owned());
            }
            words.push(self.operand(name));
        }
        words
    }

    /// A name whose last part keeps the case that it is written in.
    fn new_name(&mut self, name: &str) -> String {
        let operand = self.operand(name);
        let written = name::split_file(name).1;
        let (directory, file) = name::split_file(&operand);
        if file.eq_ignore_ascii_case(written) {
            [directory, written].concat()
        } else {
            operand
        }
    }

    fn builtin_call(&mut self, builtin: Builtin, text: &str) -> HelperCall {
        Ok(match builtin {
            Builtin::Copy => self.copy(&Copy::parse(text)?)?,
            Builtin::Xcopy => self.xcopy(&Xcopy::parse(text)?)?,
            Builtin::Delete => {
                let Delete {
                    names,
                    quiet,
                    force,
                    recursive,
                    attributes,
                } = Delete::parse(text)?;
                refuse_if(!attributes.0.is_empty(), "'del /a'")?;
                let start = call("cmd_del", &[('f', force), ('q', quiet), ('s', recursive)]);
                self.with_names(start, &names, text)
            }
            Builtin::MakeDirectory => {
                let names = MakeDirectory::parse(text)?.names;
                self.with_names(call("cmd_mkdir", &[]), &names, text)
            }
            Builtin::RemoveDirectory => {
                let RemoveDirectory {
                    names,
                    recursive,
                    quiet,
                } = RemoveDirectory::parse(text)?;
                self.with_names(
                    call("cmd_rmdir", &[('q', quiet), ('s', recursive)]),
                    &names,
                    text,
                )
            }
            Builtin::MakeLink => {
                // The names stay as written: a target may be seen from the link's directory.
                let MakeLink { kind, link, target } = MakeLink::parse(text)?;
                let switches = [('h', kind == Kind::Hard), ('j', kind == Kind::Junction)];
                [
                    call("cmd_mklink", &switches),
                    vec!["--".to_owned(), link, target],
                ]
                .concat()
            }
            Builtin::Move => {
                let Move {
                    source,
                    destination,
                    ask,
                } = Move::parse(text)?;
                refuse_if(ask, "'move /-y'")?;
                vec![
                    "cmd_move".to_owned(),
                    self.operand(&source),
                    self.new_name(&destination),
                ]
            }
            Builtin::Rename => {
                let Rename { source, new_name } = Rename::parse(text)?;
                vec!["cmd_ren".to_owned(), self.operand(&source), new_name]
            }
            Builtin::Type => {
                self.with_names(call("cmd_type", &[]), &Type::parse(text)?.names, text)
            }
            Builtin::Attrib => {
                let Attrib {
                    name,
                    changes,
                    read_only,
                    recursive,
                    ..
                } = Attrib::parse(text)?;
                refuse_if(!changes, "'attrib' that lists attributes")?;
                let switches = [
                    ('r', read_only == Some(true)),
                    ('w', read_only == Some(false)),
                    ('s', recursive),
                ];
                [call("cmd_attrib", &switches), vec![self.operand(&name)]].concat()
            }
            _ => self.filter(builtin, text)?,
        })
    }

    fn copy(&mut self, request: &Copy) -> HelperCall {
        let mode = request.sources[0].mode;
        refuse_if(request.ask, "'copy /-y'")?;
        let is_mixed = request.sources.iter().any(|source| source.mode != mode);
        refuse_if(is_mixed, "'copy' with both text and binary files")?;
        let switches = [
            ('a', mode == Some(Mode::Text)),
            ('b', mode == Some(Mode::Binary)),
            ('j', request.joined),
            ('z', request.mark_end),
        ];
        let mut words = call("cmd_copy", &switches);
        words.extend(
            request
                .sources
                .iter()
                .map(|source| self.operand(&source.name)),
        );
        words.push(self.operand(&request.destination));
        Ok(words)
    }

    fn xcopy(&mut self, request: &Xcopy) -> HelperCall {
        refuse_if(request.ask || request.list_only, "'xcopy' with /-y or /l")?;
        refuse_if(!request.exclusion_files.is_empty(), "'xcopy /exclude'")?;
        refuse_if(
            matches!(request.newer, Some(Newer::Since(_))),
            "'xcopy /d' with a date",
        )?;
        let switches = [
            ('c', request.keep_going),
            ('d', request.newer.is_some()),
            ('e', request.empty_directories),
            ('i', request.assume_directory),
            ('I', request.assume_file),
            ('k', request.keep_read_only),
            ('q', request.quiet || request.directories_only),
            ('r', request.overwrite_read_only),
            ('s', request.recursive),
            ('t', request.directories_only),
            ('u', request.update),
        ];
        let names = vec![
            self.operand(&request.source),
            self.operand(&request.destination),
        ];
        Ok([call("cmd_xcopy", &switches), names].concat())
    }
}
