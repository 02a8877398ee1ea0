//! `examples/att` builds, installs and follows edits, directly and from its translations.

use super::{NMAKE, ran};
use crate::examples::example;

/// Logs the name of what it compiles or links.
const LOGGER: &str = r#"
    case " $* " in
    *" -c "*) for last; do :; done; echo "${last##*/}" ;;
    *) echo link ;;
    esac >>../ran.log
    exec gcc "$@"
"#;

#[test]
fn the_example_rebuilds_just_what_changed_by_every_route() {
    for tool in [NMAKE, "ninja", "make"] {
        let project = example("att").tool("cc", LOGGER);
        let in_work = |words: &[&str]| {
            let script = r#"cd work && VPATH=$PWD:$PWD/../official exec "$@""#;
            ran(&project, &[&["sh", "-c", script, "sh"], words].concat())
        };
        let install = || in_work(&[tool, "install"]);
        let installed = || project.run("sh", ["-c", "work/out/bin/convert 5000"]);
        let replace = |from: &str, to: &str, old: &str, new: &str| {
            project.edit(to, &project.read(from).replace(old, new))
        };
        if tool != NMAKE {
            in_work(&[NMAKE, "--emit", tool]);
        }
        assert_eq!(install(), "feet.c link main.c miles.c", "{tool}");
        installed().prints("convert 1.4: 16404.20 ft, 3.11 mi\n");
        project
            .has("work/out/lib/libunits.a")
            .has("work/out/include/units.h")
            .lacks("official/main.o");
        assert_eq!(install(), "", "{tool}");

        replace("official/version.in", "official/version.in", "@\"", "@b\"");
        assert_eq!(install(), "link main.c", "{tool}");
        replace("official/src/feet.c", "work/src/feet.c", "0.3048", "0.5");
        assert_eq!(install(), "feet.c link", "{tool}");
        replace(
            "official/Makefile",
            "work/Makefile",
            "DECIMALS == 2",
            "DECIMALS == 1",
        );
        assert_eq!(install(), "link main.c", "{tool}");
        installed().prints("convert 1.4b: 10000.0 ft, 3.1 mi\n");
        replace(
            "official/include/units.h",
            "official/include/units.h",
            "metres",
            "length",
        );
        assert_eq!(install(), "feet.c link main.c miles.c", "{tool}");
        assert_eq!(install(), "", "{tool}");
    }
}
