//! `multistab diagram`: a map of the stimulus plane.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;

use super::Format;
use super::common::{Common, realizations_for};
use super::console::{note, print, print_json, with_progress};
use crate::base::control::Control;
use crate::base::error::{Error, Result, refuse};
use crate::base::number::{grouped, significant, typed};
use crate::diagram::{self, Axis, Covering, Kind, Map, MeanBoxes, Plane};
use crate::exact::{Exact, GumbelApproximation};
use crate::network::{Network, RealizationId, Rows, State, parse_number};
use crate::report::{Cell, DiagramPicture, Lazy, Method, Settings, Table, listing};
use crate::sampling::{Estimator, MAX_REALIZATIONS};

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// What to map
    #[arg(long, default_value = "mean")]
    kind: Kind,

    /// The horizontal axis; the range and the points can be left out [default: the first stimulus]
    #[arg(long, value_name = "NAME=FROM:TO:POINTS")]
    x: Option<String>,

    /// The vertical axis, or `none` for a curve [default: the next stimulus]
    #[arg(long, value_name = "NAME=FROM:TO:POINTS")]
    y: Option<String>,

    /// The state of --kind state
    #[arg(long, value_name = "S")]
    state: Option<String>,

    /// The realization of --kind single and --kind periods, counted from 0 [default: 0]
    #[arg(long, value_name = "K", value_parser = clap::value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: Option<u64>,
}

struct Job<'a> {
    network: &'a Network,
    settings: &'a Settings,
    kind: Kind,
    state: Option<State>,
    id: RealizationId,
    plane: Plane,
    control: &'a Control,
    /// The rows that the kind adds up, if it does.
    rows: Option<Rows>,
    realizations: u64,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    let network = &*snapshot.network;
    let settings = &snapshot.settings;
    let kind = args.kind;
    let state = args
        .state
        .as_ref()
        .map(|text| network.state(text))
        .transpose()?;
    if state.is_some() != (kind == Kind::State) {
        refuse!("--kind state and --state go together; give both, or neither");
    } else if args.realization.is_some() && !kind.is_of_one_realization() {
        refuse!(
            "--realization picks the realization of --kind single or --kind periods; for how many to sample, use --realizations"
        );
    }
    let plane = plane(args, network, &settings.stimuli, state.as_ref())?;
    let id = RealizationId {
        seed: settings.seed,
        number: args.realization.unwrap_or(0),
    };
    let mut job = Job {
        network,
        settings,
        kind,
        state,
        id,
        plane,
        control,
        rows: None,
        realizations: 0,
    };
    let maps = with_progress(control, || job.maps())?;

    let known = maps
        .iter()
        .filter_map(|(method, map)| Some((method.name(), map.as_ref()?)))
        .collect();
    let picture = DiagramPicture {
        network,
        kind,
        plane: &job.plane,
        stimuli: &settings.stimuli,
        maps: known,
    };
    match args.common.format {
        Format::Json => print_json(&Json(&job, &maps)),
        Format::Csv => print(|out| picture.table().write_csv(out)),
        Format::Table => print(|out| job.write_grids(&picture, out)),
    }?;
    args.common
        .output
        .as_ref()
        .map_or(Ok(()), |path| picture.figure(job.details()).save(path))
}

fn plane(args: &Args, network: &Network, stimuli: &[f64], state: Option<&State>) -> Result<Plane> {
    // A table must fit a screen, and a picture must look smooth.
    let points = match (&args.common.output, args.common.format) {
        (Some(_), _) => 301,
        (None, Format::Table) => 21,
        (None, _) => 101,
    };
    let around = |stimulus: usize| {
        Axis::around(network, stimulus, stimuli[stimulus], state, points).with_round_step()
    };
    let read = |flag: &str, text: &String| {
        axis(text, network, around).map_err(|error| error.within(format_args!("{flag} {text}")))
    };
    let is_curve = args.y.as_deref() == Some("none") && network.stimulus_index("none").is_err();
    let y = args
        .y
        .as_ref()
        .filter(|_| !is_curve)
        .map(|text| read("--y", text))
        .transpose()?;
    let other_than = |taken: Option<Axis>| {
        (0..stimuli.len()).find(|&at| taken.is_none_or(|axis| axis.stimulus != at))
    };
    let x = args.x.as_ref().map_or_else(
        || Ok(around(other_than(y).unwrap_or(0))),
        |text| read("--x", text),
    )?;
    Plane::new(
        x,
        y.or_else(|| other_than(Some(x)).filter(|_| !is_curve).map(around)),
        stimuli,
    )
}

