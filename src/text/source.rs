//! A named text, and positions in it.

use super::plain::normalise;
use crate::error::{Error, ErrorKind, Excerpt, Place, Result};
use crate::limits;
use std::sync::Arc;

/// A range of bytes in a [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }

    /// The span of `part`, which is a slice of `whole`.
    pub fn within(whole: &str, part: &str) -> Self {
        let start = (part.as_ptr() as usize).saturating_sub(whole.as_ptr() as usize);
        Self::new(start, start + part.len())
    }
}

#[derive(Clone, Debug)]
pub struct Source {
    pub name: Arc<str>,
    pub text: Arc<str>,
}

impl Source {
    pub fn new(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: normalise(text).into() }
    }

    /// For a text that is to be parsed as a test or a model.
    pub fn require_small(&self) -> Result<()> {
        if self.text.len() > limits::SOURCE_BYTES {
            Err(too_large(&self.name, limits::SOURCE_BYTES as u64))
        } else {
            Ok(())
        }
    }

    /// An empty file is more often a failed copy than a choice.
    pub fn require_content(&self) -> Result<()> {
        if self.text.trim().is_empty() {
            Err(self.error(ErrorKind::Syntax, Span::default(), "the file is empty"))
        } else {
            Ok(())
        }
    }

    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start..span.end).unwrap_or("")
    }

    pub fn place(&self, span: Span) -> Place {
        let before = self.text.get(..span.start).unwrap_or(&self.text);
        let line_start = before.rfind('\n').map_or(0, |i| i + 1);
        let first_line = self.slice(span).lines().next().unwrap_or("").trim();
        Place {
            file: self.name.to_string(),
            line: before.matches('\n').count() + 1,
            column: before[line_start..].chars().count() + 1,
            text: first_line.chars().take(80).map(|c| if c.is_control() { ' ' } else { c }).collect(),
            excerpt: Excerpt::new(&self.text, span.start..span.end),
        }
    }

    pub fn error(&self, kind: ErrorKind, span: Span, message: impl Into<String>) -> Error {
        Error::new(kind, message).at(self.place(span))
    }

    /// For `map_err`: places an error at `span`.
    pub fn locate(&self, span: Span) -> impl Fn(Error) -> Error + '_ {
        move |error| error.at(self.place(span))
    }
}

pub(super) fn too_large(name: &str, bytes: u64) -> Error {
    limits::too_large(&format!("{name} is too large"), format!("{} MiB", bytes >> 20))
}
