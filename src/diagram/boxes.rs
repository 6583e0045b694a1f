//! The paper's mean diagram: the boxes between the mean bifurcation points.

use rayon::prelude::*;

use super::plane::{Cover, Lattice};
use super::{Map, Plane};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::exact::{End, Exact, GumbelApproximation, Probit};
use crate::network::{Network, Rows, State, Ties};
use crate::sampling::{Chosen, MeanEstimate, Sampler, Tally};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MeanBox {
    pub state: State,
    /// `[lower, upper]` for each stimulus, moved by their error so that a point on an edge counts as a tie.
    pub ends: Vec<[f64; 2]>,
}

/// The boxes that are not empty. They depend neither on the current stimuli nor on the plane.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct MeanBoxes(Vec<MeanBox>);

impl MeanBoxes {
    /// The rows that can have a box. The mean of a maximum is at least the largest mean, so most cannot.
    fn candidates(network: &Network, rows: &Rows, control: &Control) -> Result<Vec<State>> {
        let is_candidate = |state: &State| {
            let mut ends = vec![[f64::NEG_INFINITY, f64::INFINITY]; network.stimuli().len()];
            for group in network.neuron_groups(state) {
                let [lower, upper] = &mut ends[group.stimulus];
                let mean = network.moments(&group).0;
                if group.active {
                    *lower = lower.max(mean)
                } else {
                    *upper = upper.min(mean)
                }
            }
            ends.iter()
                .zip(network.stimuli())
                .all(|([lower, upper], stimulus)| *lower <= upper + 4.0 * stimulus.slack)
        };
        let states = (0..rows.len())
            .into_par_iter()
            .take_any_while(|_| control.check().is_ok());
        let candidates = states
            .map(|row| rows.state(network, row))
            .filter(is_candidate)
            .collect();
        control.check().map(|()| candidates)
    }

    pub fn exact(exact: &Exact, rows: &Rows) -> Result<Self> {
        let network = exact.network();
        let candidates = Self::candidates(network, rows, exact.control())?;
        exact.control().begin("mean boxes", candidates.len() as u64);
        let of_state = |state: State| {
            let widen = |means: &crate::exact::Means| match network.ties() {
                Ties::Fire => [means.lower - means.error, means.upper - means.error],
                Ties::Silent => [means.lower + means.error, means.upper + means.error],
                Ties::Keep => [means.lower - means.error, means.upper + means.error],
            };
            let ends = exact
                .box_statistics(&state)?
                .means
                .iter()
                .map(widen)
                .collect();
            exact.control().advance(1).map(|()| MeanBox { state, ends })
        };
        Ok(Self::filled(
            network,
            candidates
                .into_par_iter()
                .map(of_state)
                .collect::<Result<Vec<_>>>()?,
        ))
    }

    /// The boxes of the classes to which the Gumbel limit applies, and the number of the others.
    /// The all-off class needs no limit, since its critical stimuli are the thresholds.
    pub fn gumbel(network: &Network, rows: &Rows, probit: Probit) -> (Self, usize) {
        let of_row = |row: usize| {
            let state = rows.state(network, row);
            let mut ends = vec![[f64::NEG_INFINITY, f64::INFINITY]; network.stimuli().len()];
            if state.counts().iter().all(|&count| count == 0) {
                network
                    .neuron_groups(&state)
                    .iter()
                    .for_each(|m| ends[m.stimulus][1] = ends[m.stimulus][1].min(m.threshold));
            } else {
                let limits = GumbelApproximation::new(network, &state, probit);
                for (at, ends) in ends.iter_mut().enumerate() {
                    *ends = [limits.mean(at, End::Lower)?, limits.mean(at, End::Upper)?];
                }
            }
            Some(MeanBox { state, ends })
        };
        let boxes: Vec<_> = (0..rows.len()).into_par_iter().filter_map(of_row).collect();
        let left_out = rows.len() - boxes.len();
        (Self::filled(network, boxes), left_out)
    }

    /// A sampler for [`Self::sampled`]. Of a long or costly list, it takes only the rows that can have a box.
    pub fn sampler<'n>(
        network: &'n Network,
        seed: u64,
        rows: &Rows,
        control: &Control,
    ) -> Result<Sampler<'n>> {
        let is_cheap = rows.len() <= Tally::MAX_WITH_MEANS && !Chosen::draws_sums(network);
        let rows = if is_cheap {
            rows.clone()
        } else {
            Rows::Chosen(Self::candidates(network, rows, control)?.into())
        };
        Ok(Sampler::new(
            network,
            seed,
            rows,
            &network.stimulus_values(),
            true,
        ))
    }

    /// From a tally that keeps means.
    pub fn sampled(network: &Network, tally: &Tally) -> Self {
        let of_row = |row: usize| {
            // The sums of a fixed end gather rounding, which must not undo a tie.
            let settled = |estimate: MeanEstimate| match estimate.mean {
                mean if estimate.sd > 0.0 || !mean.is_finite() => mean,
                mean => crate::base::number::tidy(mean, 1e3 * mean),
            };
            let ends = (0..network.stimuli().len())
                .map(|at| Some(tally.means(row, at)?.map(settled)))
                .collect::<Option<_>>()?;
            Some(MeanBox {
                state: tally.rows.state(network, row),
                ends,
            })
        };
        Self::filled(network, (0..tally.rows.len()).filter_map(of_row))
    }

    fn filled(network: &Network, boxes: impl IntoIterator<Item = MeanBox>) -> Self {
        let is_open = |([lower, upper], stimulus): (&[f64; 2], &crate::network::Stimulus)| {
            *lower <= upper + 2.0 * stimulus.slack
        };
        Self(
            boxes
                .into_iter()
                .filter(|one| one.ends.iter().zip(network.stimuli()).all(is_open))
                .collect(),
        )
    }

    /// The boxes that cover one point.
    pub fn at<'a>(
        &'a self,
        network: &Network,
        stimuli: &[f64],
    ) -> impl Iterator<Item = &'a MeanBox> + use<'a> {
        let cutoffs = network.all_cutoffs(stimuli);
        self.0.iter().filter(move |one| {
            one.ends
                .iter()
                .zip(&cutoffs)
                .all(|(ends, cutoffs)| cutoffs.within(ends[0], ends[1]))
        })
    }

    /// The degree at each point. A class counts once for each of its states.
    pub fn map(&self, network: &Network, plane: &Plane) -> Map {
        let lattice = Lattice::new(network, plane);
        let mut cover = Cover::new(plane);
        let width = plane.x.points;
        let mut values = vec![0.0; plane.len()];
        for one in &self.0 {
            let Some([columns, rows]) = lattice.within_box(plane, &one.ends) else {
                continue;
            };
            match network.ln_multiplicity(&one.state).exp().round() {
                1.0 => cover.add([columns, rows]),
                // Sums and differences of such sizes would lose the small counts.
                states => rows.for_each(|row| {
                    values[row * width..][columns.clone()]
                        .iter_mut()
                        .for_each(|v| *v += states)
                }),
            }
        }
        cover.drain(|row, counts| {
            values[row * width..]
                .iter_mut()
                .zip(counts)
                .for_each(|(v, &count)| *v += f64::from(count))
        });
        values.into()
    }
}
