//! One neuron's probability of keeping its value, for every state of itself and its sources.

use std::hash::{Hash, Hasher};

use super::keeping::{NormalSum, is_normal, tail_steps};
use crate::base::error::Result;
use crate::base::slack::Slack;
use crate::exact::all::meet_in_middle::{Inputs, SourcePool, SubsetCdfs, TiedCdfs, subset_cdfs};
use crate::exact::all::pooled::{as_chosen, pools_of};
use crate::exact::neuron::{CriticalCdf, CriticalStimulus, Cut, Workspace, tail};
use crate::exact::probability::Probability;
use crate::network::{ConnectionId, Network};

/// The steps, of about a nanosecond, for an entry of a table by any route.
const ENTRY_STEPS: f64 = 70.0;
/// A whole CDF takes as long as so many tails, and each of its values so many steps.
const TAILS_PER_CDF: f64 = 4.0;
const CDF_VALUE_STEPS: f64 = 150.0;
/// Meeting in the middle takes as long as so many tails for each subset of a half.
const TAILS_PER_HALF_SUBSET: f64 = 4.0;
/// The error allowed in a product over all neurons. Each has a share, within these limits.
const TOLERANCE: f64 = 1e-6;
const MIN_SHARES: usize = 30;
const MAX_SHARES: usize = 10_000;

/// What must be small in each entry of a table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Resolution {
    /// Its error. That can be far quicker, and is enough unless tiny entries decide a result.
    Absolute,
    /// Its error beside itself, however tiny that is.
    Relative,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// A closed form, where all terms are normal or constant.
    Normal,
    /// A tail for each law and each stimulus value.
    Tails,
    /// A CDF for each law, which serves all stimulus values.
    Cdfs,
    /// All subsets of the sources at once, for each stimulus value.
    MeetInMiddle,
}

/// All that a neuron's table depends on, so that equal neurons share one.
///
/// The lowest bit of an entry's index is the neuron's own value. The others are its other sources,
/// of which the first is the highest.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Condition {
    pub stimulus: usize,
    threshold: f64,
    threshold_input: ConnectionId,
    slack: Slack,
    /// Of the other sources, and last of the neuron itself if it has an autapse.
    connections: Vec<ConnectionId>,
    has_autapse: bool,
    pools: Vec<SourcePool>,
}

impl Eq for Condition {}

impl Hash for Condition {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Adding zero turns -0 into 0, which it equals.
        let threshold = (self.threshold + 0.0).to_bits();
        (threshold, self.threshold_input, &self.connections).hash(state);
    }
}

/// The probabilities of staying silent and of staying active, under one law.
type Keeps = [Probability; 2];

impl Condition {
    /// A neuron's condition, and the neuron at each bit of its table, unless they are more than
    /// `max_bits`.
    pub fn of(network: &Network, neuron: usize, max_bits: usize) -> Option<(Self, Vec<u32>)> {
        let mut inputs = network.inputs_of(neuron);
        inputs.sort_by_key(|&(source, _)| source == neuron);
        let (sources, connections) = as_chosen(network, neuron, inputs);
        let others = sources.iter().rev().filter(|&&source| source != neuron);
        let scope = Vec::from_iter([&neuron].into_iter().chain(others).map(|&one| one as u32));
        if scope.len() > max_bits {
            return None;
        }

        let condition = Self {
            stimulus: network.stimulus_of(neuron),
            threshold: network.threshold(neuron),
            threshold_input: network.threshold_input(network.population_of(neuron), neuron),
            slack: network.slack(neuron),
            connections,
            has_autapse: sources.last() == Some(&neuron),
            pools: pools_of(network, neuron, &sources),
        };
        Some((condition, scope))
    }

    pub fn entries(&self) -> usize {
        self.subsets() << usize::from(!self.has_autapse)
    }

    fn subsets(&self) -> usize {
        1 << self.connections.len()
    }

