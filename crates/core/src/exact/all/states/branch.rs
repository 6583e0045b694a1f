//! The likeliest states of a network that is too dense for elimination, by branch and bound.
//!
//! A *pass* finds every state above a level, and so proves it: it drops a partial state as soon as
//! the product of the neurons' bounds is no higher. With no state known, the level falls from pass to
//! pass until the goal is met. That suits only short passes, since a higher level makes a long one
//! little shorter. A long pass starts from known states, at the level that they make necessary. Work
//! is counted in steps of about a nanosecond, and nothing depends on the threads.

use std::collections::VecDeque;

use rand::{RngExt, SeedableRng};

use super::bounds::{PartialState, StateBounds};
use super::goal::Goal;
use super::joint::JointBound;
use super::keeping::{NormalSum, is_normal, tail_steps};
use crate::base::error::Result;
use crate::base::parallel;
use crate::exact::likeliest::Found;
use crate::exact::neuron::Workspace;
use crate::exact::state::{Exact, factor};
use crate::network::{Generator, Guarantee};

/// No pass over more neurons is likely to end.
const MAX_NEURONS: usize = 128;
/// The budgets for all short passes, for a long one that can meet the goal, and for one that cannot.
const SHORT_STEPS: f64 = 1e8;
const LONG_STEPS: f64 = 3e9;
const PARTIAL_STEPS: f64 = 3e8;
/// A long pass starts this far below the logarithm of the last known state, which covers its error.
const LN_MARGIN: f64 = 1e-3;
/// The steps for each neuron in tightening a partial state, and for each target of a neuron that is
/// set.
const NEURON_STEPS: u64 = 25;
const TARGET_STEPS: u64 = 10;
/// The steps for each neuron in the joint bound and the choice of a branch.
const JOINT_STEPS: u64 = 25;
/// The steps for each source of each neuron of a complete state, apart from any tails.
const SOURCE_STEPS: u64 = 25;
/// A complete state is mostly dropped after so many tails.
const TAILS_PER_STATE: f64 = 4.0;

/// The logarithms of the levels that a pass can have start here, and grow by this factor. After the
/// last comes `−∞`.
const FIRST_LN_LEVEL: f64 = -0.5;
const LEVEL_GROWTH: f64 = 1.25;
const LEVELS: i32 = 30;
/// Levels are skipped while the next pass stays within so many times the steps so far, or within
/// these steps.
const PASS_GROWTH: f64 = 3.0;
const FIRST_PASS_STEPS: f64 = 1e7;
/// The random paths that estimate a pass.
const PROBES: u32 = 100;
/// A pass is split into so many subtrees. So many are searched at once, from what those before
/// them have found.
const SUBTREES: usize = 256;
const WAVE: usize = 16;
/// A subtree may take this share of the steps that are left.
const SUBTREE_SHARE: f64 = 0.2;

/// What a pass has found.
pub struct Bounded {
    /// If the pass has not ended, these are only the best states that it has met.
    pub found: Found<Vec<bool>>,
    pub meets_goal: bool,
}

impl Bounded {
    fn unproved(states: Vec<Vec<bool>>) -> Self {
        Self {
            found: Found::unproved(states),
            meets_goal: false,
        }
    }
}

