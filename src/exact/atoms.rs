//! Discrete laws and their sums, with every atom in its exact place.

use std::sync::Arc;

use super::spectrum::add_scaled;
use crate::network::{Connection, Weight};

/// Beyond this many atoms, light neighbours are merged and the law says what that costs.
const MAX_ATOMS: usize = 1 << 18;
/// The most pairs of atoms, or lattice points, that one sum spells out.
const MAX_PAIRS: usize = 1 << 22;
/// Lighter atoms are dropped, and counted as error.
const LIGHTEST: f64 = 1e-40;

#[derive(Debug, Clone)]
pub(super) struct Atoms {
    /// Places in increasing order, with their masses.
    pub points: Vec<(f64, f64)>,
    /// A number of which every place is a multiple, if there is one.
    lattice: Option<f64>,
    /// The largest sum of magnitudes behind any place, which sets how far rounding can have moved it.
    magnitude: f64,
    /// A bound on the error of the distribution function.
    pub error: f64,
}

impl Atoms {
    pub fn zero() -> Self {
        Self {
            points: vec![(0.0, 1.0)],
            lattice: Some(0.0),
            magnitude: 0.0,
            error: 0.0,
        }
    }

    /// The law of minus a connection's weight, if that is discrete.
    pub fn negated(connection: &Connection) -> Option<Self> {
        let p = connection.probability;
        let mut points = match &connection.weight {
            Weight::Constant(value) => vec![(-value, p)],
            Weight::Discrete(atoms) => atoms
                .iter()
                .map(|(value, mass)| (0.0 - value, p * mass))
                .collect(),
            _ => return None,
        };
        points.extend((p < 1.0).then_some((0.0, 1.0 - p)));
        let lattice = points
            .iter()
            .try_fold(0.0, |step, point| common_step(step, point.0.abs()));
        let magnitude = points
            .iter()
            .fold(0.0, |most, point| point.0.abs().max(most));
        Some(
            Self {
                points,
                lattice,
                magnitude,
                error: 0.0,
            }
            .sorted(),
        )
    }

