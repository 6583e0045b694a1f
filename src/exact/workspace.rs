//! One thread's memory of what it has computed about single connections.
//!
//! Every entry is a pure function of its key, so results do not depend on what is remembered.

use std::f64::consts::TAU;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64 as Complex;
use rustc_hash::FxHashMap;

use super::atoms::Atoms;
use super::even::{Curves, Products};
use super::input::Input;
use super::spectrum::{RUN, Runs, Spectrum, at_harmonics, mapped, turns};
use super::transforms::RealTransforms;
use crate::base::control::Control;
use crate::network::{ConnectionId, Network};

/// When the entries have grown beyond this many bytes, they are forgotten.
const BUDGET: usize = 96 << 20;
/// Steps in which a tilt doubles.
pub(super) const TILTS_PER_OCTAVE: i32 = 16;

/// The rate of an exponential change of measure, from a ladder of rates so that results can be reused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Tilt {
    /// -1, 0 or 1.
    pub sign: i32,
    pub step: i32,
}

impl Tilt {
    pub const NONE: Self = Self { sign: 0, step: 0 };

    pub fn near(rate: f64) -> Self {
        let step =
            (rate.abs().clamp(1e-200, 1e200).log2() * f64::from(TILTS_PER_OCTAVE)).round() as i32;
        Self {
            sign: if rate > 0.0 { 1 } else { -1 },
            step,
        }
    }

    pub fn rate(self) -> f64 {
        f64::from(self.sign) * (f64::from(self.step) / f64::from(TILTS_PER_OCTAVE)).exp2()
    }

    pub fn stronger(self, steps: i32) -> Self {
        Self {
            step: self.step + steps,
            ..self
        }
    }
}

/// A connection's cumulant under a tilt, and the tilted probabilities of its being absent and present.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tilted {
    pub cumulant: f64,
    pub absent: f64,
    pub present: f64,
}

/// The frequency on one rung of the ladder on which spectra are bounded.
pub(super) fn rung_frequency(rung: i32) -> f64 {
    (f64::from(rung) / 2.0).exp2()
}

/// What a remembered spectrum is of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Weight(ConnectionId, Tilt),
    Shift(u64),
    Feature(ConnectionId, usize),
    Band(u64),
}

/// A distribution function at the multiples of a step, from `first` steps on.
#[derive(Debug)]
pub(super) struct Sampled {
    pub first: f64,
    pub values: Vec<f64>,
}

pub(super) struct Workspace<'n> {
    pub network: &'n Network,
    pub control: Control,
    pub transforms: RealTransforms,
    pub curves: Curves,
    pub products: Products,
    memory: Memory,
}

#[derive(Default)]
struct Memory {
    bytes: usize,
    /// By connection.
    inputs: Vec<Option<Arc<Input>>>,
    atoms: FxHashMap<(ConnectionId, u32), Arc<Atoms>>,
    tilted: FxHashMap<(ConnectionId, Tilt), Tilted>,
    envelopes: FxHashMap<(ConnectionId, Tilt, i32), f64>,
    spectra: FxHashMap<(Subject, u64), Spectrum>,
    sampled: FxHashMap<(ConnectionId, u64, u64), Sampled>,
}

impl<'n> Workspace<'n> {
    pub fn new(network: &'n Network, control: Control) -> Self {
        Self {
            network,
            control,
            transforms: RealTransforms::default(),
            curves: Curves::default(),
            products: Products::default(),
            memory: Memory::default(),
        }
    }

    /// Frees its many entries on another thread, since that takes longer than printing a report.
    pub fn discard(self) {
        let entries = (self.memory, self.curves);
        rayon::spawn(move || drop(entries));
    }

    /// Forgets everything once the budget is spent. Called between sums.
    pub fn tidy(&mut self) {
        if self.memory.bytes > BUDGET {
            self.memory = Memory::default();
        }
    }

