//! Translation tables: where descriptors are, what they start as, and how tests spell them.
//! Nothing else knows which addresses hold descriptors. The walk itself is in `isa/`.

mod descriptor;
mod tables;

pub use descriptor::{Descriptor, FLAG_NAMES, NO_PAGE};
pub use tables::{Describes, PAGE, Tables, page_of};
