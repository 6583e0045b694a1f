//! How each kind of row is drawn, and how probably it fits.
//!
//! The choice comes from trials with a seed of their own, so it is the same for every realization.
//! It is part of what a seed draws.

use rand::RngExt;

use super::chain::{Split, Walker, Weights};
pub(super) use super::row::Workspace;
use super::row::{RowLaw, Term};
use super::steps::{Demand, Steps};
use super::table::Table;
use crate::base::control::Control;
use crate::base::error::{Error, Result, too_large};
use crate::base::math::ln_sum;
use crate::base::number::grouped;
use crate::base::parallel;
use crate::network::dependent::DependentDraw;
use crate::network::{Network, RealizationId, Stream};

const TRIAL_SEED: u64 = 0x67_6976_656e;
/// The most rows that one table goes through, and all together.
const MAX_TABLE: usize = 1 << 20;
const MAX_TABLES: usize = 1 << 24;
/// Rejection serves if so many rows fit among so many.
const TRIAL_HITS: u64 = 8;
const TRIAL_ROWS: u64 = 4096;
/// The rows of a run of splitting that only finds starts.
const TRIAL_PARTICLES: usize = 64;

/// The most weights, times steps, in all the rows that need a chain.
const MAX_CHAIN_WORK: f64 = 4e6;
/// A count with fewer hits is replaced by so many runs of splitting.
const FEWEST_HITS: u64 = 40;
const RUNS: usize = 6;

#[derive(Debug)]
pub(super) enum Sampler {
    /// Draws until a row fits, which is exact.
    Rejection,
    /// So is a draw among all that do.
    Table(Box<Table>),
    /// Makes so many sweeps from one of some rows that fit.
    Chain {
        terms: Vec<Term>,
        starts: Vec<Weights>,
        sweeps: usize,
    },
}

/// The logarithm of the probability that one row fits.
pub struct RowEstimate {
    pub ln: f64,
    /// Of that logarithm. It is 0 for an exact one.
    pub variance: f64,
    /// The degrees of freedom of that variance.
    pub degrees: f64,
}

impl Sampler {
    /// One for each kind, and roughly the number of weights that a realization draws.
    pub fn all(network: &Network, steps: &Steps) -> Result<(Vec<Self>, f64)> {
        let law = |kind| RowLaw::new(network, steps, kind);
        let exact = parallel::map(0..steps.kinds.len(), |kind| Self::exact(&law(kind)));
        let rare = Vec::from_iter((0..exact.len()).filter(|&kind| exact[kind].is_none()));
        let chain_work: f64 = rare.iter().map(|&kind| law(kind).chain_work()).sum();
        if chain_work > MAX_CHAIN_WORK {
            too_large!(
                "the weights of `{}` seldom or never fit what is given, and so large a network cannot be searched for those that do; give fewer states",
                network.neuron_name(law(rare[0]).target)
            );
        }
        // The first is tried alone, so that a contradiction is refused at once.
        let mut chains = Vec::new();
        for kinds in [&rare[..rare.len().min(1)], &rare[rare.len().min(1)..]] {
            let found = parallel::map(kinds.iter(), |&kind| Self::chain(law(kind)));
            chains.extend(found.into_iter().collect::<Result<Vec<_>>>()?);
        }
        let mut chains = chains.into_iter();
        let chosen = exact
            .into_iter()
            .filter_map(|exact| exact.or_else(|| chains.next()));
        let (samplers, works): (Vec<_>, Vec<_>) = chosen.unzip();
        let total = works
            .iter()
            .zip(&steps.kinds)
            .map(|(work, kind)| work * f64::from(kind.count))
            .sum();
        Ok((samplers, total))
    }

    /// A table or rejection with its work for one row, unless rows that fit are rare.
    fn exact(law: &RowLaw) -> Option<(Self, f64)> {
        if let Some(table) = law.table() {
            let work = 4.0 + table.len() as f64;
            return (table.probability() > 0.0).then(|| (Self::Table(table.into()), work));
        }
        let (hits, rows) = law.count(TRIAL_HITS, TRIAL_ROWS, 0);
        (hits == TRIAL_HITS).then(|| {
            (
                Self::Rejection,
                law.drawing_work() * rows as f64 / hits as f64,
            )
        })
    }

