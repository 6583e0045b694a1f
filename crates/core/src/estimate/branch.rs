//! Branch and bound over boxes of counts, and the total that it proves.
//!
//! The box with the largest bound is split, until it is a single class and gets its exact count. Every
//! class is at all times either counted or in an open box, so the search can stop whenever the open
//! bounds are small enough. They are then the error of the sum of the counted classes. Among equal
//! populations, it visits only classes whose counts fall.

use std::collections::BinaryHeap;
use std::f64::consts::LN_10;

use rustc_hash::FxHashMap;

use super::bound::{Bound, ClassBounds, Span, Split};
use super::flood::{moved, near_moves};
use super::landscape::{Counted, Landscape};
use super::peak::Peak;
use super::search::DEPTH;
use super::{Accuracy, PeakSum, Summed, Total, TotalRequest, mean_activity};
use crate::base::error::Result;
use crate::base::math::{Keyed, ln_sum};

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
}

pub(super) struct BranchAndBound<'a, 'n> {
    pub landscape: &'a Landscape<'a, 'n>,
    bounds: ClassBounds<'a, 'n>,
    order: Order,
    /// Of boxes with the same priority, the smaller goes first, since it is nearer to a class.
    open: BinaryHeap<Keyed<OpenBox, Keyed<()>>>,
    /// The classes that are possible, in the order in which they were reached.
    pub counted: Vec<Counted>,
}

impl<'a, 'n> BranchAndBound<'a, 'n> {
    /// A search of all classes.
    pub fn new(landscape: &'a Landscape<'a, 'n>, order: Order) -> Result<Self> {
        let sizes = landscape.smooth.sizes.iter();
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
            bounds: ClassBounds::new(landscape),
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
        let bounds = self.open.iter().map(|open| open.item.bound.ln);
        bounds.fold(f64::NEG_INFINITY, f64::max)
    }

    /// The logarithm of a bound on the sum over all open classes.
    pub fn ln_open_sum(&self) -> f64 {
        let boxes = self.open.iter().map(|open| &open.item);
        ln_sum(boxes.map(|open| open.bound.ln + open.ln_classes))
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
                self.refine(open.item)?;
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
        let priority = match self.order {
            Order::ByClass => bound.ln,
            Order::BySum => bound.ln + ln_classes,
        };
        let open = OpenBox {
            spans,
            bound,
            is_sharp: uses_tails || !self.bounds.can_sharpen(),
            ln_classes,
        };
        self.open
            .push(Keyed::tied(priority, Keyed::new(-ln_classes, ()), open));
        Ok(())
    }
}

/// The relative error at which the search stops, alone and as one of many.
const TOLERANCE: f64 = 1e-5;
const TOLERANCE_AMONG_MANY: f64 = 1e-3;
/// One that runs out of budget with at most this is still better than a sample.
const ACCEPTED_ERROR: f64 = 5e-3;
/// The logarithm of a value that a diagram holds as 0.
const LN_UNDERFLOW: f64 = -330.0 * LN_10;
/// The relative error of a sum of logarithms of factorials, for each neuron.
const ROUNDING_PER_NEURON: f64 = 1e-14;
/// The half-widths of the boxes around a peak, in neurons.
const REACHES: [f64; 3] = [1.0, 2.0, 4.0];
/// So many of the best classes are starts for another search.
const HINTS: usize = 8;

impl BranchAndBound<'_, '_> {
    /// Searches until the open bounds are negligible. Returns whether they are small enough.
    pub fn sum_up(&mut self, request: &TotalRequest, budget: f64) -> Result<bool> {
        let sizes = &self.landscape.smooth.sizes;
        let is_summed = |counted: &&Counted| request.summed.includes(&counted.class, sizes);
        let is_within = |search: &Self, tolerance: f64| {
            let counted = search.counted.iter();
            let ln_summed = ln_sum(counted.clone().filter(is_summed).map(Counted::ln_sum));
            let mut ln_allowed = ln_summed + tolerance.ln();
            if request.summed == Summed::Broken {
                ln_allowed = ln_allowed.max(ln_sum(counted.map(Counted::ln_sum)).min(0.0) - DEPTH);
            }
            if request.is_one_of_many {
                ln_allowed = ln_allowed.max(LN_UNDERFLOW);
            }
            search.ln_open_sum() <= ln_allowed
        };
        let tolerance = if request.is_one_of_many {
            TOLERANCE_AMONG_MANY
        } else {
            TOLERANCE
        };
        self.run(budget, |search| is_within(search, tolerance))?;
        Ok(is_within(self, ACCEPTED_ERROR))
    }

    /// The sum of the counted classes.
    pub fn total(&self, request: &TotalRequest, accuracy: Accuracy) -> Total {
        let ln_open = self.ln_open_sum();
        (self.landscape).total_of(&self.counted, ln_open, accuracy, request)
    }
}

