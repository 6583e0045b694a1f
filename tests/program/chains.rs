//! Small random networks, and their Markov chains straight from the definition of the model.

use multistab::{Connections, Law, Network, Neurons, Noise, Numbers, Ties, Update};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// Constant weights and thresholds in tenths, so that ties are common. Rows are targets.
#[derive(Clone, Debug)]
pub struct Toy {
    pub weights: Vec<Vec<i32>>,
    pub thresholds: Vec<i32>,
    pub spins: bool,
    pub ties: Ties,
    pub update: Update,
    pub noise: Option<Noise>,
    /// The neurons that keep a value.
    pub held: Vec<(usize, bool)>,
}

pub type Matrix = Vec<Vec<f64>>;

impl Toy {
    /// The seeds take turns with spins, the rules for ties and updates, and the kinds of noise.
    pub fn random(seed: u64, neurons: usize) -> Self {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut tenths =
            |most: i32| rng.random_range(-most..=most) * i32::from(rng.random_bool(0.7));
        let noises = [
            Noise::Sd(0.3),
            Noise::Temperature(0.3),
            Noise::Flip(0.1),
            Noise::Flip(1.0),
        ];
        Self {
            weights: (0..neurons)
                .map(|_| (0..neurons).map(|_| tenths(3)).collect())
                .collect(),
            thresholds: (0..neurons).map(|_| tenths(2)).collect(),
            spins: seed % 5 < 2,
            ties: Ties::ALL[seed as usize % 3],
            update: Update::ALL[seed as usize % 2],
            noise: noises.get(seed as usize % 11).copied(),
            held: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.thresholds.len()
    }

    /// Its neurons are called `n0`, `n1` and so on. So many `idle` ones follow, which stay silent.
    pub fn network(&self, idle: usize) -> Network {
        let real =
            |tenths: &[i32]| Vec::from_iter(tenths.iter().map(|&tenths| f64::from(tenths) / 10.0));
        let names = (0..self.len()).map(|neuron| format!("n{neuron}"));
        let weights = Numbers::rows_are_targets(self.weights.iter().map(|row| real(row)));
        let mut neurons = Neurons::named("all", names).threshold(real(&self.thresholds));
        if let Some(noise) = self.noise {
            neurons = neurons.noise(noise);
        }
        let mut builder = (Network::builder().ties(self.ties).update(self.update))
            .population(neurons)
            .connect(
                Connections::all(Law::constant(weights))
                    .from("all")
                    .to("all"),
            );
        if self.spins {
            builder = builder.spins();
        }
        if idle > 0 {
            builder = builder.population(Neurons::new("idle", idle).threshold(1.0));
        }
        builder.build().unwrap()
    }

    /// The probability that an update makes a neuron active. Bit i of a state is neuron i.
    pub fn p_fire(&self, state: usize, neuron: usize, stimulus: i32) -> f64 {
        if let Some(&(_, active)) = self.held.iter().find(|(held, _)| *held == neuron) {
            return active.into();
        }
        let sent = |source: usize| {
            if state >> source & 1 == 1 {
                1
            } else {
                -i32::from(self.spins)
            }
        };
        let input: i32 = (0..self.len())
            .map(|source| self.weights[neuron][source] * sent(source))
            .sum();
        let tenths = input + stimulus - self.thresholds[neuron];
        let fires = match self.ties {
            _ if tenths != 0 => tenths > 0,
            Ties::Keep => state >> neuron & 1 == 1,
            ties => ties == Ties::Fire,
        };
        let u = f64::from(tenths) / 10.0;
        match self.noise {
            None => fires.into(),
            Some(Noise::Sd(sd)) => libm::erfc(-u / sd / 2_f64.sqrt()) / 2.0,
            Some(Noise::Temperature(t)) => {
                1.0 / (1.0 + (-f64::from(1 + i32::from(self.spins)) * u / t).exp())
            }
            Some(Noise::Flip(p)) => (f64::from(fires) - p).abs(),
        }
    }

    /// The transitions of one update.
    pub fn chain(&self, stimulus: i32) -> Matrix {
        let n = self.len();
        let p_next = |from: usize, to: usize, neuron: usize| {
            let p = self.p_fire(from, neuron, stimulus);
            if to >> neuron & 1 == 1 { p } else { 1.0 - p }
        };
        let entry = |from: usize, to: usize| match self.update {
            Update::Sync => (0..n).map(|neuron| p_next(from, to, neuron)).product(),
            Update::Async => {
                let able = (0..n).filter(|neuron| (from ^ to) & !(1 << neuron) == 0);
                able.map(|neuron| p_next(from, to, neuron) / n as f64)
                    .sum::<f64>()
            }
        };
        (0..1 << n)
            .map(|from| (0..1 << n).map(|to| entry(from, to)).collect())
            .collect()
    }

    /// The starts in which each neuron is active with its own probability.
    pub fn starts(&self, p_active: impl Fn(usize) -> f64) -> Vec<f64> {
        let p = |state: usize, neuron: usize| {
            let held = self.held.iter().find(|(held, _)| *held == neuron);
            let p = held.map_or(p_active(neuron), |&(_, active)| active.into());
            if state >> neuron & 1 == 1 { p } else { 1.0 - p }
        };
        (0..1 << self.len())
            .map(|state| (0..self.len()).map(|neuron| p(state, neuron)).product())
            .collect()
    }

    /// The shares after 2⁴⁰ updates of the chain that rests half of the time, and so has no period.
    pub fn long_run(&self, starts: &[f64]) -> Vec<f64> {
        let mut chain = self.chain(0);
        for (state, row) in chain.iter_mut().enumerate() {
            row[state] += 1.0;
        }
        for _ in 0..40 {
            chain = chain
                .iter()
                .map(|row| normalized(times(row, &chain)))
                .collect();
        }
        times(starts, &chain)
    }
}

pub fn times(distribution: &[f64], chain: &Matrix) -> Vec<f64> {
    let mut next = vec![0.0; distribution.len()];
    for (&mass, row) in distribution
        .iter()
        .zip(chain)
        .filter(|(mass, _)| **mass > 0.0)
    {
        for (next, p) in next.iter_mut().zip(row) {
            *next += mass * p;
        }
    }
    next
}

fn normalized(row: Vec<f64>) -> Vec<f64> {
    let total: f64 = row.iter().sum();
    row.into_iter().map(|entry| entry / total).collect()
}

/// The number of the state of the first so many neurons.
pub fn number_of(state: &[bool], neurons: usize) -> usize {
    (0..neurons)
        .map(|neuron| usize::from(state[neuron]) << neuron)
        .sum()
}

/// The total of the states that pass a test.
pub fn mass_of(distribution: &[f64], test: impl Fn(usize) -> bool) -> f64 {
    let states = (0..distribution.len()).filter(|&state| test(state));
    states.map(|state| distribution[state]).sum()
}
