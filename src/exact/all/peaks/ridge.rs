//! Completing the enumeration of a narrow peak by a flood fill.
//!
//! A proposal knows only the curvature at the top. Where that lies at the edge of the counts, or
//! two fixed points are about to merge, the peak runs out in a ridge that no draw reaches.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::drift::DriftingOffsets;
use super::mean_field::MeanField;

/// The flood goes down to `exp(−DEPTH)` ≈ 2e-5 of the best partly active class.
const DEPTH: f64 = 11.0;

/// Adds the classes that are joined to these through high ones, and evaluates at most `budget`.
pub(super) fn follow_ridges(
    field: &MeanField,
    offsets: &DriftingOffsets,
    classes: &mut Vec<Vec<u32>>,
    budget: usize,
) {
    let ln_count = |class: &[u32]| field.ln_count(class, &offsets.at(class));
    let is_partly_active = |class: &[u32]| {
        let mut counts = class.iter().zip(&field.sizes);
        counts.any(|(&count, &size)| 0 < count && count < size)
    };
    let heights: Vec<f64> = classes.iter().map(|class| ln_count(class)).collect();
    let mut top = f64::NEG_INFINITY;
    for (class, &height) in classes.iter().zip(&heights) {
        if is_partly_active(class) {
            top = top.max(height);
        }
    }
    let level = top - DEPTH;

    let mut high: VecDeque<usize> = (0..classes.len()).collect();
    high.retain(|&index| heights[index] > level);
    let mut seen: FxHashSet<Vec<u32>> = classes.iter().cloned().collect();
    let max_seen = seen.len() + budget;
    while seen.len() < max_seen
        && let Some(index) = high.pop_front()
    {
        for neighbour in neighbours(&classes[index], &field.sizes) {
            if seen.insert(neighbour.clone()) && ln_count(&neighbour) > level {
                high.push_back(classes.len());
                classes.push(neighbour);
            }
        }
    }
}

/// The classes with one active neuron more, or one fewer.
fn neighbours(class: &[u32], sizes: &[u32]) -> Vec<Vec<u32>> {
    let mut neighbours = Vec::with_capacity(2 * class.len());
    for (population, (&count, &size)) in class.iter().zip(sizes).enumerate() {
        let fewer = count.checked_sub(1);
        let more = (count < size).then_some(count + 1);
        for count in fewer.into_iter().chain(more) {
            let mut neighbour = class.to_vec();
            neighbour[population] = count;
            neighbours.push(neighbour);
        }
    }
    neighbours
}
