//! The explorer on a pseudo-terminal, under signals, hangups, slow links and memory limits.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rustix::process::{Pid, Signal, WaitOptions};

use crate::pty::{Terminal, folder};

const EXPLORER: &str = "multistab four-neurons --realizations 100 --threads 2";
/// Makes an editor script change the network's name, and save.
const RENAME: &str = "sed -i 's/^name = \"Four neurons\"/name = \"Mine\"/' \"$1\"";

fn with_editor(folder: &Path, script: &str) -> Terminal {
    fs::write(folder.join("edit.sh"), script).unwrap();
    let environment = "TMPDIR=\"$HOME\" VISUAL='sh edit.sh' EDITOR=false";
    Terminal::run(folder, &format!("{environment} {EXPLORER}"))
}

fn assert_recovers(folder: &Path, text: &str) {
    let mut terminal = Terminal::run(folder, EXPLORER);
    terminal.sees("Press R").press("R").sees(text);
    assert!(terminal.press("qy").exit().success());
}

#[test]
fn text_saved_in_the_editor_outlasts_a_hangup() {
    // The first editor fails with its terminal, and the second does not notice.
    for ending in ["read line", "sleep 5"] {
        let folder = folder();
        let mut terminal = with_editor(folder.path(), &format!("{RENAME}; echo saved; {ending}"));
        terminal.sees("0.6202").press("e").sees("saved");
        let Terminal {
            master, mut child, ..
        } = terminal;
        drop(master);
        assert_eq!(child.wait().unwrap().code(), Some(1));
        assert_recovers(folder.path(), "*Mine");
    }
}

#[test]
fn a_signal_ends_the_editor_too_and_rescues_its_text() {
    let folder = folder();
    let mut terminal = with_editor(folder.path(), &format!("{RENAME}; echo saved; read line"));
    terminal.sees("0.6202").press("e").sees("saved");
    assert_eq!(terminal.signal(Signal::TERM).exit().code(), Some(1));
    assert_recovers(folder.path(), "*Mine");
}

#[test]
fn visual_comes_before_editor_and_its_failure_cancels() {
    let folder = folder();
    let mut terminal = with_editor(folder.path(), &format!("{RENAME}; exit 3"));
    terminal.sees("0.6202").press("e");
    terminal.sees("cancelled: `sh edit.sh` failed with exit status: 3");
    assert!(terminal.press("\rq").exit().success());
    assert!(!terminal.has_written("Mine"));
}

#[test]
fn ctrl_c_in_the_editor_does_not_cost_its_text() {
    // The first editor lives on, as Vim does. The second dies of it.
    let interrupt = "kill -INT 0";
    for script in [
        format!("trap '' INT; {RENAME}; {interrupt}"),
        format!("{RENAME}; {interrupt}"),
    ] {
        let folder = folder();
        let mut terminal = with_editor(folder.path(), &script);
        terminal.sees("0.6202").press("e").sees("*Mine");
        assert!(terminal.press("qy").exit().success());
    }
}

#[test]
fn edits_outlast_a_kill() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), EXPLORER);
    terminal.sees("0.6202").press("1\rMine\r").sees("*Mine");
    let state = folder.path().join(".local/state/multistab");
    let is_kept = |entry: fs::DirEntry| entry.path().extension() == Some("toml".as_ref());
    terminal.until(|_| fs::read_dir(&state).is_ok_and(|files| files.flatten().any(is_kept)));
    terminal.signal(Signal::KILL).child.wait().unwrap();
    assert_recovers(folder.path(), "*Mine");
    assert_eq!(fs::read_dir(state).unwrap().count(), 0);
}

#[test]
fn a_limit_on_file_sizes_costs_no_edits() {
    let folder = folder();
    let limited = "sh -c 'ulimit -f 1; exec \"$@\"' sh";
    let mut terminal = Terminal::run(folder.path(), &format!("{limited} {EXPLORER}"));
    terminal.sees("0.6202").press("1\rMine\r");
    terminal
        .sees("Edits would not outlast a crash")
        .press("s\r");
    terminal.sees("cannot write mine-snapshot.toml: File too large");
    terminal.press("\x03q").sees("unsaved edits");
    assert!(terminal.press("y").exit().success());
}

