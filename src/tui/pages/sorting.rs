//! The menus of the orders of the two lists.

use crate::analysis::Sort;
use crate::network::Network;
use crate::tui::keys::{Choice, Command};
use crate::tui::menu::{Item, Menu};

const DEPENDENT_WEIGHTS: &str = "the weights depend on each other";

fn item(sort: Sort, name: &str, summary: impl Into<String>) -> Item<Command> {
    Item::new(Choice::Sort(sort).into(), name, summary)
}

/// The orders by probability, for rows that are each a `noun` or a class of them.
fn likeliest_first(network: &Network, noun: &str) -> Vec<Item<Command>> {
    let by_p_here = |sort| {
        item(sort, "p_here", "the likeliest at these stimuli first").with_detail(format!(
            "p_here is the probability that a random network has one given {noun} at the present \
             stimuli."
        ))
    };
    if !network.has_classes() {
        return vec![by_p_here(Sort::Expected)];
    }
    let summary = format!("the classes with the most {noun}s on average first");
    let expected = item(Sort::Expected, "expected", summary).with_detail(format!(
        "A class's number of {noun}s times p_here: how many of them a random network has at the \
         present stimuli, on average."
    ));
    vec![expected, by_p_here(Sort::PHere)]
}

fn by_label(network: &Network, noun: &str) -> Item<Command> {
    let summary = if network.has_classes() {
        "by the numbers of active neurons"
    } else {
        "in the order of the bits"
    };
    item(Sort::State, noun, summary).with_detail("This order stays the same at all stimuli.")
}

pub(super) fn states_menu(network: &Network, current: Sort) -> Menu<Command> {
    let mut items = likeliest_first(network, "stationary state");
    let obstacle = (!network.has_product_formulas()).then_some(DEPENDENT_WEIGHTS);
    items.push(
        item(Sort::PAny, "p_any", "the likeliest at some stimuli first")
            .with_detail(
                "p_any is the probability that some range of stimuli makes the state stationary. \
                 Sorting needs its exact value for every row, which takes a while in a long list.",
            )
            .unless(obstacle),
    );
    items.push(by_label(network, "state"));
    Menu::new("Sort by", items, &Choice::Sort(current).into())
}

pub(super) fn cycles_menu(network: &Network, current: Sort) -> Menu<Command> {
    let mut items = likeliest_first(network, "cycle");
    items.push(by_label(network, "cycle"));
    Menu::new("Sort by", items, &Choice::Sort(current).into())
}
