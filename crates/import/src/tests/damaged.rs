//! Files of every format, damaged at random or made to take more memory than they should.

use std::io::{Cursor, Read, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use multistab_core::text::{MAX_FILE_BYTES, is_command};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Generator;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::files::{GRAPHML, assert_refused, data_folder, read_bytes, with};
use crate::{Layout, Names, Options};

const ROUNDS_PER_FILE: usize = 300;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The archive with its members changed, and with checksums that let the change reach the reader.
fn repacked(archive: &[u8], mut change: impl FnMut(&str, &mut Vec<u8>)) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(archive)).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
    for index in 0..archive.len() {
        let mut member = archive.by_index(index).unwrap();
        let name = member.name().unwrap().into_owned();
        let mut bytes = Vec::new();
        member.read_to_end(&mut bytes).unwrap();
        change(&name, &mut bytes);
        writer.start_file(name, stored).unwrap();
        writer.write_all(&bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn damage(bytes: &mut Vec<u8>, random: &mut Generator) {
    const TOKENS: [&[u8]; 14] = [
        b"",
        b"\0",
        b"\xff\xff\xff\x7f",
        b"99999999999999999999",
        b"0",
        b"-",
        b",",
        b" ",
        b"\n",
        b"\"",
        b"<",
        b"\x1b",
        "é".as_bytes(),
        b"1e999",
    ];
    for _ in 0..random.random_range(1..4) {
        let start = random.random_range(0..=bytes.len());
        let token = TOKENS[random.random_range(0..TOKENS.len())];
        let byte = [random.random()];
        let (length, token) = match random.random_range(0..8) {
            0 => (bytes.len(), token),
            1 => (0, token),
            2 => (random.random_range(1..12), token),
            // These keep all later bytes in their places.
            3..6 => (token.len(), token),
            _ => (1, &byte[..]),
        };
        let end = bytes.len().min(start + length);
        bytes.splice(start..end, token.iter().copied());
    }
}

fn random_options(name: &str, random: &mut Generator) -> Options {
    with(|options| {
        match name {
            "two.xlsx" => options.dialect.sheet = Some("1".into()),
            "two.npz" | "two.mat" => options.dialect.variable = Some("2".into()),
            _ => {}
        }
        match random.random_range(0..12) {
            0 => options.layout = Some(Layout::Edges),
            1 => options.layout = Some(Layout::Matrix),
            2 => options.dialect.names = Some(Names::Both),
            3 => options.rows.all_undirected = true,
            4 => options.rows.negative = vec!["3=2,chemical".into()],
            _ => {}
        }
    })
}

#[test]
fn damaged_files_of_each_format_give_a_network_or_a_message() {
    let mut files = vec![("labels.graphml".to_owned(), GRAPHML.as_bytes().to_vec())];
    for entry in data_folder().read_dir().unwrap() {
        let entry = entry.unwrap();
        let name = entry.file_name().into_string().unwrap();
        files.push((name, std::fs::read(entry.path()).unwrap()));
    }
    files.sort();

    let mut random = Generator::seed_from_u64(13);
    let mut accepted = 0;
    for (name, intact) in &files {
        for round in 0..ROUNDS_PER_FILE {
            let mut bytes = intact.clone();
            if intact.starts_with(b"PK") && round % 3 > 0 {
                bytes = repacked(intact, |_, member| {
                    if random.random_bool(0.2) {
                        damage(member, &mut random);
                    }
                });
            } else {
                damage(&mut bytes, &mut random);
            }
            if let Ok(imported) = read_bytes(name, bytes, &random_options(name, &mut random)) {
                accepted += 1;
                let is_control = |c: char| c != '\n' && is_command(c);
                assert!(!imported.summary.contains(is_control), "{name}");
                assert!(!imported.builder.to_toml().contains(is_control), "{name}");
            }
        }
    }
    assert!(accepted > files.len() * ROUNDS_PER_FILE / 20, "{accepted}");
}

#[test]
fn gzip_cannot_expand_beyond_the_limit() {
    // A gzip file may have any number of members.
    let mebibyte = gzip(&vec![b'0'; 1 << 20]);
    let bomb = mebibyte.repeat((MAX_FILE_BYTES >> 20) as usize + 1);
    assert_refused(
        bomb,
        &Options::default(),
        "expands to more than the limit of 512 MiB",
    );
    assert_refused(gzip(&gzip(&gzip(b"1"))), &Options::default(), "times over");
}

#[test]
fn a_header_cannot_claim_memory() {
    let npy = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}");
        [
            b"\x93NUMPY\x01\x00",
            &[header.len() as u8, 0][..],
            header.as_bytes(),
        ]
        .concat()
    };
    let nested = "[".repeat(50);
    assert_refused(npy(&nested), &Options::default(), "nested too deeply");
    assert_refused(npy("(2L, 2L)"), &Options::default(), "2x2 matrix has 0");
    assert_refused(npy("(4000, 4000)"), &Options::default(), "cut short");
    assert_refused(
        npy("(1000000, 1000000)"),
        &Options::default(),
        "beyond the limit",
    );
    assert_refused(
        npy("(4294967296, 4294967296)"),
        &Options::default(),
        "beyond the limit",
    );
}

/// The workbook `edges.xlsx` with these rows in its sheet.
fn workbook(rows: &str) -> Vec<u8> {
    let intact = std::fs::read(data_folder().join("edges.xlsx")).unwrap();
    repacked(&intact, |name, bytes| {
        if name.ends_with("sheet1.xml") {
            *bytes = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into();
        }
    })
}

#[test]
fn a_workbook_is_held_to_the_limit_on_cells() {
    let first = r#"<row><c r="XFD1"><v>1</v></c></row>"#.to_owned();
    let rows = first + &"<row><c><v>1</v></c></row>".repeat(7000);
    assert_refused(
        workbook(&rows),
        &Options::default(),
        "limit of 100000000 cells",
    );
}

#[test]
fn a_formula_without_a_value_is_not_taken_for_no_connection() {
    let rows =
        "<row><c><v>1</v></c><c><v>2</v></c></row><row><c><v>3</v></c><c><f>1+1</f><v/></c></row>";
    assert_refused(workbook(rows), &Options::default(), "#FORMULA");
}
