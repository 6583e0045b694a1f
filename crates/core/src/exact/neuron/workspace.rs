//! One thread's cache of results about single connections.
//!
//! Every entry is a pure function of its key, so results do not depend on what is cached.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use crate::base::control::Control;
use crate::base::math::ln_sum;
use crate::exact::fourier::{
    BATCH, RealTransforms, Sequence, Spectrum, at_harmonics, frequency_at, mapped, phasors,
    until_cancelled,
};
use crate::exact::weight::{Atom, Atoms, ChosenCounts, ContinuousInput, SourceKind};
use crate::network::{ConnectionId, Network, Pool};

/// The cache is cleared when it has grown beyond this many bytes.
const MAX_BYTES: usize = 96 << 20;
/// It is cleared sooner if memory is short, which is checked whenever it has grown by this much.
const BYTES_PER_CHECK: usize = 16 << 20;
/// Rough sizes of entries, apart from their vectors. A lognormal input holds tables of its own.
const INPUT_BYTES: usize = 1000;
const LOGNORMAL_INPUT_BYTES: usize = 30_000;
const TILTED_BYTES: usize = 80;
const ENVELOPE_BYTES: usize = 50;
const ENTRY_BYTES: usize = 100;
/// The frequencies at which an envelope is sampled, relative to the lowest. They are uneven, so
/// that they cannot all hit the zeros of an oscillation.
const ENVELOPE_SAMPLES: [f64; 7] = [1.0, 1.071, 1.173, 1.307, 1.453, 1.619, 1.861];
/// A pool's spectrum leaves out the counts that are less likely than this, far below rounding.
const MIN_SELECTION_MASS: f64 = 1e-20;

/// The frequencies in an octave where they rise geometrically.
pub(super) const PER_OCTAVE: usize = BATCH;

/// A band has no gain below this share of the frequency at which the band below it ends.
pub(super) const STOPBAND: f64 = 1.0 / 16.0;

/// A continuous connection under a tilt.
#[derive(Debug, Clone, Copy)]
pub struct Tilted {
    pub cumulant: f64,
    /// The tilted probabilities that the connection is absent, and that it is present.
    pub absent: f64,
    pub present: f64,
}

/// A CDF at the multiples of a step, from `first` steps on.
#[derive(Debug)]
pub(super) struct SampledCdf {
    pub first: f64,
    pub values: Vec<f64>,
}

/// What a cached spectrum is of. Here and in the other keys, a real number is given by its bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum SpectrumOf {
    Weight(ConnectionId, Tilt),
    Shift(u64),
    Feature(ConnectionId, usize),
    Band(u64),
    /// These two are at the frequencies of an octave, and have no period.
    WeightOctave(ConnectionId, i32),
    ShiftOctave(u64, i32),
}

pub struct Workspace<'n> {
    pub network: &'n Network,
    pub control: Control,
    pub(super) transforms: RealTransforms,
    cache: Cache,
}

#[derive(Default)]
struct Cache {
    bytes: usize,
    /// Its size when the free memory was last checked.
    checked_bytes: usize,
    /// By connection.
    inputs: Vec<Option<Arc<ContinuousInput>>>,
    /// By connection and count.
    atoms: FxHashMap<(ConnectionId, u32), Arc<Atoms>>,
    /// By connection, and the counts of it and of its mirror image.
    mirrored_atoms: FxHashMap<(ConnectionId, u32, u32), Arc<Atoms>>,
    pools: FxHashMap<Pool, PoolCache>,
    tilted: FxHashMap<(ConnectionId, Tilt), Tilted>,
    /// By connection, tilt and half-octave.
    envelopes: FxHashMap<(ConnectionId, Tilt, i32), f64>,
    /// By subject and period.
    spectra: FxHashMap<(SpectrumOf, u64), Spectrum>,
    /// By connection, shift and step.
    sampled: FxHashMap<(ConnectionId, u64, u64), SampledCdf>,
}

#[derive(Default)]
struct PoolCache {
    atoms: Option<Arc<Atoms>>,
    /// `None` for a tilt under which a cumulant is infinite.
    selections: FxHashMap<Tilt, Option<Arc<ChosenCounts>>>,
    /// By tilt, period and length.
    spectra: FxHashMap<(Tilt, u64, usize), Arc<Spectrum>>,
}

