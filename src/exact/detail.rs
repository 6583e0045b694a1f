//! Detail too fine for one Fourier series: very narrow weights, and densities that are infinite at zero.
//!
//! Smooth windows cut the spectrum into bands. The lowest is an ordinary series. What a higher band adds to
//! the distribution function vanishes away from a few places, the sums of the weights' features, so around
//! each of them a short series with a short period captures it. Each band reaches 25 times higher than the last.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex64 as Complex;

use super::atoms::Atoms;
use super::input::Input;
use super::series::{MAX_TERMS, unresolved};
use super::spectrum::{Spectrum, power_of_two_below};
use super::sum::Sum;
use super::table::Table;
use super::workspace::{Tilt, Workspace};
use crate::base::error::Result;
use crate::base::simd::vectorized;

/// A band's period times the frequency at which the band below it ends, at least.
const BREADTH: f64 = 512.0;
const TERMS: usize = 2048;
const MAX_BANDS: usize = 24;
const MAX_CLUSTERS: usize = 256;
/// What the windows and the short periods lose of each band.
const LEAKAGE: f64 = 3e-8;

/// The corrections of one band, each around a center.
#[derive(Debug, Clone)]
pub(super) struct Band {
    radius: f64,
    patches: Vec<(f64, Table)>,
}

impl Band {
    pub fn at(&self, sum: &Sum, x: f64) -> f64 {
        let radius = self.radius.max(sum.slack);
        let near = &self.patches[self.patches.partition_point(|patch| patch.0 < x - radius)..];
        let offsets = near
            .iter()
            .take_while(|patch| patch.0 <= x + radius)
            .map(|patch| (sum.offset(x, patch.0), &patch.1));
        offsets
            .filter(|(offset, _)| offset.abs() <= self.radius)
            .map(|(offset, table)| table.at(offset))
            .sum()
    }
}

/// The share of frequency `t` that belongs to the bands up to the one that ends at `top`.
fn window(t: f64, top: f64) -> f64 {
    match (t / top - 0.55) / 0.11 {
        6.0.. => 0.0,
        z => libm::erfc(z) / 2.0,
    }
}

/// The gains of the ordinary series below all bands, which has half of [`MAX_TERMS`].
pub(super) static LOWEST_BAND: LazyLock<Spectrum> = LazyLock::new(|| {
    let len = MAX_TERMS / 2;
    Spectrum {
        re: (0..len).map(|k| window(k as f64, len as f64)).collect(),
        im: vec![0.0; len],
    }
});

/// The bands above the series that ends at frequency `top`, and the error that is left within `focus`.
pub(super) fn bands(
    work: &mut Workspace,
    sum: &Sum,
    atoms: &Atoms,
    mut top: f64,
    tolerance: f64,
    focus: (f64, f64),
) -> Result<(Vec<Band>, f64)> {
    let mut bands = Vec::new();
    let mut lost = atoms.error;
    loop {
        let left = unresolved(
            work,
            sum,
            Tilt::NONE,
            (2.0 * (0.3 * top).log2()).floor() as i32,
            false,
        );
        if left <= tolerance.max(LEAKAGE).max(lost / 4.0) || bands.len() == MAX_BANDS {
            return Ok((bands, left + lost + LEAKAGE));
        }
        let mut level = Level {
            work,
            sum,
            bottom: top,
            period: 2.0 * power_of_two_below(BREADTH / top),
            tolerance,
            lost: 0.0,
        };
        if !level.can_reach(atoms, focus) {
            return Ok((bands, lost + LEAKAGE));
        }
        top = TAU * TERMS as f64 / level.period;
        bands.push(level.band(atoms, top, focus)?);
        lost += level.lost;
    }
}

/// The terms of the sum whose features add up to `center`.
#[derive(Clone)]
struct Cluster {
    center: f64,
    /// The mass with no continuous weight, the spectrum with one, and the spectrum with several.
    none: f64,
    single: Spectrum,
    several: Spectrum,
}

impl Cluster {
    fn empty(center: f64) -> Self {
        Self {
            center,
            none: 0.0,
            single: Spectrum::constant(0.0, TERMS),
            several: Spectrum::constant(0.0, TERMS),
        }
    }

