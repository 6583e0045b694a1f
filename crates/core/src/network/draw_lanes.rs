//! Drawing eight realizations in the lanes of a vector. Each has the very weights that
//! [`Network::draw_weights`] gives it, and a test holds the two together.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8, mask64x8, u64x8};

use super::draw::{RealizationId, Stream, discrete_quantile, table_quantile};
use super::{Connection, Network, Weight};
use crate::base::simd::{self, Lanes};

/// Eight xoshiro256++ generators (Blackman and Vigna, 2021), one in each lane.
struct Generators<S: Simd>([u64x8<S>; 4]);

impl<S: Simd> Generators<S> {
    #[inline(always)]
    fn new(simd: S, ids: [RealizationId; 8]) -> Self {
        let seeds = ids.map(|id| id.seed_words(Stream::Weights));
        let words = [0, 1, 2, 3].map(|word| seeds.map(|seed| seed[word]));
        let mut generators = Self(words.map(|lanes| u64x8::load_array(simd, lanes)));
        // The first output is discarded, as in `RealizationId::generator`.
        generators.uniform();
        generators
    }

    /// The highest 53 bits of the next output, as a fraction in `[0, 1)`.
    #[inline(always)]
    fn uniform(&mut self) -> f64x8<S> {
        let [s0, s1, s2, s3] = self.0;
        let output = rotated(s0 + s3, 23) + s0;
        let s02 = s0 ^ s2;
        let s13 = s1 ^ s3;
        self.0 = [s0 ^ s13, s1 ^ s02, s02 ^ (s1 << 17), rotated(s13, 45)];
        (output >> 11).to_float::<f64x8<S>>() * (f64::EPSILON / 2.0)
    }

    /// `N` uniform numbers. Only the generators of these `lanes` advance.
    #[inline(always)]
    fn uniforms<const N: usize>(&mut self, lanes: mask64x8<S>) -> [f64x8<S>; N] {
        let mut advanced = Self(self.0);
        let mut numbers = [f64x8::splat(self.0[0].simd, 0.0); N];
        for number in &mut numbers {
            *number = advanced.uniform();
        }
        for (word, advanced) in self.0.iter_mut().zip(advanced.0) {
            *word = lanes.select(advanced, *word);
        }
        numbers
    }

    /// The weights of a connection, which are 0 where it is absent.
    #[inline(always)]
    fn connection(&mut self, simd: S, connection: &Connection) -> f64x8<S> {
        let present = if connection.probability == 1.0 {
            mask64x8::splat(simd, true)
        } else {
            self.uniform().simd_lt(connection.probability)
        };
        let weights = self.weight(simd, &connection.weight, present);
        present.select(weights, f64x8::splat(simd, 0.0))
    }

    /// [`Weight::draw`] in these `lanes`, for a law that [`is_drawn_in_lanes`].
    #[inline(always)]
    fn weight(&mut self, simd: S, law: &Weight, lanes: mask64x8<S>) -> f64x8<S> {
        match *law {
            Weight::Constant(value) => f64x8::splat(simd, value),
            Weight::Uniform { low, high } => {
                let [mass] = self.uniforms(lanes);
                mass * (high - low) + low
            }
            Weight::Discrete(ref atoms) => {
                let [mass] = self.uniforms(lanes);
                f64x8::from_fn(simd, |lane| discrete_quantile(atoms, mass[lane]))
            }
            Weight::Table(ref corners) => {
                let [mass] = self.uniforms(lanes);
                f64x8::from_fn(simd, |lane| table_quantile(corners, mass[lane]))
            }
            Weight::Semicircle { center, radius } => self.semicircle(simd, lanes) * radius + center,
            _ => unreachable!("the law needs more than uniform numbers"),
        }
    }

    /// One coordinate of a uniform point in the half disc, by rejection.
    #[inline(always)]
    fn semicircle(&mut self, simd: S, mut waiting: mask64x8<S>) -> f64x8<S> {
        let mut found = f64x8::splat(simd, 0.0);
        while waiting.any_true() {
            let [x, y] = self.uniforms(waiting);
            let x = x * 2.0 - 1.0;
            found = waiting.select(x, found);
            waiting &= (x * x + y * y).simd_ge(1.0);
        }
        found
    }
}

#[inline(always)]
fn rotated<S: Simd>(words: u64x8<S>, bits: u32) -> u64x8<S> {
    (words << bits) | (words >> (u64::BITS - bits))
}

/// Whether a law needs only uniform numbers. The others go through the ziggurats of `rand_distr`.
fn is_drawn_in_lanes(law: &Weight) -> bool {
    matches!(
        law,
        Weight::Constant(_)
            | Weight::Uniform { .. }
            | Weight::Discrete(_)
            | Weight::Table(_)
            | Weight::Semicircle { .. }
    )
}

impl Network {
    /// Fills a matrix of zeros with the weights of eight realizations, one in each lane. `place`
    /// turns a target and a source into an index.
    pub(crate) fn draw_matrices(
        &self,
        ids: [RealizationId; 8],
        matrix: &mut [Lanes],
        place: impl Fn(usize, usize) -> usize,
    ) {
        let mut laws = self.connections().iter().map(|known| &known.weight);
        if self.has_dependent_draws() || self.skips_absent() || !laws.all(is_drawn_in_lanes) {
            self.draw_weights(ids, |lane, synapse| {
                matrix[place(synapse.target, synapse.source)].0[lane] = synapse.weight;
            });
            return;
        }
        dispatch!(simd::level(), simd => {
            let mut generators = Generators::new(simd, ids);
            self.for_each_run(#[inline(always)] |run| {
                for source in run.sources.clone() {
                    let weights = generators.connection(simd, run.connection);
                    matrix[place(run.target, source)].0 = weights.to_array();
                }
            });
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::testing::random_network;

    #[test]
    fn each_lane_has_the_weights_of_its_realization() {
        let random = (0..300).map(|seed| random_network(seed, false));
        let bundled =
            ["mixed-12", "every-distribution"].map(|name| Network::bundled(name).unwrap());
        let mut families_in_lanes = std::collections::HashSet::new();
        for (seed, network) in (0..).zip(random.chain(bundled)) {
            let laws = network.connections().iter().map(|known| &known.weight);
            if laws.clone().all(is_drawn_in_lanes) {
                families_in_lanes.extend(laws.map(std::mem::discriminant));
            }
            let neurons = network.neurons();
            let ids =
                [0, 1, 2, 3, 4, 5, 1 << 40, u64::MAX].map(|number| RealizationId { seed, number });
            let mut matrix = vec![Lanes::default(); neurons * neurons];
            network.draw_matrices(ids, &mut matrix, |target, source| target * neurons + source);

            let mut expected = vec![Lanes::default(); neurons * neurons];
            for (lane, id) in ids.into_iter().enumerate() {
                network.draw_weights([id], |_, synapse| {
                    expected[synapse.target * neurons + synapse.source].0[lane] = synapse.weight;
                });
            }
            assert_eq!(matrix, expected, "{seed}");
        }
        assert_eq!(families_in_lanes.len(), 5);
    }
}
