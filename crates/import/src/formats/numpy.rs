//! NumPy's `.npy`, and `.npz`: a zip archive of arrays, or of the parts of one of SciPy's sparse
//! matrices. An archive's member is unpacked only when its header shows that it is needed.

use multistab_core::{Result, refuse};
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::numbers::{ByteOrder, Compressed, Kind, Major, Numbers};
use super::packed::{Archive, damaged};
use super::parts::{Part, choose, name_neurons, not_a_matrix};
use crate::array::Array;
use crate::message::{Summary, quoted};
use crate::options::{ImportOption, Options};

const ENDING: &str = ".npy";
/// NumPy's own limit.
const MAX_HEADER_BYTES: usize = 10_000;

pub(super) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x93NUMPY")
}

pub(super) fn is_npz(members: &[String]) -> bool {
    !members.is_empty() && members.iter().all(|name| name.ends_with(ENDING))
}

pub(super) fn read_npy(bytes: &[u8]) -> Result<Array> {
    let header = Header::read(bytes)?;
    header.fill(header.empty_array()?, bytes)
}

struct Header {
    dtype: DType,
    shape: Vec<usize>,
    major: Major,
    /// Where the data start.
    length: usize,
}

impl Header {
    fn read(bytes: &[u8]) -> Result<Self> {
        let header = safe_header(bytes)?;
        let parsed = NpyHeader::from_reader(&header[..]);
        let parsed = parsed.map_err(|_| damaged("a NumPy array's header cannot be read"))?;
        Ok(Self {
            dtype: parsed.dtype(),
            shape: parsed.shape().iter().map(|&one| one as usize).collect(),
            major: match parsed.order() {
                Order::C => Major::Row,
                Order::Fortran => Major::Column,
            },
            length: header.len(),
        })
    }

    /// The numbers of the file with this header.
    fn numbers<'a>(&self, file: &'a [u8]) -> Result<Numbers<'a>> {
        let data = file.get(self.length..).unwrap_or_default();
        let DType::Plain(dtype) = &self.dtype else {
            refuse!("the array holds records; save it with `pandas.DataFrame(array).to_csv`");
        };
        let order = match dtype.endianness() {
            Endianness::Big => ByteOrder::Big,
            _ => ByteOrder::Little,
        };
        let real = "save it as `array.astype(float)`";
        let of_kind = |kind| Numbers::new(data, kind, dtype.size_field() as usize, order);
        let (numbers, what, advice) = match dtype.type_char() {
            TypeChar::Float => (
                of_kind(Kind::Float),
                "long doubles, which differ between machines",
                real,
            ),
            TypeChar::Int => (of_kind(Kind::Signed), "long integers", real),
            TypeChar::Uint | TypeChar::Bool => (of_kind(Kind::Unsigned), "long integers", real),
            TypeChar::Complex => (
                None,
                "complex numbers",
                "save `array.real` if that is meant",
            ),
            TypeChar::Object => (
                None,
                "pickled Python objects",
                "save numbers with `numpy.save`, or a sparse matrix with `scipy.sparse.save_npz`",
            ),
            TypeChar::ByteStr | TypeChar::UnicodeStr => {
                (None, "text", "save it with `numpy.savetxt`")
            }
            _ => (None, "values of an unknown type", real),
        };
        match numbers {
            Some(numbers) => Ok(numbers),
            None => refuse!("the array holds {what} (`{dtype}`); {advice}"),
        }
    }

    /// Refuses all that the header alone shows to be no matrix of numbers within the limits.
    fn empty_array(&self) -> Result<Array> {
        self.numbers(&[])?;
        match self.shape[..] {
            [height, width] => Array::dense(height, width),
            [length] => Array::dense(length, 1),
            _ => Err(not_a_matrix(&self.shape)),
        }
    }

    fn fill(&self, array: Array, file: &[u8]) -> Result<Array> {
        self.numbers(file)?.fill(array, self.major)
    }

    fn describe(&self, name: &str) -> Part {
        let numeric = Part::numeric(name, &self.shape);
        match self.numbers(&[]) {
            Ok(_) => numeric,
            // It may well be the weights, and then no other matrix should be taken in its place.
            Err(_) => Part {
                is_candidate: self.shape.len() == 2,
                description: "not real numbers".into(),
                ..numeric
            },
        }
    }
}

/// The header, without what `npyz` would take too much memory or time for, or overflow on, and
/// without the `L` of Python 2's `(3L, 4L)`.
fn safe_header(bytes: &[u8]) -> Result<Vec<u8>> {
    const MAX_NESTING: i32 = 6;

    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes
        .get(8..start)
        .map(|length| ByteOrder::Little.unsigned(length) as usize);
    let header = length.filter(|&length| length <= MAX_HEADER_BYTES);
    let header = header.and_then(|length| bytes.get(..start + length));
    let mut header = header
        .ok_or_else(|| damaged("a NumPy array has no whole header"))?
        .to_vec();
    let mut depth = 0;
    for index in start..header.len() {
        match header[index] {
            b'(' | b'[' | b'{' => depth += 1,
            b')' | b']' | b'}' => depth = 0.max(depth - 1),
            b'L' if header[index - 1].is_ascii_digit() => header[index] = b' ',
            _ => {}
        }
        if depth > MAX_NESTING {
            return Err(damaged("a NumPy array's header is nested too deeply"));
        }
    }
    let text = String::from_utf8_lossy(&header[start..]);
    let shape = text
        .rsplit("shape")
        .next()
        .and_then(|rest| rest.split(')').next());
    let lengths = shape
        .unwrap_or_default()
        .split(|c: char| !c.is_ascii_digit());
    let lengths = lengths.filter_map(|length| length.parse::<f64>().ok());
    if lengths.map(|length| length.max(1.0)).product::<f64>() > i64::MAX as f64 {
        refuse!("the array's size is beyond the limit of any machine");
    }
    Ok(header)
}

