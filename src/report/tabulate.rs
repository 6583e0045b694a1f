//! A report as a table, and as a bar chart.

use std::f64::consts::LN_10;

use super::{
    Cell, Method, Quantity, Report, Row, Table, mean_text, probability_text, stimuli_text,
};
use crate::base::number::{from_ln, grouped, significant};
use crate::exact::{End, Probability};
use crate::output::figure::{Bar, Bars, Figure, Panel};
use crate::sampling::Frequency;

/// The most bars in a figure.
const MAX_BARS: usize = 24;

type Column<'a> = (String, Box<dyn Fn(&Row) -> Cell + 'a>);

impl Row<'_> {
    pub(super) fn mean(&self, method: Method, stimulus: usize, end: End) -> Option<f64> {
        match method {
            Method::Exact => Some(self.extent?.means[stimulus].of(end)),
            Method::Sampled => Some(self.sampled.as_ref()?.means.get(stimulus)?[end as usize].mean),
            Method::Gumbel => self.gumbel.as_ref()?.mean(stimulus, end),
            Method::Permanent => {
                Some(self.by_permanents?.integrals.get(stimulus)?.from_cdf[end as usize])
            }
        }
    }

    fn exact(&self, quantity: Quantity) -> Option<Probability> {
        if quantity == Quantity::PHere {
            self.p_here
        } else {
            Some(self.extent?.p_any)
        }
    }

    fn frequency(&self, quantity: Quantity) -> Option<Frequency> {
        self.sampled.as_ref().map(|sampled| {
            if quantity == Quantity::PHere {
                sampled.here
            } else {
                sampled.any
            }
        })
    }
}

