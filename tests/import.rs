//! `multistab import`, run as a user runs it.

use std::process::{Command, Output};

use toml::{Table, toml};

const YEAST: &str = include_str!("data/yeast.csv");

/// Imports the first of the files, in a folder that holds them all.
fn run(files: &[(&str, &[u8])], arguments: &str) -> Output {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let mut command = Command::new(env!("CARGO_BIN_EXE_multistab"));
    command
        .current_dir(&folder)
        .args(["import", files[0].0])
        .args(arguments.split_whitespace())
        .output()
        .unwrap()
}

fn network(output: &Output) -> Table {
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    str::from_utf8(&output.stdout).unwrap().parse().unwrap()
}

#[test]
fn the_yeast_matrix_gives_the_published_network() {
    let output = run(
        &[("yeast.csv", YEAST.as_bytes())],
        "--ties keep --population genes=*",
    );
    let expected = toml! {
        name = "yeast"
        ties = "keep"
        [stimuli]
        genes = 0
        [[population]]
        name = "genes"
        neurons = [
            "Cln3", "MBF", "SBF", "Cln1_2", "Cdh1", "Swi5", "Cdc20_Cdc14", "Clb5_6", "Sic1", "Clb1_2", "Mcm1_SFF"
        ]
        threshold = 0
        [[connection]]
        distribution = "constant"
        value = [
            [-1,  0,  0,  0,  0,  0,  0,  0,  0,  0,  0],
            [ 1,  0,  0,  0,  0,  0,  0,  0,  0, -1,  0],
            [ 1,  0,  0,  0,  0,  0,  0,  0,  0, -1,  0],
            [ 0,  0,  1, -1,  0,  0,  0,  0,  0,  0,  0],
            [ 0,  0,  0, -1,  0,  0,  1, -1,  0, -1,  0],
            [ 0,  0,  0,  0,  0, -1,  1,  0,  0, -1,  1],
            [ 0,  0,  0,  0,  0,  0, -1,  0,  0,  1,  1],
            [ 0,  1,  0,  0,  0,  0, -1,  0, -1,  0,  0],
            [ 0,  0,  0, -1,  0,  1,  1, -1,  0, -1,  0],
            [ 0,  0,  0,  0, -1,  0, -1,  1, -1,  0,  1],
            [ 0,  0,  0,  0,  0,  0,  0,  1,  0,  1, -1],
        ]
    };
    assert_eq!(network(&output), expected);
    assert!(
        String::from_utf8_lossy(&output.stderr)
            .contains("11 neurons in 1 population, and 34 connections")
    );
}

#[test]
fn files_from_excel_keep_their_accents() {
    let unicode_text = "\u{feff}\tµ\té\r\nµ\t0\t0,5\r\né\t-1\t0\r\n";
    let utf16: Vec<u8> = unicode_text
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let windows_1252 = b";\xb5;\xe9\r\n\xb5;0;0,5\r\n\xe9;-1;0\r\n";
    for bytes in [&utf16[..], windows_1252] {
        let network = network(&run(&[("sheet.csv", bytes)], ""));
        assert_eq!(
            network["population"][0]["neurons"].to_string(),
            r#"["µ", "é"]"#
        );
        assert_eq!(
            network["connection"][0]["value"].to_string(),
            "[[0, 0.5], [-1, 0]]"
        );
    }
}

#[test]
fn a_list_of_neurons_can_come_from_a_file() {
    let files: [(_, &[u8]); 2] = [
        ("edges.csv", b"pre,post,synapses\nA,B,2\nB,A,5\n"),
        ("gaba.txt", b"# GABAergic\r\nB\r\n"),
    ];
    let network = network(&run(&files, "--inhibitory @gaba.txt"));
    assert_eq!(
        network["connection"][0]["value"].to_string(),
        "[[0, -5], [2, 0]]"
    );
}

#[test]
fn bad_input_exits_with_status_2_and_the_place() {
    let output = run(&[("weights.csv", b"0,1\n1,inf\n")], "");
    assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0));
    assert!(
        String::from_utf8_lossy(&output.stderr).contains("weights.csv: line 2, column 2: `inf`")
    );
}
