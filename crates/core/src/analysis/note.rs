//! What a reader should know about an answer.

use std::fmt;

use crate::base::error::Error;
use crate::base::hint::Hint;
use crate::base::method::Method;
use crate::base::number::{from_ln, from_ln_above, grouped, percent_above, significant, typed};
use crate::search::Steps;

/// A remark on an answer, such as that it is partial. It displays as a sentence.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Note {
    /// A method gave nothing, or not all, for this reason.
    Omitted(Error),

    /// The list has some of `exp(ln_rows)` rows. No missing one exceeds `exp(ln_complete_above)`.
    PartialList {
        ln_rows: f64,
        has_classes: bool,
        ln_complete_above: Option<f64>,
    },
    /// Bounds do not prove the list of cycles.
    PartialCycleList,
    /// A diagram adds up only so many `rows`, which `noun` names.
    PartialDiagram { rows: usize, noun: &'static str },
    /// Only so many attractors of this period are `listed`, of more that were counted.
    PartialAttractorList { listed: u64, period: u32 },
    /// A search ran out of this budget.
    SearchCutShort(Steps),
    /// The total over all classes is a lower bound.
    TotalIsBound,
    /// The exact map would be a bound, so a sample takes its place.
    ExactBoundLeftOut,
    /// Some values of a map exceed the range of `f64`.
    Overflow,
    /// So many of the `slices` of a map over parameters have no values. `first` says why.
    BlankSlices {
        blank: usize,
        slices: usize,
        first: Error,
    },

    /// Some exact probabilities have this absolute error.
    ExactError(f64),
    /// The exact total has this relative error.
    TotalError(f64),
    /// The estimated total has this relative error.
    EstimateError(f64),
    /// This share of a gamma weight's draws is lost in rounding.
    VanishingDraws(f64),
    /// A cycle of more than two states is only sampled.
    LongCycleSampled,

    /// The budget stopped the sample at so many realizations.
    SmallSample(u64),
    /// Only so many rows of the list of states are sampled.
    FirstStatesSampled(usize),
    /// Only so many rows of the list of cycles are sampled.
    FirstCyclesSampled(usize),
    /// The sampled total comes from only so many realizations.
    TotalFromFirst(u64),
    /// Saved sums are of other rows, so they were not used.
    SampledAfresh,
    /// Cycles come from so many sampled `starts`, of which some were `unsettled` after `steps`.
    SampledStarts {
        starts: u64,
        unsettled: u64,
        steps: usize,
    },
    /// Of a census's `starts`, so many were `unsettled` after `steps`.
    UnsettledCensus {
        starts: u64,
        unsettled: u64,
        steps: usize,
    },
    /// The outcomes are those of the mean field.
    MeanFieldOutcomes,
    /// Shares are averages over a `window` of time: all of them, or those of the `undecided` share of
    /// the starts. A signal's `drift` within it was beyond chance.
    Windowed {
        undecided: Option<f64>,
        window: [f64; 2],
        drift: Option<(String, f64)>,
    },
    /// Some of many shares are averages over this window of time.
    PartlyWindowed([f64; 2]),
    /// Rare rows were dropped while sampling, so any row can lack up to this share.
    RareRowsDropped(f64),
    /// A map of oscillations follows only a few random starts.
    FewStarts,

    /// The Gumbel limit does not apply to so many of the `rows`. `first` says why.
    GumbelLacksRows {
        lacking: usize,
        rows: usize,
        first: String,
    },
    /// Its diagram leaves out so many of the `classes`.
    GumbelLacksClasses { lacking: usize, classes: usize },
    /// Its `p_here` or `p_any` is left out for so many of the `rows`.
    GumbelFailsInRows { failing: usize, rows: usize },
    /// Its `p_here` is left out at so many of the `points`.
    GumbelFailsAtPoints { failing: usize, points: usize },
}

