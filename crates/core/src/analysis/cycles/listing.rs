//! Cycles of period 2 with their exact probabilities, likeliest first.

use rayon::prelude::*;

use super::candidates::candidates;
use crate::analysis::listing::rank;
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::math::{ln_difference, ln_sum};
use crate::exact::{CycleTotal, Exact, PairEvent, Probability, TIE, Wanted};
use crate::network::{AllPairs, Network, StatePair, StateSequence};

#[derive(Debug)]
enum Cycles {
    /// Rows of the full list of pairs.
    All(AllPairs, Vec<u32>),
    Found(Vec<StatePair>),
    Chosen(Vec<StateSequence>),
}

/// What is proved about some rows of a list.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Proof {
    /// Every other cycle is impossible.
    All,
    /// No other cycle is likelier than any of them.
    Likeliest,
    /// Only that they hold every cycle whose expected count has a larger logarithm than this.
    Above(f64),
    /// They are the best that a search found.
    None,
}

/// Each cycle counts once, whichever state it starts with.
#[derive(Debug)]
pub(super) struct CycleList {
    cycles: Cycles,
    /// These two have an entry for each place.
    p_here: Vec<Option<Probability>>,
    ln_multiplicities: Vec<f64>,
    /// Whether it rests on exact values, even if those leave it empty.
    pub has_values: bool,
    /// Why some cycles of period 2 have no exact value, if that is so.
    pub obstacle: Option<Error>,
    /// The logarithm of an expected count that no cycle outside the list exceeds, if one is proved.
    ln_complete_above: Option<f64>,
    /// The expected number of all cycles of period 2, where it is known.
    pub total: Option<CycleTotal>,
}