    pub fn forget_spectra(&mut self) {
        let freed: usize = self
            .memory
            .spectra
            .drain()
            .map(|(_, spectrum)| 16 * spectrum.len())
            .sum();
        self.memory.bytes = self.memory.bytes.saturating_sub(freed);
    }

    /// `None` if the connection's weight is discrete.
    #[inline]
    pub fn input(&mut self, id: ConnectionId) -> Option<Arc<Input>> {
        match self.memory.inputs.get(id.index()) {
            Some(Some(known)) => Some(Arc::clone(known)),
            _ => self.new_input(id),
        }
    }

    fn new_input(&mut self, id: ConnectionId) -> Option<Arc<Input>> {
        let input = Arc::new(Input::new(id, self.network.connection(id))?);
        let inputs = &mut self.memory.inputs;
        self.memory.bytes += if input.shape.neglected() > 0.0 {
            30_000
        } else {
            1000
        };
        inputs.resize(inputs.len().max(id.index() + 1), None);
        Some(Arc::clone(inputs[id.index()].insert(input)))
    }

    /// The law of the sum of `count` discrete connections.
    pub fn atoms(&mut self, id: ConnectionId, count: u32) -> Arc<Atoms> {
        if let Some(known) = self.memory.atoms.get(&(id, count)) {
            return Arc::clone(known);
        }
        let atoms = Arc::new(match count {
            1 => Atoms::negated(self.network.connection(id)).unwrap_or_else(Atoms::zero),
            _ => self
                .atoms(id, count / 2)
                .plus(&self.atoms(id, count - count / 2)),
        });
        self.memory.bytes += 100 + 16 * atoms.points.capacity();
        self.memory.atoms.insert((id, count), Arc::clone(&atoms));
        atoms
    }

    #[inline]
    pub fn tilted(&mut self, input: &Input, tilt: Tilt) -> Tilted {
        match tilt {
            Tilt::NONE => Tilted {
                cumulant: 0.0,
                absent: 1.0 - input.probability,
                present: input.probability,
            },
            _ => self.truly_tilted(input, tilt),
        }
    }

    fn truly_tilted(&mut self, input: &Input, tilt: Tilt) -> Tilted {
        let p = input.probability;
        *self
            .memory
            .tilted
            .entry((input.id, tilt))
            .or_insert_with(|| {
                self.memory.bytes += 80;
                let absent = (-p).ln_1p();
                let present = p.ln() + input.shape.cumulant(tilt.rate());
                let cumulant = absent.max(present) + (-(absent - present).abs()).exp().ln_1p();
                Tilted {
                    cumulant,
                    absent: (absent - cumulant).exp(),
                    present: (present - cumulant).exp(),
                }
            })
    }

    /// The cumulant of one discrete connection.
    pub fn discrete_cumulant(&mut self, id: ConnectionId, rate: f64) -> f64 {
        crate::base::number::ln_sum(
            self.atoms(id, 1)
                .points
                .iter()
                .map(|(x, mass)| rate * x + mass.ln()),
        )
    }

    /// The largest modulus of the weight's tilted characteristic function from a rung's frequency upward.
    #[inline]
    pub fn envelope(&mut self, input: &Input, tilt: Tilt, rung: i32) -> f64 {
        match input.plain_envelope(rung).and_then(OnceLock::get) {
            Some(&known) if tilt == Tilt::NONE => known,
            _ => self.other_envelope(input, tilt, rung),
        }
    }

    fn other_envelope(&mut self, input: &Input, tilt: Tilt, rung: i32) -> f64 {
        let compute = || {
            let modulus = input.shape.modulus(tilt.rate());
            let lowest = rung_frequency(rung);
            // Uneven steps through an octave, so that they cannot all hit the zeros of an oscillation.
            [1.0, 1.071, 1.173, 1.307, 1.453, 1.619, 1.861]
                .into_iter()
                .map(|f| modulus(lowest * f))
                .fold(0.0, f64::max)
        };
        match input.plain_envelope(rung).filter(|_| tilt == Tilt::NONE) {
            Some(envelope) => *envelope.get_or_init(compute),
            None => *self
                .memory
                .envelopes
                .entry((input.id, tilt, rung))
                .or_insert_with(|| {
                    self.memory.bytes += 50;
                    compute()
                }),
        }
    }

