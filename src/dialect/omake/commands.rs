//! The directives that do something at read time, such as `%echo` and `%exec`. In a script the same
//! ones become commands of the shell.

use super::attributes::Attribute;
use super::evaluator::Evaluator;
use super::problem::OmakeError;
use super::rules::Rules;
use super::shell_line::Message;
use super::syntax::{self, Keyword};
use crate::diagnostic::Problem;
use crate::dialect::JournaledHost;
use crate::ir::Position;

/// The letters of `!CMDSWITCHES` that have an effect.
const SWITCHES: [(char, Attribute); 2] = [('I', Attribute::IGNORE), ('S', Attribute::SILENT)];

/// Obeys a directive whose argument has been expanded to `text`.
pub fn obey(
    keyword: Keyword,
    text: &str,
    position: Position,
    rules: &mut Rules,
    evaluator: &mut Evaluator,
) -> Result<(), Problem> {
    match keyword {
        Keyword::Echo => echo(text, position, evaluator.host())?,
        Keyword::Undefine => {
            for name in syntax::words(text) {
                evaluator.macros().undefine(name);
            }
        }
        Keyword::Execute => {
            let status = evaluator.host().run(text, position)?;
            evaluator.macros().set_status(status);
        }
        Keyword::SetVariable => {
            let (variable, value) = syntax::variable_and_value(text);
            evaluator.macros().export(variable, value);
            let value = if value.is_empty() {
                None
            } else {
                Some(value.to_owned())
            };
            evaluator.host().export(variable, value);
        }
        Keyword::Switches => {
            for word in syntax::words(text) {
                for (letter, attribute) in SWITCHES {
                    if word.to_uppercase().contains(letter) {
                        rules.defaults_mut().set(attribute, word.starts_with('+'));
                    }
                }
            }
        }
        Keyword::Abort | Keyword::Error | Keyword::Exit => {
            let error = match syntax::status_and_message(text) {
                (_, "") => OmakeError::AbortedSilently,
                (_, message) => OmakeError::Aborted(message.to_owned()),
            };
            return Err(error.into());
        }
        _ => return Err(OmakeError::OnlyInScripts.into()),
    }
    Ok(())
}

fn echo(argument: &str, position: Position, host: &mut JournaledHost) -> Result<(), Problem> {
    let message = Message::new(argument)?;
    if let Some(text) = message.for_screen() {
        host.print(text);
        return Ok(());
    }
    for (command, tolerated) in message.commands() {
        if host.run(&command, position)?.cast_unsigned() > tolerated {
            return Err(OmakeError::EchoFailed.into());
        }
    }
    Ok(())
}
