//! One tokeniser for every grammar, configured by a [`Dialect`].
//!
//! lalrpop's own lexer compiles regular expressions at start-up, which would cost more than
//! answering a test does.

use super::source::{Source, Span};
use super::words::{parse_number, parse_wide_number, suggestion};
use crate::error::{Error, ErrorKind, Result};
use crate::limits;
use lalrpop_util::ParseError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'s> {
    Name(&'s str),
    /// The value, and the digits as written.
    Number(u64, &'s str),
    /// The digits of a number that needs more than 64 bits, and at most 128.
    WideNumber(&'s str),
    Quoted(&'s str),
    /// A name after the dialect's sigil.
    Tag(&'s str),
    /// Punctuation or a keyword.
    Symbol(&'static str),
}

pub struct Dialect {
    pub keywords: &'static [&'static str],
    pub keywords_ignore_case: bool,
    /// Longer symbols come before their prefixes.
    pub symbols: &'static [&'static str],
    /// What may start a name, and what may continue one, besides letters, digits and `_`.
    pub name_start: &'static str,
    pub name_rest: &'static str,
    pub tag_sigil: Option<char>,
    pub wide_numbers: bool,
    pub line_comments: &'static [&'static str],
    /// Whether `(* … *)` is a comment.
    pub block_comments: bool,
}

/// A failure inside the lexer or a grammar action.
#[derive(Debug)]
pub struct Fault {
    kind: ErrorKind,
    span: Span,
    message: String,
}

pub type Failure<'s> = ParseError<usize, Token<'s>, Fault>;

/// An error for a grammar action to return.
pub fn fault<'s>(kind: ErrorKind, span: Span, message: impl Into<String>) -> Failure<'s> {
    ParseError::User { error: Fault { kind, span, message: message.into() } }
}

/// The depth of a new syntax node over children of depth `below`. Trees are walked recursively,
/// so their depth is bounded as they are built.
pub fn deeper<'s>(below: usize, span: Span) -> std::result::Result<usize, Failure<'s>> {
    if below >= limits::NESTING { Err(ParseError::User { error: too_deep(span) }) } else { Ok(below + 1) }
}

fn too_deep(span: Span) -> Fault {
    let message = limits::too_large("nested too deeply", limits::NESTING).message().to_owned();
    Fault { kind: ErrorKind::TooLarge, span, message }
}

pub struct Lexer<'s> {
    dialect: &'static Dialect,
    text: &'s str,
    at: usize,
    /// Brackets that are open.
    depth: usize,
}

/// Runs a generated parser on `span` of `source`.
pub fn parse<'s, T>(
    source: &'s Source,
    span: Span,
    dialect: &'static Dialect,
    parser: impl FnOnce(Lexer<'s>) -> std::result::Result<T, Failure<'s>>,
) -> Result<T> {
    let text = source.text.get(..span.end).unwrap_or("");
    parser(Lexer { dialect, text, at: span.start.min(text.len()), depth: 0 })
        .map_err(|failure| explain(source, span.start, failure))
}

/// How far the parser got.
pub fn failure_offset(failure: &Failure<'_>) -> usize {
    match failure {
        ParseError::User { error } => error.span.start,
        ParseError::InvalidToken { location } | ParseError::UnrecognizedEof { location, .. } => *location,
        ParseError::UnrecognizedToken { token: (start, ..), .. } | ParseError::ExtraToken { token: (start, ..) } => {
            *start
        }
    }
}

/// `start` is where the text begins, which the parser does not know if it has no token.
fn explain(source: &Source, start: usize, failure: Failure<'_>) -> Error {
    let (span, mut expected) = match failure {
        ParseError::User { error: Fault { kind, span, message } } => return source.error(kind, span, message),
        ParseError::InvalidToken { location } => (Span::new(location, location + 1), Vec::new()),
        ParseError::UnrecognizedEof { location, expected } => {
            (Span::new(location.max(start), location.max(start)), expected)
        }
        ParseError::UnrecognizedToken { token: (start, _, end), expected } => (Span::new(start, end), expected),
        ParseError::ExtraToken { token: (start, _, end) } => (Span::new(start, end), Vec::new()),
    };
    // To a reader, a wide number is a number.
    expected.retain(|terminal| terminal != "WideNumber");
    let found = source.place(span).text;
    let mut message =
        if found.is_empty() { "the text ends too early".to_owned() } else { format!("unexpected `{found}`") };
    let literals = expected.iter().filter_map(|terminal| terminal.strip_prefix('"')?.strip_suffix('"'));
    let hint = suggestion(&found, literals.filter(|literal| literal.len() > 2));
    if hint.is_empty() && (1..=10).contains(&expected.len()) {
        let alternatives: Vec<String> = expected.iter().map(|terminal| describe(terminal)).collect();
        message += &format!("; expected {}", alternatives.join(" or "));
    }
    source.error(ErrorKind::Syntax, span, message + &hint)
}

/// A terminal of a grammar is either quoted text or the name of a kind of token.
fn describe(terminal: &str) -> String {
    if terminal.starts_with('"') {
        terminal.replace('"', "`").replace("\\\\", "\\")
    } else {
        format!("a {}", terminal.to_lowercase())
    }
}

/// The length of the nested `(* … *)` comment at the start of `text`, if it is closed.
pub fn block_comment_length(text: &str) -> Option<usize> {
    let bytes = text.as_bytes();
    let mut depth = 0_usize;
    let mut at = 0;
    while at + 1 < bytes.len() {
        match &bytes[at..at + 2] {
            b"(*" => {
                depth += 1;
                at += 2;
            }
            b"*)" if depth <= 1 => return Some(at + 2),
            b"*)" => {
                depth -= 1;
                at += 2;
            }
            _ => at += 1,
        }
    }
    None
}

/// The first character of `text`, and the letters, digits, `_` and `extra` characters that follow it.
fn leading_word<'s>(text: &'s str, extra: &str) -> &'s str {
    let continues = |c: char| c.is_ascii_alphanumeric() || c == '_' || extra.contains(c);
    let length = text[1..].find(|c| !continues(c)).map_or(text.len(), |i| i + 1);
    // In `x->y` the dash belongs to the arrow.
    if length > 1 && text[length - 1..].starts_with("->") { &text[..length - 1] } else { &text[..length] }
}

