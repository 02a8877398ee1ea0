//! The filters that spell a project's words in CMake's language, and lay out its commands.

use minijinja::value::Rest;
use minijinja::{Environment, Error, ErrorKind, Value};

use super::project::word::{Part, Word, is_listable};

/// In characters. It leaves room for the indentation of a few conditionals.
const WIDTH: usize = 96;

/// What a command would take for its own, however it is quoted.
const KEYWORDS: [&str; 37] = [
    "ALL",
    "APPEND",
    "ARGS",
    "BEFORE",
    "BYPRODUCTS",
    "CODEGEN",
    "COMMAND",
    "COMMAND_EXPAND_LISTS",
    "COMMENT",
    "CONFIGURATIONS",
    "DEPENDS",
    "DEPENDS_EXPLICIT_ONLY",
    "DEPFILE",
    "EXCLUDE_FROM_ALL",
    "IMPLICIT_DEPENDS",
    "INTERFACE",
    "JOB_POOL",
    "JOB_SERVER_AWARE",
    "MAIN_DEPENDENCY",
    "NAME",
    "OUTPUT",
    "OUTPUTS",
    "POST_BUILD",
    "PRE_BUILD",
    "PRE_LINK",
    "PRIVATE",
    "PUBLIC",
    "SOURCE",
    "SOURCES",
    "SYSTEM",
    "TARGET",
    "USES_TERMINAL",
    "VERBATIM",
    "WORKING_DIRECTORY",
    "AFTER",
    "REUSE_FROM",
    "FILE_SET",
];

pub fn add_filters(environment: &mut Environment<'_>) {
    environment.add_filter("cmake", |value: &Value| spell(value, Use::Argument));
    environment.add_filter("cmake_item", |value: &Value| spell(value, Use::Item));
    environment.add_filter("cmake_source", |value: &Value| spell(value, Use::Source));
    environment.add_filter("cmake_content", |text: &str| {
        quoted(&escaped(text, Use::Argument), true)
    });
    environment.add_filter("cmake_string", |text: &str| quoted(&literal(text), true));
    environment.add_filter("cmake_comment", comment);
    environment.add_function("cmake_call", |name: &str, groups: Rest<Value>| {
        call(name, &groups)
    });
    environment.add_test("cmake_awkward", |value: &Value| {
        let parts = word_of(value)
            .map(|word| word.parts().to_vec())
            .unwrap_or_default();
        parts.iter().any(|part| match part {
            Part::Source(name) | Part::Built(name) => !is_listable(name),
            _ => false,
        })
    });
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Argument,
    /// An item of a list, in which a semicolon must be escaped.
    Item,
    /// The same, where CMake takes a relative name for one in the source tree.
    Source,
}

fn word_of(value: &Value) -> Result<Word, Error> {
    let parsed = serde_json::to_value(value).and_then(serde_json::from_value);
    parsed.map_err(|_| Error::new(ErrorKind::InvalidOperation, "expected a text or a word"))
}

/// A string or a word as one argument, or a list of them as a list of arguments.
fn spell(value: &Value, used: Use) -> Result<Value, Error> {
    if let Some(text) = value.as_str() {
        return Ok(quoted(&literal(text), false).into());
    }
    if value.kind() == minijinja::value::ValueKind::Map {
        return Ok(argument(&word_of(value)?, used).into());
    }
    let items: Result<Vec<_>, _> = value.try_iter()?.map(|item| spell(&item, used)).collect();
    items.map(Value::from)
}

