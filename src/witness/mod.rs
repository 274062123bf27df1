//! One concrete execution: its JSON form, its replay, and a check of it that uses no solver.

mod claims;
mod concrete;
mod describe;
mod format;
mod judge;
mod record;
mod replay;

pub use concrete::Concrete;
pub use format::Witness;
pub use judge::Judgement;
pub use record::Record;
