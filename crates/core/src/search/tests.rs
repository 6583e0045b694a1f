use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};

use super::*;
use crate::base::control::Control;
use crate::network::testing::{Variety, random_model};
use crate::network::{Generator, Network, Realization, Ties};
use crate::testing::{all_patterns, on_threads, parse, realization};

struct Case {
    network: Network,
    realization: Realization,
    control: Control,
}

impl Case {
    fn new(source: &str, seed: u64) -> Self {
        let network = parse(source);
        let realization = realization(&network, seed, 0);
        Self {
            network,
            realization,
            control: Control::default(),
        }
    }

    /// Two populations on two stimuli. With weights in tenths, ties are common.
    fn random(seed: u64, neurons: usize) -> Self {
        let rng = &mut Generator::seed_from_u64(seed);
        let mut source = format!("ties = '{}'\n", Ties::ALL[seed as usize % 3].name());
        for (name, size) in [("A", neurons / 2), ("B", neurons - neurons / 2)] {
            let thresholds: Vec<f64> = (0..size)
                .map(|_| f64::from(rng.random_range(-1..4)) / 10.0)
                .collect();
            source += &format!("[[population]]\nname = '{name}'\nsize = {size}\n");
            source += &format!("threshold = {thresholds:?}\n");
            source += match rng.random_range(0..3) {
                0 => "autapse = false\n",
                1 => "autapse = { distribution = 'constant', value = 0.5, probability = 0.8 }\n",
                _ => "",
            };
        }
        let probability = [0.1, 0.2, 0.5, 1.0][rng.random_range(0..4)];
        source += &format!("[[connection]]\nprobability = {probability}\n");
        source += match rng.random_range(0..4) {
            0 => "distribution = 'normal'\nmean = 0.02\nsd = 0.2",
            1 => "distribution = 'normal'\nmean = 0\nsd = 0.04",
            _ => {
                "distribution = 'discrete'\nvalues = [-0.3, -0.1, 0.1, 0.2]\nmasses = [0.2, 0.2, 0.3, 0.3]"
            }
        };
        Self::new(&source, seed)
    }

    fn dense(neurons: usize, seed: u64) -> Self {
        let population = format!("[[population]]\nname = 'A'\nsize = {neurons}\nautapse = false");
        Self::new(
            &format!("{population}\n[[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1"),
            seed,
        )
    }

    fn search<'a>(&'a self, stimuli: &'a [f64]) -> Search<'a> {
        Search {
            network: &self.network,
            realization: &self.realization,
            stimuli,
            budget: Steps::USUAL,
            control: &self.control,
        }
    }

    /// One synchronous step at these stimuli.
    fn step(&self, stimuli: &[f64]) -> impl Fn(&[bool]) -> Vec<bool> {
        let cutoffs = self.network.all_neuron_cutoffs(stimuli);
        move |state| {
            let mut critical = vec![0.0; state.len()];
            self.realization.criticals(state, &mut critical);
            let fires = |i: usize| cutoffs[i].fires(state[i], critical[i]);
            (0..state.len()).map(fires).collect()
        }
    }

    /// By visiting all states.
    fn recurrent(&self, stimuli: &[f64], period: usize) -> BTreeSet<Vec<bool>> {
        let step = self.step(stimuli);
        let orbit = |first: Vec<bool>| {
            let mut orbit = first.clone();
            let mut state = step(&first);
            for _ in 1..period {
                orbit.extend(&state);
                state = step(&state);
            }
            (state == first).then_some(orbit)
        };
        all_patterns(self.network.neurons())
            .filter_map(orbit)
            .collect()
    }
}

#[test]
fn it_finds_what_visiting_all_states_finds() {
    let mut totals = [0; 3];
    for seed in 0..540 {
        let period = 1 + seed as usize / 3 % 3;
        let case = Case::random(seed, [14, 10, 7][period - 1]);
        let stimuli = [0.0, 0.1];
        let wanted = case.recurrent(&stimuli, period);
        let found = case.search(&stimuli).recurrent(period, usize::MAX).unwrap();
        assert!(found.is_complete);
        assert_eq!(found.count(), wanted.len().into(), "{seed}");
        assert_eq!(found.listed.len(), wanted.len(), "{seed}");
        assert_eq!(BTreeSet::from_iter(found.listed), wanted, "{seed}");
        totals[period - 1] += wanted.len();
    }
    assert!(totals.iter().all(|&total| total > 500), "{totals:?}");
}

#[test]
fn it_finds_what_visiting_all_states_finds_in_every_model() {
    let mut total = 0;
    for seed in 0..120 {
        let variety = [Variety::Neurons, Variety::CoupledPairs][seed as usize / 60];
        let case = Case::new(random_model(seed, [8, 5], variety).source(), seed);
        let stimuli = case.network.stimulus_values();
        for period in [1, 2] {
            let found = case.search(&stimuli).recurrent(period, usize::MAX).unwrap();
            assert!(found.is_complete);
            total += found.listed.len();
            let wanted = case.recurrent(&stimuli, period);
            assert_eq!(BTreeSet::from_iter(found.listed), wanted, "{seed}");
        }
    }
    assert!(total > 200, "{total}");
}

