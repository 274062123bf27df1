//! Committing a DMB, a DSB or an ISB.

use crate::iflat::instruction::Action;
use crate::iflat::thread::{Progress, ThreadState};
use crate::iflat::view::{At, View};

/// **Commit barrier.** Every earlier branch is determined, every earlier full DSB is committed, and
///
/// 1. if it orders loads, every earlier read is finished;
/// 2. if it orders stores, every earlier write is propagated;
/// 3. if it is a full DSB, every earlier instruction is finished, each DC and IC among them;
/// 4. if it is an ISB, every earlier address is determined.
pub fn may_commit(at: At<'_>) -> bool {
    let has_waited_for = |earlier: At<'_>| match at.behaviour().action {
        Some(Action::Barrier(barrier)) if barrier.completes => earlier.is_finished(),
        Some(Action::Barrier(barrier)) => {
            (!barrier.orders_loads || earlier.has_finished_reads())
                && (!barrier.orders_stores || earlier.has_propagated_writes())
        }
        _ => earlier.has_determined_addresses(),
    };
    matches!(at.behaviour().action, Some(Action::Barrier(_) | Action::Isb))
        && at.view().is_certain
        && is_past_every_dsb(at)
        && at.earlier().all(has_waited_for)
}

pub fn is_past_every_dsb(at: At<'_>) -> bool {
    !at.earlier().any(|earlier| earlier.waiting_barrier().is_some_and(|barrier| barrier.completes))
}

/// An ISB also puts every entry of the fetch queue after it back to a request.
pub fn commit(thread: &mut ThreadState, view: &View, index: usize) {
    thread.instances[index].progress = Progress::Done;
    if view.behaviour.action == Some(Action::Isb) {
        for later in thread.later(index) {
            thread.instances[later].unfetch();
        }
    }
}
