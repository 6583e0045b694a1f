//! `multistab diagram`: a map of the stimulus plane.

use multistab_core::answer::SumScope;
use multistab_core::answer::{Axis, Diagram, Plane};
use multistab_core::number::{grouped, parse_number};
use multistab_core::query::{AxisSpec, Kind, MAX_REALIZATIONS};
use multistab_core::saved::{DiagramSubject, OutcomesSubject, Subject};
use multistab_core::{DiagramQuery, Ensemble, Error, Method, Network, Note, Plan, Result, refuse};

use super::common::{Common, SearchArgs};
use crate::output::figure::Panel;
use std::io::{self, Write};

use super::caller::{Caller, Forms};
use super::console::Format;
use super::console::write_json;
use super::protocol::{ProtocolArgs, one_readout, parse_state};
use super::saving::{self, Run, SavingArgs};
use super::values::one_of;
use crate::output;
use crate::output::diagram::Picture;
use crate::output::figure::Figure;
use crate::output::table::Table;
use crate::snapshot::Snapshot;

/// The points of an axis of a figure, which must look smooth, and of a table, which must fit a screen.
const FIGURE_POINTS: usize = 301;
const TABLE_POINTS: usize = 21;

#[derive(Debug, Default, clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    common: Common,

    /// What to map [default: expected, or stable for large populations]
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
    /// The state of --kind state or --kind share
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
    state: Option<String>,

    /// The readout of --kind share: one of the file's, or a new one as in memory=E>80 [default: the
    /// file's first]
    #[arg(long, value_name = "NAME[=CONDITION]")]
    readout: Option<String>,

    /// The realization of --kind single and --kind periods, counted from 0 [default: 0]
    #[arg(long, value_name = "K")]
    #[arg(value_parser = clap::value_parser!(u64).range(..MAX_REALIZATIONS))]
    realization: Option<u64>,

    #[command(flatten)]
    search: SearchArgs,

    #[command(flatten)]
    saving: SavingArgs,

    #[command(flatten)]
    protocol: ProtocolArgs,
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    run_on(args.common.open_for_sample(caller)?, args, caller)
}

/// Prints the diagram that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, caller: &dyn Caller) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, caller)
}

fn run_on(snapshot: Snapshot, args: &Args, caller: &dyn Caller) -> Result<()> {
    let is_wanted = |subject: &Subject| {
        subject
            .diagram()
            .is_some_and(|saved| args.kind.is_none_or(|kind| kind == saved.kind))
    };
    let (saved, mut settings) = saving::recall(&snapshot, &args.common, caller, is_wanted);
    let saved = saved.as_ref().and_then(|saved| saved.subject.diagram());
    let share = saved.and_then(|saved| saved.share.as_deref());
    let update = args
        .common
        .choices
        .update_or(share.map(|share| share.update));
    let ensemble = snapshot
        .ensemble()
        .at(&settings.stimuli)
        .with_update(update.or(settings.update));
    let mut query = args.query(&ensemble, settings.plan(), saved)?;
    let common = args
        .common
        .counting_starts(&mut query.protocol, ensemble.network());
    if query.kind == Kind::Share {
        settings.realizations = common.choices.realizations_of(saved.is_some(), &settings);
        query.plan = settings.plan();
    } else {
        common.choices.note_idle_options(&settings, caller);
    }
    if query.kind.is_synchronous() {
        args.common
            .choices
            .check_for_cycles(ensemble.network(), caller)?;
    }
    let subject = Subject::of_diagram(&Diagram::new(&ensemble, &query)?);
    let sample = settings.sample(ensemble.network(), subject);
    let run = Run::new(snapshot, sample, &common, &args.saving, caller)?;
    if args.saving.dry_run {
        return Ok(());
    }
    if args.saving.shard.is_some() && query.kind != Kind::Share {
        // The other methods would give the same map in every shard.
        query.plan.methods = Some(vec![Method::Sampled]);
    }
    let compute = |store| {
        let job = caller.job().keeping(store);
        ensemble.ask_with(&query, job).inspect_err(|error| {
            if let Error::EveryMethod { others, .. } = error {
                caller.tell_notes(&Vec::from_iter(others.iter().map(Note::from)));
            }
        })
    };
    // Beside an exact map, a sample adds to a picture, but only columns to a table.
    let is_picture = args.common.output.is_some() || args.common.screen().is_some();
    let is_unasked = args.common.is_for_people(&query.plan, caller) && !args.asks_for_sample();
    run.execute(compute, |mut diagram| {
        if is_unasked && (diagram.is_of_constant_weights() || !is_picture) {
            drop_check(&mut diagram);
        }
        let answer = Answer {
            strides: args.strides(&diagram.plane),
            is_logarithmic: args.log,
            diagram,
        };
        caller.deliver(answer, &args.common)
    })
}

