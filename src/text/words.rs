//! Small jobs on words: near misses, numbers and spacing.

/// A hint such as "; did you mean `x`?" when one of `known` is close to `word`, otherwise nothing.
pub fn suggestion<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> String {
    if word.len() > 100 {
        return String::new();
    }
    let lower = word.to_lowercase();
    let tolerance = word.len().div_ceil(4);
    let mut near = Vec::new();
    for name in known {
        let name = name.as_ref();
        if name.len().abs_diff(word.len()) > tolerance {
            continue;
        }
        let distance = strsim::damerau_levenshtein(&lower, &name.to_lowercase());
        if distance <= tolerance && distance < word.len() {
            near.push((distance, name.to_owned()));
        }
    }
    match near.into_iter().min() {
        Some((_, name)) => format!("; did you mean `{name}`?"),
        None => String::new(),
    }
}

/// Reads a decimal, `0x`, `0o` or `0b` number.
pub fn parse_number(text: &str) -> Option<u64> {
    parse_wide_number(text)?.try_into().ok()
}

pub fn parse_wide_number(text: &str) -> Option<u128> {
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return None;
    }
    let lower = text.to_ascii_lowercase().replace('_', "");
    let (digits, radix) = match lower.split_at_checked(2) {
        Some(("0x", digits)) => (digits, 16),
        Some(("0o", digits)) => (digits, 8),
        Some(("0b", digits)) => (digits, 2),
        _ => (lower.as_str(), 10),
    };
    u128::from_str_radix(digits, radix).ok()
}

/// The words of `text`, with one space between each and the next.
pub fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<&str>>().join(" ")
}