impl Note {
    /// What would give a fuller answer.
    pub fn hint(&self) -> Option<Hint> {
        Some(match self {
            Self::Omitted(error) | Self::BlankSlices { first: error, .. } => error.hint()?,
            Self::PartialList {
                ln_complete_above: Some(f64::NEG_INFINITY),
                ..
            } => return None,
            Self::PartialList { .. } => Hint::NameStates,
            Self::PartialCycleList => Hint::NameCycles,
            Self::PartialAttractorList { .. } => Hint::LongerList,
            Self::SearchCutShort(_) => Hint::LargerBudget,
            Self::ExactBoundLeftOut | Self::GumbelFailsInRows { .. } => {
                Hint::UseMethod(Method::Exact)
            }
            Self::SmallSample(_) => Hint::MoreRealizations,
            Self::FirstStatesSampled(_) => Hint::SampleAllRows,
            Self::FirstCyclesSampled(_) => Hint::SampleAllCycles,
            Self::Windowed { .. } | Self::PartlyWindowed(_) => Hint::LongerHorizon,
            Self::TotalFromFirst(_) => Hint::TakeCensus,
            Self::SampledStarts { .. } | Self::UnsettledCensus { .. } => Hint::MoreStarts,
            _ => return None,
        })
    }

    fn text(&self) -> String {
        const GUMBEL_TAIL: &str = "lie in a tail where the Gumbel limit fails: its probability would be \
                                   off by a factor of 2 or far more, and is left out";
        match *self {
            Self::Omitted(ref error) => error.to_string(),
            Self::PartialList {
                ln_rows,
                has_classes,
                ln_complete_above,
            } => partial_list(ln_rows, has_classes, ln_complete_above),
            Self::PartialCycleList => "the list is partial, and bounds do not prove all of it: it \
                holds the best cycles that a search found, and likelier ones may be missing"
                .into(),
            Self::PartialDiagram { rows, noun } => format!(
                "the {noun} are too many to list, so this diagram is partial: it counts {rows} of \
                 them, and its sums are lower bounds"
            ),
            Self::PartialAttractorList { listed, period } => format!(
                "the list holds only {} of the attractors of period {period}",
                grouped(listed)
            ),
            Self::SearchCutShort(budget) => format!(
                "the search cannot finish within its budget of {:e} steps, so what depends on it is \
                 only a bound",
                budget.0 as f64
            ),
            Self::TotalIsBound => {
                "the peaks are too many or too narrow to be sure of them all, so \
                the total is only a lower bound"
                    .into()
            }
            Self::ExactBoundLeftOut => {
                "the exact sum would be only a bound, so it is left out".into()
            }
            Self::Overflow => {
                "some values exceed 1e308, and are left out; `report` gives their logarithms".into()
            }
            Self::BlankSlices {
                blank,
                slices,
                ref first,
            } => format!(
                "{} of the {} values of the parameters are left blank; {}",
                grouped(blank),
                grouped(slices),
                first.to_string().lines().next().unwrap_or_default()
            ),
            Self::ExactError(error) => format!(
                "some exact probabilities reach only ±{error:.0e}; JSON and CSV have each row's error"
            ),
            Self::TotalError(error) => format!(
                "the mean number of stationary states has an error of up to {}",
                percent_above(error)
            ),
            Self::EstimateError(error) => format!(
                "the estimated total did not reach 1% within its budget; its error is up to {}",
                percent_above(error)
            ),
            Self::VanishingDraws(share) => format!(
                "about {:.1}% of a gamma weight's draws are lost in the rounding of the thresholds, \
                 so sampling sees ties where the exact engine sees none",
                100.0 * share
            ),
            Self::LongCycleSampled => {
                "only cycles of period 2 have exact values; a longer one is sampled".into()
            }
            Self::SmallSample(realizations) => format!(
                "sampling is slow here, so it stops at {} realizations",
                grouped(realizations)
            ),
            Self::FirstStatesSampled(rows) => {
                format!("only the first {rows} rows are sampled, since all would take long")
            }
            Self::FirstCyclesSampled(rows) => format!("only the first {rows} rows are sampled"),
            Self::TotalFromFirst(realizations) => format!(
                "the sampled number of stationary states is from the first {} realizations",
                grouped(realizations)
            ),
            Self::SampledAfresh => {
                "the snapshot's tallies do not answer this request, so it is sampled afresh".into()
            }
            Self::SampledStarts {
                starts,
                unsettled,
                steps,
            } => {
                let mut text = format!(
                    "the list of cycles is incomplete: it comes from {starts} sampled starts"
                );
                if unsettled > 0 {
                    text += &format!(", of which {unsettled} had not settled after {steps} steps");
                }
                text
            }
            Self::UnsettledCensus {
                starts,
                unsettled,
                steps,
            } => format!(
                "{} of the census's {} starts had not settled after {steps} steps, so the shares of \
                 starts and the mean transient are lower bounds",
                grouped(unsettled),
                grouped(starts)
            ),
            Self::MeanFieldOutcomes => "a realization is slow to draw, so these are the rates of the mean field: an approximation, whose error is not known".into(),
            Self::Windowed { undecided, window, ref drift } => windowed(undecided, window, drift.as_ref()),
            Self::PartlyWindowed([from, to]) => format!(
                "where a start does not settle, its share is an average over the time from {} to {}",
                typed(from), typed(to)
            ),
            Self::RareRowsDropped(share) => format!(
                "the states are too many to keep, so a row can lack a share of up to {}, which its interval includes",
                from_ln_above(share.ln())
            ),
            Self::FewStarts => "the states are too many to follow at all these points, so cycles \
                come from a few random starts, and the values are lower bounds"
                .into(),
            Self::GumbelLacksRows {
                lacking,
                rows,
                ref first,
            } => format!("for {lacking} of {rows} rows, {first}"),
            Self::GumbelLacksClasses { lacking, classes } => format!(
                "the Gumbel limit does not apply to {} of the {} classes, which its diagram leaves \
                 out",
                grouped(lacking),
                grouped(classes)
            ),
            Self::GumbelFailsInRows { failing, rows } => {
                format!("{failing} of {rows} rows {GUMBEL_TAIL}")
            }
            Self::GumbelFailsAtPoints { failing, points } => {
                let failing = grouped(failing);
                format!("{failing} of {} points {GUMBEL_TAIL}", grouped(points))
            }
        }
    }
}