impl Report<'_> {
    /// `p_here` or `p_any` by one method.
    pub(super) fn value(&self, row: &Row, method: Method, quantity: Quantity) -> Option<f64> {
        match (method, quantity) {
            (Method::Exact, _) => row.exact(quantity).map(Probability::value),
            (Method::Sampled, _) => row.frequency(quantity).map(Frequency::value),
            (Method::Gumbel, Quantity::PHere) => row
                .gumbel
                .as_ref()?
                .ln_p_here(&self.settings.stimuli)
                .map(f64::exp),
            (Method::Gumbel, _) => row.gumbel.as_ref()?.p_any(),
            (Method::Permanent, Quantity::PHere) => Some(row.by_permanents?.p_here),
            (Method::Permanent, _) => Some(
                row.by_permanents?
                    .integrals
                    .iter()
                    .map(|integrals| integrals.order)
                    .product(),
            ),
        }
    }

    fn probabilities(&self) -> impl Iterator<Item = (Quantity, &'static str)> {
        [(Quantity::PHere, "p_here"), (Quantity::PAny, "p_any")]
            .into_iter()
            .filter(|(quantity, _)| self.settings.wants(*quantity))
    }

    fn ends(&self) -> impl Iterator<Item = (usize, &str, End)> {
        let stimuli = self
            .network
            .stimulus_names()
            .enumerate()
            .filter(|_| self.settings.wants(Quantity::Means));
        stimuli.flat_map(|(at, name)| End::BOTH.map(|end| (at, name, end)))
    }

    fn table<'a>(&'a self, mut columns: Vec<Column<'a>>) -> Table<'a> {
        columns.insert(
            0,
            (
                "state".into(),
                Box::new(|row| Cell::Text(self.network.label(&row.state))),
            ),
        );
        let (header, cells): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        Table::new(
            header,
            self.rows()
                .map(move |row| cells.iter().map(|cell| cell(&row)).collect()),
        )
    }

    /// One line on what the numbers are for.
    pub fn summary(&self) -> String {
        let mut parts = vec![stimuli_text(
            self.network,
            self.settings.stimuli.iter().copied().enumerate(),
        )];
        parts.extend(
            self.ln_expected
                .map(|ln| format!("{} stationary states on average", from_ln(ln, 6))),
        );
        parts.extend(self.counts.map(|tally| {
            format!(
                "{} realizations, seed {}",
                grouped(tally.realizations()),
                self.settings.seed
            )
        }));
        parts.join("; ")
    }

    /// The methods side by side, with the digits that mean something.
    pub fn table_for_people(&self) -> Table<'_> {
        let (mut columns, methods): (Vec<Column>, _) = (Vec::new(), self.settings.methods());
        let written = |text: Option<String>| text.map_or(Cell::Unknown, Cell::Written);
        let heading = |name: String, method: Method| {
            if method == methods[0] {
                name
            } else {
                method.name().into()
            }
        };
        if self.network.has_classes() {
            columns.push((
                "states".into(),
                Box::new(|row| Cell::Written(from_ln(row.ln_multiplicity, 4))),
            ));
            if self.settings.uses(Method::Exact) {
                columns.push((
                    "expected".into(),
                    Box::new(move |row| {
                        written(
                            row.p_here
                                .map(|p| probability_text(p, row.ln_multiplicity, 6)),
                        )
                    }),
                ));
            }
        }
        for ((quantity, name), &method) in self
            .probabilities()
            .flat_map(|one| methods.iter().map(move |method| (one, method)))
        {
            let cell = move |row: &Row| match (method, quantity) {
                (Method::Exact, _) => {
                    written(row.exact(quantity).map(|p| probability_text(p, 0.0, 6)))
                }
                (Method::Sampled, _) => written(
                    row.frequency(quantity)
                        .map(|f| format!("{:.4} +-{:.4}", f.value(), f.margin())),
                ),
                (Method::Gumbel, Quantity::PHere) => written(
                    row.gumbel
                        .as_ref()
                        .and_then(|limits| limits.ln_p_here(&self.settings.stimuli))
                        .map(|ln| from_ln(ln, 4)),
                ),
                _ => written(self.value(row, method, quantity).map(|p| significant(p, 5))),
            };
            columns.push((heading(name.into(), method), Box::new(cell)));
        }
        for ((at, name, end), &method) in self
            .ends()
            .flat_map(|one| methods.iter().map(move |method| (one, method)))
        {
            let digits = if method == Method::Sampled { 4 } else { 6 };
            let cell = move |row: &Row| match method {
                Method::Exact => written(
                    row.extent
                        .map(|extent| mean_text(extent.means[at], end, digits)),
                ),
                _ => written(
                    row.mean(method, at, end)
                        .map(|mean| significant(mean, digits)),
                ),
            };
            columns.push((
                heading(format!("{} {name}", end.name()), method),
                Box::new(cell),
            ));
        }
        if self.settings.uses(Method::Exact) {
            columns.push((
                "error".into(),
                Box::new(|row| Cell::Written(significant(row.error(), 1))),
            ));
        }
        self.table(columns)
    }

    /// Every number in a column of its own, named `method_quantity`.
    pub fn table_for_programs(&self) -> Table<'_> {
        let mut columns: Vec<Column> = vec![(
            "log10_multiplicity".into(),
            Box::new(|row| Cell::Number(row.ln_multiplicity / LN_10)),
        )];
        for &method in self.settings.methods() {
            let prefix = method.name();
            for (quantity, name) in self.probabilities() {
                columns.push((
                    format!("{prefix}_{name}"),
                    Box::new(move |row| self.value(row, method, quantity).into()),
                ));
                if method == Method::Sampled {
                    for (side, suffix) in ["low", "high"].into_iter().enumerate() {
                        let end = move |row: &Row| {
                            row.frequency(quantity).map(|f| f.interval()[side]).into()
                        };
                        columns.push((format!("{prefix}_{name}_{suffix}"), Box::new(end)));
                    }
                } else if (method, quantity) == (Method::Exact, Quantity::PHere) {
                    let log10 = |row: &Row| row.p_here.and_then(Probability::log10).into();
                    let error = |row: &Row| row.p_here.and_then(Probability::log10_error).into();
                    columns.push(("exact_log10_p_here".into(), Box::new(log10)));
                    columns.push(("exact_log10_p_here_error".into(), Box::new(error)));
                }
            }
            for (at, name, end) in self.ends() {
                columns.push((
                    format!("{prefix}_{}_{name}", end.name()),
                    Box::new(move |row| row.mean(method, at, end).into()),
                ));
            }
            if method == Method::Exact {
                columns.push((
                    "exact_error".into(),
                    Box::new(|row| Cell::Number(row.error())),
                ));
            }
        }
        self.table(columns)
    }

    /// Bars for the first rows.
    pub fn figure(&self) -> Figure {
        let is_count = self.network.has_classes() && self.settings.uses(Method::Exact);
        let bar = |row: Row| {
            let size = if is_count {
                row.ln_multiplicity.exp()
            } else {
                1.0
            };
            // Too few hits, times the size of a class, would be a meaningless interval.
            let sampled = row
                .frequency(Quantity::PHere)
                .filter(|frequency| size == 1.0 || frequency.hits >= 5);
            Bar {
                label: self.network.named_label(&row.state),
                exact: row.ln_count().map(f64::exp),
                sampled: sampled.map(|frequency| {
                    (
                        size * frequency.value(),
                        frequency.interval().map(|end| size * end),
                    )
                }),
            }
        };
        let quantity = if is_count {
            "expected number of stationary states"
        } else {
            "probability of being stationary"
        };
        let shown = if self.len() > MAX_BARS {
            format!(": the first {MAX_BARS} of {} rows", grouped(self.len()))
        } else {
            String::new()
        };
        Figure {
            title: format!("{}{shown}", self.network.name()),
            subtitle: self.summary(),
            panels: vec![Panel::Bars(Bars {
                quantity: quantity.into(),
                bars: self.rows().take(MAX_BARS).map(bar).collect(),
            })],
        }
    }
}
