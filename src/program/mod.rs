//! What every query is asked about: a memory image, its symbols and tables, threads, and a question.
//!
//! This is plain data. `src/layout/` makes it from a litmus test.

mod faults;
mod image;
mod proposition;
mod question;
mod spelling;
mod symbols;
mod table_spelling;
mod whole;

pub use faults::{Fault, FaultKind, FaultLabel, FaultPattern};
pub use image::{Use, WrittenInstruction};
pub use proposition::spell;
pub use question::{Condition, Observation, Quantity, Question, Subject, TypedSubject};
pub use symbols::{Label, ThreadRegister, Type, Variable};
pub use whole::{Contents, InterruptPoint, InterruptReset, Program, Thread};
