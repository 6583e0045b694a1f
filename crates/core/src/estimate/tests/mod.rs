//! Peaks and totals against full lists, and against values from a separate program.

mod bounds;

use super::landscape::Landscape;
use super::search::SearchEffort;
use super::{Accuracy, PeakSum, Summed, Total, TotalRequest};
use crate::exact::{Exact, Probability, Wanted};
use crate::network::testing::{Variety, normal_model, random_model, random_network};
use crate::network::{Network, State};
use crate::testing::{listed, on_threads, parse, reference};

fn total(network: &Network, stimuli: &[f64], summed: Summed) -> Total {
    let request = TotalRequest {
        summed,
        ..TotalRequest::alone(stimuli)
    };
    Exact::new(network).total(&request, |_| ()).unwrap()
}

/// The error must cover the truth, and be within 1%.
fn assert_estimates(total: &Total, truth: f64, context: &str) {
    /// The reference values have seven digits, and full lists about as many.
    const REFERENCE_ERROR: f64 = 1e-6;
    let value = total.ln.exp();
    let error = total.ln_error.exp();
    let message = format!("{context}: {value} ± {error}, not {truth}");
    assert!(
        (value - truth).abs() <= error + REFERENCE_ERROR * truth,
        "{message}"
    );
    assert!(error <= 0.01 * truth + 1e-9, "{message}");
}

/// Every class with the logarithm of its expected count, the likeliest first.
#[derive(Clone)]
struct Listed {
    classes: Vec<(Vec<u32>, f64)>,
}

impl Listed {
    fn new(network: &Network) -> Self {
        let count = |(state, p): (State, Probability)| {
            (
                state.counts().to_vec(),
                network.ln_multiplicity(&state) + p.ln(),
            )
        };
        let rows = network.all_states().zip(listed(&Exact::new(network)));
        let mut classes = Vec::from_iter(rows.map(count));
        classes.sort_by(|a, b| b.1.total_cmp(&a.1));
        Self { classes }
    }

    fn sum(&self, summed: Summed, network: &Network) -> f64 {
        let sizes = network.unit_sizes();
        let classes = self.classes.iter();
        let included = classes.filter(|(class, _)| summed.includes(class, &sizes));
        included.map(|(_, ln)| ln.exp()).sum()
    }

    /// The logarithm of the largest count that these rows lack.
    fn best_missing(&self, rows: &[State]) -> f64 {
        let is_missing = |class: &[u32]| rows.iter().all(|row| row.counts() != class);
        let missing = self.classes.iter().find(|(class, _)| is_missing(class));
        missing.map_or(f64::NEG_INFINITY, |&(_, ln)| ln)
    }
}

/// Holds both totals and the best classes to the full list, and also what they are without bounds.
fn assert_agrees_with_list(network: &Network, context: &str) {
    const TOP: usize = 4;
    let exact = Exact::new(network);
    let stimuli = network.stimulus_values();
    let listed = Listed::new(network);
    let wanted = Wanted::top(TOP);
    let needed = listed.classes[TOP - 1].1.max(listed.classes[0].1 - 10.0);
    let assert_holds_best = |rows: &[State]| {
        let missing = listed.best_missing(rows);
        assert!(missing <= needed + 1e-3, "{context}: {missing} > {needed}");
    };
    assert_holds_best(&exact.best_classes(&stimuli, wanted).unwrap().rows);
    for summed in [Summed::All, Summed::Broken] {
        let truth = listed.sum(summed, network);
        assert_estimates(&total(network, &stimuli, summed), truth, context);
    }

    let landscape = Landscape::new(&exact, &stimuli).unwrap();
    if landscape.is_correlated() {
        return;
    }
    let terrain = landscape.terrain(SearchEffort::THOROUGH, &[]).unwrap();
    if terrain.is_too_narrow_to_sample() {
        return;
    }
    let search = || landscape.peaks(SearchEffort::THOROUGH, &[]).unwrap();
    let peaks = terrain.peaks.unwrap_or_else(search).peaks;
    let classes = landscape.around_peaks(&peaks, &[], wanted).unwrap().rows;
    let state = |class| network.state_with(class).unwrap();
    assert_holds_best(&Vec::from_iter(classes.into_iter().map(state)));
    for summed in [Summed::All, Summed::Broken] {
        let request = TotalRequest {
            summed,
            ..TotalRequest::alone(&stimuli)
        };
        let sampled = landscape.sampled_total(&request, peaks.clone(), |_| ());
        assert_estimates(&sampled.unwrap(), listed.sum(summed, network), context);
    }
}

/// Populations with threshold 1 and no autapses, all on one stimulus.
fn network(ties: &str, stimulus: f64, sizes: &[u32], connection: &str) -> Network {
    let mut text = format!("ties = '{ties}'\n[stimuli]\nx = {stimulus:?}\n");
    for (index, size) in sizes.iter().enumerate() {
        text += &format!("[[population]]\nname = 'P{index}'\nsize = {size}\n");
        text += "threshold = 1\nautapse = false\nstimulus = 'x'\n";
    }
    parse(&format!("{text}[[connection]]\n{connection}"))
}

