//! What the commands print on a terminal, which here has 100 columns and 30 rows.

use std::time::Duration;

use crate::common::{Folder, assert_contains};
use crate::pty::Terminal;

/// All that a command writes to the terminal.
fn shown(command: &str) -> String {
    let folder = crate::pty::folder();
    let mut terminal = Terminal::run(folder.path(), command);
    assert!(terminal.exit().success());
    while terminal.read(Duration::from_millis(50)) > 0 {}
    String::from_utf8(terminal.output)
        .unwrap()
        .replace("\r\n", "\n")
}

#[test]
fn a_report_fits_the_screen_and_says_what_it_leaves_out() {
    let report = "report mixed-12 --method sampled --realizations 100";
    let text = shown(&format!("multistab {report} 2>/dev/null"));
    assert!(
        text.lines().count() <= 28 && text.lines().all(|line| line.len() <= 100),
        "{text}"
    );
    assert_contains(&text, "of 4,096 rows");
    assert_contains(&text, "--format table");

    let chosen = shown(&format!("multistab {report} --top 50 2>/dev/null"));
    assert_eq!(
        chosen
            .lines()
            .filter(|line| line.len() > 12 && line.bytes().take(12).all(|b| b"01".contains(&b)))
            .count(),
        50
    );
}

#[test]
fn the_default_sample_is_the_same_at_any_height() {
    let first_lines = |height: u32| {
        let report = "multistab report large-ei --quantities p_here 2>/dev/null";
        let text = shown(&format!("sh -c 'stty rows {height}; {report}'"));
        let lines: Vec<_> = text.lines().map(String::from).collect();
        assert!(
            (height - 12..height).contains(&(lines.len() as u32)),
            "{text}"
        );
        let opening = lines.iter().take_while(|line| !line.trim().is_empty());
        let words = opening.flat_map(|line| line.split_whitespace());
        words.collect::<Vec<_>>().join(" ")
    };
    let low = first_lines(24);
    assert_contains(&low, "realizations");
    assert_eq!(low, first_lines(100));
}

#[test]
fn a_terminal_and_a_pipe_sample_alike() {
    let report = "report mixed-12 --method exact,sampled --quantities p_here";
    let first_rows = |text: &str| {
        let rows = text.lines().filter(|line| line.starts_with(['0', '1']));
        let numbers = |row: &str| Vec::from_iter(row.split_whitespace().take(4)).join(" ");
        Vec::from_iter(rows.take(3).map(numbers))
    };
    let piped = Folder::new().stdout(report);
    for height in [15, 60] {
        let text = shown(&format!(
            "sh -c 'stty rows {height}; multistab {report} 2>/dev/null'"
        ));
        assert_eq!(first_rows(&text), first_rows(&piped), "{text}");
    }
}

/// All 103,201 classes would take far longer than the terminal waits.
#[test]
fn sampling_that_is_asked_for_covers_only_the_first_rows_of_a_slow_list() {
    let options = "--method exact,sampled --realizations 100 --quantities p_here";
    let text = shown(&format!("multistab report large-ei {options} 2>/dev/null"));
    assert_contains(&text, "100 realizations");
    assert_contains(&text, "of 103,201 rows");
}

#[test]
fn a_format_gives_a_terminal_what_a_pipe_gets() {
    for command in [
        "report four-neurons",
        "cycles four-neurons",
        "cdf four-neurons --state 1110",
        "diagram four-neurons --x E=0:4:5 --y I=0:4:5",
    ] {
        let command = format!("{command} --realizations 100");
        let text = shown(&format!("multistab {command} --format table 2>/dev/null"));
        assert_eq!(text, Folder::new().stdout(&command));
    }
}

#[test]
fn a_diagram_has_the_same_grid_and_sample_on_a_terminal_and_in_a_pipe() {
    let command = "diagram four-neurons --kind none --seed 1";
    let sample = |text: &str| {
        let (before, _) = text.split_once(" realizations, seed 1").unwrap();
        before.split_whitespace().last().unwrap().to_owned()
    };
    let folder = Folder::new();
    let saved = |name: &str| folder.json(&format!("diagram {name}"));
    let on_terminal = |options: &str| shown(&format!("multistab {command} {options} 2>/dev/null"));
    let table = folder.stdout(&format!("{command} --save pipe.toml"));
    let path = folder.path("terminal.toml");
    for text in [
        on_terminal(""),
        on_terminal(&format!("--save {}", path.display())),
        folder.stdout(command),
    ] {
        assert_eq!(sample(&text), sample(&table));
    }
    assert_eq!(saved("terminal.toml"), saved("pipe.toml"));

    // The table has only some of the points that the picture has.
    let rows = saved("pipe.toml")["sampled"].as_array().unwrap().len();
    assert!(rows > 40 && table.lines().count() <= 26, "{table}");
}

#[test]
fn an_estimate_keeps_its_name_where_columns_are_left_out() {
    let text = shown("multistab report four-neurons --method sampled --realizations 100");
    assert_contains(&text, "sampled p_here");
    assert_contains(&text, "sampled lower E");
}

#[test]
fn pictures_obey_the_locale_and_no_color() {
    for command in ["diagram four-neurons", "cdf four-neurons --state 1110"] {
        let command = format!("multistab {command} --realizations 100 2>/dev/null");
        let rich = shown(&command);
        assert!(rich.contains('┌') && rich.contains("8;5;"), "{rich}");
        assert!(rich.lines().count() <= 28);
        let plain = shown(&format!("LANG=C NO_COLOR=1 {command}"));
        assert!(
            plain.is_ascii() && plain.contains("+--") && !plain.contains("8;5;"),
            "{plain}"
        );
    }
}

#[test]
fn the_graph_is_drawn_or_refused_with_a_reason() {
    let folder = Folder::new();
    folder.stdout("graph spin-glass --set N=3 --output g.svg");
    assert_eq!(folder.read("g.svg").matches(">p = 1<").count(), 6);
    assert_contains(
        &folder.refusal("graph worm --output w.svg", 2),
        "too many nodes",
    );
    assert!(!folder.path("w.svg").exists());
}
