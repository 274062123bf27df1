//! The calls and loops on the way to an instance, which decide where the loop bound cuts a path.

use super::instruction::Edge;
use crate::interpret::Transfer;
use smallvec::SmallVec;

#[derive(Clone, Default)]
pub struct Route {
    /// The addresses of the calls that have not returned.
    calls: SmallVec<[u64; 2]>,
    /// The target of each backward branch so far.
    turns: SmallVec<[u64; 4]>,
}

impl Route {
    /// Follows an edge from `pc`. If it goes round a loop, says how often that loop has gone round before.
    pub fn follow(&mut self, pc: u64, Edge { target, transfer }: Edge) -> Option<u64> {
        let goes_back = match transfer {
            Transfer::Call => {
                let recurs = self.calls.contains(&pc);
                self.calls.push(pc);
                recurs
            }
            Transfer::Return => target <= self.calls.pop().unwrap_or(pc),
            Transfer::Jump | Transfer::Decided => target <= pc,
        };
        if !goes_back {
            return None;
        }
        let before = self.turns.iter().filter(|&&turn| turn == target).count();
        self.turns.push(target);
        Some(before as u64)
    }
}
