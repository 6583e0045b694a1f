//! `multistab import`, run as a user runs it.

use std::process::Output;

use multistab::Network;
use toml::{Table, toml};

use crate::common::{Folder, assert_contains, stderr, stdout};

fn run(content: impl AsRef<[u8]>, arguments: &str) -> Output {
    Folder::with_file("weights.csv", content).run(&format!("import weights.csv {arguments}"))
}

/// The message for a file that must be refused as bad input.
#[track_caller]
fn refusal(content: &str, arguments: &str) -> String {
    let folder = Folder::with_file("weights.csv", content);
    folder.refusal(&format!("import weights.csv {arguments}"), 2)
}

#[track_caller]
fn network(output: &Output) -> Table {
    stdout(output).parse().unwrap()
}

#[test]
fn the_yeast_matrix_gives_the_published_network() {
    let folder = Folder::with_file("yeast.csv", include_str!("../data/yeast.csv"));
    let output = folder.run("import yeast.csv --ties keep --population genes=*");
    let expected = toml! {
        name = "yeast"
        ties = "keep"
        [stimuli]
        genes = 0
        [[population]]
        name = "genes"
        neurons = [
            "Cln3", "MBF", "SBF", "Cln1_2", "Cdh1", "Swi5", "Cdc20_Cdc14", "Clb5_6", "Sic1",
            "Clb1_2", "Mcm1_SFF"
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
    assert_contains(
        &stderr(&output),
        "11 neurons in 1 population, and 34 connections",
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
        let network = network(&run(bytes, "--rows targets"));
        let neurons = &network["population"][0]["neurons"];
        let weights = &network["connection"][0]["value"];
        assert_eq!(neurons.to_string(), r#"["µ", "é"]"#);
        assert_eq!(weights.to_string(), "[[0, 0.5], [-1, 0]]");
    }
}

#[test]
fn a_list_of_neurons_can_come_from_a_file() {
    let folder = Folder::with_file("edges.csv", "pre,post,synapses\nA,B,2\nB,A,5\n");
    folder.write("gaba.txt", "# GABAergic\r\nB\r\n");
    let network = network(&folder.run("import edges.csv --inhibitory @gaba.txt"));
    let weights = &network["connection"][0]["value"];
    assert_eq!(weights.to_string(), "[[0, -5], [2, 0]]");
}

#[test]
fn bad_input_exits_with_status_2_and_the_place() {
    let message = refusal("0,1\n1,inf\n", "");
    assert_contains(&message, "weights.csv: line 2, column 2: `inf`");
}

/// The constant weights of the network that a file gives.
#[track_caller]
fn weights(text: &str, arguments: &str) -> Vec<Vec<f64>> {
    let network = network(&run(text, arguments));
    let matrix = network["connection"][0]["value"].clone();
    matrix.try_into().unwrap()
}

#[test]
fn an_option_settles_each_ambiguity() {
    let cases = [
        ("1.234;0\n0;1\n", "--decimal comma", [1234.0, 0.0]),
        ("\"1,234\",0\n0,1\n", "--decimal comma", [1.234, 0.0]),
        (",1,2\n1,,3\n2,3,\n", "--names both", [0.0, 3.0]),
        ("5,6,2\n6,5,3\n5,5,1\n6,6,4\n", "--layout edges", [1.0, 3.0]),
        ("u,v\nb,a\n", "--header 1 --source u --target v", [0.0, 0.0]),
        ("0,1\n1,2\n2,0\n", "--names columns", [1.0, 2.0]),
        ("pre,post,delay\nb,a,1\na,b,7\n", "--unweighted", [0.0, 1.0]),
        (
            "pre_a,pre_b,post,w\nx,b,a,1\nx,a,b,7\n",
            "--source pre_b",
            [0.0, 7.0],
        ),
        (
            "u,v,n\nb,a,1\na,b,7\n",
            "--source u --target v --weight n",
            [0.0, 7.0],
        ),
        ("0,1\n2,0\n", "--rows sources", [0.0, 2.0]),
        ("0,NA\nNA,1\n", "--missing skip", [0.0, 0.0]),
    ];
    for (text, hint, first_row) in cases {
        let command = format!("\n  multistab import weights.csv {hint}\n");
        assert_contains(&refusal(text, ""), &command);
        assert_eq!(weights(text, hint)[0], first_row, "{text}");
    }
}

#[test]
fn refusals_name_the_cause() {
    let pair = "post,a,b\na,0,1\nb,2,0\n";
    let cases = [
        ("# nothing\n\n", "", "empty"),
        ("1,2,3\n\n4,5\n6,7,8\n", "", "line 3 has 2 cells"),
        ("1,2\n3,4\n5,6\n", "", "not square"),
        (
            "1,2\n3,NaN\n",
            "",
            "line 2, column 2: `NaN` marks a missing value",
        ),
        ("1,2\n#N/A,4\n", "", "missing value"),
        ("1,2\n3,1e-999\n", "", "too small"),
        ("1,x,3\n4,5,6\n7,8,9\n", "", "`x` is not a number"),
        ("1,5;2\n3.5;4\n", "", "decimal mark"),
        (",5,\n7,,\n,,\n", "", "line 3 and a column are empty"),
        (",Cdh1,b\nCDH1,0,1\nb,2,0\n", "", "did you mean `CDH1`"),
        (",a,a\na,0,1\nb,2,0\n", "", "both named `a`"),
        (",a,Total\na,1,2\nTotal,1,1\n", "", "looks like a sum"),
        ("source,target,weight\na,b,0,5\n", "", "line 2 has 4 cells"),
        (
            "source,target,weight\na,,1\n",
            "",
            "line 2, column 2: a name is missing",
        ),
        ("source,target,weight\na\x1b[2J,b,1\n", "", "`a?[2J` holds"),
        (
            "source,target,weight,note\na,b,1,\"x\nb,a,1,y\n",
            "",
            "line 2: a quotation mark",
        ),
        (
            pair,
            "--inhibitory c",
            "--inhibitory: no neuron matches `c`",
        ),
        (pair, "--population E=* --population I=b", "`b` is in both"),
        (pair, "--threshold 1,2,3", "3 values for 2 neurons"),
        (pair, "--probability 50", "between 0 and 1"),
        (pair, "--spread -1", "at least 0"),
        (pair, "--distribution gamma", "needs a --spread"),
    ];
    for (text, arguments, cause) in cases {
        assert_contains(&refusal(text, arguments), cause);
    }
}

#[test]
fn messages_name_each_option_by_its_flag() {
    let pair = "post,a,b\na,0,1\nb,2,0\n";
    let cases = [
        ("--neurons c", "--neurons: no neuron matches"),
        ("--population E", "--population: `E` is not"),
        ("--threshold x", "--threshold: `x` is not"),
        ("--probability 2", "--probability must be"),
        ("--distribution gamma", "--distribution gamma needs"),
        (
            "--layout matrix --unweighted",
            "--source, --target, --weight and --unweighted are for edge lists, not for --layout",
        ),
    ];
    for (arguments, message) in cases {
        assert_contains(&refusal(pair, arguments), message);
    }
}

#[test]
fn a_delimiter_and_a_decimal_mark_can_be_given_as_symbols() {
    let weights = weights("1.234;0\n0;1\n", "--delimiter ; --decimal .");
    assert_eq!(weights, [[1.234, 0.0], [0.0, 1.0]]);
}

#[test]
fn options_shape_the_network() {
    let text = "source,target,weight,kind\n\
                RIS,AVAL,3,x\n\
                AVAL,AVAR,0.1,x\n\
                AVAL,AVAR,0.2,x\n\
                AVAR,PVC,1,x\n";
    let arguments = "--neurons AV*,RIS --population E=AV* --inhibitory other \
                     --threshold -1 --threshold AVAR=0.5 \
                     --probability 0.9 --distribution Gamma --spread 0.3 --ties silent";
    let expected = toml! {
        name = "weights"
        ties = "silent"
        [stimuli]
        E = 0
        other = 0
        [[population]]
        name = "E"
        neurons = ["AVAL", "AVAR"]
        threshold = [-1, 0.5]
        [[population]]
        name = "other"
        neurons = ["RIS"]
        threshold = -1
        [[connection]]
        distribution = "gamma"
        mean = [[0, 0, -3], [0.3, 0, 0], [0, 0, 0]]
        sd = [[0, 0, 0.9], [0.09, 0, 0], [0, 0, 0]]
        probability = [[0, 0, 0.9], [0.9, 0, 0], [0, 0, 0]]
    };
    let output = run(text, arguments);
    assert_eq!(network(&output), expected);
    assert_eq!(
        stderr(&output),
        "Read 4 edges from `source` to `target`, weighted by `weight`.\n\
         Left out 1 other column: `kind`.\n\
         Reordered the neurons, population by population.\n\
         Merged 1 repeated edge by adding the weights.\n\
         Left out 1 neuron and 1 edge beyond --neurons.\n\
         Made 1 weight of 1 inhibitory neuron negative.\n\
         The network has 3 neurons in 2 populations, and 2 connections.\n"
    );
}

#[test]
fn every_distribution_gives_a_network_that_opens() {
    for family in [
        "constant",
        "exponential",
        "normal --spread 0.3",
        "laplace --spread 0.3",
        "uniform --spread 0.3",
        "semicircle --spread 0.3",
        "gamma --spread 0.3",
        "lognormal --spread 0.3",
    ] {
        let arguments =
            format!("--rows targets --population E=0,2 --probability 0.5 --distribution {family}");
        let toml = stdout(&run("0 1.5 -2\n3 0 0\n0 0.25 4\n", &arguments));
        assert_eq!(Network::from_toml(&toml).unwrap().neurons(), 3);
    }
}

#[test]
fn numbered_neurons_keep_their_numbers_in_a_subset() {
    let network = network(&run("1,2,3\n4,5,6\n7,8,9\n", "--neurons 1-2 --transpose"));
    let neurons = &network["population"][0]["neurons"];
    let weights = &network["connection"][0]["value"];
    assert_eq!(neurons.to_string(), r#"["n1", "n2"]"#);
    assert_eq!(weights.to_string(), "[[5, 8], [6, 9]]");
}

#[test]
fn a_subset_of_a_large_network_is_a_matrix_again() {
    let mut chain = String::from("source,target,weight\n");
    for neuron in 0..5000 {
        chain += &format!("{neuron},{},2\n", neuron + 1);
    }
    let subset = weights(&chain, "--neurons 4998-4999");
    assert_eq!(subset, [[0.0, 0.0], [2.0, 0.0]]);
}
