//! A heatmap of whole numbers, as patches with borders and labels.
//!
//! A cell has only two colours, or one character. Where it holds more patches than that, the
//! smallest comes first, so that thin ones stay in the picture.

use std::cmp::Reverse;

use multistab_core::answer::{Rectangle, best_rectangles};
use multistab_core::number::significant;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;

use super::axes::screen_position;
use super::dots::{BLOCK_ELEMENTS, BRAILLE_CELL, Point, Size, braille, dots_where};
use super::raster::Raster;
use super::shading::{dithered, halves, is_filled, ramp_symbol};
use crate::output::figure::Scale;
use crate::tui::canvas::Canvas;
use crate::tui::theme::{BOLD, Glyphs, PLAIN, Theme};

/// Without colour, the highest level has this share of its dots set, so that borders stand out.
const MAX_DENSITY: f64 = 0.25;
/// A block element stands for a shape that differs from it in at most this many dots.
const MAX_WRONG_DOTS: u32 = 1;
/// A patch gets a label if it has this many whole cells.
const MIN_LABELLED_CELLS: usize = 3;
/// Among digits, a name has a space and a bracket on each side.
const BRACKETS_WIDTH: usize = 4;

/// Connected dots that have the same value.
struct Patch {
    value: f64,
    dots: usize,
}

pub(super) struct Patches<'s> {
    scale: &'s Scale,
    size: Size,
    /// For each dot, its patch's place in the list.
    owners: Vec<usize>,
    list: Vec<Patch>,
}

/// Whether each cell shows its level as a digit, so that it needs no swatch.
pub(super) fn shows_digits(theme: Theme, scale: &Scale) -> bool {
    theme.is_ascii() && scale.levels().is_some() && scale.top() < 10.0
}

/// A cell in the midst of a patch of this level.
pub(super) fn plain_cell(theme: Theme, scale: &Scale, column: usize, level: f64) -> (char, Style) {
    if level.is_nan() {
        return (' ', PLAIN);
    }
    let share = scale.share(level);
    if is_filled(theme) {
        return (' ', theme.on_shade(share));
    }
    let symbol = match char::from_digit(level as u32, 10) {
        Some(digit) if shows_digits(theme, scale) => digit,
        _ if theme.glyphs == Glyphs::Braille => braille(dithered(column, |_| share * MAX_DENSITY)),
        _ => ramp_symbol(theme, scale, share),
    };
    (symbol, theme.tint(share))
}

impl<'s> Patches<'s> {
    /// Finds the patches of a raster of Braille dots by flood fill.
    pub fn new(raster: &Raster, scale: &'s Scale) -> Self {
        const UNVISITED: usize = usize::MAX;

        let size = raster.size;
        let mut owners = vec![UNVISITED; raster.values.len()];
        let mut list = Vec::new();
        for start in size.points() {
            if owners[size.index(start)] != UNVISITED {
                continue;
            }
            let value = raster.at(start.x, start.y);
            let mut dots = 0;
            let mut pending = vec![start];
            while let Some(dot @ Point { x, y }) = pending.pop() {
                let is_new_member = x < size.width
                    && y < size.height
                    && owners[size.index(dot)] == UNVISITED
                    && raster.at(x, y).to_bits() == value.to_bits();
                if is_new_member {
                    owners[size.index(dot)] = list.len();
                    dots += 1;
                    pending.extend([x.wrapping_sub(1), x + 1].map(|x| Point { x, y }));
                    pending.extend([y.wrapping_sub(1), y + 1].map(|y| Point { x, y }));
                }
            }
            list.push(Patch { value, dots });
        }
        Self {
            scale,
            size,
            owners,
            list,
        }
    }

    /// How many blocks of this many dots the raster has.
    fn grid(&self, block: Size) -> Size {
        Size {
            width: self.size.width / block.width,
            height: self.size.height / block.height,
        }
    }

    /// The patch at a dot of a block, or at the nearest one beyond the top and right edges.
    fn owner(&self, block: Size, place: Point, dot: Point) -> usize {
        let x = (place.x * block.width + dot.x).min(self.size.width - 1);
        let y = (place.y * block.height + dot.y).min(self.size.height - 1);
        self.owners[self.size.index(Point { x, y })]
    }

    fn members(&self, block: Size, place: Point) -> Vec<usize> {
        let dots = block.points();
        dots.map(|dot| self.owner(block, place, dot)).collect()
    }

