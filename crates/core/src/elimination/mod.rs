//! Variable elimination: sums and maxima of a product of tables, over all values of binary
//! variables.
//!
//! A *factor* is a table over a few variables, its *scope*. The first of these is the lowest bit of
//! the table's index. To eliminate a variable, the tables that hold it, its *bucket*, are multiplied
//! and summed over its two values. That gives a new table, its *message*. The work grows with
//! 2^width, where the *width* is the most variables in a bucket, and only linearly with their number.
//!
//! ```text
//! ranking    the assignments with the largest products, one after another
//! sum        the elimination itself
//! plan       the buckets, and what they cost; it depends only on the scopes
//! order      the order of the variables
//! semiring   what is added and multiplied
//! ```

mod order;
mod plan;
mod ranking;
mod semiring;
mod sum;

pub use plan::{MAX_WIDTH, Plan, fits_in_memory};
pub use semiring::{LnMax, Semiring, Wide};

#[cfg(test)]
mod tests;
