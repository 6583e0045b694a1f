//! One stimulus's factor of `p_here` for all classes at once.
//!
//! A neuron's two tails depend on a class only through how many sources of each connection law are
//! active. So one table of tails serves a population's active and silent neurons in every class.
//! Each module imports only those below it:
//!
//! ```text
//! factors   the tables, and the factors that follow from them
//! mixture   a table for connections that are present by chance, from one for certain connections
//! line      the entries along a table's last axis
//! layout    a table's axes, and the entry of each class
//! ```

mod factors;
mod layout;
mod line;
mod mixture;

/// The number of a table's entries that make one task, and one step of progress.
const TASK_LEN: usize = 1024;

#[cfg(test)]
mod tests;
