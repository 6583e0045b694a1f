//! The whole program's state: the picker or a network, and what lies on top of it.

use std::path::{Path, PathBuf};

use crossterm::event::{Event, KeyCode};
use multistab_core::{Error, Network, Protocol, Result};
use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};

use super::autosave::Autosave;
use super::canvas::Canvas;
use super::dialog::{self, Exit, Prompt, Question, Reply};
use super::help::{self, Help};
use super::keys::{self, Action, Command};
use super::menu::{Menu, Outcome};
use super::name_list::NameList;
use super::picker::{Pick, Picker};
use super::reading::{self, Reading};
use super::recovery::RecoveryDir;
use super::state::ExplorerState;
use super::tabs::Tabs;
use super::theme::{Glyphs, Theme};
use super::{chrome, editor, keymap, saving};
use crate::edit::BLANK;
use crate::import;
use crate::platform::editor::EditorEnd;
use crate::snapshot::{Origin, Snapshot, Tab, View};
use crate::tui::engine::Engine;

/// The smallest terminal in which the explorer is drawn.
const MIN_WIDTH: u16 = 40;
const MIN_HEIGHT: u16 = 12;

/// The keys that close the help or an error.
const CLOSING_KEYS: [KeyCode; 4] = [
    KeyCode::Esc,
    KeyCode::Enter,
    KeyCode::Char('?'),
    KeyCode::Char(' '),
];

/// What the command line asks for.
pub(crate) struct Launch<'a> {
    pub opened: Option<(Snapshot, Origin)>,
    /// A file of weights that opens once its question is answered.
    pub unsettled: Option<(PathBuf, Error)>,
    /// Applies the options to a network that is chosen later.
    pub apply: &'a dyn Fn(&mut Snapshot) -> Result<()>,
    /// For a table of weights that is chosen later.
    pub import_options: import::Options,
    pub glyphs: Option<Glyphs>,
    /// Whether a snapshot's sampling resumes at once.
    pub continues: bool,
}

/// The parts of the screen, from top to bottom.
struct Areas {
    header: Rect,
    /// Empty without a clamp, a cut or a reference.
    banner: Rect,
    body: Rect,
    status: Rect,
    footer: Rect,
}

/// What only the terminal can do.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum TerminalCommand {
    Quit,
    /// Quits without asking, and rescues unsaved work.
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
    List(NameList),
    Menu(Menu<Command>),
    Reading(Menu<Reading>),
    Error(String),
}

pub(super) struct App<'a> {
    launch: Launch<'a>,
    theme: Theme,
    engine: Engine,
    recovery_dir: RecoveryDir,
    autosave: Autosave,
    area: Rect,
    pub tabs: Option<Tabs>,
    /// While it is open, it hides the explorer.
    picker: Option<Picker>,
    overlay: Option<Overlay>,
    /// Shown until the next key.
    message: Option<String>,
    /// The rescued file that is open, which is deleted when the user leaves it normally.
    recovered: Option<PathBuf>,
}

impl<'a> App<'a> {
    pub fn new(
        mut launch: Launch<'a>,
        theme: Theme,
        engine: Engine,
        recovery_dir: RecoveryDir,
        area: Rect,
    ) -> Self {
        recovery_dir.make_private();
        let opened = launch.opened.take();
        let picker = opened
            .is_none()
            .then(|| Picker::new(Path::new("."), &recovery_dir));
        let mut app = Self {
            launch,
            theme,
            engine,
            recovery_dir,
            autosave: Autosave::default(),
            area,
            tabs: None,
            picker,
            overlay: None,
            message: None,
            recovered: None,
        };
        if let Some((snapshot, origin)) = opened {
            app.open(snapshot, origin);
            if let Some(newest) = app.recovery_dir.list().first() {
                let description = &newest.description;
                app.message = Some(format!(
                    "Unsaved work was rescued ({description}). Press R to recover it."
                ));
            }
        }
        if let Some((path, question)) = &app.launch.unsettled {
            let menu = reading::menu(question, path, &app.launch.import_options);
            app.overlay = Some(Overlay::Reading(menu));
        }
        app.refresh(area);
        app
    }

