//! `multistab cdf`: the distributions of one state's bifurcation points.

use serde_json::{Map, Value, json};

use super::Format;
use super::common::{Common, realizations_for};
use super::console::{note, print, print_json, with_progress};
use crate::base::control::Control;
use crate::base::error::{Error, Result};
use crate::base::number::{grouped, short, significant};
use crate::diagram::Axis;
use crate::exact::{ByPermanents, End, Exact, GumbelApproximation};
use crate::network::{Network, parse_number};
use crate::report::{ByName, CdfView, Cell, Distributions, Method, Settings, Table};
use crate::sampling::{Chosen, Estimator, Frequency, Histogram, Histograms};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The state: bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1)
    #[arg(long, value_name = "S")]
    state: String,

    /// The places x at which to give P(X <= x) [default: round values across the range]
    #[arg(long, value_name = "X,X,...", value_delimiter = ',', allow_hyphen_values = true, value_parser = parse_number)]
    at: Vec<f64>,

    /// Add the densities to the result, and draw them in place of the distribution functions
    #[arg(long)]
    density: bool,
}

/// A list of numbers for each end of each stimulus, where there is one.
type Curves = Vec<[Option<Vec<f64>>; 2]>;

struct Study<'a> {
    network: &'a Network,
    settings: &'a Settings,
    exact: Distributions,
    at: Vec<f64>,
    /// Counted at `at`, and at the places of the charts.
    sampled: Option<[Vec<[Histogram; 2]>; 2]>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    let network = &*snapshot.network;
    let settings = &snapshot.settings;
    let state = network.state(&args.state)?;
    if let (Some(obstacle), [Method::Gumbel]) = (
        GumbelApproximation::general_obstacle(network),
        settings.methods(),
    ) {
        return Err(Error::input(obstacle.to_string()));
    }
    let (study, cdfs) = with_progress(control, || {
        let exact = Distributions::new(
            &Exact::controlled(network, control.clone()),
            &state,
            settings.probit,
        )?;
        let at = if args.at.is_empty() {
            round_places(&exact.axes)
        } else {
            args.at.clone()
        };
        let mut study = Study {
            network,
            settings,
            exact,
            at,
            sampled: None,
        };
        study.sample(args.density || args.common.output.is_some(), control)?;
        let cdfs = settings
            .methods()
            .iter()
            .map(|&method| Ok((method.name().to_owned(), study.cdfs(method, control)?)));
        let cdfs = cdfs.collect::<Result<Vec<_>>>()?;
        Ok::<_, Error>((study, cdfs))
    })?;
    study
        .exact
        .limits
        .obstacle()
        .filter(|_| settings.uses(Method::Gumbel))
        .inspect(|obstacle| note(obstacle));
    let densities: Vec<_> = settings
        .methods()
        .iter()
        .filter(|_| args.density)
        .map(|&m| (m.name(), study.densities(m)))
        .collect();

    let columns = || {
        cdfs.iter().cloned().chain(
            densities
                .iter()
                .map(|(name, curves)| (format!("{name}_density"), curves.clone())),
        )
    };
    match args.common.format {
        Format::Json => print_json(&study.json(&cdfs, &densities)),
        Format::Csv => print(|out| study.table(columns().collect()).write_csv(out)),
        Format::Table => print(|out| {
            writeln!(out, "{}", study.summary())?;
            study.table(columns().collect()).write_aligned(out)
        }),
    }?;
    args.common.output.as_ref().map_or(Ok(()), |path| {
        let view = if args.density {
            CdfView::Density
        } else {
            CdfView::Cumulative
        };
        let sampled = study.sampled.as_ref();
        let with_gumbel = args.density || settings.uses(Method::Gumbel);
        study
            .exact
            .figure(
                network,
                &settings.stimuli,
                view,
                sampled.map(|[_, fine]| &fine[..]),
                with_gumbel,
            )
            .save(path)
    })
}

fn round_places(axes: &[Axis]) -> Vec<f64> {
    let hull = axes.iter().fold(axes[0], |all, one| Axis {
        from: all.from.min(one.from),
        to: all.to.max(one.to),
        ..all
    });
    Axis { points: 31, ..hull }.with_round_step().values()
}

