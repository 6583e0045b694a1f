//! Branch and bound over boxes of classes of cycles.
//!
//! The box with the largest bound is halved until it holds one class, which is then weighed. The search
//! ends when no box can hold a wanted class, and all of them together hold a negligible share of the
//! total.

use std::collections::BinaryHeap;

use rayon::prelude::*;

use super::bound::{CycleBounds, Extent, Span};
use super::receiver::Receiver;
use super::shortlist::{NEGLIGIBLE, Shortlist};
use crate::base::error::Result;
use crate::base::math::{Keyed, ln_sum};
use crate::network::StatePair;

/// The share of the total that may be left to bounds.
const TOLERANCE: f64 = 1e-6;
/// The cost of a bound, in normal factors for each population.
const BOUND_COST: f64 = 7.0;
/// The boxes that are halved together, as a share of the open ones, and at least.
const BATCH_SHARE: usize = 16;
const MIN_BATCH: usize = 16;

/// Logarithms of bounds on the classes that were not weighed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rest {
    pub ln_largest: f64,
    pub ln_sum: f64,
}

impl Rest {
    /// Whether it is lost in the tolerance of a sum with this logarithm, or is too small to matter.
    pub fn is_negligible_beside(self, ln_sum: f64) -> bool {
        self.ln_sum <= (ln_sum + TOLERANCE.ln()).max(NEGLIGIBLE.ln())
    }
}

/// An extent for each population.
struct ClassBox {
    extents: Vec<Extent>,
    /// The logarithm of a bound on the number of its classes. It is 0 if it has one.
    ln_volume: f64,
}

impl ClassBox {
    fn new(extents: Vec<Extent>) -> Self {
        let spans = extents.iter().flat_map(|extent| extent.spans());
        Self {
            ln_volume: spans.map(|span| f64::from(span.len()).ln()).sum(),
            extents,
        }
    }

    /// A cycle starts with the lower state, in the first population in which they differ.
    fn may_hold_cycles(&self) -> bool {
        for Extent { active: [a, b], .. } in &self.extents {
            if a.low != b.high {
                return a.low < b.high;
            }
        }
        true
    }

    /// Halves the widest span. An exchange counts as narrower by the `steepness`.
    fn halves(&self, steepness: f64) -> impl Iterator<Item = Self> {
        let mut widest = (0.0, 0, 0);
        for (unit, extent) in self.extents.iter().enumerate() {
            for (axis, span) in extent.spans().into_iter().enumerate() {
                let scale = f64::from(extent.size).sqrt() * if axis == 2 { steepness } else { 1.0 };
                let width = f64::from(span.len() - 1) / scale;
                if width > widest.0 {
                    widest = (width, unit, axis);
                }
            }
        }
        let (_, unit, axis) = widest;
        let Span { low, high } = self.extents[unit].spans()[axis];
        let middle = low.midpoint(high);
        let with_span = move |span: Span| {
            let mut extent = self.extents[unit];
            *extent.active.get_mut(axis).unwrap_or(&mut extent.exchange) = span;
            let mut extents = self.extents.clone();
            extents[unit] = extent.tightened()?;
            Some(Self::new(extents)).filter(Self::may_hold_cycles)
        };
        let spans = [Span::new(low, middle), Span::new(middle + 1, high)];
        spans.into_iter().filter_map(with_span)
    }

    fn class(&self) -> StatePair {
        StatePair {
            splits: self.extents.iter().map(|extent| extent.split()).collect(),
        }
    }
}

/// By how many standard deviations the activity of one population can move an input, and at least 1.
/// The steeper the network, the more the active counts decide, and the less the exchange does.
fn steepness(receivers: &[Receiver], sizes: &[u32]) -> f64 {
    /// At this steepness an exchange is halved last.
    const MAX: f64 = 1e9;
    let of_one = |receiver: &Receiver| {
        let totals = receiver.inputs.iter().map(|&(unit, input)| {
            [input.mean.abs(), input.variance].map(|each| each * f64::from(sizes[unit]))
        });
        let own = receiver.autapse.variance + receiver.bias.variance;
        let variance = own + totals.clone().map(|[_, variance]| variance).sum::<f64>();
        totals.map(|[mean, _]| mean).fold(0.0, f64::max) / variance.sqrt()
    };
    receivers.iter().map(of_one).fold(1.0, f64::max).min(MAX)
}

pub(super) fn search(shortlist: &mut Shortlist, mut budget: f64) -> Result<Rest> {
    let receivers = &shortlist.weigher.receivers[..];
    let control = shortlist.weigher.exact.control();
    let sizes = shortlist.weigher.network().unit_sizes();
    let bounds = CycleBounds::new(receivers)?;
    let steepness = steepness(receivers, &sizes);
    let bound_cost = BOUND_COST * receivers.iter().map(Receiver::normal_cost).sum::<f64>();

    let whole = ClassBox::new(sizes.iter().copied().map(Extent::whole).collect());
    let mut open = BinaryHeap::from([Keyed::new(bounds.ln_largest(&whole.extents), whole)]);
    loop {
        control.check()?;
        let rest = Rest {
            ln_largest: open.peek().map_or(f64::NEG_INFINITY, |one| one.key),
            ln_sum: ln_sum(open.iter().map(|one| one.key + one.item.ln_volume)),
        };
        let is_summed = rest.is_negligible_beside(shortlist.total().ln);
        if open.is_empty() || is_summed && shortlist.is_settled_by(rest.ln_largest) || budget < 0.0
        {
            return Ok(rest);
        }

        let count = MIN_BATCH.max(open.len() / BATCH_SHARE);
        let batch = std::iter::from_fn(|| open.pop()).take(count);
        let (classes, boxes): (Vec<_>, Vec<_>) = batch.partition(|one| one.item.ln_volume == 0.0);
        if !shortlist.weigh(classes.iter().map(|one| one.item.class()), &mut budget)? {
            return Ok(rest);
        }
        let halves = boxes.par_iter().flat_map_iter(|one| {
            let bounded =
                |half: ClassBox| Keyed::new(bounds.ln_largest(&half.extents).min(one.key), half);
            one.item.halves(steepness).map(bounded)
        });
        let possible = halves.filter(|half| half.key > f64::NEG_INFINITY);
        open.extend(possible.collect::<Vec<_>>());
        budget -= 2.0 * bound_cost * boxes.len() as f64;
    }
}
