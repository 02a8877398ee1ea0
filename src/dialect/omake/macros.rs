//! The macros that makefiles define, unexpanded. A [`super::scope::Scope`] adds those from outside
//! and expands them.
//!
//! Scripts are expanded when they run, perhaps from a frozen makefile, and only the macros are
//! frozen. So whatever else a script needs to know is kept as a macro too.

use rustc_hash::{FxHashMap, FxHashSet};

/// The value that hides a variable which `%undef` removed. It is text, since frozen makefiles hold
/// it. No variable or argument can have a NUL.
const UNDEFINED: &str = "\0";

/// The names of the macros that are ours. No makefile can spell them, since they hold `=`.
pub mod hidden {
    /// The targets of `a + b :`, bound in its script.
    pub const GROUP: &str = "=group";
    /// The keys of the `.NOCOMPARE` targets, one on each line.
    pub const UNCOMPARED: &str = "=uncompared";

    /// What `%setenv` gave this variable.
    pub fn variable(name: &str) -> String {
        format!("=variable {}", name.to_uppercase())
    }
}

/// A mode of the whole makefile, kept as a macro with the value 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    /// Letter case matters in the names of macros.
    CaseSensitive,
    /// Variables are macros.
    EnvironmentMacros,
    EmulateNmake,
    KeepWorking,
    /// `.OPTIONS : MacroQuoted`
    Quoted,
}

impl Switch {
    /// The name of its macro, which is also that of its directive if it has one.
    pub fn name(self) -> &'static str {
        match self {
            Self::CaseSensitive => ".CASE_MACRO",
            Self::EnvironmentMacros => ".ENVMACROS",
            Self::EmulateNmake => ".MS_NMAKE",
            Self::KeepWorking => ".KEEPWORKING",
            Self::Quoted => "=quoted",
        }
    }
}

/// A loop variable or an argument of `%do`. It hides the macro of its name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Local {
    pub name: String,
    pub value: String,
}

/// What a makefile's own definitions say of a name.
pub enum Lookup<'a> {
    Defined(&'a str),
    /// `%undef` removed it, so no variable stands in.
    Removed,
    Unknown,
}

/// Text that expands to `text`.
pub fn literal(text: &str) -> String {
    text.replace('$', "$$")
}

/// What a line has done to the macro that `--why` asks about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Touch {
    Changed,
    /// `?=` found it defined.
    Spared,
}

#[derive(Clone, Debug, Default)]
pub struct Macros {
    values: FxHashMap<String, String>,
    /// For each name in upper case, the spelling that was defined last.
    spellings: FxHashMap<String, String>,
    /// Innermost last.
    locals: Vec<Local>,
    status: i32,
    /// The name that `--why` asks about, and what has happened to it since [`Self::take_touch`].
    watched: Option<(String, Option<Touch>)>,
    /// The names that have been looked up, if a translation wants them.
    consulted: Option<FxHashSet<String>>,
}

impl Macros {
    pub fn is_on(&self, switch: Switch) -> bool {
        self.values
            .get(switch.name())
            .is_some_and(|value| value == "1")
    }

    pub fn turn_on(&mut self, switch: Switch) {
        self.put_truth(switch.name(), true);
    }

    pub fn turn_off(&mut self, switch: Switch) {
        self.put_truth(switch.name(), false);
    }

    /// Defines a macro as 1 or 0.
    pub fn put_truth(&mut self, name: &str, is_true: bool) {
        self.put(name, u8::from(is_true).to_string());
    }

    /// The name under which the macro is kept.
    pub fn spelling<'a>(&'a self, name: &'a str) -> &'a str {
        if self.is_on(Switch::CaseSensitive) {
            return name;
        }
        self.spellings
            .get(&name.to_uppercase())
            .map_or(name, String::as_str)
    }

    pub fn keep_consulted(&mut self) {
        self.consulted = Some(FxHashSet::default());
    }

    /// Notes that something depends on the macro's value, or on whether it has one.
    pub fn consult(&mut self, name: &str) {
        if self.local(name).is_none()
            && let Some(consulted) = &mut self.consulted
            && !consulted.contains(name)
        {
            consulted.insert(name.to_owned());
        }
    }

