//! The built-in commands that read or change the shell itself.

use super::expand::{DATE_FORMAT, now};
use super::handles::{Handle, Handles};
use super::{ExitResult, Interpreter, Stop};
use crate::host::name;
use crate::shell::ShellError;
use crate::shell::dry_run::Event;
use crate::shell::supervisor::Inquiry;
use crate::shell::text::internal::{self, BAD_SYNTAX, Echo, Set};
use crate::shell::text::{after_prefix, arithmetic, split_word};

pub(super) const NO_SUCH_PATH: &str = "The system cannot find the path specified.";

/// A built-in command, which gets the text after its name.
pub(super) type StateCommand<'s> = fn(&mut Interpreter<'s>, &str, &Handles) -> ExitResult;

/// The command with this lower-case name.
pub(super) fn named<'s>(name: &str) -> Option<StateCommand<'s>> {
    Some(match name {
        "echo" => Interpreter::echo,
        "set" => Interpreter::set,
        "cd" | "chdir" => Interpreter::cd,
        "pushd" => Interpreter::push_directory,
        "popd" => |this, _, _| Ok(this.pop_directory()),
        "path" => Interpreter::path,
        "exit" => |this, arguments, _| Err(this.exit(arguments)),
        "call" => Interpreter::call,
        "start" => Interpreter::start,
        "goto" => Interpreter::go_to,
        "setlocal" => Interpreter::set_local,
        "endlocal" => |this, _, _| {
            this.end_local();
            Ok(0)
        },
        "shift" => |this, arguments, handles| Ok(this.shift(arguments, handles)),
        "rem" | "title" | "color" | "break" | "prompt" => |_, _, _| Ok(0),
        "cls" => |_, arguments, handles| {
            Ok(if internal::has_switch(arguments) {
                handles.fail(BAD_SYNTAX)
            } else {
                0
            })
        },
        // Scripts run `ver >nul` to clear the error level.
        "ver" => |_, arguments, handles| {
            if internal::has_switch(arguments) {
                return Ok(handles.fail(BAD_SYNTAX));
            }
            handles.print_line("\r\nnmake command interpreter [Version 10.0]")
        },
        "verify" => |_, arguments, handles| match internal::verify(arguments) {
            Ok(report) => report.map_or(Ok(0), |report| handles.print_line(report)),
            Err(complaint) => Ok(handles.fail(complaint)),
        },
        "chcp" => |_, arguments, handles| {
            let page = Some(arguments.trim()).filter(|page| !page.is_empty());
            handles.print_line(&format!("Active code page: {}", page.unwrap_or("65001")))
        },
        "pause" => |this, _, handles| {
            this.act()?;
            handles.print("Press any key to continue . . . ")?;
            handles.get(0).read_line();
            handles.print_line("")?;
            Ok(i32::from(matches!(handles.get(0), Handle::Null)))
        },
        "date" => |_, arguments, handles| clock("date", arguments, DATE_FORMAT, handles),
        "time" => |_, arguments, handles| clock("time", arguments, "%I:%M %p", handles),
        _ => return None,
    })
}

fn clock(command: &str, arguments: &str, format: &str, handles: &Handles) -> ExitResult {
    if !arguments.trim().eq_ignore_ascii_case("/t") {
        return Err(ShellError::Unsupported(format!("'{command}' with no /t")).into());
    }
    handles.print_line(&now(format))
}

