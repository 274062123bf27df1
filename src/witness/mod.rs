//! One concrete execution: its JSON form, and a check of it that uses no solver.

mod describe;
mod format;
mod judge;
mod record;

pub use format::Witness;
pub use judge::{Concrete, Judgement};
pub use record::Record;

use crate::error::{Error, ErrorKind};

fn rejected(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Rejected, message)
}
