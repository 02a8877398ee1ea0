//! `--sysroot`, on a tiny SDK in each layout that xwin makes.

use super::project;
use crate::harness::Project;

/// Where a layout has the compiler's headers and libraries, and those of Windows.
const LAYOUTS: [[&str; 4]; 2] = [
    [
        "crt/include",
        "crt/lib/x86_64",
        "sdk/include/um",
        "sdk/lib/um/x86_64",
    ],
    [
        "VC/Tools/MSVC/14.40.1/include",
        "VC/Tools/MSVC/14.40.1/lib/x64",
        "Windows Kits/10/Include/10.0.22621/um",
        "Windows Kits/10/Lib/10.0.22621/um/x64",
    ],
];

/// The makefile first builds the SDK's libraries: a runtime that calls `main`, and one import.
fn with_sdk([crt_include, crt_lib, kit_include, kit_lib]: [&str; 4]) -> Project {
    project(&format!(
        r#"
        sdk :
            cl /c /Zl /GS- start.c
            lib /out:"my sdk/{crt_lib}/libcmt.lib" start.obj
            lib /def:kernel32.def /out:"my sdk/{kit_lib}/kernel32.Lib"
            lib /def:kernel32.def /out:"my sdk/{crt_lib}/oldnames.lib"
        app :
            cl /GS- main.c /link KERNEL32.lib
            main
        "#
    ))
    .directory(&format!("my sdk/{crt_lib}"))
    .directory(&format!("my sdk/{kit_lib}"))
    .file(
        &format!("my sdk/{crt_include}/vcruntime.h"),
        "#define FROM_CRT 40\n",
    )
    .file(
        &format!("my sdk/{kit_include}/Windows.h"),
        "#define FROM_KIT 2\n",
    )
    .file(
        "kernel32.def",
        "LIBRARY kernel32.dll\nEXPORTS ExitProcess\n",
    )
    .text(
        "start.c",
        "
        int main(void);
        __declspec(dllimport) void ExitProcess(unsigned);
        void mainCRTStartup(void) { ExitProcess(main()); }
        ",
    )
    .text(
        "main.c",
        "
        #include <VCRuntime.h>
        #include <windows.h>
        #if !defined _MSC_VER || defined __MINGW32__ || __has_include(<_mingw.h>)
        #error this is not compiled as by cl
        #endif
        int main(void) { return FROM_CRT + FROM_KIT; }
        ",
    )
}

#[test]
fn microsofts_headers_and_libraries_are_found_in_any_case() {
    for layout in LAYOUTS {
        let project = with_sdk(layout);
        let build = |goal| project.build(["/S", "--sysroot", "my sdk", goal]);
        build("sdk").prints("start.c\n");
        build("app")
            .stdout("main.c\n")
            .stderr_has("'main' : return code '0x2a'")
            .exit(2);
    }
}

#[test]
fn what_a_sysroot_lacks_is_named() {
    let project = with_sdk(LAYOUTS[0]).directory("empty");
    project
        .build(["--sysroot", "empty"])
        .stderr_has("make it with 'xwin splat'")
        .exit(2);
    let other_arch = project.build(["--sysroot", "my sdk", "--arch", "arm64"]);
    other_arch.stderr_has("'xwin --arch aarch64 splat'").exit(2);
}
