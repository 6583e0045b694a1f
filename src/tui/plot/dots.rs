//! The dots within a character cell.

use crate::tui::theme::Glyphs;

/// A dot or a cell, counted from the lower left.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Point {
    pub x: usize,
    pub y: usize,
}

/// A size in dots or in cells.
#[derive(Debug, Clone, Copy)]
pub(super) struct Size {
    pub width: usize,
    pub height: usize,
}

pub(super) const BRAILLE_CELL: Size = Size {
    width: 2,
    height: 4,
};

impl Size {
    /// Every point, row by row from the bottom.
    pub fn points(self) -> impl Iterator<Item = Point> {
        (0..self.height).flat_map(move |y| (0..self.width).map(move |x| Point { x, y }))
    }

    /// The size in dots of this many cells.
    pub fn times(self, cell: Self) -> Self {
        Self {
            width: self.width * cell.width,
            height: self.height * cell.height,
        }
    }

    /// The position of a point among [`Self::points`].
    pub fn index(self, point: Point) -> usize {
        point.y * self.width + point.x
    }
}

pub(super) fn dots_per_cell(glyphs: Glyphs) -> Size {
    match glyphs {
        Glyphs::Braille => BRAILLE_CELL,
        Glyphs::Blocks => Size {
            width: 1,
            height: 2,
        },
        Glyphs::Ascii => Size {
            width: 1,
            height: 1,
        },
    }
}

/// The bit of a Braille character for a dot, counted from the lower left.
pub(super) fn braille_bit(x: usize, y: usize) -> u8 {
    const LEFT: [u8; 4] = [0x40, 0x04, 0x02, 0x01];
    const RIGHT: [u8; 4] = [0x80, 0x20, 0x10, 0x08];
    if x == 0 { LEFT[y] } else { RIGHT[y] }
}

/// The Braille character with these dots, or a space if there are none.
pub(super) fn braille(bits: u8) -> char {
    const BRAILLE_BLOCK: u32 = 0x2800;
    if bits == 0 {
        return ' ';
    }
    char::from_u32(BRAILLE_BLOCK + u32::from(bits)).unwrap_or(' ')
}

/// The dots of a Braille cell that pass a test.
pub(super) fn dots_where(is_set: impl Fn(Point) -> bool) -> u8 {
    let set = BRAILLE_CELL.points().filter(|&dot| is_set(dot));
    set.fold(0, |bits, dot| bits | braille_bit(dot.x, dot.y))
}

/// The block elements that split a cell in two, each with the Braille dots that it covers.
pub(super) const BLOCK_ELEMENTS: [(char, u8); 8] = [
    ('▂', 0xc0),
    ('▄', 0xe4),
    ('▆', 0xf6),
    ('▌', 0x47),
    ('▖', 0x44),
    ('▗', 0xa0),
    ('▘', 0x03),
    ('▝', 0x18),
];

/// The half block for the two lowest dots of the left column.
pub(super) fn half_block(bits: u8) -> char {
    let has_lower = bits & braille_bit(0, 0) != 0;
    let has_upper = bits & braille_bit(0, 1) != 0;
    match (has_lower, has_upper) {
        (false, false) => ' ',
        (true, false) => '▄',
        (false, true) => '▀',
        (true, true) => '█',
    }
}
