//! Files of weights in every format: opened directly, piped in, and read by following the advice.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use crate::common::{Folder, PROGRAM, assert_contains, stderr, stdout};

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

#[test]
fn every_command_that_a_refusal_gives_works() {
    let folder = folder();
    folder.write(
        "both kinds.csv",
        "pre,post,the type,nt,w\na,b,chemical,GABA,3\nb,a,gap,ACh,2\n",
    );
    let files = [
        "'both kinds.csv'",
        "w.npy",
        "two.npz",
        "two.xlsx",
        "transmitter.csv",
        "send-receive.csv",
        "nest.txt",
    ];
    let run = |line: &str| {
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", &line.replacen("multistab", PROGRAM, 1)]);
        shell.current_dir(folder.root()).output().unwrap()
    };
    for file in files {
        for command in ["import", "dynamics"] {
            let refusal = run(&format!("multistab {command} {file}"));
            assert_eq!(refusal.status.code(), Some(2), "{file}");
            let message = stderr(&refusal);
            let lines = message
                .lines()
                .filter(|line| line.starts_with("  multistab "));
            assert!(lines.clone().count() > 0, "{message}");
            for line in lines {
                stdout(&run(line));
            }
        }
    }
}

#[test]
fn a_written_matrix_comes_back_whatever_its_names() {
    let names = [
        ["#1", "NA", "Total"],
        ["12", "12.0", "8.1E+17"],
        ["source", "target", "weight"],
        ["-a;=b", "x, \"y\"", "% z"],
        ["1", "2", "3"],
    ];
    for names in names {
        let network = format!(
            "[[population]]\nname = \"all\"\nneurons = {names:?}\n[[connection]]\n\
             distribution = \"constant\"\nvalue = [[0, 1.234, -2], [3, 0, 0], [0, 0.25, 4]]\n"
        );
        let folder = Folder::with_file("net.toml", &network);
        folder.stdout("dynamics net.toml --weights w.csv");
        let (written, read) = (nameless(&network), nameless(&folder.stdout("import w.csv")));
        assert_eq!(
            read["population"][0]["neurons"],
            written["population"][0]["neurons"]
        );
        assert_eq!(read["connection"], written["connection"]);
    }
}

#[test]
fn only_signs_give_the_ensemble_of_gene_networks() {
    let folder = folder();
    assert_contains(&folder.notes("dynamics toggle.topo"), "--signs-only");
    let network = folder.stdout("import sign-column.csv --signs-only");
    let expected = toml::toml! {
        distribution = "uniform"
        low = [[0, -1, 0], [-1, 0, 0], [0, 0, 0]]
        high = [[0, 0, 0], [0, 0, 0], [1, 0, 0]]
        probability = [[0, 1, 0], [1, 0, 0], [1, 0, 0]]
    };
    assert_eq!(nameless(&network)["connection"][0], expected.into());
    for line in ["ties = \"keep\"", "spins = true", "update = \"async\""] {
        assert_contains(&network, line);
    }
    folder.write("net.toml", network);
    for command in ["report", "dynamics"] {
        let direct = folder.stdout(&format!("{command} toggle.topo --signs-only --format csv"));
        assert_eq!(
            direct,
            folder.stdout(&format!("{command} net.toml --format csv"))
        );
    }
    for option in ["--signs-only", "--rows sources"] {
        let message = folder.refusal(&format!("report net.toml {option}"), 2);
        assert_contains(&message, "is for files of weights");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_cannot_fit_into_memory_is_refused() {
    let folder = Folder::with_file("long.csv", "a,b\n".repeat(9_990_000));
    let line = format!("ulimit -v 1000000; {PROGRAM} import long.csv --threads 1");
    let mut shell = Command::new("/bin/sh");
    let output = shell
        .args(["-c", &line])
        .current_dir(folder.root())
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_contains(&stderr(&output), "under `ulimit -v`");
}

#[test]
fn commands_open_each_format_under_any_name() {
    let folder = folder();
    let states = |line: &str| {
        folder.json(&format!("report {line} --method exact"))["expected_states"].clone()
    };
    let expected = states("edges.csv.gz");
    assert!(expected.is_number());
    for (file, options) in [
        ("edges.xlsx", ""),
        ("w.npy", "--rows targets"),
        ("w.npz", "--rows targets"),
        ("sparse.mat", "--rows targets"),
        ("net.graphml", ""),
        ("networkx.edgelist", ""),
    ] {
        for name in ["weights", "weights.toml", "weights.csv"] {
            std::fs::copy(folder.path(file), folder.path(name)).unwrap();
            assert_eq!(
                states(&format!("{name} {options}")),
                expected,
                "{file} as {name}"
            );
        }
    }
    for line in [
        "dynamics toggle.topo",
        "dynamics signed.sif",
        "report general.mtx --rows sources",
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
