//! Rendering an SVG figure as a PNG.

use std::fmt::Display;

use resvg::{tiny_skia, usvg};

use crate::base::error::{Error, Result};

/// Pixels for each unit of the SVG.
const ZOOM: u32 = 2;

/// Renders with the font that is built into the program.
pub(super) fn render(svg: &str) -> Result<Vec<u8>> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(super::font::data().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers {
        font: &font,
        ..usvg::Resolvers::default()
    };
    let options = usvg::Options::default();
    let tree = usvg::Tree::from_str(svg, &options, &resolvers).map_err(render_error)?;

    let size = tree.size().to_int_size();
    let Some(mut pixmap) = tiny_skia::Pixmap::new(size.width() * ZOOM, size.height() * ZOOM) else {
        return Err(render_error("it is too large"));
    };
    let zoom = tiny_skia::Transform::from_scale(ZOOM as f32, ZOOM as f32);
    resvg::render(&tree, zoom, &mut pixmap.as_mut());
    pixmap.encode_png().map_err(render_error)
}

fn render_error(cause: impl Display) -> Error {
    Error::failure(format!("cannot draw the picture: {cause}"))
}