/// Takes away the sampled map, and what is said of it, if the exact one is whole.
fn drop_check(diagram: &mut Diagram) {
    if diagram
        .map(Method::Exact)
        .is_some_and(|map| map.scope == SumScope::Whole)
    {
        diagram.maps.retain(|map| map.method == Method::Exact);
        diagram.refusals.clear();
        diagram
            .notes
            .retain(|note| !matches!(note, Note::SmallSample(_) | Note::SearchCutShort(_)));
    }
}

struct Answer {
    diagram: Diagram,
    is_logarithmic: bool,
    /// See [`Args::strides`].
    strides: [usize; 2],
}

impl Answer {
    fn drawing(&self) -> Picture<'_> {
        Picture {
            diagram: &self.diagram,
            is_logarithmic: self.is_logarithmic,
        }
    }
}

impl Forms for Answer {
    fn notes(&self) -> Vec<Note> {
        let mut notes = self.diagram.notes.clone();
        notes.extend(self.diagram.refusals.iter().map(|(_, why)| Note::from(why)));
        notes
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&output::diagram::json(&self.diagram), out)
    }

    fn table(&self) -> Table<'_> {
        output::diagram::table(&self.diagram)
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        output::diagram::write_text(&self.diagram, self.strides, out)
    }

    fn abridgement(&self) -> Option<&'static str> {
        (self.strides != [1, 1])
            .then_some("the table shows only some of the points; --format csv gives all")
    }

    fn picture(&self) -> Option<(Vec<String>, Vec<Panel>)> {
        let has_extent = self.diagram.plane.axes().all(|axis| axis.points > 1);
        let mut lines = Vec::from_iter(output::diagram::headline(&self.diagram));

        lines.push(output::diagram::title(&self.diagram));
        has_extent.then(|| (lines, self.drawing().panels()))
    }

    fn figure(&self) -> Result<Figure> {
        Ok(self.drawing().figure())
    }
}

impl Args {
    fn asks_for_sample(&self) -> bool {
        self.saving.needs_sampling() || self.common.choices.realizations.is_some()
    }

    /// The network's usual kind, unless the options ask for a method that it lacks.
    fn default_kind(&self, network: &Network, plan: &Plan) -> Kind {
        let is_asked = |method| plan.methods.is_some() && plan.uses(method);
        if self.readout.is_some() {
            Kind::Share
        } else if is_asked(Method::Gumbel) {
            Kind::Mean
        } else if is_asked(Method::Sampled) || self.asks_for_sample() {
            Kind::Expected
        } else {
            Kind::usual(network)
        }
    }

    /// The options where they are given, and else what a snapshot has `saved`.
    fn query(
        &self,
        ensemble: &Ensemble,
        plan: Plan,
        saved: Option<&DiagramSubject>,
    ) -> Result<DiagramQuery> {
        let network = ensemble.network();
        let kind = self.kind.or(saved.map(|saved| saved.kind));
        let mut query = DiagramQuery {
            kind: kind.unwrap_or_else(|| self.default_kind(network, &plan)),
            state: match &self.state {
                Some(text) => Some(network.state(text)?),
                None => saved.and_then(|saved| network.state_with(saved.state.clone()?)),
            },
            realization: self.realization.unwrap_or(0),
            budget: self.search.budget(saved.map(|saved| saved.budget)),
            rounds_sizes: saved.is_some_and(|saved| saved.rounds_sizes),
            plan,
            ..DiagramQuery::default()
        };
        if query.kind == Kind::Share {
            self.add_share(
                &mut query,
                network,
                saved.and_then(|saved| saved.share.as_deref()),
            )?;
        }
        self.check(&query)?;
        match (&self.common.output, self.common.format) {
            (Some(_), _) => query.points = FIGURE_POINTS,
            (None, Some(Format::Table)) => query.points = TABLE_POINTS,
            (None, _) => {}
        }
        let axes = self.axes(ensemble, &query, saved)?;
        query.axes = Vec::from_iter(axes.iter().map(|&axis| AxisSpec::of(network, axis)));

        let choices = &self.common.choices;
        let held = match saved {
            Some(saved) if !choices.sets_any() && saved.axes().eq(axes) => saved.held.clone(),
            _ => choices.assignments(network)?,
        };
        let names = |&(variable, _): &(usize, f64)| network.stimulus_names().nth(variable);
        query.held = held.iter().filter_map(names).map(String::from).collect();
        Ok(query)
    }

    /// Gives a `share` diagram its readout and its protocol.
    fn add_share(
        &self,
        query: &mut DiagramQuery,
        network: &Network,
        saved: Option<&OutcomesSubject>,
    ) -> Result<()> {
        self.common.choices.refuse_probit()?;
        let named = one_readout(network, self.state.as_deref(), self.readout.as_deref())?;
        let others = saved.map_or(network.readouts(), |saved| &saved.readouts);
        let Some(readout) = named.or(others.first().cloned()) else {
            refuse!("--kind share needs --readout or --state");
        };
        query.state = None;
        query.readout = Some(readout);
        query.protocol = self.protocol.protocol(saved.map(|saved| &saved.protocol))?;
        Ok(())
    }

