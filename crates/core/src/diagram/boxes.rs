//! The paper's mean diagram: the boxes between the mean bifurcation points.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::plane::{Map, Plane};
use super::raster::{Raster, cover_sums};
use super::regions::Regions;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::number::tidy;
use crate::base::parallel;
use crate::exact::{Exact, GumbelApproximation, Means, Probit};
use crate::network::{Ends, EqualPopulations, Guarantee, Network, Rows, State, Ties};
use crate::sampling::{MeanEstimate, Sampler, StateSampler, Tally};

#[derive(Debug, Clone, PartialEq)]
pub struct MeanBox {
    pub state: State,
    /// For each stimulus.
    pub ends: Vec<Ends>,
}

/// The boxes that are not empty. They depend neither on the current stimuli nor on the plane.
#[derive(Debug, Clone, PartialEq)]
pub struct MeanBoxes(Vec<MeanBox>);

impl MeanBoxes {
    fn new(network: &Network, mut boxes: Vec<MeanBox>) -> Self {
        boxes.retain(|one| is_open(network, &one.ends, 2.0));
        Self(boxes)
    }

    pub fn exact(exact: &Exact, rows: &Rows) -> Result<Self> {
        let network = exact.network();
        let control = exact.control();
        network.require(&Guarantee::PRODUCT_FORMULAS, "the exact mean diagram")?;
        let candidates = candidates(network, rows, control)?;
        control.begin("mean boxes", candidates.len() as u64);
        let box_of = |state: State| {
            let means = exact.quick_box_statistics(&state)?.means;
            control.advance(1)?;
            let ends = means.iter().map(|means| tied_ends(means, network.ties()));
            Ok(MeanBox {
                state,
                ends: ends.collect(),
            })
        };
        let boxes = parallel::try_map(candidates, box_of)?;
        Ok(Self::new(network, boxes).with_equals(network, rows))
    }

    /// Gives each box to all rows that differ from its class only by swaps of equal populations.
    fn with_equals(self, network: &Network, rows: &Rows) -> Self {
        let equal = EqualPopulations::new(network);
        if !shares_boxes(&equal, rows) {
            return self;
        }
        let with_orbit = |one: MeanBox| (equal.sorted(one.state.counts()), one.ends);
        let ends: BTreeMap<_, _> = self.0.into_iter().map(with_orbit).collect();
        let box_of = |row: usize| {
            let state = rows.state(network, row);
            let ends = ends.get(&equal.sorted(state.counts()))?.clone();
            Some(MeanBox { state, ends })
        };
        Self((0..rows.len()).filter_map(box_of).collect())
    }

    /// The boxes of the classes to which the Gumbel limit applies, and the number of the others.
    pub fn gumbel(network: &Network, rows: &Rows, probit: Probit) -> (Self, usize) {
        let boxes: Vec<_> = (0..rows.len())
            .into_par_iter()
            .filter_map(|row| gumbel_box(network, rows.state(network, row), probit))
            .collect();
        let left_out = rows.len() - boxes.len();
        (Self::new(network, boxes), left_out)
    }

    /// A sampler for [`Self::sampled`]. Of a long or costly list, it takes only the rows that can
    /// have a box.
    pub fn sampler<'n>(
        network: &'n Network,
        seed: u64,
        rows: &Rows,
        control: &Control,
    ) -> Result<Sampler<'n>> {
        let is_cheap = rows.len() <= Tally::MAX_WITH_MEANS
            && !StateSampler::draws_sums(network)
            && !shares_boxes(&EqualPopulations::new(network), rows);
        let rows = if is_cheap {
            rows.clone()
        } else {
            Rows::Chosen(candidates(network, rows, control)?.into())
        };
        Ok(Sampler::new(
            network,
            seed,
            rows,
            &network.stimulus_values(),
            true,
        ))
    }

    /// From a tally of the [`Self::sampler`] for these rows.
    pub fn sampled(network: &Network, rows: &Rows, tally: &Tally) -> Self {
        let of_row = |row: usize| {
            let means = tally.all_means(row)?;
            Some(MeanBox {
                state: tally.rows.state(network, row),
                ends: means
                    .into_iter()
                    .map(|ends| ends.map(sampled_end))
                    .collect(),
            })
        };
        let boxes = (0..tally.rows.len()).filter_map(of_row).collect();
        Self::new(network, boxes).with_equals(network, rows)
    }

    /// The boxes that cover one point.
    pub fn at<'a>(
        &'a self,
        network: &Network,
        stimuli: &[f64],
    ) -> impl Iterator<Item = &'a MeanBox> + use<'a> {
        let cutoffs = network.all_cutoffs(stimuli);
        self.0.iter().filter(move |one| {
            let mut intervals = one.ends.iter().zip(&cutoffs);
            intervals.all(|(ends, cutoffs)| cutoffs.within(ends.lower, ends.upper))
        })
    }

    /// The parts of a plane that the same boxes cover. A curve has none, and neither has a plane
    /// that is too crowded.
    pub fn regions(&self, network: &Network, plane: &Plane, is_partial: bool) -> Option<Regions> {
        plane.y?;
        let raster = Raster::new(network, plane);
        let in_view: Vec<_> = self
            .0
            .iter()
            .filter_map(|one| Some((&one.state, raster.slice(&one.ends)?)))
            .collect();
        Regions::new(network, plane, &in_view, is_partial)
    }

    /// The degree of multistability at each point. A class counts once for each of its states.
    pub fn map(&self, network: &Network, plane: &Plane) -> Map {
        let raster = Raster::new(network, plane);
        let in_view = self.0.iter().filter_map(|one| {
            let rectangle = raster.slice(&one.ends)?;
            Some((rectangle, network.ln_multiplicity(&one.state).exp().round()))
        });
        cover_sums(plane, in_view, 1).into()
    }
}