    fn remembered<R: Runs>(
        &mut self,
        subject: Subject,
        period: f64,
        len: usize,
        runs: impl FnOnce() -> R,
    ) -> &Spectrum {
        let spectrum = self
            .memory
            .spectra
            .entry((subject, period.to_bits()))
            .or_default();
        if spectrum.len() < len {
            self.memory.bytes += 100 + 16 * (len.next_multiple_of(RUN) - spectrum.len());
            spectrum.extend_to(len, runs());
        }
        spectrum
    }

    /// At least `len` values of a continuous weight's tilted characteristic function.
    pub fn spectrum(&mut self, input: &Input, tilt: Tilt, period: f64, len: usize) -> &Spectrum {
        self.remembered(Subject::Weight(input.id, tilt), period, len, || {
            input.shape.harmonics(tilt.rate(), period)
        })
    }

    /// The same for a discrete connection, its absence included.
    pub fn discrete_spectrum(
        &mut self,
        id: ConnectionId,
        tilt: Tilt,
        period: f64,
        len: usize,
    ) -> &Spectrum {
        let atoms = self.atoms(id, 1);
        let rate = tilt.rate();
        let norm = self.discrete_cumulant(id, rate);
        let term = move |t: f64, &(x, mass): &(f64, f64)| {
            Complex::from_polar(mass * (rate * x - norm).exp(), t * (x % period))
        };
        self.remembered(Subject::Weight(id, tilt), period, len, || {
            at_harmonics(period, |t| atoms.points.iter().map(|p| term(t, p)).sum())
        })
    }

    /// The same for a constant.
    pub fn shift_spectrum(&mut self, shift: f64, period: f64, len: usize) -> &Spectrum {
        self.remembered(Subject::Shift(shift.to_bits()), period, len, || {
            turns(TAU * (shift % period) / period)
        })
    }

    /// The same for one of the features that a shape has above `frequency`, which `period` determines.
    pub fn feature_spectrum(
        &mut self,
        input: &Input,
        index: usize,
        frequency: f64,
        period: f64,
        len: usize,
    ) -> &Spectrum {
        self.remembered(Subject::Feature(input.id, index), period, len, || {
            let runs = input
                .shape
                .feature_harmonics(input.shape.features(frequency)[index], period);
            // The caller's window is zero this low, where a single feature can be singular.
            mapped(runs, move |k, value| {
                if TAU * k / period < frequency / 16.0 {
                    Complex::ZERO
                } else {
                    value
                }
            })
        })
    }

    /// The same for the gains of the band from `bottom` upward, whose top `period` determines.
    pub fn band_gains(
        &mut self,
        bottom: f64,
        period: f64,
        len: usize,
        gain: impl Fn(f64) -> f64,
    ) -> &Spectrum {
        self.remembered(Subject::Band(bottom.to_bits()), period, len, || {
            at_harmonics(period, move |t| gain(t).into())
        })
    }

    /// The distribution function of `shift` plus the weight, at the multiples of `step` within its reach.
    pub fn sampled(&mut self, input: &Input, shift: f64, step: f64) -> &Sampled {
        self.memory
            .sampled
            .entry((input.id, shift.to_bits(), step.to_bits()))
            .or_insert_with(|| {
                let (low, high) = input.shape.reach;
                let first = ((shift + low) / step).floor();
                let places =
                    (0..((high - low) / step) as usize + 3).map(|n| (first + n as f64) * step);
                let values: Vec<f64> = places.map(|x| input.shape.below(x - shift)).collect();
                self.memory.bytes += 100 + 8 * values.len();
                Sampled { first, values }
            })
    }
}
