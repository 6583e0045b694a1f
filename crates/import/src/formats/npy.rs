//! NumPy's `.npy` format: a dictionary that describes an array, and then its bytes.

use super::numbers::{ByteOrder, Kind, Major, Numbers};
use super::packed::damaged;
use super::parts::shape_text;
use super::python;
use crate::array::Array;
use crate::base::error::{Result, refuse};
use crate::message::quoted;

const SIGNATURE: &[u8] = b"\x93NUMPY";
/// NumPy's own limit.
const MAX_DIMENSIONS: usize = 64;

pub(super) fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(SIGNATURE)
}

pub(super) struct Npy<'a> {
    /// Such as `<f8`: the byte order, the kind, and the size in bytes.
    dtype: String,
    major: Major,
    pub shape: Vec<usize>,
    pub data: &'a [u8],
}

impl<'a> Npy<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        Self::from_header(bytes).ok_or_else(|| damaged("a NumPy array's header cannot be read"))
    }

    fn from_header(bytes: &'a [u8]) -> Option<Self> {
        let (length, rest) = match bytes.strip_prefix(SIGNATURE)? {
            [1, _minor, rest @ ..] => rest.split_at_checked(2)?,
            [2 | 3, _minor, rest @ ..] => rest.split_at_checked(4)?,
            _ => return None,
        };
        let (header, data) = rest.split_at_checked(ByteOrder::Little.unsigned(length) as usize)?;
        let header = String::from_utf8_lossy(header);
        let items = python::dictionary(&header)?;
        let value = |wanted| Some(items.iter().find(|&&(key, _)| key == wanted)?.1);
        let major = match value("fortran_order")? {
            "True" => Major::Column,
            "False" => Major::Row,
            _ => return None,
        };
        Some(Self {
            dtype: value("descr")?.into(),
            major,
            shape: parse_shape(value("shape")?)?,
            data,
        })
    }

    pub fn numbers(&self) -> Result<Numbers<'a>> {
        if let Some(numbers) = self.known_numbers() {
            return Ok(numbers);
        }
        let real = "save it as `array.astype(float)`";
        let (what, advice) = match self
            .dtype
            .trim_start_matches(['<', '>', '|'])
            .chars()
            .next()
        {
            Some('c') => ("complex numbers", "save `array.real` if that is meant"),
            Some('O') => (
                "pickled Python objects",
                "save numbers with `numpy.save`, or a sparse matrix with `scipy.sparse.save_npz`",
            ),
            Some('[') => ("records", "save it with `pandas.DataFrame(array).to_csv`"),
            Some('S' | 'U') => ("text", "save it with `numpy.savetxt`"),
            Some('f') => ("long doubles, which differ between machines", real),
            _ => ("values of an unknown type", real),
        };
        refuse!("the array holds {what} ({}); {advice}", quoted(&self.dtype))
    }

    fn known_numbers(&self) -> Option<Numbers<'a>> {
        let (order, rest) = self.dtype.split_at_checked(1)?;
        let (kind, size) = rest.split_at_checked(1)?;
        let order = match order {
            "<" | "|" => ByteOrder::Little,
            ">" => ByteOrder::Big,
            _ => return None,
        };
        let kind = match kind {
            "f" => Kind::Float,
            "i" => Kind::Signed,
            "u" | "b" => Kind::Unsigned,
            _ => return None,
        };
        Numbers::new(self.data, kind, size.parse().ok()?, order)
    }

    /// The items of a vector of Unicode text.
    pub fn texts(&self) -> Option<Vec<String>> {
        let length = self
            .dtype
            .strip_prefix("<U")?
            .parse()
            .ok()
            .filter(|&length| length > 0)?;
        let characters =
            Numbers::new(self.data, Kind::Unsigned, 4, ByteOrder::Little)?.characters()?;
        let text = |item: &[char]| item.iter().take_while(|&&c| c != '\0').collect();
        Some(characters.chunks(length).map(text).collect())
    }

    pub fn to_array(&self) -> Result<Array> {
        let numbers = self.numbers()?;
        match self.shape[..] {
            [height, width] => numbers.to_dense(height, width, self.major),
            [length] => numbers.to_dense(length, 1, self.major),
            _ => {
                let shape = shape_text(&self.shape);
                refuse!("the array is {shape}, and not a matrix; save one with two dimensions")
            }
        }
    }
}

/// Such as `(3, 4)` or `(3,)`. Python 2 wrote `(3L, 4L)`.
fn parse_shape(tuple: &str) -> Option<Vec<usize>> {
    let lengths = tuple.strip_prefix('(')?.strip_suffix(')')?;
    let lengths = lengths
        .split(',')
        .map(str::trim)
        .filter(|length| !length.is_empty());
    if lengths.clone().count() > MAX_DIMENSIONS {
        return None;
    }
    lengths
        .map(|length| length.trim_end_matches('L').parse().ok())
        .collect()
}
