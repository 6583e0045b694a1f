//! One quadrature rule for `∫ g(x − s) dF(s)`, where F is the continuous part of any shared law and g
//! is made of the CDFs of any remainders.
//!
//! The axis is cut at every jump of a remainder. Panels of nine Gauss-Lobatto nodes are bisected until
//! all the CDFs are near enough to polynomials wherever both kinds vary. The nodes include the panel's
//! ends and CDFs are monotonic, so no narrow feature can hide between them.

use std::array::from_fn;
use std::sync::LazyLock;

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::{dot, hull, sort_and_merge};
use crate::base::parallel;
use crate::exact::fourier::add_scaled;
use crate::exact::neuron::CriticalCdf;

const NODES: usize = 9;
const PLACES: [f64; NODES] = [
    -1.0,
    -0.899_757_995_411_460_2,
    -0.677_186_279_510_737_7,
    -0.363_117_463_826_178_2,
    0.0,
    0.363_117_463_826_178_2,
    0.677_186_279_510_737_7,
    0.899_757_995_411_460_2,
    1.0,
];
/// The range is first cut into this many equal panels.
const FIRST_PANELS: usize = 8;
/// A jump that is lower than this is not worth a cut, and is left to bisection.
const MIN_JUMP: f64 = 1e-10;
/// A panel is not halved below this many times the distance within which values tie.
const MIN_PANEL_TIES: f64 = 256.0;
/// The panels reach this many such distances beyond the shared laws.
const END_MARGIN_TIES: f64 = 4.0;
/// The mean error of the rule for each unit of the last two Legendre coefficients. A kink in the middle
/// of a panel gives 0.13, and whatever is smoother far less.
const ERROR_PER_COEFFICIENT: f64 = 0.25;
/// The panels are halved that have this share of a law's largest error.
const ROUGHEST_SHARE: f64 = 0.25;
/// The most values of CDFs that a mesh holds: 250 MB.
pub(super) const MAX_VALUES: usize = 30_000_000;

/// Rows of numbers that turn the values at the nodes into something else.
struct Rule {
    /// The last two coefficients of the Legendre series.
    highest: [[f64; NODES]; 2],
    /// Each node's weight times the derivative there.
    masses: [[f64; NODES]; NODES],
}

/// With `P = P₈`, the weights are `w_i = 2 / (72 P(x_i)²)`, and the matrix of derivatives is
/// `D_ij = P(x_i) / (P(x_j) (x_i − x_j))`, with ∓18 in its two corners.
static RULE: LazyLock<Rule> = LazyLock::new(|| {
    let legendre = |degree: u32, x: f64| {
        let mut pair = (1.0, x);
        for n in (1..degree).map(f64::from) {
            pair = (
                pair.1,
                ((2.0 * n + 1.0) * x * pair.1 - n * pair.0) / (n + 1.0),
            );
        }
        pair.1
    };
    let p = PLACES.map(|x| legendre(8, x));
    let weights = p.map(|p| 2.0 / (72.0 * p * p));
    let derivative = |i: usize, j: usize| {
        if i == j {
            18.0 * PLACES[i].trunc()
        } else {
            p[i] / (p[j] * (PLACES[i] - PLACES[j]))
        }
    };
    Rule {
        highest: [
            from_fn(|i| 7.5 * weights[i] * legendre(7, PLACES[i])),
            from_fn(|i| 4.0 * weights[i] * p[i]),
        ],
        masses: from_fn(|i| from_fn(|j| weights[i] * derivative(i, j))),
    }
});

/// The laws that a mesh must serve.
#[derive(Clone, Copy)]
pub(super) struct Integrands<'a> {
    pub shared: &'a [&'a CriticalCdf],
    pub remainders: &'a [&'a CriticalCdf],
    /// How far the stimulus lies above the threshold.
    pub x: f64,
    pub slack: f64,
}

struct Panel {
    start: f64,
    end: f64,
    /// For each shared law, the mass that each node stands for.
    masses: Vec<[f64; NODES]>,
    /// For each remainder, its CDF at x minus each node.
    below: Vec<[f64; NODES]>,
    /// What each shared law adds to the error of an integral, and then each remainder.
    errors: Vec<f64>,
}

/// The values of all laws at all nodes.
pub(super) struct Mesh {
    /// For each shared law.
    pub masses: Vec<Vec<f64>>,
    /// For each remainder.
    pub below: Vec<Vec<f64>>,
    /// An estimate of the error of any integral.
    pub error: f64,
}

/// How far some CDFs are from polynomials on a panel, and how much they change across it.
#[derive(Default)]
struct Variation {
    roughness: Vec<f64>,
    /// The largest of any.
    change: f64,
}

impl Variation {
    /// A law's own error is counted elsewhere, and no bisection would lessen it.
    fn include(&mut self, values: &[f64; NODES], own_error: f64) {
        let highest: f64 = RULE.highest.iter().map(|row| dot(row, values).abs()).sum();
        self.roughness
            .push(ERROR_PER_COEFFICIENT * (highest - own_error).max(0.0));
        self.change = self.change.max((values[NODES - 1] - values[0]).abs());
    }
}

