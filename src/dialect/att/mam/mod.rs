//! `-M`. Static MAM is `--emit mam`. Dynamic and regress MAM trace a build, and are written here
//! when it has ended.

mod option;
mod trace;

use std::path::{Path, PathBuf};

use minijinja::context;
use minijinja::value::Serde;
use serde::{Deserialize, Serialize};

pub use self::option::MamOption;
pub use self::trace::Trace;
use super::edit::{canonical, relative};
use super::error::{EvalResult, Stop};
use super::request::Request;
use super::scheduler::{Host, Parts};
use crate::host::output::{is_replaceable, write_whole};
use crate::shell::template::ScriptTemplate;

const TEMPLATE: &str = include_str!("../../../../templates/mam-trace.j2");

/// Has recursive calls trace themselves too. It holds a [`Tracing`] as JSON.
const VARIABLE: &str = "NMAKE_MAM";

/// A trace that has been asked for. The option's file and root are absolute, or empty.
#[derive(Clone, Serialize, Deserialize)]
pub struct Tracing {
    option: MamOption,
    directory: PathBuf,
    started: i64,
}

impl Tracing {
    /// Starts a trace, if this run's command line or its parent asks for one.
    pub fn start(host: &mut impl Host, request: &Request) -> EvalResult<Option<Self>> {
        let Parts {
            tables,
            search,
            environment,
            ..
        } = host.scheduler_parts();
        let directory = search.directory().to_owned();
        let parent = environment.get(VARIABLE);
        let parent = parent.and_then(|text| serde_json::from_str::<Self>(text).ok());
        let mut option = match (&request.trace, parent) {
            (Some(option), _) => option.clone(),
            (None, Some(parent)) => parent.for_child(&directory, &tables.options.files[0]),
            (None, None) => return Ok(None),
        };
        for name in [&mut option.file, &mut option.root] {
            if !name.is_empty() {
                *name = canonical(&directory.join(&*name).to_string_lossy());
            }
        }
        let is_trace = |start: &[u8]| {
            let start = String::from_utf8_lossy(start);
            start.contains("info mam dynamic") || start.contains("info mam regress")
        };
        if !is_replaceable(Path::new(&option.file), 64, is_trace) {
            let text = format!("{}: not overwritten, since it is no MAM trace", option.file);
            return Err(tables.error(text));
        }
        let tracing = Self {
            option,
            directory,
            started: trace::seconds(),
        };
        let mut inherited = tracing.clone();
        if !inherited.option.label.is_empty() {
            inherited.option.label = std::process::id().to_string();
        }
        environment.set(
            VARIABLE,
            &serde_json::to_string(&inherited).unwrap_or_default(),
        );
        tables.trace = Some(Trace::default());
        Ok(Some(tracing))
    }

    /// A child's file is its parent's, with the name of its directory or else of its makefile.
    fn for_child(self, directory: &Path, makefile: &str) -> MamOption {
        let mut option = self.option;
        if !option.file.is_empty() {
            let name = if directory == self.directory {
                makefile.to_owned()
            } else {
                relative(
                    &self.directory.to_string_lossy(),
                    &directory.to_string_lossy(),
                )
            };
            option.file = format!("{}.{}", option.file, name.replace('/', "."));
        }
        option
    }

    /// Writes the trace of a build of `goals` that has ended with `result`.
    pub fn finish(
        self,
        host: &mut impl Host,
        goals: &[String],
        result: &EvalResult<()>,
    ) -> EvalResult<()> {
        let trace = host.tables_mut().trace.take().unwrap_or_default();
        let MamOption {
            kind, file, root, ..
        } = &self.option;
        let mut steps = trace.steps(host.atoms(), goals, self.option.lists_missing);
        if !root.is_empty() {
            for step in steps.iter_mut().filter(|step| !step.is_virtual) {
                let path = canonical(&self.directory.join(&step.name).to_string_lossy());
                step.name = if root == "/" {
                    path
                } else {
                    relative(root, &path)
                };
            }
        }
        let status = match result {
            Ok(()) => 0,
            Err(Stop::Exit(code)) => *code,
            Err(_) => 1,
        };
        let text = ScriptTemplate::new(TEMPLATE).render(context! {
            kind,
            label => self.option.label.as_str(),
            version => env!("CARGO_PKG_VERSION"),
            directory => self.directory.to_string_lossy().into_owned(),
            started => self.started,
            finished => trace::seconds(),
            status,
            steps => Serde(&steps),
        });
        if file.is_empty() {
            host.messages().write(&text, "");
            return Ok(());
        }
        write_whole(Path::new(file), |out| out.write_all(text.as_bytes()))
            .map_err(|error| host.error(format!("{file}: cannot write: {error}")))
    }
}
