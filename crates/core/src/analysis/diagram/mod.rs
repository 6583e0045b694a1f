//! Diagrams: one quantity over one or two stimuli or parameters.
//!
//! ```text
//! query     what is asked, and which methods answer it
//! scan      a map over parameters, from one for each of their values
//! map       one method's map of one network
//! result    the maps side by side, and what is known of each
//! ```

mod map;
mod query;
mod result;
mod scan;

pub(super) use map::DiagramCache;
pub use query::{AxisSpec, DiagramQuery};
pub use result::{Diagram, MethodMap, SumScope};
pub use scan::Slices;
