//! The block formula, as one coefficient of a polynomial.
//!
//! The polynomial is multiplied out one row of the full matrix at a time, keeping only the
//! coefficients that can still contribute to the wanted one. It is homogeneous, so the power of the
//! widest column's variable follows from the others, and needs no axis in the array.

use std::ops::{Add, Mul, Range};

use super::extended::ExtendedFloat;
use crate::base::control::Control;
use crate::base::error::Result;

/// `f64` where it is sure to stay in range, and [`ExtendedFloat`] elsewhere. They round alike.
pub(super) trait Number:
    Copy + Add<Output = Self> + Mul<Output = Self> + From<f64> + Into<ExtendedFloat>
{
}
impl Number for f64 {}
impl Number for ExtendedFloat {}

/// A block column `μ`, whose variable `t_μ` has the powers from 0 to `width`.
#[derive(Clone, Copy, Default)]
struct Variable {
    column: usize,
    width: usize,
}

/// The coefficients `B_λμ` of one row's factor `Σ_μ B_λμ t_μ`, arranged like the variables.
struct RowFactor<T> {
    widest: T,
    inner: T,
    outer: Vec<T>,
}

/// The layout of the coefficients: a contiguous line over the powers of `inner`, for each
/// combination of the powers of `outer`.
pub(super) struct Expansion<'a> {
    heights: &'a [usize],
    widest: Variable,
    /// The second widest.
    inner: Variable,
    outer: Vec<Variable>,
    control: Option<&'a Control>,
}

impl<'a> Expansion<'a> {
    pub fn new(heights: &'a [usize], widths: &[usize], control: Option<&'a Control>) -> Self {
        let mut widest = Variable::default();
        let mut inner = Variable::default();
        let mut outer = Vec::new();
        for (column, &width) in widths.iter().enumerate() {
            let mut variable = Variable { column, width };
            if variable.width > widest.width {
                std::mem::swap(&mut widest, &mut variable);
            }
            if variable.width > inner.width {
                std::mem::swap(&mut inner, &mut variable);
            }
            if variable.width > 0 {
                outer.push(variable);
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

    /// For each row, a term is rounded by its product, by the sum over the columns, and by a
    /// factor of a factorial.
    pub fn roundings_per_row(&self) -> usize {
        let additions = self.outer.len() + 1;
        additions + 2
    }

    /// With block heights `X_λ`, widths `Y_μ` and entries `B_λμ`, the paper's sum over all tables
    /// with those margins is
    ///
    /// ```text
    /// per B = (Π_μ Y_μ!) × [Π_μ t_μ^Y_μ] Π_λ (Σ_μ B_λμ t_μ)^X_λ
    /// ```
    ///
    /// where the square brackets take the coefficient of that monomial.
    pub fn permanent<T: Number>(
        &self,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Result<ExtendedFloat> {
        let lines: usize = self.outer.iter().map(|outer| outer.width + 1).product();
        let mut coefficients = vec![T::from(0.0); lines * self.line_length()];
        coefficients[0] = T::from(1.0);
        let mut outer_powers: Vec<usize> = self.outer.iter().map(|outer| outer.width).collect();
        let mut degree = 0;
        for (block_row, &height) in self.heights.iter().enumerate() {
            let entry_of = |variable: &Variable| T::from(entry(block_row, variable.column));
            let factor = RowFactor {
                widest: entry_of(&self.widest),
                inner: entry_of(&self.inner),
                outer: self.outer.iter().map(entry_of).collect(),
            };
            for _ in 0..height {
                degree += 1;
                if self.outer.is_empty() {
                    self.multiply_line(&mut coefficients, degree, factor.widest, factor.inner);
                } else {
                    self.multiply(&mut coefficients, &mut outer_powers, degree, &factor);
                }
                if let Some(control) = self.control {
                    control.advance(1)?;
                }
            }
        }

        let mut permanent = coefficients[coefficients.len() - 1];
        for variable in [&self.widest, &self.inner].into_iter().chain(&self.outer) {
            permanent = permanent * factorial(variable.width);
        }
        Ok(permanent.into())
    }

    #[inline]
    fn line_length(&self) -> usize {
        self.inner.width + 1
    }

    /// Multiplies by one row's factor in place, which brings the polynomial to `degree`.
    ///
    /// It goes from the last line to the first, so that each line reads only lines that have not
    /// changed yet. `outer_powers` are those of the current line; they begin and end at the last.
    fn multiply<T: Number>(
        &self,
        coefficients: &mut [T],
        outer_powers: &mut [usize],
        degree: usize,
        factor: &RowFactor<T>,
    ) {
        let mut outer_degree: usize = outer_powers.iter().sum();
        for start in (0..coefficients.len()).step_by(self.line_length()).rev() {
            if let Some(line_degree) = degree.checked_sub(outer_degree)
                && !self.needed_powers(line_degree).is_empty()
            {
                let (earlier, line) = coefficients.split_at_mut(start);
                self.multiply_line(line, line_degree, factor.widest, factor.inner);
                self.add_outer_terms(line, earlier, line_degree, outer_powers, &factor.outer);
            }

            // Count down in a mixed radix, to the powers of the line before.
            for (power, variable) in outer_powers.iter_mut().zip(&self.outer) {
                if *power > 0 {
                    *power -= 1;
                    outer_degree -= 1;
                    break;
                }
                *power = variable.width;
                outer_degree += variable.width;
            }
        }
    }

    /// The powers of the inner variable at which it and the widest one can make up `line_degree`,
    /// with neither above its width.
    #[inline]
    fn needed_powers(&self, line_degree: usize) -> Range<usize> {
        let lowest = line_degree.saturating_sub(self.widest.width);
        let highest = line_degree.min(self.inner.width);
        lowest..highest + 1
    }

    /// Multiplies one line by `widest + inner × t`: `c_k ← widest · c_k + inner · c_(k−1)`.
    #[inline]
    fn multiply_line<T: Number>(&self, line: &mut [T], line_degree: usize, widest: T, inner: T) {
        let powers = self.needed_powers(line_degree);
        let mut previous = match powers.start {
            0 => T::from(0.0),
            power => line[power - 1],
        };
        for coefficient in &mut line[powers] {
            let old = *coefficient;
            *coefficient = widest * old + inner * previous;
            previous = old;
        }
    }

    /// For each outer variable, adds its entry times the line in which its power is one lower.
    /// `earlier` holds all coefficients before `line`.
    #[inline(always)]
    fn add_outer_terms<T: Number>(
        &self,
        line: &mut [T],
        earlier: &[T],
        line_degree: usize,
        outer_powers: &[usize],
        entries: &[T],
    ) {
        let powers = self.needed_powers(line_degree);
        let mut stride = self.line_length();
        for ((variable, &power), &entry) in self.outer.iter().zip(outer_powers).zip(entries) {
            if power > 0 {
                let lower_line = &earlier[earlier.len() - stride..][powers.clone()];
                for (coefficient, &lower) in line[powers.clone()].iter_mut().zip(lower_line) {
                    *coefficient = *coefficient + entry * lower;
                }
            }
            stride *= variable.width + 1;
        }
    }
}

fn factorial<T: Number>(n: usize) -> T {
    (2..=n).fold(T::from(1.0), |product, k| product * T::from(k as f64))
}
