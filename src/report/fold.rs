//! Folds text into lines between its words.

/// What stands before the first line of a paragraph, and before each of the others.
#[derive(Clone, Copy)]
pub struct Indent<'i> {
    pub first: &'i str,
    pub rest: &'i str,
}

impl Indent<'_> {
    pub const NONE: Self = Self { first: "", rest: "" };
}

/// `text` as one or more whole lines. Only a single word may make a line longer than `width`.
pub fn fold(text: &str, width: usize, indent: Indent) -> String {
    let mut folded = String::new();
    let mut words = text.split(' ').filter(|word| !word.is_empty());
    let mut line = format!("{}{}", indent.first, words.next().unwrap_or(""));
    for word in words {
        if line.chars().count() + 1 + word.chars().count() <= width {
            line.push(' ');
        } else {
            folded += &line;
            folded.push('\n');
            line = indent.rest.to_owned();
        }
        line += word;
    }
    folded + line.trim_end() + "\n"
}