impl Study<'_> {
    fn sample(&mut self, for_charts: bool, control: &Control) -> Result<()> {
        let chosen = || {
            Chosen::new(
                self.network,
                self.settings.seed,
                vec![self.exact.state.clone()],
            )
        };
        if !self.settings.uses(Method::Sampled) {
            return Ok(());
        }
        let Some(count) = realizations_for(
            self.settings,
            chosen().cost(),
            self.settings.methods.is_none(),
        )?
        else {
            return Ok(());
        };
        let asked = vec![self.at.clone(); self.exact.laws.len()];
        let drawn = if for_charts {
            self.exact.places()
        } else {
            vec![Vec::new(); asked.len()]
        };
        let survey = Histograms::new(
            chosen(),
            &asked
                .iter()
                .zip(&drawn)
                .map(|(a, b)| [&a[..], b].concat())
                .collect::<Vec<_>>(),
        );
        let mut total = survey.empty();
        survey.run(0..count, control, |block| {
            Histograms::absorb(&mut total, &block)
        })?;
        let at = |places: &[Vec<f64>]| {
            total
                .iter()
                .zip(places)
                .map(|(pair, places)| pair.each_ref().map(|h| h.at(places)))
                .collect()
        };
        self.sampled = Some([at(&asked), at(&drawn)]);
        Ok(())
    }

    fn curves(&self, mut curve: impl FnMut(usize, End) -> Option<Vec<f64>>) -> Curves {
        let laws = self.exact.laws.iter().enumerate();
        laws.map(|(at, laws)| {
            End::BOTH.map(|end| laws.is_finite(end).then(|| curve(at, end)).flatten())
        })
        .collect()
    }

    fn along(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        self.at.iter().map(|&x| function(x)).collect()
    }

    fn frequencies(&self, stimulus: usize, end: End) -> Option<Vec<Frequency>> {
        let cdf = self.sampled.as_ref()?[0][stimulus][end as usize].cdf();
        Some(
            self.at
                .iter()
                .map(|&x| cdf[cdf.partition_point(|(place, _)| *place < x)].1)
                .collect(),
        )
    }

    fn cdfs(&self, method: Method, control: &Control) -> Result<Curves> {
        let mut failure = None;
        let curves = self.curves(|at, end| match method {
            Method::Exact => Some(self.along(|x| self.exact.laws[at].cdf(end, x))),
            Method::Sampled => Some(
                self.frequencies(at, end)?
                    .into_iter()
                    .map(Frequency::value)
                    .collect(),
            ),
            Method::Gumbel => self
                .exact
                .limits
                .law(at, end)
                .map(|law| self.along(|x| law.cdf(x))),
            Method::Permanent => ByPermanents::new(&self.exact.laws[at], control)
                .and_then(|route| self.at.iter().map(|&x| route.cdf(end, x)).collect())
                .map_err(|error| failure = Some(error))
                .ok(),
        });
        failure.map_or(Ok(curves), Err)
    }

    fn densities(&self, method: Method) -> Curves {
        self.curves(|at, end| {
            let laws = &self.exact.laws[at];
            let half_width = self.exact.axes[at].step() / 20.0;
            match method {
                Method::Exact => Some(self.along(|x| laws.density(end, x, half_width))),
                Method::Sampled => Some(
                    self.along(
                        self.sampled.as_ref()?[1][at][end as usize]
                            .density(laws.jumps(end).into_iter().map(|jump| jump.0)),
                    ),
                ),
                Method::Gumbel => self
                    .exact
                    .limits
                    .law(at, end)
                    .map(|law| self.along(|x| law.density(x))),
                Method::Permanent => {
                    let control = Control::default();
                    let route = ByPermanents::new(laws, &control).ok()?;
                    self.at
                        .iter()
                        .map(|&x| route.density(end, x, half_width).ok())
                        .collect()
                }
            }
        })
    }

    fn realizations(&self) -> u64 {
        self.sampled
            .as_ref()
            .map_or(0, |[asked, _]| asked[0][0].trials())
    }

    fn json(&self, cdfs: &[(String, Curves)], densities: &[(&str, Curves)]) -> Value {
        let Distributions {
            laws,
            limits,
            extent,
            state,
            ..
        } = &self.exact;
        let by_end = |of: &dyn Fn(usize, End) -> Value| {
            json!(ByName(
                self.network,
                |at| json!({"lower": of(at, End::Lower), "upper": of(at, End::Upper)})
            ))
        };
        let block = |curves: &Curves| by_end(&|at, end| json!(curves[at][end as usize]));
        let mut top = Map::new();
        let mut put = |key: &str, value: Value| top.insert(key.into(), value);
        put("state", self.network.label(state).into());
        put("realizations", self.realizations().into());
        put("seed", self.settings.seed.into());
        put("at", json!(self.at));
        for (method, curves) in cdfs {
            put(method, block(curves));
        }
        if self.settings.uses(Method::Exact) {
            put("means", by_end(&|at, end| extent.means[at].of(end).into()));
            put(
                "jumps",
                by_end(&|at, end| {
                    laws[at]
                        .jumps(end)
                        .into_iter()
                        .map(|(x, mass)| json!({"at": x, "mass": mass}))
                        .collect()
                }),
            );
            put(
                "error",
                laws.iter()
                    .fold(0.0, |most, laws| laws.error().max(most))
                    .into(),
            );
        }
        if self.sampled.is_some() {
            let intervals = |at: usize, end| {
                self.frequencies(at, end)
                    .filter(|_| laws[at].is_finite(end))
            };
            put(
                "sampled_interval",
                by_end(&|at, end| {
                    json!(
                        intervals(at, end).map(|all| all
                            .into_iter()
                            .map(Frequency::interval)
                            .collect::<Vec<_>>())
                    )
                }),
            );
        }
        if self.settings.uses(Method::Gumbel) {
            let parameters = |at: usize, end| {
                limits.law(at, end).map(|law| json!({"location": law.location, "scale": law.scale, "mean": law.mean(), "distance": law.distance(&laws[at])}))
            };
            put(
                "gumbel_parameters",
                by_end(&|at, end| json!(parameters(at, end))),
            );
        }
        if !densities.is_empty() {
            put(
                "density",
                densities
                    .iter()
                    .map(|(method, curves)| (*method, block(curves)))
                    .collect(),
            );
        }
        top.into()
    }

    fn ends(&self) -> impl Iterator<Item = (usize, &str, End)> {
        let ends = self
            .network
            .stimulus_names()
            .enumerate()
            .flat_map(|(at, name)| End::BOTH.map(|end| (at, name, end)));
        ends.filter(|&(at, _, end)| self.exact.laws[at].is_finite(end))
    }

    fn summary(&self) -> String {
        const MAX_JUMPS: usize = 6;
        let mut text = format!(
            "{}: P(X <= x) for state {}",
            self.network.name(),
            self.network.label(&self.exact.state)
        );
        if self.sampled.is_some() {
            text += &format!(
                "; {} realizations, seed {}",
                grouped(self.realizations()),
                self.settings.seed
            );
        }
        for (at, name, end) in self.ends() {
            let jumps = self.exact.laws[at].jumps(end);
            text += &format!(
                "\n{} {name}: mean {}",
                end.name(),
                significant(self.exact.extent.means[at].of(end), 6)
            );
            text.extend(
                jumps.iter().take(MAX_JUMPS).map(|&(x, mass)| {
                    format!(", jumps by {} at {}", short(mass), significant(x, 10))
                }),
            );
            text.extend(
                (jumps.len() > MAX_JUMPS)
                    .then(|| format!(", and {} more jumps", jumps.len() - MAX_JUMPS)),
            );
            let law = self
                .exact
                .limits
                .law(at, end)
                .filter(|_| self.settings.uses(Method::Gumbel));
            text.extend(law.map(|law| {
                format!(
                    "; Gumbel mean {}, up to {} from exact",
                    significant(law.mean(), 6),
                    significant(law.distance(&self.exact.laws[at]), 2)
                )
            }));
        }
        text + "\n"
    }

    fn table(&self, blocks: Vec<(String, Curves)>) -> Table<'_> {
        let mut header = vec!["x".to_owned()];
        let mut columns = vec![Some(self.at.clone())];
        for (at, name, end) in self.ends() {
            for (method, curves) in &blocks {
                header.push(format!("{method}_{}_{name}", end.name()));
                columns.push(curves[at][end as usize].clone());
            }
        }
        Table::new(
            header,
            (0..self.at.len()).map(move |row| {
                columns
                    .iter()
                    .map(|c| Cell::from(c.as_ref().map(|c| c[row])))
                    .collect()
            }),
        )
    }
}