impl Exact<'_> {
    /// What short passes can prove.
    pub(crate) fn bounded_states(&self, stimuli: &[f64], goal: Goal) -> Result<Bounded> {
        let mut best = Bounded::unproved(Vec::new());
        let Some(tree) = Tree::new(self, stimuli, goal)? else {
            return Ok(best);
        };
        self.control
            .begin("steps of the proof, at most", SHORT_STEPS as u64);
        let mut levels = levels_down_to(goal.ln_cut(&[]));
        let mut spent = 0.0;
        while !best.meets_goal {
            let left = SHORT_STEPS - spent;
            let for_skipping = (PASS_GROWTH * spent).max(FIRST_PASS_STEPS).min(left);
            let Some(ln_level) = tree.next_level(&mut levels, left, for_skipping)? else {
                break;
            };
            // A subtree has only a share, and a short pass can have few.
            let (bounded, steps) = tree.pass(ln_level, left / SUBTREE_SHARE)?;
            if bounded.found.ln_complete_above.is_none() {
                break;
            }
            best = bounded;
            spent += steps;
        }
        Ok(best)
    }

    /// What one long pass can prove, once states with these logarithms are known, in falling order.
    pub(crate) fn bounded_states_beside(
        &self,
        known: &[f64],
        stimuli: &[f64],
        goal: Goal,
    ) -> Result<Bounded> {
        let Some(tree) = Tree::new(self, stimuli, goal)? else {
            return Ok(Bounded::unproved(Vec::new()));
        };
        self.control
            .begin("steps of the proof, at most", LONG_STEPS as u64);
        let ln_needed = (goal.ln_cut(known) - LN_MARGIN).max(goal.ln_cut(&[]));
        let ln_level = if tree.is_within(ln_needed, LONG_STEPS)? {
            Some(ln_needed)
        } else {
            tree.next_level(&mut levels_down_to(ln_needed), PARTIAL_STEPS, PARTIAL_STEPS)?
        };
        match ln_level {
            Some(ln_level) => Ok(tree.pass(ln_level, LONG_STEPS)?.0),
            None => Ok(Bounded::unproved(Vec::new())),
        }
    }
}

fn levels_down_to(ln_last: f64) -> VecDeque<f64> {
    let ladder = (0..LEVELS).map(|rung| FIRST_LN_LEVEL * LEVEL_GROWTH.powi(rung));
    ladder
        .take_while(|&ln| ln > ln_last)
        .chain([ln_last])
        .collect()
}

/// The likeliest states so far, each with the logarithm of a bound on `p_here`, in falling order.
#[derive(Default)]
struct Best {
    lns: Vec<f64>,
    states: Vec<Vec<bool>>,
}

impl Best {
    /// Adds some states, and drops those that the goal no longer needs.
    fn merge(&mut self, mut more: Vec<(f64, Vec<bool>)>, goal: Goal) {
        more.splice(0..0, self.lns.drain(..).zip(self.states.drain(..)));
        more.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        (self.lns, self.states) = more.into_iter().unzip();
        let rows = goal.rows_among(&self.lns);
        self.lns.truncate(rows);
        self.states.truncate(rows);
    }
}

/// What is to be done with a partial state.
enum Verdict {
    Drop,
    Evaluate,
    Branch { neuron: usize },
}

struct Tree<'a, 'n> {
    exact: &'a Exact<'n>,
    stimuli: &'a [f64],
    goal: Goal,
    bounds: StateBounds,
}

impl<'a, 'n> Tree<'a, 'n> {
    /// `None` where the bounds do not hold, or could not prove anything.
    fn new(exact: &'a Exact<'n>, stimuli: &'a [f64], goal: Goal) -> Result<Option<Self>> {
        let network = exact.network;
        if network.neurons() > MAX_NEURONS
            || !network.has_product_formulas()
            || !network.guarantees(Guarantee::IndependentWeights)
        {
            return Ok(None);
        }
        Ok(Some(Self {
            exact,
            stimuli,
            goal,
            bounds: exact.with_workspace(|work| Ok(StateBounds::new(work, stimuli)))?,
        }))
    }

    /// Takes the next level if its pass is likely to end within `limit` steps, or the last whose pass
    /// is within those `for_skipping`.
    fn next_level(
        &self,
        levels: &mut VecDeque<f64>,
        mut limit: f64,
        for_skipping: f64,
    ) -> Result<Option<f64>> {
        let mut chosen = None;
        while let Some(&ln_level) = levels.front()
            && self.is_within(ln_level, limit)?
        {
            chosen = levels.pop_front();
            limit = for_skipping;
        }
        Ok(chosen)
    }

