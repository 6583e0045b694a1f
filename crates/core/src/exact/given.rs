//! One neuron in two steps, with a small relative error however far out they lie. That gives the
//! probability of one or two given steps, and `p_here` given one.
//!
//! The two critical stimuli share a sum S. Given that, their remainders are independent or, among
//! spins, opposite. So with `h(s)` the probability that both remainders do their part,
//!
//! ```text
//! P = ∫ h(s) dF_S(s)
//! ```
//!
//! Cells of that axis are halved until the integral is resolved. Only tails of the three sums are
//! needed, and a jump is found like any other steep place.

use std::collections::BinaryHeap;
use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::neuron::{CriticalStimulus, Cut, Workspace, tail};
use super::probability::Probability;
use super::state::Exact;
use crate::base::error::Result;
use crate::base::math::{Keyed, ln_add, ln_difference, ln_sum};
use crate::base::parallel;
use crate::network::{ConnectionId, Network, State, Step, merge_equal};

/// The relative error allowed for the cells of one integral. Extrapolation leaves far less.
const TOLERANCE: f64 = 1e-4;
const MAX_CELLS: usize = 20_000;
/// A cell is not resolved if `h` may differ within it by more than `exp` of this.
const LN_RESOLVED: f64 = 0.7;
/// Atoms that are closer than this share of the size of the sums count as one.
const RESOLUTION: f64 = 1e-11;

type Inputs = Vec<(ConnectionId, u32)>;

/// What one step asks of the sum of a neuron's critical stimulus, without its threshold.
#[derive(Debug, Clone, Copy, PartialEq)]
struct Event {
    /// The stimulus minus the threshold, and how far a value can be from it and tie.
    x: f64,
    slack: f64,
    fires_at_tie: bool,
    fires: bool,
}

/// One neuron in two steps.
#[derive(Debug, Clone, PartialEq)]
struct Row {
    /// The shared sum, and the remainder of each step.
    inputs: [Inputs; 3],
    events: [Event; 2],
}

/// The two tails of a sum at one place: at or below it, and above.
type Tails = [Probability; 2];

#[derive(Clone, Copy)]
struct Node {
    s: f64,
    shared: Tails,
    remainders: [Tails; 2],
}

/// Three nodes, with the logarithms of the integral between the outer two and of its errors.
struct Cell {
    nodes: [Node; 3],
    ln_value: f64,
    /// That of the rule, and that which comes from the tails.
    ln_error: f64,
    ln_noise: f64,
}

struct Integral<'a, 'n> {
    work: &'a mut Workspace<'n>,
    sums: [CriticalStimulus; 3],
    /// For each step, the cutoff and whether the critical stimulus must lie above it.
    cutoffs: [(f64, bool); 2],
    has_spins: bool,
}

impl Event {
    fn new(network: &Network, neuron: usize, step: &Step) -> Self {
        let stimulus = step.stimuli[network.stimulus_of(neuron)];
        Self {
            x: stimulus - network.threshold(neuron),
            slack: network.slack(neuron).at(stimulus),
            fires_at_tie: network.ties().fires(step.from[neuron]),
            fires: step.to[neuron],
        }
    }

    fn cutoff(self, least_slack: f64) -> f64 {
        self.x + self.slack.max(least_slack) * if self.fires_at_tie { 1.0 } else { -1.0 }
    }

    /// Its probability for this sum.
    fn probability(self, work: &mut Workspace, sum: &CriticalStimulus) -> Result<Probability> {
        tail(
            work,
            sum,
            Cut {
                x: self.x,
                edge: self.cutoff(0.0),
            },
            !self.fires,
            1,
        )
    }
}

