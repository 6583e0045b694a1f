//! Rendering an SVG figure as a PNG, with a font that is built in.

use std::collections::BTreeSet;
use std::fmt::Display;

use multistab_core::text::is_command;
use multistab_core::{Error, Result};
use resvg::{tiny_skia, usvg};
use skrifa::{FontRef, MetadataProvider};

/// Pixels for each unit of the SVG.
const ZOOM: u32 = 2;
/// More missing characters than this would make a warning hard to read.
const MAX_LISTED: usize = 6;

pub(super) fn render(svg: &str) -> Result<Vec<u8>> {
    let font = usvg::FontdbResolver::new(|| {
        let mut fonts = usvg::fontdb::Database::new();
        fonts.load_font_data(dejavu::sans::regular().to_vec());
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

/// A warning if the font cannot draw all of the text.
pub(super) fn font_warning(text: &str) -> Option<String> {
    let font = FontRef::new(dejavu::sans::regular()).ok()?;
    let glyphs = font.charmap();
    // Control characters are drawn as spaces.
    let is_missing = |&c: &char| !c.is_ascii() && !is_command(c) && glyphs.map(c).is_none();
    let missing: BTreeSet<char> = text.chars().filter(is_missing).collect();
    if missing.is_empty() {
        return None;
    }
    let mut listed: Vec<String> = missing
        .iter()
        .take(MAX_LISTED)
        .map(char::to_string)
        .collect();
    if missing.len() > MAX_LISTED {
        listed.push("and more".into());
    }
    let listed = listed.join(" ");
    Some(format!(
        "a PNG shows boxes for characters that its font lacks ({listed}); use .svg to keep them"
    ))
}
