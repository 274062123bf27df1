//! The state of one thread: a tree of instruction instances.
//!
//! It records only what has happened to each. Registers, and all else that follows, are in its `View`.

use super::machine::{Machine, Origin};
use crate::trace::Extent;
use smallvec::SmallVec;
use std::ops::Range;

/// The same in every state that has the instance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct InstanceId {
    pub number: u32,
}

/// The instances that are not yet decoded are the thread's fetch queue.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stage {
    Requested,
    Fetched { word: u32 },
    Decoded { word: u32 },
}

/// Some bytes, and for each the store that wrote it; `None` is the initial state.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Loaded {
    pub value: u128,
    pub writers: SmallVec<[Option<InstanceId>; 4]>,
}

/// A read that has been satisfied.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Read {
    pub extent: Extent,
    pub loaded: Loaded,
    /// It can no longer be restarted.
    pub is_finished: bool,
    /// For an exclusive or atomic read: another thread has since overwritten what it read.
    pub is_overwritten: bool,
}

/// How far a barrier or a cache operation has come.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Progress {
    Waiting,
    /// An IC, with a bit for each thread that it has yet to reach.
    Begun {
        pending: u64,
    },
    Done,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Instance {
    pub id: InstanceId,
    /// How many instances come before it in program order.
    pub depth: usize,
    pub pc: u64,
    pub stage: Stage,
    pub is_unpredictable: bool,
    pub choices: SmallVec<[bool; 4]>,
    /// A guess at its condition, until that is known.
    pub prediction: Option<bool>,
    /// In the order of their addresses.
    pub reads: Vec<Read>,
    /// The addresses of its writes that have reached storage, in order.
    pub propagated: SmallVec<[u64; 2]>,
    pub progress: Progress,
    /// The successor that a search has settled on. No rule looks at it.
    pub expects: Option<u64>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct ThreadState {
    pub number: usize,
    /// Each instance is followed by its subtrees, in the order of their addresses.
    pub instances: Vec<Instance>,
}

impl Instance {
    fn requested(machine: &Machine<'_>, origin: Origin, depth: usize) -> Self {
        Self {
            id: machine.instance_id(origin),
            depth,
            pc: origin.pc,
            stage: Stage::Requested,
            is_unpredictable: false,
            choices: SmallVec::new(),
            prediction: None,
            reads: Vec::new(),
            propagated: SmallVec::new(),
            progress: Progress::Waiting,
            expects: None,
        }
    }

    /// Puts a fetched entry of the queue back to a request.
    pub fn unfetch(&mut self) {
        if let Stage::Fetched { .. } = self.stage {
            self.stage = Stage::Requested;
            self.is_unpredictable = false;
        }
    }
}

impl Read {
    pub fn writer_of(&self, address: u64) -> Option<InstanceId> {
        self.loaded.writers[(address - self.extent.address) as usize]
    }
}

impl ThreadState {
    /// With a request for its first instruction.
    pub fn new(machine: &Machine<'_>, number: usize) -> Self {
        let origin = Origin { thread: number, parent: None, pc: machine.program.threads[number].entry };
        Self { number, instances: vec![Instance::requested(machine, origin, 0)] }
    }

    pub fn index_of(&self, id: InstanceId) -> Option<usize> {
        self.instances.iter().position(|instance| instance.id == id)
    }

    /// The instances after this one in program order, on any path.
    pub fn later(&self, index: usize) -> Range<usize> {
        let depth = self.instances[index].depth;
        let count = self.instances[index + 1..].iter().take_while(|instance| instance.depth > depth).count();
        index + 1..index + 1 + count
    }

    pub fn children(&self, index: usize) -> impl Iterator<Item = usize> {
        let depth = self.instances[index].depth + 1;
        self.later(index).filter(move |&later| self.instances[later].depth == depth)
    }

    pub fn child_at(&self, index: usize, pc: u64) -> Option<usize> {
        self.children(index).find(|&child| self.instances[child].pc == pc)
    }

    pub fn add_child(&mut self, machine: &Machine<'_>, index: usize, pc: u64) {
        let parent = &self.instances[index];
        let origin = Origin { thread: self.number, parent: Some(parent.id), pc };
        let child = Instance::requested(machine, origin, parent.depth + 1);
        let next = self.children(index).find(|&child| self.instances[child].pc > pc);
        self.instances.insert(next.unwrap_or(self.later(index).end), child);
    }

    /// Discards the subtrees of an instance, but for the one at `pc`.
    pub fn keep_child(&mut self, index: usize, pc: u64) {
        let all = self.later(index);
        let kept = self.child_at(index, pc).map_or(all.end..all.end, |child| child..self.later(child).end);
        self.instances.drain(kept.end..all.end);
        self.instances.drain(all.start..kept.start);
    }
}
