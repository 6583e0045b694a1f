//! Branch and bound over boxes of counts.
//!
//! The box with the largest bound is split, until it is a single class and gets its exact count.
//! Every class is at all times either counted or in an open box, so the search can stop whenever the
//! open bounds are small enough. Among equal populations, it visits only classes whose counts fall.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::bound::{Bound, Bounds, Span, Split};
use super::landscape::{Counted, Landscape};
use crate::base::error::Result;
use crate::base::number::ln_sum;

/// The goal is checked again after this share of the steps so far, which keeps the cost of checks
/// linear.
const CHECK_INTERVAL: usize = 8;

/// What makes a box the next to be split.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// The bound on each of its classes.
    ByClass,
    /// That on their sum.
    BySum,
}

struct OpenBox {
    spans: Vec<Span>,
    bound: Bound,
    /// Whether exact tails have nothing more to add to the bound.
    is_sharp: bool,
    /// The logarithm of the number of its classes, in every arrangement of equal populations.
    ln_classes: f64,
    priority: f64,
}

impl Ord for OpenBox {
    /// Of boxes with the same bound, the smaller is nearer to a class.
    fn cmp(&self, other: &Self) -> Ordering {
        let by_size = || other.ln_classes.total_cmp(&self.ln_classes);
        self.priority.total_cmp(&other.priority).then_with(by_size)
    }
}

impl PartialOrd for OpenBox {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for OpenBox {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for OpenBox {}

pub(super) struct BranchAndBound<'a, 'n> {
    pub landscape: &'a Landscape<'a, 'n>,
    bounds: Bounds<'a, 'n>,
    order: Order,
    open: BinaryHeap<OpenBox>,
    /// The classes that are possible, in the order in which they were reached.
    pub counted: Vec<Counted>,
}

impl<'a, 'n> BranchAndBound<'a, 'n> {
    /// A search of all classes.
    pub fn new(landscape: &'a Landscape<'a, 'n>, order: Order) -> Result<Self> {
        let sizes = landscape.field.sizes.iter();
        let spans = sizes.map(|&high| Span { low: 0, high }).collect();
        Self::within(landscape, order, spans)
    }

    /// A search of the sorted classes in one box.
    pub fn within(
        landscape: &'a Landscape<'a, 'n>,
        order: Order,
        spans: Vec<Span>,
    ) -> Result<Self> {
        let mut search = Self {
            landscape,
            bounds: Bounds::new(landscape),
            order,
            open: BinaryHeap::new(),
            counted: Vec::new(),
        };
        search.add(spans, false, f64::INFINITY)?;
        Ok(search)
    }

    /// The cost so far, in the unit of budgets.
    pub fn work(&self) -> f64 {
        self.bounds.work
    }

    /// The logarithm of a count that no open class exceeds.
    pub fn ln_open_class(&self) -> f64 {
        let bounds = self.open.iter().map(|open| open.bound.ln);
        bounds.fold(f64::NEG_INFINITY, f64::max)
    }

    /// The logarithm of a bound on the sum over all open classes.
    pub fn ln_open_sum(&self) -> f64 {
        ln_sum(self.open.iter().map(|open| open.bound.ln + open.ln_classes))
    }

    /// Goes on until `is_done`, or until the work exceeds the budget. Returns whether it is done.
    pub fn run(&mut self, budget: f64, mut is_done: impl FnMut(&Self) -> bool) -> Result<bool> {
        let mut steps = 0;
        while !is_done(self) && !self.open.is_empty() {
            if self.bounds.work >= budget {
                return Ok(false);
            }
            let next_check = steps + 1 + steps / CHECK_INTERVAL;
            while steps < next_check
                && self.bounds.work < budget
                && let Some(open) = self.open.pop()
            {
                self.landscape.exact.control().check()?;
                self.refine(open)?;
                steps += 1;
            }
        }
        Ok(true)
    }

    /// Counts, sharpens or splits a box.
    fn refine(&mut self, open: OpenBox) -> Result<()> {
        let mut spans = open.spans;
        if spans.iter().all(|span| span.width() == 0) {
            let class: Vec<u32> = spans.iter().map(|span| span.low).collect();
            let count = self.bounds.exact_count(&class)?;
            if count.ln_bound > f64::NEG_INFINITY {
                self.counted.push(self.landscape.counted(class, count));
            }
            return Ok(());
        }
        if !open.is_sharp {
            return self.add(spans, true, open.bound.ln);
        }
        let Split { population, count } = open.bound.split;
        let mut upper = spans.clone();
        spans[population].high = count;
        upper[population].low = count + 1;
        self.add(spans, false, open.bound.ln)?;
        self.add(upper, false, open.bound.ln)
    }

    /// Opens a box, unless it has no possible class. `ln_ceiling` is a bound that is known already.
    fn add(&mut self, mut spans: Vec<Span>, uses_tails: bool, ln_ceiling: f64) -> Result<()> {
        let equal = &self.landscape.equal;
        for group in equal.groups() {
            for &[above, below] in group.array_windows() {
                spans[below].high = spans[below].high.min(spans[above].high);
            }
            for &[above, below] in group.array_windows().rev() {
                spans[above].low = spans[above].low.max(spans[below].low);
            }
        }
        if spans.iter().any(|span| span.low > span.high) {
            return Ok(());
        }
        let mut bound = self.bounds.of(&spans, uses_tails)?;
        if bound.ln == f64::NEG_INFINITY {
            return Ok(());
        }
        bound.ln = bound.ln.min(ln_ceiling);
        let ln_counts = spans.iter().map(|span| f64::from(span.width() + 1).ln());
        let ln_classes = ln_counts.sum::<f64>() + equal.ln_arrangements(|index| spans[index]);
        self.open.push(OpenBox {
            spans,
            bound,
            is_sharp: uses_tails || !self.bounds.can_sharpen(),
            ln_classes,
            priority: match self.order {
                Order::ByClass => bound.ln,
                Order::BySum => bound.ln + ln_classes,
            },
        });
        Ok(())
    }
}
