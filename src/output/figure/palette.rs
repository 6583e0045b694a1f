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

/// A colour map.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(crate) enum Ramp {
    /// Viridis, whose lightness rises evenly from 0 to 1.
    #[default]
    Rising,
    /// From the blue of negative numbers through a pale grey to the orange of positive ones.
    Signed,
}

const VIRIDIS: [Rgb; 9] = [
    Rgb(68, 1, 84),
    Rgb(71, 45, 123),
    Rgb(59, 82, 139),
    Rgb(44, 114, 142),
    Rgb(33, 145, 140),
    Rgb(40, 174, 128),
    Rgb(94, 201, 98),
    Rgb(173, 220, 48),
    Rgb(253, 231, 37),
];

impl Ramp {
    /// The colour at a share from 0 to 1.
    pub fn colour(self, share: f64) -> Rgb {
        let stops: &[Rgb] = match self {
            Self::Rising => &VIRIDIS,
            Self::Signed => &[Ink::Blue.rgb(), Rgb(247, 247, 247), Ink::Orange.rgb()],
        };
        let position = share.clamp(0.0, 1.0) * (stops.len() - 1) as f64;
        let index = (position as usize).min(stops.len() - 2);
        let fraction = position - index as f64;
        let between = |from: u8, to: u8| {
            (f64::from(from) + (f64::from(to) - f64::from(from)) * fraction).round() as u8
        };
        let [from, to] = [stops[index], stops[index + 1]];
        Rgb(
            between(from.0, to.0),
            between(from.1, to.1),
            between(from.2, to.2),
        )
    }

    /// Black or white, whichever reads better on that colour.
    pub fn text_on(self, share: f64) -> Rgb {
        /// From here on, viridis is light.
        const LIGHT_FROM: f64 = 0.55;

        let is_light = self == Self::Signed || share > LIGHT_FROM;
        let grey = if is_light { 0 } else { 255 };
        Rgb(grey, grey, grey)
    }

    /// A colour for lines on it, which is fainter than text.
    #[cfg(feature = "explorer")]
    pub fn line_on(self, share: f64) -> Rgb {
        let shade = self.colour(share);
        let text = self.text_on(share);
        Rgb(
            shade.0.midpoint(text.0),
            shade.1.midpoint(text.1),
            shade.2.midpoint(text.2),
        )
    }
}
