//! What GCC and Clang usually offer on each system. A probe starts from this, and a compiler that
//! cannot be asked is taken to be so.

use std::env::consts;

use super::Facts;

/// Each variable, with its value for ELF and for Mach-O.
const USUAL: [(&str, &str, &str); 24] = [
    ("DIALECT", "ANSI DYNAMIC", "ANSI DYNAMIC"),
    ("EXPORT.DYNAMIC", "-rdynamic", "-rdynamic"),
    ("INCLUDE.LOCAL", "-I-", ""),
    ("INCLUDE.QUOTED", "-iquote", "-iquote"),
    ("LD", "ld", "ld"),
    ("LD.DYNAMIC", "-Wl,-Bdynamic", ""),
    ("LD.LAZY", "-Wl,-z,lazy", ""),
    ("LD.NOLAZY", "-Wl,-z,now", ""),
    ("LD.NORECORD", "-Wl,--as-needed", "-Wl,-dead_strip_dylibs"),
    (
        "LD.ORIGIN",
        r"-Wl,-rpath,\$ORIGIN/../lib",
        "-Wl,-rpath,@loader_path/../lib",
    ),
    ("LD.RECORD", "-Wl,--no-as-needed", ""),
    ("LD.RUNPATH", "-Wl,-rpath,", "-Wl,-rpath,"),
    ("LD.STATIC", "-Wl,-Bstatic", ""),
    ("LD.STRIP", "-s", "-Wl,-x"),
    ("NM", "nm", "nm"),
    ("NOPROTECT", "-fno-stack-protector", "-fno-stack-protector"),
    ("PIC", "-fPIC", "-fPIC"),
    ("SHARED", "-shared", "-dynamiclib"),
    ("SHARED.NAME", "-Wl,-soname,", "-Wl,-install_name,"),
    ("STATIC", "-static", ""),
    ("SUFFIX.SHARED", ".so", ".dylib"),
    ("SYMPREFIX", "", "_"),
    ("WHOLE.BEGIN", "-Wl,--whole-archive", "-Wl,-all_load"),
    ("WHOLE.END", "-Wl,--no-whole-archive", ""),
];

/// The system and the processor, as `CC.HOSTTYPE` spells them.
pub fn this_machine() -> (&'static str, &'static str) {
    let system = match consts::OS {
        "macos" => "darwin",
        "windows" => "win32",
        "solaris" | "illumos" => "sol",
        other => other,
    };
    let processor = match consts::ARCH {
        "x86_64" => "i386-64",
        "x86" => "i386",
        "aarch64" => "arm-64",
        "powerpc" => "ppc",
        "powerpc64" => "ppc-64",
        "riscv64" => "riscv-64",
        "s390x" => "s390-64",
        "mips64" => "mips-64",
        "sparc64" => "sparc-64",
        "loongarch64" => "loongarch-64",
        other => other,
    };
    (system, processor)
}

pub fn for_this_machine() -> Facts {
    let (system, processor) = this_machine();
    for_target(system, processor)
}

pub fn for_target(system: &str, processor: &str) -> Facts {
    let mut facts = Facts::new();
    let mut set = |name: &str, value: &str| facts.insert(name.to_owned(), value.to_owned());
    for (name, elf, mach_o) in USUAL {
        set(name, if system == "darwin" { mach_o } else { elf });
    }
    set("HOSTTYPE", &format!("{system}.{processor}"));
    set("NATIVE", "");
    set(
        "SUFFIX.COMMAND",
        if system == "win32" { ".exe" } else { "" },
    );
    let multiarch = format!("{}-linux-gnu", consts::ARCH);
    set(
        "STDINCLUDE",
        &format!("/usr/local/include /usr/include/{multiarch} /usr/include"),
    );
    set(
        "STDLIB",
        &format!("/usr/local/lib /usr/lib/{multiarch} /usr/lib64 /usr/lib /lib64 /lib"),
    );
    facts
}
