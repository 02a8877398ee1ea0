//! The long options that recursive calls inherit.

use crate::dialect::{self, Dialect, Options};
use crate::host::{Environment, arguments};

/// The variable that carries them. MAKEFLAGS cannot, since other makes read it too.
pub const VARIABLE: &str = "NMAKE_OPTIONS";

/// The words that a parent passed down.
pub fn inherited_options(environment: &Environment) -> Vec<String> {
    arguments::split(environment.get(VARIABLE).unwrap_or_default())
}

/// Passes down the options that hold for a whole build, in place of the inherited ones.
pub fn export_options(dialect: &dyn Dialect, options: &Options, environment: &mut Environment) {
    let switches = [
        ("--track", options.track),
        ("--explain", options.explain),
        ("--no-commands", options.no_commands),
    ];
    let mut words = Vec::new();
    for (word, is_on) in switches {
        if is_on {
            words.push(word.to_owned());
        }
    }
    if let Some(launcher) = &options.launcher {
        words.push(format!("--launcher={launcher}"));
    }
    words.extend(dialect::option_for(dialect));
    if !words.is_empty() || environment.get(VARIABLE).is_some() {
        environment.set(VARIABLE, &arguments::join(words));
    }
}

/// Adds to the words that are passed down.
pub fn add_options(options: &[String], environment: &mut Environment) {
    let words = [&inherited_options(environment), options].concat();
    environment.set(VARIABLE, &arguments::join(words));
}

#[cfg(test)]
mod tests {
    use super::{Environment, Options, VARIABLE, add_options, export_options, inherited_options};
    use crate::dialect::DEFAULT;

    #[test]
    fn a_plain_run_sets_no_variable() {
        let mut environment = Environment::default();
        export_options(DEFAULT, &Options::default(), &mut environment);
        assert_eq!(environment.get(VARIABLE), None);
    }

    #[test]
    fn a_call_gets_the_options_of_its_parent_and_not_of_earlier_ones() {
        let mut environment = Environment::from_iter([(VARIABLE, "--explain")]);
        let options = Options {
            track: true,
            launcher: Some("via it".to_owned()),
            ..Options::default()
        };
        export_options(DEFAULT, &options, &mut environment);
        add_options(&["--toolchain=none".to_owned()], &mut environment);
        assert_eq!(
            inherited_options(&environment),
            ["--track", "--launcher=via it", "--toolchain=none"]
        );
    }
}
