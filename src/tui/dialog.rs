//! The replies to an action, and the two dialogs: a line to type, and a question.

use crossterm::event::KeyCode;
use multistab_core::text::is_command;
use multistab_core::{Result, refuse};
use ratatui::layout::{Constraint, Margin, Rect};
use ratatui::text::{Line, Span, Text};
use tui_input::{Input, InputRequest};
use unicode_width::UnicodeWidthChar;

use super::canvas::{Canvas, row, wrapping_width};
use super::keys::{Command, control};
use super::menu::Menu;
use super::name_list::NameList;
use super::state::ExplorerState;
use super::theme::{BOLD, PLAIN, SELECTED};

/// The largest text in a box.
const MAX_BOX_WIDTH: u16 = 110;
const MAX_BOX_HEIGHT: usize = 100;

pub(super) const STATE_HINT: &str =
    "bits (1110), active counts (E=240,I=80) or active neurons (Cdh1,Sic1)";

/// What the app should do after an action.
pub(super) enum Reply {
    Done,
    /// Shows a message in the status line.
    Say(String),
    Ask(Prompt),
    Choose(Question),
    List(NameList),
    Menu(Menu<Command>),
    /// Leaves this network, without asking again.
    Leave(Exit),
    Copy(String),
    Editor,
}

/// Where the user goes from a network.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Exit {
    Quit,
    Browse,
    Recover,
}

pub(super) fn say(message: impl Into<String>) -> Result<Reply> {
    Ok(Reply::Say(message.into()))
}

pub(super) fn parse_whole_number(text: &str, max: u64) -> Result<u64> {
    match text.parse() {
        Ok(number) if number <= max => Ok(number),
        _ => refuse!("give a whole number from 0 to {max}"),
    }
}

type Accept = Box<dyn Fn(&mut ExplorerState, &str) -> Result<Reply>>;
type Respond = Box<dyn FnOnce(&mut ExplorerState) -> Result<Reply>>;

/// A line to type. It stays open until what it holds is accepted.
pub(super) struct Prompt {
    label: String,
    input: Input,
    /// Whether the text is still the suggestion, which typing replaces.
    is_suggestion: bool,
    pub hint: String,
    /// Why the text was refused.
    pub error: Option<String>,
    /// For a prompt that applies as it is typed, the text to go back to.
    original: Option<String>,
    accept: Accept,
}

impl Prompt {
    pub fn new(
        label: impl Into<String>,
        suggestion: impl Into<String>,
        hint: impl Into<String>,
        accept: impl Fn(&mut ExplorerState, &str) -> Result<Reply> + 'static,
    ) -> Self {
        Self {
            label: label.into(),
            input: Input::new(suggestion.into()),
            is_suggestion: true,
            hint: hint.into(),
            error: None,
            original: None,
            accept: Box::new(accept),
        }
    }

    /// Makes the prompt apply its text after every key.
    pub fn live(self) -> Self {
        Self {
            original: Some(self.input.value().into()),
            ..self
        }
    }

    /// Applies the text, or returns `None` and keeps the reason why it was refused.
    fn submit(&mut self, explorer: &mut ExplorerState) -> Option<Reply> {
        match (self.accept)(explorer, self.input.value().trim()) {
            Ok(reply) => Some(reply),
            Err(error) => {
                self.error = Some(error.to_string());
                None
            }
        }
    }

    fn cancel(mut self, explorer: &mut ExplorerState) {
        if let Some(text) = self.original.take() {
            self.input = Input::new(text);
            self.submit(explorer);
        }
    }

    /// The text before the cursor, and from there on.
    fn halves(&self) -> (&str, &str) {
        let text = self.input.value();
        let before = text.chars().take(self.input.cursor());
        text.split_at(before.map(char::len_utf8).sum())
    }

    /// Inserts all of a text at once, since a pasted state can be long.
    pub fn insert(&mut self, text: &str) {
        if std::mem::take(&mut self.is_suggestion) {
            self.input.reset();
        }
        let text = text.trim_matches(['\r', '\n']).replace(is_command, " ");
        let (before, after) = self.halves();
        let cursor = self.input.cursor() + text.chars().count();
        self.input = Input::new([before, &text, after].concat()).with_cursor(cursor);
        self.error = None;
    }

    /// Handles a key. The reply is the prompt itself for as long as it stays open.
    pub fn press(mut self, key: KeyCode, explorer: &mut ExplorerState) -> Reply {
        match key {
            KeyCode::Esc => {
                self.cancel(explorer);
                Reply::Done
            }
            KeyCode::Enter => self.submit(explorer).unwrap_or(Reply::Ask(self)),
            _ => {
                self.edit(key);
                if self.original.is_some() {
                    self.submit(explorer);
                }
                Reply::Ask(self)
            }
        }
    }

