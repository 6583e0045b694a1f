//! A diagram as JSON.

use crate::output::outcomes::ProtocolJson;
use multistab_core::answer::{Axis, Diagram, SumScope};
use multistab_core::query::Kind;
use multistab_core::{Method, Readout, Update};
use serde::{Serialize, Serializer};

use crate::output::json::{Lazy, Number, Object, Variant, by_stimulus};

#[derive(Serialize)]
struct DiagramJson<'a> {
    kind: &'a str,
    update: Update,
    #[serde(skip_serializing_if = "Option::is_none")]
    readout: Option<&'a Readout>,
    #[serde(flatten)]
    protocol: Option<ProtocolJson<'a>>,
    /// What the grid `exact` holds, if that is not exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    approximation: Option<&'a str>,
    stimuli: Object<'a, f64>,
    #[serde(flatten)]
    variant: Variant<'a>,
    realizations: u64,
    seed: u64,
    complete: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    sampled_complete: Option<bool>,
    x: AxisJson<'a>,
    y: Option<AxisJson<'a>>,
    /// Under each method's name, and `null` where it has no map.
    #[serde(flatten)]
    grids: Object<'a, Option<Grid<'a>>>,
    /// The values of parameters at which a method's map is `null`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    blank: Vec<BlankJson<'a>>,
}

#[derive(Serialize)]
struct BlankJson<'a> {
    method: Method,
    parameters: Object<'a, f64>,
    reason: String,
}

#[derive(Serialize)]
struct AxisJson<'a> {
    stimulus: &'a str,
    values: Vec<f64>,
}

/// A list of rows, one for each `y`.
struct Grid<'a> {
    values: &'a [f64],
    width: usize,
    is_whole: bool,
}

impl Serialize for Grid<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let number = |&value: &f64| {
            if self.is_whole {
                Number::whole(value)
            } else {
                Number::Real(value)
            }
        };
        let rows = self.values.chunks(self.width);
        serializer.collect_seq(rows.map(|row| Lazy(move || row.iter().map(number))))
    }
}

pub(crate) fn json(diagram: &Diagram) -> impl Serialize {
    let network = diagram.network();
    let kind = diagram.query.kind;
    let axis = |axis: Axis| AxisJson {
        stimulus: network.variable_name(axis.variable),
        values: axis.values(),
    };
    let grid = |values| Grid {
        values,
        width: diagram.plane.x.points,
        is_whole: kind.is_whole(),
    };

    let mut grids = Vec::new();
    for method in Method::ALL {
        if let Some(found) = diagram.map(method) {
            grids.push((method.name(), Some(grid(&found.values))));
            if let Some(margins) = &found.margins {
                let key = match method {
                    Method::Exact => "exact_error",
                    _ => "sampled_margin",
                };
                grids.push((key, Some(grid(margins))));
            }
        } else if diagram
            .refusals
            .iter()
            .any(|(refused, _)| *refused == method)
        {
            grids.push((method.name(), None));
        }
    }
    let sampled = diagram.map(Method::Sampled);
    let mut blank = Vec::new();
    for found in &diagram.maps {
        for (assignments, reason) in found.slices.iter().flat_map(|slices| slices.blanks()) {
            let named = assignments
                .iter()
                .map(|&(variable, value)| (network.variable_name(variable), value));
            blank.push(BlankJson {
                method: found.method,
                parameters: Object(named.collect()),
                reason: reason.to_string(),
            });
        }
    }
    DiagramJson {
        blank,
        variant: Variant::of(network),
        kind: kind.name(),
        update: if kind.is_synchronous() {
            Update::Sync
        } else {
            diagram.ensemble.update()
        },
        readout: diagram.query.readout.as_ref(),
        protocol: (kind == Kind::Share)
            .then(|| ProtocolJson::new(&diagram.ensemble, &diagram.query.protocol)),
        approximation: kind.approximation(),
        stimuli: by_stimulus(network, |stimulus| diagram.ensemble.stimuli()[stimulus]),
        realizations: diagram
            .realizations()
            .unwrap_or(kind.is_of_one_realization().into()),
        seed: diagram.query.plan.seed,
        complete: diagram.is_complete(),
        sampled_complete: sampled.map(|map| map.scope == SumScope::Whole),
        x: axis(diagram.plane.x),
        y: diagram.plane.y.map(axis),
        grids: Object(grids),
    }
}
