//! The values of the options, and how a setting changes them.

mod known;
mod setting;

use std::collections::BTreeMap;
use std::path::Path;

use self::known::{KNOWN, ON_BY_DEFAULT, PRIVATE, REFUSED};
pub use self::known::{Kind, lettered};
pub use self::setting::Setting;
use crate::shell::bourne::quote;

/// The name of a makefile that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

const MOST_JOBS: usize = 4096;

/// Who makes a setting. A makefile cannot take back what the command line has set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    CommandLine,
    Makefile,
}

/// What is left to do after a setting, which takes more than the options.
#[derive(Debug, PartialEq, Eq)]
pub enum Followup {
    Nothing,
    /// `-o text`: the settings in the text are to be made.
    SetAll(String),
    /// `include=directories` in a makefile: they are to be added to `.SOURCE.mk`.
    AddIncludes(String),
    /// The option has a new value, so its function is due, if it has one.
    Changed {
        name: String,
    },
    /// `option=...` has defined an option. `entry` is how `.OPTIONS` lists it.
    Defined {
        name: String,
        entry: String,
    },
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
    source: Source,
}

/// The options that the evaluator asks for often have fields. The rest are in `given`.
#[derive(Clone, Debug, Hash)]
pub struct Options {
    pub accept: bool,
    pub debug: usize,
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
    pub targetcontext: bool,
    /// `-z`, in nanoseconds.
    pub tolerance: i64,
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
            targetcontext: false,
            tolerance: 0,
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
        let default = if ON_BY_DEFAULT.contains(&name) {
            "1"
        } else {
            ""
        };
        self.given.get(name).map_or(default, |given| &given.value)
    }

    pub fn is_on(&self, name: &str) -> bool {
        !self.value(name).is_empty()
    }

    /// How many views' state files are read.
    pub fn state_levels(&self) -> usize {
        self.given
            .get("readstate")
            .map_or(usize::MAX, |given| given.value.parse().unwrap_or(0))
    }

    /// Whether shell actions run, and are not only shown or recorded.
    pub fn runs_actions(&self) -> bool {
        self.exec && !self.record
    }

    /// Whether this run writes the file that `writeobject` or `writestate` is for.
    pub fn writes(&self, option: &str) -> bool {
        self.is_on(option) && self.runs_actions() && !self.is_on("list")
    }

    /// The name of the object, the state file or their like, which follows the first makefile's.
    pub fn own_file(&self, suffix: &str) -> String {
        let first = self.files.first().filter(|first| *first != STANDARD_INPUT);
        let stem = first.and_then(|first| Path::new(first).file_stem()?.to_str());
        format!("{}.{suffix}", stem.unwrap_or("null"))
    }

    /// Makes a setting. One of the command line's may wait for a makefile to define its option.
    pub fn set(&mut self, setting: &Setting, source: Source) -> Result<Followup, String> {
        let Some((name, kind, is_on)) = self.resolve(setting) else {
            if source == Source::Makefile {
                return Err(setting.unknown());
            }
            self.waiting.push(setting.clone());
            return Ok(Followup::Nothing);
        };
        let value = if is_on {
            self.checked_value(&name, kind, setting)?
        } else {
            String::new()
        };
        match (name.as_str(), source) {
            ("byname", _) => return Ok(Followup::SetAll(value)),
            ("option", _) => return self.define(&value),
            ("file" | "global", Source::Makefile) => {
                return Err(format!("{name}: option is for the command line only"));
            }
            ("include", Source::Makefile) => return Ok(Followup::AddIncludes(value)),
            _ => {}
        }
        if REFUSED.contains(&name.as_str()) && value != self.value(&name) {
            return Err(format!("{}: option is not supported", setting.name));
        }
        let earlier = self.given.get(&name).map(|given| given.source);
        if earlier == Some(Source::CommandLine) && source == Source::Makefile {
            return Ok(Followup::Nothing);
        }
        self.store(&name, value, source);
        Ok(Followup::Changed { name })
    }

    /// Whether `nointerrupt` is set. A makefile's setting serves for one interrupt.
    pub fn take_nointerrupt(&mut self) -> bool {
        let is_set = !self.is_on("interrupt");
        self.given
            .retain(|name, given| name != "interrupt" || given.source == Source::CommandLine);
        is_set
    }

    /// The command line's settings that named no known option when they were made.
    pub fn take_waiting(&mut self) -> Vec<Setting> {
        std::mem::take(&mut self.waiting)
    }

    /// Fails if a setting names an option that nothing has defined.
    pub fn check_all_known(&self) -> Result<(), String> {
        self.waiting
            .last()
            .map_or(Ok(()), |setting| Err(setting.unknown()))
    }

    /// The function that a makefile's own option calls, and its argument, if the option is set.
    pub fn callback(&self, name: &str) -> Option<(String, String)> {
        let defined = self.defined.get(name)?;
        let value = &self.given.get(name)?.value;
        if defined.function.is_empty() {
            return None;
        }
        let argument = if value.is_empty() && defined.kind != Kind::Text {
            "0"
        } else {
            value
        };
        Some((defined.function.clone(), argument.to_owned()))
    }

    /// `$(-name)`: the option's value. `$(-)`: all settings, as arguments for a recursive call.
    pub fn value_text(&self, word: &str) -> String {
        let flag = |is_on: bool| if is_on { "1".to_owned() } else { String::new() };
        if word.is_empty() {
            let all = self.all_spelled().join(" ");
            return if all.is_empty() {
                all
            } else {
                format!("-o {}", quote(&all))
            };
        }
        if word == "record" {
            // The base rules ask for it; nothing can set it.
            return flag(self.record);
        }
        match self.find(word) {
            Some((name, Kind::Inverted)) if word.len() == 1 => flag(!self.is_on(&name)),
            Some((name, _)) if name == "exec" && self.never => String::new(),
            Some((name, _)) => self.value(&name).to_owned(),
            None => String::new(),
        }
    }

    /// `$(+name)`: the option's setting, as `set` takes it. `$(+)`: all settings.
    pub fn setting_text(&self, word: &str) -> String {
        match word {
            "" => self.all_spelled().join(" "),
            "record" => self.value_text(word),
            _ => self
                .find(word)
                .map(|(name, kind)| self.spelled(&name, kind))
                .unwrap_or_default(),
        }
    }

    /// The name and kind of the option that a name or a letter stands for.
    fn find(&self, word: &str) -> Option<(String, Kind)> {
        for (name, defined) in &self.defined {
            if name == word || defined.letter == word {
                return Some((name.clone(), defined.kind));
            }
        }
        for &(name, letter, kind) in KNOWN {
            if name == word || (letter.is_some() && word.chars().eq(letter)) {
                return Some((name.to_owned(), kind));
            }
        }
        None
    }

    /// The name and kind of the setting's option, and whether the setting turns it on.
    fn resolve(&self, setting: &Setting) -> Option<(String, Kind, bool)> {
        if let Some((name, kind)) = self.find(&setting.name) {
            let is_inverted = kind == Kind::Inverted && setting.name.len() == 1;
            return Some((name, kind, setting.is_on != is_inverted));
        }
        let (name, kind) = self.find(setting.name.strip_prefix("no")?)?;
        Some((name, kind, false))
    }

    /// The value that a setting gives when it turns its option on. Zero still turns it off.
    fn checked_value(&self, name: &str, kind: Kind, setting: &Setting) -> Result<String, String> {
        let Some(text) = &setting.value else {
            return match kind {
                Kind::Text if !self.defined.contains_key(name) => {
                    Err(format!("{name}: option needs a value"))
                }
                Kind::Number if name != "reread" && name != "believe" => Ok(String::new()),
                _ => Ok("1".to_owned()),
            };
        };
        if kind == Kind::Text {
            return Ok(text.clone());
        }
        match text.parse::<u32>() {
            Ok(0) => Ok(String::new()),
            Ok(number) if kind == Kind::Number => Ok(number.to_string()),
            Ok(_) => Ok("1".to_owned()),
            Err(_) => Err(format!("{name}: '{text}' is not a number")),
        }
    }

    /// `letter,name[,type[,function]]`
    fn define(&mut self, text: &str) -> Result<Followup, String> {
        let mut fields = text.split(',');
        let [letter, name, flags, function] = [(); 4].map(|()| fields.next().unwrap_or_default());
        let has_known_flags = flags.chars().all(|flag| "bnsx".contains(flag));
        if letter.chars().count() > 1 || name.is_empty() || !has_known_flags {
            return Err(format!(
                "option={text}: expected letter,name[,type[,function]]"
            ));
        }
        if KNOWN.iter().any(|known| known.0 == name) {
            return Err(format!("option={text}: {name} is a built-in option"));
        }
        let kind = if flags.contains('n') {
            Kind::Number
        } else if flags.contains('s') {
            Kind::Text
        } else {
            Kind::Switch
        };
        let defined = Defined {
            letter: if letter == "-" { "" } else { letter }.to_owned(),
            kind,
            is_private: flags.contains('x'),
            function: function.to_owned(),
        };
        let entry = defined.text(name);
        self.defined.insert(name.to_owned(), defined);
        Ok(Followup::Defined {
            name: name.to_owned(),
            entry,
        })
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
        let mut words = Vec::new();
        for &(name, _, kind) in KNOWN {
            if self.given.contains_key(name) && !PRIVATE.contains(&name) {
                words.push(self.spelled(name, kind));
            }
        }
        for (name, defined) in self
            .defined
            .iter()
            .filter(|(_, defined)| !defined.is_private)
        {
            words.push(format!(
                "option={},{}",
                defined.text(name),
                defined.function
            ));
            if self.given.contains_key(name) {
                words.push(self.spelled(name, defined.kind));
            }
        }
        words
    }

    fn store(&mut self, name: &str, value: String, source: Source) {
        let is_on = !value.is_empty();
        let number = value.parse().unwrap_or(0);
        match name {
            "accept" => self.accept = is_on,
            "debug" => self.debug = number,
            "exec" => self.exec = is_on && !self.never,
            "explain" => self.explain = is_on,
            "file" if is_on => self.files.push(value.clone()),
            "force" => self.force = is_on,
            "global" if is_on => self.globals.push(value.clone()),
            "ignore" => self.ignore = is_on,
            "include" if is_on => self.includes.push(value.clone()),
            "jobs" => self.jobs = number.clamp(1, MOST_JOBS),
            "keepgoing" => self.keepgoing = is_on,
            "never" => {
                self.never = is_on;
                self.exec = !is_on && self.is_on("exec");
            }
            "override" => self.overrides = is_on,
            "scan" => self.scan = is_on,
            "silent" => self.silent = is_on,
            "strictview" => self.strictview = is_on,
            "targetcontext" => self.targetcontext = is_on,
            "tolerance" => self.tolerance = value.parse::<i64>().unwrap_or(0) * 1_000_000_000,
            "touch" => self.touch = is_on,
            _ => {}
        }
        self.given.insert(name.to_owned(), Given { value, source });
    }
}

impl Defined {
    fn text(&self, name: &str) -> String {
        let kind = match self.kind {
            Kind::Number => 'n',
            Kind::Text => 's',
            Kind::Switch | Kind::Inverted => 'b',
        };
        format!(
            "{},{name},{kind}{}",
            self.letter,
            if self.is_private { "x" } else { "" }
        )
    }
}
