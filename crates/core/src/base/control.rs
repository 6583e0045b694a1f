//! Cancellation and progress, shared between a computation and whoever waits for it.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::error::{Error, Result};
use super::number::{duration, grouped};

/// A handle that long computations poll between small pieces of work. Clones share everything.
#[derive(Debug, Clone, Default)]
pub struct Control {
    cancelled: Arc<AtomicBool>,
    counter: Arc<Counter>,
}

#[derive(Debug, Default)]
struct Counter {
    stage: Mutex<Option<Stage>>,
    done: AtomicU64,
}

impl Counter {
    fn lock_stage(&self) -> MutexGuard<'_, Option<Stage>> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug, Clone, Copy)]
struct Stage {
    unit: &'static str,
    /// The units that were done before the stage began. They say nothing about its speed.
    done_before: u64,
    total: u64,
    began: Instant,
}

impl Stage {
    /// The time for the remaining units at the speed so far. `None` until a unit has been timed.
    fn time_left(self, done: u64, elapsed: Duration) -> Option<Duration> {
        let done = done.min(self.total);
        let timed = done.saturating_sub(self.done_before);
        let seconds_per_unit = elapsed.as_secs_f64() / timed as f64;
        let remaining = self.total - done;
        Duration::try_from_secs_f64(seconds_per_unit * remaining as f64).ok()
    }
}

/// How far the current stage of a computation has come.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Progress {
    /// What is being counted, in the plural.
    pub unit: &'static str,
    /// The true count. If a computation counts wrongly, it can exceed `total`; only what is
    /// displayed is clamped.
    pub done: u64,
    /// The units of the whole stage.
    pub total: u64,
    /// The time since the stage began.
    pub elapsed: Duration,
    /// The time for the remaining units, once one has been timed.
    pub left: Option<Duration>,
}

impl Control {
    /// Asks the work to stop. It then fails with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The flag that [`Self::cancel`] sets, for a signal handler to set as well.
    pub fn flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancelled)
    }

    /// A handle for a part of the work, which is cancelled with it and has its own progress.
    pub fn for_part(&self) -> Self {
        Self {
            cancelled: self.flag(),
            counter: Arc::default(),
        }
    }

    /// Whether it was asked to stop.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Relaxed)
    }

    /// Fails if the work was cancelled.
    pub fn check(&self) -> Result<()> {
        if self.is_cancelled() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    /// Starts a stage of `total` units.
    pub fn begin(&self, unit: &'static str, total: u64) {
        self.resume(unit, 0, total);
    }

    /// Starts a stage of `total` units, of which `done` are already finished.
    pub fn resume(&self, unit: &'static str, done: u64, total: u64) {
        let mut stage = self.counter.lock_stage();
        *stage = Some(Stage {
            unit,
            done_before: done,
            total,
            began: Instant::now(),
        });
        self.counter.done.store(done, Relaxed);
    }

    /// Counts finished units, and fails if the work was cancelled.
    pub fn advance(&self, units: u64) -> Result<()> {
        self.counter.done.fetch_add(units, Relaxed);
        self.check()
    }

    /// `None` before the first stage.
    pub fn progress(&self) -> Option<Progress> {
        // The lock is held while the count is read, so that both belong to the same stage.
        let lock = self.counter.lock_stage();
        let stage = (*lock)?;
        let done = self.counter.done.load(Relaxed);
        let elapsed = stage.began.elapsed();
        Some(Progress {
            unit: stage.unit,
            done,
            total: stage.total,
            elapsed,
            left: stage.time_left(done, elapsed),
        })
    }
}

impl Progress {
    /// The finished fraction, from 0 to 1.
    pub fn share(self) -> f64 {
        self.clamped_done() as f64 / self.total.max(1) as f64
    }

    fn clamped_done(self) -> u64 {
        self.done.min(self.total)
    }
}

impl fmt::Display for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let done = grouped(self.clamped_done());
        let total = grouped(self.total);
        write!(f, "{done} / {total} {}", self.unit)?;
        if let Some(left) = self.left
            && !left.is_zero()
        {
            write!(f, ", {} left", duration(left))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_overcount_is_kept_but_not_displayed() {
        let control = Control::default();
        control.begin("rows", 10);
        control.advance(12).unwrap();
        let progress = control.progress().unwrap();
        assert_eq!(progress.done, 12);
        assert_eq!(progress.share(), 1.0);
        assert_eq!(progress.left, Some(Duration::ZERO));
        assert_eq!(progress.to_string(), "10 / 10 rows");
    }

    #[test]
    fn the_time_left_ignores_units_done_before_the_stage() {
        let stage = Stage {
            unit: "realizations",
            done_before: 40,
            total: 100,
            began: Instant::now(),
        };
        let elapsed = Duration::from_secs(10);
        assert_eq!(stage.time_left(40, elapsed), None);
        assert_eq!(stage.time_left(60, elapsed), Some(Duration::from_secs(20)));
    }
}
