//! An upper bound on the expected count of every class in a box of counts.
//!
//! If `P` and `Q` bound the probabilities `p` and `q` that an active and a silent neuron stay, a
//! population's factor is at most the largest `C(N, k) P^k Q^(N − k)` in its range of counts. Both
//! first come from the mean and the variance of the input, which are linear in the counts. That is
//! exact at a corner for normal and constant weights. For other laws it is Cantelli's inequality, and
//! an exact tail at a corner can sharpen it.

use std::f64::consts::{E, TAU};

use rustc_hash::FxHashMap;

use super::inputs::{Inputs, Sides, ln_stays};
use super::landscape::{ExactCount, Landscape};
use crate::base::error::Result;
use crate::base::math::{ln_add, ln_choose};
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, tail};
use crate::exact::{Probability, weight_signs};
use crate::network::{Block, ConnectionId, Network, NeuronGroup, Pool, Ties, Weight};

/// Where the mean input lies this many standard deviations on the safe side, no tail is worth its
/// cost.
const SAFE_SDS: f64 = 4.0;
/// A box is cut where a population's counts become unlikely if that is at least this share of its range.
const MIN_CUT: f64 = 0.25;
/// Chernoff's bound is enough for a tail that it puts below `exp` of this.
const LN_FAR_TAIL: f64 = -8.0;
/// The costs of a box for each population and for each pair of them, roughly in nanoseconds.
const POPULATION_COST: f64 = 150.0;
const PAIR_COST: f64 = 10.0;
/// Those of a tail: for each continuous law in it, and for each atom that it adds up.
const TAIL_COST: f64 = 3e3;
const LOGNORMAL_COST: f64 = 3e4;
const ATOM_COST: f64 = 30.0;
/// Longer sums of atoms lie on a lattice, which makes them no costlier than this many.
const MAX_COSTED_ATOMS: f64 = 1e5;

/// The counts of one population from `low` to `high`, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub low: u32,
    pub high: u32,
}

impl Span {
    pub fn width(self) -> u32 {
        self.high - self.low
    }

    /// The counts at which a population of this size has an `active` neuron, or a silent one.
    fn with_neuron(self, size: u32, active: bool) -> Option<Self> {
        let low = self.low.max(active.into());
        let high = self.high.min(size - u32::from(!active));
        (low <= high).then_some(Self { low, high })
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Bound {
    /// The logarithm of an expected count that no class in the box exceeds.
    pub ln: f64,
    pub split: Split,
}

/// Where a box is best divided: between a population's `count` and the next.
#[derive(Debug, Clone, Copy)]
pub(super) struct Split {
    pub population: usize,
    pub count: u32,
}

/// What decides a tail: the bits of the threshold and the cutoff, and the inputs.
type TailKey = (u64, u64, Vec<(ConnectionId, u32)>, Vec<Pool>);

pub(super) struct ClassBounds<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    targets: Vec<Target>,
    /// Each with whether it is that of an active neuron. Neighbouring boxes share corners.
    tails: FxHashMap<TailKey, (bool, Probability)>,
    /// The cost so far.
    pub work: f64,
}

/// The signs of what one population's neurons receive.
struct Target {
    sources: Vec<Source>,
    /// A bound on `p + q − 1`.
    excess: f64,
}

struct Source {
    id: ConnectionId,
    /// Whether it mostly raises the input by becoming active.
    excites: bool,
    /// The probability that it does the opposite.
    contrary: f64,
}

/// The extremes over a box of the margin by which a neuron stays.
#[derive(Clone, Copy)]
struct Margin {
    largest_mean: f64,
    least_variance: f64,
    largest_variance: f64,
}

impl<'a, 'n> ClassBounds<'a, 'n> {
    pub fn new(landscape: &'a Landscape<'a, 'n>) -> Self {
        let network = landscape.exact.network();
        let targets = (0..landscape.smooth.len()).map(|target| Target::new(network, target));
        Self {
            landscape,
            targets: targets.collect(),
            tails: FxHashMap::default(),
            work: 0.0,
        }
    }

    /// Whether exact tails can improve on the bound from moments.
    pub fn can_sharpen(&self) -> bool {
        let mut inputs = self.landscape.smooth.inputs.iter();
        inputs.any(|inputs| !inputs.is_normal)
    }

