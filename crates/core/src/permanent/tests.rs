//! The two formulas against each other and against known counts.

use fearless_simd::Level;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use statrs::function::factorial::ln_factorial;

use super::*;
use crate::ErrorKind;
use crate::testing::{cases, on_threads};

fn matrix(
    height: usize,
    width: usize,
    mut entry: impl FnMut(usize, usize) -> f64,
) -> Vec<Vec<f64>> {
    (0..height)
        .map(|i| (0..width).map(|j| entry(i, j)).collect())
        .collect()
}

fn square(size: usize, entry: impl FnMut(usize, usize) -> f64) -> Vec<Vec<f64>> {
    matrix(size, size, entry)
}

fn ones(size: usize) -> Vec<Vec<f64>> {
    square(size, |_, _| 1.0)
}

/// The full matrix of these blocks.
fn expanded(entries: &[Vec<f64>], rows: &[usize], columns: &[usize]) -> Vec<Vec<f64>> {
    let rows = block_indices(rows);
    let columns = block_indices(columns);
    square(rows.len(), |i, j| entries[rows[i]][columns[j]])
}

/// The block of each row or column.
fn block_indices(sizes: &[usize]) -> Vec<usize> {
    (0..sizes.len())
        .flat_map(|block| vec![block; sizes[block]])
        .collect()
}

fn in_unit_blocks(rows: &[Vec<f64>]) -> Permanent {
    block_permanent(rows, &vec![1; rows.len()], &vec![1; rows.len()]).unwrap()
}

fn log10_factorial(n: u64) -> f64 {
    ln_factorial(n) / std::f64::consts::LN_10
}

#[track_caller]
fn assert_within_their_errors(a: Permanent, b: Permanent) {
    let difference = a.value + b.value * ExtendedFloat::from(-1.0);
    assert!(
        difference == ExtendedFloat::ZERO || difference.ratio(a.error + b.error) <= 1.0,
        "{a:?} and {b:?}"
    );
}

#[test]
fn known_counts_are_exact() {
    let counts = [
        (square(0, |_, _| 0.0), 1.0),
        (square(1, |_, _| -7.0), -7.0),
        (square(2, |i, j| if i + j == 2 { -1.0 } else { 1.0 }), 0.0),
        (square(3, |i, j| (3 * i + j + 1) as f64), 450.0),
        (square(13, |_, _| 1.0), 6_227_020_800.0),
        // Derangements, seatings of couples, and a Fibonacci number.
        (square(10, |i, j| f64::from(i != j)), 1_334_961.0),
        (
            square(12, |i, j| f64::from(i != j && (i + 1) % 12 != j)),
            59_216_642.0,
        ),
        (square(18, |i, j| f64::from(i.abs_diff(j) <= 1)), 4181.0),
    ];
    for (rows, count) in counts {
        assert_eq!(permanent(&rows).unwrap(), Permanent::exact(count));
        assert_eq!(in_unit_blocks(&rows), Permanent::exact(count));
    }
}

/// The sizes of one to five blocks, among which `total` rows fall.
fn any_sizes(total: usize) -> impl Strategy<Value = Vec<usize>> {
    (1..=5_usize).prop_flat_map(move |blocks| {
        vec(0..blocks, total).prop_map(move |places| {
            let size = |block| places.iter().filter(|&&place| place == block).count();
            (0..blocks).map(size).collect()
        })
    })
}

#[test]
fn the_formulas_agree_on_random_blocks() {
    let shapes = (0..15_usize).prop_flat_map(|size| (any_sizes(size), any_sizes(size)));
    let entry = prop_oneof![3 => Just(0.0), 17 => -1.0..1.0_f64];
    proptest!(cases(600), |((rows, columns) in shapes, all in vec(entry, 25), is_signed: bool)| {
        let entry = |at: usize| if is_signed { all[at] } else { all[at].abs() };
        let entries = matrix(rows.len(), columns.len(), |i, j| entry(5 * i + j));
        let by_blocks = block_permanent(&entries, &rows, &columns).unwrap();
        let in_full = permanent(&expanded(&entries, &rows, &columns)).unwrap();
        assert_within_their_errors(by_blocks, in_full);
        assert!(is_signed || in_full.relative_error() < 1e-9);
    });
}

#[test]
fn entries_of_any_magnitude_keep_their_digits() {
    let matrices =
        (2..12_usize, select(&[3.0, 30.0, 300.0_f64])).prop_flat_map(|(size, decades)| {
            let entry = (-decades..decades).prop_map(|power| 10_f64.powf(power));
            vec(vec(entry, size), size)
        });
    proptest!(cases(200), |(rows in matrices)| {
        let result = permanent(&rows).unwrap();
        assert_within_their_errors(result, in_unit_blocks(&rows));
        assert!(result.relative_error() < 1e-11, "{result:?}");
    });
}

