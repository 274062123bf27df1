//! Translation tables: where descriptors are, what they start as, and how tests spell them.
//! Nothing else knows which addresses hold descriptors. The walk itself is in `isa/`.

mod descriptor;
mod fields;
mod hierarchy;
mod tables;

pub use descriptor::{Descriptor, FLAG_NAMES, NO_PAGE, TAGGED};
pub use fields::{Field, code_attributes, default_attributes};
pub use hierarchy::{
    ADDRESS_BITS, Address, DEFAULT_STAGE1, DEFAULT_STAGE2, DefaultTables, Hierarchy, LAST_LEVEL, Space, Step, bytes_at,
    index_at,
};
pub use tables::{DESCRIPTOR_BYTES, Describes, PAGE, Tables, page_of};
