//! The rows of numbers that many states have in common. Every row is a pure function of its key.

use std::f64::consts::TAU;
use std::ops::Index;

use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use super::grid::Series;
use crate::base::simd::Lanes;
use crate::exact::input::Input;
use crate::exact::spectrum::{RUN, Runs, integrating_turns, mapped, turns};
use crate::exact::sum::{Shares, Sum};
use crate::network::ConnectionId;

/// When the rows have grown beyond this many vectors, they are forgotten: 10 MB.
const BUDGET: usize = 160 << 10;
/// The vectors that are reserved, and never all touched. glibc gives a block of over 32 MB back to the system
/// when it is freed, but would keep a smaller one for each thread that has ever had one.
const RESERVED: usize = 520 << 10;

/// Where a row stands in the store.
#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    start: u32,
    pub len: u32,
}

/// The distribution function of a threshold less one weight, from vector `first` until it reaches 1.
#[derive(Clone, Copy)]
pub(super) struct Single {
    pub first: i64,
    pub values: Row,
}

/// The harmonics of one period. A vector of eight real parts is followed by that of the imaginary ones.
#[derive(Default)]
struct Periodic {
    /// By connection.
    factors: Vec<Row>,
    /// By threshold.
    phases: FxHashMap<u64, Row>,
    /// By the number of points.
    twiddles: FxHashMap<usize, Row>,
}

/// Real numbers are keys by their bits.
#[derive(Default)]
pub(super) struct Store {
    vectors: Vectors,
    periods: FxHashMap<u64, Periodic>,
    /// By threshold and step.
    singles: FxHashMap<(u64, u64), FxHashMap<ConnectionId, Single>>,
}

/// All rows in one allocation, which spares the allocator thousands of small, aligned ones.
#[derive(Default)]
struct Vectors(Vec<Lanes>);

impl Index<Row> for Store {
    type Output = [Lanes];

    #[inline(always)]
    fn index(&self, row: Row) -> &[Lanes] {
        &self.vectors.0[row.start as usize..][..row.len as usize]
    }
}

impl Store {
    /// Forgets everything once the budget is spent, after which no earlier [`Row`] may be used.
    #[inline(always)]
    pub fn tidy(&mut self) {
        let Vectors(vectors) = &mut self.vectors;
        if vectors.len() > BUDGET {
            vectors.clear();
            self.periods.clear();
            self.singles.clear();
        }
        vectors.reserve_exact(RESERVED.saturating_sub(vectors.len()));
    }

    /// Gives `found` the first `groups` × 8 harmonics of each input, absence included. Returns those of the
    /// threshold, integrated once, and `i exp(2πik / points)`.
    #[inline(always)]
    pub fn harmonics(
        &mut self,
        sum: &Sum,
        Series {
            period,
            points,
            groups,
        }: Series,
        mut found: impl FnMut(usize, Row),
    ) -> [Row; 2] {
        let Periodic {
            factors,
            phases,
            twiddles,
        } = self.periods.entry(period.to_bits()).or_default();
        for (term, (input, _)) in sum.continuous.iter().enumerate() {
            let index = input.id.index();
            let p = input.probability;
            if factors.len() <= index {
                factors.resize(index + 1, Row::default());
            }
            let runs = || {
                mapped(input.shape.harmonics(0.0, period), move |_, weight| {
                    1.0 - p + p * weight
                })
            };
            found(
                term,
                self.vectors.at_least(&mut factors[index], groups, runs),
            );
        }
        let phase = phases.entry(sum.threshold.to_bits()).or_default();
        let twiddle = twiddles.entry(points).or_default();
        let phase = self.vectors.at_least(phase, groups, || {
            integrating_turns(TAU * (sum.threshold % period) / period)
        });
        let twiddle = self.vectors.at_least(twiddle, groups, || {
            mapped(turns(TAU / points as f64), |_, turn| Complex::I * turn)
        });
        [phase, twiddle]
    }

    /// The singles that have any share, each with that share.
    #[inline(always)]
    pub fn singles(
        &mut self,
        sum: &Sum,
        shares: &Shares,
        step: f64,
    ) -> impl Iterator<Item = (Single, f64)> {
        let known = self
            .singles
            .entry((sum.threshold.to_bits(), step.to_bits()))
            .or_default();
        let vectors = &mut self.vectors;
        let present = sum
            .continuous
            .iter()
            .zip(&shares.single)
            .filter(|(_, share)| **share > 1e-14);
        present.map(move |((input, _), &share)| match known.get(&input.id) {
            Some(&single) => (single, share),
            None => (
                *known
                    .entry(input.id)
                    .or_insert(vectors.single(input, sum.threshold, step)),
                share,
            ),
        })
    }
}

impl Vectors {
    /// The first `groups` of a row of harmonics, which is lengthened from `runs` if need be.
    #[inline(always)]
    fn at_least<R: Runs>(&mut self, row: &mut Row, groups: usize, runs: impl FnOnce() -> R) -> Row {
        let len = 2 * groups as u32;
        if row.len < len {
            *row = self.lengthened(*row, groups, runs());
        }
        Row { len, ..*row }
    }

    /// A copy with room to spare, so that it is seldom copied again.
    #[cold]
    fn lengthened(&mut self, old: Row, groups: usize, runs: impl Runs) -> Row {
        let start = self.0.len();
        let known = old.len as usize / 2;
        self.0
            .extend_from_within(old.start as usize..(old.start + old.len) as usize);
        for [re, im] in (8 * known..8 * groups.max(known + known / 2))
            .step_by(RUN)
            .map(runs)
        {
            let pairs = re.as_chunks().0.iter().zip(im.as_chunks().0);
            self.0
                .extend(pairs.flat_map(|(&re, &im)| [Lanes(re), Lanes(im)]));
        }
        self.row_from(start)
    }

    #[cold]
    fn single(&mut self, input: &Input, threshold: f64, step: f64) -> Single {
        let [first, last] = <[f64; 2]>::from(input.shape.reach)
            .map(|end| ((threshold + end) / step / 8.0).floor() as i64);
        let start = self.0.len();
        let len = (last - first + 1) as usize;
        for place in (8 * first..=8 * last).step_by(RUN) {
            let places = std::array::from_fn(|n| (place + n as i64) as f64 * step - threshold);
            self.0.extend(
                input
                    .shape
                    .all_below(places)
                    .as_chunks()
                    .0
                    .iter()
                    .copied()
                    .map(Lanes),
            );
        }
        self.0.truncate(start + len);
        Single {
            first,
            values: self.row_from(start),
        }
    }

    fn row_from(&self, start: usize) -> Row {
        Row {
            start: start as u32,
            len: (self.0.len() - start) as u32,
        }
    }
}
