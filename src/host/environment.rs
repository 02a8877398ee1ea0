//! Environment variables, whose names ignore case as they do on Windows.

use std::collections::BTreeMap;
use std::ffi::{CString, OsStr, OsString};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashSet;

use super::name::upper_case;

/// A variable's names, each with its value. A host can have both `http_proxy` and `HTTP_PROXY`, and
/// its programs must see both.
type Spellings = Vec<(OsString, OsString)>;

/// A set of variables. A clone is cheap, and changes to it leave the original alone.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    /// Each variable is shared too, so that setting one copies no other.
    by_upper_case_name: Arc<BTreeMap<Arc<str>, Arc<Spellings>>>,
    entries: Arc<OnceLock<Option<Vec<CString>>>>,
}

impl PartialEq for Environment {
    fn eq(&self, other: &Self) -> bool {
        self.by_upper_case_name == other.by_upper_case_name
    }
}

impl Eq for Environment {}

impl Environment {
    /// The variables that this process was started with.
    pub fn of_process() -> Self {
        std::env::vars_os().collect()
    }

    /// The value of `name`, if it has one that is text.
    pub fn get(&self, name: &str) -> Option<&str> {
        self.by_upper_case_name
            .get(&*upper_case(name))?
            .first()?
            .1
            .to_str()
    }

    /// Sets `name`. A variable that exists keeps its spelling.
    pub fn set(&mut self, name: &str, value: &str) {
        let key = upper_case(name);
        let known = self.by_upper_case_name.get(&*key);
        if known.is_some_and(|spellings| spellings.iter().all(|(_, old)| old == value)) {
            return;
        }
        self.entries = Arc::default();
        let variables = Arc::make_mut(&mut self.by_upper_case_name);
        let spellings = Arc::make_mut(variables.entry(key.into()).or_default());
        if spellings.is_empty() {
            spellings.push((name.into(), OsString::new()));
        }
        for (_, old) in spellings {
            *old = value.into();
        }
    }

    /// Removes `name`.
    pub fn remove(&mut self, name: &str) {
        let key = upper_case(name);
        if self.by_upper_case_name.contains_key(&*key) {
            self.entries = Arc::default();
            Arc::make_mut(&mut self.by_upper_case_name).remove(&*key);
        }
    }

    /// Whether each of these variables, named in upper case, is alike in both or missing from both.
    pub fn agrees_with(&self, other: &Self, names: &FxHashSet<String>) -> bool {
        let is_named = |(name, _): &(&Arc<str>, _)| names.contains(&***name);
        let own = self.by_upper_case_name.iter().filter(is_named);
        own.eq(other.by_upper_case_name.iter().filter(is_named))
    }

    /// The variables that are text, one for each name, in name order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.by_upper_case_name.values().filter_map(|spellings| {
            let (name, value) = spellings.first()?;
            Some((name.to_str()?, value.to_str()?))
        })
    }

    /// Each `name=value` as a C string, unless one cannot be.
    #[cfg_attr(
        not(target_os = "linux"),
        expect(dead_code, reason = "only `spawn` on Linux asks")
    )]
    pub(super) fn entries(&self) -> Option<&[CString]> {
        let entry = |(name, value): (&OsStr, &OsStr)| {
            CString::new([name.as_encoded_bytes(), b"=", value.as_encoded_bytes()].concat()).ok()
        };
        self.entries
            .get_or_init(|| self.for_child().map(entry).collect())
            .as_deref()
    }

    /// Every variable, as a child process gets it.
    pub fn for_child(&self) -> impl Iterator<Item = (&OsStr, &OsStr)> {
        let all = self.by_upper_case_name.values().flat_map(|all| &**all);
        all.map(|(name, value)| (name.as_os_str(), value.as_os_str()))
    }
}

impl<Name: Into<OsString>, Value: Into<OsString>> FromIterator<(Name, Value)> for Environment {
    fn from_iter<Pairs: IntoIterator<Item = (Name, Value)>>(pairs: Pairs) -> Self {
        let mut variables = BTreeMap::<Arc<str>, Arc<Spellings>>::new();
        for (name, value) in pairs {
            let name: OsString = name.into();
            let key = upper_case(&name.to_string_lossy()).into();
            let spellings = Arc::make_mut(variables.entry(key).or_default());
            spellings.push((name, value.into()));
            spellings.sort();
        }
        Self {
            by_upper_case_name: Arc::new(variables),
            entries: Arc::default(),
        }
    }
}
