//! From a query to a plain answer: what to compute, by which method, and with how much effort.
//!
//! An [`Ensemble`] answers a [`Query`] as a [`Job`], with cancellation and partial answers. An answer
//! carries its errors, whether it is complete, and why a method does not apply.
//!
//! ```text
//! report/  cdf  cycles/  diagram/    what each command shows
//! screen/  outcomes/  dynamics  census
//! weights  likelihood                the weights given what was observed, and its probability
//! populations  count                 Dale's principle; the stationary states that meet a readout
//! patterns  peaks                    the stable rates of populations; classes grouped by peak
//! listing  total                     exact p_here for a list of rows; the sum over all
//! sparse                             the exact sum over all states of a sparse network
//! candidates                         likely states, where they are too many to list
//! saved/                             the sums of a sample, to save, continue and merge
//! ensemble  job                      the handle; queries, partial answers, and the sampling loop
//! plan  budget  note  model          the methods; how much is sampled; remarks; what queries share
//! ```

mod budget;
mod candidates;
mod cdf;
mod census;
mod count;
mod cycles;
mod diagram;
mod dynamics;
mod ensemble;
mod job;
mod likelihood;
mod listing;
mod model;
mod note;
mod outcomes;
mod patterns;
mod peaks;
mod plan;
mod populations;
mod report;
mod saved;
mod screen;
mod sparse;
mod total;
mod weights;

pub use budget::Budget;
pub use cdf::{CdfQuery, CdfReport, Curves, Distributions, Orbit};
pub use census::{CensusQuery, CensusReport};
pub use count::{ExactCount, ReadoutCount, ReadoutQuery};
pub use cycles::{CycleExample, CycleExampleQuery, CycleReport, CycleRow, CyclesQuery, Proof};
pub use diagram::{AxisSpec, Diagram, DiagramQuery, MethodMap, Slices, SumScope};
pub use dynamics::{DynamicsQuery, DynamicsReport};
pub use ensemble::Ensemble;
pub use job::{Job, Query};
pub use listing::{Listing, rank};
pub use model::Shared;
pub use note::Note;
pub use outcomes::{Moment, Outcome, Outcomes, OutcomesQuery, Place, Route, Signal};
pub use patterns::{Patterns, PatternsQuery, RatePattern, StatesOnPeak};
pub use peaks::{Peak, PeakKind, peaks};
pub use plan::{Plan, Quantity};
pub use populations::{PopulationFacts, PopulationsQuery};
pub use report::sampled_total::SampledTotal;
pub use report::{PermanentRow, Report, Row, SampleQuery, SampledRow, StateSample, StatesQuery};
pub use saved::{
    CensusSubject, DiagramSubject, OutcomesSubject, Record, Records, Sample, SampleStore, Scope,
    ScreenSubject, Shard, Subject, checksum,
};
pub use screen::{Each, Effect, Measure, Screen, ScreenQuery, ScreenRow, Value};
pub use total::{TotalQuery, Totals, VarianceQuery};
pub use weights::{NeuronSet, Summary, WeightRow, Weights, WeightsQuery};

pub use crate::base::method::Method;
