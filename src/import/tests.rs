//! Files as real programs write them, files that must be refused, and files damaged at random.

use clap::Parser;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use toml::{Table, toml};

use super::*;
use crate::network::Network;

#[derive(Parser)]
struct Line {
    #[command(flatten)]
    options: Options,
}

fn run(text: &str, arguments: &str) -> Result<Imported> {
    let options =
        Line::parse_from(["import"].into_iter().chain(arguments.split_whitespace())).options;
    convert(
        text,
        Path::new("weights.csv"),
        &options,
        Variability::new(&options)?,
    )
}

#[track_caller]
fn network(text: &str, arguments: &str) -> Table {
    run(text, arguments)
        .unwrap_or_else(|error| panic!("{error}\n{text}"))
        .toml
        .parse()
        .unwrap()
}

/// The names, joined by spaces, and the constant weights.
#[track_caller]
fn read(text: &str, arguments: &str) -> (String, Vec<Vec<f64>>) {
    let network = network(text, arguments);
    let names: Option<Vec<String>> = network["population"][0]
        .get("neurons")
        .map(|v| v.clone().try_into().unwrap());
    (
        names.unwrap_or_default().join(" "),
        network["connection"][0]["value"]
            .clone()
            .try_into()
            .unwrap(),
    )
}

const WEIGHTS: [[f64; 3]; 3] = [[0.0, 1.5, -2.0], [3.0, 0.0, 0.0], [0.0, 0.25, 4.0]];

/// [`WEIGHTS`] in many spellings, with the names that each gives.
const SAVED: &[(&str, &str)] = &[
    // NumPy and MATLAB.
    (
        "",
        "0.000e+00 1.500e+00 -2.000e+00\n3.000e+00 0.000e+00 0.000e+00\n0.000e+00 2.500e-01 4.000e+00\n",
    ),
    ("", "# my weight matrix\n0 1.5 -2\n3 0 0\n0 .25 4"),
    ("a b c", "# a,b,c\n0,1.5,-2\n3,0,0\n0,0.25,4\n"),
    (
        "",
        "% saved\n   0.0e+00\t   1.5e+00\t  -2.0e+00\t\n   3\t   0\t   0\t\n   0\t   0.25\t   4\t\n",
    ),
    (
        "a b c",
        "Row,Var1,Var2,Var3\na,0,1.5,-2\nb,3,0,0\nc,0,0.25,4\n",
    ),
    // pandas.
    (
        "",
        ",0,1,2\n0,0.0,1.5,-2.0\n1,3.0,0.0,0.0\n2,0.0,0.25,4.0\n",
    ),
    ("", "0,1,2\n0.0,1.5,-2.0\n3.0,0.0,0.0\n0.0,0.25,4.0\n"),
    ("", "0,0.0,1.5,-2.0\n1,3.0,0.0,0.0\n2,0.0,0.25,4.0\n"),
    ("a b c", ",a,b,c\n0,0,1.5,-2\n1,3,0,0\n2,0,0.25,4\n"),
    ("17 5 9", "id,5,9,17\n17,1.5,-2,0\n5,0,0,3\n9,0.25,4,0\n"),
    // R.
    (
        "",
        "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",0,1.5,-2\n\"2\",3,0,0\n\"3\",0,0.25,4\n",
    ),
    (
        "a b c",
        "\"\";\"a\";\"b\";\"c\"\n\"a\";0;1,5;-2\n\"b\";3;0;0\n\"c\";0;0,25;4\n",
    ),
    (
        "a 1 b c",
        "\"a 1\" \"b\" \"c\"\n\"a 1\" 0 1.5 -2\n\"b\" 3 0 0\n\"c\" 0 0.25 4\n",
    ),
    (
        "",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 0 1.5 -2\n\"2\" 3 0 0\n\"3\" 0 0.25 4\n",
    ),
    (
        "5-HT NA c",
        ",X5.HT,NA,c\n5-HT,0,1.5,-2\nNA,3,0,0\nc,0,0.25,4\n",
    ),
    ("", "0,0 1,5 -2,0\n3,0 0,0 0,0\n0,0 0,25 4,0\n"),
    // Spreadsheets and people.
    (
        "a b c",
        "sep=;\nWeights, 2024;;;;\n;;;;\n;to\\from;c;a;b\n;a;-2;;1,5\n;b;;3;\n;c;4;;0,25\nSource: us;;;;\n",
    ),
    ("", "Weights\n\n,1.5,\u{2212}2\n3,,\n,0.25,4\n"),
    ("", "Measured in May of 2024\n0 1.5 -2\n3 0 0\n0 0.25 4\n"),
    ("a b c", "a, 0, \"1.5\", -2\nb, 3, 0, 0\nc, 0, 0.25, 4\n"),
    (
        "pre post c",
        ",pre,post,c\npre,0,1.5,-2\npost,3,0,0\nc,0,0.25,4\n",
    ),
    ("a b c", "c,b,a,\n-2,1.5,0,a\n0,0,3,b\n4,0.25,0,c\n"),
    // Edge lists.
    (
        "pre1 post1 c",
        "pre1,post1,3\npost1,pre1,1.5\nc,pre1,-2\npost1,c,0.25\nc,c,4\n",
    ),
    (
        "a b c",
        "Weight,note,Target,Source\n3,\"x, y\",b,a\n1,,a,b\n-2,,a,c\n.25,,c,b\n4,,c,c\n0.5,,a,b\n",
    ),
    (
        "a b c",
        "Synapses\npre_id;post_id;syn_count\na;b;3\nb;a;1,5\nc;a;-2\nb;c;0,25\nc;c;4\na;c;\n",
    ),
    ("a b c", "a b 3\nb a 1.5\nc a -2\nb c 0.25\nc c 4\n"),
    (
        "7 8 9",
        "# source target weight\n7 8 3\n8 7 1.5\n9 7 -2\n8 9 0.25\n9 9 4\n",
    ),
    (
        "a b c",
        "from to weight\n1 a b 3\n2 b a 1.5\n3 c a -2\n4 b c 0.25\n5 c c 4\n",
    ),
];

