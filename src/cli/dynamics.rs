//! `multistab dynamics`: the attractors of one realization, a trajectory, and a census of many.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::json;

use super::Format;
use super::common::Common;
use super::console::{note, print, print_json, with_progress};
use crate::base::control::Control;
use crate::base::error::{Error, Result, refuse};
use crate::base::number::{grouped, short};
use crate::dynamics::{Attractor, Attractors, Census, Dynamics, Effort, Update, bit_string};
use crate::network::{Network, Realization, RealizationId};
use crate::report::{
    ByName, Cell, CensusTaker, Lazy, Settings, Table, census_table, check_feasible, raster_figure,
    stimuli_text, weights_csv,
};
use crate::sampling::{Estimator, Frequency, MAX_REALIZATIONS};

#[derive(Debug, clap::Args)]
#[command(mut_arg("realizations", |arg| arg.help("Also count cycles and stationary states across this many realizations")))]
#[command(mut_arg("output", |arg| arg.help("Also draw the trajectory of --from into this file")))]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// The realization, counted from 0
    #[arg(long, value_name = "K", default_value = "0", value_parser = clap::value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: u64,

    /// Follow the trajectory from this state: bits, active counts or active neurons
    #[arg(long, value_name = "S")]
    from: Option<String>,

    /// How neurons update; asynchronous updates share the fixed points, but not the cycles or basins
    #[arg(long, default_value = "sync")]
    update: Update,

    /// The most steps of a trajectory [default: 2000, or 200 above 1000 neurons]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    steps: Option<u32>,

    /// The number of sampled starts, above 26 neurons [default: from 8 to 1000, by size]
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    starts: Option<u32>,

    /// List only the K attractors with the largest basins
    #[arg(long, value_name = "K")]
    top: Option<usize>,

    /// Write the realization's weights to this file, with rows as targets
    #[arg(long, value_name = "FILE.csv")]
    weights: Option<PathBuf>,
}

struct Findings<'a> {
    args: &'a Args,
    network: &'a Network,
    settings: &'a Settings,
    dynamics: Dynamics<'a>,
    attractors: Attractors,
    /// With whether it has reached a state that it had before, or under asynchronous updates a fixed point.
    trajectory: Option<(Vec<Vec<bool>>, bool)>,
    census: Option<Census>,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    let network = &*snapshot.network;
    let settings = &snapshot.settings;
    let start = args
        .from
        .as_ref()
        .map(|text| network.parse_neurons(text))
        .transpose()?;
    if args.common.output.is_some() && start.is_none() {
        refuse!(
            "--output draws a trajectory, so it needs --from; for the realization's diagram, use `diagram --kind single`"
        );
    }
    let usual = Effort::for_size(network.neurons());
    let effort = Effort {
        starts: args.starts.map_or(usual.starts, |n| n as usize),
        steps: args.steps.map_or(usual.steps, |n| n as usize),
    };
    let taker = CensusTaker {
        network,
        stimuli: &settings.stimuli,
        seed: settings.seed,
        effort,
    };
    args.common
        .choices
        .realizations
        .map_or(Ok(()), |count| check_feasible(taker.cost(), count))?;
    let realization = Realization::new(
        network,
        RealizationId {
            seed: settings.seed,
            number: args.realization,
        },
    )?;
    if let Some(path) = &args.weights {
        crate::platform::files::write(path, &weights_csv(network, &realization))?;
    }

    let findings = with_progress(control, || {
        let dynamics = Dynamics::new(network, &realization, &settings.stimuli);
        let trajectory = start
            .map(|start| dynamics.trajectory(start, args.update, effort.steps))
            .transpose()?;
        let attractors = dynamics.attractors(effort, control)?;
        let mut census = args
            .common
            .choices
            .realizations
            .map(|count| (count, Census::default()));
        if let Some((count, census)) = &mut census {
            taker.run(0..*count, control, |block| census.absorb(&block))?;
        }
        Ok::<_, Error>(Findings {
            args,
            network,
            settings,
            dynamics,
            attractors,
            trajectory,
            census: census.map(|(_, census)| census),
        })
    })?;
    let Attractors {
        is_complete,
        starts,
        unsettled,
        ..
    } = findings.attractors;
    if !is_complete {
        let lost = if unsettled > 0 {
            format!(
                ", of which {unsettled} had not settled after {} steps",
                effort.steps
            )
        } else {
            String::new()
        };
        note(format!(
            "the list is incomplete: it comes from {starts} sampled starts{lost}; see --starts and --steps"
        ));
    }
    match args.common.format {
        Format::Json => print_json(&findings),
        Format::Csv => print(|out| findings.table(true).write_csv(out)),
        Format::Table => print(|out| findings.write_text(out)),
    }?;
    let drawing = args
        .common
        .output
        .as_ref()
        .zip(findings.trajectory.as_ref());
    drawing.map_or(Ok(()), |(path, (states, _))| {
        raster_figure(network, realization.id, &settings.stimuli, states, 1).save(path)
    })
}

