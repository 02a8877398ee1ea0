//! Variables: their values where they are known, and holes where they are not.

use std::cell::RefCell;

use super::code::{Code, is_identifier};
use super::holes::{has_hole, is_hole};
use super::recipe::is_plain;
use super::{Translated, Translator};
use crate::host::name;
use crate::shell::lookup::path_entries;
use crate::shell::text::parameter::{self, Parameter, strip_quotes};
use crate::shell::text::variable::{self, Edit, Reference};

impl Translator<'_> {
    /// The spelling and value of a variable that the makefile has set.
    fn setting(&self, name: &str) -> Option<(&str, Option<&str>)> {
        if let Some((spelling, value)) = self.scope.variables.get(&name.to_uppercase()) {
            return Some((spelling, value.as_deref()));
        }
        let exports = self
            .printer
            .exports
            .iter()
            .filter(|setting| is_plain(setting));
        let export = exports
            .rev()
            .find(|setting| setting.name.eq_ignore_ascii_case(name))?;
        Some((&export.name, Some(&export.value)))
    }

    /// Notes that the variable changes, and returns the name that sh knows it by.
    pub(super) fn note_value(&mut self, name: &str, value: Option<&str>) -> String {
        let usual = if name.eq_ignore_ascii_case("PATH") {
            "PATH"
        } else {
            name
        };
        let spelling = self
            .setting(name)
            .map_or(usual, |(spelling, _)| spelling)
            .to_owned();
        // A hole may be a command substitution, whose value changes.
        let value = if self.scope.is_conditional || value.is_some_and(has_hole) {
            None
        } else {
            value
        };
        if has_hole(name) {
            self.forget_values();
        }
        let entry = (spelling.clone(), value.map(str::to_owned));
        self.scope.variables.insert(name.to_uppercase(), entry);
        self.scope.is_changed = true;
        spelling
    }

    /// Whether the makefile has set PATH, which may then lack `rm` and `cp`, or have others.
    pub(super) fn has_changed_path(&self) -> bool {
        self.scope.variables.contains_key("PATH")
    }

    pub(super) fn forget_values(&mut self) {
        for setting in self.printer.exports {
            let entry = self.scope.variables.entry(setting.name.to_uppercase());
            entry.or_insert_with(|| (setting.name.clone(), None));
        }
        for (_, value) in self.scope.variables.values_mut() {
            *value = None;
        }
    }

    pub(super) fn assign(&mut self, name: &str, value: &str) -> Code {
        let name = self.note_value(name, Some(value));
        if !is_identifier(&name) && !has_hole(&name) {
            self.differences
                .push(format!("sh cannot hand programs a variable named '{name}'"));
            return Code::nothing();
        }
        if name == "PATH" {
            self.note_path(value);
        }
        if name == "PATH" || has_hole(&name) || has_hole(value) {
            self.helper(["cmd_set", &name, value])
        } else if value.is_empty() {
            self.words(["unset", &name])
        } else {
            Code::command(format!("export {name}={}", self.word(value)))
        }
    }

    fn note_path(&mut self, list: &str) {
        let known = path_entries(list).filter(|entry| !has_hole(entry));
        let mut entries: Vec<_> = known.map(str::to_owned).collect();
        // A hole is most likely `%PATH%`.
        if has_hole(list) {
            entries.append(&mut self.scope.path_entries);
        }
        self.scope.path_entries = entries;
    }

    /// `%VARIABLE%`, and in a batch file `%%` and its arguments.
    pub(super) fn expand_percents(&mut self, text: &str) -> Translated<String> {
        let mut out = String::new();
        let mut rest = text;
        let is_in_batch = self.scope.frame.is_some();
        while let Some((before, after)) = rest.split_once('%') {
            out.push_str(before);
            rest = after;
            let is_argument = |name: char| name.is_ascii_digit() || name == '*';
            if is_in_batch && let Some(after) = after.strip_prefix('%') {
                out.push('%');
                rest = after;
            } else if is_in_batch
                && let Some((argument, after)) = Parameter::read(after, &is_argument)
            {
                out += &self.batch_argument(argument)?;
                rest = after;
            } else if let Some((reference, after)) = Reference::read(after, '%')
                && (is_in_batch || !are_loop_variables(text, reference.name, after))
                && let Some(value) =
                    self.value(reference, &rest[..rest.len() - after.len()], '%')?
            {
                out += &value;
                rest = after;
            } else if is_in_batch {
                rest = after.split_once(['%', ':']).map_or(after, |(_, rest)| rest);
            } else {
                out.push('%');
            }
            variable::check_size(&out).map_err(|error| error.to_string())?;
        }
        Ok(out + rest)
    }

    /// What a reference stands for, or nothing if it is sure to be undefined. `written` follows
    /// its first `mark`.
    fn value(
        &mut self,
        reference: Reference<'_>,
        written: &str,
        mark: char,
    ) -> Translated<Option<String>> {
        let is_in_batch = self.scope.frame.is_some();
        let is_late = mark == '!';
        if !is_late && matches!(self.setting(reference.name), Some((_, Some(_)))) {
            self.is_specialized = true;
            self.has_filled_in_variable = true;
        }
        let known = match (
            self.setting(reference.name),
            &*reference.name.to_uppercase(),
        ) {
            (Some((_, Some(""))), _) if !is_late => return Ok(None),
            (Some((_, Some(value))), _) if !is_late => Some(value),
            (None, "ERRORLEVEL") if !is_in_batch && !is_late => Some("0"),
            (None, "COMSPEC") => Some(r"C:\Windows\system32\cmd.exe"),
            (None, "CMDEXTVERSION") => Some("2"),
            _ => None,
        };
        if let Some(value) = known.map(str::to_owned) {
            let value = self.holes.protect(&value);
            let mut edited = String::new();
            reference
                .write(&value, &mut edited)
                .map_err(|error| error.to_string())?;
            return Ok(Some(edited));
        }
        if !is_identifier(&reference.name.replace(is_hole, "x")) {
            return Ok(None);
        }
        let undefined = if is_in_batch {
            String::new()
        } else {
            format!("{mark}{written}")
        };
        let mut words = vec!["cmd_get".to_owned(), reference.name.to_owned(), undefined];
        match reference.edit {
            None => {}
            Some(Edit::Slice(start, length)) => {
                words.extend(["slice".to_owned(), start.to_string()]);
                words.extend(length.map(|length| length.to_string()));
            }
            Some(Edit::Replace(old, new)) => words.extend(["all", old, new].map(str::to_owned)),
            Some(Edit::ReplaceStart(old, new)) => {
                words.extend(["start", old, new].map(str::to_owned));
            }
        }
        let value = self.output_of(words).to_string();
        Ok(Some(if is_late {
            value
        } else {
            self.captured(&value).to_string()
        }))
    }

    /// The expansions that follow parsing: `for` variables, then `!VARIABLE!`.
    pub(super) fn expand(&mut self, text: &str) -> Translated<String> {
        let mut text = text.to_owned();
        if !self.scope.loop_variables.is_empty() {
            let variables = self.scope.loop_variables.clone();
            let value = |name| parameter::loop_value(&variables, name);
            let this = RefCell::new(&mut *self);
            let problem = RefCell::new(None);
            let replace = |parameter: Parameter<'_>| {
                let value = value(parameter.name).unwrap_or_default();
                let modified = this.borrow_mut().modify(parameter, value);
                modified
                    .map_err(|reason| problem.replace(Some(reason)))
                    .unwrap_or_default()
            };
            text = parameter::substitute(&text, &|name| value(name).is_some(), &replace)
                .map_err(|error| error.to_string())?;
            if let Some(reason) = problem.into_inner() {
                return Err(reason);
            }
        }
        if !self.scope.delayed_expansion || !text.contains('!') {
            return Ok(text);
        }
        let mut out = String::new();
        let mut rest = text.chars();
        while let Some(character) = rest.next() {
            let mut after = rest.as_str();
            if character == '!' && self.scope.frame.is_some() {
                // Several opening marks count as one.
                after = after.trim_start_matches('!');
            }
            if character == '^' {
                out.extend(rest.next());
            } else if character != '!' {
                out.push(character);
            } else if let Some((reference, end)) = Reference::read(after, '!')
                && let Some(value) =
                    self.value(reference, &after[..after.len() - end.len()], '!')?
            {
                out += &value;
                rest = end.chars();
            } else if self.scope.frame.is_some() {
                rest = after
                    .split_once(['!', ':'])
                    .map_or(after, |(_, rest)| rest)
                    .chars();
            } else {
                out.push('!');
            }
        }
        Ok(out)
    }

    /// Applies the parameter's `~` modifiers to its value.
    pub(super) fn modify(&mut self, parameter: Parameter<'_>, value: &str) -> Translated<String> {
        let Some(modifiers) = parameter.modifiers else {
            return Ok(value.to_owned());
        };
        if parameter.search.is_some() || parameter.has('a') || parameter.has('t') {
            return Err("sh has no form for the modifiers ~a, ~t and ~$".to_owned());
        }
        let bare = strip_quotes(value);
        if !has_hole(value) && (modifiers.is_empty() || bare.is_empty()) {
            return Ok(bare.to_owned());
        }
        if !has_hole(value)
            && modifiers.chars().all(|letter| "nxNX".contains(letter))
            && !bare.ends_with(['\\', '/', '.'])
            && let Some(path) = self.locate(bare)
        {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            let (stem, extension) = name::split_extension(&file);
            let stem = if parameter.has('n') { stem } else { "" };
            let extension = if parameter.has('x') { extension } else { "" };
            return Ok([stem, extension].concat());
        }
        Ok(self
            .output_of(["cmd_modify", &modifiers.to_ascii_lowercase(), value])
            .to_string())
    }
}

/// Whether `%name%` is more likely two `for` variables, as in `%i_%j`, than one of the environment.
fn are_loop_variables(line: &str, name: &str, after: &str) -> bool {
    let words: Vec<_> = line.split_whitespace().collect();
    let has_tokens = name::fold_case(line).contains("tokens=");
    let is_live = |letter: char| {
        let declarations = words
            .windows(2)
            .filter(|pair| name::fold_case(pair[1]).starts_with("in"));
        let mut declared = declarations.filter_map(|pair| {
            pair[0]
                .strip_prefix('%')
                .filter(|name| name.chars().count() == 1)?
                .chars()
                .next()
        });
        // `for /f "tokens=1,2" %i` also declares `%j`, and so on.
        let count = if has_tokens { 8 } else { 1 };
        declared.any(|first| (first..=char::MAX).take(count).any(|own| own == letter))
    };
    name.starts_with(is_live) && Parameter::read(after, &is_live).is_some()
}
