//! One state that is updated in time.
//!
//! Each neuron's critical stimulus is kept up to date along the outputs of those that flip. Without
//! noise only *unstable* neurons can flip, so those are kept in a set, and no time is spent on others.

use rand::{Rng, RngExt};
use rand_distr::Exp1;

use super::circuit::Circuit;
use super::study::{NeuronDrive, Study};
use crate::base::bits::Bits;
use crate::base::math::set_bits;
use crate::network::{Generator, Update};

/// Roughly the nanoseconds of a flip, of each output that it changes, and of an update under noise.
const FLIP_COST: u64 = 15;
const OUTPUT_COST: u64 = 3;
const NOISE_COST: u64 = 15;

/// For each byte, its set bits in order.
const NTH_BIT: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (byte, bit) = (entry / 8, entry % 8);
        if byte >> bit & 1 == 1 {
            table[byte][(byte & ((1 << bit) - 1)).count_ones() as usize] = bit as u8;
        }
        entry += 1;
    }
    table
};

/// Any member of a set that is not empty, each with the same chance.
#[inline(always)]
pub(super) fn any_of(set: &impl NeuronSet, rng: &mut Generator) -> usize {
    let place = (u128::from(rng.next_u64()) * set.len() as u128) >> u64::BITS;
    set.nth(place as usize)
}

/// The mean time until one of so many unstable neurons is updated.
#[inline(always)]
pub(super) fn mean_wait(unstable: usize) -> f64 {
    1.0 / unstable as f64
}

/// A set of neurons.
pub(super) trait NeuronSet {
    fn empty(neurons: usize) -> Self;
    fn len(&self) -> usize;
    fn set(&mut self, neuron: usize, is_member: bool);
    /// The member at a place below the length, in any fixed order.
    fn nth(&self, place: usize) -> usize;
    fn extend(&self, list: &mut Vec<usize>);
}

/// Up to 64 neurons.
impl NeuronSet for u64 {
    fn empty(_neurons: usize) -> Self {
        0
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.count_ones() as usize
    }

    #[inline(always)]
    fn set(&mut self, neuron: usize, is_member: bool) {
        *self = *self & !(1 << neuron) | Self::from(is_member) << neuron;
    }

    /// By bisection, which needs no branch, and then from a table.
    #[inline(always)]
    fn nth(&self, mut place: usize) -> usize {
        let mut first = 0;
        for width in [32, 16, 8] {
            let below = (self >> first & ((1 << width) - 1)).len();
            let is_above = usize::from(place >= below);
            place -= is_above * below;
            first += is_above * width;
        }
        first + usize::from(NTH_BIT[usize::from((self >> first) as u8)][place % 8])
    }

    fn extend(&self, list: &mut Vec<usize>) {
        list.extend(set_bits(*self as usize));
    }
}

/// Any number of neurons.
pub(super) struct NeuronList {
    members: Vec<u32>,
    /// Each neuron's place among those.
    places: Vec<Option<u32>>,
}

impl NeuronSet for NeuronList {
    fn empty(neurons: usize) -> Self {
        Self {
            members: Vec::new(),
            places: vec![None; neurons],
        }
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.members.len()
    }

