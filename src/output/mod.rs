//! Tables, JSON, CSV and figures, made from the results of [`crate::analysis`].

pub(crate) mod figure;
