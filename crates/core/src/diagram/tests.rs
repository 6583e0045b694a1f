use std::collections::BTreeSet;

use super::*;
use crate::base::control::Control;
use crate::dynamics::{Dynamics, Effort};
use crate::exact::Exact;
use crate::network::testing::random_network;
use crate::network::{Network, Realization, RealizationId, Rows, State};
use crate::sampling::Estimator;
use crate::search::Steps;

fn plane(network: &Network, reach: f64, points: usize) -> Plane {
    let axis = |stimulus| Axis {
        variable: stimulus,
        from: -reach,
        to: reach,
        points,
    };
    Plane::new(axis(0), Some(axis(1)), &network.stimulus_values()).unwrap()
}

fn sampler<'a>(
    network: &'a Network,
    seed: u64,
    kind: Kind,
    state: Option<State>,
    plane: &'a Plane,
) -> MapSampler<'a> {
    let spec = SampleSpec {
        kind,
        state,
        seed,
        budget: Steps::USUAL,
    };
    MapSampler::new(network, &spec, plane, &Control::default()).unwrap()
}

fn all(network: &Network) -> Rows {
    Rows::All(network.listed().unwrap())
}

#[test]
fn the_papers_mean_diagram_has_the_degrees_zero_to_three() {
    let network = Network::bundled("four-neurons").unwrap();
    let map = MeanBoxes::exact(&Exact::new(&network), &all(&network))
        .unwrap()
        .map(&network, &plane(&network, 20.0, 161));
    assert_eq!(
        map.values
            .iter()
            .map(|&degree| degree as u8)
            .collect::<BTreeSet<_>>(),
        [0, 1, 2, 3].into()
    );
}

#[test]
fn exact_and_sampled_diagrams_agree_on_the_thresholds_too() {
    for seed in 0..9 {
        let network = random_network(seed, true);
        let exact = Exact::new(&network);
        let plane = plane(&network, 0.5, 11);
        let one = network.state_at(4);
        let maps = [
            (
                Kind::Expected,
                expected(&exact, &all(&network), &plane, Kind::Expected),
            ),
            (
                Kind::Broken,
                expected(&exact, &all(&network), &plane, Kind::Broken),
            ),
            (Kind::State, state(&exact, &one, &plane)),
        ];
        for (kind, map) in maps {
            let sampler = sampler(&network, seed, kind, Some(one.clone()), &plane);
            let sampled = sampler.map(&sampler.count(0..4000, &Control::default()).unwrap());
            for ((exact, sampled), margin) in map
                .unwrap()
                .values
                .iter()
                .zip(&sampled.values)
                .zip(sampled.margins.unwrap())
            {
                assert!(
                    (exact - sampled).abs() <= 2.6 * margin + 3e-3,
                    "{seed} {kind:?}: {exact} {sampled}"
                );
            }
        }
    }
}

#[test]
fn classes_give_the_diagrams_of_all_their_states() {
    for seed in 0..6 {
        let network = random_network(seed, true);
        let maps = |network: &Network| {
            let exact = Exact::new(network);
            let plane = plane(network, 1.0, 21);
            let mean = MeanBoxes::exact(&exact, &all(network))
                .unwrap()
                .map(network, &plane);
            [
                mean.values,
                expected(&exact, &all(network), &plane, Kind::Expected)
                    .unwrap()
                    .values,
            ]
            .concat()
        };
        assert!(
            maps(&network)
                .iter()
                .zip(maps(&network.without_classes()))
                .all(|(a, b)| (a - b).abs() < 1e-5),
            "{seed}"
        );
    }
}

#[test]
fn one_realizations_diagrams_match_its_attractors() {
    let network = Network::bundled("four-neurons").unwrap();
    let control = Control::default();
    let plane = plane(&network, 10.0, 21);
    let id = RealizationId { seed: 0, number: 4 };
    let realization = Realization::new(&network, id).unwrap();
    let sampled = |kind| {
        let sampler = sampler(&network, 0, kind, None, &plane);
        sampler.map(&sampler.count(4..5, &control).unwrap())
    };
    let maps = [
        single(&network, id, &plane, Steps::USUAL, &control)
            .unwrap()
            .0,
        periods(&network, id, &plane, &control).unwrap(),
    ];
    let several = sampled(Kind::Multistable);
    let none = sampled(Kind::None);
    for point in 0..plane.len() {
        let dynamics = Dynamics::new(&network, &realization, &plane.stimuli_at(point));
        let found = dynamics
            .attractors(Effort::for_size(4), &control)
            .unwrap()
            .list;
        let fixed = found
            .iter()
            .filter(|attractor| attractor.period == 1)
            .count() as f64;
        let shortest = found
            .iter()
            .map(|attractor| attractor.period)
            .min()
            .unwrap();
        let wanted = [
            fixed,
            shortest.into(),
            (fixed >= 2.0).into(),
            (fixed == 0.0).into(),
        ];
        assert_eq!(
            [&maps[0], &maps[1], &several, &none].map(|map| map.values[point]),
            wanted
        );
    }
    assert!(maps[1].values.iter().any(|&period| period > 1.0));
}

