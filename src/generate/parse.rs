//! Reads a list of edges and annotations, a word at a time.

use super::edge::Edge;
use super::error::GenerateError;
use super::event::Annotation;
use super::spelling::{LONGEST_WORD, edges};
use super::suggest::nearest;

/// What a word stands for.
pub enum Meaning {
    /// One edge, or all that a wildcard stands for; never none.
    Edges(Vec<Edge>),
    Annotation(Annotation),
}

pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == ',' || c.is_whitespace()).filter(|word| !word.is_empty())
}

pub fn meaning(word: &str) -> Result<Meaning, GenerateError> {
    if let Some(annotation) = Annotation::parse(word) {
        return Ok(Meaning::Annotation(annotation));
    }
    if let Some(edges) = edges(word) {
        return Ok(Meaning::Edges(edges));
    }
    let edge: String = word.chars().take(LONGEST_WORD).collect();
    Err(GenerateError::UnknownEdge { nearest: nearest(&edge), edge })
}
