//! What can go wrong.

use std::fmt;

use super::hint::{Answer, Hint};
use super::method::Method;

/// The result of anything here that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. It displays in words that are meant for the user.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A mistake in a TOML file.
    #[error("{report}")]
    InFile {
        /// The file's name.
        file: String,
        /// Counted from 1.
        line: usize,
        /// The file, the line, the mistake, and an excerpt that points at it.
        report: String,
    },
    /// A name that nothing has.
    #[error("{} `{name}`; {suggestion}", of.absence())]
    UnknownName {
        /// What was looked for.
        of: Named,
        /// The name as it was given.
        name: String,
        /// The nearest name, or all that there are.
        suggestion: String,
    },
    /// A file of weights can be read in several ways.
    #[error("{question}")]
    Ambiguous {
        /// What the file leaves open.
        question: String,
        /// Any one of these settles it.
        answers: Vec<Answer>,
    },
    /// Any other input that is wrong.
    #[error("{0}")]
    Invalid(String),
    /// The input is sound, but this method cannot answer it.
    #[error("{obstacle}")]
    NotApplicable {
        /// Why not.
        obstacle: Obstacle,
        /// What would work.
        hint: Option<Hint>,
    },
    /// The work is past a limit on size, time or memory.
    #[error("{message}")]
    TooLarge {
        /// What it would take, and the limit.
        message: String,
        /// What would bring it below.
        hint: Option<Hint>,
    },
    /// The system failed, as with a full disk.
    #[error("{0}")]
    System(String),
    /// The work was stopped through its [`Control`](crate::Control).
    #[error("stopped before the work was finished")]
    Cancelled,
    /// Another error, with the place where it arose.
    #[error("{place}: {cause}")]
    Within {
        /// Such as a file, or an option.
        place: String,
        /// The error itself.
        cause: Box<Error>,
    },
    /// Several methods were tried, and each has its own reason to give no answer.
    #[error("{cause}")]
    EveryMethod {
        /// The reason that says most.
        cause: Box<Error>,
        /// Those of the other methods.
        others: Vec<Error>,
    },
}

/// What a name can stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Named {
    /// A network that is built into the library.
    BundledNetwork,
    /// A single neuron.
    Neuron,
    /// A population.
    Population,
    /// Either of those.
    PopulationOrNeuron,
    /// A stimulus.
    Stimulus,
    /// A parameter.
    Parameter,
    /// Either of those.
    StimulusOrParameter,
    /// A readout of the network's file.
    Readout,
}

impl Named {
    fn absence(self) -> &'static str {
        match self {
            Self::BundledNetwork => "no bundled network",
            Self::Neuron => "no neuron is called",
            Self::Population => "no population is called",
            Self::PopulationOrNeuron => "no population or neuron is called",
            Self::Readout => "the network has no readout",
            Self::Stimulus => "the network has no stimulus",
            Self::Parameter => "the network has no parameter",
            Self::StimulusOrParameter => "the network has no stimulus or parameter",
        }
    }
}

/// Why a method does not apply.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Obstacle {
    /// The network's weights depend on each other in a way that the formulas exclude.
    #[error(
        "{subject} does not apply: it assumes {assumption}, which this network does not guarantee"
    )]
    Assumption {
        /// The method, or the part of it.
        subject: String,
        /// What it needs.
        assumption: &'static str,
    },
    /// A method, or a part of it, needs the ensemble without any observation.
    #[error(
        "{0} does not apply here: with what is given, only p_here after one observed step is exact, and only without cuts and in-degrees"
    )]
    Given(String),
    /// The network or the state is outside the Gumbel limit, for this reason.
    #[error("{0}")]
    GumbelLimit(String),
    /// A method never has a diagram of this kind.
    #[error("the method `{0}` has no `{1}` diagram")]
    NoSuchDiagram(Method, &'static str),
    /// A method knows nothing of cycles.
    #[error("the method `{0}` has no cycles")]
    NoCycles(Method),
    /// A method lacks the bifurcation points of a cycle.
    #[error(
        "the method `{0}` does not apply to a cycle's bifurcation points, which are only sampled"
    )]
    EndsOfCycle(Method),
    /// Exact values were asked of a cycle of more than two states.
    #[error("only cycles of period 2 have exact values")]
    LongCycle,
    /// Sampling that nobody asked for would be slow.
    #[error("sampling would take long here, so it is left out")]
    SlowSample,
    /// Sampling that nobody asked for would give only bounds.
    #[error("a sample would give only bounds at this size, so it is left out")]
    SampleOfBounds,
    /// Saved work is to be shown as it is, and lacks this part.
    #[error("the snapshot holds no sample for this")]
    NoSavedSample,
}

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file, an argument or a query is wrong.
    Input,
    /// One method cannot answer. Another may.
    NotApplicable,
    /// The work is past a limit.
    TooLarge,
    /// The system failed.
    Failure,
    /// The work was stopped before it finished.
    Cancelled,
}