#[test]
fn a_terminal_without_an_alternate_screen_is_left_clean() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), EXPLORER);
    assert!(terminal.sees("0.6202").press("q").exit().success());
    let output = String::from_utf8_lossy(&terminal.output);
    let mut plain = vt100::Parser::default();
    plain.process(output.replace("?1049", "?0").as_bytes());
    assert_eq!(plain.screen().contents().trim(), "");
    assert_eq!(plain.screen().cursor_position(), (0, 0));
}

#[test]
fn a_schedulers_warning_rescues_edits() {
    let folder = folder();
    for signal in [Signal::USR1, Signal::USR2, Signal::XCPU, Signal::ALARM] {
        let mut terminal = Terminal::run(folder.path(), EXPLORER);
        terminal.sees("0.6202").press("1\rMine\r").sees("*Mine");
        assert_eq!(terminal.signal(signal).exit().code(), Some(1));
        assert_recovers(folder.path(), "*Mine");
    }
}

#[test]
fn sigtstp_from_outside_gives_the_terminal_back() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), EXPLORER);
    for _ in 0..2 {
        terminal.sees("0.6202").signal(Signal::TSTP);
        terminal.until(Terminal::is_restored);
        let child = Pid::from_child(&terminal.child);
        let change = rustix::process::waitpid(Some(child), WaitOptions::UNTRACED);
        assert!(change.unwrap().unwrap().1.stopped());
        terminal.signal(Signal::CONT);
    }
    assert!(terminal.sees("0.6202").press("q").exit().success());
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_z_is_ignored_in_a_container_that_hides_the_session() {
    const CONTAINER: &str = "unshare --map-root-user --pid --fork";
    let folder = folder();
    let mut probe = Terminal::run(folder.path(), &format!("{CONTAINER} true"));
    if !probe.exit().success() {
        eprintln!("skipped: this system allows no PID namespaces");
        return;
    }
    let mut terminal = Terminal::run(folder.path(), &format!("{CONTAINER} {EXPLORER}"));
    terminal.sees("0.6202").press("\x1a1").sees("semicircle");
    assert!(terminal.press("q").exit().success());
}

#[test]
fn an_arrow_key_in_two_reads_only_moves() {
    let folder = folder();
    let mut terminal = Terminal::run(folder.path(), EXPLORER);
    terminal.sees("0.6202").press("1jj").sees("▸ ties");
    terminal.press("\x1b").read(Duration::from_millis(30));
    // On a busy machine the tail may come so late that Esc has changed the tab.
    terminal.press("[A1").sees("4 neurons");
    assert!(terminal.press("q").exit().success());
}

#[cfg(target_os = "linux")]
#[test]
fn work_that_would_not_fit_in_memory_is_refused() {
    let folder = folder();
    let huge = format!("x = [{}]", "1, ".repeat(12_000_000));
    fs::write(folder.path().join("huge.toml"), huge).unwrap();
    let limited = "VISUAL='cp huge.toml' sh -c 'ulimit -v 4000000; exec \"$@\"' sh";

    let mut terminal = Terminal::run(folder.path(), &format!("{limited} {EXPLORER}"));
    terminal.sees("0.6202").press("1\rMine\rjjjjjjj\r2000\r");
    terminal.sees("a network of that size needs about");
    terminal.press("\x1520\r").sees("22 neurons");
    terminal.press("e").sees("reading mine.toml needs about");
    assert!(terminal.press("\rqyy").exit().success());

    let mut terminal = Terminal::run(folder.path(), &format!("{limited} multistab huge.toml"));
    terminal.sees("reading huge.toml needs about");
    assert_eq!(terminal.exit().code(), Some(2));
}
