//! A critical stimulus as a sum of independent terms.
//!
//! Its law is split by how many continuous weights are present. With none, it has only atoms. With
//! one, it is a mixture of shifted weights, the *singles*. Both are kept in closed form, and hold
//! every jump and the sharpest kinks. The smooth *remainder* is left to a Fourier series.

use std::sync::Arc;

use super::pool::PoolInput;
use super::workspace::{Tilt, Workspace};
use crate::base::slack::Slack;
use crate::exact::weight::{Atom, Atoms, ContinuousInput, Support, reach};
use crate::network::{Connection, ConnectionId, NeuronGroup, Pool};

/// A discrete term or a threshold is *remote* if it is this many times as large as all continuous
/// terms together.
const REMOTE_RATIO: f64 = 1e5;

/// `C = θ − Σ_{j active} J_j` for one neuron in one state.
#[derive(Debug, Clone)]
pub struct CriticalStimulus {
    pub threshold: f64,
    pub slack: Slack,
    /// The connections, each with the number of active sources that have it.
    pub discrete: Vec<(ConnectionId, u32)>,
    pub continuous: Vec<(Arc<ContinuousInput>, u32)>,
    pub pools: Vec<PoolInput>,
    pub mean: f64,
    pub variance: f64,
    /// The mean of the threshold and the discrete terms alone.
    pub discrete_mean: f64,
    pub support: Support,
}

/// The masses of the closed-form parts of a law, under some tilt.
#[derive(Debug, Clone, Default)]
pub struct Shares {
    /// The probability that no continuous weight is present.
    pub none: f64,
    /// For each of [`CriticalStimulus::weights`], the probability that it is the only one present.
    pub single: Vec<f64>,
}

impl Shares {
    pub fn total(&self) -> f64 {
        self.none + self.single.iter().sum::<f64>()
    }
}

impl CriticalStimulus {
    pub fn new(
        work: &mut Workspace,
        threshold: f64,
        inputs: &[(ConnectionId, u32)],
        slack: f64,
    ) -> Self {
        work.clear_if_full();
        let mut sum = Self {
            threshold,
            slack: Slack::constant(slack),
            discrete: Vec::new(),
            continuous: Vec::with_capacity(inputs.len()),
            pools: Vec::new(),
            mean: threshold,
            variance: 0.0,
            discrete_mean: threshold,
            support: Support::discrete(threshold, threshold),
        };
        for &(id, count) in inputs {
            match work.input(id) {
                Some(input) => sum.add_continuous(input, count),
                None => sum.add_discrete(id, work.network.connection(id), count),
            }
        }
        sum
    }

    /// That of each neuron of a group.
    pub fn of(work: &mut Workspace, group: &NeuronGroup) -> Self {
        let mut sum = Self::new(work, group.threshold, &group.inputs, 0.0);
        sum.slack = group.slack;
        for pool in &group.pools {
            sum.add_pool(work, pool);
        }
        sum
    }

    /// The threshold with the remote terms, and the sum of all others. `None` unless some term is
    /// remote, or the threshold is.
    pub fn split_by_scale(&self, work: &mut Workspace) -> Option<[Self; 2]> {
        let reach_of = |(input, count): &(Arc<ContinuousInput>, u32)| {
            f64::from(*count) * reach(input.weight.effective_support)
        };
        let pooled = self.pools.iter().flat_map(|pool| &pool.continuous);
        let continuous_reach: f64 = self.continuous.iter().chain(pooled).map(reach_of).sum();
        let limit = REMOTE_RATIO * continuous_reach;
        let network = work.network;
        let is_remote =
            |&(id, _): &(ConnectionId, u32)| reach(network.connection(id).weight.support()) > limit;
        let is_remote_pool =
            |input: &PoolInput| input.is_discrete() && input.pool.kinds.iter().any(is_remote);
        let has_remote = self.threshold.abs() > limit
            || self.discrete.iter().any(is_remote)
            || self.pools.iter().any(is_remote_pool);
        if self.terms() == 0 || !has_remote {
            return None;
        }

        let (remote, mut near): (Vec<_>, Vec<_>) =
            self.discrete.iter().copied().partition(is_remote);
        near.extend(
            self.continuous
                .iter()
                .map(|(input, count)| (input.id, *count)),
        );
        let remote = Self::new(work, self.threshold, &remote, 0.0);
        let near = Self::new(work, 0.0, &near, 0.0);
        let mut parts = [remote, near].map(|part| Self {
            slack: self.slack,
            ..part
        });
        for input in &self.pools {
            parts[usize::from(!is_remote_pool(input))].add_pool(work, &input.pool);
        }
        Some(parts)
    }

