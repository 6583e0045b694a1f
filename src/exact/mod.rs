//! Exact statistics of stationary states. `docs/mathematics.md` states the method.

mod atoms;
mod best;
mod bifurcation;
mod by_permanents;
mod classes;
mod detail;
mod divergence;
mod even;
mod gumbel;
mod halves;
mod input;
mod law;
mod listing;
mod probability;
mod quadrature;
mod search;
mod series;
mod shape;
mod spectrum;
mod sum;
mod supports;
mod table;
mod tail;
mod transforms;
mod workspace;

use std::sync::{Mutex, PoisonError};

pub(crate) use crate::network::End;
pub use bifurcation::Bifurcation;
pub(crate) use by_permanents::{ByPermanents, Integrated};
pub(crate) use gumbel::{GumbelApproximation, Probit};
pub use probability::Probability;
pub(crate) use quadrature::Means;
pub(crate) use search::uniform_states;

use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::network::{Network, NeuronGroup, State, Weight, checked};
use sum::Sum;
use tail::{Cut, tail};
use workspace::Workspace;

/// The error allowed in the distribution functions behind `p_any`, and again in their integration,
/// shared among the stimuli.
const TOLERANCE: f64 = 4.5e-7;

/// The exact engine for one network. It can be shared among threads, and gets faster with use.
///
/// ```
/// use multistab::{End, Exact, Network};
///
/// let network = Network::bundled("four-neurons")?;
/// let (exact, state) = (Exact::new(&network), network.state("1110")?);
/// assert!((exact.p_here(&state, &[0.0, 4.0])?.value() - 0.117173).abs() < 1e-6);
/// assert!((exact.p_any(&state)?.value() - 0.875978).abs() < 1e-6);
/// assert!((exact.mean(&state, "E", End::Lower)? - 1.428449).abs() < 1e-5);
/// assert_eq!(exact.bifurcation(&state, "I")?.jumps(End::Lower)[0].0, 1.0);
/// # Ok::<(), multistab::Error>(())
/// ```
pub struct Exact<'n> {
    network: &'n Network,
    control: Control,
    idle: Mutex<Vec<Workspace<'n>>>,
}

/// What a state's box in stimulus space is like, whatever the current stimuli.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct BoxStatistics {
    pub p_any: Probability,
    /// For each stimulus.
    pub means: Vec<Means>,
}

impl<'n> Exact<'n> {
    /// Computes nothing yet.
    pub fn new(network: &'n Network) -> Self {
        Self::controlled(network, Control::default())
    }

    pub(crate) fn controlled(network: &'n Network, control: Control) -> Self {
        Self {
            network,
            control,
            idle: Mutex::default(),
        }
    }

    /// Drops it without the wait.
    pub(crate) fn discard(self) {
        self.idle
            .into_inner()
            .into_iter()
            .flatten()
            .for_each(Workspace::discard);
    }

