//! Starting the explorer, and its event loop.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use multistab_core::{Error, Result, refuse};

use super::app::{App, Launch, TerminalCommand};
use super::events::{Event, Events, STOPPED_BY_SIGNAL};
use super::recovery::RecoveryDir;
use super::terminal::Terminal;
use super::theme::Theme;
use crate::platform::job_control;
use crate::tui::engine::Engine;

/// How long a frame waits for quick results after a key, to avoid flicker.
const KEY_DELAY: Duration = Duration::from_millis(2);
/// The least time between frames that no key has caused.
const MIN_FRAME_INTERVAL: Duration = Duration::from_millis(5);
/// How often progress is shown.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);
/// How often the network file is checked for changes.
const FILE_POLL_INTERVAL: Duration = Duration::from_millis(500);
/// Added to the niceness of the computing threads, so that keys are handled first.
const WORKER_NICENESS: i32 = 5;

/// Runs the explorer until the user quits. On an error or a panic, it rescues unsaved work.
pub(crate) fn run(launch: Launch) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        refuse!(
            "the explorer needs a terminal (over SSH, use `ssh -t`). Without one, use \
             `multistab report NETWORK`, or `cdf`, `diagram` or `dynamics`; `multistab --help` \
             lists the commands"
        );
    }
    let variable = |name: &str| std::env::var(name).ok();
    let theme = Theme::detect(launch.glyphs, variable);
    // The theme already obeys NO_COLOR. crossterm's own handling of it would reset the selection's
    // reverse video.
    crossterm::style::force_color_output(true);
    // On Linux this lowers the priority of the pool's threads alone.
    rayon::spawn_broadcast(|_| _ = rustix::process::nice(WORKER_NICENESS));

    let events = Events::new().map_err(terminal_error)?;
    let engine = Engine::start(events.waker())?;
    let recovery_dir = RecoveryDir::find(variable);
    let mut app = App::new(launch, theme, engine, recovery_dir, Terminal::area());
    let mut terminal = Terminal::open(theme.colors).map_err(terminal_error)?;
    events.listen().map_err(terminal_error)?;

    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        handle_events(&mut app, &mut terminal, &events)
    }));
    let error = match outcome {
        Ok(Ok(())) => return Ok(()),
        Ok(Err(error)) => error,
        Err(_) => Error::failure(panic_message(&events)),
    };
    Err(Error::failure(format!("{error}{}", app.rescue())))
}

fn terminal_error(cause: io::Error) -> Error {
    Error::failure(format!("cannot use the terminal: {cause}"))
}

/// The message that the panic hook has left among the waiting events.
fn panic_message(events: &Events) -> String {
    while let Some(event) = events.next(Some(Instant::now())) {
        if let Event::Stop(reason) = event {
            return reason;
        }
    }
    String::new()
}

/// Handles events until the user quits.
fn handle_events(app: &mut App, terminal: &mut Terminal, events: &Events) -> Result<()> {
    let mut next_frame = Some(Instant::now());
    let mut last_frame = Instant::now();
    loop {
        if next_frame.is_some_and(|time| time <= Instant::now()) {
            terminal.show(app.frame()).map_err(terminal_error)?;
            last_frame = Instant::now();
            next_frame = app.is_busy().then(|| last_frame + PROGRESS_INTERVAL);
        }
        let next_poll = app
            .watches_file()
            .then(|| Instant::now() + FILE_POLL_INTERVAL);
        let delay = match events.next(next_frame.or(next_poll)) {
            None => {
                let has_file_changed = app.check_file();
                if !has_file_changed && !app.is_busy() {
                    continue;
                }
                Duration::ZERO
            }
            Some(Event::Stop(reason)) => return Err(Error::failure(reason)),
            Some(Event::Results) => MIN_FRAME_INTERVAL.saturating_sub(last_frame.elapsed()),
            Some(Event::Suspend) => {
                terminal.leave();
                suspend(terminal, events)?;
                Duration::ZERO
            }
            Some(Event::Resumed) => {
                terminal.enter().map_err(terminal_error)?;
                Duration::ZERO
            }
            Some(Event::Input(batch, _handled)) => {
                for input in batch {
                    let Some(command) = app.handle(input) else {
                        continue;
                    };
                    if execute(command, app, terminal, events)?.is_break() {
                        return Ok(());
                    }
                }
                KEY_DELAY
            }
        };
        app.refresh(Terminal::area());
        let mut due = Instant::now();
        if app.is_busy() {
            due += delay;
        }
        next_frame = Some(next_frame.map_or(due, |time| time.min(due)));
    }
}

/// Carries out a command, and breaks if it is to quit.
fn execute(
    command: TerminalCommand,
    app: &mut App,
    terminal: &mut Terminal,
    events: &Events,
) -> Result<ControlFlow<()>> {
    match command {
        TerminalCommand::Quit => return Ok(ControlFlow::Break(())),
        TerminalCommand::Abandon => return Err(Error::failure("interrupted")),
        TerminalCommand::Redraw => terminal.invalidate(),
        TerminalCommand::Suspend => {
            if job_control::can_suspend() {
                terminal.leave();
                events.suspend_rest_of_job().map_err(terminal_error)?;
                suspend(terminal, events)?;
            }
        }
        TerminalCommand::Copy(text) => Terminal::copy(&text).map_err(terminal_error)?,
        TerminalCommand::Editor => {
            let must_stop = || events.is_ending();
            app.edit_with(|path| events.ignoring_interrupts(|| terminal.edit(path, must_stop)));
        }
    }
    Ok(ControlFlow::Continue(()))
}

/// Stops until the shell resumes the program, and then takes the terminal back.
fn suspend(terminal: &mut Terminal, events: &Events) -> Result<()> {
    job_control::suspend().map_err(terminal_error)?;
    // `kill %1` resumes a job only to end it. Taking the terminal would stop it again.
    if events.is_ending() {
        return Err(Error::failure(STOPPED_BY_SIGNAL));
    }
    terminal.enter().map_err(terminal_error)
}
