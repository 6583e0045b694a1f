//! From a request to a plain result: what to compute, by which method, and with how much effort.
//!
//! The commands and the explorer both ask here. A [`Request`] holds all that its result depends on,
//! and a [`Job`] runs it, with cancellation and partial results. A result carries its errors,
//! whether it is complete, and why a method does not apply, so that no face can drop that.
//!
//! ```text
//! cycles/                            cycles of period 2, and the variance
//! report/  cdf  diagram/  dynamics   what each command shows
//! census                             attractors across realizations
//! patterns  peaks                    the stable rates of populations; classes grouped by peak
//! rows  order  populations           single rows, their order, and facts about the network
//! listing  total                     exact p_here for a list of rows; the estimated sum over all
//! sparse                             the exact sum over all states of a sparse network
//! candidates                         likely states, where they are too many to list
//! survey/                            the sums of a census or a diagram, to save and continue
//! job                                requests, partial results, and the sampling loop
//! budget  note  model  settings      how much is sampled; remarks; what requests are made of
//! ```

mod budget;
mod candidates;
mod cdf;
mod census;
mod cycles;
mod diagram;
mod dynamics;
mod ensemble;
mod job;
mod listing;
mod model;
mod note;
mod patterns;
mod peaks;
mod plan;
mod populations;
mod report;
mod settings;
mod sparse;
mod survey;
mod total;

pub use budget::{Budget, SamplePlan};
pub use cdf::{CdfQuery, CdfReport, Curves, Distributions, Orbit};
pub use census::{CensusQuery, CensusReport};
pub use cycles::{CycleExample, CycleExampleQuery, CycleReport, CycleRow, CyclesQuery, Proof};
pub use diagram::{AxisSpec, Diagram, DiagramQuery, MethodMap, SumScope};
pub use dynamics::{DynamicsQuery, DynamicsReport};
pub use ensemble::Ensemble;
pub use job::{Job, Query, Request};
pub use listing::{Listing, rank};
pub use model::{Model, Shared};
pub use note::Note;
pub use patterns::{Patterns, PatternsQuery, RatePattern, StatesOnPeak};
pub use peaks::{Peak, PeakKind, peaks};
pub use plan::Plan;
pub use populations::{PopulationFacts, PopulationsQuery};
pub use report::sampled_total::SampledTotal;
pub use report::{Report, Row, SampleQuery, StateSample, StatesQuery};
pub use settings::{Method, Quantity, Settings, Shard, Sort};
pub use survey::{
    CensusTopic, DiagramTopic, Ledger, Record, Records, Scope, Survey, Surveyed, Topic,
};
pub use total::{TotalQuery, Totals, VarianceQuery};
