//! Tests that run the `multistab` program. They are one executable, since each takes long to link.

mod chains;
mod checksums;
mod commands;
mod common;
mod connectomes;
mod cycles;
mod density;
mod documentation;
mod experiments;
mod figures;
#[cfg(feature = "png")]
mod fonts;
mod given;
mod gumbel;
mod import;
mod import_formats;
#[cfg(feature = "explorer")]
mod interruptions;
mod labels;
#[cfg(feature = "explorer")]
mod on_terminal;
mod options;
mod outcomes;
mod parameters;
mod partial;
mod patterns;
mod permanent;
#[cfg(feature = "explorer")]
mod pty;
mod rare;
mod samples;
mod saving;
mod scales;
mod search;
mod seeds;
mod slurm;
mod snapshots;
#[cfg(feature = "explorer")]
mod terminal;
