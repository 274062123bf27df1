//! What a path of a compiled program has written: the last value at each address.

use super::liveness::LoopSet;
use super::value::Register;
use crate::logic::{Bit, Logic, Word};
use crate::trace::Extent;
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// Paths share each chunk until one of them writes to it.
const CHUNK_BYTES: u64 = 128;

/// Some bytes that were written together. They lie within one aligned eight.
#[derive(Clone, PartialEq)]
pub struct Content {
    pub extent: Extent,
    pub held: Register,
    /// Whether they were written at all. If not, they are as they began.
    pub written: Bit,
    /// The number of the write, if it made an effect.
    pub effect: Word,
}

/// A part of a range, with what was written to it if anything was.
pub struct Piece {
    pub extent: Extent,
    pub content: Option<Content>,
}

/// In the order of their addresses. No two overlap.
type Chunk = Vec<Content>;

#[derive(Clone, Default, PartialEq)]
pub struct Memory {
    /// `None` until something is written, which in a litmus test is never.
    chunks: Option<Arc<BTreeMap<u64, Arc<Chunk>>>>,
}

impl Content {
    fn slice(&self, logic: &mut Logic, start: u64, end: u64) -> Self {
        let extent = Extent::new(start, end - start);
        if extent == self.extent {
            return self.clone();
        }
        let word = self.held.word.field(logic, 8 * (start - self.extent.address), 8 * extent.bytes);
        Self { extent, held: Register { word, ..self.held.clone() }, ..self.clone() }
    }

    fn absorb(&mut self, logic: &mut Logic, other: &Self, condition: Bit) {
        self.held.absorb(logic, &other.held, condition);
        self.written = logic.select(condition, other.written, self.written);
        self.effect = Word::select(logic, condition, &other.effect, &self.effect);
    }
}

/// Makes sure that no content runs across either end of `extent`.
fn cut(chunk: &mut Chunk, logic: &mut Logic, extent: Extent) {
    for at in [extent.address, extent.end()] {
        let index = chunk.partition_point(|content| content.extent.end() <= at);
        if let Some(whole) = chunk.get(index).filter(|content| content.extent.address < at) {
            let low = whole.slice(logic, whole.extent.address, at);
            let high = whole.slice(logic, at, whole.extent.end());
            chunk.splice(index..=index, [low, high]);
        }
    }
}

/// `ours`, or `theirs` when `condition` holds.
fn merged(logic: &mut Logic, mut ours: Chunk, mut theirs: Chunk, condition: Bit) -> Chunk {
    for content in &theirs {
        cut(&mut ours, logic, content.extent);
    }
    for content in &ours {
        cut(&mut theirs, logic, content.extent);
    }
    for content in &mut ours {
        match theirs.iter().position(|other| other.extent == content.extent) {
            Some(index) => content.absorb(logic, &theirs.swap_remove(index), condition),
            None => content.written = logic.and(!condition, content.written),
        }
    }
    for mut content in theirs {
        content.written = logic.and(condition, content.written);
        ours.push(content);
    }
    ours.sort_by_key(|content| content.extent);
    ours
}

impl Memory {
    fn chunk(&self, address: u64) -> &[Content] {
        self.chunks.as_ref().and_then(|chunks| chunks.get(&(address / CHUNK_BYTES))).map_or(&[], |chunk| &chunk[..])
    }

    fn chunks_mut(&mut self) -> &mut BTreeMap<u64, Arc<Chunk>> {
        Arc::make_mut(self.chunks.get_or_insert_default())
    }

    pub fn contents(&self) -> impl Iterator<Item = &Content> {
        self.chunks.iter().flat_map(|chunks| chunks.values()).flat_map(|chunk| chunk.iter())
    }

    /// The content that is exactly this range.
    pub fn get(&self, extent: Extent) -> Option<&Content> {
        self.chunk(extent.address).iter().find(|content| content.extent == extent)
    }

    /// The contents that `earlier` may lack, or have otherwise.
    pub fn changed_since<'m>(&'m self, earlier: &'m Self) -> impl Iterator<Item = &'m Content> {
        let is_shared = |key: &u64, chunk: &Arc<Chunk>| {
            earlier.chunks.as_ref().and_then(|chunks| chunks.get(key)).is_some_and(|old| Arc::ptr_eq(old, chunk))
        };
        let chunks = self.chunks.iter().flat_map(|chunks| chunks.iter());
        chunks.filter(move |(key, chunk)| !is_shared(key, chunk)).flat_map(|(_, chunk)| chunk.iter())
    }

    /// `whole` lies within one aligned eight bytes.
    pub fn pieces(&self, logic: &mut Logic, whole: Extent) -> SmallVec<[Piece; 1]> {
        let mut pieces = SmallVec::new();
        let mut next = whole.address;
        for content in self.chunk(whole.address) {
            let start = content.extent.address.max(whole.address);
            let end = content.extent.end().min(whole.end());
            if start < end {
                if next < start {
                    pieces.push(Piece { extent: Extent::new(next, start - next), content: None });
                }
                let part = content.slice(logic, start, end);
                pieces.push(Piece { extent: part.extent, content: Some(part) });
                next = end;
            }
        }
        if next < whole.end() {
            pieces.push(Piece { extent: Extent::new(next, whole.end() - next), content: None });
        }
        pieces
    }

    pub fn write(&mut self, logic: &mut Logic, content: Content) {
        let extent = content.extent;
        let chunk = Arc::make_mut(self.chunks_mut().entry(extent.address / CHUNK_BYTES).or_default());
        cut(chunk, logic, extent);
        let first = chunk.partition_point(|other| other.extent.address < extent.address);
        let end = chunk.partition_point(|other| other.extent.address < extent.end());
        chunk.splice(first..end, [content]);
    }

    /// Marks each content of a stack, whose ends are those of chunks.
    pub fn expose(&mut self, range: Range<u64>, loops: LoopSet) {
        if self.chunks.is_none() {
            return;
        }
        let is_marked = |content: &Content| content.held.exposed_to.with(loops) == content.held.exposed_to;
        for (_, chunk) in self.chunks_mut().range_mut(range.start / CHUNK_BYTES..range.end / CHUNK_BYTES) {
            if !chunk.iter().all(is_marked) {
                for content in Arc::make_mut(chunk) {
                    content.held.exposed_to = content.held.exposed_to.with(loops);
                }
            }
        }
    }

    /// Takes in `other`, which is the memory when `condition` holds.
    pub fn absorb(&mut self, logic: &mut Logic, other: Self, condition: Bit) {
        if self.chunks.as_ref().map(Arc::as_ptr) == other.chunks.as_ref().map(Arc::as_ptr) {
            return;
        }
        let theirs = other.chunks.unwrap_or_default();
        let ours = self.chunks_mut();
        for &key in theirs.keys() {
            ours.entry(key).or_default();
        }
        for (key, chunk) in ours {
            let other = theirs.get(key).cloned().unwrap_or_default();
            if !Arc::ptr_eq(chunk, &other) && *chunk != other {
                let own = Arc::unwrap_or_clone(std::mem::take(chunk));
                *chunk = Arc::new(merged(logic, own, Chunk::clone(&other), condition));
            }
        }
    }
}
