//! Detail too fine for one Fourier series: very narrow weights, and densities that are infinite at
//! zero.
//!
//! Smooth low-pass filters cut the spectrum into bands. The lowest is an ordinary series. What a
//! higher band adds to the CDF vanishes away from a few points, the sums of the weights' features.
//! Around each of them, a short series with a short period captures it. Each band reaches up to 25
//! times higher than the last.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use num_complex::Complex64 as Complex;

use super::critical::CriticalStimulus;
use super::series::{MAX_TERMS, unresolved};
use super::workspace::{STOPBAND, Tilt, Workspace};
use crate::base::error::Result;
use crate::base::simd::vectorized;
use crate::exact::fourier::{Spectrum, Table, half_octave_below, power_of_two_below};
use crate::exact::weight::{Algebra, Atoms, ContinuousInput, Interval, Part, meet};
use crate::network::Pool;

/// The length of the ordinary series below all bands.
pub(super) const LOWEST_BAND_TERMS: usize = MAX_TERMS / 2;
/// The length of each short series.
const TERMS: usize = 2048;
/// A band's period is at least this many radians of the frequency at which the band below ends.
const PERIOD_RADIANS: f64 = 512.0;
/// The most bands that are finer than the narrowest weight.
const MAX_FINE_BANDS: usize = 24;
const MAX_CLUSTERS: usize = 256;
/// A weight with more features gets no bands, which would need a product for each pair of them.
const MAX_FEATURES: usize = 4 * MAX_CLUSTERS;

/// A filter falls to 1/2 at this share of its top frequency, over a width of the second share.
const FILTER_CENTER: f64 = 0.55;
const FILTER_WIDTH: f64 = 0.11;
/// Below this share of its top, a filter passes over 99.9%. What lies above it counts as
/// unresolved.
const PASSBAND: f64 = 0.3;
/// The error allowed for what the filters and the short periods lose.
const LEAKAGE: f64 = 3e-8;
/// A correction is cut off where it has fallen below this.
const NEGLIGIBLE: f64 = LEAKAGE / 32.0;
/// No band is added for less than this share of the error that has already been incurred.
const MIN_GAIN: f64 = 0.25;
/// A cluster smaller than this share of the tolerance is dropped, and counted as error. The share
/// leaves room for the drops of many products.
const MIN_CLUSTER_SHARE: f64 = 1.0 / 64.0;
/// The relative distance within which two sums of centers differ by rounding alone.
const CENTER_ROUNDING: f64 = 2.0 * f64::EPSILON;
/// Centers within this share of the period are one as well, which moves a CDF by 1e-10 at most.
const UNRESOLVED_SHARE: f64 = 1e-14;

/// The gains of the ordinary series below all bands.
pub(super) static LOWEST_BAND: LazyLock<Spectrum> = LazyLock::new(|| {
    let gain = |k: usize| low_pass(k as f64, LOWEST_BAND_TERMS as f64);
    Spectrum {
        re: (0..LOWEST_BAND_TERMS).map(gain).collect(),
        im: vec![0.0; LOWEST_BAND_TERMS],
    }
});

/// What one band adds to a CDF.
#[derive(Debug, Clone)]
pub(super) struct Band {
    /// How far each correction extends from its center.
    radius: f64,
    /// In increasing order of their centers.
    corrections: Vec<Correction>,
}

#[derive(Debug, Clone)]
struct Correction {
    center: f64,
    /// By the offset from the center.
    table: Table,
    /// The offsets at which it is not negligible.
    range: Interval,
}

impl Band {
    pub fn at(&self, sum: &CriticalStimulus, x: f64) -> f64 {
        let reach = self.radius.max(sum.slack.at(x));
        let first = self
            .corrections
            .partition_point(|correction| correction.center < x - reach);
        let value = |correction: &Correction| {
            let offset = sum.offset(x, correction.center);
            let (low, high) = correction.range;
            (low..=high)
                .contains(&offset)
                .then(|| correction.table.at(offset))
        };
        self.corrections[first..]
            .iter()
            .take_while(|correction| correction.center <= x + reach)
            .filter_map(value)
            .sum()
    }
}

/// The share of frequency `t` that belongs to the bands up to the one that ends at `top`:
/// `erfc((t / top − FILTER_CENTER) / FILTER_WIDTH) / 2`.
fn low_pass(t: f64, top: f64) -> f64 {
    /// From here on, `erfc` is below rounding.
    const MAX_ARGUMENT: f64 = 6.0;
    let z = (t / top - FILTER_CENTER) / FILTER_WIDTH;
    if z >= MAX_ARGUMENT {
        0.0
    } else {
        libm::erfc(z) / 2.0
    }
}

