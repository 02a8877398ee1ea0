use std::num::NonZeroU16;
use std::path::Path;

use super::{Environment, FILE, Host, Options, Settings, ToolchainOptions, toolchain};

fn completed(text: &str, mut options: Options) -> Options {
    Settings::parse(text).unwrap().complete(&mut options);
    options
}

const EVERY_OPTION: &str =
    "jobs = 4\ntrust-graph = true\ntrack = true\nlauncher = 'ccache'\nhost = 'windows'\n";

#[test]
fn settings_fill_in_what_the_command_line_leaves_open() {
    let expected = Options {
        jobs: NonZeroU16::new(4),
        trust_graph: true,
        track: true,
        launcher: Some("ccache".to_owned()),
        host: Some(Host::Windows),
        ..Options::default()
    };
    assert_eq!(completed(EVERY_OPTION, Options::default()), expected);
}

#[test]
fn the_command_line_wins_and_may_turn_the_launcher_off() {
    let given = Options {
        jobs: NonZeroU16::new(1),
        launcher: Some(String::new()),
        host: Some(Host::Posix),
        ..Options::default()
    };
    let options = completed(EVERY_OPTION, given);
    assert_eq!(options.jobs, NonZeroU16::new(1));
    assert_eq!(options.launcher, None);
    assert_eq!(options.host, Some(Host::Posix));
}

#[test]
fn a_bad_value_is_reported_at_its_line() {
    for line in ["dialect = 'none'", "jobs = 0", "colour = true"] {
        let error = Settings::parse(&format!("track = true\r\n{line}\r\n")).unwrap_err();
        let location = error.location().unwrap();
        assert_eq!((error.code(), location.line), (1901, 2), "{line}");
        assert_eq!(location.text.as_deref(), Some(line));
    }
}

#[test]
fn a_bad_description_is_reported_at_its_tool() {
    let text = "[tools]\ncl = 'clang-cl'\n[tools.gen]\nwrites = ['{out}']\n";
    let error = Settings::parse(text).unwrap_err();
    assert_eq!((error.code(), error.location().unwrap().line), (1901, 3));
}

#[test]
fn a_call_with_the_same_file_does_not_set_the_variables_again() {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(
        scratch.path().join(FILE),
        "[env]\nLIB = 'mine;%LIB%'\nGONE = ''\n",
    )
    .unwrap();
    let mut environment = Environment::from_iter([("LIB", "old"), ("GONE", "1")]);
    for directory in [scratch.path(), &scratch.path().join("below")] {
        let settings = Settings::load(directory, &mut environment).unwrap();
        assert_eq!(settings.home, scratch.path());
        settings.set_variables(&mut environment).unwrap();
        assert_eq!(environment.get("LIB"), Some("mine;old"));
        assert_eq!(environment.get("GONE"), None);
    }
}

#[test]
fn the_toolchain_is_put_together_from_both_sources() {
    let settings = Settings::parse("toolchain = 'llvm'\narch = 'x86'\n").unwrap();
    let arch_for = |given: ToolchainOptions| {
        settings
            .toolchain_target(&given, None, Path::new("/"))
            .unwrap()
            .map(|target| target.arch)
    };
    let open = ToolchainOptions::default;
    assert_eq!(arch_for(open()), Some(toolchain::Arch::X86));
    let arm = Some(toolchain::Arch::Arm64);
    assert_eq!(
        arch_for(ToolchainOptions {
            arch: arm,
            ..open()
        }),
        arm
    );
    assert_eq!(
        arch_for(ToolchainOptions {
            name: Some(toolchain::Name::None),
            ..open()
        }),
        None
    );
}
