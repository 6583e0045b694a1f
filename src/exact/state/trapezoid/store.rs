//! Cached rows of numbers that many states share. Every row is a pure function of its key.

use std::f64::consts::TAU;
use std::ops::Index;

use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use super::grid::GridSeries;
use crate::base::simd::Lanes;
use crate::exact::fourier::{
    BATCH, Batch, Sequence, at_harmonics, integrating_phasors, mapped, phasors,
};
use crate::exact::neuron::CriticalStimulus;

/// The store is cleared when it has grown beyond this many entries: 24 MB.
const MAX_ENTRIES: usize = 192 << 10;
/// The entries that are reserved, and never all touched. glibc gives a block of over 32 MB back to
/// the system when it is freed, but would keep a smaller one for each thread that has ever had one.
const RESERVED_ENTRIES: usize = 260 << 10;

/// Eight harmonics: their real parts, and their imaginary parts.
pub(super) type Entry = [Lanes; 2];

/// Where a row stands in the store, in entries.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredRow {
    start: u32,
    len: u32,
}

/// The rows that turn a spectrum into the input of its inverse transform.
pub(super) struct TransformRows {
    /// `i exp(i t_k θ) / 2πk`, which shifts by the threshold and integrates once.
    pub phases: StoredRow,
    /// `i exp(2πik / points)`
    pub twiddles: StoredRow,
    /// The [`gain`] of each term, in the real parts.
    pub gains: StoredRow,
}

/// The rows of harmonics for one period.
#[derive(Default)]
struct PeriodRows {
    /// By connection.
    factors: Vec<StoredRow>,
    /// By threshold.
    phases: FxHashMap<u64, StoredRow>,
}

/// In its keys, a real number is given by its bits.
#[derive(Default)]
pub(super) struct Store {
    arena: Arena,
    periods: FxHashMap<u64, PeriodRows>,
    /// Twiddles and gains, by the number of points.
    transforms: FxHashMap<usize, [StoredRow; 2]>,
}

/// All rows in one allocation, in place of thousands of small, aligned ones.
#[derive(Default)]
struct Arena {
    entries: Vec<Entry>,
}

impl Index<StoredRow> for Store {
    type Output = [Entry];

    #[inline(always)]
    fn index(&self, row: StoredRow) -> &[Entry] {
        &self.arena.entries[row.start as usize..][..row.len as usize]
    }
}

impl Store {
    /// No earlier [`StoredRow`] may be used after this.
    #[inline(always)]
    pub fn clear_if_full(&mut self) {
        let entries = &mut self.arena.entries;
        if entries.len() > MAX_ENTRIES {
            entries.clear();
            self.periods.clear();
            self.transforms.clear();
        }
        entries.reserve_exact(RESERVED_ENTRIES.saturating_sub(entries.len()));
    }

    /// One entry of a row. In a loop over rows, this is quicker than a slice of each.
    #[inline(always)]
    pub fn entry(&self, row: StoredRow, index: usize) -> &Entry {
        &self.arena.entries[row.start as usize + index]
    }

    /// The rows of a series. `factors` is filled with the harmonics of `1 − p + p φ` for each
    /// continuous connection.
    #[inline(always)]
    pub fn harmonics(
        &mut self,
        sum: &CriticalStimulus,
        series: GridSeries,
        factors: &mut Vec<StoredRow>,
    ) -> TransformRows {
        let GridSeries { period, points } = series;
        let vectors = series.terms() / 8;
        let rows = self.periods.entry(period.to_bits()).or_default();
        factors.clear();
        for (input, count) in &sum.continuous {
            let index = input.id.index();
            if rows.factors.len() <= index {
                rows.factors.resize(index + 1, StoredRow::default());
            }
            let p = input.probability;
            let factor = self.arena.prefix(&mut rows.factors[index], vectors, || {
                let harmonics = input.weight.harmonics(0.0, period);
                mapped(harmonics, move |_, weight| 1.0 - p + p * weight)
            });
            for _ in 0..*count {
                factors.push(factor);
            }
        }
        let known_phases = rows.phases.entry(sum.threshold.to_bits()).or_default();
        let phases = self.arena.prefix(known_phases, vectors, || {
            integrating_phasors(TAU * (sum.threshold % period) / period)
        });
        let [known_twiddles, known_gains] = self.transforms.entry(points).or_default();
        let twiddles = self.arena.prefix(known_twiddles, vectors, || {
            mapped(phasors(TAU / points as f64), |_, phasor| {
                Complex::I * phasor
            })
        });
        let gains = self.arena.prefix(known_gains, vectors, || {
            at_harmonics(TAU, move |k| gain(k / series.terms() as f64).into())
        });
        TransformRows {
            phases,
            twiddles,
            gains,
        }
    }
}

/// The low-pass filter `(1 − u⁸)³`, where `u` is a share of the Nyquist frequency. It keeps
/// polynomials up to degree 7, and its ripples die down within a few steps of a kink.
fn gain(u: f64) -> f64 {
    (1.0 - u.powi(8)).powi(3)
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
        let len = vectors as u32;
        if row.len < len {
            *row = self.lengthened(*row, vectors, sequence());
        }
        StoredRow { len, ..*row }
    }

    /// A copy that is twice as long at least, so that it is seldom copied again.
    #[cold]
    fn lengthened(&mut self, old: StoredRow, vectors: usize, sequence: impl Sequence) -> StoredRow {
        let start = self.entries.len();
        self.entries
            .extend_from_within(old.start as usize..(old.start + old.len) as usize);
        let known = old.len as usize;
        let wanted = vectors.max(2 * known);
        for first in (8 * known..8 * wanted).step_by(BATCH) {
            let Batch { re, im } = sequence(first);
            for (&re, &im) in re.as_chunks().0.iter().zip(im.as_chunks().0) {
                self.entries.push([Lanes(re), Lanes(im)]);
            }
        }
        self.row_from(start)
    }

    /// The row from `start` to the end of the arena.
    fn row_from(&self, start: usize) -> StoredRow {
        StoredRow {
            start: start as u32,
            len: (self.entries.len() - start) as u32,
        }
    }
}
