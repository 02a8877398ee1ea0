//! All that an expansion can see, and the expansion itself. The reader and a running script each
//! make a scope for one line.
//!
//! A name is looked up in this order: predefined macros, locals, the command line, variables under
//! `-e`, the makefile's macros, and variables.

use super::macros::{Lookup, Macros, Switch, hidden};
use super::predefined::Predefined;
use super::problem::{OmakeError, OmakeWarning, excerpt};
use super::reference::Reference;
use super::syntax::{self, Rule};
use super::{limit, modifiers, newer, transform};
use crate::diagnostic::{Problem, Undecided};
use crate::dialect::why::Ignored;
use crate::dialect::{Flags, JournaledHost};
use crate::host::name;
use crate::ir::interpreter::RecipeContext;
use crate::journal::Given;

/// The options that `MFLAGS` passes to a recursive call.
const INHERITED_OPTIONS: &str = "ADEIKNQRST";

/// The files of a line that is in no script.
pub const NO_RECIPE: RecipeContext<'static> = RecipeContext {
    target: "",
    dependents: &[],
    newer: Some(&[]),
    source: None,
};

/// Which predefined macros the expansions so far have referred to.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub target: bool,
    pub new_sources: bool,
    pub make: bool,
}

pub struct Scope<'a, 'run> {
    macros: &'a mut Macros,
    host: &'a mut JournaledHost<'run>,
    /// `-e`
    environment_wins: bool,
    recipe: RecipeContext<'a>,
    /// Whether the disk and the last exit code are as the script would find them.
    is_live: bool,
    /// What to tell the user, once the line is known.
    warnings: Vec<OmakeWarning>,
    usage: Usage,
    /// The macros being expanded. An empty name stands for a reference inside a reference.
    active: Vec<String>,
    references: usize,
}

impl<'a, 'run> Scope<'a, 'run> {
    pub fn new(
        macros: &'a mut Macros,
        host: &'a mut JournaledHost<'run>,
        flags: Flags,
        recipe: RecipeContext<'a>,
    ) -> Self {
        Self {
            macros,
            host,
            environment_wins: flags.contains(Flags::ENVIRONMENT_WINS),
            recipe,
            is_live: true,
            warnings: Vec::new(),
            usage: Usage::default(),
            active: Vec::new(),
            references: 0,
        }
    }

    /// Says that the script's commands are only being collected, as for a translation.
    pub fn run_ahead(&mut self) {
        self.is_live = false;
    }

    /// Stops a script that is only being collected, since `what` needs its commands to have run.
    pub fn require_engine(&self, what: &str) -> Result<(), Problem> {
        if self.is_live {
            Ok(())
        } else {
            Err(Problem::NeedsEngine(Undecided::question(what)))
        }
    }

    /// The same where `what` changes a macro, which later scripts would see.
    pub fn require_engine_for_change(&self, what: &str) -> Result<(), Problem> {
        if self.is_live {
            Ok(())
        } else {
            Err(Problem::NeedsEngine(Undecided::macro_change(what)))
        }
    }

    pub fn macros(&mut self) -> &mut Macros {
        self.macros
    }

