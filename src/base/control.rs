//! Cancellation and progress, shared between a computation and whoever waits for it.

use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::base::error::{Error, Result};
use crate::base::number::{duration, grouped};

/// A handle that long computations poll between small pieces of work. Clones share everything.
#[derive(Debug, Clone, Default)]
pub(crate) struct Control {
    cancelled: Arc<AtomicBool>,
    meter: Arc<Meter>,
}

#[derive(Debug, Default)]
struct Meter {
    stage: Mutex<Option<Stage>>,
    done: AtomicU64,
}

#[derive(Debug, Clone, Copy)]
struct Stage {
    unit: &'static str,
    first: u64,
    total: u64,
    began: Instant,
}

/// How far the current stage of a computation has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Progress {
    /// What is being counted, in the plural.
    pub unit: &'static str,
    pub done: u64,
    pub total: u64,
    pub elapsed: Duration,
    pub left: Option<Duration>,
}

impl Control {
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The flag that [`Self::cancel`] sets, for a signal handler to set as well.
    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            Err(Error::cancelled())
        } else {
            Ok(())
        }
    }

    /// Starts a stage of `total` units.
    pub fn begin(&self, unit: &'static str, total: u64) {
        self.resume(unit, 0, total);
    }

    /// Starts a stage of which `done` units are already behind us.
    pub fn resume(&self, unit: &'static str, done: u64, total: u64) {
        let mut stage = self
            .meter
            .stage
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        *stage = Some(Stage {
            unit,
            first: done,
            total,
            began: Instant::now(),
        });
        self.meter.done.store(done, Relaxed);
    }

    /// Counts finished units, and fails if the work was cancelled.
    pub fn advance(&self, units: u64) -> Result<()> {
        self.meter.done.fetch_add(units, Relaxed);
        self.check()
    }

    pub fn progress(&self) -> Option<Progress> {
        let stage = self
            .meter
            .stage
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let Stage {
            unit,
            first,
            total,
            began,
        } = (*stage)?;
        let done = self.meter.done.load(Relaxed).min(total);
        let elapsed = began.elapsed();
        let pace = elapsed.as_secs_f64() / done.saturating_sub(first) as f64;
        let left = Duration::try_from_secs_f64(pace * (total - done) as f64).ok();
        Some(Progress {
            unit,
            done,
            total,
            elapsed,
            left,
        })
    }
}

impl Progress {
    pub fn share(self) -> f64 {
        self.done as f64 / self.total.max(1) as f64
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} / {} {}",
            grouped(self.done),
            grouped(self.total),
            self.unit
        )?;
        self.left
            .filter(|left| !left.is_zero())
            .map_or(Ok(()), |left| write!(f, ", {} left", duration(left)))
    }
}