    fn level(&self, patch: usize) -> f64 {
        self.scale.number(self.list[patch].value)
    }

    /// NaN where the value is unknown.
    fn share(&self, patch: usize) -> f64 {
        let level = self.level(patch);
        if level.is_nan() {
            return level;
        }
        self.scale.share(level)
    }

    /// The symbol and style of every cell, row by row from the bottom.
    pub fn cells(&self, theme: Theme) -> Vec<(char, Style)> {
        let cells = self.grid(BRAILLE_CELL);
        match (theme.glyphs, is_filled(theme)) {
            (Glyphs::Braille, true) => {
                let filled = |cell| self.filled_cell(theme, cell);
                cells.points().map(filled).collect()
            }
            (Glyphs::Braille, false) => {
                let dotted = |cell| self.dotted_cell(theme, cell);
                cells.points().map(dotted).collect()
            }
            (_, true) => {
                let shown = self.one_for_each(Size {
                    height: BRAILLE_CELL.height / 2,
                    ..BRAILLE_CELL
                });
                let share = |x: usize, y: usize| self.share(shown[y * cells.width + x]);
                let split = |Point { x, y }| halves(theme, share(x, 2 * y), share(x, 2 * y + 1));
                cells.points().map(split).collect()
            }
            (_, false) => {
                let shown = self.one_for_each(BRAILLE_CELL).into_iter();
                let plain = |patch| plain_cell(theme, self.scale, 0, self.level(patch));
                shown.map(plain).collect()
            }
        }
    }

    /// The patch that each block shows: its commonest, unless another would show nowhere.
    fn one_for_each(&self, block: Size) -> Vec<usize> {
        let places = self.grid(block).points();
        let members: Vec<_> = places.map(|place| self.members(block, place)).collect();
        let mut shown: Vec<usize> = members.iter().map(|dots| commonest(dots)).collect();
        let mut blocks_of = vec![0; self.list.len()];
        for &patch in &shown {
            blocks_of[patch] += 1;
        }
        let is_lost: Vec<bool> = blocks_of.iter().map(|&blocks| blocks == 0).collect();
        for (dots, patch) in members.iter().zip(&mut shown) {
            let lost = dots.iter().copied().filter(|&other| is_lost[other]);
            if let Some(lost) = lost.min_by_key(|&lost| blocks_of[lost])
                && blocks_of[*patch] > 1
            {
                blocks_of[*patch] -= 1;
                blocks_of[lost] += 1;
                *patch = lost;
            }
        }
        shown
    }

    /// The dots of a cell whose neighbour to the right or above is in another patch, of which
    /// `counts` holds.
    fn border(&self, cell: Point, counts: impl Fn(usize, usize) -> bool) -> u8 {
        let owner = |x, y| self.owner(BRAILLE_CELL, cell, Point { x, y });
        dots_where(|Point { x, y }| {
            let own = owner(x, y);
            let neighbors = [owner(x + 1, y), owner(x, y + 1)];
            neighbors
                .into_iter()
                .any(|other| other != own && counts(own, other))
        })
    }

    /// With colour, the border between two levels is where their fills meet. Only patches of the
    /// same level have a line between them.
    fn filled_cell(&self, theme: Theme, cell: Point) -> (char, Style) {
        let members = self.members(BRAILLE_CELL, cell);
        let is_alike = |a: usize, b: usize| self.level(a).to_bits() == self.level(b).to_bits();
        let smallest = members.iter().min_by_key(|&&patch| self.list[patch].dots);
        let front = *smallest.unwrap_or(&members[0]);
        let mut others = members.clone();
        others.retain(|&patch| !is_alike(patch, front));
        if others.is_empty() {
            if self.level(front).is_nan() {
                return (' ', PLAIN);
            }
            let border = self.border(cell, is_alike);
            return (braille(border), theme.line_on_shade(self.share(front)));
        }

        let back = commonest(&others);
        let dots_of = |patch| dots_where(|dot| is_alike(members[BRAILLE_CELL.index(dot)], patch));
        let shade = |patch| theme.shade(self.share(patch));
        for (known, unknown) in [(front, back), (back, front)] {
            if self.level(unknown).is_nan() {
                return (braille(dots_of(known)), PLAIN.fg(shade(known)));
            }
        }
        // Dots of a third level may take either colour.
        let decided = dots_of(front) | dots_of(back);
        let mut choices = Vec::new();
        for (symbol, covered) in BLOCK_ELEMENTS {
            for (ink, paper) in [(front, back), (back, front)] {
                let wrong = ((covered ^ dots_of(ink)) & decided).count_ones();
                choices.push((wrong, symbol, ink, paper));
            }
        }
        let (symbol, ink, paper) = match choices.into_iter().min() {
            Some((wrong, symbol, ink, paper)) if wrong <= MAX_WRONG_DOTS => (symbol, ink, paper),
            _ => (braille(dots_of(front)), front, back),
        };
        (symbol, PLAIN.fg(shade(ink)).bg(shade(paper)))
    }

