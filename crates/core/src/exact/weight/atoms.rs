//! Discrete laws and their sums (convolutions), with every atom in its exact place.

use std::sync::Arc;

use super::support::Interval;
use crate::exact::fourier::add_scaled;
use crate::network::{Connection, Weight};

/// Beyond this many atoms, light neighbours are merged, which adds to the law's error.
const MAX_ATOMS: usize = 1 << 18;
/// The most pairs of atoms, or lattice points, that one sum holds in memory.
const MAX_PAIRS: usize = 1 << 22;
/// Lighter atoms are dropped, and counted as error.
pub const MIN_MASS: f64 = 1e-40;
/// The relative distance within which two values differ by rounding alone.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// A value that no cancelling has made may be off by this many such distances.
const SUM_ROUNDINGS: f64 = 16.0;
/// Up to this many pairs, a sum is formed pair by pair even on a lattice. It affects only speed.
const FEW_PAIRS: usize = 64;
/// [`Atoms::dense_sum`] is for at least this many terms, each with at most so many atoms.
const MIN_DENSE_TERMS: usize = 8;
const MAX_DENSE_TERM_ATOMS: usize = 64;
/// The cells of the lattice to which a sum is rounded if it has too many atoms to keep.
const FINE_CELLS: f64 = (1 << 19) as f64;
/// By Hoeffding's inequality, a sum lies further than `7 √(Σ width²)` from its mean with a
/// probability of at most `2 exp(−98)`, which is below [`MIN_MASS`].
const HOEFFDING_WIDTH: f64 = 14.0;
/// A lattice step below this share of the values is not looked for.
const MIN_RELATIVE_STEP: f64 = 1e-7;

/// A value with its probability.
#[derive(Debug, Clone, Copy)]
pub struct Atom {
    pub at: f64,
    pub mass: f64,
}

/// A discrete law.
#[derive(Debug, Clone)]
pub struct Atoms {
    /// In increasing order.
    pub points: Vec<Atom>,
    /// A step of which every value is a multiple, if there is one.
    lattice: Option<f64>,
    /// The most that the terms behind any value add, and take away. That sets how far rounding can
    /// have moved it.
    positive: f64,
    negative: f64,
    /// A bound on the error of the CDF.
    pub error: f64,
}

impl Atoms {
    /// The law of the constant 0.
    pub fn zero() -> Self {
        Self {
            points: vec![Atom { at: 0.0, mass: 1.0 }],
            lattice: Some(0.0),
            positive: 0.0,
            negative: 0.0,
            error: 0.0,
        }
    }

    /// The law of minus a connection's weight, its absence included, if that is discrete.
    pub fn negated(connection: &Connection) -> Option<Self> {
        let p = connection.probability;
        let mut points = match &connection.weight {
            Weight::Constant(value) => vec![Atom {
                at: -value,
                mass: p,
            }],
            Weight::Discrete(atoms) => atoms
                .iter()
                .map(|(value, mass)| Atom {
                    at: 0.0 - value,
                    mass: p * mass,
                })
                .collect(),
            _ => return None,
        };
        if p < 1.0 {
            points.push(Atom {
                at: 0.0,
                mass: 1.0 - p,
            });
        }
        let sizes = || points.iter().map(|atom| atom.at.abs());
        let law = Self {
            lattice: sizes().try_fold(0.0, common_step),
            positive: points.iter().map(|atom| atom.at).fold(0.0, f64::max),
            negative: points.iter().map(|atom| -atom.at).fold(0.0, f64::max),
            points,
            error: 0.0,
        };
        Some(law.sorted())
    }

    /// A step of which every value is a multiple, if there is one.
    pub fn lattice(&self) -> Option<f64> {
        self.lattice
    }

    /// The lowest and the highest atom.
    pub fn span(&self) -> Interval {
        (self.points[0].at, self.points[self.points.len() - 1].at)
    }

    fn width(&self) -> f64 {
        let (low, high) = self.span();
        high - low
    }

    fn largest_mass(&self) -> f64 {
        self.points.iter().map(|atom| atom.mass).fold(0.0, f64::max)
    }

