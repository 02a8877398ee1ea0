//! jom's `/KEEPTEMPFILES`: every inline file is kept, as if its last line said `KEEP`.

use crate::exec::executor::{Layer, Next};
use crate::exec::{Job, JobResult};

struct KeepInlineFiles;

pub fn layer() -> Box<dyn Layer> {
    Box::new(KeepInlineFiles)
}

impl Layer for KeepInlineFiles {
    fn run(&self, job: &mut Job, next: Next<'_>) -> JobResult {
        for command in &mut job.action.commands {
            for file in &mut command.inline_files {
                file.keep = true;
            }
        }
        next.run(job)
    }
}
