//! What queries share.

use std::ops::Deref;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use super::diagram::DiagramCache;
use super::listing::Listing;
use super::patterns::Patterns;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::estimate::Total;
use crate::exact::{FactorGraph, Probability};
use crate::network::{Network, Realization, RealizationId, State};
use crate::sampling::{JumpSizes, MeanEstimate};

/// A value that answers share. It equals only its own clones, so comparing is cheap.
#[derive(Debug)]
pub struct Shared<T: ?Sized>(Arc<T>);

impl<T> Shared<T> {
    /// The first holder of a value.
    pub fn new(value: T) -> Self {
        Self(Arc::new(value))
    }
}

impl<T: ?Sized> Shared<T> {
    /// The pointer behind it.
    pub fn as_arc(&self) -> &Arc<T> {
        &self.0
    }
}

impl<T: Clone> Shared<T> {
    /// The value itself, or a copy if others hold it too.
    pub fn into_inner(self) -> T {
        Arc::unwrap_or_clone(self.0)
    }
}

impl<T: ?Sized> From<Arc<T>> for Shared<T> {
    fn from(value: Arc<T>) -> Self {
        Self(value)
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
pub(super) struct Model {
    pub network: Arc<Network>,
    symmetric: OnceLock<Vec<usize>>,
    jump_sizes: OnceLock<JumpSizes>,
    factor_graph: OnceLock<Option<FactorGraph>>,
    factors: Mutex<FactorCache>,
    latest_realization: Mutex<Weak<Realization>>,
    pub(super) diagrams: DiagramCache,
    /// The list of all rows, which the total and the patterns both read.
    pub(super) whole_list: Memo<Listing>,
    pub(super) estimate: Memo<Total>,
    pub(super) fixed_points: Memo<Patterns>,
}

/// A result at the stimuli for which it was asked last.
pub(super) struct Memo<T>(Mutex<Option<(Vec<f64>, Shared<T>)>>);

impl<T> Memo<T> {
    fn new() -> Self {
        Self(Mutex::new(None))
    }

    /// The result that is kept for these stimuli, or else the one that is computed now.
    pub fn at(&self, stimuli: &[f64], compute: impl FnOnce() -> Result<T>) -> Result<Shared<T>> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, kept)) = lock().as_ref().filter(|(kept_at, _)| kept_at == stimuli) {
            return Ok(kept.clone());
        }
        let found = Shared::new(compute()?);
        *lock() = Some((stimuli.to_vec(), found.clone()));
        Ok(found)
    }
}

impl Model {
    pub fn shared(network: &Arc<Network>) -> Shared<Self> {
        Shared::new(Self {
            network: Arc::clone(network),
            symmetric: OnceLock::new(),
            jump_sizes: OnceLock::new(),
            factor_graph: OnceLock::new(),
            factors: Mutex::default(),
            latest_realization: Mutex::default(),
            diagrams: DiagramCache::default(),
            whole_list: Memo::new(),
            estimate: Memo::new(),
            fixed_points: Memo::new(),
        })
    }

    /// The populations whose symmetry a state can break.
    pub fn symmetric(&self) -> &[usize] {
        self.symmetric
            .get_or_init(|| self.network.symmetric_populations())
    }

    pub fn breaks_symmetry(&self, state: &State) -> bool {
        self.network.breaks_symmetry(state, self.symmetric())
    }

    /// A sampled mean of a state's bifurcation point, with an interval that allows for rare draws.
    pub(super) fn widened(
        &self,
        estimate: MeanEstimate,
        state: &State,
        stimulus: usize,
    ) -> MeanEstimate {
        let mean = self.network.unless_clamped(estimate.mean);
        if mean != estimate.mean {
            return MeanEstimate::new(mean, f64::INFINITY, 2);
        }
        let sizes = self
            .jump_sizes
            .get_or_init(|| JumpSizes::new(&self.network));
        estimate.allowing_jumps(sizes.of(&self.network, state, stimulus))
    }

    /// `None` unless the list is partial, and the network is sparse enough for elimination.
    pub(super) fn factor_graph(&self, control: &Control) -> Result<Option<&FactorGraph>> {
        if self.network.listed().is_some() {
            return Ok(None);
        }
        if let Some(known) = self.factor_graph.get() {
            return Ok(known.as_ref());
        }
        let graph = FactorGraph::new(&self.network, control)?;
        Ok(self.factor_graph.get_or_init(|| graph).as_ref())
    }

    /// Draws a realization, unless it is the latest one and somebody still holds that.
    pub(super) fn realization(&self, id: RealizationId) -> Result<Shared<Realization>> {
        let latest = self.latest_realization.lock();
        let held = latest.unwrap_or_else(PoisonError::into_inner).upgrade();
        if let Some(held) = held.filter(|held| held.id == id) {
            return Ok(held.into());
        }
        let drawn = Arc::new(Realization::new(&self.network, id)?);
        let latest = self.latest_realization.lock();
        *latest.unwrap_or_else(PoisonError::into_inner) = Arc::downgrade(&drawn);
        Ok(drawn.into())
    }

    pub(super) fn factors(&self) -> FactorCache {
        self.factors
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }

    pub(super) fn keep_factors(&self, factors: FactorCache) {
        *self.factors.lock().unwrap_or_else(PoisonError::into_inner) = factors;
    }
}

/// Each stimulus's factor of `p_here` for the full list, at the value that it last had. A change of
/// one stimulus then leaves the work for the others standing.
#[derive(Debug, Clone, Default)]
pub(super) struct FactorCache(Vec<CachedFactors>);

#[derive(Debug, Clone)]
struct CachedFactors {
    stimulus: usize,
    value: f64,
    factors: Arc<Vec<Probability>>,
}

impl FactorCache {
    /// The most probabilities that are kept: 64 MB.
    const CAPACITY: usize = 1 << 22;

    pub fn get(&self, stimulus: usize, value: f64) -> Option<Arc<Vec<Probability>>> {
        let kept = self
            .0
            .iter()
            .find(|kept| kept.stimulus == stimulus && kept.value == value)?;
        Some(Arc::clone(&kept.factors))
    }

    pub fn insert(&mut self, stimulus: usize, value: f64, factors: Arc<Vec<Probability>>) {
        self.0.retain(|kept| kept.stimulus != stimulus);
        if (self.0.len() + 1) * factors.len() <= Self::CAPACITY {
            self.0.push(CachedFactors {
                stimulus,
                value,
                factors,
            });
        }
    }
}