impl Error {
    /// An [`Error::Invalid`].
    pub fn input(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }

    /// An [`Error::System`].
    pub fn failure(message: impl Into<String>) -> Self {
        Self::System(message.into())
    }

    /// An [`Error::TooLarge`].
    pub fn too_large(message: impl Into<String>) -> Self {
        Self::TooLarge {
            message: message.into(),
            hint: None,
        }
    }

    pub(crate) fn unknown<'a>(
        of: Named,
        name: &str,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        Self::UnknownName {
            of,
            name: name.into(),
            suggestion: super::text::suggest(name, known),
        }
    }

    /// Adds a hint to an obstacle or a limit. Other errors have no way around them.
    pub(crate) fn with_hint(mut self, new: Hint) -> Self {
        if let Self::NotApplicable { hint, .. } | Self::TooLarge { hint, .. } = &mut self {
            *hint = Some(new);
        }
        self
    }

    /// Makes it a question that any of these settles or, without any, plain bad input.
    pub fn with_answers(self, answers: impl IntoIterator<Item = Answer>) -> Self {
        let answers = Vec::from_iter(answers);
        match self {
            Self::Ambiguous { question, .. } if answers.is_empty() => Self::Invalid(question),
            _ if answers.is_empty() && self.answers().is_empty() => self,
            Self::Within { place, cause } => cause.with_answers(answers).within(place),
            _ => Self::Ambiguous {
                question: self.to_string(),
                answers,
            },
        }
    }

    /// Puts the place where the error arose in front of its message.
    pub fn within(self, place: impl fmt::Display) -> Self {
        Self::Within {
            place: place.to_string(),
            cause: Box::new(self),
        }
    }

    /// Adds the reasons why the `others` of a query's methods have no answer either, if there are any.
    pub(crate) fn beside(self, others: impl Iterator<Item = Self>) -> Self {
        let others = Vec::from_iter(others);
        if others.is_empty() {
            return self;
        }
        let cause = Box::new(self);
        Self::EveryMethod { cause, others }
    }

    /// The error without the places around it.
    pub fn cause(&self) -> &Self {
        match self {
            Self::Within { cause, .. } | Self::EveryMethod { cause, .. } => cause.cause(),
            _ => self,
        }
    }

    /// What would get past it.
    pub fn hint(&self) -> Option<Hint> {
        match self.cause() {
            Self::NotApplicable { hint, .. } | Self::TooLarge { hint, .. } => *hint,
            _ => None,
        }
    }

    /// The ways to settle it, if it is a question about a file of weights.
    pub fn answers(&self) -> &[Answer] {
        match self.cause() {
            Self::Ambiguous { answers, .. } => answers,
            _ => &[],
        }
    }

    /// The kind of its cause.
    pub fn kind(&self) -> ErrorKind {
        match self.cause() {
            Self::NotApplicable { .. } => ErrorKind::NotApplicable,
            Self::TooLarge { .. } => ErrorKind::TooLarge,
            Self::System(_) => ErrorKind::Failure,
            Self::Cancelled => ErrorKind::Cancelled,
            _ => ErrorKind::Input,
        }
    }

    /// Whether it rules out only one method, so that an answer by the others can carry it as a note.
    pub(crate) fn rules_out_method(&self) -> bool {
        matches!(self.kind(), ErrorKind::NotApplicable | ErrorKind::TooLarge)
    }

    /// Whether it says only that sampling which nobody asked for was left out.
    pub(crate) fn is_sample_left_out(&self) -> bool {
        self.hint() == Some(Hint::AskForSampling)
    }
}

impl From<Obstacle> for Error {
    fn from(obstacle: Obstacle) -> Self {
        let hint = match obstacle {
            Obstacle::SlowSample | Obstacle::SampleOfBounds => Some(Hint::AskForSampling),
            Obstacle::NoCycles(_) | Obstacle::LongCycle => Some(Hint::UseMethod(Method::Sampled)),
            _ => None,
        };
        Self::NotApplicable { obstacle, hint }
    }
}

/// Returns an [`Error::Invalid`] with a formatted message.
#[macro_export]
#[doc(hidden)]
macro_rules! refuse {
    ($($message:tt)*) => {
        return Err($crate::Error::input(format!($($message)*)))
    };
}
pub use refuse;

/// Returns an [`Error::TooLarge`] with a formatted message.
macro_rules! too_large {
    ($($message:tt)*) => {
        return Err($crate::Error::too_large(format!($($message)*)))
    };
}
pub(crate) use too_large;
