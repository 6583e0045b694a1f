//! A partial state, with all that follows from it by propagation:
//!
//! 1. A free neuron that has no room for one value takes the other.
//! 2. If a free source's weight exceeds a set neuron's room, that source is set too.
//! 3. A set neuron rules out the points of its stimulus's axis that would exceed its room.

use super::problem::Problem;
use super::solutions::{Literal, Region, Span};

/// The steps for following one edge.
const EDGE_STEPS: u64 = 4;

#[derive(Debug, Clone, Copy)]
enum Change {
    Set(Literal),
    Narrowed { axis: usize, from: Span },
}

/// A point to go back to.
#[derive(Debug, Clone, Copy)]
pub(super) struct Checkpoint(usize);

#[derive(Clone)]
pub(super) struct Assignment<'p> {
    pub problem: &'p Problem,
    pub region: Region,
    /// The edges that have been followed since [`Self::take_steps`].
    pub followed: usize,
    values: Vec<Option<bool>>,
    /// For being silent, and for being active.
    rooms: Vec<[i64; 2]>,
    trail: Vec<Change>,
    /// Neurons to which a rule may apply.
    queue: Vec<u32>,
}

impl<'p> Assignment<'p> {
    /// What holds before any decision. `None` if that is a contradiction.
    pub fn root(problem: &'p Problem) -> Option<Self> {
        let mut root = Self {
            problem,
            region: problem.region,
            followed: 0,
            values: vec![None; problem.len()],
            rooms: problem
                .constraints
                .iter()
                .map(|constraint| constraint.rooms)
                .collect(),
            trail: Vec::new(),
            queue: (0..problem.len() as u32).collect(),
        };
        if !root.propagate() {
            return None;
        }
        root.trail.clear();
        Some(root)
    }

    pub fn value(&self, neuron: u32) -> Option<bool> {
        self.values[neuron as usize]
    }

    pub fn is_free(&self, neuron: u32) -> bool {
        self.value(neuron).is_none()
    }

    pub fn room(&self, neuron: u32, active: bool) -> i64 {
        self.rooms[neuron as usize][usize::from(active)]
    }

    fn is_safe(&self, neuron: u32, active: bool) -> bool {
        self.room(neuron, !active) <= self.problem.constraint(neuron).gap
    }

    /// Whether some choice of the free neurons could still break this neuron's condition.
    pub fn is_binding(&self, neuron: u32) -> bool {
        match self.value(neuron) {
            Some(active) => !self.is_safe(neuron, active),
            None => !self.is_safe(neuron, false) || !self.is_safe(neuron, true),
        }
    }

    pub fn take_steps(&mut self) -> u64 {
        EDGE_STEPS * std::mem::take(&mut self.followed) as u64
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(self.trail.len())
    }

    /// Sets a neuron and propagates. Returns false on a contradiction.
    pub fn decide(&mut self, literal: Literal) -> bool {
        if let Some(active) = self.value(literal.neuron) {
            return active == literal.active;
        }
        self.set(literal);
        self.propagate()
    }

    pub fn undo(&mut self, checkpoint: Checkpoint) {
        for change in self.trail.drain(checkpoint.0..).rev() {
            match change {
                Change::Set(Literal { neuron, active }) => {
                    self.values[neuron as usize] = None;
                    for edge in &self.problem.targets[neuron] {
                        self.rooms[edge.neuron as usize][usize::from(edge.opposes(active))] +=
                            edge.weight.abs();
                    }
                }
                Change::Narrowed { axis, from } => {
                    let to = std::mem::replace(&mut self.region.0[axis], from);
                    let axis = &self.problem.axes[axis];
                    let opposed = usize::from(to.last < from.last);
                    let loss = axis.width(from) - axis.width(to);
                    for &neuron in &axis.neurons {
                        self.rooms[neuron as usize][opposed] += loss;
                    }
                }
            }
        }
    }

    fn set(&mut self, literal: Literal) {
        self.values[literal.neuron as usize] = Some(literal.active);
        self.trail.push(Change::Set(literal));
        self.queue.push(literal.neuron);
        let targets = &self.problem.targets[literal.neuron];
        for edge in targets {
            self.shrink(edge.neuron, edge.opposes(literal.active), edge.weight.abs());
        }
        // Each edge is followed again when this is undone.
        self.followed += 2 * (targets.len() + 1);
    }

    /// Takes some of a neuron's room for one value.
    #[inline(always)]
    fn shrink(&mut self, neuron: u32, active: bool, loss: i64) {
        let room = &mut self.rooms[neuron as usize][usize::from(active)];
        *room -= loss;
        let needs_a_look = match self.values[neuron as usize] {
            Some(value) => value == active,
            None => *room < 0,
        };
        if needs_a_look {
            self.queue.push(neuron);
        }
    }

    fn propagate(&mut self) -> bool {
        while let Some(neuron) = self.queue.pop() {
            match self.value(neuron) {
                Some(active) if self.room(neuron, active) < 0 => {
                    self.queue.clear();
                    return false;
                }
                Some(active) => {
                    self.force_sources(neuron, active);
                    self.narrow_axis(neuron, active);
                }
                None if self.room(neuron, true) < 0 => self.set(Literal::new(neuron, false)),
                None if self.room(neuron, false) < 0 => self.set(Literal::new(neuron, true)),
                None => {}
            }
        }
        true
    }

    fn force_sources(&mut self, neuron: u32, active: bool) {
        let room = self.room(neuron, active);
        if room >= self.problem.constraint(neuron).largest || self.is_safe(neuron, active) {
            return;
        }
        let sources = &self.problem.sources[neuron];
        self.followed += sources.len();
        for edge in sources {
            if edge.weight.abs() > room && self.is_free(edge.neuron) {
                self.set(Literal::new(edge.neuron, (edge.weight > 0) == active));
            }
        }
    }

    fn narrow_axis(&mut self, neuron: u32, active: bool) {
        let Some(index) = self.problem.constraint(neuron).axis else {
            return;
        };
        let axis = &self.problem.axes[index];
        let from = self.region.0[index];
        let room = self.room(neuron, active);
        if room >= axis.width(from) {
            return;
        }
        let to = axis.narrowed(from, active, room);
        self.region.0[index] = to;
        self.trail.push(Change::Narrowed { axis: index, from });
        let loss = axis.width(from) - axis.width(to);
        for &other in &axis.neurons {
            self.shrink(other, !active, loss);
        }
        self.followed += 2 * axis.neurons.len();
    }
}
