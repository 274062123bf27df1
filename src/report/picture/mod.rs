//! Explanations as pictures: Graphviz's dot, SVG, and a page that holds the SVG.

mod arrows;
mod dot;
mod layout;
mod page;
mod route;
mod sheet;
mod svg;
pub mod table;

#[cfg(test)]
mod tests;

use crate::explain::Explanation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picture {
    Dot,
    Svg,
    Html,
}

impl Picture {
    /// One document. The explanations of a row stand side by side, as those of two models do.
    pub fn render(self, rows: &[Vec<Explanation>]) -> String {
        match self {
            Self::Dot => dot::render(rows),
            Self::Svg => svg::render(rows),
            Self::Html => page::render(rows),
        }
    }
}

/// Text from a test or a model, without the characters that XML forbids or that reorder what follows.
fn printable(text: &str) -> impl Iterator<Item = char> + '_ {
    text.chars().map(|c| match c {
        '\n' | '\t' => c,
        '\u{fffe}' | '\u{ffff}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => '\u{fffd}',
        _ if c.is_control() => '\u{fffd}',
        _ => c,
    })
}

/// Makes any text safe in an element or a quoted attribute, of HTML or XML.
fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in printable(text) {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\'' => escaped.push_str("&#39;"),
            _ => escaped.push(c),
        }
    }
    escaped
}