    pub fn of(&mut self, spans: &[Span], uses_tails: bool) -> Result<Bound> {
        let smooth = &self.landscape.smooth;
        let len = spans.len() as f64;
        self.work += len * (POPULATION_COST + len * PAIR_COST);
        let mut ln = 0.0;
        let mut cut = None;
        let mut largest_share = MIN_CUT;
        let mut looseness: Vec<f64> = spans
            .iter()
            .map(|span| span.width().min(1).into())
            .collect();
        for (target, inputs) in smooth.inputs.iter().enumerate() {
            let size = smooth.sizes[target];
            let mut ln_bounds = [f64::NEG_INFINITY; 2];
            let mut least_variance = f64::INFINITY;
            for (ln_bound, active) in ln_bounds.iter_mut().zip([true, false]) {
                let Some(own) = spans[target].with_neuron(size, active) else {
                    continue;
                };
                let margin = Margin::new(inputs, target, spans, own, active);
                least_variance = least_variance.min(margin.least_variance);
                let step = inputs.sources[target].mean;
                if let Some((count, share)) = margin.unlikely_part(spans[target], own, step, active)
                    && share > largest_share
                {
                    let population = target;
                    (cut, largest_share) = (Some(Split { population, count }), share);
                }
                *ln_bound = margin.ln_bound(inputs.is_normal);
                if uses_tails && !inputs.is_normal && margin.is_in_doubt() {
                    *ln_bound = ln_bound.min(self.ln_from_corner(target, spans, own, active)?);
                }
            }
            let mut excess = self.targets[target].excess;
            if inputs.is_normal {
                excess = excess.min(normal_excess(inputs, target, least_variance));
            }
            let [active, silent] = ln_bounds;
            ln += ln_largest_factor(size, spans[target], Sides { active, silent }, excess);
            if ln == f64::NEG_INFINITY {
                break;
            }
            let overlap = (active.exp() + silent.exp() - 1.0).max(0.0);
            share_out(overlap * f64::from(size), inputs, spans, &mut looseness);
        }
        // Among equals, the first is taken, and the wider before that.
        let rank = |&index: &usize| (looseness[index].to_bits(), spans[index].width());
        let loosest = (0..spans.len()).rev().max_by_key(rank).unwrap_or(0);
        let split = cut.unwrap_or(Split {
            population: loosest,
            count: spans[loosest].low.midpoint(spans[loosest].high),
        });
        Ok(Bound { ln, split })
    }

    /// [`Landscape::exact_count`], with the tails that the bounds have computed.
    pub fn exact_count(&mut self, class: &[u32]) -> Result<ExactCount> {
        let landscape = self.landscape;
        landscape.count_from(class, |target, active| {
            if landscape.smooth.inputs[target].is_normal {
                self.work += POPULATION_COST;
                return Ok(landscape.normal_stays(target, class, active));
            }
            let group = landscape.exact.network().class_group(class, target, active);
            self.stays(&group, target)
        })
    }

    /// The probability that one neuron of a group stays.
    fn stays(&mut self, group: &NeuronGroup, target: usize) -> Result<Probability> {
        let landscape = self.landscape;
        self.work += POPULATION_COST * self.targets.len() as f64;
        let key = (
            group.threshold.to_bits(),
            landscape.cut(group).edge.to_bits(),
            group.inputs.clone(),
            group.pools.clone(),
        );
        match self.tails.get(&key) {
            Some(&(active, known)) if active == group.active => return Ok(known),
            Some(&(_, other)) if other.value() <= 0.5 => return Ok(other.complement()),
            _ => {}
        }
        self.work += tail_cost(landscape.exact.network(), group);
        let compute = |work: &mut _| landscape.tail(work, target, group, !group.active);
        let found = landscape.exact.with_workspace(compute)?;
        self.tails.insert(key, (group.active, found));
        Ok(found)
    }