    /// The quickest route to tables at so many stimulus values, and its steps.
    pub fn route(&self, network: &Network, values: usize, resolution: Resolution) -> (Route, f64) {
        let values = values as f64;
        let for_entries = ENTRY_STEPS * values * self.entries() as f64;
        let mut terms = self.connections.iter().chain([&self.threshold_input]);
        if self.pools.is_empty() && terms.all(|&id| is_normal(network.connection(id))) {
            return (Route::Normal, for_entries);
        }

        let tail = tail_steps(self.connections.len());
        let laws = self.law_strides().iter().sum::<usize>() as f64 + 1.0;
        let mut routes = vec![(Route::Tails, laws * values * tail)];
        if resolution == Resolution::Absolute {
            let cdf = TAILS_PER_CDF * tail + CDF_VALUE_STEPS * values;
            routes.push((Route::Cdfs, laws * cdf));
            if self.pools.is_empty() {
                let halves = TAILS_PER_HALF_SUBSET * (self.subsets() as f64).sqrt() * tail;
                routes.push((Route::MeetInMiddle, values * halves + for_entries));
            }
        }
        let quickest = |a: (Route, f64), b: (Route, f64)| if b.1 < a.1 { b } else { a };
        let (route, steps) = routes.iter().copied().fold(routes[0], quickest);
        (route, steps + for_entries)
    }

    /// The table at each of these values of its stimulus, with its entries converted.
    pub fn tables<T>(
        &self,
        work: &mut Workspace,
        values: &[f64],
        resolution: Resolution,
        convert: impl Fn(Probability) -> T,
    ) -> Result<Vec<Vec<T>>> {
        let network = work.network;
        let table = |keeps: &dyn Fn(usize, bool) -> Probability| {
            let subset_of = |entry: usize| entry >> usize::from(!self.has_autapse);
            let entries = (0..self.entries()).map(|entry| keeps(subset_of(entry), entry % 2 == 1));
            entries.map(&convert).collect()
        };
        let mut tables = Vec::with_capacity(values.len());
        match self.route(network, values.len(), resolution).0 {
            Route::Normal => {
                let sums = self.normal_sums(network);
                for &x in values {
                    work.control.check()?;
                    let cutoffs = network.ties().cutoffs(x, self.slack.at(x));
                    tables.push(table(&|subset, active| {
                        sums[subset].keeps(active, x, cutoffs)
                    }));
                }
            }
            Route::MeetInMiddle => {
                for &x in values {
                    let inputs = self.inputs(self.slack.at(x));
                    let cutoffs = network.ties().cutoffs(x, inputs.slack);
                    let cdfs_at = |cut| subset_cdfs(work, inputs, cut, tolerance(network));
                    let cdfs = TiedCdfs::new(x, cutoffs, cdfs_at)?;
                    tables.push(table(&|subset, active| {
                        keeps(cdfs.of(active), subset, active)
                    }));
                }
                // The next neuron mostly has other connections, so free the memory of these.
                work.forget_spectra();
            }
            route @ (Route::Tails | Route::Cdfs) => {
                let laws = self.laws();
                let mut by_law: Vec<Vec<Keeps>> = Vec::new();
                for (subset, &law) in laws.iter().enumerate() {
                    if by_law.len() <= law {
                        by_law.resize(law + 1, Vec::new());
                    }
                    if by_law[law].is_empty() {
                        by_law[law] = self.of_subset(work, subset, values, route)?;
                    }
                }
                tables.extend((0..values.len()).map(|value| {
                    table(&|subset, active| by_law[laws[subset]][value][usize::from(active)])
                }));
            }
        }
        Ok(tables)
    }

    /// The critical stimulus for each subset of active sources.
    fn normal_sums(&self, network: &Network) -> Vec<NormalSum> {
        let term = |id| NormalSum::of(network.connection(id), 1);
        let mut sums = vec![NormalSum::constant(self.threshold) + term(self.threshold_input)];
        for &id in &self.connections {
            let terms = [false, true].map(|active| term(network.delivered(id, active)));
            let longer = sums.iter().flat_map(|&sum| terms.map(|term| sum + term));
            sums = longer.collect();
        }
        sums
    }

