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
mod job;
mod listing;
mod model;
mod note;
mod order;
mod patterns;
mod peaks;
mod populations;
mod report;
mod rows;
mod settings;
mod sparse;
mod survey;
mod total;

pub(crate) use budget::{Budget, Quota};
pub(crate) use cdf::{CdfReport, Curves, Distributions, HistogramRequest};
pub(crate) use census::{CensusRequest, mean_count};
pub(crate) use cycles::{
    Catalog, CatalogRequest, CycleCountRequest, CycleListRequest, CycleOrder, CycleOrderRequest,
    CyclePattern, CycleReport, CycleRow, CycleTallyRequest, Example, ExampleRequest, Proof,
    VarianceRequest, states_of,
};
pub(crate) use diagram::{
    BoxesRequest, Diagram, DiagramSubject, MapRequest, MethodMap, Routine, Solver, SumScope,
};
pub(crate) use dynamics::{
    AttractorsRequest, CycleRequest, DynamicsReport, RealizationRequest, TrajectoryRequest,
};
pub(crate) use job::{Job, Request};
pub(crate) use listing::{ListRequest, Listed};
pub(crate) use model::{Model, Shared};
pub(crate) use note::Note;
pub(crate) use order::{AllAnyRequest, CountsPlaneRequest, Criteria, Order, OrderRequest, Sort};
pub(crate) use patterns::{Patterns, PatternsRequest, RatePattern, StatesOnPeak};
pub(crate) use peaks::{Peak, PeakKind};
pub(crate) use populations::FactsRequest;
pub(crate) use report::sampled_total::{SampledTotal, SampledTotalRequest};
pub(crate) use report::{Report, Row, Sampling};
pub(crate) use rows::{
    BestRequest, BestStimuli, BoxQuestion, ByNeuronRequest, CoarseCdfs, HereQuestion, RowsRequest,
    TallyRequest,
};
pub(crate) use settings::{Method, Quantity, Settings, Shard};
pub(crate) use survey::{
    CensusTopic, DiagramTopic, Ledger, Record, Records, Scope, Survey, Surveyed, Topic,
};
pub(crate) use total::EstimateRequest;
