//! Work that is done once, such as an export.

use std::sync::Arc;

use super::{Job, Shared, Task};
use crate::base::control::Control;
use crate::base::error::Result;

type Run = dyn Fn(&Control) -> Result<String> + Send + Sync;

/// Its answer is a message for the user.
#[derive(Clone, PartialEq)]
pub(crate) struct ExportTask(Shared<Run>);

impl ExportTask {
    pub fn new(run: impl Fn(&Control) -> Result<String> + Send + Sync + 'static) -> Self {
        Self(Shared(Arc::new(run)))
    }
}

impl Task for ExportTask {
    type Output = String;

    fn run(&self, job: &mut Job<String>) -> Result<String> {
        (self.0)(&job.control)
    }
}
