//! Which line of source each instruction of a compiled program came from.

use crate::error::{Excerpt, Place};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceLine {
    pub file: String,
    pub line: usize,
    /// Empty if the file could not be read.
    pub text: String,
}

/// Instructions that came from one place.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Stretch {
    pub start: u64,
    pub end: u64,
    /// A place in [`Lines::source`].
    pub source: usize,
    /// In bytes, from 1; 0 if it is not known.
    pub column: usize,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lines {
    pub source: Vec<SourceLine>,
    /// In the order of their addresses.
    pub stretches: Vec<Stretch>,
}

impl Lines {
    pub fn is_empty(&self) -> bool {
        self.stretches.is_empty()
    }

    pub fn at(&self, address: u64) -> Option<&Stretch> {
        let index = self.stretches.partition_point(|stretch| stretch.start <= address).checked_sub(1)?;
        self.stretches.get(index).filter(|stretch| address < stretch.end)
    }

    /// The known lines of the file that the instruction at `address` came from, each in its place.
    pub fn text_of_file_at(&self, address: u64) -> String {
        const MOST_LINES: usize = 10_000;
        let Some(home) = self.at(address).and_then(|stretch| self.source.get(stretch.source)) else {
            return String::new();
        };
        let mut lines: Vec<&str> = Vec::new();
        for known in
            self.source.iter().filter(|known| known.file == home.file && (1..=MOST_LINES).contains(&known.line))
        {
            lines.resize(lines.len().max(known.line), "");
            lines[known.line - 1] = &known.text;
        }
        lines.join("\n")
    }

    pub fn place_of(&self, address: u64) -> Option<Place> {
        let stretch = self.at(address)?;
        let SourceLine { file, line, text } = self.source.get(stretch.source)?;
        let indent = text.len() - text.trim_start().len();
        let start = stretch.column.checked_sub(1).unwrap_or(indent);
        Some(Place {
            file: file.clone(),
            line: *line,
            column: start + 1,
            text: text.trim().chars().take(80).collect(),
            excerpt: Excerpt::new(text, start..start),
        })
    }
}