    /// Refuses the options that this kind of diagram would ignore.
    fn check(&self, query: &DiagramQuery) -> Result<()> {
        let kind = query.kind;
        if query.state.is_some() != (kind == Kind::State) {
            refuse!("--kind state and --state go together; give both, or neither");
        }
        if kind != Kind::Share
            && (self.readout.is_some() || self.protocol != ProtocolArgs::default())
        {
            refuse!(
                "--readout, and the options for starts, pulses and noise, are for --kind share"
            );
        }
        if self.realization.is_some() && !kind.is_of_one_realization() {
            refuse!(
                "--realization picks the realization of --kind single or --kind periods; for how \
                 many to sample, use --realizations"
            );
        }
        if kind == Kind::Likelihood && (self.asks_for_sample() || query.plan.methods.is_some()) {
            refuse!(
                "--kind likelihood chooses its own method, and takes no --method, --realizations, --save or --shard"
            );
        }
        if self.asks_for_sample() && !kind.has(Method::Sampled) {
            refuse!(
                "--kind {} is not sampled, so it takes no --realizations, --save or --shard",
                kind.name()
            );
        }
        if self.saving.needs_sampling() && kind.is_of_one_realization() {
            refuse!(
                "--save and --shard are for samples of many realizations, and --kind {} shows one",
                kind.name()
            );
        }
        if self.saving.needs_sampling() && !query.plan.uses(Method::Sampled) {
            refuse!(
                "--save and --shard are for sampled diagrams, so they need the method `sampled`"
            );
        }
        Ok(())
    }

    /// The horizontal axis, and the vertical one unless the diagram is a curve.
    fn axes(
        &self,
        ensemble: &Ensemble,
        query: &DiagramQuery,
        saved: Option<&DiagramSubject>,
    ) -> Result<Vec<Axis>> {
        let network = ensemble.network();
        let saved: Vec<Axis> = saved.into_iter().flat_map(DiagramSubject::axes).collect();
        let complete = |mut spec: AxisSpec| {
            let variable = network.variable_index(&spec.name)?;
            match saved.iter().find(|axis| axis.variable == variable) {
                Some(&axis) if spec.range.is_none() => return Ok(axis),
                Some(axis) if network.parameter_at(variable).is_none() => {
                    spec.points.get_or_insert(axis.points);
                }
                _ => {}
            }
            query.axis(ensemble, &spec)
        };
        let parse = |flag: &str, text: &str| {
            let axis = parse_axis(text, network).and_then(complete);
            axis.map_err(|error| error.within(format_args!("{flag} {text}")))
        };
        let default = |variable: usize| complete(network.variable_name(variable).into());
        let first_other_than = |taken: Option<Axis>| {
            let of_saved = saved.iter().map(|axis| axis.variable);
            let mut variables = of_saved.chain(0..ensemble.stimuli().len());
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
            None => default(first_other_than(y).unwrap_or(0))?,
        };
        if y.is_none() && !is_curve {
            y = first_other_than(Some(x)).map(default).transpose()?;
        }
        Ok(std::iter::once(x).chain(y).collect())
    }

    /// A table that stands in for the picture shows one in so many points of each axis, unless the
    /// options give their number.
    fn strides(&self, plane: &Plane) -> [usize; 2] {
        let is_stand_in = self.common.format.is_none() && self.common.output.is_none();
        let stride = |axis: Axis, option: &Option<String>| match option {
            Some(text) if text.matches(':').count() >= 2 => 1,
            _ => (axis.points - 1).div_ceil(TABLE_POINTS - 1).max(1),
        };
        match plane.y {
            Some(y) if is_stand_in => [stride(plane.x, &self.x), stride(y, &self.y)],
            _ => [1, 1],
        }
    }
}

/// Reads `NAME`, `NAME=FROM:TO` or `NAME=FROM:TO:POINTS`.
fn parse_axis(text: &str, network: &Network) -> Result<AxisSpec> {
    // The name of a stimulus may itself hold an equals sign.
    let (name, range) = match text.rsplit_once('=') {
        Some(parts) if network.variable_index(text).is_err() => parts,
        _ => return Ok(text.into()),
    };
    let (from, to, points) = match range.split(':').collect::<Vec<_>>()[..] {
        [from, to] => (from, to, None),
        [from, to, points] => (from, to, Some(points.trim().parse().unwrap_or(0))),
        _ => refuse!("write NAME=FROM:TO:POINTS, as in {name}=-5:5:101"),
    };
    if points == Some(0) {
        refuse!(
            "the number of points must be a whole number from 1 up to the limit of {}",
            grouped(Plane::MAX_POINTS)
        );
    }
    Ok(AxisSpec {
        name: name.trim().into(),
        range: Some(parse_number(from)?..=parse_number(to)?),
        points,
    })
}
