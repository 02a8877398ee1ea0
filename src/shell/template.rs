//! The template engine's setup, and the small shell programs that are filled in with it.
//!
//! The programs are in `templates/scripts/`. A value reaches one only through the `sh` filter,
//! unless it is shell code already, and is never read as a template itself.

use minijinja::syntax::SyntaxConfig;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value};

use super::bourne::quote;

/// An engine in which a tag takes its line with it, and a misspelled variable is an error.
pub fn environment() -> Environment<'static> {
    let mut environment = Environment::new();
    let syntax = SyntaxConfig::builder()
        .trim_blocks(true)
        .lstrip_blocks(true)
        .keep_trailing_newline(true)
        .build();
    environment.set_syntax(syntax.expect("the default delimiters are valid"));
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_auto_escape_callback(|_| AutoEscape::None);
    environment
}

/// A built-in template of a shell program, compiled once for all its uses.
pub struct ScriptTemplate(Environment<'static>);

impl ScriptTemplate {
    const NAME: &str = "script";

    pub fn new(source: &'static str) -> Self {
        let mut environment = environment();
        environment.add_filter("sh", |text: &str| quote(text));
        let source = source.strip_suffix('\n').unwrap_or(source);
        environment
            .add_template(Self::NAME, source)
            .expect("a built-in template compiles");
        Self(environment)
    }

    /// The program, without the line break that ends the template's file.
    pub fn render(&self, variables: Value) -> String {
        let rendered = self
            .0
            .get_template(Self::NAME)
            .and_then(|script| script.render(variables));
        rendered.expect("a built-in template gets the variables that it uses")
    }
}

#[cfg(test)]
mod tests {
    use minijinja::context;

    use super::ScriptTemplate;

    #[test]
    fn a_value_stays_text() {
        let script = ScriptTemplate::new("{# Why. #}\necho {{ word | sh }}\n");

        assert_eq!(
            script.render(context! { word => "{{ a }}'$b" }),
            r"echo '{{ a }}'\''$b'"
        );
    }
}
