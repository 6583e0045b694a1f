//! Parallel loops over tasks of a microsecond or more.
//!
//! Rayon's iterators are compiled anew for each loop, which is slow. These loops share one copy, at
//! the price of a lock and an indirect call for each task. Loops over cheaper items use rayon itself.

use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::error::Result;

/// The tasks are cut into at least so many runs, since their costs can differ widely.
const MIN_RUNS: usize = 1024;

/// The result of each item, in order. After an error, no further items are started.
pub fn try_map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let waiting = |item| Mutex::new((Some(item), None));
    let slots = Vec::from_iter(items.into_iter().map(waiting));
    try_each(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&work).transpose()?;
        Ok(())
    })?;
    let mut results = Vec::with_capacity(slots.len());
    for slot in slots {
        results.extend(slot.into_inner().unwrap_or_else(PoisonError::into_inner).1);
    }
    Ok(results)
}

/// The same for work that cannot fail.
pub fn map<I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    work: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    try_map(items, |item| Ok(work(item))).unwrap_or_default()
}

/// Runs work within the thread pool. Its parallel loops then start sooner, and the memory that it
/// frees is used again, since the allocator keeps that for each thread.
pub fn in_pool<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    fn run(work: Box<dyn FnOnce() + Send + '_>) {
        rayon::scope(|_| work());
    }
    let mut result = None;
    run(Box::new(|| result = Some(work())));
    result.expect("a scope ends after its work")
}

fn try_each(len: usize, task: &(dyn Fn(usize) -> Result<()> + Sync)) -> Result<()> {
    let tasks = (0..len).into_par_iter();
    tasks
        .with_max_len(len.div_ceil(MIN_RUNS))
        .try_for_each(task)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::error::refuse;

    #[test]
    fn results_keep_their_order_and_an_error_ends_the_loop() {
        for len in [0, 1, 5000] {
            let doubled = Vec::from_iter((0..len).map(|number| 2 * number));
            assert_eq!(map(0..len, |number| 2 * number), doubled);
        }
        let checked = try_map(0..5000, |number| match number {
            77 => refuse!("not 77"),
            _ => Ok(number),
        });
        assert_eq!(checked.unwrap_err().to_string(), "not 77");
    }
}
