//! The whole program's state: the picker or a network, and what lies on top of it.

use std::path::{Path, PathBuf};

use crossterm::event::{Event, KeyCode};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use super::canvas::Canvas;
use super::dialog::{self, Exit, Prompt, Question, Reply};
use super::explorer::Explorer;
use super::keys::{self, Action};
use super::look::{Glyphs, Look};
use super::picker::{Pick, Picker};
use super::rescue::RecoveryDir;
use super::work::ExplorerState;
use super::{Launch, chrome, saving};
use crate::base::error::Result;
use crate::edit::BLANK;
use crate::network::Network;
use crate::snapshot::{Origin, Snapshot, Tab};
use crate::tui::engine::Engine;

/// The least room in which anything is drawn.
const SMALLEST: [u16; 2] = [40, 12];

/// What only the terminal can do.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum TerminalCommand {
    Quit,
    /// Quits with a rescue.
    Abandon,
    Suspend,
    Redraw,
    Editor,
    Copy(String),
}

enum Overlay {
    Prompt(Prompt),
    Question(Question),
    /// With its first line in view.
    Help(usize),
    Error(String),
}

pub(super) struct App<'a> {
    launch: Launch<'a>,
    look: Look,
    engine: Engine,
    shelter: RecoveryDir,
    area: Rect,
    pub explorer: Option<Explorer>,
    /// While it is open, it hides the explorer.
    picker: Option<Picker>,
    overlay: Option<Overlay>,
    /// Shown until the next key.
    remark: Option<String>,
    /// The rescued file that is open, which goes once the user leaves it in good order.
    recovered: Option<PathBuf>,
}

impl<'a> App<'a> {
    pub fn new(
        mut launch: Launch<'a>,
        look: Look,
        engine: Engine,
        shelter: RecoveryDir,
        area: Rect,
    ) -> Self {
        let opened = launch.opened.take();
        let picker = opened
            .is_none()
            .then(|| Picker::new(Path::new("."), &shelter));
        let mut app = Self {
            launch,
            look,
            engine,
            shelter,
            area,
            explorer: None,
            picker,
            overlay: None,
            remark: None,
            recovered: None,
        };
        if let Some((snapshot, origin)) = opened {
            app.open(snapshot, origin);
            let offer = |(_, words): &(_, String)| {
                format!("Unsaved work was rescued ({words}). Press R to recover it.")
            };
            app.remark = app.shelter.list().first().map(offer).or(app.remark.take());
        }
        app.refresh(area);
        app
    }

    /// The header, the body, the status line and the keys.
    fn areas(&self) -> [Rect; 4] {
        let line = Constraint::Length(1);
        self.area
            .layout(&Layout::vertical([line, Constraint::Fill(1), line, line]))
    }

    fn open(&mut self, snapshot: Snapshot, origin: Origin) {
        self.release_recovered();
        self.remark = if let Origin::Imported(_, summary) = &origin {
            Some(summary.replace('\n', " "))
        } else {
            None
        };
        let work = ExplorerState::new(self.engine.clone(), snapshot, origin, self.launch.continues);
        self.explorer = Some(Explorer::new(work));
        self.picker = None;
    }

    fn open_pick(&mut self, pick: Pick) -> Result<()> {
        let (mut snapshot, origin) = match &pick {
            Pick::Rescued(path) | Pick::File(path) => Snapshot::open(path)?,
            Pick::Bundled(name) => (Snapshot::of(Network::bundled(name)?), Origin::Bundled),
            Pick::New => (Snapshot::of(Network::from_toml(BLANK)?), Origin::Bundled),
        };
        if let Pick::Rescued(path) = pick {
            let file = snapshot.view.file.take();
            self.open(
                snapshot,
                file.map_or(Origin::Bundled, |file| Origin::File(file.into())),
            );
            self.recovered = Some(path);
            self.remark =
                Some("Recovered. s saves it as a snapshot, and w writes the network file.".into());
            return Ok(());
        } else if pick == Pick::New {
            snapshot.view.tab = Tab::Network;
        }
        (self.launch.apply)(&mut snapshot).map(|()| self.open(snapshot, origin))
    }

    fn release_recovered(&mut self) {
        self.recovered.take().map(std::fs::remove_file);
    }

    /// Saves what would otherwise be lost, and says where, to follow an error message.
    pub fn rescue(&mut self) -> String {
        let kept = self
            .explorer
            .as_ref()
            .map(|explorer| self.shelter.keep(&explorer.work))
            .unwrap_or_default();
        if !kept.is_empty() && kept.iter().all(Result::is_ok) {
            self.release_recovered();
        }
        let told = |outcome: Result<PathBuf>| match outcome {
            Ok(path) => format!(
                "\nUnsaved work is in {}, and is offered at the next start.",
                path.display()
            ),
            Err(error) => format!("\nUnsaved work could not be rescued: {error}"),
        };
        kept.into_iter().map(told).collect()
    }