fn windowed(undecided: Option<f64>, window: [f64; 2], drift: Option<&(String, f64)>) -> String {
    let [from, to] = window.map(typed);
    let subject = match undecided {
        Some(share) => format!(
            "{}% of the starts had reached no stationary state or cycle, so their shares",
            significant(100.0 * share, 2)
        ),
        None => "the shares".into(),
    };
    let drift = match drift {
        Some((name, change)) => format!(
            "they still drifted, `{name}` by {} between its halves",
            significant(*change, 2)
        ),
        None => "no drift was seen, though a slower change would not show".into(),
    };
    format!("{subject} are averages over the time from {from} to {to}; {drift}")
}

fn partial_list(ln_rows: f64, has_classes: bool, ln_complete_above: Option<f64>) -> String {
    let (noun, weight) = if has_classes {
        ("groups of equal states", "expected count")
    } else {
        ("states", "p_here")
    };
    let proved = match ln_complete_above {
        Some(f64::NEG_INFINITY) => "all others are impossible".into(),
        Some(ln) => format!(
            "none is missing whose {weight} exceeds {}",
            from_ln_above(ln)
        ),
        None => "they are the best that a search found, and likelier ones may be missing".into(),
    };
    let all = from_ln(ln_rows, 2);
    format!("the list has only some of about {all} {noun}; {proved}")
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text())
    }
}

impl From<&Error> for Note {
    fn from(error: &Error) -> Self {
        Self::Omitted(error.clone())
    }
}
