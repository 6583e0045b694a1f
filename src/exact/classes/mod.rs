//! One stimulus's factor of `p_here` for all classes at once.
//!
//! A neuron's two tails depend on a class only through how many sources of each connection law are active.
//! So one table of tails serves a population's active and silent neurons in every class.

mod layout;
mod line;
mod mixture;

use rayon::prelude::*;

use super::tail::{Cut, Tails};
use super::{Exact, Probability};
use crate::base::error::Result;
use crate::network::{Network, Population};
use layout::Layout;
use line::Line;

/// Entries of a table that make one task.
const TASK: usize = 1024;

impl Exact<'_> {
    /// The units of progress that [`Self::class_factors`] reports.
    pub(super) fn class_effort(&self, stimulus: usize) -> usize {
        let cutoffs = self
            .network
            .cutoffs(stimulus, self.network.stimuli()[stimulus].value);
        let of_population = |(to, _)| {
            let layout = Layout::new(self.network, to);
            let passes = if mixture::pays(self.network, &layout) {
                layout.axes.len()
            } else {
                0
            };
            layout.len()
                * (1 + passes)
                * if cutoffs.active == cutoffs.silent {
                    1
                } else {
                    2
                }
        };
        driven(self.network, stimulus).map(of_population).sum()
    }

    pub(super) fn class_factors(
        &self,
        stimulus: usize,
        x: f64,
        classes: usize,
    ) -> Result<Vec<Probability>> {
        let cutoffs = self.network.cutoffs(stimulus, x);
        let sizes = self.network.unit_sizes();
        let mut products = vec![Probability::ONE; classes];
        for (to, population) in driven(self.network, stimulus) {
            let layout = Layout::new(self.network, to);
            let table = self.table(
                population,
                &layout,
                Cut {
                    x,
                    edge: cutoffs.active,
                },
            )?;
            let apart = (cutoffs.silent != cutoffs.active)
                .then(|| {
                    self.table(
                        population,
                        &layout,
                        Cut {
                            x,
                            edge: cutoffs.silent,
                        },
                    )
                })
                .transpose()?;
            let for_silent = apart.as_ref().unwrap_or(&table);
            products
                .par_iter_mut()
                .enumerate()
                .for_each(|(class, product)| {
                    let (active, place) = layout.locate(class, &sizes);
                    if active > 0 {
                        *product = *product * table[layout.for_active(place)].below.pow(active);
                    }
                    if active < sizes[to] {
                        *product = *product * for_silent[place].above.pow(sizes[to] - active);
                    }
                });
        }
        Ok(products)
    }

    fn table(&self, population: &Population, layout: &Layout, cut: Cut) -> Result<Vec<Tails>> {
        if !mixture::pays(self.network, layout) {
            return self.by_lines(population, layout, cut);
        }
        let certain = self.network.with_certain_connections();
        let table =
            Exact::controlled(&certain, self.control.clone()).by_lines(population, layout, cut)?;
        layout.axes.iter().rev().try_fold(table, |table, axis| {
            mixture::along_last(
                &table,
                axis.len,
                self.network.connection(axis.id).probability,
                &self.control,
            )
        })
    }

    fn by_lines(&self, population: &Population, layout: &Layout, cut: Cut) -> Result<Vec<Tails>> {
        let last = layout.last();
        let mut table = vec![Tails::BELOW; layout.len()];
        let fill = |number: usize, first: usize, tails: &mut [Tails]| {
            let line = Line {
                population,
                fixed: layout.inputs(number * last.len),
                step: last.id,
                cut,
            };
            self.with_workspace(|work| line.fill(work, first as u32, tails))?;
            self.control.advance(tails.len() as u64)
        };
        table
            .par_chunks_mut(last.len)
            .enumerate()
            .with_max_len(TASK / last.len + 1)
            .try_for_each(|(number, line)| {
                line.par_chunks_mut(TASK)
                    .enumerate()
                    .try_for_each(|(task, tails)| fill(number, task * TASK, tails))
            })?;
        Ok(table)
    }
}

fn driven(network: &Network, stimulus: usize) -> impl Iterator<Item = (usize, &Population)> {
    network
        .populations()
        .iter()
        .enumerate()
        .filter(move |(_, population)| population.stimulus == stimulus)
}

#[cfg(test)]
mod tests;
