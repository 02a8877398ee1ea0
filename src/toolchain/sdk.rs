//! Finds the headers and libraries for Windows: mingw-w64's, or Microsoft's as xwin lays them out.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::{Arch, Target, error};
use crate::diagnostic::Result;
use crate::host::FileSystem;

/// The libraries of Microsoft's C and C++ runtime that makefiles and objects name. mingw-w64's
/// runtime does their work, so each stands for a library that has nothing in it.
const MICROSOFT_RUNTIME: [&str; 18] = [
    "libc",
    "libcmt",
    "msvcrt",
    "libucrt",
    "ucrt",
    "libvcruntime",
    "vcruntime",
    "libcp",
    "libcpmt",
    "msvcprt",
    "oldnames",
    "legacy_stdio_definitions",
    "bufferoverflowu",
    "comsupp",
    "comsuppw",
    "delayimp",
    "runtmchk",
    "strsafe",
];

/// A library of mingw-w64 that adds nothing to a program.
const EMPTY_LIBRARY: &str = "libmoldname.a";

/// Objects of Microsoft's runtime that change how a program starts, with mingw-w64's for the same.
const START_OBJECTS: [(&str, &str); 6] = [
    ("setargv.obj", "CRT_glob.o"),
    ("wsetargv.obj", "CRT_glob.o"),
    ("binmode.obj", "binmode.o"),
    ("chkstk.obj", EMPTY_LIBRARY),
    ("nochkclr.obj", EMPTY_LIBRARY),
    ("noenv.obj", EMPTY_LIBRARY),
];

/// What mingw-w64's programs are linked with, in order. Those that are not installed are left out.
const MINGW_RUNTIME: [&str; 7] = [
    "libstdc++.a",
    "libmingw32.a",
    "libgcc.a",
    "libgcc_eh.a",
    "libmingwex.a",
    "libmsvcrt.a",
    "libwinpthread.a",
];

/// Headers and libraries for one processor. The templates read the fields.
#[derive(Debug, Default, Serialize)]
pub struct Sdk {
    is_mingw: bool,
    root: PathBuf,
    includes: Vec<PathBuf>,
    /// Those that only C++ searches.
    cxx_includes: Vec<PathBuf>,
    libraries: Vec<PathBuf>,
    /// The libraries that every program needs, unless its objects name them.
    runtime: Vec<&'static str>,
    /// What to say when a C++ header is not found, if there are none.
    missing_cxx: Option<String>,
    /// Why nothing can be linked, though sources compile.
    missing_runtime: Option<String>,
}

impl Sdk {
    pub fn find(target: &Target, search_path: &[PathBuf]) -> Result<Self> {
        let Some(sysroot) = &target.sysroot else {
            let mut prefixes: Vec<&Path> =
                search_path.iter().filter_map(|bin| bin.parent()).collect();
            prefixes.push(Path::new("/usr"));
            return Self::mingw(target.arch, &prefixes).ok_or_else(|| {
                let package = mingw_package("g++", target.arch);
                error(format!("--toolchain llvm finds no headers for Windows: install the package {package}, or pass --sysroot"))
            });
        };
        if let Some(sdk) = Self::microsoft(target.arch, sysroot)? {
            return Ok(sdk);
        }
        Self::mingw(target.arch, &[sysroot]).ok_or_else(|| {
            let name = sysroot.display();
            error(format!(
                "the sysroot '{name}' has no crt/include: make it with 'xwin splat'"
            ))
        })
    }

