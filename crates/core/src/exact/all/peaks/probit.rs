//! The probit `Φ⁻¹(p)` of the probability that a neuron fires, from three cumulants of its input.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use crate::exact::weight::ln_normal_above;
use crate::network::Connection;

/// Beyond this probit, a probability is 1 to within 1e-17.
pub(super) const CERTAIN_PROBIT: f64 = 8.5;
/// The factorials that are kept in a table, since proposals need them in their innermost loop.
const TABULATED_FACTORIALS: u32 = 1 << 17;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Cumulants {
    pub mean: f64,
    pub variance: f64,
    pub third: f64,
}

impl Cumulants {
    /// Of a connection, in this unit. If it is present with probability p, and its weight has the
    /// cumulants μ, σ² and γσ³, then the third is `p γσ³ + 3p(1 − p) μσ² + p(1 − p)(1 − 2p) μ³`.
    pub fn new(connection: &Connection, unit: f64) -> Self {
        let p = connection.probability;
        let mean = connection.weight.mean() / unit;
        let sd = connection.weight.variance().sqrt() / unit;
        let from_absence = 3.0 * mean * sd * sd + (1.0 - 2.0 * p) * mean.powi(3);
        Self {
            mean: p * mean,
            variance: p * sd * sd + p * (1.0 - p) * mean * mean,
            third: p * connection.weight.skewness() * sd.powi(3) + p * (1.0 - p) * from_absence,
        }
    }

    pub fn add(&mut self, other: Self, times: f64) {
        self.mean += times * other.mean;
        self.variance += times * other.variance;
        self.third += times * other.third;
    }

    pub fn dot(self, other: Self) -> f64 {
        self.mean * other.mean + self.variance * other.variance + self.third * other.third
    }

    /// `Φ⁻¹ P(sum ≥ 0)` by Cornish and Fisher's expansion, damped so that it always rises with the
    /// mean. With `z = mean / sd` and `a = skewness / 6`, it is
    ///
    /// ```text
    /// z + a (z² − 1) / √(1 + 4a² (z² + 1))
    /// ```
    pub fn probit(self) -> f64 {
        if self.variance <= 0.0 {
            return f64::INFINITY.copysign(self.mean);
        }
        let sd = self.variance.sqrt();
        let z = self.mean / sd;
        let a = self.third / self.variance / (6.0 * sd);
        z + a * (z * z - 1.0) / (1.0 + 4.0 * a * a * (z * z + 1.0)).sqrt()
    }

    /// The derivatives of [`Self::probit`] by the three cumulants.
    pub fn probit_slopes(self) -> Self {
        let sd = self.variance.sqrt();
        let z = self.mean / sd;
        let a = self.third / self.variance / (6.0 * sd);
        let damping = 1.0 + 4.0 * a * a * (z * z + 1.0);
        let root = damping.sqrt();
        let by_z = 1.0 + 2.0 * a * z * (1.0 - 2.0 * a * a * (z * z - 1.0) / damping) / root;
        let by_a = (z * z - 1.0) / (damping * root);
        Self {
            mean: by_z / sd,
            variance: -(by_z * z + 3.0 * by_a * a) / (2.0 * self.variance),
            third: by_a / self.variance / (6.0 * sd),
        }
    }
}

/// The logarithm of the probability that a neuron stays as it is, from the probit of firing.
pub(super) fn ln_stays(probit: f64, active: bool) -> f64 {
    let z = if active { probit } else { -probit };
    if z > CERTAIN_PROBIT {
        0.0
    } else {
        ln_normal_above(-z)
    }
}

/// `L′ = φ(z) / Φ(z)` and `−L″ = L′ (L′ + z)`, given `L = ln Φ(z)`.
pub(super) fn ln_normal_slopes(z: f64, ln_probability: f64) -> (f64, f64) {
    /// Below this the quotient cancels, and its limit is within 1e-5.
    const FAR: f64 = -25.0;
    if z < FAR {
        return (-z - z.recip(), 1.0);
    }
    let first = (-z * z / 2.0 - ln_probability).exp() / TAU.sqrt();
    (first, first * (first + z))
}

/// `ln C(n, k)`
pub(super) fn ln_choose(n: u32, k: u32) -> f64 {
    static TABLE: LazyLock<Vec<f64>> =
        LazyLock::new(|| (0..TABULATED_FACTORIALS).map(compute).collect());
    fn compute(n: u32) -> f64 {
        libm::lgamma(f64::from(n) + 1.0)
    }
    let table = &*TABLE;
    let ln_factorial = |n: u32| table.get(n as usize).copied().unwrap_or_else(|| compute(n));
    ln_factorial(n) - ln_factorial(k) - ln_factorial(n - k)
}