    pub fn host(&mut self) -> &mut JournaledHost<'run> {
        self.host
    }

    pub fn recipe(&self) -> RecipeContext<'a> {
        self.recipe
    }

    pub fn usage(&self) -> Usage {
        self.usage
    }

    pub fn into_warnings(self) -> Vec<OmakeWarning> {
        self.warnings
    }

    fn predefined(&mut self, name: &str) -> Result<Option<String>, Problem> {
        let Some(predefined) = Predefined::named(name) else {
            return Ok(None);
        };
        match predefined {
            Predefined::Targets | Predefined::Target | Predefined::TargetRoot => {
                self.usage.target = true;
            }
            Predefined::NewSources => self.usage.new_sources = true,
            Predefined::Make => self.usage.make = true,
            _ => {}
        }
        predefined.value(self)
    }

    /// The unexpanded value of a macro that is not predefined.
    pub fn written(&mut self, name: &str) -> Option<String> {
        if let Some(value) = self.macros.local(name) {
            return Some(value.to_owned());
        }
        if let Some(value) = self.argument(name) {
            return Some(value);
        }
        if self.environment_wins
            && let Some(value) = self.variable_as_macro(name)
        {
            return Some(value);
        }
        match self.macros.look_up(name) {
            Lookup::Defined(value) => Some(value.to_owned()),
            Lookup::Removed => None,
            Lookup::Unknown if name.eq_ignore_ascii_case("MFLAGS") => Some(self.options()),
            Lookup::Unknown => self.variable_as_macro(name),
        }
    }

    /// What hides a makefile's definition of the macro, in the order of [`Self::written`].
    pub fn hidden_by(&mut self, name: &str) -> Option<Ignored> {
        if matches!(self.predefined(name), Ok(Some(_))) {
            Some(Ignored::Reserved)
        } else if self.argument(name).is_some() {
            Some(Ignored::CommandLineWins)
        } else if self.environment_wins && self.variable_as_macro(name).is_some() {
            Some(Ignored::OptionLetsEnvironmentWin)
        } else {
            None
        }
    }

    fn argument(&mut self, name: &str) -> Option<String> {
        if self.macros.is_on(Switch::CaseSensitive) {
            self.host.argument(name)
        } else {
            self.host.argument_in_any_case(name)
        }
    }

    /// `MFLAGS`
    fn options(&mut self) -> String {
        let mut letters = self.host.given(Given::Flags).unwrap_or_default();
        letters.retain(|letter| INHERITED_OPTIONS.contains(letter));
        if letters.is_empty() {
            letters
        } else {
            format!("-{}", letters.to_ascii_lowercase())
        }
    }

    fn variable_as_macro(&mut self, name: &str) -> Option<String> {
        if self.macros.is_on(Switch::EnvironmentMacros) {
            self.variable(name)
        } else {
            None
        }
    }

    /// The variable as `%setenv` left it.
    pub fn variable(&mut self, name: &str) -> Option<String> {
        match self.macros.get(&hidden::variable(name)) {
            Some("") => None,
            Some(value) => Some(value.to_owned()),
            None => self.host.variable(name),
        }
    }

    pub fn is_defined(&mut self, name: &str) -> Result<bool, Problem> {
        Ok(self.predefined(name)?.is_some() || self.written(name).is_some())
    }

    /// [`Self::is_defined`] for a condition. No other value changes its answer, but a first one does.
    pub fn test_defined(&mut self, name: &str) -> Result<bool, Problem> {
        let is_defined = self.is_defined(name)?;
        if !is_defined {
            self.macros.consult(name);
        }
        Ok(is_defined)
    }

    /// The macro's expanded value. One that refers to itself is empty there, with a warning.
    pub fn value(&mut self, name: &str) -> Result<String, Problem> {
        if let Some(value) = self.predefined(name)? {
            return Ok(value);
        }
        self.macros.consult(name);
        let Some(written) = self.written(name) else {
            return Ok(String::new());
        };
        let key = if self.macros.is_on(Switch::CaseSensitive) {
            name.to_owned()
        } else {
            name::fold_case(name).into_owned()
        };
        if self.active.contains(&key) {
            let warning = OmakeWarning::RecursiveMacro {
                name: name.to_owned(),
                value: written,
            };
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
            return Ok(String::new());
        }
        self.active.push(key);
        limit::MACRO_DEPTH.check(self.active.len())?;
        let expanded = self.expand(&written);
        self.active.pop();
        expanded
    }

    pub fn expand(&mut self, text: &str) -> Result<String, Problem> {
        if !text.contains('$') {
            return Ok(text.to_owned());
        }
        let Some(pieces) = syntax::parse(Rule::text, text)? else {
            return Err(OmakeError::UnclosedReference(excerpt(text)).into());
        };
        let mut expanded = String::new();
        for piece in pieces {
            match piece.as_rule() {
                Rule::dollar => expanded.push('$'),
                rule @ (Rule::long | Rule::short | Rule::transform) => {
                    self.references += 1;
                    limit::REFERENCES.check(self.references)?;
                    let written: Vec<_> = piece.into_inner().map(|part| part.as_str()).collect();
                    let parts = self.expand_parts(&written)?;
                    if rule == Rule::transform {
                        expanded += &transform::apply(&parts)?;
                    } else {
                        expanded += &self.reference(&written, &parts)?;
                    }
                    limit::EXPANSION_SIZE.check(expanded.len())?;
                }
                _ => expanded += piece.as_str(),
            }
        }
        Ok(expanded)
    }

    fn expand_parts(&mut self, written: &[&str]) -> Result<Vec<String>, Problem> {
        // Nested references count as nested macros do, since both recurse.
        self.active.push(String::new());
        limit::MACRO_DEPTH.check(self.active.len())?;
        let parts = written.iter().map(|part| self.expand(part)).collect();
        self.active.pop();
        parts
    }

    /// The value of `$(name,modifier,...)`, given its parts as written and as expanded.
    fn reference(&mut self, written: &[&str], parts: &[String]) -> Result<String, Problem> {
        let Reference {
            name,
            substitution,
            modifiers,
        } = Reference::new(written, parts, self.macros)?;
        let mut value = self.value(name)?;
        if newer::is_in(&value) && (substitution.is_some() || !modifiers.is_empty()) {
            self.require_engine("a modifier of .NEWSOURCES")?;
        }
        if let Some((from, to)) = substitution {
            value = modifiers::replace_text(&value, from, to)?;
        }
        modifiers::apply_all(value, &modifiers, self)
    }
}
