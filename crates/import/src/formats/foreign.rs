//! Formats that are recognized only to say what they are, and how to convert them.

use std::collections::HashSet;

use multistab_core::{Error, Result};

use crate::delimited::data_lines;
use crate::message::examples;

/// How many lines at the start of a text decide its format.
const SAMPLE_LINES: usize = 50;

/// Each format is its name, a semicolon, and the advice.
fn refusal(format: &str) -> Error {
    Error::input(format!(
        "this is {}",
        format.replacen(';', ", which is not read;", 1)
    ))
}

const MAT_73: &str = "a MATLAB 7.3 file, a kind of HDF5; save it in MATLAB or Octave with \
    `save('w.mat', 'W', '-v7')`";
const MAT_4: &str = "a MATLAB version 4 file or a damaged later one; save it in MATLAB or Octave \
    with `save('w.mat', 'W', '-v7')`";
const OCTAVE: &str = "a sparse matrix in Octave's text format; save it in MATLAB or Octave with \
    `save('w.mat', 'W', '-v7')`";
const HDF5: &str = "an HDF5 file; convert the matrix with `numpy.save('w.npy', \
    h5py.File(file)[name][()])`";
const XLS: &str = "an old Excel workbook (.xls) or one with a password; save it as .xlsx without a \
    password, or as CSV";
const XLSB: &str = "a binary Excel workbook (.xlsb); save it as .xlsx or CSV";
const ODS: &str = "an OpenDocument file (.ods); save it as .xlsx or CSV";
const NUMBERS: &str = "an Apple Numbers file; save it as .xlsx or CSV";
const PICKLE: &str = "a Python pickle; load it in Python, and save it with `numpy.save`, \
    `scipy.sparse.save_npz`, `networkx.write_graphml` or pandas' `to_csv`";
const TORCH: &str = "a PyTorch file; load it with `torch.load`, and save the matrix with \
    `numpy.save`";
const PARQUET: &str = "a Parquet file; convert it with \
    `pandas.read_parquet(file).to_csv('edges.csv')`";
const FEATHER: &str = "a Feather (Arrow) file; convert it with \
    `pandas.read_feather(file).to_csv('edges.csv')`";
const RDS: &str = "an R data file (.rds or .RData); load it in R, and save it with `write.csv` or \
    `Matrix::writeMM`";
const SQLITE: &str = "an SQLite database; export the table of edges as CSV";
const PDF: &str = "a PDF document; save its table as CSV";
const TAR: &str = "a tar archive; unpack it, and give the file with the weights";
const GML: &str = "a GML file; convert it to GraphML with \
    `networkx.write_graphml(networkx.read_gml(file), 'net.graphml')`";
const PAJEK: &str = "a Pajek file; convert it to GraphML with \
    `networkx.write_graphml(networkx.read_pajek(file), 'net.graphml')`";
const GEXF: &str = "a GEXF file; export it from Gephi as GraphML, or convert it with \
    `networkx.read_gexf` and `write_graphml`";
const DOT: &str = "a Graphviz (DOT) file; convert it to GraphML with `networkx.nx_pydot.read_dot` \
    and `networkx.write_graphml`";
const BNET: &str = "a file of Boolean rules (BoolNet's bnet); logical rules have no weights, so \
    write an edge list with 1 for each activator and -1 for each inhibitor, and choose thresholds \
    that give the rules";
const AEON: &str = "an AEON model; logical rules have no weights, so write an edge list with 1 for \
    each activator and -1 for each inhibitor, and choose thresholds that give the rules";
const SBML: &str = "an SBML model; logical rules have no weights, so write an edge list with 1 for \
    each activator and -1 for each inhibitor, and choose thresholds that give the rules";
const XML: &str = "XML or HTML, and not GraphML; export the network as GraphML or CSV";
const JSON: &str = "a JSON file; load it in Python, and save it with `networkx.write_graphml`, \
    `numpy.save` or pandas' `to_csv`";
const BARE_MARKET: &str = "a Matrix Market file without its banner; start it with a line such as \
    `%%MatrixMarket matrix coordinate real general`, or give it another ending if it is a plain \
    table";
const BZIP2: &str = "a file compressed with bzip2; unpack it first, or compress it with gzip";
const XZ: &str = "a file compressed with xz; unpack it first, or compress it with gzip";
const ZSTD: &str = "a file compressed with Zstandard (zstd); unpack it first, or compress it with \
    gzip";
const SEVEN_ZIP: &str = "a 7-Zip archive; unpack it first, or compress it with gzip";

