//! Ordered pairs of states, and their classes.

use statrs::function::factorial::ln_factorial;

use super::{Network, State};

/// The most pairs, or classes of pairs, that are listed in full: those of 10 neurons.
const MAX_LISTED: usize = 1 << 20;

/// What one neuron is in the two states of a pair.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// Silent in both.
    Neither,
    /// Active only in the second.
    Second,
    /// Active only in the first.
    First,
    /// Active in both.
    Both,
}

impl Role {
    /// In increasing order.
    pub const ALL: [Self; 4] = [Self::Neither, Self::Second, Self::First, Self::Both];

    /// From whether it is active in each state.
    pub fn of(in_first: bool, in_second: bool) -> Self {
        Self::ALL[2 * usize::from(in_first) + usize::from(in_second)]
    }

    /// Whether it is active in the first state, and in the second.
    pub fn values(self) -> [bool; 2] {
        [
            self >= Self::First,
            matches!(self, Self::Second | Self::Both),
        ]
    }

    /// Its role in the reverse pair.
    pub(crate) fn swapped(self) -> Self {
        let [first, second] = self.values();
        Self::of(second, first)
    }
}

/// How many neurons of a unit have each [`Role`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Split([u32; 4]);

impl Split {
    /// From the counts in the order of [`Role::ALL`].
    pub fn new(counts: [u32; 4]) -> Self {
        Self(counts)
    }

    pub(crate) fn of_one(role: Role) -> Self {
        Self(Role::ALL.map(|other| u32::from(other == role)))
    }

    /// In the order of [`Role::ALL`].
    pub fn counts(self) -> [u32; 4] {
        self.0
    }

    /// The number of neurons.
    pub fn size(self) -> u32 {
        self.0.iter().sum()
    }

    /// The roles that some neurons have, each with their number.
    pub fn roles(self) -> impl Iterator<Item = (Role, u32)> {
        let all = Role::ALL.into_iter().zip(self.0);
        all.filter(|&(_, count)| count > 0)
    }

    /// With so many neurons in another role.
    pub fn moved(mut self, count: u32, from: Role, to: Role) -> Self {
        self.0[from as usize] -= count;
        self.0[to as usize] += count;
        self
    }

    /// How many have this role.
    pub fn count(self, role: Role) -> u32 {
        self.0[role as usize]
    }

    /// Without one neuron that has this role.
    pub fn without(mut self, role: Role) -> Self {
        self.0[role as usize] -= 1;
        self
    }

    /// The number of splits of n neurons, `C(n + 3, 3)`.
    pub fn number(size: u32) -> usize {
        let n = size as usize;
        (n + 1).saturating_mul(n + 2).saturating_mul(n + 3) / 6
    }

    /// All splits of so many neurons, in the order of [`Self::index`].
    pub fn all(size: u32) -> impl Iterator<Item = Self> {
        (0..=size).flat_map(move |any| {
            (0..=any).flat_map(move |first| {
                (0..=first).map(move |both| Self([size - any, any - first, first - both, both]))
            })
        })
    }

    /// Its rank in the combinatorial number system.
    pub fn index(self) -> usize {
        let both = self.count(Role::Both) as usize;
        let first = both + self.count(Role::First) as usize;
        let any = first + self.count(Role::Second) as usize;
        any * (any + 1) * (any + 2) / 6 + first * (first + 1) / 2 + both
    }

    /// The logarithm of the multinomial coefficient, which is exactly 0 if all have one role.
    fn ln_ways(self) -> f64 {
        let ln_orders: f64 = self.0.iter().map(|&count| ln_factorial(count.into())).sum();
        ln_factorial(self.size().into()) - ln_orders
    }
}

/// Two states in order. Where neurons are interchangeable, it stands for all pairs with its splits.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StatePair {
    /// For each unit of a [`State`].
    pub splits: Vec<Split>,
}

impl StatePair {
    /// The two states, or their classes.
    pub fn states(&self) -> [State; 2] {
        [Role::First, Role::Second].map(|alone| self.state_of(&[alone, Role::Both]))
    }

    /// The same states in the other order.
    pub(crate) fn swapped(&self) -> Self {
        let swap = |split: &Split| Split(Role::ALL.map(|role| split.count(role.swapped())));
        Self {
            splits: self.splits.iter().map(swap).collect(),
        }
    }

    /// Whether its two states are the same.
    pub(crate) fn is_diagonal(&self) -> bool {
        self.splits
            .iter()
            .all(|split| split.count(Role::First) + split.count(Role::Second) == 0)
    }

