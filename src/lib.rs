//! Can this AArch64 program end in this state?
//!
//! eyot answers litmus tests about concurrency, self-modifying code, exceptions and virtual
//! memory, under a memory model written in cat.
//!
//! ```
//! use eyot::{Model, Options, Test, Verdict};
//!
//! let test = Test::bundled("MP")?;
//! let arm = Model::load("arm", &[])?;
//! let options = Options::default();
//! let answer = eyot::check(&test, &arm, &options)?;
//! assert_eq!(answer.verdict, Verdict::Allowed);
//!
//! // The witness passes under its own model, and sequential consistency rejects it.
//! let witness = answer.witness().expect("an allowed outcome has a witness");
//! eyot::verify(&witness, None, &options)?;
//! assert!(eyot::verify(&witness, Some(&Model::load("sc", &[])?), &options).is_err());
//! # Ok::<(), eyot::Error>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod bundled;
mod cat;
mod caveat;
#[doc(hidden)]
pub mod cli;
mod compiler;
mod encode;
mod error;
mod explain;
mod features;
mod fix;
mod generate;
mod iflat;
mod interpret;
mod isa;
mod layout;
mod limits;
mod litmus;
mod load;
mod logic;
mod program;
mod query;
mod report;
mod run;
mod solver;
mod text;
mod trace;
mod translation;
mod unfold;
mod variants;
mod witness;

pub use caveat::Caveat;
pub use encode::State;
pub use error::{Error, ErrorKind, Place, Result};
#[doc(hidden)]
pub use query::stages;
pub use query::{Answer, Model, Options, States, Test, Verdict, Witness, check, states, verify};
pub use query::{Diff, Difference, diff};
pub use trace::{Failure, FailureKind};
