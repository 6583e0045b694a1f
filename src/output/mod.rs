//! Tables, JSON, CSV and figures, made from the results of [`crate::analysis`].
//!
//! ```text
//! report/  cdf/  diagram/  dynamics/  permanent  each result in every form
//! outcomes/  screening/  weights/
//! graph  matrix  weight                          the network itself
//! figure/  table  screen  json  wording          the forms themselves
//! ```
//!
//! `docs/keys.md` lists the keys of the JSON. None is ever removed or renamed.

pub(crate) mod cdf;
pub(crate) mod cycles;
pub(crate) mod diagram;
pub(crate) mod dynamics;
pub(crate) mod figure;
pub(crate) mod graph;
mod json;
pub(crate) mod matrix;
pub(crate) mod outcomes;
pub(crate) mod patterns;
pub(crate) mod permanent;
pub(crate) mod report;
pub(crate) mod screen;
pub(crate) mod screening;
pub(crate) mod table;
pub(crate) mod weight;
pub(crate) mod weights;
pub(crate) mod wording;
