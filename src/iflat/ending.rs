//! When a run is over, and what it has come to.

use super::machine::Machine;
use super::storage::Storage;
use super::thread::{InstanceId, ThreadState};
use super::view::{At, Certainty, View};
use crate::error::Error;
use std::collections::BTreeMap;

/// How a thread that can do nothing more has stopped.
#[derive(Clone)]
pub enum Stop {
    Finished {
        registers: Vec<u64>,
        is_unpredictable: bool,
        path: Vec<InstanceId>,
    },
    /// At the loop bound.
    Cut,
    Failed(Error),
}

/// The state in which every thread has finished.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Ending {
    /// Those of each thread.
    pub registers: Vec<Vec<u64>>,
    /// The bytes that have been written.
    pub memory: BTreeMap<u64, u8>,
    /// Whether some fetch was unpredictable.
    pub is_unpredictable: bool,
}

impl Stop {
    /// A thread has stopped when it is one path of finished instances, up to its end.
    pub fn of(machine: &Machine<'_>, thread: &ThreadState, views: &[View]) -> Option<Self> {
        for index in 0..thread.instances.len() {
            let at = At { machine, thread, views, index };
            if at.instance().depth != index || !at.view().is_certain {
                return None;
            }
            if at.view().is_cut {
                return Some(Self::Cut);
            }
            if let Some(error) = at.failure() {
                let is_for_good = at.certainty(at.behaviour().everything) == Certainty::Determined;
                return is_for_good.then(|| Self::Failed(error.clone()));
            }
            if !at.is_finished() || !at.halts() && thread.children(index).count() > 1 {
                return None;
            }
            if at.halts() {
                let path = &thread.instances[..=index];
                return Some(Self::Finished {
                    registers: at.view().registers.iter().map(|held| held.input.value).collect(),
                    is_unpredictable: path.iter().any(|instance| instance.is_unpredictable),
                    path: path.iter().map(|instance| instance.id).collect(),
                });
            }
        }
        None
    }
}

impl Ending {
    /// `None` if the loop bound cut a thread, and an error if one failed.
    pub(super) fn of(stops: &[&Stop], storage: &Storage) -> Result<Option<Self>, Error> {
        let memory = storage.bytes.iter().map(|byte| (byte.address, byte.value)).collect();
        let mut ending = Self { registers: Vec::new(), memory, is_unpredictable: false };
        for stop in stops {
            match stop {
                Stop::Finished { registers, is_unpredictable, .. } => {
                    ending.registers.push(registers.clone());
                    ending.is_unpredictable |= is_unpredictable;
                }
                Stop::Cut => {}
                Stop::Failed(error) => return Err(error.clone()),
            }
        }
        Ok((ending.registers.len() == stops.len()).then_some(ending))
    }
}
