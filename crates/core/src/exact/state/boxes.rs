//! `p_any` and the means of one state: the route of each stimulus's integrals, and how accurate
//! they must be.

use std::borrow::Cow;

use super::bifurcation::Bifurcation;
use super::integrals::{IntervalStatistics, Means, end_set_by, range_of_end};
use super::lattice::{self, LatticeWorkspace};
use super::trapezoid::{self, TrapezoidWorkspace};
use super::{far_tail, quadrature};
use crate::base::error::Result;
use crate::base::math::hull;
use crate::exact::neuron::{CriticalStimulus, Tilt, Workspace, series};
use crate::exact::probability::Probability;
use crate::exact::weight::meet;
use crate::network::{End, Ends, Network, NeuronGroup};

/// The error allowed in the CDFs behind `p_any`, and again in their integration, so that the two
/// stay below 1e-6. It is shared among the stimuli.
pub(super) const TOLERANCE: f64 = 4.5e-7;
/// The other factors of `p_any` scale down the error of each, which may therefore be larger. They
/// count as no less than this, so that a small `p_any` keeps some relative accuracy.
const MIN_ERROR_SCALE: f64 = 0.02;
/// The part of its tolerance that a stimulus keeps if it takes the trapezoid rule, and is not the
/// one that drives the most groups. The rest goes to that one, which costs the most.
const KEPT_SHARE: f64 = 0.4;
/// One grid serves both means unless an error exceeds this share of its mean, and the sizes of the
/// critical stimuli differ by the second number.
const MAX_RELATIVE_MEAN_ERROR: f64 = 1e-6;
const MIXED_SCALES: f64 = 1e3;
/// A threshold that is this many times as large as the input would cost the integrals their digits.
const DWARFING_RATIO: f64 = 1e6;

/// One thread's caches for the integrals.
#[derive(Default)]
pub(super) struct IntegralWorkspace {
    pub trapezoid: TrapezoidWorkspace,
    lattice: LatticeWorkspace,
}

/// The statistics of a state's box in stimulus space, which do not depend on the current stimuli.
#[derive(Debug, Clone, PartialEq)]
pub struct BoxStatistics {
    /// The probability that the box has a positive volume.
    pub p_any: Probability,
    /// For each stimulus.
    pub means: Vec<Means>,
}

/// The integrals over one stimulus's axis, and how they were found.
struct AxisIntegrals {
    stimulus: usize,
    interval: IntervalStatistics,
    route: Route,
}

impl AxisIntegrals {
    /// Whether it took the trapezoid rule, and misses this tolerance.
    fn is_rougher_than(&self, tolerance: f64) -> bool {
        matches!(self.route, Route::Trapezoid) && self.interval.p_ordered.error() > 2.0 * tolerance
    }
}

enum Route {
    Lattice,
    Trapezoid,
    Quadrature(Bifurcation),
}

struct Integrator<'a, 'n> {
    work: &'a mut Workspace<'n>,
    integral_work: &'a mut IntegralWorkspace,
    groups: &'a [NeuronGroup],
    /// Each stimulus's share of [`TOLERANCE`].
    tolerance: f64,
}

/// `p_any = Π_stimuli P(lower < upper)`, and the means. Unless it `resolves_tails`, a tiny `p_any`
/// may be left as a bound.
pub(super) fn statistics(
    work: &mut Workspace,
    integral_work: &mut IntegralWorkspace,
    groups: &[NeuronGroup],
    resolves_tails: bool,
) -> Result<BoxStatistics> {
    let count = work.network.stimuli().len();
    let (groups, origins) = centered(work.network, groups);
    let groups = &*groups;
    let driven_by = |stimulus: usize| {
        groups
            .iter()
            .filter(move |group| group.stimulus == stimulus)
    };

    // Only a stimulus with both active and silent neurons can have a factor other than 1.
    let is_two_sided = |&stimulus: &usize| {
        driven_by(stimulus).any(|group| group.active)
            && driven_by(stimulus).any(|group| !group.active)
    };
    let two_sided = (0..count).filter(is_two_sided).count();
    let mut stimuli: Vec<usize> = (0..count).collect();
    stimuli.sort_by_cached_key(|&stimulus| groups.len() - driven_by(stimulus).count());

    let mut integrator = Integrator {
        work,
        integral_work,
        groups,
        tolerance: TOLERANCE / two_sided.max(1) as f64,
    };
    let axes = integrator.axes(&stimuli)?;
    let is_impossible = axes
        .iter()
        .any(|axis| axis.interval.p_ordered == Probability::ZERO);

    let mut p_any = Probability::ONE;
    let mut means = vec![Means::default(); count];
    for axis in axes.into_iter().rev() {
        means[axis.stimulus] = integrator
            .resolve_means(&axis)?
            .shifted(origins[axis.stimulus]);
        let factor = if resolves_tails && !is_impossible {
            integrator.resolve_tail(axis)?
        } else {
            axis.interval.p_ordered
        };
        p_any = p_any * factor;
    }
    Ok(BoxStatistics { p_any, means })
}

