//! A state of many neurons, with a bit for each.

use std::ops::Range;

use super::math::set_bits;

const WORD: usize = u64::BITS as usize;

/// Which neurons are active. It does not know how many neurons there are.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits(pub Box<[u64]>);

impl Bits {
    pub fn silent(neurons: usize) -> Self {
        Self(vec![0; neurons.div_ceil(WORD)].into())
    }

    #[inline]
    pub fn get(&self, neuron: usize) -> bool {
        self.0[neuron / WORD] >> (neuron % WORD) & 1 == 1
    }

    #[inline]
    pub fn flip(&mut self, neuron: usize) {
        self.0[neuron / WORD] ^= 1 << (neuron % WORD);
    }

    #[inline]
    pub fn set(&mut self, neuron: usize, active: bool) {
        self.0[neuron / WORD] ^= u64::from(self.get(neuron) != active) << (neuron % WORD);
    }

    /// Takes the values of so many neurons from words of 64.
    #[inline]
    pub fn fill_with(&mut self, neurons: usize, word: impl FnMut() -> u64) {
        self.0.fill_with(word);
        let unused = self.0.len() * WORD - neurons;
        self.0[self.0.len() - 1] &= u64::MAX >> unused;
    }

    /// How many of these neurons are active.
    #[inline]
    pub fn count(&self, neurons: Range<usize>) -> u32 {
        let active = |(word, mask): (usize, u64)| (self.0[word] & mask).count_ones();
        masks(neurons).map(active).sum()
    }

    pub fn activate(&mut self, neurons: Range<usize>) {
        masks(neurons).for_each(|(word, mask)| self.0[word] |= mask);
    }

    /// The active neurons, in order.
    pub fn active(&self) -> impl Iterator<Item = usize> {
        let words = self.0.iter().enumerate();
        words.flat_map(|(index, &word)| set_bits(word as usize).map(move |bit| index * WORD + bit))
    }

    pub fn to_vec(&self, neurons: usize) -> Vec<bool> {
        (0..neurons).map(|neuron| self.get(neuron)).collect()
    }
}

/// The words that hold some neurons, each with the mask of those.
#[inline]
fn masks(neurons: Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let below = |neuron: usize, word: usize| {
        let bits = neuron.saturating_sub(word * WORD) as u32;
        !u64::MAX.unbounded_shl(bits)
    };
    let words = neurons.start / WORD..neurons.end.div_ceil(WORD);
    words.map(move |word| (word, below(neurons.end, word) & !below(neurons.start, word)))
}

impl From<&[bool]> for Bits {
    fn from(state: &[bool]) -> Self {
        let mut bits = Self::silent(state.len());
        for (neuron, &active) in state.iter().enumerate() {
            bits.set(neuron, active);
        }
        bits
    }
}