    fn areas(&self) -> Areas {
        let line = Constraint::Length(1);
        let banner = self
            .visible_tabs()
            .map_or(0, |tabs| chrome::banner_height(&tabs.explorer));
        let layout = Layout::vertical([
            line,
            Constraint::Length(banner),
            Constraint::Fill(1),
            line,
            line,
        ]);
        let [header, banner, body, status, footer] = self.area.layout(&layout);
        Areas {
            header,
            banner,
            body,
            status,
            footer,
        }
    }

    /// The open network, unless the picker hides it.
    fn visible_tabs(&self) -> Option<&Tabs> {
        if self.picker.is_some() {
            return None;
        }
        self.tabs.as_ref()
    }

    fn visible_tab(&self) -> Option<Tab> {
        Some(self.visible_tabs()?.explorer.view.tab)
    }

    fn open(&mut self, mut snapshot: Snapshot, origin: Origin) {
        // A file that describes a course over time is about that.
        let has_course = Protocol::default().on(&snapshot.network).time.is_some();
        if has_course && snapshot.view == View::default() && snapshot.samples.is_empty() {
            snapshot.view.tab = Tab::Outcomes;
        }
        self.delete_rescued();
        self.message = if let Origin::Imported(_, summary) = &origin {
            Some(summary.replace('\n', " "))
        } else {
            None
        };
        let explorer =
            ExplorerState::new(self.engine.clone(), snapshot, origin, self.launch.continues);
        self.autosave = Autosave::new(&self.recovery_dir, &explorer);
        self.tabs = Some(Tabs::new(explorer));
        self.picker = None;
    }

    /// Opens a file, or asks what it leaves open.
    fn open_file(&mut self, Reading { path, options }: Reading) -> Result<()> {
        match Snapshot::open(&path, &options) {
            Ok((mut snapshot, origin)) => {
                (self.launch.apply)(&mut snapshot)?;
                self.open(snapshot, origin);
            }
            Err(error) if error.answers().is_empty() => return Err(error),
            Err(question) => {
                self.overlay = Some(Overlay::Reading(reading::menu(&question, &path, &options)));
            }
        }
        Ok(())
    }

    fn open_pick(&mut self, pick: Pick) -> Result<()> {
        let (mut snapshot, origin) = match &pick {
            Pick::File(path) => {
                let (path, options) = (path.clone(), self.launch.import_options.clone());
                return self.open_file(Reading { path, options });
            }
            Pick::Rescued(path) => Snapshot::open(path, &self.launch.import_options)?,
            Pick::Bundled(name) => (Snapshot::of(Network::bundled(name)?), Origin::Bundled),
            Pick::New(template) => (
                Snapshot::of(Network::from_toml(template.source)?),
                Origin::Bundled,
            ),
        };
        if let Pick::Rescued(path) = pick {
            let origin = match snapshot.view.file.take() {
                Some(file) => Origin::File(file.into()),
                None => Origin::Bundled,
            };
            self.open(snapshot, origin);
            self.recovered = Some(path);
            self.message = Some(self.recovery_message());
            return Ok(());
        }
        if matches!(pick, Pick::New(template) if template.source == BLANK) {
            snapshot.view.tab = Tab::Network;
        }
        (self.launch.apply)(&mut snapshot)?;
        self.open(snapshot, origin);
        Ok(())
    }

    fn recovery_message(&self) -> String {
        let mut message = String::from("Recovered.");
        if let Some(Tabs { explorer, .. }) = &self.tabs {
            if explorer.document.has_file_changed() {
                message += " The network file may have changed since.";
            }
            if explorer.broken_draft.is_some() {
                return message + " The edited text has an error; e opens it.";
            }
        }
        message + " s saves it as a snapshot, and w writes the network file."
    }

