//! The filters and functions that a format's template gets. They keep a user's text as text.

use minijinja::{Environment, Error, ErrorKind, Value};

use super::escape::{self, Placeholders};
use super::layout::{self, FormulaView, NamesView};
use super::views::{CommandView, PathsView};
use crate::shell::bourne;

/// Appends one name to a text, as some tool spells it.
type Escape = fn(&str, &mut String);

pub fn add_to(environment: &mut Environment<'_>) {
    let refusal = |text: String| Error::new(ErrorKind::InvalidOperation, text);
    environment.add_function("fail", move |text: String| Err::<Value, _>(refusal(text)));
    environment.add_filter("json", move |value: &Value| {
        serde_json::to_string(value).map_err(|error| refusal(error.to_string()))
    });
    // Always quoted, so that the word can be a command or a pattern too.
    environment.add_filter("sh_quote", |value: &Value| {
        spell(value, bourne::push_quoted)
    });
    environment.add_filter("sh_script", |action: &str| {
        bourne::script(action, "sh", false)
    });
    environment.add_filter("dot_string", |value: &Value| {
        spell(value, escape::dot_string)
    });
    environment.add_filter("ninja_path", |value: &Value| {
        spell(value, escape::ninja_path)
    });
    environment.add_filter("make_target", |value: &Value| {
        spell(value, escape::make_target)
    });
    environment.add_filter("make_path", |value: &Value| {
        spell(value, escape::make_prerequisite)
    });
    environment.add_filter("ninja_command", ninja_command);
    environment.add_filter("make_command", make_command);
    layout::add_filters(environment);
    super::cmake::add_filters(environment);
}

/// A name, a command or a list of names, each escaped, with blanks between.
fn spell(value: &Value, escape: Escape) -> String {
    let mut out = String::with_capacity(256);
    if let Some(names) = value.downcast_object_ref::<NamesView>() {
        names.spell(escape, &mut out);
        return out;
    }
    let mut push = |name: &str| {
        if !out.is_empty() {
            out.push(' ');
        }
        escape(name, &mut out);
    };
    if let Some(paths) = value.downcast_object_ref::<PathsView>() {
        for name in paths.names() {
            push(name);
        }
    } else if let Some(command) = value.downcast_object_ref::<CommandView>() {
        push(&command.text());
    } else if let Some(name) = value.as_str() {
        push(name);
    } else if let Ok(items) = value.try_iter() {
        for item in items {
            push(&item.to_string());
        }
    }
    out
}

fn ninja_command(value: &Value) -> String {
    if let Some(formula) = value.downcast_object_ref::<FormulaView>() {
        return formula.for_ninja();
    }
    let program = value
        .downcast_object_ref::<CommandView>()
        .and_then(CommandView::program);
    let build_tool = program.unwrap_or("ninja");
    command(
        value,
        &Placeholders {
            source: "${in}",
            target: "${out}",
            stem: "${stem}",
            build_tool,
        },
    )
}

fn make_command(value: &Value) -> String {
    if let Some(formula) = value.downcast_object_ref::<FormulaView>() {
        return formula.for_make();
    }
    let placeholders = Placeholders {
        source: "$<",
        target: "$@",
        stem: "$(basename $(@F))",
        build_tool: "$(MAKE)",
    };
    let mut text = command(value, &placeholders);
    // A final backslash would join the next line to it.
    if text.ends_with('\\') {
        text.push(' ');
    }
    text
}

fn command(value: &Value, placeholders: &Placeholders<'_>) -> String {
    match value.downcast_object_ref::<CommandView>() {
        Some(command) => escape::command(command.segments(), placeholders),
        None => value.to_string().replace('$', "$$"),
    }
}
