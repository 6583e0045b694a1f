//! The permanent of a matrix of homogeneous blocks: its checks, its cost and its error.
//! [`super::expansion`] evaluates the formula.

use super::expansion::Expansion;
use super::extended::ExtendedFloat;
use super::{Permanent, check_finite, rough_duration};
use crate::base::control::Control;
use crate::base::error::{Result, refuse, too_large};
use crate::base::number::SECONDS_PER_HOUR;

const GIB: f64 = (1u64 << 30) as f64;
const MAX_BYTES: f64 = GIB;
const MAX_SECONDS: f64 = 2.0 * SECONDS_PER_HOUR;
/// The speed of one core, for refusing work that would take hours.
const STEPS_PER_SECOND: f64 = 2e8;
/// Less work than this is over before progress could be shown.
const MIN_STEPS_FOR_PROGRESS: f64 = 1e6;

pub(super) fn permanent(
    entries: &[Vec<f64>],
    rows: &[usize],
    columns: &[usize],
    control: Option<&Control>,
) -> Result<Permanent> {
    let size = checked_size(entries, rows, columns)?;
    if size == 0 {
        return Ok(Permanent::exact(1.0));
    }

    // The transpose has the same permanent, and may be cheaper.
    let direct_cost = Cost::new(size, columns);
    let transposed_cost = Cost::new(size, rows);
    let transposed = transposed_cost.is_better_than(&direct_cost);
    let (heights, widths, cost) = if transposed {
        (columns, rows, transposed_cost)
    } else {
        (rows, columns, direct_cost)
    };
    cost.check()?;
    let entry = |i: usize, j: usize| {
        if transposed {
            entries[j][i]
        } else {
            entries[i][j]
        }
    };

    // Where terms can cancel, the error needs a second pass, over the absolute values.
    let has_negative_entry = entries.iter().flatten().any(|&entry| entry < 0.0);
    let passes = if has_negative_entry { 2 } else { 1 };
    let is_long = cost.steps > MIN_STEPS_FOR_PROGRESS;
    let control = if is_long { control } else { None };
    if let Some(control) = control {
        control.begin("rows", size as u64 * passes);
    }

    let expansion = Expansion::new(heights, widths, control);
    let fits_f64 = stays_in_range(entries, size);
    let permanent_of = |transform: fn(f64) -> f64| {
        let transformed = |i, j| transform(entry(i, j));
        if fits_f64 {
            expansion.permanent::<f64>(transformed)
        } else {
            expansion.permanent::<ExtendedFloat>(transformed)
        }
    };
    let value = permanent_of(|entry| entry)?;
    let magnitude = if has_negative_entry {
        permanent_of(f64::abs)?
    } else {
        value.abs()
    };

    // The error is at most about (number of roundings) · (ε / 2) · per |B|.
    let roundings = size as f64 * expansion.roundings_per_row() as f64;
    let error = magnitude * ExtendedFloat::from(roundings * f64::EPSILON / 2.0);
    Ok(Permanent { value, error }.rounded_if_integer(entries))
}

/// The size of the full matrix.
fn checked_size(entries: &[Vec<f64>], rows: &[usize], columns: &[usize]) -> Result<usize> {
    if entries.len() != rows.len() {
        refuse!(
            "there are {} rows of entries for {} row sizes",
            entries.len(),
            rows.len()
        );
    }
    if let Some(index) = entries.iter().position(|row| row.len() != columns.len()) {
        refuse!(
            "row {} has {} entries for {} column sizes",
            index + 1,
            entries[index].len(),
            columns.len()
        );
    }
    check_finite(entries)?;
    let height = checked_total(rows)?;
    let width = checked_total(columns)?;
    if height != width {
        refuse!(
            "the matrix is not square: the row sizes add up to {height}, \
             the column sizes to {width}"
        );
    }
    Ok(height)
}

fn checked_total(sizes: &[usize]) -> Result<usize> {
    match sizes.iter().copied().try_fold(0, usize::checked_add) {
        Some(total) => Ok(total),
        None => refuse!("the block sizes add up to more than {}", usize::MAX),
    }
}

/// Whether every product of `size` entries, times `size^(2 size)`, is a normal `f64`.
fn stays_in_range(entries: &[Vec<f64>], size: usize) -> bool {
    /// Leaves a margin to the exponents of `f64`, which end at −1022 and 1023.
    const MAX_EXPONENT: u64 = 900;

    let largest_exponent = entries
        .iter()
        .flatten()
        .filter_map(|&entry| ExtendedFloat::from(entry).exponent())
        .map(i64::unsigned_abs)
        .max()
        .unwrap_or(0);
    // Both logarithms were rounded down.
    let entry_bits = largest_exponent + 1;
    let size_bits = u64::from(size.ilog2()) + 1;
    let bits_per_row = entry_bits + 2 * size_bits;
    bits_per_row.saturating_mul(size as u64) < MAX_EXPONENT
}

/// The time and the memory that an [`Expansion`] takes.
struct Cost {
    steps: f64,
    bytes: f64,
}

impl Cost {
    /// Each of the `Π_μ (Y_μ + 1)` monomials takes a step for each block column, and each row
    /// visits every line. The widest column takes no memory.
    fn new(size: usize, widths: &[usize]) -> Self {
        let mut monomials = 1.0;
        let mut block_columns = 0.0;
        let mut widest = 0;
        let mut second_widest = 0;
        for &width in widths.iter().filter(|&&width| width > 0) {
            monomials *= width as f64 + 1.0;
            block_columns += 1.0;
            second_widest = second_widest.max(widest.min(width));
            widest = widest.max(width);
        }
        let coefficients = monomials / (widest as f64 + 1.0);
        let lines = coefficients / (second_widest as f64 + 1.0);
        Self {
            steps: monomials * block_columns + size as f64 * lines,
            bytes: coefficients * size_of::<ExtendedFloat>() as f64,
        }
    }

    fn fits_in_memory(&self) -> bool {
        self.bytes <= MAX_BYTES
    }

    /// Fitting in memory counts first, and then the time.
    fn is_better_than(&self, other: &Self) -> bool {
        if self.fits_in_memory() != other.fits_in_memory() {
            return self.fits_in_memory();
        }
        self.steps < other.steps
    }

    fn check(&self) -> Result<()> {
        const HINT: &str = "use fewer or smaller blocks along one side";

        let seconds = self.steps / STEPS_PER_SECOND;
        if seconds > MAX_SECONDS {
            let time = rough_duration(seconds);
            too_large!("this block permanent would take {time}; {HINT}");
        }
        if !self.fits_in_memory() {
            let needed = self.bytes / GIB;
            too_large!(
                "this block permanent would need {needed:.1} GiB, and the limit is 1 GiB; {HINT}"
            );
        }
        Ok(())
    }
}
