//! Files as real programs write them, and files damaged at random.

mod damaged;
mod files;
mod meaning;
mod questions;

use multistab_core::{Network, text};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use toml::Table;

use super::*;

fn run(text: &str, options: &Options) -> Result<Imported> {
    let input = Input::new(Path::new("weights.csv"), text.into())?;
    import_as_targets(&input, options)
}

/// Imports a file. If it asks what its rows are, the answer is the targets.
fn import_as_targets(input: &Input, options: &Options) -> Result<Imported> {
    import_input(input, options).or_else(|error| match error.answers() {
        [_, targets, ..] if targets.options == [("rows", "targets".into())] => {
            import_input(input, &options.with(targets))
        }
        _ => Err(error),
    })
}

/// Asserts that a file gives these names, joined by spaces, and these constant weights.
#[track_caller]
fn assert_reads_as(text: &str, names: &str, weights: [[f64; 3]; 3]) {
    let imported = run(text, &Options::default());
    let imported = imported.unwrap_or_else(|error| panic!("{error}\n{text}"));
    let network: Table = imported.builder.to_toml().parse().unwrap();

    let found_names: Vec<String> = match network["population"][0].get("neurons") {
        Some(list) => list.clone().try_into().unwrap(),
        None => Vec::new(),
    };
    assert_eq!(found_names.join(" "), names, "{text}");
    let matrix = network["connection"][0]["value"].clone();
    let found_weights: Vec<Vec<f64>> = matrix.try_into().unwrap();
    assert_eq!(found_weights, weights, "{text}");
}

const WEIGHTS: [[f64; 3]; 3] = [[0.0, 1.5, -2.0], [3.0, 0.0, 0.0], [0.0, 0.25, 4.0]];

/// [`WEIGHTS`] in many spellings, with the names that each gives.
const SAVED: &[(&str, &str)] = &[
    // NumPy and MATLAB.
    (
        "",
        "0.000e+00 1.500e+00 -2.000e+00\n\
         3.000e+00 0.000e+00 0.000e+00\n\
         0.000e+00 2.500e-01 4.000e+00\n",
    ),
    ("", "# my weight matrix\n0 1.5 -2\n3 0 0\n0 .25 4"),
    ("a b c", "# a,b,c\n0,1.5,-2\n3,0,0\n0,0.25,4\n"),
    (
        "",
        "% saved\n   0.0e+00\t   1.5e+00\t  -2.0e+00\t\n   3\t   0\t   0\t\n   0\t   \
         0.25\t   4\t\n",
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
        "sep=;\nWeights, 2024;;;;\n;;;;\n;to\\from;c;a;b\n\
         ;a;-2;;1,5\n;b;;3;\n;c;4;;0,25\nSource: us;;;;\n",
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
        assert_reads_as(text, names, WEIGHTS);
    }
}

#[test]
fn named_rows_may_be_empty() {
    let weights = [[0.0; 3], [2.0, 0.0, 0.0], [0.0; 3]];
    assert_reads_as(",a,b,c\na,,,\nb,2,,\nc,,,\n", "a b c", weights);
}

#[test]
fn the_user_overrules_a_corner_cell_with_a_warning() {
    let cases = [
        ("from\\to", false),
        ("to\\from", true),
        ("data from Smith", false),
    ];
    let options = Options {
        direction: Some(Rows::Sources),
        ..Options::default()
    };
    for (corner, is_opposite) in cases {
        let imported = run(&format!("{corner},a,b\na,0,1\nb,0,0\n"), &options).unwrap();
        assert_eq!(files::wiring(&imported), "2: 0>1:1");
        let has_warning = imported.summary.contains("says the opposite");
        assert_eq!(has_warning, is_opposite, "{corner}");
    }
}

#[test]
fn advice_names_options_as_the_caller_spells_them() {
    let mixed = "1,5;2\n3.5;4\n";
    let mut options = Options::default();
    let message = run(mixed, &options).unwrap_err().to_string();
    assert!(message.ends_with("give `decimal`"), "{message}");

    options.spelling = Spelling::Flags;
    let message = run(mixed, &options).unwrap_err().to_string();
    assert!(message.ends_with("give --decimal"), "{message}");
}