    /// Without colour, borders are solid lines of dots, and the levels are dithered.
    fn dotted_cell(&self, theme: Theme, cell: Point) -> (char, Style) {
        let share_at = |dot| self.share(self.owner(BRAILLE_CELL, cell, dot));
        let border = self.border(cell, |_, _| true);
        // Dithering right beside a border would blur it.
        let bits = match border {
            0 => dithered(cell.x, |dot| share_at(dot) * MAX_DENSITY),
            _ => border,
        };
        let highest = BRAILLE_CELL.points().map(share_at).fold(0.0, f64::max);
        (braille(bits), theme.tint(highest))
    }

    /// Writes each patch's states, or else its level, where it has most room. The cell `taken` stays
    /// free.
    pub fn draw_labels(&self, canvas: &mut Canvas, plot: Rect, taken: Option<Point>) {
        let theme = canvas.theme;
        let cells = self.grid(BRAILLE_CELL);
        let has_digits = shows_digits(theme, self.scale);
        let sole_owner = |cell: Point| {
            let members = self.members(BRAILLE_CELL, cell);
            let is_whole = members.iter().all(|&patch| patch == members[0]);
            (is_whole && Some(cell) != taken).then_some(members[0])
        };
        let owners: Vec<_> = cells.points().map(sole_owner).collect();
        let padding = if has_digits { BRACKETS_WIDTH } else { 0 };
        let width = |room: &Rectangle| room.columns.len().saturating_sub(padding);
        let region = |patch: usize| self.scale.region(self.list[patch].value);
        let rank = |patch: usize, room: &Rectangle| {
            region(patch).map_or(0, |region| region.label_rank(width(room), room.rows.len()))
        };
        let rooms = best_rectangles(&owners, cells.width, self.list.len(), rank);

        for (patch, room) in rooms.into_iter().enumerate() {
            let Some(room) = room else { continue };
            if room.area() < MIN_LABELLED_CELLS || self.level(patch).is_nan() {
                continue;
            }
            let level = significant(self.level(patch), 3);
            let mut lines = match region(patch) {
                Some(region) => region.label(width(&room), room.rows.len()),
                None if level.len() <= width(&room) => vec![level.clone()],
                None => continue,
            };
            if has_digits {
                lines.retain(|line| *line != level);
                lines = lines.iter().map(|line| format!(" [{line}] ")).collect();
            }
            let style = if is_filled(theme) {
                theme.on_shade(self.share(patch))
            } else {
                Style::reset().patch(BOLD)
            };
            write_centered(canvas, plot, &room, lines, style);
        }
    }
}

/// The patch with most of these dots. A tie goes to the first.
fn commonest(members: &[usize]) -> usize {
    let count = |patch: usize| members.iter().filter(|&&other| other == patch).count();
    let most = members.iter().min_by_key(|&&patch| Reverse(count(patch)));
    most.copied().unwrap_or_default()
}

fn write_centered(
    canvas: &mut Canvas,
    plot: Rect,
    room: &Rectangle,
    lines: Vec<String>,
    style: Style,
) {
    let top = room.rows.end - 1 - (room.rows.len() - lines.len()) / 2;
    for (index, line) in lines.into_iter().enumerate() {
        let width = canvas.width(&line).min(room.columns.len() as u16);
        let first = Point {
            x: room.columns.start + (room.columns.len() - usize::from(width)) / 2,
            y: top - index,
        };
        let start = screen_position(plot, first);
        let area = Rect::new(start.x, start.y, width, 1);
        canvas.write(area, Span::styled(line, style));
    }
}
