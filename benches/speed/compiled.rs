//! A library of real C, for `--toolchain llvm`. Its sources do little but include system headers,
//! so a compile opens many files for the time that it takes.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::Path;

pub const LIBRARY: &str = "units.lib";

const FUNCTIONS_PER_SOURCE: usize = 40;

const RULES: &str = "
units.lib: $(OBJECTS)
\tlib /nologo /out:$@ $**
$(OBJECTS): unit.h
.c.obj:
\tcl /nologo /O2 /c $<
";

pub fn generate(root: &Path, sources: usize) -> io::Result<()> {
    fs::create_dir_all(root)?;
    let header = "#include <windows.h>\n#include <stdio.h>\n#include <string.h>\n";
    fs::write(root.join("unit.h"), header)?;
    let mut makefile = "OBJECTS =".to_owned();
    for unit in 0..sources {
        let _ = write!(makefile, " unit{unit}.obj");
        fs::write(root.join(format!("unit{unit}.c")), source(unit))?;
    }
    fs::write(root.join("Makefile"), makefile + RULES)
}

fn source(unit: usize) -> String {
    let mut text = "#include \"unit.h\"\n".to_owned();
    for function in 0..FUNCTIONS_PER_SOURCE {
        let _ = writeln!(
            text,
            "DWORD hash_{unit}_{function}(const char *text) {{
    DWORD hash = {function};
    for (size_t at = 0; at < strlen(text); at++) hash = hash * 31 + text[at];
    return hash;
}}"
        );
    }
    text
}
