//! Everything that can wake the explorer, on one channel.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::{self as input};
use rustix::event::{PollFd, PollFlags};
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::Signals;

pub(super) enum Event {
    /// All the input that was waiting. No more is read until the sender is dropped, so an editor can have the terminal, and held keys arrive as one batch.
    Input(Vec<input::Event>, mpsc::Sender<()>),
    Results,
    Resumed,
    /// The explorer must end, for this reason.
    Stop(String),
}

pub(super) struct Events {
    sender: mpsc::Sender<Event>,
    receiver: mpsc::Receiver<Event>,
    /// Whether another program has the terminal.
    has_child: Arc<AtomicBool>,
}

/// The most input events that are handled between two frames.
const MAX_BATCH: usize = 4096;
const TERMINAL_GONE: &str = "the terminal is gone";

impl Events {
    /// Catches signals and panics from now on.
    pub fn new() -> io::Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let events = Self {
            sender,
            receiver,
            has_child: Arc::default(),
        };
        let mut signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGCONT])?;
        let has_child = events.has_child.clone();
        events.spawn("signals", move |send| {
            for signal in &mut signals {
                match signal {
                    SIGCONT => send(Event::Resumed),
                    SIGINT | SIGQUIT if has_child.load(SeqCst) => {}
                    SIGHUP => send(Event::Stop(TERMINAL_GONE.into())),
                    _ => send(Event::Stop("stopped by a signal".into())),
                }
            }
        })?;
        // The message waits until the terminal is restored, where it can be read.
        let sender = events.sender.clone();
        std::panic::set_hook(Box::new(move |panic| {
            _ = sender.send(Event::Stop(format!("a bug in multistab: it {panic}")))
        }));
        Ok(events)
    }

    fn spawn(
        &self,
        name: &str,
        run: impl FnOnce(&dyn Fn(Event)) + Send + 'static,
    ) -> io::Result<()> {
        let sender = self.sender.clone();
        thread::Builder::new()
            .name(name.into())
            .spawn(move || run(&|event| _ = sender.send(event)))?;
        Ok(())
    }

    /// Reads the terminal from now on.
    pub fn listen(&self) -> io::Result<()> {
        self.spawn("input", |send| {
            while let Ok(batch) = read_batch() {
                let (handled, wait) = mpsc::channel();
                send(Event::Input(batch, handled));
                let _ = wait.recv();
            }
            send(Event::Stop(TERMINAL_GONE.into()));
        })?;
        // crossterm spins on a dead terminal instead of failing, and SIGHUP does not always come.
        self.spawn("hangup", |send| {
            let terminal = io::stdin();
            let mut watched = [PollFd::new(&terminal, PollFlags::empty())];
            while rustix::event::poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
            if watched[0]
                .revents()
                .intersects(PollFlags::HUP | PollFlags::ERR)
            {
                send(Event::Stop(TERMINAL_GONE.into()));
            }
        })
    }

    /// A function with which the engine announces results.
    pub fn waker(&self) -> impl Fn() + Send + Sync + use<> {
        let sender = self.sender.clone();
        move || _ = sender.send(Event::Results)
    }

    /// Runs a program that has the terminal. Ctrl-C is meant for that program meanwhile.
    pub fn ignoring_interrupts<T>(&self, run: impl FnOnce() -> T) -> T {
        self.has_child.store(true, SeqCst);
        let result = run();
        self.has_child.store(false, SeqCst);
        result
    }

    /// The next event, or `None` at the deadline.
    pub fn next(&self, deadline: Option<Instant>) -> Option<Event> {
        match deadline {
            Some(deadline) => self
                .receiver
                .recv_timeout(deadline.saturating_duration_since(Instant::now()))
                .ok(),
            None => self.receiver.recv().ok(),
        }
    }
}

fn read_batch() -> io::Result<Vec<input::Event>> {
    let mut batch = vec![input::read()?];
    while batch.len() < MAX_BATCH && input::poll(Duration::ZERO)? {
        batch.push(input::read()?);
    }
    Ok(batch)
}
