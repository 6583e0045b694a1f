//! The long run of a small Markov chain, by the state reduction of Grassmann, Taksar and Heyman.
//!
//! State k is taken out by sending whatever enters it on to where it would go next:
//!
//! ```text
//! S_k = Σ_{j<k} P_kj        P_ij += P_ik P_kj / S_k        π_k = Σ_{i<k} π_i P_ik / S_k
//! ```
//!
//! Nothing is subtracted, so each share has a small relative error however slowly the chain mixes.

use rayon::prelude::*;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::simd::vectorized;
use crate::elimination::{Semiring, Wide};

/// The states that are taken out together, so that the others' rows are read once for all of them.
const PANEL: usize = 32;
/// Of those, so many are added to a row in one pass.
const FUSED: usize = 4;
/// Doubles serve while no path is less likely than the exponential of this.
const LN_LEAST_PLAIN: f64 = -600.0;
/// A restart is so much less likely than any path that it changes no digit.
const LN_RESTART: f64 = -45.0;

/// Takes each state that one can go to, with the logarithm of the probability or the rate.
pub type Transitions<'a> = &'a (dyn Fn(usize, &mut dyn FnMut(usize, f64)) + Sync);

/// A chain whose states are numbered so that most transitions are between near numbers.
pub struct Chain<'a> {
    pub states: usize,
    pub transitions: Transitions<'a>,
    /// Wherever one state leads to another, some path does with at least this probability.
    pub ln_least_path: f64,
}

impl Chain<'_> {
    /// Roughly the nanoseconds for so many states of which each can go to any other.
    pub fn cost(states: f64) -> f64 {
        0.08 * states.powi(3) + 20.0 * states * states
    }

    /// The logarithms of the shares, where every state leads to every other.
    pub fn stationary(&self, control: &Control) -> Result<Vec<f64>> {
        let shares = if self.ln_least_path > LN_LEAST_PLAIN {
            self.reduce::<f64>(control)
        } else {
            self.reduce::<Wide>(control)
        };
        shares.map(normalized)
    }

    /// The same for any chain, from a distribution of starts. It is the stationary law of the chain
    /// that very rarely starts anew, through one more state.
    pub fn long_run(&self, starts: &[f64], control: &Control) -> Result<Vec<f64>> {
        let ln_restart = self.ln_least_path + LN_RESTART;
        let transitions = |state: usize, take: &mut dyn FnMut(usize, f64)| match state {
            0 => (1..).zip(starts).for_each(|(to, p)| take(to, p.ln())),
            _ => {
                take(0, ln_restart);
                (self.transitions)(state - 1, &mut |to, ln| take(to + 1, ln));
            }
        };
        let restarting = Chain {
            states: self.states + 1,
            transitions: &transitions,
            ln_least_path: ln_restart,
        };
        Ok(normalized(restarting.stationary(control)?.split_off(1)))
    }

    /// The logarithms of the shares, up to a common factor.
    fn reduce<T: Real>(&self, control: &Control) -> Result<Vec<f64>> {
        let n = self.states;
        let _memory = memory::reserve((n * n * size_of::<T>()) as u64, "the chain of all states")?;
        let mut matrix = vec![T::ZERO; n * n];
        let rows = matrix.par_chunks_mut(n).with_min_len(256).enumerate();
        rows.for_each(|(from, row)| {
            (self.transitions)(from, &mut |to, ln| row[to] = T::from_ln(ln))
        });

        let mut exits = vec![T::from_ln(0.0); n];
        let mut end = n;
        while end > 1 {
            control.check()?;
            let first = end.saturating_sub(PANEL).max(1);
            let (others, panel) = matrix[..end * n].split_at_mut(first * n);
            reduce_within(panel, first, &mut exits[first..end]);
            let panel = Vec::from_iter(panel.chunks(n));
            let first_entry = |row: &&[T]| row[..first].iter().position(|&entry| entry != T::ZERO);
            let least = panel.iter().filter_map(first_entry).min().unwrap_or(first);
            let rows = others.par_chunks_mut(n).with_min_len(128);
            rows.for_each(|row| bypass(row, &panel, least, first));
            end = first;
        }

        let mut shares = vec![T::ZERO; n];
        shares[0] = T::from_ln(0.0);
        for (state, row) in matrix.chunks(n).enumerate() {
            let share = shares[state].over(exits[state]);
            shares[state] = share;
            add_multiple(&mut shares[state + 1..], share, &row[state + 1..]);
        }
        Ok(shares.into_iter().map(T::ln).collect())
    }
}