    /// Deletes the files that hold the unsaved work on the open network.
    fn delete_rescued(&mut self) {
        self.autosave.discard();
        if let Some(path) = self.recovered.take() {
            let _ = std::fs::remove_file(path);
        }
    }

    /// Saves what would otherwise be lost. Returns lines that say where, to append to an error.
    pub fn rescue(&mut self) -> String {
        let Some(tabs) = &mut self.tabs else {
            return String::new();
        };
        // An edit that is refused leaves nothing to rescue.
        let _ = tabs.explorer.receive_edits(true);
        let outcomes = self.recovery_dir.rescue(&tabs.explorer);
        if !outcomes.is_empty() && outcomes.iter().all(Result::is_ok) {
            self.delete_rescued();
        }
        let mut lines = String::new();
        for outcome in outcomes {
            lines += &match outcome {
                Ok(path) => format!(
                    "\nUnsaved work is in {}, and is offered at the next start.",
                    path.display()
                ),
                Err(error) => format!("\nUnsaved work could not be rescued: {error}"),
            };
        }
        lines
    }

    pub fn is_busy(&self) -> bool {
        self.tabs.as_ref().is_some_and(|tabs| tabs.is_computing)
    }

    pub fn watches_file(&self) -> bool {
        self.tabs
            .as_ref()
            .is_some_and(|tabs| tabs.explorer.document.path().is_some())
    }

    /// Reacts to a change of the network file, and returns whether there was one. The check is put
    /// off while the user is typing or choosing.
    pub fn check_file(&mut self) -> bool {
        let has_dialog = !matches!(self.overlay, None | Some(Overlay::Error(_)));
        if self.picker.is_some() || has_dialog {
            return false;
        }
        let Some(tabs) = &mut self.tabs else {
            return false;
        };
        if !tabs.explorer.edits.is_empty() {
            return false;
        }
        let Some(reply) = saving::check_file(&mut tabs.explorer) else {
            return false;
        };
        self.overlay = None;
        self.apply_reply(reply);
        true
    }

    pub fn edit_with(&mut self, run_editor: impl FnOnce(&Path) -> Result<EditorEnd>) {
        if let Some(tabs) = &mut self.tabs {
            let reply = editor::edit_with(&mut tabs.explorer, run_editor);
            self.apply_reply(reply);
        }
    }

    /// Receives results, and requests what the screen now needs.
    pub fn refresh(&mut self, area: Rect) {
        self.area = area;
        // An edit that ends can change the banner, and with it the body.
        loop {
            let body = self.areas().body;
            match self.tabs.as_mut().and_then(|tabs| tabs.refresh(body)) {
                Some(reply) => _ = self.apply_reply(reply),
                None if self.areas().body == body => break,
                None => {}
            }
        }
        if let Some(tabs) = &self.tabs
            && let Err(error) = self.autosave.update(&tabs.explorer)
        {
            self.message = Some(format!("Edits would not outlast a crash: {error}"));
        }
    }

    pub fn handle(&mut self, event: Event) -> Option<TerminalCommand> {
        match (event, &mut self.overlay) {
            (Event::Key(key), _) => self.press(keys::pressed(key)?),
            (Event::Paste(text), Some(Overlay::Prompt(prompt))) => {
                prompt.insert(&text);
                // A key without effect, so that a live prompt applies the new text.
                self.press(KeyCode::Null)
            }
            (Event::Resize(..), _) => Some(TerminalCommand::Redraw),
            _ => None,
        }
    }

