//! Colours that colour-blind readers can tell apart, and the scales that pick them.

use crate::base::number::{significant, ticks};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Rgb(pub u8, pub u8, pub u8);

/// The colour of a curve or a mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ink {
    Blue,
    Orange,
    Green,
    Purple,
    Plain,
}

impl Ink {
    /// From the palette of Okabe and Ito, in shades that stand out on both dark and light grounds.
    pub fn rgb(self) -> Rgb {
        match self {
            Self::Blue => Rgb(0x1f, 0x8a, 0xd0),
            Self::Orange => Rgb(0xd5, 0x5e, 0x00),
            Self::Green => Rgb(0x00, 0x9e, 0x73),
            Self::Purple => Rgb(0xcc, 0x79, 0xa7),
            Self::Plain => Rgb(0x44, 0x44, 0x44),
        }
    }
}

impl Rgb {
    /// The viridis colour map, whose lightness rises evenly from 0 to 1.
    pub fn ramp(share: f64) -> Self {
        const STOPS: [[f64; 3]; 9] = [
            [68., 1., 84.],
            [71., 45., 123.],
            [59., 82., 139.],
            [44., 114., 142.],
            [33., 145., 140.],
            [40., 174., 128.],
            [94., 201., 98.],
            [173., 220., 48.],
            [253., 231., 37.],
        ];
        let place = share.clamp(0.0, 1.0) * 8.0;
        let stop = (place as usize).min(7);
        let [r, g, b] = [0, 1, 2].map(|c| {
            (STOPS[stop][c] + (STOPS[stop + 1][c] - STOPS[stop][c]) * (place - stop as f64)).round()
                as u8
        });
        Self(r, g, b)
    }
}

/// How values become shades.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Scale {
    /// Whole numbers, each with a shade of its own, in increasing order.
    Levels(Vec<f64>),
    Linear {
        low: f64,
        high: f64,
    },
}

impl Scale {
    const MAX_LEVELS: usize = 12;

    /// A scale that holds these values and 0, or, for whole numbers that are few, just these.
    pub fn fitting(values: impl Iterator<Item = f64> + Clone, is_whole: bool) -> Self {
        let finite = values.filter(|value| value.is_finite());
        let mut levels: Vec<f64> = Vec::new();
        for value in finite.clone().filter(|_| is_whole) {
            if !levels.contains(&value) {
                levels.push(value);
            }
            if levels.len() > Self::MAX_LEVELS {
                break;
            }
        }
        if (1..=Self::MAX_LEVELS).contains(&levels.len()) {
            levels.sort_by(f64::total_cmp);
            return Self::Levels(levels);
        }
        let (low, high) = finite.fold((0.0, 0.0), |(low, high), value| {
            (value.min(low), value.max(high))
        });
        // Rounding up keeps the shades still while estimates stream in.
        let step = crate::base::number::round_step((high - low) / 10.0);
        let outward = |end: f64| {
            if step.is_normal() {
                crate::base::number::tidy((end.abs() / step - 1e-6).ceil() * step, step)
            } else {
                0.0
            }
        };
        Self::Linear {
            low: -outward(low),
            high: if high == low {
                1.0
            } else {
                outward(high).max(high.min(f64::MIN_POSITIVE))
            },
        }
    }

    /// The highest value.
    pub fn top(&self) -> f64 {
        match self {
            Self::Levels(levels) => levels[levels.len() - 1],
            Self::Linear { high, .. } => *high,
        }
    }

    /// From 0 for the lowest value to 1 for the highest.
    pub fn share(&self, value: f64) -> f64 {
        match self {
            Self::Levels(levels) if levels.len() == 1 => levels[0].min(1.0) / 2.0,
            Self::Levels(levels) => (levels.partition_point(|&level| level < value) as f64
                / (levels.len() - 1) as f64)
                .min(1.0),
            Self::Linear { low, high } => ((value - low) / (high - low)).clamp(0.0, 1.0),
        }
    }

    /// The values that a legend names, with their labels.
    pub fn labels(&self, most: usize) -> Vec<(f64, String)> {
        let values = match self {
            Self::Levels(levels) => levels.clone(),
            Self::Linear { low, high } => ticks(*low, *high, most),
        };
        values
            .into_iter()
            .map(|value| {
                (
                    value,
                    significant(value, if value.abs() < 1e6 { 6 } else { 2 }),
                )
            })
            .collect()
    }
}
