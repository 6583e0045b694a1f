//! Drawing the activity of each row of a bar chart, under the names of the neurons.

use multistab_core::text::shortened;

use super::axes::{LABEL_FONT, draw_outline};
use super::svg::{Anchor, Font, GREY, Point, Rect, Svg, text_width};
use super::{Cells, Rgb};

const WIDEST_COLUMN: f64 = 28.0;
const NARROWEST_COLUMN: f64 = 16.0;
/// Columns are narrowed until they fit this.
const USUAL_WIDTH: f64 = 420.0;
const MIN_WIDTH: f64 = 110.0;
const MAX_NAME_CHARS: usize = 14;
const NAME_GAP: f64 = 6.0;
const GAP: f64 = 1.0;
const KEY_FONT: Font = Font {
    size: 12.0,
    colour: GREY,
};
const KEY_OFFSET: f64 = 20.0;
const KEY_LINE_HEIGHT: f64 = 16.0;
/// The grey levels of a silent neuron, and of an active one.
const SILENT: f64 = 238.0;
const ACTIVE: f64 = 30.0;

pub(super) fn width(cells: &Cells) -> f64 {
    let columns = cells.columns.len() as f64;
    (columns * (USUAL_WIDTH / columns).clamp(NARROWEST_COLUMN, WIDEST_COLUMN)).max(MIN_WIDTH)
}

/// The height of the names above them.
pub(super) fn heading_height(cells: &Cells) -> f64 {
    let names = cells.columns.iter();
    let lengths = names.map(|name| text_width(&shortened(name, MAX_NAME_CHARS), LABEL_FONT.size));
    NAME_GAP + lengths.fold(0.0, f64::max)
}

pub(super) fn draw(svg: &mut Svg, area: Rect, cells: &Cells) {
    let width = area.width / cells.columns.len() as f64;
    let height = area.height / cells.values.len() as f64;
    for (column, name) in cells.columns.iter().enumerate() {
        let x = area.x + width * column as f64;
        let name = shortened(name, MAX_NAME_CHARS);
        let middle = area.y - NAME_GAP - text_width(&name, LABEL_FONT.size) / 2.0;
        svg.text(
            Point::new(x + width / 2.0, middle),
            LABEL_FONT,
            Anchor::Upward,
            &name,
        );
        for (row, values) in cells.values.iter().enumerate() {
            let cell = Rect {
                x: x + GAP / 2.0,
                y: area.y + height * row as f64 + GAP / 2.0,
                width: width - GAP,
                height: height - GAP,
            };
            let level = (SILENT + values[column] * (ACTIVE - SILENT)) as u8;
            svg.fill(cell, Rgb(level, level, level));
        }
    }
    draw_outline(svg, area);
    let key = area.at(0.5, 0.0).offset(0.0, KEY_OFFSET);
    svg.text(key, KEY_FONT, Anchor::Middle, "dark is active");
    if cells.columns.len() < cells.out_of {
        let text = format!(
            "the {} of {} that differ most",
            cells.columns.len(),
            cells.out_of
        );
        svg.text(
            key.offset(0.0, KEY_LINE_HEIGHT),
            KEY_FONT,
            Anchor::Middle,
            &text,
        );
    }
}