#[test]
fn every_spelling_gives_the_same_weights() {
    for &(names, text) in SAVED {
        assert_eq!(
            read(text, ""),
            (names.into(), WEIGHTS.map(Vec::from).into()),
            "{text}"
        );
    }
}

#[test]
fn named_rows_may_be_empty() {
    let weights = vec![vec![0.0; 3], vec![2.0, 0.0, 0.0], vec![0.0; 3]];
    assert_eq!(
        read(",a,b,c\na,,,\nb,2,,\nc,,,\n", ""),
        ("a b c".into(), weights)
    );
}

#[test]
fn a_corner_that_speaks_for_the_other_direction_earns_a_warning() {
    let text = "from\\to,a,b\na,0,1\nb,0,0\n";
    assert!(
        run(text, "")
            .unwrap()
            .summary
            .contains("suggests the opposite")
    );
    assert!(
        !run(text, "--transpose")
            .unwrap()
            .summary
            .contains("suggests the opposite")
    );
}

#[test]
fn an_option_settles_each_ambiguity() {
    let cases = [
        (
            "1.234;0\n0;1\n",
            "thousands separator",
            "--decimal comma",
            [1234.0, 0.0],
        ),
        (
            "\"1,234\",0\n0,1\n",
            "thousands separator",
            "--decimal comma",
            [1.234, 0.0],
        ),
        (
            ",1,2\n1,,3\n2,3,\n",
            "--names both",
            "--names both",
            [0.0, 3.0],
        ),
        (
            "5,6,2\n6,5,3\n5,5,1\n6,6,4\n",
            "--layout edges",
            "--layout edges",
            [1.0, 3.0],
        ),
        (
            "1,2,5\n2,1,3\n1,1,1\n2,2,4\n",
            "--layout edges",
            "--source 1 --target 2 --weight 3",
            [1.0, 3.0],
        ),
        (
            "u,v\nb,a\n",
            "--source and --target",
            "--source 1 --target 2 --names columns",
            [0.0, 0.0],
        ),
        (
            "0,1\n1,2\n2,0\n",
            "--names columns",
            "--names columns",
            [1.0, 2.0],
        ),
        (
            "pre,post,delay\nb,a,1\na,b,7\n",
            "--weight COLUMN",
            "--unweighted",
            [0.0, 1.0],
        ),
        (
            "pre_a,pre_b,post,w\nx,b,a,1\nx,a,b,7\n",
            "--source",
            "--source pre_b",
            [0.0, 7.0],
        ),
        (
            "u,v,n\nb,a,1\na,b,7\n",
            "--source and --target",
            "--source u --target v --weight 3",
            [0.0, 7.0],
        ),
    ];
    for (text, cause, remedy, first_row) in cases {
        let message = run(text, "").unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
        assert_eq!(read(text, remedy).1[0], first_row, "{text}");
    }
}