/// Each signature, with how far into the file it stands.
const SIGNATURES: [(usize, &[u8], &str); 21] = [
    (0, b"MATLAB 7.3 MAT-file", MAT_73),
    (0, b"\x89HDF\r\n\x1a\n", HDF5),
    (512, b"\x89HDF\r\n\x1a\n", HDF5),
    (0, b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", XLS),
    (0, b"\x80\x02", PICKLE),
    (0, b"\x80\x03", PICKLE),
    (0, b"\x80\x04", PICKLE),
    (0, b"\x80\x05", PICKLE),
    (0, b"PAR1\x15", PARQUET),
    (0, b"ARROW1\0", FEATHER),
    (0, b"X\n\0\0\0", RDS),
    (0, b"RDX2\n", RDS),
    (0, b"RDX3\n", RDS),
    (0, b"SQLite format 3\0", SQLITE),
    (0, b"%PDF-", PDF),
    (257, b"ustar\0", TAR),
    (257, b"ustar  \0", TAR),
    (4, b"1AY&SY", BZIP2),
    (0, b"\xfd7zXZ\0", XZ),
    (0, b"\x28\xb5\x2f\xfd", ZSTD),
    (0, b"7z\xbc\xaf\x27\x1c", SEVEN_ZIP),
];

pub(super) fn check_signature(bytes: &[u8]) -> Result<()> {
    for (offset, signature, format) in SIGNATURES {
        if bytes.get(offset..offset + signature.len()) == Some(signature) {
            return Err(refusal(format));
        }
    }
    Ok(())
}

/// For a file that is not text, and has no known signature.
pub(super) fn check_binary_ending(ending: &str) -> Result<()> {
    match ending {
        "mat" => Err(refusal(MAT_4)),
        "pkl" | "pickle" | "gpickle" => Err(refusal(PICKLE)),
        "parquet" => Err(refusal(PARQUET)),
        "feather" => Err(refusal(FEATHER)),
        _ => Ok(()),
    }
}

/// For a zip archive with these members, which is neither a workbook nor NumPy's.
pub(super) fn archive_refusal(members: &[String]) -> Error {
    let marks = [
        ("workbook.bin", XLSB),
        ("content.xml", ODS),
        ("Document.iwa", NUMBERS),
        ("data.pkl", TORCH),
    ];
    for (mark, format) in marks {
        if members.iter().any(|name| name.ends_with(mark)) {
            return refusal(format);
        }
    }
    if members.is_empty() {
        return Error::input("this is an empty zip archive");
    }
    Error::input(format!(
        "this is a zip archive of {}; unpack it, and give the file with the weights",
        examples(members)
    ))
}

pub(super) fn check_text(text: &str, ending: &str) -> Result<()> {
    match text_format(text, ending) {
        Some(format) => Err(refusal(format)),
        None => Ok(()),
    }
}

fn text_format(text: &str, ending: &str) -> Option<&'static str> {
    /// Enough of a line to recognize it, where a whole file may be one line.
    const SAMPLE_BYTES: usize = 1000;

    let lines: Vec<String> = data_lines(text)
        .take(SAMPLE_LINES)
        .map(|(_, line)| line[..line.floor_char_boundary(SAMPLE_BYTES)].to_lowercase())
        .collect();
    let first = lines.first()?;
    let sample = lines.join("\n");
    let packed = sample.replace(char::is_whitespace, "");
    let is_json = ["{\"", "[{", "[["]
        .iter()
        .any(|start| packed.starts_with(start));
    let is_markup = first.starts_with('<') && (first.starts_with("<?xml") || first.ends_with('>'));
    let mut comments = text.lines().take(SAMPLE_LINES);

    if is_markup {
        let roots = [("<gexf", GEXF), ("<sbml", SBML)];
        let known = roots.into_iter().find(|(root, _)| sample.contains(root));
        Some(known.map_or(XML, |(_, format)| format))
    } else if is_json && !packed.starts_with("[[population]]") {
        Some(JSON)
    } else if lines.iter().any(|line| line.starts_with("graph"))
        && packed.contains("graph[")
        && !is_dot(first)
    {
        Some(GML)
    } else if lines.iter().any(|line| line.starts_with("*vertices")) {
        Some(PAJEK)
    } else if is_dot(first) && sample.contains('{') {
        Some(DOT)
    } else if ending == "aeon" || is_aeon(text, first) {
        Some(AEON)
    } else if packed.starts_with("targets,factors") || ending == "bnet" || are_rules(&lines) {
        Some(BNET)
    } else if comments.any(|line| line.starts_with("# type: sparse")) {
        Some(OCTAVE)
    } else if ending == "mtx" && has_size_line(text) {
        Some(BARE_MARKET)
    } else {
        None
    }
}

/// AEON's `a -> b` and `a -| b` alone are a signed list. Rules and other arrows make it a model.
fn is_aeon(text: &str, first_line: &str) -> bool {
    const OWN_ARROWS: [&str; 4] = ["-?", "-??", "->?", "-|?"];

    fn arrow(line: &str) -> &str {
        line.split_whitespace().nth(1).unwrap_or_default()
    }
    let is_own = |line: &str| {
        let is_rule = line.starts_with('$') && line.contains(':');
        is_rule || line.starts_with("#position:") || OWN_ARROWS.contains(&arrow(line))
    };
    (is_own(first_line) || ["->", "-|"].contains(&arrow(first_line))) && text.lines().any(is_own)
}

fn is_dot(first_line: &str) -> bool {
    let mut words = first_line.split([' ', '{']);
    match words.next() {
        Some("digraph" | "strict") => true,
        Some("graph") => first_line.contains('{'),
        _ => false,
    }
}

/// Whether the lines are like `A, B & !C` or `A *= B and not C`.
fn are_rules(lines: &[String]) -> bool {
    let is_update = |line: &&String| line.contains("*=") || line.contains("* =");
    if lines.iter().filter(is_update).count() > 1 {
        return true;
    }
    let mut genes = HashSet::new();
    let mut has_negation = false;
    for line in lines {
        let (gene, rule) = line.split_once(',').unwrap_or_default();
        let gene = gene.trim();
        let is_gene = !gene.is_empty() && gene.chars().all(|c| c.is_alphanumeric() || c == '_');
        if !is_gene || rule.contains(',') || !genes.insert(gene) {
            return false;
        }
        // A name may hold an ampersand, but hardly starts with an exclamation mark.
        has_negation |= rule
            .split([' ', '&', '|', '('])
            .any(|word| word.starts_with('!'));
    }
    has_negation
}

/// Whether the first line is three whole numbers, the last of which counts the other lines.
fn has_size_line(text: &str) -> bool {
    let mut lines = data_lines(text);
    let (_, first) = lines.next().unwrap_or_default();
    let size: Vec<_> = first
        .split_whitespace()
        .take(4)
        .map(str::parse::<usize>)
        .collect();
    matches!(size[..], [Ok(_), Ok(_), Ok(entries)] if entries == lines.count())
}
