//! The exact engine: `p_here`, `p_any` and the means of one state.

use std::sync::{Mutex, PoisonError};

use super::bifurcation::Bifurcation;
use super::boxes::{self, BoxStatistics, IntegralWorkspace, TOLERANCE};
use super::correlated;
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::parallel;
use crate::exact::neuron::{CriticalStimulus, Cut, Workspace, tail};
use crate::exact::probability::Probability;
use crate::network::{End, Guarantee, Network, NeuronGroup, State, checked};

/// A state with more groups of neurons than this is shared among the threads.
const GROUPS_PER_TASK: usize = 4096;

/// The exact engine for one network. It can be shared among threads, and gets faster with use.
///
/// ```
/// use multistab_core::{End, Exact, Network};
///
/// let network = Network::bundled("four-neurons")?;
/// let (exact, state) = (Exact::new(&network), network.state("1110")?);
/// assert!((exact.p_here(&state, &[0.0, 4.0])?.value() - 0.117173).abs() < 1e-6);
/// assert!((exact.p_any(&state)?.value() - 0.875978).abs() < 1e-6);
/// assert!((exact.mean(&state, "E", End::Lower)? - 1.428449).abs() < 1e-5);
/// assert_eq!(exact.bifurcation(&state, "I")?.jumps(End::Lower)[0].0, 1.0);
/// # Ok::<(), multistab_core::Error>(())
/// ```
pub struct Exact<'n> {
    pub(in crate::exact) network: &'n Network,
    pub(in crate::exact) control: Control,
    /// The workspaces that no thread is using.
    #[expect(
        clippy::vec_box,
        reason = "they are large, and move in and out for every task"
    )]
    idle: Mutex<Vec<Box<Workspaces<'n>>>>,
}

struct Workspaces<'n> {
    work: Workspace<'n>,
    integral_work: IntegralWorkspace,
    /// The place in rayon's pool of the thread that used them last.
    thread: Option<usize>,
}

impl<'n> Exact<'n> {
    /// Computes nothing yet.
    pub fn new(network: &'n Network) -> Self {
        Self::controlled(network, Control::default())
    }

    /// The same, with work that can be cancelled and shows its progress.
    pub fn controlled(network: &'n Network, control: Control) -> Self {
        Self {
            network,
            control,
            idle: Mutex::default(),
        }
    }

    /// [`Self::bifurcation`] to about 1e-3, which is enough for a sketch and far quicker.
    pub fn coarse_bifurcation(&self, state: &State, stimulus: usize) -> Result<Bifurcation> {
        self.bifurcation_within(&self.neuron_groups(state)?, stimulus, 1e-3)
    }

    /// Drops the engine, and frees its caches in the background.
    pub(crate) fn discard(self) {
        let Ok(idle) = self.idle.into_inner() else {
            return;
        };
        for spare in idle {
            spare.work.discard();
            spare.integral_work.trapezoid.discard();
        }
    }

