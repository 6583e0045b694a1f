//! Matrix permanents: [`permanent`] for any square matrix, and [`block_permanent`] for one made of
//! homogeneous blocks.
//!
//! Both give the same bits on every processor and for any number of threads.

mod balance;
mod block;
mod expansion;
mod extended;
mod glynn;
#[cfg(test)]
mod tests;

use self::extended::ExtendedFloat;
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::SECONDS_PER_HOUR;
use crate::base::simd;

/// The most rows of a general matrix: the largest size that takes less than hours.
const MAX_SIZE: usize = 42;

/// A permanent, which may lie far outside the range of `f64`, and its rounding error.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Permanent {
    value: ExtendedFloat,
    /// The absolute error.
    error: ExtendedFloat,
}

impl Permanent {
    /// The nearest `f64`: infinite on overflow and zero on underflow, where [`Self::log10`] still
    /// holds.
    pub fn value(self) -> f64 {
        self.value.to_f64()
    }

    /// The decimal logarithm of the absolute value; −∞ for a permanent of 0.
    pub fn log10(self) -> f64 {
        self.value.log10()
    }

    /// −1, 0 or 1.
    pub fn sign(self) -> i8 {
        self.value.sign()
    }

    /// A cautious estimate of the rounding error, relative to the value.
    ///
    /// It is 0 for a result known to be exact. At 1 or more the terms have cancelled so far that
    /// not even the sign can be trusted.
    ///
    /// ```
    /// use multistab_core::permanent::permanent;
    ///
    /// assert_eq!(permanent(&[vec![1.0, 2.0], vec![3.0, 4.0]])?.relative_error(), 0.0);
    /// assert!(permanent(&[vec![0.1, 0.3], vec![0.7, -2.1]])?.relative_error() >= 1.0);
    /// # Ok::<(), multistab_core::Error>(())
    /// ```
    pub fn relative_error(self) -> f64 {
        if self.error == ExtendedFloat::ZERO {
            0.0
        } else {
            self.error.ratio(self.value)
        }
    }

    /// The decimal logarithm of the absolute error, which bounds a value lost to cancellation.
    pub fn log10_error(self) -> f64 {
        self.error.log10()
    }

    fn exact(value: f64) -> Self {
        Self {
            value: value.into(),
            error: ExtendedFloat::ZERO,
        }
    }

    /// Integer entries have an integer permanent, so an error well below 1/2 can be rounded away.
    fn rounded_if_integer(self, entries: &[Vec<f64>]) -> Self {
        /// Rounding is right below 1/2. The factor of 2 allows for the error being an estimate.
        const MAX_ERROR: f64 = 0.25;

        let is_integer = |entry: &f64| entry.fract() == 0.0;
        if self.error.to_f64() < MAX_ERROR && entries.iter().flatten().all(is_integer) {
            Self::exact(self.value().round())
        } else {
            self
        }
    }
}

/// The permanent of a square matrix, by the Balasubramanian-Bax-Franklin-Glynn formula.
///
/// The time doubles with each row. Large matrices use rayon's current thread pool.
///
/// # Errors
///
/// If the matrix is not square, has an entry that is not finite, or has more than 42 rows.
///
/// # Examples
///
/// Ten letters can all go into wrong envelopes in 1,334,961 ways:
///
/// ```
/// let wrong: Vec<Vec<f64>> = (0..10)
///     .map(|i| (0..10).map(|j| f64::from(i != j)).collect())
///     .collect();
/// assert_eq!(multistab_core::permanent::permanent(&wrong)?.value(), 1_334_961.0);
/// # Ok::<(), multistab_core::Error>(())
/// ```
pub fn permanent(rows: &[Vec<f64>]) -> Result<Permanent> {
    glynn::permanent(rows, simd::level(), None)
}

/// The permanent of a matrix whose block `(i, j)` has `rows[i]` × `columns[j]` copies of
/// `entries[i][j]`.
///
/// Sizes may be zero. The time grows with the product of the sizes along the cheaper side.
///
/// # Errors
///
/// If the sizes do not fit `entries` or do not make a square, if an entry is not finite, or if the
/// work would take hours or more than 1 GiB.
///
/// # Examples
///
/// The 600 × 600 matrix of ones has the permanent 600!, a number of 1,409 digits:
///
/// ```
/// let ones = vec![vec![1.0; 2]; 3];
/// let result = multistab_core::permanent::block_permanent(&ones, &[100, 200, 300], &[250, 350])?;
/// assert_eq!(result.value(), f64::INFINITY);
/// assert!((result.log10() - 1408.102287).abs() < 1e-6);
/// # Ok::<(), multistab_core::Error>(())
/// ```
pub fn block_permanent(
    entries: &[Vec<f64>],
    rows: &[usize],
    columns: &[usize],
) -> Result<Permanent> {
    block::permanent(entries, rows, columns, None)
}

/// [`permanent`], where long work shows its progress and can be cancelled.
pub fn permanent_with(rows: &[Vec<f64>], control: &Control) -> Result<Permanent> {
    glynn::permanent(rows, simd::level(), Some(control))
}

/// [`block_permanent`], where long work shows its progress and can be cancelled.
pub fn block_permanent_with(
    entries: &[Vec<f64>],
    rows: &[usize],
    columns: &[usize],
    control: &Control,
) -> Result<Permanent> {
    block::permanent(entries, rows, columns, Some(control))
}

fn check_finite(entries: &[Vec<f64>]) -> Result<()> {
    for (i, row) in entries.iter().enumerate() {
        if let Some(j) = row.iter().position(|entry| !entry.is_finite()) {
            refuse!(
                "row {}, column {} is {}; the entries must be finite",
                i + 1,
                j + 1,
                row[j]
            );
        }
    }
    Ok(())
}

/// A time of an hour or more, rounded as befits an estimate.
fn rough_duration(seconds: f64) -> String {
    let hours = seconds / SECONDS_PER_HOUR;
    let days = hours / 24.0;
    let years = hours / (24.0 * 365.0);
    if years >= 1e9 {
        "more than a billion years".into()
    } else if years >= 2.0 {
        format!("about {years:.0} years")
    } else if days >= 2.0 {
        format!("about {days:.0} days")
    } else {
        format!("about {hours:.0} hours")
    }
}
