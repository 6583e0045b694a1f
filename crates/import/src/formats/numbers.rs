//! Numbers as NumPy and MATLAB store them, decoded one at a time from the file's own bytes.

use multistab_core::Result;

use super::packed::damaged;
use crate::array::Array;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The unsigned integer in up to eight bytes.
    pub fn unsigned(self, bytes: &[u8]) -> u64 {
        let append = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Little => bytes.iter().rev().fold(0, append),
            Self::Big => bytes.iter().fold(0, append),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Signed,
    Unsigned,
    Float,
}

/// Whether a dense matrix is stored row by row, or column by column.
#[derive(Clone, Copy)]
pub(super) enum Major {
    Row,
    Column,
}

#[derive(Clone, Copy)]
pub(super) struct Numbers<'a> {
    bytes: &'a [u8],
    kind: Kind,
    /// Of one number, in bytes.
    size: usize,
    order: ByteOrder,
}

impl<'a> Numbers<'a> {
    /// `None` if there are no such numbers.
    pub fn new(bytes: &'a [u8], kind: Kind, size: usize, order: ByteOrder) -> Option<Self> {
        let is_known = matches!(size, 2 | 4 | 8) || (size == 1 && kind != Kind::Float);
        is_known.then_some(Self {
            bytes,
            kind,
            size,
            order,
        })
    }

    pub fn len(self) -> usize {
        self.bytes.len() / self.size
    }

    pub fn get(self, position: usize) -> Result<f64> {
        if position >= self.len() {
            return Err(damaged("an array has too few numbers"));
        }
        let start = position * self.size;
        let bits = self.order.unsigned(&self.bytes[start..start + self.size]);
        let unused_bits = 64 - 8 * self.size;
        Ok(match (self.kind, self.size) {
            (Kind::Unsigned, _) => bits as f64,
            // Shifting up and down again extends the sign.
            (Kind::Signed, _) => ((bits << unused_bits) as i64 >> unused_bits) as f64,
            (Kind::Float, 2) => half_precision(bits as u16),
            (Kind::Float, 4) => f32::from_bits(bits as u32).into(),
            (Kind::Float, _) => f64::from_bits(bits),
        })
    }

    /// A number that is a position or a length.
    pub fn index(self, position: usize) -> Result<usize> {
        let value = self.get(position)?;
        if value < 0.0 || value.fract() != 0.0 {
            return Err(damaged(format_args!("{value} is not an index")));
        }
        Ok(value as usize)
    }

    /// The characters with these codes.
    pub fn characters(self) -> Option<Vec<char>> {
        let character = |position| char::from_u32(self.index(position).ok()? as u32);
        (0..self.len()).map(character).collect()
    }

    /// Makes these all the entries of an empty array.
    pub fn fill(self, mut array: Array, major: Major) -> Result<Array> {
        let [height, width] = array.shape();
        if self.len() != height * width {
            let count = self.len();
            return Err(damaged(format_args!(
                "a {height}x{width} matrix has {count} numbers"
            )));
        }
        for position in 0..self.len() {
            let value = self.get(position)?;
            match major {
                Major::Row => array.add(position / width, position % width, value)?,
                Major::Column => array.add(position % height, position / height, value)?,
            }
        }
        Ok(array)
    }
}

/// IEEE 754 binary16: a sign, 5 bits of exponent with a bias of 15, and 10 bits of fraction.
fn half_precision(bits: u16) -> f64 {
    let exponent = i32::from(bits >> 10 & 0x1f);
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let magnitude = match exponent {
        0 => libm::scalbn(fraction, -14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        _ => libm::scalbn(1.0 + fraction, exponent - 15),
    };
    if bits >> 15 == 1 {
        -magnitude
    } else {
        magnitude
    }
}

/// A sparse matrix of compressed rows or columns (CSR or CSC).
pub(super) struct Compressed<'a> {
    pub major: Major,
    /// Where each row or column starts among the values, and where the last one ends.
    pub starts: Numbers<'a>,
    /// Each value's place within its row or column.
    pub indices: Numbers<'a>,
    pub values: Numbers<'a>,
}

impl Compressed<'_> {
    pub fn fill(&self, mut array: Array) -> Result<Array> {
        let [height, width] = array.shape();
        let lines = match self.major {
            Major::Row => height,
            Major::Column => width,
        };
        if self.starts.len() != lines + 1 || self.starts.index(0)? != 0 {
            return Err(damaged("a sparse matrix's index does not fit its size"));
        }
        for line in 0..lines {
            let start = self.starts.index(line)?;
            let end = self.starts.index(line + 1)?;
            if end < start {
                return Err(damaged("a sparse matrix's index runs backwards"));
            }
            for position in start..end {
                let index = self.indices.index(position)?;
                let value = self.values.get(position)?;
                match self.major {
                    Major::Row => array.add(line, index, value)?,
                    Major::Column => array.add(index, line, value)?,
                }
            }
        }
        Ok(array)
    }
}
