//! The block formula beside the general one, on the paper's Table 2 at size 22. Both take less time
//! than starting a process, so they are timed within one.

use std::hint::black_box;
use std::iter::repeat_n;
use std::time::Instant;

use multistab::permanent::{block_permanent, permanent};

const RUNS: usize = 9;
const BLOCK_CALLS_PER_RUN: u32 = 100_000;
const GENERAL_CALLS_PER_RUN: u32 = 50;

/// The seconds for one call: the median over [`RUNS`] runs of this many calls.
fn median_seconds<T>(calls: u32, call: impl Fn() -> T) -> f64 {
    let mut runs = [0.0; RUNS];
    for seconds in &mut runs {
        let began = Instant::now();
        for _ in 0..calls {
            black_box(call());
        }
        *seconds = began.elapsed().as_secs_f64() / f64::from(calls);
    }
    runs.sort_by(f64::total_cmp);
    runs[RUNS / 2]
}

/// The full matrix of these blocks.
fn expanded(blocks: &[Vec<f64>], heights: &[usize], widths: &[usize]) -> Vec<Vec<f64>> {
    let mut matrix = Vec::new();
    for (entries, &height) in blocks.iter().zip(heights) {
        let mut row = Vec::new();
        for (&entry, &width) in entries.iter().zip(widths) {
            row.extend(repeat_n(entry, width));
        }
        matrix.extend(repeat_n(row, height));
    }
    matrix
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rows = [3, 5, 14];
    let columns = [8, 14];
    let blocks = [vec![0.12, 0.27], vec![0.05, 0.19], vec![0.23, 0.08]];
    let matrix = expanded(&blocks, &rows, &columns);

    let by_blocks = || block_permanent(black_box(&blocks), &rows, &columns);
    let in_general = || permanent(black_box(&matrix));
    let ratio = by_blocks()?.value() / in_general()?.value();
    assert!((ratio - 1.0).abs() < 1e-9);

    let block_seconds = median_seconds(BLOCK_CALLS_PER_RUN, by_blocks);
    for threads in [2, 1] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?;
        let general_seconds = pool.install(|| median_seconds(GENERAL_CALLS_PER_RUN, in_general));
        println!(
            "blocks {:.2} µs; general on {threads} cores {:.2} ms; {:.0}×",
            block_seconds * 1e6,
            general_seconds * 1e3,
            general_seconds / block_seconds
        );
    }
    Ok(())
}
