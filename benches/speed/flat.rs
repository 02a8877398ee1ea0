//! A C-like project without recursive calls, described for nmake, for GNU make and for Ninja.

use std::fmt::Write;
use std::fs;
use std::io;
use std::path::Path;

const OBJECTS_PER_LIBRARY: usize = 100;
const OBJECTS_PER_HEADER: usize = 20;
const HEADERS_PER_OBJECT: usize = 10;

/// The directories that a build writes into.
const OUTPUTS: [&str; 2] = ["objects", "out"];

/// The last thing that a build makes.
pub const PROGRAM: &str = "out/program.exe";

/// The first object, as the NMAKE makefile spells it.
pub const FIRST_OBJECT: &str = r"objects\part0\unit0.obj";

#[derive(Default)]
struct Descriptions {
    nmake: String,
    make: String,
    ninja: String,
}

impl Descriptions {
    fn link(&mut self, output: &str, inputs: &[String]) {
        let inputs = inputs.join(" ");
        let block = format!("{output}: {inputs}\n\ttouch $@\n");
        self.nmake += &block;
        self.make += &block;
        let _ = writeln!(self.ninja, "build {output}: link {inputs}");
    }

    fn rule(&mut self, part: &str, objects: &[String]) {
        let command = "\t$(CC) $(CFLAGS) $< $@";
        let _ = writeln!(
            self.nmake,
            "{{sources/{part}}}.c{{objects/{part}}}.obj:\n{command}"
        );
        let _ = writeln!(
            self.make,
            "{}: objects/%.obj: sources/%.c\n{command}",
            objects.join(" ")
        );
    }

    fn object(&mut self, object: &str, source: &str, headers: &str) {
        let line = format!("{object}: {source} {headers}\n");
        self.nmake += &line;
        self.make += &line;
        let _ = writeln!(self.ninja, "build {object}: compile {source} | {headers}");
    }
}

/// Writes the sources of `count` objects, with `Makefile`, `peer.mk` and `peer.ninja`.
pub fn generate(root: &Path, count: usize) -> io::Result<()> {
    let header_count = (count / OBJECTS_PER_HEADER).max(HEADERS_PER_OBJECT);
    let header = |number: usize| format!("headers/header{}.h", number % header_count);
    fs::create_dir_all(root.join("headers"))?;
    fs::create_dir_all(root.join("out"))?;
    for number in 0..header_count {
        fs::write(root.join(header(number)), "")?;
    }

    let macros = "CC = cp\nCFLAGS = -f\n";
    let mut texts = Descriptions {
        nmake: macros.to_owned(),
        make: macros.to_owned(),
        ninja: "rule compile\n  command = cp -f $in $out\nrule link\n  command = touch $out\n"
            .into(),
    };
    let parts = 0..count.div_ceil(OBJECTS_PER_LIBRARY);
    let libraries: Vec<_> = parts
        .map(|number| format!("out/part{number}.lib"))
        .collect();
    texts.link(PROGRAM, &libraries);
    for (number, library) in libraries.iter().enumerate() {
        let part = format!("part{number}");
        fs::create_dir_all(root.join("sources").join(&part))?;
        fs::create_dir_all(root.join("objects").join(&part))?;
        let mut objects = Vec::new();
        for unit in (number * OBJECTS_PER_LIBRARY..count).take(OBJECTS_PER_LIBRARY) {
            let source = format!("sources/{part}/unit{unit}.c");
            let object = format!("objects/{part}/unit{unit}.obj");
            // Primes scatter the headers, so that neighbours share few.
            let headers = (0..HEADERS_PER_OBJECT).map(|nth| header(unit * 7919 + nth * 613));
            fs::write(root.join(&source), "")?;
            texts.object(&object, &source, &headers.collect::<Vec<_>>().join(" "));
            objects.push(object);
        }
        texts.rule(&part, &objects);
        texts.link(library, &objects);
    }
    fs::write(root.join("Makefile"), texts.nmake.replace('/', "\\"))?;
    fs::write(root.join("peer.mk"), texts.make)?;
    fs::write(root.join("peer.ninja"), texts.ninja)
}

/// Deletes what a build made, and says how many files that was.
pub fn clean(root: &Path) -> io::Result<usize> {
    OUTPUTS
        .iter()
        .map(|directory| delete_files(&root.join(directory)))
        .sum()
}

fn delete_files(path: &Path) -> io::Result<usize> {
    if path.is_dir() {
        path.read_dir()?
            .map(|entry| delete_files(&entry?.path()))
            .sum()
    } else {
        fs::remove_file(path).map(|()| 1)
    }
}

/// How many files a build of `count` objects makes.
pub fn output_count(count: usize) -> usize {
    count + count.div_ceil(OBJECTS_PER_LIBRARY) + 1
}
