//! Cached rows of numbers that many states share. Every row is a pure function of its key.

use std::f64::consts::TAU;
use std::ops::Index;

use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use super::grid::{GridSeries, vector_of};
use crate::base::simd::Lanes;
use crate::exact::fourier::{BATCH, Batch, Sequence, integrating_phasors, mapped, phasors};
use crate::exact::neuron::{CriticalStimulus, Shares};
use crate::exact::weight::ContinuousInput;
use crate::network::ConnectionId;

/// The store is cleared when it has grown beyond this many vectors: 10 MB.
const MAX_VECTORS: usize = 160 << 10;
/// The vectors that are reserved, and never all touched. glibc gives a block of over 32 MB back to
/// the system when it is freed, but would keep a smaller one for each thread that has ever had one.
const RESERVED_VECTORS: usize = 520 << 10;
/// Singles with a smaller share are left out. Together they stay far below the error floor.
const MIN_SINGLE_SHARE: f64 = 1e-14;

/// Where a row stands in the store, in vectors.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredRow {
    start: u32,
    pub len: u32,
}

/// The CDF of a threshold minus one weight, from vector `first` until it reaches 1.
#[derive(Clone, Copy)]
pub(super) struct StoredCdf {
    pub first: i64,
    pub values: StoredRow,
}

/// The rows that turn a remainder's spectrum into the input of its inverse transform.
pub(super) struct TransformRows {
    /// `i exp(i t_k θ) / 2πk`, which shifts by the threshold and integrates once.
    pub phases: StoredRow,
    /// `i exp(2πik / points)`
    pub twiddles: StoredRow,
}

/// The rows of harmonics for one period. In each, a vector of real parts is followed by the vector
/// of their imaginary parts.
#[derive(Default)]
struct PeriodRows {
    /// By connection.
    factors: Vec<StoredRow>,
    /// By threshold.
    phases: FxHashMap<u64, StoredRow>,
    /// By the number of points.
    twiddles: FxHashMap<usize, StoredRow>,
}

/// In its keys, a real number is given by its bits.
#[derive(Default)]
pub(super) struct Store {
    arena: Arena,
    periods: FxHashMap<u64, PeriodRows>,
    /// By threshold and step.
    singles: FxHashMap<(u64, u64), FxHashMap<ConnectionId, StoredCdf>>,
}

/// All rows in one allocation, in place of thousands of small, aligned ones.
#[derive(Default)]
struct Arena {
    vectors: Vec<Lanes>,
}

impl Index<StoredRow> for Store {
    type Output = [Lanes];

    #[inline(always)]
    fn index(&self, row: StoredRow) -> &[Lanes] {
        &self.arena.vectors[row.start as usize..][..row.len as usize]
    }
}

impl Store {
    /// No earlier [`StoredRow`] may be used after this.
    #[inline(always)]
    pub fn clear_if_full(&mut self) {
        let vectors = &mut self.arena.vectors;
        if vectors.len() > MAX_VECTORS {
            vectors.clear();
            self.periods.clear();
            self.singles.clear();
        }
        vectors.reserve_exact(RESERVED_VECTORS.saturating_sub(vectors.len()));
    }

