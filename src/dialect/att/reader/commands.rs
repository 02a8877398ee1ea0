//! The statements that are a keyword and one line of text, such as `local` and `error`.

use super::statements::Flow;
use super::{Host, Streams, include, settings};
use crate::dialect::att::base;
use crate::dialect::att::edit::tokens;
use crate::dialect::att::error::{EvalResult, Stop};
use crate::dialect::att::evaluator::Evaluator;
use crate::dialect::att::syntax::Command;
use crate::dialect::att::tables::Tables;
use crate::dialect::att::words::unquote;

/// How many more variables than there are words `local -n` may declare.
const MOST_SPARE_LOCALS: usize = 64;

/// `rest` is yet to be expanded.
pub fn obey(host: &mut impl Host, command: Command, rest: &str) -> EvalResult<Flow> {
    let text = host.expand(rest)?;
    let text = text.trim_matches([' ', '\t']);
    match command {
        Command::Break => return Ok(Flow::Break(loop_count(host, text)?)),
        Command::Continue => return Ok(Flow::Continue(loop_count(host, text)?)),
        Command::Return => return Ok(Flow::Return(text.to_owned())),
        Command::Local => declare_locals(host.tables_mut(), text),
        Command::Print => Streams::print(host, text)?,
        Command::Read => Streams::read(host, text)?,
        Command::Set => settings::obey(host, text)?,
        Command::Error => report(host, text)?,
        Command::Include => include(host, text)?,
        // `rules` was obeyed before the base rules were read.
        Command::Rules => {}
    }
    Ok(Flow::Next)
}

/// The operand of `break` or `continue`.
fn loop_count(evaluator: &mut impl Evaluator, text: &str) -> EvalResult<usize> {
    if text.is_empty() {
        return Ok(1);
    }
    match usize::try_from(evaluator.evaluate(text)?) {
        Ok(count @ 1..) => Ok(count),
        _ => Err(evaluator.error(format!("{text}: the number of loops must be at least 1"))),
    }
}

/// `local a b=1`, `local (a b) word...` or `local -[n] word...`
fn declare_locals(tables: &mut Tables, text: &str) {
    if let Some((names, words)) = text.strip_prefix('(').and_then(|rest| rest.split_once(')')) {
        declare_parameters(tables, &tokens(names), &tokens(words));
    } else if let Some(rest) = text.strip_prefix('-') {
        let (count, words) = rest.split_once([' ', '\t']).unwrap_or((rest, ""));
        let words = tokens(words);
        let count = count
            .parse()
            .unwrap_or(words.len())
            .min(words.len() + MOST_SPARE_LOCALS);
        let names: Vec<_> = (1..=count).map(|number| number.to_string()).collect();
        declare_parameters(tables, &names, &words);
    } else {
        for word in tokens(text) {
            let (name, value) = word.split_once('=').unwrap_or((word, ""));
            tables.declare_local(name, unquote(value).to_owned());
        }
    }
}

/// Gives each name a word. The last name takes all that are left.
fn declare_parameters(tables: &mut Tables, names: &[impl AsRef<str>], words: &[&str]) {
    for (index, name) in names.iter().enumerate() {
        let end = if index + 1 == names.len() {
            words.len()
        } else {
            index + 1
        };
        tables.declare_local(
            name.as_ref(),
            words.get(index..end).unwrap_or_default().join(" "),
        );
    }
    if let Some(frame) = tables.stack.innermost_mut() {
        frame.argument_count = words.len();
    }
}

/// `error [level] text`. From level 3 on, the run ends with the exit code `level - 2`.
fn report(evaluator: &impl Evaluator, text: &str) -> EvalResult<()> {
    let (first, rest) = text.split_once([' ', '\t']).unwrap_or((text, ""));
    let (level, message) = match first.parse::<i64>() {
        Ok(level) => (level, rest.trim_start()),
        Err(_) => (0, text),
    };
    let messages = evaluator.messages();
    let origin = evaluator.tables().user_origin();
    match level {
        ..0 => {
            if level.unsigned_abs() <= evaluator.options().debug as u64 {
                messages.notice(&format!("debug{level}: {message}"));
            }
        }
        0 => messages.eprint(message),
        1 => messages.warning(None, message),
        2 => messages.error_near(origin, message),
        3.. => {
            // A makefile's own message stands alone. One of the base rules' needs the user's line.
            if evaluator.stack().origin().is_some_and(base::holds) {
                messages.error(origin, message);
            } else {
                messages.error_near(origin, message);
            }
            return Err(Stop::Exit(u8::try_from(level - 2).unwrap_or(u8::MAX)));
        }
    }
    Ok(())
}
