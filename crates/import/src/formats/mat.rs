//! MATLAB's Level 5 MAT-files, which `save -v6` and `save -v7` write.
//!
//! After a header, the file is a run of elements: a type, a length and the bytes. A variable is an
//! element, perhaps compressed, that holds more elements: flags, dimensions, a name and the data.

use std::borrow::Cow;

use multistab_core::{Result, refuse};

use super::numbers::{ByteOrder, Compressed, Kind, Major, Numbers};
use super::packed::{Allowance, damaged};
use super::parts::{Part, choose, name_neurons, not_a_matrix};
use crate::array::Array;
use crate::message::{Summary, check_limit, quoted};
use crate::options::{ImportOption, Options};

const HEADER_BYTES: usize = 128;
/// Elements start at multiples of this many bytes.
const ALIGNMENT: usize = 8;

/// Types of element.
const MATRIX: u64 = 14;
const COMPRESSED: u64 = 15;
const UTF8: u64 = 16;
const UTF16: u64 = 17;
const UTF32: u64 = 18;

/// Classes of variable.
const CELL: usize = 1;
const STRUCT: usize = 2;
const CHAR: usize = 4;
const SPARSE: usize = 5;
const DOUBLE: usize = 6;
const UINT64: usize = 15;
/// Tables, strings and graphs. They have no dimensions before their name.
const OPAQUE: usize = 17;

const CLASS_MASK: usize = 0xff;
const LOGICAL_FLAG: usize = 0x200;
const COMPLEX_FLAG: usize = 0x800;

/// Structures within structures are searched for matrices down to this depth.
const MAX_DEPTH: usize = 8;
/// These bound the memory that the list of variables takes.
const MAX_VARIABLES: usize = 100_000;
const MAX_NAME_BYTES: usize = 256;
const MAX_DIMENSIONS: usize = 64;

pub(super) fn is_mat(bytes: &[u8]) -> bool {
    byte_order(bytes).is_some()
}

/// The header ends with the version, 0x0100, and with `MI` in the writer's byte order.
fn byte_order(bytes: &[u8]) -> Option<ByteOrder> {
    match bytes.get(HEADER_BYTES - 4..HEADER_BYTES)? {
        b"\x00\x01IM" => Some(ByteOrder::Little),
        b"\x01\x00MI" => Some(ByteOrder::Big),
        _ => None,
    }
}

pub(super) fn read(bytes: &[u8], options: &Options, summary: &mut Summary) -> Result<Array> {
    let order = byte_order(bytes).ok_or_else(|| damaged("it has no MATLAB header"))?;
    let bodies = unpack(Elements {
        bytes: &bytes[HEADER_BYTES..],
        order,
    })?;
    let mut variables = Vec::new();
    for bytes in &bodies {
        let variable = Variable::parse(Elements { bytes, order })?;
        // MATLAB keeps the contents of objects in a last variable without a name.
        if !variable.name.is_empty() {
            variable.list(0, &mut variables)?;
        }
    }
    let parts: Vec<Part> = variables.iter().map(Variable::describe).collect();
    let variable = &variables[choose(ImportOption::Variable, &parts, options, summary)?];
    let array = variable.to_array();
    let mut array = array.map_err(|error| error.within(quoted(&variable.name)))?;
    let height = array.height();
    let lists = variables
        .iter()
        .filter(|other| other.shape.contains(&height));
    let lists = lists.filter_map(|other| Some((other.name.as_str(), other.texts()?)));
    name_neurons(&mut array, lists, summary);
    Ok(array)
}

/// The bytes within each variable's element.
fn unpack(mut file: Elements<'_>) -> Result<Vec<Cow<'_, [u8]>>> {
    let mut allowance = Allowance::default();
    let mut bodies = Vec::new();
    while !file.bytes.is_empty() {
        check_limit(bodies.len() + 1, MAX_VARIABLES, "variables")?;
        let element = file.take()?;
        if element.data_type != COMPRESSED {
            bodies.push(element.matrix()?.bytes.into());
            continue;
        }
        let mut bytes = allowance.inflate(element.bytes)?;
        let mut inflated = Elements {
            bytes: &bytes,
            order: file.order,
        };
        let length = inflated.take()?.matrix()?.bytes.len();
        bytes.drain(..ALIGNMENT);
        bytes.truncate(length);
        bodies.push(bytes.into());
    }
    Ok(bodies)
}

/// The elements that have not been read yet.
#[derive(Clone, Copy)]
struct Elements<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
}

