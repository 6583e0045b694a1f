//! What columns, corners and sides say about the weights.

use super::files::{assert_refused, assert_text, read_bytes, with};
use crate::{Header, Options, Repeats};

#[test]
fn signs_have_many_spellings() {
    let spellings = [
        ("sign", "+", "\u{2212}"),
        ("sign", "1.0", "-1.0"),
        ("sign", "0.3", "-4"),
        ("type", "E", "I"),
        ("Effect", "Activation", "Repression"),
        ("effect_on_target", "activates", "inhibits"),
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
fn what_says_nothing_of_a_sign_changes_no_weight() {
    let columns = [
        ("post_type", "inhibitory"),
        ("note", "-"),
        ("strand", "-"),
        ("source_symbol", "GABARAP"),
    ];
    for (heading, value) in columns {
        let text = format!("pre,post,w,{heading}\na,b,2,{value}\n");
        assert_text(&text, &Options::default(), "2: 0>1:2");
    }
}

#[test]
fn the_output_of_pandas_and_r_is_read_as_it_was_meant() {
    let files = [
        "cols regulators/rows targets,a,b,c\na,0,0,3\nb,2,0,0\nc,0,5,0\n",
        "# Rows are sources.\n0,2,0\n0,0,5\n3,0,0\n",
        ",weight,weight,weight\npost,a,b,c\npre,,,\na,,2,\nb,,,5\nc,3,,\n",
        ",,post,,\n,,a,b,c\npre,a,0,2,0\n,b,0,0,5\n,c,3,0,0\n",
        "pre,a,b,c,All\na,0,2,0,2\nb,0,0,5,5\nc,3,0,0,3\nAll,3,2,5,10\n",
        "pre,a,b,c,Total\na,0,2,0,2\nb,0,0,5,5\nc,3,0,0,3\n",
        "sources,targets,0\na,b,2\nb,c,5\nc,a,3\n",
        "Gene1,Gene2,Weight\na,b,2\nb,c,5\nc,a,3\n",
        "pre\tpost\tweight\n1\ta\tb\t2\n3\tb\tc\t5\n7\tc\ta\t3\n",
        "source,target,weight\n#1,b,2\n#b,c,9\nb,c,5\nc,#1,3\n",
    ];
    for text in files {
        assert_text(text, &Options::default(), "3: 0>1:2 1>2:5 2>0:3");
    }
    // A matrix with its names on the right is not read, and must not pass for a list of edges.
    let mirrored = "weight,weight,weight,\nc,b,a,post\n,,,pre\n,2,,a\n5,,,b\n,,3,c\n";
    assert_refused(mirrored, &Options::default(), "found no rows of numbers");
    let logical = "pre,a,b\na,FALSE,TRUE\nb,FALSE,FALSE\n";
    assert_text(logical, &Options::default(), "2: 0>1:1");
}

#[test]
fn rows_without_weights_count_once() {
    let text = "source,target,type\na,b,+\na,b,+\nb,a,-\n";
    assert_text(text, &Options::default(), "2: 0>1:1 1>0:-1");
    let summed = with(|options| options.rows.repeats = Some(Repeats::Sum));
    assert_text(text, &summed, "2: 0>1:2 1>0:-1");
}

#[test]
fn a_header_can_be_named_by_its_line() {
    let options = with(|options| {
        options.dialect.header = Some(Header::Line(2));
        options.columns.source = Some("y".into());
        options.columns.target = Some("x".into());
    });
    let text = "source,target,weight\n# x,y,weight\na,b,2\n";
    assert_text(text, &options, "2: 0>1:2");
}

#[test]
fn numbers_that_no_network_file_can_hold_are_refused() {
    let none = Options::default();
    assert_refused("a,b,7e-101\n", &none, "below the limit");
    assert_refused("a,b,2e100\n", &none, "beyond the limit");
    let narrow = with(|options| options.spread = Some(0.1));
    assert_refused("a,b,2e-100\n", &narrow, "its sd");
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
    ];
    for (text, cause) in cases {
        assert_refused(text, &none, cause);
    }
}

#[test]
fn a_typo_on_one_side_of_a_frame_gives_a_warning() {
    let typo_on_the_right = "pre,a,b,c,\na,0,1,0,a\nb,2,0,0,b\nc,0,3,0,d\n";
    let typo_on_the_left = "pre,a,b,c,\na,0,1,0,a\nb,2,0,0,b\nb,0,3,0,c\n";
    for text in [typo_on_the_right, typo_on_the_left] {
        assert_text(text, &Options::default(), "3: 0>1:1 1>0:2 2>1:3");
        let summary = read_bytes("w", text, &Options::default()).unwrap().summary;
        assert!(summary.contains("which was read as `c`"), "{summary}");
    }
}
