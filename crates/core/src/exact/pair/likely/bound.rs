//! An upper bound on the expected number of cycles of every class in a box.
//!
//! The moments and the cumulants of a neuron's input are linear in the counts, so their extremes lie
//! at corners. For normal inputs they bound each factor by Slepian's inequality: an orthant grows with
//! its limits and its correlation. For others, Chernoff's inequality bounds each of the two steps.
//! With such bounds `f_r` on the factors of the roles r, a population contributes at most the largest
//! `N! Π_r f_r^n_r / n_r!` in the box.

use statrs::function::factorial::ln_factorial;

use super::orthant::orthant;
use super::receiver::{Input, Receiver, correlation};
use crate::base::error::Result;
use crate::exact::neuron::{CriticalStimulus, Tilt};
use crate::network::{ConnectionId, Role, Split};

/// Chernoff's bound tries rates from `2^LEAST_OCTAVE / sd` on, where sd is that of the whole input.
const LEAST_OCTAVE: f64 = -2.0;
const RATES_PER_OCTAVE: f64 = 2.0;
const RATES: usize = 48;
/// A smaller bound on a factor is raised to this, so that no ratio of two overflows.
const MIN_FACTOR: f64 = 1e-150;

/// The counts from `low` to `high`, both included. It is empty if `low > high`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Span {
    pub low: i32,
    pub high: i32,
}

impl Span {
    pub fn new(low: i32, high: i32) -> Self {
        Self { low, high }
    }

    fn exactly(count: impl Into<i32>) -> Self {
        let count = count.into();
        Self::new(count, count)
    }

    pub fn len(self) -> i32 {
        self.high - self.low + 1
    }

    fn plus(self, other: Self) -> Self {
        Self::new(self.low + other.low, self.high + other.high)
    }

    fn minus(self, other: Self) -> Self {
        Self::new(self.low - other.high, self.high - other.low)
    }

    fn at_least_zero(self) -> Self {
        Self::new(self.low.max(0), self.high.max(0))
    }

    fn within(self, size: i32) -> Self {
        Self::new(self.low.max(0), self.high.min(size))
    }

    /// The extremes of `slope × count`.
    fn times(self, slope: f64) -> [f64; 2] {
        let [a, b] = [self.low, self.high].map(|count| slope * f64::from(count));
        [a.min(b), a.max(b)]
    }
}

/// One population's part of a box.
///
/// Its coordinates are the active counts of the two states, which alone decide the mean inputs, and
/// the *exchange*: the fewer of the neurons that are active only in the first, or only in the second.
#[derive(Debug, Clone, Copy)]
pub(super) struct Extent {
    pub size: i32,
    pub active: [Span; 2],
    pub exchange: Span,
}

impl Extent {
    pub fn whole(size: u32) -> Self {
        let size = size as i32;
        Self {
            size,
            active: [Span::new(0, size); 2],
            exchange: Span::new(0, size / 2),
        }
    }

    /// Without coordinates that no class has: the exchange is at most the active count of each
    /// state, and its silent one.
    pub fn tightened(mut self) -> Option<Self> {
        for active in &mut self.active {
            active.low = active.low.max(self.exchange.low);
            active.high = active.high.min(self.size - self.exchange.low);
            self.exchange.high = (self.exchange.high.min(active.high)).min(self.size - active.low);
        }
        self.spans()
            .iter()
            .all(|span| span.len() > 0)
            .then_some(self)
    }

    pub fn spans(self) -> [Span; 3] {
        [self.active[0], self.active[1], self.exchange]
    }

    /// The counts of each [`Role`].
    fn roles(self) -> [Span; 4] {
        let [a, b] = self.active;
        let smaller = Span::new(a.low.min(b.low), a.high.min(b.high));
        let larger = Span::new(a.low.max(b.low), a.high.max(b.high));
        let roles = [
            Span::exactly(self.size).minus(larger).minus(self.exchange),
            b.minus(a).at_least_zero().plus(self.exchange),
            a.minus(b).at_least_zero().plus(self.exchange),
            smaller.minus(self.exchange),
        ];
        roles.map(|span| span.within(self.size))
    }