impl Row {
    /// Each neuron's row, in a network without in-degrees.
    fn all<'a>(network: &'a Network, steps: [&'a Step; 2]) -> impl Fn(usize) -> Self + Sync + 'a {
        let values = move |neuron: usize| steps.map(|step| step.from[neuron]);
        let role = move |neuron: usize| {
            2 * usize::from(values(neuron)[0]) + usize::from(values(neuron)[1])
        };
        let mut counts = vec![[0_u32; 4]; network.populations().len()];
        (0..network.neurons())
            .for_each(|neuron| counts[network.population_of(neuron)][role(neuron)] += 1);

        move |target| {
            let to = network.population_of(target);
            let mut inputs: [Inputs; 3] = Default::default();
            inputs[0].push((network.threshold_input(to, target), 1));
            let mut add = |id, role: usize, count| match [role & 2 != 0, role & 1 != 0]
                .map(|active| network.delivered(id, active))
            {
                [first, _] if role.is_multiple_of(3) => inputs[0].push((first, count)),
                [first, second] => {
                    inputs[1].push((first, count));
                    inputs[2].push((second, count));
                }
            };
            for projection in network.projections(to) {
                for (own, count) in counts[projection.from].into_iter().enumerate() {
                    add(
                        projection.others,
                        own,
                        count - u32::from(projection.from == to && own == role(target)),
                    );
                }
                add(projection.own, role(target), 1);
            }
            network
                .listed_inputs(target)
                .for_each(|(source, id)| add(id, role(source), 1));
            for inputs in &mut inputs {
                inputs.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
                merge_equal(inputs);
            }
            Self {
                inputs,
                events: steps.map(|step| Event::new(network, target, step)),
            }
        }
    }

    fn key(&self) -> RowKey {
        let bits = |event: Event| {
            (
                event.x.to_bits(),
                event.slack.to_bits(),
                event.fires_at_tie,
                event.fires,
            )
        };
        (self.inputs.clone(), self.events.map(bits))
    }

    /// The probability of one step alone.
    fn marginal(&self, work: &mut Workspace, step: usize) -> Result<Probability> {
        let mut inputs = [&self.inputs[0][..], &self.inputs[1 + step]].concat();
        merge_equal(&mut inputs);
        let sum = CriticalStimulus::new(work, 0.0, &inputs, self.events[step].slack);
        self.events[step].probability(work, &sum)
    }

    /// The probabilities of the first step, and of both.
    fn probabilities(&self, work: &mut Workspace) -> Result<[Probability; 2]> {
        let [first, second] = [self.marginal(work, 0)?, self.marginal(work, 1)?];
        let has_spins = work.network.has_spins();
        let is_certain = |p| [Probability::ZERO, Probability::ONE].contains(&p);
        if self.events[0] == self.events[1]
            && self.inputs[1].is_empty()
            && self.inputs[2].is_empty()
        {
            return Ok([first; 2]);
        }
        if is_certain(first) || is_certain(second) || (self.inputs[0].is_empty() && !has_spins) {
            return Ok([first, first * second]);
        }
        let sums = self
            .inputs
            .each_ref()
            .map(|inputs| CriticalStimulus::new(work, 0.0, inputs, 0.0));
        let size: f64 = sums
            .iter()
            .map(|sum| sum.mean.abs() + sum.variance.sqrt())
            .sum();
        let cutoffs = self.events.map(|event| {
            (
                event.cutoff(RESOLUTION * (size + event.x.abs())),
                !event.fires,
            )
        });
        Ok([
            first,
            Integral {
                work,
                sums,
                cutoffs,
                has_spins,
            }
            .value(size)?,
        ])
    }
}

type RowKey = ([Inputs; 3], [(u64, u64, bool, bool); 2]);

/// The probability between two places, from the tails that cancel least.
fn between(low: Tails, high: Tails) -> Probability {
    let (more, less) = if high[0].ln() < low[1].ln() {
        (high[0], low[0])
    } else {
        (low[1], high[1])
    };
    let ln = ln_difference(more.ln(), less.ln());
    let ln_errors = [more, less].map(|tail| ln_difference(tail.ln_bound(), tail.ln()));
    // Places that have changed sides by more than the errors leave nothing between them.
    let ln_bound = ln_difference(
        ln_sum([more.ln(), ln_errors[0], ln_errors[1]].into_iter()),
        less.ln(),
    );
    Probability::from_ln(ln, ln_bound.max(ln))
}

impl Integral<'_, '_> {
    fn tails(&mut self, sum: usize, x: f64) -> Result<Tails> {
        let sum = &self.sums[sum];
        let mut upper = x >= sum.mean;
        let mut smaller = Probability::ZERO;
        if x.is_finite() {
            let cut = Cut { x, edge: x };
            smaller = tail(self.work, sum, cut, upper, 1)?;
            if smaller.value() > 0.9 {
                upper = !upper;
                smaller = tail(self.work, sum, cut, upper, 1)?;
            }
        }
        Ok(if upper {
            [smaller.complement(), smaller]
        } else {
            [smaller, smaller.complement()]
        })
    }

