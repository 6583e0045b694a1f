//! The Diagram tab has all that the library has, and computes nothing twice.

use multistab_core::query::{AxisSpec, Kind};
use multistab_core::{DiagramQuery, Method};
use tempfile::TempDir;

use super::user::User;

/// Every kind of diagram applies to it, and so does the Gumbel limit.
const SOURCE: &str = "[parameters]\ng = 1\n\
    [[population]]\nname = 'A'\nsize = 3\nthreshold = 0\n\
    [[population]]\nname = 'B'\nsize = 3\nthreshold = 1\n\
    [[connection]]\ndistribution = 'normal'\nmean = 'g'\nsd = 1\n";

fn on_the_tab() -> (TempDir, User) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    std::fs::write(&path, SOURCE).unwrap();
    let mut user = User::open(path);
    user.press("r20\naA=3,B=3\n3");
    (folder, user)
}

#[test]
fn every_kind_is_drawn_by_every_method_that_answers_its_query() {
    let (_folder, mut user) = on_the_tab();
    let explorer = &user.app.tabs.as_ref().unwrap().explorer;
    let (ensemble, state) = (explorer.ensemble(), explorer.selected());
    // These two need a readout and an observation, and are tested with those.
    let is_plain = |kind: &Kind| !matches!(kind, Kind::Share | Kind::Likelihood);
    for kind in Kind::ALL.into_iter().filter(is_plain) {
        let mut query = DiagramQuery::new(kind, [AxisSpec::new("A", 0.0..=1.0, 2)]);
        query.state = state.clone().filter(|_| kind == Kind::State);
        query.plan.methods = Some(Method::ALL.into());
        query.plan.realizations = Some(20);
        let answer = ensemble.ask(&query).unwrap();

        user.press(&format!(":diagram {}\n", kind.name()));
        let mut screens = String::new();
        for _ in 0..4 {
            user.misses("computing").misses("d offers other kinds");
            screens += &user.screen();
            user.press("v1");
        }
        for method in Method::ALL {
            let is_answered = answer.map(method).is_some();
            let name = match method {
                Method::Exact => kind.approximation().unwrap_or("exact"),
                _ => method.name(),
            };
            let is_drawn = screens.contains(&format!("┌ {name}"));
            assert_eq!(
                (is_answered, is_drawn),
                (kind.has(method), kind.has(method)),
                "{kind:?} {method}"
            );
        }
    }
}

#[test]
fn turning_what_is_on_an_axis_leaves_the_maps_as_they_are() {
    let (_folder, mut user) = on_the_tab();
    user.press("d5C3c3");
    user.press("C1zZ").sees("┌ exact").misses("computing");
    for turn in ["=A=0.5\n", "=g=1.25\n"] {
        user.press_without_waiting(turn)
            .sees("◆ now")
            .misses("coarse");
    }
}

#[test]
fn sampled_mean_boxes_serve_another_plane_while_sampling_is_paused() {
    let (_folder, mut user) = on_the_tab();
    user.press("d5v1v1 z")
        .sees("┌ sampled")
        .sees("20 realizations")
        .misses("Sampling is paused");
    user.press("d1").sees("Sampling is paused");
}
