//! CAD programs in the loop: FreeCAD, which is run, and those that scripts are written for.

mod building;
mod freecad;
mod reading;
mod reply;
mod solving;
mod writing;

pub(crate) use freecad::{Answers, FreeCad};
pub(crate) use reading::{Wanted, files_of_solids};
pub use reply::Reply as FreeCadReply;
pub(crate) use writing::action;
