//! The terminal explorer.
//!
//! A key becomes an action, an action changes the explorer's state, the state and the pages send
//! requests to the engine, and drawing only reads. Each line imports only the lines below it.
//!
//! ```text
//! event_loop                 waits for events, and draws frames
//! app                        the picker or an open network, and the dialog on top of it
//! chrome  picker             header, status line and footer; the choice of a network
//! tabs                       an open network with its five pages
//! actions                    the keys that mean the same on every tab
//! commands                   every action by name
//! pages/  confirm_exit       one page for each tab; the questions before leaving a network
//! help/                      what each tab shows, and the keys
//! editor                     the network's text in the user's editor
//! autosave                   unsaved edits, on disk as they are made
//! saving  recovery           files that the user asks for; files written when cut off
//! dialog  export             prompts and questions; what a page can export
//! reading                    how to read a file of weights
//! menu                       choices with a line on each
//! variables                      marking, nudging and turning stimuli and parameters
//! inline                     plots as text, for the commands
//! state  plot/               what all tabs share; charts, heatmaps and matrices
//! edits  name_list           edits in the background; all active neurons of a state
//! tally_cache  canvas  keymap  terminal
//! engine/  theme  keys  events  folding
//! input                      keys, with escape sequences joined
//! ```

mod actions;
mod app;
mod autosave;
mod canvas;
mod chrome;
mod commands;
mod confirm_exit;
mod dialog;
mod editor;
mod edits;
mod engine;
mod event_loop;
mod events;
mod examples;
mod experiments;
mod export;
mod folding;
mod help;
mod history;
mod inline;
mod input;
mod keymap;
mod keys;
mod menu;
mod name_list;
mod pages;
mod picker;
mod plot;
mod reading;
mod recovery;
mod reference;
mod samples;
mod saving;
mod state;
mod tabs;
mod terminal;
mod theme;
mod variables;

pub(crate) use app::Launch;
pub(crate) use event_loop::run;
pub(crate) use inline::picture;
pub(crate) use theme::Glyphs;

#[cfg(test)]
mod tests;
