//! Diagrams: which routine makes each kind by each method, and the maps that result.
//!
//! ```text
//! methods    the maps of one plane side by side, and what is known of each
//! scan       a map over parameters, from one for each of their values
//! map        one method's map
//! boxes      the mean boxes behind the `mean` diagram
//! subject    what is shown, and by which method
//! ```

mod boxes;
mod map;
mod methods;
mod scan;
mod subject;

pub use boxes::BoxesRequest;
pub use map::{MapRequest, MethodMap, Routine};
pub use methods::Diagram;
pub use subject::{DiagramSubject, Solver, SumScope};
