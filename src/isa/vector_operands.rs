//! Reads the operands that only SIMD and floating-point instructions have. Each gives the text that is left.

use super::registers::VECTOR_REGISTERS;

const COUNT: u64 = VECTOR_REGISTERS as u64;
const LONGEST_LIST: u64 = 4;

pub fn small_number(text: &str) -> Option<(u64, &str)> {
    let (digits, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let number: u64 = digits.parse().ok()?;
    (number < COUNT).then_some((number, rest))
}

/// The bits of the nearest double.
pub fn float(text: &str) -> Option<(u64, &str)> {
    let text = text.strip_prefix('#').unwrap_or(text).trim_start();
    let end = text.find(|c: char| !c.is_ascii_digit() && !"+-.eE".contains(c)).unwrap_or(text.len());
    let value: f64 = text[..end].parse().ok()?;
    Some((value.to_bits(), &text[end..]))
}

pub struct RegisterList<'t> {
    pub first: u64,
    pub count: u64,
    pub suffix: &'t str,
}

/// The number and the suffix of `V0.4S`.
fn register(text: &str) -> Option<(u64, &str)> {
    let (number, rest) = small_number(text.trim().strip_prefix(['V', 'v'])?)?;
    Some((number, rest.strip_prefix('.')?))
}

/// `{V0.4S, V1.4S, V2.4S}` or `{V0.4S-V2.4S}`. V0 follows V31.
pub fn register_list(text: &str) -> Option<(RegisterList<'_>, &str)> {
    let (inside, rest) = text.strip_prefix('{')?.split_once('}')?;
    let (first, suffix) = register(inside.split([',', '-']).next()?)?;
    let distance = |text: &str| {
        let (number, its_suffix) = register(text)?;
        its_suffix.eq_ignore_ascii_case(suffix).then_some((number + COUNT - first) % COUNT)
    };
    let mut count = 0;
    for item in inside.split(',') {
        let (start, end) = item.split_once('-').unwrap_or((item, item));
        if distance(start)? != count || distance(end)? < count {
            return None;
        }
        count = distance(end)? + 1;
    }
    (count <= LONGEST_LIST).then_some((RegisterList { first, count, suffix }, rest))
}