    /// The law of the sum of two independent variables:
    /// `P(A + B = z) = Σ_{x + y = z} P(A = x) P(B = y)`.
    pub fn plus(&self, other: &Self) -> Self {
        let (long, short) = if self.points.len() >= other.points.len() {
            (self, other)
        } else {
            (other, self)
        };
        let lattice = match (long.lattice, short.lattice) {
            (Some(a), Some(b)) => common_step(a, b),
            _ => None,
        };
        let pairs = long.points.len() * short.points.len();
        let (short_low, short_high) = short.span();
        let width = long.width() + short_high - short_low;
        // An array over the lattice is quicker than sorting the pairs, unless it is mostly empty.
        let max_cells = (2 * pairs).min(MAX_PAIRS) as f64;
        let dense_step = lattice.filter(|step| pairs > FEW_PAIRS && width / step < max_cells);
        let points = match dense_step {
            Some(step) => lattice_sum(&long.points, &short.points, step),
            None if pairs <= MAX_PAIRS => pairwise_sum(&long.points, &short.points),
            None => return long.clone().thinned(long.points.len() / 4).plus(short),
        };
        let sum = Self {
            points,
            lattice,
            positive: long.positive + short.positive,
            negative: long.negative + short.negative,
            error: long.error + short.error,
        };
        let sum = sum.sorted();
        if dense_step.is_none() && sum.points.len() > MAX_ATOMS {
            sum.thinned(MAX_ATOMS / 4)
        } else {
            sum
        }
    }

    /// The law that is each of these with its probability.
    pub fn mixture(parts: impl Iterator<Item = (f64, Self)>) -> Self {
        let mut mixture = Self {
            points: Vec::new(),
            ..Self::zero()
        };
        for (mass, part) in parts {
            let scaled = |atom: &Atom| Atom {
                at: atom.at,
                mass: mass * atom.mass,
            };
            mixture.points.extend(part.points.iter().map(scaled));
            let steps = mixture.lattice.zip(part.lattice);
            mixture.lattice = steps.and_then(|(a, b)| common_step(a, b));
            mixture.positive = mixture.positive.max(part.positive);
            mixture.negative = mixture.negative.max(part.negative);
            mixture.error += mass * part.error;
            if mixture.points.len() > MAX_PAIRS {
                mixture = mixture.sorted().at_most(MAX_PAIRS / 2);
            }
        }
        mixture.sorted().at_most(MAX_ATOMS)
    }

    /// The law of the sum of many short laws, as an array over a lattice: their own lattice, or a
    /// fine one if the sum has too many atoms and all are light. `None` if [`Self::plus`] is the
    /// better way.
    pub fn dense_sum(terms: &[Arc<Self>]) -> Option<Self> {
        let has_long_term = terms
            .iter()
            .any(|term| term.points.len() > MAX_DENSE_TERM_ATOMS);
        if terms.len() < MIN_DENSE_TERMS || has_long_term {
            return None;
        }
        let total = |of: fn(&Self) -> f64| terms.iter().map(|term| of(term)).sum::<f64>();
        let likely_width = HOEFFDING_WIDTH * total(|term| term.width().powi(2)).sqrt();
        let width = total(Self::width).min(likely_width);
        let ln_atoms = total(|term| (term.points.len() as f64).ln());
        let ln_largest_mass = total(|term| term.largest_mass().ln());

        let ln_max_cells = ln_atoms.min((MAX_PAIRS as f64).ln());
        let lattice = terms
            .iter()
            .try_fold(0.0, |step, term| common_step(step, term.lattice?))
            .filter(|step| (width / step).ln() < ln_max_cells);
        let ln_max_atoms = (MAX_ATOMS as f64).ln();
        let is_nearly_continuous = ln_atoms > ln_max_atoms && ln_largest_mass < -ln_max_atoms;
        if lattice.is_none() && !is_nearly_continuous {
            return None;
        }
        let step = lattice.unwrap_or(width / FINE_CELLS);

        // The narrowest go first, which keeps the array short for longest.
        let mut in_order: Vec<_> = terms.iter().collect();
        in_order.sort_by(|a, b| a.width().total_cmp(&b.width()));
        // `masses[kept]` is the sum so far, and its first entry lies `first` steps from zero.
        let mut first = 0.0;
        let mut masses = vec![1.0];
        let mut kept = 0..1;
        let mut next = Vec::new();
        for term in in_order {
            let cells = term.in_steps(step, lattice.is_some());
            let positions = || cells.iter().map(|cell| cell.at);
            let lowest = positions().fold(f64::INFINITY, f64::min);
            let highest = positions().fold(f64::NEG_INFINITY, f64::max);
            next.clear();
            next.resize(kept.len() + (highest - lowest) as usize, 0.0);
            for cell in &cells {
                let offset = (cell.at - lowest) as usize;
                add_scaled(&mut next[offset..], cell.mass, &masses[kept.clone()]);
            }
            let first_kept = next.iter().position(|&mass| mass >= MIN_MASS)?;
            let last_kept = next.iter().rposition(|&mass| mass >= MIN_MASS)?;
            kept = first_kept..last_kept + 1;
            first = first + lowest + first_kept as f64;
            std::mem::swap(&mut masses, &mut next);
        }

        let dropped_mass = MIN_MASS * (terms.len() * masses.len()) as f64;
        // Rounding to the fine lattice is estimated to move the CDF by the mass of two cells.
        let rounding_error = match lattice {
            Some(_) => 0.0,
            None => 2.0 * masses.iter().copied().fold(0.0, f64::max),
        };
        let mut points = Vec::new();
        for (&mass, cell) in masses[kept].iter().zip(0..) {
            if mass >= MIN_MASS {
                let at = (first + f64::from(cell)) * step;
                points.push(Atom { at, mass });
            }
        }
        Some(Self {
            points,
            lattice,
            positive: total(|term| term.positive),
            negative: total(|term| term.negative),
            error: total(|term| term.error) + dropped_mass + rounding_error,
        })
    }