    pub fn is_busy(&self) -> bool {
        self.explorer
            .as_ref()
            .is_some_and(|explorer| explorer.is_computing)
    }

    pub fn watches_file(&self) -> bool {
        self.explorer
            .as_ref()
            .is_some_and(|explorer| explorer.work.document.path().is_some())
    }

    /// Whether the network file had changed. That waits while the user is typing or deciding.
    pub fn check_file(&mut self) -> bool {
        let is_free =
            self.picker.is_none() && matches!(self.overlay, None | Some(Overlay::Error(_)));
        let reply = self
            .explorer
            .as_mut()
            .filter(|_| is_free)
            .and_then(|explorer| saving::check_file(&mut explorer.work));
        reply
            .map(|reply| (self.overlay.take(), self.follow(reply)))
            .is_some()
    }

    pub fn edit_with(&mut self, editor: impl FnOnce(&Path) -> Result<()>) {
        let reply = self
            .explorer
            .as_mut()
            .map(|explorer| saving::edit_with(&mut explorer.work, editor));
        reply.map(|reply| self.follow(reply));
    }

    /// Takes in results, and asks for what the screen now needs.
    pub fn refresh(&mut self, area: Rect) {
        self.area = area;
        let body = self.areas()[1];
        if let Some(reply) = self
            .explorer
            .as_mut()
            .and_then(|explorer| explorer.refresh(body))
        {
            self.follow(reply);
            self.refresh(area);
        }
    }

    pub fn handle(&mut self, event: Event) -> Option<TerminalCommand> {
        match (event, &mut self.overlay) {
            (Event::Key(key), _) => keys::pressed(key).and_then(|key| self.press(key)),
            (Event::Paste(text), Some(Overlay::Prompt(prompt))) => {
                prompt.insert(&text);
                self.press(KeyCode::Null)
            }
            (Event::Resize(..), _) => Some(TerminalCommand::Redraw),
            _ => None,
        }
    }

    fn press(&mut self, key: KeyCode) -> Option<TerminalCommand> {
        let tab = self
            .explorer
            .as_ref()
            .filter(|_| self.picker.is_none())
            .map(|explorer| explorer.work.view.tab);
        let action = keys::action(key, tab);
        self.remark = None;
        match action {
            Some(Action::Suspend) => return Some(TerminalCommand::Suspend),
            Some(Action::Redraw) => return Some(TerminalCommand::Redraw),
            Some(Action::Interrupt)
                if matches!(self.overlay.take(), Some(Overlay::Question(_))) =>
            {
                return Some(TerminalCommand::Abandon);
            }
            _ => {}
        }
        let page = usize::from(self.area.height / 2);
        let reply = match (
            self.overlay.take(),
            self.explorer.as_mut().map(|explorer| &mut explorer.work),
            action,
        ) {
            (Some(Overlay::Question(question)), Some(work), _) => question.answer(key, work),
            (Some(Overlay::Prompt(prompt)), Some(work), _) => Ok(type_into(prompt, key, work)),
            (Some(Overlay::Help(first)), _, Some(Action::Move(step))) => {
                self.overlay = Some(Overlay::Help(step.along(
                    first,
                    chrome::help_scroll(self.area, tab) + 1,
                    page,
                )));
                return None;
            }
            (Some(_), ..)
                if [
                    KeyCode::Esc,
                    KeyCode::Enter,
                    KeyCode::Char('?'),
                    KeyCode::Char(' '),
                ]
                .contains(&key) =>
            {
                Ok(Reply::Done)
            }
            _ if key == KeyCode::Enter && tab.is_none() => self.act(Action::Enter),
            _ => self.act(action?),
        };
        self.follow(reply)
    }

    fn act(&mut self, action: Action) -> Result<Reply> {
        let body = self.areas()[1];
        let lacks_rescued = action == Action::Recover && self.newest_rescued().is_none();
        match (action, &mut self.picker, &mut self.explorer) {
            (Action::Help, ..) => self.overlay = Some(Overlay::Help(0)),
            (Action::Glyphs, ..) => {
                self.look.glyphs = match self.look.glyphs {
                    Glyphs::Braille => Glyphs::Blocks,
                    Glyphs::Blocks => Glyphs::Ascii,
                    Glyphs::Ascii => Glyphs::Braille,
                };
            }
            (Action::Recover, ..) if lacks_rescued => {
                return dialog::say("There is no rescued work.");
            }
            (Action::Recover, Some(_), _) => return Ok(Reply::Leave(Exit::Recover)),
            (Action::Quit | Action::Interrupt, Some(_), _) => return Ok(Reply::Leave(Exit::Quit)),
            (Action::Move(step), Some(picker), _) => picker.go(step),
            (Action::Back, picker @ Some(_), Some(_)) => *picker = None,
            (Action::Enter, Some(picker), _) => {
                let pick = picker.pick();
                self.open_pick(pick)?;
            }
            (_, None, Some(explorer)) => return explorer.act(action, body),
            _ => {}
        }
        Ok(Reply::Done)
    }