    /// Line editing, with readline's control keys.
    fn edit(&mut self, key: KeyCode) {
        let request = match key {
            KeyCode::Char(c) if !c.is_control() => return self.insert(&c.to_string()),
            KeyCode::Left => InputRequest::GoToPrevChar,
            KeyCode::Right => InputRequest::GoToNextChar,
            KeyCode::Delete => InputRequest::DeleteNextChar,
            _ if key == KeyCode::Home || key == control('a') => InputRequest::GoToStart,
            _ if key == KeyCode::End || key == control('e') => InputRequest::GoToEnd,
            _ if key == KeyCode::Backspace || key == control('h') => InputRequest::DeletePrevChar,
            _ if key == control('u') => InputRequest::DeleteFromStart,
            _ if key == control('w') => InputRequest::DeletePrevWord,
            _ if key == control('k') => InputRequest::DeleteTillEnd,
            _ => return,
        };
        self.input.handle(request);
        self.is_suggestion = false;
        self.error = None;
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let label = format!(" {}: ", self.label);
        let room = area
            .width
            .saturating_sub(canvas.width(&label).saturating_add(4));
        let style = if self.is_suggestion {
            PLAIN.underlined()
        } else {
            PLAIN
        };
        let (before, rest) = self.halves();
        let mut hidden = self.input.visual_scroll(room.into());
        let visible = before.trim_start_matches(|c: char| {
            let is_hidden = hidden > 0;
            hidden = hidden.saturating_sub(c.width().unwrap_or(1));
            is_hidden
        });
        let (under, after) = rest.split_at(rest.ceil_char_boundary(1));
        let spans = [
            Span::styled(label, BOLD),
            Span::styled(visible, style),
            Span::styled(if under.is_empty() { " " } else { under }, SELECTED),
            Span::raw(after),
        ];
        canvas.write(area, Line::from_iter(spans));
    }
}

struct Choice {
    key: char,
    label: &'static str,
    respond: Respond,
}

/// A question that one key answers. Esc always leaves things as they are.
pub(super) struct Question {
    text: String,
    choices: Vec<Choice>,
}

impl Question {
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            choices: Vec::new(),
        }
    }

    /// Adds an answer.
    pub fn on(
        mut self,
        key: char,
        label: &'static str,
        act: impl FnOnce(&mut ExplorerState) -> Result<Reply> + 'static,
    ) -> Self {
        self.choices.push(Choice {
            key,
            label,
            respond: Box::new(act),
        });
        self
    }

    /// Adds the answer "no", and asks.
    pub fn ask_or_decline(self, label: &'static str) -> Result<Reply> {
        Ok(Reply::Choose(self.on('n', label, |_| Ok(Reply::Done))))
    }

    /// The reply of the choice with this key, or the question again.
    pub fn answer(mut self, key: KeyCode, explorer: &mut ExplorerState) -> Result<Reply> {
        let letter = key.as_char().map(|c| c.to_ascii_lowercase());
        match self
            .choices
            .iter()
            .position(|choice| Some(choice.key) == letter)
        {
            Some(index) => {
                let choice = self.choices.swap_remove(index);
                (choice.respond)(explorer)
            }
            None if key == KeyCode::Esc => Ok(Reply::Done),
            None => Ok(Reply::Choose(self)),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let mut keys = Line::default();
        for choice in &self.choices {
            keys.push_span(Span::styled(choice.key.to_string(), BOLD));
            keys.push_span(format!(" {}    ", choice.label));
        }
        draw_box(canvas, area, "", &self.text, keys);
    }
}

/// A box in the middle of the screen, with keys in its last line.
pub(super) fn draw_box(canvas: &mut Canvas, area: Rect, title: &str, text: &str, keys: Line) {
    let line_widths: Vec<u16> = text.lines().map(|line| canvas.width(line)).collect();
    let longest = line_widths
        .iter()
        .copied()
        .fold(keys.width() as u16, u16::max);
    let width = longest
        .min(area.width.saturating_sub(4))
        .clamp(1, MAX_BOX_WIDTH);
    let wrapped_lines =
        |line: &u16| usize::from(line.saturating_sub(1) / wrapping_width(width)) + 1;
    let height: usize = line_widths.iter().map(wrapped_lines).sum();
    // The border takes two columns and two lines. So do the padding, and the keys with their gap.
    let outer = area.centered(
        Constraint::Length(width + 4),
        Constraint::Length(height.min(MAX_BOX_HEIGHT) as u16 + 4),
    );
    let inside = canvas.popup(outer, title).inner(Margin::new(1, 0));
    let last_line = inside.height.saturating_sub(1);
    let above_keys = Rect {
        height: last_line,
        ..inside
    };
    canvas.paragraph(above_keys, Text::from(text));
    canvas.write(row(inside, last_line.into()), keys);
}