    /// Whether a pass is likely to take at most `limit` steps, by Knuth's estimate: on a random path,
    /// each node stands for as many as there were choices on the way to it.
    fn is_within(&self, ln_level: f64, limit: f64) -> Result<bool> {
        let rng = &mut Generator::seed_from_u64(0);
        let network = self.exact.network;
        let neurons = network.neurons();
        let mut state_steps = (SOURCE_STEPS as usize * neurons * neurons) as f64;
        if !network.connections().iter().all(is_normal) {
            state_steps += TAILS_PER_STATE * tail_steps(neurons);
        }

        let mut walk = Descent::new(self, ln_level, &[], f64::INFINITY);
        let mut estimate = 0.0;
        for _ in 0..PROBES {
            self.exact.control.check()?;
            let mut node = self.bounds.initial.clone();
            let mut verdict = walk.tighten(&mut node);
            let mut weight = 1.0 / f64::from(PROBES);
            while let Verdict::Branch { neuron } = verdict {
                walk.steps = 0;
                let mut children = walk.children(&node, neuron);
                estimate += weight * walk.steps as f64;
                weight *= children.len() as f64;
                if children.is_empty() {
                    break;
                }
                (node, verdict) = children.swap_remove(rng.random_range(0..children.len()));
            }
            if let Verdict::Evaluate = verdict {
                estimate += weight * state_steps;
            }
            if estimate > limit {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The states above a level that the goal needs, and the steps spent.
    fn pass(&self, ln_level: f64, budget: f64) -> Result<(Bounded, f64)> {
        let mut walk = Descent::new(self, ln_level, &[], f64::INFINITY);
        let mut root = self.bounds.initial.clone();
        let verdict = walk.tighten(&mut root);
        let mut open = VecDeque::from([(root, verdict)]);
        let mut subtrees = Vec::new();
        while let Some((node, verdict)) = open.pop_front() {
            match verdict {
                Verdict::Branch { neuron } if open.len() + subtrees.len() < SUBTREES => {
                    open.extend(walk.children(&node, neuron));
                }
                _ => subtrees.push(node),
            }
        }

        let mut best = Best::default();
        let mut spent = walk.steps as f64;
        for wave in subtrees.chunks(WAVE) {
            let search = |node: &PartialState| {
                let max_steps = SUBTREE_SHARE * (budget - spent);
                let mut walk = Descent::new(self, ln_level, &best.lns, max_steps);
                self.exact
                    .with_workspace(|work| walk.search(work, &mut node.clone()))?;
                Ok(walk)
            };
            let walks: Vec<Descent> = parallel::try_map(wave.iter(), search)?;
            let is_complete = !walks.iter().any(Descent::is_exhausted);
            let steps: u64 = walks.iter().map(|walk| walk.steps).sum();
            spent += steps as f64;
            self.exact.control.advance(steps)?;
            best.merge(
                walks.into_iter().flat_map(|walk| walk.found).collect(),
                self.goal,
            );
            if !is_complete {
                return Ok((Bounded::unproved(best.states), spent));
            }
        }
        let ln_cut = self.goal.ln_cut(&best.lns);
        let found = Found {
            rows: best.states,
            ln_complete_above: Some(ln_cut.max(ln_level)),
        };
        let meets_goal = ln_cut >= ln_level;
        Ok((Bounded { found, meets_goal }, spent))
    }
}

/// One thread's way through a subtree.
struct Descent<'a, 'n> {
    tree: &'a Tree<'a, 'n>,
    /// A state must exceed this.
    ln_cut: f64,
    /// Of all states that it knows, in falling order.
    lns: Vec<f64>,
    /// Those that it has found itself.
    found: Vec<(f64, Vec<bool>)>,
    steps: u64,
    max_steps: f64,
    /// Each neuron's bounds in the last node, for being silent and for being active.
    ln_keeps: Vec<[f64; 2]>,
    joint: JointBound,
    scores: Vec<f64>,
}

impl<'a, 'n> Descent<'a, 'n> {
    fn new(tree: &'a Tree<'a, 'n>, ln_level: f64, known: &[f64], max_steps: f64) -> Self {
        let neurons = tree.exact.network.neurons();
        Self {
            tree,
            ln_cut: ln_level.max(tree.goal.ln_cut(known)),
            lns: known.to_vec(),
            found: Vec::new(),
            steps: 0,
            max_steps,
            ln_keeps: vec![[0.0; 2]; neurons],
            joint: JointBound::new(neurons),
            scores: vec![0.0; neurons],
        }
    }

    fn is_exhausted(&self) -> bool {
        self.steps as f64 > self.max_steps
    }

    fn set(&mut self, node: &mut PartialState, neuron: usize, active: bool) {
        let targets = self.tree.bounds.set(node, neuron, active);
        self.steps += TARGET_STEPS * targets as u64;
    }

    /// Those that are not dropped.
    fn children(&mut self, node: &PartialState, neuron: usize) -> Vec<(PartialState, Verdict)> {
        let mut children = Vec::new();
        for active in [false, true] {
            let mut child = node.clone();
            self.set(&mut child, neuron, active);
            match self.tighten(&mut child) {
                Verdict::Drop => {}
                verdict => children.push((child, verdict)),
            }
        }
        children
    }

    fn search(&mut self, work: &mut Workspace, node: &mut PartialState) -> Result<()> {
        while !self.is_exhausted() {
            work.control.check()?;
            match self.tighten(node) {
                Verdict::Drop => break,
                Verdict::Evaluate => return self.evaluate(work, node),
                Verdict::Branch { neuron } => {
                    let likelier = node.best_mean(neuron, true) > node.best_mean(neuron, false);
                    let mut child = node.clone();
                    self.set(&mut child, neuron, likelier);
                    self.search(work, &mut child)?;
                    self.set(node, neuron, !likelier);
                }
            }
        }
        Ok(())
    }

    /// Sets every neuron whose other value would bring a bound down to the cut.
    fn tighten(&mut self, node: &mut PartialState) -> Verdict {
        let bounds = &self.tree.bounds;
        let neurons = node.values.len() as u64;
        loop {
            self.steps += NEURON_STEPS * neurons;
            let mut ln_bound = 0.0;
            for (neuron, ln_keeps) in self.ln_keeps.iter_mut().enumerate() {
                *ln_keeps = [false, true].map(|active| match node.values[neuron] {
                    Some(value) if value != active => f64::NEG_INFINITY,
                    _ => bounds.ln_keeps(node, neuron, active),
                });
                ln_bound += ln_keeps[0].max(ln_keeps[1]);
            }
            if ln_bound <= self.ln_cut {
                return Verdict::Drop;
            }
            let room = ln_bound - self.ln_cut;
            let own_gain = |walk: &Self, neuron: usize| {
                let [silent, active] = walk.ln_keeps[neuron];
                active - silent
            };
            if self.force(node, room, own_gain) {
                continue;
            }

            let ln_change = self.joint.ln_change(bounds, node, &self.ln_keeps);
            self.steps += JOINT_STEPS * neurons + neurons * self.joint.tight_neurons() as u64;
            match ln_change.map(|change| room + change) {
                Some(..=0.0) => return Verdict::Drop,
                Some(room) if self.force(node, room, |walk, one| walk.joint.pulls[one]) => continue,
                _ => {}
            }
            return match self.most_constrained(node, room) {
                Some(neuron) => Verdict::Branch { neuron },
                None => Verdict::Evaluate,
            };
        }
    }

    /// Sets the free neurons whose worse value would use up the room, given what a bound gains from
    /// each being active and not silent. Returns whether there were any.
    fn force(
        &mut self,
        node: &mut PartialState,
        room: f64,
        gain: impl Fn(&Self, usize) -> f64,
    ) -> bool {
        let mut has_changed = false;
        for neuron in 0..node.values.len() {
            let gain = gain(self, neuron);
            if node.values[neuron].is_none() && gain.abs() >= room {
                self.set(node, neuron, gain > 0.0);
                has_changed = true;
            }
        }
        has_changed
    }

    /// The free source j with the largest `Σ_i (E J_ij)² / room_i²`, as in the search of one
    /// realization. Here a margin's room is its best mean, plus the spreads that the bound has to spare.
    fn most_constrained(&mut self, node: &PartialState, ln_room: f64) -> Option<usize> {
        /// A neuron with a lopsided input goes first, since one of its values soon fails.
        const LOPSIDEDNESS_WEIGHT: f64 = 10.0;
        const MAX_SPREADS: f64 = 8.0;

        let spare_spreads = (2.0 * ln_room).sqrt().min(MAX_SPREADS);
        let is_root = node.values.iter().all(Option::is_none);
        self.scores.fill(0.0);
        for (target, value) in node.values.iter().enumerate() {
            let Some(active) = value.or(is_root.then_some(true)) else {
                continue;
            };
            let mean = node.best_mean(target, active).max(0.0);
            let room = mean + spare_spreads * self.tree.bounds.spreads[target];
            let tightness = 1.0 / (room * room).max(1e-100);
            for (score, effect) in self
                .scores
                .iter_mut()
                .zip(&self.tree.bounds.effects[target])
            {
                *score += tightness * effect * effect;
            }
        }

        let score = |neuron: usize| {
            let [silent, active] = [false, true].map(|on| node.best_mean(neuron, on));
            let lopsidedness = ((active - silent) / (active + silent)).abs().min(1.0);
            self.scores[neuron] * (1.0 + LOPSIDEDNESS_WEIGHT * lopsidedness)
        };
        let free = (0..node.values.len()).filter(|&neuron| node.values[neuron].is_none());
        let scored = free.map(|neuron| (score(neuron), neuron));
        scored
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, neuron)| neuron)
    }

    /// Puts each neuron's exact probability in place of its bound, the narrowest margins first, until
    /// the state falls to the cut. If it does not, it is kept.
    fn evaluate(&mut self, work: &mut Workspace, node: &PartialState) -> Result<()> {
        let network = work.network;
        let state = Vec::from_iter(node.values.iter().map(|&value| value == Some(true)));
        let groups = network.neuron_groups(&network.state_of(&state));
        self.steps += SOURCE_STEPS * (state.len() * state.len()) as u64;

        let ln_bound = |neuron: usize| self.ln_keeps[neuron][usize::from(state[neuron])];
        let z = |&neuron: &usize| {
            node.best_mean(neuron, state[neuron]) / self.tree.bounds.spreads[neuron]
        };
        let mut neurons = Vec::from_iter(0..state.len());
        neurons.sort_by(|a, b| z(a).total_cmp(&z(b)));
        let mut ln: f64 = (0..state.len()).map(ln_bound).sum();
        for neuron in neurons {
            let group = &groups[neuron];
            let x = self.tree.stimuli[group.stimulus];
            let inputs = group
                .inputs
                .iter()
                .map(|&(id, count)| (network.connection(id), count));
            let keeps = if inputs.clone().all(|(connection, _)| is_normal(connection)) {
                let terms = inputs.map(|(connection, count)| NormalSum::of(connection, count));
                let sum = NormalSum::constant(group.threshold) + terms.sum();
                sum.keeps(group.active, x, network.neuron_cutoffs(neuron, x))
            } else {
                self.steps += tail_steps(group.inputs.len()) as u64;
                factor(work, std::slice::from_ref(group), group.stimulus, x)?
            };
            ln += (keeps.ln_bound() - ln_bound(neuron)).min(0.0);
            if ln <= self.ln_cut {
                return Ok(());
            }
        }

        let place = self.lns.partition_point(|&known| known >= ln);
        self.lns.insert(place, ln);
        self.ln_cut = self.ln_cut.max(self.tree.goal.ln_cut(&self.lns));
        self.found.push((ln, state));
        Ok(())
    }
}
