//! How the enumerations of the libraries are written on the command line.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use multistab_core::query::{Kind, Probit};
use multistab_core::{Method, Quantity, Ties, Update};

use crate::import::{
    DecimalMark, Delimiter, Family, Keyword, Layout, Missing, Names, Repeats, Rows, UnknownSign,
};

/// A choice among a few words. It stands in for `clap::ValueEnum`, which only the crate that
/// defines a type can implement.
pub(super) trait Choice: Copy + Send + Sync + 'static {
    const CHOICES: &[Self];

    fn word(self) -> PossibleValue;
}

/// The parser of an option that takes one of these words.
pub(super) fn one_of<T: Choice>() -> impl TypedValueParser<Value = T> {
    let words = T::CHOICES.iter().map(|choice| choice.word());
    PossibleValuesParser::new(words).try_map(|text| {
        let mut choices = T::CHOICES.iter().copied();
        choices
            .find(|choice| choice.word().matches(&text, true))
            .ok_or("no such choice")
    })
}

/// Lets options take these keywords by their names.
macro_rules! take_by_name {
    ($($keyword:ty),*) => {$(
        impl Choice for $keyword {
            const CHOICES: &[Self] = Self::ALL;

            fn word(self) -> PossibleValue {
                PossibleValue::new(self.name())
            }
        }
    )*};
}

take_by_name!(Family, Layout, Missing, Names, Repeats, Rows, UnknownSign);

impl Choice for Ties {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name())
    }
}

impl Choice for Kind {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name()).help(format!("{} {}", self.question(), self.summary()))
    }
}

impl Choice for Method {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name()).help(match self {
            Self::Exact => "The product formulas",
            Self::Sampled => "Monte Carlo over realizations",
            Self::Gumbel => "The paper's large-network limit",
            Self::Permanent => "The paper's formulas with permanents, as a cross-check",
        })
    }
}

impl Choice for Quantity {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name()).help(match self {
            Self::PHere => "The probability of being stationary at the current stimuli",
            Self::PAny => "The probability of being stationary in some range of stimuli",
            Self::Means => "The means of the bifurcation points",
        })
    }
}

impl Choice for Probit {
    const CHOICES: &[Self] = &[Self::Exact, Self::Asymptotic];

    fn word(self) -> PossibleValue {
        match self {
            Self::Exact => PossibleValue::new("exact"),
            Self::Asymptotic => {
                PossibleValue::new("asymptotic").help("The paper's expansion for many neurons")
            }
        }
    }
}

impl Choice for Update {
    const CHOICES: &[Self] = &Self::ALL;

    fn word(self) -> PossibleValue {
        PossibleValue::new(self.name()).help(match self {
            Self::Sync => "All neurons at once",
            Self::Async => "One random neuron at each step",
        })
    }
}

impl Choice for Delimiter {
    const CHOICES: &[Self] = Self::ALL;

    fn word(self) -> PossibleValue {
        let word = PossibleValue::new(self.name());
        match self {
            Self::Tab => word,
            Self::Semicolon => word.alias(";"),
            Self::Bar => word.alias("|"),
            Self::Comma => word.alias(","),
            Self::Space => word.alias(" "),
        }
    }
}

impl Choice for DecimalMark {
    const CHOICES: &[Self] = &[Self::Point, Self::Comma];

    fn word(self) -> PossibleValue {
        match self {
            Self::Point => PossibleValue::new("point").alias("."),
            Self::Comma => PossibleValue::new("comma").alias(","),
        }
    }
}
