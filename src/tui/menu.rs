//! A menu: choices with a line on each, picked by number or found by typing.

use crossterm::event::KeyCode;
use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::{Line, Span};

use super::canvas::{Canvas, padded, row, scrolled};
use super::keymap;
use super::keys::{Action, DEFAULT_PAGE, control};
use super::theme::{BOLD, DIM, PLAIN, SELECTED};

const MAX_WIDTH: u16 = 96;
/// The keys of the first choices, in a menu that is not searched.
const NUMBER_KEYS: &str = "1234567890";
/// The lines below the choices, which describe the selected one in full.
const DETAIL_LINES: u16 = 3;

/// A choice, which stands for a value of type `T`.
pub(super) struct Item<T> {
    value: T,
    key: String,
    name: String,
    summary: String,
    detail: String,
    /// The heading that it shares with its neighbours.
    group: Option<&'static str>,
    /// Why it cannot be chosen.
    obstacle: Option<String>,
}

impl<T> Item<T> {
    pub fn new(value: T, name: impl Into<String>, summary: impl Into<String>) -> Self {
        Self {
            value,
            key: String::new(),
            name: name.into(),
            summary: summary.into(),
            detail: String::new(),
            group: None,
            obstacle: None,
        }
    }

    /// Adds what is said of it while it is selected.
    pub fn with_detail(mut self, detail: impl Into<String>) -> Self {
        self.detail = detail.into();
        self
    }

    pub fn in_group(mut self, heading: &'static str) -> Self {
        self.group = Some(heading);
        self
    }

    /// Adds the key that does the same outside the menu.
    pub fn with_key(mut self, key: String) -> Self {
        self.key = key;
        self
    }

    /// Makes it unavailable, if there is a reason.
    pub fn unless(mut self, obstacle: Option<impl Into<String>>) -> Self {
        self.obstacle = obstacle.map(Into::into);
        self
    }

