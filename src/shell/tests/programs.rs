//! Finding and starting programs.

use std::sync::Arc;

use super::{SHOW, Scratch};

fn saying(word: &str) -> String {
    format!("#!/bin/sh\necho {word} \"$@\"\n")
}

#[test]
fn programs_are_found_the_windows_way() {
    let [here, path, tools] = ["here", "path", "tools"].map(saying);
    Scratch::new(&[
        ("Both", &here),
        ("bin/both", &path),
        ("bin/cl", &path),
        ("bin/cl.cmd", "@echo batch"),
        ("Tools/Bin/cl", &tools),
        ("copy.bat", "@echo batch %1"),
        ("dir/tool", &tools),
        ("data", "no program"),
    ])
    .prints(&[
        ("both", "here\n"),
        ("CL.EXE/c", "path /c\n"),
        ("cl/c /d", "path /c /d\n"),
        (".\\\\tools/BIN\\cl x", "tools x\n"),
        ("\"Z:\\work\\tools\\bin\\cl\"/x", "tools /x\n"),
        ("set PATH=tools\\bin;%PATH%& cl& printenv PATH", "tools\nROOT/Work/Tools/Bin:ROOT/Work/bin:/usr/bin:/bin\n"),
        ("copy.bat x& dir\\tool& dir/tool", "batch x\ntools\ntools\n"),
        ("data", "'data' is not recognized as an internal or external command,\noperable program or batch file.\n"),
        ("new 2>nul & echo @echo made>NEW.BAT& new", "made\n"),
    ]);
}

#[test]
fn only_real_paths_are_converted() {
    let mut scratch = Scratch::new(&[
        ("bin/show", SHOW),
        ("Tool/Replace.tcl", ""),
        ("obj/", ""),
        ("INSTALL", ""),
    ]);
    for (written, passed) in [
        (r".\tool\replace.tcl", "./Tool/Replace.tcl"),
        (r"tool/REPLACE.tcl", "Tool/Replace.tcl"),
        (r"OBJ\New.obj", "obj/New.obj"),
        (r"..\work\obj\*.c", "../Work/obj/*.c"),
        (r"none\..\obj", "obj"),
        (r"-Foobj\a.obj", "-Foobj/a.obj"),
        (r#"/Fo"obj\\""#, "/Foobj/"),
        (r"/Fo.\", "/Fo./"),
        (r"-isystem.\tool", "-isystem./Tool"),
        (r"/out:obj\a.exe", "/out:obj/a.exe"),
        (r"--x=obj\a", "--x=obj/a"),
        (r"@obj\a.rsp", "@obj/a.rsp"),
        (r"Z:\work\no\such", "ROOT/Work/no/such"),
        (r"/IZ:\work\", "/IROOT/Work/"),
        (r"\work\obj", "ROOT/Work/obj"),
    ] {
        scratch.prints(&[(&format!("show {written}"), &format!("<{passed}>\n"))]);
    }
    for kept in [
        r"\1",
        r"\",
        r"\.",
        r"/AC_INIT\(/",
        r"s/\./x/",
        r"a\n",
        r"none\a.c",
        r"q:\a",
        "z:a.c",
        "install",
        "/nologo",
        "http://x/y",
    ] {
        scratch.prints(&[(&format!("show {kept}"), &format!("<{kept}>\n"))]);
    }
}

#[test]
fn settings_choose_tools_runner_and_conversion() {
    let files = [
        ("bin/show", SHOW),
        ("bin/raw", SHOW),
        ("obj/", ""),
        ("Prog.exe", "MZ"),
        ("self", SHOW),
    ];
    let mut scratch = Scratch::with(&files, |config| {
        config
            .tools
            .insert("cl".into(), vec!["show".into(), "--cl".into()]);
        config.runner = vec!["show".into(), "--run".into()];
        config.paths.verbatim_tools = vec!["RAW.exe".into()];
        config.paths.never = vec!["-D*".into()];
        config.paths.always = vec!["*.gen".into()];
    });
    let own = scratch.path("self");
    Arc::get_mut(&mut scratch.shell.config).unwrap().own_program = Some(own);
    scratch.prints(&[
        (
            r"CL.exe obj\a -DX=obj\a no\a.gen",
            "<--cl><obj/a><-DX=obj\\a><no/a.gen>\n",
        ),
        (r#""C:\VC\cl.exe" x"#, "<--cl><x>\n"),
        (r"raw obj\a", "<obj\\a>\n"),
        (r"prog obj\a", "<--run><ROOT/Work/Prog.exe><obj\\a>\n"),
        (r"path obj& nmake.exe DIR=obj\a", "<DIR=obj\\a>\n"),
    ]);
    let (code, message) = scratch.run("path obj& prog");
    assert!(
        code == 1 && message.contains("'show' is not found"),
        "{message}"
    );
}

#[test]
fn pipelines_run_side_by_side() {
    let mut scratch = Scratch::new(&[("a.bat", "@set /p line=\n@echo [%line%]")]);
    scratch.prints(&[
        ("echo abc| tr a-c x-z | a", "[xyz]\n"),
        ("yes | head -n 1", "y\n"),
        ("(for /l %i in (1,0,1) do @echo %i) | head -n 1", "1\r\n"),
        ("seq 100000 | cat | tail -n 1", "100000\n"),
        ("set a=1| cd .. & if not defined a cd", "Z:\\Work\n"),
        (
            "for /f %n in ('seq 50000 ^| tail -n 1') do @echo %n",
            "50000\n",
        ),
    ]);
    scratch.exits(&[
        ("false | true", 0),
        ("true | false", 1),
        ("sh -c \"kill -9 $$\"", 137),
        ("absent", 1),
    ]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_hidden_question_is_not_put_to_a_terminal() {
    use std::io::Write;

    let scratch = Scratch::new(&[("out/deep/a.obj", "")]);
    let mut terminal = std::fs::File::options()
        .read(true)
        .write(true)
        .open("/dev/ptmx")
        .unwrap();
    // The terminal echoes this, so a command that did ask would get a yes and not hang.
    terminal.write_all(b"y\n").unwrap();
    let streams = super::Streams {
        input: Some(Arc::new(terminal)),
        ..Default::default()
    };
    assert_eq!(
        scratch.shell.run(r"rmdir /s out\deep >nul", &streams),
        Ok(1)
    );
    assert!(scratch.path("out/deep/a.obj").exists());
    assert_eq!(
        scratch
            .shell
            .run(r"echo y| rmdir /s out\deep >nul", &streams),
        Ok(0)
    );
    assert!(!scratch.path("out/deep").exists());
}