    pub(crate) fn network(&self) -> &'n Network {
        self.network
    }

    pub(crate) fn control(&self) -> &Control {
        &self.control
    }

    fn with_workspace<T>(&self, task: impl FnOnce(&mut Workspace<'n>) -> Result<T>) -> Result<T> {
        self.control.check()?;
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = idle().pop();
        let mut work = spare.unwrap_or_else(|| Workspace::new(self.network, self.control.clone()));
        let result = task(&mut work)?;
        self.control.check()?;
        idle().push(work);
        Ok(result)
    }

    fn neuron_groups(&self, state: &State) -> Result<Vec<NeuronGroup>> {
        if self.network.state_with(state.counts().to_vec()).is_none() {
            refuse!("the state belongs to another network");
        }
        Ok(self.network.neuron_groups(state))
    }

    /// The probability that the state is stationary at these values of the stimuli, which stand in the
    /// order of [`Network::stimulus_names`].
    pub fn p_here(&self, state: &State, stimuli: &[f64]) -> Result<Probability> {
        let count = self.network.stimuli().len();
        if stimuli.len() != count {
            refuse!(
                "{} stimulus values were given, but the network has {count} stimuli",
                stimuli.len()
            );
        } else if let Some(fault) = stimuli.iter().find_map(|&value| checked(value).err()) {
            refuse!("a stimulus value {fault}");
        }
        let groups = self.neuron_groups(state)?;
        self.with_workspace(|work| {
            stimuli
                .iter()
                .enumerate()
                .map(|(at, &x)| factor(work, &groups, at, x))
                .product()
        })
    }

    /// One stimulus's factor of `p_here`.
    pub(crate) fn factor(&self, state: &State, stimulus: usize, x: f64) -> Result<Probability> {
        self.with_workspace(|work| factor(work, &self.network.neuron_groups(state), stimulus, x))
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
        self.bifurcation_within(
            &self.neuron_groups(state)?,
            self.network.stimulus_index(stimulus)?,
            TOLERANCE,
        )
    }

    /// [`Self::bifurcation`] for every stimulus.
    pub(crate) fn bifurcations(&self, state: &State) -> Result<Vec<Bifurcation>> {
        let groups = self.neuron_groups(state)?;
        (0..self.network.stimuli().len())
            .map(|stimulus| self.bifurcation_within(&groups, stimulus, TOLERANCE))
            .collect()
    }

    pub(crate) fn bifurcation_within(
        &self,
        groups: &[NeuronGroup],
        stimulus: usize,
        tolerance: f64,
    ) -> Result<Bifurcation> {
        self.with_workspace(|work| Bifurcation::new(work, groups, stimulus, tolerance))
    }

    pub(crate) fn box_statistics(&self, state: &State) -> Result<BoxStatistics> {
        let groups = self.neuron_groups(state)?;
        let count = self.network.stimuli().len();
        let is_two_sided = |stimulus: usize| {
            [true, false].map(|active| {
                groups
                    .iter()
                    .any(|m| m.stimulus == stimulus && m.active == active)
            }) == [true; 2]
        };
        let tolerance = TOLERANCE
            / (0..count)
                .filter(|&stimulus| is_two_sided(stimulus))
                .count()
                .max(1) as f64;
        let mut stimuli: Vec<usize> = (0..count).collect();
        stimuli.sort_by_cached_key(|&stimulus| {
            groups
                .iter()
                .filter(|group| group.stimulus != stimulus)
                .count()
        });
        self.with_workspace(|work| {
            let mut extent = BoxStatistics {
                p_any: Probability::ONE,
                means: vec![Means::default(); count],
            };
            for stimulus in stimuli {
                // The factors that are known scale the error of those that follow, so the smallest are to come first.
                let allowed = 2.0 * tolerance / extent.p_any.ln_bound().exp().clamp(0.02, 1.0);
                let (order, means) = match even::integrate(work, &groups, stimulus, allowed)? {
                    Some(found) => found,
                    None => Bifurcation::new(work, &groups, stimulus, tolerance)?
                        .integrate(work, tolerance)?,
                };
                extent.p_any = extent.p_any * order;
                extent.means[stimulus] = means;
            }
            Ok(extent)
        })
    }
}

/// The continuous part of a weight's law at these places, as its mean density over a bin of this width.
pub(crate) fn weight_density(weight: &Weight, places: &[f64], width: f64) -> Option<Vec<f64>> {
    let negated = shape::Shape::negated(weight)?;
    let density =
        |x: &f64| (negated.below(width / 2.0 - x) - negated.below(-width / 2.0 - x)) / width;
    Some(places.iter().map(density).collect())
}

/// The probabilities that a weight is positive, and that it is negative.
pub(crate) fn weight_signs(weight: &Weight) -> [f64; 2] {
    match (shape::Shape::negated(weight), weight) {
        (Some(negated), _) => [negated.below(0.0), negated.above(0.0)],
        (None, Weight::Discrete(atoms)) => [1.0, -1.0].map(|sign| {
            atoms
                .iter()
                .filter(|atom| sign * atom.0 > 0.0)
                .map(|atom| atom.1)
                .sum()
        }),
        (None, _) => [weight.mean() > 0.0, weight.mean() < 0.0].map(f64::from),
    }
}

impl Means {
    pub fn of(self, end: End) -> f64 {
        if end == End::Lower {
            self.lower
        } else {
            self.upper
        }
    }
}

/// The probability that every neuron on one stimulus stays as it is.
fn factor(
    work: &mut Workspace,
    groups: &[NeuronGroup],
    stimulus: usize,
    x: f64,
) -> Result<Probability> {
    let cutoffs = work.network.cutoffs(stimulus, x);
    let slack = work.network.stimuli()[stimulus].slack;
    let mut product = Probability::ONE;
    for group in groups.iter().filter(|group| group.stimulus == stimulus) {
        work.control.check()?;
        let sum = Sum::new(work, group.threshold, &group.inputs, slack);
        let cut = Cut {
            x,
            edge: cutoffs.of(group.active),
        };
        product = product * tail(work, &sum, cut, !group.active, group.count)?.pow(group.count);
        if product == Probability::ZERO {
            break;
        }
    }
    Ok(product)
}

#[cfg(test)]
mod tests;
