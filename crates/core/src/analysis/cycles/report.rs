//! A list of cycles, exact beside sampled.

use super::listing::{CycleList, CycleListRequest, Proof};
use super::requests::{CycleCountRequest, CycleTallyRequest};
use crate::analysis::budget::Budget;
use crate::analysis::job::Request;
use crate::analysis::listing::rank;
use crate::analysis::model::{Model, Shared};
use crate::analysis::note::Note;
use crate::analysis::report::sampled_total::SampledTotal;
use crate::analysis::settings::{Method, Settings};
use crate::base::control::Control;
use crate::base::error::{Obstacle, Result};
use crate::base::hint::Hint;
use crate::exact::{CycleTotal, Probability};
use crate::network::StateSequence;
use crate::sampling::{CycleTally, SampledCycle};

/// Of a list that the user has not cut, so many rows are sampled.
const FIRST_ROWS: usize = 200;
/// An exact probability with a larger error than this earns a note.
const USUAL_ERROR: f64 = 1e-6;

pub struct CycleReport {
    pub model: Shared<Model>,
    pub settings: Settings,
    pub list: Shared<CycleList>,
    /// The place in the list of each row that is shown.
    pub places: Vec<u32>,
    /// For the first rows that are shown.
    pub tally: Option<Shared<CycleTally>>,
    /// Whether the rows are those that the user has named.
    pub is_named: bool,
    /// The mean number of cycles of period 2 in the sample.
    pub sampled_total: Option<SampledTotal>,
    pub notes: Vec<Note>,
}

/// One cycle, or one class of them.
pub struct CycleRow {
    pub cycle: StateSequence,
    pub ln_multiplicity: f64,
    pub p_here: Option<Probability>,
    pub sampled: Option<SampledCycle>,
}

impl CycleReport {
    /// The `named` cycles or, without any, the likeliest of period 2.
    pub fn new(
        model: &Shared<Model>,
        settings: &Settings,
        named: &[StateSequence],
        control: &Control,
    ) -> Result<Self> {
        let network = &*model.network;
        if let Some(method) = [Method::Gumbel, Method::Permanent]
            .into_iter()
            .find(|&method| settings.uses(method))
        {
            return Err(Obstacle::NoCycles(method).into());
        }
        let stimuli = settings.stimuli.clone();
        let mut list = if named.is_empty() {
            CycleListRequest {
                model: model.clone(),
                stimuli,
                wanted: settings.wanted(),
            }
            .answer(control)?
        } else {
            CycleList::of(
                network,
                named.to_vec(),
                &stimuli,
                settings.uses(Method::Exact),
                control,
            )?
        };
        let lacks_values = !list.has_values();
        if !settings.uses(Method::Sampled) && lacks_values {
            let Some(reason) = list.obstacle else {
                return Err(Obstacle::LongCycle.into());
            };
            return Err(reason.with_hint(Hint::UseMethod(Method::Sampled)));
        }

        let mut notes = Vec::new();
        if named.is_empty() && lacks_values {
            list = by_frequency(list, model, settings, control)?;
        }
        let reaching = (0..list.len()).filter(|&place| list.reaches(place, settings.wanted()));
        let places = reaching.take(settings.top.unwrap_or(usize::MAX));
        let places = Vec::from_iter(places.map(|place| place as u32));
        let shown = places.len();
        let is_cut = settings.top.is_some() || !named.is_empty();
        let sampled = if is_cut { shown } else { shown.min(FIRST_ROWS) };
        let mut tally = None;
        if settings.uses(Method::Sampled) {
            let has_all_values = places[..sampled]
                .iter()
                .all(|&place| list.p_here(place as usize).is_some());
            let request = tally_request(&list, &places[..sampled], model, settings, has_all_values);
            match request.answer(control) {
                Ok(found) => {
                    notes.extend(request.sample_plan.shortfall(found.realizations));
                    tally = Some(Shared::new(found));
                }
                Err(error)
                    if error.is_sample_left_out()
                        || (has_all_values && error.rules_out_method()) =>
                {
                    notes.push(Note::from(&error))
                }
                Err(error) => return Err(error),
            }
        }
        if tally.is_some() && sampled < shown {
            notes.push(Note::FirstCyclesSampled(FIRST_ROWS));
        }

        let mut report = Self {
            model: model.clone(),
            settings: settings.clone(),
            list: Shared::new(list),
            places,
            tally,
            is_named: !named.is_empty(),
            sampled_total: None,
            notes,
        };
        report.sampled_total = report.count_all(control)?;
        report.notes.extend(report.remarks());
        Ok(report)
    }

