//! The options: their names, their values, and `set`.

use std::collections::BTreeMap;

use super::engine::Engine;
use super::error::EvalResult;
use crate::shell::bourne::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Switch,
    /// A switch whose letter turns it off.
    Inverted,
    Number,
    Text,
}

/// Each option's name, letter and kind.
const KNOWN: &[(&str, Option<char>, Kind)] = &[
    ("accept", Some('A'), Kind::Switch),
    ("base", Some('b'), Kind::Switch),
    ("believe", Some('B'), Kind::Number),
    ("byname", Some('o'), Kind::Text),
    ("compatibility", Some('C'), Kind::Switch),
    ("compile", Some('c'), Kind::Switch),
    ("debug", Some('d'), Kind::Number),
    ("disableautomaticprobe", Some('m'), Kind::Switch),
    ("errorid", Some('E'), Kind::Text),
    ("exec", Some('n'), Kind::Inverted),
    ("expandinclude", Some('p'), Kind::Switch),
    ("expandview", Some('x'), Kind::Switch),
    ("explain", Some('e'), Kind::Switch),
    ("file", Some('f'), Kind::Text),
    ("force", Some('F'), Kind::Switch),
    ("global", Some('g'), Kind::Text),
    ("ignore", Some('i'), Kind::Switch),
    ("ignorelock", Some('K'), Kind::Switch),
    ("include", Some('I'), Kind::Text),
    ("interrupt", None, Kind::Switch),
    ("jobs", Some('j'), Kind::Number),
    ("keepgoing", Some('k'), Kind::Switch),
    ("list", Some('l'), Kind::Switch),
    ("mam", Some('M'), Kind::Text),
    ("mismatch", Some('X'), Kind::Switch),
    ("never", Some('N'), Kind::Switch),
    ("option", None, Kind::Text),
    ("override", None, Kind::Switch),
    ("preprocess", Some('P'), Kind::Switch),
    ("readstate", Some('S'), Kind::Number),
    ("reread", None, Kind::Number),
    ("ruledump", Some('r'), Kind::Switch),
    ("scan", None, Kind::Switch),
    ("silent", Some('s'), Kind::Switch),
    ("strictview", Some('V'), Kind::Inverted),
    ("targetcontext", None, Kind::Switch),
    ("test", Some('T'), Kind::Text),
    ("tolerance", Some('z'), Kind::Number),
    ("touch", Some('t'), Kind::Switch),
    ("vardump", Some('v'), Kind::Switch),
    ("warn", Some('w'), Kind::Switch),
    ("writeobject", None, Kind::Switch),
    ("writestate", None, Kind::Switch),
];

const ON_BY_DEFAULT: [&str; 7] =
    ["exec", "interrupt", "jobs", "scan", "strictview", "writeobject", "writestate"];

/// Those that only their default value is supported for.
const REFUSED: [&str; 6] = ["interrupt", "mam", "preprocess", "targetcontext", "test", "tolerance"];

/// Those that `$(-)` leaves out, since they are about this call's own files.
const PRIVATE: [&str; 6] = ["base", "compatibility", "errorid", "file", "global", "include"];

const MOST_JOBS: usize = 4096;

/// The built-in option that has this letter.
pub fn lettered(letter: char) -> Option<(&'static str, Kind)> {
    KNOWN.iter().find(|known| known.1 == Some(letter)).map(|&(name, _, kind)| (name, kind))
}

/// One use of an option.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Setting {
    /// A name, perhaps after `no`; or the letter of an option that a makefile defines.
    pub name: String,
    pub is_on: bool,
    pub value: Option<String>,
}

impl Setting {
    /// The settings in the text of `set` or `-o`.
    pub fn all_in(text: &str) -> Vec<Self> {
        let setting = |word: &str| {
            let is_on = !word.starts_with('+');
            let word = word.trim_start_matches(['-', '+']);
            let (name, value) = word.split_once('=').map_or((word, None), |(a, b)| (a, Some(b)));
            let unquoted = |value: &str| {
                let inner = |mark| value.strip_prefix(mark)?.strip_suffix(mark);
                inner('"').or(inner('\'')).unwrap_or(value).to_owned()
            };
            Self { name: name.to_owned(), is_on, value: value.map(unquoted) }
        };
        let words = super::edit::tokens(text).into_iter();
        words.filter(|word| !matches!(*word, "\n" | "-o")).map(setting).collect()
    }
}