    /// How well it matches the words of a search: 0 is best, and `None` is not at all.
    fn match_rank(&self, search: &str) -> Option<u8> {
        let name = self.name.to_lowercase();
        let all = format!("{name} {} {}", self.summary, self.detail).to_lowercase();
        let has_words = |text: &str| search.split_whitespace().all(|word| text.contains(word));
        if name.starts_with(search.trim()) {
            Some(0)
        } else if has_words(&name) {
            Some(1)
        } else {
            has_words(&all).then_some(2)
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum MenuLine {
    Heading(&'static str),
    Item(usize),
}

/// What a key has done to a menu.
pub(super) enum Outcome<T> {
    Open(Menu<T>),
    Chosen(T),
    Closed,
}

pub(super) struct Menu<T> {
    title: String,
    items: Vec<Item<T>>,
    /// The item that is in force.
    current: Option<usize>,
    /// The position among the items that match.
    cursor: usize,
    /// What has been typed, in a menu that is searched.
    search: Option<String>,
}

impl<T: PartialEq> Menu<T> {
    /// A menu of numbered choices, which starts at the one that is in force.
    pub fn new(title: impl Into<String>, items: Vec<Item<T>>, current: &T) -> Self {
        let current = items.iter().position(|item| item.value == *current);
        Self {
            current,
            cursor: current.unwrap_or(0),
            ..Self::numbered(title, items)
        }
    }
}

impl<T> Menu<T> {
    /// A menu of numbered choices, of which none is in force.
    pub fn numbered(title: impl Into<String>, mut items: Vec<Item<T>>) -> Self {
        for (item, key) in items.iter_mut().zip(NUMBER_KEYS.chars()) {
            item.key = key.into();
        }
        Self {
            title: title.into(),
            items,
            current: None,
            cursor: 0,
            search: None,
        }
    }

    /// A menu that narrows as the user types.
    pub fn searched(title: impl Into<String>, items: Vec<Item<T>>) -> Self {
        Self {
            title: title.into(),
            items,
            current: None,
            cursor: 0,
            search: Some(String::new()),
        }
    }

    /// The indices of the items that match the search, the best first.
    fn matches(&self) -> Vec<usize> {
        let search = self.search.as_deref().unwrap_or_default().to_lowercase();
        let mut ranked: Vec<(u8, usize)> = (0..self.items.len())
            .filter_map(|index| Some((self.items[index].match_rank(&search)?, index)))
            .collect();
        ranked.sort_unstable();
        ranked.into_iter().map(|(_, index)| index).collect()
    }

    pub fn press(mut self, key: KeyCode) -> Outcome<T> {
        if let Some(search) = &mut self.search
            && edit_search(search, key)
        {
            self.cursor = 0;
            return Outcome::Open(self);
        }
        let number = key.as_char().and_then(|digit| NUMBER_KEYS.find(digit));
        if let Some(position) = number
            && position < self.items.len()
        {
            self.cursor = position;
            return self.choose();
        }
        match keymap::action(key, None) {
            _ if key == KeyCode::Enter => return self.choose(),
            Some(Action::Back | Action::Quit) => return Outcome::Closed,
            Some(Action::Move(step)) => {
                self.cursor = step.along(self.cursor, self.matches().len(), DEFAULT_PAGE);
            }
            _ => {}
        }
        Outcome::Open(self)
    }

    /// An item that is unavailable leaves the menu open, with its reason in view.
    fn choose(mut self) -> Outcome<T> {
        match self.matches().get(self.cursor) {
            Some(&index) if self.items[index].obstacle.is_none() => {
                Outcome::Chosen(self.items.swap_remove(index).value)
            }
            _ => Outcome::Open(self),
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, screen: Rect) {
        let search_lines = u16::from(self.search.is_some());
        // The border takes two lines, and the rule above the detail takes one.
        let all = Vec::from_iter(0..self.items.len());
        let height = self.lines(&all).len().min(screen.height.into()) as u16;
        let height = height + search_lines + DETAIL_LINES + 3;
        let outer = screen.centered(Constraint::Max(MAX_WIDTH), Constraint::Max(height));
        let title = format!("{} · ↑↓ move, ⏎ chooses, Esc closes", self.title);
        let inside = canvas.popup(outer, &title);
        let [typed, list, rule, detail] = inside.layout(&Layout::vertical([
            Constraint::Length(search_lines),
            Constraint::Fill(1),
            Constraint::Length(1),
            Constraint::Length(DETAIL_LINES),
        ]));
        if let Some(search) = &self.search {
            let cursor = Span::styled(" ", SELECTED);
            canvas.write(
                typed,
                Line::from_iter([" : ".into(), search.into(), cursor]),
            );
        }
        canvas.write(rule, Span::styled("─".repeat(rule.width.into()), DIM));

        let matches = self.matches();
        let Some(&selected) = matches.get(self.cursor) else {
            return canvas.notice(list, "Nothing has this name.");
        };
        let lines = self.lines(&matches);
        let cursor = lines
            .iter()
            .position(|&line| line == MenuLine::Item(selected));
        let first = scrolled(0, cursor.unwrap_or(0), list.height.into(), lines.len());
        for (place, &line) in lines[first..].iter().take(list.height.into()).enumerate() {
            let text = match line {
                MenuLine::Heading(heading) => Line::styled(format!(" {heading}"), DIM),
                MenuLine::Item(index) => self.item_line(canvas, index, index == selected),
            };
            canvas.write(row(list, place), text);
            if line == MenuLine::Item(selected) {
                canvas.restyle(row(list, place), SELECTED.not_dim());
            }
        }

        let item = &self.items[selected];
        let text = match &item.obstacle {
            Some(reason) => format!("Unavailable: {reason}. {}", item.detail),
            None => item.detail.clone(),
        };
        canvas.paragraph(detail.inner(Margin::new(1, 0)), text);
    }

    /// These items, with a heading above each group.
    fn lines(&self, indices: &[usize]) -> Vec<MenuLine> {
        let mut lines = Vec::new();
        for group in indices.chunk_by(|&a, &b| self.items[a].group == self.items[b].group) {
            lines.extend(self.items[group[0]].group.map(MenuLine::Heading));
            lines.extend(group.iter().copied().map(MenuLine::Item));
        }
        lines
    }

    fn item_line(&self, canvas: &Canvas, index: usize, is_selected: bool) -> Line<'static> {
        let item = &self.items[index];
        let cell = |text: fn(&Item<T>) -> &str| {
            let widths = self.items.iter().map(|other| canvas.width(text(other)));
            let width = widths.max().unwrap_or(0) + 2;
            padded(&canvas.theme.transliterate(text(item)), width.into())
        };
        let marker = match (is_selected, self.current == Some(index)) {
            (true, _) => "▸ ",
            (false, true) => "• ",
            (false, false) => "  ",
        };
        let (summary, style) = match &item.obstacle {
            Some(reason) => (format!("unavailable: {reason}"), DIM),
            None => (item.summary.clone(), PLAIN),
        };
        Line::from_iter([
            Span::raw(marker),
            Span::styled(cell(|item| &item.key), BOLD.patch(style)),
            Span::styled(cell(|item| &item.name), BOLD.patch(style)),
            Span::styled(summary, style),
        ])
    }
}

/// Applies a key to the text of a search, and returns whether it was one for typing.
fn edit_search(search: &mut String, key: KeyCode) -> bool {
    match key {
        KeyCode::Char(c) if !c.is_control() => search.push(c),
        _ if key == KeyCode::Backspace || key == control('h') => _ = search.pop(),
        _ if key == control('u') => search.clear(),
        _ => return false,
    }
    true
}