    fn chain(law: RowLaw) -> Result<(Self, f64)> {
        let terms = law.terms();
        let mut walker = Walker::new(law, &terms);
        let rng = &mut law.trial(1).generator(Stream::Weights);
        let mut run = || match walker.split(TRIAL_PARTICLES, rng) {
            Split::Reached(rows, _) => Ok(rows),
            Split::Stuck(steps) => Err(law.conflict(&law.with_opponent(steps, &terms))),
        };
        let runs = [run()?, run()?];
        let Some((sweeps, starts)) = walker.sweeps_to_forget([&runs[0], &runs[1]], rng) else {
            too_large!(
                "the weights of `{}` that fit what is given are too rare, or too far apart, to be sampled fairly; give fewer states",
                law.network.neuron_name(law.target)
            );
        };

        let work = sweeps as f64 * law.chain_work() / 4.0;
        Ok((
            Self::Chain {
                terms,
                starts,
                sweeps,
            },
            work,
        ))
    }

    /// Puts a row that fits into the workspace, for any neuron of its kind.
    pub fn draw<'a>(
        &self,
        law: &RowLaw<'a>,
        target: usize,
        draw: &mut DependentDraw,
        work: &mut Workspace<'a>,
    ) {
        match self {
            Self::Rejection => {
                law.prepare(target, work);
                while !law.try_row(target, draw, work) {}
                return;
            }
            Self::Table(table) => table.draw(target, draw.rng(), &mut work.row),
            Self::Chain {
                terms,
                starts,
                sweeps,
            } => {
                let mut walker = Walker::new(*law, terms);
                let mut weights =
                    starts[draw.rng().random_range(0..starts.len() as u32) as usize].clone();
                walker.wander(&mut weights, *sweeps, draw.rng());
                walker.write(&weights, target, &mut work.row);
            }
        }
        if target == law.target {
            return;
        }
        // The row is that of the kind's first neuron, with which this one trades places.
        for synapse in &mut work.row {
            if [target, law.target].contains(&synapse.source) {
                synapse.source = target + law.target - synapse.source;
            }
        }
        work.row.sort_unstable_by_key(|synapse| synapse.source);
    }
}