#[test]
fn refusals_name_the_cause() {
    let pair = ",a,b\na,0,1\nb,2,0\n";
    let cases = [
        ("# nothing\n\n", "", "empty"),
        ("1,2,3\n\n4,5\n6,7,8\n", "", "line 3 has 2 cells"),
        ("1,2\n3,4\n5,6\n", "", "not square"),
        (
            "1,2\n3,NaN\n",
            "",
            "line 2, column 2: `NaN` is not a finite number",
        ),
        ("1,2\n#N/A,4\n", "", "missing value"),
        ("1,2\n3,1e-999\n", "", "too small"),
        ("1,x,3\n4,5,6\n7,8,9\n", "", "`x` is not a number"),
        ("1,5;2\n3.5;4\n", "", "decimal mark"),
        (",5,\n7,,\n,,\n", "", "line 3 and a column are empty"),
        (",Cdh1,b\nCDH1,0,1\nb,2,0\n", "", "did you mean `CDH1`"),
        (",a,a\na,0,1\nb,2,0\n", "", "both named `a`"),
        (",a,Total\na,1,1\nTotal,1,1\n", "", "looks like a sum"),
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
        let message = run(text, arguments).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn options_shape_the_network() {
    let text =
        "source,target,weight,kind\nRIS,AVAL,3,x\nAVAL,AVAR,0.1,x\nAVAL,AVAR,0.2,x\nAVAR,PVC,1,x\n";
    let arguments = "--neurons AV*,RIS --population E=AV*  --inhibitory other --threshold -1 --threshold AVAR=0.5 \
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
    assert_eq!(network(text, arguments), expected);
    assert_eq!(
        run(text, arguments).unwrap().summary,
        "Read 4 edges from `source` to `target`, weighted by `weight`.\n\
         Left out 1 other column: `kind`.\n\
         Reordered the neurons, population by population.\n\
         Merged 1 repeated edge by adding the weights.\n\
         Left out 1 neuron and 1 edge beyond --neurons.\n\
         Made 1 weight of 1 inhibitory neuron negative.\n\
         The network has 3 neurons in 2 populations, and 2 connections."
    );
}

#[test]
fn every_distribution_gives_a_network_that_opens() {
    let spread = [
        "normal",
        "laplace",
        "uniform",
        "semicircle",
        "gamma",
        "lognormal",
    ]
    .map(|name| format!("{name} --spread 0.3"));
    for family in spread
        .iter()
        .map(String::as_str)
        .chain(["constant", "exponential"])
    {
        let arguments = format!("--population E=0,2 --probability 0.5 --distribution {family}");
        let imported = run(SAVED[0].1, &arguments).unwrap();
        assert_eq!(Network::from_toml(&imported.toml).unwrap().neurons(), 3);
    }
}

#[test]
fn numbered_neurons_keep_their_numbers_in_a_subset() {
    let read = read("1,2,3\n4,5,6\n7,8,9\n", "--neurons 1-2 --transpose");
    assert_eq!(read, ("n1 n2".into(), vec![vec![5.0, 8.0], vec![6.0, 9.0]]));
}

#[test]
fn too_many_neurons_need_a_subset() {
    let chain: String = (0..5000)
        .map(|neuron| format!("{neuron},{},2\n", neuron + 1))
        .collect();
    let text = format!("source,target,weight\n{chain}");
    assert!(
        run(&text, "")
            .unwrap_err()
            .to_string()
            .contains("choose some with --neurons")
    );
    assert_eq!(
        read(&text, "--neurons 4998-4999").1,
        [[0.0, 0.0], [2.0, 0.0]]
    );
}

#[test]
fn damaged_files_give_a_network_or_a_message() {
    const DEBRIS: [&str; 16] = [
        ",", ";", "\t", " ", "\n", "\"", "#", "-", "é", "\x1b", "1e308", "0", "NA", "source", "\\",
        "\u{202e}",
    ];
    const ARGUMENTS: [&str; 6] = [
        "",
        "",
        "--spread 0.3",
        "--layout edges",
        "--names both",
        "--names rows",
    ];
    let mut random = Generator::seed_from_u64(4);
    let mut accepted = 0;
    for case in 0..6000 {
        let mut text = SAVED[case % SAVED.len()].1.to_owned();
        for _ in 0..random.random_range(1..4) {
            let start = text.floor_char_boundary(random.random_range(0..=text.len()));
            let end = text.floor_char_boundary(start + [0, 1, 3, 30][random.random_range(0..4)]);
            text.replace_range(
                start..end,
                DEBRIS.get(random.random_range(0..24)).unwrap_or(&""),
            );
        }
        let Ok(Imported { toml, summary }) = run(&text, ARGUMENTS[random.random_range(0..6)])
        else {
            continue;
        };
        accepted += 1;
        assert!(
            !(toml.clone() + &summary).contains(|c| c != '\n' && text::is_command(c)),
            "{text:?}"
        );
        Network::from_toml(&toml).unwrap_or_else(|error| panic!("{error}\n{text:?}"));
    }
    assert!(accepted > 500, "{accepted}");
}