#[test]
fn a_grid_has_the_counts_of_its_points() {
    let values: Vec<f64> = (-4..=4).map(|tenths| f64::from(tenths) / 10.0).collect();
    let grid = [0, 1].map(|stimulus| GridAxis {
        stimulus,
        values: values.clone(),
    });
    for seed in 0..60 {
        let case = Case::random(seed, 12 + seed as usize % 9);
        let found = case.search(&[0.0; 2]).over_grid(&grid, 1).unwrap();
        assert!(found.is_complete);
        for (x, y) in (0..9).flat_map(|x| (0..9).map(move |y| (x, y))) {
            let covering = found.regions.iter().filter(|(region, _)| {
                region.points(0).contains(&x) && region.points(1).contains(&y)
            });
            let count: Count = covering.map(|(_, count)| count).sum();
            let at_point = case.search(&[values[x], values[y]]).stationary(0).unwrap();
            assert_eq!(count, at_point.count(), "{seed} {x} {y}");
        }
    }
}

#[test]
fn independent_parts_are_counted_without_listing() {
    let source = "[[population]]\nname = 'A'\nsize = 1500\nthreshold = 0.5\n\
                  autapse = { distribution = 'constant', value = 1 }";
    let found = Case::new(source, 0).search(&[0.0]).stationary(10).unwrap();
    assert!(found.is_complete);
    assert_eq!(found.count(), Count::from(1_u8) << 1500);
    assert_eq!(BTreeSet::from_iter(found.listed).len(), 10);
}

/// Large enough for subtrees to be put off and shared out.
#[test]
fn shared_subtrees_lose_nothing_and_depend_on_no_thread() {
    // A grid, even of one point, rules out elimination.
    let grid = [GridAxis {
        stimulus: 0,
        values: vec![0.0],
    }];
    let run_on = |threads, search: Search| {
        on_threads(threads, || {
            search.run(&grid, 1, usize::MAX, search.budget).unwrap()
        })
    };
    let source = "[[population]]\nname = 'A'\nsize = 20\nthreshold = 1.5\n\
                  autapse = { distribution = 'constant', value = 3 }\n\
                  [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 0.7";
    for probability in [0.25, 1.0] {
        let case = Case::new(&format!("{source}\nprobability = {probability}"), 1);
        let search = case.search(&[0.0]);
        let whole = run_on(1, search);
        let spent = search.over_grid(&grid, 1).unwrap().spent;
        assert!(whole.is_complete && spent > 1_500_000, "{spent}");
        assert_eq!(
            BTreeSet::from_iter(whole.listed.clone()),
            case.recurrent(&[0.0], 1)
        );
        assert_eq!(whole, run_on(3, search));

        let brief = Search {
            budget: Steps(spent / 3),
            ..search
        };
        let part = run_on(1, brief);
        assert!(!part.is_complete && part.count() < whole.count());
        let step = case.step(&[0.0]);
        assert!(part.listed.iter().all(|state| step(state) == *state));
        assert_eq!(part, run_on(3, brief));
    }
}

#[test]
fn a_hopeless_search_ends_early_and_a_cancelled_one_at_once() {
    let case = Case::dense(150, 0);
    let found = case.search(&[0.1]).stationary(0).unwrap();
    assert!(!found.is_complete && found.spent < Steps::USUAL.0 / 50);
    case.control.cancel();
    assert!(case.search(&[0.1]).stationary(0).is_err());
}

#[test]
fn ties_hold_in_any_unit_and_beside_a_huge_weight() {
    for (unit, huge) in [(1.0, 1e9), (1e-30, 1e-29), (1e30, 1e31)] {
        for (ties, fires) in [("fire", true), ("silent", false)] {
            let [first, second, threshold] = [0.1, 0.7, 0.8].map(|x| x * unit);
            let source = format!(
                "ties = '{ties}'\n\
                 [[population]]\nname = 'On'\nsize = 2\nthreshold = -1\n\
                 [[population]]\nname = 'Off'\nthreshold = 1\n\
                 [[population]]\nname = 'T'\nthreshold = {threshold:e}\n\
                 [[connection]]\nfrom = 'On'\nto = 'T'\ndistribution = 'constant'\n\
                 value = [[{first:e}, {second:e}]]\n\
                 [[connection]]\nfrom = 'Off'\nto = 'T'\ndistribution = 'normal'\n\
                 mean = {huge:e}\nsd = {unit:e}"
            );
            let found = Case::new(&source, 0)
                .search(&[0.0; 3])
                .stationary(9)
                .unwrap();
            assert_eq!(found.listed, [[true, true, false, fires]], "{unit} {ties}");
        }
    }
}
