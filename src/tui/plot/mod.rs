//! Charts, heatmaps and matrices in Braille, half blocks and ASCII.
//!
//! ```text
//! chart  heatmap  matrix    the widgets
//! graph                     a network on a ring
//! patches                   a heatmap of whole numbers: its regions, borders and labels
//! shading                   a heatmap of a continuous quantity: shades, contours and dithering
//! raster  dots              values at the resolution of the screen, and the dots of a cell
//! axes  ticks               the frame around a plot
//! ```

mod axes;
mod chart;
mod dots;
mod graph;
mod heatmap;
mod matrix;
mod patches;
mod raster;
mod shading;
#[cfg(test)]
mod tests;
mod ticks;

pub(super) use axes::plot_area;
pub(super) use chart::{chart, chart_with_legend};
pub(super) use graph::{edge_sample, graph};
pub(super) use heatmap::{heatmap, legend, legend_with};
pub(super) use matrix::Matrix;
pub(super) use raster::Pooling;
