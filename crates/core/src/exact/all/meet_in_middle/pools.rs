//! The sources among which a fixed in-degree chooses, as bits of a subset.

use statrs::function::factorial::binomial;

use super::chunk::{CHUNK, Chunk};
use crate::base::simd::vectorized;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::exact::all) struct SourcePool {
    /// The bits of the candidates that have a weight.
    pub mask: usize,
    /// The number of the other candidates.
    pub without_weight: u32,
    /// How many candidates are chosen.
    pub draws: u32,
}

impl SourcePool {
    pub fn candidates(self) -> u32 {
        self.mask.count_ones() + self.without_weight
    }

    fn choices(self) -> f64 {
        binomial(self.candidates().into(), self.draws.into())
    }

    /// The probability that no chosen candidate has a weight.
    pub(super) fn emptiness(self) -> f64 {
        binomial(self.without_weight.into(), self.draws.into()) / self.choices()
    }

    /// Given how many of the bits `low` are chosen, it is two independent pools. These are all such
    /// pairs, with their hypergeometric probabilities.
    pub(super) fn splits(self, low: usize) -> impl Iterator<Item = (f64, [Self; 2])> {
        let split = move |draws: u32| {
            let first = Self {
                mask: self.mask & !low,
                draws: self.draws - draws,
                ..self
            };
            let second = Self {
                mask: self.mask & low,
                without_weight: 0,
                draws,
            };
            let mass = first.choices() * second.choices() / self.choices();
            (mass, [first, second])
        };
        (0..=self.draws).map(split).filter(|&(mass, _)| mass > 0.0)
    }

    /// Fills `spectra[subset]`, for each subset of the mask, with that of the chosen sources' sum.
    /// `sources` has each bit with its spectrum if silent and if active.
    ///
    /// The mean over all choices is an elementary symmetric polynomial, which one more source with
    /// the spectrum φ changes by `e_k ← e_k + φ e_(k − 1)`.
    pub(super) fn spectra(self, sources: &[(usize, [Chunk; 2])], spectra: &mut [Chunk]) {
        let without_weights = |chosen: u32| Chunk {
            re: [binomial(self.without_weight.into(), chosen.into()) / self.choices(); CHUNK],
            ..Chunk::ZERO
        };
        let polynomials: Vec<Chunk> = (0..=self.draws).map(without_weights).collect();
        let mut levels = vec![polynomials; sources.len() + 1];
        add_sources(sources, 0, &mut levels, spectra);
    }
}

/// `levels[0]` has the polynomials of the sources so far, of which `subset` is active.
fn add_sources(
    sources: &[(usize, [Chunk; 2])],
    subset: usize,
    levels: &mut [Vec<Chunk>],
    spectra: &mut [Chunk],
) {
    let (known, deeper) = levels.split_at_mut(1);
    let known = &known[0];
    let draws = known.len() - 1;
    let Some(((bit, [silent, active]), later)) = sources.split_first() else {
        spectra[subset] = known[draws];
        return;
    };
    for (source, subset) in [(silent, subset), (active, subset | bit)] {
        // The later sources could not bring a smaller number up to the in-degree.
        for chosen in draws.saturating_sub(later.len()).max(1)..=draws {
            let (without, fewer) = (&known[chosen], &known[chosen - 1]);
            let sum = &mut deeper[0][chosen];
            vectorized! {
                for k in 0..CHUNK {
                    sum.re[k] = without.re[k] + fewer.re[k] * source.re[k] - fewer.im[k] * source.im[k];
                    sum.im[k] = without.im[k] + fewer.re[k] * source.im[k] + fewer.im[k] * source.re[k];
                }
            }
        }
        add_sources(later, subset, deeper, spectra);
    }
}