/// An option that `option=` defines.
#[derive(Clone, Debug, Hash)]
struct Defined {
    letter: String,
    kind: Kind,
    is_private: bool,
    function: String,
}

#[derive(Clone, Debug, Hash)]
struct Given {
    /// Empty if it is off.
    value: String,
    is_from_command_line: bool,
}

/// The options that the evaluator asks for often have fields. The rest are in `given`.
#[derive(Clone, Debug, Hash)]
pub struct Options {
    pub accept: bool,
    pub debug: usize,
    pub errorid: String,
    /// Off under `-n`.
    pub exec: bool,
    pub explain: bool,
    pub force: bool,
    pub ignore: bool,
    pub jobs: usize,
    pub keepgoing: bool,
    pub never: bool,
    pub overrides: bool,
    /// Shell actions are recorded for a translation, and everything is out of date.
    pub record: bool,
    pub scan: bool,
    pub silent: bool,
    /// Off under `-V`.
    pub strictview: bool,
    pub touch: bool,
    /// `--no-commands`: the makefile may write no file by itself.
    pub refuses_writing: bool,
    /// The values of `-f`, `-g` and `-I`.
    pub files: Vec<String>,
    pub globals: Vec<String>,
    pub includes: Vec<String>,
    /// The command line's script arguments.
    pub scripts: Vec<String>,
    given: BTreeMap<String, Given>,
    defined: BTreeMap<String, Defined>,
    /// The command line's settings that wait for a makefile to define their option.
    waiting: Vec<Setting>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            accept: false,
            debug: 0,
            errorid: String::new(),
            exec: true,
            explain: false,
            force: false,
            ignore: false,
            jobs: 1,
            keepgoing: false,
            never: false,
            overrides: false,
            record: false,
            scan: true,
            silent: false,
            strictview: true,
            touch: false,
            refuses_writing: false,
            files: Vec::new(),
            globals: Vec::new(),
            includes: Vec::new(),
            scripts: Vec::new(),
            given: BTreeMap::new(),
            defined: BTreeMap::new(),
            waiting: Vec::new(),
        }
    }
}

impl Options {
    /// The value of the option with this name; empty if it is off.
    pub fn value(&self, name: &str) -> &str {
        let default = if ON_BY_DEFAULT.contains(&name) { "1" } else { "" };
        self.given.get(name).map_or(default, |given| &given.value)
    }

    pub fn is_on(&self, name: &str) -> bool {
        !self.value(name).is_empty()
    }

    /// How many views' state files are read.
    pub fn state_levels(&self) -> usize {
        self.given.get("readstate").map_or(usize::MAX, |given| given.value.parse().unwrap_or(0))
    }

    /// The name and kind of the option that a name or a letter stands for.
    fn find(&self, word: &str) -> Option<(String, Kind)> {
        let is_letter = |letter: Option<char>| word.chars().eq(letter) && !word.is_empty();
        let own = self.defined.iter().find(|(name, it)| *name == word || it.letter == word);
        let known = || KNOWN.iter().find(|known| known.0 == word || is_letter(known.1));
        own.map(|(name, defined)| (name.clone(), defined.kind))
            .or_else(|| known().map(|&(name, _, kind)| (name.to_owned(), kind)))
    }

    /// The option's setting, as `set` takes it.
    fn spelled(&self, name: &str, kind: Kind) -> String {
        match (self.value(name), kind) {
            ("", _) => format!("no{name}"),
            (_, Kind::Switch | Kind::Inverted) => name.to_owned(),
            (value, _) if value.contains([' ', '\t']) => format!("{name}=\"{value}\""),
            (value, _) => format!("{name}={value}"),
        }
    }

    /// Every setting that was made and that a recursive call should get.
    fn all_spelled(&self) -> Vec<String> {
        let is_given = |name: &str| self.given.contains_key(name);
        let known = KNOWN.iter().filter(|it| is_given(it.0) && !PRIVATE.contains(&it.0));
        let mut words: Vec<_> = known.map(|&(name, _, kind)| self.spelled(name, kind)).collect();
        for (name, defined) in self.defined.iter().filter(|(_, it)| !it.is_private) {
            words.push(format!("option={},{}", defined.text(name), defined.function));
            words.extend(is_given(name).then(|| self.spelled(name, defined.kind)));
        }
        words
    }