impl Interpreter<'_> {
    fn echo(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        let line = match Echo::read(arguments) {
            Echo::Print(text) => text,
            Echo::Report if self.echo => "ECHO is on.",
            Echo::Report => "ECHO is off.",
            Echo::Switch(on) => {
                self.echo = on;
                return Ok(0);
            }
        };
        self.tell_dry_run(|| Event::Echo(line.to_owned()));
        handles.print_line(line)
    }

    fn set(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        match Set::read(arguments) {
            Set::Assign(name, value) => self.assign(name, value),
            Set::List(prefix) => return self.list_variables(prefix, handles),
            Set::Calculate(text) => {
                match arithmetic::calculate(text, &mut self.shell.environment) {
                    Ok(value) if self.frame.is_none() => return handles.print(&value.to_string()),
                    Ok(_) => {}
                    Err(error) => return Ok(handles.fail(error)),
                }
            }
            Set::Ask(name, prompt) => {
                self.act()?;
                handles.print(prompt)?;
                let answer = self
                    .shell
                    .config
                    .code_page
                    .decode(handles.get(0).read_line());
                if answer.is_empty() || name.is_empty() {
                    return Ok(1);
                }
                self.assign(name, &answer);
            }
            Set::Invalid => {
                return Ok(handles.fail(BAD_SYNTAX));
            }
        }
        Ok(0)
    }

    pub(super) fn assign(&mut self, name: &str, value: &str) {
        if value.is_empty() {
            self.shell.environment.remove(name);
        } else {
            self.shell.environment.set(name, value);
        }
    }

    fn list_variables(&mut self, prefix: &str, handles: &Handles) -> ExitResult {
        let folded = name::fold_case(prefix);
        let chosen = self
            .shell
            .environment
            .iter()
            .filter(|(variable, _)| name::fold_case(variable).starts_with(&*folded));
        let listing: String = chosen
            .flat_map(|(name, value)| [name, "=", value, "\r\n"])
            .collect();
        if listing.is_empty() && !prefix.is_empty() {
            return Ok(handles.fail(format_args!("Environment variable {prefix} not defined")));
        }
        handles.print(&listing)
    }

    fn path(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        match arguments.trim_start_matches([' ', '\t', '=']).trim_end() {
            "" => {
                let path = self.shell.environment.get("PATH").unwrap_or("(null)");
                return handles.print_line(&format!("PATH={path}"));
            }
            ";" => self.assign("PATH", ""),
            list => self.assign("PATH", list),
        }
        Ok(0)
    }

    fn cd(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        match internal::directory(arguments) {
            Some(directory) => self.change_directory(&directory, handles),
            None => handles.print_line(&self.directory_name()),
        }
    }

    pub(super) fn change_directory(&mut self, name: &str, handles: &Handles) -> ExitResult {
        // Windows keeps each drive's current directory in a variable such as `=C:`.
        let variable = |name: &str| format!("={}", name::split_drive(name).0.to_uppercase());
        let mut remembered = None;
        if crate::host::process::IS_WINDOWS {
            let here = self.directory_name();
            if !name::split_drive(&here).0.is_empty() {
                self.shell.environment.set(&variable(&here), &here);
            }
            let (_, rest) = name::split_drive(name);
            if !name::is_rooted(rest)
                && let Some(last) = self.shell.environment.get(&variable(name))
            {
                remembered = Some(name::join(last, rest));
            }
        }
        let name = remembered.as_deref().unwrap_or(name);
        self.inquire(Inquiry::Directory, name)?;
        let found = if name::has_wildcard(name) {
            let matches = self
                .shell
                .config
                .files
                .matches(&self.shell.directory, name)?;
            matches
                .into_iter()
                .map(|found| found.path)
                .find(|path| self.is_directory(path))
        } else {
            Some(self.locate(name)?).filter(|path| self.can_enter(path))
        };
        let Some(directory) = found else {
            return Ok(handles.fail(format_args!("{NO_SUCH_PATH} ({name})")));
        };
        self.shell.directory = directory;
        Ok(0)
    }

    fn push_directory(&mut self, arguments: &str, handles: &Handles) -> ExitResult {
        let Some(directory) = internal::directory(arguments) else {
            let files = &self.shell.config.files;
            let mut pushed = self.pushed_directories.iter().rev();
            return pushed.try_fold(0, |_, path| handles.print_line(&files.windows_name(path)));
        };
        let before = self.shell.directory.clone();
        let code = self.change_directory(&directory, handles)?;
        if code == 0 {
            self.pushed_directories.push(before);
        }
        Ok(code)
    }

    fn pop_directory(&mut self) -> i32 {
        let Some(directory) = self.pushed_directories.pop() else {
            return 1;
        };
        self.shell.directory = directory;
        0
    }

    fn exit(&self, arguments: &str) -> Stop {
        let only_batch = after_prefix(arguments.trim_start(), "/b");
        let code = match split_word(only_batch.unwrap_or(arguments)).0 {
            "" => self.error_level,
            number => number
                .parse()
                .or(number.parse().map(u32::cast_signed))
                .unwrap_or(0),
        };
        if only_batch.is_some() {
            Stop::Return(code)
        } else {
            Stop::Exit(code)
        }
    }
}