/// The bands above the series that ends at frequency `top`, and the error that is left within
/// `focus`. `atoms` is the law of the discrete terms.
pub(super) fn above(
    work: &mut Workspace,
    sum: &CriticalStimulus,
    atoms: &Atoms,
    mut top: f64,
    tolerance: f64,
    focus: Interval,
) -> Result<(Vec<Band>, f64)> {
    let mut bands = Vec::new();
    let mut error = atoms.error;
    let widths = sum.weights().map(|input| input.weight.width());
    let narrowest = widths.fold(f64::INFINITY, f64::min);
    let mut fine_bands = 0;
    loop {
        let half_octave = half_octave_below(PASSBAND * top);
        let truncation_error = unresolved(work, sum, Tilt::NONE, half_octave, false);
        let is_resolved = truncation_error <= tolerance.max(LEAKAGE).max(MIN_GAIN * error);
        let is_too_rough = sum
            .weights()
            .any(|input| input.weight.features(top).len() > MAX_FEATURES);
        if is_resolved || is_too_rough || fine_bands == MAX_FINE_BANDS {
            return Ok((bands, truncation_error + error + LEAKAGE));
        }
        let mut builder = BandBuilder {
            work,
            sum,
            bottom: top,
            period: 2.0 * power_of_two_below(PERIOD_RADIANS / top),
            tolerance,
            error: 0.0,
        };
        if !builder.can_reach(atoms, focus) {
            return Ok((bands, error + LEAKAGE));
        }
        fine_bands += usize::from(top * narrowest > 1.0);
        top = TAU * TERMS as f64 / builder.period;
        bands.push(builder.band(atoms, top, focus)?);
        error += builder.error;
    }
}

/// The part of a law whose features add up to `center`.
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

    fn atom_at_zero(mass: f64) -> Self {
        Self {
            none: mass,
            ..Self::empty(0.0)
        }
    }

    /// Adds the sum of two independent terms. With 0, 1 and 2 for none, single and several:
    ///
    /// ```text
    /// c₀ = a₀ b₀      c₁ = a₁ b₀ + b₁ a₀      c₂ = (a₁ + a₂)(b₁ + b₂) + a₂ b₀ + b₂ a₀
    /// ```
    fn add_product(&mut self, a: &Self, b: &Self) {
        self.none += a.none * b.none;
        // Slices of one length spare the loop its bounds checks.
        let single_re = &mut self.single.re[..TERMS];
        let single_im = &mut self.single.im[..TERMS];
        let several_re = &mut self.several.re[..TERMS];
        let several_im = &mut self.several.im[..TERMS];
        let (a1_re, a1_im) = parts(&a.single);
        let (a2_re, a2_im) = parts(&a.several);
        let (b1_re, b1_im) = parts(&b.single);
        let (b2_re, b2_im) = parts(&b.several);
        vectorized! {
            for k in 0..TERMS {
                let a1 = Complex::new(a1_re[k], a1_im[k]);
                let a2 = Complex::new(a2_re[k], a2_im[k]);
                let b1 = Complex::new(b1_re[k], b1_im[k]);
                let b2 = Complex::new(b2_re[k], b2_im[k]);
                let single = a1 * b.none + b1 * a.none;
                let several = (a1 + a2) * (b1 + b2) + a2 * b.none + b2 * a.none;
                single_re[k] += single.re;
                single_im[k] += single.im;
                several_re[k] += several.re;
                several_im[k] += several.im;
            }
        }
    }
}

/// The real and the imaginary parts of a short series.
#[inline(always)]
fn parts(spectrum: &Spectrum) -> (&[f64], &[f64]) {
    (&spectrum.re[..TERMS], &spectrum.im[..TERMS])
}

/// Where a cluster or an atom lies, and how much it can add to the band.
#[derive(Clone, Copy)]
struct Contribution {
    center: f64,
    size: f64,
}

/// The pairs of indices into two lists of contributions whose centers add up to `center`.
struct PairGroup {
    center: f64,
    pairs: Vec<(usize, usize)>,
}

struct BandBuilder<'a, 'n> {
    work: &'a mut Workspace<'n>,
    sum: &'a CriticalStimulus,
    /// The frequency at which the band below ends.
    bottom: f64,
    period: f64,
    tolerance: f64,
    /// The error from dropped clusters and from interpolation.
    error: f64,
}

impl BandBuilder<'_, '_> {
    /// The frequency above which features are taken. It depends only on the period, which is the
    /// key of their cached spectra.
    fn feature_frequency(&self) -> f64 {
        PERIOD_RADIANS / self.period
    }

