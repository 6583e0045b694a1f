//! A component laid out in `N` lanes, and a partial state of it.

use crate::search::assignment::Assignment;
use crate::search::components::Component;
use crate::search::problem::StimulusAxis;
use crate::search::solutions::Region;

/// A set of lanes.
pub(super) type Mask = usize;

pub(super) const MAX_LANES: usize = Mask::BITS as usize;

/// The upper half of an amount, which is enough for estimates and bounds.
#[inline(always)]
pub(super) fn coarse(amount: i64) -> i32 {
    (amount >> 32) as i32
}

/// For each value, silent first, an amount of room in each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Rooms<const N: usize>(pub [[i64; N]; 2]);

/// The [`coarse`] weights from the free neurons into one neuron, rounded toward zero.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Inputs<const N: usize>(pub [f32; N]);

/// A partial state.
#[derive(Clone, Copy)]
pub(super) struct Node<const N: usize> {
    pub rooms: Rooms<N>,
    pub region: Region,
    pub free: Mask,
    pub active: Mask,
    /// The neurons that were set by branching.
    pub decided: Mask,
    /// The neurons that are set, but whose weights are not yet taken out of the rooms.
    pub pending: Mask,
}

impl<const N: usize> Node<N> {
    /// Sets some lanes, of which these are `active`.
    #[inline(always)]
    pub fn set(&mut self, lanes: Mask, active: Mask) {
        self.free &= !lanes;
        self.pending |= lanes;
        self.active |= active;
    }
}

pub(super) struct Kernel<'p, const N: usize> {
    /// The neuron in each lane.
    pub neurons: Vec<u32>,
    pub used: Mask,
    /// For each source and each of its values, the room that its targets lose.
    pub losses: Vec<[Rooms<N>; 2]>,
    pub inputs: Vec<Inputs<N>>,
    pub gaps: [i64; N],
    /// Each axis, with the lanes on it.
    pub axes: [(&'p StimulusAxis, Mask); 2],
}

impl<'p, const N: usize> Kernel<'p, N> {
    pub fn new(assignment: &Assignment<'p>, component: &Component) -> Self {
        let problem = assignment.problem;
        let neurons: Vec<u32> = component.neurons().collect();
        let mut lanes = vec![None; problem.len()];
        for (lane, &neuron) in neurons.iter().enumerate() {
            lanes[neuron as usize] = Some(lane as u8);
        }
        let mut kernel = Self {
            used: Mask::MAX >> (MAX_LANES - neurons.len()),
            losses: vec![[Rooms([[0; N]; 2]); 2]; component.free.len()],
            inputs: vec![Inputs([0.0; N]); neurons.len()],
            gaps: [0; N],
            axes: [0, 1].map(|axis| (&problem.axes[axis], 0)),
            neurons,
        };
        for (lane, &neuron) in kernel.neurons.iter().enumerate() {
            let constraint = problem.constraint(neuron);
            kernel.gaps[lane] = constraint.gap;
            if let Some(axis) = constraint.axis {
                kernel.axes[axis].1 |= 1 << lane;
            }
        }
        for (source, &neuron) in component.free.iter().enumerate() {
            for edge in &problem.targets[neuron] {
                let Some(target) = lanes[edge.neuron as usize].map(usize::from) else {
                    continue;
                };
                for active in [false, true] {
                    let loss = &mut kernel.losses[source][usize::from(active)];
                    loss.0[usize::from(edge.opposes(active))][target] = edge.weight.abs();
                }
                let size = coarse(edge.weight.abs()) as f32;
                kernel.inputs[target].0[source] = if edge.weight < 0 { -size } else { size };
            }
        }
        kernel
    }

    pub fn root(&self, assignment: &Assignment) -> Node<N> {
        let mut root = Node {
            rooms: Rooms([[0; N]; 2]),
            region: assignment.region,
            free: 0,
            active: 0,
            decided: 0,
            pending: 0,
        };
        for (lane, &neuron) in self.neurons.iter().enumerate() {
            root.rooms.0[0][lane] = assignment.room(neuron, false);
            root.rooms.0[1][lane] = assignment.room(neuron, true);
            match assignment.value(neuron) {
                None => root.free |= 1 << lane,
                Some(active) => root.active |= Mask::from(active) << lane,
            }
        }
        root
    }
}
