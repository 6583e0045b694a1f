//! How quickly the explorer answers, as seen from the other end of a pseudo-terminal. It needs Linux.

use std::io::{Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

struct Explorer {
    _terminal: Box<dyn MasterPty + Send>,
    child: Box<dyn Child + Send + Sync>,
    keys: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
    screen: vt100::Parser,
    bytes: usize,
}

impl Explorer {
    fn start(network: &str) -> Outcome<Self> {
        let pair = portable_pty::native_pty_system().openpty(PtySize {
            rows: 30,
            cols: 100,
            ..PtySize::default()
        })?;
        let mut command = CommandBuilder::new(env!("CARGO_BIN_EXE_multistab"));
        command.args([
            network,
            "--threads",
            "2",
            "--realizations",
            "1e9",
            "--glyphs",
            "braille",
        ]);
        command.env("COLORTERM", "truecolor");
        let mut reader = pair.master.try_clone_reader()?;
        let (sender, output) = mpsc::channel();
        std::thread::spawn(move || {
            let mut buffer = [0; 1 << 16];
            while reader
                .read(&mut buffer)
                .is_ok_and(|count| count > 0 && sender.send(buffer[..count].to_vec()).is_ok())
            {
            }
        });
        let child = pair.slave.spawn_command(command)?;
        let keys = pair.master.take_writer()?;
        Ok(Self {
            _terminal: pair.master,
            child,
            keys,
            output,
            screen: vt100::Parser::new(30.try_into()?, 100.try_into()?, 0),
            bytes: 0,
        })
    }

    fn take(&mut self, bytes: &[u8]) {
        self.screen.process(bytes);
        self.bytes += bytes.len();
    }

    fn watch(&mut self, time: Duration) {
        std::thread::sleep(time);
        self.output
            .try_iter()
            .collect::<Vec<_>>()
            .iter()
            .for_each(|bytes| self.take(bytes));
    }

    /// The milliseconds from these keys until the screen satisfies `shows`.
    fn time(&mut self, keys: &str, shows: impl Fn(&str) -> bool) -> Outcome<f64> {
        let began = Instant::now();
        self.keys.write_all(keys.as_bytes())?;
        while !shows(&self.screen.screen().contents()) {
            let bytes = self.output.recv_timeout(Duration::from_secs(60))?;
            self.take(&bytes);
        }
        Ok(began.elapsed().as_secs_f64() * 1e3)
    }

    /// The same until `part` of the screen has changed, and satisfies `is_ready`.
    fn time_change(
        &mut self,
        keys: &str,
        part: fn(&str) -> String,
        is_ready: fn(&str) -> bool,
    ) -> Outcome<f64> {
        self.watch(Duration::from_millis(20));
        let before = part(&self.screen.screen().contents());
        self.time(keys, |screen| part(screen) != before && is_ready(screen))
    }

    /// The milliseconds from these keys until no thread is running or waiting to run.
    fn time_to_rest(&mut self, keys: &str) -> Outcome<f64> {
        let tasks = format!(
            "/proc/{}/task",
            self.child.process_id().ok_or("no process")?
        );
        let began = Instant::now();
        self.keys.write_all(keys.as_bytes())?;
        let is_running = |task: std::fs::DirEntry| {
            std::fs::read_to_string(task.path().join("stat"))
                .is_ok_and(|stat| stat.contains(") R "))
        };
        while std::fs::read_dir(&tasks)?.flatten().any(is_running) {
            std::thread::sleep(Duration::from_millis(1));
        }
        Ok(began.elapsed().as_secs_f64() * 1e3)
    }

    fn peak_megabytes(&self) -> Option<f64> {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.child.process_id()?)).ok()?;
        Some(
            status
                .split_once("VmHWM:")?
                .1
                .split_whitespace()
                .next()?
                .parse::<f64>()
                .ok()?
                * 1.024e-3,
        )
    }
}

impl Drop for Explorer {
    fn drop(&mut self) {
        let _ = self.child.process_id().map(|id| {
            std::process::Command::new("kill")
                .args(["-9", &id.to_string()])
                .status()
        });
    }
}

fn row(what: &str, mut times: Vec<f64>) {
    times.sort_by(f64::total_cmp);
    let at = |share: f64| times[(share * (times.len() - 1) as f64).round() as usize];
    println!(
        "| {what} | {} | {:.1} ms | {:.1} ms |",
        times.len(),
        at(0.5),
        at(0.99)
    );
}

fn main() -> Outcome<()> {
    let header = |screen: &str| screen.lines().next().unwrap_or_default().to_owned();
    let cursor = |screen: &str| {
        screen
            .lines()
            .skip(1)
            .position(|line| line.contains('▸'))
            .map(|at| at.to_string())
            .unwrap_or_default()
    };
    let is_listed =
        |screen: &str| screen.contains("on average here") && !screen.contains("sorting");
    println!("| Event | Trials | Median | 99th percentile |\n| --- | --- | --- | --- |");
    let first_frame = |_| {
        let began = Instant::now();
        Explorer::start("mixed-20")?
            .time("", |screen| screen.contains("1,048,576 states"))
            .map(|_| began.elapsed().as_secs_f64() * 1e3)
    };
    row(
        "mixed-20: first frame",
        (0..20).map(first_frame).collect::<Outcome<_>>()?,
    );

    let mut large = Explorer::start("mixed-20")?;
    large.time("", is_listed)?;
    row(
        "mixed-20, sampling: a move",
        (0..400)
            .map(|n| large.time_change(["j", "k"][n / 10 % 2], cursor, |_| true))
            .collect::<Outcome<_>>()?,
    );
    let title = |screen: &str| {
        screen
            .lines()
            .skip(1)
            .take(2)
            .collect::<String>()
            .replace("sorting", "")
            .replace(['·', '…', '─', ' '], "")
    };
    row(
        "mixed-20: a sort or filter key",
        (0..100)
            .map(|n| large.time_change(["o", "o", "o", "/1?0\r", "\x1b"][n % 5], title, |_| true))
            .collect::<Outcome<_>>()?,
    );
    row(
        "mixed-20, listing: a nudge",
        (0..200)
            .map(|n| large.time_change(["+", "-"][n / 5 % 2], header, |_| true))
            .collect::<Outcome<_>>()?,
    );
    large.time("+", is_listed)?;
    let mut stop = |keys: [&str; 2]| {
        large.time(keys[0], |_| true)?;
        large.watch(Duration::from_millis(300));
        large.time_to_rest(keys[1])
    };
    row(
        "mixed-20: sampling has stopped",
        (0..30)
            .map(|n| stop([if n == 0 { "" } else { " " }, " "]))
            .collect::<Outcome<_>>()?,
    );
    row(
        "mixed-20: an exact diagram has stopped",
        (0..30)
            .map(|n| stop([if n == 0 { "3d" } else { "3" }, "2"]))
            .collect::<Outcome<_>>()?,
    );
    let large_memory = large.peak_megabytes();
    drop(large);

    let mut small = Explorer::start("mixed-12")?;
    small.time("", is_listed)?;
    let before = small.bytes;
    small.watch(Duration::from_secs(3));
    let streamed = (small.bytes - before) / 3;
    row(
        "mixed-12: the list has followed a nudge",
        (0..100)
            .map(|n| small.time_change(["+", "-"][n / 10 % 2], header, is_listed))
            .collect::<Outcome<_>>()?,
    );
    println!(
        "\nStreaming: {streamed} bytes a second. Peak MB: mixed-12 {:.0?}, mixed-20 {large_memory:.0?}.",
        small.peak_megabytes()
    );
    Ok(())
}
