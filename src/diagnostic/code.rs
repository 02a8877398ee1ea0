//! The numbers of errors and warnings.

/// The number after the `U` in an error line. Warnings start at 4000.
///
/// NMAKE's own numbers keep their meaning. 1900 to 1999 and 4900 to 4999 are ours, and a dialect
/// has ten of each. Write every number as a literal in `Code(..)`: that is how the test of the
/// manual's index finds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code(pub u16);

impl Code {
    pub fn is_warning(self) -> bool {
        self.0 >= 4000
    }
}
