//! The independent parts of what is left to decide, and the neuron to branch on.

use super::assignment::Assignment;
use super::problem::Edge;

/// How strongly a branch prefers a neuron whose own input is lopsided, since one of its values then
/// fails soon. It gave the smallest trees on random and ring networks.
pub(super) const LOPSIDEDNESS_WEIGHT: f32 = 20.0;

/// Free neurons that are tied to each other by binding conditions.
#[derive(Debug, Clone, Default)]
pub(super) struct Component {
    pub free: Vec<u32>,
    /// The set neurons whose conditions bind these.
    pub set: Vec<u32>,
    /// The edges from a free neuron into a binding condition.
    pub edges: usize,
}

impl Component {
    pub fn everything(neurons: usize) -> Self {
        Self {
            free: (0..neurons as u32).collect(),
            ..Self::default()
        }
    }

    pub fn neurons(&self) -> impl Iterator<Item = u32> {
        self.free.iter().chain(&self.set).copied()
    }

    pub fn len(&self) -> usize {
        self.free.len() + self.set.len()
    }
}

/// What a neuron is to the split that is under way.
#[derive(Debug, Clone, Copy, Default)]
struct Role {
    is_free: bool,
    is_binding: bool,
}

/// Scratch space, which is blank between calls.
pub(super) struct Splitter {
    roles: Vec<Role>,
    /// The binding conditions that each free neuron enters, besides its own.
    uses: Vec<u32>,
    scores: Vec<f32>,
}

impl Splitter {
    pub fn new(neurons: usize) -> Self {
        Self {
            roles: vec![Role::default(); neurons],
            uses: vec![0; neurons],
            scores: vec![0.0; neurons],
        }
    }

    fn role(&mut self, neuron: u32) -> &mut Role {
        &mut self.roles[neuron as usize]
    }

    /// The components that are left of `whole`, smallest first.
    pub fn split(&mut self, assignment: &mut Assignment, whole: &Component) -> Vec<Component> {
        for neuron in whole.neurons() {
            *self.role(neuron) = Role {
                is_free: assignment.is_free(neuron),
                is_binding: assignment.is_binding(neuron),
            };
        }
        assignment.followed += 2 * whole.len();
        self.drop_followers(assignment, whole);

        let mut components = Vec::new();
        for &neuron in &whole.free {
            if self.role(neuron).is_free {
                components.push(self.collect(assignment, neuron));
            }
        }
        components.sort_by_key(|component| component.free.len());
        components
    }

    /// Leaves out the free neurons that only follow their inputs and bind nothing. Each has exactly
    /// one value in every solution, which propagation gives it.
    fn drop_followers(&mut self, assignment: &mut Assignment, whole: &Component) {
        let problem = assignment.problem;
        let mut followers = Vec::new();
        for &neuron in &whole.free {
            if !self.role(neuron).is_free {
                continue;
            }
            // Any other neuron counts as used for good.
            let mut uses = u32::MAX;
            if problem.constraint(neuron).is_function() {
                let targets = &problem.targets[neuron];
                let binds = |edge: &&Edge| self.roles[edge.neuron as usize].is_binding;
                uses = targets.iter().filter(binds).count() as u32;
                assignment.followed += targets.len();
            }
            self.uses[neuron as usize] = uses;
            if uses == 0 {
                followers.push(neuron);
            }
        }
        while let Some(neuron) = followers.pop() {
            *self.role(neuron) = Role::default();
            assignment.followed += problem.sources[neuron].len();
            for edge in &problem.sources[neuron] {
                if self.role(edge.neuron).is_free {
                    self.uses[edge.neuron as usize] -= 1;
                    if self.uses[edge.neuron as usize] == 0 {
                        followers.push(edge.neuron);
                    }
                }
            }
        }
    }

