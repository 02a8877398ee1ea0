//! One Wine prefix for all tests, since making one takes longer than any of them.

use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::Once;

/// The variables that choose the prefix and keep Wine quiet. The first call starts it.
pub fn variables() -> [(&'static str, PathBuf); 4] {
    static STARTED: Once = Once::new();
    let variables = [
        (
            "WINEPREFIX",
            PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("wine"),
        ),
        // Debian's Wine looks for its server here, and two servers would spoil the prefix.
        ("TMPDIR", std::env::temp_dir()),
        ("WINEDEBUG", "-all".into()),
        // Otherwise a new prefix offers to download .NET and a browser.
        ("WINEDLLOVERRIDES", "mscoree,mshtml=".into()),
    ];
    STARTED.call_once(|| {
        let run = |program: &str, arguments: &[&str]| {
            let mut command = Command::new(program);
            command.args(arguments).envs(variables.clone());
            command
                .stdin(Stdio::null())
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            command
                .status()
                .expect("cannot start Wine; scripts/test installs it")
        };
        std::fs::create_dir_all(&variables[0].1).unwrap();
        // Wine's own processes start here, or they would hold a test's pipes open. The server
        // fails only if that of an earlier run is still there.
        run("wineserver", &["-p15"]);
        assert!(
            run("wine", &["cmd", "/c", "ver"]).success(),
            "Wine does not run"
        );
    });
    variables
}