fn argument(word: &Word, used: Use) -> String {
    let is_guarded = !word.languages().is_empty() || word.build_type().is_some();
    let text = |plain: &str| {
        if is_guarded {
            // The bracket that `escaped` adds is its own.
            let pieces: Vec<_> = plain.split('>').map(|it| escaped(it, used)).collect();
            pieces.join("$<ANGLE-R>")
        } else {
            escaped(plain, used)
        }
    };
    let under = |variable: &str, name: &str| match name {
        "." => format!("${{{variable}}}"),
        _ => format!("${{{variable}}}/{}", text(name)),
    };
    let is_relative =
        used == Use::Source && !is_guarded && !matches!(word.parts().first(), Some(Part::Text(_)));
    let mut has_place = false;
    let mut spelled = String::new();
    for part in word.parts() {
        let piece = match part {
            Part::Text(plain) => text(plain),
            Part::Source(name) if is_relative && can_stand_alone(name) => text(name),
            Part::Source(name) => {
                has_place = true;
                under("PROJECT_SOURCE_DIR", name)
            }
            Part::Built(name) => {
                has_place = true;
                under("PROJECT_BINARY_DIR", name)
            }
            Part::File(target) => format!("$<TARGET_FILE:{target}>"),
            Part::ImportLibrary(target) => format!("$<TARGET_LINKER_FILE:{target}>"),
            Part::Objects(target) => format!("$<TARGET_OBJECTS:{target}>"),
            Part::Variable(name) => format!("${{{name}}}"),
            Part::IfDebug(plain) => format!("$<$<CONFIG:Debug>:{}>", text(plain)),
        };
        spelled.push_str(&piece);
    }
    if KEYWORDS.contains(&spelled.as_str()) {
        spelled = format!("$<1:{spelled}>");
    }
    if let Some(build_type) = word.build_type() {
        spelled = format!("$<$<CONFIG:{build_type}>:{spelled}>");
    }
    if !word.languages().is_empty() {
        spelled = format!(
            "$<$<COMPILE_LANGUAGE:{}>:{spelled}>",
            word.languages().join(",")
        );
    }
    quoted(&spelled, has_place)
}

/// Whether a relative name is taken neither for a keyword nor for a generator expression.
fn can_stand_alone(name: &str) -> bool {
    !name.contains("$<")
        && !name
            .chars()
            .all(|it| it.is_ascii_uppercase() || it.is_ascii_digit() || it == '_')
}

/// The text as it stands between quotes.
fn literal(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '\\' | '"' | '$' => out.extend(['\\', letter]),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            _ => out.push(letter),
        }
    }
    out
}

/// [`literal`], where generator expressions are evaluated.
fn escaped(text: &str, used: Use) -> String {
    let out = literal(text).replace("\\$<", "$<1:$><");
    if used == Use::Argument {
        out
    } else {
        out.replace(';', "\\;")
    }
}

fn quoted(spelled: &str, always: bool) -> String {
    let is_plain =
        |letter: char| letter.is_ascii_alphanumeric() || "_-+=.,:/${}<>".contains(letter);
    if always || spelled.is_empty() || !spelled.chars().all(is_plain) {
        return format!("\"{spelled}\"");
    }
    spelled.to_owned()
}

/// The text as whole comment lines.
fn comment(text: &str) -> String {
    let plain = text.replace(char::is_control, " ");
    let lines = super::heading::wrap(&plain, WIDTH - 2);
    let lines: Vec<_> = lines.iter().map(|line| format!("# {line}")).collect();
    lines.join("\n")
}

/// A command, on one line if it fits. Otherwise each group of arguments after the first starts a line.
fn call(name: &str, groups: &[Value]) -> Result<String, Error> {
    let mut all = Vec::new();
    for group in groups {
        add_groups(group, &mut all)?;
    }
    let whole = format!("{name}({})", all.concat().join(" "));
    if whole.chars().count() <= WIDTH {
        return Ok(whole);
    }
    let mut lines = Vec::new();
    for (index, group) in all.iter().enumerate() {
        let mut line = if index == 0 {
            format!("{name}(")
        } else {
            "  ".to_owned()
        };
        // What follows a keyword is set apart from the next keyword.
        let is_keyed = index > 0 && KEYWORDS.contains(&group[0].as_str());
        for (place, word) in group.iter().enumerate() {
            if place > usize::from(is_keyed) && line.chars().count() + word.chars().count() >= WIDTH
            {
                let indent = if is_keyed { "    " } else { "  " };
                lines.push(std::mem::replace(&mut line, indent.to_owned()));
            } else if place > 0 {
                line.push(' ');
            }
            line.push_str(word);
        }
        lines.push(line);
    }
    Ok(lines.join("\n") + ")")
}

/// A group is a string or a list of strings. A list of lists stands for its groups.
fn add_groups(value: &Value, all: &mut Vec<Vec<String>>) -> Result<(), Error> {
    if let Some(word) = value.as_str() {
        all.push(vec![word.to_owned()]);
        return Ok(());
    }
    let items: Vec<_> = value.try_iter()?.collect();
    if items.iter().any(|item| item.as_str().is_none()) {
        return items.iter().try_for_each(|item| add_groups(item, all));
    }
    if !items.is_empty() {
        all.push(items.iter().map(ToString::to_string).collect());
    }
    Ok(())
}
