//! Stationary states of binary neural networks with random, frozen weights.
//!
//! A [`Network`] comes from a file or a [`NetworkBuilder`]. Its [`Ensemble`] answers queries, such as
//! a [`StatesQuery`] or a [`DiagramQuery`], with plain data. [`Exact`] gives single values.
//!
//! ```
//! use multistab_core::{Ensemble, Network, StatesQuery};
//!
//! let ensemble = Ensemble::new(Network::bundled("four-neurons")?).set("I", 2.0)?;
//! let report = ensemble.ask(&StatesQuery::default())?;
//! assert_eq!(report.len(), 16);
//! # Ok::<(), multistab_core::Error>(())
//! ```

#![warn(unnameable_types)]

mod analysis;
mod base;
mod diagram;
mod dynamics;
mod elimination;
mod estimate;
mod exact;
mod mean_field;
mod network;
mod outcomes;
pub mod permanent;
mod sampling;
mod search;
#[cfg(test)]
mod testing;

pub use analysis::{
    CdfQuery, CensusQuery, CyclesQuery, DiagramQuery, DynamicsQuery, Ensemble, Job, Method, Note,
    OutcomesQuery, Plan, Quantity, Query, ScreenQuery, StatesQuery, WeightsQuery,
};
pub use base::control::Control;
pub use base::error::{Error, ErrorKind, Result};
pub use base::{memory, text};
pub use exact::{Bifurcation, Exact, Probability};
pub use network::{
    Connections, End, Given, Intervention, Law, Network, NetworkBuilder, Neurons, Noise, Numbers,
    Protocol, Pulse, Readout, State, Ties, Update,
};

/// What queries are made of, and the parts of an answer that can be asked alone.
pub mod query {
    pub use crate::analysis::{
        AxisSpec, Budget, CycleExampleQuery, Each, Measure, Orbit, PatternsQuery, PopulationsQuery,
        ReadoutQuery, SampleQuery, TotalQuery, VarianceQuery,
    };
    pub use crate::base::control::Progress;
    pub use crate::diagram::Kind;
    pub use crate::dynamics::{Effort, Periods, Recording};
    pub use crate::exact::Probit;
    pub use crate::sampling::{MAX_REALIZATIONS, MAX_SWEPT};
    pub use crate::search::Steps;
}

/// The answers to queries, and their parts.
pub mod answer {
    pub use crate::analysis::{
        CdfReport, CensusReport, Curves, CycleExample, CycleReport, CycleRow, Diagram,
        Distributions, DynamicsReport, Effect, ExactCount, Listing, MethodMap, Moment, NeuronSet,
        Outcome, Outcomes, Patterns, Peak, PeakKind, PermanentRow, Place, PopulationFacts, Proof,
        RatePattern, ReadoutCount, Report, Route, Row, SampledRow, SampledTotal, Screen, ScreenRow,
        Shared, Signal, Slices, StateSample, StatesOnPeak, SumScope, Summary, Totals, Value,
        WeightRow, Weights, peaks, rank,
    };
    pub use crate::diagram::{
        Axis, NEGLIGIBLE_SHARE, Plane, Rectangle, Region, Regions, StateName, best_rectangles,
        stability_word,
    };
    pub use crate::dynamics::{
        Attractor, Attractors, Census, Cycle, PeriodCount, Settled, Trajectory,
    };
    pub use crate::estimate::{Accuracy, PeakSum, Total};
    pub use crate::exact::{
        BoxStatistics, CycleTotal, Gumbel, GumbelApproximation, GumbelObstacle, Integrated, Means,
        SecondMoment,
    };
    pub use crate::mean_field::{FixedPoint, MeanField, Stability};
    pub use crate::network::Likelihood;
    pub use crate::outcomes::Share;
    pub use crate::sampling::{
        Frequency, Histogram, Histograms, MeanEstimate, ProductEstimate, SampledCycle,
    };
    pub use crate::search::{Count, approximately, ln_count};
}

/// The details of errors and notes.
pub mod error {
    pub use crate::base::error::{Named, Obstacle};
    pub use crate::base::hint::{Answer, Hint};
}

/// The parts of a network, its states, and the pieces of its file's text.
pub mod model {
    pub use crate::network::{
        ActiveNames, BUNDLED, Block, Connection, ConnectionId, CopyNumber, Coupling, Dale,
        Declaration, Declarations, EdgeLine, EdgeTable, Ends, FAMILIES, MAX_MAGNITUDE, MAX_NEURONS,
        NEURON_COLUMNS, Override, Parameter, Pattern, Population, Prevalence, Realization,
        RealizationId, Role, Rows, Split, StatePair, StateSequence, Stimulus, TextSize, Weight,
        Word, bit_string, edges_as_toml, quoted_if_needed, syntax_error,
    };
}

/// The sums of a sample, to save, continue, split into shards and merge.
pub mod saved {
    pub use crate::analysis::{
        CensusSubject, DiagramSubject, OutcomesSubject, Record, Records, Sample, SampleStore,
        Scope, ScreenSubject, Shard, Subject, checksum,
    };
    pub use crate::sampling::{Coverage, Tally};
}

/// Numbers, as users write and read them.
pub mod number {
    pub use crate::base::math::{hull, ln_sum};
    pub use crate::base::number::{
        duration, from_ln, from_ln_above, grouped, lossless, percent_above, round_step, short,
        significant, ticks, tidy, typed, underflow_text,
    };
    pub use crate::network::{checked, parse_number};
    pub use crate::sampling::parse_realizations;
}
