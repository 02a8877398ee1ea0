//! Asks a compiler for its target and its directories, and tries the table's flags on it.

use std::io;
use std::path::Path;

use super::compiler::Compiler;
use super::{Facts, table};

const SOURCE: &str = "int probe(void);\nint probe(void) { return 0; }\n";

/// The macro that shows each system, and each processor.
const SYSTEMS: [(&str, &str); 9] = [
    ("__linux__", "linux"),
    ("__APPLE__", "darwin"),
    ("__FreeBSD__", "freebsd"),
    ("__NetBSD__", "netbsd"),
    ("__OpenBSD__", "openbsd"),
    ("__sun", "sol"),
    ("_AIX", "ibm"),
    ("__CYGWIN__", "cygwin"),
    ("_WIN32", "win32"),
];
const PROCESSORS: [(&str, &str); 10] = [
    ("__x86_64__", "i386"),
    ("__i386__", "i386"),
    ("__aarch64__", "arm"),
    ("__arm__", "arm"),
    ("__powerpc__", "ppc"),
    ("__riscv", "riscv"),
    ("__s390__", "s390"),
    ("__mips__", "mips"),
    ("__sparc__", "sparc"),
    ("__loongarch__", "loongarch"),
];

/// The flags to try. Those of one group stand or fall together.
const COMPILE_FLAGS: [&[&str]; 4] = [
    &["PIC"],
    &["NOPROTECT"],
    &["INCLUDE.LOCAL"],
    &["INCLUDE.QUOTED"],
];
const LINK_FLAGS: [&[&str]; 8] = [
    &["EXPORT.DYNAMIC"],
    &["LD.STATIC", "LD.DYNAMIC"],
    &["LD.NOLAZY", "LD.LAZY"],
    &["LD.RECORD", "LD.NORECORD"],
    &["LD.ORIGIN", "LD.RUNPATH"],
    &["LD.STRIP"],
    &["SHARED.NAME"],
    &["WHOLE.BEGIN", "WHOLE.END"],
];

/// The compiler's facts. A program that does not answer as GCC and Clang do gets the table's.
pub fn ask(compiler: &Compiler<'_>) -> io::Result<Facts> {
    let scratch = tempfile::tempdir()?;
    let file = |name: &str| scratch.path().join(name).to_string_lossy().into_owned();
    let (source, object, library) = (file("probe.c"), file("probe.o"), file("probe.so"));
    std::fs::write(&source, SOURCE)?;

    let printed = compiler.run(&["-E", "-dM", "-v", &source])?;
    let macros = Macros(&printed.output);
    if printed.exit_code != 0 || macros.value("__SIZEOF_POINTER__").is_none() {
        return Ok(table::for_this_machine());
    }
    let (system, processor) = macros.target();
    let is_native = (system, processor.as_str()) == table::this_machine();
    let mut facts = table::for_target(system, &processor);

    let compile = ["-c", &source, "-o", &object];
    if !try_flags(compiler, &compile, &COMPILE_FLAGS, &mut facts)? {
        return Err(io::Error::other("the compiler makes no object"));
    }
    let (shared, pic) = (facts["SHARED"].clone(), facts["PIC"].clone());
    let link = [shared.as_str(), &pic, &source, "-o", &library];
    let links = try_flags(compiler, &link, &LINK_FLAGS, &mut facts)?;

    let traits = [
        ("ANSI", true),
        ("C++", macros.value("__cplusplus").is_some()),
        ("DYNAMIC", links),
        ("GNU", macros.value("__GNUC__").is_some()),
        ("-I-", !facts["INCLUDE.LOCAL"].is_empty()),
    ];
    let dialect: Vec<_> = traits.iter().filter(|it| it.1).map(|it| it.0).collect();
    let mut set = |name: &str, value: &str| facts.insert(name.to_owned(), value.to_owned());
    set("DIALECT", &dialect.join(" "));
    set(
        "SYMPREFIX",
        macros.value("__USER_LABEL_PREFIX__").unwrap_or_default(),
    );
    set(
        "STDINCLUDE",
        &include_directories(compiler, &printed.errors),
    );
    set("STDLIB", &library_directories(compiler, is_native)?);
    if !is_native {
        set("NATIVE", "cc");
        for (name, program) in [("LD", "ld"), ("NM", "nm")] {
            let printed = compiler.run(&[&format!("-print-prog-name={program}")])?;
            set(name, printed.output.lines().next().unwrap_or(program));
        }
    }
    Ok(facts)
}

