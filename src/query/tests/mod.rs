//! Tests of whole queries.

mod as_written;
mod random;
mod semantics;
mod speedups;