    /// Its class, if it has just one.
    pub fn split(self) -> Split {
        Split::new(self.roles().map(|span| span.low as u32))
    }
}

/// The sources that send one input.
#[derive(Clone, Copy)]
struct Senders {
    count: i32,
    active: [Span; 2],
    roles: [Span; 4],
}

impl Senders {
    fn of(extent: Extent) -> Self {
        Self {
            count: extent.size,
            active: extent.active,
            roles: extent.roles(),
        }
    }

    fn one(role: Role) -> Self {
        Self {
            count: 1,
            active: role.values().map(Span::exactly),
            roles: Role::ALL.map(|other| Span::exactly(other == role)),
        }
    }

    /// Without one neuron that has this role.
    fn without(self, role: Role) -> Self {
        let one = Self::one(role);
        let count = self.count - 1;
        let less = |span: Span, own: Span| span.minus(own).within(count);
        Self {
            count,
            active: [0, 1].map(|state| less(self.active[state], one.active[state])),
            roles: [0, 1, 2, 3].map(|role| less(self.roles[role], one.roles[role])),
        }
    }

    /// The extremes in one state of a sum to which an active source adds `on`, and a silent one `off`.
    fn sum(self, state: usize, on: f64, off: f64) -> [f64; 2] {
        let at = |active: i32| {
            // An infinite term counts only if some source has it.
            let part = |count: i32, term: f64| {
                if count > 0 {
                    f64::from(count) * term
                } else {
                    0.0
                }
            };
            part(active, on) + part(self.count - active, off)
        };
        let Span { low, high } = self.active[state];
        let [a, b] = [low, high].map(at);
        [a.min(b), a.max(b)]
    }
}

fn add(sums: &mut [f64; 2], terms: [f64; 2]) {
    sums[0] += terms[0];
    sums[1] += terms[1];
}

/// For the inputs of one receiver, `ln E exp(±rate J)` at each of some rates.
struct Transforms {
    rates: [f64; RATES],
    /// For each input and rate: that for −J, and that for J.
    values: Vec<[[f64; 2]; RATES]>,
    /// The probability that these leave out.
    neglected: f64,
}

impl Transforms {
    fn new(receiver: &Receiver, sizes: &[u32]) -> Result<Self> {
        let from_units = (receiver.inputs.iter()).map(|&(unit, input)| (input, sizes[unit]));
        let inputs: Vec<_> = from_units
            .chain([(receiver.autapse, 1), (receiver.bias, 1)])
            .collect();
        let variances = inputs
            .iter()
            .map(|(input, count)| input.variance * f64::from(*count));
        let sd = variances.sum::<f64>().sqrt();
        let rate = |step: usize| (LEAST_OCTAVE + step as f64 / RATES_PER_OCTAVE).exp2() / sd;
        let rates: [f64; RATES] = std::array::from_fn(|step| Tilt::near(rate(step)).rate());
        receiver.neuron.exact.with_workspace(|work| {
            let mut values = Vec::new();
            let mut neglected = 0.0;
            for &(Input { id, .. }, count) in &inputs {
                if id == ConnectionId::ABSENT {
                    values.push([[0.0; 2]; RATES]);
                    continue;
                }
                let negated = CriticalStimulus::new(work, 0.0, &[(id, 1)], 0.0);
                neglected += f64::from(count) * negated.neglected();
                let mut at = |rate: f64| negated.cumulant(work, Tilt::near(rate), 0.0);
                values.push(rates.map(|rate| [at(rate), at(-rate)]));
            }
            Ok(Self {
                rates,
                values,
                neglected,
            })
        })
    }
}

pub(super) struct CycleBounds<'r, 'a, 'n> {
    receivers: &'r [Receiver<'a, 'n>],
    /// For each receiver that is not normal.
    cumulants: Vec<Option<Transforms>>,
    has_spins: bool,
}

impl<'r, 'a, 'n> CycleBounds<'r, 'a, 'n> {
    pub fn new(receivers: &'r [Receiver<'a, 'n>]) -> Result<Self> {
        let network = receivers[0].network();
        let sizes = network.unit_sizes();
        let cumulants = |receiver: &Receiver| {
            let needed = (!receiver.is_normal).then(|| Transforms::new(receiver, &sizes));
            needed.transpose()
        };
        Ok(Self {
            receivers,
            cumulants: receivers.iter().map(cumulants).collect::<Result<_>>()?,
            has_spins: network.has_spins(),
        })
    }