impl Integrands<'_> {
    /// The distance within which places near `s` tie.
    fn tie(self, s: f64) -> f64 {
        self.slack + 4.0 * f64::EPSILON * (self.x.abs() + s.abs())
    }

    fn panel(self, start: f64, end: f64) -> Panel {
        let mut nodes = PLACES.map(|u| start.midpoint(end) + u * (end - start) / 2.0);
        nodes[0] = start;
        nodes[NODES - 1] = end;

        let mut of_shared = Variation::default();
        let masses_of = |law: &&CriticalCdf| {
            let first = law.continuous(start);
            let values = nodes.map(|s| law.continuous(s) - first);
            of_shared.include(&values, law.error);
            RULE.masses.each_ref().map(|row| dot(row, &values))
        };
        let masses = self.shared.iter().map(masses_of).collect();

        // At the ends, a jump counts as it does just inside the panel.
        let mut of_remainders = Variation::default();
        let below_of = |law: &&CriticalCdf| {
            let values = from_fn(|node| {
                let r = self.x - nodes[node];
                law.below(r, r + PLACES[node].trunc() * self.tie(nodes[node]))
            });
            of_remainders.include(&values, law.error);
            values
        };
        let below = self.remainders.iter().map(below_of).collect();

        // The integrand holds two remainders.
        let from_shared = of_shared
            .roughness
            .iter()
            .map(|own| 2.0 * own * of_remainders.change);
        let from_remainders = of_remainders
            .roughness
            .iter()
            .map(|own| 2.0 * own * of_shared.change);
        Panel {
            start,
            end,
            masses,
            below,
            errors: from_shared.chain(from_remainders).collect(),
        }
    }

    /// The borders of the first panels, or none if no shared law has a continuous part.
    pub fn borders(self) -> Vec<f64> {
        let continuous = self.shared.iter().filter(|law| !law.is_discrete());
        let Some((low, high)) = hull(continuous.map(|law| law.window)) else {
            return Vec::new();
        };
        // Far from zero, a whole law can tie with an end of the range.
        let low = low - END_MARGIN_TIES * self.tie(low);
        let high = high + END_MARGIN_TIES * self.tie(high);
        let jumps = self.remainders.iter().flat_map(|law| law.jumps(MIN_JUMP));
        // Among spins, the integrand has a kink where the remainder is 0.
        let mut borders: Vec<f64> = jumps.chain([0.0]).map(|r| self.x - r).collect();
        borders.retain(|&s| low < s && s < high);
        let even = (0..FIRST_PANELS).map(|n| low + (high - low) * n as f64 / FIRST_PANELS as f64);
        borders.extend(even.chain([high]));
        sort_and_merge(&mut borders, |x| self.tie(x) / 2.0);
        borders
    }

    /// The number of values that so many panels hold.
    pub fn values(self, panels: usize) -> usize {
        panels * NODES * (self.shared.len() + self.remainders.len())
    }

    pub fn mesh(self, borders: &[f64], tolerance: f64, control: &Control) -> Result<Mesh> {
        let mut panels: Vec<Panel> = Vec::new();
        let mut wanted: Vec<[f64; 2]> = borders.array_windows().copied().collect();
        let mut error = 0.0;
        while !wanted.is_empty() {
            let compute =
                |&[start, end]: &[f64; 2]| control.check().map(|()| self.panel(start, end));
            panels.extend(parallel::try_map(wanted.iter(), compute)?);
            let mut totals = vec![0.0; self.shared.len() + self.remainders.len()];
            for panel in &panels {
                add_scaled(&mut totals, 1.0, &panel.errors);
            }
            let (shared, remainders) = totals.split_at(self.shared.len());
            error = [shared, remainders]
                .map(|totals| totals.iter().copied().fold(0.0, f64::max))
                .iter()
                .sum();
            if error <= tolerance || self.values(panels.len()) > MAX_VALUES / 2 {
                break;
            }

            // Each law whose error is too large has its roughest panels halved.
            let mut limits = vec![0.0_f64; totals.len()];
            for panel in &panels {
                for (limit, own) in limits.iter_mut().zip(&panel.errors) {
                    *limit = limit.max(ROUGHEST_SHARE * own);
                }
            }
            for (limit, &total) in limits.iter_mut().zip(&totals) {
                if total <= tolerance / 2.0 {
                    *limit = f64::INFINITY;
                }
            }
            let is_rough = |panel: &Panel| {
                panel
                    .errors
                    .iter()
                    .zip(&limits)
                    .any(|(own, limit)| own > limit)
            };
            let is_divisible =
                |panel: &Panel| panel.end - panel.start > MIN_PANEL_TIES * self.tie(panel.start);
            let rough = panels.extract_if(.., |panel| is_rough(panel) && is_divisible(panel));
            let halves = rough.flat_map(|Panel { start, end, .. }| {
                [[start, start.midpoint(end)], [start.midpoint(end), end]]
            });
            wanted = halves.collect();
        }

        panels.sort_by(|a, b| a.start.total_cmp(&b.start));
        let along =
            |values: &dyn Fn(&Panel) -> [f64; NODES]| panels.iter().flat_map(values).collect();
        Ok(Mesh {
            masses: (0..self.shared.len())
                .map(|law| along(&|panel| panel.masses[law]))
                .collect(),
            below: (0..self.remainders.len())
                .map(|law| along(&|panel| panel.below[law]))
                .collect(),
            error,
        })
    }
}