    /// A bound from the corner of the box that favours the neuron. Elsewhere it can be likelier to
    /// stay only if one of the sources that differ acts against its usual sign:
    ///
    /// ```text
    /// P(stays) ≤ P(stays at the corner) + Σ_sources width × contrary
    /// ```
    fn ln_from_corner(
        &mut self,
        target: usize,
        spans: &[Span],
        own: Span,
        active: bool,
    ) -> Result<f64> {
        let exact = self.landscape.exact;
        let mut spans = spans.to_vec();
        spans[target] = own;
        let sources = || self.targets[target].sources.iter().zip(&spans);
        let end = |(source, span): (&Source, &Span)| {
            if source.excites == active {
                span.high
            } else {
                span.low
            }
        };
        let corner: Vec<u32> = sources().map(end).collect();
        let contrary = sources().map(|(source, span)| f64::from(span.width()) * source.contrary);
        let ln_contrary = contrary.sum::<f64>().ln();

        let group = exact.network().class_group(&corner, target, active);
        self.work += TAIL_COST / 4.0;
        let by_chernoff = |work: &mut _| Ok(self.ln_chernoff(work, target, &spans, &group));
        let ln_chernoff = exact.with_workspace(by_chernoff)?;
        if ln_chernoff <= LN_FAR_TAIL.max(ln_contrary) {
            return Ok(ln_chernoff);
        }
        let at_corner = self.stays(&group, target)?.ln_bound();
        Ok(ln_chernoff.min(ln_add(at_corner, ln_contrary)))
    }

