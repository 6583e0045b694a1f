//! Files of weights in every format: opened directly, piped in, and read by following the advice.

#![cfg(feature = "cli")]

mod common;

use std::io::Write;
use std::path::Path;
use std::process::{Output, Stdio};

use common::{Folder, assert_contains, stderr, stdout};

/// A folder with the files of `tests/data/import`.
fn folder() -> Folder {
    let folder = Folder::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/import");
    for entry in data.read_dir().unwrap() {
        let entry = entry.unwrap();
        std::fs::copy(entry.path(), folder.root().join(entry.file_name())).unwrap();
    }
    folder
}

fn piped(folder: &Folder, line: &str, input: impl AsRef<[u8]>) -> Output {
    let mut command = folder.command(line);
    command.stdin(Stdio::piped());
    command.stdout(Stdio::piped());
    command.stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child
        .stdin
        .take()
        .unwrap()
        .write_all(input.as_ref())
        .unwrap();
    child.wait_with_output().unwrap()
}

/// A network file without the name that it has from its origin.
fn nameless(toml: &str) -> toml::Table {
    let mut network: toml::Table = toml.parse().unwrap();
    network.remove("name");
    network
}

/// The option and its value, as a message advises them.
#[track_caller]
fn advised(message: &str, option: &str) -> String {
    assert_contains(message, &format!("{option} "));
    let (_, rest) = message.split_once(&format!("{option} ")).unwrap();
    let value = rest.split_whitespace().next().unwrap();
    format!("{option} {}", value.trim_end_matches([',', '.', ';']))
}

#[test]
fn following_the_advice_gives_the_right_reading() {
    let folder = folder();
    folder.write(
        "unknown.csv",
        "TF,target,effect\na,b,Activation\nb,a,Repression\na,c,Unknown\n",
    );
    folder.write("codes.csv", "from,to,code\na,b,1\nb,a,2\n");
    folder.write(
        "worm.csv",
        "pre,post,Type,Nbr\na,b,S,3\nb,a,R,3\nb,c,Sp,2\nc,b,Rp,2\n",
    );
    folder.write("gaba.csv", "pre,post,nt,w\na,b,GABA,3\nb,a,ACh,2\n");
    // Each file, the advised option, any that the advice puts before it, and the right edges.
    let cases = [
        ("gaba.csv", "--negative", "", "a b -3,b a 2"),
        ("gap-junctions.tsv", "--where", "", "Kap Lom 3"),
        (
            "gap-junctions.tsv",
            "--undirected",
            "",
            "Kap Lom 5,Lom Nur 4,Lom Kap 2,Nur Lom 4",
        ),
        ("worm.csv", "--where", "", "a b 3,b c 2"),
        ("unknown.csv", "--where", "", "a b 1,b a -1"),
        ("unknown.csv", "--negative", "", "a b 1,b a -1,a c 1"),
        ("codes.csv", "--negative", "--unweighted", "a b 1,b a -1"),
        (
            "nest.txt",
            "--layout",
            "",
            "1 2 0.5,2 3 -0.25,3 1 0.75,3 2 0.1,1 3 0.3",
        ),
    ];
    for (file, option, before, edges) in cases {
        folder.write(
            "right.txt",
            format!("source target weight\n{}", edges.replace(',', "\n")),
        );
        let right = nameless(&folder.stdout("import right.txt"));
        for command in ["import", "report"] {
            let message = stderr(&folder.run(&format!("{command} {file}")));
            assert_contains(&message, before);
            assert_eq!(
                message.contains("`multistab import FILE"),
                command == "report",
                "{message}"
            );
            let output = folder.run(&format!(
                "import {file} {before} {}",
                advised(&message, option)
            ));
            assert_eq!(nameless(&stdout(&output)), right, "{message}");
            assert!(!stderr(&output).contains("Warning"), "{message}");
        }
    }
    assert!(!folder.refusal("import nest.txt", 2).contains("--names"));
    assert_contains(
        &folder.notes("import transmitter.csv"),
        "--negative nt_type=GABA",
    );
}

