//! The files of `tests/data/import`, and other examples of each format.

use std::path::{Path, PathBuf};

use multistab_core::Result;

use super::import_as_targets;
use crate::{Imported, Input, Layout, Options, import};

pub(super) fn data_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/data/import")
}

pub(super) fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub(super) fn read_bytes(
    name: &str,
    bytes: impl Into<Vec<u8>>,
    options: &Options,
) -> Result<Imported> {
    import_as_targets(&Input::new(Path::new(name), bytes.into())?, options)
}

/// The number of neurons, and each connection as `source>target:weight`, by source and then target.
pub(super) fn wiring(imported: &Imported) -> String {
    let network = imported.builder.clone().build().unwrap();
    let mut wiring = format!("{}:", network.neurons());
    for source in 0..network.neurons() {
        for target in 0..network.neurons() {
            let weight = network.connection(network.between(target, source)).mean();
            if weight != 0.0 {
                wiring += &format!(" {source}>{target}:{weight}");
            }
        }
    }
    wiring
}

/// Asserts the reading of a file, which must not depend on its name or on gzip.
#[track_caller]
fn assert_file(name: &str, options: &Options, expected: &str) {
    let path = data_folder().join(name);
    let imported = import_as_targets(&Input::read(&path).unwrap(), options)
        .unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(wiring(&imported), expected, "{name}");
    let packed = super::damaged::gzip(&std::fs::read(path).unwrap());
    let nameless = read_bytes("weights", packed, options).unwrap();
    assert_eq!(wiring(&nameless), expected, "{name}");
}

#[track_caller]
pub(super) fn assert_text(text: &str, options: &Options, expected: &str) {
    let imported = read_bytes("weights", text, options);
    let imported = imported.unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(wiring(&imported), expected, "{text}");
}

#[track_caller]
pub(super) fn assert_refused(bytes: impl AsRef<[u8]>, options: &Options, cause: &str) {
    let error = read_bytes("weights", bytes.as_ref(), options).expect_err(cause);
    assert!(error.to_string().contains(cause), "{error}\nlacks\n{cause}");
}

fn bytes_of(name: &str) -> Vec<u8> {
    std::fs::read(data_folder().join(name)).unwrap()
}

const TRIANGLE: &str = "3: 0>1:1.5 0>2:0.5 1>2:-2 2>0:3";
const TOGGLE: &str = "3: 0>1:-1 0>2:1 1>0:-1";
const MASK: &str = "3: 0>1:1 0>2:1 1>2:1 2>0:1";

#[test]
fn each_file_is_read_with_no_option_but_the_direction() {
    let triangles = [
        "edges.xlsx",
        "edges.csv.gz",
        "w.npy",
        "w.npz",
        "net.graphml",
        "networkx.edgelist",
        "fortran-big-endian.npy",
        "half.npy",
        "csc.npz",
        "coo.npz",
        "sparse.mat",
    ];
    for name in triangles {
        assert_file(name, &Options::default(), TRIANGLE);
    }
    let files = [
        ("doubled-int8.npy", "3: 0>1:3 0>2:1 1>2:-4 2>0:6"),
        ("bool.npy", MASK),
        ("toggle.topo", TOGGLE),
        ("signed.sif", TOGGLE),
        ("sign-words.tsv", TOGGLE),
        ("sign-column.csv", "3: 0>1:-3 0>2:4 1>0:-2"),
        ("general.mtx", "5: 0>1:0.5 0>3:3 1>2:-1.5 2>0:2"),
        ("two-entries.mtx", "2: 0>1:-0.5 1>0:-1.5"),
        (
            "symmetric.mtx",
            "4: 0>1:0.5 0>3:3 1>0:0.5 1>2:-1.5 2>1:-1.5 3>0:3",
        ),
        ("gephi-undirected.csv", "3: 0>1:2 1>0:2 1>2:3 2>1:3"),
        ("corner-pre.csv", "3: 0>1:7 1>2:4"),
        ("float-ids.csv", "3: 0>1:1 1>2:2 2>0:3"),
        ("rectangular.csv", "4: 0>1:7 0>3:1 1>2:4 2>1:2"),
        ("two-columns-noheader.csv", "3: 0>1:1 1>2:1 2>0:1"),
        ("neuprint-merged.csv", "3: 0>1:6 1>2:7 2>0:9"),
        ("number-of.csv", "3: 0>1:3 1>2:2"),
        ("mixed-header.csv", "3: 0>1:3 1>2:2"),
        ("merged-source-cells.xlsx", "3: 0>1:2 0>2:4 1>2:5 2>0:3"),
        ("two-header-rows.xlsx", "3: 0>1:2 1>2:5 2>0:3"),
        ("yed-bar-arrowhead.graphml", "3: 0>1:1 1>2:-1 2>0:1"),
        ("undirected-parallel.graphml", "2: 0>1:5 1>0:5"),
        ("suid-only.graphml", "3: 0>1:1 1>2:1 2>0:1"),
    ];
    for (name, expected) in files {
        assert_file(name, &Options::default(), expected);
    }
}

