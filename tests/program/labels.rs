//! No number stands under the wrong name, or claims more than is known of it.

use crate::common::{Folder, assert_contains, number, numbers};

#[test]
fn a_figure_draws_the_quantity_that_was_asked_for() {
    let folder = Folder::new();
    let figure = |quantities: &str| {
        folder.stdout(&format!(
            "report four-neurons --state 0000 --method exact --quantities {quantities} --output f.svg"
        ));
        folder.read("f.svg")
    };
    // This state has p_here 0 and p_any 1.
    let any = figure("p_any");
    assert_contains(&any, "in some range of stimuli");
    let here = figure("p_here");
    assert!(!here.contains("in some range of stimuli"));
    assert_ne!(any.replace(" in some range of stimuli", ""), here);
    assert_eq!(
        figure("p_here,p_any")
            .matches("probability of being stationary")
            .count(),
        2
    );
}

#[test]
fn a_sampled_cdf_has_the_samples_own_mean() {
    let folder = Folder::new();
    let line = "cdf four-neurons --state 1110 --method sampled --realizations 50";
    let text = folder.stdout(line);
    assert!(
        !text.contains("exact") && !text.contains("1.4284"),
        "{text}"
    );

    let mean = number(&folder.json(line)["sampled_means"]["E"]["lower"]["mean"]);
    let report = folder.json(&line.replace("cdf", "report"));
    assert!((mean - number(&report["rows"][0]["sampled"]["lower"]["E"])).abs() < 1e-12);
    assert_contains(&text, &format!("lower E: sampled mean {mean:.1} +-"));
}

#[test]
fn a_sample_that_never_varies_claims_no_certainty() {
    let source = "[[population]]\nname = 'A'\nsize = 2\nautapse = false\n\
                  [[connection]]\ndistribution = 'constant'\nvalue = -5\nprobability = 0.001";
    let folder = Folder::with_file("rare.toml", source);
    let row = &folder.json("report rare.toml --state A=1 --realizations 20")["rows"][0];
    assert_eq!(row["sampled"]["upper"]["A"], 0.0);
    let interval = numbers(&row["sampled"]["upper_interval"]["A"]);
    assert!(
        interval[1] > number(&row["exact"]["upper"]["A"]),
        "{interval:?}"
    );

    let map = folder.json("diagram rare.toml --kind expected --x A=1:2:2 --realizations 20");
    let error = (number(&map["sampled"][0][0]) - number(&map["exact"][0][0])).abs();
    assert!(error > 0.0 && error < number(&map["sampled_margin"][0][0]));
}

#[test]
fn the_gumbel_limit_says_where_it_fails() {
    let folder = Folder::new();
    let line = "report large-ei --state E=240,I=80 --method gumbel --quantities p_here";
    assert_contains(&folder.notes(line), "a tail where the Gumbel limit fails");
    assert_contains(&folder.stdout(line), "2.276e229          fails");
    assert_contains(
        &folder.stdout(&format!("{line} --format csv")),
        "gumbel_fails_here",
    );
    assert_eq!(folder.json(line)["rows"][0]["gumbel"]["fails_here"], true);

    let central = "report large-ei --state E=640,I=160 --method gumbel --set E=50 --set I=50";
    assert_eq!(
        folder.json(central)["rows"][0]["gumbel"]["fails_here"],
        false
    );
}

#[test]
fn default_tables_are_brief_and_sample_no_constant_weights() {
    let folder = Folder::new();
    let commands = [
        "report yeast",
        "report large-ei",
        "cycles yeast",
        "cycles four-neurons",
        "cdf yeast --state Cdh1,Sic1",
        "cdf large-ei --state E=240,I=80",
        "diagram yeast",
        "dynamics worm --top 20",
        "dynamics toggle-triad --from A",
    ];
    for command in commands {
        let text = folder.stdout(command);
        assert!(text.lines().count() < 110, "{command}");
        assert!(text.lines().all(|line| line.len() <= 120), "{text}");
        assert!(
            !text.contains("sampled") && !text.contains("realizations"),
            "{text}"
        );
    }
    let whole = folder.stdout("report yeast --format table");
    assert!(whole.lines().count() > 2048);
    let text = folder.stdout("dynamics yeast --from Cln3,Cdh1,Sic1");
    assert!(text.starts_with("This start ends in Cdh1,Sic1 at step 12."));
}
