//! No neuron's threshold or weights blur the ties of another, in any engine.

use super::{all, assert_likely, one_by_one, sample};
use crate::base::control::Control;
use crate::diagram::{Axis, Kind, MapSampler, Plane, SampleSpec};
use crate::dynamics::Dynamics;
use crate::exact::Exact;
use crate::network::{Network, Rows, Ties};
use crate::sampling::{Estimator, Tally};
use crate::search::{Search, Steps};
use crate::testing::{parse, realization};

const REALIZATIONS: u64 = 64;

/// Decimal weights that often tie, in a unit of 10 to this power for the first neuron. A `veto`
/// from the second neuron to the third outweighs all else.
fn decimal_network(neurons: usize, ties: Ties, power: i32, veto: &str) -> Network {
    let in_unit = |tenths: i64, target: usize| {
        format!("{tenths}e{}", if target == 0 { power - 1 } else { -1 })
    };
    let row = |target: usize| {
        let weight = |source: usize| match (source, target) {
            (1, 2) => veto.to_owned(),
            _ => in_unit(
                [1, 7, -3, 2, -6][(source * source + 3 * target) % 5],
                target,
            ),
        };
        format!(
            "[{}]",
            (0..neurons).map(weight).collect::<Vec<_>>().join(", ")
        )
    };
    let threshold = |target: usize| in_unit([8, 1, -2][target % 3], target);
    parse(&format!(
        "ties = '{}'\n[[population]]\nname = 'A'\nsize = {neurons}\nthreshold = [{}]\n\
         [[connection]]\nprobability = 0.7\ndistribution = 'constant'\nvalue = [{}]",
        ties.name(),
        (0..neurons).map(threshold).collect::<Vec<_>>().join(", "),
        (0..neurons).map(row).collect::<Vec<_>>().join(", "),
    ))
}

/// How often each state is stationary at the stimulus 0, by each engine that draws realizations.
fn counts_by_engine(network: &Network) -> Vec<Vec<f64>> {
    let control = &Control::default();
    let states = network.listed().unwrap();
    let here = |rows| {
        let tally = sample(network, rows, 0..REALIZATIONS);
        (0..states).map(|row| tally.get(row, Tally::HERE)).collect()
    };
    let mut by_dynamics = vec![0.0; states];
    let mut by_search = vec![0.0; states];
    for number in 0..REALIZATIONS {
        let realization = &realization(network, 7, number);
        let dynamics = Dynamics::new(network, realization, &[0.0]);
        for (count, state) in by_dynamics.iter_mut().zip(network.all_states()) {
            let active = network.neurons_of(&state);
            *count += f64::from(dynamics.step(&active) == active);
        }
        let search = Search {
            network,
            realization,
            stimuli: &[0.0],
            budget: Steps::UNLIMITED,
            control,
        };
        for active in search.stationary(usize::MAX).unwrap().listed {
            by_search[network.index_of(&network.state_of(&active))] += 1.0;
        }
    }
    let alone = here(one_by_one(network));
    vec![here(all(network)), alone, by_dynamics, by_search]
}

/// The sum of those counts, from a sampled diagram.
fn total_in_diagram(network: &Network) -> f64 {
    let control = &Control::default();
    let axis = Axis {
        variable: 0,
        from: -0.1,
        to: 0.1,
        points: 3,
    };
    let plane = Plane::new(axis, None, &[0.0]).unwrap();
    let spec = SampleSpec {
        kind: Kind::Expected,
        state: None,
        seed: 7,
        budget: Steps::UNLIMITED,
    };
    let sampler = MapSampler::new(network, &spec, &plane, control).unwrap();
    sampler.count(0..REALIZATIONS, control).unwrap().sums[1]
}

#[test]
fn the_unit_of_one_neuron_and_the_size_of_a_veto_change_nothing() {
    // Nine neurons take the sweep in fixed point.
    for (neurons, ties) in [5, 9]
        .into_iter()
        .flat_map(|n| Ties::ALL.map(|ties| (n, ties)))
    {
        let plain = decimal_network(neurons, ties, 0, "-9");
        let wanted = counts_by_engine(&plain).remove(0);
        let exact = Exact::new(&plain);
        for (power, veto) in [(0, "-9"), (15, "-9"), (-20, "-9"), (0, "-1e15")] {
            let case = format!("{neurons} {ties:?} {power} {veto}");
            let network = decimal_network(neurons, ties, power, veto);
            for (engine, found) in counts_by_engine(&network).iter().enumerate() {
                assert_eq!(*found, wanted, "engine {engine}: {case}");
            }
            assert_eq!(
                total_in_diagram(&network),
                wanted.iter().sum::<f64>(),
                "{case}"
            );
            let scaled = Exact::new(&network);
            for state in network.all_states().step_by(3) {
                let found = scaled.p_here(&state, &[0.0]).unwrap();
                let wanted = exact.p_here(&state, &[0.0]).unwrap();
                assert!(
                    (found.value() - wanted.value()).abs() < 1e-9,
                    "{state:?}: {case}"
                );
            }
        }
    }
}

#[test]
fn a_huge_threshold_leaves_the_other_neuron_alone() {
    let network = parse(
        "[[population]]\nname = 'A'\nsize = 2\nthreshold = [-1e15, 1]\n\
         [[connection]]\ndistribution = 'normal'\nmean = 0\nsd = 1",
    );
    // The second neuron's input is normal with the variance 2, and must reach 1.
    let p_here = 0.239_750_061;
    let both_active = network.state("11").unwrap();
    assert_likely(
        sample(&network, all(&network), 0..10_000).here(3),
        p_here,
        "swept",
    );
    let alone = Rows::Chosen([both_active.clone()].into());
    assert_likely(sample(&network, alone, 0..10_000).here(0), p_here, "alone");
    let means = Exact::new(&network)
        .box_statistics(&both_active)
        .unwrap()
        .means[0];
    assert!((means.lower - 1.0).abs() < 1e-5, "{means:?}");
}
