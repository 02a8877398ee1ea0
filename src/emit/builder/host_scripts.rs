//! What the scripts that start nmake share, in sh and for cmd.exe.

use minijinja::{Value, context};

use crate::host::name;
use crate::shell::bourne::quote;
use crate::shell::print::Host;
use crate::shell::template::ScriptTemplate;

const FIND_IN_SH: &str = include_str!("../../../templates/scripts/find-nmake.sh");
const FIND_IN_CMD: &str = include_str!("../../../templates/scripts/find-nmake.cmd");

/// A whole script, with the host's line ends. Its template also gets `find_nmake`.
pub fn render(host: Host, template: &'static str, variables: Value) -> String {
    let find_nmake = match host {
        Host::Posix => FIND_IN_SH,
        Host::Windows => FIND_IN_CMD,
    };
    let variables = context! { find_nmake => find_nmake.trim_end(), ..variables };
    let script = ScriptTemplate::new(template).render(variables) + "\n";
    match host {
        Host::Posix => script,
        Host::Windows => script.replace('\n', "\r\n"),
    }
}

/// The command that runs the script `file`.
pub fn command(host: Host, file: &str) -> String {
    match host {
        Host::Posix => format!("sh {}", quote(file)),
        Host::Windows => match name::quote_if_needed(&file.replace('/', "\\")) {
            // Without `call`, cmd.exe would strip the first and last quotes of the line.
            quoted if quoted.starts_with('"') => format!("cmd /c call {quoted}"),
            plain => format!("cmd /c {plain}"),
        },
    }
}
