//! The menus of the diagram's kind and axes.

use multistab_core::Method;
use multistab_core::number::typed;
use multistab_core::query::{Kind, MAX_SWEPT};

use super::axes::{automatic, axis_views};
use crate::tui::help::kind_detail;
use crate::tui::keys::{Choice, Command};
use crate::tui::menu::{Item, Menu};
use crate::tui::state::ExplorerState;

/// Why this network has no diagram of this kind, where that is known without computing.
fn obstacle(explorer: &ExplorerState, kind: Kind) -> Option<String> {
    let network = explorer.network();
    let visits_all_states =
        kind == Kind::Periods || (kind == Kind::Broken && !kind.applies(Method::Exact, network));
    if kind == Kind::Broken && network.symmetric_populations().is_empty() {
        Some("no population is homogeneous".into())
    } else if kind == Kind::Stable && !kind.applies(Method::Exact, network) {
        Some("it needs populations with independent weights".into())
    } else if kind == Kind::Likelihood && !network.is_conditioned() {
        Some("nothing is given; | gives a state".into())
    } else if visits_all_states && network.neurons() > MAX_SWEPT {
        Some(format!("it takes at most {MAX_SWEPT} neurons"))
    } else {
        None
    }
}

pub(super) fn kind_menu(explorer: &ExplorerState) -> Menu<Command> {
    let item = |kind: Kind| {
        Item::new(Choice::Kind(kind).into(), kind.name(), kind.summary())
            .with_detail(kind_detail(kind))
            .in_group(kind.question())
            .unless(obstacle(explorer, kind))
    };
    let current = Choice::Kind(explorer.kind()).into();
    Menu::new("Kind of diagram", Kind::ALL.map(item).into(), &current)
}

fn variable_item(explorer: &ExplorerState, variable: usize, choice: Choice) -> Item<Command> {
    let network = explorer.network();
    let (sort, detail) = match network.parameter_at(variable) {
        Some(_) => (
            "a parameter",
            "Each value is a network of its own, so the picture fills in from coarse to fine.",
        ),
        None => ("a stimulus", "A constant input to a group of neurons."),
    };
    let summary = format!("{sort}, now {}", typed(explorer.variable_value(variable)));
    Item::new(choice.into(), network.variable_name(variable), summary).with_detail(detail)
}

pub(super) fn horizontal_menu(explorer: &ExplorerState) -> Menu<Command> {
    let item = |variable| variable_item(explorer, variable, Choice::HorizontalAxis(variable));
    let items = (0..explorer.network().variables()).map(item).collect();
    let current = Choice::HorizontalAxis(axis_views(explorer)[0].stimulus);
    Menu::new("Horizontal axis", items, &current.into())
}

pub(super) fn vertical_menu(explorer: &ExplorerState) -> Menu<Command> {
    let views = axis_views(explorer);
    let mut items = Vec::new();
    for variable in 0..explorer.network().variables() {
        let is_only_axis = views.len() == 1 && views[0].stimulus == variable;
        let item = variable_item(explorer, variable, Choice::VerticalAxis(Some(variable)));
        items.push(item.unless(is_only_axis.then_some("it is the horizontal axis")));
    }
    let curve = Choice::VerticalAxis(None).into();
    let summary = "a curve over the horizontal axis";
    items.push(Item::new(curve, "none", summary).with_detail("The height then shows the value."));
    let current = Choice::VerticalAxis(views.get(1).map(|view| view.stimulus));
    Menu::new("Vertical axis", items, &current.into())
}

/// Puts a stimulus or parameter on the horizontal axis (0) or the vertical one (1). If it is on the
/// other axis, the two change places.
pub(super) fn set_axis(explorer: &mut ExplorerState, index: usize, variable: Option<usize>) {
    let mut views = axis_views(explorer);
    let old_index = views
        .iter()
        .position(|view| Some(view.stimulus) == variable);
    match (variable, old_index) {
        (None, _) => views.truncate(1),
        (Some(_), Some(old_index)) if old_index == index => return,
        (Some(_), Some(_)) => views.reverse(),
        (Some(variable), None) if index < views.len() => views[index] = automatic(variable),
        (Some(variable), None) => views.push(automatic(variable)),
    }
    explorer.view.axes = views;
    explorer.view.cursor = None;
}