    /// xwin's own layout, or that of Visual Studio, which it makes on request.
    fn microsoft(arch: Arch, root: &Path) -> Result<Option<Self>> {
        let (crt, kit_includes, kit_libraries) = if let Some(crt) = existing(root, "crt") {
            (
                crt,
                existing(root, "sdk/include"),
                existing(root, "sdk/lib"),
            )
        } else if let Some(crt) = newest_version(root, "VC/Tools/MSVC") {
            let kit = |part| newest_version(root, &format!("Windows Kits/10/{part}"));
            (crt, kit("Include"), kit("Lib"))
        } else {
            return Ok(None);
        };
        let mut includes = Vec::from_iter(existing(&crt, "include"));
        let mut libraries = Vec::from_iter(for_arch(&crt, "lib", arch));
        if includes.is_empty() {
            return Ok(None);
        }
        if let Some(kit) = &kit_includes {
            let parts = ["ucrt", "um", "shared", "winrt", "cppwinrt"];
            includes.extend(parts.iter().filter_map(|part| existing(kit, part)));
        }
        if let Some(kit) = &kit_libraries {
            libraries.extend(
                ["ucrt", "um"]
                    .iter()
                    .filter_map(|part| for_arch(kit, part, arch)),
            );
        }
        if libraries.is_empty() {
            let name = root.display();
            let wanted = xwin_name(arch);
            return Err(error(format!(
                "the sysroot '{name}' has no libraries for {wanted}: make it with 'xwin --arch {wanted} splat'"
            )));
        }
        Ok(Some(Self {
            root: root.to_owned(),
            includes,
            libraries,
            ..Self::default()
        }))
    }

    fn mingw(arch: Arch, prefixes: &[&Path]) -> Option<Self> {
        let own = mingw_root(arch, prefixes);
        // The headers are the same for every processor, so any copy will do to compile.
        let any = || {
            [Arch::X64, Arch::X86]
                .into_iter()
                .find_map(|other| mingw_root(other, prefixes))
        };
        let root = own.clone().or_else(any)?;
        let gcc = own.as_ref().and_then(|_| gcc_directory(arch, prefixes));
        let mut sdk = Self {
            is_mingw: true,
            includes: vec![root.join("include")],
            ..Self::default()
        };

        let cxx_places = [
            gcc.as_ref().map(|gcc| gcc.join("include/c++")),
            newest_version(&root, "include/c++"),
        ];
        if let Some(cxx) = cxx_places
            .into_iter()
            .flatten()
            .find(|place| place.join("vector").exists())
        {
            sdk.cxx_includes = vec![cxx.clone(), cxx.join(triple(arch)), cxx.join("backward")];
        } else {
            sdk.missing_cxx = Some(format!("there is no C++ library: {}", advice("g++", arch)));
        }
        if let Some(gcc) = gcc {
            sdk.libraries = vec![gcc, root.join("lib")];
        } else {
            sdk.missing_runtime = Some(format!(
                "there are no libraries for {}: {}",
                arch.name(),
                advice("gcc", arch)
            ));
        }
        let is_installed = |library: &&str| {
            sdk.libraries
                .iter()
                .any(|directory| directory.join(library).exists())
        };
        sdk.runtime = MINGW_RUNTIME.into_iter().filter(is_installed).collect();
        Some(Self { root, ..sdk })
    }

    pub fn is_mingw(&self) -> bool {
        self.is_mingw
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn includes(&self) -> &[PathBuf] {
        &self.includes
    }

    pub fn libraries(&self) -> &[PathBuf] {
        &self.libraries
    }

    /// Every header.
    pub fn header_files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let mut directories = self.includes.clone();
        while let Some(directory) = directories.pop() {
            for path in entries(&directory) {
                // xwin links each directory to itself under other spellings.
                if path.is_dir() && !path.is_symlink() {
                    directories.push(path);
                } else if path.is_file() {
                    files.push(path);
                }
            }
        }
        files
    }

