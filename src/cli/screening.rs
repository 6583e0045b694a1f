//! `multistab screen`: each clamp or cut in turn, ranked by its effect.

use super::common::{hiding, two_methods};
use std::io::{self, Write};

use clap::builder::PossibleValue;
use multistab_core::answer::Screen;
use multistab_core::query::{Each, Measure};
use multistab_core::saved::{ScreenSubject, Subject};
use multistab_core::{Network, Note, Result, ScreenQuery, refuse};

use super::caller::{Caller, Forms};
use super::common::Common;
use super::console::{Format, write_json};
use super::protocol::{ProtocolArgs, one_readout, parse_neurons, parse_state};
use super::saving::{self, Run, SavingArgs};
use super::values::{Choice, one_of};
use crate::output::figure::Figure;
use crate::output::screen::{self as terminal, PIPE_WIDTH};
use crate::output::screening::Ranking;
use crate::output::table::Table;
use crate::snapshot::Snapshot;

#[derive(Debug, Default, clap::Args)]
#[command(mut_args(hiding(&["probit"])), mut_arg("method", two_methods))]
pub(super) struct Args {
    /// The changes to try, separated by commas [default: off,on]
    #[arg(long, value_delimiter = ',', value_parser = one_of::<Each>())]
    each: Vec<Each>,
    /// Try each pair of these changes
    #[arg(long)]
    pairs: bool,
    /// Change only these neurons, and the connections among them
    #[arg(long, value_name = "NEURONS", value_parser = parse_neurons)]
    among: Option<String>,
    /// What to compare [default: share with --state or --readout, and else shift]
    #[arg(long)]
    measure: Option<MeasureName>,
    /// The state whose share or p_here is measured
    #[arg(long, value_name = "S", allow_hyphen_values = true, value_parser = parse_state)]
    state: Option<String>,
    /// The condition whose share or stationary states are measured
    #[arg(long, value_name = "NAME[=CONDITION]")]
    readout: Option<String>,
    /// Show the K largest effects
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    protocol: ProtocolArgs,

    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    saving: SavingArgs,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum MeasureName {
    /// The long-run share of a state or a readout
    Share,
    /// The mean number of stationary states, or of those that meet a readout
    States,
    /// The probability that a state is stationary
    #[value(name = "p_here")]
    PHere,
    /// How far all shares move, from 0 to 1
    Shift,
}

impl Choice for Each {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name())
    }
}

impl Args {
    /// The measure, if an option says anything about it.
    fn measure(&self, network: &Network) -> Result<Option<Measure>> {
        let readout = one_readout(network, self.state.as_deref(), self.readout.as_deref())?;
        Ok(Some(match (self.measure, self.state.clone(), readout) {
            (None, _, None) => return Ok(None),
            (None | Some(MeasureName::Share), Some(state), _) => Measure::ShareOfState(state),
            (None | Some(MeasureName::Share), None, Some(readout)) => Measure::Share(readout),
            (Some(MeasureName::Share), ..) => refuse!("--measure share needs --state or --readout"),
            (Some(MeasureName::States), _, None) => Measure::States,
            (Some(MeasureName::States), None, Some(readout)) => Measure::StatesWith(readout),
            (Some(MeasureName::States), ..) => refuse!("for one --state, use --measure p_here"),
            (Some(MeasureName::PHere), Some(state), _) => Measure::PHere(state),
            (Some(MeasureName::PHere), ..) => refuse!("--measure p_here needs --state"),
            (Some(MeasureName::Shift), _, None) => Measure::Shift,
            (Some(MeasureName::Shift), ..) => {
                refuse!("--measure shift compares all states; leave out --state and --readout")
            }
        }))
    }

