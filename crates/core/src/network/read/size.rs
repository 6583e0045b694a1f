//! The memory that parsing a network's text takes, estimated before it is taken.
//!
//! The TOML parser holds a token and an event for each word, space and punctuation mark, and a node
//! for each value. For a dense matrix that is up to 100 times the size of the text.

use crate::network::wiring::BYTES_PER_PAIR;

/// The parser's token and its event take 24 bytes each.
const BYTES_PER_TOKEN: u64 = 48;
/// A value's node, and its share of the connections. Measured on matrices of distinct entries.
const READ_BYTES_PER_VALUE: u64 = 130;
/// The parser reserves tokens in proportion to the text, even where that is one long string.
const BYTES_PER_STRING_BYTE: u64 = 6;
/// A number, a comma and a space.
const TOKENS_PER_LIST_ENTRY: u64 = 3;

/// The counts on which the memory for parsing a text depends.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct TextSize {
    tokens: u64,
    values: u64,
    /// Of the strings in triple apostrophes, such as lists of edges.
    string_bytes: u64,
    string_lines: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum ByteClass {
    Punctuation,
    Space,
    Word,
}

impl TextSize {
    /// Comments and short strings are counted as if they held values, which errs on the safe side.
    pub fn of(source: &str) -> Self {
        let mut size = Self::default();
        for (index, part) in source.split("'''").enumerate() {
            let is_long_string = index % 2 == 1;
            if is_long_string {
                size.string_bytes += part.len() as u64;
                size.string_lines += part.lines().count() as u64;
            } else {
                size.count_tokens(part);
            }
        }
        size
    }

    fn count_tokens(&mut self, source: &str) {
        let mut previous = ByteClass::Punctuation;
        for byte in source.bytes() {
            let class = match byte {
                b',' | b'.' | b'=' | b'[' | b']' | b'{' | b'}' | b'\n' => ByteClass::Punctuation,
                b' ' | b'\t' => ByteClass::Space,
                _ => ByteClass::Word,
            };
            if class == ByteClass::Punctuation || class != previous {
                self.tokens += 1;
            }
            if matches!(byte, b',' | b'=' | b'[') {
                self.values += 1;
            }
            previous = class;
        }
    }

    /// The size of a text with so many more entries in its lists.
    pub fn with_more_entries(self, entries: u64) -> Self {
        Self {
            tokens: self.tokens + TOKENS_PER_LIST_ENTRY * entries,
            values: self.values + entries,
            ..self
        }
    }

    /// The most bytes in use while the text is parsed into a tree with nodes of this size.
    pub fn bytes_to_parse(self, bytes_per_value: u64) -> u64 {
        let strings = BYTES_PER_STRING_BYTE * self.string_bytes;
        BYTES_PER_TOKEN * self.tokens + bytes_per_value * self.values + strings
    }

    /// The most bytes in use while the text is read as a network.
    pub(crate) fn bytes_to_read(self) -> u64 {
        self.bytes_to_parse(READ_BYTES_PER_VALUE) + BYTES_PER_PAIR * self.string_lines
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_longer_list_has_the_predicted_size() {
        let predicted = TextSize::of("x = [1.5,   2]").with_more_entries(2);
        assert_eq!(predicted, TextSize::of("x = [1.5, 2, 30, -4]"));
    }
}