    /// Each library under the name that Windows has for it, with its file. The first entry wins.
    pub fn library_files(&self) -> Vec<(PathBuf, PathBuf)> {
        let mut files = Vec::new();
        if self.is_mingw
            && let Some(directory) = self.libraries.last()
        {
            for name in MICROSOFT_RUNTIME {
                for file in [format!("{name}.lib"), format!("{name}d.lib")] {
                    files.push((directory.join(file), directory.join(EMPTY_LIBRARY)));
                }
            }
            for (name, file) in START_OBJECTS {
                files.push((directory.join(name), directory.join(file)));
            }
        }
        for path in self
            .libraries
            .iter()
            .flat_map(|directory| entries(directory))
        {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            match file
                .strip_prefix("lib")
                .and_then(|rest| rest.strip_suffix(".a"))
            {
                Some(name) => files.push((path.with_file_name(format!("{name}.lib")), path)),
                None if !self.is_mingw => files.push((path.clone(), path)),
                None => {}
            }
        }
        files
    }
}

fn triple(arch: Arch) -> String {
    format!("{}-w64-mingw32", arch.in_triple())
}

fn xwin_name(arch: Arch) -> &'static str {
    if arch == Arch::X86 {
        "x86"
    } else {
        arch.in_triple()
    }
}

/// Debian's package of that compiler. It has none for ARM, whose headers come with that for x64.
fn mingw_package(compiler: &str, arch: Arch) -> String {
    let processor = if arch == Arch::X86 { "i686" } else { "x86-64" };
    format!("{compiler}-mingw-w64-{processor}-win32")
}

fn advice(compiler: &str, arch: Arch) -> String {
    if arch == Arch::Arm64 {
        return "no mingw-w64 package is known for it, so name a directory that xwin made, with --sysroot".to_owned();
    }
    format!("install the package {}", mingw_package(compiler, arch))
}

/// The directory with mingw-w64's `include` and `lib`. Fedora has it two levels further down.
fn mingw_root(arch: Arch, prefixes: &[&Path]) -> Option<PathBuf> {
    let tops = prefixes.iter().map(|prefix| prefix.join(triple(arch)));
    let mut roots = tops.flat_map(|top| [top.join("sys-root/mingw"), top]);
    roots.find(|root| root.join("include/_mingw.h").is_file())
}

/// The directory of GCC's own libraries. Debian has one for each kind of threads, and the kind
/// that has C++ wins; then `posix`, which alone has `std::thread` before GCC 13.
fn gcc_directory(arch: Arch, prefixes: &[&Path]) -> Option<PathBuf> {
    let parents = prefixes
        .iter()
        .map(|prefix| prefix.join("lib/gcc").join(triple(arch)));
    let installed = parents
        .flat_map(|parent| entries(&parent))
        .filter(|directory| directory.join("libgcc.a").is_file());
    installed.max_by_key(|directory| {
        let is_posix = directory.to_string_lossy().ends_with("posix");
        (
            directory.join("libstdc++.a").exists(),
            version_of(directory),
            is_posix,
        )
    })
}

/// The directory `name` below `parent`, in any letter case.
fn existing(parent: &Path, name: &str) -> Option<PathBuf> {
    FileSystem::default()
        .locate(parent, name)
        .ok()
        .filter(|path| path.is_dir())
}

/// The directory below `name` that is for the processor, under xwin's name or Microsoft's.
fn for_arch(parent: &Path, name: &str, arch: Arch) -> Option<PathBuf> {
    let parent = existing(parent, name)?;
    existing(&parent, xwin_name(arch)).or_else(|| existing(&parent, arch.name()))
}

fn newest_version(parent: &Path, name: &str) -> Option<PathBuf> {
    let versions = entries(&existing(parent, name)?)
        .into_iter()
        .filter(|path| path.is_dir());
    versions
        .filter(|path| !version_of(path).is_empty())
        .max_by_key(|path| version_of(path))
}

/// The numbers that the directory's name starts with: `12-win32` gives 12.
fn version_of(directory: &Path) -> Vec<u32> {
    let name = directory.file_name().unwrap_or_default().to_string_lossy();
    name.split(['.', '-'])
        .map_while(|part| part.parse().ok())
        .collect()
}

/// What is in the directory, in name order. One that cannot be read is empty.
fn entries(directory: &Path) -> Vec<PathBuf> {
    let found = directory.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = found.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}
