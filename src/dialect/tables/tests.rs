//! A translation does work in proportion to the makefile, however wide or deep that is.

use crate::host::work::{assert_linear, numbered};
use crate::{Format, Reader};

/// The Ninja file for these blocks, which come after a default goal of their own.
fn translated(blocks: &str) -> String {
    let directory = tempfile::tempdir().unwrap();
    let makefile = format!("first :\n\techo first\n{blocks}");
    std::fs::write(directory.path().join("Makefile"), makefile).unwrap();
    Reader::new(directory.path())
        .read()
        .unwrap()
        .emit(Format::Ninja, &[])
        .unwrap();
    std::fs::read_to_string(directory.path().join("build.ninja")).unwrap()
}

#[test]
fn a_chain_of_pseudotargets() {
    assert_linear(|size| {
        let chain = numbered(size, |number| {
            format!("p{number} : p{}\n\techo link\n", number + 1)
        });
        assert_eq!(
            translated(&format!("{chain}p{size} :\n"))
                .matches("\nbuild p")
                .count(),
            size + 1
        );
    });
}

#[test]
fn double_colon_blocks_without_commands() {
    assert_linear(|size| {
        let blocks = numbered(size, |number| format!("all :: p{number}\np{number} :\n"));
        let members = numbered(size, |number| format!(" p{number}"));
        let unbroken = translated(&blocks).replace("$\n    ", "");
        assert!(unbroken.contains(&format!("\nbuild all: phony{members}\n")));
    });
}

#[test]
fn compiles_between_generated_headers() {
    assert_linear(|size| {
        let blocks = numbered(size, |number| {
            format!(
                "all : h{number}.h f{number}.obj\nh{number}.h :\n\techo x> $@\n\
                 f{number}.obj :\n\tcl /c f{number}.c\n"
            )
        });
        assert!(translated(&blocks).contains(&format!("f{}.c", size - 1)));
    });
}