    /// The logarithm of an expected count that no class in the box exceeds.
    pub fn ln_largest(&self, extents: &[Extent]) -> f64 {
        let all: Vec<Senders> = extents.iter().copied().map(Senders::of).collect();
        let mut inputs = Vec::new();
        let mut ln = 0.0;
        for (receiver, cumulants) in self.receivers.iter().zip(&self.cumulants) {
            let own = all[receiver.unit];
            let factors = Role::ALL.map(|role| {
                if own.roles[role as usize].high < 1 {
                    return 0.0;
                }
                inputs.clear();
                inputs.extend(receiver.inputs.iter().map(|&(unit, input)| {
                    let is_own = unit == receiver.unit;
                    (input, if is_own { own.without(role) } else { all[unit] })
                }));
                inputs.push((receiver.autapse, Senders::one(role)));
                inputs.push((receiver.bias, Senders::one(Role::Both)));
                match cumulants {
                    Some(cumulants) => self.by_chernoff(receiver, role, &inputs, cumulants),
                    None => self.by_slepian(receiver, role, &inputs),
                }
            });
            ln += ln_largest_share(own, factors);
            if ln == f64::NEG_INFINITY {
                break;
            }
        }
        ln
    }

    fn by_slepian(&self, receiver: &Receiver, role: Role, inputs: &[(Input, Senders)]) -> f64 {
        let silent = if self.has_spins { -1.0 } else { 0.0 };
        let mut means = [[0.0; 2]; 2];
        let mut variances = [[0.0; 2]; 2];
        // The variance that the sources of each role bring.
        let mut by_role = [[0.0; 2]; 4];
        for (Input { mean, variance, .. }, senders) in inputs {
            for state in 0..2 {
                add(&mut means[state], senders.sum(state, *mean, silent * mean));
                add(
                    &mut variances[state],
                    senders.sum(state, *variance, -silent * variance),
                );
            }
            for (sums, span) in by_role.iter_mut().zip(senders.roles) {
                add(sums, span.times(*variance));
            }
        }

        let now = role.values();
        let [h, k] = [0, 1].map(|state| {
            let fires = now[1 - state];
            let sign = if fires { 1.0 } else { -1.0 };
            let mean = means[state][usize::from(fires)];
            let [least, most] = variances[state];
            // A variance can also be just above 0, where a tie is even.
            let ends = [least, most.min(least.max(f64::MIN_POSITIVE)), most];
            let scores = ends.map(|variance| sign * receiver.score(now[state], mean, variance));
            scores.into_iter().fold(f64::NEG_INFINITY, f64::max)
        });

        // Equal steps are likeliest at the largest correlation, and unequal ones at the smallest.
        let are_equal = now[0] == now[1];
        let [agreeing, differing] = [usize::from(are_equal), usize::from(!are_equal)];
        let [neither, second, first, both] = by_role;
        let apart = [first[differing], second[differing]];
        let rho = if self.has_spins {
            let together = both[agreeing] + neither[agreeing];
            let apart = apart[0] + apart[1];
            correlation(together - apart, [together + apart; 2])
        } else {
            correlation(both[agreeing], apart.map(|own| own + both[agreeing]))
        };
        // Without any variance at this corner, other classes of the box can have any correlation.
        let is_defined = apart[0] + apart[1] + both[agreeing] + neither[agreeing] * -silent > 0.0;
        let rho = match (is_defined, are_equal) {
            (true, true) => rho,
            (true, false) => -rho,
            (false, _) => 1.0,
        };
        let factor = orthant(h, k, rho);
        factor.value + factor.error
    }