#[test]
fn the_cases_have_their_totals_and_likely_classes() {
    for name in ["brunel", "clusters-5"] {
        let network = Network::bundled(name).unwrap();
        let case = reference(name);
        for wanted in case["total"].as_array().unwrap() {
            let mut stimuli = network.stimulus_values();
            for (stimulus, value) in wanted["set"].as_object().unwrap() {
                stimuli[network.stimulus_index(stimulus).unwrap()] = value.as_f64().unwrap();
            }
            let truth = wanted["states"].as_f64().unwrap();
            assert_estimates(&total(&network, &stimuli, Summed::All), truth, name);
        }

        let best = Exact::new(&network).best_classes(&network.stimulus_values(), Wanted::default());
        let best = best.unwrap();
        for likely in case["likely"].as_array().into_iter().flatten() {
            let state = network.state(likely["state"].as_str().unwrap()).unwrap();
            assert!(best.rows.contains(&state), "{likely}");
        }
    }
}

#[test]
fn each_peak_has_its_part_of_the_total() {
    let network = Network::bundled("clusters-5").unwrap();
    let stimuli = network.stimulus_values();
    let total = total(&network, &stimuli, Summed::All);
    let on_peaks: f64 = total.peaks.iter().map(|peak| peak.ln.exp()).sum();
    assert!((on_peaks / total.ln.exp() - 1.0).abs() < 0.01, "{total:?}");

    // The winner's peak has a shoulder, on which a second cluster has a few active neurons.
    let is_winner = |peak: &&PeakSum| peak.summit[0] > 70 && peak.summit[1] < 26;
    let winner = Vec::from_iter(total.peaks.iter().filter(is_winner));
    assert_eq!(winner[0].copies, 5.0);
    let rates = [0.0, 0.0, 0.99, 0.0, 0.0, 0.3];
    let alone = Exact::new(&network).peak_around(&stimuli, &rates).unwrap();
    assert_eq!((alone.copies, alone.accuracy), (5.0, Accuracy::Estimated));
    let sum = |ln: fn(&PeakSum) -> f64| winner.iter().map(|peak| ln(peak).exp()).sum::<f64>();
    let allowed = sum(|peak| peak.ln_error) + alone.ln_error.exp();
    let difference = sum(|peak| peak.ln) - alone.ln.exp();
    assert!(difference.abs() <= allowed, "{winner:?} {alone:?}");
}

/// Half of the neurons of `P0` can win in 1e17 ways, but not while the latch `P1` excites them all.
#[test]
fn a_negligible_narrow_peak_can_be_summed_alone() {
    let connection = "distribution = 'constant'\nvalue = [[-0.01, 1], [0, 1]]";
    let text = network("fire", 1.295, &[60, 20], connection)
        .source()
        .to_owned();
    let (head, tail) = text.rsplit_once("threshold = 1\n").unwrap();
    let network = parse(&format!("{head}threshold = 20\n{tail}"));
    assert!(total(&network, &[1.295], Summed::All).ln > 39.0);
    let peak = Exact::new(&network).peak_around(&[1.295], &[1.0, 1.0]);
    let peak = peak.unwrap();
    assert_eq!(
        (peak.summit, peak.accuracy),
        (vec![60, 20], Accuracy::Summed)
    );
    assert!(peak.ln.abs() < 1e-9);
}

#[test]
fn small_networks_with_every_law_and_tie_rule_agree_with_their_lists() {
    for seed in 0..24 {
        assert_agrees_with_list(&random_network(seed, true), &format!("seed {seed}"));
    }
}

#[test]
fn spins_indegrees_and_random_thresholds_agree_with_their_lists() {
    for seed in 0..24 {
        let sizes = if seed < 12 { [5, 4] } else { [40, 16] };
        let network = random_model(seed, sizes, Variety::Classes);
        assert_agrees_with_list(&network, network.source());
    }
}

#[test]
fn brunels_fixed_indegrees_agree_with_their_lists() {
    let network = Network::bundled("brunel-indegree").unwrap();
    for g in [3.0, 5.0, 8.0] {
        let small = network.with_parameters(&[("C", 20.0), ("J", 1.0), ("g", g)]);
        assert_agrees_with_list(&small.unwrap(), &format!("g = {g}"));
    }
}

#[test]
fn the_normal_family_agrees_with_its_lists() {
    for seed in 0..30 {
        let sizes = if seed < 12 { [4, 3] } else { [70, 40] };
        let network = normal_model(seed, sizes);
        assert_agrees_with_list(&network, network.source());
    }
}

/// The silent class has the count 1, and each of the many near half activity far less.
#[test]
fn a_broad_peak_of_the_normal_family_counts_beside_a_high_one() {
    let connection = "distribution = 'normal'\nmean = 0\nsd = 1\ncorrelation = 0.01";
    let network = network("fire", 0.99, &[45; 4], connection);
    let beside_silence = total(&network, &[0.99], Summed::All).ln.exp() - 1.0;
    let broken = total(&network, &[0.99], Summed::Broken).ln.exp();
    assert!(broken > 0.5, "{broken}");
    assert!(
        (beside_silence / broken - 1.0).abs() < 1e-3,
        "{beside_silence} {broken}"
    );
}

