//! The real program on a pseudo-terminal.

use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal};

use crate::pty::{Terminal, folder};

#[test]
fn a_visit_to_every_tab_ends_with_a_snapshot_and_a_restored_terminal() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), "multistab --realizations 2000");
    terminal
        .sees("choose a network")
        .press("\r")
        .sees("0.6202")
        .sees("2,000 realizations");
    terminal
        .press("\t")
        .sees("exact 1.735")
        .press("4")
        .sees("mean 1.142")
        .press("5")
        .sees("from all 16 starts");
    terminal
        .press("1")
        .sees("semicircle")
        .press("2ys\r")
        .sees("Saved four-neurons-snapshot.toml");
    assert!(terminal.press("q").exit().success());
    assert!(folder.path().join("four-neurons-snapshot.toml").is_file());
    // The selection went to the clipboard, and the mouse was left to the terminal.
    assert!(terminal.has_written("\x1b]52;c;MDAxMA"));
    assert!(!terminal.has_written("\x1b[?1000h"));
}

#[test]
fn interrupts_and_signals_restore_the_terminal() {
    let folder = folder();
    let start = || Terminal::run(folder.path(), "multistab four-neurons --realizations 100");
    assert!(start().sees("0.6202").press("\x03").exit().success());
    for signal in [Signal::TERM, Signal::INT] {
        assert_eq!(start().sees("0.6202").signal(signal).exit().code(), Some(1));
    }
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_the_program_is_continued() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), "multistab four-neurons --realizations 100");
    terminal
        .sees("0.6202")
        .press("\x1a")
        .until(Terminal::is_restored);
    let stopped = rustix::process::waitpid(
        Some(Pid::from_child(&terminal.child)),
        rustix::process::WaitOptions::UNTRACED,
    );
    assert!(stopped.unwrap().unwrap().1.stopped());
    assert!(
        terminal
            .signal(Signal::CONT)
            .sees("0.6202")
            .press("q")
            .exit()
            .success()
    );
}

#[test]
fn a_dropped_connection_ends_the_program_and_its_work_is_offered_again() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), "multistab four-neurons --realizations 1e11");
    terminal
        .sees("0.6202")
        .sees("left")
        .press("1\rMine\r")
        .sees("*Mine")
        .read(Duration::from_millis(300));
    let Terminal {
        master, mut child, ..
    } = terminal;
    let dropped = Instant::now();
    drop(master);
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(dropped.elapsed() < Duration::from_secs(2));
    let mut terminal = Terminal::run(folder.path(), "multistab");
    assert!(
        terminal
            .sees("rescued")
            .press("\r")
            .sees("*Mine")
            .press("2")
            .sees("paused")
            .press("qy")
            .exit()
            .success()
    );
}

#[test]
fn it_is_silent_when_idle_and_frugal_when_streaming() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), "multistab four-neurons --realizations 1e11");
    let bytes = terminal
        .sees("0.6202")
        .sees("left")
        .read(Duration::from_secs(1));
    assert!((1..10_000).contains(&bytes), "{bytes}");
    terminal
        .press(" ")
        .sees("paused")
        .until(|terminal| terminal.read(Duration::from_millis(300)) == 0);
    assert_eq!(terminal.read(Duration::from_secs(1)), 0);
    assert!(terminal.press("q").exit().success());
}

#[test]
fn it_keeps_to_the_colours_and_characters_that_the_terminal_has() {
    let folder = folder();
    let visit = |environment: &str| {
        let mut terminal = Terminal::run(
            folder.path(),
            &format!("{environment} multistab four-neurons --realizations 100"),
        );
        terminal.sees("0.6202");
        assert!(
            terminal.screen.screen().cell(5, 4).unwrap().inverse(),
            "{environment}"
        );
        assert!(
            terminal
                .press("3")
                .sees("exact 1.735")
                .press("q")
                .exit()
                .success()
        );
        (
            terminal.output.is_ascii(),
            ["38;2;", "38;5;", "\x1b[36"].map(|code| terminal.has_written(code)),
        )
    };
    assert_eq!(visit("COLORTERM=truecolor"), (false, [true, false, false]));
    assert_eq!(visit("LANG=C"), (true, [false, true, false]));
    assert_eq!(visit("TERM=linux"), (true, [false, false, true]));
    assert_eq!(visit("NO_COLOR=1"), (false, [false; 3]));
}

#[test]
fn the_editor_has_the_terminal_and_its_changes_show() {
    let folder = folder();
    std::fs::write(
        folder.path().join("net.toml"),
        "[[population]]\nname = 'A'\n",
    )
    .unwrap();
    std::fs::write(
        folder.path().join("edit.sh"),
        "echo ready; read size; echo \"size = $size\" >> \"$1\"",
    )
    .unwrap();
    let mut terminal = Terminal::run(folder.path(), "EDITOR='sh edit.sh' multistab net.toml");
    terminal
        .sees("2 states")
        .press("e")
        .sees("ready")
        .press("7\r")
        .sees("8 groups");
    std::fs::write(
        folder.path().join("net.toml"),
        "[[population]]\nname = 'A'\nsize = 20\n",
    )
    .unwrap();
    assert!(terminal.sees("21 groups").press("q").exit().success());
}

#[test]
fn progress_moves_while_no_key_and_no_result_comes() {
    let folder = folder();
    let mut seen = std::collections::BTreeSet::new();
    let source = "[[population]]\nname = 'E'\nsize = 1000\n\
                  [[population]]\nname = 'I'\nsize = 1000\n\
                  [[connection]]\ndistribution = 'normal'\nprobability = 0.05\n\
                  mean = [[5, -11], [6, -9]]\nsd = 5";
    std::fs::write(folder.path().join("slow.toml"), source).unwrap();
    let mut terminal = Terminal::run(folder.path(), "multistab slow.toml --threads 1");
    terminal.until(|terminal| {
        let screen = terminal.screen.screen().contents();
        seen.extend(
            screen
                .lines()
                .filter(|line| line.contains(" tails"))
                .map(String::from),
        );
        seen.len() > 5
    });
    assert!(terminal.press("q").exit().success());
}