#[test]
fn each_file_is_read_with_its_options() {
    let transposed = with(|options| options.transpose = true);
    assert_file("w.mat", &transposed, TRIANGLE);
    assert_file("framed.csv", &transposed, "4: 0>1:7 0>3:1 1>2:4 2>0:2");
    assert_file("corner-pre.csv", &transposed, "3: 0>1:7 1>2:4");

    let negative = with(|options| options.rows.negative = vec!["nt_type=GABA".into()]);
    assert_file("transmitter.csv", &negative, "3: 0>1:-11 1>2:7 2>0:9");
    let chemical = with(|options| options.rows.filters = vec!["type=chemical".into()]);
    assert_file("gap-junctions.tsv", &chemical, "2: 0>1:3");
    let electrical = with(|options| options.rows.undirected = vec!["type=electrical".into()]);
    assert_file(
        "gap-junctions.tsv",
        &electrical,
        "3: 0>1:5 1>0:2 1>2:4 2>1:4",
    );
    let sent = with(|options| {
        options.rows.filters = vec!["Type=S,Sp".into()];
        options.columns.source = Some("Neuron 1".into());
        options.columns.target = Some("Neuron 2".into());
    });
    assert_file("send-receive.csv", &sent, "3: 0>1:3 1>2:2");
    let edges = with(|options| options.layout = Some(Layout::Edges));
    assert_file(
        "nest.txt",
        &edges,
        "3: 0>1:0.5 0>2:0.3 1>2:-0.25 2>0:0.75 2>1:0.1",
    );
}

#[test]
fn thresholds_are_matched_by_name_and_add_unconnected_neurons() {
    let nodes = data_folder().join("genes-nodes.txt").display().to_string();
    let options = with(|options| options.thresholds = vec![nodes]);
    let imported = import(&data_folder().join("genes-edges.txt"), &options).unwrap();
    assert_eq!(wiring(&imported), "4: 0>0:1 0>1:1 1>2:-1 2>0:1");
    let network = imported.builder.clone().build().unwrap();
    let thresholds = [0, 1, 2, 3].map(|neuron| network.threshold(neuron));
    assert_eq!(thresholds, [0.5, -0.5, 0.0, 0.0]);
}

#[test]
fn sheets_and_variables_are_listed_and_chosen() {
    let none = Options::default();
    assert_refused(bytes_of("two.xlsx"), &none, "`chemical`, `gap`");
    assert_refused(bytes_of("two.npz"), &none, "`W` (3x3), `D` (3x3)");
    assert_refused(bytes_of("two.mat"), &none, "`net.W` (3x3), `mask` (3x3)");

    let sheet = |name: &str| with(|options| options.dialect.sheet = Some(name.into()));
    let variable = |name: &str| with(|options| options.dialect.variable = Some(name.into()));
    assert_file("two.xlsx", &sheet("chemical"), TRIANGLE);
    assert_file("two.xlsx", &sheet("1"), TRIANGLE);
    assert_file("two.npz", &variable("W"), TRIANGLE);
    assert_file("two.mat", &variable("net.W"), TRIANGLE);
    assert_file("two.mat", &variable("mask"), MASK);
    assert_refused(bytes_of("two.xlsx"), &sheet("x"), "no sheet `x`");
    assert_refused(bytes_of("w.npy"), &sheet("x"), "is for Excel workbooks");
}