    pub fn realizations(&self) -> Option<u64> {
        self.tally.as_ref().map(|tally| tally.realizations)
    }

    /// The expected number of all cycles of period 2, exact or estimated.
    pub fn total(&self) -> Option<CycleTotal> {
        self.list
            .total
            .filter(|_| self.settings.uses(Method::Exact))
    }

    /// The sum over a partial list, which is a lower bound on that number.
    pub fn listed(&self) -> Option<f64> {
        let is_wanted = self.is_partial() && self.settings.uses(Method::Exact);
        self.list.listed().filter(|_| is_wanted)
    }

    /// Whether the rows come from a search, and not from a full list or from the user.
    pub fn is_partial(&self) -> bool {
        !self.list.is_complete() && !self.is_named
    }

    pub fn proof(&self) -> Proof {
        self.list.proof(self.places.len(), self.settings.wanted())
    }

    pub fn rows(&self) -> impl Iterator<Item = CycleRow> + '_ {
        self.places
            .iter()
            .enumerate()
            .map(|(row, &place)| CycleRow {
                cycle: self.list.cycle(place as usize),
                ln_multiplicity: self.list.ln_multiplicity(place as usize),
                p_here: self
                    .list
                    .p_here(place as usize)
                    .filter(|_| self.settings.uses(Method::Exact)),
                sampled: self.tally.as_ref().and_then(|tally| tally.row(row)),
            })
    }

    /// The sampled number of cycles of period 2, by the complete search where that is in reach.
    fn count_all(&self, control: &Control) -> Result<Option<SampledTotal>> {
        let Some(realizations) = self.realizations().filter(|_| !self.is_named) else {
            return Ok(None);
        };
        let request = CycleCountRequest {
            model: self.model.clone(),
            settings: self.settings.clone(),
            realizations,
        };
        request.answer(control)
    }

    fn remarks(&self) -> Vec<Note> {
        let mut notes = Vec::new();
        if self.is_partial() && matches!(self.proof(), Proof::Above(_) | Proof::None) {
            notes.push(Note::PartialCycleList);
        }
        if self.settings.uses(Method::Exact) {
            notes.extend(self.list.obstacle.as_ref().map(Note::from));
            let errors = self
                .places
                .iter()
                .filter_map(|&place| self.list.p_here(place as usize))
                .map(Probability::error);
            let worst = errors.fold(0.0, f64::max);
            if worst > USUAL_ERROR {
                notes.push(Note::ExactError(worst));
            }
            if self.is_named && self.rows().any(|row| row.cycle.states().len() > 2) {
                notes.push(Note::LongCycleSampled);
            }
        }
        notes
    }
}

/// For these places of a list.
fn tally_request(
    list: &CycleList,
    places: &[u32],
    model: &Shared<Model>,
    settings: &Settings,
    may_skip: bool,
) -> CycleTallyRequest {
    CycleTallyRequest {
        model: model.clone(),
        stimuli: settings.stimuli.clone(),
        cycles: places
            .iter()
            .map(|&place| list.cycle(place as usize))
            .collect(),
        sample_plan: settings.sample_plan(Budget::BATCH, may_skip),
    }
}

/// A list without exact values, by falling sampled count and down to the wanted floor.
fn by_frequency(
    list: CycleList,
    model: &Shared<Model>,
    settings: &Settings,
    control: &Control,
) -> Result<CycleList> {
    let all = Vec::from_iter(0..list.len() as u32);
    let tally = tally_request(&list, &all, model, settings, false).answer(control)?;
    let ln_count = |place: usize| {
        let frequency = tally.row(place).map_or(0.0, |sampled| sampled.here.value());
        frequency.ln() + list.ln_multiplicity(place)
    };
    let mut order = rank(list.len(), None, ln_count);
    order.retain(|&place| ln_count(place as usize) >= settings.wanted().ln_floor());
    Ok(list.reordered(&order))
}