    fn node(&mut self, s: f64) -> Result<Node> {
        let [(first, _), (second, _)] = self.cutoffs;
        Ok(Node {
            s,
            shared: self.tails(0, s)?,
            remainders: [
                self.tails(1, first - s)?,
                if self.has_spins {
                    self.tails(1, s - second)?
                } else {
                    self.tails(2, second - s)?
                },
            ],
        })
    }

    /// `h`, from the tails of the two remainders. Among spins both are of the first remainder.
    fn integrand(&self, first: Tails, second: Tails) -> Probability {
        let [(_, first_is_upper), (_, second_is_upper)] = self.cutoffs;
        if !self.has_spins {
            return first[usize::from(first_is_upper)] * second[usize::from(second_is_upper)];
        }
        match (first_is_upper, !second_is_upper) {
            (true, false) => between(first, second),
            (false, true) => between(second, first),
            (upper, _) => {
                let [a, b] = [first, second].map(|tails| tails[usize::from(upper)]);
                if a.ln() < b.ln() { a } else { b }
            }
        }
    }

    /// The trapezoid rule on both halves, with Richardson's extrapolation where `h` is smooth.
    fn cell(&mut self, left: Node, right: Node) -> Result<Cell> {
        let shared = &self.sums[0];
        let reach = |s: f64| {
            (s - shared.mean)
                .abs()
                .max(shared.variance.sqrt())
                .max(f64::MIN_POSITIVE)
        };
        let middle = self.node(match (left.s.is_finite(), right.s.is_finite()) {
            (false, false) => shared.mean,
            (false, true) => right.s - reach(right.s),
            (true, false) => left.s + reach(left.s),
            (true, true) => left.s.midpoint(right.s),
        })?;
        let nodes = [left, middle, right];
        let h = nodes.map(|node| self.integrand(node.remainders[0], node.remainders[1]));
        // Each tail is monotonic, so h is largest at some corner.
        let corners = [[left, left], [left, right], [right, left], [right, right]];
        let ln_corners =
            corners.map(|[a, b]| self.integrand(a.remainders[0], b.remainders[1]).ln());
        let ln_top = ln_corners.into_iter().fold(h[1].ln(), f64::max);
        let ln_masses = [
            between(left.shared, middle.shared).ln(),
            between(middle.shared, right.shared).ln(),
        ];
        let ln_mass = ln_add(ln_masses[0], ln_masses[1]);
        let ln_unit = ln_mass + ln_top;

        let [m, n] = ln_masses.map(|ln| (ln - ln_mass).exp());
        let [a, b, c] = h.map(|h| (h.ln() - ln_top).exp());
        let halves = m * a.midpoint(b) + n * b.midpoint(c);
        let correction = (halves - a.midpoint(c)) / 3.0;
        let (value, error) = if a.min(b).min(c).ln() < -LN_RESOLVED {
            (halves, 1.0)
        } else {
            // The second term sees a jump of F and one of h in the same half.
            (
                halves + correction,
                correction.abs() + ((m - n) * (a - 2.0 * b + c)).abs() / 2.0,
            )
        };
        let in_unit = |factor: f64| {
            if ln_unit.is_finite() {
                ln_unit + factor.ln()
            } else {
                f64::NEG_INFINITY
            }
        };
        let tail = middle.shared[usize::from(middle.shared[1].ln() < middle.shared[0].ln())];
        // An error of F moves mass between neighbours, and so counts by how much h differs there.
        let ln_moved = ln_difference(tail.ln_bound(), tail.ln())
            + ln_top
            + ((a - b).abs() + (b - c).abs()).ln();
        Ok(Cell {
            nodes,
            ln_value: in_unit(value),
            ln_error: in_unit(error),
            ln_noise: ln_add(
                ln_mass + ln_difference(h[1].ln_bound(), h[1].ln()),
                if ln_top.is_finite() {
                    ln_moved
                } else {
                    f64::NEG_INFINITY
                },
            ),
        })
    }

