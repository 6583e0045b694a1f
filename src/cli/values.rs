//! How the enumerations of the lower layers are written on the command line.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::analysis::{Method, Quantity};
use crate::diagram::Kind;
use crate::exact::Probit;
use crate::network::Update;

impl ValueEnum for Kind {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(PossibleValue::new(self.name()).help(self.description()))
    }
}

impl ValueEnum for Method {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let help = match self {
            Self::Exact => "The product formulas",
            Self::Sampled => "Monte Carlo over realizations",
            Self::Gumbel => "The paper's large-network limit",
            Self::Permanent => "The paper's formulas with permanents, as a cross-check",
        };
        Some(PossibleValue::new(self.name()).help(help))
    }
}

impl ValueEnum for Quantity {
    fn value_variants<'a>() -> &'a [Self] {
        &Self::ALL
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        let help = match self {
            Self::PHere => "The probability of being stationary at the current stimuli",
            Self::PAny => "The probability of being stationary for some stimuli",
            Self::Means => "The means of the bifurcation points",
        };
        Some(PossibleValue::new(self.name()).help(help))
    }
}

impl ValueEnum for Probit {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Exact, Self::Asymptotic]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Exact => PossibleValue::new("exact"),
            Self::Asymptotic => {
                PossibleValue::new("asymptotic").help("The paper's expansion for many neurons")
            }
        })
    }
}

impl ValueEnum for Update {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Sync, Self::Async]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Sync => PossibleValue::new("sync").help("All neurons at once"),
            Self::Async => PossibleValue::new("async").help("One random neuron at each step"),
        })
    }
}
