//! An SVG figure as a PNG.

use resvg::{tiny_skia, usvg};

use crate::base::error::{Error, Result};

/// Renders at twice the nominal size, with the font that is built into the program.
pub(super) fn render(svg: &str) -> Result<Vec<u8>> {
    const ZOOM: u32 = 2;
    let failed =
        |cause: &dyn std::fmt::Display| Error::failure(format!("cannot draw the picture: {cause}"));
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
        fonts
    });
    let resolvers = usvg::Resolvers {
        font: &font,
        ..usvg::Resolvers::default()
    };
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &resolvers)
        .map_err(|cause| failed(&cause))?;
    let size = tree.size().to_int_size();
    let mut pixmap = tiny_skia::Pixmap::new(size.width() * ZOOM, size.height() * ZOOM)
        .ok_or_else(|| failed(&"it is too large"))?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(ZOOM as f32, ZOOM as f32),
        &mut pixmap.as_mut(),
    );
    pixmap.encode_png().map_err(|cause| failed(&cause))
}