    fn add_pool(&mut self, work: &mut Workspace, pool: &Pool) {
        let input = PoolInput::new(work, pool);
        let (mean, variance) = work.network.pool_moments(pool);
        self.mean -= mean;
        self.variance += variance;
        if input.is_discrete() {
            self.discrete_mean -= mean;
        }
        self.support = self.support.plus(input.support(work));
        self.pools.push(input);
    }

    #[inline]
    fn add_continuous(&mut self, input: Arc<ContinuousInput>, count: u32) {
        let n = f64::from(count);
        self.mean -= n * input.mean;
        self.variance += n * input.variance;
        self.support = self.support.plus(input.support(n));
        self.continuous.push((input, count));
    }

    #[inline]
    fn add_discrete(&mut self, id: ConnectionId, connection: &Connection, count: u32) {
        let n = f64::from(count);
        let (mut low, mut high) = connection.weight.support();
        if connection.probability < 1.0 {
            low = low.min(0.0);
            high = high.max(0.0);
        }
        let mean = n * connection.mean();
        self.mean -= mean;
        self.discrete_mean -= mean;
        self.variance += n * connection.variance();
        self.support = self.support.plus(Support::discrete(-n * high, -n * low));
        self.discrete.push((id, count));
    }

    /// The pools whose weights are discrete, or continuous.
    pub fn pools(&self, are_discrete: bool) -> impl Iterator<Item = &PoolInput> {
        self.pools
            .iter()
            .filter(move |pool| pool.is_discrete() == are_discrete)
    }

    /// Each kind of continuous connection: the independent ones, and then those of the pools.
    #[inline]
    pub fn weights(&self) -> impl Iterator<Item = &Arc<ContinuousInput>> {
        let pooled = self.pools.iter().flat_map(|pool| &pool.continuous);
        self.continuous.iter().chain(pooled).map(|(input, _)| input)
    }

    /// The most continuous weights that can be present.
    pub fn terms(&self) -> u32 {
        let independent = self.continuous.iter().map(|(_, count)| *count);
        independent
            .chain(self.pools.iter().map(PoolInput::terms))
            .sum()
    }

    /// The number of discrete terms.
    pub fn discrete_terms(&self) -> u32 {
        let independent = self.discrete.iter().map(|(_, count)| *count);
        independent
            .chain(self.pools(true).map(|input| input.pool.draws))
            .sum()
    }

    /// With `n_j` connections of kind j, each present with the tilted probability `p_j = 1 − q_j`:
    ///
    /// ```text
    /// none = Π_j q_j^n_j        single_j = n_j p_j q_j^(n_j − 1) Π_{k ≠ j} q_k^n_k
    /// ```
    pub fn shares(&self, work: &mut Workspace, tilt: Tilt) -> Shares {
        // A pass in each direction gives the products over k ≠ j without dividing by q_j.
        let mut single = Vec::with_capacity(self.continuous.len());
        let mut earlier_absent = 1.0;
        for (input, count) in &self.continuous {
            let tilted = work.tilted(input, tilt);
            let others_absent = power(tilted.absent, count - 1);
            single.push(earlier_absent * f64::from(*count) * tilted.present * others_absent);
            earlier_absent *= others_absent * tilted.absent;
        }
        let mut later_absent = 1.0;
        for (share, (input, count)) in single.iter_mut().zip(&self.continuous).rev() {
            *share *= later_absent;
            later_absent *= power(work.tilted(input, tilt).absent, *count);
        }
        let mut none = earlier_absent;
        for pool in self.pools(false) {
            let (own_none, own_single) = pool.shares(work, tilt);
            single.iter_mut().for_each(|share| *share *= own_none);
            single.extend(own_single.into_iter().map(|share| share * none));
            none *= own_none;
        }
        Shares { none, single }
    }