impl Cache {
    fn pool(&mut self, pool: &Pool) -> &mut PoolCache {
        self.bytes += if self.pools.contains_key(pool) {
            0
        } else {
            ENTRY_BYTES + size_of_val(&pool.kinds[..])
        };
        self.pools.entry(pool.clone()).or_default()
    }
}

/// The sequence `function(2^(octave + k / PER_OCTAVE))`.
fn in_octave(octave: i32, function: impl Fn(f64) -> Complex) -> impl Sequence {
    at_harmonics(TAU, move |k| {
        function((f64::from(octave) + k.round() / PER_OCTAVE as f64).exp2())
    })
}

/// Whether another full cache would not fit. The library alone does not ask the system.
fn is_memory_short() -> bool {
    crate::base::memory::require(MAX_BYTES as u64, "caching").is_err()
}

impl<'n> Workspace<'n> {
    pub fn new(network: &'n Network, control: Control) -> Self {
        Self {
            network,
            control,
            transforms: RealTransforms::default(),
            cache: Cache::default(),
        }
    }

    /// Frees the cache on another thread, since that takes longer than printing a report.
    pub fn discard(self) {
        let cache = self.cache;
        rayon::spawn(move || drop(cache));
    }

    /// Called between sums.
    pub(super) fn clear_if_full(&mut self) {
        let mut is_full = self.cache.bytes > MAX_BYTES;
        if self.cache.bytes > self.cache.checked_bytes + BYTES_PER_CHECK {
            self.cache.checked_bytes = self.cache.bytes;
            is_full |= is_memory_short();
        }
        if is_full {
            self.cache = Cache::default();
        }
    }

    pub fn forget_spectra(&mut self) {
        let spectra = self.cache.spectra.drain();
        let values: usize = spectra.map(|(_, spectrum)| spectrum.len()).sum();
        let freed = size_of::<Complex>() * values;
        self.cache.bytes = self.cache.bytes.saturating_sub(freed);
    }

    /// `None` if the connection's weight is discrete.
    #[inline]
    pub fn input(&mut self, id: ConnectionId) -> Option<Arc<ContinuousInput>> {
        match self.cache.inputs.get(id.index()) {
            Some(Some(known)) => Some(Arc::clone(known)),
            _ => self.new_input(id),
        }
    }

    fn new_input(&mut self, id: ConnectionId) -> Option<Arc<ContinuousInput>> {
        let input = Arc::new(ContinuousInput::new(id, self.network.connection(id))?);
        let is_lognormal = input.weight.neglected_mass() > 0.0;
        self.cache.bytes += if is_lognormal {
            LOGNORMAL_INPUT_BYTES
        } else {
            INPUT_BYTES
        };
        let inputs = &mut self.cache.inputs;
        if inputs.len() <= id.index() {
            inputs.resize(id.index() + 1, None);
        }
        inputs[id.index()] = Some(Arc::clone(&input));
        Some(input)
    }

    /// The law of minus the sum of `count` discrete connections.
    pub fn atoms(&mut self, id: ConnectionId, count: u32) -> Arc<Atoms> {
        if let Some(known) = self.cache.atoms.get(&(id, count)) {
            return Arc::clone(known);
        }
        let atoms = if count == 1 {
            Atoms::negated(self.network.connection(id)).unwrap_or_else(Atoms::zero)
        } else {
            let half = self.atoms(id, count / 2);
            let rest = self.atoms(id, count - count / 2);
            half.plus(&rest)
        };
        let atoms = Arc::new(atoms);
        self.cache.bytes += ENTRY_BYTES + size_of::<Atom>() * atoms.points.capacity();
        self.cache.atoms.insert((id, count), Arc::clone(&atoms));
        atoms
    }

    /// [`Self::atoms`] for a connection from `active` spins and `silent` ones. Many classes share it.
    pub fn mirrored_atoms(&mut self, id: ConnectionId, active: u32, silent: u32) -> Arc<Atoms> {
        if let Some(known) = self.cache.mirrored_atoms.get(&(id, active, silent)) {
            return Arc::clone(known);
        }
        let mirrored = self.atoms(self.network.delivered(id, false), silent);
        let atoms = Arc::new(self.atoms(id, active).plus(&mirrored));
        self.cache.bytes += ENTRY_BYTES + size_of::<Atom>() * atoms.points.capacity();
        self.cache
            .mirrored_atoms
            .insert((id, active, silent), Arc::clone(&atoms));
        atoms
    }

