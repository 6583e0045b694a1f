//! The cycles of a sparse network of different neurons, by variable elimination.
//!
//! A neuron's factor depends on its own role and those of its sources. Neuron i has the variables 2i
//! and 2i + 1, which are its values in the second state and in the first. The sum over all pairs holds
//! each cycle twice, and each stationary state once:
//!
//! ```text
//! E[cycles] = (Σ_{a, b} P(a → b → a) − Σ_a P(a → a)) / 2
//! ```

use super::CycleTotal;
use super::receiver::{Receiver, Situation};
use super::shortlist::Shortlist;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::{ln_difference, ln_sum};
use crate::elimination::{LnMax, Plan, Wide, fits_in_memory};
use crate::exact::pair::factors::Factor;
use crate::exact::probability::Probability;
use crate::network::{Role, Split, StatePair};

/// The most entries of all factors, and of all messages.
const MAX_ENTRIES: usize = 1 << 22;
const MAX_MESSAGE_ENTRIES: u64 = 1 << 26;
/// The cost of an operation in all the eliminations together, in about nanoseconds.
const OPERATION_COST: f64 = 10.0;
/// The most values of all pairs that are taken from the ranking.
const MAX_TAKEN_VALUES: usize = 1 << 25;
/// The relative error that each neuron adds to a sum.
const ROUNDING: f64 = 1e-15;
/// A total is given if its error is within one of these.
const MAX_RELATIVE_ERROR: f64 = 1e-2;
const MAX_ERROR: f64 = 1e-6;

/// An entry of a neuron's table: the roles of the neurons in its scope, as digits in base 4.
struct Entry<'s> {
    /// The neuron itself, and then its sources.
    scope: &'s [usize],
    digits: usize,
}

impl Entry<'_> {
    fn role_at(&self, place: usize) -> Role {
        Role::ALL[self.digits >> (2 * place) & 3]
    }
}

impl Situation for Entry<'_> {
    fn role(&self) -> Role {
        self.role_at(0)
    }

    fn split(&self, unit: usize) -> Split {
        let place = self.scope.iter().position(|&other| other == unit);
        Split::of_one(self.role_at(place.unwrap_or(0)))
    }
}

fn entries(scope: &[usize]) -> Vec<Entry<'_>> {
    let digits = 0..1 << (2 * scope.len());
    digits.map(|digits| Entry { scope, digits }).collect()
}

/// Whether every neuron of an entry has the same value in both states.
fn is_diagonal(digits: usize) -> bool {
    const LOW_BITS: usize = usize::MAX / 3;
    (digits ^ digits >> 1) & LOW_BITS == 0
}

/// Each factor's table as logarithms of one kind, which `of` takes from an entry's place and value.
fn tables<T>(factors: &[Vec<Factor>], of: impl Fn(usize, Probability) -> T) -> Vec<Vec<T>> {
    let entry = |(digits, factor): (usize, &Factor)| of(digits, factor.pow(1));
    let table = |factors: &Vec<Factor>| factors.iter().enumerate().map(entry).collect();
    factors.iter().map(table).collect()
}

fn total(plan: &Plan, factors: &[Vec<Factor>], control: &Control) -> Result<CycleTotal> {
    let eliminate = |ln: fn(Probability) -> f64, only_diagonal: bool| -> Result<f64> {
        let tables = tables(factors, |digits, p| {
            let counts = !only_diagonal || is_diagonal(digits);
            Wide::from_ln(if counts { ln(p) } else { f64::NEG_INFINITY })
        });
        Ok(plan.sum(&tables, control)?.ln())
    };
    // The sum over all pairs, and over those of two states.
    let sums = |ln: fn(Probability) -> f64| -> Result<[f64; 2]> {
        let all = eliminate(ln, false)?;
        Ok([all, ln_difference(all, eliminate(ln, true)?.min(all))])
    };
    let [_, ln] = sums(Probability::ln)?;
    let [ln_all, ln_bound] = sums(Probability::ln_bound)?;
    let ln_rounding = ln_all + (ROUNDING * (factors.len() as f64 + ln_all.abs().min(1e9))).ln();
    let ln_errors = [ln_difference(ln_bound.max(ln), ln), ln_rounding];
    let ln_half = 0.5_f64.ln();
    Ok(CycleTotal {
        ln: ln + ln_half,
        ln_error: ln_sum(ln_errors.into_iter()) + ln_half,
        is_exact: true,
    })
}

