//! The environment variables that a command would see, as far as can be told without running it.

use std::borrow::Cow;

use crate::action::Setting;
use crate::host::Environment;
use crate::shell::text::variable;

/// An action's starting variables, and what `set` has changed since.
#[derive(Clone)]
pub struct Variables<'a> {
    environment: Cow<'a, Environment>,
}

impl<'a> Variables<'a> {
    pub fn new(environment: &'a Environment, settings: &[Setting]) -> Self {
        let mut variables = Self {
            environment: Cow::Borrowed(environment),
        };
        for setting in settings {
            variables.set(&setting.name, &setting.value, setting.expands);
        }
        variables
    }

    pub fn environment(&self) -> &Environment {
        &self.environment
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.environment.get(name)
    }

    /// Sets a variable. If `expands`, each `%NAME%` in the value stands for what that holds.
    pub fn set(&mut self, name: &str, value: &str, expands: bool) {
        let mut value = Cow::Borrowed(value);
        if expands && value.contains('%') {
            let lookup = |name: &str| self.get(name).map(str::to_owned);
            if let Ok(expanded) = variable::expand_prompt(&value, &lookup) {
                value = expanded.into();
            }
        }
        if value.is_empty() {
            self.environment.to_mut().remove(name);
        } else {
            self.environment.to_mut().set(name, &value);
        }
    }
}
