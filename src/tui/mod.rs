//! The explorer. Keys become actions, actions change the work, the work makes requests, and drawing only reads.

mod actions;
mod app;
mod canvas;
mod chrome;
mod dialog;
mod engine;
mod events;
mod explorer;
mod keys;
mod leaving;
mod look;
mod pages;
mod picker;
mod plot;
mod rescue;
mod saving;
mod shelf;
mod terminal;
mod work;

use std::io::{self, IsTerminal};
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

pub(crate) use look::Glyphs;

use crate::base::error::{Error, Result, refuse};
use crate::snapshot::{Origin, Snapshot};
use crate::tui::engine::Engine;
use app::{App, TerminalCommand};
use events::{Event, Events};
use look::Look;
use rescue::RecoveryDir;
use terminal::Terminal;

/// How long a frame waits after a key for quick results, which spares the screen a flicker.
const GRACE: Duration = Duration::from_millis(2);
/// The least time between frames that no key has caused.
const FRAME: Duration = Duration::from_millis(5);
/// How often progress is shown.
const BUSY_TICK: Duration = Duration::from_millis(250);
/// How often the network file is looked at.
const FILE_TICK: Duration = Duration::from_millis(500);

/// What the command line says.
pub(crate) struct Launch<'a> {
    pub opened: Option<(Snapshot, Origin)>,
    /// Applies the options to a network that is chosen later.
    pub apply: &'a dyn Fn(&mut Snapshot) -> Result<()>,
    pub glyphs: Option<Glyphs>,
    /// Whether a snapshot's sampling is to go on at once.
    pub continues: bool,
}

pub(crate) fn run(launch: Launch) -> Result<()> {
    if !io::stdin().is_terminal() || !io::stdout().is_terminal() {
        refuse!(
            "the explorer needs a terminal (over SSH, use `ssh -t`). Without one, use `multistab report NETWORK`, \
             or `cdf`, `diagram` or `dynamics`; `multistab --help` lists the commands"
        );
    }
    let variable = |name: &str| std::env::var(name).ok();
    let look = Look::detect(launch.glyphs, variable);
    // Under NO_COLOR none are drawn. crossterm's own handling of it would reset the selection's reverse video.
    crossterm::style::force_color_output(true);
    // Keys go before computing. On Linux this lowers the priority of the pool's threads alone.
    rayon::spawn_broadcast(|_| _ = rustix::process::nice(5));
    let events = Events::new().map_err(lost)?;
    let mut app = App::new(
        launch,
        look,
        Engine::start(events.waker())?,
        RecoveryDir::find(variable),
        Terminal::area(),
    );
    let mut terminal = Terminal::take(look.colors).map_err(lost)?;
    events.listen().map_err(lost)?;
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        attend(&mut app, &mut terminal, &events)
    }));
    let outcome = outcome.unwrap_or_else(|_| {
        let reason = |event| {
            if let Event::Stop(reason) = event {
                Some(reason)
            } else {
                None
            }
        };
        Err(Error::failure(
            std::iter::from_fn(|| events.next(Some(Instant::now())))
                .find_map(reason)
                .unwrap_or_default(),
        ))
    });
    let outcome = outcome.map_err(|error| Error::failure(format!("{error}{}", app.rescue())));
    drop(terminal);
    outcome
}

fn lost(cause: io::Error) -> Error {
    Error::failure(format!("cannot use the terminal: {cause}"))
}

/// Handles events until the user quits.
fn attend(app: &mut App, terminal: &mut Terminal, events: &Events) -> Result<()> {
    let mut due = Some(Instant::now());
    let mut drawn = Instant::now();
    loop {
        if due.is_some_and(|due| due <= Instant::now()) {
            terminal.show(app.frame()).map_err(lost)?;
            drawn = Instant::now();
            due = app.is_busy().then(|| drawn + BUSY_TICK);
        }
        let event = events.next(due.or(app.watches_file().then(|| Instant::now() + FILE_TICK)));
        let pause = match event {
            None if !app.check_file() && !app.is_busy() => continue,
            None => Duration::ZERO,
            Some(Event::Stop(reason)) => return Err(Error::failure(reason)),
            Some(Event::Results) => FRAME.saturating_sub(drawn.elapsed()),
            Some(Event::Resumed) => terminal.enter().map(|()| Duration::ZERO).map_err(lost)?,
            Some(Event::Input(batch, _handled)) => {
                for input in batch {
                    match app.handle(input) {
                        None => {}
                        Some(TerminalCommand::Quit) => return Ok(()),
                        Some(TerminalCommand::Abandon) => {
                            return Err(Error::failure("interrupted"));
                        }
                        Some(TerminalCommand::Redraw) => terminal.forget(),
                        Some(TerminalCommand::Suspend) => terminal.suspend().map_err(lost)?,
                        Some(TerminalCommand::Copy(text)) => Terminal::copy(&text).map_err(lost)?,
                        Some(TerminalCommand::Editor) => {
                            app.edit_with(|path| events.lend(|| terminal.edit(path)))
                        }
                    }
                }
                GRACE
            }
        };
        app.refresh(Terminal::area());
        let soon = Instant::now() + if app.is_busy() { pause } else { Duration::ZERO };
        due = Some(due.map_or(soon, |due| due.min(soon)));
    }
}

#[cfg(test)]
mod tests;
