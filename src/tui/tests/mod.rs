//! Tests that press keys and read the screen.

mod keeping;
mod screens;

use std::path::Path;
use std::sync::mpsc;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};

use super::keys::{Action, BINDINGS};
use super::look::Colors;
use super::*;

struct User {
    app: App<'static>,
    woken: mpsc::Receiver<()>,
    area: Rect,
    wishes: Vec<TerminalCommand>,
}

const BRAILLE: Look = Look {
    glyphs: Glyphs::Braille,
    colors: Colors::True,
};

impl User {
    fn open(network: impl AsRef<Path>) -> Self {
        Self::start(Some(network.as_ref()), BRAILLE, None)
    }

    fn start(network: Option<&Path>, look: Look, shelter: Option<&Path>) -> Self {
        let few = &|snapshot: &mut Snapshot| {
            snapshot
                .settings
                .realizations
                .get_or_insert(if snapshot.network.neurons() > 30 {
                    64
                } else {
                    2000
                });
            Ok(())
        };
        let mut opened = network.map(|path| Snapshot::open(path).unwrap());
        opened
            .iter_mut()
            .for_each(|(snapshot, _)| few(snapshot).unwrap());
        let (wake, woken) = mpsc::channel();
        let area = Rect::new(0, 0, 80, 24);
        let engine = Engine::start(move || _ = wake.send(())).unwrap();
        let launch = Launch {
            opened,
            apply: few,
            glyphs: None,
            continues: false,
        };
        let app = App::new(
            launch,
            look,
            engine,
            RecoveryDir(shelter.map(Into::into)),
            area,
        );
        let mut user = Self {
            app,
            woken,
            area,
            wishes: Vec::new(),
        };
        if network.is_none_or(|name| {
            !["large-ei", "microcircuit"]
                .iter()
                .any(|slow| name == Path::new(slow))
        }) {
            user.settle();
        }
        user
    }

    fn settle(&mut self) {
        self.app.refresh(self.area);
        while self.app.is_busy() {
            self.woken
                .recv_timeout(Duration::from_secs(120))
                .expect("the engine has gone quiet");
            self.app.refresh(self.area);
        }
    }

    /// Presses keys without waiting for anything. `\n` is Enter, and `\x1b` is Esc.
    fn hit(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.key(match key {
                '\n' => KeyCode::Enter,
                '\x1b' => KeyCode::Esc,
                _ => KeyCode::Char(key),
            });
        }
        self
    }

    fn key(&mut self, code: KeyCode) {
        self.wishes.extend(
            self.app
                .handle(Event::Key(KeyEvent::new(code, KeyModifiers::NONE))),
        );
        self.app.refresh(self.area);
    }

    /// Presses keys, and waits for the results after each.
    fn press(&mut self, keys: &str) -> &mut Self {
        keys.chars()
            .for_each(|key| self.hit(&key.to_string()).settle());
        self
    }

    /// Waits for some words alone, where the rest would take long.
    fn wait_for(&mut self, words: &str) -> &mut Self {
        while !self.has(words) {
            assert!(
                self.app.is_busy() && self.woken.recv().is_ok(),
                "{}",
                self.screen()
            );
            self.app.refresh(self.area);
        }
        self
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.area = Rect::new(0, 0, width, height);
        self.settle();
        self
    }

    fn screen(&self) -> String {
        let frame = self.app.frame();
        let line = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>()
        };
        frame
            .content
            .chunks(frame.area.width.into())
            .map(line)
            .collect::<Vec<_>>()
            .join("\n")
    }

    /// Whether one line holds these words, however far apart.
    fn has(&self, words: &str) -> bool {
        let holds = |line: &str| {
            words
                .split(" * ")
                .try_fold(line, |rest, word| {
                    rest.split_once(word).map(|(_, after)| after)
                })
                .is_some()
        };
        self.screen().lines().any(holds)
    }

    #[track_caller]
    fn sees(&mut self, words: &str) -> &mut Self {
        assert!(
            self.has(words),
            "`{words}` is not on the screen:\n{}",
            self.screen()
        );
        self
    }

    #[track_caller]
    fn misses(&mut self, words: &str) -> &mut Self {
        assert!(
            !self.has(words),
            "`{words}` is on the screen:\n{}",
            self.screen()
        );
        self
    }
}