    /// Adds the sum of two independent terms.
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.none += a.none * b.none;
        let [single, several] =
            [&mut self.single, &mut self.several].map(|s| [&mut s.re[..TERMS], &mut s.im[..TERMS]]);
        let [a1, a2, b1, b2] = [&a.single, &a.several, &b.single, &b.several]
            .map(|s| [&s.re[..TERMS], &s.im[..TERMS]]);
        vectorized! {
            for k in 0..TERMS {
                let [a1, a2, b1, b2] = [
                    Complex::new(a1[0][k], a1[1][k]),
                    Complex::new(a2[0][k], a2[1][k]),
                    Complex::new(b1[0][k], b1[1][k]),
                    Complex::new(b2[0][k], b2[1][k]),
                ];
                let one = a1 * b.none + b1 * a.none;
                let more = (a1 + a2) * (b1 + b2) + a2 * b.none + b2 * a.none;
                (single[0][k], single[1][k]) = (single[0][k] + one.re, single[1][k] + one.im);
                (several[0][k], several[1][k]) = (several[0][k] + more.re, several[1][k] + more.im);
            }
        }
    }
}

struct Level<'a, 'n> {
    work: &'a mut Workspace<'n>,
    sum: &'a Sum,
    /// The frequency at which the band below ends.
    bottom: f64,
    period: f64,
    tolerance: f64,
    lost: f64,
}

impl Level<'_, '_> {
    /// Whether any sum of features lies near enough to `focus` to matter there. If none does in this band,
    /// none does in a higher one, whose features lie within the reach of these.
    fn can_reach(&self, atoms: &Atoms, focus: (f64, f64)) -> bool {
        let (mut low, mut high) = atoms.span();
        for (input, count) in &self.sum.continuous {
            let centers = input
                .shape
                .features(BREADTH / self.period)
                .into_iter()
                .map(|feature| f64::from(*count) * feature.center);
            let (least, most) = centers.fold((0.0, 0.0), |(least, most), center| {
                (center.min(least), center.max(most))
            });
            low = low + least;
            high = high + most;
        }
        let margin = self.period + self.sum.slack;
        self.sum.threshold + low - margin <= focus.1
            && self.sum.threshold + high + margin >= focus.0
    }

    fn band(&mut self, atoms: &Atoms, top: f64, focus: (f64, f64)) -> Result<Band> {
        let mut clusters = vec![Cluster {
            none: 1.0,
            ..Cluster::empty(0.0)
        }];
        for (input, count) in &self.sum.continuous {
            let mut power = self.clusters_of(input);
            for bit in 0..=count.ilog2() {
                if bit > 0 {
                    power = self.product(&power, &power)?;
                }
                if count >> bit & 1 == 1 {
                    clusters = self.product(&clusters, &power)?;
                }
            }
        }
        let sizes: Vec<_> = clusters
            .iter()
            .map(|c| (c.center, self.size(&c.several)))
            .collect();
        let shifts: Vec<_> = atoms
            .points
            .iter()
            .map(|&(x, mass)| (self.sum.threshold + x, mass))
            .collect();
        let radius = self.period / 2.0;
        let margin = self.period / 2.0 + self.sum.slack;
        let bottom = self.bottom;
        let gain = |t| {
            if t < bottom / 16.0 {
                0.0
            } else {
                window(t, top) - window(t, bottom)
            }
        };
        let mut patches = Vec::new();
        let places = self.weighty_pairs(&sizes, &shifts).into_iter();
        for (center, pairs) in
            places.filter(|place| (focus.0 - margin..=focus.1 + margin).contains(&place.0))
        {
            self.work.control.check()?;
            let mut spectrum = Spectrum::constant(0.0, TERMS);
            pairs
                .into_iter()
                .for_each(|(a, b)| spectrum.add(shifts[b].1, &clusters[a].several));
            spectrum.multiply(
                0.0,
                1.0,
                self.work.band_gains(bottom, self.period, TERMS, gain),
                1,
            );
            let table = Table::new(
                self.work,
                &spectrum,
                self.period,
                (-radius, radius),
                f64::INFINITY,
                LEAKAGE,
            );
            self.lost = self.lost.max(table.error);
            patches.push((center, table));
        }
        Ok(Band { radius, patches })
    }

