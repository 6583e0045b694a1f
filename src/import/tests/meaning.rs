//! What columns, corners and sides say about the weights.

use super::files::{assert_refused, assert_text, read_bytes, with};
use crate::import::Options;

#[test]
fn signs_have_many_spellings() {
    let spellings = [
        ("sign", "+", "\u{2212}"),
        ("sign", "1.0", "-1.0"),
        ("sign", "0.3", "-4"),
        ("type", "E", "I"),
        ("Effect", "Activation", "Repression"),
        ("remark", "excitatory", "inhibitory"),
        ("is_inhibitory", "False", "True"),
    ];
    for (heading, plus, minus) in spellings {
        let text = format!("pre,post,w,{heading}\na,b,2,{plus}\nb,a,3,{minus}\na,a,-1,{minus}\n");
        assert_text(&text, &Options::default(), "2: 0>0:-1 0>1:2 1>0:-3");
        let unsigned = with(|options| options.columns.unsigned = true);
        assert_text(&text, &unsigned, "2: 0>0:-1 0>1:2 1>0:3");
    }
    assert_text("a b ->\nb a -|\n", &Options::default(), "2: 0>1:1 1>0:-1");
}

#[test]
fn what_only_suggests_a_sign_changes_no_weight() {
    let columns = [
        ("post_type", "inhibitory", false),
        ("note", "-", false),
        ("pre_type", "inhibitory", true),
        ("transmitter", "gaba", true),
    ];
    for (heading, value, is_warned_of) in columns {
        let text = format!("pre,post,w,{heading}\na,b,2,{value}\n");
        assert_text(&text, &Options::default(), "2: 0>1:2");
        let summary = read_bytes("w", text, &Options::default()).unwrap().summary;
        assert_eq!(summary.contains("Warning"), is_warned_of, "{summary}");
    }
}

#[test]
fn doubtful_signs_are_refused() {
    let cases = [
        (
            "pre,post,sign\na,b,-\nb,a,?\n",
            "`?` in `sign` is not a known sign",
        ),
        (
            "pre,post,sign,effect\na,b,-,+\nb,a,+,-\n",
            "give different signs",
        ),
        ("pre,post,sign\na,b,-2\nb,a,3\n", "if they are the weights"),
        ("Source Target Type\na b 2\nb a 3\n", "`3` in `Type`"),
    ];
    for (text, cause) in cases {
        assert_refused(text, &Options::default(), cause);
    }
}

#[test]
fn a_reverse_is_added_only_where_no_such_row_gives_it() {
    let text = "pre,post,type,w\na,b,gap,1\nb,a,gap,2\na,a,gap,3\na,c,gap,4\nc,a,chem,10\n";
    let gap = with(|options| options.rows.undirected = vec!["type=gap".into()]);
    assert_text(text, &gap, "3: 0>0:3 0>1:1 0>2:4 1>0:2 2>0:14");
    let all = with(|options| options.rows.all_undirected = true);
    assert_text(text, &all, "3: 0>0:3 0>1:1 0>2:4 1>0:2 2>0:10");
    assert_text("1,0\n2,0\n", &all, "2: 0>0:1 0>1:2 1>0:2");
}

#[test]
fn an_odd_value_does_not_hide_the_undirected_edges() {
    let text = "Source,Target,Type\na,b,Undirected\nb,c,Undirceted\n";
    assert_text(text, &Options::default(), "3: 0>1:1 1>0:1 1>2:1");
    let summary = read_bytes("w", text, &Options::default()).unwrap().summary;
    assert!(
        summary.contains("Warning: `Type` has several kinds"),
        "{summary}"
    );
}

#[test]
fn names_with_numbers_do_not_make_the_space_a_delimiter() {
    let text = "source\ttarget\teffect\ngene 1\tgene 2\tinhibits\n";
    assert_text(text, &Options::default(), "2: 0>1:-1");
}

#[test]
fn conditions_must_pick_something() {
    let text = "pre,post,type,layer,w\na,b,Gap,1.0,1\nb,c,chem,2.0,2\nc,a,gap,2.0,3\n";
    let filtered = |conditions: &[&str]| {
        with(|options| options.rows.filters = conditions.iter().map(|&text| text.into()).collect())
    };
    assert_text(text, &filtered(&["TYPE=gap", "4=2"]), "2: 0>1:3");
    assert_refused(text, &filtered(&["type=chme"]), "did you mean `chem`?");
    assert_refused(text, &filtered(&["kind=gap"]), "no column `kind`");
    assert_refused(text, &filtered(&["type"]), "COLUMN=VALUES");
    assert_refused(
        text,
        &filtered(&["type=gap", "type=chem"]),
        "no row meets all",
    );
    assert_refused("0,1\n1,0\n", &filtered(&["1=0"]), "read as a matrix");
}

#[test]
fn sides_may_differ() {
    let none = Options::default();
    assert_text(",a,b,c\na,0,1,2\nb,3,0,0\n", &none, "3: 0>1:3 1>0:1 2>0:2");
    assert_text(
        "bodyId_pre,12,13\n11,1,2\n12,,3\n15,4,\n",
        &none,
        "4: 0>1:1 0>3:2 1>3:3 2>1:4",
    );
    assert_text("pre,3,4\n1,5,0\n2,0,6\n", &none, "4: 0>2:5 1>3:6");
    assert_text(",11,12\n11.0,0,1\n12.0,2,0\n", &none, "2: 0>1:2 1>0:1");
    let cases = [
        (",VB01,b\nVB1,0,1\nb,2,0\n", "did you mean `VB1`"),
        (",a,b,Row mean\na,0,1,0.5\nb,2,0,1\n", "looks like a sum"),
        ("gene,x,y\na,1,2\nb,3,4\n", "sides differ"),
        (",a,b,c\na,0,1,2\nd,3,0\n", "not square"),
        (
            ",a,b,c,\na,0,1,0,a\nb,2,0,0,b\nc,0,0,0,d\n",
            "on the opposite side",
        ),
    ];
    for (text, cause) in cases {
        assert_refused(text, &none, cause);
    }
}

#[test]
fn group_labels_may_be_repeated_and_hint_at_the_direction() {
    let text = "presynaptic,,S,S\n,,a,b\nS,a,0,1\nS,b,2,0\n";
    assert_text(text, &Options::default(), "2: 0>1:2 1>0:1");
    let summary = read_bytes("w", text, &Options::default()).unwrap().summary;
    assert!(
        summary.contains("`presynaptic` suggests the opposite"),
        "{summary}"
    );
}