#[test]
fn random_keys_and_sizes_leave_a_screen_that_obeys_its_look() {
    // Keys that write files or leave the network have tests of their own.
    let is_safe = |action| {
        !matches!(
            action,
            Action::Snapshot
                | Action::Export
                | Action::Write
                | Action::Browse
                | Action::Quit
                | Action::Interrupt
        )
    };
    let mut keys: Vec<KeyCode> = BINDINGS
        .iter()
        .flat_map(|b| b.keys)
        .filter(|(_, action)| is_safe(*action))
        .map(|key| key.0)
        .collect();
    keys.extend([
        KeyCode::Enter,
        KeyCode::Enter,
        KeyCode::Esc,
        KeyCode::Backspace,
        KeyCode::Char('é'),
        KeyCode::Char('名'),
    ]);
    let networks = [
        "four-neurons",
        "every-distribution",
        "decimal-ties",
        "yeast",
        "shared-stimulus",
        "large-ei",
    ];
    for (seed, network) in (0..).zip(networks.repeat(2)) {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let look = Look {
            glyphs: Glyphs::Ascii,
            colors: [Colors::None, Colors::Indexed][seed as usize / 6],
        };
        let mut user = User::start(Some(network.as_ref()), look, None);
        let mut switches = false;
        for step in 0..500 {
            if step % 10 == 0 {
                let [width, height] = [
                    [1, 3, 39, 40, 41, 57, 80, 131],
                    [1, 2, 11, 12, 13, 17, 24, 50],
                ]
                .map(|sizes| *sizes.choose(rng).unwrap());
                user.area = Rect::new(0, 0, width, height);
            }
            let key = *keys.choose(rng).unwrap();
            switches |= key == KeyCode::Char('m');
            user.key(key);
            if rng.random_bool(0.3) && user.app.is_busy() {
                let _ = user.woken.recv_timeout(Duration::from_millis(5));
                user.app.refresh(user.area);
            }
            let frame = user.app.frame();
            assert!(
                switches || frame.content.iter().all(|cell| cell.symbol().is_ascii()),
                "{}",
                user.screen()
            );
            assert!(
                look.colors != Colors::None
                    || frame
                        .content
                        .iter()
                        .all(|cell| (cell.fg, cell.bg) == (Color::Reset, Color::Reset))
            );
        }
    }
}

#[test]
fn every_tab_is_ascii_and_shows_its_selection_without_colour() {
    let mut user = User::start(
        Some("four-neurons".as_ref()),
        Look {
            glyphs: Glyphs::Ascii,
            colors: Colors::None,
        },
        None,
    );
    for keys in ["1", "2", "3", "v", "4", "v", "5", "v"] {
        assert!(user.press(keys).screen().is_ascii(), "{}", user.screen());
        let body = user.app.frame().content.split_off(80);
        assert!(
            "4v".contains(keys)
                || body
                    .iter()
                    .any(|cell| cell.modifier.contains(Modifier::REVERSED)),
            "{keys}"
        );
    }
    user.press("2")
        .sees("> 00 10 * ### * 0.6202 * +-0.0")
        .sees("2.8 <= I < 6.5");
}

/// The test runs itself on a pseudo-terminal, where it opens the explorer and lets another thread panic.
#[test]
fn a_panic_on_any_thread_restores_the_terminal() {
    if std::env::var_os("MULTISTAB_TEST_PANIC").is_some() {
        std::thread::spawn(|| {
            while !crossterm::terminal::is_raw_mode_enabled().unwrap() {
                std::thread::yield_now();
            }
            panic!("on purpose");
        });
        let error = run(Launch {
            opened: None,
            apply: &|_| Ok(()),
            glyphs: None,
            continues: false,
        })
        .unwrap_err();
        return println!("{error}");
    }
    let terminal = portable_pty::native_pty_system()
        .openpty(portable_pty::PtySize::default())
        .unwrap();
    let mut command = portable_pty::CommandBuilder::new(std::env::current_exe().unwrap());
    command.args(["--nocapture", "a_panic_on_any_thread"]);
    command.env("MULTISTAB_TEST_PANIC", "1");
    let modes = terminal.master.get_termios();
    let mut child = terminal.slave.spawn_command(command).unwrap();
    child.wait().unwrap();
    assert_eq!(terminal.master.get_termios(), modes);
    drop(terminal.slave);
    let mut output = Vec::new();
    let _ = terminal
        .master
        .try_clone_reader()
        .unwrap()
        .read_to_end(&mut output);
    let output = String::from_utf8_lossy(&output);
    assert!(
        output
            .split_once("\x1b[?1049l")
            .unwrap()
            .1
            .contains("on purpose"),
        "{output}"
    );
}