    /// Chernoff's bound at the corner, times the most that each source can raise it by differing.
    fn ln_chernoff(
        &self,
        work: &mut Workspace,
        target: usize,
        spans: &[Span],
        corner: &NeuronGroup,
    ) -> f64 {
        let sum = CriticalStimulus::of(work, corner);
        let cut = self.landscape.cut(corner);
        let is_likely = (sum.mean <= cut.edge) == corner.active;
        if is_likely || sum.variance == 0.0 {
            return 0.0;
        }
        let (tilt, mut ln) = tail::saddle(work, &sum, cut.edge);
        let mut neglected = sum.neglected();
        for (source, span) in self.targets[target].sources.iter().zip(spans) {
            if span.width() == 0 {
                continue;
            }
            let is_on = source.excites == corner.active;
            let [at_corner, elsewhere] = [is_on, !is_on].map(|is_on| {
                let id = work.network.delivered(source.id, is_on);
                let (cumulant, lost) = cumulant_and_neglected(work, id, tilt);
                neglected += f64::from(span.width()) * lost;
                cumulant
            });
            if !elsewhere.is_finite() {
                return 0.0;
            }
            ln += f64::from(span.width()) * (elsewhere - at_corner).max(0.0);
        }
        ln_add(ln, neglected.ln()).min(0.0)
    }
}

/// One connection's cumulant, and the mass that this leaves out.
fn cumulant_and_neglected(work: &mut Workspace, id: ConnectionId, tilt: Tilt) -> (f64, f64) {
    match work.input(id) {
        Some(input) => (
            work.tilted(&input, tilt).cumulant,
            input.weight.neglected_mass(),
        ),
        None if id == ConnectionId::ABSENT => (0.0, 0.0),
        None => (work.discrete_cumulant(id, tilt.rate()), 0.0),
    }
}

/// Random discrete terms are added up in two halves, each with the square root of all their sums.
fn tail_cost(network: &Network, group: &NeuronGroup) -> f64 {
    let mut cost = TAIL_COST;
    let mut sums: f64 = 1.0;
    let pooled = group.pools.iter().map(|pool| (pool.kinds[1].0, pool.draws));
    for (id, count) in group.inputs.iter().copied().chain(pooled) {
        let connection = network.connection(id);
        match connection.weight {
            Weight::Lognormal { .. } => cost += LOGNORMAL_COST,
            Weight::Constant(_) if connection.variance() == 0.0 && group.pools.is_empty() => {}
            Weight::Constant(_) | Weight::Discrete(_) => sums *= f64::from(count + 1),
            _ => cost += TAIL_COST,
        }
    }
    cost + ATOM_COST * sums.sqrt().min(MAX_COSTED_ATOMS)
}

impl Target {
    /// An active neuron has its autapse where a silent one has one more active neighbour. So it is
    /// likelier to fire only if that neighbour inhibits, the autapse excites, or a tie is kept.
    fn new(network: &Network, target: usize) -> Self {
        let mut sources = Vec::new();
        let mut excess = 1.0;
        for from in 0..network.populations().len() {
            // With classes, every block is uniform.
            let Block::Uniform { others, own } = network.block(target, from) else {
                continue;
            };
            let is_pooled = network.indegree(target, from).is_some();
            let id = if is_pooled {
                network.when_chosen(others)
            } else {
                others
            };
            sources.push(Source::new(network, id));
            if from == target {
                let [raises, lowers] = connection_signs(network, id);
                let [autapse_raises, _] = connection_signs(network, own);
                excess = match network.ties() {
                    Ties::Keep if is_pooled => 1.0,
                    Ties::Keep => 1.0 - raises + autapse_raises,
                    _ if own == others && !is_pooled => 0.0,
                    _ => lowers + autapse_raises,
                };
            }
        }
        Self { sources, excess }
    }
}

impl Source {
    fn new(network: &Network, id: ConnectionId) -> Self {
        let [raises, lowers] = connection_signs(network, id);
        // The mirror image of a symmetric law is a shift of it, so a spin always moves it one way.
        let is_symmetric = matches!(
            network.connection(id).weight,
            Weight::Normal { .. }
                | Weight::Laplace { .. }
                | Weight::Uniform { .. }
                | Weight::Semicircle { .. }
        );
        Self {
            id,
            excites: raises >= lowers,
            contrary: if is_symmetric && network.has_spins() {
                0.0
            } else {
                raises.min(lowers)
            },
        }
    }
}

/// The probabilities that a connection is present and positive, and present and negative.
fn connection_signs(network: &Network, id: ConnectionId) -> [f64; 2] {
    let connection = network.connection(id);
    weight_signs(&connection.weight).map(|share| share * connection.probability)
}

impl Margin {
    /// `own` holds the counts of the neuron's own population.
    fn new(inputs: &Inputs, target: usize, spans: &[Span], own: Span, active: bool) -> Self {
        let sign = if active { 1.0 } else { -1.0 };
        let mut fixed = inputs.resting;
        fixed.add(inputs.autapse, active.into());
        let mut margin = Self {
            largest_mean: sign * fixed.mean,
            least_variance: fixed.variance,
            largest_variance: fixed.variance,
        };
        for (from, (source, span)) in inputs.sources.iter().zip(spans).enumerate() {
            let ends = if from == target {
                [own.low, own.high].map(|count| count - u32::from(active))
            } else {
                [span.low, span.high]
            };
            let [low, high] = ends.map(f64::from);
            margin.largest_mean += (sign * source.mean * low).max(sign * source.mean * high);
            margin.least_variance += (source.variance * low).min(source.variance * high);
            margin.largest_variance += (source.variance * low).max(source.variance * high);
        }
        for choice in &inputs.choices {
            margin.largest_variance += choice.largest_variance();
        }
        // This comes last, since the slack for ties would be lost in a larger sum.
        margin.largest_mean += sign * inputs.margins.of(active);
        margin
    }

    /// With `z = mean / sd`, the neuron stays with the probability `Φ(z)` if its input is normal.
    /// With any law and `z < 0`, that is at most `1 / (1 + z²)`.
    fn ln_bound(self, is_normal: bool) -> f64 {
        let mean = self.largest_mean;
        match (is_normal, mean >= 0.0) {
            (true, true) if self.least_variance <= 0.0 => 0.0,
            (true, true) => ln_stays(mean / self.least_variance.sqrt(), true),
            (false, true) => 0.0,
            (_, false) if self.largest_variance <= 0.0 => f64::NEG_INFINITY,
            (true, false) => ln_stays(mean / self.largest_variance.sqrt(), true),
            (false, false) => -(mean * mean / self.largest_variance).ln_1p(),
        }
    }

