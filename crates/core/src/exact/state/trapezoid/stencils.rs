//! Interpolation to a jump, and the Euler-Maclaurin correction of a sum that starts there.

use std::sync::LazyLock;

/// The points of a jump's stencil that lie below it, and also those that do not.
pub(super) const HALF_STENCIL: usize = 4;

/// Weights for the eight points about a jump, of which the fifth is the first at or above it.
pub(super) struct JumpStencils {
    /// They give a function's value at the jump.
    pub interpolation: [f64; 8],
    /// They give its integral from the jump on, minus its sum from the fifth point on.
    pub correction: [f64; 8],
}

impl JumpStencils {
    /// The fifth point lies `offset` steps above the jump. For the interpolating polynomial
    /// `Σ_n c_n uⁿ`, with `u` in steps from that point and the Bernoulli numbers `B`,
    ///
    /// ```text
    /// interpolation = Σ_n c_n (−offset)ⁿ
    /// correction    = Σ_n c_n (B_{n+1} + (−offset)ⁿ offset) / (n + 1)
    /// ```
    #[inline(always)]
    pub fn new(offset: f64) -> Self {
        /// `B_{n+1} / (n + 1)`
        const BERNOULLI: [f64; 8] = [
            -1.0 / 2.0,
            1.0 / 12.0,
            0.0,
            -1.0 / 120.0,
            0.0,
            1.0 / 252.0,
            0.0,
            -1.0 / 240.0,
        ];
        static LAGRANGE: LazyLock<[[f64; 8]; 8]> = LazyLock::new(lagrange_coefficients);

        let mut interpolation = [0.0; 8];
        let mut correction = [0.0; 8];
        let mut power = 1.0;
        for (n, coefficients) in LAGRANGE.iter().enumerate() {
            let correction_of_power = BERNOULLI[n] + power * offset / (n + 1) as f64;
            for point in 0..8 {
                interpolation[point] += power * coefficients[point];
                correction[point] += correction_of_power * coefficients[point];
            }
            power *= -offset;
        }
        Self {
            interpolation,
            correction,
        }
    }
}

/// For each power of `u`, its coefficient in each point's Lagrange polynomial
/// `Π_{other ≠ point} (u − u_other) / (u_point − u_other)`, where `u_point = point − 4`.
fn lagrange_coefficients() -> [[f64; 8]; 8] {
    let mut coefficients = [[0.0; 8]; 8];
    for point in 0..8 {
        let mut polynomial = [0.0; 8];
        polynomial[0] = 1.0;
        for other in (0..8).filter(|&other| other != point) {
            let root = other as f64 - HALF_STENCIL as f64;
            let distance = point as f64 - other as f64;
            for power in (0..8).rev() {
                let shifted = if power == 0 {
                    0.0
                } else {
                    polynomial[power - 1]
                };
                polynomial[power] = (shifted - root * polynomial[power]) / distance;
            }
        }
        for (of_power, coefficient) in coefficients.iter_mut().zip(polynomial) {
            of_power[point] = coefficient;
        }
    }
    coefficients
}