impl Findings<'_> {
    fn is_sync(&self) -> bool {
        self.args.update == Update::Sync
    }

    fn shown(&self) -> impl Iterator<Item = (Attractor, Vec<Vec<bool>>)> + Clone {
        let list = self
            .attractors
            .list
            .iter()
            .filter(|attractor| self.is_sync() || attractor.period == 1);
        list.take(self.args.top.unwrap_or(usize::MAX))
            .map(|&attractor| (attractor, self.dynamics.states(&self.attractors, attractor)))
    }

    fn table(&self, for_programs: bool) -> Table<'_> {
        let ends = self
            .network
            .stimulus_names()
            .flat_map(|name| [format!("lower_{name}"), format!("upper_{name}")]);
        let header = ["period", "basin"]
            .map(String::from)
            .into_iter()
            .chain(ends)
            .chain(["states".into()]);
        let row = move |(attractor, states): (Attractor, Vec<Vec<bool>>)| {
            let mut cells = vec![
                Cell::Number(attractor.period.into()),
                self.is_sync().then_some(attractor.basin.into()).into(),
            ];
            let ends = self.dynamics.cycle_box(&states).into_iter().flatten();
            cells.extend(ends.map(|end| {
                if for_programs {
                    Cell::Number(end)
                } else {
                    Cell::Written(short(end))
                }
            }));
            let mut text = states
                .iter()
                .map(|state| bit_string(state))
                .collect::<Vec<_>>()
                .join(" ");
            if let ([state], false) = (states.as_slice(), for_programs) {
                text.extend(
                    self.network
                        .active_names(state)
                        .map(|names| format!("  {names}")),
                );
            }
            cells.push(Cell::Text(text));
            cells
        };
        Table::new(header.collect::<Vec<_>>(), self.shown().map(row))
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        let stimuli = stimuli_text(
            self.network,
            self.settings.stimuli.iter().copied().enumerate(),
        );
        let seed = self.settings.seed;
        let starts = format!(
            "{} {} starts",
            if self.attractors.is_complete {
                "all"
            } else {
                "incomplete, from"
            },
            grouped(self.attractors.starts)
        );
        writeln!(
            out,
            "{}: realization {} of seed {seed}; {stimuli}; {starts}\n",
            self.network.name(),
            self.args.realization
        )?;
        self.table(false).write_aligned(out)?;
        if let Some((states, has_settled)) = &self.trajectory {
            let row = |(step, state): (usize, &Vec<bool>)| {
                vec![
                    Cell::Number(step as f64),
                    Cell::Text(bit_string(state)),
                    Cell::Text(self.network.active_names(state).unwrap_or_default()),
                ]
            };
            writeln!(out)?;
            Table::new(["step", "state", ""], states.iter().enumerate().map(row))
                .write_aligned(out)?;
            writeln!(
                out,
                "{}",
                if *has_settled {
                    "and so on for ever"
                } else {
                    "not settled yet; see --steps"
                }
            )?;
        }
        self.census.as_ref().map_or(Ok(()), |census| {
            writeln!(
                out,
                "\nAcross {} realizations:",
                grouped(census.realizations)
            )?;
            census_table(census).write_aligned(out)
        })
    }
}

impl Serialize for Findings<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let bits = |states: &[Vec<bool>]| {
            states
                .iter()
                .map(|state| bit_string(state))
                .collect::<Vec<_>>()
        };
        let attractor = |(attractor, states): (Attractor, Vec<Vec<bool>>)| {
            let ends = self.dynamics.cycle_box(&states);
            json!({
                "states": bits(&states),
                "basin": self.is_sync().then_some(attractor.basin),
                "period": attractor.period,
                "lower": ByName(self.network, |at: usize| ends[at][0]),
                "upper": ByName(self.network, |at: usize| ends[at][1]),
            })
        };
        let mut top = serializer.serialize_map(None)?;
        top.serialize_entry(
            "stimuli",
            &ByName(self.network, |at| self.settings.stimuli[at]),
        )?;
        top.serialize_entry("realization", &self.args.realization)?;
        top.serialize_entry("seed", &self.settings.seed)?;
        top.serialize_entry("update", &self.args.update)?;
        top.serialize_entry("complete", &self.attractors.is_complete)?;
        top.serialize_entry("starts", &self.attractors.starts)?;
        top.serialize_entry("unsettled", &self.attractors.unsettled)?;
        top.serialize_entry("attractors", &Lazy(self.shown().map(attractor)))?;
        if let Some((states, has_settled)) = &self.trajectory {
            top.serialize_entry("trajectory", &bits(states))?;
            top.serialize_entry("settled", has_settled)?;
        }
        if let Some(census) = &self.census {
            let entry = |key: &str, value: u64, hits: u64| {
                let frequency = Frequency {
                    hits,
                    trials: census.realizations,
                };
                json!({key: value, "probability": frequency.value(), "interval": frequency.interval()})
            };
            let periods: Vec<_> = census
                .periods
                .iter()
                .map(|(&period, &hits)| entry("period", period.into(), hits))
                .collect();
            let stationary: Vec<_> = census
                .stationary
                .iter()
                .map(|(&states, &hits)| entry("states", states, hits))
                .collect();
            top.serialize_entry(
                "census",
                &json!({"realizations": census.realizations, "periods": periods, "stationary": stationary}),
            )?;
        }
        top.end()
    }
}
