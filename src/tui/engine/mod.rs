//! The async engine: requests go in, and partial results stream out.
//!
//! A request is a [`Task`], and the explorer keeps each in a [`Slot`]. A slot shows only what its
//! current task has found, so a stale number cannot reach the screen.

mod dynamics;
mod export;
mod focus;
mod list;
mod maps;
mod rows;
mod slot;

use std::ops::Deref;
use std::sync::{Arc, Mutex};

use tokio::runtime::{Builder, Handle, Runtime};

pub(crate) use dynamics::{Attract, Cycle, Realize, TakeCensus, Trace};
pub(crate) use export::ExportTask;
pub(crate) use focus::{Best, Bin, Facts, Focus, Focused};
pub(crate) use list::{AllAny, CountsPlane, Criteria, List, Listed, Order};
pub(crate) use maps::{Boxes, Draw, Source};
pub(crate) use rows::{Count, Each, Extents, Here, Sparks};
pub(crate) use slot::{Activity, Job, Slot, Task};

use crate::base::error::{Error, Result};
use crate::network::Network;
use crate::report::listing::Factors;

/// Starts tasks, and calls `wake` whenever one of them has news.
#[derive(Clone)]
pub(crate) struct Engine {
    handle: Handle,
    wake: Arc<dyn Fn() + Send + Sync>,
    _runtime: Arc<Background>,
}

/// A runtime that does not wait for its work when it is dropped.
struct Background(Option<Runtime>);

impl Drop for Background {
    fn drop(&mut self) {
        self.0
            .take()
            .into_iter()
            .for_each(Runtime::shutdown_background);
    }
}

impl Engine {
    pub fn start(wake: impl Fn() + Send + Sync + 'static) -> Result<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("engine")
            .build();
        let runtime =
            runtime.map_err(|cause| Error::failure(format!("cannot start the engine: {cause}")))?;
        Ok(Self {
            handle: runtime.handle().clone(),
            wake: Arc::new(wake),
            _runtime: Arc::new(Background(Some(runtime))),
        })
    }
}

/// A value that tasks share. It equals only its own clones, so comparing requests costs nothing.
pub(crate) struct Shared<T: ?Sized>(Arc<T>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T: ?Sized> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<T: ?Sized> PartialEq for Shared<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl<T: ?Sized> Deref for Shared<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

/// A network, with what is worth keeping for as long as it stays the same.
pub(crate) struct Model {
    pub network: Arc<Network>,
    /// The populations whose symmetry a state can break.
    pub symmetric: Vec<usize>,
    factors: Mutex<Factors>,
}

impl Model {
    pub fn shared(network: &Arc<Network>) -> Shared<Self> {
        let symmetric = network.symmetric_populations();
        Shared::new(Self {
            network: Arc::clone(network),
            symmetric,
            factors: Mutex::default(),
        })
    }
}

/// Which realizations to sample.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Quota {
    pub seed: u64,
    /// `None` leaves the number to the cost of one.
    pub realizations: Option<u64>,
}

impl Quota {
    /// The number of realizations, if each takes `cost` nanoseconds. Unasked, it is as many as fit into
    /// five minutes on one core.
    pub fn goal(self, cost: f64) -> u64 {
        let affordable = [100_000, 10_000, 1000]
            .into_iter()
            .find(|&count| cost * count as f64 <= 300e9);
        self.realizations.or(affordable).unwrap_or(100)
    }

    /// Whether the realizations of an earlier quota are among this one's.
    fn extends(self, earlier: Self) -> bool {
        self.seed == earlier.seed && self.realizations >= earlier.realizations
    }
}
