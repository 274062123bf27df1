//! What every query is asked about: a memory image, its symbols and tables, threads, and a question.
//!
//! This is plain data. `src/layout/` makes it from a litmus test, and `src/load/` from a compiled program.

mod amendments;
mod faults;
mod image;
mod lines;
mod process;
mod proposition;
mod question;
mod space;
mod spelling;
mod symbols;
mod table_spelling;
mod tagging;
mod whole;

pub use amendments::{Added, Amendment, Amendments, Retagging};
pub use faults::{Fault, FaultKind, FaultLabel, FaultPattern};
pub use image::{Use, WrittenInstruction};
pub use lines::{Lines, SourceLine, Stretch};
pub use process::{Element, Permission, Process, Section, Symbol, ThreadLocals};
pub use proposition::spell;
pub use question::{Condition, Observation, Quantity, Question, Subject, TypedSubject};
pub use space::{Area, POOL_BYTES, Pool, ThreadSpace};
pub use symbols::{Label, ThreadRegister, Type, Variable};
pub use tagging::{COLOURS, TAG_SHIFT};
pub use whole::{Contents, InterruptPoint, InterruptReset, Program, Thread};