    /// The law of minus the sum of a pool of discrete connections, from `compute` if it is new.
    pub(super) fn pool_atoms(
        &mut self,
        pool: &Pool,
        compute: impl FnOnce(&mut Self) -> Atoms,
    ) -> Arc<Atoms> {
        if let Some(known) = &self.cache.pool(pool).atoms {
            return Arc::clone(known);
        }
        let atoms = Arc::new(compute(self));
        self.cache.bytes += size_of::<Atom>() * atoms.points.capacity();
        self.cache.pool(pool).atoms = Some(Arc::clone(&atoms));
        atoms
    }

    /// A pool's tilted spectrum, from `compute` if it is new.
    pub(super) fn pool_spectrum(
        &mut self,
        pool: &Pool,
        (tilt, period, len): (Tilt, f64, usize),
        compute: impl FnOnce(&mut Self) -> Spectrum,
    ) -> Arc<Spectrum> {
        let key = (tilt, period.to_bits(), len);
        if let Some(known) = self.cache.pool(pool).spectra.get(&key) {
            return Arc::clone(known);
        }
        let spectrum = Arc::new(compute(self));
        self.cache.bytes += ENTRY_BYTES + size_of::<Complex>() * len;
        self.cache
            .pool(pool)
            .spectra
            .insert(key, Arc::clone(&spectrum));
        spectrum
    }

    /// The law of a pool's counts under a tilt. `None` if a tail is too heavy for it.
    pub(super) fn selection(&mut self, pool: &Pool, tilt: Tilt) -> Option<Arc<ChosenCounts>> {
        if let Some(known) = self.cache.pool(pool).selections.get(&tilt) {
            return known.clone();
        }
        let kinds = self.source_kinds(pool, tilt);
        let is_finite = kinds.iter().all(|kind| kind.cumulant.is_finite());
        let selection =
            is_finite.then(|| Arc::new(ChosenCounts::new(&kinds, pool.draws, MIN_SELECTION_MASS)));
        self.cache.bytes += ENTRY_BYTES + selection.as_deref().map_or(0, ChosenCounts::size);
        self.cache
            .pool(pool)
            .selections
            .insert(tilt, selection.clone());
        selection
    }

    pub(super) fn source_kinds(&mut self, pool: &Pool, tilt: Tilt) -> Vec<SourceKind> {
        let kind = |&(id, sources): &(ConnectionId, u32)| {
            let cumulant = match self.input(id) {
                Some(input) => self.tilted(&input, tilt).cumulant,
                None => self.discrete_cumulant(id, tilt.rate()),
            };
            SourceKind { sources, cumulant }
        };
        pool.kinds.iter().map(kind).collect()
    }

    /// For a connection with probability `p` whose weight has the cumulant `K`, the cumulant is
    /// `ln((1 − p) + p exp K)`. The tilted probabilities are the shares of the two terms.
    #[inline]
    pub fn tilted(&mut self, input: &ContinuousInput, tilt: Tilt) -> Tilted {
        if tilt == Tilt::NONE {
            return Tilted {
                cumulant: 0.0,
                absent: 1.0 - input.probability,
                present: input.probability,
            };
        }
        self.cached_tilted(input, tilt)
    }

    fn cached_tilted(&mut self, input: &ContinuousInput, tilt: Tilt) -> Tilted {
        let entry = self.cache.tilted.entry((input.id, tilt));
        *entry.or_insert_with(|| {
            self.cache.bytes += TILTED_BYTES;
            let ln_absent = (-input.probability).ln_1p();
            let ln_present = input.probability.ln() + input.weight.cumulant(tilt.rate());
            let smaller_over_larger = (-(ln_absent - ln_present).abs()).exp();
            let cumulant = ln_absent.max(ln_present) + smaller_over_larger.ln_1p();
            Tilted {
                cumulant,
                absent: (ln_absent - cumulant).exp(),
                present: (ln_present - cumulant).exp(),
            }
        })
    }

