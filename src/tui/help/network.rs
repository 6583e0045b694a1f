//! The help for the Network tab.

use multistab_core::number::grouped;

use super::guide::{Guide, Reading};
use crate::tui::state::ExplorerState;

pub(super) fn explain(guide: &mut Guide, explorer: &ExplorerState, reading: &Reading) {
    let network = explorer.network();
    guide.heading("Network: what are the neurons and their weights?");
    guide.paragraph(format!(
        "Each of the {} neurons fires when its weighted input, plus its stimulus, passes its \
         threshold. A connection exists with some probability, and its weight is drawn from a \
         distribution. The weights then stay fixed.",
        grouped(network.neurons())
    ));
    if let Some(description) = network.description() {
        guide.term("this one", description);
    }
    if let Reading::Text(text) = reading
        && !text.is_empty()
    {
        guide.term("selected", text);
    }

    guide.heading("On the right");
    guide.term(
        "matrix",
        "Connections run from a column to a row. The title says which number is shown, and the \
         legend what the colours mean. Positive weights excite, negative ones inhibit, and · is \
         no connection.",
    );
    guide.term(
        "graph",
        "A view, under v, with neurons or populations as nodes, and each weight's density on its edge.",
    );
    guide.term(
        "chart",
        "The distribution of the selected weight, given that the connection is present.",
    );

    guide.heading("On the left");
    guide.paragraph(
        "Every value of the network file. Enter changes one, and dim ones are defaults. m shows the rare ones.",
    );
    guide.term(
        "homogeneous",
        "The population's neurons share their threshold, and the mean and variance of their \
         input.",
    );
    guide.term(
        "inputs differ",
        "By the largest Kullback-Leibler divergence between the inputs of two of its neurons. They \
         differ in range if one input takes values that another cannot.",
    );
    guide.term(
        "Dale's law",
        "Each neuron's outgoing weights have one sign. Where it fails, the share of \
         positive weights is given.",
    );
    guide.term("ties", "What a neuron does exactly at its threshold.");
    guide.term("autapse", "A neuron's connection to itself.");
    guide.term("indegree", "A fixed number of sources for each neuron.");
}