struct Element<'a> {
    data_type: u64,
    bytes: &'a [u8],
    order: ByteOrder,
}

impl<'a> Elements<'a> {
    fn take(&mut self) -> Result<Element<'a>> {
        let element = self.split_first();
        element.ok_or_else(|| damaged("a variable ends too early"))
    }

    fn split_first(&mut self) -> Option<Element<'a>> {
        let order = self.order;
        let (tag, mut rest) = self.bytes.split_at_checked(ALIGNMENT)?;
        let first_word = order.unsigned(&tag[..4]);
        let data_type = first_word & 0xffff;
        // Up to four bytes fit in the tag itself, with their length beside the type.
        let short_length = (first_word >> 16) as usize;
        let bytes = if short_length > 0 {
            tag[4..].get(..short_length)?
        } else {
            let length = order.unsigned(&tag[4..]) as usize;
            let bytes = rest.get(..length)?;
            let padded_length = match data_type {
                COMPRESSED => length,
                _ => length.next_multiple_of(ALIGNMENT),
            };
            rest = rest.get(padded_length..).unwrap_or_default();
            bytes
        };
        self.bytes = rest;
        Some(Element {
            data_type,
            bytes,
            order,
        })
    }
}

impl<'a> Element<'a> {
    fn matrix(&self) -> Result<Elements<'a>> {
        if self.data_type != MATRIX {
            return Err(damaged("it holds something other than a variable"));
        }
        Ok(Elements {
            bytes: self.bytes,
            order: self.order,
        })
    }

    /// Numbers may be stored in a smaller type than their variable's class.
    fn numbers(&self) -> Result<Numbers<'a>> {
        let (kind, size) = match self.data_type {
            1 => (Kind::Signed, 1),
            2 => (Kind::Unsigned, 1),
            3 => (Kind::Signed, 2),
            4 => (Kind::Unsigned, 2),
            5 => (Kind::Signed, 4),
            6 => (Kind::Unsigned, 4),
            7 => (Kind::Float, 4),
            9 => (Kind::Float, 8),
            12 => (Kind::Signed, 8),
            13 => (Kind::Unsigned, 8),
            _ => return Err(damaged("numbers are of an unknown type")),
        };
        self.numbers_as(kind, size)
    }

    fn characters(&self) -> Option<Vec<char>> {
        let codes = match self.data_type {
            UTF8 => return Some(str::from_utf8(self.bytes).ok()?.chars().collect()),
            UTF16 => self.numbers_as(Kind::Unsigned, 2),
            UTF32 => self.numbers_as(Kind::Unsigned, 4),
            _ => self.numbers(),
        };
        codes.ok()?.characters()
    }

    fn numbers_as(&self, kind: Kind, size: usize) -> Result<Numbers<'a>> {
        let numbers = Numbers::new(self.bytes, kind, size, self.order);
        numbers.ok_or_else(|| damaged("numbers are of an unknown size"))
    }
}

struct Variable<'a> {
    name: String,
    flags: usize,
    shape: Vec<usize>,
    data: Elements<'a>,
}

impl<'a> Variable<'a> {
    fn parse(mut elements: Elements<'a>) -> Result<Self> {
        let flags = elements.take()?.numbers()?.index(0)?;
        let mut shape = Vec::new();
        if flags & CLASS_MASK != OPAQUE {
            let lengths = elements.take()?.numbers()?;
            if lengths.len() > MAX_DIMENSIONS {
                return Err(damaged("a variable has too many dimensions"));
            }
            for dimension in 0..lengths.len() {
                shape.push(lengths.index(dimension)?);
            }
        }
        Ok(Self {
            name: parse_name(elements.take()?.bytes)?,
            flags,
            shape,
            data: elements,
        })
    }

