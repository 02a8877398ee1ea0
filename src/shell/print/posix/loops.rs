//! `for`. A loop over values that are known is unrolled, so that each is spelled for the host.

use super::code::Code;
use super::holes::has_hole;
use super::{Stream, Translated, Translator};
use crate::host::name;
use crate::shell::syntax::{For, Loop};
use crate::shell::text::fields::{Options, Source, lists_files};
use crate::shell::text::internal::NestedShell;
use crate::shell::text::{Device, small_integer, words};

impl Translator<'_> {
    pub(super) fn for_command(&mut self, command: &For) -> Translated {
        self.check_echo(&command.body)?;
        let set = self.expand(&command.set)?;
        match &command.kind {
            Loop::Names { root: None, .. } if !has_hole(&set) && !name::has_wildcard(&set) => {
                let rounds = words(&set).map(|word| self.round(command, vec![word.to_owned()]));
                Ok(Code::sequence(rounds.collect::<Translated<_>>()?))
            }
            Loop::Names { directories, root } => {
                let root = root.as_ref().map(|root| self.expand(root)).transpose()?;
                let kind = if *directories { "directories" } else { "files" };
                let list =
                    self.helper(["cmd_names", kind, &set].into_iter().chain(root.as_deref()));
                self.over_list(command, &list)
            }
            Loop::Numbers => {
                let mut numbers = words(&set).map(|word| match small_integer(word) {
                    None if has_hole(word) => word.to_owned(),
                    number => number.unwrap_or(0).to_string(),
                });
                let [start, step, end] =
                    std::array::from_fn(|_| numbers.next().unwrap_or("0".into()));
                if step == "0" {
                    return Err("'for /l' has a step of 0".to_owned());
                }
                let list = self.helper(["cmd_numbers", &start, &step, &end]);
                self.over_list(command, &list)
            }
            Loop::Lines { options } => {
                let options = self.expand(options)?;
                match Options::parse(&options) {
                    _ if has_hole(&options) => Err("'for /f' has computed options".to_owned()),
                    Ok(options) => self.over_source(command, &set, &options),
                    Err(error) => Ok(self.failure(&error.to_string(), 1)),
                }
            }
        }
    }

    /// The body, with the values in the loop's variable and the letters after it.
    fn round(&mut self, command: &For, values: Vec<String>) -> Translated {
        self.is_specialized |= !values.iter().any(|value| has_hole(value));
        let outer = self.scope.loop_variables.len();
        self.scope
            .loop_variables
            .extend((command.variable..=char::MAX).zip(values));
        let code = self.command(&command.body);
        self.scope.loop_variables.truncate(outer);
        code
    }

    /// The body of a loop of sh, whose values are in these variables, then so many empty ones.
    fn body(&mut self, command: &For, variables: &[String], blanks: usize) -> Translated {
        let mut values: Vec<_> = variables
            .iter()
            .map(|variable| self.holes.add(format!("${variable}")).into())
            .collect();
        values.extend(std::iter::repeat_n(String::new(), blanks));
        if let Some(frame) = &mut self.scope.frame {
            frame.loops += 1;
        }
        let code = self.conditionally(|this| this.round(command, values));
        if let Some(frame) = &mut self.scope.frame {
            frame.loops -= 1;
        }
        code
    }

    /// A loop over the words that `list` leaves in `$cmd_list`.
    fn over_list(&mut self, command: &For, list: &Code) -> Translated {
        let variable = self.fresh_name();
        let body = self.body(command, std::slice::from_ref(&variable), 0)?;
        Ok(sh_loop(list, &variable, &body.text))
    }

    fn over_source(&mut self, command: &For, set: &str, options: &Options) -> Translated {
        match options.source(set) {
            Source::Text(text) if !has_hole(text) => {
                let rows = text
                    .lines()
                    .skip(options.skip)
                    .filter_map(|line| options.fields(line));
                let rounds = rows
                    .map(|row| self.round(command, row.into_iter().map(str::to_owned).collect()));
                Ok(Code::sequence(rounds.collect::<Translated<_>>()?))
            }
            Source::Text(text) => {
                let source = Code::command(format!("cmd_text={}", self.word(text)));
                Ok(Code::sequence(vec![
                    source,
                    self.over_text(command, options)?,
                ]))
            }
            Source::Command(line) => {
                let nested = NestedShell::read(&format!("/c {line}"), &|_| false);
                let nested = nested.map_err(|error| error.to_string())?;
                let outer = std::mem::replace(&mut self.scope.streams[1], Stream::File);
                let code = self.nested_line(&nested);
                self.scope.streams[1] = outer;
                let mut steps = vec![Code::command(format!("cmd_text=$( {} )", code?.text))];
                if !lists_files(line) {
                    steps.push(self.helper(["cmd_decode_output"]));
                }
                steps.push(self.over_text(command, options)?);
                Ok(Code::sequence(steps))
            }
            Source::Files(names) => {
                let mut steps = Vec::new();
                for file in words(names).filter(|file| Device::named(file) != Some(Device::Null)) {
                    let name = self.operand(&name::unquote(file));
                    let source = self.helper(["cmd_load", &name]);
                    steps.push(Code::all(vec![source, self.over_text(command, options)?]));
                }
                Ok(Code::sequence(steps))
            }
        }
    }

    /// A loop over the lines in `$cmd_text`.
    fn over_text(&mut self, command: &For, options: &Options) -> Translated {
        let count = options.tokens.len() + usize::from(options.rest);
        let variables: Vec<_> = (0..count).map(|_| self.fresh_name()).collect();
        let tokens: Vec<_> = options.tokens.iter().map(usize::to_string).collect();
        let list = self.helper([
            "cmd_fields",
            &options.delimiters.iter().collect::<String>(),
            &options.comment.map(String::from).unwrap_or_default(),
            &options.skip.to_string(),
            &tokens.join(" "),
            &variables.join(" "),
        ]);
        let body = self.body(command, &variables, options.blanks)?;
        Ok(sh_loop(
            &list,
            "cmd_row",
            &format!("eval \"$cmd_row\"; {}", body.text),
        ))
    }
}

fn sh_loop(list: &Code, variable: &str, body: &str) -> Code {
    Code::list(format!(
        "{}; eval \"set -- $cmd_list\"; for {variable} do {body}; done",
        list.text
    ))
}