    /// [`Shares::none`] without a tilt.
    pub fn atom_mass(&self, work: &mut Workspace) -> f64 {
        let mut mass = 1.0;
        for (input, count) in &self.continuous {
            mass *= power(1.0 - input.probability, *count);
        }
        for pool in self.pools(false) {
            let (none, _) = pool.shares(work, Tilt::NONE);
            mass *= none;
        }
        mass
    }

    /// The mass and the mean of the remainder, from untilted shares:
    ///
    /// ```text
    /// mass = 1 − none − Σ_j single_j
    /// mean = discrete_mean + (E C − discrete_mean − Σ_j single_j E(−J_j | present)) / mass
    /// ```
    pub fn remainder_moments(&self, shares: &Shares) -> (f64, f64) {
        let mass = (1.0 - shares.total()).max(0.0);
        let singles = self.weights().zip(&shares.single);
        let singles_moment: f64 = singles
            .map(|(input, share)| share * input.weight.mean)
            .sum();
        let moment = self.mean - self.discrete_mean - singles_moment;
        let continuous_mean = if mass > 0.0 { moment / mass } else { 0.0 };
        (mass, self.discrete_mean + continuous_mean)
    }

    /// `ln E exp(rate × (C − origin)) = rate × (θ − origin) + Σ_j n_j K_j(rate)`, or infinity.
    pub fn cumulant(&self, work: &mut Workspace, tilt: Tilt, origin: f64) -> f64 {
        let rate = tilt.rate();
        let continuous: f64 = self
            .continuous
            .iter()
            .map(|(input, n)| f64::from(*n) * work.tilted(input, tilt).cumulant)
            .sum();
        let discrete: f64 = self
            .discrete
            .iter()
            .map(|&(id, n)| f64::from(n) * work.discrete_cumulant(id, rate))
            .sum();
        let pooled: f64 = self
            .pools
            .iter()
            .map(|pool| pool.cumulant(work, tilt))
            .sum();
        let cumulant = rate * (self.threshold - origin) + continuous + discrete + pooled;
        if cumulant.is_finite() {
            cumulant
        } else {
            f64::INFINITY
        }
    }

    /// The mean `K′(rate)` and the variance `K″(rate)` under a tilt, roughly, by finite
    /// differences.
    pub fn tilted_moments(&self, work: &mut Workspace, tilt: Tilt) -> (f64, f64) {
        if tilt == Tilt::NONE {
            return (self.mean, self.variance);
        }
        let tilts = [-1, 0, 1].map(|steps| tilt.stronger(steps));
        let rates = tilts.map(Tilt::rate);
        let cumulants = tilts.map(|tilt| self.cumulant(work, tilt, self.mean));
        let slope_before = (cumulants[1] - cumulants[0]) / (rates[1] - rates[0]);
        let slope_after = (cumulants[2] - cumulants[1]) / (rates[2] - rates[1]);
        let mean = self.mean + slope_before.midpoint(slope_after);
        let variance = 2.0 * (slope_after - slope_before) / (rates[2] - rates[0]);
        (mean, variance)
    }

    /// The mass that transforms leave out.
    pub fn neglected(&self) -> f64 {
        let pooled = self.pools.iter().flat_map(|pool| &pool.continuous);
        self.continuous
            .iter()
            .chain(pooled)
            .map(|(input, count)| f64::from(*count) * input.weight.neglected_mass())
            .sum()
    }

