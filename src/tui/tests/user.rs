//! A simulated user, who presses keys and reads the screen.

use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use multistab_core::Result;
use ratatui::layout::Rect;

use crate::snapshot::Snapshot;
use crate::tui::app::{App, Launch, TerminalCommand};
use crate::tui::engine::Engine;
use crate::tui::recovery::RecoveryDir;
use crate::tui::theme::{Colors, Glyphs, Theme};

pub(super) struct User {
    pub app: App<'static>,
    pub woken: mpsc::Receiver<()>,
    pub area: Rect,
    pub commands: Vec<TerminalCommand>,
}

pub(super) const BRAILLE: Theme = Theme {
    glyphs: Glyphs::Braille,
    colors: Colors::True,
    ramp: crate::output::figure::Ramp::Rising,
};
/// Bundled networks whose first screen takes too long to wait for.
const SLOW_NETWORKS: [&str; 3] = ["large-ei", "microcircuit", "worm"];

fn sample_little(snapshot: &mut Snapshot) -> Result<()> {
    let realizations = if snapshot.network.neurons() > 30 {
        64
    } else {
        2000
    };
    snapshot.settings.realizations.get_or_insert(realizations);
    Ok(())
}

impl User {
    pub fn open(network: impl AsRef<Path>) -> Self {
        Self::start(Some(network.as_ref()), BRAILLE, None)
    }

    pub fn open_without_waiting(network: impl AsRef<Path>) -> Self {
        Self::launch(Some(network.as_ref()), BRAILLE, None)
    }

    pub fn start(network: Option<&Path>, theme: Theme, recovery_dir: Option<&Path>) -> Self {
        let mut user = Self::launch(network, theme, recovery_dir);
        let is_slow = SLOW_NETWORKS
            .iter()
            .any(|name| network == Some(Path::new(name)));
        if !is_slow {
            user.settle();
        }
        user
    }

    fn launch(network: Option<&Path>, theme: Theme, recovery_dir: Option<&Path>) -> Self {
        let (mut opened, mut unsettled) = (None, None);
        if let Some(path) = network {
            match Snapshot::open(path, &Default::default()) {
                Ok(file) => opened = Some(file),
                Err(error) if error.answers().is_empty() => panic!("{error}"),
                Err(question) => unsettled = Some((path.to_owned(), question)),
            }
        }
        if let Some((snapshot, _)) = &mut opened {
            sample_little(snapshot).unwrap();
        }
        let (wake, woken) = mpsc::channel();
        let area = Rect::new(0, 0, 80, 24);
        let engine = Engine::start(move || _ = wake.send(())).unwrap();
        let launch = Launch {
            import_options: Default::default(),
            opened,
            unsettled,
            apply: &sample_little,
            glyphs: None,
            continues: false,
        };
        let app = App::new(
            launch,
            theme,
            engine,
            RecoveryDir(recovery_dir.map(Into::into)),
            area,
        );
        Self {
            app,
            woken,
            area,
            commands: Vec::new(),
        }
    }

    /// Waits until nothing is being computed.
    pub(super) fn settle(&mut self) {
        self.app.refresh(self.area);
        while self.app.is_busy() {
            self.woken
                .recv_timeout(Duration::from_secs(120))
                .expect("the engine has gone quiet");
            self.app.refresh(self.area);
        }
    }

    /// Presses keys without waiting for anything. `\n` is Enter, and `\x1b` is Esc.
    pub fn press_without_waiting(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.key(match key {
                '\n' => KeyCode::Enter,
                '\x1b' => KeyCode::Esc,
                _ => KeyCode::Char(key),
            });
        }
        self
    }

    pub fn key(&mut self, code: KeyCode) {
        self.commands.extend(
            self.app
                .handle(Event::Key(KeyEvent::new(code, KeyModifiers::NONE))),
        );
        self.app.refresh(self.area);
    }

    /// Presses keys, and waits for the results after each.
    pub(super) fn press(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.press_without_waiting(&key.to_string()).settle();
        }
        self
    }

    /// Waits for some words alone, where the rest would take long.
    pub fn wait_for(&mut self, text: &str) -> &mut Self {
        while !self.has(text) {
            assert!(
                self.app.is_busy() && self.woken.recv().is_ok(),
                "{}",
                self.screen()
            );
            self.app.refresh(self.area);
        }
        self
    }

    pub fn resize_without_waiting(&mut self, width: u16, height: u16) -> &mut Self {
        self.area = Rect::new(0, 0, width, height);
        self.app.refresh(self.area);
        self
    }

    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.resize_without_waiting(width, height).settle();
        self
    }

    pub fn screen(&self) -> String {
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

    /// Whether one line holds this text, in which ` * ` stands for anything.
    pub fn has(&self, text: &str) -> bool {
        let holds = |line: &str| {
            text.split(" * ")
                .try_fold(line, |rest, word| {
                    rest.split_once(word).map(|(_, after)| after)
                })
                .is_some()
        };
        self.screen().lines().any(holds)
    }

    #[track_caller]
    pub fn sees(&mut self, text: &str) -> &mut Self {
        assert!(
            self.has(text),
            "`{text}` is not on the screen:\n{}",
            self.screen()
        );
        self
    }

    /// Compares the whole screen with the file `screens/NAME.snap`.
    #[track_caller]
    pub fn sees_recorded(&mut self, name: &str) -> &mut Self {
        insta::with_settings!({
            snapshot_path => "screens",
            prepend_module_to_snapshot => false,
            omit_expression => true,
        }, {
            insta::assert_snapshot!(name, self.screen());
        });
        self
    }

    #[track_caller]
    pub fn misses(&mut self, text: &str) -> &mut Self {
        assert!(
            !self.has(text),
            "`{text}` is on the screen:\n{}",
            self.screen()
        );
        self
    }
}
