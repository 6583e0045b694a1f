//! The permanent of a matrix of homogeneous blocks.
//!
//! With block heights `X_λ`, widths `Y_μ` and entries `B_λμ`, the paper's sum over tables with those
//! margins is `Π_μ Y_μ!` times the coefficient of `Π_μ t_μ^Y_μ` in `Π_λ (Σ_μ B_λμ t_μ)^X_λ`. The product
//! is multiplied out one row of the full matrix at a time, keeping only the coefficients that can still
//! reach that one. The power of the widest column's `t` follows from the others and needs no axis.

use std::ops::{Add, Mul};

use super::wide::Wide;
use super::{Permanent, check_finite, rough_duration};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};

const MAX_BYTES: f64 = (1u64 << 30) as f64;
const MAX_SECONDS: f64 = 2.0 * 3600.0;
/// The pace of one core, for refusing work that would take hours.
const STEPS_PER_SECOND: f64 = 2e8;
/// Less work than this is over before progress could be shown.
const WATCHED_STEPS: f64 = 1e6;

/// `f64` where it is sure to stay in range, and [`Wide`] elsewhere. They round alike.
trait Number: Copy + Add<Output = Self> + Mul<Output = Self> + From<f64> + Into<Wide> {}
impl Number for f64 {}
impl Number for Wide {}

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
    let upright = Cost::new(size, columns);
    let turned = Cost::new(size, rows);
    let transposed = (!turned.fits(), turned.steps) < (!upright.fits(), upright.steps);
    let (heights, widths, cost) = if transposed {
        (columns, rows, turned)
    } else {
        (rows, columns, upright)
    };
    cost.check()?;

    let signed = entries.iter().flatten().any(|&entry| entry < 0.0);
    let control = control.filter(|_| cost.steps > WATCHED_STEPS);
    if let Some(control) = control {
        control.begin("rows", size as u64 * if signed { 2 } else { 1 });
    }
    let expansion = Expansion::new(heights, widths, control);
    let narrow = stays_in_range(entries, size);
    let expand = |map: fn(f64) -> f64| {
        let entry = |i: usize, j: usize| {
            map(if transposed {
                entries[j][i]
            } else {
                entries[i][j]
            })
        };
        if narrow {
            expansion.permanent::<f64>(entry)
        } else {
            expansion.permanent::<Wide>(entry)
        }
    };
    let value = expand(|entry| entry)?;
    let magnitude = if signed {
        expand(f64::abs)?
    } else {
        value.abs()
    };
    // For each row a term is rounded by its product, by the sum over the columns and by a factorial.
    let roundings = size as f64 * (expansion.outer.len() + 3) as f64;
    Ok(Permanent {
        value,
        error: magnitude * Wide::from(roundings * f64::EPSILON / 2.0),
    }
    .sharpened(entries))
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
    if let Some(at) = entries.iter().position(|row| row.len() != columns.len()) {
        refuse!(
            "row {} has {} entries for {} column sizes",
            at + 1,
            entries[at].len(),
            columns.len()
        );
    }
    check_finite(entries)?;
    let total = |sizes: &[usize]| {
        sizes
            .iter()
            .try_fold(0usize, |sum, &size| sum.checked_add(size))
    };
    match (total(rows), total(columns)) {
        (Some(height), Some(width)) if height == width => Ok(height),
        (Some(height), Some(width)) => {
            refuse!(
                "the matrix is not square: the row sizes add up to {height}, the column sizes to {width}"
            )
        }
        _ => refuse!("the block sizes add up to more than {}", usize::MAX),
    }
}

/// Whether every product of `size` entries, times `size^size` twice over, is a normal `f64`.
fn stays_in_range(entries: &[Vec<f64>], size: usize) -> bool {
    let exponents = entries
        .iter()
        .flatten()
        .filter_map(|&entry| Wide::from(entry).exponent());
    let bits_per_row =
        exponents.map(i64::unsigned_abs).max().unwrap_or(0) + 2 * u64::from(size.ilog2()) + 3;
    bits_per_row.saturating_mul(size as u64) < 900
}

/// What it takes to expand with the given block widths.
struct Cost {
    steps: f64,
    bytes: f64,
}

impl Cost {
    fn new(size: usize, widths: &[usize]) -> Self {
        let mut points = 1.0;
        let mut blocks = 0.0;
        let mut widest = 0;
        let mut second = 0;
        for &width in widths.iter().filter(|&&width| width > 0) {
            points *= width as f64 + 1.0;
            blocks += 1.0;
            (widest, second) = (widest.max(width), second.max(widest.min(width)));
        }
        let coefficients = points / (widest as f64 + 1.0);
        let lines = coefficients / (second as f64 + 1.0);
        Self {
            steps: points * blocks + size as f64 * lines,
            bytes: coefficients * size_of::<Wide>() as f64,
        }
    }

    fn fits(&self) -> bool {
        self.bytes <= MAX_BYTES
    }