impl Dialect {
    fn keyword(&self, name: &str) -> Option<&'static str> {
        let mut keywords = self.keywords.iter().copied();
        if self.keywords_ignore_case {
            keywords.find(|keyword| keyword.eq_ignore_ascii_case(name))
        } else {
            keywords.find(|&keyword| keyword == name)
        }
    }

    /// The symbol that `text` starts with.
    fn symbol(&self, text: &str) -> Option<&'static str> {
        // Comparing one byte first spares most symbols a call.
        let first = text.as_bytes()[0];
        self.symbols.iter().copied().find(|&symbol| symbol.as_bytes()[0] == first && text.starts_with(symbol))
    }
}

impl<'s> Lexer<'s> {
    fn fault(&self, length: usize, message: &str) -> Fault {
        Fault { kind: ErrorKind::Syntax, span: Span::new(self.at, self.at + length), message: message.to_owned() }
    }

    fn skip_blanks(&mut self) -> std::result::Result<(), Fault> {
        loop {
            let rest = self.text[self.at..].trim_ascii_start();
            self.at = self.text.len() - rest.len();
            if self.dialect.block_comments && rest.starts_with("(*") {
                self.at += block_comment_length(rest).ok_or_else(|| self.fault(2, "this comment is never closed"))?;
            } else if self.dialect.line_comments.iter().any(|opener| rest.starts_with(opener)) {
                self.at += rest.find('\n').unwrap_or(rest.len());
            } else {
                return Ok(());
            }
        }
    }

    /// The token that `rest` starts with, and its length.
    fn token(&self, rest: &'s str, first: char) -> std::result::Result<(Token<'s>, usize), Fault> {
        let dialect = self.dialect;
        if first.is_ascii_digit() {
            let digits = leading_word(rest, "");
            match parse_number(digits) {
                Some(value) => Ok((Token::Number(value, digits), digits.len())),
                None if dialect.wide_numbers && parse_wide_number(digits).is_some() => {
                    Ok((Token::WideNumber(digits), digits.len()))
                }
                None => Err(self.fault(digits.len(), "this is not a 64-bit number")),
            }
        } else if first.is_ascii_alphabetic() || first == '_' || dialect.name_start.contains(first) {
            let name = leading_word(rest, dialect.name_rest);
            Ok((dialect.keyword(name).map_or(Token::Name(name), Token::Symbol), name.len()))
        } else if Some(first) == dialect.tag_sigil {
            let tag = leading_word(rest, ".-");
            Ok((Token::Tag(&tag[1..]), tag.len()))
        } else if first == '"' {
            let length = rest[1..].find('"').ok_or_else(|| self.fault(1, "this quotation is never closed"))?;
            Ok((Token::Quoted(&rest[1..=length]), length + 2))
        } else if let Some(symbol) = dialect.symbol(rest) {
            Ok((Token::Symbol(symbol), symbol.len()))
        } else if first.is_ascii_graphic() {
            Err(self.fault(1, &format!("unexpected `{first}`")))
        } else {
            // It may be invisible, or look like another.
            Err(self.fault(first.len_utf8(), &format!("unexpected character U+{:04X}", u32::from(first))))
        }
    }
}

impl<'s> Iterator for Lexer<'s> {
    type Item = std::result::Result<(usize, Token<'s>, usize), Fault>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(fault) = self.skip_blanks() {
            return Some(Err(fault));
        }
        let start = self.at;
        let rest = &self.text[start..];
        let first = rest.chars().next()?;
        match first {
            '(' | '[' | '{' if self.depth == limits::NESTING => {
                return Some(Err(too_deep(Span::new(start, start + 1))));
            }
            '(' | '[' | '{' => self.depth += 1,
            ')' | ']' | '}' => self.depth = self.depth.saturating_sub(1),
            _ => {}
        }
        Some(self.token(rest, first).map(|(token, length)| {
            self.at += length;
            (start, token, self.at)
        }))
    }
}
