//! The values of `--format`.

use crate::error::{Result, unsupported};
use crate::explain::Explanation;
use crate::report::picture::Picture;
use clap::ValueEnum;

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Format {
    #[default]
    Text,
    /// One object a line, a line a test
    Json,
    /// herd7's log
    Herd,
    /// One page, with a table to sort and filter
    Html,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum PlainFormat {
    #[default]
    Text,
    /// One object a line
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum PictureFormat {
    #[default]
    Text,
    /// One object a line, a line a test
    Json,
    /// For Graphviz
    Dot,
    /// A picture
    Svg,
    /// One page, with each test beside its pictures
    Html,
}

impl PictureFormat {
    /// The explanation, if it can be given in this format.
    pub fn fitting(self, explanation: Explanation) -> Result<Explanation> {
        if explanation.machine.is_some() && matches!(self, Self::Dot | Self::Svg) {
            return Err(unsupported("a run of iflat is no graph; --format html steps through it"));
        }
        Ok(explanation)
    }

    /// Nothing, if this is no picture or there is nothing to draw.
    pub fn draw(self, rows: &[Vec<Explanation>]) -> String {
        match self {
            _ if rows.is_empty() => String::new(),
            Self::Text | Self::Json => String::new(),
            Self::Dot => Picture::Dot.render(rows),
            Self::Svg => Picture::Svg.render(rows),
            Self::Html => Picture::Html.render(rows),
        }
    }
}
