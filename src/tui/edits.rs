//! Edits of a large network, which are applied in the background, one after another.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use super::engine::Engine;
use crate::base::error::Result;
use crate::edit::Draft;
use crate::network::Network;

/// Within these sizes an edit takes a few milliseconds, and is applied at once.
const MAX_QUICK_BYTES: usize = 20_000;
const MAX_QUICK_CONNECTIONS: usize = 10_000;
const MAX_QUICK_POPULATIONS: usize = 100;

/// Whether the network's text is read so quickly that a key can wait for it.
pub(super) fn is_quick_to_read(network: &Network) -> bool {
    network.source().len() <= MAX_QUICK_BYTES
        && network.listed_connections() <= MAX_QUICK_CONNECTIONS
        && network.populations().len() <= MAX_QUICK_POPULATIONS
}

type Change = dyn FnOnce(&mut Draft, &Network) -> Result<()> + Send;

/// A change to a network's text.
pub(super) struct Edit {
    /// What the user has asked for, to repeat if it is refused later.
    description: String,
    change: Box<Change>,
}

impl Edit {
    pub fn new(
        description: impl Into<String>,
        change: impl FnOnce(&mut Draft, &Network) -> Result<()> + Send + 'static,
    ) -> Self {
        Self {
            description: description.into(),
            change: Box::new(change),
        }
    }

    pub fn apply(self, network: &Network) -> Result<Network> {
        let mut draft = Draft::of(network)?;
        (self.change)(&mut draft, network)?;
        draft.finish(network)
    }
}

#[derive(Default)]
pub(super) struct EditQueue {
    running: Option<Receiver<Result<Network>>>,
    waiting: VecDeque<Edit>,
}

impl EditQueue {
    pub fn is_empty(&self) -> bool {
        self.running.is_none() && self.waiting.is_empty()
    }

    pub fn push(&mut self, edit: Edit) {
        self.waiting.push_back(edit);
    }

    /// Takes back the latest edit, and returns whether there was one.
    pub fn cancel_last(&mut self) -> bool {
        self.waiting.pop_back().is_some() || self.running.take().is_some()
    }

    /// Starts the next edit of `network` unless one is running, and gives the outcome of one that
    /// has ended. If it `waits`, there is an outcome unless the queue is empty.
    pub fn advance(
        &mut self,
        engine: &Engine,
        network: &Arc<Network>,
        waits: bool,
    ) -> Option<Result<Network>> {
        if self.running.is_none() {
            let edit = self.waiting.pop_front()?;
            let network = Arc::clone(network);
            let (sender, receiver) = mpsc::channel();
            engine.spawn(move || {
                let place = format!("{} is not applied", edit.description);
                let outcome = edit.apply(&network).map_err(|error| error.within(place));
                // Nobody listens if the edit has been taken back.
                let _ = sender.send(outcome);
            });
            self.running = Some(receiver);
        }
        let receiver = self.running.as_ref()?;
        let outcome = if waits {
            receiver.recv().ok()?
        } else {
            receiver.try_recv().ok()?
        };
        self.running = None;
        Some(outcome)
    }
}