    #[inline(always)]
    fn set(&mut self, neuron: usize, is_member: bool) {
        match (self.places[neuron], is_member) {
            (None, true) => {
                self.places[neuron] = Some(self.members.len() as u32);
                self.members.push(neuron as u32);
            }
            (Some(place), false) => {
                self.members.swap_remove(place as usize);
                if let Some(&moved) = self.members.get(place as usize) {
                    self.places[moved as usize] = Some(place);
                }
                self.places[neuron] = None;
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn nth(&self, place: usize) -> usize {
        self.members[place] as usize
    }

    fn extend(&self, list: &mut Vec<usize>) {
        list.extend(self.members.iter().map(|&neuron| neuron as usize));
    }
}

/// What a flip of one of its sources reads and writes of a neuron.
#[derive(Clone, Copy, Default)]
struct Cell {
    critical: f64,
    /// It fires next if its critical stimulus is at most this.
    cutoff: f64,
    /// Nearer to the cutoff than this, the critical stimulus is summed afresh.
    drift: f64,
    is_active: bool,
}

pub(super) struct Runner<'a, S> {
    study: &'a Study<'a>,
    circuit: &'a Circuit,
    drive: &'a [NeuronDrive],
    pub state: Bits,
    cells: Vec<Cell>,
    unstable: S,
    /// The neurons that flip in a synchronous step.
    flipping: Vec<usize>,
    has_clamps: bool,
    /// Roughly the nanoseconds so far.
    pub work: u64,
}

impl<'a, S: NeuronSet> Runner<'a, S> {
    pub fn new(study: &'a Study<'a>, circuit: &'a Circuit) -> Self {
        let neurons = circuit.neurons();
        let cell = |&drift: &f64| Cell {
            drift,
            ..Cell::default()
        };
        Self {
            study,
            circuit,
            drive: &study.drives[0].neurons,
            state: Bits::silent(neurons),
            cells: circuit.drifts.iter().map(cell).collect(),
            unstable: S::empty(neurons),
            flipping: Vec::new(),
            has_clamps: circuit.held.iter().any(Option::is_some),
            work: 0,
        }
    }

    /// Draws a start. That takes the same random numbers whatever is clamped.
    #[inline(always)]
    pub fn draw_start(&mut self, rng: &mut Generator) {
        let neurons = self.cells.len();
        match &self.study.start {
            None => self.state.fill_with(neurons, || rng.next_u64()),
            Some(start) => self.state.0.copy_from_slice(&start.0),
        }
        if self.study.corrupt > 0.0 {
            for neuron in 0..neurons {
                if rng.random::<f64>() < self.study.corrupt {
                    self.state.flip(neuron);
                }
            }
        }
        if self.has_clamps {
            self.circuit.hold(&mut self.state);
        }
    }

    /// Sums all inputs anew for the state, under the drive of the long run.
    #[inline(always)]
    pub fn begin(&mut self) {
        let neurons = self.cells.len();
        self.drive = &self.study.drives[0].neurons;
        // The order within the set must not depend on earlier starts.
        while self.unstable.len() > 0 && neurons > u64::BITS as usize {
            self.unstable.set(self.unstable.nth(0), false);
        }
        for neuron in 0..neurons {
            self.cells[neuron].critical = self.circuit.critical(&self.state, neuron);
            self.aim(neuron);
        }
        self.work += (4 * neurons + self.circuit.connections()) as u64;
    }

    pub fn set_drive(&mut self, drive: usize) {
        let drive = &self.study.drives[drive].neurons[..];
        if !std::ptr::eq(drive, self.drive) {
            self.drive = drive;
            (0..self.cells.len()).for_each(|neuron| self.aim(neuron));
        }
    }

    /// Sets the cutoff of a neuron for its value and the drive.
    #[inline(always)]
    fn aim(&mut self, neuron: usize) {
        let is_active = self.state.get(neuron);
        let cell = &mut self.cells[neuron];
        cell.is_active = is_active;
        cell.cutoff = match self.circuit.held[neuron] {
            None => self.drive[neuron].cutoffs.of(is_active),
            Some(true) => f64::INFINITY,
            Some(false) => f64::NEG_INFINITY,
        };
        self.shift(neuron, 0.0);
    }

    /// Lowers a neuron's critical stimulus, and notes whether it is then unstable.
    #[inline(always)]
    fn shift(&mut self, neuron: usize, effect: f64) {
        let cell = &mut self.cells[neuron];
        cell.critical -= effect;
        if (cell.critical - cell.cutoff).abs() < cell.drift {
            cell.critical = self.circuit.critical(&self.state, neuron);
        }
        let is_unstable = (cell.critical <= cell.cutoff) != cell.is_active;
        self.unstable.set(neuron, is_unstable);
    }

    #[inline(always)]
    fn flip(&mut self, neuron: usize) {
        self.state.flip(neuron);
        let sign = if self.state.get(neuron) { 1.0 } else { -1.0 };
        let outputs = self.circuit.outputs.row(neuron);
        self.work += FLIP_COST + OUTPUT_COST * outputs.len() as u64;
        for (target, effect) in outputs {
            self.shift(target, sign * effect);
        }
        self.aim(neuron);
    }

    /// Whether nothing can change any more.
    #[inline(always)]
    pub fn is_stationary(&self) -> bool {
        self.unstable.len() == 0 && !self.study.has_noise()
    }

    /// Makes exactly so many updates.
    pub fn advance(&mut self, updates: u64, rng: &mut Generator) {
        match (self.study.update, self.study.has_noise()) {
            (Update::Sync, _) => (0..updates).for_each(|_| self.step(rng)),
            (Update::Async, false) => self.skip_to_flips(updates, rng),
            (Update::Async, true) => {
                for _ in 0..updates {
                    let neuron = rng.random_range(0..self.cells.len() as u32) as usize;
                    if self.flips_under_noise(neuron, rng) {
                        self.flip(neuron);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn flips_under_noise(&mut self, neuron: usize, rng: &mut Generator) -> bool {
        let Cell {
            critical,
            is_active,
            ..
        } = self.cells[neuron];
        let urge = self.drive[neuron].urge(is_active, critical);
        self.work += NOISE_COST;
        let fires = match self.study.noise[neuron] {
            Some(noise) => noise.draw(urge, self.study.network.swing(), rng),
            None => urge.fires,
        };
        fires != is_active && self.circuit.held[neuron].is_none()
    }

    /// One synchronous step.
    fn step(&mut self, rng: &mut Generator) {
        let mut flipping = std::mem::take(&mut self.flipping);
        if self.study.has_noise() {
            flipping.extend(
                (0..self.cells.len()).filter(|&neuron| self.flips_under_noise(neuron, rng)),
            );
        } else {
            self.unstable.extend(&mut flipping);
        }
        flipping.drain(..).for_each(|neuron| self.flip(neuron));
        self.flipping = flipping;
    }

    /// With k unstable neurons among N, the updates that change nothing before the next flip are
    /// geometric: `⌊X / −ln(1 − k/N)⌋` for an exponential X.
    fn skip_to_flips(&mut self, mut updates: u64, rng: &mut Generator) {
        while self.unstable.len() > 0 {
            let share = self.unstable.len() as f64 / self.cells.len() as f64;
            let idle = (rng.sample::<f64, _>(Exp1) / -libm::log1p(-share)) as u64;
            if idle >= updates {
                return;
            }
            updates -= idle + 1;
            self.work += NOISE_COST;
            self.flip_any(rng);
        }
    }

    #[inline(always)]
    fn flip_any(&mut self, rng: &mut Generator) {
        self.flip(any_of(&self.unstable, rng));
    }

    /// Flips unstable neurons until there is none, or for about so much time, and returns the time.
    /// It draws no waiting times, and takes their means `1 / k`.
    #[inline(always)]
    pub fn relax(&mut self, limit: f64, rng: &mut Generator) -> f64 {
        let mut time = 0.0;
        while self.unstable.len() > 0 && time < limit {
            time += mean_wait(self.unstable.len());
            self.flip_any(rng);
        }
        time
    }
}