    /// Subsets with equally many sources of each kind have one law. Its number has a digit for each
    /// kind, and this is what each bit of a subset adds to it.
    fn law_strides(&self) -> Vec<usize> {
        let bits = self.connections.iter().rev().enumerate();
        let pool_of = |bit: usize| self.pools.iter().position(|pool| pool.mask >> bit & 1 == 1);
        let kinds = Vec::from_iter(bits.map(|(bit, &id)| (id, pool_of(bit))));
        let mut strides = Vec::with_capacity(kinds.len());
        let mut laws = 1;
        for (bit, kind) in kinds.iter().enumerate() {
            match kinds[..bit].iter().position(|earlier| earlier == kind) {
                Some(earlier) => strides.push(strides[earlier]),
                None => {
                    strides.push(laws);
                    laws *= 1 + kinds.iter().filter(|&other| other == kind).count();
                }
            }
        }
        strides
    }

    /// The number of each subset's law.
    fn laws(&self) -> Vec<usize> {
        let mut laws = vec![0];
        for stride in self.law_strides() {
            let with_source = Vec::from_iter(laws.iter().map(|law| law + stride));
            laws.extend(with_source);
        }
        laws
    }

    fn inputs(&self, slack: f64) -> Inputs<'_> {
        Inputs {
            threshold: self.threshold,
            threshold_input: self.threshold_input,
            sources: &self.connections,
            pools: &self.pools,
            stimulus: self.stimulus,
            slack,
        }
    }

    /// For a silent neuron and for an active one.
    fn cuts(&self, network: &Network, x: f64) -> [Cut; 2] {
        let cutoffs = network.ties().cutoffs(x, self.slack.at(x));
        [cutoffs.silent, cutoffs.active].map(|edge| Cut { x, edge })
    }

    /// For one subset, at each stimulus value.
    fn of_subset(
        &self,
        work: &mut Workspace,
        subset: usize,
        values: &[f64],
        route: Route,
    ) -> Result<Vec<Keeps>> {
        work.control.check()?;
        let network = work.network;
        let sum = CriticalStimulus {
            slack: self.slack,
            ..self.inputs(0.0).sum(work, subset)
        };
        if route == Route::Cdfs {
            let (first, last) = (values[0], values[values.len() - 1]);
            let focus = (first.min(last), first.max(last));
            let law = CriticalCdf::new(work, sum, tolerance(network), focus)?;
            let at = |&x: &f64| {
                let [silent, active] = self.cuts(network, x);
                let keeps = |cut: Cut, upper: bool| {
                    if !law.sum.has_mass(cut.edge, upper) {
                        return Probability::ZERO;
                    }
                    let below = law.cdf(x, cut.edge);
                    Probability::about(if upper { 1.0 - below } else { below }, law.error)
                };
                [keeps(silent, true), keeps(active, false)]
            };
            return Ok(values.iter().map(at).collect());
        }

        let power = (shares(network) / MIN_SHARES) as u32;
        let at = |&x: &f64| {
            let [silent, active] = self.cuts(network, x);
            // Only atoms tell the two cuts apart.
            if silent.edge == active.edge || sum.support.atoms.is_none() {
                let tails = tail::both(work, &sum, active, power)?;
                return Ok([tails.above, tails.below]);
            }
            Ok([
                tail(work, &sum, silent, true, power)?,
                tail(work, &sum, active, false, power)?,
            ])
        };
        values.iter().map(at).collect()
    }
}

fn shares(network: &Network) -> usize {
    network.neurons().clamp(MIN_SHARES, MAX_SHARES)
}

/// The absolute error allowed in an entry.
fn tolerance(network: &Network) -> f64 {
    TOLERANCE / shares(network) as f64
}

/// The probability that a neuron keeps its value while a subset of its sources is active.
fn keeps(cdfs: &SubsetCdfs, subset: usize, active: bool) -> Probability {
    let below = cdfs.values[subset];
    let keeps = if active { below } else { 1.0 - below };
    match below {
        0.0 | 1.0 => Probability::from_ln(keeps.ln(), keeps.ln()),
        _ => Probability::about(keeps, cdfs.error),
    }
}