    /// The atoms at whole numbers of steps from zero. Off the lattice, an atom is shared between
    /// two cells so that its mean stays.
    fn in_steps(&self, step: f64, is_on_lattice: bool) -> Vec<Atom> {
        let mut cells = Vec::new();
        for atom in &self.points {
            let position = atom.at / step;
            let (cell, fraction) = if is_on_lattice {
                (position.round(), 0.0)
            } else {
                (position.floor(), position - position.floor())
            };
            for (at, share) in [(cell, 1.0 - fraction), (cell + 1.0, fraction)] {
                let mass = atom.mass * share;
                if mass > 0.0 {
                    cells.push(Atom { at, mass });
                }
            }
        }
        cells
    }

    /// The same law with no more than this many atoms.
    pub fn at_most(self, atoms: usize) -> Self {
        if self.points.len() > atoms {
            self.thinned(atoms / 2)
        } else {
            self
        }
    }

    /// Sorts the atoms, merges those that differ by rounding alone, and drops the lightest.
    fn sorted(mut self) -> Self {
        // The terms behind a value x have a magnitude of at most this plus |x|.
        let cancelling = 2.0 * self.positive.min(self.negative);
        let magnitude = self.positive + self.negative;
        self.points.sort_by(|a, b| a.at.total_cmp(&b.at));
        self.points.dedup_by(|later, kept| {
            let rounding = ROUNDING * magnitude.min(cancelling + SUM_ROUNDINGS * kept.at.abs());
            let is_equal = later.at - kept.at <= rounding;
            kept.mass += if is_equal { later.mass } else { 0.0 };
            is_equal
        });
        let masses = self.points.iter().map(|atom| atom.mass);
        self.error += masses.filter(|&mass| mass < MIN_MASS).sum::<f64>();
        self.points.retain(|atom| atom.mass >= MIN_MASS);
        self
    }

    /// At most `2 × groups` atoms: neighbours are replaced by their center of mass as long as they
    /// weigh at most `1 / groups` together. That mass bounds the change of the CDF.
    fn thinned(mut self, groups: usize) -> Self {
        let max_mass = 1.0 / groups as f64;
        self.points.dedup_by(|later, kept| {
            let mass = kept.mass + later.mass;
            if mass <= max_mass {
                kept.at += (later.at - kept.at) * later.mass / mass;
                kept.mass = mass;
            }
            mass <= max_mass
        });
        Self {
            lattice: None,
            error: self.error + max_mass,
            ..self
        }
    }

    /// `P(A + B > cutoff)` if `upper`, and else `P(A + B ≤ cutoff)`, without forming the sum.
    pub fn tail_of_sum(&self, other: &Self, cutoff: f64, upper: bool) -> f64 {
        let a = self.points.iter();
        let b = other.points.iter();
        if upper {
            mass_of_pairs(a, b.rev(), |sum| sum > cutoff)
        } else {
            mass_of_pairs(a.rev(), b, |sum| sum <= cutoff)
        }
    }
}

/// The mass of the pairs whose sum is in a tail, in one pass over each list. They must be so
/// ordered that each outer atom admits the inner ones of the atom before it, and perhaps more.
fn mass_of_pairs<'a>(
    outer: impl Iterator<Item = &'a Atom>,
    inner: impl Iterator<Item = &'a Atom>,
    is_in_tail: impl Fn(f64) -> bool,
) -> f64 {
    let mut inner = inner.peekable();
    let mut admitted = 0.0;
    let mut total = 0.0;
    for atom in outer {
        while let Some(other) = inner.next_if(|other| is_in_tail(atom.at + other.at)) {
            admitted += other.mass;
        }
        total += atom.mass * admitted;
    }
    total
}