    /// `P(±(X + x) ≥ 0) ≤ E exp(±rate (X + x))` for the input X of each state.
    fn by_chernoff(
        &self,
        receiver: &Receiver,
        role: Role,
        inputs: &[(Input, Senders)],
        cumulants: &Transforms,
    ) -> f64 {
        let now = role.values();
        let neuron = &receiver.neuron;
        let [u, v] = [0, 1].map(|state| {
            let fires = now[1 - state];
            let cutoff = neuron.cutoffs.of(now[state]);
            let margin = if fires {
                cutoff.max(neuron.x)
            } else {
                -cutoff.min(neuron.x)
            };
            let exponent = |step: usize| {
                let of_input = |((_, senders), values): (&(Input, Senders), &[[f64; 2]; RATES])| {
                    let on = values[step][usize::from(fires)];
                    let off = if self.has_spins {
                        values[step][usize::from(!fires)]
                    } else {
                        0.0
                    };
                    senders.sum(state, on, off)[1]
                };
                let cumulant: f64 = inputs.iter().zip(&cumulants.values).map(of_input).sum();
                cumulant + cumulants.rates[step] * margin
            };
            // The exponent is convex in the rate.
            let (mut low, mut high) = (0, RATES - 1);
            while low < high {
                let middle = low.midpoint(high);
                if exponent(middle + 1) < exponent(middle) {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            (exponent(low).exp() + cumulants.neglected).clamp(MIN_FACTOR, 1.0)
        });
        // The shared input favours one of two unequal steps as it hinders the other.
        if now[0] == now[1] || self.has_spins {
            u.min(v)
        } else {
            u * v
        }
    }
}

/// The least of three bounds on a population's share: by the counts of the roles, and by the active
/// count of each state, for which the sum over the roles is a power of a sum of two factors.
fn ln_largest_share(own: Senders, factors: [f64; 4]) -> f64 {
    let [neither, second, first, both] = factors;
    let by_active = |active: Span, on: f64, off: f64| {
        let silent = Span::exactly(own.count).minus(active);
        ln_largest_multinomial(own.count, [active, silent], [on, off])
    };
    ln_largest_multinomial(own.count, own.roles, factors)
        .min(by_active(own.active[0], first + both, second + neither))
        .min(by_active(own.active[1], second + both, first + neither))
}

/// A bound on `ln(N! Π f^n / n!)` for counts n within their spans that add up to N.
///
/// Every multiplier t gives one: `ln N! − N ln t + Σ max_n (n ln(t f) − ln n!)`, where each maximum lies
/// at `⌊t f⌋` or at an end. It is tight where those counts add up to N.
fn ln_largest_multinomial<const ROLES: usize>(
    size: i32,
    mut spans: [Span; ROLES],
    mut factors: [f64; ROLES],
) -> f64 {
    for (span, factor) in spans.iter_mut().zip(&mut factors) {
        if *factor == 0.0 {
            span.high = span.high.min(0);
        }
        *factor = factor.max(MIN_FACTOR);
    }
    let all = spans.into_iter().fold(Span::exactly(0), Span::plus);
    if spans.iter().any(|span| span.len() < 1) || !(all.low..=all.high).contains(&size) {
        return f64::NEG_INFINITY;
    }

    // The sum of the counts, without rounding, is linear in t between the places where one meets an end.
    let terms = || spans.iter().zip(factors);
    let count = |span: &Span, real: f64| real.clamp(span.low.into(), span.high.into());
    let excess = |t: f64| {
        let counts = terms().map(|(span, factor)| count(span, t * factor - 0.5));
        counts.sum::<f64>() - f64::from(size)
    };
    let mut below = (0.0, 0.0);
    let mut above = (f64::INFINITY, 0.0);
    for (span, factor) in terms() {
        for t in [span.low, span.high].map(|end| (f64::from(end) + 0.5) / factor) {
            let excess = excess(t);
            if excess <= 0.0 && t > below.0 {
                below = (t, excess);
            } else if excess > 0.0 && t < above.0 {
                above = (t, excess);
            }
        }
    }
    let t = match (below, above) {
        ((0.0, _), (t, _)) | ((t, _), (f64::INFINITY, _)) => t,
        ((start, under), (end, over)) => start + (end - start) * under / (under - over),
    };

    let mut ln = ln_factorial(size as u64) - f64::from(size) * t.ln();
    for (span, factor) in terms() {
        let count = count(span, (t * factor).floor());
        ln += count * (t * factor).ln() - ln_factorial(count as u64);
    }
    ln
}