    /// In a population that inhibits itself by `step` for each active neuron, too many active ones
    /// cannot stay, and neither can too many silent ones. This is the count that divides those off the
    /// span, and their share of it. `own` is the part of the span that has such a neuron.
    fn unlikely_part(self, span: Span, own: Span, step: f64, active: bool) -> Option<(u32, f64)> {
        let room = self.largest_mean + SAFE_SDS * self.largest_variance.max(0.0).sqrt();
        let likely = ((room / -step).floor() + 1.0).max(0.0);
        let unlikely = f64::from(own.width() + 1) - likely;
        let all = f64::from(span.width() + 1);
        if step >= 0.0 || unlikely < 1.0 || unlikely >= all {
            return None;
        }
        let count = if active {
            span.high - unlikely as u32
        } else {
            span.low + unlikely as u32 - 1
        };
        Some((count, unlikely / all))
    }

    fn is_in_doubt(self) -> bool {
        self.largest_variance > 0.0 && self.largest_mean < SAFE_SDS * self.largest_variance.sqrt()
    }
}

/// A bound on `p + q − 1` for normal inputs with at least the variance `v`. If an active neuron's has
/// `Δm` more in the mean and `Δv` more in the variance, the slopes of `Φ(m / √v)` give
///
/// ```text
/// max(Δm, 0) / √(2π v) + |Δv| / (2 v √(2π e))
/// ```
fn normal_excess(inputs: &Inputs, target: usize, variance: f64) -> f64 {
    if variance <= 0.0 {
        return 1.0;
    }
    let mut difference = inputs.autapse;
    difference.add(inputs.sources[target], -1.0);
    let mean = difference.mean + inputs.margins.active - inputs.margins.silent;
    mean.max(0.0) / (TAU * variance).sqrt()
        + difference.variance.abs() / (2.0 * variance * (TAU * E).sqrt())
}

/// The largest `ln(C(N, k) p^k q^(N − k))` for `k` in the span, `p` and `q` within their bounds, and
/// `p + q ≤ 1 + excess`.
///
/// At best `p + q = s`, the least of the two limits. The term is then `s^N` times a binomial
/// probability whose rate `p / s` is as near to `k / N` as the bounds allow. That falls outside the
/// range of rates and is convex in it, so the largest lies beside an end of that range.
fn ln_largest_factor(size: u32, span: Span, ln_bounds: Sides, excess: f64) -> f64 {
    if ln_bounds.active.max(ln_bounds.silent) == f64::NEG_INFINITY {
        return f64::NEG_INFINITY;
    }
    let neurons = f64::from(size);
    let (most_active, most_silent) = (ln_bounds.active.exp(), ln_bounds.silent.exp());
    let sum = 1.0 + excess;
    let is_coupled = most_active + most_silent > sum;
    let ln_at = |count: u32| {
        let (mut ln_p, mut ln_q) = (ln_bounds.active, ln_bounds.silent);
        if is_coupled {
            let p = sum * f64::from(count) / neurons;
            ln_p = ln_p.min(p.max(sum - most_silent).ln());
            ln_q = ln_q.min((sum - p).max(sum - most_active).ln());
        }
        let ln_power = |ln: f64, times: u32| {
            if times > 0 {
                f64::from(times) * ln
            } else {
                0.0
            }
        };
        ln_choose(size, count) + ln_power(ln_p, count) + ln_power(ln_q, size - count)
    };
    let beside = |rate: f64| {
        let ends = [(neurons * rate).floor(), (neurons * rate).ceil()];
        let [below, above] = ends.map(|count| (count as u32).clamp(span.low, span.high));
        if below == above {
            ln_at(below)
        } else {
            ln_at(below).max(ln_at(above))
        }
    };
    if is_coupled {
        beside(1.0 - most_silent / sum).max(beside(most_active / sum))
    } else {
        beside((1.0 + (ln_bounds.silent - ln_bounds.active).exp()).recip())
    }
}

/// Adds a population's part of the looseness to its sources, by how far each can move its input.
fn share_out(part: f64, inputs: &Inputs, spans: &[Span], looseness: &mut [f64]) {
    let reaches = inputs.sources.iter().zip(spans).map(|(source, span)| {
        let width = f64::from(span.width());
        width * source.mean.abs() + (width * source.variance.abs()).sqrt()
    });
    let whole: f64 = reaches.clone().sum();
    if part > 0.0 && whole > 0.0 {
        for (sum, reach) in looseness.iter_mut().zip(reaches) {
            *sum += part * reach / whole;
        }
    }
}
