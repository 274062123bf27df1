//! A path that waits for its next step, where it is, and how those that wait at one place meet.

use super::flow::Flow;
use crate::interpret::{Branched, LoopSet, Path};
use crate::logic::Logic;
use smallvec::SmallVec;
use std::rc::Rc;

/// How many of the latest fronts are searched for two that parted from each other.
const SIBLING_SEARCH: usize = 16;

/// The least runs first, so a turn of a loop, a call or a handler finishes before what follows it starts.
pub type Position = SmallVec<[u64; 8]>;

/// A path as it was at the head of a loop.
pub struct Head {
    pub path: Path,
    pub as_set: LoopSet,
    pub first_effect: usize,
    pub first_instance: usize,
}

/// What the conditional branches of a turn or a call have shown about who decides how long it goes on.
#[derive(Clone, Copy, Default)]
pub struct Evidence {
    /// The program alone decided one that could have ended it.
    pub is_tested: bool,
    /// A loaded value decided one.
    pub is_steered: bool,
}

/// A loop that a path is in.
#[derive(Clone, Default)]
pub struct Turn {
    /// Its place in `Flow::loops`.
    pub number: usize,
    pub index: u64,
    /// How many of the earlier turns count against the bound, and how many were let off although steered.
    pub counted: u64,
    pub let_off: u64,
    pub evidence: Evidence,
    /// `None` if the loop was entered in its middle.
    pub head: Option<Rc<Head>>,
}

/// A call or an exception that a path is inside.
#[derive(Clone, Default)]
pub struct Frame {
    pub pc: u64,
    /// That of `pc` or, if it has no slot yet, of the last instruction that had one.
    rank: u64,
    has_slot: bool,
    /// The outermost first.
    pub turns: Vec<Turn>,
    pub evidence: Evidence,
}

#[derive(Clone)]
pub struct Front {
    pub path: Path,
    pub callers: Vec<Frame>,
    pub frame: Frame,
    /// The last instruction of the user's that ran.
    pub previous_pc: u64,
}

/// How a jump stands to the order of instructions.
#[derive(PartialEq)]
pub enum Move {
    Forward,
    /// To the head of the innermost loop that the frame is now in.
    Round,
    /// Backward, in a way that the order does not know yet.
    Stray,
}

impl Evidence {
    fn absorb(&mut self, other: Self) {
        self.is_tested &= other.is_tested;
        self.is_steered |= other.is_steered;
    }
}

impl Frame {
    pub fn entering(flow: &mut Flow, pc: u64) -> Self {
        flow.note_entry(pc);
        let mut frame = Self::default();
        frame.settle_at(flow, pc);
        frame
    }

    fn settle_at(&mut self, flow: &Flow, pc: u64) {
        self.pc = pc;
        self.has_slot = false;
        let Some(slot) = flow.slot(pc) else { return };
        self.rank = slot.rank;
        self.has_slot = true;
        let inside = self.turns.last().map(|turn| turn.number);
        let outermost_new = self.turns.len();
        let mut within = slot.within;
        while let Some(number) = within.filter(|&number| Some(number) != inside) {
            self.turns.insert(outermost_new, Turn { number, ..Turn::default() });
            within = flow.loops[number].within;
        }
    }

    pub fn move_to(&mut self, flow: &mut Flow, target: u64) -> Move {
        flow.note_jump(self.pc, target);
        let kind = match flow.slot(target) {
            Some(slot) => {
                while self.turns.pop_if(|turn| !flow.is_in_loop(target, turn.number)).is_some() {}
                match self.turns.last() {
                    Some(turn) if flow.loops[turn.number].head == target => Move::Round,
                    _ if slot.rank > self.rank => Move::Forward,
                    _ => Move::Stray,
                }
            }
            None if self.has_slot || target > self.pc => Move::Forward,
            None => Move::Stray,
        };
        self.settle_at(flow, target);
        kind
    }

    fn absorb(&mut self, other: &Self) {
        self.evidence.absorb(other.evidence);
        for (ours, theirs) in self.turns.iter_mut().zip(&other.turns) {
            ours.counted = ours.counted.min(theirs.counted);
            ours.let_off = ours.let_off.max(theirs.let_off);
            ours.evidence.absorb(theirs.evidence);
            if ours.head.as_ref().map(Rc::as_ptr) != theirs.head.as_ref().map(Rc::as_ptr) {
                ours.head = None;
            }
        }
    }
}

impl Front {
    pub fn position(&self, flow: &Flow) -> Position {
        let mut position = Position::new();
        for frame in self.callers.iter().chain([&self.frame]) {
            for turn in &frame.turns {
                position.extend([flow.loops[turn.number].ranks.start, turn.index]);
            }
            position.extend([frame.rank, if frame.has_slot { 0 } else { frame.pc.wrapping_add(1) }]);
        }
        position
    }

    /// Takes note of the conditional branch that it has just run.
    pub fn note_branch(&mut self, flow: &Flow, branch: Branched) {
        if !branch.is_decided {
            for frame in self.callers.iter_mut().chain([&mut self.frame]) {
                frame.evidence.is_steered = true;
                frame.turns.iter_mut().for_each(|turn| turn.evidence.is_steered = true);
            }
            return;
        }
        self.frame.evidence.is_tested = true;
        let ways = [branch.target, self.frame.pc.wrapping_add(4)];
        for turn in &mut self.frame.turns {
            turn.evidence.is_tested |= ways.iter().any(|&way| !flow.is_in_loop(way, turn.number));
        }
    }

    /// Joins fronts that have reached one place. Those that parted from each other join first, so
    /// that the guard after a conditional is the guard before it.
    pub fn merge(logic: &mut Logic, mut fronts: Vec<Self>) -> Option<Self> {
        while fronts.len() > 1 {
            let (kept, joined) = siblings(logic, &fronts).unwrap_or((fronts.len() - 2, fronts.len() - 1));
            let other = fronts.remove(joined);
            let kept = &mut fronts[kept];
            for (ours, theirs) in kept.callers.iter_mut().zip(&other.callers) {
                ours.absorb(theirs);
            }
            kept.frame.absorb(&other.frame);
            let condition = other.path.guard;
            kept.path.absorb(logic, other.path, condition);
        }
        fronts.pop()
    }
}

/// An earlier and a later front that are the two arms of one conditional.
fn siblings(logic: &Logic, fronts: &[Front]) -> Option<(usize, usize)> {
    for later in (1..fronts.len()).rev().take(SIBLING_SEARCH) {
        for earlier in (0..later).rev().take(SIBLING_SEARCH) {
            if logic.rejoin(fronts[earlier].path.guard, fronts[later].path.guard).is_some() {
                return Some((earlier, later));
            }
        }
    }
    None
}
