//! What a file leaves open is asked, and each answer gives a network.

use std::path::Path;

use super::files::wiring;
use crate::{Input, Options, import_input};

/// Asserts the options of every answer to a file's question, and the wiring that each gives.
#[track_caller]
fn assert_answers(text: &str, expected: &[(&str, &str)]) {
    let input = Input::new(Path::new("weights"), text.into()).unwrap();
    let none = Options::default();
    let question = import_input(&input, &none).expect_err(text);
    let mut found = Vec::new();
    for answer in question.answers() {
        let words = answer
            .options
            .iter()
            .map(|(name, value)| format!("{name} {value}"));
        let words = Vec::from_iter(words.map(|word| word.trim().to_owned())).join(" ");
        found.push((
            words,
            wiring(&import_input(&input, &none.with(answer)).unwrap()),
        ));
    }
    let found = Vec::from_iter(found.iter().map(|(words, wiring)| (&**words, &**wiring)));
    assert_eq!(found, expected, "{question}");
}

#[test]
fn a_stacked_matrix_is_asked_for_its_direction() {
    let both_ways = [
        ("source 1 target 2", "3: 0>1:2 1>2:3"),
        ("source 2 target 1", "3: 0>1:2 2>0:3"),
    ];
    assert_answers(",,0\na,b,2\nb,c,3\n", &both_ways);
}

#[test]
fn a_matrix_is_asked_for_its_direction_unless_it_is_symmetric() {
    let both_ways = [
        ("rows sources", "2: 0>1:1 1>0:2"),
        ("rows targets", "2: 0>1:2 1>0:1"),
    ];
    assert_answers("0,1\n2,0\n", &both_ways);
    assert_answers("data from Smith,a,b\na,0,1\nb,2,0\n", &both_ways);
    assert_answers("# Rows are targets.\npre,a,b\na,0,1\nb,2,0\n", &both_ways);
    assert_answers("presynaptic,,S,S\n,,a,b\nS,a,0,1\nS,b,2,0\n", &both_ways);
    assert_answers(
        "0,1\n0,0\n",
        &[
            ("rows sources", "2: 0>1:1"),
            ("rows targets", "2: 1>0:1"),
            ("undirected", "2: 0>1:1 1>0:1"),
        ],
    );
    let symmetric = Input::new(Path::new("weights"), "0,2\n2,1\n".into()).unwrap();
    let imported = import_input(&symmetric, &Options::default()).unwrap();
    assert_eq!(wiring(&imported), "2: 0>1:2 1>0:2 1>1:1");
}

#[test]
fn an_unknown_sign_never_becomes_positive_unasked() {
    let files = [
        "pre,post,sign\na,b,+\nb,a,?\n",
        "pre,post,5)function\na,b,+\nb,a,-+\n",
        "pre,post,remark\na,b,+\nb,a,\n",
        "a,b,Activation\nb,a,Unknown\n",
        "pre,post,is_stimulation,is_inhibition\na,b,True,False\nb,a,False,False\n",
        "pre,post,is_stimulation,is_inhibition\na,b,1,0\nb,a,1,1\n",
        "Source Target Type\na b 1\nb a 3\n",
    ];
    let answers = [
        ("unknown-sign skip", "2: 0>1:1"),
        ("unknown-sign excite", "2: 0>1:1 1>0:1"),
        ("unknown-sign inhibit", "2: 0>1:1 1>0:-1"),
    ];
    for text in files {
        assert_answers(text, &answers);
    }
}

#[test]
fn a_sign_that_is_only_suggested_is_asked() {
    for (heading, plus, minus) in [
        ("nt", "ACh", "GABA"),
        ("pre_type", "other", "inhibitory"),
        ("x", "E", "I"),
    ] {
        assert_answers(
            &format!("pre,post,w,{heading}\na,b,2,{plus}\nb,a,3,{minus}\n"),
            &[
                (&format!("negative {heading}={minus}"), "2: 0>1:2 1>0:-3"),
                ("unsigned", "2: 0>1:2 1>0:3"),
            ],
        );
    }
    let graph = r#"<graphml><key id="t" for="node" attr.name="nt"/><graph edgedefault="directed">
        <edge source="a" target="b"/><edge source="b" target="a"/>
        <node id="a"/><node id="b"><data key="t">GABA</data></node></graph></graphml>"#;
    assert_answers(
        graph,
        &[
            ("negative source_nt=GABA", "2: 0>1:1 1>0:-1"),
            ("unsigned", "2: 0>1:1 1>0:1"),
        ],
    );
}

#[test]
fn gap_junctions_among_synapses_are_asked() {
    assert_answers(
        "pre,post,type,w\na,b,chemical,3\na,b,electrical,2\n",
        &[
            ("where type=chemical", "2: 0>1:3"),
            ("undirected type=electrical", "2: 0>1:5 1>0:2"),
            ("where type=chemical,electrical", "2: 0>1:5"),
        ],
    );
}

#[test]
fn an_answer_settles_the_later_questions_too() {
    assert_answers(
        "u,v,n\nb,a,7\n",
        &[
            ("source u target v weight n", "2: 0>1:7"),
            ("source u target v unweighted", "2: 0>1:1"),
            ("source v target u weight n", "2: 0>1:7"),
            ("source v target u unweighted", "2: 0>1:1"),
        ],
    );
}

#[test]
fn numbers_without_a_heading_may_be_the_weights() {
    let answers = [("weight 3", "2: 0>1:2.5"), ("unweighted", "2: 0>1:1")];
    assert_answers("source,target,\na,b,2.5\n", &answers);
}

#[test]
fn a_reference_is_never_offered_as_a_weight() {
    let text = "a\tb\tActivation\t1000001\nb\ta\tRepression\t1000002\n";
    assert_answers(text, &[("unweighted", "2: 0>1:1 1>0:-1")]);
}

#[test]
fn a_name_that_may_be_none_is_asked() {
    assert_answers(
        "from,to,weight\na,b,1\nb,NA,2\n",
        &[
            ("missing skip", "2: 0>1:1"),
            ("missing name", "3: 0>1:1 1>2:2"),
        ],
    );
    assert_answers(
        "from,to,weight\na,b,1\n#c,b,2\n",
        &[
            ("comment none", "3: 0>1:1 2>1:2"),
            ("comment #", "2: 0>1:1"),
        ],
    );
    assert_answers(
        "pre,a,All\na,1,5\nAll,7,0\n",
        &[("names both", "2: 0>0:1 0>1:5 1>0:7")],
    );
}

#[test]
fn margins_under_any_name_and_signs_as_initials_are_asked_about() {
    let question = |text: &str| {
        let input = Input::new(Path::new("weights"), text.into()).unwrap();
        let refusal = import_input(&input, &Options::default());
        refusal.expect_err(text).to_string()
    };
    let means = "pre\\post,a,b,c,Overall\na,0,2,4,3\nb,1,0,0,1\nc,3,6,0,4.5\nOverall,2,4,4,3.2\n";
    assert!(question(means).contains("looks like a sum"));
    let sums = "pre\\post,a,b,c,d,out\na,0,2,4,0,6\nb,1,0,0,0,1\nc,3,6,0,1,10\nd,1,0,0,0,1\n";
    assert!(question(sums).contains("looks like a sum"));
    let initials = "source,target,weight,mode\nx,y,1,A\ny,x,2,R\n";
    assert!(question(initials).contains("no weight is negative"));
}
