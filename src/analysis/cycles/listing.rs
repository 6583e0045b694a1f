//! Cycles of period 2 with their exact probabilities, likeliest first.

use rayon::prelude::*;

use super::candidates::likely_cycles;
use crate::analysis::job::{Job, Request};
use crate::analysis::listing::rank;
use crate::analysis::model::{Model, Shared};
use crate::base::control::Control;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::number::ln_sum;
use crate::exact::{Exact, PairEvent, Probability};
use crate::network::{AllPairs, Network, StateSequence};

#[derive(Clone, PartialEq)]
pub(crate) struct CycleListRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
}

enum Cycles {
    /// Rows of the full list of pairs.
    All(AllPairs, Vec<u32>),
    Chosen(Vec<StateSequence>),
}

/// Each cycle counts once, whichever state it starts with.
pub(crate) struct CycleList {
    cycles: Cycles,
    /// These two have an entry for each place.
    p_here: Vec<Option<Probability>>,
    ln_multiplicities: Vec<f64>,
    /// Why some cycles of period 2 have no exact value, if that is so.
    pub obstacle: Option<Error>,
}

impl CycleList {
    /// These cycles in this order, with exact values if they are wanted.
    pub(super) fn of(
        network: &Network,
        cycles: Vec<StateSequence>,
        stimuli: &[f64],
        is_exact: bool,
        control: &Control,
    ) -> Result<Self> {
        let exact = Exact::controlled(network, control.clone());
        control.begin("cycles", cycles.len() as u64);
        let mut obstacle = None;
        let mut p_here = Vec::with_capacity(cycles.len());
        let mut ln_multiplicities = Vec::with_capacity(cycles.len());
        for pair in cycles.iter().map(|cycle| cycle.pair(network)) {
            ln_multiplicities.push(pair.as_ref().map_or(0.0, |pair| pair.ln_cycles()));
            let found = pair
                .filter(|_| is_exact)
                .map(|pair| exact.p_pair(&pair, PairEvent::Cycle, stimuli));
            p_here.push(match found.transpose() {
                Err(error) if error.kind() == ErrorKind::Input => {
                    obstacle = Some(error);
                    None
                }
                found => found?,
            });
            control.advance(1)?;
        }
        Ok(Self {
            cycles: Cycles::Chosen(cycles),
            p_here,
            ln_multiplicities,
            obstacle,
        })
    }

    fn all(exact: &Exact, pairs: AllPairs, stimuli: &[f64]) -> Result<Self> {
        let of_pairs = exact.all_p_pair(&pairs, PairEvent::Cycle, stimuli)?;
        let as_cycle = |row: usize| {
            let pair = pairs.at(row);
            (!pair.is_diagonal() && pair.as_cycle() == pair).then(|| (row as u32, pair.ln_cycles()))
        };
        let (rows, ln_multiplicities): (Vec<u32>, _) = (0..pairs.len())
            .into_par_iter()
            .filter_map(as_cycle)
            .unzip();
        Ok(Self {
            p_here: rows
                .iter()
                .map(|&row| Some(of_pairs[row as usize]))
                .collect(),
            cycles: Cycles::All(pairs, rows),
            ln_multiplicities,
            obstacle: None,
        })
    }

    /// By falling expected count. Cycles without a value keep their order, after the others.
    fn ranked(self) -> Self {
        let order = rank(self.len(), None, |place| match self.p_here[place] {
            Some(p) if p.ln() == f64::NEG_INFINITY && p.is_bound() => f64::MIN,
            Some(p) => p.ln() + self.ln_multiplicities[place],
            None => f64::NEG_INFINITY,
        });
        self.reordered(&order)
    }

    /// With these places in this order.
    pub(super) fn reordered(self, order: &[u32]) -> Self {
        fn pick<T: Clone>(values: &[T], order: &[u32]) -> Vec<T> {
            order
                .iter()
                .map(|&place| values[place as usize].clone())
                .collect()
        }
        Self {
            cycles: match self.cycles {
                Cycles::All(pairs, rows) => Cycles::All(pairs, pick(&rows, order)),
                Cycles::Chosen(cycles) => Cycles::Chosen(pick(&cycles, order)),
            },
            p_here: pick(&self.p_here, order),
            ln_multiplicities: pick(&self.ln_multiplicities, order),
            obstacle: self.obstacle,
        }
    }

    pub fn len(&self) -> usize {
        self.p_here.len()
    }

    /// Whether it has every cycle of period 2.
    pub fn is_complete(&self) -> bool {
        matches!(self.cycles, Cycles::All(..))
    }

    /// The cycle at a place or, for a class, one of its cycles.
    pub fn cycle(&self, place: usize) -> StateSequence {
        match &self.cycles {
            Cycles::All(pairs, rows) => StateSequence::from(&pairs.at(rows[place] as usize)),
            Cycles::Chosen(cycles) => cycles[place].clone(),
        }
    }

    pub fn p_here(&self, place: usize) -> Option<Probability> {
        self.p_here[place]
    }

    /// The logarithm of the number of cycles that a place stands for.
    pub fn ln_multiplicity(&self, place: usize) -> f64 {
        self.ln_multiplicities[place]
    }

    /// The expected number of the cycles that have exact values, and its error. For a list that is not
    /// complete, it is a lower bound on the expected number of all.
    pub fn expected(&self) -> Option<(f64, f64)> {
        let sum = |ln: fn(Probability) -> f64| {
            let terms = self.p_here.iter().zip(&self.ln_multiplicities);
            ln_sum(terms.filter_map(|(p, ln_multiplicity)| Some(ln((*p)?) + ln_multiplicity))).exp()
        };
        let has_values = self.is_complete() || self.p_here.iter().any(Option::is_some);
        has_values.then(|| {
            (
                sum(Probability::ln),
                sum(Probability::ln_bound) - sum(Probability::ln),
            )
        })
    }
}

impl Request for CycleListRequest {
    type Output = CycleList;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<CycleList>) -> Result<CycleList> {
        let network = &*self.model.network;
        let control = &job.control;
        if network.has_product_formulas()
            && let Some(pairs) = network.all_pairs()
        {
            let exact = Exact::controlled(network, control.clone());
            return Ok(CycleList::all(&exact, pairs, &self.stimuli)?.ranked());
        }
        let cycles = likely_cycles(network, &self.stimuli, control)?
            .iter()
            .map(StateSequence::from)
            .collect();
        Ok(CycleList::of(network, cycles, &self.stimuli, true, control)?.ranked())
    }
}
