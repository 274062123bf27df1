//! Names the feature that an instruction belongs to, when `isa/` lacks it.

use super::definitions::Definitions;

/// In a form, `#` stands for a number and `*` for anything.
fn word_fits(form: &str, word: &str) -> bool {
    if let Some(prefix) = form.strip_suffix('#') {
        return word.strip_prefix(prefix).is_some_and(|number| number.parse::<u8>().is_ok());
    }
    match form.split_once('*') {
        Some((prefix, suffix)) => word.starts_with(prefix) && word.ends_with(suffix),
        None => word == form,
    }
}

/// Whether `word` begins with `pattern`, which is made of `0`, `1` and `x`.
fn bits_fit(pattern: &str, word: u32) -> bool {
    let digits = pattern.bytes().filter(|&digit| digit != b' ');
    digits.zip((0..32).rev()).all(|(digit, bit)| digit == b'x' || digit == b'0' + (word >> bit & 1) as u8)
}

impl Definitions {
    /// The feature that a word of `text` belongs to, if it is one that we lack.
    pub fn missing_feature(&self, text: &str) -> Option<&str> {
        let upper = text.to_ascii_uppercase();
        let words: Vec<&str> = upper.split(|c: char| !c.is_ascii_alphanumeric() && c != '_').collect();
        self.first_missing(|form| words.iter().any(|word| word_fits(form, word)))
    }

    pub(super) fn missing_encoding(&self, word: u32) -> Option<&str> {
        self.first_missing(|form| bits_fit(form, word))
    }

    pub(super) fn is_unallocated(&self, word: u32) -> bool {
        self.unallocated.iter().any(|pattern| bits_fit(pattern, word))
    }

    fn first_missing(&self, fits: impl Fn(&str) -> bool) -> Option<&str> {
        let feature = self.missing.iter().find(|feature| feature.forms.iter().any(|form| fits(form)))?;
        Some(&feature.name)
    }
}
