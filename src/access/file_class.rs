//! What a file's extension says of the steps that may read it without naming it.

use crate::host::name;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileClass {
    /// Any compile may include it, before or after the step that changes it.
    Header,
    /// A linker may find it along a search path, or by a name in an object.
    Library,
    /// A source may import or embed it.
    Program,
    /// Only a command that names it reads it.
    Object,
    /// A by-product of compiling or linking, from which no rule makes anything.
    ByProduct,
    /// A later compile may include it.
    Other,
}

impl FileClass {
    pub fn of(file: &str) -> Self {
        match &*name::fold_case(name::split_extension(file).1) {
            ".h" | ".hh" | ".hpp" | ".hxx" | ".inc" | ".inl" | ".def" | ".rh" => Self::Header,
            ".lib" | ".a" => Self::Library,
            ".dll" | ".exe" | ".ocx" | ".sys" | ".so" | ".dylib" => Self::Program,
            ".obj" | ".o" | ".res" => Self::Object,
            ".pdb" | ".ilk" | ".idb" | ".exp" | ".bsc" | ".sbr" => Self::ByProduct,
            _ => Self::Other,
        }
    }

    pub fn is_includable(self) -> bool {
        matches!(self, Self::Header | Self::Other)
    }
}
