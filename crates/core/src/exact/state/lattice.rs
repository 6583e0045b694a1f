//! The [integrals](super::integrals) as sums, where all critical stimuli lie on one lattice: the quick
//! route for constant weights. Neighbouring classes share their CDFs.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::integrals::{GRID_ROUNDING, IntervalStatistics, Means, Supports, end_set_by};
use crate::base::math::{ln_add, ln_difference};
use crate::exact::fourier::{add_scaled, multiply_by_power};
use crate::exact::neuron::{CriticalStimulus, Workspace};
use crate::exact::probability::Probability;
use crate::exact::weight::{Atoms, common_step};
use crate::network::{ConnectionId, End, Ends, NeuronGroup, Pool};

/// The most points of the lattice that all laws of a state may span.
const MAX_POINTS: f64 = 65_536.0;
/// The cache is cleared when it holds this many points.
const MAX_CACHED_POINTS: usize = 1 << 20;
/// The relative error of a tail: a rounding for each of some tens of operations.
const TAIL_ROUNDING: f64 = 32.0 * f64::EPSILON;
/// A smaller `P(lower < upper)` is summed again, in logarithms.
const MIN_PLAIN: f64 = 1e-6;
/// That sum leaves out the stretches whose logarithm is this far below it.
const DEPTH: f64 = 14.0;

/// The law of a sum of discrete terms.
struct LatticeCdf {
    /// The lowest point, in steps.
    first: i64,
    /// `P(X ≤ x)` and `P(X > x)` at each point.
    below: Vec<f64>,
    above: Vec<f64>,
    /// The mass of the atoms that were dropped.
    error: f64,
}

/// The bits of the step, and the terms.
type LawKey = (u64, Vec<(ConnectionId, u32)>, Vec<Pool>);

/// One thread's cache. Every entry is a pure function of its key.
#[derive(Default)]
pub(super) struct LatticeWorkspace {
    laws: FxHashMap<LawKey, Arc<LatticeCdf>>,
    points: usize,
}

/// A group's law, with the index of its lowest point in the state's range.
struct Placed {
    cdf: Arc<LatticeCdf>,
    offset: usize,
    count: u32,
}

impl LatticeCdf {
    /// By convolution as arrays, with the longest part innermost.
    fn new(mut parts: Vec<Arc<Atoms>>, step: f64) -> Self {
        parts.sort_by_key(|part| std::cmp::Reverse(part.points.len()));
        let cell = |at: f64| (at / step).round() as i64;
        let mut first = 0;
        let mut masses = vec![1.0];
        for part in &parts {
            let (low, high) = part.span();
            let mut sum = vec![0.0; masses.len() + (cell(high) - cell(low)) as usize];
            for atom in &part.points {
                let shift = (cell(atom.at) - cell(low)) as usize;
                match masses[..] {
                    [only] => sum[shift] += atom.mass * only,
                    _ => add_scaled(&mut sum[shift..], atom.mass, &masses),
                }
            }
            first += cell(low);
            masses = sum;
        }

        let mut above = vec![0.0; masses.len()];
        for point in (1..masses.len()).rev() {
            above[point - 1] = above[point] + masses[point];
        }
        let mut below = masses;
        for point in 1..below.len() {
            below[point] += below[point - 1];
        }
        // The larger tail is more accurate as the complement of the smaller.
        for (below, above) in below.iter_mut().zip(&mut above) {
            if *below < *above {
                *above = 1.0 - *below
            } else {
                *below = 1.0 - *above
            }
        }
        Self {
            first,
            below,
            above,
            error: parts.iter().map(|part| part.error).sum(),
        }
    }
}

impl Placed {
    /// `P(X ≤ x)` for `lower` or `P(X > x)` for `upper`, at a point of the state's range.
    fn tail(&self, end: End, point: usize) -> f64 {
        let Some(own) = point.checked_sub(self.offset) else {
            return f64::from(end == End::Upper);
        };
        let own = own.min(self.cdf.below.len() - 1);
        match end {
            End::Lower => self.cdf.below[own],
            End::Upper => self.cdf.above[own],
        }
    }
}

