//! Results as text, JSON, herd7's log and pictures.

mod answer;
pub mod audit;
pub mod diff;
pub mod diff_json;
pub mod fix;
mod fold;
pub mod herd;
pub mod json;
pub mod machine;
pub mod picture;
mod program;
pub mod prose;
mod runs;
pub mod search;
mod sentences;
pub mod text;
pub mod verify;
mod words;

pub use answer::{AnswerReport, Found};
pub use words::{Colours, caveat, counted, first_few};
