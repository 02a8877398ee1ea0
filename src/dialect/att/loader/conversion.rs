//! `MAKECONVERT`: makefiles in another language, and the commands that translate them.
//!
//! ```text
//! MAKECONVERT='make.in "nmkgen $(>)"'
//! ```

use super::Host;
use crate::dialect::att::error::EvalResult;
use crate::dialect::att::reader;
use crate::host::encoding::CodePage;
use crate::host::spawn::Spawn;
use crate::shell::bourne::quote;

/// Each makefile's name, with its command. The command is yet to be expanded.
pub fn converters(host: &mut impl Host) -> EvalResult<Vec<(String, String)>> {
    let variable = host.tables_mut().variable("MAKECONVERT");
    let words = shlex::split(variable.map_or("", |variable| &variable.value));
    match words {
        Some(words) if words.len() % 2 == 0 => {
            let pairs = words.chunks(2);
            Ok(pairs.map(|it| (it[0].clone(), it[1].clone())).collect())
        }
        _ => Err(host.error("MAKECONVERT: expected pairs of a file and a quoted command")),
    }
}

/// Reads what `command` prints for the file at `path`, and says whether there is such a file.
pub fn read_converted(host: &mut impl Host, path: &str, command: &str) -> EvalResult<bool> {
    // This also makes the object stale when the file changes.
    if reader::bytes_of(host, path)?.is_none() {
        return Ok(false);
    }
    if host.options().refuses_writing {
        return Err(host.error(format!("{path}: not converted, because of --no-commands")));
    }
    let script = host.expand(&command.replace("$(>)", "\"$1\""))?;
    let parts = host.scheduler_parts();
    let mut spawn = Spawn::new("sh", parts.environment);
    let script = format!("exec < {}\n{script}", quote(path));
    spawn.directory(parts.search.directory());
    spawn.args(["-c", &script, "sh", path]);
    let mut output = Vec::new();
    let reason = match spawn.capture(&mut output) {
        Ok(0) => {
            host.read_text(path, &CodePage::default().decode(output))?;
            return Ok(true);
        }
        Ok(code) => format!("exit code {code}"),
        Err(error) => error.to_string(),
    };
    Err(host.error(format!("{path}: cannot convert with '{command}': {reason}")))
}
