//! NumPy's `.npz` format: a zip archive of arrays, or of the parts of one of SciPy's sparse
//! matrices.

use super::npy::Npy;
use super::numbers::{Compressed, Major, Numbers};
use super::packed::{Archive, damaged};
use super::parts::{Part, choose_variable, name_neurons};
use crate::array::Array;
use crate::base::error::{Result, refuse};
use crate::message::{Summary, quoted};
use crate::options::{ImportOption, Options};

const ENDING: &str = ".npy";

pub(super) fn is_npz(members: &[String]) -> bool {
    !members.is_empty() && members.iter().all(|name| name.ends_with(ENDING))
}

pub(super) fn read(
    archive: &mut Archive,
    options: &Options,
    summary: &mut Summary,
) -> Result<Array> {
    let names = archive.names()?;
    let mut members = Vec::new();
    for index in 0..names.len() {
        members.push(archive.member(index)?);
    }
    let mut arrays = Arrays(Vec::new());
    for (name, bytes) in names.iter().zip(&members) {
        let name = name.strip_suffix(ENDING).unwrap_or(name);
        arrays.0.push((name, Npy::parse(bytes)?));
    }

    if ["format", "shape", "data"]
        .iter()
        .all(|name| arrays.find(name).is_some())
    {
        if options.dialect.variable.is_some() {
            let variable = options.spelling.of(ImportOption::Variable);
            refuse!("the file holds one sparse matrix; leave out {variable}");
        }
        return arrays.sparse_matrix();
    }
    let parts: Vec<Part> = arrays
        .0
        .iter()
        .map(|(name, array)| describe(name, array))
        .collect();
    let (name, array) = &arrays.0[choose_variable(&parts, options, summary)?];
    let mut array = array
        .to_array()
        .map_err(|error| error.within(quoted(name)))?;
    let height = array.height();
    let lists = arrays.0.iter().filter(|(_, other)| other.shape == [height]);
    let lists = lists.filter_map(|(name, other)| Some((*name, other.texts()?)));
    name_neurons(&mut array, lists, summary);
    Ok(array)
}

fn describe(name: &str, array: &Npy) -> Part {
    match array.numbers() {
        Ok(_) => Part::numeric(name, &array.shape),
        // It may well be the weights, and then no other matrix should be taken in its place.
        Err(_) => Part {
            is_candidate: array.shape.len() == 2,
            is_square: Part::numeric(name, &array.shape).is_square,
            ..Part::other(name, "not real numbers")
        },
    }
}

/// The members, each with its name.
struct Arrays<'a>(Vec<(&'a str, Npy<'a>)>);

impl<'a> Arrays<'a> {
    fn find(&self, wanted: &str) -> Option<&Npy<'a>> {
        let (_, array) = self.0.iter().find(|(name, _)| *name == wanted)?;
        Some(array)
    }

    fn require(&self, name: &str) -> Result<&Npy<'a>> {
        let array = self.find(name);
        array.ok_or_else(|| damaged(format_args!("the sparse matrix lacks `{name}`")))
    }

    fn numbers(&self, name: &str) -> Result<Numbers<'a>> {
        self.require(name)?.numbers()
    }

    fn sparse_matrix(&self) -> Result<Array> {
        let shape = self.numbers("shape")?;
        if shape.len() != 2 {
            refuse!("the sparse array is not a matrix; save one with two dimensions");
        }
        let height = shape.index(0)?;
        let width = shape.index(1)?;
        // The name is in ASCII or UTF-32, which differ by their zero bytes.
        let format = String::from_utf8_lossy(self.require("format")?.data).replace('\0', "");
        let major = match format.as_str() {
            "csr" => Major::Row,
            "csc" => Major::Column,
            "coo" => return self.coordinates(height, width),
            _ => refuse!(
                "SciPy's sparse format {} is not read; \
                 save it with `scipy.sparse.save_npz(file, matrix.tocsr())`",
                quoted(&format)
            ),
        };
        let matrix = Compressed {
            major,
            starts: self.numbers("indptr")?,
            indices: self.numbers("indices")?,
            values: self.numbers("data")?,
        };
        matrix.to_array(height, width)
    }

    fn coordinates(&self, height: usize, width: usize) -> Result<Array> {
        let rows = self.numbers("row")?;
        let columns = self.numbers("col")?;
        let values = self.numbers("data")?;
        if rows.len() != values.len() || columns.len() != values.len() {
            return Err(damaged("the sparse matrix's arrays differ in length"));
        }
        let mut array = Array::sparse(height, width)?;
        for position in 0..values.len() {
            let row = rows.index(position)?;
            let column = columns.index(position)?;
            array.add(row, column, values.get(position)?)?;
        }
        Ok(array)
    }
}
