//! Cleaning the data cache, and invalidating the instruction caches. Both may be speculative.

use super::barrier::is_past_every_dsb;
use crate::iflat::instruction::Action;
use crate::iflat::thread::Progress;
use crate::iflat::view::{At, Certainty};

/// **Perform DC.** Its address is known, every earlier full barrier is committed, and every earlier read,
/// write and DC that is known to be on its line is satisfied, propagated or performed.
///
/// The line's writes go from the data cache into memory, so that no cache can be filled with older ones.
pub fn may_clean(at: At<'_>) -> bool {
    let Some(Action::Clean { address }) = at.action() else { return false };
    let is_on_line = |other: u64| at.machine.line(other) == at.machine.line(address);
    at.earlier().all(|earlier| {
        let is_waiting_clean = earlier.instance().progress != Progress::Done
            && matches!(earlier.action(), Some(Action::Clean { address }) if is_on_line(address));
        !is_waiting_clean
            && !earlier.waiting_barrier().is_some_and(|barrier| barrier.orders_loads && barrier.orders_stores)
            && earlier.accesses().all(|access| !is_on_line(access.extent.address) || earlier.has_done(access))
    })
}

/// Whether a DC that is performed now can never be restarted.
pub fn is_clean_for_good(at: At<'_>) -> bool {
    let is_settled = |earlier: At<'_>| earlier.shape() == Certainty::Determined && earlier.has_finished_reads();
    is_settled(at) && at.earlier().all(is_settled)
}

/// **Begin IC.** Its address is known, and every earlier full DSB is committed.
///
/// **Propagate IC to thread** then happens once for each thread that it reaches, in any order. It takes the
/// line out of that thread's instruction cache, and puts the fetched entries of its queue that are on the line
/// back to requests. After the last, **Complete IC**.
pub fn may_begin_invalidating(at: At<'_>) -> bool {
    matches!(at.action(), Some(Action::Invalidate { .. })) && is_past_every_dsb(at)
}

/// A bit for each thread.
pub fn threads_reached(at: At<'_>) -> u64 {
    match at.action() {
        Some(Action::Invalidate { is_broadcast: true, .. }) => u64::MAX >> (64 - at.machine.program.threads.len()),
        _ => 1 << at.thread.number,
    }
}