    /// Whether any sum of features lies near enough to `focus` to matter there. If none does in
    /// this band, none does in a higher one, whose features lie within the reach of these.
    fn can_reach(&self, atoms: &Atoms, focus: Interval) -> bool {
        let (mut low, mut high) = atoms.span();
        let pooled = self.sum.pools.iter().flat_map(|pool| &pool.continuous);
        for (input, count) in self.sum.continuous.iter().chain(pooled) {
            let mut lowest = 0.0;
            let mut highest = 0.0;
            for feature in input.weight.features(self.feature_frequency()) {
                let center = f64::from(*count) * feature.center;
                lowest = center.min(lowest);
                highest = center.max(highest);
            }
            low += lowest;
            high += highest;
        }
        let margin = self.period + self.sum.slack.widest();
        let threshold = self.sum.threshold;
        threshold + low - margin <= focus.1 && threshold + high + margin >= focus.0
    }

    /// The corrections that reach into `focus`, for the frequencies from `bottom` to `top`.
    fn band(&mut self, atoms: &Atoms, top: f64, focus: Interval) -> Result<Band> {
        let Self {
            sum,
            bottom,
            period,
            ..
        } = *self;
        let clusters = self.continuous_clusters()?;
        let remainders: Vec<_> = clusters
            .iter()
            .map(|cluster| Contribution {
                center: cluster.center,
                size: self.size(&cluster.several),
            })
            .collect();
        let shifts: Vec<_> = atoms
            .points
            .iter()
            .map(|atom| Contribution {
                center: sum.threshold + atom.at,
                size: atom.mass,
            })
            .collect();
        let gain = |t| {
            if t < bottom * STOPBAND {
                0.0
            } else {
                low_pass(t, top) - low_pass(t, bottom)
            }
        };

        let radius = period / 2.0;
        let mut corrections = Vec::new();
        for PairGroup { center, pairs } in self.largest_groups(&remainders, &shifts) {
            let margin = radius + sum.slack.at(center);
            if !meet(focus, (center - margin, center + margin)) {
                continue;
            }
            self.work.control.check()?;
            let mut spectrum = Spectrum::constant(0.0, TERMS);
            for (cluster, shift) in pairs {
                spectrum.add(shifts[shift].size, &clusters[cluster].several);
            }
            spectrum.multiply(self.work.band_gains(bottom, period, TERMS, gain));
            let transforms = &mut self.work.transforms;
            let range = (-radius, radius);
            let mut table =
                Table::new(transforms, &spectrum, period, range, f64::INFINITY, LEAKAGE);
            self.error = self.error.max(table.error);
            if let Some((low, high)) = table.trim(NEGLIGIBLE) {
                let range = (low.max(-radius), high.min(radius));
                corrections.push(Correction {
                    center,
                    table,
                    range,
                });
            }
        }
        Ok(Band {
            radius,
            corrections,
        })
    }

    /// The clusters of the sum of all continuous terms.
    fn continuous_clusters(&mut self) -> Result<Vec<Cluster>> {
        let mut clusters = vec![Cluster::atom_at_zero(1.0)];
        for (input, count) in &self.sum.continuous {
            clusters = self.with_copies(clusters, input, *count)?;
        }
        for input in self.sum.pools(false) {
            let pool = &input.pool;
            if let Some(selection) = self.work.selection(pool, Tilt::NONE) {
                let own = selection.sum(&mut AsClusters {
                    builder: self,
                    pool,
                });
                self.work.control.check()?;
                clusters = self.product(&clusters, &own)?;
            }
        }
        Ok(clusters)
    }

    /// Adds `count` independent connections, by repeated squaring.
    fn with_copies(
        &mut self,
        mut clusters: Vec<Cluster>,
        input: &ContinuousInput,
        count: u32,
    ) -> Result<Vec<Cluster>> {
        let mut power = self.clusters_of(input);
        for bit in 0..u32::BITS - count.leading_zeros() {
            if bit > 0 {
                power = self.product(&power, &power)?;
            }
            if count >> bit & 1 == 1 {
                clusters = self.product(&clusters, &power)?;
            }
        }
        Ok(clusters)
    }

    /// One cluster for the connection's absence, and one for each feature of its weight.
    fn clusters_of(&mut self, input: &ContinuousInput) -> Vec<Cluster> {
        let mut clusters = vec![Cluster::atom_at_zero(1.0 - input.probability)];
        let frequency = self.feature_frequency();
        for (index, feature) in input.weight.features(frequency).into_iter().enumerate() {
            let spectrum = self
                .work
                .feature_spectrum(input, index, frequency, self.period, TERMS);
            let mut cluster = Cluster::empty(feature.center);
            cluster.single.add(input.probability, spectrum);
            clusters.push(cluster);
        }
        clusters
    }

