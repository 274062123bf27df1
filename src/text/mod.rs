//! Input text: decoding it, pointing into it, and cutting it into tokens.

mod decode;
pub mod lexer;
mod plain;
mod saved;
mod source;
mod words;

pub use plain::{normalise, with_plain_layout};
pub use saved::{Bytes, Saved, cannot_read};
pub use source::{Source, Span};
pub use words::{on_one_line, parse_number, parse_wide_number, suggestion};
