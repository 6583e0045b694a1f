//! Everything that can wake the explorer, on one channel.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::time::Instant;
use std::{io, thread};

use rustix::event::{PollFd, PollFlags};
use signal_hook::consts::{
    SIGALRM, SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGUSR1, SIGUSR2, SIGXCPU,
};
use signal_hook::iterator::Signals;

use super::input::{Input, Keyboard};
use crate::platform::job_control;

pub(super) enum Event {
    /// All the input that was waiting. No more is read until the sender is dropped, so an editor
    /// can have the terminal, and held keys arrive as one batch.
    Input(Vec<crossterm::event::Event>, mpsc::Sender<()>),
    Results,
    /// Another process has sent SIGTSTP.
    Suspend,
    Resumed,
    /// The explorer must end, for this reason.
    Stop(String),
}

pub(super) struct Events {
    sender: mpsc::Sender<Event>,
    receiver: mpsc::Receiver<Event>,
    /// Whether another program has the terminal.
    has_child: Arc<AtomicBool>,
    /// Whether the explorer must end. This can be asked while no events are received.
    is_ending: Arc<AtomicBool>,
    /// Whether the next SIGTSTP is the one that the explorer has sent for Ctrl-Z.
    expects_own_signal: Arc<AtomicBool>,
}

/// The signals that end the explorer. Schedulers warn with the last four before they kill a job.
const ENDING_SIGNALS: [i32; 6] = [SIGHUP, SIGTERM, SIGUSR1, SIGUSR2, SIGXCPU, SIGALRM];
pub(super) const STOPPED_BY_SIGNAL: &str = "stopped by a signal";
const TERMINAL_GONE: &str = "the terminal is gone";

impl Events {
    /// Catches signals and panics from now on.
    pub fn new() -> io::Result<Self> {
        let (sender, receiver) = mpsc::channel();
        let events = Self {
            sender,
            receiver,
            has_child: Arc::default(),
            is_ending: Arc::default(),
            expects_own_signal: Arc::default(),
        };
        events.catch_signals()?;
        // The message waits until the terminal is restored, where it can be read.
        let sender = events.sender.clone();
        std::panic::set_hook(Box::new(move |panic| {
            _ = sender.send(Event::Stop(format!("a bug in multistab: it {panic}")))
        }));
        Ok(events)
    }

    fn catch_signals(&self) -> io::Result<()> {
        let mut signals = Signals::new([SIGINT, SIGQUIT, SIGTSTP, SIGCONT])?;
        for signal in ENDING_SIGNALS {
            signal_hook::flag::register(signal, self.is_ending.clone())?;
            signals.add_signal(signal)?;
        }
        let has_child = self.has_child.clone();
        let expects_own_signal = self.expects_own_signal.clone();
        self.spawn("signals", move |send| {
            for signal in &mut signals {
                match signal {
                    SIGCONT => send(Event::Resumed),
                    SIGTSTP if !job_control::can_suspend() => {}
                    SIGTSTP if expects_own_signal.swap(false, SeqCst) => {}
                    // The program that has the terminal restores it itself.
                    SIGTSTP if has_child.load(SeqCst) => _ = job_control::suspend(),
                    SIGTSTP => send(Event::Suspend),
                    SIGINT | SIGQUIT if has_child.load(SeqCst) => {}
                    SIGHUP => send(Event::Stop(TERMINAL_GONE.into())),
                    _ => send(Event::Stop(STOPPED_BY_SIGNAL.into())),
                }
            }
        })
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
            let mut input = Input::new(Keyboard);
            while let Ok(batch) = input.read_batch() {
                let (handled, wait) = mpsc::channel();
                send(Event::Input(batch, handled));
                let _ = wait.recv();
            }
            send(Event::Stop(TERMINAL_GONE.into()));
        })?;
        // crossterm spins on a dead terminal instead of failing, and SIGHUP does not always come.
        let is_ending = self.is_ending.clone();
        self.spawn("hangup", move |send| {
            let terminal = io::stdin();
            let mut watched = [PollFd::new(&terminal, PollFlags::empty())];
            while rustix::event::poll(&mut watched, None) == Err(rustix::io::Errno::INTR) {}
            if watched[0]
                .revents()
                .intersects(PollFlags::HUP | PollFlags::ERR)
            {
                is_ending.store(true, SeqCst);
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

    /// Whether a signal or a hangup has come that ends the explorer.
    pub fn is_ending(&self) -> bool {
        self.is_ending.load(SeqCst)
    }

    /// Suspends the other processes of the shell's job, without an [`Event::Suspend`] for this one.
    pub fn suspend_rest_of_job(&self) -> io::Result<()> {
        self.expects_own_signal.store(true, SeqCst);
        job_control::request_suspension()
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
