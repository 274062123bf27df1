//! Tests of whole queries.

mod as_written;
mod operational;
mod random;
mod semantics;
mod speedups;
mod tables;
