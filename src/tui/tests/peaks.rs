//! Long lists of classes, folded into peaks.

use multistab_core::answer::PeakKind;

use super::user::User;
use crate::tui::state::ExplorerState;

/// Populations of this size that each excite themselves and ignore the other.
fn two_populations(size: usize) -> (tempfile::TempDir, User) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("net.toml");
    let mut source = String::new();
    for name in ["A", "B"] {
        source += &format!(
            "[[population]]\nname = '{name}'\nsize = {size}\nthreshold = {}\n\
             [[connection]]\nfrom = '{name}'\nto = '{name}'\n\
             distribution = 'normal'\nmean = 1\nsd = 1\n",
            size / 2
        );
    }
    std::fs::write(&path, source).unwrap();
    let mut user = User::open_without_waiting(path);
    user.press_without_waiting(" ")
        .wait_for("nearby * expected");
    (folder, user)
}

fn explorer(user: &User) -> &ExplorerState {
    &user.app.tabs.as_ref().unwrap().explorer
}

#[test]
fn the_peaks_of_a_complete_list_hold_every_class_once_and_add_up() {
    let (_folder, user) = two_populations(40);
    let explorer = explorer(&user);
    let peaks = explorer.peaks().unwrap().peaks;
    let mut rows = Vec::from_iter(peaks.iter().flat_map(|peak| peak.rows.clone()));
    rows.sort_unstable();
    assert_eq!(rows, Vec::from_iter(0..41 * 41));

    let mut sums = Vec::new();
    for peak in peaks {
        if let PeakKind::Whole { ln_expected } = peak.kind {
            sums.push(ln_expected.exp());
        }
    }
    // Each population is off, on, or at the unstable fixed point in between.
    assert_eq!(sums.len(), 3 * 3);
    let total = explorer.totals().exact().unwrap();
    assert!((sums.iter().sum::<f64>() / total - 1.0).abs() < 1e-12);
}

#[test]
fn the_patterns_stand_above_the_classes_and_are_the_default_diagram() {
    let (_folder, mut user) = two_populations(40);
    user.wait_for("4 stable patterns")
        .wait_for("stable * 1 * all 99.92%");
    user.press_without_waiting("3")
        .wait_for("mean field 4 (multistable)")
        .sees("mean-field approximation");
}

#[test]
fn a_peak_opens_and_closes_and_shows_a_state_that_is_sought() {
    let (_folder, mut user) = two_populations(40);
    user.sees("1,681 groups").sees("with nearby");
    let folded = explorer(&user).len();
    let summit = explorer(&user).selected();
    user.press_without_waiting("lj");
    assert!(explorer(&user).len() > folded);
    assert_ne!(explorer(&user).selected(), summit);
    user.press_without_waiting("h");
    assert_eq!(explorer(&user).len(), folded);
    assert_eq!(explorer(&user).selected(), summit);

    user.press_without_waiting("aA=38,B=1\n")
        .sees("▸ * 38 * 1 * │");
    let shown = explorer(&user).state_at(explorer(&user).cursor).unwrap();
    assert_eq!(shown.counts(), [38, 1]);
    user.press_without_waiting("/A=40\n")
        .wait_for("41 of 1,681")
        .misses("with nearby");
}

#[test]
fn a_summit_of_a_partial_list_opens_to_its_neighbours() {
    let (_folder, mut user) = two_populations(5000);
    user.sees("partial list").sees("+ 2 rows");
    let summit = explorer(&user).selected().unwrap();
    user.press_without_waiting("lj");
    let neighbour = explorer(&user).selected().unwrap();
    let counts = summit.counts().iter().zip(neighbour.counts());
    assert_eq!(counts.map(|(a, &b)| a.abs_diff(b)).sum::<u32>(), 1);
}
