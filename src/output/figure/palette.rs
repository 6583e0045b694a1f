//! Colours that colour-blind readers can tell apart.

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
    /// From the palette of Okabe and Ito, in shades that suit dark and light backgrounds.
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
    /// Black or white, whichever reads better on this shade of [`Self::ramp`].
    pub fn text_on_ramp(share: f64) -> Self {
        /// From here on the ramp is light.
        const LIGHT_FROM: f64 = 0.55;

        let grey = if share > LIGHT_FROM { 0 } else { 255 };
        Self(grey, grey, grey)
    }

    /// A colour for lines on this shade of [`Self::ramp`], which is fainter than text.
    #[cfg(feature = "explorer")]
    pub fn line_on_ramp(share: f64) -> Self {
        let shade = Self::ramp(share);
        let text = Self::text_on_ramp(share);
        Self(
            shade.0.midpoint(text.0),
            shade.1.midpoint(text.1),
            shade.2.midpoint(text.2),
        )
    }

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
        let position = share.clamp(0.0, 1.0) * (STOPS.len() - 1) as f64;
        let index = (position as usize).min(STOPS.len() - 2);
        let fraction = position - index as f64;
        let interpolate = |channel: usize| {
            let from = STOPS[index][channel];
            let to = STOPS[index + 1][channel];
            (from + (to - from) * fraction).round() as u8
        };
        Self(interpolate(0), interpolate(1), interpolate(2))
    }
}
