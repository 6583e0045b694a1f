//! A list of cycles of period 2 in which any cycle is quick to find.

use rayon::prelude::*;

use super::listing::CycleList;
use crate::analysis::job::{Job, Request};
use crate::analysis::listing::rank;
use crate::analysis::model::{Model, Shared};
use crate::base::error::Result;
use crate::network::{Network, Role, StatePair};

#[derive(Clone, PartialEq)]
pub struct CatalogRequest {
    pub model: Shared<Model>,
    pub stimuli: Vec<f64>,
    pub list: Shared<CycleList>,
    /// Cycles to add if the list lacks them.
    pub named: Vec<StatePair>,
}

/// Cycles are given as by [`StatePair::as_cycle`].
pub struct Catalog {
    pub list: Shared<CycleList>,
    keys: Keys,
}

/// What names the cycle at each place.
enum Keys {
    /// Each cycle's [`number`], for a complete list.
    Numbers(Vec<u64>),
    Pairs(Vec<StatePair>),
}

/// The active counts of the first state, of the second and of both, as the digits of one number.
/// Where all pairs can be listed, it is below 2^46.
fn number(unit_sizes: &[u32], pair: &StatePair) -> u64 {
    let mut number = 0;
    for alone in [Some(Role::First), Some(Role::Second), None] {
        for (split, &size) in pair.splits.iter().zip(unit_sizes) {
            let active = split.count(Role::Both) + alone.map_or(0, |role| split.count(role));
            number = number * u64::from(size + 1) + u64::from(active);
        }
    }
    number
}

fn pair_at(network: &Network, list: &CycleList, place: usize) -> StatePair {
    let cycle = list.cycle(place);
    network.pair_of(&cycle.states()[0], &cycle.states()[1])
}

impl Catalog {
    pub fn pair(&self, network: &Network, place: usize) -> StatePair {
        match &self.keys {
            Keys::Numbers(_) => pair_at(network, &self.list, place),
            Keys::Pairs(pairs) => pairs[place].clone(),
        }
    }

    pub fn place_of(&self, network: &Network, pair: &StatePair) -> Option<usize> {
        match &self.keys {
            Keys::Numbers(numbers) => {
                let sought = number(&network.unit_sizes(), pair);
                numbers.iter().position(|&number| number == sought)
            }
            Keys::Pairs(pairs) => pairs.iter().position(|other| other == pair),
        }
    }

    /// All places, by the first state and then by the second.
    pub(super) fn by_state(&self) -> Vec<u32> {
        match &self.keys {
            Keys::Numbers(numbers) => rank(numbers.len(), None, |place| -(numbers[place] as f64)),
            Keys::Pairs(pairs) => {
                let mut places = Vec::from_iter(0..pairs.len() as u32);
                places.sort_by_cached_key(|&place| pairs[place as usize].neurons());
                places
            }
        }
    }
}

impl Request for CatalogRequest {
    type Output = Catalog;
    const IS_BULKY: bool = true;

    fn run(&self, job: &mut Job<Catalog>) -> Result<Catalog> {
        let network = &*self.model.network;
        let control = &job.control;
        let mut list = self.list.clone();
        let keys = if list.is_complete() {
            let sizes = network.unit_sizes();
            let numbers = (0..list.len()).into_par_iter().map(|place| {
                control.check()?;
                Ok(number(&sizes, &pair_at(network, &list, place)))
            });
            Keys::Numbers(numbers.collect::<Result<_>>()?)
        } else {
            let listed = (0..list.len()).map(|place| pair_at(network, &list, place));
            let mut pairs = Vec::from_iter(listed);
            for pair in &self.named {
                if !pairs.contains(pair) {
                    pairs.push(pair.clone());
                }
            }
            if pairs.len() > list.len() {
                let more = &pairs[list.len()..];
                list = Shared::new(list.with_more(network, more, &self.stimuli, control)?);
            }
            Keys::Pairs(pairs)
        };
        Ok(Catalog { list, keys })
    }
}