    /// The cumulant of one discrete connection: `ln Σ mass × exp(rate × at)`.
    pub fn discrete_cumulant(&mut self, id: ConnectionId, rate: f64) -> f64 {
        let atoms = self.atoms(id, 1);
        ln_sum(
            atoms
                .points
                .iter()
                .map(|atom| rate * atom.at + atom.mass.ln()),
        )
    }

    /// The largest modulus of the weight's tilted characteristic function, from the frequency of a
    /// half-octave upward.
    #[inline]
    pub fn envelope(&mut self, input: &ContinuousInput, tilt: Tilt, half_octave: i32) -> f64 {
        match input.untilted_envelope(half_octave).and_then(OnceLock::get) {
            Some(&known) if tilt == Tilt::NONE => known,
            _ => self.cached_envelope(input, tilt, half_octave),
        }
    }

    fn cached_envelope(&mut self, input: &ContinuousInput, tilt: Tilt, half_octave: i32) -> f64 {
        let compute = || {
            let modulus = input.weight.modulus(tilt.rate());
            let lowest = frequency_at(half_octave);
            let samples = ENVELOPE_SAMPLES
                .into_iter()
                .map(|ratio| modulus(lowest * ratio));
            samples.fold(0.0, f64::max)
        };
        if tilt == Tilt::NONE
            && let Some(envelope) = input.untilted_envelope(half_octave)
        {
            return *envelope.get_or_init(compute);
        }
        let entry = self.cache.envelopes.entry((input.id, tilt, half_octave));
        *entry.or_insert_with(|| {
            self.cache.bytes += ENVELOPE_BYTES;
            compute()
        })
    }

    /// A spectrum of at least `len` values, which is lengthened from `sequence` if need be.
    fn cached_spectrum<S: Sequence>(
        &mut self,
        subject: SpectrumOf,
        period: f64,
        len: usize,
        sequence: impl FnOnce() -> S,
    ) -> &Spectrum {
        let key = (subject, period.to_bits());
        let spectrum = self.cache.spectra.entry(key).or_default();
        if spectrum.len() < len {
            let added = len.next_multiple_of(BATCH) - spectrum.len();
            self.cache.bytes += ENTRY_BYTES + size_of::<Complex>() * added;
            spectrum.extend_to(len, until_cancelled(&self.control, sequence()));
        }
        spectrum
    }

    /// At least `len` harmonics of a continuous weight's tilted characteristic function.
    pub fn spectrum(
        &mut self,
        input: &ContinuousInput,
        tilt: Tilt,
        period: f64,
        len: usize,
    ) -> &Spectrum {
        self.cached_spectrum(SpectrumOf::Weight(input.id, tilt), period, len, || {
            input.weight.harmonics(tilt.rate(), period)
        })
    }

    /// The spectrum of a discrete connection, its absence included:
    /// `φ(t) = Σ mass × exp(rate × at − K(rate)) × exp(it × at)`.
    pub fn discrete_spectrum(
        &mut self,
        id: ConnectionId,
        tilt: Tilt,
        period: f64,
        len: usize,
    ) -> &Spectrum {
        let atoms = self.atoms(id, 1);
        let rate = tilt.rate();
        let cumulant = self.discrete_cumulant(id, rate);
        let term = move |t: f64, atom: &Atom| {
            let tilted_mass = atom.mass * (rate * atom.at - cumulant).exp();
            Complex::from_polar(tilted_mass, t * (atom.at % period))
        };
        self.cached_spectrum(SpectrumOf::Weight(id, tilt), period, len, || {
            at_harmonics(period, |t| {
                atoms.points.iter().map(|atom| term(t, atom)).sum()
            })
        })
    }

    /// A continuous weight's characteristic function at the frequencies of an octave.
    pub(super) fn octave(&mut self, input: &ContinuousInput, octave: i32) -> &Spectrum {
        self.cached_spectrum(
            SpectrumOf::WeightOctave(input.id, octave),
            0.0,
            PER_OCTAVE,
            || in_octave(octave, input.weight.characteristic(0.0, 0.0)),
        )
    }