    /// The clusters of the sum of two independent terms.
    fn product(&mut self, a: &[Cluster], b: &[Cluster]) -> Result<Vec<Cluster>> {
        let contribution = |cluster: &Cluster| Contribution {
            center: cluster.center,
            size: cluster.none + self.size(&cluster.single) + self.size(&cluster.several),
        };
        let from_a: Vec<_> = a.iter().map(contribution).collect();
        let from_b: Vec<_> = b.iter().map(contribution).collect();
        let mut clusters = Vec::new();
        for PairGroup { center, pairs } in self.largest_groups(&from_a, &from_b) {
            self.work.control.check()?;
            let mut cluster = Cluster::empty(center);
            for (i, j) in pairs {
                cluster.add_product(&a[i], &b[j]);
            }
            clusters.push(cluster);
        }
        Ok(clusters)
    }

    /// The largest modulus in the band's lowest two octaves.
    fn size(&self, spectrum: &Spectrum) -> f64 {
        let lowest = (PASSBAND * self.bottom * self.period / TAU) as usize;
        let squares = (lowest..4 * lowest).map(|k| spectrum.at(k).norm_sqr());
        squares.fold(0.0, f64::max).sqrt()
    }

    /// Groups all pairs by the sum of their centers, and returns the groups that matter most, in
    /// order. The others are added to the error.
    fn largest_groups(&mut self, a: &[Contribution], b: &[Contribution]) -> Vec<PairGroup> {
        let magnitude = |&(i, j): &(usize, usize)| a[i].center.abs() + b[j].center.abs();
        let unresolved = UNRESOLVED_SHARE * self.period;
        let center_of = |&(i, j): &(usize, usize)| a[i].center + b[j].center;
        let size_of = |&(i, j): &(usize, usize)| a[i].size * b[j].size;

        let mut pairs: Vec<_> = (0..a.len())
            .flat_map(|i| (0..b.len()).map(move |j| (i, j)))
            .collect();
        pairs.sort_by(|p, q| center_of(p).total_cmp(&center_of(q)));
        let groups: Vec<_> = pairs
            .chunk_by(|p, q| {
                let rounding = CENTER_ROUNDING * (magnitude(p) + magnitude(q));
                center_of(q) - center_of(p) <= rounding.max(unresolved)
            })
            .collect();
        let sizes: Vec<f64> = groups
            .iter()
            .map(|pairs| pairs.iter().map(size_of).sum())
            .collect();

        let mut ranked = sizes.clone();
        ranked.sort_by(|x, y| y.total_cmp(x));
        let largest_surplus = ranked.get(MAX_CLUSTERS).copied().unwrap_or(0.0);
        let max_dropped = largest_surplus.max(self.tolerance * MIN_CLUSTER_SHARE);

        // Dropped groups add their errors only where they lie within a wavelength of each other.
        let wavelength = TAU * self.period / PERIOD_RADIANS;
        let mut kept = Vec::new();
        let mut worst = 0.0_f64;
        let mut dropped = Contribution {
            center: f64::NEG_INFINITY,
            size: 0.0,
        };
        for (pairs, size) in groups.into_iter().zip(sizes) {
            let center = center_of(&pairs[0]);
            if size > max_dropped {
                kept.push(PairGroup {
                    center,
                    pairs: pairs.to_vec(),
                });
                continue;
            }
            if center - dropped.center < wavelength {
                dropped.size += size;
            } else {
                dropped = Contribution { center, size };
            }
            worst = worst.max(dropped.size);
        }
        self.error += worst;
        kept
    }
}

/// A pool's clusters. Once the work is cancelled, they are empty.
struct AsClusters<'a, 'b, 'n> {
    builder: &'a mut BandBuilder<'b, 'n>,
    pool: &'a Pool,
}

impl Algebra for AsClusters<'_, '_, '_> {
    type Law = Vec<Cluster>;

    fn zero(&mut self) -> Vec<Cluster> {
        vec![Cluster::atom_at_zero(1.0)]
    }

    fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<Vec<Cluster>> {
        let (id, _) = self.pool.kinds[kind];
        let mut copies = vec![self.zero(); counts.len()];
        if let Some(input) = self.builder.work.input(id) {
            let mut last = self.zero();
            for (index, copy) in copies.iter_mut().enumerate() {
                let added = if index == 0 { counts.start } else { 1 };
                last = self
                    .builder
                    .with_copies(last, &input, added)
                    .unwrap_or_default();
                copy.clone_from(&last);
            }
        }
        copies
    }

    fn mixture<'a>(&mut self, parts: impl Iterator<Item = Part<'a, Vec<Cluster>>>) -> Vec<Cluster> {
        let mut clusters = Vec::new();
        for Part {
            mass,
            terms: [a, b],
        } in parts
        {
            let scaled = self.builder.product(a, &[Cluster::atom_at_zero(mass)]);
            let part = scaled.and_then(|a| self.builder.product(&a, b));
            clusters.extend(part.unwrap_or_default());
        }
        // A product merges the clusters that have one center.
        let one = self.zero();
        self.builder.product(&clusters, &one).unwrap_or_default()
    }
}
