//! The sum of the sources that a fixed in-degree chooses, as one term of a critical stimulus.
//!
//! Given how many of each kind are chosen, it is a sum of independent connections. So its atoms and
//! its spectrum are mixtures over those counts.

use std::ops::Range;
use std::sync::Arc;

use statrs::function::factorial::ln_binomial;

use super::workspace::{Tilt, Workspace};
use crate::exact::fourier::Spectrum;
use crate::exact::weight::{
    Algebra, Atoms, ChosenCounts, ContinuousInput, Interval, MIN_MASS, Part, Support,
};
use crate::network::{ConnectionId, Pool};

/// Its weights are all discrete, or all continuous.
#[derive(Debug, Clone)]
pub struct PoolInput {
    pub pool: Pool,
    /// The kinds with continuous weights, each with the number of its sources.
    pub continuous: Vec<(Arc<ContinuousInput>, u32)>,
}

impl PoolInput {
    pub fn new(work: &mut Workspace, pool: &Pool) -> Self {
        let with_input = |&(id, sources): &(ConnectionId, u32)| Some((work.input(id)?, sources));
        Self {
            pool: pool.clone(),
            continuous: pool.kinds.iter().filter_map(with_input).collect(),
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.continuous.is_empty()
    }

    /// The number of sources with continuous weights.
    fn continuous_sources(&self) -> u32 {
        self.continuous.iter().map(|(_, sources)| sources).sum()
    }

    /// The most continuous weights that can be chosen.
    pub fn terms(&self) -> u32 {
        self.pool.draws.min(self.continuous_sources())
    }

    /// The least and the largest sum, from the interval of one source of each kind.
    pub fn extremes(&self, mut interval: impl FnMut(ConnectionId) -> Interval) -> Interval {
        let kinds = self.pool.kinds.iter();
        let kinds: Vec<(Interval, u32)> = kinds
            .map(|&(id, sources)| (interval(id), sources))
            .collect();
        let least_sum = |value: fn(Interval) -> f64| {
            let mut values: Vec<_> = kinds
                .iter()
                .map(|&(own, sources)| (value(own), sources))
                .collect();
            values.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut left = self.pool.draws;
            let mut sum = 0.0;
            for (value, sources) in values {
                let taken = sources.min(left);
                if taken > 0 {
                    sum += f64::from(taken) * value;
                }
                left -= taken;
            }
            sum
        };
        (least_sum(|(low, _)| low), -least_sum(|(_, high)| -high))
    }

    /// The support of what it adds to a critical stimulus.
    pub fn support(&self, work: &Workspace) -> Support {
        let (low, high) = self.extremes(|id| {
            let (low, high) = work.network.connection(id).weight.support();
            (-high, -low)
        });
        if self.is_discrete() {
            return Support::discrete(low, high);
        }

        // The continuous part has at least one weight, even where none would give a more extreme sum.
        let mut of_one = (f64::INFINITY, f64::NEG_INFINITY);
        let mut rounding = (0.0, 0.0);
        for (input, _) in &self.continuous {
            let (first, last) = input.weight.support;
            of_one = (of_one.0.min(first), of_one.1.max(last));
            let own = input.support(self.terms().into()).rounding;
            rounding = (own.0.max(rounding.0), own.1.max(rounding.1));
        }
        let low = if of_one.0 > 0.0 {
            low.max(of_one.0)
        } else {
            low
        };
        let high = if of_one.1 < 0.0 {
            high.min(of_one.1)
        } else {
            high
        };
        let absent = self.pool.candidates() - self.continuous_sources();
        Support {
            atoms: (absent >= self.pool.draws).then_some((0.0, 0.0)),
            continuous: Some((low, high)),
            rounding,
        }
    }

    pub fn cumulant(&self, work: &mut Workspace, tilt: Tilt) -> f64 {
        if tilt == Tilt::NONE {
            return 0.0;
        }
        let selection = work.selection(&self.pool, tilt);
        selection.map_or(f64::INFINITY, |selection| selection.cumulant)
    }

    /// The tilted probability that no continuous weight is chosen, and for each continuous kind that
    /// the only one is of it. With `a` absent sources among `n`, and the pool's cumulant `κ`:
    ///
    /// ```text
    /// none = C(a, K) / C(n, K) × exp(−κ)        single_c = n_c C(a, K − 1) / C(n, K) × exp(κ_c − κ)
    /// ```
    pub fn shares(&self, work: &mut Workspace, tilt: Tilt) -> (f64, Vec<f64>) {
        if self.is_discrete() {
            return (1.0, Vec::new());
        }
        let draws = u64::from(self.pool.draws);
        let candidates = u64::from(self.pool.candidates());
        let absent = candidates - u64::from(self.continuous_sources());
        let ln_norm = ln_binomial(candidates, draws) + self.cumulant(work, tilt);
        let ln_others_absent = ln_binomial(absent, draws - 1) - ln_norm;
        let single = |(input, sources): &(Arc<ContinuousInput>, u32)| {
            f64::from(*sources) * (ln_others_absent + work.tilted(input, tilt).cumulant).exp()
        };
        let none = (ln_binomial(absent, draws) - ln_norm).exp();
        (none, self.continuous.iter().map(single).collect())
    }

    /// The law of a discrete pool.
    pub fn atoms(&self, work: &mut Workspace) -> Arc<Atoms> {
        let pool = &self.pool;
        work.pool_atoms(pool, |work| {
            let selection =
                ChosenCounts::new(&work.source_kinds(pool, Tilt::NONE), pool.draws, MIN_MASS);
            let mut atoms = Arc::unwrap_or_clone(selection.sum(&mut AsAtoms { work, pool }));
            atoms.error += selection.neglected;
            atoms
        })
    }

    /// The first `len` harmonics of the tilted characteristic function.
    pub fn spectrum(
        &self,
        work: &mut Workspace,
        tilt: Tilt,
        period: f64,
        len: usize,
    ) -> Arc<Spectrum> {
        let pool = &self.pool;
        let compute = |work: &mut Workspace| match work.selection(pool, tilt) {
            Some(selection) => selection.sum(&mut AsSpectra {
                work,
                pool,
                tilt,
                period,
                len,
            }),
            None => Spectrum::constant(f64::NAN, len),
        };
        work.pool_spectrum(pool, (tilt, period, len), compute)
    }
}

struct AsAtoms<'a, 'n> {
    work: &'a mut Workspace<'n>,
    pool: &'a Pool,
}

impl Algebra for AsAtoms<'_, '_> {
    type Law = Arc<Atoms>;