    /// The same for a constant.
    pub(super) fn shift_octave(&mut self, shift: f64, octave: i32) -> &Spectrum {
        self.cached_spectrum(
            SpectrumOf::ShiftOctave(shift.to_bits(), octave),
            0.0,
            PER_OCTAVE,
            || in_octave(octave, move |t| Complex::cis(t * shift)),
        )
    }

    /// The spectrum of a constant: `φ(t) = exp(it × shift)`.
    pub(super) fn shift_spectrum(&mut self, shift: f64, period: f64, len: usize) -> &Spectrum {
        self.cached_spectrum(SpectrumOf::Shift(shift.to_bits()), period, len, || {
            phasors(TAU * (shift % period) / period)
        })
    }

    /// The spectrum of one of the features that a weight has above `frequency`. The frequency is
    /// not in the key, so `period` must determine it.
    pub(super) fn feature_spectrum(
        &mut self,
        input: &ContinuousInput,
        index: usize,
        frequency: f64,
        period: f64,
        len: usize,
    ) -> &Spectrum {
        self.cached_spectrum(SpectrumOf::Feature(input.id, index), period, len, || {
            let feature = input.weight.features(frequency)[index];
            let harmonics = input.weight.feature_harmonics(feature, period);
            // A single feature can be singular at low frequencies, where the band has no gain.
            mapped(harmonics, move |k, value| {
                if TAU * k / period < frequency * STOPBAND {
                    Complex::ZERO
                } else {
                    value
                }
            })
        })
    }

    /// The gains of the band from `bottom` upward. Its top is not in the key, so `period` must
    /// determine it.
    pub(super) fn band_gains(
        &mut self,
        bottom: f64,
        period: f64,
        len: usize,
        gain: impl Fn(f64) -> f64,
    ) -> &Spectrum {
        self.cached_spectrum(SpectrumOf::Band(bottom.to_bits()), period, len, || {
            at_harmonics(period, move |t| gain(t).into())
        })
    }

    /// The CDF of `shift` minus the weight, at the multiples of `step` that cover its effective
    /// support.
    pub(super) fn sampled(
        &mut self,
        input: &ContinuousInput,
        shift: f64,
        step: f64,
    ) -> &SampledCdf {
        let key = (input.id, shift.to_bits(), step.to_bits());
        self.cache.sampled.entry(key).or_insert_with(|| {
            let (low, high) = input.weight.effective_support;
            let first = ((shift + low) / step).floor();
            let len = ((high - low) / step) as usize + 3;
            let points = (0..len).map(|n| (first + n as f64) * step);
            let values = points.map(|x| input.weight.below(x - shift)).collect();
            self.cache.bytes += ENTRY_BYTES + size_of::<f64>() * len;
            SampledCdf { first, values }
        })
    }
}

/// Steps in which a rate doubles.
pub(super) const TILTS_PER_OCTAVE: i32 = 16;
/// The sizes of rates are kept within these, far from underflow and overflow.
const MIN_RATE: f64 = 1e-200;
const MAX_RATE: f64 = 1e200;

/// The rate of an exponential change of measure, on a geometric scale so that cached results are reused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Tilt {
    /// −1, 0 or 1.
    sign: i32,
    step: i32,
}

impl Tilt {
    pub const NONE: Self = Self { sign: 0, step: 0 };

    /// The tilt that is nearest to `rate`, other than [`Self::NONE`].
    pub fn near(rate: f64) -> Self {
        let octaves = rate.abs().clamp(MIN_RATE, MAX_RATE).log2();
        Self {
            sign: if rate > 0.0 { 1 } else { -1 },
            step: (octaves * f64::from(TILTS_PER_OCTAVE)).round() as i32,
        }
    }

    /// `sign × 2^(step / TILTS_PER_OCTAVE)`
    pub fn rate(self) -> f64 {
        let octaves = f64::from(self.step) / f64::from(TILTS_PER_OCTAVE);
        f64::from(self.sign) * octaves.exp2()
    }

    pub fn stronger(self, steps: i32) -> Self {
        Self {
            step: self.step + steps,
            ..self
        }
    }

    /// Weakened to a multiple of `stride` steps.
    pub fn rounded_down(self, stride: i32) -> Self {
        self.stronger(-self.step.rem_euclid(stride))
    }
}
