//! The real program on a pseudo-terminal.

use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::process::{Pid, Signal};
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, LocalModes, Winsize};

const PROGRAM: &str = env!("CARGO_BIN_EXE_multistab");
const ROWS: u16 = 30;
const COLUMNS: u16 = 100;
const TIMEOUT: Duration = Duration::from_secs(60);

struct Terminal {
    master: std::fs::File,
    child: Child,
    screen: vt100::Parser,
    output: Vec<u8>,
}

impl Terminal {
    /// Runs a shell command with this terminal as its standard streams, in a process group of its own.
    fn run(folder: &Path, command: &str) -> Self {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        rustix::io::fcntl_setfd(&master, rustix::io::FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&master).unwrap();
        pty::unlockpt(&master).unwrap();
        termios::tcsetwinsize(
            &master,
            Winsize {
                ws_row: ROWS,
                ws_col: COLUMNS,
                ws_xpixel: 0,
                ws_ypixel: 0,
            },
        )
        .unwrap();
        let name = pty::ptsname(&master, Vec::new()).unwrap();
        let slave = || {
            std::fs::File::options()
                .read(true)
                .write(true)
                .open(name.to_str().unwrap())
                .unwrap()
        };
        let script = format!(
            "exec env --default-signal {}",
            command.replace("multistab", PROGRAM)
        );
        let child = Command::new("/bin/sh")
            .args(["-c", &script])
            .current_dir(folder)
            .env_clear()
            .env("TERM", "xterm-256color")
            .env("LANG", "C.UTF-8")
            .env("PATH", "/usr/bin:/bin")
            .env("HOME", folder)
            .process_group(0)
            .stdin(slave())
            .stdout(slave())
            .stderr(slave())
            .spawn()
            .unwrap();
        Self {
            master: master.into(),
            child,
            screen: vt100::Parser::new(ROWS.try_into().unwrap(), COLUMNS.try_into().unwrap(), 0),
            output: Vec::new(),
        }
    }

    /// Reads for this long, and gives the number of bytes.
    fn read(&mut self, time: Duration) -> usize {
        let end = Instant::now() + time;
        let before = self.output.len();
        let mut buffer = [0; 1 << 16];
        while let Some(left) = end.checked_duration_since(Instant::now()) {
            let ready = rustix::event::poll(
                &mut [PollFd::new(&self.master, PollFlags::IN)],
                Timespec::try_from(left).ok().as_ref(),
            );
            let count = if ready == Ok(1) {
                rustix::io::read(&self.master, &mut buffer).unwrap_or(0)
            } else {
                0
            };
            self.output.extend(&buffer[..count]);
            self.screen.process(&buffer[..count]);
        }
        self.output.len() - before
    }

    #[track_caller]
    fn until(&mut self, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !holds(self) {
            assert!(
                start.elapsed() < TIMEOUT,
                "{}",
                self.screen.screen().contents()
            );
            self.read(Duration::from_millis(10));
        }
        self
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        self.until(|terminal| terminal.screen.screen().contents().contains(text))
    }

    fn press(&mut self, keys: &str) -> &mut Self {
        self.master.write_all(keys.as_bytes()).unwrap();
        self
    }

    fn signal(&mut self, signal: Signal) -> &mut Self {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
        self
    }

    fn is_restored(&mut self) -> bool {
        let modes = termios::tcgetattr(self.master.as_fd()).unwrap().local_modes;
        let screen = self.screen.screen();
        modes.contains(LocalModes::ICANON | LocalModes::ECHO)
            && !screen.alternate_screen()
            && !screen.hide_cursor()
    }

    fn exit(&mut self) -> ExitStatus {
        self.until(|terminal| terminal.child.try_wait().unwrap().is_some())
            .until(Self::is_restored)
            .child
            .wait()
            .unwrap()
    }

    fn has_written(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.output).contains(text)
    }
}

fn folder() -> tempfile::TempDir {
    tempfile::tempdir().unwrap()
}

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
        .sees("degree of multistability")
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
            terminal.screen.screen().cell(3, 4).unwrap().inverse(),
            "{environment}"
        );
        assert!(
            terminal
                .press("3")
                .sees("exact 3")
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
        .sees("8 classes");
    std::fs::write(
        folder.path().join("net.toml"),
        "[[population]]\nname = 'A'\nsize = 20\n",
    )
    .unwrap();
    assert!(terminal.sees("21 classes").press("q").exit().success());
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