/// Whether `lower ≤ upper` for every stimulus, to within this multiple of its slack.
fn is_open(network: &Network, ends: &[Ends], slacks: f64) -> bool {
    let mut intervals = ends.iter().zip(network.stimuli());
    intervals.all(|(ends, stimulus)| {
        ends.lower <= ends.upper + slacks * stimulus.slacks.most.at(ends.upper)
    })
}

/// The box between the means of the critical stimuli. It holds the mean box, by Jensen's
/// inequality: `E[max C_i] ≥ max E[C_i]`.
fn outer_box(network: &Network, state: &State) -> Vec<Ends> {
    let mut ends = vec![Ends::UNBOUNDED; network.stimuli().len()];
    for group in network.free_groups(state) {
        let (mean, _) = network.moments(&group);
        ends[group.stimulus].narrow(group.active, mean);
    }
    ends
}

/// Whether one class stands for all that differ from it by swaps of equal populations. A partial
/// list can have thousands of those.
fn shares_boxes(equal: &EqualPopulations, rows: &Rows) -> bool {
    matches!(rows, Rows::Chosen(_)) && !equal.groups().is_empty()
}

/// The rows that can have a mean box, with one for all that share it. Most cannot.
fn candidates(network: &Network, rows: &Rows, control: &Control) -> Result<Vec<State>> {
    let equal = EqualPopulations::new(network);
    let mut repeats = BTreeSet::new();
    if shares_boxes(&equal, rows) {
        let mut seen = BTreeSet::new();
        let orbit = |row: usize| equal.sorted(rows.state(network, row).counts());
        repeats.extend((0..rows.len()).filter(|&row| !seen.insert(orbit(row))));
    }
    let candidates = (0..rows.len())
        .into_par_iter()
        .take_any_while(|_| control.check().is_ok())
        .filter(|row| !repeats.contains(row))
        .map(|row| rows.state(network, row))
        .filter(|state| is_open(network, &outer_box(network, state), 4.0))
        .collect();
    control.check()?;
    Ok(candidates)
}

/// Exact means, moved by their error so that a point on an edge counts as a tie.
fn tied_ends(means: &Means, ties: Ties) -> Ends {
    let Ends { lower, upper } = means.errors;
    let (lower_shift, upper_shift) = match ties {
        Ties::Fire => (-lower, -upper),
        Ties::Silent => (lower, upper),
        Ties::Keep => (-lower, upper),
    };
    Ends {
        lower: means.lower + lower_shift,
        upper: means.upper + upper_shift,
    }
}

/// A sampled mean. The sum of an end that never varies gathers rounding, which must not undo a tie.
fn sampled_end(estimate: MeanEstimate) -> f64 {
    if estimate.sd > 0.0 || !estimate.mean.is_finite() {
        return estimate.mean;
    }
    tidy(estimate.mean, 1e3 * estimate.mean)
}

/// `None` where the limit does not apply.
fn gumbel_box(network: &Network, state: State, probit: Probit) -> Option<MeanBox> {
    // The all-off class needs no limit, since its critical stimuli are the thresholds.
    let is_fixed = !network.has_spins() && !network.has_random_thresholds();
    if is_fixed && state.counts().iter().all(|&count| count == 0) {
        let ends = outer_box(network, &state);
        return Some(MeanBox { state, ends });
    }
    let limit = GumbelApproximation::new(network, &state, probit);
    let mut ends = Vec::new();
    for stimulus in 0..network.stimuli().len() {
        ends.push(Ends::from_fn(|end| limit.mean(stimulus, end)).transpose()?);
    }
    Some(MeanBox { state, ends })
}