    fn store(&mut self, name: &str, value: String, is_from_command_line: bool) {
        let (is_on, number) = (!value.is_empty(), value.parse().unwrap_or(0));
        match name {
            "accept" => self.accept = is_on,
            "debug" => self.debug = number,
            "errorid" => self.errorid.clone_from(&value),
            "exec" => self.exec = is_on && !self.never,
            "explain" => self.explain = is_on,
            "file" if is_on => self.files.push(value.clone()),
            "force" => self.force = is_on,
            "global" if is_on => self.globals.push(value.clone()),
            "ignore" => self.ignore = is_on,
            "include" if is_on => self.includes.push(value.clone()),
            "jobs" => self.jobs = number.clamp(1, MOST_JOBS),
            "keepgoing" => self.keepgoing = is_on,
            "never" => (self.never, self.exec) = (is_on, !is_on && self.is_on("exec")),
            "override" => self.overrides = is_on,
            "scan" => self.scan = is_on,
            "silent" => self.silent = is_on,
            "strictview" => self.strictview = is_on,
            "touch" => self.touch = is_on,
            _ => {}
        }
        self.given.insert(name.to_owned(), Given { value, is_from_command_line });
    }
}

impl Defined {
    fn text(&self, name: &str) -> String {
        let kind = match self.kind {
            Kind::Number => 'n',
            Kind::Text => 's',
            Kind::Switch | Kind::Inverted => 'b',
        };
        format!("{},{name},{kind}{}", self.letter, if self.is_private { "x" } else { "" })
    }
}

