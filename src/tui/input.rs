//! Reading keys, and joining escape sequences that arrive in pieces.
//!
//! An arrow key sends ESC and a tail such as `[A`. If a slow link delivers the ESC alone, crossterm
//! reports Esc and then the tail as typed characters, each of which is a command here.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyModifiers};

/// The most events that are handled between two frames.
const MAX_BATCH: usize = 4096;
/// How long the next piece of a sequence is waited for. Esc acts this late, as in Vim's defaults.
const PIECE_WAIT: Duration = Duration::from_millis(100);
/// For this long after Esc has acted, a tail still counts as its key. That covers a lost packet.
const LATE_TAIL_TIME: Duration = Duration::from_secs(2);
/// The tail of the sequence that comes before pasted text.
const PASTE_START: &str = "[200~";

/// Where events come from.
pub(super) trait Source {
    /// The next event, or `None` if there is none in time. Without a `wait`, it blocks.
    fn next(&mut self, wait: Option<Duration>) -> io::Result<Option<Event>>;
}

pub(super) struct Keyboard;

impl Source for Keyboard {
    fn next(&mut self, wait: Option<Duration>) -> io::Result<Option<Event>> {
        if let Some(wait) = wait
            && !event::poll(wait)?
        {
            return Ok(None);
        }
        event::read().map(Some)
    }
}

pub(super) struct Input<S> {
    source: S,
    /// Events that were looked at, and are no part of a sequence.
    unread: VecDeque<Event>,
    /// When Esc was passed on, if it is the last key.
    escape_time: Option<Instant>,
}

impl<S: Source> Input<S> {
    pub fn new(source: S) -> Self {
        Self {
            source,
            unread: VecDeque::new(),
            escape_time: None,
        }
    }

    /// Waits for an event, and returns it with all that are waiting behind it.
    pub fn read_batch(&mut self) -> io::Result<Vec<Event>> {
        let mut batch = Vec::new();
        let mut wait = None;
        while batch.len() < MAX_BATCH
            && let Some(event) = self.take(wait)?
        {
            batch.push(self.join(event)?);
            wait = Some(Duration::ZERO);
        }
        Ok(batch)
    }

    fn take(&mut self, wait: Option<Duration>) -> io::Result<Option<Event>> {
        match self.unread.pop_front() {
            Some(event) => Ok(Some(event)),
            None => self.source.next(wait),
        }
    }

    /// The event of the sequence that this event starts, or else the event itself.
    fn join(&mut self, event: Event) -> io::Result<Event> {
        let Event::Key(key) = event else {
            return Ok(event);
        };
        let escape_time = self.escape_time.take();
        if key.code == KeyCode::Esc {
            if let Some(joined) = self.read_tail(String::new())? {
                return Ok(joined);
            }
            self.escape_time = Some(Instant::now());
        } else if escape_time.is_some_and(|time| time.elapsed() < LATE_TAIL_TIME)
            && let Some(first @ ('[' | 'O')) = character(&event)
            && let Some(joined) = self.read_tail(first.into())?
        {
            return Ok(joined);
        }
        Ok(event)
    }

    /// Reads the rest of a tail that starts with `tail`. If it is none, all that was read is put
    /// back.
    fn read_tail(&mut self, mut tail: String) -> io::Result<Option<Event>> {
        let mut taken = Vec::new();
        while let Some(event) = self.take(Some(PIECE_WAIT))? {
            let next = character(&event);
            taken.push(event);
            let Some(next) = next else {
                break;
            };
            tail.push(next);
            if tail == PASTE_START {
                return self.read_paste().map(Some);
            }
            if let Some(code) = key_of(&tail) {
                return Ok(Some(Event::Key(code.into())));
            }
            if !is_unfinished(&tail) {
                break;
            }
        }
        for event in taken.into_iter().rev() {
            self.unread.push_front(event);
        }
        Ok(None)
    }

    /// Pasted text that arrives as keys. crossterm drops the sequence at its end, so a pause ends
    /// it.
    fn read_paste(&mut self) -> io::Result<Event> {
        let mut text = String::new();
        while let Some(event) = self.take(Some(PIECE_WAIT))? {
            let Event::Key(key) = event else {
                self.unread.push_front(event);
                break;
            };
            if key.code == KeyCode::Esc {
                // The sequence at the end was split too.
                self.read_tail(String::new())?;
                break;
            }
            text.push(character(&event).unwrap_or('\n'));
        }
        Ok(Event::Paste(text))
    }
}

/// The character of a key without Ctrl or Alt.
fn character(event: &Event) -> Option<char> {
    match event {
        Event::Key(KeyEvent {
            code: KeyCode::Char(c),
            modifiers: KeyModifiers::NONE | KeyModifiers::SHIFT,
            ..
        }) => Some(*c),
        _ => None,
    }
}

/// Whether more characters can make this a tail: `O`, `[[`, or `[` and numbers such as `1;5`.
fn is_unfinished(tail: &str) -> bool {
    match tail.strip_prefix('[') {
        Some("[") => true,
        Some(numbers) => numbers.chars().all(|c| c.is_ascii_digit() || c == ';'),
        None => tail == "O",
    }
}

/// The key of a whole tail, as xterm, rxvt and the Linux console send it. Modifiers are dropped,
/// and keys that the explorer has no use for become `Null`.
fn key_of(tail: &str) -> Option<KeyCode> {
    let last = tail.chars().next_back()?;
    let start = tail.strip_suffix(last)?;
    if !is_unfinished(start) {
        return None;
    }
    // The Linux console's F1 to F5.
    if start == "[[" {
        return matches!(last, 'A'..='E').then_some(KeyCode::Null);
    }
    let first_number = start[1..].split(';').next()?;
    let code = match (first_number, last) {
        (_, 'A') => KeyCode::Up,
        (_, 'B') => KeyCode::Down,
        (_, 'C') => KeyCode::Right,
        (_, 'D') => KeyCode::Left,
        (_, 'H') | ("1" | "7", '~') => KeyCode::Home,
        (_, 'F') | ("4" | "8", '~') => KeyCode::End,
        (_, 'Z') => KeyCode::BackTab,
        ("3", '~') => KeyCode::Delete,
        ("5", '~') => KeyCode::PageUp,
        ("6", '~') => KeyCode::PageDown,
        (_, 'E' | 'P'..='S' | '~' | '^' | '$') => KeyCode::Null,
        _ => return None,
    };
    Some(code)
}