#[test]
fn fixed_weights_agree_with_their_lists() {
    // Inhibition without chance lets exactly so many neurons win, and the tie rule says how many.
    let inhibition = "distribution = 'constant'\nvalue = [[-0.1, -0.02], [0.03, -0.2]]";
    for ties in ["fire", "silent", "keep"] {
        assert_agrees_with_list(&network(ties, 3.0, &[60, 40], inhibition), ties);
    }
}

#[test]
fn sparse_networks_agree_with_their_lists() {
    let balanced = "distribution = 'constant'\nprobability = 0.1\n\
                    value = [[0.1, -0.5], [0.1, -0.5]]";
    assert_agrees_with_list(&network("fire", 2.0, &[240, 60], balanced), "balanced");

    // The low peak is there only because strong inhibition is often absent.
    let strong = "distribution = 'constant'\nprobability = [[0.1, 0.1], [0.2, 0.5]]\n\
                  value = [[0.1, -10], [0.05, -3]]";
    assert_agrees_with_list(&network("keep", 1.2, &[500, 8], strong), "strong");

    // At the threshold, the first population stays silent only while none of it is active.
    let at_threshold = "distribution = 'constant'\nprobability = [[0.5, 0.1], [0.5, 0.1]]\n\
                        value = [[0.04, -5], [-0.03, -10]]";
    assert_agrees_with_list(&network("keep", 1.0, &[300, 30], at_threshold), "threshold");

    let clusters = "distribution = 'constant'\nprobability = 0.5\nvalue = [\
                    [0.3, 0.02, 0.02, -0.2], [0.02, 0.3, 0.02, -0.2], \
                    [0.02, 0.02, 0.3, -0.2], [0.1, 0.1, 0.1, -0.2]]";
    assert_agrees_with_list(&network("fire", 0.6, &[14; 4], clusters), "clusters");
}

#[test]
fn equal_latches_are_counted_and_listed_in_every_arrangement() {
    let latches = |count: usize| {
        let row = |to| Vec::from_iter((0..count).map(|from| f64::from(to == from)));
        let values = Vec::from_iter((0..count).map(row));
        let connection = format!("distribution = 'constant'\nvalue = {values:?}");
        network("fire", 0.0, &vec![50; count], &connection)
    };
    let best = Exact::new(&latches(6))
        .best_classes(&[0.0], Wanted::top(99))
        .unwrap();
    assert_eq!(best.rows.len(), 64);
    let total = total(&latches(24), &[0.0], Summed::All);
    assert_estimates(&total, 2_f64.powi(24), "latches");
}

#[test]
fn a_total_does_not_depend_on_the_threads() {
    let network = Network::bundled("clusters-5").unwrap();
    let with_threads = |threads: usize| {
        let found = on_threads(threads, || total(&network, &[3.0, 0.5], Summed::All));
        (found.ln, found.ln_error)
    };
    assert_eq!(with_threads(1), with_threads(3));
}

/// Equal excitatory clusters, and one inhibitory population.
fn clusters(count: usize, [size, inhibitory]: [u32; 2], stimulus: f64, scale: f64) -> Network {
    let matrix = |within: f64, between: f64, [e_from_i, i_from_e, i_from_i]: [f64; 3]| {
        let mut rows = vec![[vec![between; count], vec![e_from_i]].concat(); count];
        for (index, row) in rows.iter_mut().enumerate() {
            row[index] = within;
        }
        rows.push([vec![i_from_e; count], vec![i_from_i]].concat());
        rows
    };
    let probability = matrix(0.5, 0.18, [0.5; 3]);
    let with_inhibition = [-0.045, 0.014, -0.057].map(|value| value * scale);
    let value = matrix(0.046 * scale, 0.024 * scale, with_inhibition);
    let sizes = [vec![size; count], vec![inhibitory]].concat();
    let connection =
        format!("distribution = 'constant'\nprobability = {probability:?}\nvalue = {value:?}");
    network("fire", stimulus, &sizes, &connection)
}

#[test]
fn many_small_clusters_agree_with_their_lists() {
    for (count, stimulus) in [(8, 1.1), (9, 0.9), (8, 0.7), (8, 1.0), (8, 0.3), (8, 1.6)] {
        let network = clusters(count, [2, 6], stimulus, 8.0);
        assert_agrees_with_list(&network, &format!("{count} clusters at {stimulus}"));
    }
}

#[test]
fn twenty_clusters_have_the_total_of_a_separate_program() {
    let source = clusters(20, [80, 400], 1.1, 1.0).source().to_owned();
    // The inhibitory population's stimulus is 1.
    let (head, tail) = source.rsplit_once("threshold = 1\n").unwrap();
    let network = parse(&format!("{head}threshold = 1.1\n{tail}"));
    assert_estimates(
        &total(&network, &[1.1], Summed::All),
        3.363785e10,
        "twenty clusters",
    );
}
