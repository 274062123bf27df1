//! Why a cycle or a list of edges gives no test.

use thiserror::Error;

/// A request that the generator refuses.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
pub enum GenerateError {
    #[error("no edges were given")]
    Empty,
    #[error("unknown edge `{edge}`; the nearest is `{nearest}`")]
    UnknownEdge { edge: String, nearest: String },
    #[error("`{edge}` stands for several edges; a cycle needs one, such as `{example}`")]
    Wildcard { edge: String, example: String },
    #[error(
        "the cycle cannot close: `{edge}` ends at a {ends} but `{next}` starts at a {starts}; \
         the nearest that fits is `{nearest}`"
    )]
    DirectionMismatch { edge: String, ends: &'static str, next: String, starts: &'static str, nearest: String },
    #[error(
        "the cycle cannot close: `{edge}` is the only edge that changes {what}; \
         add a second, or use `{nearest}`"
    )]
    NoWayBack { edge: String, what: &'static str, nearest: String },
    #[error("the cycle cannot close: `{edge}` and the rest are all {all}; add an edge such as `{missing}`")]
    OneKindOfEdge { edge: String, all: &'static str, missing: &'static str },
    #[error("the event at the start of `{edge}` cannot be both `{first}` and `{second}`")]
    ConflictingAnnotations { edge: String, first: String, second: String },
    #[error("no test can be built at `{edge}`: {reason}")]
    Unbuildable { edge: String, reason: &'static str },
    #[error("{size} edges are too many; a cycle may have {limit}")]
    TooLong { size: usize, limit: usize },
    #[error(
        "these edges make too many cycles of size {size}; give fewer edges, or a size up to {}",
        size - 1
    )]
    TooManyCycles { size: usize },
}

impl GenerateError {
    pub(super) fn unbuildable(edge: &(impl ToString + ?Sized), reason: &'static str) -> Self {
        Self::Unbuildable { edge: edge.to_string(), reason }
    }
}