/// The groups with their thresholds measured from an origin, and each stimulus's origin. That is 0,
/// unless all neurons of the stimulus have one threshold, and it dwarfs an input.
fn centered<'g>(
    network: &Network,
    groups: &'g [NeuronGroup],
) -> (Cow<'g, [NeuronGroup]>, Vec<f64>) {
    let origin_of = |stimulus: usize| {
        let mut driven = groups.iter().filter(|group| group.stimulus == stimulus);
        let threshold = driven.clone().next()?.threshold;
        if threshold == 0.0 || driven.clone().any(|group| group.threshold != threshold) {
            return None;
        }
        let input_size = driven.find_map(|group| {
            let (mean, variance) = network.moments(&NeuronGroup {
                threshold: 0.0,
                ..group.clone()
            });
            Some(mean.abs() + variance.sqrt()).filter(|&size| size > 0.0)
        });
        (threshold.abs() > DWARFING_RATIO * input_size?).then_some(threshold)
    };
    let origins = (0..network.stimuli().len()).map(|stimulus| origin_of(stimulus).unwrap_or(0.0));
    let origins: Vec<f64> = origins.collect();
    let mut groups = Cow::Borrowed(groups);
    if origins.iter().any(|&origin| origin != 0.0) {
        for group in groups.to_mut() {
            group.threshold -= origins[group.stimulus];
        }
    }
    (groups, origins)
}

impl Integrator<'_, '_> {
    /// Integrates over these stimuli, from the last to the first, which drives the most groups.
    ///
    /// That one costs the most and is likely to have the smallest factor. So the others are found
    /// roughly, which shows how accurate it must be. Then they are refined where it turns out large.
    fn axes(&mut self, stimuli: &[usize]) -> Result<Vec<AxisIntegrals>> {
        let Some((&costliest, others)) = stimuli.split_first() else {
            return Ok(Vec::new());
        };
        let kept = KEPT_SHARE * self.tolerance;
        let mut axes = Vec::with_capacity(stimuli.len());
        for &stimulus in others.iter().rev() {
            axes.push(self.axis(stimulus, self.tolerance, kept / MIN_ERROR_SCALE)?);
        }

        let rough = axes.iter().filter(|axis| axis.is_rougher_than(0.0)).count();
        let raised = self.tolerance + (self.tolerance - kept) * rough as f64;
        let scaled = raised / error_scale(&axes, costliest);
        axes.push(self.axis(costliest, self.tolerance, scaled)?);

        for index in 0..others.len() {
            let stimulus = axes[index].stimulus;
            let scaled = kept / error_scale(&axes, stimulus);
            if axes[index].is_rougher_than(scaled) {
                axes[index] = self.axis(stimulus, kept, scaled)?;
            }
        }
        Ok(axes)
    }

