//! Pictures as data. The explorer draws them on the terminal, and this module as SVG and PNG.
//!
//! [`layout`] places the panels, which [`chart`], [`heatmap`] and [`bars`] draw with the shared
//! [`axes`] on an [`svg`] document. `png` renders that.
//! [`graph`] draws a network on a [`ring`], and [`densities`] its weights.

mod axes;
mod bars;
mod cells;
mod chart;
mod densities;
mod graph;
mod heatmap;
mod layout;
mod palette;
#[cfg(feature = "png")]
mod png;
mod ring;
mod scale;
mod svg;

use std::path::Path;
use std::sync::Arc;

use multistab_core::number::{from_ln, significant, ticks, typed};
use multistab_core::{Result, refuse};
pub(crate) use palette::{Ink, Ramp, Rgb};
pub(crate) use ring::{Edge, Graph, Node, Sign};
pub(crate) use scale::Scale;
#[cfg(feature = "explorer")]
pub(crate) use {ring::Ring, svg::Point};

#[derive(Debug, Clone)]
pub(crate) struct Figure {
    pub title: String,
    pub subtitle: String,
    pub panels: Vec<Panel>,
}

#[derive(Debug, Clone)]
pub(crate) enum Panel {
    Chart(Chart),
    Heatmap(Heatmap),
    Bars(Bars),
    Graph(Graph),
    Densities(Densities),
}

/// The weight distributions of a graph.
#[derive(Debug, Clone)]
pub(crate) struct Densities {
    pub graph: Graph,
    /// One for each edge.
    pub charts: Vec<Chart>,
}

/// A labelled range.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct AxisRange {
    pub label: String,
    pub from: f64,
    pub to: f64,
    pub marks: Marks,
}

/// The labels of an axis's ticks.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Marks {
    Numbers,
    /// Whole numbers only.
    Whole,
    /// Powers of ten, where the values are decimal logarithms.
    Decades,
    /// One for each whole number from 0.
    Names(Vec<String>),
}

impl AxisRange {
    pub fn new(label: impl Into<String>, from: f64, to: f64) -> Self {
        Self {
            label: label.into(),
            from,
            to,
            marks: Marks::Numbers,
        }
    }

    /// The whole numbers from 0 to `last`.
    pub fn counting(label: impl Into<String>, last: usize) -> Self {
        Self {
            marks: Marks::Whole,
            ..Self::new(label, 0.0, last as f64)
        }
    }

    /// The values and labels of the ticks, with at most `max_steps` steps between numbers.
    pub fn ticks(&self, max_steps: usize) -> Vec<(f64, String)> {
        /// Enough to tell apart the ticks of a narrow range, and too few to show rounding errors.
        const LABEL_DIGITS: usize = 12;

        if let Marks::Names(names) = &self.marks {
            return (0..).map(f64::from).zip(names.iter().cloned()).collect();
        }
        let mut values = ticks(self.from, self.to, max_steps);
        if self.marks != Marks::Numbers {
            values.retain(|value| value.fract() == 0.0);
        }
        let label = |value: f64| match self.marks {
            Marks::Decades => from_ln(value * std::f64::consts::LN_10, 1),
            _ => significant(value, LABEL_DIGITS),
        };
        values
            .into_iter()
            .map(|value| (value, label(value)))
            .collect()
    }

