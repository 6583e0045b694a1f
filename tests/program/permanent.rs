//! `multistab permanent`, run as a user runs it.

use std::process::Output;

use serde_json::{Value, json};

use crate::common::{Folder, assert_contains, assert_holds, parse_json, stderr, stdout};

fn run(matrix: &str, arguments: &str) -> Output {
    Folder::with_file("matrix.csv", matrix).run(&format!("permanent matrix.csv {arguments}"))
}

fn printed(matrix: &str, arguments: &str) -> String {
    stdout(&run(matrix, arguments))
}

fn as_json(matrix: &str, arguments: &str) -> Value {
    parse_json(&run(matrix, &format!("{arguments} --format json")))
}

fn square(size: usize, entry: fn(usize, usize) -> &'static str) -> String {
    let mut text = String::new();
    for row in 0..size {
        let cells: Vec<&str> = (0..size).map(|column| entry(row, column)).collect();
        text += &cells.join(",");
        text.push('\n');
    }
    text
}

#[test]
fn a_count_is_printed_whole_in_every_format() {
    let derangements = square(10, |i, j| if i == j { "0" } else { "1" });
    assert_eq!(
        printed(&derangements, ""),
        "permanent       1334961\nlog10           6.125469\nrelative error  0\n"
    );
    assert_eq!(as_json(&derangements, "")["value"], json!(1_334_961));
    let csv = printed(&derangements, "--format csv");
    assert!(csv.starts_with("value,log10,sign,relative_error\n1334961,6.12546"));
}

#[test]
fn blocks_take_their_sizes_from_the_options() {
    // The narrow block's column meets one of the rows: 2 × 2 × 1 × 3 × 2! + 1 × 4 × 1 × 1 × 2!.
    let result = as_json("1,2\n9,9\n3,4\n", "--rows 2,0,1 --columns 2,1");
    assert_eq!(result["value"], json!(32));
}

#[test]
fn values_out_of_range_keep_their_logarithm() {
    let sizes = "--rows 600 --columns 600";
    for (entry, log10) in [("1", 1408.102287), ("1e-5", -1591.897713)] {
        let wanted = json!({"value": null, "log10": log10});
        assert_holds(&as_json(entry, sizes), &wanted, 1e-6);
    }
    assert!(printed("1", sizes).starts_with("permanent       1.2655723162e1408\n"));
}

#[test]
fn zero_has_no_logarithm() {
    assert_eq!(
        as_json("0.5,0\n0.5,0\n", ""),
        json!({"value": 0, "log10": null, "sign": 0, "relative_error": 0.0})
    );
}

#[test]
fn a_result_lost_to_cancellation_is_not_printed() {
    let arguments = "--rows 300,300 --columns 300,300 --format json";
    let output = run("1,1\n1,-1\n", arguments);
    assert_contains(&stderr(&output), "lost to cancellation");
    assert_eq!(
        parse_json(&output),
        json!({"value": null, "log10": null, "sign": null, "relative_error": null})
    );
}

#[test]
fn bad_input_exits_with_status_2_and_the_cause() {
    let cases = [
        ("", "", "empty"),
        ("1,2\n3,\n", "", "line 2, column 2: the cell is empty"),
        ("5,2,3\n4,5,6\n", "", "not square"),
        ("1.234;0\n0;1\n", "", "matrix.csv --decimal point"),
        ("1,2\n3,4\n", "--rows 1,1 --columns 1,2", "add up to 2"),
        ("1,2\n3,4\n", "--rows 1,1", "--columns"),
        (&square(60, |_, _| "1"), "", "would take about 55 years"),
    ];
    for (matrix, arguments, cause) in cases {
        let folder = Folder::with_file("matrix.csv", matrix);
        let message = folder.refusal(&format!("permanent matrix.csv {arguments}"), 2);
        assert_contains(&message, cause);
    }
}
