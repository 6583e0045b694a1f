//! Remedies in the words of the command line.

use crate::base::remedy::Remedy;

/// An error or a note, followed by what the user can do about it.
pub(super) fn with_advice(text: &str, remedy: Option<Remedy>) -> String {
    match remedy {
        Some(remedy) => format!("{text}; {}", advice(remedy)),
        None => text.into(),
    }
}

fn advice(remedy: Remedy) -> String {
    match remedy {
        Remedy::AskForSampling => "ask for it with --method exact,sampled".into(),
        Remedy::MoreRealizations => "ask for more with --realizations".into(),
        Remedy::Continue { realizations } => format!("continue with --realizations {realizations}"),
        Remedy::CompleteShards { realizations } => {
            format!("merge again with them, or continue with --realizations {realizations}")
        }
        Remedy::LessSampling => {
            "ask for fewer, choose rows with --top or --state, or share the work out with --shard"
                .into()
        }
        Remedy::SmallerTally => "choose fewer rows with --top, or leave out the means".into(),
        Remedy::SampleAllRows => {
            "--top, --state or --method exact,sampled samples every row shown".into()
        }
        Remedy::NameStates => "add others with --state".into(),
        Remedy::UseMethod(method) => format!("use --method {method}"),
        Remedy::MoreStarts => "see --starts and --steps".into(),
        Remedy::LargerBudget => "--budget allows more".into(),
        Remedy::LongerList => "--top lists more".into(),
        Remedy::TakeCensus => {
            "`dynamics --periods 1 --realizations R` counts them in any number".into()
        }
        Remedy::SaveReport => "make one with `multistab report --save`".into(),
    }
}
