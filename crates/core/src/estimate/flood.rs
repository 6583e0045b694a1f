//! Steps between classes, and the flood fill that takes them from some starts down to a level.

use rustc_hash::FxHashSet;

use crate::base::error::Result;
use crate::base::parallel;

/// Beyond this many populations, the moves of two counts are too many to try.
const MAX_PAIR_POPULATIONS: usize = 24;

/// A change of each count.
pub(super) type Move = Vec<i32>;

/// One active neuron more, or one fewer.
pub(super) fn single_moves(populations: usize) -> Vec<Move> {
    let mut moves = Vec::with_capacity(2 * populations);
    for population in 0..populations {
        for change in [-1, 1] {
            let mut step = vec![0; populations];
            step[population] = change;
            moves.push(step);
        }
    }
    moves
}

/// Those, and then the same in two populations at once.
pub(super) fn near_moves(populations: usize) -> Vec<Move> {
    let singles = single_moves(populations);
    let mut moves = singles.clone();
    if populations <= MAX_PAIR_POPULATIONS {
        for (index, first) in singles.iter().enumerate() {
            for second in &singles[..index - index % 2] {
                moves.push(first.iter().zip(second).map(|(a, b)| a + b).collect());
            }
        }
    }
    moves
}

/// The class after a move, unless that leaves the sizes.
pub(super) fn moved(class: &[u32], step: &[i32], sizes: &[u32]) -> Option<Vec<u32>> {
    let count = |index: usize| {
        let count = class[index].checked_add_signed(step[index])?;
        (count <= sizes[index]).then_some(count)
    };
    (0..class.len()).map(count).collect()
}

pub(super) struct Flooded<Value> {
    pub classes: Vec<(Vec<u32>, Value)>,
    /// False if the budget ran out.
    pub is_complete: bool,
}

/// Values the starts and then, ring by ring, the classes that each `spreads` to, given its value.
/// Each new class takes its `cost` from the budget.
pub(super) fn flood<Value: Send>(
    starts: Vec<Vec<u32>>,
    budget: usize,
    cost: impl Fn(&[u32]) -> usize,
    value: impl Fn(&[u32]) -> Result<Value> + Sync,
    spreads: impl Fn(&[u32], &Value) -> Option<Vec<Vec<u32>>>,
) -> Result<Flooded<Value>> {
    let mut seen = FxHashSet::default();
    let mut classes = Vec::new();
    let mut work = 0;
    let mut shore = starts;
    shore.retain(|class| seen.insert(class.clone()));
    while !shore.is_empty() {
        let values = parallel::try_map(&shore, |class| value(class))?;
        let mut next = Vec::new();
        for (class, value) in shore.into_iter().zip(values) {
            if work <= budget
                && let Some(mut new) = spreads(&class, &value)
            {
                new.retain(|neighbour| seen.insert(neighbour.clone()));
                work += new.iter().map(|class| cost(class)).sum::<usize>();
                next.extend(new);
            }
            classes.push((class, value));
        }
        if work > budget {
            break;
        }
        shore = next;
    }
    Ok(Flooded {
        classes,
        is_complete: work <= budget,
    })
}
