//! `multistab diagram`: a map of the stimulus plane.

use super::common::{Common, SearchArgs};
use super::console::{Format, print, print_json, print_notes, save_figure};
use super::screen;
use super::survey::{self, Run, SurveyArgs};
use super::values::one_of;
use crate::analysis::{
    Diagram, DiagramSubject, DiagramTopic, Ledger, Method, Model, Note, Settings, Survey, Topic,
};
use crate::base::control::Control;
use crate::base::error::{Result, refuse};
use crate::base::number::grouped;
use crate::diagram::{Axis, Kind, Plane};
use crate::network::{Network, RealizationId, State, parse_number};
use crate::output;
use crate::sampling::MAX_REALIZATIONS;
use crate::snapshot::Snapshot;

/// The points of an axis, unless the user says: a picture must look smooth, and a table must fit a
/// screen.
const FIGURE_POINTS: usize = 301;
const TABLE_POINTS: usize = 21;
const DATA_POINTS: usize = 101;
const TERMINAL_POINTS: usize = 101;
/// Each value of a parameter is another network, so it gets no more than this.
const PARAMETER_POINTS: usize = 41;

#[derive(Debug, Default, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// What to map [default: expected, or stable for populations with more than 1,000 classes]
    #[arg(long, value_parser = one_of::<Kind>())]
    kind: Option<Kind>,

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

    #[command(flatten)]
    survey: SurveyArgs,
}

pub(super) fn run(args: &Args, control: &Control) -> Result<()> {
    run_on(args.common.open_for_survey()?, args, control)
}

/// Prints the diagram that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, control: &Control) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, control)
}

fn run_on(snapshot: Snapshot, args: &Args, control: &Control) -> Result<()> {
    let is_wanted = |topic: &Topic| {
        topic
            .diagram()
            .is_some_and(|saved| args.kind.is_none_or(|kind| kind == saved.kind))
    };
    let (saved, mut settings) = survey::recall(&snapshot, &args.common, is_wanted);
    let saved = saved.as_ref().and_then(|saved| saved.topic.diagram());
    let network = &snapshot.network;
    let subject = args.subject(network, &settings, saved)?;
    if subject.kind.is_synchronous() {
        args.common.choices.check_for_cycles(network)?;
    }
    if args.asks_for_sample() && !subject.kind.has_sampled() {
        refuse!(
            "--kind {} is not sampled, so it takes no --realizations, --save or --shard",
            subject.kind.name()
        );
    }
    if args.survey.needs_sampling() && subject.kind.is_of_one_realization() {
        refuse!(
            "--save and --shard are for samples of many realizations, and --kind {} shows one",
            subject.kind.name()
        );
    }
    if args.survey.needs_sampling() && !settings.uses(Method::Sampled) {
        refuse!("--save and --shard are for sampled diagrams, so they need the method `sampled`");
    }
    let plane = args.plane(network, &settings.stimuli, subject.state.as_ref(), saved)?;
    let mut diagram = Diagram::new(&Model::shared(network), subject, plane, &settings.stimuli);
    diagram.is_logarithmic = args.log;
    diagram.rounds_sizes = saved.is_some_and(|saved| saved.rounds_sizes);
    let turns = match saved {
        Some(saved)
            if diagram.plane.has_parameter()
                && !args.common.choices.sets_any()
                && saved.axes().eq(diagram.plane.axes()) =>
        {
            saved.held.clone()
        }
        _ => args.common.choices.turns(network)?,
    };
    for (variable, value) in turns {
        if let Some(held) = diagram.held.get_mut(variable) {
            *held = Some(value);
        }
    }

    let survey = Survey::new(network, Topic::of_diagram(&diagram), &settings);
    let run = Run::new(snapshot, survey, &args.common, &args.survey)?;
    if args.survey.dry_run {
        return Ok(());
    }
    if args.survey.shard.is_some() {
        // The other methods would give the same map in every shard.
        settings.methods = Some(vec![Method::Sampled]);
    }
    let compute = |ledger: &Ledger| {
        diagram.compute(&settings, ledger, control)?;
        // Without any map there is nothing to save.
        match diagram.take_failure() {
            Some(error) => {
                print_notes(&remarks(&diagram));
                Err(error)
            }
            None => Ok(diagram),
        }
    };
    run.execute(control, compute, |diagram| write(&diagram, args))
}

/// The notes, and why a method has no map.
fn remarks(diagram: &Diagram) -> Vec<Note> {
    let refusals = diagram.refusals.iter().map(|(_, why)| Note::from(why));
    diagram.notes.iter().cloned().chain(refusals).collect()
}