    fn press(&mut self, key: KeyCode) -> Option<TerminalCommand> {
        let tab = self.visible_tab();
        let action = keymap::action(key, tab);
        self.message = None;
        match action {
            Some(Action::Suspend) => return Some(TerminalCommand::Suspend),
            Some(Action::Redraw) => return Some(TerminalCommand::Redraw),
            Some(Action::Interrupt) => {
                // Ctrl-C closes any overlay. On a question, it quits without an answer.
                if let Some(Overlay::Question(_)) = self.overlay.take() {
                    return Some(TerminalCommand::Abandon);
                }
            }
            _ => {}
        }
        let reply = match (self.overlay.take(), &mut self.tabs, action) {
            (Some(Overlay::Question(question)), Some(tabs), _) => {
                question.answer(key, &mut tabs.explorer)
            }
            (Some(Overlay::Prompt(prompt)), Some(tabs), _) => {
                Ok(prompt.press(key, &mut tabs.explorer))
            }
            (Some(Overlay::Menu(menu)), ..) => match menu.press(key) {
                Outcome::Open(menu) => Ok(Reply::Menu(menu)),
                Outcome::Chosen(command) => self.run(command),
                Outcome::Closed => Ok(Reply::Done),
            },
            (Some(Overlay::Reading(menu)), ..) => match menu.press(key) {
                Outcome::Open(menu) => {
                    self.overlay = Some(Overlay::Reading(menu));
                    Ok(Reply::Done)
                }
                Outcome::Chosen(reading) => self.open_file(reading).map(|()| Reply::Done),
                Outcome::Closed => Ok(Reply::Done),
            },
            (Some(Overlay::Help(first)), _, Some(Action::Move(step))) => {
                self.overlay = Some(Overlay::Help(self.help().scrolled(first, step)));
                Ok(Reply::Done)
            }
            (Some(Overlay::List(mut list)), _, Some(Action::Move(step))) => {
                list.scroll(step, self.area);
                Ok(Reply::List(list))
            }
            (Some(Overlay::List(_)), _, Some(Action::Inspect)) => Ok(Reply::Done),
            (Some(_), ..) if CLOSING_KEYS.contains(&key) => Ok(Reply::Done),
            _ if key == KeyCode::Enter && tab.is_none() => self.act(Action::Enter),
            _ => self.act(action?),
        };
        self.apply_reply(reply)
    }

    fn help(&self) -> Help {
        let guide = match self.visible_tabs() {
            Some(tabs) => tabs.guide(),
            None => help::opening_guide(),
        };
        Help::new(&guide, self.visible_tab(), self.theme, self.area)
    }

    fn run(&mut self, Command { tab, action }: Command) -> Result<Reply> {
        if let Some(tab) = tab {
            self.act(Action::GoTo(tab))?;
        }
        self.act(action)
    }

    fn act(&mut self, action: Action) -> Result<Reply> {
        let body = self.areas().body;
        let lacks_rescued = action == Action::Recover && self.newest_rescued().is_none();
        match (action, &mut self.picker, &mut self.tabs) {
            (Action::Help, ..) => self.overlay = Some(Overlay::Help(0)),
            (Action::Glyphs, ..) => self.theme.glyphs = self.theme.glyphs.next(),
            (Action::Recover, ..) if lacks_rescued => {
                return dialog::say("There is no rescued work.");
            }
            (Action::Recover, Some(_), _) => return Ok(Reply::Leave(Exit::Recover)),
            (Action::Quit | Action::Interrupt, Some(_), _) => return Ok(Reply::Leave(Exit::Quit)),
            (Action::Move(step), Some(picker), _) => picker.move_cursor(step),
            (Action::Back, picker @ Some(_), Some(_)) => *picker = None,
            (Action::Enter, Some(picker), _) => {
                let pick = picker.pick();
                self.open_pick(pick)?;
            }
            (_, None, Some(tabs)) => return tabs.act(action, body),
            _ => {}
        }
        Ok(Reply::Done)
    }

    fn newest_rescued(&self) -> Option<PathBuf> {
        self.recovery_dir
            .list()
            .into_iter()
            .map(|file| file.path)
            .find(|path| Some(path) != self.recovered.as_ref())
    }

