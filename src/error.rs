//! The one error type of the library.

use std::fmt;
use std::ops::Range;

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
    /// The line, counted from 1. In a program with no debug information it is 0, and `text` is a symbol and an offset.
    pub line: usize,
    /// The column in characters, counted from 1.
    pub column: usize,
    /// The offending text.
    pub text: String,
    pub(crate) excerpt: Excerpt,
}

impl Place {
    /// A place in a file that has no lines, such as `main+8` in an object.
    pub(crate) fn named(file: &str, name: String) -> Self {
        Self { file: file.to_owned(), line: 0, column: 0, text: name, excerpt: Excerpt::default() }
    }

    /// Such as `a.c:4`, with no folders, or `main+8`.
    pub(crate) fn short(&self) -> String {
        let name = self.file.rsplit('/').next().unwrap_or(&self.file);
        if self.line == 0 { self.text.clone() } else { format!("{name}:{}", self.line) }
    }

    /// Such as `a.litmus:4:2`, or `a.o:main+8`.
    pub(crate) fn position(&self) -> String {
        if self.line == 0 {
            return format!("{}:{}", self.file, self.text);
        }
        format!("{}:{}:{}", self.file, self.line, self.column)
    }
}

/// The line that a [`Place`] is on, in three parts. An error outlives its input, which may have been a pipe.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Excerpt {
    pub before: String,
    /// Empty if the place is a point between two characters.
    pub marked: String,
    pub after: String,
}

impl Excerpt {
    /// How many characters of each part are kept, since a line may be a whole file. A cut is marked with dots.
    const PART_LENGTH: usize = 200;

    /// The line of `text` on which the bytes of `range` begin, with as many of them marked as are on that line.
    pub fn new(text: &str, range: Range<usize>) -> Self {
        let boundary = |offset: usize| (0..=offset.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let start = boundary(range.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |length| start + length);
        let end = boundary(range.end).clamp(start, line_end);

        let before = &text[line_start..start];
        let marked = text[start..end].trim_end();
        let after = &text[start + marked.len()..line_end];
        // What follows a cut place would seem to follow the part of it that is kept.
        let after = if marked.chars().count() > Self::PART_LENGTH { "" } else { after };
        Self { before: Self::end_of(before), marked: Self::start_of(marked), after: Self::start_of(after) }
    }

    pub fn is_blank(&self) -> bool {
        [&self.before, &self.marked, &self.after].iter().all(|part| part.trim().is_empty())
    }

    fn start_of(part: &str) -> String {
        match part.char_indices().nth(Self::PART_LENGTH) {
            Some((cut, _)) => format!("{}...", &part[..cut]),
            None => part.to_owned(),
        }
    }

    fn end_of(part: &str) -> String {
        match part.char_indices().nth_back(Self::PART_LENGTH - 1) {
            Some((cut, _)) if cut > 0 => format!("...{}", &part[cut..]),
            _ => part.to_owned(),
        }
    }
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

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
    }

    /// Adds `note` to the message, in brackets.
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

    /// The message after its file, line and column. `Display` also quotes the offending text.
    pub(crate) fn headline(&self) -> String {
        match self.place() {
            Some(place) => format!("{}: {}", place.position(), self.message),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        let Some(Place { text, .. }) = self.place().filter(|place| place.line > 0) else { return Ok(()) };
        let is_quoted_already = self.message.contains(&format!("`{text}`"));
        if !text.is_empty() && !is_quoted_already {
            write!(f, ", at `{text}`")?;
        }
        Ok(())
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

/// Shorthand for an [`ErrorKind::Rejected`].
pub(crate) fn rejected(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Rejected, message)
}
