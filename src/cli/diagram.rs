//! `multistab diagram`: a map of the stimulus plane.

use super::common::{Common, SearchArgs};
use super::console::{Format, print, print_json, print_notes, with_progress};
use crate::analysis::{Diagram, DiagramSubject, Model, Note};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::diagram::{Axis, Kind, Plane};
use crate::network::{Network, RealizationId, State, parse_number};
use crate::output;
use crate::sampling::MAX_REALIZATIONS;

/// The points of an axis, unless the user says: a picture must look smooth, and a table must fit a
/// screen.
const FIGURE_POINTS: usize = 301;
const TABLE_POINTS: usize = 21;
const DATA_POINTS: usize = 101;
/// Each value of a parameter is another network, so it gets no more than this.
const PARAMETER_POINTS: usize = 41;

#[derive(Debug, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// What to map
    #[arg(long, default_value = "mean")]
    kind: Kind,

    /// The horizontal axis, a stimulus or a parameter; the range and the points can be left out [default: the first stimulus]
    #[arg(long, value_name = "NAME=FROM:TO:POINTS")]
    x: Option<String>,

    /// The vertical axis, or `none` for a curve [default: the next stimulus]
    #[arg(long, value_name = "NAME=FROM:TO:POINTS")]
    y: Option<String>,

    /// Draw the values on a logarithmic scale
    #[arg(long)]
    log: bool,
    /// The state of --kind state
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    state: Option<String>,

    /// The realization of --kind single and --kind periods, counted from 0 [default: 0]
    #[arg(long, value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: Option<u64>,

    #[command(flatten)]
    search: SearchArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    let snapshot = args.common.open_afresh()?;
    let network = &snapshot.network;
    let settings = &snapshot.settings;
    let subject = args.subject(network, settings.seed)?;
    let plane = args.plane(network, &settings.stimuli, subject.state.as_ref())?;
    let mut diagram = Diagram::new(&Model::shared(network), subject, plane, &settings.stimuli);
    diagram.is_logarithmic = args.log;
    for (dial, value) in args.common.choices.turns(network)? {
        if let Some(held) = diagram.held.get_mut(dial) {
            *held = Some(value);
        }
    }
    with_progress(control, || diagram.compute(settings, control))?;

    let failure = diagram.take_failure();
    let refusals: Vec<Note> = diagram
        .refusals
        .iter()
        .map(|(_, why)| Note::from(why))
        .collect();
    print_notes(&diagram.notes);
    print_notes(&refusals);
    if let Some(error) = failure {
        return Err(error);
    }
    match args.common.format {
        Format::Json => print_json(&output::diagram::json(&diagram))?,
        Format::Csv => print(|out| output::diagram::table(&diagram).write_csv(out))?,
        Format::Table => print(|out| output::diagram::write_text(&diagram, out))?,
    }
    if let Some(path) = &args.common.output {
        print_notes(&output::diagram::figure(&diagram).save(path)?);
    }
    Ok(())
}

impl Args {
    fn subject(&self, network: &Network, seed: u64) -> Result<DiagramSubject> {
        let state = match &self.state {
            Some(text) => Some(network.state(text)?),
            None => None,
        };
        if state.is_some() != (self.kind == Kind::State) {
            refuse!("--kind state and --state go together; give both, or neither");
        }
        if self.realization.is_some() && !self.kind.is_of_one_realization() {
            refuse!(
                "--realization picks the realization of --kind single or --kind periods; for how \
                 many to sample, use --realizations"
            );
        }
        let number = self.realization.unwrap_or(0);
        Ok(DiagramSubject {
            kind: self.kind,
            state,
            realization: RealizationId { seed, number },
            budget: self.search.budget,
        })
    }

    fn plane(&self, network: &Network, stimuli: &[f64], state: Option<&State>) -> Result<Plane> {
        let points = match (&self.common.output, self.common.format) {
            (Some(_), _) => FIGURE_POINTS,
            (None, Format::Table) => TABLE_POINTS,
            (None, Format::Json | Format::Csv) => DATA_POINTS,
        };
        let default = |dial: usize| match network.parameter_at(dial) {
            Some(parameter) => Axis::of_parameter(dial, parameter, points.min(PARAMETER_POINTS)),
            None => Axis::around(network, dial, stimuli[dial], state, points).with_round_step(),
        };
        let parse = |flag: &str, text: &str| {
            let axis = parse_axis(text, network, default);
            axis.map_err(|error| error.within(format_args!("{flag} {text}")))
        };
        let first_other_than = |taken: Option<Axis>| {
            (0..stimuli.len()).find(|&stimulus| taken.is_none_or(|axis| axis.dial != stimulus))
        };

        // A stimulus may really be called `none`.
        let is_curve = self.y.as_deref() == Some("none") && network.dial_index("none").is_err();
        let mut y = match &self.y {
            Some(text) if !is_curve => Some(parse("--y", text)?),
            _ => None,
        };
        let x = match &self.x {
            Some(text) => parse("--x", text)?,
            None => default(first_other_than(y).unwrap_or(0)),
        };
        if y.is_none() && !is_curve {
            y = first_other_than(Some(x)).map(default);
        }
        Plane::new(x, y, stimuli)
    }
}

/// Reads `NAME`, `NAME=FROM:TO` or `NAME=FROM:TO:POINTS`. What is left out comes from `default`.
fn parse_axis(text: &str, network: &Network, default: impl Fn(usize) -> Axis) -> Result<Axis> {
    // The name of a stimulus may itself hold an equals sign.
    let (name, range) = match (network.dial_index(text), text.rsplit_once('=')) {
        (Ok(stimulus), _) => return Ok(default(stimulus)),
        (Err(unknown), None) => return Err(unknown),
        (Err(_), Some(parts)) => parts,
    };
    let dial = network.dial_index(name.trim())?;
    let (from, to, points) = match range.split(':').collect::<Vec<_>>()[..] {
        [from, to] if network.parameter_at(dial).is_some() => (from, to, Ok(PARAMETER_POINTS)),
        [from, to] => (from, to, Ok(default(dial).points)),
        [from, to, points] => (from, to, points.trim().parse()),
        _ => refuse!("write NAME=FROM:TO:POINTS, as in {name}=-5:5:101"),
    };
    let from = parse_number(from)?;
    let to = parse_number(to)?;
    let Ok(points @ 1..) = points else {
        refuse!(
            "the number of points must be a whole number from 1 up to the limit of {}",
            grouped(Plane::MAX_POINTS)
        );
    };
    if from > to {
        refuse!("FROM is above TO; swap them");
    }
    if (from == to) != (points == 1) {
        refuse!("both ends are included, so give one point if FROM equals TO, and more if not");
    }
    let axis = Axis {
        dial,
        from,
        to,
        points,
    };
    let is_size = network
        .parameter_at(dial)
        .is_some_and(|parameter| parameter.is_whole);
    let has_points = range.matches(':').count() == 2;
    Ok(if is_size && !has_points {
        axis.with_whole_values()
    } else {
        axis
    })
}