fn normalized(mut ln_shares: Vec<f64>) -> Vec<f64> {
    let largest = ln_shares.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    ln_shares.iter_mut().for_each(|ln| *ln -= largest);
    let ln_total = crate::base::math::ln_sum(ln_shares.iter().copied());
    ln_shares.iter_mut().for_each(|ln| *ln -= ln_total);
    ln_shares
}

/// Takes the states of a panel, from `first` on, out of its own rows, and divides each by its exit.
fn reduce_within<T: Real>(panel: &mut [T], first: usize, exits: &mut [T]) {
    let n = panel.len() / exits.len();
    for (place, exit) in exits.iter_mut().enumerate().rev() {
        let state = first + place;
        let (earlier, own) = panel.split_at_mut(place * n);
        let own = &mut own[..state];
        *exit = own.iter().fold(T::ZERO, |sum, &entry| sum.plus(entry));
        own.iter_mut().for_each(|entry| *entry = entry.over(*exit));
        for row in earlier.chunks_mut(n) {
            let entering = row[state];
            add_multiple(row, entering, own);
        }
    }
}

/// Takes them out of an earlier state's row. Their own rows are 0 before the column `least`.
fn bypass<T: Real>(row: &mut [T], panel: &[&[T]], least: usize, first: usize) {
    let (earlier, entering) = row[..first + panel.len()].split_at_mut(first);
    if entering.iter().all(|&entry| entry == T::ZERO) {
        return;
    }
    for (place, own) in panel.iter().enumerate().rev() {
        let factor = entering[place];
        add_multiple(&mut entering[..place], factor, &own[first..]);
    }
    let sums = &mut earlier[least..];
    let (factors, last_factors) = entering.as_chunks::<FUSED>();
    let (rows, last_rows) = panel.as_chunks::<FUSED>();
    for (&[p, q, r, s], rows) in factors.iter().zip(rows) {
        let [a, b, c, d] = rows.map(|own| &own[least..first]);
        vectorized! {
            for ((((sum, &a), &b), &c), &d) in sums.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                let terms = (p.times(a).plus(q.times(b))).plus(r.times(c).plus(s.times(d)));
                *sum = sum.plus(terms);
            }
        }
    }
    for (&factor, own) in last_factors.iter().zip(last_rows) {
        add_multiple(sums, factor, &own[least..]);
    }
}

/// `sums += factor × terms`, as far as the shorter goes.
fn add_multiple<T: Real>(sums: &mut [T], factor: T, terms: &[T]) {
    if factor != T::ZERO {
        vectorized! {
            for (sum, &term) in sums.iter_mut().zip(terms) {
                *sum = sum.plus(factor.times(term));
            }
        }
    }
}

/// A number that is not negative.
trait Real: Copy + PartialEq + Send + Sync {
    const ZERO: Self;
    fn from_ln(ln: f64) -> Self;
    fn ln(self) -> f64;
    fn plus(self, other: Self) -> Self;
    fn times(self, other: Self) -> Self;
    fn over(self, other: Self) -> Self;
}

impl Real for f64 {
    const ZERO: Self = 0.0;

    fn from_ln(ln: f64) -> Self {
        ln.exp()
    }

    fn ln(self) -> f64 {
        self.ln()
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        self * other
    }

    fn over(self, other: Self) -> Self {
        self / other
    }
}

impl Real for Wide {
    const ZERO: Self = Self::ZERO;

    fn from_ln(ln: f64) -> Self {
        Self::from_ln(ln)
    }

    fn ln(self) -> f64 {
        self.ln()
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Semiring::plus(&self, &other)
    }

    #[inline(always)]
    fn times(mut self, other: Self) -> Self {
        self.multiply(&other);
        self
    }

    fn over(self, other: Self) -> Self {
        self.times(other.inverse())
    }
}
