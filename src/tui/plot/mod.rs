//! Charts, heatmaps and matrices in Braille, half blocks and ASCII.

mod axes;
mod chart;
mod dots;
mod heatmap;
mod matrix;

pub(super) use axes::plot_area;
pub(super) use chart::{chart, chart_with_legend};
pub(super) use heatmap::{Pooling, heatmap, legend};
pub(super) use matrix::Matrix;
