//! Figures and CSV files, which other programs will open.

use crate::common::{Folder, assert_contains};

/// A network whose names mean something to browsers and spreadsheets.
const MARKUP_NAMES: &str = "name = '<script>'\n[[population]]\nname = '=A&B'\nsize = 2";

#[test]
fn figures_hold_names_as_text() {
    let folder = Folder::with_file("net.toml", MARKUP_NAMES);
    for line in [
        "report net.toml",
        "cdf net.toml --state 10",
        "diagram net.toml",
    ] {
        folder.json(&format!("{line} --output figure.svg"));
        let svg = folder.read("figure.svg");
        assert_contains(&svg, "&lt;script&gt;");
        assert_contains(&svg, "A&amp;B");
        assert!(!svg.contains("A&B"), "{line}");
    }
}

#[test]
fn csv_holds_names_as_text() {
    let folder = Folder::with_file("net.toml", MARKUP_NAMES);
    let csv = folder.stdout("report net.toml --format csv");
    assert_contains(&csv, "\n'=A&B=0,");
}

#[cfg(feature = "png")]
#[test]
fn a_png_shows_the_regions_and_the_title() {
    use std::collections::HashMap;

    let folder = Folder::new();
    folder.json("diagram four-neurons --kind mean --method exact --output figure.png");
    let bytes = std::fs::read(folder.path("figure.png")).unwrap();
    let picture = resvg::tiny_skia::Pixmap::decode_png(&bytes).unwrap();
    let pixels = picture.pixels();
    assert!(pixels.iter().all(|pixel| pixel.is_opaque()));
    let colours: Vec<[u8; 3]> = pixels
        .iter()
        .map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
        .collect();

    // The diagram has 0 to 3 states. Their four colours and the background each cover more than
    // the colour bar alone would give them.
    let mut areas = HashMap::new();
    for colour in &colours {
        *areas.entry(colour).or_insert(0) += 1;
    }
    areas.retain(|_, area| *area > colours.len() * 7 / 1000);
    assert!(areas.len() >= 5, "{areas:?}");
    let of_none_and_three = [[68, 1, 84], [126, 209, 78]];
    for colour in &of_none_and_three {
        assert!(areas.contains_key(colour), "{areas:?}");
    }

    // Nothing but the title is in the top tenth, so dark pixels there show that the font works.
    let top = &colours[..colours.len() / 10];
    let is_dark = |colour: &&[u8; 3]| colour.iter().all(|&channel| channel < 100);
    let dark = top.iter().filter(is_dark).count();
    assert!((1000..top.len() / 10).contains(&dark), "{dark}");
}

#[test]
fn a_graph_takes_the_options_of_a_file_of_weights() {
    let folder = Folder::with_file("w.csv", "0,1\n2,0\n");
    let refusal = folder.refusal("graph w.csv --output g.svg", 2);
    assert!(
        refusal.contains("--output g.svg --rows sources"),
        "{refusal}"
    );
    folder.stdout("graph w.csv --output g.svg --rows sources --signs-only --ties keep");
    assert!(folder.read("g.svg").contains("<svg"));
}

#[test]
fn a_sampled_curve_has_its_interval_and_an_exact_one_has_none() {
    let folder = Folder::new();
    for (network, is_sampled) in [("yeast-random --realizations 50", true), ("yeast", false)] {
        for command in [
            "outcomes --time 3 --readout r=Sic1",
            "diagram --kind share --state Sic1",
        ] {
            folder.stdout(&format!("{command} {network} --output a.svg"));
            let svg = folder.read("a.svg");
            assert_eq!(svg.contains("<polygon"), is_sampled, "{command}");
            assert_eq!(svg.contains(">95% interval<"), is_sampled, "{command}");
        }
    }
}
