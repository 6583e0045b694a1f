//! What the Outcomes tab shows.

use super::guide::Guide;

pub(super) fn explain(guide: &mut Guide) {
    guide.heading("Where activity goes");
    guide.term(
        "share",
        "Start a network somewhere, and let it run. A state's share is the part of the long run \
         that it spends there, averaged over the starts and the realizations. For a stationary \
         state without noise, that is its basin.",
    );
    guide.term(
        "±",
        "A 95% interval, where starts or realizations are sampled. Small networks are exact.",
    );
    guide.term(
        "spread",
        "The standard deviation of a share between realizations.",
    );
    guide.term(
        "rates",
        "Large populations never repeat a state, so a row is all states near some rates.",
    );
    guide.term(
        "activity",
        "How much of the long run a neuron is active, or a population on average.",
    );
    guide.term(
        "readout",
        "A condition that you name, such as hybrid=A,B or memory=E>80.",
    );
    guide.term(
        "time",
        "One unit is a synchronous step, or as many single updates as there are neurons. A \
         simulation that does not settle is averaged over a window, which the top lines name. It \
         cannot see a change that is slower than that.",
    );
}

pub(super) fn explain_screening(guide: &mut Guide) {
    guide.heading("What a knock-out changes");
    guide.paragraph(
        "Each row is one experiment: a neuron held off or on whatever its input, or a connection \
         taken away. The largest effect comes first. Enter makes the experiment, and compares the \
         outcomes with those before it.",
    );
    guide.term(
        "change",
        "The measure with the experiment minus that without it. Both use the same realizations and \
         starts, so the change is more precise than either.",
    );
    guide.term(
        "shift",
        "How much of the long run moves to other states, apart from the clamped neuron: from 0 to 1.",
    );
    guide.term(
        "dim rows",
        "No effect, or one that so many comparisons could give by chance.",
    );
}