    /// These options where they are given, and else those of a `saved` screen.
    fn query(&self, network: &Network, saved: ScreenQuery) -> Result<ScreenQuery> {
        let each = Each::ALL
            .into_iter()
            .filter(|each| self.each.contains(each));
        let measure = self.measure(network)?.unwrap_or(saved.measure);
        let protocol = measure.follows_activity().then_some(&saved.protocol);
        Ok(ScreenQuery {
            each: if self.each.is_empty() {
                saved.each
            } else {
                each.collect()
            },
            pairs: self.pairs || (saved.pairs && self.each.is_empty()),
            among: self.among.clone().or(saved.among),
            protocol: self.protocol.protocol(protocol)?,
            measure,
            plan: saved.plan,
        })
    }
}

pub(super) fn run(args: &Args, caller: &dyn Caller) -> Result<()> {
    args.common.choices.refuse_probit()?;
    run_on(args.common.open_for_sample(caller)?, args, caller)
}

/// Prints the screen that a snapshot holds.
pub(super) fn show(snapshot: Snapshot, format: Format, caller: &dyn Caller) -> Result<()> {
    let args = Args {
        common: Common::printing(format),
        ..Args::default()
    };
    run_on(snapshot, &args, caller)
}

fn run_on(snapshot: Snapshot, args: &Args, caller: &dyn Caller) -> Result<()> {
    let is_wanted = |subject: &Subject| subject.screen().is_some();
    let (saved, mut settings) = saving::recall(&snapshot, &args.common, caller, is_wanted);
    let saved = saved.as_ref().and_then(|saved| saved.subject.screen());
    let network = &snapshot.network;

    let mut query = args.query(network, saved.map(ScreenSubject::query).unwrap_or_default())?;
    if !query.measure.follows_activity() && args.common.choices.update_or(None).is_some() {
        refuse!("stationary states do not depend on the update rule; leave out --update");
    }
    let mut common = args.common.clone();
    if query.measure.follows_activity() {
        common = common.counting_starts(&mut query.protocol, network);
    }
    settings.realizations = common.choices.realizations_of(saved.is_some(), &settings);
    query.plan = settings.plan();
    let update = common
        .choices
        .update_or(saved.map(|saved| saved.outcomes.update));
    let ensemble = snapshot
        .ensemble()
        .at(&settings.stimuli)
        .with_update(update.or(settings.update));

    if args.saving.needs_sampling()
        && query.plan.realizations.is_none()
        && query.is_exact(&ensemble)?
    {
        refuse!(
            "nothing is sampled here, so there is nothing to --save or --shard; give --realizations"
        );
    }
    if args.protocol.has_horizon() && query.is_exact(&ensemble)? && query.protocol.start().is_none()
    {
        refuse!(
            "the long run is exact here, so it has no --horizon; give --method sampled to simulate"
        );
    }
    let subject = Subject::Screen(Box::new(ScreenSubject::new(&ensemble, &query)));
    let sample = settings.sample(network, subject);
    let run = Run::new(snapshot, sample, &common, &args.saving, caller)?;
    if args.saving.dry_run {
        return query.check(&ensemble);
    }
    let compute = |store| ensemble.ask_with(&query, caller.job().keeping(store));
    let top = args.top;
    run.execute(compute, |screen| {
        caller.deliver(Shown { screen, top }, &args.common)
    })
}

struct Shown {
    screen: Screen,
    top: Option<usize>,
}

impl Shown {
    fn ranking(&self) -> Ranking<'_> {
        Ranking {
            screen: &self.screen,
            top: self.top,
        }
    }
}

impl Forms for Shown {
    fn notes(&self) -> Vec<Note> {
        self.screen.notes.clone()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(&self.ranking().json(), out)
    }

    fn table(&self) -> Table<'_> {
        self.ranking().table_for_programs()
    }

    fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.ranking().write_text(PIPE_WIDTH, out)
    }

    fn write_fitted(&self, screen: terminal::Screen, out: &mut dyn Write) -> io::Result<()> {
        self.ranking().write_text(screen.width, out)
    }

    fn figure(&self) -> Result<Figure> {
        Ok(self.ranking().figure())
    }
}