    fn check(&self) -> Result<()> {
        const REMEDY: &str = "use fewer or smaller blocks along one side";
        let seconds = self.steps / STEPS_PER_SECOND;
        if seconds > MAX_SECONDS {
            refuse!(
                "this block permanent would take {}; {REMEDY}",
                rough_duration(seconds)
            );
        }
        if !self.fits() {
            let needed = self.bytes / MAX_BYTES;
            refuse!(
                "this block permanent would need {needed:.1} GiB, and the limit is 1 GiB; {REMEDY}"
            );
        }
        Ok(())
    }
}

/// A block column, as an axis of the array of coefficients.
#[derive(Clone, Copy)]
struct Axis {
    column: usize,
    width: usize,
}

/// The layout of the coefficients: contiguous lines along `inner`, one for each point of `outer`.
struct Expansion<'a> {
    heights: &'a [usize],
    widest: Axis,
    inner: Axis,
    outer: Vec<Axis>,
    control: Option<&'a Control>,
}

impl<'a> Expansion<'a> {
    fn new(heights: &'a [usize], widths: &[usize], control: Option<&'a Control>) -> Self {
        let none = Axis {
            column: 0,
            width: 0,
        };
        let mut widest = none;
        let mut inner = none;
        let mut outer = Vec::new();
        for (column, &width) in widths.iter().enumerate() {
            let mut axis = Axis { column, width };
            for place in [&mut widest, &mut inner] {
                if axis.width > place.width {
                    std::mem::swap(place, &mut axis);
                }
            }
            if axis.width > 0 {
                outer.push(axis);
            }
        }
        Self {
            heights,
            widest,
            inner,
            outer,
            control,
        }
    }

    fn permanent<T: Number>(&self, entry: impl Fn(usize, usize) -> f64) -> Result<Wide> {
        let length = self.inner.width + 1;
        let count = self
            .outer
            .iter()
            .fold(length, |count, axis| count * (axis.width + 1));
        let mut coefficients = vec![T::from(0.0); count];
        coefficients[0] = T::from(1.0);
        let mut powers: Vec<usize> = self.outer.iter().map(|axis| axis.width).collect();
        let mut degree = 0;
        for (row, &height) in self.heights.iter().enumerate() {
            let entry = |axis: &Axis| T::from(entry(row, axis.column));
            let stay = entry(&self.widest);
            let step = entry(&self.inner);
            let outer_steps: Vec<T> = self.outer.iter().map(entry).collect();
            for _ in 0..height {
                degree += 1;
                if self.outer.is_empty() {
                    self.multiply_line(&mut coefficients, degree, stay, step);
                } else {
                    self.multiply(
                        &mut coefficients,
                        &mut powers,
                        degree,
                        (stay, step),
                        &outer_steps,
                    );
                }
                self.control.map_or(Ok(()), |control| control.advance(1))?;
            }
        }
        let factorial =
            |axis: &Axis| (2..=axis.width).fold(T::from(1.0), |all, k| all * T::from(k as f64));
        let axes = [&self.widest, &self.inner].into_iter().chain(&self.outer);
        Ok(axes
            .map(factorial)
            .fold(coefficients[count - 1], T::mul)
            .into())
    }

    /// Multiplies by one row's `Σ_μ B_λμ t_μ` in place, from the last line to the first, so that each
    /// reads only lines that are still to change. `powers` counts down with them and wraps around.
    fn multiply<T: Number>(
        &self,
        coefficients: &mut [T],
        powers: &mut [usize],
        degree: usize,
        (stay, step): (T, T),
        outer_steps: &[T],
    ) {
        let length = self.inner.width + 1;
        let mut outer_degree: usize = powers.iter().sum();
        for start in (0..coefficients.len()).step_by(length).rev() {
            let live = degree
                .checked_sub(outer_degree)
                .filter(|&left| !self.live(left).is_empty());
            if let Some(left) = live {
                let (before, line) = coefficients.split_at_mut(start);
                self.multiply_line(line, left, stay, step);
                let mut stride = length;
                for ((axis, &power), &step) in self.outer.iter().zip(&*powers).zip(outer_steps) {
                    if power > 0 {
                        let lower = &before[start - stride..][self.live(left)];
                        for (coefficient, &lower) in line[self.live(left)].iter_mut().zip(lower) {
                            *coefficient = *coefficient + step * lower;
                        }
                    }
                    stride *= axis.width + 1;
                }
            }
            for (power, axis) in powers.iter_mut().zip(&self.outer) {
                if *power > 0 {
                    *power = *power - 1;
                    outer_degree = outer_degree - 1;
                    break;
                }
                *power = axis.width;
                outer_degree = outer_degree + axis.width;
            }
        }
    }

    /// The inner powers at which the inner and the widest column can share `degree` between them.
    #[inline]
    fn live(&self, degree: usize) -> std::ops::Range<usize> {
        degree.saturating_sub(self.widest.width)..degree.min(self.inner.width) + 1
    }

    /// Multiplies one line by `stay + step × t`.
    #[inline]
    fn multiply_line<T: Number>(&self, line: &mut [T], degree: usize, stay: T, step: T) {
        let live = self.live(degree);
        let mut lower = live
            .start
            .checked_sub(1)
            .map_or(T::from(0.0), |power| line[power]);
        for coefficient in &mut line[live] {
            (*coefficient, lower) = (stay * *coefficient + step * lower, *coefficient);
        }
    }
}