    pub fn span(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    /// The law of the sum of two independent variables.
    pub fn plus(&self, other: &Self) -> Self {
        let (long, short) = if self.points.len() >= other.points.len() {
            (self, other)
        } else {
            (other, self)
        };
        let lattice = long
            .lattice
            .zip(short.lattice)
            .and_then(|(a, b)| common_step(a, b));
        let pairs = long.points.len() * short.points.len();
        let width = long.span().1 - long.span().0 + short.span().1 - short.span().0;
        let dense =
            lattice.filter(|step| pairs > 64 && width / step < (2 * pairs).min(MAX_PAIRS) as f64);
        if dense.is_none() && pairs > MAX_PAIRS {
            return long.clone().thinned(long.points.len() / 4).plus(short);
        }
        let points = match dense {
            Some(step) => lattice_sum(&long.points, &short.points, step),
            None => short
                .points
                .iter()
                .flat_map(|&(y, q)| long.points.iter().map(move |&(x, p)| (x + y, p * q)))
                .collect(),
        };
        let sum = Self {
            points,
            lattice,
            magnitude: long.magnitude + short.magnitude,
            error: long.error + short.error,
        };
        let sum = sum.sorted();
        if dense.is_none() && sum.points.len() > MAX_ATOMS {
            sum.thinned(MAX_ATOMS / 4)
        } else {
            sum
        }
    }

    /// The law of the sum of many short laws on a dense lattice, if that is the better way: on their own lattice,
    /// or on a fine one if the sum has countless atoms that are all light.
    pub fn dense_sum(terms: &[Arc<Self>]) -> Option<Self> {
        const FINE_CELLS: f64 = (1 << 19) as f64;
        let total = |of: fn(&Self) -> f64| terms.iter().map(|term| of(term)).sum::<f64>();
        // By Hoeffding's bound, no atom beyond this width is heavy enough to keep.
        let width = total(|term| term.span().1 - term.span().0)
            .min(14.0 * total(|term| (term.span().1 - term.span().0).powi(2)).sqrt());
        let ln_atoms = total(|term| (term.points.len() as f64).ln());
        let ln_heaviest = total(|term| {
            term.points
                .iter()
                .fold(0.0, |most, point| point.1.max(most))
                .ln()
        });
        let own = terms
            .iter()
            .try_fold(0.0, |step, term| common_step(step, term.lattice?));
        let lattice =
            own.filter(|step| (width / step).ln() < ln_atoms.min((MAX_PAIRS as f64).ln()));
        let is_countless =
            ln_atoms > (MAX_ATOMS as f64).ln() && ln_heaviest < -(MAX_ATOMS as f64).ln();
        if terms.len() < 8
            || terms.iter().any(|term| term.points.len() > 64)
            || lattice.is_none() && !is_countless
        {
            return None;
        }
        let step = lattice.unwrap_or(width / FINE_CELLS);
        let mut first = 0.0;
        let mut masses = vec![1.0];
        let mut next = Vec::new();
        // The narrowest go first, which keeps the lattice short for longest.
        let mut in_order: Vec<_> = terms.iter().collect();
        in_order.sort_by(|a, b| (a.span().1 - a.span().0).total_cmp(&(b.span().1 - b.span().0)));
        let mut kept = 0..1;
        for term in in_order {
            // Off the lattice, an atom is shared between two cells so that its mean stays.
            let split = |&(x, mass): &(f64, f64)| {
                let (cell, beyond) = if lattice.is_some() {
                    ((x / step).round(), 0.0)
                } else {
                    ((x / step).floor(), x / step - (x / step).floor())
                };
                [(cell, mass * (1.0 - beyond)), (cell + 1.0, mass * beyond)]
            };
            let cells: Vec<_> = term
                .points
                .iter()
                .flat_map(split)
                .filter(|cell| cell.1 > 0.0)
                .collect();
            let (lowest, highest) = cells
                .iter()
                .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), cell| {
                    (cell.0.min(low), cell.0.max(high))
                });
            next.clear();
            next.resize(kept.len() + (highest - lowest) as usize, 0.0);
            cells.iter().for_each(|&(cell, mass)| {
                add_scaled(
                    &mut next[(cell - lowest) as usize..],
                    mass,
                    &masses[kept.clone()],
                )
            });
            kept = next.iter().position(|&mass| mass >= LIGHTEST)?
                ..next.iter().rposition(|&mass| mass >= LIGHTEST)? + 1;
            (masses, next, first) = (next, masses, first + lowest + kept.start as f64);
        }
        let heaviest = masses.iter().fold(0.0, |most, &mass| mass.max(most));
        let error = total(|term| term.error)
            + LIGHTEST * (terms.len() * masses.len()) as f64
            + lattice.map_or(2.0 * heaviest, |_| 0.0);
        let filled = masses[kept]
            .iter()
            .copied()
            .zip(0..)
            .filter(|&(mass, _)| mass >= LIGHTEST);
        let points = filled
            .map(|(mass, cell)| ((first + f64::from(cell)) * step, mass))
            .collect();
        Some(Self {
            points,
            lattice,
            magnitude: total(|term| term.magnitude),
            error,
        })
    }

    /// The same law with no more than this many atoms.
    pub fn at_most(self, atoms: usize) -> Self {
        if self.points.len() > atoms {
            self.thinned(atoms / 2)
        } else {
            self
        }
    }

    /// Sorts the atoms, joins those that differ by rounding alone, and drops the weightless.
    fn sorted(mut self) -> Self {
        let rounding = 2.0 * f64::EPSILON * self.magnitude;
        self.points.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.points.dedup_by(|later, kept| {
            let equal = later.0 - kept.0 <= rounding;
            kept.1 += if equal { later.1 } else { 0.0 };
            equal
        });
        self.error += self
            .points
            .iter()
            .map(|point| point.1)
            .filter(|&mass| mass < LIGHTEST)
            .sum::<f64>();
        self.points.retain(|point| point.1 >= LIGHTEST);
        self
    }

    /// At most `2 × groups` atoms: light neighbours are replaced by their center of mass.
    fn thinned(mut self, groups: usize) -> Self {
        let heaviest = 1.0 / groups as f64;
        self.points.dedup_by(|later, kept| {
            let mass = kept.1 + later.1;
            if mass <= heaviest {
                *kept = (kept.0 + (later.0 - kept.0) * later.1 / mass, mass);
            }
            mass <= heaviest
        });
        Self {
            lattice: None,
            error: self.error + heaviest,
            ..self
        }
    }

    /// `P(A + B ≤ edge)`, or with `upper` `P(A + B > edge)`, without spelling out the sum.
    pub fn tail_of_sum(&self, other: &Self, edge: f64, upper: bool) -> f64 {
        let a = self.points.iter();
        let b = other.points.iter();
        if upper {
            sweep(a, b.rev(), |sum| sum > edge)
        } else {
            sweep(a.rev(), b, |sum| sum <= edge)
        }
    }
}

