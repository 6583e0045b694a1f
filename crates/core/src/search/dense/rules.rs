//! Propagation in all lanes at once.

use fearless_simd::i64x8;
use fearless_simd::prelude::*;

use super::kernel::{Kernel, Mask, Node};
use super::surrogate::Inference;
use crate::base::math::set_bits;

/// What is left to do at a node, once nothing more follows from it.
pub(super) enum Verdict {
    Contradiction,
    /// The neurons that are still free can have any values.
    Solved,
    Branch(usize),
}

/// The lanes in which `left` exceeds `right`.
#[inline(always)]
fn exceeds<S: Simd, const N: usize>(simd: S, left: &[i64; N], right: &[i64; N]) -> Mask {
    let mut mask = 0;
    for first in (0..N).step_by(8) {
        let left = i64x8::from_slice(simd, &left[first..first + 8]);
        let right = i64x8::from_slice(simd, &right[first..first + 8]);
        mask |= (left.simd_gt(right).to_bitmask() as Mask) << first;
    }
    mask
}

impl<const N: usize> Kernel<'_, N> {
    /// The steps for one pass over all lanes.
    const PASS_STEPS: u64 = N as u64 / 16 + 1;

    #[inline(always)]
    pub fn propagate<S: Simd>(&self, simd: S, node: &mut Node<N>, spent: &mut u64) -> Verdict {
        loop {
            *spent += Self::PASS_STEPS * (4 + 2 * u64::from(node.pending.count_ones()));
            self.take_out_pending(node);
            let [silent_rooms, active_rooms] = &node.rooms.0;
            let must_fire = exceeds(simd, &[0; N], silent_rooms);
            let must_rest = exceeds(simd, &[0; N], active_rooms);
            let silent = self.used & !node.free & !node.active;
            if must_fire & (silent | must_rest) != 0 || must_rest & node.active != 0 {
                return Verdict::Contradiction;
            }
            let forced = (must_fire | must_rest) & node.free;
            if forced != 0 {
                node.set(forced, forced & must_fire);
                continue;
            }

            let may_rest = exceeds(simd, silent_rooms, &self.gaps);
            let may_fire = exceeds(simd, active_rooms, &self.gaps);
            let binding = node.active & may_rest | silent & may_fire;
            if self.narrow_axes(node, binding) {
                continue;
            }
            if binding == 0 {
                return match node.free & (may_rest | may_fire) {
                    0 => Verdict::Solved,
                    undecided => Verdict::Branch(undecided.trailing_zeros() as usize),
                };
            }

            *spent += Self::PASS_STEPS * (12 + u64::from(binding.count_ones()));
            match self.infer(simd, node, binding) {
                Inference::Contradiction => return Verdict::Contradiction,
                Inference::Forced { silent, active } => node.set(silent | active, active),
                Inference::Branch(lane) => return Verdict::Branch(lane),
            }
        }
    }

    #[inline(always)]
    fn take_out_pending(&self, node: &mut Node<N>) {
        for source in set_bits(std::mem::take(&mut node.pending)) {
            let loss = &self.losses[source][node.active >> source & 1];
            for (room, loss) in node
                .rooms
                .0
                .as_flattened_mut()
                .iter_mut()
                .zip(loss.0.as_flattened())
            {
                *room -= loss;
            }
        }
    }

    /// Rules out points of an axis for one binding neuron. Returns whether there were any.
    #[inline(always)]
    fn narrow_axes(&self, node: &mut Node<N>, binding: Mask) -> bool {
        for (&(axis, lanes), span) in self.axes.iter().zip(&mut node.region.0) {
            for lane in set_bits(lanes & binding) {
                let value = node.active >> lane & 1;
                let room = node.rooms.0[value][lane];
                let width = axis.width(*span);
                if room < width {
                    *span = axis.narrowed(*span, value == 1, room);
                    let loss = width - axis.width(*span);
                    for other in set_bits(lanes) {
                        node.rooms.0[1 - value][other] -= loss;
                    }
                    return true;
                }
            }
        }
        false
    }
}