/// One atom for each pair, unsorted.
fn pairwise_sum(long: &[Atom], short: &[Atom]) -> Vec<Atom> {
    let mut sum = Vec::with_capacity(long.len() * short.len());
    for b in short {
        sum.extend(long.iter().map(|a| Atom {
            at: a.at + b.at,
            mass: a.mass * b.mass,
        }));
    }
    sum
}

/// The convolution of two laws on a lattice, as arrays.
fn lattice_sum(long: &[Atom], short: &[Atom], step: f64) -> Vec<Atom> {
    let cell =
        |atoms: &[Atom], index: usize| ((atoms[index].at - atoms[0].at) / step).round() as usize;
    let mut dense = vec![0.0; cell(long, long.len() - 1) + 1];
    for (index, atom) in long.iter().enumerate() {
        dense[cell(long, index)] += atom.mass;
    }
    let mut masses = vec![0.0; dense.len() + cell(short, short.len() - 1)];
    for (index, atom) in short.iter().enumerate() {
        add_scaled(&mut masses[cell(short, index)..], atom.mass, &dense);
    }
    let first = (long[0].at / step).round() + (short[0].at / step).round();
    let mut sum = Vec::new();
    for (index, mass) in masses.into_iter().enumerate() {
        if mass > 0.0 {
            let at = (first + index as f64) * step;
            sum.push(Atom { at, mass });
        }
    }
    sum
}

/// The largest number of which both are multiples up to rounding, by Euclid's algorithm. `None` if
/// it is tiny beside them.
pub fn common_step(a: f64, b: f64) -> Option<f64> {
    let large = a.max(b);
    let small = a.min(b);
    if small == 0.0 {
        return Some(large);
    }
    let distance_to_multiple = |x: f64, step: f64| (x - (x / step).round() * step).abs();
    let mut step = large;
    let mut rest = small;
    while rest > MIN_RELATIVE_STEP * large {
        (step, rest) = (rest, distance_to_multiple(step, rest));
    }
    // Dividing afresh removes the rounding errors that the loop has gathered.
    let step = large / (large / step).round();
    let divides_small = distance_to_multiple(small, step) <= ROUNDING * small;
    divides_small.then_some(step)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coin(value: f64) -> Atoms {
        Atoms::negated(&Connection {
            probability: 0.5,
            weight: Weight::Constant(-value),
        })
        .unwrap()
    }

    #[test]
    fn decimal_sums_fall_on_shared_atoms() {
        let sum = (0..60).fold(Atoms::zero(), |sum, n| {
            sum.plus(&coin([0.1, 0.7, 0.8][n % 3]))
        });
        assert!(sum.points.len() <= 321 && sum.error == 0.0);
        assert!((sum.span().1 - 32.0).abs() < 1e-13);
        assert!((sum.tail_of_sum(&sum, 0.05, false) / 0.5_f64.powi(120) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn dense_sums_agree_with_sums_of_pairs() {
        for digits in [100.0, 1e15] {
            let coins: Vec<_> = (0..32)
                .map(|n| Arc::new(coin(((f64::from(n) * 1.7).sin() * digits).round() / digits)))
                .collect();
            let [a, b] = [&coins[..16], &coins[16..]]
                .map(|half| half.iter().fold(Atoms::zero(), |sum, term| sum.plus(term)));
            let dense = Atoms::dense_sum(&coins).unwrap();
            assert!(dense.error < if digits < 1e3 { 1e-30 } else { 1e-4 });
            for x in [-3.005, 0.005, 1.235] {
                let gap = dense.tail_of_sum(&Atoms::zero(), x, true) - a.tail_of_sum(&b, x, true);
                assert!(gap.abs() <= dense.error + 1e-13, "{digits} {x}");
            }
        }
    }

    #[test]
    fn thinning_keeps_the_mean_and_reports_its_error() {
        let values = (0..22).map(|n| (f64::from(n) * 1.7).sin() + 1.0);
        let sum = values
            .clone()
            .fold(Atoms::zero(), |sum, value| sum.plus(&coin(value)));
        let mean: f64 = sum.points.iter().map(|atom| atom.at * atom.mass).sum();
        assert!((mean - values.sum::<f64>() / 2.0).abs() < 1e-9);
        assert!(
            sum.error > 0.0
                && (sum.tail_of_sum(&Atoms::zero(), mean, true) - 0.5).abs() <= sum.error
        );
    }
}