/// The small networks are swept, and have ties on many points of the plane.
#[test]
fn the_search_counts_what_the_sweep_counts() {
    let control = Control::default();
    for seed in 0..90 {
        let network = random_network(seed, false);
        let plane = plane(&network, 0.5, 11);
        let id = RealizationId { seed, number: 1 };
        let (swept, _) = single(&network, id, &plane, Steps::USUAL, &control).unwrap();
        let search =
            searched::PlaneSearch::new(&network, &plane, 1, Steps::USUAL, &control).unwrap();
        assert_eq!(
            search.counts(id, &control).unwrap().values,
            swept.values,
            "{seed}"
        );
    }
}

#[test]
fn every_route_finds_the_cycles_among_the_attractors() {
    let control = Control::default();
    let mut seen = [0.0; 3];
    for seed in 0..30 {
        let network = random_network(seed, false);
        let plane = plane(&network, 0.5, 11);
        let id = RealizationId { seed, number: 1 };
        let realization = Realization::new(&network, id).unwrap();
        let cycles = |kind| {
            oscillations::PlaneCycles::new(&network, &plane, kind, Steps::USUAL, &control).unwrap()
        };
        let search = |period| {
            searched::PlaneSearch::new(&network, &plane, period, Steps::USUAL, &control).unwrap()
        };
        let searched = oscillations::by_search(&[search(1), search(2)], id, &control).unwrap();
        let two = cycles(Kind::Cycles).counts(id, &control).unwrap();
        let any = cycles(Kind::Oscillating).counts(id, &control).unwrap();
        let reached = cycles(Kind::Oscillating)
            .follow_starts(id, &control)
            .unwrap();
        assert!(searched.is_complete && two.is_complete && any.is_complete && !reached.is_complete);
        for point in 0..plane.len() {
            let dynamics = Dynamics::new(&network, &realization, &plane.stimuli_at(point));
            let effort = Effort::for_size(network.neurons());
            let found = dynamics.attractors(effort, &control).unwrap().list;
            let of_period_two = found.iter().filter(|cycle| cycle.period == 2).count() as f64;
            let has_any = f64::from(found.iter().any(|cycle| cycle.period > 1));
            assert_eq!(
                [&searched, &two, &any].map(|counts| counts.values[point]),
                [of_period_two, of_period_two, has_any],
                "{seed} {point}"
            );
            assert!(reached.values[point] <= has_any);
            seen = [
                seen[0] + of_period_two,
                seen[1] + has_any,
                seen[2] + reached.values[point],
            ];
        }
    }
    assert!(seen.iter().all(|&total| total > 100.0), "{seen:?}");
}

#[test]
fn the_sampled_cycles_diagram_agrees_with_the_exact_one() {
    let mut networks = vec![(Network::bundled("four-neurons").unwrap(), 8.0)];
    networks.extend((0..4).map(|seed| (random_network(seed, true), 0.5)));
    for (network, reach) in &networks {
        let plane = plane(network, *reach, 5);
        let exact = two_cycles(&Exact::new(network), &plane, 1).unwrap();
        let sampler = sampler(network, 0, Kind::Cycles, None, &plane);
        let sampled = sampler.map(&sampler.count(0..4000, &Control::default()).unwrap());
        for (point, margin) in sampled.margins.unwrap().into_iter().enumerate() {
            let [exact, sampled] = [exact.values[point], sampled.values[point]];
            assert!(
                (exact - sampled).abs() <= 2.0 * margin,
                "{point}: {exact} {sampled}"
            );
        }
    }
}

#[test]
fn the_exact_cycles_diagram_has_the_known_value_and_refuses_hours_of_work() {
    let network = Network::bundled("four-neurons").unwrap();
    let exact = Exact::new(&network);
    let here = Plane::point(&network.stimulus_values()).unwrap();
    assert!((two_cycles(&exact, &here, 1).unwrap().values[0] - 0.673738).abs() < 2e-6);
    let refusal = two_cycles(&exact, &plane(&network, 8.0, 1000), 1000).unwrap_err();
    assert!(
        refusal.to_string().contains("would take about"),
        "{refusal}"
    );
}

#[test]
fn equal_populations_share_their_mean_boxes() {
    let latch = |name: &str| {
        format!(
            "[[population]]\nname = '{name}'\nsize = 4\nthreshold = 1\nstimulus = 'x'\n\
             [[connection]]\nto = '{name}'\nfrom = '{name}'\ndistribution = 'normal'\nmean = 1\nsd = 0.1\n"
        )
    };
    let latches = ["A", "B", "C"].map(latch).concat();
    let network = Network::from_toml(&format!("[stimuli]\nx = 0\n{latches}")).unwrap();
    let labels = ["A=4,B=0,C=0", "A=0,B=4,C=0", "A=4,B=0,C=4", "A=2,B=0,C=0"];
    let states = labels.map(|label| network.state(label).unwrap());
    let rows = Rows::Chosen(states.iter().cloned().collect());
    let control = Control::default();
    let sampler = MeanBoxes::sampler(&network, 0, &rows, &control).unwrap();
    let tally = sampler.count(0..100, &control).unwrap();
    assert!(tally.rows.find(&network, &states[1]).is_none());

    let exact = MeanBoxes::exact(&Exact::new(&network), &rows).unwrap();
    for boxes in [exact, MeanBoxes::sampled(&network, &rows, &tally)] {
        let covering = boxes.at(&network, &[0.0]).map(|one| &one.state);
        assert!(covering.eq(&states[..3]));
    }
}