    /// The names that have been consulted, as they are kept.
    pub fn consulted(&self) -> Option<impl Iterator<Item = &str>> {
        Some(
            self.consulted
                .as_ref()?
                .iter()
                .map(|name| self.spelling(name)),
        )
    }

    pub fn watch(&mut self, name: &str) {
        self.watched = Some((name.to_owned(), None));
    }

    /// Notes what is done to a macro, if it is the watched one.
    pub fn touch(&mut self, name: &str, touch: Touch) {
        let Some((watched, _)) = &self.watched else {
            return;
        };
        let is_alike = watched.to_uppercase() == name.to_uppercase();
        if watched == name || (is_alike && !self.is_on(Switch::CaseSensitive)) {
            self.watched = Some((watched.clone(), Some(touch)));
        }
    }

    pub fn take_touch(&mut self) -> Option<Touch> {
        self.watched.as_mut()?.1.take()
    }

    pub fn put(&mut self, name: &str, value: String) {
        self.touch(name, Touch::Changed);
        let name = self.spelling(name).to_owned();
        self.spellings.insert(name.to_uppercase(), name.clone());
        self.values.insert(name, value);
    }

    pub fn undefine(&mut self, name: &str) {
        self.put(name, UNDEFINED.to_owned());
    }

    pub fn look_up(&self, name: &str) -> Lookup<'_> {
        match self.values.get(self.spelling(name)) {
            Some(value) if value == UNDEFINED => Lookup::Removed,
            Some(value) => Lookup::Defined(value),
            None => Lookup::Unknown,
        }
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        match self.look_up(name) {
            Lookup::Defined(value) => Some(value),
            Lookup::Removed | Lookup::Unknown => None,
        }
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut String> {
        self.touch(name, Touch::Changed);
        let spelling = self.spelling(name).to_owned();
        self.values
            .get_mut(&spelling)
            .filter(|value| *value != UNDEFINED)
    }

    /// Notes what `%setenv` has done, since variables are macros too.
    pub fn export(&mut self, variable: &str, value: &str) {
        self.put(&hidden::variable(variable), literal(value));
    }

    /// Every definition, in an order in which [`Self::put`] restores them.
    pub fn list(&self) -> Vec<(&str, &str)> {
        let mut all: Vec<_> = self
            .values
            .iter()
            .map(|(name, value)| (&**name, &**value))
            .collect();
        all.sort_unstable_by_key(|&(name, _)| (name != Switch::CaseSensitive.name(), name));
        all
    }

    /// `$(status)`: the exit code of the last command.
    pub fn status(&self) -> i32 {
        self.status
    }

    pub fn set_status(&mut self, status: i32) {
        self.status = status;
    }

    /// Innermost last.
    pub fn locals(&self) -> &[Local] {
        &self.locals
    }

    /// The value of the innermost local with this name.
    pub fn local(&self, name: &str) -> Option<&str> {
        Some(&self.locals[self.index_of_local(name)?].value)
    }

    pub fn local_mut(&mut self, name: &str) -> Option<&mut String> {
        let index = self.index_of_local(name)?;
        Some(&mut self.locals[index].value)
    }

    fn index_of_local(&self, name: &str) -> Option<usize> {
        self.locals.iter().rposition(|local| {
            let is_alike = local.name.eq_ignore_ascii_case(name);
            local.name == name || (is_alike && !self.is_on(Switch::CaseSensitive))
        })
    }

    pub fn push_local(&mut self, name: String, value: String) {
        self.locals.push(Local { name, value });
    }

    pub fn pop_local(&mut self) -> Option<Local> {
        self.locals.pop()
    }

    /// Keeps the outermost `count` locals.
    pub fn truncate_locals(&mut self, count: usize) {
        self.locals.truncate(count);
    }

    /// Adds locals that all others hide.
    pub fn insert_outer_locals(&mut self, locals: Vec<Local>) {
        self.locals.splice(..0, locals);
    }

    pub fn remove_outer_locals(&mut self, count: usize) {
        self.locals.drain(..count.min(self.locals.len()));
    }
}