    /// The rows of a series. `on_factor` is given the index of each continuous connection, with the
    /// harmonics of its `1 − p + p φ`.
    #[inline(always)]
    pub fn harmonics(
        &mut self,
        sum: &CriticalStimulus,
        series: GridSeries,
        mut on_factor: impl FnMut(usize, StoredRow),
    ) -> TransformRows {
        let GridSeries {
            period,
            points,
            vectors,
        } = series;
        let rows = self.periods.entry(period.to_bits()).or_default();
        for (term, (input, _)) in sum.continuous.iter().enumerate() {
            let index = input.id.index();
            if rows.factors.len() <= index {
                rows.factors.resize(index + 1, StoredRow::default());
            }
            let p = input.probability;
            let factor = self.arena.prefix(&mut rows.factors[index], vectors, || {
                let harmonics = input.weight.harmonics(0.0, period);
                mapped(harmonics, move |_, weight| 1.0 - p + p * weight)
            });
            on_factor(term, factor);
        }
        let known_phases = rows.phases.entry(sum.threshold.to_bits()).or_default();
        let phases = self.arena.prefix(known_phases, vectors, || {
            integrating_phasors(TAU * (sum.threshold % period) / period)
        });
        let known_twiddles = rows.twiddles.entry(points).or_default();
        let twiddles = self.arena.prefix(known_twiddles, vectors, || {
            mapped(phasors(TAU / points as f64), |_, phasor| {
                Complex::I * phasor
            })
        });
        TransformRows { phases, twiddles }
    }

    /// The CDFs of the singles that matter, each with its share.
    #[inline(always)]
    pub fn singles(
        &mut self,
        sum: &CriticalStimulus,
        shares: &Shares,
        step: f64,
    ) -> impl Iterator<Item = (StoredCdf, f64)> {
        let key = (sum.threshold.to_bits(), step.to_bits());
        let known = self.singles.entry(key).or_default();
        let arena = &mut self.arena;
        let singles = sum.weights().zip(&shares.single);
        singles
            .filter(|(_, share)| **share > MIN_SINGLE_SHARE)
            .map(move |(input, &share)| {
                // A plain lookup is quicker than an entry, and nearly always succeeds.
                if let Some(&cdf) = known.get(&input.id) {
                    return (cdf, share);
                }
                let cdf = arena.add_cdf(input, sum.threshold, step);
                known.insert(input.id, cdf);
                (cdf, share)
            })
    }
}

impl Arena {
    /// The first `8 × vectors` harmonics of a row, which is lengthened from `sequence` if need be.
    #[inline(always)]
    fn prefix<S: Sequence>(
        &mut self,
        row: &mut StoredRow,
        vectors: usize,
        sequence: impl FnOnce() -> S,
    ) -> StoredRow {
        let len = 2 * vectors as u32;
        if row.len < len {
            *row = self.lengthened(*row, vectors, sequence());
        }
        StoredRow { len, ..*row }
    }

    /// A copy that is longer by half at least, so that it is seldom copied again.
    #[cold]
    fn lengthened(&mut self, old: StoredRow, vectors: usize, sequence: impl Sequence) -> StoredRow {
        let start = self.vectors.len();
        self.vectors
            .extend_from_within(old.start as usize..(old.start + old.len) as usize);
        let known = old.len as usize / 2;
        let wanted = vectors.max(known + known / 2);
        for first in (8 * known..8 * wanted).step_by(BATCH) {
            let Batch { re, im } = sequence(first);
            for (&re, &im) in re.as_chunks().0.iter().zip(im.as_chunks().0) {
                self.vectors.extend([Lanes(re), Lanes(im)]);
            }
        }
        self.row_from(start)
    }

    #[cold]
    fn add_cdf(&mut self, input: &ContinuousInput, threshold: f64, step: f64) -> StoredCdf {
        let (low, high) = input.weight.effective_support;
        let first = vector_of(threshold + low, step);
        let last = vector_of(threshold + high, step);
        let start = self.vectors.len();
        for point in (8 * first..=8 * last).step_by(BATCH) {
            let offsets = std::array::from_fn(|n| (point + n as i64) as f64 * step - threshold);
            let values = input.weight.all_below(offsets);
            self.vectors
                .extend(values.as_chunks().0.iter().copied().map(Lanes));
        }
        self.vectors.truncate(start + (last - first + 1) as usize);
        StoredCdf {
            first,
            values: self.row_from(start),
        }
    }

    /// The row from `start` to the end of the arena.
    fn row_from(&self, start: usize) -> StoredRow {
        StoredRow {
            start: start as u32,
            len: (self.vectors.len() - start) as u32,
        }
    }
}
