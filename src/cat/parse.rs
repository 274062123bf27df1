//! Reads one cat file.

use super::syntax::File;
use crate::error::{Error, ErrorKind, Result};
use crate::text::lexer::{self, Dialect, Token};
use crate::text::{Source, Span, suggestion};
use std::collections::BTreeSet;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all)]
    grammar,
    "/cat.rs"
);

static DIALECT: Dialect = Dialect {
    keywords: &[
        "let",
        "rec",
        "and",
        "in",
        "acyclic",
        "irreflexive",
        "empty",
        "as",
        "flag",
        "assert",
        "undefined_unless",
        "show",
        "unshow",
        "include",
        "variant",
        "begin",
        "end",
        "procedure",
        "call",
        "enum",
        "debug",
        "match",
        "with",
        "from",
        "forall",
        "do",
        "try",
        "if",
        "then",
        "else",
        "fun",
        "not",
        "subset",
        "catdep",
        "when",
        "_",
    ],
    keywords_ignore_case: false,
    symbols: &[
        ";", "[", "]", "||", "|", "&&", "&", "(", ")", "=", "{", "}", ",", "*", "++", "+", "?", "~", "^-1", "\\", "->",
        "^{-1}", "^+", "^*", "^", "-1",
    ],
    name_start: "",
    name_rest: ".-'",
    tag_sigil: Some('\''),
    wide_numbers: false,
    line_comments: &["//", "#"],
    block_comments: true,
};

#[derive(Clone, Copy)]
struct Lexeme<'s> {
    token: Token<'s>,
    span: Span,
}

const STATEMENTS: [&str; 9] =
    ["let", "acyclic", "irreflexive", "empty", "flag", "include", "show", "procedure", "undefined_unless"];

/// Parses a file, and adds the variants that it tests to `tested`.
pub fn parse(source: &Source, index: usize, tested: &mut BTreeSet<String>) -> Result<File> {
    let file = lexer::parse(source, Span::new(0, source.text.len()), &DIALECT, |lexer| {
        let mut lexemes = Vec::new();
        for item in lexer {
            let (start, token, end) = item?;
            lexemes.push(Lexeme { token, span: Span::new(start, end) });
        }
        let mut attempt = |mut lexemes| {
            tell_apart(&mut lexemes, tested);
            let tokens = lexemes.into_iter().map(|Lexeme { token, span }| Ok((span.start, token, span.end)));
            grammar::FileParser::new().parse(index, tokens)
        };
        let Some(folded) = with_keywords_in_any_case(&lexemes) else { return attempt(lexemes) };
        // Names are case-sensitive, so `Flag` is a name after all if the file parses only so.
        let first_failure = match attempt(folded) {
            Ok(file) => return Ok(file),
            Err(failure) => failure,
        };
        attempt(lexemes).map_err(|failure| std::cmp::max_by_key(first_failure, failure, lexer::failure_offset))
    });
    file.map_err(|error| misspelt_statement(source, &error).unwrap_or(error))
}

/// The tokens with `LET` or `Acyclic` as a keyword, if there is such a word.
fn with_keywords_in_any_case<'s>(lexemes: &[Lexeme<'s>]) -> Option<Vec<Lexeme<'s>>> {
    let mut folded = None;
    let mut bound = Vec::new();
    for (at, lexeme) in lexemes.iter().enumerate() {
        let Token::Name(name) = lexeme.token else { continue };
        let Some(keyword) = DIALECT.keywords.iter().find(|keyword| keyword.eq_ignore_ascii_case(name)) else {
            continue;
        };
        if bound.contains(&name) {
            continue;
        }
        let is_keyword = match lexemes.get(at + 1).map(|next| next.token) {
            Some(Token::Symbol("=")) => {
                bound.push(name);
                false
            }
            Some(Token::Quoted(_) | Token::Name(_)) => true,
            // `IF` is also the set of instruction fetches.
            _ => name != "IF",
        };
        if is_keyword {
            folded.get_or_insert_with(|| lexemes.to_vec())[at].token = Token::Symbol(keyword);
        }
    }
    folded
}

/// Gives the grammar one token for each meaning of `*` and `~`, and notes the variants that are tested.
fn tell_apart(lexemes: &mut Vec<Lexeme<'_>>, tested: &mut BTreeSet<String>) {
    // `^ -1` may be written with a space.
    lexemes.dedup_by(|second, first| {
        let is_inverse = matches!((first.token, second.token), (Token::Symbol("^"), Token::Symbol("-1")));
        if is_inverse {
            first.token = Token::Symbol("^-1");
            first.span.end = second.span.end;
        }
        is_inverse
    });
    for at in (0..lexemes.len()).rev() {
        let next = lexemes.get(at + 1).map(|next| next.token);
        let follows =
            |words: &[&str]| at > 0 && matches!(lexemes[at - 1].token, Token::Symbol(word) if words.contains(&word));
        let symbol = match (lexemes[at].token, next) {
            (Token::Number(0, _), _) => "0",
            (Token::Symbol("~"), Some(Token::Symbol("acyclic" | "irreflexive" | "empty"))) => "¬",
            (Token::Symbol("*"), Some(Token::Name(_) | Token::Symbol("0" | "(" | "[" | "{" | "~" | "_" | "begin"))) => {
                "×"
            }
            (Token::Symbol("^{-1}"), _) => "^-1",
            (Token::Symbol(raised @ ("^+" | "^*")), _) => &raised[1..],
            (Token::Quoted(name), _) if follows(&["if", "not", "&&", "||", "(", "variant"]) => {
                tested.insert(crate::variants::canonical(name));
                continue;
            }
            _ => continue,
        };
        lexemes[at].token = Token::Symbol(symbol);
    }
}

/// A misspelt keyword passes for an argument of the line before, so the parser fails later in its line.
fn misspelt_statement(source: &Source, error: &Error) -> Option<Error> {
    if error.kind() != ErrorKind::Syntax {
        return None;
    }
    let line = source.text.lines().nth(error.place()?.line - 1)?;
    let word = line.split(' ').next()?;
    let is_keyword = DIALECT.keywords.iter().any(|keyword| keyword.eq_ignore_ascii_case(word));
    let hint = suggestion(word, STATEMENTS);
    if is_keyword || hint.is_empty() {
        return None;
    }
    Some(source.error(ErrorKind::Syntax, Span::within(&source.text, word), format!("unexpected `{word}`{hint}")))
}
