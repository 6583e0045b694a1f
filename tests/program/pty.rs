//! A pseudo-terminal on which tests run the real program.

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

pub struct Terminal {
    pub master: std::fs::File,
    pub child: Child,
    pub screen: vt100::Parser,
    pub output: Vec<u8>,
}

impl Terminal {
    /// Runs a shell command with this terminal as its standard streams, in a process group of its own.
    pub fn run(folder: &Path, command: &str) -> Self {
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
    pub fn read(&mut self, time: Duration) -> usize {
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
    pub fn until(&mut self, mut holds: impl FnMut(&mut Self) -> bool) -> &mut Self {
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
    pub fn sees(&mut self, text: &str) -> &mut Self {
        self.until(|terminal| terminal.screen.screen().contents().contains(text))
    }

    pub fn press(&mut self, keys: &str) -> &mut Self {
        self.master.write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        rustix::process::kill_process(Pid::from_child(&self.child), signal).unwrap();
        self
    }

    pub fn is_restored(&mut self) -> bool {
        let modes = termios::tcgetattr(self.master.as_fd()).unwrap().local_modes;
        let screen = self.screen.screen();
        modes.contains(LocalModes::ICANON | LocalModes::ECHO)
            && !screen.alternate_screen()
            && !screen.hide_cursor()
    }

    pub fn exit(&mut self) -> ExitStatus {
        self.until(|terminal| terminal.child.try_wait().unwrap().is_some())
            .until(Self::is_restored)
            .child
            .wait()
            .unwrap()
    }

    pub fn has_written(&self, text: &str) -> bool {
        String::from_utf8_lossy(&self.output).contains(text)
    }
}

pub fn folder() -> tempfile::TempDir {
    tempfile::tempdir().unwrap()
}
