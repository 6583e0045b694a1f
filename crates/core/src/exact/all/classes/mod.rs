//! One stimulus's factor of `p_here` for all classes at once.
//!
//! A neuron's two tails depend on a class only through how many sources of each connection law are
//! active. So one table of tails serves a population's active and silent neurons in every class.
//! Each module imports only those below it:
//!
//! ```text
//! mixture   a table for connections that are present by chance, from one for certain connections
//! line      the entries along a table's last axis
//! layout    a table's axes, and the entry of each class
//! ```

mod layout;
mod line;
mod mixture;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use self::layout::{CountAxis, Layout, entries, inputs_at};
use self::line::Line;
use self::mixture::Masses;
use crate::base::error::Result;
use crate::exact::neuron::{Cut, Tails};
use crate::exact::probability::Probability;
use crate::exact::state::Exact;
use crate::network::{Guarantee, Network, Weight};

/// The number of a table's entries that make one task, and one step of progress.
const TASK_LEN: usize = 1024;

const NEEDED_GUARANTEES: [Guarantee; 2] = [
    Guarantee::IndependentRows,
    Guarantee::InterchangeableNeurons,
];

impl Exact<'_> {
    /// The units of progress that [`Self::class_factors`] reports: one for each entry of a table,
    /// in each pass over it.
    pub(super) fn class_effort(&self, stimulus: usize) -> usize {
        let network = self.network();
        let cutoffs = network.cutoffs(stimulus, network.stimuli()[stimulus].value);
        let tables = if cutoffs.active == cutoffs.silent {
            1
        } else {
            2
        };
        let mut effort = 0;
        for target in network.driven_populations(stimulus) {
            let layout = Layout::new(network, target);
            let axes = table_axes(network, &layout);
            let mut len = entries(&axes);
            effort += len * tables;
            if is_mixed(network, &layout) {
                for (axis, computed) in layout.axes.iter().zip(&axes).rev() {
                    len = len / computed.len() * axis.len();
                    effort += len * tables;
                }
            }
        }
        effort
    }

    /// For each class, the product over the stimulus's populations of
    ///
    /// ```text
    /// P(C_active ≤ x)^active × P(C_silent > x)^(size − active)
    /// ```
    pub(super) fn class_factors(
        &self,
        stimulus: usize,
        x: f64,
        classes: usize,
    ) -> Result<Vec<Probability>> {
        let network = self.network();
        network.require(&NEEDED_GUARANTEES, "the exact list of all classes")?;
        let sizes = network.unit_sizes();
        let mut products = vec![Probability::ONE; classes];
        for target in network.driven_populations(stimulus) {
            let layout = Layout::new(network, target);
            let cutoffs = network.neuron_cutoffs(network.populations()[target].neurons.start, x);
            let table_at = |cutoff| self.tail_table(target, &layout, Cut { x, edge: cutoff });
            let if_active = table_at(cutoffs.active)?;
            let if_silent = if cutoffs.silent == cutoffs.active {
                &if_active
            } else {
                &table_at(cutoffs.silent)?
            };
            let multiply = |(class, product): (usize, &mut Probability)| {
                let found = layout.locate(class, &sizes);
                if found.active > 0 {
                    let tails = if_active[layout.active_entry(found.silent_entry)];
                    *product = *product * tails.below.pow(found.active);
                }
                let silent = sizes[target] - found.active;
                if silent > 0 {
                    *product = *product * if_silent[found.silent_entry].above.pow(silent);
                }
            };
            products.par_iter_mut().enumerate().for_each(multiply);
        }
        Ok(products)
    }

    /// A neuron's tails for every combination of the numbers of its active sources.
    fn tail_table(&self, target: usize, layout: &Layout, cut: Cut) -> Result<Vec<Tails>> {
        let network = self.network();
        let makes_certain = mixture::is_faster(network, layout);
        let axes = table_axes(network, layout);
        let mut table = if makes_certain {
            let certain_network = network.with_certain_connections();
            Exact::controlled(&certain_network, self.control().clone())
                .table_by_lines(target, &axes, cut)?
        } else {
            self.table_by_lines(target, &axes, cut)?
        };
        if !is_mixed(network, layout) {
            return Ok(table);
        }

        // Each pass moves the last axis to the front, so the axes end in their original order.
        for (axis, computed) in layout.axes.iter().zip(&axes).rev() {
            let probability = network.connection(axis.id).probability;
            let masses = match axis.indegree {
                Some(draws) => Some(Masses::hypergeometric(axis.len(), draws as usize)),
                None if makes_certain && probability < 1.0 => {
                    Some(Masses::binomial(axis.len(), probability).up_to(computed.len()))
                }
                None => None,
            };
            table = mixture::mix_last_axis(&table, computed.len(), masses, self.control())?;
        }
        Ok(table)
    }

    fn table_by_lines(&self, target: usize, axes: &[CountAxis], cut: Cut) -> Result<Vec<Tails>> {
        let network = self.network();
        let population = &network.populations()[target];
        let (others, axis) = (&axes[..axes.len() - 1], axes[axes.len() - 1]);
        let fill_line = |(index, entries): (usize, &mut [Tails])| {
            let mut fixed = inputs_at(network, others, index);
            fixed.extend(network.threshold_inputs(target).iter().map(|&id| (id, 1)));
            let line = Line {
                population,
                fixed,
                axis,
                cut,
            };
            let tasks = entries.par_chunks_mut(TASK_LEN).enumerate();
            tasks.try_for_each(|(task, tails)| {
                let first = (task * TASK_LEN) as u32;
                self.with_workspace(|work| line.fill(work, first, tails))?;
                self.control().advance(tails.len() as u64)
            })
        };
        let mut table = vec![Tails::BELOW; entries(axes)];
        table
            .par_chunks_mut(axis.len())
            .enumerate()
            .with_max_len(TASK_LEN / axis.len() + 1)
            .try_for_each(fill_line)?;
        Ok(table)
    }
}

/// The axes of the table that is computed from laws, before any mixing. Lognormal laws are cut off far
/// out, so beside them no count matters that is less likely than what they neglect.
fn table_axes(network: &Network, layout: &Layout) -> Vec<CountAxis> {
    let mut axes = layout.chosen_axes();
    let is_lognormal =
        |axis: &CountAxis| matches!(network.connection(axis.id).weight, Weight::Lognormal { .. });
    if mixture::is_faster(network, layout) && axes.iter().any(is_lognormal) {
        for axis in &mut axes {
            axis.sources =
                mixture::most_present(axis.sources, network.connection(axis.id).probability);
        }
    }
    axes
}

/// Whether a table is a mixture of another's entries.
fn is_mixed(network: &Network, layout: &Layout) -> bool {
    layout.axes.iter().any(|axis| axis.indegree.is_some()) || mixture::is_faster(network, layout)
}
