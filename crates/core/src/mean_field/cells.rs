//! Equal populations at equal rates stay at equal rates. Such a *cell* is one unknown, so the work
//! follows the number of distinct rates, and not that of the populations.

use statrs::function::factorial::binomial;

use crate::network::EqualPopulations;

/// Rates that differ by no more than this are equal.
pub(super) const SAME_RATE: f64 = 1e-5;

pub(super) struct Cells {
    /// For each population.
    pub cell_of: Vec<usize>,
    /// For each cell, the population that stands for it.
    pub firsts: Vec<usize>,
    /// For each cell, another of its populations, if it has one.
    pub seconds: Vec<Option<usize>>,
    /// The number of ways to deal the rates out among equal populations.
    pub arrangements: f64,
}

impl Cells {
    /// The rates must be [`EqualPopulations::sorted`].
    pub fn new(equal: &EqualPopulations, rates: &[f64]) -> Self {
        let mut first_of: Vec<usize> = (0..rates.len()).collect();
        let mut arrangements = 1.0;
        for group in equal.groups() {
            let mut placed = 0;
            for cell in group.chunk_by(|&a, &b| rates[a] - rates[b] <= SAME_RATE) {
                for &member in cell {
                    first_of[member] = cell[0];
                }
                placed += cell.len() as u64;
                arrangements *= binomial(placed, cell.len() as u64);
            }
        }

        let mut cells = Self {
            cell_of: Vec::with_capacity(rates.len()),
            firsts: Vec::new(),
            seconds: Vec::new(),
            arrangements,
        };
        for (population, first) in first_of.into_iter().enumerate() {
            if first == population {
                cells.cell_of.push(cells.firsts.len());
                cells.firsts.push(population);
                cells.seconds.push(None);
            } else {
                let cell = cells.cell_of[first];
                cells.cell_of.push(cell);
                cells.seconds[cell] = Some(population);
            }
        }
        cells
    }

    pub fn len(&self) -> usize {
        self.firsts.len()
    }

    /// Each population's rate after its cell has taken a step. It stays between 0 and 1.
    pub fn moved(&self, rates: &[f64], step: &[f64]) -> Vec<f64> {
        let rate = |&cell: &usize| (rates[self.firsts[cell]] + step[cell]).clamp(0.0, 1.0);
        self.cell_of.iter().map(rate).collect()
    }
}