#[test]
fn a_mat_file_names_its_neurons() {
    let options = with(|options| options.transpose = true);
    let imported = import(&data_folder().join("names-beside-matrix.mat"), &options).unwrap();
    assert_eq!(wiring(&imported), "3: 0>1:1.5 1>2:-2 2>0:3");
    assert!(
        imported
            .builder
            .to_toml()
            .contains(r#"["V1", "MT", "FEF"]"#)
    );
}

#[test]
fn a_formula_that_was_never_computed_is_not_0() {
    let workbook = bytes_of("formula-not-computed.xlsx");
    assert_refused(workbook, &Options::default(), "never computed");
}

#[test]
fn other_formats_are_named() {
    let none = Options::default();
    assert_refused(bytes_of("excel-ids.csv"), &none, "rounded by a spreadsheet");
    assert_refused(
        bytes_of("net.gml"),
        &none,
        "GML file, which is not read; convert it",
    );
    assert_refused(
        bytes_of("rules.bnet"),
        &none,
        "bnet), which is not read; logical rules",
    );
    assert_refused(bytes_of("dia.npz"), &none, "tocsr()");
    let starts: [(&[u8], &str); 12] = [
        (b"A -> B\nB -| A\n$A: !B\n", "AEON"),
        (b"*Vertices 2\n1 \"a\"\n2 \"b\"\n*Arcs\n1 2 1\n", "Pajek"),
        (b"A, !B\nB, A & C\n", "Boolean rules"),
        (b"<?xml version='1.0'?>\n<gexf></gexf>", "GEXF"),
        (b"digraph G {\n a -> b\n}", "Graphviz"),
        (b"{\n \"nodes\": []\n}", "JSON"),
        (b"\x89HDF\r\n\x1a\n\0", "HDF5"),
        (b"MATLAB 7.3 MAT-file, Platform", "'-v7'"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (b"\x80\x04\x95", "pickle"),
        (b"X\n\0\0\0\x03", ".rds"),
        (b"BZh91AY&SY", "bzip2"),
    ];
    for (start, name) in starts {
        assert_refused(start, &none, name);
    }
}

#[test]
fn matrix_market_has_two_layouts_and_three_symmetries() {
    let file = |rest: &str| format!("%%MatrixMarket matrix {rest}");
    let cases = [
        (
            "array real general\n% note\n2 2\n1\n2\n3\n4\n",
            "2: 0>0:1 0>1:2 1>0:3 1>1:4",
        ),
        (
            "array integer symmetric\n2 2\n1\n2\n4\n",
            "2: 0>0:1 0>1:2 1>0:2 1>1:4",
        ),
        (
            "array real skew-symmetric\n2 2\n2.5D0\n",
            "2: 0>1:2.5 1>0:-2.5",
        ),
        (
            "coordinate pattern symmetric\n2 2 2\n1 1\n2 1\n",
            "2: 0>0:1 0>1:1 1>0:1",
        ),
    ];
    for (rest, expected) in cases {
        assert_text(&file(rest), &Options::default(), expected);
    }
    let refusals = [
        (
            "coordinate real general\n2 2 2\n1 1 1\n",
            "1 of the 2 entries",
        ),
        (
            "coordinate real general\n2 2 1\n1 1 1\n1 2 1\n",
            "more entries",
        ),
        ("coordinate real general\n2 2 1\n0 1 1\n", "from 1"),
        (
            "coordinate real general\n2 2 1\n3 1 1\n",
            "line 3: an entry lies outside",
        ),
        (
            "coordinate real general\n2 2 1\n1 1 nan\n",
            "not a finite number",
        ),
        (
            "coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n",
            "mirror image",
        ),
        ("coordinate complex general\n1 1 1\n1 1 1 1\n", "`complex`"),
        (
            "coordinate real general\n99999999999 99999999999 0\n",
            "beyond the limit",
        ),
        ("array real general\n99999 99999\n1\n", "beyond the limit"),
    ];
    for (rest, cause) in refusals {
        assert_refused(file(rest), &Options::default(), cause);
    }
}

pub(super) const GRAPHML: &str = r#"<graphml>
  <key id="n" for="node" attr.name="name"/>
  <key id="w" for="edge" attr.name="weight"><default>2</default></key>
  <key id="t" for="edge" attr.name="nt"/>
  <graph edgedefault="undirected">
    <edge source="n0" target="n1" directed="true"><data key="t">GABA</data></edge>
    <node id="n2"><data key="n">Lone</data></node>
    <node id="n0"><data key="n">A&amp;B</data></node>
    <node id="n1"><data key="n"><![CDATA[C]]></data></node>
    <edge source="n1" target="n0"><data key="w">0.5</data></edge>
  </graph>
</graphml>"#;

#[test]
fn graphml_has_defaults_directions_names_and_lone_nodes() {
    let unsigned = with(|options| options.columns.unsigned = true);
    assert_text(GRAPHML, &unsigned, "3: 1>2:2.5 2>1:0.5");
    let options = with(|options| {
        options.rows.negative = vec!["nt=GABA".into()];
        options.neurons = vec!["A&B,C".into()];
    });
    assert_text(GRAPHML, &options, "2: 0>1:-1.5 1>0:0.5");
    assert_refused(&GRAPHML[..400], &options, "cut short");
}

#[test]
fn sif_and_networkx_lines_vary() {
    let none = Options::default();
    assert_text(
        "a activates b c\nd\nb inhibits a\n",
        &none,
        "4: 0>1:1 0>2:1 1>0:-1",
    );
    assert_text(
        "gene a\t0.5\tgene b\ngene b\t-2\tgene a\n",
        &none,
        "2: 0>1:0.5 1>0:-2",
    );
    assert_text(
        "post_id,count,pre_id\na,1,b\nb,2,c\n",
        &none,
        "3: 0>1:1 2>0:2",
    );
    let numbered = read_bytes("net.sif", "1 -1 2\n2 -1 1\n1 1 3\n", &none).unwrap();
    assert_eq!(wiring(&numbered), TOGGLE);

    assert_text("0 1 {}\n1 0 {}\n", &none, "2: 0>1:1 1>0:1");
    let attributes =
        "a b {'sign': '-', 'weight': np.float64(2.0)}\nb a {'weight': 3, 'sign': '+'}\n";
    assert_text(attributes, &none, "2: 0>1:-2 1>0:3");
}
