//! The names of tests and of threads.

/// herd7's tools take `MP.litmus` as the name `MP`.
pub fn test_name(written: &str) -> &str {
    written.strip_suffix(".litmus").unwrap_or(written)
}

/// The number in `P1`, or in `1`.
pub fn thread_number(name: &str) -> Option<usize> {
    name.strip_prefix(['P', 'p']).unwrap_or(name).parse().ok()
}