impl<'a, 'n> Landscape<'a, 'n> {
    /// A search of the classes within `reach(population)` of sorted counts.
    pub fn search_around(
        &'a self,
        counts: &[f64],
        reach: impl Fn(usize) -> f64,
    ) -> Result<BranchAndBound<'a, 'n>> {
        let span = |(index, count): (usize, &f64)| Span {
            low: (count - reach(index)).ceil() as u32,
            high: self.smooth.sizes[index].min((count + reach(index)) as u32),
        };
        let spans = counts.iter().enumerate().map(span).collect();
        BranchAndBound::within(self, Order::BySum, spans)
    }

    /// The `known` classes, and those that bounds find in ever larger boxes around the highest peaks.
    /// In many dimensions, a search of all classes can end before it has reached any.
    pub fn classes_near(
        &self,
        peaks: &[Peak],
        known: Vec<Counted>,
        mut budget: f64,
    ) -> Result<Vec<Counted>> {
        let request = TotalRequest::alone(self.stimuli);
        let mut classes = known;
        for reach in REACHES {
            for peak in peaks {
                if budget > 0.0 {
                    let mut search = self.search_around(&peak.counts, |_| reach)?;
                    search.sum_up(&request, budget / 2.0)?;
                    budget -= search.work();
                    classes.append(&mut search.counted);
                }
            }
        }
        classes.sort_by(|a, b| a.class.cmp(&b.class));
        classes.dedup_by(|a, b| a.class == b.class);
        Ok(classes)
    }

    /// The total of exactly counted classes, where the others hold up to `exp(ln_left_out)`.
    pub fn total_of(
        &self,
        classes: &[Counted],
        ln_left_out: f64,
        accuracy: Accuracy,
        request: &TotalRequest,
    ) -> Total {
        let is_summed = |one: &&Counted| request.summed.includes(&one.class, &self.smooth.sizes);
        let mut classes: Vec<&Counted> = classes.iter().filter(is_summed).collect();
        classes.sort_by(|a, b| b.count.ln.total_cmp(&a.count.ln));
        let (ln, ln_error) = self.sum_and_error(&classes, ln_left_out);
        let weighted = classes.iter().map(|counted| {
            let share = (counted.ln_sum() - ln).exp();
            (&counted.class[..], share)
        });
        let activity = mean_activity(&self.smooth.sizes, weighted);
        let best = classes.iter().take(HINTS);
        let hints = best.map(|counted| Peak::of_class(self, counted)).collect();

        classes.retain(|counted| !request.is_one_of_many && counted.ln_sum() > ln - DEPTH);
        let peak_sum = |members: Vec<&Counted>| {
            let (ln, ln_error) = self.sum_and_error(&members, ln_left_out);
            PeakSum {
                summit: members[0].class.clone(),
                copies: self.copies(&Peak::of_class(self, members[0]).counts),
                ln,
                ln_error,
                accuracy,
            }
        };
        let mut peaks: Vec<_> = self.by_peak(&classes).into_iter().map(peak_sum).collect();
        peaks.sort_by(|a, b| b.ln.total_cmp(&a.ln));
        Total {
            ln,
            ln_error,
            accuracy,
            peaks,
            hints,
            activity,
            has_ripples: !self.is_correlated(),
        }
    }

    fn sum_and_error(&self, classes: &[&Counted], ln_left_out: f64) -> (f64, f64) {
        let ln = ln_sum(classes.iter().map(|counted| counted.ln_sum()));
        let of_counts = ln_sum(classes.iter().map(|counted| counted.ln_error()));
        let rounding = ROUNDING_PER_NEURON * self.exact.network().neurons() as f64;
        let errors = [of_counts, ln + rounding.ln(), ln_left_out];
        (ln, ln_sum(errors.into_iter()))
    }

    /// Groups classes of falling count. Each joins a higher one that differs by 1 in one count, or
    /// else in two, and is a summit if there is none.
    fn by_peak<'c>(&self, classes: &[&'c Counted]) -> Vec<Vec<&'c Counted>> {
        let len = self.smooth.len();
        let moves = near_moves(len);
        let mut peak_of: FxHashMap<&[u32], usize> = FxHashMap::default();
        let mut peaks: Vec<Vec<&Counted>> = Vec::new();
        for &counted in classes {
            let joined = moves.iter().find_map(|step| {
                let neighbour = moved(&counted.class, step, &self.smooth.sizes)?;
                peak_of.get(&self.equal.sorted(&neighbour)[..]).copied()
            });
            let peak = joined.unwrap_or(peaks.len());
            if joined.is_none() {
                peaks.push(Vec::new());
            }
            peaks[peak].push(counted);
            peak_of.insert(&counted.class, peak);
        }
        peaks
    }
}