    fn clusters_of(&mut self, input: &Input) -> Vec<Cluster> {
        let mut clusters = vec![Cluster {
            none: 1.0 - input.probability,
            ..Cluster::empty(0.0)
        }];
        // Features depend on the frequency only through the period, which keys the remembered spectra.
        let frequency = BREADTH / self.period;
        for (index, feature) in input.shape.features(frequency).into_iter().enumerate() {
            let mut cluster = Cluster::empty(feature.center);
            cluster.single.add(
                input.probability,
                self.work
                    .feature_spectrum(input, index, frequency, self.period, TERMS),
            );
            clusters.push(cluster);
        }
        clusters
    }

    fn product(&mut self, a: &[Cluster], b: &[Cluster]) -> Result<Vec<Cluster>> {
        let sized = |c: &Cluster| {
            (
                c.center,
                c.none + self.size(&c.single) + self.size(&c.several),
            )
        };
        let (a_sizes, b_sizes): (Vec<_>, Vec<_>) =
            (a.iter().map(sized).collect(), b.iter().map(sized).collect());
        let cluster = |(center, pairs): (f64, Vec<(usize, usize)>)| {
            self.work.control.check()?;
            let mut cluster = Cluster::empty(center);
            pairs
                .into_iter()
                .for_each(|(i, j)| cluster.add_product(&a[i], &b[j]));
            Ok(cluster)
        };
        let (pairs, lost) = weighty_pairs(&a_sizes, &b_sizes, self.tolerance, self.period);
        self.lost += lost;
        pairs.into_iter().map(cluster).collect()
    }

    fn weighty_pairs(&mut self, a: &[(f64, f64)], b: &[(f64, f64)]) -> Vec<Place> {
        let (pairs, lost) = weighty_pairs(a, b, self.tolerance, self.period);
        self.lost += lost;
        pairs
    }

    /// The largest modulus where the band has any gain.
    fn size(&self, spectrum: &Spectrum) -> f64 {
        let lowest = (0.3 * self.bottom * self.period / TAU) as usize;
        (lowest..4 * lowest)
            .map(|k| spectrum.at(k).norm_sqr())
            .fold(0.0, f64::max)
            .sqrt()
    }
}

/// A sum of centers, and the pairs that give it.
type Place = (f64, Vec<(usize, usize)>);

/// Groups the pairs from two lists of centers and sizes by their sum. Returns the places that matter most,
/// in order, and the error of leaving out the rest.
fn weighty_pairs(
    a: &[(f64, f64)],
    b: &[(f64, f64)],
    tolerance: f64,
    period: f64,
) -> (Vec<Place>, f64) {
    let magnitude =
        |list: &[(f64, f64)]| list.iter().fold(0.0, |most, item| item.0.abs().max(most));
    let rounding = 2.0 * f64::EPSILON * (magnitude(a) + magnitude(b));
    let center = |&(i, j): &(usize, usize)| a[i].0 + b[j].0;
    let mut pairs: Vec<_> = (0..a.len())
        .flat_map(|i| (0..b.len()).map(move |j| (i, j)))
        .collect();
    pairs.sort_by(|p, q| center(p).total_cmp(&center(q)));
    let places: Vec<_> = pairs
        .chunk_by(|p, q| center(q) - center(p) <= rounding)
        .collect();
    let sizes: Vec<f64> = places
        .iter()
        .map(|pairs| pairs.iter().map(|&(i, j)| a[i].1 * b[j].1).sum())
        .collect();
    let mut ranked = sizes.clone();
    ranked.sort_by(|x, y| y.total_cmp(x));
    let cut = ranked
        .get(MAX_CLUSTERS)
        .copied()
        .unwrap_or(0.0)
        .max(tolerance / 64.0);

    // Dropped places add their errors only where they lie within a wavelength of each other.
    let mut kept = Vec::new();
    let mut worst = 0.0_f64;
    let mut run = (f64::NEG_INFINITY, 0.0);
    for (pairs, size) in places.into_iter().zip(sizes) {
        let place = center(&pairs[0]);
        if size > cut {
            kept.push((place, pairs.to_vec()));
        } else {
            run = if place - run.0 < TAU * period / BREADTH {
                (run.0, run.1 + size)
            } else {
                (place, size)
            };
            worst = worst.max(run.1);
        }
    }
    (kept, worst)
}