#[test]
fn instruction_sets_and_threads_give_the_same_bits() {
    for size in [7, 12, 19] {
        proptest!(cases(1), |(rows in vec(vec(-1.0..1.0, size), size))| {
            let run = |level| glynn::permanent(&rows, level, None).unwrap();
            let best = on_threads(3, || run(Level::new()));
            assert_eq!(best, on_threads(1, || run(Level::baseline())));
        });
    }
}

#[test]
fn a_triangular_matrix_keeps_its_one_term() {
    let result = permanent(&square(20, |i, j| if i <= j { 0.1 } else { 0.0 })).unwrap();
    assert!((result.value() / 1e-20 - 1.0).abs() < 1e-11, "{result:?}");
}

#[test]
fn a_structural_zero_is_exact() {
    // Three rows share two columns, though no row or column is empty.
    let rows = square(9, |i, j| {
        if i < 3 && j >= 2 {
            0.0
        } else {
            0.1 * (i + j + 1) as f64
        }
    });
    assert_eq!(permanent(&rows).unwrap(), Permanent::exact(0.0));
    let result =
        block_permanent(&[vec![0.3, 0.0], vec![-0.7, 0.1]], &[301, 299], &[300, 300]).unwrap();
    assert_eq!(result.sign(), 0);
    assert_eq!(result.log10(), f64::NEG_INFINITY);
    assert_eq!(result.relative_error(), 0.0);
}

#[test]
fn six_hundred_rows_neither_overflow_nor_underflow() {
    // The entries a_i b_j give n! times the product of all a_i and b_j.
    let a = [1e-150, -10.0, 1e100];
    let b = [1e-150, 1.0, 1e50];
    let entries = matrix(3, 3, |i, j| a[i] * b[j]);
    let result = block_permanent(&entries, &[200, 201, 199], &[500, 60, 40]).unwrap();
    let expected = log10_factorial(600) - 150.0 * 700.0 + 201.0 + 100.0 * 199.0 + 50.0 * 40.0;
    assert!((result.log10() - expected).abs() < 1e-9);
    assert_eq!(result.sign(), -1);
    assert_eq!(result.value(), 0.0);
    assert!(result.relative_error() < 1e-12);

    // The only term is far smaller than intermediate coefficients that do not contribute.
    let result =
        block_permanent(&[vec![1e-9, 1e9], vec![0.0, 1.0]], &[300, 300], &[300, 300]).unwrap();
    assert!((result.log10() - (2.0 * log10_factorial(300) - 2700.0)).abs() < 1e-9);
}

#[test]
fn cancellation_is_reported() {
    let hidden = [
        vec![1.0, 1.0, 1.0],
        vec![1.0, -1.0, 1.0],
        vec![1e-20, 1e-20, 1.0],
    ];
    assert!(permanent(&hidden).unwrap().relative_error() >= 1.0);
    let opposed = [vec![1.0, 1.0], vec![1.0, -1.0]];
    let result = block_permanent(&opposed, &[300, 300], &[300, 300]).unwrap();
    assert!(result.relative_error() >= 1.0);
}

#[test]
fn impossible_requests_are_refused() {
    let refusals = [
        (permanent(&ones(50)), "about 16 days"),
        (permanent(&matrix(2, 3, |_, _| 1.0)), "not square"),
        (
            permanent(&square(2, |_, _| f64::NAN)),
            "row 1, column 1 is NaN",
        ),
        (block_permanent(&ones(2), &[1, 2], &[2, 2]), "add up to 3"),
        (block_permanent(&ones(2), &[4], &[2, 2]), "1 row sizes"),
        (
            block_permanent(&ones(2), &[usize::MAX, 1], &[2, 2]),
            "add up to more than",
        ),
        (block_permanent(&ones(5), &[120; 5], &[120; 5]), "3.2 GiB"),
        (block_permanent(&ones(10), &[60; 10], &[60; 10]), "years"),
    ];
    for (result, cause) in refusals {
        let message = result.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn long_work_can_be_cancelled() {
    let control = Control::default();
    control.cancel();
    let by_blocks = block_permanent_with(&ones(4), &[50; 4], &[50; 4], &control);
    for result in [permanent_with(&ones(40), &control), by_blocks] {
        assert_eq!(result.unwrap_err().kind(), ErrorKind::Cancelled);
    }
}

#[test]
fn progress_ends_at_the_total() {
    let control = Control::default();
    let assert_counted = |expected: u64| {
        let progress = control.progress().unwrap();
        assert_eq!(progress.total, expected);
        assert_eq!(progress.done, expected);
    };

    permanent_with(&ones(20), &control).unwrap();
    assert_counted(1 << 19);

    let mut entries = ones(4);
    block_permanent_with(&entries, &[25; 4], &[25; 4], &control).unwrap();
    assert_counted(100);

    // A negative entry takes a second pass over the rows.
    entries[0][0] = -1.0;
    block_permanent_with(&entries, &[25; 4], &[25; 4], &control).unwrap();
    assert_counted(200);
}
