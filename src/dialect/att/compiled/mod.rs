//! The `.mo` file: the makefiles' text, and the tables that reading it gave.
//!
//! An object is *current*, as the language has it, while its makefiles and frozen variables are the
//! same; then `.COMPINIT` is not made. Its tables are used only if all else that reading met is
//! the same too. Otherwise the text is read again. Here `CFG` is frozen and `LATE` is not, and a new
//! `local.c` leaves the object current but its tables useless:
//!
//! ```text
//! FLAGS := $(CFG)
//! EXTRA := $("local.c":T=F)
//! all :
//!     echo $(LATE)
//! ```

mod facts;
mod log;
mod snapshot;
mod text;

use std::path::PathBuf;

use self::facts::{Digests, Facts, Outside};
pub use self::facts::{Reading, Setup};
pub use self::log::ReadLog;
pub use self::snapshot::Snapshot;
pub use self::text::{Unpacked, first_text, unpack};
use super::tables::atoms::Atoms;
use super::tables::options::STANDARD_INPUT;
use super::tables::variables::Variables;
use crate::diagnostic::Result;
use crate::emit::Templates;
use crate::frozen::{self, Contents, Object, cannot_encode};
use crate::host::output::write_whole;

const DIALECT: &str = "att";

/// The options that ask for the text to be read, whatever the object holds.
const REREADING_OPTIONS: [&str; 3] = ["compile", "reread", "expandinclude"];

/// The object that lies beside the makefile, as it was when this run began.
pub struct ObjectFile {
    path: PathBuf,
    digests: Digests,
    /// False if the run reads an object or standard input, or makes a translation.
    is_kept: bool,
    /// False for a file of this name that another program, dialect or release wrote.
    is_replaceable: bool,
    currency: Currency,
}

enum Currency {
    /// No object, or one whose facts cannot be had or are not wanted.
    Unknown,
    /// The change that calls for compiling again, as `-e` words it.
    Stale(String),
    Current(Stored),
}

/// An object's tables section: the facts, and then a [`Snapshot`] unless they are volatile.
struct Stored {
    facts: Facts,
    bytes: Vec<u8>,
    snapshot_start: usize,
}

impl Stored {
    fn of(object: &mut Object) -> Option<Self> {
        let bytes = object.own_tables().ok()?;
        let (facts, snapshot) = postcard::take_from_bytes(&bytes).ok()?;
        let snapshot_start = bytes.len() - snapshot.len();
        Some(Self {
            facts,
            bytes,
            snapshot_start,
        })
    }
}

impl ObjectFile {
    /// Looks at the object called `name`, before any makefile is read.
    pub fn open(name: &str, setup: &Setup) -> Self {
        let Setup {
            directory, options, ..
        } = setup;
        let has_no_makefile =
            |file: &String| file == STANDARD_INPUT || frozen::is_object(&directory.join(file));
        let mut file = Self {
            path: directory.join(name),
            digests: Digests::of(setup),
            is_kept: !options.record && !options.files.iter().any(has_no_makefile),
            is_replaceable: true,
            currency: Currency::Unknown,
        };
        if !file.path.is_file() {
            return file;
        }
        match Object::open(&file.path) {
            Err(flaw) => file.is_replaceable = flaw.is_repairable(),
            Ok(object) if object.manifest.dialect != DIALECT => file.is_replaceable = false,
            Ok(mut object) => {
                let rereads = REREADING_OPTIONS.iter().any(|option| options.is_on(option));
                if file.is_kept && !rereads {
                    file.currency = file.currency_of(&mut object, setup);
                }
            }
        }
        file
    }

    fn currency_of(&self, object: &mut Object, setup: &Setup) -> Currency {
        let Some(stored) = Stored::of(object) else {
            return Currency::Unknown;
        };
        match stored.facts.staleness(self.outside(setup)) {
            Some(change) => Currency::Stale(change),
            None => Currency::Current(stored),
        }
    }

    fn outside<'a>(&'a self, setup: &Setup<'a>) -> Outside<'a> {
        Outside {
            directory: setup.directory,
            variables: setup.variables,
            digests: &self.digests,
        }
    }

    pub fn is_kept(&self) -> bool {
        self.is_kept
    }

    pub fn is_current(&self) -> bool {
        matches!(self.currency, Currency::Current(_))
    }

    /// Why the makefiles must be compiled again, if the object can tell.
    pub fn staleness(&self) -> Option<&str> {
        match &self.currency {
            Currency::Stale(change) => Some(change),
            Currency::Unknown | Currency::Current(_) => None,
        }
    }

    /// The tables that reading the text would give now, if the object has them, and the log of the
    /// files that they came from.
    pub fn load(&self, setup: &Setup) -> Option<(Snapshot<'static>, ReadLog)> {
        let Currency::Current(stored) = &self.currency else {
            return None;
        };
        // Under `--no-commands` the reading itself is the check that is asked for.
        if setup.options.refuses_writing || !stored.facts.still_hold(self.outside(setup)) {
            return None;
        }
        let snapshot = Snapshot::decode(&stored.bytes[stored.snapshot_start..], setup.variables)?;
        let log = ReadLog::of_object(stored.facts.sources(), snapshot.makefiles.to_vec());
        Some((snapshot, log))
    }

    /// Compiles the tables that `reading` has just filled.
    pub fn compile(
        &self,
        reading: &Reading,
        atoms: &Atoms,
        variables: &Variables,
    ) -> Result<Compilation> {
        let facts = Facts::of(reading, &self.digests);
        let mut tables = postcard::to_stdvec(&facts).map_err(cannot_encode)?;
        if !reading.is_volatile {
            let snapshot = Snapshot::of(atoms, variables, reading.log);
            tables = postcard::to_extend(&snapshot, tables).map_err(cannot_encode)?;
        }
        Ok(Compilation {
            facts,
            makefiles: reading.log.makefiles().to_vec(),
            tables,
        })
    }

    /// Replaces the object, unless it says the same already, as that of a volatile makefile does.
    pub fn save(&self, compilation: &Compilation) -> std::result::Result<(), String> {
        if !self.is_replaceable {
            return Err("it is not an object of this dialect and release".to_owned());
        }
        if let Currency::Current(stored) = &self.currency
            && stored.bytes == compilation.tables
        {
            return Ok(());
        }
        let object = compilation.to_object(&Templates::new(None));
        let bytes = object.map_err(|error| error.problem().to_string())?;
        write_whole(&self.path, |out| out.write_all(&bytes)).map_err(|error| error.to_string())
    }
}

/// All that goes into an object.
pub struct Compilation {
    facts: Facts,
    makefiles: Vec<String>,
    /// The encoded tables section.
    tables: Vec<u8>,
}

impl Compilation {
    /// The bytes of the object, with a header from the `mo.j2` of `templates`.
    pub fn to_object(&self, templates: &Templates) -> Result<Vec<u8>> {
        let contents = Contents {
            dialect: DIALECT,
            file_option: "-f",
            makefiles: self.makefiles.clone(),
            journal: self.facts.sources(),
        };
        contents.assemble(&self.tables, templates)
    }
}
