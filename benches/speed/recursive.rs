//! A project with a small makefile in each directory, where the cost of starting nmake shows.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

const OBJECTS_PER_DIRECTORY: usize = 10;
/// How many `!IF` blocks the shared include has. Every call reads them all.
const FEATURES: usize = 100;

/// Writes the makefiles and sources of `calls` directories, and `peer.ninja` for all of them.
/// Returns the objects that a build makes.
pub fn generate(root: &Path, calls: usize) -> io::Result<Vec<PathBuf>> {
    fs::create_dir_all(root)?;
    fs::write(root.join("config.h"), "")?;
    fs::write(root.join("common.mak"), shared_include())?;

    let mut top = "all:\n".to_owned();
    let mut ninja = "rule compile\n  command = cp $in $out\n".to_owned();
    let mut objects = Vec::new();
    for number in 0..calls {
        let part = format!("part{number}");
        fs::create_dir(root.join(&part))?;
        let _ = writeln!(top, "\t@cd {part} && $(MAKE) /NOLOGO");
        let mut makefile = "OBJECTS =".to_owned();
        for unit in 0..OBJECTS_PER_DIRECTORY {
            let stem = format!("{part}/unit{unit}");
            fs::write(root.join(format!("{stem}.c")), "")?;
            objects.push(root.join(format!("{stem}.obj")));
            let _ = write!(makefile, " unit{unit}.obj");
            let _ = writeln!(ninja, "build {stem}.obj: compile {stem}.c | config.h");
        }
        makefile += "\n!INCLUDE ..\\common.mak\n";
        fs::write(root.join(part).join("Makefile"), makefile)?;
    }
    fs::write(root.join("Makefile"), top)?;
    fs::write(root.join("peer.ninja"), ninja)?;
    Ok(objects)
}

fn shared_include() -> String {
    let mut text = String::new();
    for feature in 0..FEATURES {
        let _ = writeln!(text, "!IF \"$(WITHOUT_{feature})\" != \"1\"");
        let _ = writeln!(text, "DEFINES = $(DEFINES) /DFEATURE_{feature}\n!ENDIF");
    }
    text + "all: $(OBJECTS)\n$(OBJECTS): ..\\config.h\n.c.obj:\n\tcp $< $@\n"
}