fn axis(text: &str, network: &Network, around: impl Fn(usize) -> Axis) -> Result<Axis> {
    let Some((name, range)) = text
        .rsplit_once('=')
        .filter(|_| network.stimulus_index(text).is_err())
    else {
        return network.stimulus_index(text).map(around);
    };
    let stimulus = network.stimulus_index(name.trim())?;
    let (from, to, points) = match *range.split(':').collect::<Vec<_>>() {
        [from, to] => (from, to, Ok(around(stimulus).points)),
        [from, to, points] => (from, to, points.trim().parse()),
        _ => refuse!("write NAME=FROM:TO:POINTS, as in {name}=-5:5:101"),
    };
    match (parse_number(from)?, parse_number(to)?, points) {
        (_, _, Err(_) | Ok(0)) => refuse!(
            "the number of points must be a whole number from 1 up to the limit of {}",
            grouped(Plane::MAX_POINTS)
        ),
        (from, to, _) if from > to => refuse!("FROM is above TO; swap them"),
        (from, to, Ok(points)) if (from == to) != (points == 1) => {
            refuse!("both ends are included, so give one point if FROM equals TO, and more if not")
        }
        (from, to, Ok(points)) => Ok(Axis {
            stimulus,
            from,
            to,
            points,
        }),
    }
}

impl Job<'_> {
    /// A map for each method that is asked for, where the method has one.
    fn maps(&mut self) -> Result<Vec<(Method, Option<Map>)>> {
        let Self {
            network,
            settings,
            kind,
            control,
            ..
        } = *self;
        if kind.is_of_one_realization() {
            let draw = if kind == Kind::Single {
                diagram::single
            } else {
                diagram::periods
            };
            return Ok(vec![(
                Method::Sampled,
                Some(draw(network, self.id, &self.plane, control)?),
            )]);
        }
        let exact = Exact::controlled(network, control.clone());
        if matches!(kind, Kind::Mean | Kind::Expected | Kind::Broken) {
            self.rows = Some(listing::rows(&exact, &settings.stimuli, &[])?);
        }
        if let Some(Rows::Chosen(states)) = &self.rows {
            note(format!(
                "the {} are too many to list, so this diagram is partial: it counts {} of them",
                network.row_noun(),
                states.len()
            ));
        }
        let mut maps = Vec::new();
        let mut refusal = None;
        for &method in settings.methods().iter().filter(|&&method| {
            kind.has_exact() || method == Method::Sampled || settings.methods.is_some()
        }) {
            match self.map(method, &exact) {
                Err(error) if error.kind() == crate::ErrorKind::Input => {
                    refusal.replace(error).inspect(|earlier| note(earlier));
                    maps.push((method, None));
                }
                map => maps.push((method, map?)),
            }
        }
        match refusal {
            Some(error) if maps.iter().all(|(_, map)| map.is_none()) => return Err(error),
            Some(error) => note(error),
            None => {}
        }
        Ok(maps)
    }

    fn map(&mut self, method: Method, exact: &Exact) -> Result<Option<Map>> {
        let network = self.network;
        let plane = &self.plane;
        let probit = self.settings.probit;
        Ok(Some(match (method, self.kind, &self.rows, &self.state) {
            (Method::Sampled, ..) => return self.sampled(),
            (Method::Exact, Kind::Mean, Some(rows), _) => {
                MeanBoxes::exact(exact, rows)?.map(network, plane)
            }
            (Method::Exact, kind, Some(rows), _) => diagram::expected(exact, rows, plane, kind)?,
            (Method::Exact, _, _, Some(state)) => diagram::state(exact, state, plane)?,
            (Method::Gumbel, Kind::Mean, Some(rows), _) => {
                if let Some(obstacle) =
                    GumbelApproximation::new(network, &network.state_at(0), probit)
                        .structural_obstacle()
                {
                    return Err(Error::input(obstacle.to_string()));
                }
                let (boxes, left_out) = MeanBoxes::gumbel(network, rows, probit);
                note(format!(
                    "the Gumbel limit does not apply to {} of the {} classes, which its diagram leaves out",
                    grouped(left_out),
                    grouped(rows.len())
                ));
                boxes.map(network, plane)
            }
            (Method::Gumbel, _, _, Some(state)) => {
                diagram::gumbel_state(network, state, plane, probit)?
            }
            (method, kind, ..) => refuse!(
                "the method `{}` has no `{}` diagram; use --method {}",
                method.name(),
                kind.name(),
                if kind.has_exact() { "exact" } else { "sampled" }
            ),
        }))
    }

    fn sampled(&mut self) -> Result<Option<Map>> {
        let Self {
            network,
            settings,
            control,
            ..
        } = *self;
        let count_for = |cost| {
            realizations_for(
                settings,
                cost,
                settings.methods.is_none() && self.kind.has_exact(),
            )
        };
        if let (Kind::Mean, Some(rows)) = (self.kind, &self.rows) {
            let sampler = MeanBoxes::sampler(network, settings.seed, rows, control)?;
            let (Some(count), mut tally) = (count_for(sampler.cost())?, sampler.empty_tally()?)
            else {
                return Ok(None);
            };
            sampler.run(0..count, control, |block| tally.absorb(&block))?;
            self.realizations = count;
            return Ok(Some(
                MeanBoxes::sampled(network, &tally).map(network, &self.plane),
            ));
        }
        let covering = Covering::new(
            network,
            settings.seed,
            self.kind,
            self.state.as_ref(),
            &self.plane,
        )?;
        let (Some(count), mut covered) = (count_for(covering.cost())?, covering.empty()) else {
            return Ok(None);
        };
        covering.run(0..count, control, |block| covered.absorb(&block))?;
        self.realizations = count;
        Ok(Some(covering.map(&covered)))
    }

    fn details(&self) -> Vec<String> {
        let details = [
            self.state
                .as_ref()
                .map(|state| format!("state {}", self.network.label(state))),
            matches!(self.rows, Some(Rows::Chosen(_))).then(|| "from a partial list".into()),
            self.kind
                .is_of_one_realization()
                .then(|| format!("realization {} of seed {}", self.id.number, self.id.seed)),
            (self.realizations > 0).then(|| {
                format!(
                    "{} realizations, seed {}",
                    grouped(self.realizations),
                    self.id.seed
                )
            }),
        ];
        details.into_iter().flatten().collect()
    }

    /// Each map as it would be drawn, with the highest `y` on top.
    fn write_grids(
        &self,
        picture: &DiagramPicture,
        out: &mut dyn std::io::Write,
    ) -> std::io::Result<()> {
        let caption = Some(picture.caption(self.details())).filter(|caption| !caption.is_empty());
        writeln!(
            out,
            "{}: {}{}",
            self.network.name(),
            self.kind.quantity(),
            caption.map(|c| format!("; {c}")).unwrap_or_default()
        )?;
        let Some(y) = self.plane.y else {
            return writeln!(out).and_then(|()| picture.table().write_aligned(out));
        };
        let name = |axis: Axis| &self.network.stimuli()[axis.stimulus].name;
        for (method, map) in &picture.maps {
            writeln!(out, "\n{method}")?;
            let header = [format!("{} \\ {}", name(y), name(self.plane.x))]
                .into_iter()
                .chain(self.plane.x.values().into_iter().map(typed));
            let row = |(index, values): (usize, &[f64])| {
                let cells = values.iter().map(|&value| {
                    if value.fract() == 0.0 {
                        Cell::Number(value)
                    } else {
                        Cell::Written(significant(value, 4))
                    }
                });
                [Cell::Written(typed(y.value(index)))]
                    .into_iter()
                    .chain(cells)
                    .collect()
            };
            Table::new(
                header,
                map.values
                    .chunks(self.plane.x.points)
                    .enumerate()
                    .rev()
                    .map(row),
            )
            .write_aligned(out)?;
        }
        Ok(())
    }
}