fn write(diagram: &Diagram, args: &Args) -> Result<()> {
    let remarks = remarks(diagram);
    print_notes(&remarks);
    let has_extent = diagram.plane.axes().all(|axis| axis.points > 1);
    match (args.common.format(), args.common.screen_for_picture()) {
        (_, Some(screen)) if has_extent => {
            let screen = screen::below_notes(screen, &remarks);
            let title = output::diagram::title(diagram);
            screen::print_picture(screen, &[title], &output::diagram::panels(diagram))?;
        }
        (Format::Json, _) => print_json(&output::diagram::json(diagram))?,
        (Format::Csv, _) => print(|out| output::diagram::table(diagram).write_csv(out))?,
        (Format::Table, _) => print(|out| output::diagram::write_text(diagram, out))?,
    }
    if let Some(path) = &args.common.output {
        save_figure(&output::diagram::figure(diagram), path)?;
    }
    Ok(())
}

impl Args {
    fn asks_for_sample(&self) -> bool {
        self.survey.needs_sampling() || self.common.choices.realizations.is_some()
    }

    /// The network's usual kind, unless the options ask for a method that it lacks.
    fn default_kind(&self, network: &Network, settings: &Settings) -> Kind {
        let is_asked = |method| settings.methods.is_some() && settings.uses(method);
        if is_asked(Method::Gumbel) {
            Kind::Mean
        } else if is_asked(Method::Sampled) || self.asks_for_sample() {
            Kind::Expected
        } else {
            Kind::usual(network)
        }
    }

    fn subject(
        &self,
        network: &Network,
        settings: &Settings,
        saved: Option<&DiagramTopic>,
    ) -> Result<DiagramSubject> {
        let kind = self
            .kind
            .or(saved.map(|saved| saved.kind))
            .unwrap_or_else(|| self.default_kind(network, settings));
        let state = match &self.state {
            Some(text) => Some(network.state(text)?),
            None => saved.and_then(|saved| network.state_with(saved.state.clone()?)),
        };
        if state.is_some() != (kind == Kind::State) {
            refuse!("--kind state and --state go together; give both, or neither");
        }
        if self.realization.is_some() && !kind.is_of_one_realization() {
            refuse!(
                "--realization picks the realization of --kind single or --kind periods; for how \
                 many to sample, use --realizations"
            );
        }
        let number = self.realization.unwrap_or(0);
        Ok(DiagramSubject {
            kind,
            state,
            realization: RealizationId {
                seed: settings.seed,
                number,
            },
            update: settings.update(network),
            budget: self.search.budget(saved.map(|saved| saved.budget)),
        })
    }

    fn plane(
        &self,
        network: &Network,
        stimuli: &[f64],
        state: Option<&State>,
        saved: Option<&DiagramTopic>,
    ) -> Result<Plane> {
        let saved: Vec<Axis> = saved.into_iter().flat_map(DiagramTopic::axes).collect();
        // Shards must have one grid, whether or not they run on a terminal.
        let is_drawn = self.common.screen_for_picture().is_some() && !self.survey.needs_sampling();
        let points = match (&self.common.output, self.common.format()) {
            (Some(_), _) => FIGURE_POINTS,
            (None, Format::Table) if is_drawn => TERMINAL_POINTS,
            (None, Format::Table) => TABLE_POINTS,
            (None, Format::Json | Format::Csv) => DATA_POINTS,
        };
        let usual = |variable: usize| match network.parameter_at(variable) {
            Some(parameter) => {
                Axis::of_parameter(variable, parameter, points.min(PARAMETER_POINTS))
            }
            None => {
                Axis::around(network, variable, stimuli[variable], state, points).with_round_step()
            }
        };
        let default = |variable: usize| {
            let axis = saved.iter().find(|axis| axis.variable == variable);
            axis.copied().unwrap_or_else(|| usual(variable))
        };
        let parse = |flag: &str, text: &str| {
            let axis = parse_axis(text, network, default);
            axis.map_err(|error| error.within(format_args!("{flag} {text}")))
        };
        let first_other_than = |taken: Option<Axis>| {
            let mut variables = saved
                .iter()
                .map(|axis| axis.variable)
                .chain(0..stimuli.len());
            variables.find(|&variable| taken.is_none_or(|axis| axis.variable != variable))
        };

        // A stimulus may really be called `none`.
        let is_curve = match self.y.as_deref() {
            Some(text) => text == "none" && network.variable_index("none").is_err(),
            None => saved.len() == 1,
        };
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
    let (name, range) = match (network.variable_index(text), text.rsplit_once('=')) {
        (Ok(stimulus), _) => return Ok(default(stimulus)),
        (Err(unknown), None) => return Err(unknown),
        (Err(_), Some(parts)) => parts,
    };
    let variable = network.variable_index(name.trim())?;
    let (from, to, points) = match range.split(':').collect::<Vec<_>>()[..] {
        [from, to] if network.parameter_at(variable).is_some() => (from, to, Ok(PARAMETER_POINTS)),
        [from, to] => (from, to, Ok(default(variable).points)),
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
        variable,
        from,
        to,
        points,
    };
    let is_size = network
        .parameter_at(variable)
        .is_some_and(|parameter| parameter.is_whole);
    let has_points = range.matches(':').count() == 2;
    Ok(if is_size && !has_points {
        axis.with_whole_values()
    } else {
        axis
    })
}