impl Engine<'_> {
    /// The `set` statement, with its text expanded.
    pub fn set_options(&mut self, text: &str) -> EvalResult<()> {
        self.log.note_setting(text);
        Setting::all_in(text).iter().try_for_each(|setting| self.set_option(setting, false))
    }

    /// Sets options as the command line does, so that no makefile can change them.
    pub fn insist(&mut self, text: &str) -> EvalResult<()> {
        Setting::all_in(text).iter().try_for_each(|setting| self.set_option(setting, true))
    }

    pub fn set_option(&mut self, setting: &Setting, is_from_command_line: bool) -> EvalResult<()> {
        let negated = || Some((self.options.find(setting.name.strip_prefix("no")?)?, false));
        let found = self.options.find(&setting.name).map(|it| (it, setting.is_on)).or_else(negated);
        let Some(((name, kind), mut is_on)) = found else {
            self.options.waiting.push(setting.clone());
            return if is_from_command_line { Ok(()) } else { self.refuse_unknown_option() };
        };
        is_on ^= kind == Kind::Inverted && setting.name.len() == 1;
        let value = match (kind, setting.value.as_deref()) {
            _ if !is_on => String::new(),
            (Kind::Text, Some(text)) => text.to_owned(),
            (Kind::Text, None) if self.options.defined.contains_key(&name) => "1".to_owned(),
            (Kind::Text, None) => return Err(self.error(format!("{name}: option needs a value"))),
            (Kind::Number, None) if name != "reread" && name != "believe" => String::new(),
            (_, None) => "1".to_owned(),
            (_, Some(text)) => match text.parse::<u32>() {
                Ok(0) => String::new(),
                Ok(number) => (if kind == Kind::Number { number } else { 1 }).to_string(),
                Err(_) => return Err(self.error(format!("{name}: '{text}' is not a number"))),
            },
        };
        let settled = self.options.given.get(&name).is_some_and(|it| it.is_from_command_line);
        match name.as_str() {
            "byname" => {
                let all = Setting::all_in(&value);
                self.nested(|it| {
                    all.iter().try_for_each(|one| it.set_option(one, is_from_command_line))
                })
            }
            "option" => self.define_option(&value),
            "file" | "global" if !is_from_command_line => {
                Err(self.error(format!("{name}: option is for the command line only")))
            }
            "include" if !is_from_command_line => self.assert(".SOURCE.mk", &value, None),
            _ if REFUSED.contains(&&*name) && value != self.options.value(&name) => {
                Err(self.error(format!("{}: option is not supported", setting.name)))
            }
            _ if settled && !is_from_command_line => Ok(()),
            _ => {
                self.options.store(&name, value, is_from_command_line);
                self.messages.set_label(&self.options.errorid);
                self.call_option_function(&name)
            }
        }
    }

    fn call_option_function(&mut self, name: &str) -> EvalResult<()> {
        let Some(defined) = self.options.defined.get(name).filter(|it| !it.function.is_empty())
        else {
            return Ok(());
        };
        self.log.note_volatile();
        let value = match self.options.value(name) {
            "" if defined.kind != Kind::Text => "0".to_owned(),
            value => value.to_owned(),
        };
        // A recursive call gets the definition, and its makefile need not have the function.
        let function = self.atoms.find(&defined.function);
        function.map_or(Ok(()), |function| self.call(function, &value).map(drop))
    }

    /// `letter,name[,type[,function]]`
    fn define_option(&mut self, text: &str) -> EvalResult<()> {
        let mut fields = text.split(',');
        let [letter, name, kind, function] = [(); 4].map(|()| fields.next().unwrap_or_default());
        let is_sound = letter.chars().count() <= 1
            && !name.is_empty()
            && kind.chars().all(|it| "bnsx".contains(it));
        if !is_sound {
            return Err(
                self.error(format!("option={text}: expected letter,name[,type[,function]]"))
            );
        } else if KNOWN.iter().any(|known| known.0 == name) {
            return Err(self.error(format!("option={text}: {name} is a built-in option")));
        }
        let kinds = [('n', Kind::Number), ('s', Kind::Text)];
        let defined = Defined {
            letter: if letter == "-" { "" } else { letter }.to_owned(),
            kind: kinds.into_iter().find(|it| kind.contains(it.0)).map_or(Kind::Switch, |it| it.1),
            is_private: kind.contains('x'),
            function: function.to_owned(),
        };
        let (list, entry) = (self.atoms.intern(".OPTIONS"), self.atoms.intern(&defined.text(name)));
        self.add_prerequisites(list, &[entry], true);
        self.options.defined.insert(name.to_owned(), defined);
        if self.options.given.contains_key(name) {
            self.call_option_function(name)?;
        }
        let waiting = std::mem::take(&mut self.options.waiting);
        waiting.iter().try_for_each(|setting| self.set_option(setting, true))
    }

    /// Fails if a setting names an option that nothing has defined.
    pub fn refuse_unknown_option(&mut self) -> EvalResult<()> {
        let Some(setting) = self.options.waiting.pop() else { return Ok(()) };
        let dash = if setting.name.chars().count() == 1 { "-" } else { "" };
        Err(self.error(format!("{dash}{}: unknown option", setting.name)))
    }

    /// `$(-name)` or `$(+name)`; `name` may be empty.
    #[expect(clippy::unnecessary_wraps, reason = "it is one of the expansions, which can fail")]
    pub fn option_text(&mut self, sign: char, name: &str) -> EvalResult<String> {
        self.log.note_options_consulted();
        if name.is_empty() {
            let all = self.options.all_spelled().join(" ");
            return Ok(if sign == '+' || all.is_empty() {
                all
            } else {
                format!("-o {}", quote(&all))
            });
        }
        if name == "record" {
            // The base rules ask for it; nothing can set it.
            return Ok(if self.is_recording() { "1" } else { "" }.to_owned());
        }
        let Some((full, kind)) = self.options.find(name) else { return Ok(String::new()) };
        Ok(match sign {
            '+' => self.options.spelled(&full, kind),
            _ if kind == Kind::Inverted && name.len() == 1 => {
                if self.options.is_on(&full) { "" } else { "1" }.to_owned()
            }
            _ if full == "exec" && self.options.never => String::new(),
            _ => self.options.value(&full).to_owned(),
        })
    }

    /// `$(=)`
    pub fn exported_text(&mut self) -> EvalResult<String> {
        self.log.note_options_consulted();
        let mut scripts = self.options.scripts.clone();
        for name in self.directories_of(".EXPORT") {
            let value = self.value(&name)?;
            let script = format!("{name}={}", value.replace("$(", "$$("));
            let start = format!("{name}=");
            match scripts.iter_mut().rfind(|it| it.starts_with(&start)) {
                Some(given) => *given = script,
                None if value.is_empty() => {}
                None => scripts.push(script),
            }
        }
        Ok(scripts.iter().map(|script| quote(script)).collect::<Vec<_>>().join(" "))
    }
}