struct Json<'a>(&'a Job<'a>, &'a [(Method, Option<Map>)]);

impl Serialize for Json<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self(job @ Job { network, plane, .. }, maps) = self;
        let axis = |axis: Axis| json!({"stimulus": network.stimuli()[axis.stimulus].name, "values": axis.values()});
        let is_whole = job.kind.is_whole();
        let number = move |&value: &f64| {
            if is_whole && value < 9e15 {
                json!(value as u64)
            } else {
                json!(value)
            }
        };
        let grid = |values| {
            Lazy(
                <[f64]>::chunks(values, plane.x.points)
                    .map(move |row| Lazy(row.iter().map(number))),
            )
        };
        let mut top = serializer.serialize_map(None)?;
        top.serialize_entry("kind", job.kind.name())?;
        top.serialize_entry(
            "stimuli",
            &crate::report::ByName(network, |at| job.settings.stimuli[at]),
        )?;
        top.serialize_entry(
            "realizations",
            &if job.kind.is_of_one_realization() {
                1
            } else {
                job.realizations
            },
        )?;
        top.serialize_entry("seed", &job.id.seed)?;
        top.serialize_entry("complete", &!matches!(job.rows, Some(Rows::Chosen(_))))?;
        top.serialize_entry("x", &axis(plane.x))?;
        top.serialize_entry("y", &plane.y.map(axis))?;
        for (method, map) in *maps {
            top.serialize_entry(method.name(), &map.as_ref().map(|map| grid(&map.values)))?;
            if let Some(margins) = map.as_ref().and_then(|map| map.margins.as_ref()) {
                top.serialize_entry("sampled_margin", &grid(margins))?;
            }
        }
        top.end()
    }
}