/// Returns the total, and the logarithm of a probability that no cycle exceeds that the shortlist has
/// not been given, unless the network is not sparse enough.
pub(super) fn search(
    shortlist: &mut Shortlist,
    budget: f64,
) -> Result<Option<(Option<CycleTotal>, f64)>> {
    let receivers = &shortlist.weigher.receivers[..];
    let control = shortlist.weigher.exact.control();
    let scope = |receiver: &Receiver| {
        let sources = receiver.inputs.iter().map(|&(unit, _)| unit);
        Vec::from_iter([receiver.unit].into_iter().chain(sources))
    };
    let scopes: Vec<Vec<usize>> = receivers.iter().map(scope).collect();
    let sizes = scopes
        .iter()
        .map(|scope| 4_usize.saturating_pow(scope.len() as u32));
    if sizes.fold(0, usize::saturating_add) > MAX_ENTRIES {
        return Ok(None);
    }
    let variables = |scope: &Vec<usize>| {
        let both = scope
            .iter()
            .flat_map(|&neuron| [2 * neuron, 2 * neuron + 1]);
        both.map(|variable| variable as u32).collect()
    };
    let neurons = receivers.len();
    let variables = scopes.iter().map(variables).collect();
    let Some(plan) = Plan::new(2 * neurons, variables, budget / OPERATION_COST, control)? else {
        return Ok(None);
    };
    let with_scopes = || receivers.iter().zip(&scopes);
    let costs = with_scopes().map(|(receiver, scope)| receiver.cost(&entries(scope)));
    let bytes = plan.all_entries() * size_of::<Wide>() as u64;
    if plan.all_entries() > MAX_MESSAGE_ENTRIES
        || costs.sum::<f64>() > 2.0 * budget
        || !fits_in_memory(bytes)
    {
        return Ok(None);
    }

    let factors = with_scopes().map(|(receiver, scope)| receiver.factors(&entries(scope)));
    let factors: Vec<Vec<Factor>> = factors.collect::<Result<_>>()?;
    let total = total(&plan, &factors, control)?;

    let bounds = tables(&factors, |_, p| LnMax(p.ln_bound()));

    let limit = (MAX_TAKEN_VALUES / (2 * neurons)).min(1 << 22);
    let mut ranking = plan.ranking(&bounds, limit, control)?;
    let mut ln_next = ranking.ln_next();
    while !shortlist.is_settled_by(ln_next)
        && let Some(values) = ranking.take()
    {
        control.check()?;
        let role = |neuron: usize| Role::of(values[2 * neuron + 1], values[2 * neuron]);
        let pair = StatePair {
            splits: (0..neurons)
                .map(|neuron| Split::of_one(role(neuron)))
                .collect(),
        };
        let cycle = pair.as_cycle();
        if !cycle.is_diagonal() && !shortlist.has(&cycle) {
            let factor = |(scope, table): (&Vec<usize>, &Vec<Factor>)| {
                let digits = scope
                    .iter()
                    .rfold(0, |digits, &one| 4 * digits + role(one) as usize);
                table[digits].pow(1)
            };
            shortlist.insert(cycle, scopes.iter().zip(&factors).map(factor).product());
        }
        ln_next = ranking.ln_next();
    }
    let total = if ln_next == f64::NEG_INFINITY {
        Some(shortlist.total())
    } else {
        // The difference of two sums is lost where stationary states are far more than cycles.
        let ln_allowed = (total.ln + MAX_RELATIVE_ERROR.ln()).max(MAX_ERROR.ln());
        (total.ln_error <= ln_allowed).then_some(total)
    };
    Ok(Some((total, ln_next)))
}
