//! The one error type of the library.

use std::fmt;

/// A result whose error is an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file could not be read or written.
    Io,
    /// The text does not follow its grammar.
    Syntax,
    /// The text parses but makes no sense: an unknown name, a type error, a wild pointer.
    Invalid,
    /// The input needs a feature that eyot does not model.
    Unsupported,
    /// The input is past one of the documented limits on its size.
    TooLarge,
    /// Time or memory ran out, so the answer is unknown.
    Limit,
    /// A witness does not describe an execution that the model allows.
    Rejected,
    /// Two of eyot's own stages disagree; no verdict is given.
    Internal,
}

/// A position in an input file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, as it was given.
    pub file: String,
    /// The line, counted from 1.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The offending text.
    pub text: String,
}

/// A failure, with its place in the input where it has one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    place: Option<Box<Place>>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), place: None }
    }

    /// Gives the error a place, unless it already has a more precise one.
    pub(crate) fn at(mut self, place: Place) -> Self {
        self.place.get_or_insert_with(|| Box::new(place));
        self
    }

    pub(crate) fn noting(mut self, note: &str) -> Self {
        self.message = format!("{} ({note})", self.message);
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The message, without its place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Where in the input it went wrong.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(Place { file, line, column, text }) = self.place() else {
            return f.write_str(&self.message);
        };
        write!(f, "{file}:{line}:{column}: {}", self.message)?;
        if text.is_empty() || self.message.contains(&format!("`{text}`")) { Ok(()) } else { write!(f, ", at `{text}`") }
    }
}

impl std::error::Error for Error {}

/// Shorthand for an [`ErrorKind::Invalid`] that has no place yet.
pub(crate) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// Shorthand for an [`ErrorKind::Unsupported`] that has no place yet.
pub(crate) fn unsupported(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}
