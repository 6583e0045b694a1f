//! Where a network's diagrams change, from a normal approximation that costs next to nothing.

use crate::base::math::{hull, normal_cdf};
use crate::network::{Ends, Network, State};

/// A median is sought within this many standard deviations of the means.
const SEARCH_SDS: f64 = 8.0;
/// This many bisections narrow that range to a millionth.
const BISECTIONS: usize = 20;

/// The normal approximation to the critical stimuli of some alike neurons.
#[derive(Clone, Copy)]
struct CriticalStimuli {
    mean: f64,
    sd: f64,
    count: f64,
}

/// The lowest and the highest edge, along one stimulus, of the boxes in which these states are
/// typically stationary.
pub(super) fn edge_range(
    network: &Network,
    states: &[State],
    stimulus: usize,
) -> Option<(f64, f64)> {
    let edges = states
        .iter()
        .filter_map(|state| median_box(network, state))
        .flat_map(|ends| [ends[stimulus].lower, ends[stimulus].upper])
        .filter(|edge| edge.is_finite());
    hull(edges.map(|edge| (edge, edge)))
}

/// The box between the medians of a state's bifurcation points, unless it is empty.
fn median_box(network: &Network, state: &State) -> Option<Vec<Ends>> {
    let stimuli = network.stimuli().len();
    let mut active = vec![Vec::new(); stimuli];
    let mut silent = vec![Vec::new(); stimuli];
    for group in network.free_groups(state) {
        let (mean, variance) = network.moments(&group);
        // The silent neurons are negated, since min C = −max(−C).
        let (side, mean) = if group.active {
            (&mut active, mean)
        } else {
            (&mut silent, -mean)
        };
        side[group.stimulus].push(CriticalStimuli {
            mean,
            sd: variance.sqrt(),
            count: group.count.into(),
        });
    }
    let interval = |(active, silent): (&Vec<_>, &Vec<_>)| {
        let lower = median_of_maximum(active);
        let upper = -median_of_maximum(silent);
        (lower <= upper).then_some(Ends { lower, upper })
    };
    active.iter().zip(&silent).map(interval).collect()
}

/// The `x` at which `Π_g Φ((x − mean_g) / sd_g)^count_g = 1/2`, or −∞ without any group.
fn median_of_maximum(groups: &[CriticalStimuli]) -> f64 {
    let highest = |sds: f64| {
        let reaches = groups.iter().map(|group| group.mean + sds * group.sd);
        reaches.fold(f64::NEG_INFINITY, f64::max)
    };
    let mut low = highest(0.0);
    let mut high = highest(SEARCH_SDS);
    if !high.is_finite() {
        return low;
    }
    for _ in 0..BISECTIONS {
        let middle = low.midpoint(high);
        let cdf: f64 = groups
            .iter()
            .filter(|group| group.sd > 0.0)
            .map(|group| normal_cdf((middle - group.mean) / group.sd).powf(group.count))
            .product();
        if cdf < 0.5 {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagram::{Axis, MeanBoxes, Plane};
    use crate::exact::{Exact, uniform_states};
    use crate::network::Rows;

    #[test]
    fn the_median_of_a_maximum_solves_its_equation() {
        let group = |mean, sd, count| CriticalStimuli { mean, sd, count };
        // Φ⁻¹(2^(−1/100)) = 2.46204
        let median = median_of_maximum(&[group(1.0, 2.0, 100.0)]);
        assert!((median - (1.0 + 2.0 * 2.46204)).abs() < 1e-3, "{median}");
        let fixed = [group(7.0, 0.0, 1.0), group(0.0, 1.0, 3.0)];
        assert_eq!(median_of_maximum(&fixed), 7.0);
        assert_eq!(median_of_maximum(&[]), f64::NEG_INFINITY);
    }

    #[test]
    fn default_axes_frame_both_bistable_regions_of_the_large_network() {
        let network = Network::bundled("large-ei").unwrap();
        let stimuli = network.stimulus_values();
        let [x, y] =
            [0, 1].map(|variable| Axis::around(&network, variable, stimuli[variable], None, 101));
        let plane = Plane::new(x, Some(y), &stimuli).unwrap();
        let rows = Rows::Chosen(uniform_states(&network).into());
        let boxes = MeanBoxes::exact(&Exact::new(&network), &rows).unwrap();
        let values = boxes.map(&network, &plane).values;
        let (bottom, top) = values.split_at(values.len() / 2);
        for half in [bottom, top] {
            let bistable = half.iter().filter(|&&degree| degree == 2.0).count();
            assert!(bistable > values.len() / 50, "{bistable} in {x:?}, {y:?}");
        }
    }

    #[test]
    fn the_worms_axis_leaves_out_its_hubs_and_reaches_the_state_with_all_active() {
        let network = Network::bundled("worm").unwrap();
        let axis = Axis::around(&network, 0, 0.0, None, 101);
        assert!((-30.0..0.0).contains(&axis.from), "{axis:?}");
        assert!((9.0..20.0).contains(&axis.to), "{axis:?}");
    }
}