    /// The component of one free neuron, by breadth-first search. It takes away the roles it
    /// visits.
    fn collect(&mut self, assignment: &mut Assignment, first: u32) -> Component {
        let problem = assignment.problem;
        let mut component = Component::default();
        self.role(first).is_free = false;
        component.free.push(first);
        let mut next = 0;
        while let Some(&neuron) = component.free.get(next) {
            next += 1;
            let targets = &problem.targets[neuron];
            assignment.followed += targets.len();
            for target in targets.iter().map(|edge| edge.neuron).chain([neuron]) {
                if !std::mem::take(&mut self.role(target).is_binding) {
                    continue;
                }
                if !assignment.is_free(target) {
                    component.set.push(target);
                }
                let sources = &problem.sources[target];
                assignment.followed += sources.len();
                for source in sources.iter().map(|edge| edge.neuron).chain([target]) {
                    component.edges += usize::from(assignment.is_free(source));
                    if std::mem::take(&mut self.role(source).is_free) {
                        component.free.push(source);
                    }
                }
            }
        }
        component
    }

    /// The free neuron that comes nearest to breaking the set ones: the source j with the largest
    /// `Σ_i w_ij² / room_i²`, times its [`leverage`]. `None` if no set neuron is binding.
    pub fn most_constrained(
        &mut self,
        assignment: &mut Assignment,
        component: &Component,
    ) -> Option<u32> {
        for neuron in component.neurons() {
            if let Some(active) = assignment.value(neuron)
                && assignment.is_binding(neuron)
            {
                self.score_sources(assignment, neuron, assignment.room(neuron, active));
            }
        }
        self.take_best(assignment, component)
    }

    /// The same sum over the free neurons, for a component that has no set one.
    pub fn most_influential(&mut self, assignment: &mut Assignment, component: &Component) -> u32 {
        for &neuron in &component.free {
            if assignment.is_binding(neuron) {
                let room = assignment
                    .room(neuron, false)
                    .max(assignment.room(neuron, true));
                self.score_sources(assignment, neuron, room);
            }
        }
        self.take_best(assignment, component)
            .unwrap_or(component.free[0])
    }

    fn score_sources(&mut self, assignment: &mut Assignment, neuron: u32, room: i64) {
        let per_room = 1.0 / (room + 1) as f32;
        let sources = &assignment.problem.sources[neuron];
        assignment.followed += sources.len();
        for edge in sources {
            if assignment.is_free(edge.neuron) {
                let share = edge.weight as f32 * per_room;
                self.scores[edge.neuron as usize] += share * share;
            }
        }
    }

    fn take_best(&mut self, assignment: &mut Assignment, component: &Component) -> Option<u32> {
        let mut best = None;
        let mut highest = 0.0;
        for &neuron in &component.free {
            let mut score = std::mem::take(&mut self.scores[neuron as usize]);
            if score > 0.0 {
                score *= leverage(assignment, neuron);
            }
            if score > highest {
                highest = score;
                best = Some(neuron);
            }
        }
        assignment.followed += component.len();
        best
    }
}

/// How much is likely to follow from setting a neuron: much if its own input is lopsided or has few
/// free sources, and if its weights are large beside the rooms of its free targets.
///
/// ```text
/// (1 + LOPSIDEDNESS_WEIGHT · |room / spread − ½|) · (1 + Σ_targets |w| / room) / (1 + free sources)
/// ```
fn leverage(assignment: &mut Assignment, neuron: u32) -> f32 {
    let problem = assignment.problem;
    let room = assignment.room(neuron, false);
    let spread = room + assignment.room(neuron, true) - problem.constraint(neuron).gap;
    let lopsidedness = (room as f32 / spread.max(1) as f32 - 0.5).abs().min(0.5);

    let mut reach = 1.0;
    for edge in &problem.targets[neuron] {
        if assignment.is_free(edge.neuron) {
            let room = assignment
                .room(edge.neuron, false)
                .min(assignment.room(edge.neuron, true));
            reach += (edge.weight.abs() as f32 / (room + 1) as f32).min(1.0);
        }
    }
    let sources = &problem.sources[neuron];
    let free_sources = sources
        .iter()
        .filter(|edge| assignment.is_free(edge.neuron))
        .count();
    assignment.followed += sources.len() + problem.targets[neuron].len();
    (1.0 + LOPSIDEDNESS_WEIGHT * lopsidedness) * reach / (1 + free_sources) as f32
}