    /// Where a value lies, from 0 at the start to 1 at the end.
    pub fn share(&self, value: f64) -> f64 {
        if self.to == self.from {
            0.5
        } else {
            (value - self.from) / (self.to - self.from)
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub title: String,
    pub x: AxisRange,
    pub y: AxisRange,
    pub series: Vec<Series>,
    pub rules: Vec<Rule>,
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub label: String,
    pub ink: Ink,
    pub stroke: Stroke,
    pub points: Vec<(f64, f64)>,
    /// The 95% interval at each point, or nothing. Only figures draw it.
    pub band: Vec<[f64; 2]>,
}

impl Series {
    const INKS: [Ink; 4] = [Ink::Blue, Ink::Orange, Ink::Green, Ink::Purple];
    /// So many [numbered](Self::numbered) curves all look different.
    pub const MAX_DISTINCT: usize = 2 * Self::INKS.len();

    /// One of several curves of equal standing.
    pub fn numbered(number: usize, label: String, points: Vec<(f64, f64)>) -> Self {
        let inks = Self::INKS.len();
        Self {
            label,
            ink: Self::INKS[number % inks],
            stroke: if number < inks {
                Stroke::Solid
            } else {
                Stroke::Dashed
            },
            points,
            band: Vec::new(),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stroke {
    Solid,
    Dashed,
    Dots,
    /// A filled circle at the top of each jump.
    Jumps,
}

/// A vertical line at some `x`.
#[derive(Debug, Clone)]
pub(crate) struct Rule {
    pub label: String,
    pub ink: Ink,
    pub x: f64,
}

impl Rule {
    /// The mark of a variable's current value.
    pub fn now(x: f64) -> Self {
        Self {
            label: format!("now {}", typed(x)),
            ink: Ink::Plain,
            x,
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Heatmap {
    pub title: String,
    /// From the first point to the last.
    pub x: AxisRange,
    pub y: AxisRange,
    pub columns: usize,
    /// Row by row from the lowest `y`. NaN stands for an unknown value.
    pub values: Arc<[f64]>,
    pub scale: Scale,
    pub quantity: String,
    /// The current stimuli.
    pub marker: Option<(f64, f64)>,
}

impl Heatmap {
    pub fn rows(&self) -> usize {
        self.values.len() / self.columns
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Bars {
    pub quantity: String,
    /// The name of the method behind the bars. Without one, they are the sampled values.
    pub method: &'static str,
    /// What the rows are.
    pub rows: &'static str,
    /// In place of the labels.
    pub cells: Option<Cells>,
    pub bars: Vec<Bar>,
}

/// The activity of some neurons or populations in some rows.
#[derive(Debug, Clone)]
pub(crate) struct Cells {
    pub columns: Vec<String>,
    /// For each row, a number from 0 to 1 in each column.
    pub values: Vec<Vec<f64>>,
    /// The number from which the columns were chosen.
    pub out_of: usize,
}

#[derive(Debug, Clone)]
pub(crate) struct Bar {
    pub label: String,
    pub exact: Option<f64>,
    /// The estimate and its interval.
    pub sampled: Option<(f64, [f64; 2])>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    Svg,
    #[cfg(feature = "png")]
    Png,
}

impl Encoding {
    /// The format that the path's extension asks for.
    pub fn of(path: &Path) -> Result<Self> {
        let extension = path.extension().and_then(|extension| extension.to_str());
        match extension.map(str::to_lowercase).as_deref() {
            Some("svg") => Ok(Self::Svg),
            #[cfg(feature = "png")]
            Some("png") => Ok(Self::Png),
            #[cfg(not(feature = "png"))]
            Some("png") => refuse!("this multistab was built without the feature `png`; use .svg"),
            _ => refuse!("{} must end in .svg or .png", path.display()),
        }
    }

    /// A warning if this format cannot show all of the text.
    #[cfg_attr(not(feature = "png"), allow(unused_variables))]
    pub fn font_warning(self, text: &str) -> Option<String> {
        match self {
            Self::Svg => None,
            #[cfg(feature = "png")]
            Self::Png => png::font_warning(text),
        }
    }
}

impl Figure {
    pub fn to_svg(&self) -> String {
        layout::draw(self)
    }

    /// Writes the figure, and says what it could not draw.
    pub fn save(&self, path: &Path) -> Result<Option<String>> {
        let encoding = Encoding::of(path)?;
        let svg = self.to_svg();
        let warning = encoding.font_warning(&svg);
        let contents = match encoding {
            Encoding::Svg => svg.into_bytes(),
            #[cfg(feature = "png")]
            Encoding::Png => png::render(&svg)?,
        };
        crate::platform::files::write(path, &contents)?;
        Ok(warning)
    }
}