    /// Of the pair and its reverse, the one that stands for their cycle: that with the lower first state.
    pub fn as_cycle(&self) -> Self {
        let mut differences = self
            .splits
            .iter()
            .map(|split| split.count(Role::First).cmp(&split.count(Role::Second)));
        match differences.find(|order| order.is_ne()) {
            Some(order) if order.is_gt() => self.swapped(),
            _ => self.clone(),
        }
    }

    /// The logarithm of the number of ordered pairs that it stands for.
    pub fn ln_multiplicity(&self) -> f64 {
        self.splits.iter().map(|split| split.ln_ways()).sum()
    }

    /// The same for cycles. A class that is its own reverse holds each in both orders.
    pub fn ln_cycles(&self) -> f64 {
        let is_own_reverse = self
            .splits
            .iter()
            .all(|split| split.count(Role::First) == split.count(Role::Second));
        (self.ln_multiplicity() - f64::from(is_own_reverse) * 2_f64.ln()).max(0.0)
    }

    /// The neurons of one pair that it stands for.
    pub fn neurons(&self) -> [Vec<bool>; 2] {
        let mut states = [Vec::new(), Vec::new()];
        for split in &self.splits {
            for role in Role::ALL.into_iter().rev() {
                for (state, value) in states.iter_mut().zip(role.values()) {
                    state.extend(std::iter::repeat_n(value, split.count(role) as usize));
                }
            }
        }
        states
    }

    /// The neurons that have one of these roles, as a state.
    pub fn state_of(&self, roles: &[Role]) -> State {
        let count = |split: &Split| roles.iter().map(|&role| split.count(role)).sum();
        State {
            counts: self.splits.iter().map(count).collect(),
        }
    }
}

/// The full list of ordered pairs.
#[derive(Debug, Clone)]
pub struct AllPairs {
    /// For each unit. Their indices are the digits of a row's number, the last unit's least significant.
    splits: Vec<Vec<Split>>,
}

impl AllPairs {
    pub fn len(&self) -> usize {
        self.splits.iter().map(Vec::len).product()
    }

    pub fn at(&self, mut row: usize) -> StatePair {
        let mut splits = vec![Split::default(); self.splits.len()];
        for (split, all) in splits.iter_mut().zip(&self.splits).rev() {
            *split = all[row % all.len()];
            row /= all.len();
        }
        StatePair { splits }
    }

    /// The inverse of [`Self::at`].
    pub(crate) fn row_of(&self, pair: &StatePair) -> usize {
        let digits = pair.splits.iter().zip(&self.splits);
        digits.fold(0, |row, (split, all)| row * all.len() + split.index())
    }
}

impl Network {
    /// The neuron that stands for a unit of a [`State`].
    pub(crate) fn first_neuron_of(&self, unit: usize) -> usize {
        if self.has_classes() {
            self.populations()[unit].neurons.start
        } else {
            unit
        }
    }

    /// The pair of two patterns of active neurons.
    pub fn pair_of(&self, first: &[bool], second: &[bool]) -> StatePair {
        let mut roles = first.iter().zip(second).map(|(&a, &b)| Role::of(a, b));
        let split = |size: u32| {
            let mut split = Split::default();
            for role in roles.by_ref().take(size as usize) {
                split.0[role as usize] += 1;
            }
            split
        };
        StatePair {
            splits: self.unit_sizes().into_iter().map(split).collect(),
        }
    }

    /// Whether its pairs of states are few enough for [`Self::all_pairs`].
    pub fn has_all_pairs(&self) -> bool {
        let numbers = self.unit_sizes().into_iter().map(Split::number);
        numbers.fold(1, usize::saturating_mul) <= MAX_LISTED
    }

    pub(crate) fn all_pairs(&self) -> Option<AllPairs> {
        let splits = || {
            self.unit_sizes()
                .into_iter()
                .map(|size| Split::all(size).collect())
                .collect()
        };
        self.has_all_pairs().then(|| AllPairs { splits: splits() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_of_pairs_hold_every_pair_and_every_cycle_once() {
        let source = "[[population]]\nname = 'A'\nsize = 4\n[[population]]\nname = 'B'\nsize = 2";
        let network = Network::from_toml(source).unwrap();
        let all = network.all_pairs().unwrap();
        let mut pairs = 0.0;
        let mut cycles = 0.0;
        for pair in (0..all.len()).map(|row| all.at(row)) {
            let [first, second] = pair.neurons();
            assert_eq!(network.pair_of(&first, &second), pair);
            pairs += pair.ln_multiplicity().exp();
            if !pair.is_diagonal() && pair.as_cycle() == pair {
                cycles += pair.ln_cycles().exp();
            }
        }
        assert_eq!(
            [pairs.round(), cycles.round()],
            [64.0 * 64.0, 64.0 * 63.0 / 2.0]
        );
        assert!(Split::all(7).map(Split::index).eq(0..Split::number(7)));
    }
}
