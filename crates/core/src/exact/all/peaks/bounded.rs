//! A total from branch and bound: the sum of the counted classes, with the open bounds as its error.

use std::f64::consts::LN_10;

use rustc_hash::FxHashMap;

use super::bound::Span;
use super::branch::{BranchAndBound, Order};
use super::flood::{moved, pair_moves, single_moves};
use super::landscape::{Counted, Landscape};
use super::peak::Peak;
use super::search::DEPTH;
use super::sums::{Accuracy, PeakSum, Summed, Total, TotalRequest, mean_activity};
use crate::base::error::Result;
use crate::base::number::ln_sum;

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
        let sizes = &self.landscape.field.sizes;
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
            high: self.field.sizes[index].min((count + reach(index)) as u32),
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
        let is_summed = |one: &&Counted| request.summed.includes(&one.class, &self.field.sizes);
        let mut classes: Vec<&Counted> = classes.iter().filter(is_summed).collect();
        classes.sort_by(|a, b| b.count.ln.total_cmp(&a.count.ln));
        let (ln, ln_error) = self.sum_and_error(&classes, ln_left_out);
        let weighted = classes.iter().map(|counted| {
            let share = (counted.ln_sum() - ln).exp();
            (&counted.class[..], share)
        });
        let activity = mean_activity(&self.field.sizes, weighted);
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
        let len = self.field.len();
        let moves = [single_moves(len), pair_moves(len)].concat();
        let mut peak_of: FxHashMap<&[u32], usize> = FxHashMap::default();
        let mut peaks: Vec<Vec<&Counted>> = Vec::new();
        for &counted in classes {
            let joined = moves.iter().find_map(|step| {
                let neighbour = moved(&counted.class, step, &self.field.sizes)?;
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
