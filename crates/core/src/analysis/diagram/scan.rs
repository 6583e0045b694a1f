//! A diagram over parameters, as one *slice* for each of their values.
//!
//! A slice has a network of its own, and is a curve over the other axis if that is a stimulus, or
//! else a single point. Slices are computed from coarse to fine.

use std::ops::Range;

use rayon::prelude::*;

use super::map::{MapRequest, MethodMap, Routine};
use super::subject::{DiagramSubject, Solver, SumScope};
use crate::analysis::job::{Job, Request};
use crate::analysis::listing;
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::survey::Account;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::typed;
use crate::diagram::{Axis, Map, Plane};
use crate::exact::{Exact, Wanted};
use crate::network::{Network, Rows};

/// The slices that are computed between two partial results, for each thread.
const SLICES_PER_THREAD: usize = 2;

#[derive(Clone, PartialEq)]
pub struct Scan {
    pub subject: DiagramSubject,
    pub solver: Solver,
    /// The stimuli that stay where they are. The others follow the file's expressions.
    pub held: Vec<Option<f64>>,
    /// Whether a size takes the nearest whole value. Otherwise a point between two is blank.
    pub rounds_sizes: bool,
}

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

/// A slice that has no values.
pub struct Blank<'a> {
    /// Its parameters' variables and values.
    pub turns: Vec<(usize, f64)>,
    pub reason: &'a Error,
}

impl Scan {
    fn stretches(&self, network: &Network, axis: Option<Axis>) -> Vec<Stretch> {
        let parameter = axis.and_then(|axis| network.parameter_at(axis.variable));
        let (Some(axis), Some(parameter)) = (axis, parameter) else {
            let points = 0..axis.map_or(1, |axis| axis.points);
            return vec![Stretch { points, turn: None }];
        };
        let mut values = axis.values();
        if self.rounds_sizes && parameter.is_whole {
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

    pub(super) fn run(&self, request: &MapRequest, job: &mut Job<MethodMap>) -> Result<MethodMap> {
        let network = &*request.model.network;
        let earlier = job
            .earlier
            .as_ref()
            .and_then(|earlier| earlier.slices.clone());
        let mut slices = earlier.unwrap_or_else(|| {
            let columns = self.stretches(network, Some(request.plane.x));
            let rows = self.stretches(network, request.plane.y);
            let found = vec![None; columns.len() * rows.len()];
            Slices {
                columns,
                rows,
                width: request.plane.x.points,
                found,
            }
        });

        let count = slices.found.len();
        let mut open: Vec<usize> = (0..count)
            .filter(|&slice| slices.found[slice].is_none())
            .collect();
        open.sort_by_key(|&slice| std::cmp::Reverse(slices.coarseness(slice)));
        let control = job.control.clone();
        let ledger = job.account.as_ref().map(|account| account.ledger.clone());
        control.resume("networks", (count - open.len()) as u64, count as u64);
        for batch in open.chunks(SLICES_PER_THREAD * rayon::current_num_threads()) {
            let compute = |&slice: &usize| {
                let account = ledger.clone().map(|ledger| Account { ledger, slice });
                let mut part = Job::with_account(control.for_part(), account);
                let found = self.slice(request, &slices.turns(slice), count, &mut part);
                control.advance(1)?;
                match found {
                    Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
                    found => Ok(found.map(Shared::new)),
                }
            };
            let found: Vec<_> = batch.par_iter().map(compute).collect::<Result<_>>()?;
            for (&slice, found) in batch.iter().zip(found) {
                slices.found[slice] = Some(found);
            }
            job.show(|| slices.joined(request));
        }

        if slices.maps().next().is_none()
            && let Some(blank) = slices.blanks().next()
        {
            return Err(blank.reason.clone().within(place(network, &blank.turns)));
        }
        Ok(slices.joined(request))
    }

    /// One of `count` slices.
    fn slice(
        &self,
        whole: &MapRequest,
        turns: &[(usize, f64)],
        count: usize,
        job: &mut Job<MethodMap>,
    ) -> Result<MethodMap> {
        let base = &whole.model.network;
        let (network, stimuli) = base.turned(turns, &self.held)?;
        let model = Model::shared(&network.map_or_else(|| base.clone(), Into::into));
        let network = &*model.network;

        let mut subject = self.subject.clone();
        if let Some(state) = &mut subject.state {
            *state = network.state(&base.label(state))?;
        }
        let mut solver = self.solver;
        if let Solver::Sampled(sample_plan) = &mut solver {
            sample_plan.budget = sample_plan.budget.shared_among(count);
        } else {
            subject.budget.0 /= count as u64;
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
        let rows = match SumScope::of(&model, &subject, solver.method(), &plane) {
            SumScope::Partial => {
                let exact = Exact::controlled(network, job.control.clone());
                Some(listing::rows(&exact, &stimuli, &[], Wanted::default())?.rows)
            }
            _ => network.listed().map(Rows::All),
        };
        let routine = Routine::choose(&model, &subject, solver, rows.as_ref(), &plane);
        let mut routine = routine.ok_or_else(|| solver.method().lacks(subject.kind))?;
        if let Routine::ExactCycles { networks } = &mut routine {
            *networks = count;
        }
        MapRequest {
            model,
            plane,
            routine,
        }
        .run(job)
    }
}

/// Such as `at g=4, N=10`.
fn place(network: &Network, turns: &[(usize, f64)]) -> String {
    let assignment = |&(variable, value): &(usize, f64)| {
        format!("{}={}", network.variable_name(variable), typed(value))
    };
    format!(
        "at {}",
        turns.iter().map(assignment).collect::<Vec<_>>().join(", ")
    )
}

impl Slices {
    fn stretches(&self, slice: usize) -> [&Stretch; 2] {
        [
            &self.columns[slice % self.columns.len()],
            &self.rows[slice / self.columns.len()],
        ]
    }

    fn turns(&self, slice: usize) -> Vec<(usize, f64)> {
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

    pub fn blanks(&self) -> impl Iterator<Item = Blank<'_>> {
        self.found.iter().enumerate().filter_map(|(slice, found)| {
            let reason = found.as_ref()?.as_ref().err()?;
            Some(Blank {
                turns: self.turns(slice),
                reason,
            })
        })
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
    fn joined(&self, request: &MapRequest) -> MethodMap {
        let len = request.plane.len();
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
                    values[row * self.width + column] = found.map.values[own];
                    margins[row * self.width + column] =
                        found.map.margins.as_ref().map_or(0.0, |all| all[own]);
                }
            }
        }

        let has_margins = self.maps().any(|found| found.map.margins.is_some());
        let mut notes: Vec<Note> = self
            .blank_note(&request.model.network)
            .into_iter()
            .collect();
        notes.extend(
            self.maps()
                .flat_map(|found| found.notes.iter().cloned())
                .last(),
        );
        MethodMap {
            scope: self
                .maps()
                .map(|found| found.scope)
                .max()
                .unwrap_or(SumScope::Whole),
            realizations: self.maps().filter_map(|found| found.realizations).min(),
            exceeded_budget: self.maps().find_map(|found| found.exceeded_budget),
            notes,
            slices: Some(self.clone()),
            ..request.result(Map {
                values,
                margins: has_margins.then_some(margins),
            })
        }
    }

    fn blank_note(&self, network: &Network) -> Option<Note> {
        let first = self.blanks().next()?;
        Some(Note::BlankSlices {
            blank: self.blanks().count(),
            slices: self.found.len(),
            first: first.reason.clone().within(place(network, &first.turns)),
        })
    }
}
