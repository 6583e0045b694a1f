//! A diagram over parameters, as one *slice* for each of their values.
//!
//! A slice has a network of its own, and is a curve over the other axis if that is a stimulus, or
//! else a single point. Slices are computed from coarse to fine.

use std::ops::Range;

use super::map::Mapper;
use super::result::{Diagram, MethodMap, SumScope};
use crate::analysis::ensemble::Ensemble;
use crate::analysis::job::Job;
use crate::analysis::model::Shared;
use crate::analysis::note::Note;
use crate::analysis::saved::StoreEntry;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::method::Method;
use crate::base::number::typed;
use crate::base::parallel;
use crate::diagram::{Axis, Map, Plane};
use crate::network::Network;

/// The slices that are computed between two partial results, for each thread.
const SLICES_PER_THREAD: usize = 2;

/// The points of one axis that belong to a slice.
#[derive(Clone)]
struct Stretch {
    points: Range<usize>,
    /// `None` if the axis is no parameter.
    turn: Option<(usize, f64)>,
}

/// The slices of a map: for each, its result or why it has none, once that is known.
#[derive(Clone)]
pub struct Slices {
    columns: Vec<Stretch>,
    rows: Vec<Stretch>,
    width: usize,
    found: Vec<Option<Result<Shared<MethodMap>>>>,
}

impl Mapper<'_> {
    fn stretches(self, axis: Option<Axis>) -> Vec<Stretch> {
        let network = self.diagram.network();
        let parameter = axis.and_then(|axis| network.parameter_at(axis.variable));
        let (Some(axis), Some(parameter)) = (axis, parameter) else {
            let points = 0..axis.map_or(1, |axis| axis.points);
            return vec![Stretch { points, turn: None }];
        };
        let mut values = axis.values();
        if self.diagram.query.rounds_sizes && parameter.is_whole {
            values.iter_mut().for_each(|value| *value = value.round());
        }
        let mut stretches = Vec::new();
        let mut first = 0;
        for equal in values.chunk_by(|a, b| a == b) {
            stretches.push(Stretch {
                points: first..first + equal.len(),
                turn: Some((axis.variable, equal[0])),
            });
            first += equal.len();
        }
        stretches
    }

    /// The map of a plane that has a parameter on an axis.
    pub(super) fn scan(self, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let plane = &self.diagram.plane;
        let earlier = job
            .earlier
            .as_ref()
            .and_then(|earlier| earlier.slices.clone());
        let mut slices = earlier.unwrap_or_else(|| {
            let columns = self.stretches(Some(plane.x));
            let rows = self.stretches(plane.y);
            let found = vec![None; columns.len() * rows.len()];
            Slices {
                columns,
                rows,
                width: plane.x.points,
                found,
            }
        });

        let count = slices.found.len();
        let mut open: Vec<usize> = (0..count)
            .filter(|&slice| slices.found[slice].is_none())
            .collect();
        open.sort_by_key(|&slice| std::cmp::Reverse(slices.coarseness(slice)));
        let control = job.control.clone();
        let store = job.entry.as_ref().map(|entry| entry.store.clone());
        control.resume("networks", (count - open.len()) as u64, count as u64);
        for batch in open.chunks(SLICES_PER_THREAD * rayon::current_num_threads()) {
            let compute = |&slice: &usize| {
                let entry = store.clone().map(|store| StoreEntry { store, slice });
                let mut part = Job::with_entry(control.for_part(), entry);
                let found = self.slice(&slices.assignments(slice), count, &mut part);
                control.advance(1)?;
                match found {
                    Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
                    found => Ok(found.map(Shared::new)),
                }
            };
            let found = parallel::try_map(batch, compute)?;
            for (&slice, found) in batch.iter().zip(found) {
                slices.found[slice] = Some(found);
            }
            job.show(|| slices.joined(self));
        }

        if slices.maps().next().is_none()
            && let Some(reason) = slices.first_reason(self.diagram.network())
        {
            return Err(reason);
        }
        Ok(slices.joined(self))
    }

    /// One of `count` slices.
    fn slice(
        mut self,
        assignments: &[(usize, f64)],
        count: usize,
        job: &mut Job<MethodMap>,
    ) -> Result<MethodMap> {
        let whole = self.diagram;
        let base = whole.ensemble.network();
        let (network, stimuli) = base.assigned(assignments, &whole.held)?;
        let network = network.map_or_else(|| base.clone(), Into::into);

        let mut query = whole.query.clone();
        if let Some(state) = &mut query.state {
            *state = network.state(&base.label(state))?;
        }
        if self.method == Method::Sampled {
            self.sample_plan.budget = self.sample_plan.budget.shared_among(count);
        } else {
            query.budget.0 /= count as u64;
        }
        let is_stimulus = |axis: &Axis| base.parameter_at(axis.variable).is_none();
        let plane = match whole.plane.axes().find(is_stimulus) {
            Some(axis) => {
                // Another number of copies can have other stimuli.
                let variable = network.stimulus_index(base.variable_name(axis.variable))?;
                Plane::new(Axis { variable, ..axis }, None, &stimuli)?
            }
            None => Plane::point(&stimuli)?,
        };
        let ensemble = Ensemble::new(network).at(&stimuli);
        let diagram = &Diagram {
            ensemble: ensemble.with_update(whole.ensemble.update()),
            query,
            plane,
            ..whole.clone()
        };
        let mapper = Mapper {
            diagram,
            networks: count,
            ..self
        };
        mapper.run(job)
    }
}