    /// Takes the quickest route that applies. Each tolerance is for the CDFs, and again for their
    /// integration.
    fn axis(
        &mut self,
        stimulus: usize,
        for_quadrature: f64,
        for_trapezoid: f64,
    ) -> Result<AxisIntegrals> {
        let allowed = 2.0 * for_trapezoid;
        let groups = self.groups;
        let work = &mut *self.work;
        let IntegralWorkspace { trapezoid, lattice } = &mut *self.integral_work;
        let axis = |interval, route| {
            Ok(AxisIntegrals {
                stimulus,
                interval,
                route,
            })
        };

        if let Some(interval) = lattice::integrate(work, lattice, groups, stimulus) {
            return axis(interval, Route::Lattice);
        }
        if let Some(interval) = trapezoid::integrate(work, trapezoid, groups, stimulus, allowed)? {
            return axis(interval, Route::Trapezoid);
        }
        let laws = Bifurcation::new(work, groups, stimulus, for_quadrature)?;
        let interval = quadrature::integrate(work, &laws, for_quadrature)?;
        axis(interval, Route::Quadrature(laws))
    }

    /// An axis's means, each with an error on its own scale.
    fn resolve_means(&mut self, axis: &AxisIntegrals) -> Result<Means> {
        let AxisIntegrals {
            stimulus,
            interval: IntervalStatistics { means, .. },
            ..
        } = *axis;
        let is_accurate = |end| means.errors[end] <= MAX_RELATIVE_MEAN_ERROR * means.of(end).abs();
        if End::BOTH.into_iter().all(is_accurate) || !self.has_mixed_scales(stimulus) {
            return Ok(means);
        }
        let alone = |end: End| -> Result<_> {
            if is_accurate(end) {
                return Ok((means.of(end), means.errors[end]));
            }
            let groups = &self.setters(stimulus, end);
            let tolerance = self.tolerance;
            let mut part = Integrator {
                work: self.work,
                integral_work: self.integral_work,
                groups,
                tolerance,
            };
            let means = part.axis(stimulus, tolerance, tolerance)?.interval.means;
            Ok((means.of(end), means.errors[end]))
        };
        Ends::try_from_fn(alone).map(Means::from_ends)
    }

    fn has_mixed_scales(&self, stimulus: usize) -> bool {
        let groups = self
            .groups
            .iter()
            .filter(|group| group.stimulus == stimulus);
        let moments = groups.map(|group| self.work.network.moments(group));
        let sizes = moments.map(|(mean, variance)| mean.abs() + variance.sqrt());
        let range = hull(sizes.filter(|&size| size > 0.0).map(|size| (size, size)));
        range.is_some_and(|(least, most)| most > MIXED_SCALES * least)
    }

    /// The groups that can set an end, since no other lies wholly beyond them.
    fn setters(&mut self, stimulus: usize, end: End) -> Vec<NeuronGroup> {
        let mut side = Vec::new();
        for group in self.groups {
            if group.stimulus == stimulus && end_set_by(group.active) == end {
                let sum = CriticalStimulus::of(self.work, group);
                side.push((group, series::window(self.work, &sum, Tilt::NONE)));
            }
        }
        let range = range_of_end(side.iter().map(|&(_, window)| window), end);
        side.retain(|&(_, window)| range.is_some_and(|range| meet(window, range)));
        side.into_iter().map(|(group, _)| group.clone()).collect()
    }

    /// An axis's factor of `p_any`, with a small relative error even if it is tiny.
    fn resolve_tail(&mut self, axis: AxisIntegrals) -> Result<Probability> {
        let plain = axis.interval.p_ordered;
        if !far_tail::is_wanted(plain) {
            return Ok(plain);
        }
        let laws = match axis.route {
            Route::Lattice => return Ok(plain),
            Route::Trapezoid => {
                Bifurcation::new(self.work, self.groups, axis.stimulus, self.tolerance)?
            }
            Route::Quadrature(laws) => laws,
        };
        let tiny = far_tail::integrate(self.work, &laws)?;
        Ok(if tiny.error() < plain.error() {
            tiny
        } else {
            plain
        })
    }
}

/// What the error of one stimulus's factor is multiplied by in `p_any`, at most.
fn error_scale(axes: &[AxisIntegrals], stimulus: usize) -> f64 {
    let others = axes.iter().filter(|axis| axis.stimulus != stimulus);
    let ln_product: f64 = others.map(|axis| axis.interval.p_ordered.ln_bound()).sum();
    ln_product.exp().clamp(MIN_ERROR_SCALE, 1.0)
}