#[test]
fn commands_open_each_format_under_any_name() {
    let folder = folder();
    let states = |line: &str| {
        folder.json(&format!("report {line} --method exact"))["expected_states"].clone()
    };
    let expected = states("edges.csv.gz");
    assert!(expected.is_number());
    for file in [
        "edges.xlsx",
        "w.npy",
        "w.npz",
        "sparse.mat",
        "net.graphml",
        "networkx.edgelist",
    ] {
        for name in ["weights", "weights.toml", "weights.csv"] {
            std::fs::copy(folder.path(file), folder.path(name)).unwrap();
            assert_eq!(states(name), expected, "{file} as {name}");
        }
    }
    for line in [
        "dynamics toggle.topo",
        "dynamics signed.sif",
        "report general.mtx",
        "permanent w.npy",
        "permanent two.npz --variable W",
    ] {
        folder.stdout(line);
    }
}

#[test]
fn network_files_keep_their_errors_under_any_name() {
    let folder = Folder::new();
    for name in ["net.toml", "net", "net.sif"] {
        folder.write(name, "name = 1\nsize = 2\n");
        let message = folder.refusal(&format!("report {name}"), 2);
        assert_contains(&message, "`size`");
    }
    folder.write("net.csv", folder.stdout("networks four-neurons"));
    folder.stdout("report net.csv --method exact");
}

#[test]
fn standard_input_takes_weights_and_networks() {
    let folder = folder();
    let from_file = folder.stdout("import edges.xlsx");
    let workbook = std::fs::read(folder.path("edges.xlsx")).unwrap();
    let from_pipe = stdout(&piped(&folder, "import -", &workbook));
    assert_eq!(nameless(&from_pipe), nameless(&from_file));
    let of_weights = stdout(&piped(&folder, "report - --method exact", &workbook));
    let of_network = stdout(&piped(&folder, "report - --method exact", &from_pipe));
    assert_eq!(of_weights, of_network);
    assert_contains(
        &stderr(&piped(&folder, "import -", "")),
        "standard input: the file is empty",
    );
}

#[test]
fn undirected_does_not_swallow_the_file() {
    let folder = folder();
    let after = folder.stdout("import number-of.csv --undirected");
    assert_ne!(after, folder.stdout("import number-of.csv"));
    assert_eq!(folder.stdout("import --undirected number-of.csv"), after);
    assert_eq!(
        folder.stdout("import --undirected Type=Send number-of.csv"),
        after
    );
    assert_contains(
        &folder.refusal("import --undirected Type=Send", 2),
        "name the file",
    );
}

#[test]
fn thresholds_are_values_or_a_file_and_the_last_wins() {
    let folder = folder();
    let import = |options: &str| folder.run(&format!("import genes-edges.txt {options}"));
    let expected = stdout(&import("--thresholds 0.5,-1,2"));
    let files = [
        "Nur 2\nKap 0.5\nLom -1\n",
        "gene;threshold\nNur;2\nKap;0,5\nLom;-1\n",
        ",name,size,threshold\n0,Nur,7,2\n1,Kap,7,0.5\n2,Lom,7,-1\n",
        ",0\nNur,2\nKap,0.5\nLom,-1\n",
        "0.5\n-1\n2\n",
    ];
    for text in files {
        folder.write("t.txt", text);
        assert_eq!(
            stdout(&import("--threshold 9 --thresholds t.txt")),
            expected,
            "{text}"
        );
    }
    folder.write("t.txt", "Kap 0.5\nLom 7\n");
    assert_contains(
        &stderr(&import("--thresholds t.txt")),
        "`Nur` is not listed",
    );
    assert_eq!(
        stdout(&import(
            "--threshold 2 --thresholds t.txt --threshold Lom=-1"
        )),
        expected
    );

    for (text, cause) in [
        ("Kap 1\nKap 2\n", "lines 1 and 2"),
        ("kap 1\n", "did you mean `Kap`"),
        ("x 1\n", "none of its names"),
    ] {
        folder.write("t.txt", text);
        assert_contains(
            &folder.refusal("import genes-edges.txt --thresholds t.txt", 2),
            cause,
        );
    }
}

#[test]
fn ties_apply_to_weights_and_are_refused_for_networks() {
    let folder = folder();
    let mut reports = Vec::new();
    for ties in ["fire", "silent", "keep"] {
        folder.write(
            "net.toml",
            folder.stdout(&format!("import toggle.topo --ties {ties}")),
        );
        let direct = folder.stdout(&format!("report toggle.topo --method exact --ties {ties}"));
        assert_eq!(direct, folder.stdout("report net.toml --method exact"));
        reports.push(direct);
    }
    assert_ne!(reports[0], reports[1]);
    for line in [
        "report net.toml --ties keep",
        "dynamics four-neurons --ties fire",
    ] {
        assert_contains(&folder.refusal(line, 2), "--ties is for files of weights");
    }
}
