//! Tests that press keys and read the screen.

mod connectome;
mod cycles;
mod diagram;
mod experiments;
mod graph;
mod help;
mod input;
mod menus;
mod names;
mod peaks;
mod reading;
mod recovery;
mod saving;
mod screens;
mod user;
mod variables;

use std::time::Duration;

use crossterm::event::KeyCode;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};
use user::{BRAILLE, User};

use super::app::Launch;
use super::event_loop::run;
use super::keymap::all_bindings;
use super::keys::Action;
use super::theme::{Colors, Glyphs, Theme};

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
                | Action::Commands
                | Action::Quit
                | Action::Interrupt
        )
    };
    let mut keys: Vec<KeyCode> = all_bindings()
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
        let theme = Theme {
            glyphs: [
                Glyphs::Ascii,
                Glyphs::Braille,
                Glyphs::Ascii,
                Glyphs::Blocks,
            ][seed as usize % 4],
            colors: [Colors::None, Colors::Indexed][seed as usize / 6],
            ..BRAILLE
        };
        let mut user = User::start(Some(network.as_ref()), theme, None);

        for step in 0..500 {
            if step % 10 == 0 {
                let width = *[1, 3, 39, 40, 41, 57, 80, 131].choose(rng).unwrap();
                let height = *[1, 2, 11, 12, 13, 17, 24, 50].choose(rng).unwrap();
                user.area = Rect::new(0, 0, width, height);
            }
            let key = *keys.choose(rng).unwrap();
            user.key(key);

            if rng.random_bool(0.3) && user.app.is_busy() {
                let _ = user.woken.recv_timeout(Duration::from_millis(5));
                user.app.refresh(user.area);
            }
            let frame = user.app.frame();
            let is_ascii = frame.content.iter().all(|cell| cell.symbol().is_ascii());
            assert!(
                is_ascii || theme.glyphs != Glyphs::Ascii,
                "{}",
                user.screen()
            );
            assert_colors_allowed(&frame, theme);
        }
    }
}

#[test]
fn every_tab_is_ascii_and_shows_its_selection_without_colour() {
    let mut user = User::start(
        Some("four-neurons".as_ref()),
        Theme {
            glyphs: Glyphs::Ascii,
            colors: Colors::None,
            ..BRAILLE
        },
        None,
    );
    // Only the CDFs tab has no selection.
    let views = [
        ("1", true),
        ("2", true),
        ("3", true),
        ("v1", true),
        ("4", false),
        ("v", false),
        ("5", true),
        ("v", true),
    ];
    for (keys, has_selection) in views {
        user.press(keys);
        assert!(user.screen().is_ascii(), "{}", user.screen());
        let below_header = user.app.frame().content.split_off(80);
        let shows_selection = below_header
            .iter()
            .any(|cell| cell.modifier.contains(Modifier::REVERSED));
        assert!(shows_selection || !has_selection, "{}", user.screen());
    }
    user.press("2m")
        .sees("> 00 10 * ### * 0.6202 * +-0.0")
        .sees("2.8 <= I < 6.5");
}

/// The test runs itself on a pseudo-terminal, where it opens the explorer and lets another thread
/// panic.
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
            import_options: Default::default(),
            opened: None,
            unsettled: None,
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

#[track_caller]
fn assert_colors_allowed(frame: &Buffer, theme: Theme) {
    if theme.colors == Colors::None {
        for cell in &frame.content {
            assert_eq!((cell.fg, cell.bg), (Color::Reset, Color::Reset));
        }
    }
}
