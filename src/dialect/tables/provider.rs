//! The questions in their former shape, for the readers until they ask typed ones.

use super::JournaledHost;
use crate::ir::journal::Provider;
use crate::journal::{Given, Property};

impl JournaledHost<'_> {
    pub fn value(&mut self, provider: Provider, name: &str) -> Option<String> {
        match provider {
            Provider::Argument => match name.strip_prefix('=') {
                Some(name) => self.argument_in_any_case(name),
                None => self.argument(name),
            },
            Provider::Environment => self.variable(name),
            Provider::Invocation => self.given(match name {
                "MAKE" => Given::Make,
                "MAKEDIR" => Given::Directory,
                "MAKEFLAGS" => Given::Flags,
                "home" => Given::ProgramDirectory,
                "MAKEARGS" => Given::Words,
                "MAKEMACROS" => Given::Macros,
                "MAKETARGETS" => Given::Goals,
                "-b" => Given::InitializationFile,
                "-EN" => Given::Emulation,
                _ => return None,
            }),
            Provider::File => {
                let (property, file) = name.split_once(" of ")?;
                let property = match property {
                    "kind" => Property::Kind,
                    "empty" => Property::Empty,
                    "writable" => Property::Writable,
                    _ => Property::Time,
                };
                self.file_property(property, file)
            }
        }
    }
}