/// The step of which all these groups' weights are multiples, if they are all discrete.
fn lattice_step<'a>(
    work: &mut Workspace,
    groups: impl Iterator<Item = &'a NeuronGroup>,
) -> Option<f64> {
    let mut step = 0.0;
    for group in groups {
        let pooled = group.pools.iter().flat_map(|pool| &pool.kinds);
        for &(id, _) in group.inputs.iter().chain(pooled) {
            if !work.network.connection(id).weight.is_discrete() {
                return None;
            }
            step = common_step(step, work.atoms(id, 1).lattice()?)?;
        }
    }
    (step > 0.0).then_some(step)
}

/// `None` unless the critical stimuli lie on one short lattice.
pub(super) fn integrate(
    work: &mut Workspace,
    cache: &mut LatticeWorkspace,
    groups: &[NeuronGroup],
    stimulus: usize,
) -> Option<IntervalStatistics> {
    let groups: Vec<&NeuronGroup> = groups
        .iter()
        .filter(|group| group.stimulus == stimulus)
        .collect();
    let step = lattice_step(work, groups.iter().copied())?;
    let origin = groups[0].threshold;
    let slacks = groups.iter().map(|group| group.slack);
    let all_slacks = slacks.reduce(|a, b| a.combined(b, f64::max))?;
    let slack = all_slacks.at(origin.abs() + step * MAX_POINTS);

    let mut found = Vec::with_capacity(groups.len());
    for group in groups {
        let shift = ((group.threshold - origin) / step).round();
        let rounding = all_slacks.at(origin.abs().max(group.threshold.abs()));
        if (group.threshold - origin - shift * step).abs() > rounding
            || shift.abs() > MAX_POINTS
            || step < 4.0 * slack
        {
            return None;
        }
        let sum = CriticalStimulus::of(work, group);
        let cdf = cache.law(work, group, &sum, step)?;
        found.push((group, cdf.first + shift as i64, cdf, sum.support));
    }

    // The range has one point below all mass, where A is 0 and B is 1.
    let first = found.iter().map(|(_, first, ..)| first - 1).min()?;
    let len = found
        .iter()
        .map(|(_, own, cdf, _)| (own - first) as usize + cdf.below.len())
        .max()?;
    if len as f64 > MAX_POINTS {
        return None;
    }
    let side = |end: End| {
        found
            .iter()
            .filter(move |(group, ..)| end_set_by(group.active) == end)
    };
    let supports = Supports::new(|end| side(end).map(|(.., support)| *support), all_slacks);
    let sides = Ends::from_fn(|end| {
        let placed = side(end).map(|(group, own, cdf, _)| Placed {
            cdf: Arc::clone(cdf),
            offset: (own - first) as usize,
            count: group.count,
        });
        placed.collect::<Vec<_>>()
    });

    let Ends { lower: a, upper: b } = Ends::from_fn(|end| product(&sides[end], end, len));
    let all = || sides.lower.iter().chain(&sides.upper);
    let error: f64 = all()
        .map(|law| f64::from(law.count) * (law.cdf.error + TAIL_ROUNDING))
        .sum();
    let start = origin + first as f64 * step;
    let end = start + len as f64 * step;
    let mean_error = error * (end - start) + slack + GRID_ROUNDING * start.abs().max(end.abs());
    let means = Means {
        lower: end - step * a.iter().sum::<f64>(),
        upper: start + step * b.iter().sum::<f64>(),
        errors: Ends::from_fn(|_| mean_error),
    };

    let p_ordered = supports.certain_order().unwrap_or_else(|| {
        let order: f64 = a
            .iter()
            .zip(b.array_windows())
            .map(|(a, [before, after])| a * (before - after))
            .sum();
        if order > MIN_PLAIN {
            Probability::about(order, error)
        } else {
            tiny_order(&sides, len, error)
        }
    });
    Some(IntervalStatistics {
        p_ordered,
        means: supports.clamp(means),
    })
}