impl Slices {
    fn stretches(&self, slice: usize) -> [&Stretch; 2] {
        [
            &self.columns[slice % self.columns.len()],
            &self.rows[slice / self.columns.len()],
        ]
    }

    fn assignments(&self, slice: usize) -> Vec<(usize, f64)> {
        self.stretches(slice)
            .into_iter()
            .filter_map(|stretch| stretch.turn)
            .collect()
    }

    /// The binary logarithm of the widest spacing of a grid that holds this slice.
    fn coarseness(&self, slice: usize) -> u32 {
        ((slice % self.columns.len()) | (slice / self.columns.len())).trailing_zeros()
    }

    /// The slice itself or, until that is known, the one before it on the finest grid that is.
    fn stand_in(&self, slice: usize) -> Option<&Result<Shared<MethodMap>>> {
        let len = self.columns.len();
        let on_grid =
            |bits: u32| ((slice / len) >> bits << bits) * len + ((slice % len) >> bits << bits);
        (0..usize::BITS).find_map(|bits| self.found[on_grid(bits)].as_ref())
    }

    fn maps(&self) -> impl Iterator<Item = &MethodMap> + Clone {
        self.found.iter().flatten().flatten().map(|map| &**map)
    }

    /// Each slice that has no values: its parameters' variables and values, and the reason.
    pub fn blanks(&self) -> impl Iterator<Item = (Vec<(usize, f64)>, &Error)> {
        self.found.iter().enumerate().filter_map(|(slice, found)| {
            let reason = found.as_ref()?.as_ref().err()?;
            Some((self.assignments(slice), reason))
        })
    }

    /// Why the first of those has none, after its place, such as `at g=4, N=10`.
    fn first_reason(&self, network: &Network) -> Option<Error> {
        let (assignments, reason) = self.blanks().next()?;
        let assignment = |(variable, value): (usize, f64)| {
            format!("{}={}", network.variable_name(variable), typed(value))
        };
        let place = Vec::from_iter(assignments.into_iter().map(assignment)).join(", ");
        Some(reason.clone().within(format_args!("at {place}")))
    }

    /// Why a point is blank, if it is.
    pub fn reason_at(&self, point: usize) -> Option<&Error> {
        let find = |stretches: &[Stretch], index: usize| {
            stretches.partition_point(|stretch| stretch.points.end <= index)
        };
        let slice = find(&self.rows, point / self.width) * self.columns.len()
            + find(&self.columns, point % self.width);
        self.stand_in(slice)?.as_ref().err()
    }

    /// The share of the slices that are known, unless all are.
    pub fn unfinished_share(&self) -> Option<f64> {
        let known = self.found.iter().flatten().count();
        (known < self.found.len()).then(|| known as f64 / self.found.len() as f64)
    }

    /// The most realizations that a slice has.
    pub fn most_realizations(&self) -> Option<u64> {
        self.maps().filter_map(|map| map.realizations).max()
    }

    /// The map of the whole plane, as far as it is known.
    fn joined(&self, mapper: Mapper) -> MethodMap {
        let len = mapper.diagram.plane.len();
        let mut values = vec![f64::NAN; len];
        let mut margins = vec![f64::NAN; len];
        for slice in 0..self.found.len() {
            let Some(Ok(found)) = self.stand_in(slice) else {
                continue;
            };
            let [columns, rows] = self.stretches(slice);
            for row in rows.points.clone() {
                for column in columns.points.clone() {
                    let own = match (columns.turn, rows.turn) {
                        (None, _) => column,
                        (_, None) => row,
                        _ => 0,
                    };
                    values[row * self.width + column] = found.values[own];
                    margins[row * self.width + column] =
                        found.margins.as_ref().map_or(0.0, |all| all[own]);
                }
            }
        }

        let has_margins = self.maps().any(|found| found.margins.is_some());
        let first_reason = self.first_reason(mapper.diagram.network());
        let mut notes = Vec::from_iter(first_reason.map(|first| Note::BlankSlices {
            blank: self.blanks().count(),
            slices: self.found.len(),
            first,
        }));
        notes.extend(self.maps().flat_map(|found| &found.notes).last().cloned());
        let scopes = self.maps().map(|found| found.scope);
        MethodMap {
            scope: scopes.max().unwrap_or(SumScope::Whole),
            realizations: self.maps().filter_map(|found| found.realizations).min(),
            exceeded_budget: self.maps().find_map(|found| found.exceeded_budget),
            notes,
            slices: Some(self.clone()),
            ..MethodMap::new(
                mapper.method,
                Map {
                    values,
                    margins: has_margins.then_some(margins),
                },
            )
        }
    }
}
