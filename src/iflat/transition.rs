//! The transitions of the machine, by name. `rules/` has the condition and the action of each.

use super::thread::InstanceId;
use crate::witness::Number;
use serde::{Deserialize, Serialize};

/// An access is named by its address, which no other read, or no other write, of its instruction has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(tag = "rule", rename_all = "kebab-case")]
pub enum Rule {
    /// Of the instance that the new one follows.
    RequestFetch {
        address: Number,
    },
    /// Of no instance.
    UpdateInstructionCache {
        address: Number,
        word: u32,
    },
    Fetch {
        word: u32,
    },
    FetchUnpredictable {
        word: u32,
        rival: u32,
    },
    /// The target of one conditional branch, with the condition of another.
    FetchTorn {
        word: u32,
        condition_from: u32,
    },
    Decode,
    ResolveBranch,
    Choose {
        choice: bool,
    },
    Predict {
        holds: bool,
    },
    SatisfyFromMemory {
        address: Number,
    },
    SatisfyByForwarding {
        address: Number,
    },
    FinishRead {
        address: Number,
    },
    PropagateWrite {
        address: Number,
    },
    CommitBarrier,
    PerformDc,
    BeginIc,
    PropagateIc {
        to: usize,
    },
    CompleteIc,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transition {
    pub thread: usize,
    pub instance: Option<InstanceId>,
    pub rule: Rule,
}

/// A transition as a witness has it. A thread's instances are numbered from 0, as they are requested.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Numbered {
    pub thread: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub instance: Option<usize>,
    #[serde(flatten)]
    pub rule: Rule,
}

impl Rule {
    /// The words that a fetch takes from the instruction cache.
    pub fn cached_words(self) -> Vec<u32> {
        match self {
            Self::Fetch { word } => vec![word],
            Self::FetchUnpredictable { word, rival: other } | Self::FetchTorn { word, condition_from: other } => {
                vec![word, other]
            }
            _ => Vec::new(),
        }
    }
}