    /// Carries out a reply, or returns the command if that takes the terminal.
    fn apply_reply(&mut self, reply: Result<Reply>) -> Option<TerminalCommand> {
        match reply {
            Ok(Reply::Done) => {}
            Ok(Reply::Say(message)) => self.message = Some(message),
            Ok(Reply::Ask(prompt)) => self.overlay = Some(Overlay::Prompt(prompt)),
            Ok(Reply::Choose(question)) => self.overlay = Some(Overlay::Question(question)),
            Ok(Reply::List(list)) => self.overlay = Some(Overlay::List(list)),
            Ok(Reply::Menu(menu)) => self.overlay = Some(Overlay::Menu(menu)),
            Ok(Reply::Editor) => return Some(TerminalCommand::Editor),
            Ok(Reply::Copy(text)) => {
                self.message = Some(format!("Copied: {text}"));
                return Some(TerminalCommand::Copy(text));
            }
            Ok(Reply::Leave(Exit::Quit)) => {
                self.delete_rescued();
                return Some(TerminalCommand::Quit);
            }
            Ok(Reply::Leave(Exit::Browse)) => {
                self.picker = Some(Picker::new(Path::new("."), &self.recovery_dir))
            }
            Ok(Reply::Leave(Exit::Recover)) => {
                let opened = self.open_pick(Pick::Rescued(self.newest_rescued()?));
                return self.apply_reply(opened.map(|()| Reply::Done));
            }
            Err(error) if self.overlay.is_some() => self.message = Some(error.to_string()),
            Err(error) => {
                self.overlay = Some(Overlay::Error(error.to_string()));
                self.message = None;
            }
        }
        None
    }

    pub fn frame(&self) -> Buffer {
        let mut buffer = Buffer::empty(self.area);
        let mut canvas = Canvas::new(&mut buffer, self.theme);
        if self.area.width < MIN_WIDTH || self.area.height < MIN_HEIGHT {
            let mut text = format!("Too small: multistab needs {MIN_WIDTH}×{MIN_HEIGHT}.");
            if matches!(self.overlay, Some(Overlay::Question(_))) {
                text += " A question waits.";
            }
            canvas.paragraph(self.area, text);
        } else {
            self.draw(&mut canvas);
        }
        canvas.finish();
        buffer
    }

    fn draw(&self, canvas: &mut Canvas) {
        let Areas {
            header,
            banner,
            body,
            status,
            footer,
        } = self.areas();
        let tabs = self.visible_tabs();
        if let Some(tabs) = tabs {
            chrome::header(canvas, header, &tabs.explorer);
            chrome::banner(canvas, banner, &tabs.explorer);
            tabs.draw(canvas, body);
        }
        if let Some(picker) = &self.picker {
            picker.draw(canvas, header.union(body));
        }
        if let Some(Overlay::Prompt(prompt)) = &self.overlay {
            // Nothing is drawn over the line that is being typed.
            match &prompt.error {
                Some(error) => chrome::refusal(canvas, status, error),
                None => chrome::message(canvas, status, &prompt.hint),
            }
            return prompt.draw(canvas, footer);
        }
        match (&self.message, tabs) {
            (Some(message), _) => chrome::message(canvas, status, message),
            (None, Some(tabs)) => chrome::status(canvas, status, tabs),
            (None, None) => {}
        }
        chrome::footer(canvas, footer, tabs.map(|tabs| &tabs.explorer.view));
        match &self.overlay {
            Some(Overlay::Question(question)) => question.draw(canvas, self.area),
            Some(Overlay::Help(first)) => self.help().draw(canvas, *first),
            Some(Overlay::Menu(menu)) => menu.draw(canvas, self.area),
            Some(Overlay::Reading(menu)) => menu.draw(canvas, self.area),
            Some(Overlay::List(list)) => list.draw(canvas, self.area),
            Some(Overlay::Error(text)) => {
                dialog::draw_box(canvas, self.area, "Error", text, "Esc closes".into())
            }
            Some(Overlay::Prompt(_)) | None => {}
        }
    }
}