    pub(crate) fn network(&self) -> &'n Network {
        self.network
    }

    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    /// [`Self::with_workspaces`] for a task that integrates nothing.
    pub(crate) fn with_workspace<T>(
        &self,
        task: impl FnOnce(&mut Workspace<'n>) -> Result<T>,
    ) -> Result<T> {
        self.with_workspaces(|work, _| task(work))
    }

    /// Runs a task with workspaces from the pool. Every law is computed in such a task, so this is
    /// where the engine asks for independence. If the task fails or is cancelled, its workspaces
    /// are dropped.
    pub(super) fn with_workspaces<T>(
        &self,
        task: impl FnOnce(&mut Workspace<'n>, &mut IntegralWorkspace) -> Result<T>,
    ) -> Result<T> {
        self.network
            .require(&Guarantee::PRODUCT_FORMULAS, "the exact method")?;
        self.control.check()?;
        let mut own = self.take_workspaces();
        let result = task(&mut own.work, &mut own.integral_work)?;
        self.control.check()?;
        self.idle
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push(own);
        Ok(result)
    }

    /// If it can, a thread gets back those that it had, which are still in its processor's cache.
    fn take_workspaces(&self) -> Box<Workspaces<'n>> {
        let thread = rayon::current_thread_index();
        let mut idle = self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let own = idle.iter().rposition(|spare| spare.thread == thread);
        let Some(place) = own.or(idle.len().checked_sub(1)) else {
            return Box::new(Workspaces {
                work: Workspace::new(self.network, self.control.clone()),
                integral_work: IntegralWorkspace::default(),
                thread,
            });
        };
        let mut spare = idle.swap_remove(place);
        spare.thread = thread;
        spare
    }

    fn neuron_groups(&self, state: &State) -> Result<Vec<NeuronGroup>> {
        if self.network.state_with(state.counts().to_vec()).is_none() {
            refuse!("the state belongs to another network");
        }
        Ok(self.network.free_groups(state))
    }

    /// The probability that the state is stationary at these values of the stimuli, which stand in
    /// the order of [`Network::stimulus_names`].
    ///
    /// It is `Π_active P(C_i ≤ x_i) × Π_silent P(C_i > x_i)`, where `C_i` is neuron i's critical
    /// stimulus, `x_i` is its stimulus, and ties follow the network's rule. With correlated weights
    /// it is known only for one family of normal laws, and is an error elsewhere.
    pub fn p_here(&self, state: &State, stimuli: &[f64]) -> Result<Probability> {
        let count = self.network.stimuli().len();
        if stimuli.len() != count {
            refuse!(
                "{} stimulus values were given, but the network has {count} stimuli",
                stimuli.len()
            );
        }
        for &value in stimuli {
            if let Err(fault) = checked(value) {
                refuse!("a stimulus value {fault}");
            }
        }
        let groups = self.neuron_groups(state)?;
        if let Some(family) = self.network.normal_family() {
            let groups = self.network.neuron_groups(state);
            return Ok(correlated::p_here(self.network, family, &groups, stimuli));
        }
        let of_groups = |groups: &[NeuronGroup]| {
            self.with_workspace(|work| {
                let mut product = Probability::ONE;
                for (stimulus, &x) in stimuli.iter().enumerate() {
                    product = product * factor(work, groups, stimulus, x)?;
                }
                Ok(product)
            })
        };
        if groups.len() <= GROUPS_PER_TASK {
            return of_groups(&groups);
        }
        let factors = parallel::try_map(groups.chunks(GROUPS_PER_TASK), of_groups)?;
        Ok(factors.into_iter().product())
    }

    /// One stimulus's factor of `p_here`.
    pub(crate) fn factor(&self, state: &State, stimulus: usize, x: f64) -> Result<Probability> {
        self.with_workspace(|work| factor(work, &self.network.free_groups(state), stimulus, x))
    }

    /// The probability that a group's neurons all stay as they are.
    pub(crate) fn keeping(&self, group: &NeuronGroup, stimuli: &[f64]) -> Result<Probability> {
        let groups = std::slice::from_ref(group);
        self.with_workspace(|work| factor(work, groups, group.stimulus, stimuli[group.stimulus]))
    }

    /// The probability that the state is stationary in a box of stimuli with positive volume.
    pub fn p_any(&self, state: &State) -> Result<Probability> {
        Ok(self.box_statistics(state)?.p_any)
    }

    /// The mean of one bifurcation point, which is infinite if no neuron sets it.
    pub fn mean(&self, state: &State, stimulus: &str, end: End) -> Result<f64> {
        let stimulus = self.network.stimulus_index(stimulus)?;
        Ok(self.box_statistics(state)?.means[stimulus].of(end))
    }

    /// The laws of the state's bifurcation points for one stimulus.
    pub fn bifurcation(&self, state: &State, stimulus: &str) -> Result<Bifurcation> {
        let groups = self.neuron_groups(state)?;
        let stimulus = self.network.stimulus_index(stimulus)?;
        self.bifurcation_within(&groups, stimulus, TOLERANCE)
    }

    /// [`Self::bifurcation`] for every stimulus.
    pub(crate) fn bifurcations(&self, state: &State) -> Result<Vec<Bifurcation>> {
        let groups = self.neuron_groups(state)?;
        (0..self.network.stimuli().len())
            .map(|stimulus| self.bifurcation_within(&groups, stimulus, TOLERANCE))
            .collect()
    }

    /// [`Self::bifurcation`] with CDFs that are accurate to `tolerance`.
    pub(crate) fn bifurcation_within(
        &self,
        groups: &[NeuronGroup],
        stimulus: usize,
        tolerance: f64,
    ) -> Result<Bifurcation> {
        self.with_workspace(|work| Bifurcation::new(work, groups, stimulus, tolerance))
    }

    /// `p_any = Π_stimuli P(lower < upper)`, and the means of the bifurcation points.
    pub(crate) fn box_statistics(&self, state: &State) -> Result<BoxStatistics> {
        self.integrate(state, true)
    }

    /// The same, but a tiny `p_any` may be left as a bound.
    pub(crate) fn quick_box_statistics(&self, state: &State) -> Result<BoxStatistics> {
        self.integrate(state, false)
    }

    fn integrate(&self, state: &State, resolves_tails: bool) -> Result<BoxStatistics> {
        let groups = self.neuron_groups(state)?;
        self.with_workspaces(|work, integral_work| {
            boxes::statistics(work, integral_work, &groups, resolves_tails)
        })
    }
}

/// The probability that every neuron on one stimulus stays as it is:
/// `Π_active P(C_i ≤ x) × Π_silent P(C_i > x)`.
pub(in crate::exact) fn factor(
    work: &mut Workspace,
    groups: &[NeuronGroup],
    stimulus: usize,
    x: f64,
) -> Result<Probability> {
    let mut product = Probability::ONE;
    for group in groups.iter().filter(|group| group.stimulus == stimulus) {
        work.control.check()?;
        let sum = CriticalStimulus::of(work, group);
        let cutoffs = work.network.ties().cutoffs(x, sum.slack.at(x));
        let cut = Cut {
            x,
            edge: cutoffs.of(group.active),
        };
        let stays = tail(work, &sum, cut, !group.active, group.count)?;
        product = product * stays.pow(group.count);
        if product == Probability::ZERO {
            break;
        }
    }
    Ok(product)
}