    /// For sums of about this `size`.
    fn value(mut self, size: f64) -> Result<Probability> {
        if self.sums[0].variance == 0.0 {
            let node = self.node(self.sums[0].mean)?;
            return Ok(self.integrand(node.remainders[0], node.remainders[1]));
        }
        let ends = [self.node(f64::NEG_INFINITY)?, self.node(f64::INFINITY)?];
        let mut open = BinaryHeap::new();
        let mut narrow = Vec::new();
        let whole = self.cell(ends[0], ends[1])?;
        open.push(Keyed::new(whole.ln_error, whole));
        loop {
            let cells = || open.iter().map(|cell| &cell.item).chain(&narrow);
            let total = |part: fn(&Cell) -> f64| ln_sum(cells().map(part));
            let [ln, ln_error] = [total(|cell| cell.ln_value), total(|cell| cell.ln_error)];
            if ln_error <= ln + TOLERANCE.ln()
                || open.is_empty()
                || open.len() + narrow.len() > MAX_CELLS
            {
                let ln_bound = ln_sum([ln, ln_error, total(|cell| cell.ln_noise)].into_iter());
                return Ok(Probability::from_ln(ln.min(0.0), ln_bound));
            }
            self.work.control.check()?;
            for _ in 0..1 + open.len() / 8 {
                let Some(Keyed { item: cell, .. }) = open.pop() else {
                    break;
                };
                let [left, middle, right] = cell.nodes;
                if cell.ln_error == f64::NEG_INFINITY || right.s - left.s < RESOLUTION * size / 16.0
                {
                    narrow.push(cell);
                    continue;
                }
                for half in [self.cell(left, middle)?, self.cell(middle, right)?] {
                    open.push(Keyed::new(half.ln_error, half));
                }
            }
        }
    }
}

/// The rows whose probabilities are known.
#[derive(Default)]
pub struct KnownRows(Mutex<FxHashMap<RowKey, [Probability; 2]>>);

impl Exact<'_> {
    /// For these neurons of a network without in-degrees, the probabilities of the first step and of
    /// both, whatever the network has as given.
    pub(crate) fn two_steps(
        &self,
        steps: [&Step; 2],
        neurons: &[usize],
        known: &KnownRows,
    ) -> Result<Vec<[Probability; 2]>> {
        let lock = || known.0.lock().unwrap_or_else(PoisonError::into_inner);
        let rows: Vec<Row> = parallel::map(neurons.iter().copied(), Row::all(self.network, steps));
        let mut new = FxHashMap::from_iter(rows.iter().map(|row| (row.key(), row)));
        new.retain(|key, _| !lock().contains_key(key));
        let compute = |(key, row): (RowKey, &Row)| {
            Ok((key, self.with_workspace(|work| row.probabilities(work))?))
        };
        let found = parallel::try_map(new, compute)?;
        let mut known = lock();
        known.extend(found);
        Ok(rows.iter().map(|row| known[&row.key()]).collect())
    }

    /// For these neurons of a network without classes, the probability of one step.
    pub(crate) fn one_step(&self, step: &Step, neurons: &[usize]) -> Result<Vec<Probability>> {
        let network = self.network;
        let groups = network.single_neurons(&step.from, neurons);
        let of_neuron = |(&neuron, group)| {
            self.with_workspace(|work| {
                let mut sum = CriticalStimulus::of(
                    work,
                    &crate::network::NeuronGroup {
                        threshold: 0.0,
                        ..group
                    },
                );
                let event = Event::new(network, neuron, step);
                sum.slack = crate::base::slack::Slack::constant(event.slack);
                event.probability(work, &sum)
            })
        };
        parallel::try_map(neurons.iter().zip(groups), of_neuron)
    }

    /// `p_here(b | a) = Π_i P_i(a and b) / P_i(a)` in a network with one given step. This engine is that
    /// of its prior.
    pub(crate) fn p_here_given(
        &self,
        network: &Network,
        state: &State,
        stimuli: &[f64],
        known: &KnownRows,
    ) -> Result<Probability> {
        let Some(conditions) = network.conditions().filter(|_| network.allows(state)) else {
            return Ok(Probability::ZERO);
        };
        let active = network.neurons_of(state);
        let stays = Step {
            from: active.clone(),
            to: active,
            stimuli: stimuli.to_vec(),
            name: String::new(),
        };
        let free = Vec::from_iter(
            (0..network.neurons()).filter(|&neuron| network.clamp(neuron).is_none()),
        );
        let ratio = |[given, both]: [Probability; 2]| {
            if both == given {
                return Probability::ONE;
            }
            let relative_error = given.ln_bound() - given.ln();
            Probability::from_ln(
                (both.ln() - given.ln()).min(0.0),
                both.ln_bound() - given.ln() + relative_error,
            )
        };
        let rows = self.two_steps([&conditions.steps.list[0], &stays], &free, known)?;
        Ok(rows.into_iter().map(ratio).product())
    }
}