/// The mass of the pairs whose sum is `inside`, where each next outer atom admits more inner ones.
fn sweep<'a>(
    outer: impl Iterator<Item = &'a (f64, f64)>,
    inner: impl Iterator<Item = &'a (f64, f64)>,
    inside: impl Fn(f64) -> bool,
) -> f64 {
    let mut inner = inner.peekable();
    let mut admitted = 0.0;
    let pairs = |&(x, mass): &(f64, f64)| {
        while let Some((_, more)) = inner.next_if(|(y, _)| inside(x + y)) {
            admitted += more;
        }
        mass * admitted
    };
    outer.map(pairs).sum()
}

fn lattice_sum(long: &[(f64, f64)], short: &[(f64, f64)], step: f64) -> Vec<(f64, f64)> {
    let index =
        |points: &[(f64, f64)], at: usize| ((points[at].0 - points[0].0) / step).round() as usize;
    let mut dense = vec![0.0; index(long, long.len() - 1) + 1];
    (0..long.len()).for_each(|at| dense[index(long, at)] += long[at].1);
    let mut sum = vec![0.0; dense.len() + index(short, short.len() - 1)];
    for (at, &(_, mass)) in short.iter().enumerate() {
        add_scaled(&mut sum[index(short, at)..], mass, &dense);
    }
    let first = (long[0].0 / step).round() + (short[0].0 / step).round();
    let filled = sum.into_iter().enumerate().filter(|&(_, mass)| mass > 0.0);
    filled
        .map(|(at, mass)| ((first + at as f64) * step, mass))
        .collect()
}

/// The largest number of which both are multiples up to rounding, unless it is tiny beside them.
fn common_step(a: f64, b: f64) -> Option<f64> {
    let large = a.max(b);
    let small = a.min(b);
    if small == 0.0 {
        return Some(large);
    }
    let mut step = large;
    let mut rest = small;
    while rest > 1e-7 * large {
        (step, rest) = (rest, (step - (step / rest).round() * rest).abs());
    }
    let step = large / (large / step).round();
    ((small - (small / step).round() * step).abs() <= 2.0 * f64::EPSILON * small).then_some(step)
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
    fn thinning_keeps_the_mean_and_owns_up_to_its_error() {
        let values = (0..22).map(|n| (f64::from(n) * 1.7).sin() + 1.0);
        let sum = values
            .clone()
            .fold(Atoms::zero(), |sum, value| sum.plus(&coin(value)));
        let mean: f64 = sum.points.iter().map(|(x, mass)| x * mass).sum();
        assert!((mean - values.sum::<f64>() / 2.0).abs() < 1e-9);
        assert!(
            sum.error > 0.0
                && (sum.tail_of_sum(&Atoms::zero(), mean, true) - 0.5).abs() <= sum.error
        );
    }
}