/// An archive with the name and the header of each member.
struct Npz<'a, 'b> {
    archive: &'a mut Archive<'b>,
    members: Vec<(String, Header)>,
}

pub(super) fn read_npz(
    archive: &mut Archive,
    options: &Options,
    summary: &mut Summary,
) -> Result<Array> {
    let mut members = Vec::new();
    for (index, name) in archive.names()?.iter().enumerate() {
        let header = Header::read(&archive.member_start(index, 2 * MAX_HEADER_BYTES as u64)?)?;
        members.push((name.strip_suffix(ENDING).unwrap_or(name).to_owned(), header));
    }
    let mut npz = Npz { archive, members };
    if ["format", "shape", "data"]
        .iter()
        .all(|name| npz.find(name).is_ok())
    {
        if options.dialect.variable.is_some() {
            let variable = options.spelling.of(ImportOption::Variable);
            refuse!("the file holds one sparse matrix; leave out {variable}");
        }
        return npz.sparse_matrix();
    }

    let parts = Vec::from_iter(
        npz.members
            .iter()
            .map(|(name, header)| header.describe(name)),
    );
    let index = choose(ImportOption::Variable, &parts, options, summary)?;
    let (name, header) = &npz.members[index];
    let array = header.empty_array();
    let array = array.and_then(|array| header.fill(array, &npz.archive.member(index)?));
    let mut array = array.map_err(|error| error.within(quoted(name)))?;
    let mut lists = Vec::new();
    for (index, (name, header)) in npz.members.iter().enumerate() {
        if header.shape == [array.height()] && header.dtype.descr().starts_with("'<U") {
            let texts = texts(&npz.archive.member(index)?[header.length..], array.height());
            lists.extend(texts.map(|texts| (name.as_str(), texts)));
        }
    }
    name_neurons(&mut array, lists.into_iter(), summary);
    Ok(array)
}

/// So many texts in UTF-32, each padded with zeros to the same length.
fn texts(data: &[u8], count: usize) -> Option<Vec<String>> {
    let characters = Numbers::new(data, Kind::Unsigned, 4, ByteOrder::Little)?.characters()?;
    let items = characters.chunks((characters.len() / count).max(1));
    Some(
        items
            .map(|item| item.iter().take_while(|&&c| c != '\0').collect())
            .collect(),
    )
}

impl Npz<'_, '_> {
    fn find(&self, wanted: &str) -> Result<usize> {
        let index = self.members.iter().position(|(name, _)| name == wanted);
        index.ok_or_else(|| damaged(format_args!("the sparse matrix lacks `{wanted}`")))
    }

    /// Unpacks a member into a buffer.
    fn numbers<'a>(&mut self, name: &str, buffer: &'a mut Vec<u8>) -> Result<Numbers<'a>> {
        let index = self.find(name)?;
        *buffer = self.archive.member(index)?;
        self.members[index].1.numbers(buffer)
    }

    fn sparse_matrix(&mut self) -> Result<Array> {
        let [first, second, third] = &mut <[Vec<u8>; 3]>::default();
        let shape = self.numbers("shape", first)?;
        if shape.len() != 2 {
            refuse!("the sparse array is not a matrix; save one with two dimensions");
        }
        let mut array = Array::sparse(shape.index(0)?, shape.index(1)?)?;

        // The name is in ASCII or UTF-32, which differ by their zero bytes.
        let index = self.find("format")?;
        let format = self
            .archive
            .member(index)?
            .split_off(self.members[index].1.length);
        let format = String::from_utf8_lossy(&format).replace('\0', "");
        let major = match format.as_str() {
            "csr" => Some(Major::Row),
            "csc" => Some(Major::Column),
            "coo" => None,
            _ => refuse!(
                "SciPy's sparse format {} is not read; \
                 save it with `scipy.sparse.save_npz(file, matrix.tocsr())`",
                quoted(&format)
            ),
        };
        let values = self.numbers("data", first)?;
        if let Some(major) = major {
            let matrix = Compressed {
                major,
                starts: self.numbers("indptr", second)?,
                indices: self.numbers("indices", third)?,
                values,
            };
            return matrix.fill(array);
        }
        let rows = self.numbers("row", second)?;
        let columns = self.numbers("col", third)?;
        if rows.len() != values.len() || columns.len() != values.len() {
            return Err(damaged("the sparse matrix's arrays differ in length"));
        }
        for at in 0..values.len() {
            array.add(rows.index(at)?, columns.index(at)?, values.get(at)?)?;
        }
        Ok(array)
    }
}