impl RowLaw<'_> {
    /// The random numbers of one of its trials.
    fn trial(&self, purpose: u64) -> RealizationId {
        RealizationId {
            seed: TRIAL_SEED + purpose,
            number: self.target as u64,
        }
    }

    fn table(&self) -> Option<Table> {
        Table::new(
            self,
            (MAX_TABLES / self.steps.kinds.len()).clamp(1, MAX_TABLE),
        )
    }

    /// Roughly the work of a sweep of a chain.
    fn chain_work(&self) -> f64 {
        let sources = self.network.all_sources(self.target).into_iter();
        let terms = 1 + sources.map(|(_, count)| count as usize).sum::<usize>();
        (terms * (self.demands.len() + 16)) as f64
    }

    /// Draws rows until so many fit, or there are so many. Returns both numbers.
    fn count(&self, most_hits: u64, most_rows: u64, purpose: u64) -> (u64, u64) {
        let mut draw = DependentDraw::new(self.network, self.trial(purpose));
        let mut work = Workspace::default();
        self.prepare(self.target, &mut work);
        let (mut hits, mut rows) = (0, 0);
        while hits < most_hits && rows < most_rows {
            hits += u64::from(self.try_row(self.target, &mut draw, &mut work));
            rows += 1;
        }
        (hits, rows)
    }

    /// Some steps that the nearest rows fail and, if those can be met alone, one that opposes them.
    fn with_opponent(&self, failed: Vec<usize>, terms: &[Term]) -> Vec<usize> {
        let can_meet = |steps: &[usize]| {
            let mut demands = vec![Demand::NONE; self.demands.len()];
            steps
                .iter()
                .for_each(|&step| demands[step] = self.demands[step]);
            let mut walker = Walker::new(
                RowLaw {
                    demands: &demands,
                    ..*self
                },
                terms,
            );
            matches!(
                walker.split(
                    TRIAL_PARTICLES,
                    &mut self.trial(1).generator(Stream::Weights)
                ),
                Split::Reached(..)
            )
        };
        if !can_meet(&failed) {
            return failed;
        }
        let all = Vec::from_iter(0..self.demands.len());
        let mut larger = all.iter().map(|&other| {
            Vec::from_iter(
                all.iter()
                    .copied()
                    .filter(|step| *step == other || failed.contains(step)),
            )
        });
        larger.find(|steps| !can_meet(steps)).unwrap_or(all.clone())
    }

    fn conflict(&self, steps: &[usize]) -> Error {
        const MAX_NAMED: usize = 6;
        let mut names = Vec::from_iter(
            steps
                .iter()
                .take(MAX_NAMED)
                .map(|&step| self.steps.list[step].name.clone()),
        );
        names.extend(
            (steps.len() > MAX_NAMED).then(|| format!("{} more", grouped(steps.len() - MAX_NAMED))),
        );
        let neuron = self.network.neuron_name(self.target);
        let together = if steps.len() > 1 {
            "these hold together"
        } else {
            "this holds"
        };
        let reason = if self.table().is_some() {
            "has no weights"
        } else {
            "has no weights, or none within reach,"
        };
        Error::input(format!(
            "`{neuron}` {reason} with which {together}: {}",
            names.join("; ")
        ))
    }

    /// How probably a row fits, from about so many drawn weights: by a table, by counting, or by
    /// splitting.
    pub fn estimate(&self, effort: f64, control: &Control) -> Result<RowEstimate> {
        let known = |ln, variance| RowEstimate {
            ln,
            variance,
            degrees: f64::INFINITY,
        };
        if let Some(table) = self.table() {
            return Ok(known(table.probability().ln(), 0.0));
        }
        // A first count tells whether a longer one is worth making.
        let rows = ((effort / self.drawing_work()) as u64).max(TRIAL_ROWS / 16);
        let (first_hits, first_rows) = self.count(TRIAL_HITS, TRIAL_ROWS, 0);
        if first_hits == TRIAL_HITS {
            let rows = rows.max(2 * FEWEST_HITS * first_rows / TRIAL_HITS);
            let [hits, rows] =
                <[u64; 2]>::from(self.count(u64::MAX, rows, 2)).map(|count| count as f64);
            // Half a miss keeps the error of a row that always fitted above 0.
            let variance = (rows - hits + 0.5) / (rows * hits);
            return Ok(known(
                (hits / rows).ln() + (rows - hits) / (2.0 * rows * hits.max(1.0)),
                variance,
            ));
        }

        let terms = self.terms();
        let mut walker = Walker::new(*self, &terms);
        let rng = &mut self.trial(3).generator(Stream::Weights);
        let particles = ((effort / 16.0 / self.chain_work()) as usize).clamp(TRIAL_PARTICLES, 4096);
        let mut runs = [f64::NEG_INFINITY; RUNS];
        for run in &mut runs {
            control.check()?;
            match walker.split(particles, rng) {
                Split::Reached(_, ln) => *run = ln,
                Split::Stuck(_) => return Ok(known(f64::NEG_INFINITY, 0.0)),
            }
        }
        // Each run is unbiased, and the logarithm of their mean is too low by half its variance.
        let n = RUNS as f64;
        let mean_ln = runs.iter().sum::<f64>() / n;
        let spread = runs.iter().map(|ln| (ln - mean_ln).powi(2)).sum::<f64>() / (n - 1.0);
        let variance = (spread.exp_m1() / n).ln_1p().max(spread / n);
        Ok(RowEstimate {
            ln: (ln_sum(runs.into_iter()) - n.ln() + variance / 2.0).min(0.0),
            variance,
            degrees: n - 1.0,
        })
    }
}