/// Replaces one to three stretches of the text, each by a troublesome token or by nothing.
fn damage(text: &str, random: &mut Generator) -> String {
    const TOKENS: [&str; 16] = [
        ",", ";", "\t", " ", "\n", "\"", "#", "-", "é", "\x1b", "1e308", "0", "NA", "source", "\\",
        "\u{202e}",
    ];
    let mut text = text.to_owned();
    for _ in 0..random.random_range(1..4) {
        let start = text.floor_char_boundary(random.random_range(0..=text.len()));
        let length = [0, 1, 3, 30][random.random_range(0..4)];
        let end = text.floor_char_boundary(start + length);
        let token = TOKENS.get(random.random_range(0..24)).unwrap_or(&"");
        text.replace_range(start..end, token);
    }
    text
}

fn random_options(random: &mut Generator) -> Options {
    let mut options = Options::default();
    match random.random_range(0..6_usize) {
        0 | 1 => {}
        2 => options.spread = Some(0.3),
        3 => options.layout = Some(Layout::Edges),
        4 => options.dialect.names = Some(Names::Both),
        _ => options.dialect.names = Some(Names::Rows),
    }
    options
}

#[test]
fn damaged_files_give_a_network_or_a_message() {
    let is_control = |c: char| c != '\n' && text::is_command(c);
    let mut random = Generator::seed_from_u64(4);
    let mut accepted = 0;
    for (_, intact) in SAVED.iter().cycle().take(6000) {
        let text = damage(intact, &mut random);
        let Ok(Imported { builder, summary }) = run(&text, &random_options(&mut random)) else {
            continue;
        };
        accepted += 1;
        let toml = builder.to_toml();
        assert!(!toml.contains(is_control), "{text:?}");
        assert!(!summary.contains(is_control), "{text:?}");
        let read = Network::from_toml(&toml).unwrap_or_else(|error| panic!("{error}\n{text:?}"));
        assert!(read.same_model(&builder.build().unwrap()), "{text:?}");
    }
    assert!(accepted > 500, "{accepted}");
}

#[test]
fn spins_are_written_only_when_asked_for() {
    for spins in [false, true] {
        let options = Options {
            spins,
            ..Options::default()
        };
        let imported = run("0,1\n-1,0\n", &options).unwrap();
        assert_eq!(imported.builder.clone().build().unwrap().has_spins(), spins);
    }
}

#[test]
fn weights_in_memory_give_the_network_of_their_file() {
    let mut options = Options {
        spread: Some(0.2),
        thresholds: vec!["b=2".into()],
        inhibitory: vec!["c".into()],
        ..Options::default()
    };
    let network = |input: Result<Input>, options: &Options| {
        crate::import_input(&input?, options)?.builder.build()
    };
    let rows = ["from,to,weight", "a,b,2", "b,c,0.5", "c,a,3"];
    let file = Input::new(Path::new("w.csv"), rows.join("\n").into());
    let expected = network(file, &options).unwrap();

    let names = || Vec::from(["a", "b", "c"].map(String::from));
    let edges = [(0, 1, 2.0), (1, 2, 0.5), (2, 0, 3.0), (2, 2, 0.0)];
    for input in [
        Input::edges("w.1", names(), edges),
        Input::cells("w.1", rows.map(|row| row.split(','))),
    ] {
        let network = network(input, &options).unwrap();
        assert!(network.same_model(&expected));
        assert_eq!(network.name(), "w.1");
    }
    let matrix = || Input::matrix("w", 3, edges, Some(names()));
    assert_eq!(network(matrix(), &options).unwrap_err().answers().len(), 2);
    options.direction = Some(crate::Rows::Sources);
    assert!(network(matrix(), &options).unwrap().same_model(&expected));

    assert!(Input::matrix("w", 2, edges, None).is_err());
    assert!(Input::matrix("w", 4, edges, Some(names())).is_err());
    assert!(Input::edges("w", names(), [(0, 3, 1.0)]).is_err());
    assert!(Input::edges("w", names(), [(0, 1, f64::NAN)]).is_err());
}
