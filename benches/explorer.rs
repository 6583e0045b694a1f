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
            while let Ok(count) = reader.read(&mut buffer) {
                if count == 0 || sender.send(buffer[..count].to_vec()).is_err() {
                    break;
                }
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

    fn receive(&mut self, bytes: &[u8]) {
        self.screen.process(bytes);
        self.bytes += bytes.len();
    }

    /// Waits, and then reads all the output so far.
    fn watch(&mut self, time: Duration) {
        std::thread::sleep(time);
        let waiting: Vec<_> = self.output.try_iter().collect();
        for bytes in waiting {
            self.receive(&bytes);
        }
    }

    /// The milliseconds from these keys until the screen satisfies `shows`.
    fn time(&mut self, keys: &str, shows: impl Fn(&str) -> bool) -> Outcome<f64> {
        let began = Instant::now();
        self.keys.write_all(keys.as_bytes())?;
        while !shows(&self.screen.screen().contents()) {
            let bytes = self.output.recv_timeout(Duration::from_secs(60))?;
            self.receive(&bytes);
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
        let path = format!("/proc/{}/status", self.child.process_id()?);
        let status = std::fs::read_to_string(path).ok()?;
        let (_, rest) = status.split_once("VmHWM:")?;
        let kibibytes: f64 = rest.split_whitespace().next()?.parse().ok()?;
        Some(kibibytes * 1.024e-3)
    }
}

impl Drop for Explorer {
    fn drop(&mut self) {
        if let Some(id) = self.child.process_id() {
            let _ = std::process::Command::new("kill")
                .args(["-9", &id.to_string()])
                .status();
        }
    }
}

/// Runs a trial `count` times, and prints a table row with the median and 99th percentile.
fn measure(event: &str, count: usize, trial: impl FnMut(usize) -> Outcome<f64>) -> Outcome<()> {
    let mut times: Vec<f64> = (0..count).map(trial).collect::<Outcome<_>>()?;
    times.sort_by(f64::total_cmp);
    let quantile = |share: f64| times[(share * (count - 1) as f64).round() as usize];
    println!(
        "| {event} | {count} | {:.1} ms | {:.1} ms |",
        quantile(0.5),
        quantile(0.99)
    );
    Ok(())
}

fn header(screen: &str) -> String {
    screen.lines().next().unwrap_or_default().to_owned()
}

/// The number of the line that holds the list's cursor.
fn cursor_line(screen: &str) -> String {
    let line = screen.lines().skip(1).position(|line| line.contains('▸'));
    line.map(|line| line.to_string()).unwrap_or_default()
}

/// The list's title and column headings, without what shows progress.
fn list_headings(screen: &str) -> String {
    let text: String = screen.lines().skip(3).take(2).collect();
    text.replace("sorting", "")
        .replace(['·', '…', '─', ' '], "")
}

fn is_listed(screen: &str) -> bool {
    screen.contains("states on average") && !screen.contains("sorting")
}

/// Starts some work with the keys `start`, and times how long it runs on after the keys `stop`.
fn time_to_stop(explorer: &mut Explorer, start: &str, stop: &str) -> Outcome<f64> {
    explorer.time(start, |_| true)?;
    explorer.watch(Duration::from_millis(300));
    explorer.time_to_rest(stop)
}

/// A full matrix of this many neurons.
fn dense_network(neurons: usize) -> String {
    let mut text = format!("[[population]]\nname = 'A'\nsize = {neurons}\n");
    text += "[[connection]]\ndistribution = 'normal'\nsd = 0.1\nmean = [\n";
    for target in 0..neurons {
        let weight = |source: usize| ((7 * target + 13 * source) % 19).to_string();
        let row: Vec<String> = (0..neurons).map(weight).collect();
        text += &format!("[{}],\n", row.join(", "));
    }
    text + "]\n"
}

/// A chain of this many populations, with a block for each link.
fn chain_network(populations: usize) -> String {
    let mut text = String::new();
    for index in 0..populations {
        let next = (index + 1) % populations;
        text += &format!("[[population]]\nname = 'P{index}'\nsize = 3\n");
        text += &format!("[[connection]]\nfrom = 'P{index}'\nto = 'P{next}'\n");
        text += "distribution = 'normal'\nmean = 1\nsd = 0.1\n";
    }
    text
}

/// Times the Network tab of a large file: moves, and edits up to the answer to the next key.
fn measure_network_tab(name: &str, source: &str) -> Outcome<()> {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("large.toml");
    std::fs::write(&path, source)?;
    let mut explorer = Explorer::start(&path.to_string_lossy())?;
    explorer.time("", |screen| screen.contains("Network"))?;
    explorer.time("1", |screen| screen.contains("ties"))?;
    let selected_field = |screen: &str| {
        let line = screen.lines().position(|line| line.starts_with("│▸"));
        format!("{line:?}")
    };
    measure(&format!("{name}: a move in the Network tab"), 200, |n| {
        explorer.time_change(["j", "k"][n / 10 % 2], selected_field, |_| true)
    })?;
    measure(&format!("{name}: an edit, and a move after it"), 20, |n| {
        explorer.time("g", |screen| screen.contains("▸ name"))?;
        explorer.watch(Duration::from_millis(500));
        explorer.time(&format!("\rname {n}\rj"), |screen| {
            screen.contains("▸ ties")
        })
    })
}

fn main() -> Outcome<()> {
    println!("| Event | Trials | Median | 99th percentile |\n| --- | --- | --- | --- |");
    measure("mixed-20: first frame", 20, |_| {
        let began = Instant::now();
        let mut explorer = Explorer::start("mixed-20")?;
        explorer.time("", |screen| screen.contains("1,048,576 states"))?;
        Ok(began.elapsed().as_secs_f64() * 1e3)
    })?;

    let mut large = Explorer::start("mixed-20")?;
    large.time("", is_listed)?;
    measure("mixed-20, sampling: a move", 400, |n| {
        large.time_change(["j", "k"][n / 10 % 2], cursor_line, |_| true)
    })?;
    measure("mixed-20: a sort or filter key", 100, |n| {
        let keys = ["o2", "o3", "o1", "/1?0\r", "\x1b"][n % 5];
        large.time_change(keys, list_headings, |_| true)
    })?;
    measure("mixed-20, listing: a nudge", 200, |n| {
        large.time_change(["+", "-"][n / 5 % 2], header, |_| true)
    })?;
    large.time("+", is_listed)?;
    measure("mixed-20: sampling has stopped", 30, |n| {
        time_to_stop(&mut large, if n == 0 { "" } else { " " }, " ")
    })?;
    measure("mixed-20: an exact diagram has stopped", 30, |n| {
        time_to_stop(&mut large, if n == 0 { "3d1" } else { "3" }, "2")
    })?;
    let large_memory = large.peak_megabytes();
    drop(large);

    let mut small = Explorer::start("mixed-12")?;
    small.time("", is_listed)?;
    let before = small.bytes;
    small.watch(Duration::from_secs(3));
    let streamed = (small.bytes - before) / 3;
    measure("mixed-12: the list has followed a nudge", 100, |n| {
        small.time_change(["+", "-"][n / 10 % 2], header, is_listed)
    })?;
    let small_memory = small.peak_megabytes();
    drop(small);

    measure_network_tab("1,000 neurons", &dense_network(1000))?;
    measure_network_tab("1,000 populations", &chain_network(1000))?;
    println!(
        "\nStreaming: {streamed} bytes a second. \
         Peak MB: mixed-12 {small_memory:.0?}, mixed-20 {large_memory:.0?}."
    );
    Ok(())
}
