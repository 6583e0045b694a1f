//! The block formula beside the general one, on the paper's Table 2 at size 22. Both take less than it
//! takes to start a process, so they are timed within one.

use std::hint::black_box;
use std::time::Instant;

use multistab::permanent::{block_permanent, permanent};

/// The seconds for one call, as the median of nine runs of this many.
fn seconds<T>(calls: u32, call: impl Fn() -> T) -> f64 {
    let mut runs = [(); 9].map(|()| {
        let began = Instant::now();
        (0..calls).for_each(|_| drop(black_box(call())));
        began.elapsed().as_secs_f64() / f64::from(calls)
    });
    runs.sort_by(f64::total_cmp);
    runs[4]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rows = [3, 5, 14];
    let columns = [8, 14];
    let blocks = [vec![0.12, 0.27], vec![0.05, 0.19], vec![0.23, 0.08]];
    let row = |entries: &Vec<f64>| {
        entries
            .iter()
            .zip(columns)
            .flat_map(|(&entry, count)| vec![entry; count])
            .collect()
    };
    let matrix: Vec<Vec<f64>> = blocks
        .iter()
        .zip(rows)
        .flat_map(|(entries, count)| vec![row(entries); count])
        .collect();
    assert!(
        (block_permanent(&blocks, &rows, &columns)?.value() / permanent(&matrix)?.value() - 1.0)
            .abs()
            < 1e-9
    );

    let by_blocks = seconds(100_000, || {
        block_permanent(black_box(&blocks), &rows, &columns)
    });
    for threads in [2, 1] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()?;
        let general = pool.install(|| seconds(50, || permanent(black_box(&matrix))));
        println!(
            "blocks {:.2} µs; general on {threads} cores {:.2} ms; {:.0}×",
            by_blocks * 1e6,
            general * 1e3,
            general / by_blocks
        );
    }
    Ok(())
}
