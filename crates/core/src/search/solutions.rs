//! What a search has found: how many states at each point of a grid, and some of the states.

use std::ops::Range;

use rustc_hash::FxHashMap;

/// Some neighbouring points of one axis, with both ends included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Span {
    pub first: usize,
    pub last: usize,
}

/// A rectangle of a grid of stimuli. A search at fixed stimuli has a grid of one point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Region(pub(super) [Span; 2]);

impl Region {
    /// Its points along one axis.
    pub fn points(self, axis: usize) -> Range<usize> {
        self.0[axis].first..self.0[axis].last + 1
    }

    fn intersection(mut self, other: Self) -> Option<Self> {
        for (span, other) in self.0.iter_mut().zip(other.0) {
            span.first = span.first.max(other.first);
            span.last = span.last.min(other.last);
        }
        self.0
            .iter()
            .all(|span| span.first <= span.last)
            .then_some(self)
    }
}

/// A neuron with a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Literal {
    pub neuron: u32,
    pub active: bool,
}

impl Literal {
    pub fn new(neuron: u32, active: bool) -> Self {
        Self { neuron, active }
    }
}

/// The solutions for some neurons. Those of two branches add, and those of independent parts
/// multiply.
#[derive(Debug, Clone, Default)]
pub(super) struct Solutions {
    /// The number of states that hold in exactly each region.
    pub counts: FxHashMap<Region, Count>,
    /// Some of the states, each as the decisions from which propagation gives the rest.
    pub examples: Vec<Vec<Literal>>,
}

impl Solutions {
    /// The one state that needs no further decision. `limit` is the most examples that are kept.
    pub fn one(region: Region, limit: usize) -> Self {
        Self {
            counts: FxHashMap::from_iter([(region, Count::from(1_u8))]),
            examples: vec![Vec::new(); limit.min(1)],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.counts.is_empty()
    }

    /// The same states, reached after these decisions.
    pub fn after(mut self, decisions: &[Literal]) -> Self {
        for example in &mut self.examples {
            example.extend_from_slice(decisions);
        }
        self
    }

    pub fn add(&mut self, mut other: Self, limit: usize) {
        if other.counts.len() > self.counts.len() {
            std::mem::swap(&mut self.counts, &mut other.counts);
        }
        for (region, count) in other.counts {
            *self.counts.entry(region).or_default() += count;
        }
        other.examples.truncate(limit - self.examples.len());
        self.examples.append(&mut other.examples);
    }

    /// The pairs of regions that [`Self::multiply`] would compare.
    pub fn pairs(&self, other: &Self) -> u64 {
        self.counts.len() as u64 * other.counts.len() as u64
    }

    /// Combines each state with each state of an independent part, wherever both hold.
    pub fn multiply(&mut self, other: &Self, limit: usize) {
        for (region, count) in std::mem::take(&mut self.counts) {
            for (&other_region, other_count) in &other.counts {
                if let Some(common) = region.intersection(other_region) {
                    *self.counts.entry(common).or_default() += &count * other_count;
                }
            }
        }

        let Some((first, rest)) = other.examples.split_first() else {
            self.examples.clear();
            return;
        };
        let pairs = rest
            .iter()
            .flat_map(|theirs| self.examples.iter().map(move |ours| (ours, theirs)));
        let mut more: Vec<_> = pairs
            .take(limit - self.examples.len())
            .map(|(ours, theirs)| [&ours[..], theirs].concat())
            .collect();
        for example in &mut self.examples {
            example.extend_from_slice(first);
        }
        self.examples.append(&mut more);
    }
}

/// A number of states. A thousand unconnected latches have 2¹⁰⁰⁰.
pub type Count = num_bigint::BigUint;

/// A count as `mantissa · 2^exponent`, with its leading 64 bits in the mantissa.
fn split(count: &Count) -> (f64, u64) {
    let exponent = count.bits().saturating_sub(u64::BITS.into());
    let leading = u64::try_from(count >> exponent).unwrap_or(u64::MAX);
    (leading as f64, exponent)
}

/// A count as a double, which is infinite from 2¹⁰²⁴ on.
pub fn approximately(count: &Count) -> f64 {
    let (mantissa, exponent) = split(count);
    mantissa * (exponent as f64).exp2()
}

/// The natural logarithm of a count.
pub fn ln_count(count: &Count) -> f64 {
    let (mantissa, exponent) = split(count);
    mantissa.ln() + exponent as f64 * std::f64::consts::LN_2
}
