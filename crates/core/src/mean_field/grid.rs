//! The law of a neuron's input where that is far from normal, as with few inputs or skewed weights.
//!
//! The weights are put on a [`Lattice`]. With `φ₀` and `φ₁` for the characteristic function of what
//! a silent and an active source send, and n such sources at the rate m, that of the input is
//!
//! ```text
//! φ = Π_sources (φ₀ + m (φ₁ − φ₀))ⁿ
//! ```
//!
//! That is exact if all weights are multiples of one step, and it is smooth in the rates.

use super::lattice::Lattice;
use super::mixture::{Normal, NormalMixture};
use super::sources::{Signal, Sources};
use crate::base::simd::vectorized;
use crate::exact::fourier::Spectrum;
use crate::network::ConnectionId;

/// An input counts as normal if its CDF is everywhere this near the normal one, at the rate ½.
const MAX_DISTANCE: f64 = 0.02;
/// With more kinds of source, a grid would make the search too slow.
const MAX_KINDS: usize = 8;

pub(super) struct Grid {
    lattice: Lattice,
    kinds: Vec<Kind>,
}

/// Some alike sources.
struct Kind {
    from: usize,
    count: u32,
    /// `φ₀ − 1`, and `φ₁ − φ₀`. Without the 1, a rare input keeps its digits in a high power.
    silent: Spectrum,
    gap: Spectrum,
}

/// The probability of firing at each input, as the factors by which φ gives its mean.
pub(super) struct Firing(Spectrum);

impl Grid {
    /// `None` if the normal law serves, or no grid would.
    pub fn if_needed<'l>(
        sources: &[Sources],
        law: impl Fn(ConnectionId) -> &'l NormalMixture,
    ) -> Option<Self> {
        if sources.len() > MAX_KINDS {
            return None;
        }
        let lattice = Lattice::for_input(sources, &law)?;
        let kind = |sources: &Sources| {
            let of_signal = |signal: Signal| lattice.spectrum(signal.presence, law(signal.id));
            let [silent, mut gap] = sources.signals.map(of_signal);
            gap.add(-1.0, &silent);
            Kind {
                from: sources.from,
                count: sources.count as u32,
                silent,
                gap,
            }
        };
        let kinds = sources.iter().map(kind).collect();
        let grid = Self { lattice, kinds };
        let distance = (grid.lattice).distance_from_normal(&grid.input_without(0, |_| 0.5));
        (distance > MAX_DISTANCE).then_some(grid)
    }

    /// Roughly the nanoseconds of a mean and its slopes.
    pub fn cost(&self) -> f64 {
        (20 * self.lattice.harmonics() * self.kinds.len()) as f64
    }

    /// Prepares the mean of a probability that depends on the input.
    pub fn firing(&self, with_input: impl Fn(Normal) -> f64) -> Firing {
        Firing(self.lattice.factors_of_mean(with_input))
    }

    /// The probability of firing at these rates.
    pub fn mean_of(&self, firing: &Firing, rates: &[f64]) -> f64 {
        let input = self.input_without(0, |from| rates[from]);
        input.real_product(&firing.0)
    }

    /// Its derivative by the rate of each kind of source, with the population of that.
    pub fn slopes_of(&self, firing: &Firing, rates: &[f64]) -> Vec<(usize, f64)> {
        let mut shared = self.input_without(1, |from| rates[from]);
        shared.multiply(&firing.0);
        let singles = Vec::from_iter(self.kinds.iter().map(|kind| kind.at(rates[kind.from])));
        let slope = |(index, kind): (usize, &Kind)| {
            let mut product = shared.clone();
            for other in singles[..index].iter().chain(&singles[index + 1..]) {
                product.multiply_by_power(1.0, 1.0, other, 1);
            }
            (
                kind.from,
                f64::from(kind.count) * product.real_product(&kind.gap),
            )
        };
        self.kinds.iter().enumerate().map(slope).collect()
    }

    /// φ, with so many sources of each kind left out.
    fn input_without(&self, left_out: u32, rate: impl Fn(usize) -> f64) -> Spectrum {
        let mut input = Spectrum::constant(1.0, self.lattice.harmonics());
        for kind in &self.kinds {
            multiply_by_power(&mut input, kind.at(rate(kind.from)), kind.count - left_out);
        }
        input
    }
}

impl Kind {
    /// The characteristic function of what one of them sends, minus 1.
    fn at(&self, rate: f64) -> Spectrum {
        let mut single = self.silent.clone();
        single.add(rate, &self.gap);
        single
    }
}

/// Multiplies by `(1 + d)^power`, by repeated squaring: `(1 + d)² = 1 + d (2 + d)`.
fn multiply_by_power(product: &mut Spectrum, mut d: Spectrum, mut power: u32) {
    vectorized! {
        while power > 0 {
            if power % 2 == 1 {
                let factors = d.re.iter().zip(&d.im);
                for ((re, im), (x, y)) in product.re.iter_mut().zip(&mut product.im).zip(factors) {
                    (*re, *im) = (*re * (1.0 + x) - *im * y, *re * y + *im * (1.0 + x));
                }
            }
            for (x, y) in d.re.iter_mut().zip(&mut d.im) {
                (*x, *y) = (*x * (2.0 + *x) - *y * *y, 2.0 * *y * (1.0 + *x));
            }
            power /= 2;
        }
    }
}
