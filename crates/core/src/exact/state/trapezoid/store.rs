//! Cached rows of numbers that many states share. Every row is a pure function of its key.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::grid::GridSeries;
use crate::base::control::Control;
use crate::base::simd::Lanes;
use crate::exact::fourier::{BATCH, Batch, Sequence, integrating_phasors, mapped, until_cancelled};
use crate::exact::neuron::CriticalStimulus;
use crate::network::ConnectionId;

/// The store is cleared when it has grown beyond this many entries: 20 MB.
const MAX_ENTRIES: usize = 160 << 10;
/// The entries that are reserved, and never all touched. glibc gives a block of over 32 MB back to
/// the system when it is freed, but would keep a smaller one for each thread that has ever had one.
const RESERVED_ENTRIES: usize = 260 << 10;

/// Eight harmonics: their real parts, and their imaginary parts.
pub(super) type Entry = [Lanes; 2];

/// A row grows by segments of so many entries, and is never copied.
const SEGMENT: usize = 16;
/// Enough for the longest series of the finest grid.
const MAX_SEGMENTS: usize = 31;
/// The most terms that a row can hold.
pub(super) const MAX_TERMS: usize = 8 * SEGMENT * MAX_SEGMENTS;

/// Where a row stands in the store.
#[derive(Clone, Copy, Default)]
pub(super) struct StoredRow {
    /// For each segment, where the row would start if it were all in one piece with that segment.
    origins: [u32; MAX_SEGMENTS],
    len: u32,
}

/// The rows of harmonics for one period.
#[derive(Default)]
struct PeriodRows {
    /// A list by connection would be mostly empty in a connectome, which has millions of them.
    factors: FxHashMap<ConnectionId, StoredRow>,
    /// By threshold.
    phases: FxHashMap<u64, StoredRow>,
}

/// In its keys, a real number is given by its bits.
#[derive(Default)]
pub(super) struct Store {
    arena: Arena,
    periods: FxHashMap<u64, PeriodRows>,
}

/// All rows in one allocation, in place of thousands of small, aligned ones.
#[derive(Default)]
struct Arena {
    entries: Vec<Entry>,
}

impl Store {
    /// No earlier [`StoredRow`] may be used after this.
    #[inline(always)]
    pub fn clear_if_full(&mut self) {
        let entries = &mut self.arena.entries;
        if entries.len() > MAX_ENTRIES {
            entries.clear();
            self.periods.clear();
        }
        entries.reserve_exact(RESERVED_ENTRIES.saturating_sub(entries.len()));
    }

    /// Harmonics `8 × index` and on of a row.
    #[inline(always)]
    pub fn entry(&self, row: &StoredRow, index: usize) -> &Entry {
        &self.arena.entries[row.origins[index / SEGMENT] as usize + index]
    }

    /// Fills `factors` with the harmonics of `1 − p + p φ` for each continuous connection. Returns
    /// the phases `i exp(i t_k θ) / 2πk`, which shift by the threshold and integrate once.
    #[inline(always)]
    pub fn harmonics(
        &mut self,
        sum: &CriticalStimulus,
        series: GridSeries,
        factors: &mut Vec<StoredRow>,
        control: &Control,
    ) -> StoredRow {
        let period = series.period;
        let vectors = series.terms() / 8;
        let rows = self.periods.entry(period.to_bits()).or_default();
        factors.clear();
        for (input, count) in &sum.continuous {
            let known = rows.factors.entry(input.id).or_default();
            let p = input.probability;
            let factor = self.arena.prefix(known, vectors, || {
                let harmonics = until_cancelled(control, input.weight.harmonics(0.0, period));
                mapped(harmonics, move |_, weight| 1.0 - p + p * weight)
            });
            for _ in 0..*count {
                factors.push(factor);
            }
        }
        let known_phases = rows.phases.entry(sum.threshold.to_bits()).or_default();
        self.arena.prefix(known_phases, vectors, || {
            integrating_phasors(TAU * (sum.threshold % period) / period)
        })
    }
}

impl Arena {
    /// A row with at least `8 × vectors` harmonics. It is lengthened from `sequence` if need be.
    #[inline(always)]
    fn prefix<S: Sequence>(
        &mut self,
        row: &mut StoredRow,
        vectors: usize,
        sequence: impl FnOnce() -> S,
    ) -> StoredRow {
        if (row.len as usize) < vectors {
            self.lengthen(row, vectors, sequence());
        }
        *row
    }

    #[cold]
    fn lengthen(&mut self, row: &mut StoredRow, vectors: usize, sequence: impl Sequence) {
        let known = row.len as usize;
        let wanted = vectors.next_multiple_of(SEGMENT);
        let origin = (self.entries.len() - known) as u32;
        row.origins[known / SEGMENT..wanted / SEGMENT].fill(origin);
        row.len = wanted as u32;
        for first in (8 * known..8 * wanted).step_by(BATCH) {
            let Batch { re, im } = sequence(first);
            for (&re, &im) in re.as_chunks().0.iter().zip(im.as_chunks().0) {
                self.entries.push([Lanes(re), Lanes(im)]);
            }
        }
    }
}
