//! The runtime on which requests run.

use std::sync::Arc;

use multistab_core::{Error, Result};
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::sync::Mutex;

/// Starts requests, and calls `wake` whenever one of them has news.
#[derive(Clone)]
pub(crate) struct Engine {
    handle: Handle,
    pub(super) wake: Arc<dyn Fn() + Send + Sync>,
    _runtime: Arc<Background>,
}

/// A runtime that does not wait for its work when it is dropped.
struct Background(Option<Runtime>);

impl Drop for Background {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

impl Engine {
    pub fn start(wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("engine")
            .build()
            .map_err(|cause| Error::failure(format!("cannot start the engine: {cause}")))?;
        Ok(Self {
            handle: runtime.handle().clone(),
            wake: Arc::new(wake),
            _runtime: Arc::new(Background(Some(runtime))),
        })
    }

    /// Does some work once no other holds its lane.
    pub(super) fn spawn_in_turn(&self, lane: Arc<Mutex<()>>, work: Box<dyn FnOnce() + Send>) {
        self.handle.spawn(async move {
            let _turn = lane.lock().await;
            // The panic hook has already reported any failure of this.
            let _ = tokio::task::spawn_blocking(work).await;
        });
    }

    /// Does some work off the thread that handles keys, and wakes that afterwards.
    pub fn spawn(&self, work: impl FnOnce() + Send + 'static) {
        let wake = Arc::clone(&self.wake);
        self.handle.spawn_blocking(move || {
            work();
            wake();
        });
    }
}
