//! What a reader should know about a result.

use crate::base::error::Error;
use crate::base::remedy::Remedy;
use crate::search::Steps;

/// A remark on a result, such as that it is partial.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Note {
    pub text: String,
    pub remedy: Option<Remedy>,
}

impl Note {
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            remedy: None,
        }
    }

    /// That a search could not finish.
    pub(super) fn of_search_beyond(budget: Steps) -> Self {
        let text = format!(
            "the search cannot finish within its budget of {:e} steps, so what depends on it is only a bound",
            budget.0 as f64
        );
        Self::new(text).with_remedy(Remedy::LargerBudget)
    }

    pub fn with_remedy(self, remedy: Remedy) -> Self {
        Self {
            remedy: Some(remedy),
            ..self
        }
    }
}

/// Why one method does not apply, where others do.
impl From<&Error> for Note {
    fn from(error: &Error) -> Self {
        Self {
            text: error.to_string(),
            remedy: error.remedy(),
        }
    }
}
