//! One concrete execution: its JSON form, its replay, and a check of it that uses no solver.

mod claims;
mod concrete;
mod describe;
mod format;
mod host;
mod judge;
mod record;
mod replay;
mod spin;

pub use concrete::{COHERENCE, Concrete};
pub(crate) use format::Number;
pub use format::{Document, read_json, read_tidying};
pub use judge::Judgement;
pub use record::Record;
