//! Running work on the thread pool, while Python stays free to answer Ctrl-C and show progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use multistab::cli::embedded::{Call, allowed_threads, explain};
use multistab::{Error, ErrorKind};
use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often Python looks for signals, and hears of the progress.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How long interrupted work may take to save and end, before it is left to do that alone.
const TIME_TO_STOP: Duration = Duration::from_millis(500);

struct Pool {
    /// The process that has its threads.
    process: u32,
    threads: Arc<ThreadPool>,
}

/// It is locked only under the GIL, and so is never locked in a forked child.
static POOL: Mutex<Option<Pool>> = Mutex::new(None);

/// The pool of this process, with so many threads if a number is given.
pub fn pool(_gil: Python<'_>, threads: Option<usize>) -> PyResult<Arc<ThreadPool>> {
    let mut pool = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    let size = threads.or(pool.as_ref().map(|pool| pool.threads.current_num_threads()));
    // A fork copies no threads, so dropping the parent's pool could wait for ever.
    std::mem::forget(pool.take_if(|pool| pool.process != process));
    if let Some(pool) = &*pool
        && Some(pool.threads.current_num_threads()) == size
    {
        return Ok(Arc::clone(&pool.threads));
    }
    let builder = ThreadPoolBuilder::new().num_threads(size.unwrap_or_else(allowed_threads));
    let started = builder.build();
    let threads =
        started.map_err(|cause| PyOSError::new_err(format!("cannot start threads: {cause}")))?;
    let threads = Arc::new(threads);
    *pool = Some(Pool {
        process,
        threads: Arc::clone(&threads),
    });
    Ok(threads)
}

/// Does some work without the GIL. Its remarks become warnings, and its error an exception.
pub fn wait_for<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Bound<'_, PyAny>>,
    work: impl FnOnce(&Call) -> multistab::Result<T> + Send + 'static,
) -> PyResult<T> {
    let call = Arc::new(Call::default());
    let (sender, mut receiver) = mpsc::channel();
    let own_call = Arc::clone(&call);
    pool(py, None)?.spawn(move || {
        // Nobody listens any more after an interruption.
        _ = sender.send(catch_unwind(AssertUnwindSafe(|| work(&own_call))));
    });
    let mut wait = |time| {
        let receiver = &mut receiver;
        py.detach(move || receiver.recv_timeout(time))
    };
    let outcome = loop {
        match wait(POLL_INTERVAL) {
            Ok(Ok(outcome)) => break outcome,
            Err(RecvTimeoutError::Timeout) => {}
            _ => {
                return Err(PyRuntimeError::new_err(
                    "multistab has failed; please report this",
                ));
            }
        }
        if let Err(interruption) = py.check_signals().and_then(|()| tell(progress, &call)) {
            call.control.cancel();
            _ = wait(TIME_TO_STOP);
            return Err(interruption);
        }
    };
    for remark in call.take_remarks() {
        messages(py)?.call_method1("warn", (remark,))?;
    }
    outcome.map_err(|error| exception(py, error))
}

fn tell(listener: Option<&Bound<'_, PyAny>>, call: &Call) -> PyResult<()> {
    if let (Some(listener), Some(progress)) = (listener, call.control.progress()) {
        listener.call1((
            progress.done.min(progress.total),
            progress.total,
            progress.unit,
        ))?;
    }
    Ok(())
}

fn messages(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("multistab.messages")
}

fn exception(py: Python<'_>, error: Error) -> PyErr {
    let is_input = !matches!(error.kind(), ErrorKind::Failure | ErrorKind::Cancelled);
    let made = messages(py)
        .and_then(|module| module.call_method1("exception", (explain(error), is_input)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
