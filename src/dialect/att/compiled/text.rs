//! The makefiles inside an object, which every release can read.

use std::io::Cursor;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::DIALECT;
use crate::frozen::Object;
use crate::host::encoding::CodePage;

/// What to read in place of an object that is named as a makefile.
pub struct Unpacked {
    /// The paths of its makefiles, beside it.
    pub makefiles: Vec<String>,
    /// Its copies of the files, if the first makefile is not on the disk.
    pub stand_ins: FxHashMap<String, Vec<u8>>,
}

/// Opens the object whose `bytes` were read from `path` in `directory`, or says what is wrong.
pub fn unpack(directory: &Path, path: &str, bytes: &[u8]) -> Result<Unpacked, String> {
    let mut object = Object::from_source(Cursor::new(bytes)).map_err(|flaw| flaw.to_string())?;
    let texts = object.texts().map_err(|flaw| flaw.to_string())?;
    let manifest = object.manifest;
    if manifest.dialect != DIALECT {
        return Err(format!("it needs --dialect {}", manifest.dialect));
    }
    let home = Path::new(path).parent().unwrap_or(Path::new(""));
    let beside = |name: &str| home.join(name).to_string_lossy().into_owned();
    let makefiles: Vec<_> = manifest.makefiles.iter().map(|name| beside(name)).collect();
    let mut stand_ins = FxHashMap::default();
    if makefiles
        .first()
        .is_some_and(|first| !directory.join(first).is_file())
    {
        stand_ins.extend(
            manifest
                .files
                .iter()
                .map(|file| beside(&file.name))
                .zip(texts),
        );
    }
    Ok(Unpacked {
        makefiles,
        stand_ins,
    })
}

/// The text that the file starts with, whether it is a makefile or an object.
pub fn first_text(path: &Path) -> Option<String> {
    // A pipe is not looked into, since that would use it up.
    if !path.is_file() {
        return None;
    }
    let bytes = if let Ok(mut object) = Object::open(path) {
        let first = object.manifest.makefiles.first()?;
        let index = object
            .manifest
            .files
            .iter()
            .position(|file| file.name == *first)?;
        object.texts().ok()?.swap_remove(index)
    } else {
        std::fs::read(path).ok()?
    };
    Some(CodePage::default().decode(bytes))
}
