//! Work that is done once, such as an export.

use std::sync::Arc;

use crate::analysis::{Job, Request, Shared};
use crate::base::control::Control;
use crate::base::error::Result;

type Run = dyn Fn(&Control) -> Result<String> + Send + Sync;

/// Its answer is a message for the user.
#[derive(Clone, PartialEq)]
pub(crate) struct ExportTask(Shared<Run>);

impl ExportTask {
    pub fn new(run: impl Fn(&Control) -> Result<String> + Send + Sync + 'static) -> Self {
        let run: Arc<Run> = Arc::new(run);
        Self(run.into())
    }
}

impl Request for ExportTask {
    type Output = String;

    fn run(&self, job: &mut Job<String>) -> Result<String> {
        (self.0)(&job.control)
    }
}
