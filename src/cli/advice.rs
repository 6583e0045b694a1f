//! Hints in the words of the command line.

use multistab_core::error::Hint;

/// An error or a note, followed by what the user can do about it.
pub(super) fn with_advice(text: &str, hint: Option<Hint>) -> String {
    match hint {
        Some(hint) => format!("{text}; {}", advice(hint)),
        None => text.into(),
    }
}

fn advice(hint: Hint) -> String {
    match hint {
        Hint::AskForSampling => "ask for it with --method exact,sampled".into(),
        Hint::MoreRealizations => "ask for more with --realizations".into(),
        Hint::Continue { realizations } => format!("continue with --realizations {realizations}"),
        Hint::LessSampling => {
            "ask for fewer, choose rows with --top or --state, or share the work out with --shard"
                .into()
        }
        Hint::SmallerTally => "choose fewer rows with --top, or leave out the means".into(),
        Hint::SampleAllRows => "--top, --state or --all samples every row shown".into(),
        Hint::NameStates => "add others with --state".into(),
        Hint::NameCycles => "name others with --cycle".into(),
        Hint::SampleAllCycles => "with --top, all that are shown are".into(),
        Hint::UseMethod(method) => format!("use --method {method}"),
        Hint::MoreStarts => "see --starts and --steps".into(),
        Hint::LongerHorizon => "--horizon simulates for longer".into(),
        Hint::AskForOutcomes => "`outcomes` gives its rates".into(),
        Hint::NarrowScreen => "narrow it with --among or --each, leave out --pairs, or give --realizations and share it out with --shard".into(),
        Hint::LargerBudget => "--budget allows more".into(),
        Hint::LongerList => "--top lists more".into(),
        Hint::TakeCensus => {
            "`dynamics --periods 1 --realizations R` counts them in any number".into()
        }
    }
}