/// The output of `-dM`.
struct Macros<'a>(&'a str);

impl Macros<'_> {
    fn value(&self, name: &str) -> Option<&str> {
        self.0.lines().find_map(|line| {
            let definition = line.strip_prefix("#define ")?;
            let (defined, value) = definition.split_once(' ').unwrap_or((definition, ""));
            (defined == name).then_some(value.trim())
        })
    }

    /// The two halves of `CC.HOSTTYPE`.
    fn target(&self) -> (&'static str, String) {
        let first_of = |known: &[(&str, &'static str)]| {
            let found = known.iter().find(|(sign, _)| self.value(sign).is_some());
            found.map_or("unknown", |&(_, name)| name)
        };
        let is_wide = self.value("__SIZEOF_POINTER__") == Some("8");
        let width = if is_wide { "-64" } else { "" };
        (first_of(&SYSTEMS), [first_of(&PROCESSORS), width].concat())
    }
}

/// Makes null the flags with which `command` fails. Says whether it works without any.
fn try_flags(
    compiler: &Compiler<'_>,
    command: &[&str],
    groups: &[&[&str]],
    facts: &mut Facts,
) -> io::Result<bool> {
    let works = |names: &[&str], facts: &Facts| {
        let flags: Vec<_> = names
            .iter()
            .map(|&name| with_operand(&facts[name]))
            .collect();
        let mut words = command.to_vec();
        words.extend(flags.iter().map(String::as_str));
        words.retain(|word| !word.is_empty());
        compiler.run(&words).map(|printed| printed.exit_code == 0)
    };
    // Most compilers take them all, and then one run is enough.
    if works(&groups.concat(), facts)? {
        return Ok(true);
    }
    if !works(&[], facts)? {
        return Ok(false);
    }
    for &names in groups {
        if !works(names, facts)? {
            facts.extend(names.iter().map(|&name| (name.to_owned(), String::new())));
        }
    }
    Ok(true)
}

/// The flag, with a name after it if it is the start of a word.
fn with_operand(flag: &str) -> String {
    if flag.ends_with(',') || flag == "-iquote" {
        format!("{flag}probe")
    } else {
        flag.to_owned()
    }
}

/// The directories that `-v` lists for `#include <...>`.
fn include_directories(compiler: &Compiler<'_>, messages: &str) -> String {
    let lines = messages.lines();
    let listed = lines
        .skip_while(|line| !line.starts_with("#include <...>"))
        .skip(1)
        .map_while(|line| line.strip_prefix(' '));
    existing(compiler.directory(), listed)
}

fn library_directories(compiler: &Compiler<'_>, is_native: bool) -> io::Result<String> {
    let printed = compiler.run(&["-print-search-dirs"])?;
    let mut lines = printed.output.lines();
    let listed = lines.find_map(|line| line.strip_prefix("libraries: "));
    let listed = listed
        .unwrap_or_default()
        .trim_start_matches('=')
        .split(':');
    // The linker searches this one by itself.
    let local = if is_native { "/usr/local/lib" } else { "" };
    Ok(existing(compiler.directory(), listed.chain([local])))
}

/// The directories that exist and that a list of words can hold, each once and without `..`.
fn existing<'a>(base: &Path, names: impl Iterator<Item = &'a str>) -> String {
    let mut found = Vec::new();
    for name in names.filter(|name| !name.is_empty()) {
        let Ok(path) = base.join(name).canonicalize() else {
            continue;
        };
        let path = path.to_string_lossy().into_owned();
        if !path.contains(char::is_whitespace) && !found.contains(&path) {
            found.push(path);
        }
    }
    found.join(" ")
}