    fn zero(&mut self) -> Arc<Atoms> {
        Arc::new(Atoms::zero())
    }

    fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<Arc<Atoms>> {
        let (id, _) = self.pool.kinds[kind];
        let copies = |count| match count {
            0 => self.zero(),
            _ => self.work.atoms(id, count),
        };
        counts.map(copies).collect()
    }

    fn mixture<'a>(&mut self, parts: impl Iterator<Item = Part<'a, Arc<Atoms>>>) -> Arc<Atoms> {
        // A cancelled sum is discarded, so any law will do.
        if self.work.control.is_cancelled() {
            return self.zero();
        }
        Arc::new(Atoms::mixture(parts.map(
            |Part {
                 mass,
                 terms: [a, b],
             }| (mass, a.plus(b)),
        )))
    }
}

struct AsSpectra<'a, 'n> {
    work: &'a mut Workspace<'n>,
    pool: &'a Pool,
    tilt: Tilt,
    period: f64,
    len: usize,
}

impl Algebra for AsSpectra<'_, '_> {
    type Law = Spectrum;

    fn zero(&mut self) -> Spectrum {
        Spectrum::constant(1.0, self.len)
    }

    fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<Spectrum> {
        let Self {
            tilt, period, len, ..
        } = *self;
        let (id, _) = self.pool.kinds[kind];
        let mut copies = vec![self.zero()];
        let one = match self.work.input(id) {
            Some(input) => self.work.spectrum(&input, tilt, period, len),
            None => self.work.discrete_spectrum(id, tilt, period, len),
        };
        if counts.start > 0 {
            copies[0].multiply_by_power(0.0, 1.0, one, counts.start);
        }
        for last in 0..counts.len() - 1 {
            let mut next = copies[last].clone();
            next.multiply(one);
            copies.push(next);
        }
        copies
    }

    fn mixture<'a>(&mut self, parts: impl Iterator<Item = Part<'a, Spectrum>>) -> Spectrum {
        let mut mixture = Spectrum::constant(0.0, self.len);
        for Part {
            mass,
            terms: [a, b],
        } in parts
        {
            mixture.add_product(mass, a, b);
        }
        mixture
    }
}