impl CycleList {
    /// These cycles in this order, with exact values if they are wanted.
    pub fn of(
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
                Err(error) if error.rules_out_method() => {
                    obstacle = Some(error);
                    None
                }
                found => found?,
            });
            control.advance(1)?;
        }
        Ok(Self {
            cycles: Cycles::Chosen(cycles),
            has_values: p_here.iter().any(Option::is_some),
            p_here,
            ln_multiplicities,
            obstacle,
            ln_complete_above: None,
            total: None,
        })
    }

    /// Every cycle of period 2 or, where they are too many, the `wanted` likeliest.
    pub fn likeliest(
        network: &Network,
        stimuli: &[f64],
        wanted: Wanted,
        control: &Control,
    ) -> Result<Self> {
        let exact = Exact::controlled(network, control.clone());
        if network.has_product_formulas()
            && let Some(pairs) = network.all_pairs()
        {
            return Ok(Self::all(&exact, pairs, stimuli)?.ranked());
        }
        let seeds = || candidates(network, stimuli, control);
        let Some(likely) = exact.likely_cycles(stimuli, wanted, seeds)? else {
            let pairs = seeds()?;
            let cycles = pairs.iter().map(StateSequence::from).collect();
            let mut list = Self::of(network, cycles, stimuli, true, control)?;
            list.cycles = Cycles::Found(pairs);
            return Ok(list.ranked());
        };
        let (cycles, p_here): (Vec<_>, Vec<_>) = likely.found.rows.into_iter().unzip();
        let list = Self {
            p_here: p_here.into_iter().map(Some).collect(),
            ln_multiplicities: cycles.iter().map(StatePair::ln_cycles).collect(),
            cycles: Cycles::Found(cycles),
            has_values: true,
            obstacle: None,
            ln_complete_above: likely.found.ln_complete_above,
            total: likely.total,
        };
        Ok(list.ranked())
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
        let mut list = Self {
            p_here: rows
                .iter()
                .map(|&row| Some(of_pairs[row as usize]))
                .collect(),
            cycles: Cycles::All(pairs, rows),
            ln_multiplicities,
            has_values: true,
            obstacle: None,
            ln_complete_above: Some(f64::NEG_INFINITY),
            total: None,
        };
        let [ln, ln_bound] = [Probability::ln, Probability::ln_bound].map(|ln| list.ln_sum(ln));
        list.total = Some(CycleTotal {
            ln,
            ln_error: ln_difference(ln_bound, ln),
            is_exact: true,
        });
        Ok(list)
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
    pub fn reordered(&self, order: &[u32]) -> Self {
        fn pick<T: Clone>(values: &[T], order: &[u32]) -> Vec<T> {
            order
                .iter()
                .map(|&place| values[place as usize].clone())
                .collect()
        }
        Self {
            cycles: match &self.cycles {
                Cycles::All(pairs, rows) => Cycles::All(pairs.clone(), pick(rows, order)),
                Cycles::Found(cycles) => Cycles::Found(pick(cycles, order)),
                Cycles::Chosen(cycles) => Cycles::Chosen(pick(cycles, order)),
            },
            p_here: pick(&self.p_here, order),
            ln_multiplicities: pick(&self.ln_multiplicities, order),
            obstacle: self.obstacle.clone(),
            ..*self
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
            Cycles::Found(cycles) => StateSequence::from(&cycles[place]),
            Cycles::Chosen(cycles) => cycles[place].clone(),
        }
    }

    /// The same as a pair, if its period is 2.
    pub fn pair(&self, network: &Network, place: usize) -> Option<StatePair> {
        match &self.cycles {
            Cycles::All(pairs, rows) => Some(pairs.at(rows[place] as usize)),
            Cycles::Found(cycles) => Some(cycles[place].clone()),
            Cycles::Chosen(cycles) => Some(cycles[place].pair(network)?.as_cycle()),
        }
    }

    /// The inverse of [`Self::pair`].
    pub fn place_of(&self, network: &Network, pair: &StatePair) -> Option<usize> {
        if let Cycles::All(pairs, rows) = &self.cycles {
            let sought = pairs.row_of(pair) as u32;
            return rows.iter().position(|&row| row == sought);
        }
        (0..self.len()).find(|&place| self.pair(network, place).as_ref() == Some(pair))
    }

    pub fn p_here(&self, place: usize) -> Option<Probability> {
        self.p_here[place]
    }

    /// The logarithm of the number of cycles that a place stands for.
    pub fn ln_multiplicity(&self, place: usize) -> f64 {
        self.ln_multiplicities[place]
    }

    /// The logarithm of a place's expected count, for one that `ln` takes from its probability.
    fn ln_count(&self, place: usize, ln: fn(Probability) -> f64) -> Option<f64> {
        Some(ln(self.p_here[place]?) + self.ln_multiplicities[place])
    }

    fn ln_sum(&self, ln: fn(Probability) -> f64) -> f64 {
        ln_sum((0..self.len()).filter_map(|place| self.ln_count(place, ln)))
    }

    /// The expected number of the listed cycles that have exact values.
    pub fn listed(&self) -> Option<f64> {
        self.has_values.then(|| self.ln_sum(Probability::ln).exp())
    }

    /// Whether a place reaches the wanted floor within its error, or has no exact value.
    pub fn reaches(&self, place: usize, wanted: Wanted) -> bool {
        let ln_bound = self.ln_count(place, Probability::ln_bound);
        ln_bound.is_none_or(|ln| ln >= wanted.ln_floor())
    }

    /// The logarithm of an expected count that no cycle exceeds but those at these places, if one is
    /// proved.
    pub fn ln_level_beside(&self, places: &[u32]) -> Option<f64> {
        let mut is_shown = vec![false; self.len()];
        for &place in places {
            is_shown[place as usize] = true;
        }
        let hidden = (0..self.len()).filter(|&place| !is_shown[place]);
        let bounds = hidden.filter_map(|place| self.ln_count(place, Probability::ln_bound));
        Some(bounds.fold(self.ln_complete_above?, f64::max))
    }

    /// What is proved about its first rows, if they are the answer to what was `wanted`.
    pub fn proof(&self, rows: usize, wanted: Wanted) -> Proof {
        let Some(ln_level) = self.ln_complete_above else {
            return Proof::None;
        };
        let counts = (0..rows).filter_map(|place| self.ln_count(place, Probability::ln_bound));
        let ln_needed = match wanted.above {
            Some(floor) if rows < wanted.rows() => floor.ln(),
            _ if wanted.rows() == 0 => f64::INFINITY,
            _ => counts.reduce(f64::min).unwrap_or(f64::NEG_INFINITY),
        };
        if ln_level == f64::NEG_INFINITY && rows == self.len() {
            Proof::All
        } else if ln_level <= ln_needed + TIE {
            Proof::Likeliest
        } else {
            Proof::Above(ln_level)
        }
    }
}