impl LatticeWorkspace {
    fn law(
        &mut self,
        work: &mut Workspace,
        group: &NeuronGroup,
        sum: &CriticalStimulus,
        step: f64,
    ) -> Option<Arc<LatticeCdf>> {
        let key = (step.to_bits(), group.inputs.clone(), group.pools.clone());
        if let Some(known) = self.laws.get(&key) {
            return Some(Arc::clone(known));
        }
        // No sum of many terms is narrower than some standard deviations, so that is a cheap first test.
        if sum.variance.sqrt() / step > MAX_POINTS {
            return None;
        }
        let parts = sum.discrete_parts(work);
        let width: f64 = parts.iter().map(|part| part.span().1 - part.span().0).sum();
        if width / step > MAX_POINTS || parts.iter().any(|part| part.lattice().is_none()) {
            return None;
        }
        if self.points > MAX_CACHED_POINTS {
            *self = Self::default();
        }
        let cdf = Arc::new(LatticeCdf::new(parts, step));
        self.points += cdf.below.len();
        self.laws.insert(key, Arc::clone(&cdf));
        Some(cdf)
    }
}

/// `A` for `lower`, or `B` for `upper`, at each point.
fn product(side: &[Placed], end: End, len: usize) -> Vec<f64> {
    let mut products = vec![1.0; len];
    for law in side {
        let own = law.offset..law.offset + law.cdf.below.len();
        let mut factors = match end {
            End::Lower => {
                products[..own.start].fill(0.0);
                law.cdf.below.clone()
            }
            End::Upper => {
                products[own.end..].fill(0.0);
                law.cdf.above.clone()
            }
        };
        multiply_by_power(&mut products[own], &mut factors, law.count);
    }
    products
}

/// `Σ_x A(x) (B(x) − B(x + step))` in logarithms. The bound gives every tail the dropped mass too.
fn tiny_order(sides: &Ends<Vec<Placed>>, len: usize, relative_error: f64) -> Probability {
    let sum = |is_bound: bool| {
        let ln_product = |end: End, point: usize| {
            let ln_factor = |law: &Placed| {
                f64::from(law.count)
                    * (law.tail(end, point) + f64::from(is_bound) * law.cdf.error).ln()
            };
            sides[end].iter().map(ln_factor).sum::<f64>()
        };
        // Each stretch comes with `ln A` at its last point and `ln B` at its first, whose sum bounds it.
        let mut stretches = vec![(
            0..len,
            ln_product(End::Lower, len - 1),
            ln_product(End::Upper, 0),
        )];
        let mut ln_total = f64::NEG_INFINITY;
        while let Some((points, ln_a, ln_b)) = stretches.pop() {
            if ln_a + ln_b <= ln_total - DEPTH {
                continue;
            }
            if points.len() == 1 {
                let ln_next = if points.end == len {
                    f64::NEG_INFINITY
                } else {
                    ln_product(End::Upper, points.end)
                };
                ln_total = ln_add(ln_total, ln_a + ln_difference(ln_b, ln_next));
                continue;
            }
            let middle = points.start.midpoint(points.end);
            let mut halves = [
                (
                    points.start..middle,
                    ln_product(End::Lower, middle - 1),
                    ln_b,
                ),
                (middle..points.end, ln_a, ln_product(End::Upper, middle)),
            ];
            halves.sort_by(|first, second| (first.1 + first.2).total_cmp(&(second.1 + second.2)));
            stretches.extend(halves);
        }
        ln_total
    };

    let ln = sum(false);
    let has_dropped_mass = End::BOTH
        .iter()
        .flat_map(|&end| &sides[end])
        .any(|law| law.cdf.error > 0.0);
    let ln_bound = if has_dropped_mass {
        sum(true).max(ln)
    } else {
        ln
    };
    let left_out = (2.0 * len as f64).log2() * (-DEPTH).exp();
    Probability::from_ln(ln, (ln_bound + relative_error + left_out).max(f64::MIN))
}