    fn newest_rescued(&self) -> Option<PathBuf> {
        self.shelter
            .list()
            .into_iter()
            .map(|(path, _)| path)
            .find(|path| Some(path) != self.recovered.as_ref())
    }

    fn follow(&mut self, reply: Result<Reply>) -> Option<TerminalCommand> {
        match reply {
            Ok(Reply::Done) => {}
            Ok(Reply::Say(remark)) => self.remark = Some(remark),
            Ok(Reply::Ask(prompt)) => self.overlay = Some(Overlay::Prompt(prompt)),
            Ok(Reply::Choose(question)) => self.overlay = Some(Overlay::Question(question)),
            Ok(Reply::Editor) => return Some(TerminalCommand::Editor),
            Ok(Reply::Copy(text)) => {
                self.remark = Some(format!("Copied: {text}"));
                return Some(TerminalCommand::Copy(text));
            }
            Ok(Reply::Leave(Exit::Quit)) => {
                self.release_recovered();
                return Some(TerminalCommand::Quit);
            }
            Ok(Reply::Leave(Exit::Browse)) => {
                self.picker = Some(Picker::new(Path::new("."), &self.shelter))
            }
            Ok(Reply::Leave(Exit::Recover)) => {
                let opened = self.open_pick(Pick::Rescued(self.newest_rescued()?));
                return self.follow(opened.map(|()| Reply::Done));
            }
            Err(error) if self.overlay.is_some() => self.remark = Some(error.to_string()),
            Err(error) => {
                (self.overlay, self.remark) = (Some(Overlay::Error(error.to_string())), None)
            }
        }
        None
    }

    pub fn frame(&self) -> Buffer {
        let mut buffer = Buffer::empty(self.area);
        let mut canvas = Canvas::new(&mut buffer, self.look);
        if self.area.width < SMALLEST[0] || self.area.height < SMALLEST[1] {
            let asks = if matches!(self.overlay, Some(Overlay::Question(_))) {
                " A question waits."
            } else {
                ""
            };
            canvas.paragraph(
                self.area,
                format!(
                    "Too small: multistab needs {}×{}.{asks}",
                    SMALLEST[0], SMALLEST[1]
                ),
            );
        } else {
            self.draw(&mut canvas);
        }
        canvas.finish();
        buffer
    }

    fn draw(&self, canvas: &mut Canvas) {
        let [header, body, status, footer] = self.areas();
        let explorer = self.explorer.as_ref().filter(|_| self.picker.is_none());
        let tab = explorer.map(|explorer| explorer.work.view.tab);
        if let Some(explorer) = explorer {
            chrome::header(canvas, header, &explorer.work);
            explorer.draw(canvas, body);
        }
        self.picker
            .iter()
            .for_each(|picker| picker.draw(canvas, header.union(body)));
        if let Some(Overlay::Prompt(prompt)) = &self.overlay {
            // Nothing is drawn over the line that is being typed.
            let words = prompt.fault.as_ref().unwrap_or(&prompt.advice);
            chrome::remark(canvas, status, words, prompt.fault.is_some());
            return prompt.draw(canvas, footer);
        }
        match (&self.remark, explorer) {
            (Some(remark), _) => chrome::remark(canvas, status, remark, false),
            (None, Some(explorer)) => chrome::status(canvas, status, explorer),
            (None, None) => {}
        }
        chrome::footer(canvas, footer, tab);
        match &self.overlay {
            Some(Overlay::Question(question)) => question.draw(canvas, self.area),
            Some(Overlay::Help(first)) => chrome::help(canvas, self.area, tab, *first),
            Some(Overlay::Error(text)) => {
                dialog::message(canvas, self.area, "Error", text, "Esc closes".into())
            }
            Some(Overlay::Prompt(_)) | None => {}
        }
    }
}

fn type_into(mut prompt: Prompt, key: KeyCode, work: &mut ExplorerState) -> Reply {
    match key {
        KeyCode::Esc => {
            prompt.cancel(work);
            Reply::Done
        }
        KeyCode::Enter => prompt.submit(work).unwrap_or(Reply::Ask(prompt)),
        _ => {
            prompt.press(key);
            if prompt.undo.is_some() {
                prompt.submit(work);
            }
            Reply::Ask(prompt)
        }
    }
}
