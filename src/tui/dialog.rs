//! What an action can answer with: a remark, a line to type, a question, or a wish of the terminal.

use crossterm::event::KeyCode;
use ratatui::layout::{Constraint, Rect};
use ratatui::text::{Line, Span, Text};
use unicode_width::UnicodeWidthChar;

use super::canvas::Canvas;
use super::keys::control;
use super::look::{BOLD, PLAIN, SELECTED};
use super::work::ExplorerState;
use crate::base::error::Result;
use crate::base::text::is_command;

pub(super) enum Reply {
    Done,
    Say(String),
    Ask(Prompt),
    Choose(Question),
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

type Accept = Box<dyn Fn(&mut ExplorerState, &str) -> Result<Reply>>;
type Choice = Box<dyn FnOnce(&mut ExplorerState) -> Result<Reply>>;

/// A line to type. It stays open until what it holds is accepted.
pub(super) struct Prompt {
    label: String,
    text: String,
    /// In bytes.
    cursor: usize,
    /// Whether the text is still the offer, which typing replaces.
    is_offer: bool,
    pub advice: String,
    pub fault: Option<String>,
    /// For a prompt that applies as it is typed, the text to go back to.
    pub undo: Option<String>,
    accept: Accept,
}

impl Prompt {
    pub fn new(
        label: impl Into<String>,
        offer: impl Into<String>,
        advice: impl Into<String>,
        accept: impl Fn(&mut ExplorerState, &str) -> Result<Reply> + 'static,
    ) -> Self {
        let label = label.into();
        let text = offer.into();
        let advice = advice.into();
        Self {
            label,
            cursor: text.len(),
            text,
            is_offer: true,
            advice,
            fault: None,
            undo: None,
            accept: Box::new(accept),
        }
    }

    pub fn live(self) -> Self {
        Self {
            undo: Some(self.text.clone()),
            ..self
        }
    }

    pub fn submit(&mut self, work: &mut ExplorerState) -> Option<Reply> {
        (self.accept)(work, self.text.trim())
            .map_err(|error| self.fault = Some(error.to_string()))
            .ok()
    }

    pub fn cancel(mut self, work: &mut ExplorerState) {
        if let Some(text) = self.undo.take() {
            self.text = text;
            self.submit(work);
        }
    }

    pub fn insert(&mut self, text: &str) {
        if std::mem::take(&mut self.is_offer) {
            self.text = String::new();
            self.cursor = 0;
        }
        let text = text.trim_matches(['\r', '\n']).replace(is_command, " ");
        self.text.insert_str(self.cursor, &text);
        self.cursor = self.cursor + text.len();
        self.fault = None;
    }

    pub fn press(&mut self, key: KeyCode) {
        let before = self.text.floor_char_boundary(self.cursor.saturating_sub(1));
        let after = self.text.ceil_char_boundary(self.cursor + 1);
        let word = self.text[..before]
            .rfind([' ', ',', '/'])
            .map_or(0, |gap| gap + 1);
        let (cursor, cut) = match key {
            KeyCode::Char(c) if !c.is_control() => return self.insert(&c.to_string()),
            KeyCode::Left => (before, before),
            KeyCode::Right => (after, after),
            KeyCode::Delete => (self.cursor, after),
            _ if [KeyCode::Home, control('a')].contains(&key) => (0, 0),
            _ if [KeyCode::End, control('e')].contains(&key) => (self.text.len(), self.text.len()),
            _ if [KeyCode::Backspace, control('h')].contains(&key) => (before, self.cursor),
            _ if key == control('u') => (0, self.cursor),
            _ if key == control('w') => (word, self.cursor),
            _ if key == control('k') => (self.cursor, self.text.len()),
            _ => return,
        };
        self.text.replace_range(cursor..cut, "");
        self.cursor = cursor;
        self.is_offer = false;
        self.fault = None;
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let label = format!(" {}: ", self.label);
        let mut room = usize::from(
            area.width
                .saturating_sub(canvas.width(&label).saturating_add(4)),
        );
        let fits = |(_, c): &(usize, char)| {
            room.checked_sub(c.width().unwrap_or(1))
                .map(|left| room = left)
                .is_some()
        };
        let first = self.text[..self.cursor]
            .char_indices()
            .rev()
            .take_while(fits)
            .last()
            .map_or(self.cursor, |at| at.0);
        let after = self.text.ceil_char_boundary(self.cursor + 1);
        let under = if after > self.cursor {
            &self.text[self.cursor..after]
        } else {
            " "
        };
        let spans = [
            Span::styled(label, BOLD),
            Span::styled(
                &self.text[first..self.cursor],
                if self.is_offer {
                    PLAIN.underlined()
                } else {
                    PLAIN
                },
            ),
            Span::styled(under, SELECTED),
            Span::raw(&self.text[after..]),
        ];
        canvas.write(area, Line::from_iter(spans));
    }
}

/// Something to answer with one key. Esc always leaves things as they are.
pub(super) struct Question {
    text: String,
    choices: Vec<(char, &'static str, Choice)>,
}

impl Question {
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            choices: Vec::new(),
        }
    }

    pub fn on(
        mut self,
        key: char,
        label: &'static str,
        act: impl FnOnce(&mut ExplorerState) -> Result<Reply> + 'static,
    ) -> Self {
        self.choices.push((key, label, Box::new(act)));
        self
    }

    /// Adds the answer "no", and asks.
    pub fn or_not(self, label: &'static str) -> Result<Reply> {
        Ok(Reply::Choose(self.on('n', label, |_| Ok(Reply::Done))))
    }

    /// The reply of the choice with this key, or the question again.
    pub fn answer(mut self, key: KeyCode, work: &mut ExplorerState) -> Result<Reply> {
        match self
            .choices
            .iter()
            .position(|choice| key.as_char().map(|c| c.to_ascii_lowercase()) == Some(choice.0))
        {
            Some(at) => self.choices.swap_remove(at).2(work),
            None if key == KeyCode::Esc => Ok(Reply::Done),
            None => Ok(Reply::Choose(self)),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, area: Rect) {
        let choice = |(key, label, _): &(char, &str, Choice)| {
            [
                Span::styled(key.to_string(), BOLD),
                format!(" {label}    ").into(),
            ]
        };
        message(
            canvas,
            area,
            "",
            &self.text,
            self.choices.iter().flat_map(choice).collect(),
        );
    }
}

/// A box in the middle of the screen, with keys in its last line.
pub(super) fn message(canvas: &mut Canvas, area: Rect, title: &str, text: &str, keys: Line) {
    let longest = text
        .lines()
        .map(|line| canvas.width(line))
        .max()
        .unwrap_or(0)
        .max(keys.width() as u16);
    let width = longest.min(area.width.saturating_sub(4)).clamp(1, 110);
    let height: usize = text
        .lines()
        .map(|line| usize::from(canvas.width(line).saturating_sub(1) / (width - width / 8)) + 1)
        .sum();
    let size = [width + 4, height.min(100) as u16 + 4].map(Constraint::Length);
    let inside = canvas
        .popup(area.centered(size[0], size[1]), title)
        .inner(ratatui::layout::Margin::new(1, 0));
    canvas.paragraph(
        Rect {
            height: inside.height.saturating_sub(1),
            ..inside
        },
        Text::from(text),
    );
    canvas.write(
        super::canvas::row(inside, usize::from(inside.height.saturating_sub(1))),
        keys,
    );
}
