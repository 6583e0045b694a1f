//! Escape sequences that arrive in pieces, and the keys that edit a line.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use crossterm::event::{Event, KeyCode};

use super::user::User;
use crate::tui::input::{Input, Source};

/// In a script, a pause that is longer than any wait.
const PAUSE: char = '|';

/// Reports each character as a key, as crossterm does once a sequence has lost its ESC.
struct Script(VecDeque<char>);

impl Source for Script {
    fn next(&mut self, wait: Option<Duration>) -> io::Result<Option<Event>> {
        if wait.is_none() {
            self.0.pop_front_if(|c| *c == PAUSE);
        }
        match self.0.pop_front_if(|c| *c != PAUSE) {
            Some('\x1b') => Ok(Some(key(KeyCode::Esc))),
            Some(c) => Ok(Some(key(KeyCode::Char(c)))),
            None if wait.is_some() => Ok(None),
            None => Err(io::ErrorKind::UnexpectedEof.into()),
        }
    }
}

fn key(code: KeyCode) -> Event {
    Event::Key(code.into())
}

fn events_of(script: &str) -> Vec<Event> {
    let mut input = Input::new(Script(script.chars().collect()));
    let mut events = Vec::new();
    while let Ok(batch) = input.read_batch() {
        events.extend(batch);
    }
    events
}

#[test]
fn a_tail_joins_its_escape() {
    let tails = [
        ("[A", KeyCode::Up),
        ("OD", KeyCode::Left),
        ("[1;5C", KeyCode::Right),
        ("[6~", KeyCode::PageDown),
        ("[4~", KeyCode::End),
        ("[Z", KeyCode::BackTab),
        ("[15~", KeyCode::Null),
        ("[[A", KeyCode::Null),
    ];
    for (tail, code) in tails {
        assert_eq!(events_of(&format!("\x1b{tail}")), [key(code)]);
        let late = events_of(&format!("\x1b|{tail}"));
        assert_eq!(late, [key(KeyCode::Esc), key(code)]);
    }
}

#[test]
fn typed_keys_stay_as_they_are() {
    for script in [
        "\x1b",
        "\x1b\x1bj",
        "\x1b[j",
        "\x1b|[|A",
        "\x1bO|A",
        "\x1b[2é",
        "[A",
    ] {
        let typed = script.chars().filter(|&c| c != PAUSE);
        let alone: Vec<Event> = typed.flat_map(|c| events_of(&c.to_string())).collect();
        assert_eq!(events_of(script), alone, "{script:?}");
    }
}

#[test]
fn pasted_text_is_not_taken_for_commands() {
    for script in ["\x1b[200~Add|q", "\x1b[200~Add\x1b[201~q"] {
        let expected = [Event::Paste("Add".into()), key(KeyCode::Char('q'))];
        assert_eq!(events_of(script), expected);
    }
}

#[test]
fn a_prompt_has_the_keys_of_readline() {
    let mut user = User::open("four-neurons");
    let steps = [
        ("aone twö/three", "one twö/three"),
        ("\x17\x08\x08o", "one two"),
        ("\x01<\x05>", "<one two>"),
        ("\x15x", "x"),
        ("\x01\x0by", "y"),
    ];
    for (keys, text) in steps {
        user.press_without_waiting(keys)
            .sees(&format!(": {text}  "));
    }
    for code in [
        KeyCode::Home,
        KeyCode::Char('a'),
        KeyCode::Right,
        KeyCode::Char('b'),
    ] {
        user.key(code);
    }
    for code in [KeyCode::Left, KeyCode::Left, KeyCode::Delete, KeyCode::End] {
        user.key(code);
    }
    user.sees(": ab  ");
    user.press_without_waiting(&"0".repeat(200))
        .press_without_waiting("1")
        .sees(": 000 * 001  ");
}