    fn class(&self) -> usize {
        self.flags & CLASS_MASK
    }

    fn is_numeric(&self) -> bool {
        matches!(self.class(), SPARSE | DOUBLE..=UINT64)
    }

    /// Adds the variable to the list or, for a structure, its fields with names such as `net.W`.
    fn list(mut self, depth: usize, variables: &mut Vec<Self>) -> Result<()> {
        if self.class() != STRUCT || self.shape != [1, 1] || depth == MAX_DEPTH {
            check_limit(variables.len() + 1, MAX_VARIABLES, "variables")?;
            variables.push(self);
            return Ok(());
        }
        let name_length = self.data.take()?.numbers()?.index(0)?;
        for name in self.data.take()?.bytes.chunks(name_length.max(1)) {
            let elements = self.data.take()?.matrix()?;
            // An empty field may have no elements at all.
            if !elements.bytes.is_empty() {
                let mut field = Self::parse(elements)?;
                field.name = format!("{}.{}", self.name, parse_name(name)?);
                field.list(depth + 1, variables)?;
            }
        }
        Ok(())
    }

    fn describe(&self) -> Part {
        match self.class() {
            _ if self.is_numeric() => Part::numeric(&self.name, &self.shape),
            CELL => Part::other(&self.name, "a cell array"),
            STRUCT => Part::other(&self.name, "an array of structures"),
            CHAR => Part::other(&self.name, "text"),
            _ => Part::other(&self.name, "an object"),
        }
    }

    /// The rows of a matrix of characters, or the texts in a cell array.
    fn texts(&self) -> Option<Vec<String>> {
        if self.class() != CELL {
            return self.rows_of_characters();
        }
        let mut cells = self.data;
        let mut texts = Vec::new();
        while !cells.bytes.is_empty() {
            let cell = Self::parse(cells.take().ok()?.matrix().ok()?).ok()?;
            texts.extend(cell.rows_of_characters()?);
        }
        Some(texts)
    }

    fn rows_of_characters(&self) -> Option<Vec<String>> {
        let (CHAR, &[height, _]) = (self.class(), &self.shape[..]) else {
            return None;
        };
        let mut data = self.data;
        let characters = data.take().ok()?.characters()?;
        let row = |row| {
            let text: String = characters.iter().skip(row).step_by(height).collect();
            text.trim_matches([' ', '\0']).to_owned()
        };
        (height <= characters.len()).then(|| (0..height).map(row).collect())
    }

    fn to_array(&self) -> Result<Array> {
        if !self.is_numeric() {
            let what = self.describe().description;
            refuse!(
                "this is {what}, and not a matrix of numbers; \
                 save the matrix as a variable of its own, or a table with `writetable`"
            );
        }
        if self.flags & COMPLEX_FLAG != 0 {
            refuse!("the matrix holds complex numbers; save its real part if that is meant");
        }
        let [height, width] = self.shape[..] else {
            return Err(not_a_matrix(&self.shape));
        };
        let mut data = self.data;
        if self.class() != SPARSE {
            return data
                .take()?
                .numbers()?
                .fill(Array::dense(height, width)?, Major::Column);
        }

        let indices = data.take()?.numbers()?;
        let starts = data.take()?.numbers()?;
        let stored = data.take()?;
        let mut values = stored.numbers()?;
        // MATLAB marks a logical sparse matrix's values as doubles, but writes a byte for each.
        if self.flags & LOGICAL_FLAG != 0 && values.len() < starts.index(width)? {
            values = stored.numbers_as(Kind::Unsigned, 1)?;
        }
        let matrix = Compressed {
            major: Major::Column,
            starts,
            indices,
            values,
        };
        matrix.fill(Array::sparse(height, width)?)
    }
}

/// A name, which may be padded with zero bytes.
fn parse_name(bytes: &[u8]) -> Result<String> {
    let name = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    if name.len() > MAX_NAME_BYTES {
        return Err(damaged("a variable's name is too long"));
    }
    Ok(String::from_utf8_lossy(name).into())
}