    /// The laws of independent parts of the discrete terms.
    pub fn discrete_parts(&self, work: &mut Workspace) -> Vec<Arc<Atoms>> {
        let mut parts = Vec::with_capacity(self.discrete.len());
        let mut rest = self.discrete.clone();
        rest.reverse();
        while let Some((id, count)) = rest.pop() {
            let mirrored = work.network.delivered(id, false);
            let partner = if work.network.has_spins() {
                rest.iter().position(|&(other, _)| other == mirrored)
            } else {
                None
            };
            parts.push(match partner {
                Some(index) => work.mirrored_atoms(id, count, rest.remove(index).1),
                None => work.atoms(id, count),
            });
        }
        parts.extend(self.pools(true).map(|pool| pool.atoms(work)));
        parts
    }

    /// The law of the discrete terms, without the threshold.
    pub fn atoms(&self, work: &mut Workspace) -> Atoms {
        let parts = self.discrete_parts(work);
        Arc::unwrap_or_clone(convolve(work, &parts))
    }

    /// `P(D > cutoff)` if `upper`, and else `P(D ≤ cutoff)`, for the sum D of the discrete terms, with
    /// its error. It forms the sums of two halves, which are far smaller than their sum.
    pub fn discrete_tail(&self, work: &mut Workspace, cutoff: f64, upper: bool) -> (f64, f64) {
        let mut parts = self.discrete_parts(work);
        // Of three, the shortest is taken atom by atom, which spares sorting the sums of pairs.
        if parts.len() == 3 {
            parts.sort_by_key(|part| part.points.len());
            let given =
                |atom: &Atom| atom.mass * parts[1].tail_of_sum(&parts[2], cutoff - atom.at, upper);
            return (
                parts[0].points.iter().map(given).sum(),
                parts.iter().map(|part| part.error).sum(),
            );
        }
        let mut halves = [Vec::new(), Vec::new()];
        let mut ln_sizes = [0.0, 0.0];
        for part in parts {
            let smaller = usize::from(ln_sizes[1] < ln_sizes[0]);
            ln_sizes[smaller] += (part.points.len() as f64).ln();
            halves[smaller].push(part);
        }
        let [a, b] = halves.map(|parts| convolve(work, &parts));
        (a.tail_of_sum(&b, cutoff, upper), a.error + b.error)
    }

    /// Whether it has any mass above `cutoff` if `upper`, or else at or below it.
    pub fn has_mass(&self, cutoff: f64, upper: bool) -> bool {
        self.support.has_mass(cutoff, self.slack.at(cutoff), upper)
    }

    /// The same without the atoms.
    pub fn has_continuous_mass(&self, cutoff: f64, upper: bool) -> bool {
        self.support
            .has_continuous_mass(cutoff, self.slack.at(cutoff), upper)
    }

    /// `x − center`, or 0 if the two tie.
    pub fn offset(&self, x: f64, center: f64) -> f64 {
        let offset = x - center;
        if offset.abs() <= self.slack.at(x) {
            0.0
        } else {
            offset
        }
    }
}

/// The law of a sum of discrete connections. If the work is cancelled, the sum is incomplete, and
/// the next check of the control discards it.
fn convolve(work: &Workspace, terms: &[Arc<Atoms>]) -> Arc<Atoms> {
    if let Some(sum) = Atoms::dense_sum(terms) {
        return Arc::new(sum);
    }
    let Some((first, others)) = terms.split_first() else {
        return Arc::new(Atoms::zero());
    };
    let mut sum = Arc::clone(first);
    for term in others {
        if work.control.check().is_err() {
            break;
        }
        sum = Arc::new(sum.plus(term));
    }
    sum
}

/// `base^exponent`, without a call to `powi` for the usual exponents 0 and 1.
fn power(base: f64, exponent: u32) -> f64 {
    match exponent {
        0 => 1.0,
        1 => base,
        _ => base.powi(exponent as i32),
    }
}
